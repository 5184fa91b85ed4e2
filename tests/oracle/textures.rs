//! Each way to read a texture, with random formats, samplers and texels.

use std::collections::BTreeMap;

use refrast::golden::Case;
use refrast::reference::{Array, Random};
use serde_json::json;

use crate::survey::{Named, Set};

pub const SET: Set = Set { name: "textures", cases, singles: cases, is_slow_to_compile: false };

const LOOKUPS: usize = 256;

const COLOR_FORMATS: &[&str] = &[
    "rgba8unorm",
    "rgba8unorm-srgb",
    "rgba8snorm",
    "rgba16float",
    "rgb10a2unorm",
    "rg11b10ufloat",
];

/// The type of a texture, the shape of its array, and a read at `p`, which is from −1.5 to 1.5.
const READS: &[(&str, &[usize], &str)] = &[
    ("2d<f32>", &[12, 16, 4], "textureLoad(t, vec2u(abs(p.xy) * 7.0), 0)"),
    ("2d<f32>", &[12, 16, 4], "textureSampleLevel(t, s, p.xy, p.z + 1.0)"),
    ("2d<f32>", &[5, 7, 4], "textureSampleLevel(t, s, p.xy, 0.0, vec2(-3, 2))"),
    ("2d<f32>", &[16, 16, 4], "textureSampleGrad(t, s, p.xy, p.zw * 0.05, p.wx * 0.03)"),
    ("2d<f32>", &[12, 16, 4], "textureGather(1, t, s, p.xy)"),
    ("2d_array<f32>", &[3, 8, 8, 4], "textureSampleLevel(t, s, p.xy, u32(p.z + 1.5), p.w)"),
    ("3d<f32>", &[4, 6, 8, 4], "textureSampleLevel(t, s, p.xyz, p.w)"),
    ("cube<f32>", &[6, 8, 8, 4], "textureSampleLevel(t, s, p.xyz, p.w + 1.0)"),
    ("depth_2d", &[8, 8], "vec4(textureSampleCompareLevel(t, s, p.xy, p.z * 0.4 + 0.5))"),
    ("depth_2d", &[8, 8], "textureGatherCompare(t, s, p.xy, p.z * 0.4 + 0.5)"),
];

fn cases() -> Vec<Named> {
    let count = READS.len() * if crate::is_full() { 20 } else { 3 };
    (0..count).map(case).collect()
}

fn case(index: usize) -> Named {
    let (kind, shape, read) = READS[index % READS.len()];
    let mut random = Random::new(index as u64);
    let is_depth = kind.starts_with("depth");
    let sampler_type = if is_depth { "sampler_comparison" } else { "sampler" };
    let wgsl = format!(
        "@group(0) @binding(0) var t: texture_{kind};
        @group(0) @binding(1) var s: {sampler_type};
        @group(0) @binding(2) var<storage, read_write> values: array<vec4f>;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {{
            let p = values[id.x];
            values[id.x] = {read};
        }}"
    );

    let format =
        random.pick(if is_depth { &["depth16unorm", "depth32float"] } else { COLOR_FORMATS });
    let filter = random.pick(&["nearest", "linear", "linear"]);
    let mipmap_filter = random.pick(&["nearest", "linear"]);
    let address = random.pick(&["clamp", "repeat", "mirror"]);
    let mut sampler = BTreeMap::from([
        ("filter", filter),
        ("mipmap_filter", mipmap_filter),
        ("address", address),
    ]);
    if is_depth {
        sampler.insert("compare", random.pick(&["less", "greater_equal"]));
    }
    let levels = if is_depth { 1 } else { 3 };

    let mut array = |shape: &[usize], low: f32, high: f32| {
        let values = (0..shape.iter().product()).map(|_| random.between(low, high));
        Array::from_elements(shape, values.collect::<Vec<f32>>())
    };
    let case = Case::new("compute")
        .with_param(Case::WGSL, wgsl)
        .with_param("workgroups", LOOKUPS / 64)
        .with_param("textures", json!({ "t": { "format": format, "levels": levels } }))
        .with_param("samplers", BTreeMap::from([("s", sampler)]))
        .with_input("t", array(shape, if is_depth { 0.0 } else { 0.5 }, 1.0))
        .with_input("values", array(&[LOOKUPS, 4], -1.5, 1.5));
    let name = format!("{read} of {kind} {format}, {filter}, {mipmap_filter} levels, {address}");
    Named { name, case }
}
