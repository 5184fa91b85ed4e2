//! The rule for culling, which judges any algorithm.
//!
//! A sphere that the ray through some pixel's centre reaches must stay. One that is well outside the
//! frustum, or well behind the occluders, must go. The rest may go either way.

mod margin;
mod rays;
mod sight;

use glam::Vec4;
use rayon::prelude::*;
use refrast_reference::cull::Scene;
use refrast_reference::{InputError, hiz};
use sight::Sight;

use crate::{Check, Rule, Verdict};

/// What the rule demands of one sphere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Demand {
    /// It must stay.
    Visible {
        /// The x and y of a pixel that sees it.
        pixel: [u32; 2],
    },
    /// It may stay or go.
    Free,
    /// It must go: it is well outside the frustum.
    Outside,
    /// It must go: it is well behind the occluders.
    Occluded,
}

/// What the rule demands of each sphere.
pub fn demands(scene: &Scene) -> Result<Vec<Demand>, InputError> {
    scene.validate()?;
    let pyramid = hiz::build(&scene.depth, scene.order)?;
    let sight = Sight::new(scene, &pyramid);
    let demand = |&sphere: &Vec4| {
        margin::must_go(&sight, sphere)
            .or_else(|| rays::witness(&sight, sphere).map(|pixel| Demand::Visible { pixel }))
            .unwrap_or(Demand::Free)
    };
    Ok(scene.spheres.par_iter().with_min_len(64).map(demand).collect())
}

/// Judges an ascending list of the spheres that stay, by the whole rule.
pub fn judge(scene: &Scene, visible: &[u32]) -> Result<Verdict, InputError> {
    let demands = demands(scene)?;
    let (list, kept) = read_list(visible, demands.len(), true);
    let mut must_go = sphere_check(&kept, Rule::MustMayMustNot, "what is well hidden is culled");
    for (index, (demand, &kept)) in demands.iter().zip(&kept).enumerate() {
        let reason = match demand {
            Demand::Outside if kept => "well outside the frustum",
            Demand::Occluded if kept => "well behind the occluders",
            Demand::Free => {
                must_go.pass_in_may_zone();
                continue;
            }
            _ => {
                must_go.pass();
                continue;
            }
        };
        must_go.fail(index, 0.0, || {
            [format!("culled ({reason})"), "kept".into(), "no other outcome".into()]
        });
    }
    Ok(verdict(list, Some(must_go), &demands, &kept))
}

/// Demands only that no visible sphere is missing from `visible`, which may be in any order.
pub fn conservative(scene: &Scene, visible: &[u32]) -> Result<Verdict, InputError> {
    let demands = demands(scene)?;
    let (list, kept) = read_list(visible, demands.len(), false);
    Ok(verdict(list, None, &demands, &kept))
}

/// [`conservative`], for a culler that says of one sphere at a time whether it stays.
pub fn conservative_with(
    scene: &Scene,
    mut keeps: impl FnMut(Vec4) -> bool,
) -> Result<Verdict, InputError> {
    let kept = scene.spheres.iter().zip(0..).filter(|(sphere, _)| keeps(**sphere));
    conservative(scene, &kept.map(|(_, index)| index).collect::<Vec<_>>())
}

/// Checks the list's form, and says of each of `count` spheres whether it is there.
fn read_list(visible: &[u32], count: usize, ascending: bool) -> (Check, Vec<bool>) {
    let statement = if ascending { "in range and ascending" } else { "in range, and each once" };
    let mut check = Check::new("visible", &[visible.len()], Rule::Invariant, statement);
    // The list's length counts as an element, as an empty list can be right.
    check.pass();
    let mut kept = vec![false; count];
    let mut previous = None;
    for (offset, &index) in visible.iter().enumerate() {
        let describe = |allowed| ["a sphere's index".into(), index.to_string(), allowed];
        let Some(listed) = kept.get_mut(index as usize) else {
            check.fail(offset, 1.0, || describe(format!("below {count}")));
            continue;
        };
        match previous.replace(index) {
            Some(previous) if ascending && previous >= index => {
                check.fail(offset, 0.0, || describe(format!("above {previous}")));
            }
            _ if *listed => check.fail(offset, 0.0, || describe("one not yet listed".into())),
            _ => check.pass(),
        }
        *listed = true;
    }
    (check, kept)
}

fn sphere_check(kept: &[bool], rule: Rule, statement: &str) -> Check {
    Check::new("spheres", &[kept.len()], rule, statement)
}

fn verdict(list: Check, must_go: Option<Check>, demands: &[Demand], kept: &[bool]) -> Verdict {
    if demands.is_empty() {
        return Verdict::new([list]);
    }
    let mut must_stay = sphere_check(kept, Rule::Invariant, "what a pixel's ray reaches is kept");
    let (mut unseen, mut culled) = (0u32, 0u32);
    for (index, (demand, &kept)) in demands.iter().zip(kept).enumerate() {
        match demand {
            Demand::Visible { pixel: [x, y] } if !kept => must_stay.fail(index, 0.0, || {
                [
                    format!("kept (pixel {x},{y} sees it)"),
                    "culled".into(),
                    "no other outcome".into(),
                ]
            }),
            Demand::Visible { .. } => must_stay.pass(),
            _ => {
                unseen += 1;
                culled += u32::from(!kept);
                must_stay.pass();
            }
        }
    }
    let efficiency = if unseen == 0 { 1.0 } else { f64::from(culled) / f64::from(unseen) };
    Verdict::new([list, must_stay].into_iter().chain(must_go))
        .with_figure("visible spheres", demands.len() as f64 - f64::from(unseen))
        .with_figure("culling efficiency", efficiency)
}
