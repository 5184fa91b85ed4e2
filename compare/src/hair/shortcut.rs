//! The rule for ShortCut. Its product and its sums are blended into half-precision targets, in any
//! order, so each bound is built to be the same for all orders.

use glam::Vec3;
use refrast_reference::fragments::Layers;
use refrast_reference::real::{TINY, Vector};
use refrast_reference::shortcut::{self, FAINT, OPAQUE};
use refrast_reference::{Grid, InputError, validate};

use super::stack::{self, Layer, Stacks};
use crate::bounded::{HALF_MAX, HALF_TINY, HALF_ULP};
use crate::{Bounded, Check, Rule, Verdict};

type Color = Vector<Bounded, 3>;

/// Judges anyone's picture from the `count` nearest fragments of each pixel.
pub fn judge(layers: &Layers, count: u32, got: &Grid<Vec3>) -> Result<Verdict, InputError> {
    shortcut::validate_layers(count)?;
    let (stacks, [height, width]) = (Stacks::new(layers)?, layers.backdrop.shape());
    validate::size("color", got, layers.backdrop.size())?;
    let statement = "opacity from all fragments and colour from the nearest, to half precision";
    let empty = Check::new("color", &[height, width, 3], Rule::Bounded, statement);
    let (check, _) = stack::tally(&empty, width * height, |check, offset| {
        let (backdrop, got) = (Color::of(layers.backdrop.cells()[offset]), got.cells()[offset]);
        let stack = stacks.of(offset);
        match any_outcome(&stack, count, backdrop) {
            Some(bounds) => check.within_each(offset, bounds, got),
            None if !got.is_finite() => check.within_each(offset, backdrop, got),
            None => match any_blend(&stack, backdrop) {
                range if (0..3).all(|it| range[it].admits(got[it].into())) => {
                    (0..3).for_each(|_| check.pass_in_may_zone());
                }
                range => check.within_each(offset, range, got),
            },
        }
        [0; 2]
    });
    Ok(Verdict::new([check]))
}

/// Bounds over every choice of the fragments in doubt, unless the nearest cannot be told.
fn any_outcome(stack: &[Layer], count: u32, backdrop: Color) -> Option<Color> {
    let may_vanish = |it: &Layer| it.alpha.low() <= 0.0 && it.alpha.high() > 0.0;
    let in_doubt: Vec<_> =
        (0..stack.len()).filter(|&it| !stack[it].is_certain || may_vanish(&stack[it])).collect();
    let (choices, are_all) = stack::choices(&in_doubt, usize::MAX);
    let outcomes =
        choices.iter().map(|removed| outcome(stack::without(stack, removed), count, backdrop));
    outcomes.reduce(|a, b| Some(a?.zip(b?, Bounded::or))).filter(|_| are_all)?
}

/// Whichever are the nearest, the colour is a mean of some of `stack`, blended with the backdrop.
fn any_blend(stack: &[Layer], backdrop: Color) -> Color {
    let count = stack.len() as f64;
    let least_alpha = stack.iter().map(|it| it.alpha.low().max(0.0)).fold(1.0, f64::min);
    // Each term and each sum becomes a half. So the sum of the alphas is off by this share of itself,
    // and that of the colours by the same times (largest + 1).
    let doubt = 2.0 * count * (HALF_ULP + HALF_TINY / least_alpha);
    Vector([0, 1, 2].map(|channel| {
        let colors = stack.iter().map(|it| it.color[channel]).fold(backdrop[channel], Bounded::or);
        let largest = colors.magnitude();
        let is_bounded = doubt < 1.0 && 2.0 * count * largest <= HALF_MAX;
        let error =
            if is_bounded { (2.0 * largest + 1.0) * doubt / (1.0 - doubt) } else { f64::INFINITY };
        // The divide, and the last blend.
        colors.widened(error).rounded(2.5 + 4.0)
    }))
}

fn outcome(mut stack: Vec<Layer>, count: u32, backdrop: Color) -> Option<Color> {
    stack.retain(|it| it.alpha.high() > 0.0);
    let is_opaque = |it: &Layer| it.alpha.low() > OPAQUE.into();
    let nearest = &stack[..stack.len().min(count as usize)];
    let is_clear = |it: &Layer| is_opaque(it) || it.alpha.high() <= OPAQUE.into();
    if !stack::is_ordered(&stack, nearest.len()) || !nearest.iter().all(is_clear) {
        return None;
    }
    let Some(last) = nearest.iter().find(|it| is_opaque(it)).or(nearest.last()) else {
        return Some(backdrop);
    };
    let front = || stack.iter().filter(|it| it.depth[0] <= last.depth[0]);

    // Each blend rounds its factor and its product. Below the least normal half, all may be lost.
    let factor = |it: &Layer| {
        (Bounded::from(1.0) - it.alpha.as_half()).rounded(2.0 * HALF_ULP / f64::from(f32::EPSILON))
    };
    let through = stack
        .iter()
        .map(factor)
        .fold(Bounded::from(1.0), |product, it| product * it)
        .widened(2.0 * HALF_TINY);
    let weight = half_sum(front().map(|it| it.alpha)).max(TINY.into());
    let mean = Vector(
        [0, 1, 2].map(|channel| half_sum(front().map(|it| it.color[channel] * it.alpha)) / weight),
    );
    let opacity = Bounded::from(1.0) - through;
    Some(Vector::if_less(opacity, FAINT, backdrop, mean * opacity + backdrop * through))
}

/// Each term becomes a half, and then each sum does, which is never more than all the magnitudes.
fn half_sum(terms: impl Iterator<Item = Bounded>) -> Bounded {
    let terms: Vec<_> = terms.map(Bounded::as_half).collect();
    let magnitude = Bounded::new(terms.iter().map(|it| it.magnitude()).sum(), 0.0);
    Bounded::sum(terms.iter().copied())
        .widened((terms.len() - 1) as f64 * magnitude.as_half().error)
}
