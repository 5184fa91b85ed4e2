//! The inputs of `scene.wgsl`: a torus over a floor, a camera and a texture.

use std::f32::consts::TAU;

use refrast_reference::glam::{Mat4, Vec2, Vec3, Vec4, vec2, vec3, vec4};

/// The width and the height of the target.
pub const SIZE: [u32; 2] = [80, 60];

/// The side of the texture's first level, and the number of its levels.
pub const TEXTURE_SIDE: u32 = 32;
pub const TEXTURE_LEVELS: u32 = 6;

/// An indexed mesh.
#[derive(Clone, Default)]
pub struct Geometry {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub indices: Vec<u32>,
}

impl Geometry {
    /// A torus, and under it a square floor that reaches so far from the origin. From 3 on it is
    /// clipped by the sides, and from 5 on it reaches behind the eye.
    pub fn torus_over_floor(reach: f32) -> Self {
        let mut geometry = Self::default();
        geometry.add_surface([12, 6], |uv| {
            // The last row and column repeat the positions of the first.
            let [around, across] = uv.fract().to_array().map(|share| Vec2::from_angle(TAU * share));
            let normal = vec3(around.x * across.x, across.y, around.y * across.x);
            (1.3 * vec3(around.x, 0.0, around.y) + 0.55 * normal, normal)
        });
        geometry.add_surface([1, 1], |uv| {
            let corner = reach * (2.0 * uv - 1.0);
            (vec3(corner.x, -0.3, corner.y), Vec3::Y)
        });
        geometry
    }

    /// Turns each triangle into a line along its first edge.
    pub fn keep_first_edges(&mut self) {
        self.indices =
            self.indices.chunks(3).flat_map(|corners| [corners[0], corners[1]]).collect();
    }

    /// Adds a grid of `cells`, whose position and normal `at` gives for each texture coordinate.
    fn add_surface(&mut self, [columns, rows]: [u32; 2], at: impl Fn(Vec2) -> (Vec3, Vec3)) {
        for row in 0..=rows {
            for column in 0..=columns {
                let here = self.positions.len() as u32;
                let below = here + columns + 1;
                if column < columns && row < rows {
                    self.indices.extend([here, below, here + 1, here + 1, below, below + 1]);
                }
                let uv = vec2(column as f32 / columns as f32, row as f32 / rows as f32);
                let (position, normal) = at(uv);
                self.positions.push(position);
                self.normals.push(normal);
                self.uvs.push(uv);
            }
        }
    }
}

/// A camera that looks at the origin from 4.5 away, turned about the y axis by `angle`.
pub fn view_projection(angle: f32) -> Mat4 {
    let (near, far) = (0.5, 30.0);
    let projection = Mat4::from_cols(
        vec4(1.5, 0.0, 0.0, 0.0),
        vec4(0.0, 2.0, 0.0, 0.0),
        vec4(0.0, 0.0, far / (near - far), -1.0),
        vec4(0.0, 0.0, near * far / (near - far), 0.0),
    );
    let turn = Mat4::from_rotation_x(0.6) * Mat4::from_rotation_y(angle);
    projection * Mat4::from_translation(vec3(0.0, 0.2, -4.5)) * turn
}

/// The texels of one mip level of a wave along each axis, in codes of 8 bits.
pub fn texels(level: u32) -> Vec<Vec4> {
    let side = TEXTURE_SIDE >> level;
    // The mean of the wave over one texel.
    let wave = |place: u32| {
        let [from, to] = [place, place + 1].map(|edge| TAU * edge as f32 / side as f32);
        0.5 + 0.4 * (from.cos() - to.cos()) / (to - from)
    };
    let texel = |index| vec4(wave(index % side), wave(index / side), 0.4, 1.0);
    (0..side * side).map(|index| (texel(index) * 255.0).round() / 255.0).collect()
}
