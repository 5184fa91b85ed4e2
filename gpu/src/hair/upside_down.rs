//! Translucent triangles have the top-left fill rule. An adapter with the bottom-left one gives that
//! when it draws them upside down.

use refrast_reference::Grid;
use refrast_reference::fragments::{Layers, Source, Triangles};
use refrast_reference::raster::FillRule;

use crate::{Error, Gpu, raster};

/// `triangles` upside down, if `gpu` must draw them so.
pub(super) fn triangles(gpu: &Gpu, triangles: &Triangles) -> Result<Option<Triangles>, Error> {
    if raster::fill_rule(gpu)? == FillRule::TopLeft {
        return Ok(None);
    }
    // Negation is exact, so nothing changes but the side that is up.
    let mut flipped = triangles.clone();
    for position in &mut flipped.positions {
        position.y = -position.y;
    }
    flipped.occluder = triangles.occluder.as_ref().map(grid);
    Ok(Some(flipped))
}

/// `layers` upside down, if `gpu` must draw them so.
pub(super) fn layers(gpu: &Gpu, layers: &Layers) -> Result<Option<Layers>, Error> {
    // A listed fragment is a point at its pixel's centre, which lies on no edge.
    let Source::Triangles(upright) = &layers.source else { return Ok(None) };
    let Some(flipped) = triangles(gpu, upright)? else { return Ok(None) };
    // An error must name the caller's own values.
    layers.validate()?;
    Ok(Some(Layers::new(grid(&layers.backdrop), Source::Triangles(flipped))))
}

/// The rows of `grid`, from the last.
pub(super) fn grid<T: Copy>(grid: &Grid<T>) -> Grid<T> {
    Grid::from_fn(grid.width(), grid.height(), |x, y| grid[(x, grid.height() - 1 - y)])
}
