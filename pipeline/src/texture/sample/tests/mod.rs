//! The sampler against closed forms and brute force, and the tuned path against the definition.

mod cubes;
mod equal_bits;
mod filters;

use super::{Detail, Lookups};
use crate::Memory;
use crate::lanes::BLOCK;
use crate::texture::{
    Aspect, BufferLayout, FilterMode, Format, Region, Sampler, Texture, TextureDescriptor, View,
};

/// A texture of `R32Float` or `Depth32Float`, with this `value` for each level and texel.
fn painted(descriptor: &TextureDescriptor, value: impl Fn(u32, [u32; 3]) -> f32) -> Texture {
    assert!(matches!(descriptor.format, Format::R32Float | Format::Depth32Float));
    let texture = Texture::new(descriptor).unwrap();
    for level in 0..descriptor.levels {
        let size @ [width, height, depth] = descriptor.level_size(level);
        let texel = |at| value(level, [at % width, at / width % height, at / width / height]);
        let values: Vec<f32> = (0..width * height * depth).map(texel).collect();
        let memory = Memory::with_bytes(bytemuck::cast_slice(&values)).unwrap();
        let region = Region::new(level, [0; 3], size, Aspect::All);
        texture
            .copy_from_memory(&region, &memory, &BufferLayout::new(0, 4 * width, height))
            .unwrap();
    }
    texture
}

fn linear() -> Sampler {
    let mut sampler = Sampler::default();
    sampler.mag_filter = FilterMode::Linear;
    sampler.min_filter = FilterMode::Linear;
    sampler.mip_filter = FilterMode::Linear;
    sampler
}

/// The lookup of one lane.
#[derive(Clone, Copy, Debug, Default)]
struct Lookup {
    at: [f32; 3],
    layer: u32,
    /// The level, or with gradients the bias.
    level: f32,
    gradients: Option<[[f32; 3]; 2]>,
    reference: Option<f32>,
    offset: [i32; 3],
    gather: Option<u8>,
    clamp_to_edge: bool,
}

impl Lookup {
    fn at(at: [f32; 3]) -> Self {
        Self { at, ..Self::default() }
    }

    fn result(&self, view: &View, sampler: &Sampler) -> [f32; 4] {
        let splat = |value: f32| [value.to_bits(); BLOCK];
        let coordinates = self.at.map(splat);
        let level = splat(self.level);
        let gradients = self.gradients.map(|both| both.map(|gradient| gradient.map(splat)));
        let reference = self.reference.map(splat);
        let detail = match &gradients {
            None => Detail::Level(&level),
            Some([along_x, along_y]) => Detail::Gradients {
                along_x: along_x.each_ref(),
                along_y: along_y.each_ref(),
                bias: &level,
            },
        };
        let lookups = Lookups {
            coordinates: coordinates.each_ref(),
            layer: &[self.layer; BLOCK],
            detail,
            reference: reference.as_ref(),
            offset: self.offset,
            gather: self.gather,
            clamp_to_edge: self.clamp_to_edge,
        };
        let mut texels = [[0; BLOCK]; 4];
        view.sample(sampler, &lookups, 1, &mut texels);
        texels.map(|channel| f32::from_bits(channel[0]))
    }

    fn red(&self, view: &View, sampler: &Sampler) -> f32 {
        self.result(view, sampler)[0]
    }
}
