//! What cannot be decided is open, and names the line that is to blame.

use refrast_compare::{Conclusion, DEFAULT_MAX_OPEN};
use refrast_reference::Array;

use crate::harness::{Case, spoiled};

const PLAIN_COLOR: &str = "return vec4f(vec3f(surface.uv, 0.5) * diffuse(surface.normal), 1.0);";
const CLIP: &str = "let clip = view_projection * vec4f(position, 1.0);";

/// Asserts that the pipeline's own picture is inconclusive, for a reason with these `words`.
#[track_caller]
fn assert_open(case: &Case, words: &str) {
    let verdict = case.verdict();
    let why = verdict.why_inconclusive(DEFAULT_MAX_OPEN);
    assert_eq!(verdict.conclusion(DEFAULT_MAX_OPEN), Conclusion::Inconclusive, "{verdict}");
    assert!(why.contains(words), "{why}");
}

#[test]
fn a_sine_hash_in_the_fragment_shader() {
    let hash = "let noise = fract(sin(surface.clip.x) * 43758.5);\n return vec4f(noise);";
    assert_open(&Case::new("plain").edited(PLAIN_COLOR, hash), "in `plain`: let noise");
}

#[test]
fn a_sine_hash_that_reaches_the_fragment_shader_in_a_varying() {
    let hash = "let noise = fract(sin(uv + 1.0) * 43758.5);\n return Surface(clip, position, normal, noise);";
    let case = Case::new("plain").edited("return Surface(clip, position, normal, uv);", hash);
    assert_open(&case, "in `mesh`: let noise");
}

#[test]
fn an_undecided_discard() {
    let case = Case::new("cutout").edited("surface.world.x * 0.7", "sin(surface.clip.x) * 43758.5");
    assert_open(&case, "in `cutout`: if fract(sin(");
}

#[test]
fn a_position_in_doubt_by_pixels_opens_only_what_is_near() {
    let jitter = "let jitter = saturate(fract(sin(position.x + 2.0) * 43758.5));
        let clip = view_projection * vec4f(position + 0.2 * jitter, 1.0);";
    let mut case = Case::new("plain").edited(CLIP, jitter);
    case.geometry.indices.truncate(12 * 6 * 6);
    assert_open(&case, "in `mesh`: let jitter");
    let verdict = case.judge(&spoiled(&case.outputs(), "color", |color| color[0] = 0.5));
    assert!(!verdict.passed(), "{verdict}");
}

#[test]
fn a_position_that_may_be_anything_opens_all() {
    let lost = "let lost = normalize(position - position);
        let clip = view_projection * vec4f(select(position, lost, uv.x == 0.0), 1.0);";
    assert_open(&Case::new("plain").edited(CLIP, lost), "in `mesh`: let lost");
}

#[test]
fn what_fragments_write_for_each_other() {
    let counted = |body: &str| {
        let mut case = Case::new("plain").edited(PLAIN_COLOR, body);
        case.source += "@group(0) @binding(3) var<storage, read_write> count: atomic<u32>;";
        case
    };
    let ordered = counted("let turn = atomicAdd(&count, 1u);\n return vec4f(f32(turn % 2u));");
    assert_open(&ordered, "in `plain`: let turn");

    // A colour that does not depend on the order is decided, and only the buffer is open.
    let case = counted(&format!("atomicAdd(&count, 1u);\n{PLAIN_COLOR}"));
    case.verdict().assert_passed_conclusively();
    let verdict = case.judge(&case.outputs().with("count", Array::from_list(vec![7_u32])));
    assert!(verdict.why_inconclusive(DEFAULT_MAX_OPEN).contains("100.0% of `count`"), "{verdict}");
}

#[test]
fn alpha_to_coverage() {
    let covering = |case: &mut Case| {
        case.samples = 4;
        case.state.alpha_to_coverage = true;
    };
    assert_open(&Case::new("glass").with(covering), "an alpha between 0 and 1");
    Case::new("plain").with(covering).verdict().assert_passed_conclusively();
}
