//! The rule for ray casting: any triangle that rounding could make the first.

use rayon::prelude::*;
use refrast_reference::raycast::{self, Encounter, Frame, MISS, Ray};
use refrast_reference::real::Vector;
use refrast_reference::{InputError, Mesh, validate};

use crate::{Bounded, Check, Rule, Verdict};

/// Judges anyone's triangles, and their frames on those triangles.
pub fn judge(
    mesh: &Mesh,
    rays: &[Ray],
    triangles: &[u32],
    frames: &[Frame],
) -> Result<Verdict, InputError> {
    raycast::validate(mesh, rays)?;
    validate::length("triangles", triangles.len(), rays.len())?;
    validate::length("frames", frames.len(), rays.len())?;
    let mut first =
        Check::new("triangles", &[rays.len()], Rule::MustMayMustNot, "the first that the ray hits");
    let mut framed =
        Check::new("frames", &[rays.len(), 4, 3], Rule::Bounded, "at the hit, facing the ray");
    for (index, ray) in rays.iter().enumerate() {
        let all = (0..mesh.triangles().len())
            .into_par_iter()
            .map(|it| (it as u32, Encounter::<Bounded>::new(mesh, it, ray)));
        let hits: Vec<_> = all.filter(|(_, it)| it.inside.high() >= 0.0).collect();
        let sure = hits
            .iter()
            .filter(|(_, it)| it.inside.low() >= 0.0)
            .map(|(_, it)| it.distance.high())
            .reduce(f64::min);
        let contenders =
            hits.iter().filter(|(_, it)| sure.is_none_or(|sure| it.distance.low() <= sure));
        let miss = sure.is_none().then_some((MISS, [Vector::splat(0.0); 4]));
        let allowed: Vec<_> =
            contenders.map(|(triangle, it)| (*triangle, it.frame)).chain(miss).collect();
        let Some((_, bounds)) = allowed.iter().find(|it| it.0 == triangles[index]) else {
            let expected =
                || allowed.iter().map(|it| it.0.to_string()).collect::<Vec<_>>().join(" or ");
            first
                .fail(index, 0.0, || [expected(), triangles[index].to_string(), "no other".into()]);
            continue;
        };
        if allowed.len() > 1 {
            first.pass_in_may_zone()
        } else {
            first.pass()
        }
        (0..4).for_each(|row| framed.within_each(4 * index + row, bounds[row], frames[index][row]));
    }
    Ok(Verdict::new([first, framed].into_iter().filter(|it| it.compared > 0)))
}
