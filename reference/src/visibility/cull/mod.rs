//! Culling of bounding spheres: against the frustum, and then against 2×2 texels of a Hi-Z pyramid.
//!
//! After AMD's "March of the Froblins" (2008), which tests the sphere's point that is closest to the
//! eye. Off axis that is not its point of least depth, so this tests a bound on the depth itself.
//! Every rounding is outweighed by padding: no sphere that a pixel's ray reaches is culled.

mod frustum;
mod scene;

use frustum::{Footprint, Frustum};
use rayon::prelude::*;
pub use scene::{MAX_MAGNITUDE, Scene, check_camera};

use crate::hiz::{self, DepthOrder};
use crate::{Grid, InputError};

const SPHERES_PER_TASK: usize = 4096;

/// The indices of the spheres that may be visible, ascending.
pub fn cull(scene: &Scene) -> Result<Vec<u32>, InputError> {
    scene.validate_geometry()?;
    let pyramid = hiz::build(&scene.depth, scene.order)?;
    let levels: Vec<_> = std::iter::once(&scene.depth).chain(&pyramid).collect();
    let frustum = Frustum::new(scene);
    let survives = |sphere| {
        frustum.touches(sphere) && !is_occluded(frustum.footprint(sphere), &levels, scene.order)
    };
    let tasks = scene.spheres.par_chunks(SPHERES_PER_TASK).enumerate().map(|(task, spheres)| {
        let numbered = spheres.iter().zip((task * SPHERES_PER_TASK) as u32..);
        numbered.filter_map(|(&sphere, index)| survives(sphere).then_some(index)).collect()
    });
    Ok(tasks.collect::<Vec<Vec<u32>>>().concat())
}

#[inline]
fn is_occluded(footprint: Footprint, levels: &[&Grid<f32>], order: DepthOrder) -> bool {
    let Footprint { x, y, nearest } = footprint;
    // Two pixels that are at most a texel apart lie in the same texel or in neighbours.
    let apart = (x[1] - x[0]).max(y[1] - y[0]);
    let level = (apart.next_power_of_two().ilog2() as usize).min(levels.len() - 1);
    let grid = levels[level];
    let [left, right] = x.map(|x| (x >> level).min(grid.width() - 1));
    let [top, bottom] = y.map(|y| (y >> level).min(grid.height() - 1));
    let hides = |texel| grid[texel] * order.sign() < nearest;
    hides((left, top)) & hides((right, top)) & hides((left, bottom)) & hides((right, bottom))
}
