//! Every dimension with every address mode, with offsets, and across the seams of cubes.

use libtest_mimic::Trial;
use wgpu::TextureViewDimension::{self, *};
use wgpu::{AddressMode, Features, SamplerBorderColor, TextureFormat};

use crate::image::Image;
use crate::reads::{Reads, linear, nearest, place_arguments, texel_arguments};
use crate::{tolerance, trial};

/// Both peers blend floats in floats, so this format shows a wrong weight best.
const FORMAT: TextureFormat = TextureFormat::Rg32Float;

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for dimension in [D1, D2, D2Array, D3] {
        trials.push(trial(format!("dimensions::{dimension:?}"), move || addresses(dimension)));
    }
    for dimension in [Cube, CubeArray] {
        trials.push(trial(format!("dimensions::{dimension:?}"), move || cube(dimension)));
    }
    for format in [FORMAT, TextureFormat::Rgba8Unorm] {
        trials.push(trial(format!("dimensions::borders_of_{format:?}"), move || borders(format)));
    }
    trials
}

fn addresses(dimension: TextureViewDimension) {
    let mut reads = Reads::new(Image::new(FORMAT, dimension));
    let place = place_arguments(dimension);
    let blends = tolerance::blended(FORMAT, if dimension == D3 { 4 } else { 3 });
    reads.expect(format!("textureLoad(image, {}, level)", texel_arguments(dimension)), 0.0);
    let padding = match dimension {
        D1 => "0, 0, 0",
        D3 => "0",
        _ => "0, 0",
    };
    reads.expect(format!("vec4(textureDimensions(image, uniform_level), {padding})"), 0.0);

    // Each axis gets each mode.
    let mut modes = [AddressMode::ClampToEdge, AddressMode::Repeat, AddressMode::MirrorRepeat];
    for _ in 0..modes.len() {
        modes.rotate_left(1);
        for (sampler, tolerance) in [(nearest(modes[0]), 0.0), (linear(modes[0]), blends)] {
            let [_, address_mode_v, address_mode_w] = modes;
            let sampler = reads.sampler(wgpu::SamplerDescriptor {
                address_mode_v,
                address_mode_w,
                ..sampler
            });
            reads.expect(
                format!("textureSampleLevel(image, {sampler}, {place}, detail)"),
                tolerance,
            );
        }
    }

    let smooth = reads.sampler(linear(AddressMode::Repeat));
    if dimension != D1 {
        let offset = if dimension == D3 { "vec3(-8, 7, 3)" } else { "vec2(-8, 7)" };
        let sample =
            |level| format!("textureSampleLevel(image, {smooth}, {place}, {level}, {offset})");
        reads.expect(sample("floor(detail)"), blends);
        // With an offset, SwiftShader's blend of two levels is not that of its own results for each.
        reads.expect_except_of_swiftshader(sample("detail"), blends);
    }
    if matches!(dimension, D2 | D2Array) {
        reads.expect(format!("textureGather(1, image, {smooth}, {place}, vec2(3, -2))"), 0.0);
    }
    if dimension == D2 {
        reads.expect(format!("textureSampleBaseClampToEdge(image, {smooth}, {place})"), blends);
    }
    reads.compare();
}

fn cube(dimension: TextureViewDimension) {
    let mut reads = Reads::new(Image::new(FORMAT, dimension));
    let place = place_arguments(dimension);
    let point = reads.sampler(nearest(AddressMode::Repeat));
    let smooth = reads.sampler(linear(AddressMode::Repeat));
    let sample = |sampler: &str| format!("textureSampleLevel(image, {sampler}, {place}, detail)");
    reads.expect(sample(&point), 0.0);
    reads.expect_across_seams(sample(&smooth), tolerance::blended(FORMAT, 3));
    // The mean at a corner is of three values below 2, in any order and perhaps by a reciprocal.
    reads.expect_across_seams(
        format!("textureGather(1, image, {smooth}, {place})"),
        4.0 * f64::from(f32::EPSILON),
    );
    if dimension == CubeArray {
        reads.expect(
            "vec4(textureDimensions(image, uniform_level), textureNumLayers(image), 0)",
            0.0,
        );
    }
    reads.compare();
}

fn borders(format: TextureFormat) {
    let mut reads = Reads::new(Image::new(format, D3));
    reads.features = Features::ADDRESS_MODE_CLAMP_TO_BORDER;
    let colors = [
        SamplerBorderColor::TransparentBlack,
        SamplerBorderColor::OpaqueBlack,
        SamplerBorderColor::OpaqueWhite,
    ];
    for border_color in colors.map(Some) {
        let sampler = reads.sampler(wgpu::SamplerDescriptor {
            border_color,
            ..linear(AddressMode::ClampToBorder)
        });
        reads.expect(
            format!("textureSampleLevel(image, {sampler}, at * 0.375 + 0.5, detail)"),
            tolerance::blended(format, 4),
        );
    }
    reads.compare();
}
