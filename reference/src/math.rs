//! Arithmetic that glam offers too, here with one order of summation on every platform.

use glam::{Mat4, Vec3, Vec4};

/// `matrix` times the column `vector`, summed from the first column to the last.
#[inline]
pub fn transform(matrix: &Mat4, vector: Vec4) -> Vec4 {
    matrix.x_axis * vector.x
        + matrix.y_axis * vector.y
        + matrix.z_axis * vector.z
        + matrix.w_axis * vector.w
}

/// `matrix` times the point (x, y, z, 1), before any divide.
#[inline]
pub fn transform_point(matrix: &Mat4, point: Vec3) -> Vec4 {
    transform(matrix, point.extend(1.0))
}

/// The product `left` × `right`.
pub fn compose(left: &Mat4, right: &Mat4) -> Mat4 {
    Mat4::from_cols(
        transform(left, right.x_axis),
        transform(left, right.y_axis),
        transform(left, right.z_axis),
        transform(left, right.w_axis),
    )
}
