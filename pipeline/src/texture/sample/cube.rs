//! The face of a cube that each lane looks at, chosen without branches.

use refrast_reference::real::Real;

use crate::lanes::{BLOCK, Block};
use crate::texture::blocks::{lanes_where, per_lane};

/// The face of each lane, from 0 to 5: +x, −x, +y, −y, +z and −z.
pub(super) struct Faces(pub(super) Block<u32>);

impl Faces {
    /// The faces that `directions` point at. A lane whose direction is not finite joins `strays`.
    #[inline(always)]
    pub(super) fn toward([x, y, z]: [&Block<f32>; 3], strays: &mut u64) -> Self {
        *strays |=
            !lanes_where(|lane| x[lane].is_finite() & y[lane].is_finite() & z[lane].is_finite());
        Self(per_lane(|lane| {
            let [x, y, z] = [x[lane], y[lane], z[lane]];
            let on_y_or_z =
                if y.abs() > z.abs() { 2 + u32::from(y < 0.0) } else { 4 + u32::from(z < 0.0) };
            if x.abs() > Real::max(y.abs(), z.abs()) { u32::from(x < 0.0) } else { on_y_or_z }
        }))
    }

    /// The u and v at which each of `directions` meets its face.
    #[inline(always)]
    pub(super) fn coordinates(&self, directions: [&Block<f32>; 3]) -> [Block<f32>; 2] {
        let [mut u, mut v] = [[0.0; BLOCK]; 2];
        for lane in 0..BLOCK {
            let [across, down, out] = self.components(directions, lane);
            let out = Real::max(out, f32::MIN_POSITIVE);
            u[lane] = across / out * 0.5 + 0.5;
            v[lane] = down / out * 0.5 + 0.5;
        }
        [u, v]
    }

    /// How u and v change as each of `directions` changes by its step.
    #[inline(always)]
    pub(super) fn gradient(
        &self,
        directions: [&Block<f32>; 3],
        steps: [&Block<f32>; 3],
    ) -> [Block<f32>; 2] {
        let [mut u, mut v] = [[0.0; BLOCK]; 2];
        for lane in 0..BLOCK {
            let [across, down, out] = self.components(directions, lane);
            let [step_across, step_down, step_out] = self.components(steps, lane);
            let out = Real::max(out, f32::MIN_POSITIVE);
            u[lane] = (step_across - across / out * step_out) / out * 0.5;
            v[lane] = (step_down - down / out * step_out) / out * 0.5;
        }
        [u, v]
    }

    /// The parts of one lane's vector across its face, down it and out of it.
    #[inline(always)]
    fn components(&self, [x, y, z]: [&Block<f32>; 3], lane: usize) -> [f32; 3] {
        let [x, y, z] = [x[lane], y[lane], z[lane]];
        let face = self.0[lane];
        let signed = |value: f32| if face % 2 == 1 { -value } else { value };
        let by_axis = |on_x: f32, on_y: f32, on_z: f32| {
            let on_y_or_z = if face < 4 { on_y } else { on_z };
            if face < 2 { on_x } else { on_y_or_z }
        };
        [by_axis(signed(-z), x, signed(x)), by_axis(-y, signed(z), -y), signed(by_axis(x, y, z))]
    }
}
