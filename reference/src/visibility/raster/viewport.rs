//! The viewport: the part of the target and of the depth range that clip space maps to.

use super::{Pipeline, Rect};
use crate::InputError;

/// Where clip space lands. It may reach beyond the target, and need not lie on whole pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Viewport {
    /// The top left corner, in pixels.
    pub origin: [f32; 2],
    /// The width and height, in pixels.
    pub size: [f32; 2],
    /// The depths of the near and the far plane, each from 0 to 1.
    pub depths: [f32; 2],
}

impl Viewport {
    /// The greatest width or height, as for a target. The corner may lie twice as far from 0.
    const MAX_SIZE: f32 = 16_384.0;

    /// A viewport with these fields.
    pub fn new(origin: [f32; 2], size: [f32; 2], depths: [f32; 2]) -> Self {
        Self { origin, size, depths }
    }

    /// The nearest depth to `depth` that lies in the viewport's range. NaN gives the least.
    #[inline]
    pub fn clamp_depth(&self, depth: f32) -> f32 {
        let [near, far] = self.depths;
        let (least, greatest) = if near <= far { (near, far) } else { (far, near) };
        let raised = if depth > least { depth } else { least };
        if raised < greatest { raised } else { greatest }
    }

    pub(super) fn is_in_range(&self) -> bool {
        self.origin.iter().all(|side| side.abs() <= 2.0 * Self::MAX_SIZE)
            && self.size.iter().all(|extent| (0.0..=Self::MAX_SIZE).contains(extent))
            && self.depths.iter().all(|depth| (0.0..=1.0).contains(depth))
    }

    /// Checks the viewport of the `raster` stage, as WebGPU's `setViewport` does.
    pub(super) fn validate(&self, subpixel_bits: u32) -> Result<(), InputError> {
        const REACH: f32 = 2.0 * Viewport::MAX_SIZE;
        for (start, size) in self.origin.into_iter().zip(self.size) {
            if !(0.0..=Self::MAX_SIZE).contains(&size) {
                let cause = format!("its size {size} is outside 0 to {}", Self::MAX_SIZE);
                return Err(InputError::out_of_range("viewport", cause));
            }
            let end = start + size;
            if !(start >= -REACH && end <= REACH - 1.0) {
                let cause = format!("{start} to {end} is outside {} to {}", -REACH, REACH - 1.0);
                return Err(InputError::out_of_range("viewport", cause));
            }

            // The guard band reaches 2¹⁴ pixels from the centre, and the finest grid counts to 2¹⁵.
            let center = start + size / 2.0;
            let farthest = Self::MAX_SIZE - 1.0;
            if subpixel_bits == Pipeline::MAX_SUBPIXEL_BITS && center.abs() > farthest {
                let cause = format!(
                    "its centre {center} is beyond ±{farthest}, the limit with {subpixel_bits} \
                     subpixel bits"
                );
                return Err(InputError::out_of_range("viewport", cause));
            }
        }

        let [near, far] = self.depths;
        if !(0.0 <= near && near <= far && far <= 1.0) {
            let cause = format!("{:?} must lie within 0 to 1, the least first", self.depths);
            return Err(InputError::out_of_range("depth_range", cause));
        }
        Ok(())
    }

    /// The pixels whose centres it holds. The guard band leaves the others unclipped.
    pub(super) fn pixels(&self) -> Rect {
        let first_from = |side: f32| (side - 0.5).ceil() as u32;
        let [left, top] = self.origin.map(first_from);
        let right = first_from(self.origin[0] + self.size[0]);
        let bottom = first_from(self.origin[1] + self.size[1]);
        Rect::new(left, top, right - left, bottom - top)
    }
}
