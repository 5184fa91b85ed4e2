//! The faces of a cube that a range of directions may point at.

use super::{Range, least_magnitude};

/// An axis of space, and whether it is taken forward (1) or backward (−1).
type Axis = (usize, i32);

/// For each face, the axes that run across it, down it and out of it: Vulkan's "Cube Map Face
/// Selection".
const FRAMES: [[Axis; 3]; 6] = [
    [(2, -1), (1, -1), (0, 1)],
    [(2, 1), (1, -1), (0, -1)],
    [(0, 1), (2, 1), (1, 1)],
    [(0, 1), (2, -1), (1, -1)],
    [(0, 1), (1, -1), (2, 1)],
    [(0, -1), (1, -1), (2, -1)],
];

/// Where a range of directions meets one face.
pub(super) struct Projection {
    face: usize,
    /// Across the face and down it, from −1 to 1.
    place: [Range; 2],
    /// How far the directions reach out of the face. It is positive.
    out: Range,
}

impl Projection {
    /// The projection on `face`, if it may be chosen by a sampler whose comparisons are off by a share
    /// `slack`. The `directions` must keep away from 0.
    pub(super) fn new(face: usize, directions: [Range; 3], slack: f64) -> Option<Self> {
        let [across, down, out] = components(face, directions);
        let longest = directions.map(least_magnitude).into_iter().fold(0.0, f64::max);
        let out = [out[0].max(longest * (1.0 - slack)), out[1]];
        let on_face = |along: Range| quotient(along, out).map(|end| end.clamp(-1.0, 1.0));
        (out[0] <= out[1]).then(|| Self { face, place: [across, down].map(on_face), out })
    }

    /// Its u and v.
    pub(super) fn coordinates(&self) -> [Range; 3] {
        let [u, v] = self.place.map(|along| along.map(|end| end * 0.5 + 0.5));
        [u, v, [0.0; 2]]
    }

    /// How u and v change as the direction changes by `step`, by the quotient rule.
    pub(super) fn gradient(&self, step: [Range; 3]) -> [Range; 3] {
        let [step_across, step_down, step_out] = components(self.face, step);
        let change = |place: Range, step_along: Range| {
            let turn = product(place, step_out);
            quotient([step_along[0] - turn[1], step_along[1] - turn[0]], self.out)
                .map(|end| end * 0.5)
        };
        [change(self.place[0], step_across), change(self.place[1], step_down), [0.0; 2]]
    }
}

/// The face and the texel that stand in for (x, y), which lies just past one edge of `face`. Each
/// face has `side` texels along an edge.
pub(super) fn past_edge(face: usize, [x, y]: [i32; 2], side: i32) -> (usize, [i32; 2]) {
    // Place the texel's centre in space, in half texels from the centre of the cube, and fold it over
    // the edge.
    let [across, down, out] = FRAMES[face];
    let mut centre = [0; 3];
    centre[across.0] = across.1 * (2 * x + 1 - side);
    centre[down.0] = down.1 * (2 * y + 1 - side);
    centre[out.0] = out.1 * (side - 1);

    let crossed = if (0..side).contains(&x) { down.0 } else { across.0 };
    let neighbour = 2 * crossed + usize::from(centre[crossed] < 0);
    let [across, down, _] = FRAMES[neighbour];
    (neighbour, [across, down].map(|(axis, sign)| (sign * centre[axis] + side - 1) / 2))
}

/// The parts of `vector` across `face`, down it and out of it.
fn components(face: usize, vector: [Range; 3]) -> [Range; 3] {
    FRAMES[face].map(|(axis, sign)| {
        let [low, high] = vector[axis];
        if sign < 0 { [-high, -low] } else { [low, high] }
    })
}

fn product([a, b]: Range, [c, d]: Range) -> Range {
    let corners = [a * c, a * d, b * c, b * d].into_iter();
    [corners.clone().fold(f64::MAX, f64::min), corners.fold(f64::MIN, f64::max)]
}

/// The quotient by a positive `divisor`.
fn quotient(dividend: Range, divisor: Range) -> Range {
    product(dividend, divisor.map(f64::recip))
}
