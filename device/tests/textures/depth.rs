//! Depths and stencils: loads, gathers and comparisons.

use libtest_mimic::Trial;
use wgpu::TextureFormat::{self, *};
use wgpu::TextureViewDimension::{self, *};
use wgpu::{AddressMode, CompareFunction, SamplerDescriptor, TextureAspect};

use crate::image::{Contents, Image};
use crate::reads::{Reads, linear, nearest, place_arguments};
use crate::{tolerance, trial};

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for format in
        [Depth16Unorm, Depth24Plus, Depth24PlusStencil8, Depth32Float, Depth32FloatStencil8]
    {
        trials.push(trial(format!("depth::{format:?}"), move || depths(format)));
    }
    for format in [Stencil8, Depth24PlusStencil8, Depth32FloatStencil8] {
        trials.push(trial(format!("depth::stencil_of_{format:?}"), move || stencils(format)));
    }
    for dimension in [D2, D2Array, Cube, CubeArray] {
        let name = format!("depth::comparisons_in_{dimension:?}");
        trials.push(trial(name, move || comparisons(dimension)));
    }
    trials
}

/// Reads of one `aspect`. A format that takes no copy from a buffer is cleared layer by layer.
fn reads_of(format: TextureFormat, aspect: TextureAspect) -> Reads {
    let takes_copies = matches!(format, Depth16Unorm | Stencil8);
    let contents = if takes_copies { Contents::Noise } else { Contents::Clears };
    let mut reads = Reads::new(Image { contents, ..Image::new(format, D2Array) });
    reads.view.aspect = aspect;
    reads
}

fn depths(format: TextureFormat) {
    let mut reads = reads_of(format, TextureAspect::DepthOnly);
    let exact = tolerance::texel(format);
    let point = reads.sampler(nearest(AddressMode::Repeat));
    reads.expect("textureLoad(image, texel.xy, texel.z, level)", exact);
    reads.expect(format!("textureSampleLevel(image, {point}, at.xy, any_layer, level)"), exact);
    reads.expect(format!("textureGather(image, {point}, at.xy, any_layer)"), exact);

    let compare = Some(CompareFunction::Less);
    let less = reads.sampler(SamplerDescriptor { compare, ..nearest(AddressMode::Repeat) });
    reads.expect(
        format!("textureSampleCompareLevel(image, {less}, at.xy, any_layer, saturate(reference))"),
        0.0,
    );
    reads.compare();
}

fn stencils(format: TextureFormat) {
    let mut reads = reads_of(format, TextureAspect::StencilOnly);
    let point = reads.sampler(nearest(AddressMode::Repeat));
    // WebGPU leaves the other channels open.
    reads.expect("textureLoad(image, texel.xy, texel.z, level).x", 0.0);
    reads.expect(format!("textureGather(0, image, {point}, at.xy, any_layer)"), 0.0);
    reads.compare();
}

fn comparisons(dimension: TextureViewDimension) {
    use CompareFunction::*;
    let mut reads = Reads::new(Image::new(Depth16Unorm, dimension));
    let place = place_arguments(dimension);
    let is_cube = matches!(dimension, Cube | CubeArray);
    let functions: &[_] = match dimension {
        D2 => &[Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always],
        _ => &[GreaterEqual],
    };
    for compare in functions.iter().copied().map(Some) {
        let sampler = reads.sampler(SamplerDescriptor { compare, ..linear(AddressMode::Repeat) });
        let arguments = format!("image, {sampler}, {place}, reference");
        let blends = tolerance::blended(Depth16Unorm, 2);
        let expect = if is_cube { Reads::expect_across_seams } else { Reads::expect };
        expect(&mut reads, format!("textureSampleCompareLevel({arguments})"), blends);
        // At a cube's corner, one of the four is a mean of three.
        expect(&mut reads, format!("textureGatherCompare({arguments})"), f32::EPSILON.into());
    }
    reads.compare();
}
