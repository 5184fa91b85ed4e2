//! Pictures of a stage's data, for people to look at. No verdict depends on one.

use glam::{Vec2, Vec3};
use refrast_reference::{Grid, Random};

/// 8-bit sRGB pixels with straight alpha.
pub type Picture = Grid<[u8; 4]>;

/// The colour of nothing.
pub(crate) const BACKGROUND: [u8; 4] = [24, 26, 32, 255];

/// The colour of lines and dots.
pub(crate) const INK: [u8; 4] = [232, 230, 222, 255];

/// An opaque pixel of this linear colour, clamped to [0, 1].
pub(crate) fn srgb(linear: Vec3) -> [u8; 4] {
    let [r, g, b] = linear.to_array().map(|channel| {
        let encoded = match channel {
            ..=0.003_130_8 => 12.92 * channel,
            _ => 1.055 * libm::powf(channel, 1.0 / 2.4) - 0.055,
        };
        (encoded * 255.0 + 0.5) as u8
    });
    [r, g, b, 255]
}

/// A colour that tells `id` from its neighbours.
pub(crate) fn id_color(id: u32) -> [u8; 4] {
    let [r, g, b, ..] = Random::new(id.into()).bits().to_le_bytes().map(|byte| 80 + byte / 3 * 2);
    [r, g, b, 255]
}

/// Colours the pixel under `at`, if the picture has one there.
pub(crate) fn dot(picture: &mut Picture, at: Vec2, color: [u8; 4]) {
    let size = Vec2::new(picture.width() as f32, picture.height() as f32);
    if at.cmpge(Vec2::ZERO).all() && at.cmplt(size).all() {
        picture[(at.x as u32, at.y as u32)] = color;
    }
}

/// Draws a line one pixel wide, between two points in pixels.
pub(crate) fn line(picture: &mut Picture, from: Vec2, to: Vec2, color: [u8; 4]) {
    let longest = picture.width() + picture.height();
    let steps = ((to - from).abs().max_element().ceil() as u32).clamp(1, longest);
    for step in 0..=steps {
        dot(picture, from + (to - from) * (step as f32 / steps as f32), color);
    }
}
