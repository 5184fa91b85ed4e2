//! Generated cases of the two stages' own shaders. `refrast fuzz CASE` varies those of a user's.

use std::collections::BTreeMap;

use glam::Vec3;
use proptest::prelude::*;
use refrast_golden::Case;
use refrast_gpu::shader::{COMPUTE, DRAW};
use refrast_reference::camera::Camera;
use refrast_reference::{Array, Element, Random};

/// The size of a workgroup in the shader of `compute`.
const WORKGROUP_SIZE: usize = 64;

fn single<T: Element>(value: T) -> Array {
    Array::from_elements(&[], vec![value])
}

/// A vector in the cube from −`reach` to `reach`.
fn within(random: &mut Random, reach: f32) -> Vec3 {
    Vec3::from([(); 3].map(|()| random.between(-reach, reach)))
}

fn list(count: usize, element: impl FnMut() -> Vec3) -> Array {
    Array::from_list(std::iter::repeat_with(element).take(count).collect())
}

/// Particles around the floor, in counts on both sides of a workgroup's size.
pub(super) fn compute() -> BoxedStrategy<Case> {
    let case = |(count, seed): (usize, u64)| {
        let mut random = Random::new(seed);
        let reach = random.pick(&[1e-3, 1.0, 1e3]);
        let restitution = random.pick(&[0.25, 0.5, 1.0]);
        Case::new(COMPUTE.name)
            .with_param(Case::WGSL, COMPUTE.source)
            .with_param("workgroups", [count.div_ceil(WORKGROUP_SIZE), 1, 1])
            .with_param("constants", BTreeMap::from([("restitution", restitution)]))
            .with_input("settings.field", list(3, || within(&mut random, 2.0)))
            .with_input("settings.gravity", single(within(&mut random, reach)))
            .with_input("settings.time_step", single(random.between(0.01, 0.5)))
            .with_input("particles.position", list(count, || within(&mut random, reach)))
            .with_input("particles.velocity", list(count, || within(&mut random, reach)))
            .with_input("bounces", Array::from_list(vec![0u32; 2]))
    };
    (1..200usize, any::<u64>()).prop_map(case).boxed()
}

/// A few lit triangles that cut through each other.
pub(super) fn draw() -> BoxedStrategy<Case> {
    let case = |(triangles, width, height, seed): (usize, u32, u32, u64)| {
        let mut random = Random::new(seed);
        let count = 3 * triangles;
        let positions: Vec<_> = (0..count).map(|_| within(&mut random, 1.0)).collect();
        let towards_eye = Vec3::Z + within(&mut random, 0.5);
        let camera =
            Camera::framing(&positions, towards_eye, Vec3::Y, width as f32 / height as f32);
        Case::new(DRAW.name)
            .with_param(Case::WGSL, DRAW.source)
            .with_param("width", width)
            .with_param("height", height)
            .with_param("cull", random.pick(&["none", "none", "back"]))
            .with_param("color_format", random.pick(&["rgba32float", "rgba16float"]))
            .with_input("scene.view_projection", Array::from_matrix(&camera.view_projection()))
            .with_input("scene.towards_light", single(towards_eye.normalize()))
            .with_input("scene.ambient", single(random.between(0.05, 0.3)))
            .with_input("position", Array::from_list(positions))
            .with_input("normal", list(count, || Vec3::Z + within(&mut random, 0.6)))
            .with_input("albedo", list(count, || random.color()))
    };
    (2..8usize, 24..56u32, 24..56u32, any::<u64>()).prop_map(case).boxed()
}
