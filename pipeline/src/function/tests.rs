use refrast_reference::glam::{IVec2, Mat2, Vec2};
use refrast_reference::{Array, Arrays};

use super::Function;
use crate::reflect::ResourceOptions;

const WGSL: &str = "enable f16;
    struct Hit { found: array<bool, 2>, at: vec2i }
    @group(0) @binding(0) var<uniform> gain: f32;
    @group(0) @binding(1) var<uniform> point: f32;

    fn turn(matrix: mat2x2f, point: vec2f) -> vec2f { return gain * (matrix * point); }
    fn mirror(hit: Hit) -> Hit { return Hit(array(hit.found[1], !hit.found[1]), -hit.at.yx); }
    fn draw(state: ptr<function, u32>) -> u32 { *state += 2u; return *state * 10u; }
    fn halve(x: f16) -> f16 { return x / 2.0; }
    fn seven() -> i32 { return 7; }
    fn texel(image: texture_2d<f32>, x: u32) -> f32 { return textureLoad(image, vec2(x, 0u), 0).r; }";

fn function(name: &str) -> Function {
    Function::from_wgsl(WGSL, name).unwrap()
}

#[test]
fn matrices_multiply_as_in_glam_and_variables_are_bound() {
    let gain = Arrays::new().with("gain", Array::from_elements(&[], vec![2.0f32]));
    let turn = function("turn").with_variables(gain, ResourceOptions::default());
    let matrix = Mat2::from_cols_array(&[1.0, 2.0, 3.0, 4.0]);
    let point = Vec2::new(1.0, 10.0);
    assert_eq!(turn.call((matrix, point)), Ok(2.0 * (matrix * point)));
    let error = function("turn").call::<_, Vec2>((matrix, point)).unwrap_err();
    assert!(error.to_string().contains("var<uniform> gain: f32"), "{error}");
}

#[test]
fn structs_are_tuples_and_may_hold_bools() {
    let mirrored = function("mirror").call(([false, true], IVec2::new(1, -2)));
    assert_eq!(mirrored, Ok(([true, false], IVec2::new(2, -1))));
}

#[test]
fn a_pointer_is_also_a_result() {
    let states: Vec<u32> = (0..200).collect();
    let drawn: Vec<(u32, u32)> = function("draw").call_each(&states).unwrap();
    assert_eq!(drawn, Vec::from_iter((2..202).map(|state| (state * 10, state))));
}

#[test]
fn halves_no_arguments_and_no_calls() {
    assert_eq!(function("halve").call_each(&[1.0f32, 3.0, 5.0]), Ok(vec![0.5f32, 1.5, 2.5]));
    assert_eq!(function("seven").call_each(&[(), ()]), Ok(vec![7, 7]));
    assert_eq!(function("halve").call_each::<f32, f32>(&[]), Ok(Vec::new()));
}

#[test]
fn a_texture_is_the_same_in_every_call() {
    let image = Arrays::new().with("image", Array::from_list(vec![[0.25f32, 0.5]]));
    let texel = function("texel").with_variables(image, ResourceOptions::default());
    assert_eq!(texel.call_each(&[1u32, 0]), Ok(vec![0.5f32, 0.25]));
}

#[test]
fn a_wrong_name_or_type_is_refused_with_the_right_one() {
    let error = Function::from_wgsl(WGSL, "trun").unwrap_err().to_string();
    assert!(error.contains("no function `trun`; it has `turn`"), "{error}");
    let error = function("mirror").call::<u32, u32>(1).unwrap_err().to_string();
    assert_eq!(error, "`mirror` takes (hit.found: u32 [2], hit.at: i32 [2]), but `u32` is (u32)");
    assert!(function("seven").call::<(), u32>(()).is_err());
    let error = Function::from_wgsl("fn slope(x: f32) -> f32 { return dpdx(x); }", "slope");
    assert!(error.unwrap_err().to_string().starts_with("a compute shader cannot call `slope`"));
}
