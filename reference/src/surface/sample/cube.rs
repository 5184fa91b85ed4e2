//! The faces of a cube map, and how they meet.

use super::choice::if_positive;
use crate::real::{Real, Vector};

/// An axis of space, and whether it is taken forward (1) or backward (−1).
#[derive(Clone, Copy)]
struct Axis {
    index: usize,
    sign: i32,
}

const X: Axis = Axis { index: 0, sign: 1 };
const Y: Axis = Axis { index: 1, sign: 1 };
const Z: Axis = Axis { index: 2, sign: 1 };

const fn minus(axis: Axis) -> Axis {
    Axis { index: axis.index, sign: -axis.sign }
}

/// For each face, the axes that run across it, down it and out of it.
const FRAMES: [[Axis; 3]; 6] = [
    [minus(Z), minus(Y), X],
    [Z, minus(Y), minus(X)],
    [X, Z, Y],
    [X, minus(Z), minus(Y)],
    [X, minus(Y), Z],
    [minus(X), minus(Y), minus(Z)],
];

/// A face of a cube, by its layer within the cube.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Face(pub(super) u32);

impl Face {
    /// The face at the positive or the negative end of the axis of this index.
    fn on_axis(index: usize, is_negative: bool) -> Self {
        Self(2 * index as u32 + u32::from(is_negative))
    }

    /// The `result` for the face that the finite `direction` points at. In a tie z wins over y, and
    /// y over x.
    pub(super) fn toward<R: Real>(
        direction: Vector<R, 3>,
        result: impl Fn(Self) -> Vector<R, 4>,
    ) -> Vector<R, 4> {
        let on_axis = |index: usize| {
            let face = |is_negative| result(Self::on_axis(index, is_negative));
            if_positive(-direction[index], || face(true), || face(false))
        };
        let Vector([x, y, z]) = direction.map(R::abs);
        if_positive(
            x - y.max(z),
            || on_axis(0),
            || if_positive(y - z, || on_axis(1), || on_axis(2)),
        )
    }

    /// The parts of `vector` across this face, down it and out of it.
    fn components<R: Real>(self, vector: Vector<R, 3>) -> [R; 3] {
        FRAMES[self.0 as usize]
            .map(|axis| if axis.sign < 0 { -vector[axis.index] } else { vector[axis.index] })
    }

    /// The u and v at which `direction` meets this face. No direction at all gives its centre.
    pub(super) fn coordinates<R: Real>(self, direction: Vector<R, 3>) -> Vector<R, 3> {
        let [across, down, out] = self.components(direction);
        let out = out.max(f32::MIN_POSITIVE);
        Vector([across / out * 0.5 + 0.5, down / out * 0.5 + 0.5, 0.0.into()])
    }

    /// How u and v on this face change as `direction` changes by `step`, by the quotient rule.
    pub(super) fn gradient<R: Real>(
        self,
        direction: Vector<R, 3>,
        step: Vector<R, 3>,
    ) -> Vector<R, 3> {
        let [across, down, out] = self.components(direction);
        let [step_across, step_down, step_out] = self.components(step);
        let out = out.max(f32::MIN_POSITIVE);
        let change = |along: R, step_along: R| (step_along - along / out * step_out) / out * 0.5;
        Vector([change(across, step_across), change(down, step_down), 0.0.into()])
    }

    /// The face and the texel that stand in for (x, y), which lies just past one edge of this face.
    /// Each face has `side` texels along an edge.
    pub(super) fn past_edge(self, [x, y]: [i32; 2], side: i32) -> (Self, [i32; 2]) {
        // Place the texel's centre in space, in half texels from the centre of the cube.
        let [across, down, out] = FRAMES[self.0 as usize];
        let mut centre = [0; 3];
        centre[across.index] = across.sign * (2 * x + 1 - side);
        centre[down.index] = down.sign * (2 * y + 1 - side);

        // Fold it over the edge: it then lies half a texel below this face's plane.
        centre[out.index] = out.sign * (side - 1);
        let crossed = if (0..side).contains(&x) { down.index } else { across.index };
        let neighbour = Self::on_axis(crossed, centre[crossed] < 0);

        let [across, down, _] = FRAMES[neighbour.0 as usize];
        (neighbour, [across, down].map(|axis| (axis.sign * centre[axis.index] + side - 1) / 2))
    }
}
