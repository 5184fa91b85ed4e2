//! Float arithmetic: what is exact, what may be regrouped, and what opens.

use refrast_compare::Rule;
use refrast_reference::{Array, Random};

use crate::harness::{Job, assert_says};

/// One invocation for each of `inputs`. `body` starts on line 5, has `x`, and sets `y`.
fn job(body: &str, inputs: Vec<[f32; 4]>) -> Job {
    let source = format!(
        "enable f16; @group(0) @binding(0) var<storage> inputs: array<vec4f>;
        @group(0) @binding(1) var<storage, read_write> outputs: array<f32>;
        @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) id: vec3u) {{
            let x = inputs[id.x]; var y = 0.0;
            {body}
            outputs[id.x] = y;
        }}"
    );
    Job::new(&source, inputs.len() as u32)
        .with("outputs", vec![0f32; inputs.len()])
        .with("inputs", inputs)
}

fn admits(body: &str, x: [f32; 4], y: f32) -> bool {
    job(body, vec![x]).judge_edited("outputs", |outputs| outputs[0] = y).passed()
}

fn random_inputs(count: usize, reach: f32) -> Vec<[f32; 4]> {
    let random = &mut Random::new(1);
    (0..count).map(|_| [(); 4].map(|()| random.between(-reach, reach))).collect()
}

#[test]
fn what_rounds_in_no_order_is_exact() {
    let body = "for (var i = 0; i < 100; i++) { y += (f32(i) + 0.5) * x.x * x.y - x.z; }";
    let job = job(body, vec![[3.0, 0.25, 7.0, 0.0]]);
    assert_eq!(job.judge_reference().checks[0].rule, Rule::Exact);
    assert!(
        !job.judge_edited("outputs", |outputs: &mut Vec<f32>| outputs[0] = outputs[0].next_up())
            .passed()
    );
}

#[test]
fn one_rounding_may_go_either_way_and_no_further() {
    let x = [1.0, 1e-9, 0.0, 0.0];
    let admitted = [1f32.next_down(), 1.0, 1f32.next_up(), 1f32.next_up().next_up()];
    assert_eq!(admitted.map(|y| admits("y = x.x + x.y;", x, y)), [false, true, true, false]);
}

#[test]
fn every_order_of_a_sum_and_of_a_product_passes() {
    let mut inputs = random_inputs(500, 3.0);
    inputs.push([1e8, -1e8, 1.0, 1.0]);
    let sums: [fn([f32; 4]) -> f32; 3] = [
        |[a, b, c, d]| (a + c) + (b + d),
        |[a, b, c, d]| ((d + a) + c) + b,
        |[a, b, c, d]| ((c + b) + d) + a,
    ];
    let products: [fn([f32; 4]) -> f32; 3] = [
        |[a, b, c, d]| (a * c) * (b / d),
        |[a, b, c, d]| (1.0 / d) * c * b * a,
        |[a, b, c, d]| a / (d / b / c),
    ];
    for (body, orders) in
        [("y = x.x + x.y + x.z + x.w;", sums), ("y = x.x * x.y * x.z / x.w;", products)]
    {
        for order in orders {
            let reordered = inputs.iter().copied().map(order).collect();
            job(body, inputs.clone())
                .judge_edited("outputs", |outputs| *outputs = reordered)
                .assert_passed_conclusively();
        }
    }
}

#[test]
fn halves_have_the_accuracy_of_halves() {
    let body = "y = f32(f16(x.x) + f16(x.y) + f16(x.z));";
    let x = [2048.0, -2048.0, 1.0, 0.0];
    assert_eq!([0.0, 1.0, 2.0, 4.0].map(|y| admits(body, x, y)), [true, true, true, false]);
    job("y = f32(f16(x.x) * f16(x.y) / f16(x.z) + sin(f16(x.w)));", random_inputs(500, 3.0))
        .judge_reference()
        .assert_passed_conclusively();
}

#[test]
fn the_usual_forms_of_mix_pass() {
    let mut inputs = random_inputs(500, 1.0);
    inputs.push([1000.1, 0.1, 1.0, 0.0]);
    let forms: [fn([f32; 4]) -> f32; 2] =
        [|[x, y, z, _]| x + (y - x) * z, |[x, y, z, _]| x - x * z + y * z];
    for form in forms {
        let others = inputs.iter().copied().map(form).collect();
        let verdict = job("y = mix(x.x, x.y, x.z);", inputs.clone())
            .judge_edited("outputs", |outputs| *outputs = others);
        verdict.assert_passed_conclusively();
    }
}

#[test]
fn a_failure_names_the_element_its_range_and_its_line() {
    let verdict = job("y = x.x / x.y;", vec![[1.0, 3.0, 0.0, 0.0]; 3])
        .judge_edited("outputs", |outputs| outputs[2] = 0.3334f32);
    assert_says(
        &verdict,
        &["outputs[2]", "got 0.3334", "allowed 0.333333", "line 6, in `main`: outputs[id.x] = y;"],
    );
}

#[test]
fn an_open_element_names_the_line_and_the_reason() {
    let opened_by = |body: &str, inputs, words: &[&str]| {
        let verdict = job(body, inputs).judge_reference();
        assert!(!verdict.passed_conclusively(), "{verdict}");
        assert_says(&verdict, words);
    };
    let hash = "let wave = sin(x.x * 12.9898);\n y = fract(wave * 43758.5453);";
    opened_by(hash, random_inputs(50, 0.2), &["sine hash", "line 5", "let wave", " to 1.0,"]);
    let cancellation = "let far = x.x * x.y;\n let gap = far - x.z;\n y = gap * 2.0;";
    opened_by(cancellation, vec![[3e4, 3333.333, 1e8, 0.0]], &["cancel", "line 6"]);
    let threshold = "let third = x.x / x.y;\n if third * x.y < x.x { y = 1.0; }";
    opened_by(threshold, vec![[1.0, 3.0, 0.0, 0.0]], &["threshold", "line 6"]);
    opened_by("y = sqrt(x.x) + 1.0;", vec![[-1.0; 4]], &["may be anything", "line 5"]);
    let endless = "let one = x.x / x.y * x.y;\n while one < x.x && y < 1e9 { y += 1.0; }";
    opened_by(endless, vec![[1.0, 3.0, 0.0, 0.0]], &["when a loop ends", "line 6"]);
}

#[test]
fn the_verdict_lists_only_the_assumptions_that_it_used() {
    let assumed = |x| job("y = sqrt(x.x);", vec![[x; 4]]).judge_reference().assumed;
    assert_eq!(assumed(2.0), [""; 0]);
    assert_eq!(assumed(0.0), ["the square root of 0 is 0 (Direct3D)"]);
}

/// A uniform value goes through each operation's definition, and a varying one through its kernel.
#[test]
fn the_kernels_give_the_bounds_of_the_definitions() {
    let source = "
        @group(0) @binding(0) var<storage> inputs: array<vec4f>;
        @group(0) @binding(1) var<storage, read_write> outputs: array<mat4x4f>;
        fn all_kernels(x: vec4f) -> mat4x4f {
            let a = x.x * x.y / x.z;
            let b = x.x + x.y - x.w;
            return mat4x4(
                a * a, a * b, b / a, a - b + x.z,
                -b, abs(a), min(a, b), max(a, x.w),
                floor(a), trunc(b), round(a), f32(i32(a)) + f32(u32(b)),
                sqrt(a), inverseSqrt(b), mix(a, b, x.w), select(a, b, a < b || a == x.w),
            );
        }
        @compute @workgroup_size(1024) fn main(@builtin(local_invocation_index) i: u32) {
            outputs[i] = all_kernels(inputs[i]);
            for (var k = 0u; k < 1024u; k++) {
                let uniform_result = all_kernels(inputs[k]);
                if i == 0u { outputs[1024u + k] = uniform_result; }
            }
        }";
    let random = &mut Random::new(6);
    let special = [0.0, -0.0, 1.0, 3.0, -0.5, 1e-40, 1e-20, 1e20, 3e38, f32::INFINITY, f32::NAN];
    let mut number = || {
        let [ordinary, unusual] = [random.between(-4.0, 4.0), random.pick(&special)];
        random.pick(&[ordinary, unusual])
    };
    let inputs: Vec<_> = (0..1024).map(|_| [(); 4].map(|()| number())).collect();
    let zeros = Array::from_elements(&[2048, 4], vec![[0f32; 4]; 4 * 2048]);
    let (pass, _) =
        Job::new(source, 1).with("inputs", inputs.clone()).with_array("outputs", zeros).pass();

    let bounds = pass.bounds(&Default::default()).unwrap();
    let range = |word: u32| bounds.variable(0, 1).unwrap().word(word).bound.floats();
    for word in 0..16 * 1024 {
        assert_eq!(
            range(word),
            range(16 * 1024 + word),
            "{} of {:?}",
            word % 16,
            inputs[word as usize / 16]
        );
    }
    assert!((0..16 * 1024).filter_map(range).count() > 8 * 1024);
}
