//! The faults of naga and of the drivers that generated programs have found, each with a minimal program
//! and the words that WGSL asks of it. `print/workarounds.rs` keeps the other programs clear of them.
//!
//! They were seen with naga 31.0.1, lavapipe of Mesa 22.3.6, and SwiftShader of Chromium 156.

use libtest_mimic::Failed;

use crate::job::{BUFFER_NAMES, FIRST_OUTPUT, Job};
use crate::print::Source;
use crate::runner::Runner;

struct Fault {
    name: &'static str,
    /// The adapters on which it shows.
    adapters: &'static [&'static str],
    /// Module-scope declarations.
    declarations: &'static str,
    /// The body of a workgroup with an invocation for each expected word. `words[n]` is `n`.
    body: &'static str,
    expected: &'static [u32],
}

const EVERY_ADAPTER: &[&str] = &["the device", "lavapipe", "SwiftShader"];

const FAULTS: &[Fault] = &[
    // WGSL takes the count modulo 32. naga passes it on as it is, and SPIR-V leaves that undefined.
    Fault {
        name: "naga does not wrap the count of a shift",
        adapters: &["SwiftShader"],
        declarations: "fn same(value: u32) -> u32 { return value; }",
        body: "out[lane] = words[6] >> same(33u);",
        expected: &[3],
    },
    // naga accepts the argument, and its SPIR-V writer panics: "Expression is not cached!".
    Fault {
        name: "naga cannot pass a pointer to a part of a variable",
        adapters: &["lavapipe", "SwiftShader"],
        declarations: "fn fill(part: ptr<function, u32>) { *part = 7u; }",
        body: "var pair = array(1u, 2u); fill(&pair[1]); out[lane] = pair[lane];",
        expected: &[1, 7],
    },
    // lavapipe refuses the pipeline, and the device is lost. With `vec2(0u)` as the parts, it is right.
    Fault {
        name: "a constant vector that is joined from zero values does not compile",
        adapters: &["lavapipe"],
        declarations: "fn same(value: vec4u) -> vec4u { return value; }",
        body: "out[lane] = same(vec4u(vec2u(), vec2u())).w + 1u;",
        expected: &[1],
    },
    // The result is 0, as it is of `~`, `!`, `==` and `select`. With `+`, or a scalar `^`, it is right.
    Fault {
        name: "SwiftShader folds a vector wrongly that has a component of a zero value",
        adapters: &["SwiftShader"],
        declarations: "var<private> zero: vec2u;",
        body: "out[lane] = (vec2(zero.x, 0u) ^ vec2(1u)).x;",
        expected: &[1],
    },
    // Every byte comes out as 127. With an argument from a buffer, it is right.
    Fault {
        name: "SwiftShader folds pack4xI8Clamp wrongly",
        adapters: &["SwiftShader"],
        declarations: "fn same(value: vec4i) -> vec4i { return value; }",
        body: "out[lane] = pack4xI8Clamp(same(vec4i(1, 2, 3, 4)));",
        expected: &[0x0403_0201],
    },
    // A lane that leaves the loop early gets the value of one turn more: the words are 0, 17, 34 and 50. Any
    // copy between variables that a divergent loop carries may meet this, so it has no workaround.
    Fault {
        name: "lavapipe makes a loop's copy once more in lanes that have left it",
        adapters: &["lavapipe"],
        declarations: "",
        body: "var next = vec2(lane, 0u);
            var last = vec2u();
            var turn = 0u;
            loop {
                if !(turn < words[lane] % 5u) { break; }
                continuing { last = next; next.y += 1u; turn++; }
            }
            out[lane] = 16u * last.x + last.y;",
        expected: &[0, 16, 33, 50],
    },
    // WGSL refuses a divisor, or a shift's count, only if the whole of it is a constant expression.
    Fault {
        name: "naga refuses a divisor with one component that is a constant zero",
        adapters: EVERY_ADAPTER,
        declarations: "",
        body: "out[lane] = (vec2(words[6]) / vec2(0u, words[2]))[lane];",
        expected: &[6, 3],
    },
    // "Splat is defined only on scalar values".
    Fault {
        name: "naga refuses a constant vector with a splat of a zero value in it",
        adapters: EVERY_ADAPTER,
        declarations: "struct Box { word: u32 } const EMPTY = Box();",
        body: "out[lane] = vec3u(5u, vec2u(EMPTY.word))[lane];",
        expected: &[5, 0, 0],
    },
    // `process_overrides` folds `pair[0]` to the handle of `7u`, and makes that the end of a range of
    // expressions to emit. The module then fails validation, or the SPIR-V writer panics.
    Fault {
        name: "naga breaks a shader that has an override and a constant composite in a let",
        adapters: EVERY_ADAPTER,
        declarations: "override ONE = 1u;",
        body: "let pair = array(7u, 8u); let two = words[2]; out[lane] = two + pair[0] + ONE;",
        expected: &[10],
    },
];

pub fn check_device() -> Result<(), Failed> {
    check(&Runner::reference())
}

pub fn check_drivers() -> Result<(), Failed> {
    Runner::drivers().iter().try_for_each(check)
}

/// An adapter that a fault does not name gives WGSL's words. One that it names may do so too, in another
/// version, which is only reported.
fn check(runner: &Runner) -> Result<(), Failed> {
    for fault in FAULTS {
        match (fault.check(&runner.reopen()), fault.adapters.contains(&runner.name)) {
            (outcome, false) => outcome?,
            (Ok(()), true) => println!("no longer so on {}: {}", runner.name, fault.name),
            (Err(_), true) => {}
        }
    }
    Ok(())
}

impl Fault {
    fn check(&self, runner: &Runner) -> Result<(), String> {
        let Self { name, declarations, body, expected, .. } = *self;
        let lanes = expected.len();
        let text = format!(
            "@group(0) @binding(2) var<storage> words: array<u32>;
            @group(0) @binding({FIRST_OUTPUT}) var<storage, read_write> out: array<u32>;
            {declarations}
            @compute @workgroup_size({lanes})
            fn main(@builtin(local_invocation_index) lane: u32) {{ {body} }}"
        );
        let job = Job {
            source: Source { text, constants: Vec::new() },
            workgroups: [1, 1, 1],
            buffers: vec![(0..64).collect(); BUFFER_NAMES.len()],
        };

        let outputs =
            runner.run(&job).map_err(|error| format!("{name}: on {}, {error}", runner.name))?;
        let words = &outputs[0][..lanes];
        if words != expected {
            return Err(format!("{name}: {} gives {words:?}, not {expected:?}", runner.name));
        }
        Ok(())
    }
}
