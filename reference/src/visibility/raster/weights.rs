//! The weights of a primitive's vertices at a point of one of its triangles.

use glam::Vec3;

use super::batch::Origin;

/// Where in their primitive the corners of a triangle lie.
#[derive(Clone, Copy)]
pub(super) struct Corners {
    origins: [Origin; 3],
    is_piece: bool,
}

impl Corners {
    /// The corners of a whole triangle are its vertices, which have these `w`.
    #[inline(always)]
    pub fn of_vertices([a, b, c]: [f32; 3]) -> Self {
        let origin = |weights, w| Origin { weights, w };
        Self {
            origins: [origin(Vec3::X, a), origin(Vec3::Y, b), origin(Vec3::Z, c)],
            is_piece: false,
        }
    }

    #[inline(always)]
    pub fn of_piece(origins: [Origin; 3]) -> Self {
        Self { origins, is_piece: true }
    }

    /// The weights with perspective correction, and 1 / w, where the corners have these weights in
    /// the window.
    #[inline(always)]
    pub fn perspective(&self, [a, b, c]: [f32; 3]) -> (Vec3, f32) {
        let origins = &self.origins;

        // Divide each weight by its corner's w, and normalize.
        let a = a / origins[0].w;
        let b = b / origins[1].w;
        let c = c / origins[2].w;
        let sum = a + b + c;

        let corners = [origins[0].weights, origins[1].weights, origins[2].weights];
        (self.in_primitive([a / sum, b / sum, c / sum], corners), sum)
    }

    /// The weights that are linear in the window. `w` is that of each of the primitive's vertices.
    #[inline(always)]
    pub fn linear(&self, window_weights: [f32; 3], w: [f32; 3]) -> Vec3 {
        // The weights of a piece's corners are linear in clip space. Scale them to the window.
        let [a, b, c] = self.origins;
        let w = Vec3::from(w);
        let corners = [a.weights * w / a.w, b.weights * w / b.w, c.weights * w / c.w];
        self.in_primitive(window_weights, corners)
    }

    /// Mixes the triangle's corners by `weights`; each corner is a mix of the primitive's vertices.
    #[inline(always)]
    fn in_primitive(&self, weights: [f32; 3], corners: [Vec3; 3]) -> Vec3 {
        if self.is_piece {
            corners[0] * weights[0] + corners[1] * weights[1] + corners[2] * weights[2]
        } else {
            Vec3::from(weights)
        }
    }
}
