//! The stages `compute` and `draw`, `new`, and `fuzz` on a case: a user's own WGSL.

use refrast::reference::{Array, Values};

use crate::workspace::Workspace;

const SCALE: &str = "struct Settings { offset: vec3f, gain: f32 }
override passes: u32;
@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> source: array<vec3f>;
@group(0) @binding(2) var<storage, read_write> result: array<vec3f>;

fn scaled(point: vec3f, gain: f32) -> vec3f {
    return point * gain;
}

@compute @workgroup_size(4)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&source) && id.x < arrayLength(&result) {
        result[id.x] = scaled(source[id.x], settings.gain) + settings.offset * f32(passes);
    }
}
";

const CASE: &str = r#"stage = "compute"
[params]
shader = "wgsl/scale.wgsl"
workgroups = [1, 1, 1]
constants = { passes = 2 }
[inputs]
"settings.gain" = 1.5
settings.offset = [0, 0, 100]
source = [[1, 2, 3], [4, 5, 6]]
result = { generator = "zeros", shape = [2, 3] }
"#;

fn with_case(case: &str) -> Workspace {
    let here = Workspace::new();
    here.write("cases/wgsl/scale.wgsl", SCALE);
    here.write("cases/scale.toml", case);
    here
}

#[test]
fn inputs_go_by_name_and_a_failure_points_at_its_line() {
    let here = with_case(CASE);
    here.run("eval cases/scale.toml -o out", 0);
    let mut result = here.load("out/result.npy").to_list::<[f32; 3]>("result").unwrap();
    assert_eq!(result, [[1.5, 3.0, 204.5], [6.0, 7.5, 209.0]]);
    assert_eq!(here.files("out"), ["out/result.npy"]);
    here.run("check cases/scale.toml out", 0);

    result[1][2] += 0.001;
    here.save("out/result.npy", &Array::from_list(result));
    here.run("check cases/scale.toml out", 1).says(&["result[1, 2]", "line 14"]);
}

#[test]
fn bad_input_shows_the_declaration_and_the_shape() {
    let declaration = "line 4 declares: @group(0) @binding(1) var<storage> source: array<vec3f>;";
    let source = "source = [[1, 2, 3], [4, 5, 6]]";
    let workgroups = "workgroups = [1, 1, 1]";
    for (right, wrong, parts) in [
        (source, "", &["`source`", "missing", "f32 [N, 3]", declaration][..]),
        (source, "source = [1, 2, 3]", &["[3]", "[N, 3]", declaration]),
        (source, "source = []", &["at least 1", declaration]),
        (source, "sauce = [[1, 2, 3]]", &["did you mean `source`?"]),
        ("\"settings.gain\" = 1.5", "", &["`settings.gain`", "one number", "line 3"]),
        ("settings.offset =", "settings =", &["settings.offset, settings.gain"]),
        ("passes = 2", "pases = 2", &["`constants`", "did you mean `passes`?"]),
        ("constants = { passes = 2 }", "", &["`constants`", "passes"]),
        ("scale.wgsl", "absent.wgsl", &["`shader`", "absent.wgsl"]),
        ("shader = \"wgsl/scale.wgsl\"", "", &["`shader`", "is missing"]),
        (workgroups, "", &["`workgroups`", "is missing"]),
        (workgroups, "workgroups = [70000]", &["`workgroups`", "65535"]),
        (workgroups, "workgroups = 1\nentry_point = 'mian'", &["`entry_point`", "`main`"]),
        (workgroups, "workgroups = 1\nfunction = 'scaled'", &["cannot be given with"]),
        (workgroups, "workgroups = 1\nsamplers.near = {}", &["has no sampler"]),
    ] {
        assert!(CASE.contains(right), "{right}");
        let here = with_case(&CASE.replace(right, wrong));
        here.run("eval cases/scale.toml -o out", 2).warns(parts);
    }

    let here = with_case(CASE);
    here.write("cases/wgsl/scale.wgsl", SCALE.replace("point * gain", "point * gian"));
    here.run("eval cases/scale.toml -o out", 2).warns(&["wgsl/scale.wgsl:8:", "`gian`"]);
}

#[test]
fn a_golden_and_an_export_hold_the_shaders_text() {
    let here = with_case(CASE);
    here.run("bless cases/scale.toml", 0);
    here.run("export cases/scale.toml -o exported", 0);
    here.write("cases/wgsl/scale.wgsl", SCALE.replace('\n', "\r\n"));
    here.run("run cases/scale.toml", 0);
    here.write("cases/wgsl/scale.wgsl", SCALE.replace("point * gain", "gain * point"));
    here.run("run cases/scale.toml", 1).says(&["stale"]);

    std::fs::remove_dir_all(here.path("cases")).unwrap();
    assert_eq!(here.read("exported/shader.wgsl"), SCALE.as_bytes());
    here.run("check exported/case.toml exported/expected", 0);
}

#[test]
fn a_function_runs_on_arrays_of_arguments() {
    let here = with_case(
        "stage = 'compute'
        params = { shader = 'wgsl/scale.wgsl', function = 'scaled' }
        inputs = { point = [[1, 2, 3], [4, 5, 6]], gain = [2, -1] }",
    );
    here.run("eval cases/scale.toml -o out", 0);
    let expected = Array::from_list(vec![[2.0f32, 4.0, 6.0], [-4.0, -5.0, -6.0]]);
    assert_eq!(here.load("out/result.npy"), expected);
    here.run("eval cases/scale.toml -o twin --on gpu --adapter refrast", 0);
    assert_eq!(here.load("twin/result.npy"), expected);
}

#[test]
fn a_scalar_may_be_a_list_of_one() {
    let here = Workspace::new();
    here.write(
        "count.toml",
        "stage = 'compute'
        inputs.count = -3
        [params]
        workgroups = 5
        wgsl = '''@group(0) @binding(0) var<storage, read_write> count: atomic<i32>;
            @compute @workgroup_size(2) fn main() { atomicAdd(&count, 1); }'''",
    );
    for (value, status) in [(7, 0), (8, 1)] {
        here.save("out/count.npy", &Array::new(&[1], Values::I64(vec![value])).unwrap());
        here.run("check count.toml out", status);
    }
}

#[test]
fn new_writes_a_case_that_runs_and_replaces_nothing() {
    let here = with_case("");
    here.run("new cases/wgsl/scale.wgsl", 0).says(&["cases/wgsl/scale.toml"]);
    here.run("run cases/wgsl/scale.toml", 0).says(&["1 passed"]);
    here.run("new cases/wgsl/scale.wgsl --function scaled -o other/one.toml", 0);
    here.run("run other", 0).says(&["1 passed"]);

    here.run("new cases/wgsl/scale.wgsl -o cases/scale.toml", 2).warns(&["exists"]);
    assert!(here.read("cases/scale.toml").is_empty());
    here.run("new cases/wgsl/scale.wgsl --function scald -o third/a.toml", 2).warns(&["`scaled`"]);
    assert!(!here.path("third").exists());
}

#[test]
fn fuzz_varies_a_case_and_shrinks_a_failure() {
    let here = with_case("");
    here.run("new cases/wgsl/scale.wgsl -o case.toml", 0);
    here.run("fuzz case.toml --cases 5 --adapter refrast", 0).says(&["5 cases"]);

    // No point of the case itself has two equal coordinates.
    let wrong = "select(point * gain, point, point.x == point.y)";
    here.write("wrong.wgsl", SCALE.replace("point * gain", wrong));
    let case = String::from_utf8(here.read("case.toml")).unwrap();
    let ranged = case.replace("\"uniform\", shape = [256, 3]", "\"integers\", shape = [256, 3]");
    here.write("case.toml", ranged.replace("gain\" = 1.0", "gain\" = 2.0").replace("256", "12"));
    let options = "--adapter refrast --shader compute=wrong.wgsl";
    here.run(&format!("run case.toml {options}"), 0);
    here.run(&format!("fuzz case.toml -o found {options}"), 1).says(&["source [1, 3]"]);
    here.run(&format!("run found {options}"), 1).says(&["result[0, "]);
    here.run("run found --adapter refrast", 0);
}

#[test]
fn the_seeded_faults_meet_a_built_in_case() {
    let here = Workspace::new();
    for (stage, case) in [("compute", "particles"), ("draw", "lit")] {
        here.run(&format!("export {stage}/{case} -o {stage}"), 0);
        let own = here.run(&format!("shader {stage}"), 0).out;
        assert_eq!(here.read(&format!("{stage}/shader.wgsl")), own.as_bytes());
    }
}

const GRADIENT: &str = r#"stage = "draw"
[params]
width = 4
height = 2
wgsl = """
struct Corner { @builtin(position) clip: vec4f, @location(0) shade: f32 }
@vertex fn place(@location(0) at: vec2f, @location(1) shade: f32) -> Corner {
    return Corner(vec4(at, 0.25, 1.0), shade);
}
@fragment fn paint(corner: Corner) -> @location(1) vec4f { return vec4(corner.shade); }"""
[inputs]
at = [[-1, -1], [3, -1], [-1, 3]]
shade = [0, 8, 0]
"#;

#[test]
fn a_draw_takes_attributes_by_name() {
    let here = Workspace::new();
    here.write("draw.toml", GRADIENT);
    here.run("eval draw.toml -o out", 0);
    assert_eq!(here.files("out"), ["out/color_1.npy", "out/depth.npy"]);
    let colors = here.load("out/color_1.npy").to_grid::<[f32; 4]>("color_1").unwrap();
    assert_eq!(colors.cells()[..4], [[0.5; 4], [1.5; 4], [2.5; 4], [3.5; 4]]);
    here.run("explain draw.toml --pixel 2,1", 0).says(&["triangle 0", "depth 0.25", "2.5, 2.5"]);

    // An engine that cannot read its depth back is still judged on its colours.
    std::fs::remove_file(here.path("out/depth.npy")).unwrap();
    here.run("check draw.toml out", 0);
    here.save("out/color_1.npy", &Array::from_grid(colors.map(|color| color.map(|x| x * 1.1))));
    here.run("check draw.toml out", 1).says(&["color_1["]);
}

#[test]
fn a_bad_draw_is_refused_with_its_cause() {
    let here = Workspace::new();
    let shade = "shade = [0, 8, 0]";
    for (right, wrong, parts) in [
        (shade, "", &["`shade`", "[V]", "@location(1) shade: f32"][..]),
        (shade, "shade = [0, 8]", &["`shade`", "is 2, but 3 in `at`"]),
        (shade, "shade = [0, 8, 0]\nindices = [[0, 1, 3]]", &["`indices`", "3 is not below"]),
        ("width = 4", "width = 4\nvertices = 6", &["`vertices`"]),
        ("width = 4", "width = 4\nper_instance = ['shad']", &["did you mean `shade`?"]),
        ("width = 4", "width = 4\ncolor_format = 'rgba8uint'", &["does not fit the output"]),
        ("width = 4", "width = 4\ncolor_format = ['r8unorm']", &["no format for @location(1)"]),
    ] {
        here.write("draw.toml", GRADIENT.replace(right, wrong));
        here.run("eval draw.toml -o out", 2).warns(parts);
    }
}

#[test]
fn a_model_fills_the_attributes_of_its_names() {
    let here = Workspace::new();
    here.write("half.obj", "v -1 -1 0.5\nv 1 -1 0.5\nv 1 1 0.5\nf 1 2 3\n");
    here.write(
        "draw.toml",
        "stage = 'draw'
        inputs.'*' = 'half.obj'
        [params]
        width = 2
        height = 2
        wgsl = '''@vertex fn place(@location(0) position: vec3f) -> @builtin(position) vec4f {
            return vec4(position, 1.0);
        }'''",
    );
    here.run("eval draw.toml -o out", 0);
    let depth = here.load("out/depth.npy").to_grid::<f32>("depth").unwrap();
    assert_eq!([depth[(0, 0)], depth[(1, 1)]], [1.0, 0.5]);
}
