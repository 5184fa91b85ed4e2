//! A draw's vertex buffers, made from one array for each attribute.

use refrast_reference::{Arrays, InputError};

use super::{Interface, Location, MemberScalar, Slot};
use crate::limits::MAX_BINDING_BYTES;
use crate::math::half::widen;
use crate::render::{StepMode, VertexAttribute, VertexBufferLayout, VertexCode, VertexFormat};

/// The attributes that one index picks, interleaved, with 32 bits for each component.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VertexBuffer {
    /// Where each attribute lies.
    pub layout: VertexBufferLayout,
    /// The number of vertices, or of instances.
    pub count: u32,
    /// The elements.
    pub words: Vec<u32>,
}

impl Location {
    /// The slot of an attribute that `step_mode` picks.
    pub fn slot(&self, step_mode: StepMode) -> Slot {
        let axis = if step_mode == StepMode::Instance { "I" } else { "V" };
        let shape = match self.components {
            1 => format!("{axis}|{axis},1"),
            components => format!("{axis},{components}"),
        };
        Slot {
            name: self.name.clone(),
            scalar: self.scalar,
            shape,
            owner: String::new(),
            declaration: self.declaration.clone(),
            is_optional: false,
            is_texture: false,
        }
    }

    /// The attribute's values as a vertex buffer holds them.
    fn words(&self, slot: &Slot, inputs: &Arrays) -> Result<Vec<u32>, InputError> {
        let bits = self.scalar.stored_bits(&self.name, slot.find(inputs)?);
        let bits = bits.map_err(|error| slot.explain(error))?;
        // An `f16` is rounded here, so that the adapter's conversion is exact.
        Ok(if self.scalar == MemberScalar::F16 {
            bits.into_iter().map(widen).collect()
        } else {
            bits
        })
    }

    fn format(&self) -> VertexFormat {
        let code = match self.scalar {
            MemberScalar::F32 | MemberScalar::F16 => VertexCode::Float,
            MemberScalar::I32 => VertexCode::Sint,
            MemberScalar::U32 => VertexCode::Uint,
        };
        VertexFormat::Plain { code, bits: 32, count: self.components as u8 }
    }
}

impl VertexBuffer {
    /// A buffer for the attributes of a vertex, and one for those that are named `per_instance`.
    /// One that would have no attribute is left out.
    ///
    /// # Errors
    /// If an attribute's array is missing from `inputs`, has the wrong shape or another length than
    /// the others of its buffer, or holds a value that does not fit.
    pub fn all(
        interface: &Interface,
        inputs: &Arrays,
        per_instance: &[String],
    ) -> Result<Vec<Self>, InputError> {
        let (of_instance, of_vertex): (Vec<_>, Vec<_>) =
            interface.attributes.iter().partition(|input| per_instance.contains(&input.name));
        let groups = [(of_vertex, StepMode::Vertex), (of_instance, StepMode::Instance)];
        let used = groups.into_iter().filter(|(attributes, _)| !attributes.is_empty());
        used.map(|(attributes, step_mode)| Self::new(&attributes, step_mode, inputs)).collect()
    }

    fn new(
        attributes: &[&Location],
        step_mode: StepMode,
        inputs: &Arrays,
    ) -> Result<Self, InputError> {
        let first = attributes[0];
        let count = first.slot(step_mode).find(inputs)?.shape()[0];
        let stride: usize = attributes.iter().map(|attribute| attribute.components).sum();
        if 4 * (stride as u64) * (count as u64) > MAX_BINDING_BYTES.into() {
            let cause = format!("its vertex buffer would have over {MAX_BINDING_BYTES} bytes");
            return Err(InputError::too_large(&first.name, cause));
        }

        let mut layout =
            VertexBufferLayout { stride: 4 * stride as u32, step_mode, attributes: Vec::new() };
        let mut words = vec![0; count * stride];
        let mut offset = 0;
        for attribute in attributes {
            let slot = attribute.slot(step_mode);
            let values = attribute.words(&slot, inputs)?;
            if values.len() != count * attribute.components {
                let cause = format!("must have {count} elements, as `{}` has", first.name);
                return Err(slot.explain(InputError::shape(&slot.name, cause)));
            }
            for (element, value) in
                words.chunks_mut(stride).zip(values.chunks(attribute.components))
            {
                element[offset..][..value.len()].copy_from_slice(value);
            }
            layout.attributes.push(VertexAttribute {
                location: attribute.location,
                offset: 4 * offset as u32,
                format: attribute.format(),
            });
            offset += attribute.components;
        }
        Ok(Self { layout, count: count as u32, words })
    }
}
