//! Texture sampling, as WebGPU's samplers do it.
//!
//! [`SamplerState`] is the whole sampler. It reads any [`TexelSource`], in any kind of number, and
//! the reference device filters through it. The stage [`sample`] offers a part of it: arrays of 2D
//! images, without anisotropy, and with one filter for both magnifying and minifying.

mod choice;
mod cube;
mod detail;
mod filter;
mod format;
mod mips;
mod query;
mod sampler;
mod source;
mod state;
mod texture;

pub use detail::LevelOfDetail;
pub use format::Format;
use glam::Vec4;
pub use mips::{reduced, with_mips};
pub use query::Query;
use rayon::prelude::*;
pub use sampler::{Address, Detail, Filter, Lookup, Sampler};
pub use source::{Dimension, TexelSource};
pub use state::{BorderColor, FilterMode, SamplerState};
pub use texture::Texture;

use crate::InputError;
use crate::real::Vector;

/// The result of each lookup. That of a depth texture is in all four channels.
///
/// # Errors
/// If [`Texture::validate`] refuses the texture or a lookup.
pub fn sample(
    texture: &Texture,
    sampler: &Sampler,
    lookups: &[Lookup],
) -> Result<Vec<Vec4>, InputError> {
    texture.validate(lookups)?;
    let result = |lookup: &Lookup| {
        // Depths are compared, and sRGB is decoded, before any filtering.
        let read = |stored: Vec4| match texture.format {
            Format::Depth16 => {
                Vector::splat(f32::from(sampler.compare.passes(lookup.reference, stored.x)))
            }
            format => format.decoded::<f32>(Vector::of(stored)),
        };
        let level = texture.level_of(lookup.detail);
        Vec4::from(texture.filtered((sampler, lookup), [level, 0.0], read))
    };
    Ok(lookups.par_iter().with_min_len(1024).map(result).collect())
}
