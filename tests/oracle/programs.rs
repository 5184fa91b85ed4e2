//! Generates straight and branching programs over floats, as cases of the stage `compute`.

use std::fmt::Write;
use std::ops::Range;

use refrast::golden::Case;
use refrast::reference::{Array, Random};

use crate::survey::{Named, Set};

pub const SET: Set = Set {
    name: "programs",
    cases: || cases(PROGRAMS_PER_MODULE),
    singles: || cases(1),
    is_slow_to_compile: false,
};

/// A driver compiles one module of so many programs faster than so many modules.
const PROGRAMS_PER_MODULE: u64 = 10;

/// The sets of arguments that each program gets.
const LANES: usize = 64;

/// Arithmetic, of which shaders mostly consist. `$` stands for a value, `#` for a value or a constant,
/// and `@` for a vector.
const ARITHMETIC: &[&str] = &[
    "$ + #",
    "$ - #",
    "# - $",
    "$ * #",
    "$ * # + #",
    "$ * $ - $ * #",
    "$ + $ + # - $",
    "$ * $ * #",
    "-$ * #",
    "$ / (abs(#) + 0.25)",
    "# / $",
    "($ + #) * ($ - #)",
];

/// Built-in functions, with their arguments kept in their domains as a shader would keep them.
const BUILT_INS: &[&str] = &[
    "abs($)",
    "min($, #)",
    "max($, #)",
    "clamp($, -1.5, 2.0)",
    "saturate($)",
    "sign($) * $",
    "floor($)",
    "ceil($)",
    "round($)",
    "trunc($)",
    "fract($)",
    "modf($).fract",
    "$ % 1.5",
    "step(#, $)",
    "select(#, $, $ < #)",
    "FLOAT(i32($ * 4.0) % 7)",
    "FLOAT(u32(abs($) * 16.0) & 13u)",
    "ldexp($, i32(clamp($, -3.0, 3.0)))",
    "fma($, #, #)",
    "mix($, #, saturate($))",
    "mix(#, $, #)",
    "smoothstep(-1.0, 2.0, $)",
    "radians($)",
    "degrees($) * 0.01",
    "sqrt(abs($))",
    "sqrt(max($, 0.0))",
    "inverseSqrt(abs($) + 0.125)",
    "exp(-abs($))",
    "exp2(min($, 3.0))",
    "log(abs($) + 0.01)",
    "log2(1.0 + abs($))",
    "pow(abs($), 2.2)",
    "pow(saturate($), 0.45)",
    "pow(abs($) + 0.5, clamp($, -2.0, 2.0))",
    "sin($)",
    "cos($)",
    "sin($ * 20.0)",
    "tan(clamp($, -1.2, 1.2))",
    "asin(clamp($, -1.0, 1.0))",
    "acos(clamp($, -1.0, 1.0))",
    "atan($)",
    "atan2($, #)",
    "sinh(clamp($, -3.0, 3.0))",
    "cosh(clamp($, -3.0, 3.0))",
    "tanh($)",
    "asinh($)",
    "acosh(abs($) + 1.0)",
    "atanh(clamp($, -0.9, 0.9))",
    "dot(@, @)",
    "length(@)",
    "distance(@, @)",
    "normalize(@).y",
    "cross(@, @).z",
    "reflect(@, normalize(@)).x",
    "refract(normalize(@), normalize(@), 1.2).x",
    "faceForward(@, @, @).y",
    "(mat3x3(@, @, @) * @).y",
    "determinant(mat2x2($, #, #, $))",
    "FLOAT(unpack4x8unorm(pack4x8unorm(vec4f(vec4(@, $)))).y)",
    "FLOAT(unpack2x16snorm(pack2x16snorm(vec2f(vec2($, #)))).x)",
    "FLOAT(unpack2x16float(pack2x16float(vec2f(vec2(#, $)))).y)",
];

/// Arguments on which roundings, thresholds and domains turn.
const EDGES: [f32; 10] = [0.0, -0.0, 1.0, -1.0, 0.5, 2.0, 1e-6, -1e-39, 300.0, -4096.5];

/// All the programs, so many to a case. The last tenth are over `f16`.
fn cases(per_case: u64) -> Vec<Named> {
    let count = if crate::is_full() { 2000 } else { 100 };
    let named = |first: u64| {
        let seeds = first..first + per_case;
        let float = if first < count - count / 10 { "f32" } else { "f16" };
        Named { name: format!("{seeds:?} in {float}"), case: case(seeds, float) }
    };
    (0..count).step_by(per_case as usize).map(named).collect()
}

/// A case that runs the programs of these `seeds`, over the type `float`. The results of a program are
/// one row of `results`.
fn case(seeds: Range<u64>, float: &str) -> Case {
    let mut wgsl = String::from(if float == "f16" { "enable f16;\n" } else { "" });
    wgsl += "@group(0) @binding(0) var<storage> arguments: array<vec4f>;\n";
    wgsl += "@group(0) @binding(1) var<storage, read_write> results: array<array<f32, 64>>;\n";
    let mut calls = String::new();
    for (row, seed) in seeds.clone().enumerate() {
        let body = Program::body(seed);
        writeln!(wgsl, "fn program{seed}(x: vec4<FLOAT>) -> FLOAT {{\n{body}}}").unwrap();
        writeln!(calls, "    results[{row}][lane] = f32(program{seed}(x));").unwrap();
    }
    wgsl += "@compute @workgroup_size(64) fn main(@builtin(local_invocation_index) lane: u32) {\n";
    write!(wgsl, "    let x = vec4<FLOAT>(arguments[lane]);\n{calls}}}\n").unwrap();

    // One set of arguments in eight has edge values.
    let mut random = Random::new(!seeds.start);
    let argument = |index: usize| match index < LANES / 2 && random.below(2) == 0 {
        true => random.pick(&EDGES),
        false => random.between(-3.0, 3.0),
    };
    let arguments: Vec<f32> = (0..4 * LANES).map(argument).collect();
    let rows = seeds.count();
    Case::new("compute")
        .with_param(Case::WGSL, wgsl.replace("FLOAT", float))
        .with_param("workgroups", [1, 1, 1])
        .with_input("arguments", Array::from_elements(&[LANES, 4], arguments))
        .with_input("results", Array::from_elements(&[rows, LANES], vec![0f32; rows * LANES]))
}

/// A function in the making. It has the variables `v0`, `v1` and so on.
struct Program {
    random: Random,
    variables: u32,
}

impl Program {
    fn body(seed: u64) -> String {
        let mut program = Self { random: Random::new(seed), variables: 4 };
        let mut body =
            String::from("    var v0 = x.x; var v1 = x.y; var v2 = x.z; var v3 = x.w;\n");
        for _ in 0..3 + program.random.below(8) {
            writeln!(body, "    {}", program.statement()).unwrap();
        }
        let last = program.variables - 1;
        body + &format!("    return v{last} + {};\n", program.fill("$ * #"))
    }

    fn statement(&mut self) -> String {
        let last = self.variables - 1;
        let first = self.expression();
        match self.random.below(10) {
            0 => {
                let condition = self.fill("$ < #");
                let second = self.expression();
                format!("if {condition} {{ v{last} = {first}; }} else {{ v{last} += {second}; }}")
            }
            1 => {
                let turns = 2 + self.random.below(5);
                let exit = self.fill("$ > 2.5");
                let step = format!("v{last} = 0.5 * v{last} + 0.25 * ({first}) + FLOAT(i) * 0.1;");
                format!("for (var i = 0; i < {turns}; i++) {{ {step} if {exit} {{ break; }} }}")
            }
            _ => {
                self.variables += 1;
                format!("var v{} = {first};", last + 1)
            }
        }
    }

    fn expression(&mut self) -> String {
        let forms = self.random.pick(&[ARITHMETIC, BUILT_INS]);
        let form = self.random.pick(forms);
        self.fill(form)
    }

    fn fill(&mut self, form: &str) -> String {
        let mut text = String::new();
        for symbol in form.chars() {
            match symbol {
                '@' => text += &self.fill("vec3($, #, #)"),
                '#' if self.random.below(3) == 0 => {
                    let constant = match self.random.below(3) {
                        0 => self.random.pick(&[1.0, -1.0, 0.5, 2.0, 3.0]),
                        _ => self.random.between(-2.0, 2.0),
                    };
                    write!(text, "({constant:?})").unwrap();
                }
                '$' | '#' => {
                    // Half are the newest value, so that errors pass through long chains.
                    let any = self.random.below(self.variables);
                    write!(text, "v{}", self.random.pick(&[any, self.variables - 1])).unwrap();
                }
                _ => text.push(symbol),
            }
        }
        text
    }
}
