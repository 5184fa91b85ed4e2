//! The coverage, depth and colour that a triangle may have.

use glam::{DVec2, DVec3, DVec4, UVec2};
use refrast_reference::raster::{DepthBias, Interpolation, Sampling, Settings};

use super::planes::{Motion, Planes, change};
use super::shape::{Color, Coverage, OPEN, Shape, Side};
use super::snapped::Snapped;
use super::window::{self, TINY, ULP, Window, bounding_box, cut, mix, sides};
use crate::Bounded;

/// How far a pixel's centre is from its samples, at most.
const TO_CENTER: f64 = 0.4;

/// Stands for any guard band that is far wider than the window.
const WIDE_MARGIN: f64 = 16_384.0;

pub(super) struct Triangle {
    pub bounds: [DVec2; 2],
    planes: Planes,
    z: DVec3,
    outline: Outline,
}

enum Outline {
    Snapped(Snapped),
    Clipped {
        /// The edge opposite each corner, as a plane that is positive inside.
        edges: [DVec3; 3],
        clockwise: bool,
        /// Moving its corners may turn it over.
        thin: bool,
    },
}

impl Triangle {
    pub fn shape(window: &Window, vertices: [DVec4; 3], clipped: bool) -> Option<Shape> {
        let error = if clipped { window::clip_error(vertices) } else { DVec4::ZERO };
        let corners = match clipped {
            true => window.visible(vertices, 1.0, error),
            false => DVec3::AXES.to_vec(),
        };
        let w = DVec3::from(vertices.map(|vertex| vertex.w));
        let least_w = corners.iter().map(|corner| corner.dot(w)).reduce(f64::min)? - error.w;
        if least_w < error.w + TINY {
            return Some(Shape::Unbounded);
        }
        let points: Vec<_> = corners.iter().map(|&at| window.project(mix(vertices, at))).collect();
        let [a, b, c] = vertices.map(|vertex| window.homogeneous(vertex));
        let edges = [b.cross(c), c.cross(a), a.cross(b)];
        let determinant = a.dot(edges[0]);

        let (motion, outline, shift) = if clipped {
            let shift = window.clip_shift(error);
            let farthest = window.rounding() + window.step / 2.0 + shift / least_w;
            // Moving each corner by d changes twice the area by at most 2d·(perimeter + n·d).
            let reach = farthest.length();
            let area: f64 = sides(&points).map(|(from, to)| from.perp_dot(to)).sum();
            let doubt = sides(&points).map(|(from, to)| 2.0 * reach * (from.distance(to) + reach));
            let clockwise = determinant >= 0.0;
            let outline = Outline::Clipped {
                edges: edges.map(|edge| if clockwise { edge } else { -edge }),
                clockwise,
                thin: area.abs() <= doubt.sum(),
            };
            let least_height = least_height(window, vertices);
            let motion = Motion::Clipped { shift, greatest_inverse_w: 1.0 / least_w, least_height };
            (motion, outline, farthest)
        } else {
            let snapped = Snapped::new(window, [points[0], points[1], points[2]]);
            let shift = snapped.shift;
            (Motion::Snapped(shift), Outline::Snapped(snapped), shift + window.rounding())
        };
        let planes = Planes {
            window: *window,
            weights: edges.map(|edge| edge / determinant),
            w,
            corners: corners.iter().map(|corner| corner / corner.dot(w)).collect(),
            motion,
        };
        let z = DVec3::from(vertices.map(|vertex| vertex.z));
        Some(Shape::Triangle(Self { bounds: bounding_box(&points, shift), planes, z, outline }))
    }

    pub fn coverage(&self, sample: DVec2) -> Coverage {
        let window = &self.planes.window;
        let (edges, clockwise, thin) = match self.outline {
            Outline::Snapped(ref snapped) => return snapped.coverage(window, sample),
            Outline::Clipped { edges, clockwise, thin } => (edges, clockwise, thin),
        };
        let shift: DVec2 = self.planes.shifts(sample).iter().sum();
        let sides = edges.map(|edge| Side::of(edge.dot(sample.extend(1.0)), change(edge, shift)));
        let coverage = Coverage::within(sides, clockwise);
        if coverage == Coverage::MustNot || !(thin || window.draws(clockwise)) {
            return Coverage::MustNot;
        }
        // The near and far planes cut it where its depth is 0 and 1.
        let depth = self.planes.linear(self.z, &self.planes.site(sample, 0.0));
        let past_near = self.z.min_element() >= 0.0 || depth.low() > 0.0;
        let before_far = self.z.cmple(self.planes.w).all() || depth.high() < 1.0;
        let off_border = sample.min(window.size - sample).cmpgt(shift - window.step / 2.0).all();
        match past_near && before_far && off_border && !thin {
            true => coverage,
            false => Coverage::new(false, depth.high() >= 0.0 && depth.low() <= 1.0),
        }
    }

    pub fn depth(&self, bias: DepthBias, sample: DVec2) -> Bounded {
        let depth = self.planes.linear(self.z, &self.planes.site(sample, 0.0));
        if bias.constant == 0 && bias.slope_scale == 0.0 {
            return depth;
        }
        // Vulkan takes the slope as the gradient's length or as its greater component.
        let (gradient, error) = self.planes.gradient(self.z, sample);
        let slope =
            Bounded::between(gradient.abs().max_element() - error, gradient.length() + error);
        // The unit is the ulp of the greatest depth, which a piece has somewhere from here to 1.
        let ulp =
            |depth: f64| f64::from(f32::from_bits((depth as f32).to_bits() & 0x7F80_0000)) * ULP;
        let greatest = match self.outline {
            Outline::Snapped(_) => Bounded::new(self.planes.range(self.z)[1], 0.0).rounded(3.5),
            Outline::Clipped { .. } => Bounded::between(depth.low().clamp(0.0, 1.0), 1.0),
        };
        let unit = Bounded::between(ulp(greatest.low().max(0.0)), ulp(greatest.high()));
        let sloped = match bias.slope_scale {
            0.0 => Bounded::from(0.0),
            scale => slope * scale,
        };
        let offset = unit * Bounded::new(bias.constant.into(), 0.0).rounded(1.0) + sloped;
        depth
            + match bias.clamp {
                limit if limit > 0.0 => offset.min(limit.into()),
                limit if limit < 0.0 => offset.max(limit.into()),
                _ => offset,
            }
    }

    /// The colour in `pixel`, given each channel's values at the vertices.
    pub fn color(&self, settings: &Settings, channels: [DVec3; 4], pixel: [u32; 2]) -> Color {
        let at = |point: DVec2, distance: f64| {
            let site = self.planes.site(point, distance);
            channels.map(|values| match settings.interpolation {
                Interpolation::Linear => self.planes.linear(values * self.planes.w, &site),
                _ => self.planes.perspective(values, &site),
            })
        };
        let either = |a: Color, b: Color| std::array::from_fn(|i| Bounded::or(a[i], b[i]));
        let (pixel, multisampled) = (UVec2::from(pixel), settings.samples > 1);
        let to_center = if multisampled { TO_CENTER } else { 0.0 };
        let center = pixel.as_dvec2() + 0.5;
        if let Some(axis) = settings.derivative {
            // WGSL lets a derivative be taken across either row, or either column, of the quad.
            let (along, quad) = (DVec2::AXES[axis as usize], (pixel & !1).as_dvec2() + 0.5);
            let [first, second] = [quad, quad + 1.0 - along].map(|start| {
                let [from, to] =
                    [start, start + along].map(|p| at(p, p.distance(center) + to_center));
                std::array::from_fn(|channel| to[channel] - from[channel])
            });
            return either(first, second);
        }
        if settings.sampling != Sampling::Centroid || !multisampled {
            return at(center, to_center);
        }
        // The centroid is anywhere in both pixel and triangle, where the extremes are at corners.
        let shift: DVec2 = self.planes.shifts(center).iter().sum();
        let square = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|c| (pixel + UVec2::from(c)).as_dvec2());
        let start = square.map(|corner| corner.extend(1.0)).to_vec();
        let shared = self.planes.weights.iter().fold(start, |polygon, &weight| {
            cut(&polygon, weight + DVec3::Z * change(weight, shift))
        });
        shared.iter().map(|corner| at(corner.truncate(), 0.0)).reduce(either).unwrap_or([OPEN; 4])
    }
}

/// The least height of any piece that clipping may cut a triangle into, with a guard band or without.
fn least_height(window: &Window, vertices: [DVec4; 3]) -> f64 {
    let mut least = f64::INFINITY;
    for margin in [0.0, WIDE_MARGIN] {
        let corners = window.visible(vertices, margin, DVec4::ZERO);
        let points: Vec<_> = corners.iter().map(|&at| window.project(mix(vertices, at))).collect();
        // In a convex polygon, a corner is nearest to the line between its two neighbours.
        for (corner, (b, c)) in sides(&points).enumerate() {
            let a = points[(corner + points.len() - 1) % points.len()];
            let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
            least = least.min((b - a).perp_dot(c - a).abs() / longest);
        }
    }
    if least.is_finite() { least } else { 0.0 }
}
