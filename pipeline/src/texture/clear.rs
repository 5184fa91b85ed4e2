//! Clears: every sample of a view's levels and layers is set to one value.

use super::encoding::{Code, Encoding};
use super::plane::Plane;
use super::view::View;
use crate::Error;

/// A clear repeats a pattern of this many bytes, which is a multiple of every texel's size.
const PATTERN_BYTES: usize = 4096;

impl View {
    /// Stores the nearest value to `color` that the format holds. It is linear RGBA, or for a format
    /// of integers those integers.
    ///
    /// # Errors
    /// [`Error::Resource`] if the view is of depths or stencils.
    pub fn clear_color(&self, color: [f64; 4]) -> Result<(), Error> {
        let plane = &self.0.plane;
        if plane.format.has_depth() || plane.format.has_stencil() {
            return Err(Error::Resource("the view has no colour to clear".into()));
        }
        let channels = color.map(|value| match self.0.encoding.code() {
            Code::Uint => value as u32,
            Code::Sint => value as i32 as u32,
            // The NaN of a conversion depends on the processor.
            _ if value.is_nan() => f32::NAN.to_bits(),
            _ => (value as f32).to_bits(),
        });
        self.fill(plane, &self.0.encoding, channels)
    }

    /// Stores the nearest value to `depth` that the format holds. A stencil stays as it is.
    ///
    /// # Errors
    /// [`Error::Resource`] if the view has no depth.
    pub fn clear_depth(&self, depth: f32) -> Result<(), Error> {
        let plane = &self.0.plane;
        if !plane.format.has_depth() {
            return Err(Error::Resource("the view has no depth to clear".into()));
        }
        self.fill(plane, &self.0.encoding, [depth.to_bits(), 0, 0, 0])
    }

    /// Stores the low 8 bits of `stencil`, as in WebGPU. A depth stays as it is.
    ///
    /// # Errors
    /// [`Error::Resource`] if the view has no stencil.
    pub fn clear_stencil(&self, stencil: u32) -> Result<(), Error> {
        let plane = self.0.second_plane.as_ref().unwrap_or(&self.0.plane);
        if !plane.format.has_stencil() {
            return Err(Error::Resource("the view has no stencil to clear".into()));
        }
        self.fill(plane, &plane.format.encoding(), [stencil & 0xff, 0, 0, 0])
    }

    fn fill(&self, plane: &Plane, encoding: &Encoding, channels: [u32; 4]) -> Result<(), Error> {
        let texel = encoding.encode_one(channels).map(u32::to_le_bytes);
        let pattern = texel.as_flattened()[..plane.bytes].repeat(PATTERN_BYTES / plane.bytes);

        for level in &self.0.levels {
            let start = u64::from(level.start) * plane.bytes as u64;
            let end = start + level.count() * plane.bytes as u64;
            for offset in (start..end).step_by(PATTERN_BYTES) {
                let size = (end - offset).min(PATTERN_BYTES as u64);
                plane.memory.write(offset, &pattern[..size as usize])?;
            }
        }
        Ok(())
    }
}
