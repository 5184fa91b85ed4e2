//! Settings and meshes for `raster`: samples on edges, slivers, shared edges, and much clipping.

mod scene;
mod settings;
mod stencil;
mod viewport;
mod world;

use glam::{Vec2, Vec4};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::{array, collection, option};

pub use scene::Scene;
pub use settings::{blend, settings};

use crate::raster::Mesh;

/// Mostly a few scattered primitives, and sometimes a ground plane, a sky box or the like.
pub fn scene() -> impl Strategy<Value = Scene> {
    prop_oneof![4 => scattered(), 1 => world::scene()]
}

/// A few primitives among few vertices, so that many share an edge or repeat.
fn scattered() -> impl Strategy<Value = Scene> {
    (settings(), 3..12usize, 1..10usize).prop_flat_map(|(settings, vertices, primitives)| {
        let corners = primitives * settings.pipeline.topology.corners();
        let color = array::uniform4(0.0..1.0f32).prop_map(Vec4::from);

        // Positions aim at the half pixels of the viewport.
        let [width, height] = match settings.viewport {
            Some(viewport) => viewport.size.map(|extent| (extent as u32).max(1)),
            None => [settings.width, settings.height],
        };
        let may_restart = prop::bool::weighted(if settings.is_strip { 0.12 } else { 0.0 });
        let index = (0..vertices as u32, may_restart)
            .prop_map(|(index, restarts)| if restarts { Mesh::RESTART } else { index });
        (
            collection::vec(position(width, height), vertices),
            collection::vec(index, corners),
            option::weighted(0.8, collection::vec(color, vertices)),
            stencil::initial(&settings),
        )
            .prop_map(move |(positions, indices, attributes, stencil)| Scene {
                settings,
                positions,
                indices,
                attributes,
                stencil,
            })
    })
}

/// A clip position for a target of this size.
pub fn position(width: u32, height: u32) -> impl Strategy<Value = Vec4> {
    // Places in the window: on samples and borders, anywhere, in slivers, and outside.
    let size = Vec2::new(width as f32, height as f32);
    let on_half_pixels = (0..=2 * width, 0..=2 * height)
        .prop_map(move |(x, y)| Vec2::new(x as f32, y as f32) / size - 1.0);
    let within = |reach: f32| array::uniform2(-reach..reach).prop_map(Vec2::from);
    let near_one_line = (-1.0..1.0f32, -0.01..0.01f32).prop_map(|(x, y)| Vec2::new(x, 0.7 * x + y));
    let place =
        prop_oneof![4 => on_half_pixels, 4 => within(1.0), 2 => near_one_line, 1 => within(3.0)];

    // Most positions project to such a place. A few are arbitrary, or not finite.
    let depth = prop_oneof![8 => 0.0..1.0f32, 2 => select(&[0.0, 0.5, 1.0][..]), 1 => -1.0..2.0f32];
    let w = prop_oneof![Just(1.0), 0.1..10.0f32];
    let projected = (place, depth, w).prop_map(|(xy, z, w)| xy.extend(z).extend(1.0) * w);
    let anywhere = array::uniform4(-4.0..4.0f32).prop_map(Vec4::from);
    let not_finite = (select(&[f32::NAN, f32::INFINITY, f32::NEG_INFINITY][..]), 0..4usize)
        .prop_map(|(value, axis)| {
            let mut position = Vec4::ONE;
            position[axis] = value;
            position
        });
    prop_oneof![40 => projected, 3 => anywhere, 1 => not_finite]
}
