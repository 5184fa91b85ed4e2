//! Stores under undecided branches, workgroup memory, races, indices, textures and subgroups.

use refrast_compare::Rule;
use refrast_reference::{Array, Grid, Random};

use crate::harness::{Job, assert_says};

/// One workgroup of four. `body` starts on line 6, and has `i` and a boolean `either` that rounding decides.
fn job(body: &str) -> Job {
    let source = format!(
        "@group(0) @binding(0) var<storage, read_write> words: array<u32>;
        @group(0) @binding(1) var<storage> three: array<f32>;
        var<workgroup> shared_words: array<u32, 4>;
        @compute @workgroup_size(4) fn main(@builtin(local_invocation_index) i: u32) {{
            let either = 1.0 / three[0] * three[0] < 1.0;
            {body}
        }}"
    );
    Job::new(&source, 1).with("words", vec![9u32; 6]).with("three", vec![3f32])
}

fn admits(body: &str, words: [u32; 6]) -> bool {
    job(body).judge_edited("words", |outputs| *outputs = words.into()).passed()
}

#[test]
fn what_nothing_writes_must_stay() {
    let verdict = job("words[i] = i;").judge_edited("words", |words| words[5] = 0u32);
    assert_says(&verdict, &["words[5]: expected 9, got 0", "no line of the shader"]);
}

#[test]
fn a_store_in_doubt_may_happen_or_not() {
    let body = "if either { words[i] = 100u; return; } words[4] = 7u;";
    assert!(admits(body, [100, 100, 100, 100, 9, 9]));
    assert!(admits(body, [9, 9, 9, 9, 7, 9]));
    assert!(!admits(body, [50, 9, 9, 9, 7, 9]));

    // Where the sides have met, nothing is in doubt any more.
    let body = "if either { shared_words[i] = 1u; } words[i] = 5u;";
    assert!(!admits(body, [9, 5, 5, 5, 9, 9]));
}

#[test]
fn an_undecided_index_reaches_either_place() {
    let body = "if i == 0u { words[select(1u, 3u, either)] = 0u; }";
    assert!(admits(body, [9, 0, 9, 9, 9, 9]) && admits(body, [9, 9, 9, 0, 9, 9]));
    assert!(!admits(body, [9, 9, 0, 9, 9, 9]));
}

#[test]
fn a_barrier_makes_workgroup_memory_exact_and_its_lack_opens_it() {
    let exchange =
        |barrier| format!("shared_words[i] = i; {barrier}\n words[i] = shared_words[3u - i];");
    assert_eq!(job(&exchange("workgroupBarrier();")).judge_reference().checks[0].rule, Rule::Exact);
    assert_says(&job(&exchange("")).judge_reference(), &["no barrier", "line 7"]);
}

#[test]
fn any_of_several_writers_may_win() {
    assert!(admits("words[0] = i;", [1, 9, 9, 9, 9, 9]));
    assert!(!admits("words[0] = i;", [9; 6]));
}

#[test]
fn a_store_out_of_bounds_opens_its_buffer() {
    let verdict = job("words[2u * i] = 1u;").judge_reference();
    assert!(!verdict.passed_conclusively());
    assert_says(&verdict, &["out of bounds", "line 6"]);
}

#[test]
fn each_field_of_a_packed_word_is_judged() {
    let body = "words[i] = pack4x8unorm(vec4(0.2, 1.5 / three[0], 0.4, 1.5 / three[0]));";
    let of = |word: u32| admits(body, [word, word, word, word, 9, 9]);
    assert_eq!(
        [0x7f66_7f33, 0x8066_7f33, 0x7f67_8033, 0x8066_8133].map(of),
        [true, true, false, false]
    );
    job(body).judge_reference().assert_passed_conclusively();
}

#[test]
fn a_storage_texture_is_judged_by_its_format() {
    let source = "
        @group(0) @binding(0) var source: texture_2d<f32>;
        @group(0) @binding(1) var halved: texture_storage_2d<rgba8unorm, write>;
        @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) id: vec3u) {
            if id.x < 7u { textureStore(halved, id.xy, textureLoad(source, id.yx, 0) * 0.5); }
        }";
    let random = &mut Random::new(2);
    let texels = (0..64).map(|_| [(); 4].map(|()| random.unit())).collect();
    let job = Job::new(source, 1)
        .with_array("source", Array::from_elements(&[8, 8], texels))
        .with_array("halved", Array::from_grid(Grid::filled(8, 8, [1f32; 4])));
    job.judge_reference().assert_passed_conclusively();

    for (x, change) in [(3, 2.0 / 255.0), (7, -1.0 / 255.0)] {
        let mut outputs = job.run();
        let mut halved = outputs.grid::<[f32; 4]>("halved").unwrap();
        halved[(x, 2)][1] += change;
        outputs.insert("halved", Array::from_grid(halved));
        assert_says(&job.judge(&outputs), &["1 of 256 broke it", &format!("halved[2, {x}, 1]")]);
    }
}

#[test]
fn a_subgroup_may_sum_in_any_order() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> values: array<f32>;
        @compute @workgroup_size(32) fn main(@builtin(local_invocation_index) i: u32) {
            values[i] = subgroupAdd(values[i]);
        }";
    let random = &mut Random::new(3);
    let values: Vec<f32> = (0..32).map(|_| random.unit()).collect();
    let backward: f32 = values.iter().rev().sum();
    let job = Job::new(source, 1).with("values", values);
    job.judge_edited("values", |sums| sums.fill(backward)).assert_passed_conclusively();
    assert!(!job.judge_edited("values", |sums| sums.fill(backward * 1.0001)).passed());
}
