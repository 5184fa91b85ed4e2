//! The rule for ribbons.

use glam::Vec4;
use refrast_reference::InputError;
use refrast_reference::follow::Strands;
use refrast_reference::ribbon::View;

use crate::Verdict;
use crate::real::bounded;

/// Judges anyone's corners.
pub fn judge(strands: &Strands, view: &View, got: &[[Vec4; 2]]) -> Result<Verdict, InputError> {
    strands.validate()?;
    view.validate()?;
    let ([count, vertices], corner) =
        (strands.positions.shape(), |it: usize| view.corners(strands, it / 2)[it % 2]);
    let statement = "across the strand as the eye sees it, and widened";
    Ok(Verdict::new([bounded(
        ("corners", &[count, vertices, 2]),
        statement,
        got.as_flattened(),
        corner,
    )?]))
}
