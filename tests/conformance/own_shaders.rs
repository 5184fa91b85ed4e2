//! The twins of `compute` and `draw` bind every kind of resource as the reference does.

use refrast::gpu::{self, Gpu, wgpu};
use refrast::reference::{Array, Values};
use refrast::{Stage, golden::Case};

use crate::harness::Test;

pub const TESTS: &[Test] = &[
    Test::Gpu("every_kind_of_texture_arrives", every_kind_of_texture_arrives),
    Test::Gpu("optional_features_are_used_or_skipped", optional_features_are_used_or_skipped),
    Test::Gpu("a_stencil_is_loaded_before_a_draw", a_stencil_is_loaded_before_a_draw),
];

/// An array of this `shape` that counts up in this `step`.
fn counting(shape: &[usize], step: f64) -> Array {
    let values = (0..shape.iter().product()).map(|place: usize| place as f64 * step);
    Array::new(shape, Values::F64(values.collect())).unwrap()
}

fn dispatch(wgsl: &str) -> Case {
    Case::new("compute").with_param(Case::WGSL, wgsl).with_param("workgroups", 1)
}

/// Whether the adapter runs `case`, none of whose results is rounded. If so, they must be the reference's.
fn runs_exactly(gpu: &Gpu, case: Case) -> bool {
    let job = Stage::named(&case.stage).unwrap().job_on(gpu, case).unwrap();
    match job.twin(gpu) {
        Err(gpu::Error::Unsupported(_)) => return false,
        outputs => assert_eq!(outputs.unwrap(), job.reference().unwrap()),
    }
    true
}

fn every_kind_of_texture_arrives(gpu: &Gpu) {
    let mut case = dispatch(
        "@group(0) @binding(0) var layers: texture_2d_array<i32>;
        @group(0) @binding(1) var volume: texture_3d<f32>;
        @group(0) @binding(2) var cube: texture_cube<f32>;
        @group(0) @binding(3) var depths: texture_depth_2d_array;
        @group(0) @binding(4) var nearest: sampler;
        @group(0) @binding(5) var nearer: sampler_comparison;
        @group(2) @binding(7) var stored: texture_storage_2d_array<rgba32float, write>;
        @compute @workgroup_size(1)
        fn main() {
            let layer = f32(textureLoad(layers, vec2(2, 1), 1, 0).y);
            let level = textureLoad(volume, vec3(1, 0, 1), 1).x;
            let face = textureSampleLevel(cube, nearest, vec3(0.5, -1.0, 0.5), 0.0).x;
            let lit = textureSampleCompareLevel(depths, nearer, vec2(0.25, 0.75), 1, 0.7);
            textureStore(stored, vec2(2, 0), 1, vec4(layer, level, face, lit));
        }",
    )
    .with_input("layers", counting(&[2, 2, 3, 2], -1.0))
    .with_input("volume", counting(&[4, 2, 4], 1.0))
    .with_input("cube", counting(&[6, 2, 2], 1.0))
    .with_input("depths", counting(&[2, 2, 2], 0.125))
    .with_input("stored", counting(&[2, 1, 3, 4], 1.0));
    case.params.set_text("textures", "{ volume.levels = 2 }");
    assert!(runs_exactly(gpu, case) || !gpu.adapter().is_compliant());
}

fn optional_features_are_used_or_skipped(gpu: &Gpu) {
    let halves = dispatch(
        "enable f16;
        @group(0) @binding(0) var<storage, read_write> data: array<vec3h>;
        @compute @workgroup_size(1) fn main() { data[1] = 2.0 * data[0].zyx; }",
    );
    let sums = dispatch(
        "@group(0) @binding(0) var<storage, read_write> data: array<u32>;
        @compute @workgroup_size(64)
        fn main(@builtin(local_invocation_index) lane: u32) { data[lane] = subgroupAdd(1u); }",
    );
    let immediates = dispatch(
        "var<immediate> offset: vec2u;
        @group(0) @binding(0) var<storage, read_write> data: vec2u;
        @compute @workgroup_size(1) fn main() { data += offset; }",
    )
    .with_input("offset", counting(&[2], 5.0));
    for (feature, case, shape) in [
        (wgpu::Features::SHADER_F16, halves, &[2, 3][..]),
        (wgpu::Features::SUBGROUP, sums, &[64]),
        (wgpu::Features::IMMEDIATES, immediates, &[2]),
    ] {
        let is_offered = gpu.adapter().raw().features().contains(feature);
        let case = case.with_input("data", counting(shape, 1.0));
        assert_eq!(runs_exactly(gpu, case), is_offered, "{feature:?}");
    }
}

fn a_stencil_is_loaded_before_a_draw(gpu: &Gpu) {
    let mut case = Case::new("draw")
        .with_param(
            Case::WGSL,
            "@vertex fn cover(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
                return vec4(4.0 * vec2(f32(corner & 1u), f32(corner >> 1u)) - 1.0, 0.0, 1.0);
            }
            @fragment fn place(@builtin(position) at: vec4f) -> @location(0) vec2u {
                return vec2u(at.xy) + 1u;
            }",
        )
        .with_param("width", 3)
        .with_param("height", 2)
        .with_param("depth_format", "depth24plus-stencil8")
        .with_param("stencil_reference", 2)
        .with_input("stencil", counting(&[2, 3], 1.0));
    case.params.set_text("stencil_front", r#"{ compare = "less", pass_op = "invert" }"#);
    assert!(runs_exactly(gpu, case) || !gpu.adapter().is_compliant());
}
