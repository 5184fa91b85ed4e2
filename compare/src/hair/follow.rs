//! The rule for follow strands and tangents.

use refrast_reference::InputError;
use refrast_reference::follow::{Guides, Strands};

use crate::Verdict;
use crate::real::bounded;

/// Judges anyone's strands.
pub fn judge(guides: &Guides, got: &Strands) -> Result<Verdict, InputError> {
    guides.validate()?;
    let shape @ [_, vertices] = [guides.offsets.cells().len(), guides.positions.shape()[1]];
    let vertex = |index: usize| guides.vertex(index / vertices, (index % vertices) as u32);
    Ok(Verdict::new([
        bounded(
            ("positions", &shape),
            "the guide's, and the turned offset",
            got.positions.cells(),
            |it| vertex(it)[0],
        )?,
        bounded(("tangents", &shape), "along the segment before", got.tangents.cells(), |it| {
            vertex(it)[1]
        })?,
    ]))
}
