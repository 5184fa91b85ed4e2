//! Bounds on what a triangle interpolates, from Olano and Greer's homogeneous plane equations.
//!
//! The exact value comes from the vertices as given, with no clipping and no snapping. A rasterizer
//! interpolates between vertices that it has moved, each by some dᵢ. With bᵢ the weights of a point p
//! among those, it finds the exact value at p − Σ bᵢdᵢ. So its error is at most the slope, times the
//! greatest shift, times the *spread* Σ |bᵢ|, which is 1 inside the triangle. Rounding comes on top.
//!
//! Clipping errs in clip space. A corner that is off by δ there moves what is at a point by at most δ
//! over that point's own w, however near to the eye other parts of the triangle come.
//!
//! A position that is only known to a radius moves its vertex as rounding does, or as clipping does.
//! What the radii of z, of w and of the values add comes on top: see [`Planes::with_radii`].

use glam::{DMat2, DVec2, DVec3};

use super::geometry::change;
use super::pieces::Pieces;
use super::vertices::{AtVertices, Varying, Vertices};
use super::window::{CLIP_ERROR, INTERPOLATION_ERROR, TINY, Window};
use crate::Bounded;

/// The greatest coordinate, in pixels, at which an f32 can still be snapped.
const FARTHEST_SNAPPED: f64 = (1 << 23) as f64;

/// The most that doubt about snapping may feed on itself in a triangle that still counts as having
/// an area. It is our choice.
const MOST_AMPLIFICATION: f64 = 4.0;

/// How a triangle's vertices may have moved.
pub(super) enum Motion {
    /// They were only snapped, by at most this much.
    Snapped(DVec2),
    /// It was cut into pieces, whose corners are off by `shift` / w before they are snapped.
    Clipped { shift: DVec2, greatest_inverse_w: f64, pieces: Pieces },
    /// They are snapped already, and the visible part lies outside their triangle.
    Extrapolated(Extrapolation),
}

/// What bounds the errors of values that are taken from outside a snapped triangle.
pub(super) struct Extrapolation {
    /// How far each vertex may be from its place, where it may snap to several grid points.
    radii: [DVec2; 3],
    /// What turns the shift that those radii cause at first into all of it.
    amplification: DMat2,
    /// How far a gradient may be followed along each axis: from the farthest vertex in front of the
    /// eye, which we take to be the origin of the planes, to any point of the window.
    reach: DVec2,
    /// How much the triangle's area magnifies the rounding of the two products that it comes of.
    condition: f64,
}

/// The plane equations of one triangle, and what bounds their errors.
pub(super) struct Planes {
    pub window: Window,
    /// Each vertex's weight in clip space, divided by w, as a plane over (x, y, 1).
    pub weights: [DVec3; 3],
    /// Each vertex's w.
    pub w: DVec3,
    /// How far each vertex's z and w may be off.
    pub z_radii: DVec3,
    pub w_radii: DVec3,
    /// The values of `weights` at the corners between which values are interpolated.
    pub corners: Vec<DVec3>,
    pub motion: Motion,
}

/// How far a triangle's points may move along each axis, in pixels.
#[derive(Clone, Copy)]
pub(super) struct Shifts {
    pub rounding: DVec2,
    pub snap: DVec2,
}

impl Shifts {
    pub fn total(self) -> DVec2 {
        self.rounding + self.snap
    }
}

/// A point where values are evaluated, and what bounds their errors there.
pub(super) struct Site {
    point: DVec3,
    /// The exact 1/w at the point.
    inverse_w: f64,
    /// How far from the point the exact value may in effect be taken.
    shift: DVec2,
    /// A bound on Σ |bᵢ|.
    spread: f64,
    /// A bound on Σ |∇bᵢ|.
    steepness: f64,
    /// A bound on Σ |∇bᵢ| among the vertices before they are snapped, times how far a gradient
    /// is followed.
    leverage: f64,
    /// Outside a snapped triangle: what the rounding of each vertex's value is multiplied by.
    vertex_gains: Option<DVec3>,
    /// What an error in clip space is multiplied by here; 0 if nothing is clipped.
    clip_gain: f64,
}

/// Bounds on the weights of a point among the corners of a triangle that has moved.
#[derive(Clone, Copy)]
struct Weights {
    /// A bound on Σ |bᵢ|.
    spread: f64,
    /// A bound on Σ |∇bᵢ|.
    steepness: f64,
}

impl Planes {
    /// The planes through the three given `vertices`, each projected and snapped to the nearest
    /// grid point. `None` if they cannot be snapped, or that may flatten or turn over their triangle.
    pub fn of_given_vertices(window: &Window, vertices: &Vertices) -> Option<Self> {
        // Project the vertices. One that is behind the eye lands mirrored.
        let points = vertices.middles.map(|vertex| window.project(vertex));
        let doubts =
            [0, 1, 2].map(|vertex| window.doubt(vertices.middles[vertex], vertices.radii[vertex]));
        let is_in_range = |point: &DVec2| point.abs().cmplt(DVec2::splat(FARTHEST_SNAPPED)).all();
        if !points.iter().chain(&doubts).all(is_in_range) {
            return None;
        }

        // Snap them. Outside the window, rounding grows with the coordinate.
        let ranges = [0, 1, 2].map(|vertex| {
            let point = points[vertex];
            let growth = (point - window.origin).abs() / window.size;
            let rounding = window.rounding() * growth.max(DVec2::ONE) + doubts[vertex];
            window.grid_points(point, rounding + window.step / 2.0)
        });
        let snapped = ranges.map(|[low, high]| (low + high) / 2.0);
        let area = |[a, b, c]: [DVec2; 3]| (b - a).perp_dot(c - a);
        if area(points) * area(snapped) <= 0.0 {
            return None;
        }

        // Set up the planes: the inverse of the matrix of the three (x·w, y·w, w).
        let AtVertices { values: w, radii: w_radii } = vertices.component(3);
        let [a, b, c] = [0, 1, 2].map(|vertex| snapped[vertex].extend(1.0) * w[vertex]);
        let edges = [b.cross(c), c.cross(a), a.cross(b)];
        let weights = edges.map(|edge| edge / a.dot(edges[0]));

        // A shift s = Σ|bᵢ|·rᵢ changes the weights bᵢ in its turn: s ≤ s₀ + K·s. So s ≤ (I − K)⁻¹·s₀,
        // and `room` is I − K.
        let radii = ranges.map(|[low, high]| (high - low) / 2.0);
        let mut room = DMat2::IDENTITY;
        for (vertex, radius) in radii.into_iter().enumerate() {
            let gradient = (weights[vertex] * w[vertex]).abs();
            room -= DMat2::from_cols(radius * gradient.x, radius * gradient.y);
        }
        if room.x_axis.x <= 0.0 || room.determinant() * MOST_AMPLIFICATION < 1.0 {
            return None;
        }

        // The set-up starts from the vertex with the greatest w; from any of them, if they tie.
        let mut reach = DVec2::ZERO;
        let mut products: f64 = 0.0;
        for origin in (0..3).filter(|&vertex| w[vertex] == w.max_element()) {
            let [next, last] = [1, 2].map(|step| snapped[(origin + step) % 3] - snapped[origin]);
            reach = reach.max(snapped[origin].abs() + window.extent);
            products = products.max((next.x * last.y).abs() + (next.y * last.x).abs());
        }
        Some(Self {
            window: *window,
            weights,
            w,
            z_radii: vertices.component(2).radii,
            w_radii,
            corners: DVec3::AXES.map(|corner| corner / w).to_vec(),
            motion: Motion::Extrapolated(Extrapolation {
                radii,
                amplification: room.inverse(),
                reach,
                condition: products / area(snapped).abs(),
            }),
        })
    }

    /// The plane of the quantity that is `values` / w at the vertices.
    pub fn plane(&self, values: DVec3) -> DVec3 {
        self.weights[0] * values.x + self.weights[1] * values.y + self.weights[2] * values.z
    }

    /// How far the triangle's points near `point` may move.
    pub fn shifts(&self, point: DVec2) -> Shifts {
        let rounding = self.window.rounding();
        match self.motion {
            Motion::Snapped(snap) => Shifts { rounding, snap },
            Motion::Clipped { shift, .. } => Shifts {
                rounding: rounding + shift * self.greatest_inverse_w(point),
                snap: self.window.snap(),
            },
            Motion::Extrapolated(Extrapolation { radii: [a, b, c], .. }) => {
                Shifts { rounding: DVec2::ZERO, snap: a.max(b).max(c) }
            }
        }
    }

    /// The greatest 1/w of any point that clipping's errors may move to `point`; 0 without clipping.
    pub fn greatest_inverse_w(&self, point: DVec2) -> f64 {
        let Motion::Clipped { shift, greatest_inverse_w, .. } = self.motion else { return 0.0 };
        // A point with 1/w = q moves by at most d + shift·q, so q ≤ q(point) + |∇q|·(d + shift·q).
        let plane = self.plane(DVec3::ONE);
        let nearby = plane.dot(point.extend(1.0)).abs()
            + change(plane, self.window.rounding() + self.window.snap());
        // `min` passes over the NaN of a triangle with no area.
        (nearby / (1.0 - change(plane, shift)).max(0.0)).min(greatest_inverse_w)
    }

    /// The site at `point`, for a fragment that covers at least one of `samples`.
    pub fn site(&self, point: DVec2, samples: &[DVec2]) -> Site {
        // A fragment's values may be taken up to this far from a sample that it covers, in pixels.
        let distance = samples.iter().map(|sample| sample.distance(point)).fold(0.0, f64::max);
        let shifts = self.shifts(point);

        // Bound the point's weights. The rasterizer may interpolate between the snapped vertices or
        // the unsnapped ones.
        let [unsnapped, mut snapped] = match &self.motion {
            Motion::Snapped(_) => {
                [shifts.rounding, shifts.total()].map(|shift| self.moved_weights(point, shift))
            }
            Motion::Clipped { pieces, .. } => {
                let moves = samples.iter().map(|&sample| self.shifts(sample).total());
                let heights = pieces.heights(samples, moves.fold(shifts.total(), DVec2::max));
                // A weight changes by 1 over its corner's height, and at most two are negative.
                [heights.unsnapped, heights.snapped].map(|height| Weights {
                    spread: 1.0 + 4.0 * (distance + shifts.snap.length()) / height,
                    steepness: 3.0 / height,
                })
            }
            Motion::Extrapolated(extrapolation) => return self.outer_site(point, extrapolation),
        };

        // A covered sample lies inside the snapped triangle, where no weight is negative.
        if distance == 0.0 {
            snapped.spread = 1.0;
        }
        let is_clipped = matches!(self.motion, Motion::Clipped { .. });
        if is_clipped && self.w.min_element() > 0.0 {
            // A rasterizer may clip only the outline, and interpolate between the given vertices.
            // Snapped on their own, those may form a triangle that misses the sample.
            let given = self.moved_weights(point, self.window.rounding() + shifts.snap);
            snapped.spread = snapped.spread.max(given.spread);
        }

        // Each vertex's shift reaches the point through its weight. Rounding moves the vertices of
        // either triangle, and snapping only those of the snapped one.
        let spread = unsnapped.spread.max(snapped.spread);
        Site {
            point: point.extend(1.0),
            inverse_w: self.plane(DVec3::ONE).dot(point.extend(1.0)),
            shift: shifts.rounding * spread + shifts.snap * snapped.spread,
            spread,
            steepness: snapped.steepness,
            leverage: unsnapped.steepness * self.window.extent.length(),
            vertex_gains: None,
            clip_gain: if is_clipped { self.greatest_inverse_w(point) * spread } else { 0.0 },
        }
    }

    /// Each vertex's weight in the window, as a plane over (x, y, 1).
    fn window_weights(&self) -> [DVec3; 3] {
        [0, 1, 2].map(|vertex| self.weights[vertex] * self.w[vertex])
    }

    /// The weights of `point` among the vertices, once each has moved by up to `shift`.
    fn moved_weights(&self, point: DVec2, shift: DVec2) -> Weights {
        // The bound on a value applies to each weight too: Σ|b| ≤ Σ|exact b| + drift · Σ|b|.
        let mut drift = 0.0;
        let mut exact = Weights { spread: 0.0, steepness: 0.0 };
        for plane in self.window_weights() {
            drift += change(plane, shift);
            exact.spread += plane.dot(point.extend(1.0)).abs();
            exact.steepness += plane.truncate().length();
        }

        // Solve that for Σ|b|. With a drift of 1 or more the triangle may collapse, and has no bound.
        let room = (1.0 - drift).max(0.0);
        Weights { spread: exact.spread / room, steepness: exact.steepness / room }
    }

    /// The site at a `point` outside a snapped triangle.
    fn outer_site(&self, point: DVec2, extrapolation: &Extrapolation) -> Site {
        let Extrapolation { radii, amplification, reach, condition } = *extrapolation;
        let planes = self.window_weights();

        // The shift s₀ = Σ|bᵢ|·rᵢ under the exact weights, and then with its feedback on them.
        let weights = planes.map(|plane| plane.dot(point.extend(1.0)).abs());
        let first_shift: DVec2 = (0..3).map(|vertex| radii[vertex] * weights[vertex]).sum();
        let shift = amplification * first_shift;

        // A vertex's rounding reaches the point through its weight, and through the gradient that
        // is followed from the origin of the planes.
        let moved = DVec3::from(weights) + DVec3::from(planes.map(|plane| change(plane, shift)));
        let followed = DVec3::from(planes.map(|plane| change(plane, reach)));
        let growth = amplification.determinant();
        Site {
            point: point.extend(1.0),
            inverse_w: self.plane(DVec3::ONE).dot(point.extend(1.0)),
            shift,
            spread: moved.element_sum(),
            steepness: self.moved_weights(point, DVec2::ZERO).steepness * growth,
            leverage: 0.0,
            vertex_gains: Some(moved * (1.0 + condition) + followed * growth),
            clip_gain: 0.0,
        }
    }

    /// The depth in the viewport's range, where the vertices have these `z`.
    pub fn mapped_depth(&self, z: DVec3, site: &Site) -> Bounded {
        self.window.mapped_depth(self.depth(z, site), site.spread)
    }

    /// z/w, where the vertices have these `z`.
    pub fn depth(&self, z: DVec3, site: &Site) -> Bounded {
        // Zero survives any cut and any weights. Mapped to −w, it survives a division by 1.
        let is_whole = matches!(self.motion, Motion::Snapped(_));
        let has_unit_w = self.w == DVec3::ONE && self.w_radii == DVec3::ZERO;
        let keeps_zero = !self.window.remaps_depth() || is_whole && has_unit_w;
        if z == DVec3::ZERO && self.z_radii == DVec3::ZERO && keeps_zero {
            return 0.0.into();
        }

        // z/w is linear in the window.
        let depth = if site.vertex_gains.is_some() {
            // Depths lie close together, so their plane is set up from their differences.
            let origin = self.w.max_position();
            let base = z[origin] / self.w[origin];
            let change = self.linear(z - self.w * base, site);
            let at_vertices = INTERPOLATION_ERROR * base.abs() * site.spread;
            Bounded::new(base + change.value, change.error + at_vertices)
        } else {
            self.linear(z, site)
        };
        let depth = self.with_radii(depth, self.z_radii, site);
        if !self.window.remaps_depth() {
            return depth;
        }

        // Add the error of mapping z to 2z − w and back. `linear` has allowed for clipping at the
        // size of z alone.
        let excess = self.window.clipped_z_magnitude(z, self.w) - z.abs().max_element();
        depth
            .widened(self.window.remap_error() * site.spread + CLIP_ERROR * excess * site.clip_gain)
    }

    /// The quantity that is `values` / w at the vertices, and linear in the window.
    fn linear(&self, values: DVec3, site: &Site) -> Bounded {
        let plane = self.plane(values);
        let value = plane.dot(site.point);
        // A clipped corner's w is off too, and it is divided by that.
        let rounding = self.rounding(values, site) + clipping(self.w * value, site);
        Bounded::new(value, change(plane, site.shift) + rounding)
    }

    /// Bounds on |λᵢ|/w, with λᵢ the weights in clip space of any point that may move to the site.
    fn gains(&self, site: &Site) -> DVec3 {
        let gain = |plane: DVec3| plane.dot(site.point).abs() + change(plane, site.shift);
        DVec3::from(self.weights.map(gain))
    }

    /// A [`linear`](Self::linear) quantity, once its values may be off by `radii` and each w by its own.
    ///
    /// It is Σλᵢvᵢ / Σλᵢwᵢ. With gᵢ = λᵢ/w, it changes by Σgᵢ(δvᵢ − quantity · δwᵢ) / (1 + Σgᵢδwᵢ).
    fn with_radii(&self, quantity: Bounded, radii: DVec3, site: &Site) -> Bounded {
        if radii == DVec3::ZERO && self.w_radii == DVec3::ZERO {
            return quantity;
        }
        let gains = self.gains(site);
        let of_w = gains.dot(self.w_radii);
        quantity.widened((gains.dot(radii) + quantity.magnitude() * of_w) / (1.0 - of_w).max(0.0))
    }

    /// Bounds each of `varyings` at the site.
    pub fn interpolate(&self, varyings: &[Varying], site: &Site, results: &mut [Bounded]) {
        // What is linear in clip space is N/Q, of the planes N of values/w and Q of 1/w.
        let least_divisor = self.linear(DVec3::ONE, site).low().max(0.0);
        let divisor_rounding = self.rounding(DVec3::ONE, site);
        let gains = self.gains(site);
        let perspective = |AtVertices { values, mut radii }| {
            let value = self.plane(values).dot(site.point) / site.inverse_w;
            // N/Q − value = (N − value·Q)/Q. That numerator is one plane, which is 0 at the site.
            let mut error = change(self.plane(values - value), site.shift)
                + self.rounding(values, site)
                + divisor_rounding * value.abs();

            // Inside a triangle, the shift allows for the radii of w. Outside, each scales a weight.
            if site.vertex_gains.is_some() {
                let scales = self.w_radii / (self.w.abs() - self.w_radii);
                radii += ((values - value).abs() + radii) * scales;
            }
            if radii != DVec3::ZERO {
                error += gains.dot(radii);
            }
            // The division is a reciprocal of 2.5 ulp and a product of 1.
            Bounded::new(value, error / least_divisor).rounded(3.5)
        };

        let w = AtVertices { values: self.w, radii: self.w_radii };
        for (varying, result) in varyings.iter().zip(results) {
            *result = if varying.is_linear {
                let AtVertices { values, radii } = varying.at_vertices.times(w);
                self.with_radii(self.linear(values, site), radii, site)
            } else {
                perspective(varying.at_vertices)
            };
        }
    }

    /// 1/w at the site.
    pub fn inverse_w(&self, site: &Site) -> Bounded {
        self.with_radii(self.linear(DVec3::ONE, site), DVec3::ZERO, site)
    }

    /// The greater component of the depth's gradient, its length, or anything between them.
    pub fn depth_slope(&self, z: DVec3, point: DVec2) -> Bounded {
        let site = self.site(point, &[point]);
        let plane = self.plane(z);
        let [low, high] = self.range(z);

        // The gradient is Σ zᵢ·∇bᵢ, so it errs by the error of a corner's depth times Σ |∇bᵢ|.
        let at_corners = change(plane, self.shifts(point).total())
            + INTERPOLATION_ERROR * high.max(-low)
            + self.window.remap_error()
            + self.depth_radius(z)
            + CLIP_ERROR * self.window.clipped_z_magnitude(z, self.w) * site.clip_gain;
        let scale = self.window.depth_scale();
        let error = (at_corners * scale + self.window.depth_range_error()) * site.steepness;
        let gradient = plane.truncate() * scale;
        Bounded::between(gradient.abs().max_element() - error, gradient.length() + error)
    }

    /// How far the radii of z and w may move the depth of a corner, where the vertices have these `z`.
    pub fn depth_radius(&self, z: DVec3) -> f64 {
        if self.z_radii == DVec3::ZERO && self.w_radii == DVec3::ZERO {
            return 0.0;
        }
        // As in `with_radii`, with the corner's own weights for gains.
        let at_corner = |corner: &DVec3| {
            let of_w = corner.abs().dot(self.w_radii);
            (corner.abs().dot(self.z_radii) + corner.dot(z).abs() * of_w) / (1.0 - of_w).max(0.0)
        };
        self.corners.iter().map(at_corner).fold(0.0, f64::max)
    }

    /// The least and the greatest value of a [`linear`](Self::linear) quantity at the corners.
    pub fn range(&self, values: DVec3) -> [f64; 2] {
        let mut low = f64::INFINITY;
        let mut high = f64::NEG_INFINITY;
        for corner in &self.corners {
            low = low.min(corner.dot(values));
            high = high.max(corner.dot(values));
        }
        [low, high]
    }

    /// The error from f32 arithmetic. The corners' values are rounded. So are the terms of the
    /// gradient, which may then be followed from an origin anywhere in the window.
    fn rounding(&self, values: DVec3, site: &Site) -> f64 {
        if let Some(gains) = site.vertex_gains {
            return INTERPOLATION_ERROR * gains.dot((values / self.w).abs()) + TINY;
        }
        let [low, high] = self.range(values);
        INTERPOLATION_ERROR * (high.max(-low) * site.spread + (high - low) * site.leverage)
            + clipping(values, site)
            + TINY
    }
}

/// The error from the values that clipping gives to new corners.
fn clipping(values: DVec3, site: &Site) -> f64 {
    CLIP_ERROR * values.abs().max_element() * site.clip_gain
}
