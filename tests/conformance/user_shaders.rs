//! `fuzz`, `shader` and `--shader`, as users run them.

use refrast::gpu::Gpu;

use crate::harness::Test;
use crate::workspace::Workspace;

pub const TESTS: &[Test] = &[
    Test::Gpu("a_dropped_odd_row_is_found_and_shrunk", a_dropped_odd_row_is_found_and_shrunk),
    Test::Gpu("a_refused_shader_is_bad_input", a_refused_shader_is_bad_input),
];

const ODD_ROW: [&str; 2] = ["if texel.y == size.y - 1u { last.y = params.size.y - 1u; }", ""];

/// Saves the shader of `stage` with one edit, and returns the options that run it on this adapter.
fn edited(here: &Workspace, gpu: &Gpu, stage: &str, [right, wrong]: [&str; 2]) -> String {
    let source = here.run(&format!("shader {stage}"), 0).out;
    assert!(source.contains(right), "`{right}` is no longer in the shader");
    here.write("my shader.wgsl", format!("\u{FEFF}{}", source.replace(right, wrong)));
    format!("--adapter '{}' --shader {stage}='my shader.wgsl'", gpu.adapter())
}

fn a_dropped_odd_row_is_found_and_shrunk(gpu: &Gpu) {
    let here = Workspace::with_adapters();
    let options = edited(&here, gpu, "hiz", ODD_ROW);
    let printed = here.run(&format!("fuzz hiz -o found {options}"), 1);
    let repeat = printed.out.lines().find_map(|line| line.strip_prefix("  repeat with: refrast "));
    here.run(repeat.unwrap(), 1).says(&["level_1["]);
    here.run(&format!("run found --adapter '{}'", gpu.adapter()), 0);

    here.run("export found/hiz-1.toml -o exported", 0);
    let depth = here.load("exported/depth.npy");
    assert!(depth.shape().iter().all(|&length| length <= 4), "{:?}", depth.shape());

    here.run(&format!("fuzz hiz -o found {options}"), 1);
    assert_eq!(here.read("found/hiz-1.toml"), here.read("found/hiz-2.toml"));
}

fn a_refused_shader_is_bad_input(gpu: &Gpu) {
    let here = Workspace::with_adapters();
    for (edit, cause) in [
        (["level = most;", "level = mots;"], "mots"),
        (["fn finish", "fn finnish"], "finish"),
        (["@binding(9)", "@binding(19)"], "19"),
        (["level: f32;", "level: f32; const NO = 1 / 0;"], "zero"),
        (["budget: u32,", "budget: u32, more: mat4x4<f32>,"], "size"),
    ] {
        let options = edited(&here, gpu, "lod", edit);
        here.run(&format!("fuzz lod {options}"), 2).warns(&["`lod` was refused", cause]);
    }
    assert_eq!(here.files("."), ["./my shader.wgsl"]);
}
