//! A draw that keeps every fragment. Each tile pools its own, so no pixel allocates.

use glam::Vec4;
use rayon::prelude::*;

use super::fill::{Hit, Sink, Tile, fill};
use super::layout::Layout;
use super::target::{shade_span, shade_vertices};
use super::{Fragment, Pipeline, Primitives, Samples, tiles};
use crate::buckets::Buckets;
use crate::{Grid, InputError};

/// What a `Target<Vec<T>>` of one sample would hold.
pub(crate) struct Lists<T> {
    layout: Layout,
    tiles: Vec<Buckets<T>>,
}

impl<T: Copy + Default + Send> Lists<T> {
    /// Like [`Target::draw`](super::Target::draw), over this `depth`.
    pub fn draw<V: Send + Sync>(
        depth: Grid<f32>,
        pipeline: &Pipeline,
        primitives: Primitives,
        vertex: impl Fn(usize) -> (Vec4, V) + Sync,
        fragment: impl Fn(&Fragment<V>) -> Option<T> + Sync,
    ) -> Result<Self, InputError> {
        let mut depth = Samples::from_vec(depth.width(), depth.height(), 1, depth.into_cells())?;
        let (draw, varyings) = shade_vertices(depth.size(), pipeline, primitives, vertex)?;
        let layout = Layout::of(&depth);
        let mut tiles = layout.tiles(&mut depth, vec![Vec::new(); layout.count()]);
        tiles::rasterize(
            &draw,
            |primitives, batch| draw.set_up(primitives, batch),
            (&layout, &mut tiles),
            |Tile { rect, depth, values: pool }, lists| {
                let mut shade = |hit: Hit| {
                    shade_span((&draw, &varyings), hit, &fragment, |pixel, _, output| {
                        pool.push((output, layout.locate(pixel)[1] as u32));
                    })
                };
                fill(&draw, (*rect, depth), lists, Sink::Shader(&mut shade));
            },
        );
        let by_pixel = |Tile { values: pool, .. }: Tile<Vec<(T, u32)>>| {
            Buckets::new(
                1 << (2 * layout.bits),
                pool.iter().map(|&(it, pixel)| (it, pixel as usize)),
            )
        };
        let tiles = tiles.into_par_iter().with_max_len(1).map(by_pixel).collect();
        Ok(Self { layout, tiles })
    }

    /// The outputs at one pixel, in the order of their submission.
    #[inline]
    pub fn at(&self, pixel: [u32; 2]) -> &[T] {
        let [tile, offset] = self.layout.locate(pixel);
        self.tiles[tile].of(offset)
    }
}
