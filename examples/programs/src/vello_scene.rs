//! vello, which draws vector graphics in some twenty compute shaders, and a scene for it.

use std::f64::consts::TAU;
use std::sync::Arc;

use vello::kurbo::{Affine, BezPath, Cap, Circle, Ellipse, Join, Point, Rect, Stroke, Vec2};
use vello::peniko::color::palette::css;
use vello::peniko::{
    Blob, Color, Compose, Extend, Fill, Gradient, ImageAlphaType, ImageBrush, ImageData,
    ImageFormat, ImageQuality, Mix,
};
use vello::{AaConfig, RenderParams, Renderer, Scene};

use crate::gpu::Gpu;
use crate::{Error, Picture};

/// Each of vello's ways to antialias, and a name for it.
pub const ANTIALIASING: [(&str, AaConfig); 3] =
    [("area", AaConfig::Area), ("msaa8", AaConfig::Msaa8), ("msaa16", AaConfig::Msaa16)];

/// The side of a panel, in pixels.
pub const PANEL: u32 = 160;

/// The panels, row by row.
const PANELS: [[fn(&mut Scene); 4]; 2] =
    [[fills, strokes, gradients, clips], [blends, images, blurs, spiral]];

const IDENTITY: Affine = Affine::IDENTITY;

/// The middle of a panel.
const CENTER: Point = Point::new(80.3, 79.6);

/// Draws the scene once, with vello's usual antialiasing.
///
/// # Errors
/// If vello fails, or the device is lost.
pub fn draw(gpu: &Gpu) -> Result<Picture, Error> {
    Painter::new(gpu)?.draw(AaConfig::Area)
}

/// vello's renderer on a device.
pub struct Painter<'a> {
    gpu: &'a Gpu,
    renderer: Renderer,
    scene: Scene,
}

impl<'a> Painter<'a> {
    /// Creates vello's pipelines, and builds the scene.
    ///
    /// # Errors
    /// If vello fails to start.
    pub fn new(gpu: &'a Gpu) -> Result<Self, Error> {
        Ok(Self { gpu, renderer: Renderer::new(&gpu.device, Default::default())?, scene: scene() })
    }

    /// Draws the scene.
    ///
    /// # Errors
    /// If vello fails, or the device is lost.
    pub fn draw(&mut self, antialiasing_method: AaConfig) -> Result<Picture, Error> {
        let Gpu { device, queue, .. } = self.gpu;
        let width = PANEL * PANELS[0].len() as u32;
        let height = PANEL * PANELS.len() as u32;
        let usage = wgpu::TextureUsages::STORAGE_BINDING;
        let texture = self.gpu.target(wgpu::TextureFormat::Rgba8Unorm, [width, height], usage);
        let view = texture.create_view(&Default::default());
        let parameters =
            RenderParams { base_color: css::IVORY, width, height, antialiasing_method };
        self.renderer.render_to_texture(device, queue, &self.scene, &view, &parameters)?;
        self.gpu.picture(&texture)
    }
}

fn scene() -> Scene {
    let mut scene = Scene::new();
    for (row, panels) in (0..).zip(PANELS) {
        for (column, draw) in (0..).zip(panels) {
            let mut panel = Scene::new();
            draw(&mut panel);
            let corner = Vec2::new(f64::from(column * PANEL), f64::from(row * PANEL));
            scene.append(&panel, Some(Affine::translate(corner)));
        }
    }
    scene
}

/// A star of seven points, whose outline crosses itself.
fn star(center: Point, radius: f64) -> BezPath {
    let corner =
        |index| center + radius * Vec2::from_angle(f64::from(index) * 3.0 * TAU / 7.0 + 0.1);
    let mut path = BezPath::new();
    path.move_to(corner(0));
    for index in 1..7 {
        path.line_to(corner(index));
    }
    path.close_path();
    path
}

/// Both fill rules, and a translucent curve over them.
fn fills(scene: &mut Scene) {
    scene.fill(Fill::NonZero, IDENTITY, css::CRIMSON, None, &star(Point::new(50.0, 50.0), 44.0));
    scene.fill(Fill::EvenOdd, IDENTITY, css::NAVY, None, &star(Point::new(108.0, 108.0), 46.0));
    let ellipse = Ellipse::new(CENTER, (75.0, 22.0), -0.7);
    scene.fill(Fill::NonZero, IDENTITY, css::SEA_GREEN.with_alpha(0.6), None, &ellipse);
}

/// Each join and cap, dashes, and a hairline.
fn strokes(scene: &mut Scene) {
    let mut path = BezPath::new();
    path.move_to((14.2, 30.1));
    path.line_to((35.0, 14.3));
    path.line_to((52.7, 32.0));
    path.curve_to((90.0, -5.0), (100.0, 55.0), (146.0, 16.0));

    let dashed = Stroke::new(4.0).with_dashes(2.0, [11.0, 7.0, 1.0, 7.0]);
    let styles = [
        (Stroke::new(9.0).with_join(Join::Miter).with_caps(Cap::Butt), css::DARK_ORANGE),
        (Stroke::new(9.0).with_join(Join::Round).with_caps(Cap::Round), css::TEAL),
        (Stroke::new(9.0).with_join(Join::Bevel).with_caps(Cap::Square), css::PURPLE),
        (dashed, css::FIREBRICK),
        (Stroke::new(0.6), css::BLACK),
    ];
    for (row, (style, color)) in (0..).zip(&styles) {
        scene.stroke(style, Affine::translate((0.0, 29.0 * f64::from(row))), *color, None, &path);
    }
}

/// Each kind of gradient, and each way to extend one.
fn gradients(scene: &mut Scene) {
    let gradients = [
        Gradient::new_linear((25.0, 20.0), (43.1, 33.7)).with_extend(Extend::Reflect),
        Gradient::new_radial((40.2, 39.7), 17.3).with_extend(Extend::Repeat),
        Gradient::new_two_point_radial((28.0, 28.0), 4.0, (42.0, 44.0), 33.0),
        Gradient::new_sweep((40.2, 39.7), 0.3, 5.9),
    ];
    let tile = Rect::new(5.5, 5.5, 75.2, 75.2).to_rounded_rect(12.0);
    for (index, gradient) in (0..).zip(gradients) {
        let gradient = gradient.with_stops([css::GOLD, css::CRIMSON, css::NAVY, css::GOLD]);
        let place = Affine::translate((f64::from(index % 2) * 80.0, f64::from(index / 2) * 80.0));
        scene.fill(Fill::NonZero, place, &gradient, None, &tile);
    }
}

/// Clips nested deeper than the four that vello keeps in registers.
fn clips(scene: &mut Scene) {
    let colors =
        [css::NAVY, css::TEAL, css::GOLD, css::CORAL, css::PURPLE, css::LIME_GREEN, css::BLACK];
    let everything = Rect::new(0.0, 0.0, 160.0, 160.0);
    for (depth, color) in (0..).zip(colors) {
        let depth = f64::from(depth);
        let window = Ellipse::new(CENTER, (76.0 - 5.0 * depth, 66.0 - 8.0 * depth), 0.6 * depth);
        scene.push_layer(Fill::NonZero, Mix::Normal, 0.95, IDENTITY, &window);
        scene.fill(Fill::NonZero, IDENTITY, color, None, &everything);
    }
    scene.push_clip_layer(Fill::EvenOdd, IDENTITY, &star(CENTER, 30.0));
    scene.fill(Fill::NonZero, IDENTITY, css::WHITE, None, &everything);
    for _ in 0..=colors.len() {
        scene.pop_layer();
    }
}

/// A disc for each of several blend modes, over a gradient.
fn blends(scene: &mut Scene) {
    let stops = [css::STEEL_BLUE, css::SANDY_BROWN, css::MEDIUM_SEA_GREEN];
    let backdrop = Gradient::new_linear((4.0, 4.0), (156.0, 141.0)).with_stops(stops);
    scene.fill(Fill::NonZero, IDENTITY, &backdrop, None, &Rect::new(4.0, 4.0, 156.0, 156.0));

    let modes: [vello::peniko::BlendMode; 9] = [
        Mix::Multiply.into(),
        Mix::Screen.into(),
        Mix::Overlay.into(),
        Mix::ColorDodge.into(),
        Mix::SoftLight.into(),
        Mix::Difference.into(),
        Mix::Hue.into(),
        Mix::Luminosity.into(),
        Compose::Plus.into(),
    ];
    for (index, mode) in (0..).zip(modes) {
        let center = (30.4 + 50.0 * f64::from(index % 3), 30.2 + 50.0 * f64::from(index / 3));
        scene.push_layer(Fill::NonZero, mode, 0.9, IDENTITY, &Circle::new(center, 24.0));
        scene.fill(Fill::NonZero, IDENTITY, css::DARK_ORCHID, None, &Circle::new(center, 22.0));
        scene.pop_layer();
    }
}

/// One small image, turned and enlarged with each quality of filter.
fn images(scene: &mut Scene) {
    let mut bytes = Vec::new();
    for y in 0..8 {
        for x in 0..8 {
            bytes.extend([x * 36, y * 36, (x + y) % 2 * 255, 255]);
        }
    }
    let image = ImageBrush::new(ImageData {
        data: Blob::new(Arc::new(bytes)),
        format: ImageFormat::Rgba8,
        alpha_type: ImageAlphaType::Alpha,
        width: 8,
        height: 8,
    });
    for (quality, corner) in [
        (ImageQuality::Low, (22.1, 4.3)),
        (ImageQuality::Medium, (98.0, 14.0)),
        (ImageQuality::High, (52.0, 84.0)),
    ] {
        let place = Affine::translate(corner) * Affine::rotate(0.23) * Affine::scale(7.3);
        scene.draw_image(&image.clone().with_quality(quality), place);
    }
}

/// Blurred rectangles, and a mask that goes by luminance.
fn blurs(scene: &mut Scene) {
    let shadow = Rect::new(20.0, 20.0, 140.0, 60.0);
    scene.draw_blurred_rounded_rect(IDENTITY, shadow, css::INDIGO, 12.0, 5.0);

    let strip = Rect::new(8.0, 90.0, 152.0, 150.0);
    scene.push_layer(Fill::NonZero, Mix::Normal, 1.0, IDENTITY, &strip);
    scene.fill(Fill::NonZero, IDENTITY, css::DARK_GREEN, None, &strip);
    scene.push_luminance_mask_layer(Fill::NonZero, 1.0, IDENTITY, &strip);
    let fade = Gradient::new_radial((80.2, 120.1), 70.0).with_stops([css::WHITE, css::BLACK]);
    scene.fill(Fill::NonZero, IDENTITY, &fade, None, &strip);
    scene.pop_layer();
    scene.pop_layer();
}

/// Enough paths that each of vello's stages needs several workgroups.
fn spiral(scene: &mut Scene) {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    for index in 0..1200_u16 {
        let turn = f64::from(index);
        let center = CENTER + 2.15 * turn.sqrt() * Vec2::from_angle(turn * GOLDEN_ANGLE);
        let color = Color::from_rgba8((index / 5) as u8, (index * 12) as u8, 150, 220);
        if index % 2 == 0 {
            scene.fill(
                Fill::NonZero,
                IDENTITY,
                color,
                None,
                &Ellipse::new(center, (3.1, 1.5), turn),
            );
        } else {
            scene.stroke(&Stroke::new(0.9), IDENTITY, color, None, &Circle::new(center, 1.8));
        }
    }
}
