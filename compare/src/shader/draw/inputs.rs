//! What a rasterizer may give to each invocation of the fragment shader.

use glam::{DVec2, DVec3, IVec2};
use refrast_pipeline::bounds::draw::{Invocation, Sampling, widened_by_rasterizer};
use refrast_pipeline::bounds::{Bound, Cause};
use refrast_reference::raster::DepthBias;

use super::colors::{as_bound, as_bounded};
use super::scene::Scene;
use crate::Bounded;
use crate::bounded::{HALF_TINY, HALF_ULP};
use crate::visibility::raster::shape::Shape;
use crate::visibility::raster::stencil::Facing;
use crate::visibility::raster::values::OPEN;
use crate::visibility::raster::vertices::{AtVertices, Varying};
use crate::visibility::raster::window::Window;

/// The error of a varying of `f16`, as a share of its greatest value at a vertex. It is our choice:
/// two products and two sums in half precision.
const HALF_INTERPOLATION_ERROR: f64 = 4.0 * HALF_ULP;

/// A varying that is less sure than this share of its greatest value at a vertex has interpolation
/// for its cause. That only decides what an open element is blamed on.
const WIDE_VARYING: f64 = 1.0 / 16.0;

/// One invocation, and what its primitive covers.
pub(super) struct Site<'a> {
    pub pixel: IVec2,
    /// Its sample, if the shader runs once for each.
    pub sample: Option<usize>,
    /// The invocation matters only if the primitive covers one of these points.
    pub covered: &'a [DVec2],
    pub facing: Facing,
    /// The samples of its pixel that it must be told of, and those that it may be.
    pub masks: [u32; 2],
}

/// What is known of one interpolant over a whole primitive.
#[derive(Clone, Copy)]
struct Known {
    /// Its value, if it is flat.
    flat: Option<Bound>,
    cause: Option<Cause>,
    /// Its greatest magnitude at a vertex.
    magnitude: f64,
}

/// Works out the inputs for one primitive after another.
pub(super) struct Inputs<'a> {
    scene: &'a Scene<'a>,
    window: &'a Window,
    /// Whether a varying that is sampled as `either` comes from the last vertex.
    takes_last_vertex: bool,
    reads_depth: bool,
    reads_w: bool,
    // These have one element for each interpolant.
    varyings: Vec<Varying>,
    known: Vec<Known>,
    values: Vec<Bounded>,
    at_point: Vec<Bounded>,
    bounds: Vec<Bound>,
}

impl<'a> Inputs<'a> {
    pub fn new(scene: &'a Scene<'a>, window: &'a Window, takes_last_vertex: bool) -> Self {
        let count = scene.shaders.interpolants().len();
        Self {
            scene,
            window,
            takes_last_vertex,
            reads_depth: scene.shaders.reads_position(2),
            reads_w: scene.shaders.reads_position(3),
            varyings: Vec::new(),
            known: Vec::new(),
            values: vec![OPEN; count],
            at_point: vec![OPEN; count],
            bounds: vec![Bound::ANY; count],
        }
    }

    /// Moves on to the primitive with this id.
    pub fn start(&mut self, id: u32) {
        let primitive = self.scene.primitive(id);
        self.varyings.clear();
        self.known.clear();
        for interpolant in self.scene.shaders.interpolants() {
            let at_vertex = |vertex| self.scene.vertices.words(vertex)[interpolant.word];
            let words = primitive.corners.map(at_vertex);
            let ranges = words.map(as_bounded);
            let at_vertices = AtVertices {
                values: DVec3::from(ranges.map(|range| range.value)),
                radii: DVec3::from(ranges.map(|range| range.error)),
            };
            self.varyings.push(Varying { at_vertices, is_linear: interpolant.is_linear });
            self.known.push(Known {
                flat: match interpolant.sampling {
                    Sampling::Either if self.takes_last_vertex => Some(at_vertex(primitive.last)),
                    Sampling::First | Sampling::Either => Some(words[0]),
                    _ => None,
                },
                cause: words.into_iter().find_map(Bound::cause),
                magnitude: ranges.map(Bounded::magnitude).into_iter().fold(0.0, f64::max),
            });
        }
    }

    /// The inputs at a `site` of the present primitive, which has this `shape`.
    pub fn invocation(&mut self, shape: &Shape, site: &Site) -> Invocation<'_> {
        self.interpolate(shape, site);
        let interpolants = self.scene.shaders.interpolants();
        for (index, (bound, known)) in self.bounds.iter_mut().zip(&self.known).enumerate() {
            if let Some(flat) = known.flat {
                *bound = flat;
                continue;
            }
            let mut value = self.values[index];
            if interpolants[index].is_half {
                value = value.widened(HALF_INTERPOLATION_ERROR * known.magnitude + HALF_TINY);
            }
            *bound = as_bound(value).or_cause(known.cause);
            if value.error > WIDE_VARYING * known.magnitude {
                *bound = widened_by_rasterizer(*bound);
            }
        }

        let Facing { may_be_front, may_be_back } = site.facing;
        let front_facing = Bound::integers((!may_be_back).into(), may_be_front.into());
        Invocation {
            position: self.position(shape, site),
            front_facing: widened_by_rasterizer(front_facing),
            sample_index: site.sample.unwrap_or(0) as u32,
            sample_mask: widened_by_rasterizer(sample_mask(site.masks)),
            varyings: &self.bounds,
        }
    }

    /// Bounds each varying that is not flat, over all the points where it may be taken.
    fn interpolate(&mut self, shape: &Shape, site: &Site) {
        let [center, sample] = self.center_and_sample(site);
        let is_multisampled = self.scene.samples.len() > 1;
        let needs_helpers = self.scene.shaders.needs_helpers();
        let mut start = 0;
        for run in
            self.scene.shaders.interpolants().chunk_by(|one, other| one.sampling == other.sampling)
        {
            let range = start..start + run.len();
            start = range.end;
            let varyings = &self.varyings[range.clone()];
            let values = &mut self.values[range.clone()];
            let at_point = &mut self.at_point[range];
            let mut is_first = true;
            let mut take = |point: DVec2, covered: &[DVec2]| {
                if std::mem::take(&mut is_first) {
                    return shape.interpolate(varyings, point, covered, values);
                }
                shape.interpolate(varyings, point, covered, at_point);
                for (value, &other) in values.iter_mut().zip(at_point.iter()) {
                    *value = value.or(other);
                }
            };

            match (run[0].sampling, shape) {
                (Sampling::First | Sampling::Either, _) => {}
                (Sampling::Sample, _) => take(sample, site.covered),
                (Sampling::Centroid, Shape::Triangle(triangle))
                    if is_multisampled && !needs_helpers =>
                {
                    for corner in triangle.centroid_corners(site.pixel.as_uvec2()) {
                        take(corner, &[corner]);
                    }
                }
                // A helper's centroid may be anywhere in its pixel. A value is extreme at a corner.
                (Sampling::Centroid, _) if is_multisampled => {
                    for corner in [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE] {
                        take((site.pixel + corner).as_dvec2(), site.covered);
                    }
                }
                _ => {
                    take(center, site.covered);
                    // Vulkan lets a shader that runs for each sample take every varying there.
                    if sample != center {
                        take(sample, site.covered);
                    }
                }
            }
            if is_first {
                values.fill(OPEN);
            }
        }
    }

    /// WGSL's `position`, as far as the shader reads it.
    fn position(&self, shape: &Shape, site: &Site) -> [Bound; 4] {
        let [center, sample] = self.center_and_sample(site);
        let exact = |coordinate: f64| Bound::exact((coordinate as f32).to_bits());
        let [x, y] = [0, 1].map(|axis| exact(center[axis]).join(exact(sample[axis])));
        let mut position = [x, y, Bound::ANY, Bound::ANY];
        if self.reads_depth {
            position[2] = as_bound(self.depth(shape, site));
        }
        if self.reads_w {
            let [at_center, at_sample] =
                [center, sample].map(|point| shape.inverse_w(point, site.covered));
            position[3] = as_bound(at_center.or(at_sample));
        }
        position.map(|bound| match bound.floats() {
            Some(_) => bound,
            None => widened_by_rasterizer(bound),
        })
    }

    /// The z of `position`. Vulkan lets it be that of any sample, and says neither whether it is
    /// biased nor whether it is clamped.
    fn depth(&self, shape: &Shape, site: &Site) -> Bounded {
        let settings = &self.scene.settings;
        let mut unbiased = *settings;
        unbiased.pipeline.depth_bias = DepthBias::default();
        let at = |point| {
            let depth = shape.depth_at(self.window, settings, point, site.covered);
            if settings.pipeline.depth_bias == unbiased.pipeline.depth_bias {
                return depth;
            }
            depth.or(shape.depth_at(self.window, &unbiased, point, site.covered))
        };

        // The centre lies between the samples.
        let depths = self.scene.samples.iter().map(|&offset| at(site.pixel.as_dvec2() + offset));
        let depth = depths.reduce(Bounded::or).unwrap_or(OPEN);
        depth.or(self.window.clamped_depth(depth).into())
    }

    /// The centre of a site's pixel, and its sample. Unless the shader runs for each, they are one.
    fn center_and_sample(&self, site: &Site) -> [DVec2; 2] {
        let offset = site.sample.map_or(DVec2::splat(0.5), |sample| self.scene.samples[sample]);
        [site.pixel.as_dvec2() + 0.5, site.pixel.as_dvec2() + offset]
    }
}

/// Each mask with all the bits of `must`, and any more of `may`.
fn sample_mask([must, may]: [u32; 2]) -> Bound {
    let masks = (must + 1..=may).filter(|mask| mask & must == must && mask & !may == 0);
    masks.map(Bound::exact).fold(Bound::exact(must), Bound::join)
}
