//! `eikonal` against fast marching and the exact distance, and its rule against unfinished solvers.

use proptest::prelude::*;
use refrast::compare::eikonal::{fast_marching, judge};
use refrast::golden::generate::navigation::{self, Layout};
use refrast::reference::eikonal::{Problem, Storage, solve, upwind};
use refrast::reference::{Grid, Random, strategy};

fn toward(cost: Grid<f32>, goal: (u32, u32)) -> Problem {
    let goals = Grid::from_fn(cost.width(), cost.height(), |x, y| (x, y) == goal);
    Problem::new(cost, vec![goals])
}

fn potential(problem: &Problem) -> Grid<f32> {
    solve(problem).unwrap().potentials.remove(0)
}

/// The greatest relative difference of any field from fast marching.
fn error(problem: &Problem) -> f64 {
    let steps = problem.cost.map(|&cost| f64::from(cost) * f64::from(problem.spacing));
    let mut worst = 0.0f64;
    for (got, goals) in solve(problem).unwrap().potentials.iter().zip(&problem.goals) {
        for (&got, &exact) in got.cells().iter().zip(fast_marching(&steps, goals).cells()) {
            assert_eq!(got.is_finite(), exact.is_finite());
            worst = worst.max((f64::from(got) - exact).abs() / exact);
        }
    }
    worst
}

proptest! {
    #[test]
    fn equals_fast_marching_but_for_the_last_rounding(mut problem in strategy::navigation::problem(40)) {
        problem.storage = Storage::F32;
        prop_assert!(error(&problem) <= f32::EPSILON.into());
    }
}

#[test]
fn a_long_spiral_of_an_inexact_cost_stays_accurate() {
    let (ground, goals) = navigation::ground(Layout::Spiral, [255, 255], 0).unwrap();
    let problem = Problem::new(ground.obstacles.map(|wall| wall + 0.1), goals);
    assert!(potential(&problem)[(126, 128)] > 3000.0);
    assert!(error(&problem) <= f32::EPSILON.into());
}

#[test]
fn approaches_the_exact_distance_as_the_grid_is_refined() {
    let errors = [16u32, 32, 64, 128].map(|cells| {
        let mut problem = toward(Grid::filled(cells + 1, cells + 1, 1.0), (0, 0));
        problem.spacing = 1.0 / cells as f32;
        let got = potential(&problem);
        let error = |(x, y)| got[(x, y)] - (x as f32).hypot(y as f32) * problem.spacing;
        let worst = got.places().map(error).fold(0.0, |worst: f32, error| worst.max(error.abs()));
        // From a point source the error falls as h·log(1/h).
        assert!(worst < 0.5 * problem.spacing * (cells as f32).ln(), "{worst}");
        worst
    });
    assert!(errors.is_sorted_by(|coarse, fine| coarse > fine), "{errors:?}");
}

#[test]
fn a_neighbour_that_is_too_late_is_ignored() {
    assert_eq!([upwind(0.0, 2.0, 1.0), upwind(f64::INFINITY, 0.0, 1.0)], [1.0, 1.0]);
}

/// The figures of the manual.
#[test]
fn half_precision_costs_this_much() {
    let errors = [64, 128, 256].map(|side| {
        let mut random = Random::new(1);
        let mut problem =
            toward(Grid::from_fn(side, side, |_, _| random.between(1.0, 4.0)), (0, 0));
        problem.storage = Storage::F16;
        format!("{:.2}%", 100.0 * error(&problem))
    });
    assert_eq!(errors, ["0.23%", "0.37%", "0.68%"]);
}

#[test]
fn a_solver_that_stopped_early_fails_at_the_first_wrong_cell() {
    let problem = toward(Grid::filled(30, 3, 1.0), (0, 1));
    let right = potential(&problem);
    let first_wrong = |spoil: fn(f32) -> f32| {
        let verdict = judge(&problem, &[right.map(|&time| spoil(time))]).unwrap();
        verdict.failures().map(|check| check.worst.clone().unwrap().index).collect::<Vec<_>>()
    };
    assert!(first_wrong(|time| time).is_empty());
    let at_column_20 = [[0, 1, 20], [0, 1, 20]];
    assert_eq!(first_wrong(|time| if time < 20.0 { time } else { f32::INFINITY }), at_column_20);
    assert_eq!(first_wrong(|time| if time < 20.0 { time } else { time + 0.001 }), at_column_20);
    assert_eq!(first_wrong(|time| if time == 20.0 { f32::NAN } else { time })[0], [0, 1, 20]);
    assert_eq!(first_wrong(|_| 0.0)[0], [0, 0, 0]);
}

#[test]
fn bad_costs_and_empty_fields_are_named() {
    for bad in [0.0, -1.0, f32::NAN, f32::MAX] {
        let cost = Grid::from_fn(3, 2, |x, y| if (x, y) == (2, 1) { bad } else { 1.0 });
        assert!(solve(&toward(cost, (0, 0))).unwrap_err().to_string().contains("at [1, 2]"));
    }
    let mut problem = toward(Grid::filled(2, 2, 1.0), (0, 0));
    problem.goals.push(Grid::filled(2, 2, false));
    assert!(solve(&problem).unwrap_err().to_string().contains("field 1 has no goal"));
}
