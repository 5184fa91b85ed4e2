//! Draws like an engine's: a ground plane to the horizon, a sky box, and quads over the window.
//!
//! Their vertices lie far outside the window or behind the eye, and their depths crowd at one end
//! of the range. Scattered triangles seldom do either.

use glam::{Mat3, Vec2, Vec3, Vec4, vec2, vec3, vec4};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::{array, collection, option};

use super::scene::Scene;
use super::settings::settings;
use crate::math;
use crate::raster::{Compare, Interpolation, Pipeline, Settings};

/// The corners of a square, counter-clockwise.
const SQUARE: [Vec2; 4] = [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(1.0, 1.0), vec2(-1.0, 1.0)];

/// A camera above the origin, with y up. Lengths are in metres, and angles in radians.
#[derive(Clone, Copy, Debug)]
struct Camera {
    height: f32,
    yaw: f32,
    pitch: f32,
    /// The cotangent of half the vertical field of view.
    zoom: f32,
    near: f32,
    /// The far plane, unless it is infinitely far.
    far: Option<f32>,
    reversed_z: bool,
}

#[derive(Clone, Copy, Debug)]
enum Object {
    /// A level square under the camera.
    Ground { half_side: f32 },
    /// A square that faces the camera. It is half as wide as it is far.
    Wall { distance: f32 },
    /// A cube around the camera, drawn at the farthest depth.
    SkyBox,
    /// A square in the window, which ends at ±1.
    OverhangingQuad { reach: f32, depth: f32 },
    /// One triangle that covers the window.
    FullScreenTriangle { depth: f32 },
}

/// One to three objects through one camera, with either depth order.
pub(super) fn scene() -> impl Strategy<Value = Scene> {
    let size = (32..=128u32, 18..=72u32);
    let colors = collection::vec(array::uniform4(0.0..1.0f32).prop_map(Vec4::from), 7);
    let objects = collection::vec(object(), 1..=3);
    (settings(), size, camera(), objects, colors).prop_map(
        |(generated, (width, height), camera, objects, colors)| {
            let mut settings = Settings { width, height, is_strip: false, ..generated };
            settings.viewport = generated.viewport.map(|mut viewport| {
                let scale = vec2(
                    width as f32 / generated.width as f32,
                    height as f32 / generated.height as f32,
                );
                viewport.origin = (Vec2::from(viewport.origin) * scale).round().into();
                viewport.size = (Vec2::from(viewport.size) * scale).round().into();
                viewport
            });
            settings.interpolation = Interpolation::Perspective;
            settings.derivative = None;
            settings.pipeline = Pipeline::default();
            settings.pipeline.blend = generated.pipeline.blend;
            // A sky box lies at the cleared depth, so equal depths must pass.
            if camera.reversed_z {
                settings.clear_depth = 0.0;
                settings.pipeline.depth_compare = Compare::GreaterEqual;
            } else {
                settings.clear_depth = 1.0;
                settings.pipeline.depth_compare = Compare::LessEqual;
            }

            let mut scene = Scene {
                settings,
                positions: Vec::new(),
                indices: Vec::new(),
                attributes: None,
                stencil: None,
            };
            for object in objects {
                add_object(&mut scene, &camera, object);
            }
            let attributes = colors.into_iter().cycle().take(scene.positions.len());
            scene.attributes = Some(attributes.collect());
            scene
        },
    )
}

fn camera() -> impl Strategy<Value = Camera> {
    let height = select(&[0.3, 1.7, 1.7, 25.0, 400.0f32][..]);
    let yaw = prop_oneof![Just(0.0), -3.2..3.2f32];
    let pitch = prop_oneof![Just(0.0), -1.2..0.3f32];
    let near = select(&[0.01, 0.1, 0.1, 1.0f32][..]);
    let far = option::of(select(&[100.0, 1000.0, 20_000.0f32][..]));
    (height, yaw, pitch, 0.8..3.0f32, near, far, any::<bool>()).prop_map(
        |(height, yaw, pitch, zoom, near, far, reversed_z)| Camera {
            height,
            yaw,
            pitch,
            zoom,
            near,
            far,
            reversed_z,
        },
    )
}

fn object() -> impl Strategy<Value = Object> {
    let half_side = select(&[10.0, 100.0, 2000.0, 10_000.0f32][..]);
    let reach = prop_oneof![select(&[1.0, 1.01, 1.1, 1.25, 1.5f32][..]), 1.0..8.0f32];
    prop_oneof![
        4 => half_side.prop_map(|half_side| Object::Ground { half_side }),
        2 => prop_oneof![2.0..50.0f32, 50.0..5000.0f32].prop_map(|distance| Object::Wall { distance }),
        2 => Just(Object::SkyBox),
        2 => (reach, 0.0..1.0f32).prop_map(|(reach, depth)| Object::OverhangingQuad { reach, depth }),
        1 => select(&[0.0, 0.5, 1.0f32][..]).prop_map(|depth| Object::FullScreenTriangle { depth }),
    ]
}

fn add_object(scene: &mut Scene, camera: &Camera, object: Object) {
    let aspect = scene.settings.width as f32 / scene.settings.height as f32;
    match object {
        Object::Ground { half_side } => {
            let corners = SQUARE.map(|corner| {
                let offset = vec3(corner.x * half_side, -camera.height, -corner.y * half_side);
                camera.project(camera.rotation() * offset, aspect)
            });
            add_polygon(scene, &corners);
        }
        Object::Wall { distance } => {
            let corners = SQUARE
                .map(|corner| camera.project((corner * 0.25).extend(-1.0) * distance, aspect));
            add_polygon(scene, &corners);
        }
        Object::SkyBox => {
            for face in 0..6 {
                let [normal, across, up] = [0, 1, 2].map(|turn| Vec3::AXES[(face + turn) % 3]);
                let centre = if face < 3 { normal } else { -normal };
                let corners = SQUARE.map(|corner| {
                    let direction = centre + across * corner.x + up * corner.y;
                    let position = camera.project(camera.rotation() * direction, aspect);
                    position.with_z(if camera.reversed_z { 0.0 } else { position.w })
                });
                add_polygon(scene, &corners);
            }
        }
        Object::OverhangingQuad { reach, depth } => {
            add_polygon(scene, &SQUARE.map(|corner| (corner * reach).extend(depth).extend(1.0)));
        }
        Object::FullScreenTriangle { depth } => {
            let corners = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];
            add_polygon(scene, &corners.map(|[x, y]| vec4(x, y, depth, 1.0)));
        }
    }
}

/// Adds a convex polygon as a fan of triangles.
fn add_polygon(scene: &mut Scene, corners: &[Vec4]) {
    let first = scene.positions.len() as u32;
    scene.positions.extend(corners);
    for last in 2..corners.len() as u32 {
        scene.indices.extend([first, first + last - 1, first + last]);
    }
}

impl Camera {
    /// From the world's axes to the camera's, which looks along −z.
    fn rotation(&self) -> Mat3 {
        math::rotation(Vec3::X, -self.pitch) * math::rotation(Vec3::Y, -self.yaw)
    }

    /// The clip position of a point in the camera's space.
    fn project(&self, point: Vec3, aspect: f32) -> Vec4 {
        let w = -point.z;
        let z = match (self.far, self.reversed_z) {
            (None, false) => w - self.near,
            (None, true) => self.near,
            (Some(far), false) => (w - self.near) * far / (far - self.near),
            (Some(far), true) => (far - w) * self.near / (far - self.near),
        };
        vec4(point.x * self.zoom / aspect, point.y * self.zoom, z, w)
    }
}
