//! The rule for placing agents. One within rounding of the idle speed may walk or idle.

use glam::Vec2;
use refrast_reference::InputError;
use refrast_reference::place::{Ground, Stances};

use crate::Verdict;
use crate::real::bounded;

/// Judges anyone's stances.
pub fn judge(
    ground: &Ground,
    positions: &[Vec2],
    velocities: &[Vec2],
    got: &Stances,
) -> Result<Verdict, InputError> {
    ground.validate(positions, velocities)?;
    let (shape, stance) =
        ([positions.len()], |it: usize| ground.stance(positions[it], velocities[it]));
    let checks = [
        bounded(("places", &shape), "on the terrain", &got.places, |it| stance(it).0)?,
        bounded(
            ("headings", &shape),
            "along the velocity, or zero if idle",
            &got.headings,
            |it| stance(it).1,
        )?,
        bounded(
            ("spheres", &shape),
            "above the place, with a margin by distance",
            &got.spheres,
            |it| stance(it).2,
        )?,
    ];
    Ok(if shape == [0] { Verdict::of_nothing("places") } else { Verdict::new(checks) })
}
