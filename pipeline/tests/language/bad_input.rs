//! Shaders and passes that cannot be run get an error that names the cause.

use refrast_pipeline::{BufferRange, ComputePipeline, Error, Memory, Settings, Shader};
use refrast_reference::simd::on_every_machine;

use crate::harness::{compile, pass};

const RESULTS: &str = "@group(0) @binding(0) var<storage, read_write> results: array<u32>;";

fn refusal(source: &str) -> Error {
    compile(&format!("{RESULTS}\n{source}")).expect_err("the shader is refused")
}

/// The result of 100 workgroups of `source`, with a budget of 100,000 instructions.
fn run_briefly(source: &str) -> Result<(), Error> {
    let pipeline = compile(&format!("{RESULTS}{source}")).unwrap();
    let mut settings = Settings::default();
    settings.loop_budget = 100_000;
    pass(&pipeline, &[vec![0; 4]], [100, 1, 1]).0.run(&settings)
}

#[test]
fn an_endless_loop_is_named_and_not_the_finite_ones_in_and_around_it() {
    let source = "
        fn spin(i: u32) {
            while i != 7u {
                for (var k = 0u; k < 1000u; k++) { results[0] = k; }
            }
        }
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) {
            for (var turn = 0u; turn < 3u; turn++) { spin(id.x); }
        }";
    let message = run_briefly(source).unwrap_err().to_string();
    assert_eq!(
        message,
        "a loop did not end within the budget of 100000 instructions: \
        line 3, in `spin`: while i != 7u {"
    );
}

#[test]
fn the_earliest_workgroup_with_an_endless_loop_is_reported_on_any_machine() {
    let source = "
        @compute @workgroup_size(256)
        fn main(@builtin(workgroup_id) id: vec3<u32>) {
            while id.x == 40u { results[0] += u32(sin(f32(results[id.x % 4u]))); }
            while id.x > 40u {}
        }";
    on_every_machine(|machine| match run_briefly(source) {
        Err(Error::EndlessLoop { place, .. }) => assert_eq!(place.line, Some(4), "{machine}"),
        other => panic!("{other:?} on {machine}"),
    });
}

#[test]
fn a_long_loop_within_the_budget_ends() {
    let source = "
        @compute @workgroup_size(1)
        fn main() { for (var k = 0u; k < 10000u; k++) { results[0] = k; } }";
    assert_eq!(run_briefly(source), Ok(()));
}

/// Functions `f0` to `f{count}`, each of which has `body` with `NEXT` for the one before.
fn chain(count: u32, body: &str) -> String {
    let mut source = String::from("fn f0() { results[0]++; }");
    for index in 1..=count {
        source +=
            &format!("fn f{index}() {{ {} }}", body.replace("NEXT", &format!("f{}", index - 1)));
    }
    source + &format!("@compute @workgroup_size(1) fn main() {{ f{count}(); }}")
}

#[test]
fn calls_that_multiply_or_nest_without_end_are_refused() {
    let error = refusal(&chain(60, "NEXT(); NEXT();"));
    assert!(matches!(&error, Error::TooLarge(cause) if cause.contains("operations")), "{error}");

    let error = refusal(&chain(3000, "NEXT();"));
    assert!(matches!(&error, Error::TooLarge(cause) if cause.contains("nested")), "{error}");
    assert!(compile(&format!("{RESULTS}{}", chain(2000, "NEXT();"))).is_ok());
}

#[test]
fn huge_variables_and_workgroups_are_refused() {
    for source in [
        "@compute @workgroup_size(1) fn main() { var a: array<u32, 100000000>; results[0] = a[0]; }",
        "@compute @workgroup_size(1) fn main() { var a: array<u32, 60000>; var b = a; }",
        "var<workgroup> a: array<u32, 100000>; @compute @workgroup_size(1) fn main() { a[0] = 1u; }",
        "@compute @workgroup_size(1024, 2) fn main() {}",
    ] {
        assert!(matches!(refusal(source), Error::TooLarge(_)), "{source}");
    }
}

#[test]
fn an_extension_that_is_missing_is_named() {
    let error =
        refusal("@compute @workgroup_size(1) fn main() { results[0] = u32(u64(results[1])); }");
    assert_eq!(error.to_string(), "the reference device does not support 64-bit integers");
}

#[test]
fn invalid_wgsl_shows_its_line() {
    let message = refusal("fn main() { let x: u32 = 1.5; }").to_string();
    assert!(message.contains("wgsl:2:") && message.contains("let x: u32"), "{message}");
}

#[test]
fn a_wrong_entry_point_or_override_is_named() {
    let source = "
        override size: u32;
        @compute @workgroup_size(size) fn first() {}
        @compute @workgroup_size(1) fn second() {}";
    let shader = Shader::from_wgsl(source).unwrap();
    let message = |entry_point, constants: &[(&str, f64)]| {
        ComputePipeline::new(&shader, entry_point, constants).unwrap_err().to_string()
    };
    assert_eq!(
        message(None, &[]),
        "name one of the shader's compute entry points: `first`, `second`"
    );
    assert!(message(Some("third"), &[]).contains("no compute entry point `third`"));
    assert!(message(Some("first"), &[]).contains("size"));
    assert!(message(Some("second"), &[("sise", 1.0)]).contains("sise"));
}

#[test]
fn a_missing_resource_is_named() {
    let source = format!("{RESULTS} @compute @workgroup_size(1) fn main() {{ results[0] = 1u; }}");
    let error = pass(&compile(&source).unwrap(), &[], [1, 1, 1]).0.run(&Settings::default());
    assert_eq!(
        error.unwrap_err().to_string(),
        "no buffer is bound to `results`, at @group(0) @binding(0)"
    );
}

#[test]
fn an_empty_dispatch_runs_nothing() {
    let pipeline = compile("@compute @workgroup_size(1) fn main() { while true {} }").unwrap();
    assert_eq!(pass(&pipeline, &[], [5, 0, 5]).0.run(&Settings::default()), Ok(()));
}

#[test]
fn memory_refuses_what_it_cannot_hold() {
    assert_eq!(Memory::zeroed(1 << 60).unwrap_err(), Error::OutOfMemory { bytes: 1 << 60 });
    assert!(Memory::zeroed(u64::MAX).is_err());

    let memory = Memory::zeroed(10).unwrap();
    assert!(memory.write(8, &[1; 2]).is_ok());
    assert!(memory.write(8, &[1; 3]).is_err());
    assert!(memory.read(u64::MAX, &mut [0]).is_err());
    assert!(memory.copy_to(0..6, &memory, 5).is_err());
    assert!(BufferRange::new(&memory, 4, 6).is_ok());
    assert!(BufferRange::new(&memory, 4, 8).is_err());
    assert!(BufferRange::new(&memory, 2, 4).is_err());
}
