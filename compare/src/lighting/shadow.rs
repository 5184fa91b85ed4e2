//! The rule for cascaded shadows. A depth within rounding of a point's may count either way.

use glam::Vec3;
use refrast_reference::InputError;
use refrast_reference::real::Vector;
use refrast_reference::shadow::Cascades;

use crate::Verdict;
use crate::real::{bounded, scalars};

/// Judges how `lit` anyone says that each of `positions` is.
pub fn judge(cascades: &Cascades, positions: &[Vec3], lit: &[f32]) -> Result<Verdict, InputError> {
    cascades.validate(positions)?;
    let statement = "four comparisons in the first cascade that holds it";
    let check = bounded(("lit", &[positions.len()]), statement, scalars(lit), |it| {
        Vector([cascades.at(positions[it])])
    })?;
    Ok(if positions.is_empty() { Verdict::of_nothing("lit") } else { Verdict::new([check]) })
}
