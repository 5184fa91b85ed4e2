//! The fragments that a pixel must or may have.

use rayon::prelude::*;
use refrast_reference::fragments::{ByPixel, Fragments, Layers, Source, Triangles};
use refrast_reference::real::{Real, Vector};
use refrast_reference::{Grid, InputError};

use crate::raster::{self, Possible};
use crate::{Bounded, Check};

/// One fragment.
#[derive(Clone, Copy)]
pub(super) struct Layer {
    /// Its place in the list, or its triangle's.
    pub id: u32,
    /// Whether every rasterizer makes it.
    pub is_certain: bool,
    /// Its least and greatest depth.
    pub depth: [f64; 2],
    pub color: Vector<Bounded, 3>,
    pub tail_color: Vector<Bounded, 3>,
    pub alpha: Bounded,
}

/// Every pixel's fragments.
pub(super) enum Stacks<'a> {
    Listed(&'a Fragments, ByPixel),
    Drawn(Grid<Vec<Layer>>),
}

impl<'a> Stacks<'a> {
    pub fn new(layers: &'a Layers) -> Result<Self, InputError> {
        layers.validate()?;
        Ok(match &layers.source {
            Source::List(list) => Self::Listed(list, list.by_pixel(layers.backdrop.size())),
            Source::Triangles(triangles) => Self::Drawn(drawn(triangles, layers.backdrop.size())),
        })
    }

    /// Those of the pixel at this offset, nearest first.
    pub fn of(&self, pixel: usize) -> Vec<Layer> {
        let mut stack: Vec<_> = match self {
            Self::Drawn(stacks) => stacks.cells()[pixel].clone(),
            Self::Listed(list, by_pixel) => {
                by_pixel.of(pixel).iter().map(|&id| listed(list, id)).collect()
            }
        };
        // Adding zero turns −0 into 0.
        stack.sort_by(|a, b| {
            (a.depth[0] + 0.0).total_cmp(&(b.depth[0] + 0.0)).then(b.id.cmp(&a.id))
        });
        stack
    }
}

fn listed(list: &Fragments, id: u32) -> Layer {
    let (color, tail) = (list.colors[id as usize], list.tail_color(id as usize));
    Layer {
        id,
        is_certain: true,
        depth: [list.depths[id as usize].into(); 2],
        color: Vector::of(color.truncate()),
        tail_color: Vector::of(tail.truncate()),
        alpha: color.w.into(),
    }
}

/// What the rule for `raster` allows of each triangle, in front of the occluder.
pub(super) fn drawn(triangles: &Triangles, size: [u32; 2]) -> Grid<Vec<Layer>> {
    let (settings, mesh) = triangles.as_draw(size);
    let possible = raster::possible_fragments(&settings, &mesh);
    Grid::from_fn(size[0], size[1], |x, y| {
        let limit = triangles.occluder.as_ref().map_or(f64::INFINITY, |it| it[(x, y)].into());
        let layer = |&Possible { primitive, must_cover, depth, color }: &Possible| Layer {
            id: primitive,
            is_certain: must_cover && depth.high() < limit,
            depth: [depth.low(), depth.high()],
            color: Vector(color).truncate(),
            tail_color: Vector(color).truncate(),
            alpha: if color[3].is_open() {
                Bounded::between(0.0, 1.0)
            } else {
                color[3].saturate()
            },
        };
        possible[(x, y)].iter().filter(|it| it.depth.low() < limit).map(layer).collect()
    })
}

/// Whether no rounding can change which of a sorted `stack` are the first `count`, or their order.
pub(super) fn is_ordered(stack: &[Layer], count: usize) -> bool {
    let is_exact = |it: &Layer| it.depth[0] == it.depth[1];
    stack
        .windows(2)
        .take(count)
        .all(|pair| pair[0].depth[1] < pair[1].depth[0] || pair.iter().all(is_exact))
}

/// The ways to choose from `items`, the shortest first and none longer than `most`, in whole sizes of
/// up to some hundreds in all; and whether those are all of them.
pub(super) fn choices(items: &[usize], most: usize) -> (Vec<Vec<usize>>, bool) {
    const BUDGET: usize = 300;
    let (mut all, mut longest) = (vec![Vec::new()], 0..1);
    for size in 1..=most.min(items.len()) {
        if all.len() + longest.len() * (items.len() + 1 - size) / size > BUDGET {
            return (all, false);
        }
        for shorter in longest.clone() {
            for &item in
                items.iter().filter(|&item| Some(item) > all[shorter].last()).collect::<Vec<_>>()
            {
                all.push([&all[shorter][..], &[item]].concat());
            }
        }
        longest = longest.end..all.len();
    }
    (all, true)
}

/// `stack` without the layers at these places.
pub(super) fn without(stack: &[Layer], places: &[usize]) -> Vec<Layer> {
    stack
        .iter()
        .enumerate()
        .filter(|(place, _)| !places.contains(place))
        .map(|(_, it)| *it)
        .collect()
}

/// Has `judge` tally each of so many `pixels`, in parallel, and sums the pairs that it gives.
pub(super) fn tally(
    empty: &Check,
    pixels: usize,
    judge: impl Fn(&mut Check, usize) -> [u64; 2] + Sync,
) -> (Check, [u64; 2]) {
    let add = |a: [u64; 2], b: [u64; 2]| [a[0] + b[0], a[1] + b[1]];
    let start = || (empty.clone(), [0; 2]);
    let parts = (0..pixels).into_par_iter().fold(start, |(mut check, sums), pixel| {
        let own = judge(&mut check, pixel);
        (check, add(sums, own))
    });
    parts.reduce(start, |(a, first), (b, second)| (a.merge(b), add(first, second)))
}
