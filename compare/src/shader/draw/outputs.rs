//! A candidate's outputs, checked for their names, shapes and types.

use refrast_pipeline::bounds::Bound;
use refrast_pipeline::reflect::MemberScalar;
use refrast_reference::raster::Channel;
use refrast_reference::{Arrays, InputError, Scalar, Values};

use super::scene::Scene;
use crate::shader::element::typical_size;

/// Which attachment an output shows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// The target at this place among the scene's.
    Color(usize),
    Depth,
    Stencil,
}

/// One attachment after the draw, sample by sample.
pub(super) struct Output<'a> {
    pub name: String,
    pub kind: Kind,
    pub shape: Vec<usize>,
    /// The size against which a bound counts as open.
    pub typical_size: f64,
    values: &'a Values,
}

impl<'a> Output<'a> {
    /// The colours, the depth and the stencil, as far as the draw has them.
    pub fn all(scene: &Scene, candidate: &'a Arrays) -> Result<Vec<Self>, InputError> {
        let settings = &scene.settings;
        let mut shape = vec![settings.height as usize, settings.width as usize];
        if settings.samples > 1 {
            shape.push(settings.samples as usize);
        }

        let mut outputs = Vec::new();
        for (place, target) in scene.targets.iter().enumerate() {
            let shape = [&shape[..], &[4]].concat();
            let mut output = Self::new(candidate, target.name("color"), Kind::Color(place), shape)?;
            // Only floats have no scale of their own. If the candidate's is wrong, it fails or is open.
            if !matches!(target.channels[0], Channel::Unorm { .. } | Channel::Srgb8) {
                let values =
                    (0..output.values.len()).map(|offset| Bound::exact(output.bits(offset)));
                output.typical_size = typical_size(MemberScalar::F32, values);
            }
            outputs.push(output);
        }
        let Some(attachment) = &scene.depth_stencil else { return Ok(outputs) };
        // Many an engine cannot read its depth back. Its colours still show what the test let through.
        let is_left_out = candidate.get("depth").is_none() && !outputs.is_empty();
        if attachment.depth_format.is_some() && !is_left_out {
            outputs.push(Self::new(candidate, "depth".into(), Kind::Depth, shape.clone())?);
        }
        // A stencil that the draw does not use may be left out.
        if settings.stencil.is_some()
            || attachment.has_stencil && candidate.get("stencil").is_some()
        {
            outputs.push(Self::new(candidate, "stencil".into(), Kind::Stencil, shape)?);
        }
        Ok(outputs)
    }

    pub fn new(
        candidate: &'a Arrays,
        name: String,
        kind: Kind,
        shape: Vec<usize>,
    ) -> Result<Self, InputError> {
        let array = candidate.require(&name)?;
        let scalar = if kind == Kind::Stencil { Scalar::U32 } else { Scalar::F32 };
        if array.shape() != shape {
            let cause = format!("is {:?}, but the draw's attachment is {shape:?}", array.shape());
            return Err(InputError::shape(name, cause));
        }
        if array.scalar() != scalar {
            return Err(InputError::wrong_type(
                name,
                format!("is {}, not {scalar}", array.scalar()),
            ));
        }
        Ok(Self { name, kind, shape, typical_size: 1.0, values: array.values() })
    }

    /// The elements of one sample.
    pub fn channels(&self) -> usize {
        if let Kind::Color(_) = self.kind { 4 } else { 1 }
    }

    pub fn scalar(&self) -> MemberScalar {
        if self.kind == Kind::Stencil { MemberScalar::U32 } else { MemberScalar::F32 }
    }

    /// The bits of the element at `offset`.
    pub fn bits(&self, offset: usize) -> u32 {
        match self.values {
            Values::F32(values) => values[offset].to_bits(),
            Values::U32(values) => values[offset],
            _ => 0,
        }
    }
}
