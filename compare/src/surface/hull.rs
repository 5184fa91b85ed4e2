//! The rule for the hull stage.

use refrast_reference::hull::{self, Mode, Options};
use refrast_reference::real::Vector;
use refrast_reference::{InputError, Mesh, math, validate};

use super::agreement::agree;
use crate::{Bounded, Check, Rule, Verdict};

/// Judges anyone's factors. A patch at the margin of culling may be kept or not.
pub fn judge(mesh: &Mesh, options: &Options, got: &[[f32; 4]]) -> Result<Verdict, InputError> {
    hull::validate(mesh, options)?;
    validate::length("factors", got.len(), mesh.triangles().len())?;
    let mut factors =
        Check::new("factors", &[got.len(), 4], Rule::Bounded, "by the mode, or zeros if culled");
    for (patch, &got) in got.iter().enumerate() {
        let kept = options.is_kept::<Bounded>(mesh, patch);
        match (kept.admits(0.0), kept.admits(1.0)) {
            (true, true) if got == [0.0; 4] => (0..4).for_each(|_| factors.pass_in_may_zone()),
            (true, false) => factors.within_each(patch, Vector::<_, 4>::splat(0.0), got),
            _ => factors.within_each(patch, options.factors(mesh, patch), got),
        }
    }
    let end = |it: usize| {
        [mesh.positions()[it], mesh.normals()[it] * f32::from(options.mode == Mode::Silhouette)]
            .map(math::place_key)
    };
    let edges = (0..4 * got.len()).filter(|&at| at % 4 < 3 && got[at / 4] != [0.0; 4]);
    let edges =
        edges.map(|at| (hull::edge_ends(mesh, at / 4, at % 4).map(end), at, [got[at / 4][at % 4]]));
    let shared = Check::new(
        "factors",
        &[got.len(), 4],
        Rule::Invariant,
        "two patches give their edge the same bits",
    );
    Ok(Verdict::new([factors].into_iter().chain(agree(shared, edges))))
}
