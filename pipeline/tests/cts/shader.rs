//! Runs cases as generated WGSL.

use std::ops::Range;

use refrast_pipeline::bounds::{Assumptions, Bound};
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
    let pipeline = pipeline_for_lanes(list, operation, case_count, options);
    let workgroups = case_count.div_ceil(WORKGROUP_SIZE) as u32;
    run(&pipeline, &inputs_of(list, 0..case_count), operation, case_count, workgroups)
}

/// Bounds some `cases` of a list, with a pipeline for so many, and gives those of each result.
pub fn bound_in_lanes(
    pipeline: &ComputePipeline,
    list: &List,
    operation: &Operation,
    cases: Range<usize>,
) -> (Vec<Vec<Bound>>, Assumptions) {
    let component_count = operation.result.shape.component_count();
    let word_count = cases.len() * component_count;
    let results = Memory::zeroed(4 * word_count as u64).unwrap();
    let workgroups = cases.len().div_ceil(WORKGROUP_SIZE) as u32;
    let pass = pass(pipeline, &inputs_of(list, cases), &results, workgroups);

    let bounds = pass.bounds(&Settings::default()).unwrap();
    let variable = bounds.variable(0, 1).unwrap();
    let words: Vec<_> = (0..word_count as u32).map(|index| variable.word(index).bound).collect();
    (words.chunks(component_count).map(Vec::from).collect(), bounds.assumptions())
}

/// The words of some `cases`, operand by operand.
fn inputs_of(list: &List, cases: Range<usize>) -> Vec<u32> {
    let operands = list.operands.iter();
    let words = operands.flat_map(|operand| cases.clone().flat_map(|case| operand.words_of(case)));
    words.copied().collect()
}

/// A pipeline that runs so many cases of a list, one to a lane.
pub fn pipeline_for_lanes(
    list: &List,
    operation: &Operation,
    case_count: usize,
    options: &Options,
) -> ComputePipeline {
    let mut start = 0;
    let mut arguments = Vec::new();
    for operand in &list.operands {
        let count = operand.ty.shape.component_count();
        let addresses = start..start + count;
        let words: Vec<_> =
            addresses.map(|address| format!("inputs[id.x * {count}u + {address}u]")).collect();
        arguments.push(operand.ty.decode(&words));
        start += count * case_count;
    }

    let arguments = arguments.join(", ");
    let body = format!("if id.x < {case_count}u {{ store(id.x, operation({arguments})); }}");
    compile(&module(list, operation, &body), options)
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
    let pipeline = compile(&module(list, operation, &body), &Options::default());
    run(&pipeline, &inputs, operation, variants.len(), 1)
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

fn compile(source: &str, options: &Options) -> ComputePipeline {
    let shader = Shader::from_wgsl(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    ComputePipeline::with_options(&shader, None, &[], options).unwrap()
}

fn pass(
    pipeline: &ComputePipeline,
    inputs: &[u32],
    results: &Memory,
    workgroups: u32,
) -> ComputePass {
    let inputs = Memory::with_bytes(bytemuck::cast_slice(inputs)).unwrap();
    let mut bindings = Bindings::default();
    bindings.set(0, 0, Resource::Buffer(BufferRange::whole(&inputs)));
    bindings.set(0, 1, Resource::Buffer(BufferRange::whole(results)));
    ComputePass::new(pipeline, bindings, [workgroups, 1, 1])
}

fn run(
    pipeline: &ComputePipeline,
    inputs: &[u32],
    operation: &Operation,
    result_count: usize,
    workgroups: u32,
) -> Vec<Vec<u32>> {
    let component_count = operation.result.shape.component_count();
    let mut words = vec![UNWRITTEN; result_count * component_count];
    let results = Memory::with_bytes(bytemuck::cast_slice(&words)).unwrap();
    pass(pipeline, inputs, &results, workgroups).run(&Settings::default()).unwrap();

    results.read(0, bytemuck::cast_slice_mut(&mut words)).unwrap();
    // Many cases allow any value, so their intervals would not show this.
    assert!(!words.contains(&UNWRITTEN), "a result of {} was not stored", operation.expression);
    words.chunks(component_count).map(Vec::from).collect()
}
