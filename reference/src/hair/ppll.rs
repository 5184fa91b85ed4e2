//! Transparency by per-pixel linked lists, after Yang et al. (2010) and TressFX.
//!
//! The k nearest fragments of a pixel are sorted. The rest, its tail, are blended behind them in the
//! order of the list. Here that is the newest first; on a GPU it is whatever the scheduler made it.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::fragments::{Layers, ordinal};
use crate::{Grid, InputError, validate};

/// The head of an empty list, and the successor of a last node.
pub const END: u32 = u32::MAX;

/// How much is sorted, and how much is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// How many of a pixel's nearest fragments are sorted. 8 by default.
    pub layers: u32,
    /// How many nodes there are for all pixels together. By default, enough.
    pub pool: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self { layers: 8, pool: u32::MAX }
    }
}

impl Options {
    /// So many sorted `layers`, and enough nodes.
    pub fn new(layers: u32) -> Self {
        Self { layers, ..Self::default() }
    }

    /// Refuses an option out of range.
    pub fn validate(&self) -> Result<(), InputError> {
        validate::within("layers", self.layers, 1..=u32::MAX)
    }
}

/// The linked lists of a frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lists {
    /// Each pixel's first node.
    pub heads: Grid<u32>,
    /// Each node's fragment, and the next node.
    pub nodes: Vec<[u32; 2]>,
}

impl Lists {
    /// Made of these fields.
    pub fn new(heads: Grid<u32>, nodes: Vec<[u32; 2]>) -> Self {
        Self { heads, nodes }
    }
}

/// The outputs of the stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The blended picture.
    pub color: Grid<Vec3>,
    /// How many fragments found the pool full.
    pub dropped: u32,
    /// The lists, where the fragments were given as a list.
    pub lists: Option<Lists>,
}

impl Frame {
    /// Made of these fields.
    pub fn new(color: Grid<Vec3>, dropped: u32, lists: Option<Lists>) -> Self {
        Self { color, dropped, lists }
    }
}

/// Links the fragments into lists, and blends each. Those past the pool's end are dropped.
pub fn render(layers: &Layers, options: &Options) -> Result<Frame, InputError> {
    options.validate()?;
    let fragments = layers.fragments()?;
    let mut lists = Lists { heads: layers.backdrop.map(|_| END), nodes: Vec::new() };
    for (&[x, y], id) in fragments.pixels.iter().zip(0..options.pool) {
        lists.nodes.push([id, std::mem::replace(&mut lists.heads[(x, y)], id)]);
    }
    let mut color = layers.backdrop.clone();
    let pixels = color.cells_mut().par_iter_mut().zip(lists.heads.cells()).with_min_len(256);
    pixels.for_each_init(Default::default, |(list, keys): &mut (Vec<_>, _), (color, &head)| {
        let node = |index: u32| lists.nodes.get(index as usize);
        list.clear();
        list.extend(std::iter::successors(node(head), |it| node(it[1])).map(|it| it[0] as usize));
        let depths = list.iter().map(|&id| fragments.depths[id]);
        let shade = |at: usize, is_front| match is_front {
            true => fragments.colors[list[at]],
            false => fragments.tail_color(list[at]),
        };
        *color = resolve(*color, depths, options.layers, shade, keys);
    });
    let dropped = (fragments.pixels.len() - lists.nodes.len()) as u32;
    let is_list = matches!(layers.source, super::fragments::Source::List(_));
    Ok(Frame { color, dropped, lists: is_list.then_some(lists) })
}

/// Blends one pixel's list, given its `depths` with the newest first. `shade` gives the colour at a
/// place in the list, for a fragment that is in front or in the tail. `keys` is scratch space.
#[inline]
pub(crate) fn resolve(
    backdrop: Vec3,
    depths: impl Iterator<Item = f32> + Clone,
    layers: u32,
    shade: impl Fn(usize, bool) -> Vec4,
    keys: &mut Vec<u64>,
) -> Vec3 {
    let over = |behind: Vec3, color: Vec4| behind * (1.0 - color.w) + color.truncate() * color.w;
    let listed = depths.zip(0..).map(|(depth, place)| u64::from(ordinal(depth)) << 32 | place);
    keys.clear();
    keys.extend(listed.clone());
    let mut color = backdrop;
    if keys.len() > layers as usize {
        let first_of_tail = *keys.select_nth_unstable(layers as usize).1;
        let tail = listed.filter(|&key| key >= first_of_tail);
        color = tail.map(|key| shade(key as u32 as usize, false)).fold(color, over);
        keys.truncate(layers as usize);
    }
    keys.sort_unstable();
    keys.iter().rev().map(|&key| shade(key as u32 as usize, true)).fold(color, over)
}
