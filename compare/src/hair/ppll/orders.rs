//! The search for an order of a pixel's tail that gives its colour.
//!
//! Swapping two neighbours in a blend changes it by both alphas times the difference of their colours.
//! So along any direction in colour space, the blend is greatest with the layers sorted by that
//! direction and least with them reversed. Those ranges prune a search from the front.

use glam::{DVec3, Vec3};
use refrast_reference::real::Vector;

use crate::Bounded;
use crate::hair::stack::{self, Layer};

/// A tail up to this long is searched to the end.
const SHORT: usize = 7;

/// The search of a longer tail gives up after this many steps, divided by its length.
const PATIENCE: usize = 4000;

const DIRECTIONS: [DVec3; 6] = [
    DVec3::X,
    DVec3::Y,
    DVec3::Z,
    DVec3::new(1.0, -1.0, 0.0),
    DVec3::new(0.0, 1.0, -1.0),
    DVec3::new(-1.0, 0.0, 1.0),
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    /// The search gave up, with the colour within every range.
    Perhaps,
    Yes,
}

pub(super) struct Pixel {
    pub backdrop: Vec3,
    pub layers: usize,
    pub got: Vec3,
    /// The ids in a likely order of blending, from the back.
    pub hint: Vec<u32>,
}

type Sheet = (DVec3, f64);

fn sheet(color: Vector<Bounded, 3>, layer: &Layer) -> Sheet {
    (DVec3::from(color.0.map(|it| it.value)), layer.alpha.value)
}

fn over(behind: DVec3, (color, alpha): Sheet) -> DVec3 {
    behind.lerp(color, alpha)
}

impl Pixel {
    /// The colour with everything sorted, and how far rounding can move it.
    pub fn sorted(&self, stack: &[Layer]) -> (Vec3, f64) {
        let sheets = stack
            .iter()
            .enumerate()
            .map(|(at, it)| sheet(if at < self.layers { it.color } else { it.tail_color }, it));
        (sheets.rev().fold(self.backdrop.as_dvec3(), over).as_vec3(), self.tolerance(stack))
    }

    /// Blending one layer takes at most six roundings, from the back or from the front, of values no
    /// larger than the largest colour. A layer's own error counts at most in full.
    fn tolerance(&self, stack: &[Layer]) -> f64 {
        let channels = |it: &Layer| it.color.0.into_iter().chain(it.tail_color.0);
        let largest = stack
            .iter()
            .flat_map(channels)
            .map(Bounded::magnitude)
            .fold(self.backdrop.abs().max_element().into(), f64::max);
        let own = |it: &Layer| {
            channels(it).map(|it| it.error).fold(0.0, f64::max) + 2.0 * largest * it.alpha.error
        };
        let rounding = Bounded::new(largest, 0.0).rounded(1.0).error;
        (6 * stack.len() + 2) as f64 * rounding + stack.iter().map(own).sum::<f64>()
    }

    /// How many layers blend in a known order. Where depths are too close to call, all are as free as the tail.
    fn sorted_count(&self, stack: &[Layer]) -> usize {
        if stack::is_ordered(stack, self.layers) { self.layers.min(stack.len()) } else { 0 }
    }

    /// Whether the colour lies among those of the backdrop and `stack`, as any blend of any of them does.
    /// What lies behind the sorted layers counts no more than they let through without their `droppable` densest.
    pub fn is_a_blend_of(&self, stack: &[Layer], droppable: usize) -> bool {
        let front = &stack[..self.sorted_count(stack)];
        let mut shares: Vec<_> =
            front.iter().filter(|it| it.is_certain).map(|it| 1.0 - it.alpha.value).collect();
        shares.sort_by(f64::total_cmp);
        let (through, tolerance) =
            (shares.iter().skip(droppable).product::<f64>(), self.tolerance(stack));
        DIRECTIONS.iter().flat_map(|&way| [way, -way]).all(|way| {
            let furthest = |layers: &[Layer]| {
                let colors = layers
                    .iter()
                    .flat_map(|it| [sheet(it.color, it).0, sheet(it.tail_color, it).0]);
                colors.map(|it| way.dot(it)).reduce(f64::max)
            };
            let backdrop = way.dot(self.backdrop.as_dvec3());
            let of_all = furthest(stack).map_or(backdrop, |it| it.max(backdrop));
            let most = furthest(front).map_or(of_all, |it| it + (of_all - it) * through);
            way.dot(self.got.as_dvec3()) <= most + tolerance * way.abs().element_sum()
        })
    }

    /// Whether these layers, nearest first, can give the colour.
    pub fn fit(&self, stack: &[Layer]) -> Fit {
        let tolerance = self.tolerance(stack);
        if !self.got.is_finite() || !tolerance.is_finite() {
            return if self.got.is_finite() { Fit::Perhaps } else { Fit::No };
        }
        let sorted = self.sorted_count(stack);
        let (mut wanted, mut through) = (self.got.as_dvec3(), 1.0);
        for (color, alpha) in stack[..sorted].iter().map(|it| sheet(it.color, it)) {
            (wanted, through) = (wanted - color * (alpha * through), through * (1.0 - alpha));
        }
        let mut tail = stack[sorted..].to_vec();
        tail.sort_by_cached_key(|layer| self.hint.iter().position(|&id| id == layer.id));
        let tail: Vec<_> = tail.iter().map(|it| sheet(it.tail_color, it)).collect();
        let backdrop = self.backdrop.as_dvec3();
        if (tail.iter().copied().fold(backdrop, over) * through).abs_diff_eq(wanted, tolerance) {
            return if sorted == 0 && stack.len() > 1 { Fit::Perhaps } else { Fit::Yes };
        }
        let rising = DIRECTIONS.map(|way| {
            let mut order: Vec<_> = (0..tail.len()).collect();
            order.sort_by(|&a, &b| way.dot(tail[a].0).total_cmp(&way.dot(tail[b].0)));
            order
        });
        let steps = if tail.len() <= SHORT { usize::MAX } else { 1 + PATIENCE / tail.len() };
        Search { placed: vec![false; tail.len()], tail, rising, backdrop, tolerance, steps }
            .from(wanted, through)
    }
}

struct Search {
    tail: Vec<Sheet>,
    /// The tail sorted along each of the directions.
    rising: [Vec<usize>; 6],
    placed: Vec<bool>,
    backdrop: DVec3,
    tolerance: f64,
    steps: usize,
}

impl Search {
    /// Whether the layers not yet placed can give `wanted`, of which the share `through` shows.
    fn from(&mut self, wanted: DVec3, through: f64) -> Fit {
        let in_range = DIRECTIONS.iter().zip(&self.rising).all(|(way, order)| {
            let left = order.iter().filter(|&&it| !self.placed[it]).map(|&it| self.tail[it]);
            let excess = |blend: DVec3| way.dot(blend * through - wanted);
            let slack = self.tolerance * way.abs().element_sum();
            excess(left.clone().fold(self.backdrop, over)) >= -slack
                && excess(left.rev().fold(self.backdrop, over)) <= slack
        });
        if !in_range || self.placed.iter().all(|&it| it) {
            return if in_range { Fit::Yes } else { Fit::No };
        }
        for next in 0..self.tail.len() {
            if self.steps == 0 {
                return Fit::Perhaps;
            }
            if !std::mem::replace(&mut self.placed[next], true) {
                self.steps -= 1;
                let (color, alpha) = self.tail[next];
                let fit = self.from(wanted - color * (alpha * through), through * (1.0 - alpha));
                self.placed[next] = false;
                if fit != Fit::No {
                    return fit;
                }
            }
        }
        Fit::No
    }
}
