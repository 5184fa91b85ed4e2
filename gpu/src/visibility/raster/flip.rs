//! Drawing upside down, which turns an adapter's top-left fill rule into the bottom-left one, and
//! the other way round.
//!
//! It also turns the pattern of four samples upside down, so the two conventions come together.

use glam::Vec4;
use refrast_reference::Grid;
use refrast_reference::raster::{
    Derivative, FillRule, Frame, FrontFace, Mesh, SamplePattern, Settings,
};

use crate::Error;

/// Whether the settings' conventions are those of a frame that was drawn upside down, by an
/// adapter whose fill rule is `own_rule`.
///
/// # Errors
/// If they need it both ways up.
pub(super) fn is_needed(settings: &Settings, own_rule: FillRule) -> Result<bool, Error> {
    let for_edges = settings.fill_rule != own_rule && settings.fill_rule != FillRule::Any;
    if settings.samples == 1 {
        return Ok(for_edges);
    }
    let for_samples = settings.sample_pattern == SamplePattern::Flipped;
    if for_edges != for_samples && settings.fill_rule != FillRule::Any {
        let other_rule = other_rule(own_rule);
        return Err(Error::Unsupported(format!(
            "with four samples, the twin draws `fill_rule = \"{other_rule}\"` and \
             `sample_pattern = \"flipped\"` only together"
        )));
    }
    Ok(for_samples)
}

/// The name of the rule that `own_rule` becomes upside down.
fn other_rule(own_rule: FillRule) -> &'static str {
    if own_rule == FillRule::TopLeft { "bottom_left" } else { "top_left" }
}

/// Has `draw` render `mesh` upside down, and puts the rows of the frame back in order.
pub(super) fn render(
    settings: &Settings,
    own_rule: FillRule,
    mesh: &Mesh,
    draw: impl FnOnce(&Settings, &Mesh) -> Result<Frame, Error>,
) -> Result<Frame, Error> {
    if settings.derivative.is_some() && !settings.height.is_multiple_of(2) {
        return Err(Error::Unsupported(format!(
            "the twin takes no derivative with `fill_rule = \"{}\"` at an odd height, where its \
             quads would pair other rows",
            other_rule(own_rule)
        )));
    }

    // Negation is exact, so nothing changes but the side that is up.
    let positions: Vec<Vec4> =
        mesh.positions.iter().map(|position| position.with_y(-position.y)).collect();
    let mut flipped_mesh = *mesh;
    flipped_mesh.positions = &positions;

    // Downward is now upward, so a derivative along y is taken of the negated attribute.
    let negated: Vec<Vec4>;
    if let (Some(Derivative::Y), Some(attributes)) = (settings.derivative, mesh.attributes) {
        negated = attributes.iter().map(|&attribute| -attribute).collect();
        flipped_mesh.attributes = Some(&negated);
    }

    let mut stencil = mesh.stencil.map(<[u8]>::to_vec);
    if let Some(stencil) = &mut stencil {
        reverse_rows(stencil, settings.width as usize);
    }
    flipped_mesh.stencil = stencil.as_deref();

    let flipped = upside_down(settings, own_rule);
    if flipped.validate(&Mesh::new(&[])).is_err() {
        let cause =
            "upside down, as the twin draws these conventions, the viewport is out of range";
        return Err(Error::Unsupported(cause.into()));
    }
    let mut frame = draw(&flipped, &flipped_mesh)?;

    let row_length = (settings.width * settings.samples) as usize;
    reverse_rows(frame.ids.values_mut(), row_length);
    reverse_rows(frame.depth.values_mut(), row_length);
    if let Some(stencil) = &mut frame.stencil {
        reverse_rows(stencil.values_mut(), row_length);
    }
    if let Some(color) = &mut frame.color {
        reverse_rows(color.values_mut(), row_length);
    }
    if let Some(resolved) = frame.resolved.as_mut().map(Grid::cells_mut) {
        reverse_rows(resolved, settings.width as usize);
    }
    Ok(frame)
}

/// The settings that give the same draw once y is negated.
fn upside_down(settings: &Settings, own_rule: FillRule) -> Settings {
    let mut flipped = *settings;
    flipped.fill_rule = own_rule;
    flipped.sample_pattern = SamplePattern::Standard;
    flipped.pipeline.front_face = match settings.pipeline.front_face {
        FrontFace::Ccw => FrontFace::Cw,
        FrontFace::Cw => FrontFace::Ccw,
    };
    if let Some(scissor) = &mut flipped.pipeline.scissor {
        scissor.y = settings.height - scissor.rows().end;
    }
    if let Some(viewport) = &mut flipped.viewport {
        viewport.origin[1] = settings.height as f32 - (viewport.origin[1] + viewport.size[1]);
    }
    flipped
}

fn reverse_rows<T>(values: &mut [T], row_length: usize) {
    values.reverse();
    for row in values.chunks_mut(row_length) {
        row.reverse();
    }
}
