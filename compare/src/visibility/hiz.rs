//! The rule for a Hi-Z pyramid, and a weaker check that suits a pyramid of any layout.

use refrast_reference::hiz::{self, Depth, DepthOrder};
use refrast_reference::{Grid, InputError};

use crate::{Check, Rule, Verdict};

/// Demands the reference's levels, from level 1 down.
///
/// Picking the farthest of some depths rounds nothing, so the rule is exact. WGSL lets `min` and `max`
/// lose the sign of a zero, flush a subnormal, and return either of two: all those count as zero.
pub fn judge<'a>(
    depth: impl Into<Depth<'a>>,
    order: DepthOrder,
    levels: &[Grid<f32>],
) -> Result<Verdict, InputError> {
    let expected = hiz::build(depth, order)?;
    let mut sizes = Check::new("levels", &[1], Rule::Exact, "each is half the last, down to 1×1");
    let shapes = |levels: &[Grid<f32>]| levels.iter().map(Grid::shape).collect::<Vec<_>>();
    sizes.equal(0, shapes(&expected), shapes(levels));
    let comparable = expected.iter().zip(levels).take_while(|(a, b)| a.shape() == b.shape());
    let checks = comparable.zip(1..).map(|((expected, got), number)| {
        let mut check = level_check(number, got, Rule::Exact, "the farthest depth under the texel");
        for (offset, (&expected, &got)) in expected.cells().iter().zip(got.cells()).enumerate() {
            if expected != got && flushed(expected) == flushed(got) {
                check.pass_in_may_zone();
            } else {
                check.equal(offset, expected, got);
            }
        }
        check
    });
    Ok(Verdict::new([sizes].into_iter().chain(checks)))
}

/// How a culler finds the texel over a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lookup {
    /// Pixel x lies under texel min(x ≫ level, width − 1). This suits sizes that are rounded down,
    /// rounded up, or padded.
    Shifted,
    /// Each level is stretched over the screen, as a sampler sees it, and a pixel lies under the
    /// texel that holds its centre. This suits a pyramid that is scaled to a power of two.
    Stretched,
}

/// Demands only that no texel is nearer than a pixel under it, which is what keeps a culler from
/// losing what is visible. `levels` start at level 1 and may have any sizes.
///
/// A texel that is farther than it need be counts as in a may zone.
pub fn conservative<'a>(
    depth: impl Into<Depth<'a>>,
    order: DepthOrder,
    lookup: Lookup,
    levels: &[Grid<f32>],
) -> Result<Verdict, InputError> {
    let depth = depth.into();
    depth.validate()?;
    let mut present =
        Check::new("levels", &[1], Rule::Invariant, "there are some, and none is empty");
    let usable = levels.iter().take_while(|level| !level.cells().is_empty());
    let least = usize::from(depth.size != [1, 1]);
    present.equal(0, levels.len().max(least), usable.clone().count());
    let checks = usable.zip(1..).map(|(level, number)| {
        let mut check =
            level_check(number, level, Rule::Invariant, "no nearer than a pixel under it");
        let needed = farthest_under(depth, order, lookup, level, number);
        for (offset, (&needed, &got)) in needed.cells().iter().zip(level.cells()).enumerate() {
            let Some(needed) = needed else {
                check.pass_in_may_zone();
                continue;
            };
            let [least, remoteness] = [needed, got].map(|depth| flushed(depth) * order.sign());
            if remoteness == least {
                check.pass();
            } else if remoteness > least {
                check.pass_in_may_zone();
            } else {
                check.fail(offset, (least - remoteness).into(), || {
                    [format!("{needed:?}"), format!("{got:?}"), "anything farther".into()]
                });
            }
        }
        check
    });
    Ok(Verdict::new([present].into_iter().chain(checks)))
}

/// For each texel of `level`, the farthest of the samples under it, if there is one.
fn farthest_under(
    depth: Depth,
    order: DepthOrder,
    lookup: Lookup,
    level: &Grid<f32>,
    number: u32,
) -> Grid<Option<f32>> {
    let texel = |pixel: u32, pixels: u32, texels: u32| match lookup {
        Lookup::Shifted => pixel.unbounded_shr(number).min(texels - 1),
        Lookup::Stretched => {
            (u64::from(2 * pixel + 1) * u64::from(texels) / u64::from(2 * pixels)) as u32
        }
    };
    let [width, height] = depth.size;
    let mut farthest = level.map(|_| None);
    for (samples, pixel) in depth.values.chunks(depth.samples as usize).zip(0..) {
        let x = texel(pixel % width, width, level.width());
        let cell = &mut farthest[(x, texel(pixel / width, height, level.height()))];
        *cell = samples.iter().copied().chain(*cell).reduce(|a, b| order.farther(a, b));
    }
    farthest
}

fn level_check(number: u32, level: &Grid<f32>, rule: Rule, statement: &str) -> Check {
    Check::new(&format!("level_{number}"), &level.shape(), rule, statement)
}

fn flushed(depth: f32) -> f32 {
    if depth.is_subnormal() { 0.0 } else { depth }
}
