//! The level of detail: from gradients, through clamps, and as the choice of a filter.

use libtest_mimic::Trial;
use refrast_reference::Random;
use wgpu::TextureViewDimension::{self, *};
use wgpu::{AddressMode, FilterMode, SamplerDescriptor, TextureFormat};

use crate::adapters::OURS;
use crate::image::{Contents, Image};
use crate::reads::{Reads, linear};
use crate::{tolerance, trial};

/// Vulkan's least `mipmapPrecisionBits` is 4.
const LEVEL_STEP: f64 = 1.0 / 16.0;

pub fn trials() -> Vec<Trial> {
    let of_gradients = |dimension| {
        trial(format!("levels::gradients_in_{dimension:?}"), move || gradients(dimension))
    };
    let mut trials = Vec::from([D2, D3, Cube].map(of_gradients));
    trials.push(trial("levels::clamps_and_separate_filters".into(), clamps_and_separate_filters));
    trials.push(Trial::test("levels::anisotropy_reaches_the_sampler", || {
        anisotropy();
        Ok(())
    }));
    trials
}

/// Reads of a texture in which each level holds its number.
fn numbered(dimension: TextureViewDimension) -> Reads {
    let size = match dimension {
        D3 => [32, 16, 8],
        Cube => [32, 32, 6],
        _ => [32, 16, 1],
    };
    let image = Image::new(TextureFormat::R32Float, dimension);
    Reads::new(Image { size, levels: 6, contents: Contents::LevelNumbers, ..image })
}

fn gradients(dimension: TextureViewDimension) {
    let mut reads = numbered(dimension);
    let mut random = Random::new(3);
    for input in &mut reads.inputs {
        // Vulkan lets the length of a slanted gradient be estimated, so each runs along one axis. On
        // a cube, that is an axis of the face.
        for gradient in [&mut input.along_x, &mut input.along_y] {
            let axis = random.below(if dimension == D2 { 2 } else { 3 }) as usize;
            let leaves_face = dimension == Cube && input.at[axis].abs() == 1.0;
            let length = random.pick(&[-1.0, 1.0]) * random.between(-6.0, 1.0).exp2();
            gradient[axis] = if leaves_face { 0.0 } else { length };
        }
    }
    let mipmap_filter = wgpu::MipmapFilterMode::Linear;
    let smooth = reads.sampler(SamplerDescriptor { mipmap_filter, ..Default::default() });
    let arguments =
        if dimension == D2 { "at.xy, along_x.xy, along_y.xy" } else { "at, along_x, along_y" };
    reads.expect(format!("textureSampleGrad(image, {smooth}, {arguments})"), LEVEL_STEP);
    reads.compare();
}

fn clamps_and_separate_filters() {
    let format = TextureFormat::Rg32Float;
    let mut reads = Reads::new(Image::new(format, D2));
    let smooth = || linear(AddressMode::Repeat);
    for sampler in [
        SamplerDescriptor { mag_filter: FilterMode::Nearest, ..smooth() },
        SamplerDescriptor { min_filter: FilterMode::Nearest, ..smooth() },
        SamplerDescriptor { mipmap_filter: wgpu::MipmapFilterMode::Nearest, ..smooth() },
        SamplerDescriptor { lod_min_clamp: 0.25, lod_max_clamp: 1.5, ..smooth() },
        // The clamps come first: this one never magnifies, and the next always does.
        SamplerDescriptor { lod_min_clamp: 0.25, mag_filter: FilterMode::Nearest, ..smooth() },
        SamplerDescriptor { lod_max_clamp: 0.0, mag_filter: FilterMode::Nearest, ..smooth() },
    ] {
        let sampler = reads.sampler(sampler);
        reads.expect(
            format!("textureSampleLevel(image, {sampler}, at.xy, detail)"),
            tolerance::blended(format, 3),
        );
    }
    reads.compare();
}

/// WebGPU leaves all of anisotropy open, so there is no peer to ask.
fn anisotropy() {
    let mut reads = numbered(D2);
    for anisotropy_clamp in [1, 4, 16] {
        let sampler =
            reads.sampler(SamplerDescriptor { anisotropy_clamp, ..linear(AddressMode::Repeat) });
        // The footprint is 16 texels by 2.
        reads.expect(
            format!("textureSampleGrad(image, {sampler}, at.xy, vec2(0.5, 0), vec2(0, 0.125))"),
            0.0,
        );
    }
    let levels: Vec<f64> = reads.values(&OURS).iter().map(|values| values[0][0]).collect();
    assert_eq!(levels, [4.0, 2.0, 1.0]);
}
