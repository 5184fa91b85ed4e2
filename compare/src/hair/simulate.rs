//! The rule for a step of hair: each vertex within the first-order bound of its own strand.

use rayon::prelude::*;
use refrast_reference::real::Vector;
use refrast_reference::simulate::{Motion, Step};
use refrast_reference::{InputError, validate};

use crate::traced::{self, Traced};
use crate::{Bounded, Check, Rule, Verdict};

/// Judges anyone's step. A strand with a vertex that just touches a capsule may or may not rub on it:
/// of that strand only the pinned vertices are held, and the rest must be finite.
pub fn judge(step: &Step, got: &Motion) -> Result<Verdict, InputError> {
    step.validate()?;
    validate::size("positions", &got.positions, step.rest.size())?;
    validate::size("previous", &got.previous, step.rest.size())?;
    let [strands, vertices] = step.rest.shape();
    let statement = "one step, within the effect of each rounding";
    let empty = || {
        ["positions", "previous"]
            .map(|name| Check::new(name, &[strands, vertices, 3], Rule::Bounded, statement))
    };
    let tally = |mut checks: [Check; 2], strand: usize| {
        let first = strand * vertices;
        let scale = step
            .strand::<f32>(strand)
            .flat_map(|it| it[0].0)
            .fold(0.0, |most: f32, it| most.max(it.abs()));
        let compute = || step.strand::<Traced>(strand).flatten().flat_map(|it| it.0).collect();
        let bounds = traced::bounds(scale.into(), compute);
        for (index, vertex) in (first..).zip(0..vertices) {
            for (which, (check, got)) in
                checks.iter_mut().zip([&got.positions, &got.previous]).enumerate()
            {
                let (got, rest) = (got.cells()[index], step.rest.cells()[index]);
                let transform = &step.transforms[strand % step.transforms.len()];
                let home =
                    Vector::<Bounded, 3>::of(rest.truncate()).extend(1.0).transformed(transform);
                match &bounds {
                    Some(all) => check.within_each(
                        index,
                        Vector(all.as_chunks::<3>().0[2 * vertex + which]),
                        got,
                    ),
                    None if (which, rest.w) == (0, 0.0) || !got.is_finite() => {
                        check.within_each(index, home, got)
                    }
                    None => (0..3).for_each(|_| check.pass_in_may_zone()),
                }
            }
        }
        checks
    };
    Ok(Verdict::new(
        (0..strands).into_par_iter().fold(empty, tally).reduce(empty, Check::merge_each),
    ))
}
