//! The rule for the colour of hair.

use glam::{Vec3, Vec4};
use rayon::prelude::*;
use refrast_reference::InputError;
use refrast_reference::fiber::Fibers;

use crate::real::bounded;
use crate::{Bounded, Verdict};

/// Judges anyone's colours of these fragments, in front and in the tail.
pub fn judge(
    fibers: &Fibers,
    (pixels, primitives): (&[[u32; 2]], &[u32]),
    (front, tail): (&[Vec4], &[Vec3]),
) -> Result<Verdict, InputError> {
    fibers.validate_fragments(pixels, primitives)?;
    if pixels.is_empty() && front.is_empty() {
        return Ok(Verdict::of_nothing("colors"));
    }
    let bounds: Vec<_> = (pixels, primitives)
        .into_par_iter()
        .map(|(&at, &it)| fibers.fragment::<Bounded>(at, it))
        .collect();
    Ok(Verdict::new([
        bounded(
            ("colors", &[pixels.len()]),
            "lit and shadowed, with coverage as alpha",
            front,
            |it| bounds[it].0,
        )?,
        bounded(("tail_colors", &[pixels.len()]), "diffuse, with one tap of shadow", tail, |it| {
            bounds[it].1
        })?,
    ]))
}
