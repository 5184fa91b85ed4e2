//! Runs cases as generated WGSL.

use refrast_pipeline::{
    Bindings, BufferRange, ComputePass, ComputePipeline, Memory, Options, Resource, Settings,
    Shader,
};

use crate::list::List;
use crate::operation::{OPERANDS, Operation};

const WORKGROUP_SIZE: usize = 64;

/// What the results hold before the shader runs: a NaN that no operation makes.
const UNWRITTEN: u32 = 0x7fed_cba9;

/// Where an operand comes from, which decides how the interpreter computes with it.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// Each lane loads its own, so instructions cover all lanes.
    Varying,
    /// All lanes load the same address, so instructions run once.
    Uniform,
    /// A `let` of a literal. naga must leave it alone, so any folding is the lowering's.
    Constant,
}

/// One case of a list, with a source for each of its operands.
pub struct Variant {
    pub case: usize,
    pub sources: Vec<Source>,
}

/// Runs all the cases of a list, one to a lane, and gives the words of each result.
pub fn run_in_lanes(list: &List, operation: &Operation) -> Vec<Vec<u32>> {
    run_in_lanes_with(list, operation, &Options::default())
}

/// Like [`run_in_lanes`], on another device than the plain one.
pub fn run_in_lanes_with(list: &List, operation: &Operation, options: &Options) -> Vec<Vec<u32>> {
    let case_count = list.cases.len();
    let mut inputs = Vec::new();
    let mut arguments = Vec::new();
    for operand in &list.operands {
        let count = operand.ty.shape.component_count();
        let addresses = inputs.len()..inputs.len() + count;
        let words: Vec<_> =
            addresses.map(|address| format!("inputs[id.x * {count}u + {address}u]")).collect();
        arguments.push(operand.ty.decode(&words));
        inputs.extend(&operand.words);
    }

    let arguments = arguments.join(", ");
    let body = format!("if id.x < {case_count}u {{ store(id.x, operation({arguments})); }}");
    let workgroups = case_count.div_ceil(WORKGROUP_SIZE) as u32;
    run(&module(list, operation, &body), &inputs, operation, case_count, workgroups, options)
}

/// Runs the variants one after another in one workgroup, and gives the words of each result.
pub fn run_in_turn(list: &List, operation: &Operation, variants: &[Variant]) -> Vec<Vec<u32>> {
    // This is zero in every lane, but only by the workgroup's size and the number of workgroups.
    let mut body = format!("let varying_zero = id.x / {WORKGROUP_SIZE}u;\n");
    let mut inputs = Vec::new();
    for (index, variant) in variants.iter().enumerate() {
        let mut arguments = Vec::new();
        for (operand, source) in list.operands.iter().zip(&variant.sources) {
            let mut names = Vec::new();
            for &word in operand.words_of(variant.case) {
                let address = inputs.len();
                let value = match source {
                    Source::Varying => format!("inputs[{address}u + varying_zero]"),
                    Source::Uniform => format!("inputs[{address}u]"),
                    Source::Constant => format!("{word:#x}u"),
                };
                body += &format!("let word{address} = {value};\n");
                names.push(format!("word{address}"));
                inputs.push(word);
            }
            arguments.push(operand.ty.decode(&names));
        }
        body += &format!("let result{index} = operation({});\n", arguments.join(", "));
        body += &format!("if id.x == 0u {{ store({index}u, result{index}); }}\n");
    }
    run(&module(list, operation, &body), &inputs, operation, variants.len(), 1, &Options::default())
}

/// A shader whose entry point has this body, which may call `operation` and `store`.
fn module(list: &List, operation: &Operation, body: &str) -> String {
    let Operation { expression, result } = operation;
    let parameters = OPERANDS.iter().zip(&list.operands);
    let parameters: Vec<_> =
        parameters.map(|(name, operand)| format!("{name}: {}", operand.ty)).collect();
    let parameters = parameters.join(", ");

    let words = result.encode("result");
    let mut stores = String::new();
    for (component, word) in words.iter().enumerate() {
        stores += &format!("results[index * {}u + {component}u] = {word};\n", words.len());
    }

    format!(
        "enable f16;
        @group(0) @binding(0) var<storage, read> inputs: array<u32>;
        @group(0) @binding(1) var<storage, read_write> results: array<u32>;

        fn operation({parameters}) -> {result} {{ return {expression}; }}

        fn store(index: u32, result: {result}) {{ {stores} }}

        @compute @workgroup_size({WORKGROUP_SIZE})
        fn main(@builtin(global_invocation_id) id: vec3u) {{ {body} }}"
    )
}

fn run(
    source: &str,
    inputs: &[u32],
    operation: &Operation,
    result_count: usize,
    workgroups: u32,
    options: &Options,
) -> Vec<Vec<u32>> {
    let shader = Shader::from_wgsl(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    let pipeline = ComputePipeline::with_options(&shader, None, &[], options).unwrap();

    let component_count = operation.result.shape.component_count();
    let mut words = vec![UNWRITTEN; result_count * component_count];
    let inputs = Memory::with_bytes(bytemuck::cast_slice(inputs)).unwrap();
    let results = Memory::with_bytes(bytemuck::cast_slice(&words)).unwrap();
    let mut bindings = Bindings::default();
    bindings.set(0, 0, Resource::Buffer(BufferRange::whole(&inputs)));
    bindings.set(0, 1, Resource::Buffer(BufferRange::whole(&results)));
    ComputePass::new(&pipeline, bindings, [workgroups, 1, 1]).run(&Settings::default()).unwrap();

    results.read(0, bytemuck::cast_slice_mut(&mut words)).unwrap();
    // Many cases allow any value, so their intervals would not show this.
    assert!(!words.contains(&UNWRITTEN), "a result of {} was not stored", operation.expression);
    words.chunks(component_count).map(Vec::from).collect()
}
