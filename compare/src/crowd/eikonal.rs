//! The rule for the eikonal solver, which judges any method that runs to convergence.
//!
//! A converged cell differs from the upwind update of its neighbours by at most the rounding of one
//! update: that is the residual. The update grows by at least 1/√2 for each unit of the cell's step,
//! so the candidate solves exactly a problem whose steps are off by √2 times that rounding. Travel
//! time grows with every step, so it lies between the solutions for the shortest and the longest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::SQRT_2;

use rayon::prelude::*;
use refrast_reference::eikonal::{HALF_LIMIT, Problem, Storage};
use refrast_reference::{Grid, InputError, validate};

use crate::{Bounded, Check, Rule, Verdict};

/// Judges anyone's potentials. The worst element of a verdict is the first wrong one: that nearest
/// to a goal.
pub fn judge(problem: &Problem, potentials: &[Grid<f32>]) -> Result<Verdict, InputError> {
    problem.validate()?;
    validate::length("potential", potentials.len(), problem.goals.len())?;
    potentials.iter().try_for_each(|it| validate::size("potential", it, problem.cost.size()))?;
    let fields =
        potentials.par_iter().enumerate().map(|(field, got)| judge_field(problem, field, got));
    let checks = fields.reduce_with(Check::merge_each);
    Ok(Verdict::new(checks.into_iter().flatten()))
}

fn judge_field(problem: &Problem, field: usize, got: &Grid<f32>) -> [Check; 2] {
    let (goals, storage) = (&problem.goals[field], problem.storage);
    let steps = problem.cost.map(|&cost| f64::from(cost) * f64::from(problem.spacing));
    let got = got.map(|&time| f64::from(time));
    let perturbed = |sign: f64| {
        let step = |x, y| match steps[(x, y)] {
            f64::INFINITY => f64::INFINITY,
            step => (step + sign * SQRT_2 * rounding(got[(x, y)], step, storage)).max(0.0),
        };
        fast_marching(&Grid::from_fn(steps.width(), steps.height(), step), goals)
    };
    let (least, most) = rayon::join(|| perturbed(-1.0), || perturbed(1.0));

    let shape = [problem.goals.len(), steps.shape()[0], steps.shape()[1]];
    let mut values = Check::new("potential", &shape, Rule::Bounded, "the travel time to a goal");
    let mut residual =
        Check::new("potential", &shape, Rule::Invariant, "the upwind update changes no cell");
    for (cell, &time) in got.cells().iter().enumerate() {
        let offset = field * got.cells().len() + cell;
        hold(&mut values, offset, [least.cells()[cell], most.cells()[cell]], time, storage);
        let (x, y) = (cell as u32 % got.width(), cell as u32 / got.width());
        let allowed = match update(&got, x, y, steps[(x, y)]) {
            _ if goals[(x, y)] => [0.0; 2],
            f64::INFINITY => [f64::INFINITY; 2],
            updated => {
                [-1.0, 1.0].map(|sign| updated + sign * rounding(updated, steps[(x, y)], storage))
            }
        };
        hold(&mut residual, offset, allowed, time, storage);
    }
    [values, residual]
}

/// The most that one update errs by, in any usual form, where it gives `time`.
///
/// The two additions cost an ulp of the time each. With the step's own ulp, 2f² − (a − b)² is off by
/// 11 ulp of f² and is at least f², so half its root is off by (5.5 + 4.5)·√2/2 < 8 ulp of f. Half
/// precision adds its own ulp.
fn rounding(time: f64, step: f64, storage: Storage) -> f64 {
    let (time, stored) = match storage {
        Storage::F16 => (time.abs().min(HALF_LIMIT.into()), 1.0 / 1024.0),
        _ => (if time.is_finite() { time.abs() } else { 0.0 }, 0.0),
    };
    f64::from(f32::EPSILON) * (2.0 * time + 8.0 * step) + stored * time
}

fn hold(check: &mut Check, offset: usize, [least, most]: [f64; 2], got: f64, storage: Storage) {
    let bound = Bounded::between(least, most);
    if got == f64::INFINITY && least == f64::INFINITY {
        check.pass();
    } else if got == f64::INFINITY && storage == Storage::F16 && most >= HALF_LIMIT.into() {
        check.pass_in_may_zone();
    } else if !bound.is_open() && bound.admits(got) {
        check.within(offset, bound, got as f32);
    } else {
        let (expected, allowed) = match bound.is_open() {
            true => (least, "no other value".into()),
            false => (bound.value, format!("±{:.2e}", bound.error)),
        };
        check.fail(offset, -expected.min(got), || {
            [format!("{:?}", expected as f32), format!("{:?}", got as f32), allowed]
        });
    }
}

/// The upwind update of one cell from its four neighbours.
fn update(times: &Grid<f64>, x: u32, y: u32, step: f64) -> f64 {
    let at = |dx, dy| *times.get(i64::from(x) + dx, i64::from(y) + dy).unwrap_or(&f64::INFINITY);
    let (a, b) = (at(-1, 0).min(at(1, 0)), at(0, -1).min(at(0, 1)));
    match (a - b).abs() {
        gap if gap < step => (a + b + (2.0 * step * step - gap * gap).sqrt()) / 2.0,
        _ => a.min(b) + step,
    }
}

/// Sethian's fast marching in f64: the exact solution of the discrete problem, for cells that take
/// `steps` to cross.
pub fn fast_marching(steps: &Grid<f64>, goals: &Grid<bool>) -> Grid<f64> {
    let mut known = steps.map(|_| f64::INFINITY);
    let cells = (0..steps.height()).flat_map(|y| (0..steps.width()).map(move |x| (x, y)));
    // Times that are not negative order as their bits do.
    let mut front: BinaryHeap<_> = cells
        .filter(|&(x, y)| goals.get(x.into(), y.into()) == Some(&true))
        .map(|cell| Reverse((0, cell)))
        .collect();
    while let Some(Reverse((time, (x, y)))) = front.pop() {
        if known[(x, y)].is_finite() {
            continue;
        }
        known[(x, y)] = f64::from_bits(time);
        for next in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
            let is_open = steps.get(next.0.into(), next.1.into()).is_some_and(|it| it.is_finite());
            if is_open && known[next].is_infinite() {
                front.push(Reverse((update(&known, next.0, next.1, steps[next]).to_bits(), next)));
            }
        }
    }
    known
}
