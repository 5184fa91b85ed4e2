//! Rasterizing to 2×2 quads, for a caller that shades many fragments at once and has its own target.
//!
//! Set-up, coverage, depth and weights are those of [`Target::draw`](super::Target::draw). Nothing
//! here starts a thread: a caller may set up batches, and then walk tiles, on threads of its own.

use glam::{Vec3, Vec4};

use super::batch::BATCH_SIZE;
use super::bins::BinnedBatch;
use super::layout::Layout;
use super::samples::check_size;
use super::screen::{Point, Screen, Vertex};
use super::setup::Draw;
use super::triangle::{Equations, Triangle};
use super::weights::Corners;
use super::{DepthFormat, Pipeline, Primitives, Rect, Viewport};
use crate::InputError;

/// The finest grid on which a point 2¹⁶ pixels out, and an edge function there, cannot overflow.
const MAX_SUBPIXEL_BITS: u32 = 12;

/// The geometry of one draw into one target, which is divided into tiles.
#[derive(Clone, Debug)]
pub struct Window {
    size: [u32; 3],
    pipeline: Pipeline,
    viewport: Viewport,
}

impl Window {
    /// A target whose `size` is its width, height and samples in a pixel. `depth_format` gives the
    /// unit of the pipeline's bias. The pipeline's depth test and blending are left to the caller.
    ///
    /// # Errors
    /// If the size, the pipeline or the viewport has a value out of range.
    pub fn new(
        size: [u32; 3],
        pipeline: &Pipeline,
        viewport: Viewport,
        depth_format: DepthFormat,
    ) -> Result<Self, InputError> {
        let [width, height, samples] = size;
        // The caller holds the samples, so their total has no limit here.
        check_size(width, 1, samples)?;
        check_size(1, height, samples)?;
        pipeline.validate(width, height)?;
        // A viewport may lie further out than the finest grids can count.
        crate::validate::within("subpixel_bits", pipeline.subpixel_bits, 0..=MAX_SUBPIXEL_BITS)?;
        if !viewport.is_in_range() {
            return Err(InputError::out_of_range(
                "viewport",
                format!("{viewport:?} is out of range"),
            ));
        }
        let mut pipeline = *pipeline;
        pipeline.conventions.depth_format = depth_format;
        pipeline.conventions.viewport = Some(viewport);
        Ok(Self { size, pipeline, viewport })
    }

    /// The number of tiles. No pixel and no quad lies in two.
    pub fn tile_count(&self) -> usize {
        self.layout().count()
    }

    fn layout(&self) -> Layout {
        Layout::fixed(self.size[0], self.size[1])
    }

    /// Clips, culls and snaps primitives, and sorts them by tile. `indices` has the vertices of one
    /// primitive after another, as places in `positions`.
    ///
    /// # Errors
    /// If there are over 4,096 primitives, one is incomplete, or an index is past the positions.
    pub fn set_up(&self, positions: &[Vec4], indices: Vec<u32>) -> Result<QuadBatch, InputError> {
        let pipeline = &self.pipeline;
        let primitives = Primitives::indexed(positions.len(), &indices);
        let count = primitives.count(pipeline.topology);
        crate::validate::within("indices", count, 0..=BATCH_SIZE)?;
        primitives.validate(pipeline.topology)?;

        let screen = Screen::new(self.size, pipeline)?;
        let vertices = positions.iter().map(|&position| screen.vertex(position)).collect();
        let draw = Draw { screen, pipeline, primitives, vertices };
        let mut binned = BinnedBatch::default();
        draw.set_up(0..count, &mut binned.batch);
        binned.sort(&self.layout());

        let Draw { screen, vertices, .. } = draw;
        Ok(QuadBatch { window: self.clone(), screen, vertices, indices, binned })
    }
}

/// Some consecutive primitives of a draw, ready to be rasterized.
pub struct QuadBatch {
    window: Window,
    screen: Screen,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    binned: BinnedBatch,
}

impl QuadBatch {
    /// Whether any primitive may reach the tile.
    ///
    /// # Panics
    /// If `tile` is not below [`Window::tile_count`].
    pub fn meets(&self, tile: usize) -> bool {
        !self.binned.bin(tile).is_empty()
    }

    /// Shows `visit` each quad of the tile in which a sample is covered, primitive by primitive.
    ///
    /// # Panics
    /// If `tile` is not below [`Window::tile_count`].
    #[inline]
    pub fn for_each_quad(&self, tile: usize, mut visit: impl FnMut(&Quad)) {
        let rect = self.window.layout().rect(tile);
        for &index in self.binned.bin(tile).triangle_indices {
            let triangle = &self.binned.batch.triangles[usize::from(index)];
            if let Some(bounds) = triangle.bounds.intersect(rect) {
                self.walk(triangle, bounds, &mut visit);
            }
        }
    }

    /// Visits the covered quads of one triangle within `bounds`, row by row.
    #[inline]
    fn walk(&self, triangle: &Triangle, bounds: Rect, visit: &mut impl FnMut(&Quad)) {
        let screen = &self.screen;
        let source = self.source(triangle);
        let equations = &source.equations;
        let samples = screen.sample_count();
        let pixel_side = 1_i64 << screen.bits;

        // How much each edge function gains from a quad's corner to each of its samples, and at most.
        let mut gains = [[0; 3]; 16];
        let mut greatest_gain = [i64::MIN; 3];
        for (index, gains) in gains[..4 * samples].iter_mut().enumerate() {
            let point = screen.sample(QUAD[index / samples], index % samples);
            *gains = equations.edges.map(|edge| gain(edge.gradient, point));
            greatest_gain = [0, 1, 2].map(|edge| greatest_gain[edge].max(gains[edge]));
        }

        let first_column = bounds.x & !1;
        for y in (bounds.y & !1..bounds.rows().end).step_by(2) {
            let corner = [first_column, y].map(|pixel| (pixel << screen.bits) as i32);
            let mut functions = equations.at(corner);
            for x in (first_column..bounds.columns().end).step_by(2) {
                if equations.covers(sum(functions, greatest_gain)) {
                    let covered = |pixel: usize| {
                        let [right, down] = QUAD[pixel];
                        let is_within = bounds.columns().contains(&(x + right))
                            && bounds.rows().contains(&(y + down));
                        let mut bits = 0;
                        for (sample, &gain) in
                            gains[pixel * samples..][..samples].iter().enumerate()
                        {
                            bits |= u8::from(equations.covers(sum(functions, gain))) << sample;
                        }
                        if is_within { bits } else { 0 }
                    };
                    let coverage = [covered(0), covered(1), covered(2), covered(3)];
                    if coverage != [0; 4] {
                        visit(&Quad { source: &source, origin: [x, y], coverage });
                    }
                }
                functions =
                    sum(functions, equations.edges.map(|edge| 2 * pixel_side * edge.gradient[0]));
            }
        }
    }

    fn source(&self, triangle: &Triangle) -> Source<'_> {
        let primitives = Primitives::indexed(self.vertices.len(), &self.indices);
        let vertices =
            primitives.vertices(self.window.pipeline.topology, triangle.primitive as usize);
        let w = vertices.map(|vertex| self.vertices[vertex].position.w);
        let corners = match triangle.piece {
            Some(piece) => Corners::of_piece(self.binned.batch.pieces[usize::from(piece)]),
            None => Corners::of_vertices(w),
        };
        let equations = Equations::new(triangle);
        Source { batch: self, equations, corners, vertices, w, front_facing: triangle.front_facing }
    }
}

/// The pixels of a quad, from its corner.
const QUAD: [[u32; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];

#[inline(always)]
fn sum(first: [i64; 3], second: [i64; 3]) -> [i64; 3] {
    [first[0] + second[0], first[1] + second[1], first[2] + second[2]]
}

#[inline(always)]
fn gain(gradient: [i64; 2], [x, y]: Point) -> i64 {
    gradient[0] * i64::from(x) + gradient[1] * i64::from(y)
}

/// What all the quads of one triangle share.
struct Source<'a> {
    batch: &'a QuadBatch,
    equations: Equations,
    corners: Corners,
    vertices: [usize; 3],
    w: [f32; 3],
    front_facing: bool,
}

/// Where in a pixel a value is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PixelPoint {
    /// At its centre, even if that is outside the primitive.
    Center,
    /// At its centre if all its samples or none are covered, and else at the first that is.
    Centroid,
    /// At this sample.
    Sample(u8),
}

/// The part of a primitive in 2×2 pixels, which are numbered row by row from 0 to 3. A method that
/// takes a pixel or a sample panics if there is no such one.
pub struct Quad<'a> {
    source: &'a Source<'a>,
    origin: [u32; 2],
    coverage: [u8; 4],
}

impl Quad<'_> {
    /// The column and row of a pixel. One that is not covered may lie outside the target.
    #[inline]
    pub fn pixel(&self, pixel: usize) -> [u32; 2] {
        [self.origin[0] + QUAD[pixel][0], self.origin[1] + QUAD[pixel][1]]
    }

    /// For each pixel, a bit for each covered sample.
    #[inline]
    pub fn coverage(&self) -> [u8; 4] {
        self.coverage
    }

    /// The primitive's vertices, as places in the batch's positions. A line or a point repeats its last.
    #[inline]
    pub fn vertices(&self) -> [usize; 3] {
        self.source.vertices
    }

    /// Whether the primitive faces the front. Lines and points always do.
    #[inline]
    pub fn front_facing(&self) -> bool {
        self.source.front_facing
    }

    /// The place of a point in the window, in pixels.
    #[inline]
    pub fn position(&self, pixel: usize, at: PixelPoint) -> [f32; 2] {
        let unit = 1.0 / (1 << self.source.batch.screen.bits) as f32;
        self.point(pixel, at).map(|coordinate| coordinate as f32 * unit)
    }

    /// The depth at a point, with any bias, within the viewport's range.
    #[inline]
    pub fn depth(&self, pixel: usize, at: PixelPoint) -> f32 {
        let depth = self.source.equations.depth(self.functions(pixel, at));
        self.source.batch.window.viewport.clamp_depth(depth)
    }

    /// The weight of each of the primitive's vertices with perspective correction, and 1 / w.
    #[inline]
    pub fn perspective(&self, pixel: usize, at: PixelPoint) -> (Vec3, f32) {
        self.source.corners.perspective(self.source.equations.weights(self.functions(pixel, at)))
    }

    /// The weight of each of the primitive's vertices, linear in the window.
    #[inline]
    pub fn linear(&self, pixel: usize, at: PixelPoint) -> Vec3 {
        let weights = self.source.equations.weights(self.functions(pixel, at));
        self.source.corners.linear(weights, self.source.w)
    }

    #[inline(always)]
    fn functions(&self, pixel: usize, at: PixelPoint) -> [i64; 3] {
        self.source.equations.at(self.point(pixel, at))
    }

    #[inline(always)]
    fn point(&self, pixel: usize, at: PixelPoint) -> Point {
        let screen = &self.source.batch.screen;
        match at {
            PixelPoint::Center => screen.center(self.pixel(pixel)),
            PixelPoint::Centroid => screen.centroid(self.pixel(pixel), self.coverage[pixel].into()),
            PixelPoint::Sample(sample) => screen.sample(self.pixel(pixel), sample.into()),
        }
    }
}
