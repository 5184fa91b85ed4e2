//! The CTS checks these bounds at single arguments. These tests are about ranges.

use super::*;
use Transcendental::*;

const FUNCTIONS: [Transcendental; 16] =
    [Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Exp, Exp2, Log, Log2];

/// Arguments on either side of each edge of a domain, and of each change of formula.
const MARKS: [f32; 19] = [
    -400.0, -90.0, -7.0, -3.0, -1.0, -0.75, -1e-3, 0.0, 1e-3, 0.25, 0.5, 0.875, 1.0, 1.5, 2.0, 3.5,
    9.0, 100.0, 1000.0,
];

fn ranges() -> impl Iterator<Item = [f32; 2]> + Clone {
    let from = |start: usize| MARKS[start..].iter().take(5).map(move |&high| [MARKS[start], high]);
    (0..MARKS.len()).flat_map(from)
}

/// Points all over a range, each as a range of its own.
fn points([low, high]: [f32; 2], count: u8) -> impl Iterator<Item = [f32; 2]> {
    let point = move |step: u8| low + (high - low) * f32::from(step) / f32::from(count);
    (0..=count).map(move |step| [point(step).min(high); 2])
}

fn holds(outer: Bound, inner: Bound) -> bool {
    match (outer.floats(), inner.floats()) {
        (Some(outer), Some(inner)) => outer[0] <= inner[0] && inner[1] <= outer[1],
        (outer, _) => outer.is_none(),
    }
}

#[test]
fn the_bound_of_a_range_holds_that_of_each_point() {
    let assumed = &mut Assumptions::default();
    for is_half in [false, true] {
        for function in FUNCTIONS {
            for range in ranges() {
                let whole = transcendental(function, range, is_half, assumed);
                for point in points(range, 64) {
                    let part = transcendental(function, point, is_half, assumed);
                    assert!(holds(whole, part), "{function:?} {range:?} {point:?} {is_half}");
                }
            }
        }
    }
}

#[test]
fn the_bound_of_a_box_holds_that_of_each_point() {
    let assumed = &mut Assumptions::default();
    for function in [pow, atan2] {
        for (first, second) in
            ranges().flat_map(|first| ranges().map(move |second| (first, second)))
        {
            let whole = function(first, second, false, assumed);
            for (a, b) in points(first, 2).flat_map(|a| points(second, 2).map(move |b| (a, b))) {
                let part = function(a, b, false, assumed);
                assert!(holds(whole, part), "{first:?} {second:?} at {a:?} {b:?}");
            }
        }
    }
}

#[test]
fn where_wgsl_has_no_bound_an_assumption_gives_one() {
    let check = |assumption, exact: f32, width: f32, bound: &dyn Fn(&mut Assumptions) -> Bound| {
        let mut assumed = Assumptions::default();
        let [low, high] = bound(&mut assumed).floats().unwrap();
        assert!(assumed.contains(assumption), "{assumption:?}");
        assert!(
            low <= exact && exact <= high && high - low <= width,
            "{assumption:?} {low} {high}"
        );
        assert!(exact < 0.0 || low >= 0.0, "{assumption:?} {low}");
    };
    let of = |function, x: f32| {
        move |assumed: &mut Assumptions| transcendental(function, [x; 2], false, assumed)
    };
    check(Assumption::WideAngle, 10f32.sin(), 0.002, &of(Sin, 10.0));
    check(Assumption::HugeAngle, 1000f32.cos(), 0.003, &of(Cos, 1000.0));
    check(Assumption::Underflow, 0.0, 1e-37, &of(Exp, -1e30));
    check(Assumption::NotNegative, 0.0, 1e-4, &of(Acos, 1.0));
    check(Assumption::PowerOfZero, 0.25, 0.2501, &|assumed| {
        pow([0.0, 0.5], [2.0; 2], false, assumed)
    });
    check(Assumption::AngleOnAxis, std::f32::consts::FRAC_PI_2, 1e-3, &|assumed| {
        atan2([1.0; 2], [0.0; 2], false, assumed)
    });
}

#[test]
fn outside_its_domain_a_function_may_give_anything() {
    let mut assumed = Assumptions::default();
    let outside =
        [(Log, [0.0, 1.0]), (Asin, [0.0, 1.5]), (Atanh, [2.0, 3.0]), (Exp, [-200.0, 89.0])];
    for (function, x) in outside {
        assert_eq!(transcendental(function, x, false, &mut assumed), Bound::ANY, "{function:?}");
    }
    assert_eq!(transcendental(Cosh, [1e4; 2], false, &mut assumed), Bound::ANY);
    assert_eq!(transcendental(Tanh, [100.0; 2], false, &mut assumed), Bound::ANY);
    assert_eq!(transcendental(Tan, [1.5, 1.6], false, &mut assumed), Bound::ANY);
    assert_eq!(pow([-1.0, 1.0], [2.0; 2], false, &mut assumed), Bound::ANY);
    assert_eq!(pow([0.0; 2], [0.0; 2], false, &mut assumed), Bound::ANY);
    assert_eq!(atan2([0.0; 2], [0.0, 1.0], false, &mut assumed), Bound::ANY);
    assert_eq!(assumed, Assumptions::default());
}
