//! Viewports for `raster`: inside the target or over its edge, on whole pixels or between them.

use glam::Vec2;
use proptest::array;
use proptest::prelude::*;
use proptest::sample::select;

use crate::raster::Viewport;

/// A viewport in a target of 1×1, since the target's size is drawn apart from it.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnitViewport {
    origin: Vec2,
    size: Vec2,
    /// Its sides lie on a grid with this many steps in a pixel.
    steps: f32,
    depths: [f32; 2],
}

impl UnitViewport {
    /// The viewport in a target of this size.
    pub fn scaled(self, width: u32, height: u32) -> Viewport {
        let steps = Vec2::new(width as f32, height as f32) * self.steps;
        let origin = (self.origin * steps).floor() / self.steps;
        let size = (self.size * steps).ceil() / self.steps;
        Viewport::new(origin.into(), size.into(), self.depths)
    }
}

pub(super) fn in_unit_target() -> impl Strategy<Value = UnitViewport> {
    let origin = array::uniform2(prop_oneof![1 => Just(0.0), 4 => -0.5..0.6f32]);
    let size = array::uniform2(prop_oneof![20 => 0.3..1.5f32, 2 => 1.5..8.0f32, 1 => Just(0.0)]);
    let steps = select(&[1.0, 1.0, 1.0, 2.0, 10.0f32][..]);
    let depth = prop_oneof![select(&[0.0, 0.5, 1.0f32][..]), 0.0..1.0f32];
    let depths = prop_oneof![
        Just([0.0, 1.0]),
        array::uniform2(depth).prop_map(|[a, b]| [a.min(b), a.max(b)]),
    ];
    (origin, size, steps, depths).prop_map(|(origin, size, steps, depths)| UnitViewport {
        origin: origin.into(),
        size: size.into(),
        steps,
        depths,
    })
}
