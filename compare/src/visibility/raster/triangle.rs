//! The coverage, depth and colour that a triangle may have.

use glam::{BVec2, DVec2, DVec3, DVec4, UVec2};
use refrast_reference::raster::{FillRule, Sampling, Settings};

use super::coverage::{Coverage, NoOutline, Side};
use super::formats;
use super::geometry::{FAR, NEAR, bounding_box, change, cut, mix, sides};
use super::pieces::Pieces;
use super::planes::{Motion, Planes};
use super::snapped::{self, Snapped, SnappedPoint};
use super::stencil::Facing;
use super::values::{Color, OPEN};
use super::vertices::{AtVertices, Varying, Vertices};
use super::window::{Setup, TINY, Window};
use crate::Bounded;
use crate::bounded::ULP;

/// The exponent's bits in an f32.
const EXPONENT_MASK: u32 = 0x7F80_0000;

/// The greatest share of the window by which a snapped vertex may be in doubt. With more, an edge
/// function might not fit its integer.
const MOST_DOUBT: f64 = 1.0 / 8.0;

/// A triangle that may be visible.
pub(crate) struct Triangle {
    /// The least and the greatest corner of a box around all that it may cover, in pixels.
    pub bounds: [DVec2; 2],
    planes: Planes,
    /// The planes of [`Setup::GivenVertices`], where they differ and are asked for.
    given: Option<Box<Planes>>,
    z: DVec3,
    outline: Outline,
}

enum Outline {
    Snapped(Snapped),
    Clipped(Clipped),
}

/// The outline of a triangle with a vertex outside the clip volume.
struct Clipped {
    /// The edge opposite each corner, as a plane that is positive inside.
    edges: [DVec3; 3],
    clockwise: bool,
    /// Moving its corners may turn it over.
    thin: bool,
    /// The planes that may cut it, as an outcode.
    crossed: u8,
    /// The vertices that clipping leaves as they are.
    kept: [Option<SnappedPoint>; 3],
    /// How far from the window's border a cut along it may fall, times w.
    border_shift: DVec2,
}

impl Triangle {
    /// The triangle of these `vertices` in clip space.
    pub fn new(window: &Window, vertices: &Vertices) -> Result<Self, NoOutline> {
        let Vertices { middles, radii, .. } = *vertices;
        let crossed = vertices.crossed();
        let doubts = [0, 1, 2].map(|vertex| window.doubt(middles[vertex], radii[vertex]));
        let doubt = doubts[0].max(doubts[1]).max(doubts[2]);
        // The outline of a clipped triangle is in doubles, and so serves for any doubt.
        let clipped = crossed != 0 || !is_snappable(window, doubt);

        // Clip generously, to find all that any rasterizer may keep.
        let cut_error = if clipped { window.clip_error(middles) } else { DVec4::ZERO };
        let error = cut_error + vertices.greatest_radius();
        let corners = if clipped {
            window.visible(vertices, 1.0, cut_error + vertices.slack())
        } else {
            DVec3::AXES.to_vec()
        };

        // Project that polygon, unless it comes within rounding of the eye.
        let AtVertices { values: w, radii: w_radii } = vertices.component(3);
        let least_w = corners.iter().map(|corner| corner.dot(w)).reduce(f64::min);
        let least_w = least_w.ok_or(NoOutline::ClippedAway)? - error.w;
        if least_w < error.w + TINY {
            return Err(NoOutline::Unbounded);
        }
        let points: Vec<_> = corners.iter().map(|&at| window.project(mix(middles, at))).collect();

        // Homogeneous edge functions, which hold even with a vertex behind the eye. The sign of
        // their determinant is the winding.
        let [a, b, c] = middles.map(|vertex| window.homogeneous(vertex));
        let edges = [b.cross(c), c.cross(a), a.cross(b)];
        let determinant = a.dot(edges[0]);

        // Find the outline, and the `farthest` that any corner may move, in pixels.
        let mut own_window = *window;
        let outline;
        let motion;
        let farthest;
        if clipped {
            let shift = window.clip_shift(error);
            farthest = window.rounding() + window.snap() + shift / least_w;
            let clockwise = determinant >= 0.0;
            outline = Outline::Clipped(Clipped {
                edges: edges.map(|edge| if clockwise { edge } else { -edge }),
                clockwise,
                thin: may_turn_over(&points, farthest.length()),
                crossed,
                kept: [0, 1, 2].map(|vertex| {
                    let is_kept = vertices.may_be_outside(vertex) == 0
                        && middles[vertex].w >= TINY
                        && is_snappable(window, doubts[vertex]);
                    let point = window.project(middles[vertex]);
                    is_kept.then(|| SnappedPoint::new(window, point, doubts[vertex]))
                }),
                border_shift: window.border_shift(cut_error),
            });
            let pieces = Pieces::new(window, vertices, edges, shift);
            motion = Motion::Clipped { shift, greatest_inverse_w: 1.0 / least_w, pieces };
        } else {
            own_window = window.loosened(doubt);
            let snapped = Snapped::new(window, [points[0], points[1], points[2]], doubts);
            farthest = snapped.shift + window.rounding();
            motion = Motion::Snapped(snapped.shift);
            outline = Outline::Snapped(snapped);
        }

        // Set up the planes to interpolate with.
        let AtVertices { values: z, radii: z_radii } = vertices.component(2);
        let planes = Planes {
            window: own_window,
            weights: edges.map(|edge| edge / determinant),
            w,
            z_radii,
            w_radii,
            corners: corners.iter().map(|corner| corner / corner.dot(w)).collect(),
            motion,
        };
        // With every vertex in front of the eye, `Planes::site` covers both set-ups.
        let given = if window.setup != Setup::Pieces && w.min_element() < 0.0 {
            Planes::of_given_vertices(window, vertices).map(Box::new)
        } else {
            None
        };
        let bounds = bounding_box(&points, farthest);
        Ok(Self { bounds, planes, given, z, outline })
    }

    pub fn coverage(&self, sample: DVec2) -> Coverage {
        match &self.outline {
            Outline::Snapped(snapped) => snapped.coverage(&self.planes.window, sample),
            Outline::Clipped(clipped) => self.clipped_coverage(clipped, sample),
        }
    }

    /// The ways that it may face, at a `sample` that it may cover.
    pub fn facing(&self, sample: DVec2) -> Facing {
        let window = &self.planes.window;
        let [clockwise, anticlockwise] = match &self.outline {
            Outline::Snapped(snapped) => {
                let coverages = snapped.coverage_by_winding(window, sample);
                coverages.map(|coverage| coverage != Coverage::MustNot)
            }
            Outline::Clipped(clipped) => {
                let may_turn =
                    clipped.thin && self.clipped_sides(clipped, sample) != [Side::Inside; 3];
                [clipped.clockwise || may_turn, !clipped.clockwise || may_turn]
            }
        };
        window.facing(clockwise, anticlockwise)
    }

    fn clipped_coverage(&self, clipped: &Clipped, sample: DVec2) -> Coverage {
        let window = &self.planes.window;

        // Its own three edges. Where a sample is surely inside any of them, no movement of the
        // corners can cover it the other way round.
        let sides = self.clipped_sides(clipped, sample);
        let mut coverage = Coverage::within(sides, clipped.clockwise);
        if coverage == Coverage::MustNot {
            return Coverage::MustNot;
        }
        if !window.draws(clipped.clockwise) {
            let may_face_away = clipped.thin && coverage != Coverage::Must;
            coverage = Coverage::new(false, may_face_away);
        }
        // Two edges in doubt meet at a corner. If that is cut off, its stumps may cross.
        let sure_side = sides.iter().position(|&side| side == Side::Inside);
        if let Coverage::AtEdges { edges: [Some(_), Some(_)], .. } = coverage
            && sure_side.is_some_and(|corner| clipped.kept[corner].is_none())
        {
            coverage = Coverage::May;
        }

        // The window's border. On whole pixels it is a line of the grid, so a small error is snapped
        // away. Beyond that error only a pixel that the border passes through may be drawn.
        let inverse_w = self.planes.greatest_inverse_w(sample);
        let error = window.rounding() + clipped.border_shift * inverse_w;
        let snaps_back = (error + window.snap()).cmplt(DVec2::splat(window.step))
            & BVec2::splat(window.is_on_whole_pixels);
        let gap = DVec2::select(snaps_back, DVec2::ZERO, error + window.snap());
        let inset = window.inset(sample);
        if (inset.cmplt(-gap) & !window.meets_pixel_of(sample)).any() {
            return Coverage::MustNot;
        }
        let mut is_surely_kept = inset.cmpgt(gap).all();

        // The near and far planes cut it where its depth is 0 and 1.
        let crosses_near = clipped.crossed & NEAR != 0;
        let crosses_far = clipped.crossed & FAR != 0;
        if crosses_near || crosses_far {
            let depth = self.planes.depth(self.z, &self.planes.site(sample, &[sample]));
            if depth.high() < 0.0 || depth.low() > 1.0 {
                return Coverage::MustNot;
            }
            is_surely_kept &= !crosses_near || depth.low() > 0.0;
            is_surely_kept &= !crosses_far || depth.high() < 1.0;
        }
        if is_surely_kept { coverage } else { Coverage::new(false, coverage != Coverage::MustNot) }
    }

    /// The side of `sample` for the edge opposite each corner of a clipped triangle.
    fn clipped_sides(&self, clipped: &Clipped, sample: DVec2) -> [Side; 3] {
        let shift = self.planes.shifts(sample).total();
        let mut sides = clipped.edges.map(|edge| Side::of(edge, sample, change(edge, shift)));

        // An edge between two kept vertices is as exact as in the unclipped triangle across it.
        let Motion::Clipped { pieces, .. } = &self.planes.motion else { return sides };
        for corner in 0..3 {
            let next = (corner + 1) % 3;
            let last = (corner + 2) % 3;
            if let Side::InDoubt { .. } = sides[corner]
                && let Some(from) = clipped.kept[next]
                && let Some(to) = clipped.kept[last]
                && [sides[next], sides[last]] == [Side::Inside; 2]
                && !clipped.thin
                && !pieces.may_fold(sample, shift)
            {
                let edge = if clipped.clockwise { [from, to] } else { [to, from] };
                sides[corner] = snapped::side(self.planes.window.fill_rule, edge, sample);
            }
        }
        sides
    }

    /// The bounds that `of` finds, from the planes of each set-up that is allowed.
    fn under_setup<const N: usize>(&self, of: impl Fn(&Planes) -> [Bounded; N]) -> [Bounded; N] {
        match (&self.given, self.planes.window.setup) {
            (None, _) => of(&self.planes),
            (Some(given), Setup::Either) => either(of(&self.planes), of(given)),
            (Some(given), _) => of(given),
        }
    }

    /// The depth at `point`, for a fragment that covers at least one of `samples`.
    pub fn depth(&self, settings: &Settings, point: DVec2, samples: &[DVec2]) -> Bounded {
        let [depth] = self.under_setup(|planes| {
            let depth = planes.mapped_depth(self.z, &planes.site(point, samples));
            [self.biased(planes, settings, point, depth)]
        });
        depth
    }

    /// The `depth` at `sample` plus the bias: clamp(constant · unit + slope_scale · slope).
    fn biased(
        &self,
        planes: &Planes,
        settings: &Settings,
        sample: DVec2,
        depth: Bounded,
    ) -> Bounded {
        let bias = settings.pipeline.depth_bias;
        if bias.constant == 0 && bias.slope_scale == 0.0 {
            return depth;
        }

        // The constant's unit. A float's is the ulp of the greatest depth, which a clipped piece has
        // anywhere from here to 1.
        let greatest = match self.outline {
            Outline::Snapped(_) => {
                let error = planes.window.remap_error() + planes.depth_radius(self.z);
                let share = Bounded::new(planes.range(self.z)[1], error);
                planes.window.mapped_depth(share.rounded(3.5), 1.0)
            }
            Outline::Clipped(_) => Bounded::between(depth.low().clamp(0.0, 1.0), 1.0),
        };
        let float_unit = Bounded::between(ulp_of(greatest.low().max(0.0)), ulp_of(greatest.high()));
        let unit = formats::bias_unit(settings.depth_format, float_unit);

        // Vulkan takes the slope as the gradient's length or as its greater component.
        let sloped = match bias.slope_scale {
            0.0 => Bounded::from(0.0),
            scale => planes.depth_slope(self.z, sample) * scale,
        };

        // The constant rounds as it is converted to a float. A clamp of 0 is none.
        let mut offset = unit * Bounded::new(bias.constant.into(), 0.0).rounded(1.0) + sloped;
        if bias.clamp > 0.0 {
            offset = offset.min(bias.clamp.into());
        } else if bias.clamp < 0.0 {
            offset = offset.max(bias.clamp.into());
        }
        depth + offset
    }

    /// The colour in `pixel`, given each channel's values at the vertices.
    pub fn color(&self, settings: &Settings, channels: &[Varying; 4], pixel: [u32; 2]) -> Color {
        let pixel = UVec2::from(pixel);
        let center = pixel.as_dvec2() + 0.5;

        // The fragment covers one of the pixel's samples, which are given in eighths of a pixel.
        let mut samples = [center; 4];
        let eighths = settings.sample_positions().unwrap_or_default();
        for (sample, &offset) in samples.iter_mut().zip(eighths) {
            *sample = pixel.as_dvec2() + UVec2::from(offset).as_dvec2() / 8.0;
        }
        let samples = &samples[..eighths.len().max(1)];

        if let Some(axis) = settings.derivative {
            let color_at = |point| self.color_at(channels, point, samples);
            derivative(settings, pixel, DVec2::AXES[axis as usize], color_at)
        } else if settings.sampling == Sampling::Centroid && settings.samples > 1 {
            let at_corner = |corner| self.color_at(channels, corner, &[corner]);
            self.centroid_corners(pixel).map(at_corner).reduce(either).unwrap_or([OPEN; 4])
        } else {
            self.color_at(channels, center, samples)
        }
    }

    /// The colour at `point`, for a fragment that covers at least one of `samples`.
    fn color_at(&self, channels: &[Varying; 4], point: DVec2, samples: &[DVec2]) -> Color {
        self.under_setup(|planes| {
            let mut color = [OPEN; 4];
            planes.interpolate(channels, &planes.site(point, samples), &mut color);
            color
        })
    }

    /// Bounds each of `varyings` at `point`, for a fragment that covers at least one of `samples`.
    /// The window must name one set-up.
    pub fn interpolate(
        &self,
        varyings: &[Varying],
        point: DVec2,
        samples: &[DVec2],
        results: &mut [Bounded],
    ) {
        let planes = self.given.as_deref().unwrap_or(&self.planes);
        planes.interpolate(varyings, &planes.site(point, samples), results);
    }

    /// 1/w at `point`, for a fragment that covers at least one of `samples`.
    pub fn inverse_w(&self, point: DVec2, samples: &[DVec2]) -> Bounded {
        let [inverse_w] =
            self.under_setup(|planes| [planes.inverse_w(&planes.site(point, samples))]);
        inverse_w
    }

    /// The corners of what lies in both `pixel` and this triangle. A centroid may be anywhere in
    /// that, and a value is extreme at its corners.
    pub fn centroid_corners(&self, pixel: UVec2) -> impl Iterator<Item = DVec2> {
        // Cut the pixel's square by each edge, moved outward as far as it may be.
        let shift = self.planes.shifts(pixel.as_dvec2() + 0.5).total();
        let square = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|step| pixel + UVec2::from(step));
        let mut overlap = square.map(|corner| corner.as_dvec2().extend(1.0)).to_vec();
        for weight in self.planes.weights {
            overlap = cut(&overlap, weight + DVec3::Z * change(weight, shift));
        }
        overlap.into_iter().map(DVec3::truncate)
    }
}

/// The derivative of `color_at` in `pixel`, `along` the x or the y axis.
fn derivative(
    settings: &Settings,
    pixel: UVec2,
    along: DVec2,
    color_at: impl Fn(DVec2) -> Color,
) -> Color {
    let difference_from = |start: DVec2| -> Color {
        let from = color_at(start);
        let to = color_at(start + along);
        std::array::from_fn(|channel| to[channel] - from[channel])
    };
    // WGSL lets a derivative be taken across either row, or either column, of the quad.
    let in_quad =
        |first: DVec2| either(difference_from(first), difference_from(first + 1.0 - along));
    let quad = (pixel & !1).as_dvec2() + 0.5;

    // A frame that was flipped on read-back has paired its rows from the bottom.
    if settings.fill_rule != FillRule::TopLeft && settings.height % 2 == 1 {
        let top = f64::from((pixel.y + 1) & !1) - 0.5;
        return either(in_quad(quad), in_quad(quad.with_y(top)));
    }
    in_quad(quad)
}

/// Whether a vertex that is in `doubt` by so many pixels may be given to [`SnappedPoint`].
fn is_snappable(window: &Window, doubt: DVec2) -> bool {
    doubt.cmple(window.size * MOST_DOUBT).all()
}

/// One ulp of the f32 that is nearest to `depth`.
fn ulp_of(depth: f64) -> f64 {
    let power_of_two = f32::from_bits((depth as f32).to_bits() & EXPONENT_MASK);
    f64::from(power_of_two) * ULP
}

/// Whether moving each corner of a convex polygon by up to `reach` may turn it over.
fn may_turn_over(points: &[DVec2], reach: f64) -> bool {
    // Moving each corner by d changes twice the area by at most 2d·(perimeter + n·d).
    let area: f64 = sides(points).map(|(from, to)| from.perp_dot(to)).sum();
    let doubt = sides(points).map(|(from, to)| 2.0 * reach * (from.distance(to) + reach));
    area.abs() <= doubt.sum()
}

/// Anything that one or the other allows, for each element.
fn either<const N: usize>(one: [Bounded; N], other: [Bounded; N]) -> [Bounded; N] {
    std::array::from_fn(|index| one[index].or(other[index]))
}
