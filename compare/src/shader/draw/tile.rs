//! Draws the primitives of one tile into the histories of its samples.
//!
//! Fragments wait in a queue until the shader has a full batch, and then enter the histories in their
//! order. So the memory is that of one tile and one batch, however many fragments there are.

use std::rc::Rc;

use glam::{DVec2, IVec2};
use refrast_pipeline::Error;
use refrast_pipeline::bounds::draw::{FragmentShader, LANES, ROW_PIXELS};
use refrast_pipeline::bounds::{Bound, Cause};
use refrast_reference::raster::{Compare, Rect, SecondSource};

use super::Choices;
use super::colors::{Contents, Doubt, Target, Texel, as_bounded};
use super::inputs::{Inputs, Site};
use super::scene::Scene;
use crate::Bounded;
use crate::visibility::raster::coverage::Coverage;
use crate::visibility::raster::formats;
use crate::visibility::raster::history::{Draw, Fate, Fragment, History};
use crate::visibility::raster::interval::Interval;
use crate::visibility::raster::seams::Contact;
use crate::visibility::raster::shape::Shape;
use crate::visibility::raster::stencil::Facing;
use crate::visibility::raster::window::Window;

/// The width and the height of a tile, in pixels.
pub(super) const TILE: [u32; 2] = [ROW_PIXELS as u32, 16];

/// The most states of one sample, and the most fragments that wait there for a seam to be settled.
/// Beyond that, states are merged. It is our choice: an ordinary sample has one or two.
const MOST_STATES: usize = 64;

/// The most fragments in the queue: four samples for each lane.
const MOST_QUEUED: usize = 4 * LANES;

/// The pixels of a quad, in the order of the shader's lanes.
const QUAD: [IVec2; 4] = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE];

/// A sample that a primitive must or may cover.
#[derive(Clone, Copy)]
struct Hit {
    id: u32,
    /// The place of the sample in its pixel, and of its history in the tile.
    sample: usize,
    history: usize,
    point: DVec2,
    must_cover: bool,
    contact: Option<Contact>,
    facing: Facing,
    /// The rasterizer's depth, in the buffer's format.
    depth: Interval,
    /// Whether it surely changes nothing, whatever the shader returns.
    is_hidden: bool,
    position_cause: Option<Cause>,
    /// The place of its pixel in the quad, and once it is queued the lane that shades it.
    lane: usize,
}

/// The primitive that is being drawn.
struct Current {
    id: u32,
    shape: Shape,
    /// The pixels of the tile that it may change.
    pixels: Rect,
    position_cause: Option<Cause>,
}

/// What the shader has returned in one lane.
struct Shaded {
    contents: Contents,
    depth: Option<Interval>,
    /// The samples that it surely keeps, and those that it may keep.
    kept: [u32; 2],
    doubt: Doubt,
}

/// Draws one tile after another, on one thread.
pub(super) struct Rasterizer<'a, 's> {
    scene: &'a Scene<'a>,
    window: &'a Window,
    choices: Choices,
    draw: Draw<'a, Contents>,
    inputs: Inputs<'a>,
    pub shader: Option<FragmentShader<'s>>,
    /// Whether a fragment that fails the depth test now has no effect, and will fail it later too.
    may_cull_early: bool,
    area: Rect,
    histories: Vec<History<Contents>>,
    queue: Vec<Hit>,
    /// The lanes that the queue takes up.
    lanes: usize,
    /// The hits of the present pixel or quad, and the points of those that are shaded.
    hits: Vec<Hit>,
    covered: Vec<DVec2>,
}

impl<'a, 's> Rasterizer<'a, 's> {
    pub fn new(
        scene: &'a Scene<'a>,
        window: &'a Window,
        choices: Choices,
        draw: Draw<'a, Contents>,
        shader: Option<FragmentShader<'s>>,
    ) -> Self {
        let settings = &scene.settings;
        let may_cull_early = settings.stencil.is_none()
            && settings.pipeline.depth_compare != Compare::NotEqual
            && !scene.shaders.writes_depth();
        Self {
            scene,
            window,
            choices,
            draw,
            inputs: Inputs::new(scene, window, choices.takes_last_vertex),
            shader,
            may_cull_early,
            area: Rect::new(0, 0, 0, 0),
            histories: Vec::new(),
            queue: Vec::new(),
            lanes: 0,
            hits: Vec::new(),
            covered: Vec::new(),
        }
    }

    /// The history of each sample in `area`, row by row, once these primitives are drawn.
    pub fn histories(
        &mut self,
        area: Rect,
        reaches: &[(u32, Rect)],
    ) -> Result<&[History<Contents>], Error> {
        self.load(area);
        for &(id, pixels) in reaches {
            let Some(pixels) = pixels.intersect(area) else { continue };
            let Some(shape) = self.scene.shape(self.window, id) else { continue };
            let position_cause = self.scene.position_cause(self.window, id);
            self.draw_primitive(&Current { id, shape, pixels, position_cause })?;
        }
        self.flush()?;

        // Only with all primitives known can those on shared edges be settled.
        for history in &mut self.histories {
            history.finish(&mut self.draw);
        }
        Ok(&self.histories)
    }

    /// Starts each history of `area` from what the attachments hold.
    fn load(&mut self, area: Rect) {
        let scene = self.scene;
        self.area = area;
        self.histories.clear();
        let mut texels: Rc<[Texel]> = Rc::new([]);
        let mut last_colors = Vec::new();
        for y in area.rows() {
            let first = [area.x, y];
            let samples = 0..scene.settings.samples;
            let read_colors = |sample| -> Vec<_> {
                scene.targets.iter().map(|target| target.attachment.colors(first, sample)).collect()
            };
            let read_depths = |sample| match (&scene.depth_stencil, scene.conventions.clear_depth) {
                (Some(attachment), None) if attachment.depth_format.is_some() => {
                    attachment.depths(first, sample)
                }
                (_, cleared) => [cleared.unwrap_or_default(); ROW_PIXELS],
            };
            let colors: Vec<_> = samples.clone().map(read_colors).collect();
            let depths: Vec<_> = samples.clone().map(read_depths).collect();

            for (column, x) in area.columns().enumerate() {
                for sample in samples.clone() {
                    // Mostly a sample holds what the one before does, and shares its texels.
                    let own = colors[sample as usize].iter().map(|row| row[column]);
                    if !own.clone().eq(last_colors.iter().copied()) {
                        last_colors = own.collect();
                        let initial = |(target, &stored): (&Target, _)| Texel {
                            color: target.initial(stored, scene.conventions.clear_color),
                            causes: [None; 4],
                        };
                        texels = scene.targets.iter().zip(&last_colors).map(initial).collect();
                    }
                    let depth = Interval::point(depths[sample as usize][column].into());
                    let depth = formats::stored_depth(scene.settings.depth_format, depth);
                    let attachment = scene.depth_stencil.as_ref();
                    let stencil =
                        attachment.map_or(0, |attachment| attachment.stencil([x, y], sample));
                    self.histories.push(History::new(
                        depth,
                        stencil,
                        Contents::new(Rc::clone(&texels)),
                    ));
                }
            }
        }
    }

    fn draw_primitive(&mut self, primitive: &Current) -> Result<(), Error> {
        self.inputs.start(primitive.id);
        let Rect { x, y, width, height } = primitive.pixels;
        let mut first = IVec2::new(x as i32, y as i32);
        let end = first + IVec2::new(width as i32, height as i32);

        // A shader that takes derivatives runs on whole quads, and any other on single pixels.
        let mut side = 1;
        if self.scene.shaders.needs_helpers() {
            side = 2;
            let shift = IVec2::new(0, self.choices.pairs_rows_from_bottom.into());
            first = ((first + shift) & !1) - shift;
        }
        for y in (first.y..end.y).step_by(side) {
            for x in (first.x..end.x).step_by(side) {
                self.draw_group(primitive, IVec2::new(x, y), &QUAD[..side * side])?;
            }
        }
        Ok(())
    }

    /// Queues the fragments in the pixels at these `offsets` from `corner`, which are shaded together.
    fn draw_group(
        &mut self,
        primitive: &Current,
        corner: IVec2,
        offsets: &[IVec2],
    ) -> Result<(), Error> {
        // Step 1: the samples that it may cover.
        let mut masks = [[0; 2]; 4];
        self.hits.clear();
        for (lane, &offset) in offsets.iter().enumerate() {
            masks[lane] = self.find_hits(primitive, corner + offset, lane);
        }
        if self.hits.is_empty() {
            return Ok(());
        }

        // Step 2: the invocations, once for each pixel or once for each sample.
        let is_per_sample = self.scene.shaders.is_per_sample();
        for run in 0..if is_per_sample { self.scene.samples.len() } else { 1 } {
            if self.lanes + offsets.len() > LANES
                || self.queue.len() + self.hits.len() > MOST_QUEUED
            {
                self.flush()?;
            }
            let mut facing = Facing { may_be_front: false, may_be_back: false };
            self.covered.clear();
            for hit in self.hits.iter().filter(|hit| !is_per_sample || hit.sample == run) {
                self.queue.push(Hit { lane: self.lanes + hit.lane, ..*hit });
                if !hit.is_hidden {
                    self.covered.push(hit.point);
                    facing.may_be_front |= hit.facing.may_be_front;
                    facing.may_be_back |= hit.facing.may_be_back;
                }
            }

            let Some(shader) = self.shader.as_mut().filter(|_| !self.covered.is_empty()) else {
                continue;
            };
            for (&offset, &[must, may]) in offsets.iter().zip(&masks) {
                // An invocation for one sample may be told of that alone.
                let sample = is_per_sample.then_some(run);
                let masks = [sample.map_or(must, |sample| must & 1 << sample), may];
                let site =
                    Site { pixel: corner + offset, sample, covered: &self.covered, facing, masks };
                shader.set(self.lanes, &self.inputs.invocation(&primitive.shape, &site));
                self.lanes += 1;
            }
        }
        Ok(())
    }

    /// Adds the hits in one `pixel`. Returns the samples that its invocation must be told of, and
    /// those that it may be.
    fn find_hits(&mut self, primitive: &Current, pixel: IVec2, lane: usize) -> [u32; 2] {
        let Current { id, ref shape, pixels, position_cause } = *primitive;
        let scene = self.scene;
        let settings = &scene.settings;
        let [x, y] = pixel.as_uvec2().into();
        if !pixels.columns().contains(&x) || !pixels.rows().contains(&y) {
            return [0, (1 << scene.samples.len()) - 1];
        }
        let first =
            ((y - self.area.y) * self.area.width + x - self.area.x) as usize * scene.samples.len();
        let has_depth_test =
            settings.pipeline.depth_write || settings.pipeline.depth_compare != Compare::Always;

        let mut masks = [0; 2];
        for (sample, offset) in scene.samples.iter().enumerate() {
            let point = pixel.as_dvec2() + offset;
            let coverage = shape.coverage(self.window, point);
            if coverage == Coverage::MustNot {
                continue;
            }
            masks[1] |= 1 << sample;
            if scene.shaders.state().sample_mask >> sample & 1 == 0 {
                continue;
            }

            let history = first + sample;
            let depth = match has_depth_test {
                true => self.stored_depth(shape.depth(self.window, settings, point)),
                false => Interval::UNIT,
            };
            let is_hidden = self.may_cull_early
                && self.histories[history].hides(settings.pipeline.depth_compare, depth);
            let must_cover = coverage == Coverage::Must;
            masks[0] |= u32::from(must_cover && !is_hidden) << sample;

            // A hidden fragment still takes its sample from the others of a seam.
            let contact = Contact::of(coverage, |corner| scene.identity(id, corner));
            if is_hidden && contact.is_none() {
                continue;
            }
            let facing = shape.facing(self.window, point);
            self.hits.push(Hit {
                id,
                sample,
                history,
                point,
                must_cover,
                contact,
                facing,
                depth,
                is_hidden,
                position_cause,
                lane,
            });
        }
        masks
    }

    /// Shades the queue, and draws it into the histories.
    fn flush(&mut self) -> Result<(), Error> {
        if let Some(shader) = self.shader.as_mut().filter(|_| self.lanes > 0) {
            shader.run(self.lanes)?;
        }
        let unshaded = self.unshaded();
        let mut queue = std::mem::take(&mut self.queue);
        for hits in queue.chunk_by(|one, other| one.lane == other.lane) {
            let shader = self.shader.as_ref().filter(|_| hits.iter().any(|hit| !hit.is_hidden));
            let shaded = shader.map(|shader| self.shaded(shader, hits[0].lane));
            for hit in hits {
                let fragment = fragment(hit, shaded.as_ref().unwrap_or(&unshaded));
                let history = &mut self.histories[hit.history];
                history.push(&mut self.draw, &fragment);
                history.limit(&mut self.draw, MOST_STATES);
            }
        }
        queue.clear();
        self.queue = queue;
        self.lanes = 0;
        Ok(())
    }

    /// What a fragment brings that no shader has run for. No target takes its colours.
    fn unshaded(&self) -> Shaded {
        let texels = self.scene.targets.iter().map(|_| Texel::of([Bound::ANY; 4])).collect();
        Shaded {
            contents: Contents::new(texels),
            depth: None,
            kept: [!0; 2],
            doubt: Doubt::Shader(None),
        }
    }

    fn shaded(&self, shader: &FragmentShader, lane: usize) -> Shaded {
        let targets = &self.scene.targets;
        let colors = targets.iter().map(|target| shader.color(lane, target.attachment.location));
        let blend = targets.first().and_then(|target| target.blend);
        let is_dual = blend.is_some_and(|blend| blend.second_source != SecondSource::NONE);
        let second = is_dual.then(|| shader.second_source(lane));
        let mut contents = Contents::new(colors.chain(second).map(Texel::of).collect());
        contents.taken_return = Some(shader.taken_return(lane));
        let depth = shader.depth(lane);
        contents.depth_cause = depth.and_then(Bound::cause);

        // The samples that it keeps, by `discard` and its mask, and then by its alpha.
        let mask = shader.kept_samples(lane);
        let mut kept = mask.map_or([!0; 2], sure_and_possible_bits);
        let mut doubt = Doubt::Shader(mask.and_then(Bound::cause));
        if self.scene.shaders.state().alpha_to_coverage {
            // WebGPU says only that an alpha of 0 covers nothing, and one of 1 all.
            let alpha = as_bounded(shader.color(lane, 0)[3]);
            if alpha.high() <= 0.0 {
                kept = [0; 2];
            } else if alpha.low() < 1.0 {
                kept[0] = 0;
                doubt = Doubt::AlphaToCoverage;
            }
        }
        Shaded {
            contents,
            depth: depth.map(|depth| self.stored_depth(as_bounded(depth))),
            kept,
            doubt,
        }
    }

    /// A fragment's depth, clamped and in the buffer's format.
    fn stored_depth(&self, depth: Bounded) -> Interval {
        formats::stored_depth(self.scene.settings.depth_format, self.window.clamped_depth(depth))
    }
}

/// The fragment of a `hit`, as the shader has left it.
fn fragment(hit: &Hit, shaded: &Shaded) -> Fragment<Contents> {
    let mut source = shaded.contents.clone();
    source.depth_cause = source.depth_cause.or(hit.position_cause);
    source.doubt = hit.position_cause.map(|cause| Doubt::Shader(Some(cause)));
    let fate = match shaded.kept.map(|kept| !hit.is_hidden && kept >> hit.sample & 1 == 1) {
        [_, false] => Fate::Discarded,
        [true, true] => Fate::Kept,
        [false, true] => {
            source.doubt = Some(shaded.doubt);
            Fate::MayBeDiscarded
        }
    };
    let Hit { id, must_cover, facing, contact, .. } = *hit;
    Fragment {
        id,
        must_cover,
        fate,
        facing,
        contact,
        depth: shaded.depth.unwrap_or(hit.depth),
        source,
    }
}

/// The bits that each of the masks which `bound` allows has, and those that any has.
fn sure_and_possible_bits(bound: Bound) -> [u32; 2] {
    if let Some(bits) = bound.bits() {
        return [bits; 2];
    }
    let masks = (0..=0b1111).filter(|&mask| bound.admits(mask));
    masks.fold([!0, 0], |[sure, possible], mask| [sure & mask, possible | mask])
}
