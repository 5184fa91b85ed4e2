//! Pictures of arrays whose meaning only a user's shader knows.

use glam::{Vec2, Vec3};
use refrast_pipeline::reflect::{Interface, VariableKind};
use refrast_pipeline::texture::ViewDimension;
use refrast_reference::{Array, Arrays, Grid, Scalar};

use crate::Picture;
use crate::stages::picture::{self, BACKGROUND};

/// The width and height of one array's plot, in pixels.
const PLOT_SIZE: u32 = 256;

/// The most arrays that are plotted.
const MAX_PLOTS: usize = 4;

/// The first image in the array of the texture `name`.
pub(super) fn of_texture(interface: &Interface, name: &str, array: &Array) -> Picture {
    let variable = interface.variables.iter().find(|variable| variable.name == name);
    let dimension = match variable.map(|variable| &variable.kind) {
        Some(VariableKind::Texture(texture)) => texture.dimension,
        _ => ViewDimension::D2,
    };
    match (dimension, array.shape()) {
        (ViewDimension::D1, _) => plot(array),
        (ViewDimension::D2, &[height, width, ref rest @ ..])
        | (_, &[_, height, width, ref rest @ ..]) => {
            of_image(array, [width, height], 1, rest.first().copied().unwrap_or(1))
        }
        _ => plot(array),
    }
}

/// An image of this `size` whose pixels have so many `samples` and `channels`. Floats are linear
/// colours, and integers are scaled by the greatest. One channel is grey.
pub(super) fn of_image(
    array: &Array,
    size: [usize; 2],
    samples: usize,
    channels: usize,
) -> Picture {
    let values = array.values();
    let mut white = 1.0f64;
    if array.scalar() != Scalar::F32 {
        white = (0..values.len()).map(|offset| values.number(offset)).fold(white, f64::max);
    }
    let channel = |sample: usize, channel: usize| {
        let offset = sample * channels + if channels == 1 { 0 } else { channel };
        let is_there = (channels == 1 || channel < channels) && offset < values.len();
        if is_there { (values.number(offset) / white) as f32 } else { 0.0 }
    };
    Grid::from_fn(size[0] as u32, size[1] as u32, |x, y| {
        let first = (y as usize * size[0] + x as usize) * samples;
        let colors =
            (first..first + samples).map(|sample| [0, 1, 2].map(|rgb| channel(sample, rgb)));
        picture::srgb(colors.map(Vec3::from).sum::<Vec3>() / samples as f32)
    })
}

/// A plot of each of the largest `outputs`.
pub(super) fn of_buffers(outputs: &Arrays) -> Picture {
    let mut arrays: Vec<_> = outputs.iter().map(|(_, array)| array).collect();
    arrays.sort_by_key(|array| std::cmp::Reverse(array.values().len()));
    let plots: Vec<_> = arrays.into_iter().take(MAX_PLOTS).map(plot).collect();
    picture::tiled(&plots, 2)
}

/// Each value against its place along the first axis, with a colour for each of up to four components.
fn plot(array: &Array) -> Picture {
    const MARGIN: f64 = 8.0;
    const AXIS: [u8; 4] = [70, 74, 86, 255];

    let values = array.values();
    let components = match *array.shape() {
        [_, .., last] if (1..=4).contains(&last) => last,
        _ => 1,
    };
    let finite = (0..values.len()).map(|offset| values.number(offset)).filter(|x| x.is_finite());
    let least = finite.clone().fold(0.0, f64::min);
    let greatest = finite.fold(0.0, f64::max);
    let span = f64::from(PLOT_SIZE) - 2.0 * MARGIN;
    let height = |value: f64| MARGIN + span * (greatest - value) / (greatest - least).max(1e-300);

    let mut plot = Grid::filled(PLOT_SIZE, PLOT_SIZE, BACKGROUND);
    let zero = height(0.0) as f32;
    picture::line(&mut plot, Vec2::new(0.0, zero), Vec2::new(PLOT_SIZE as f32, zero), AXIS);
    let rows = values.len().div_ceil(components);
    let radius = if rows <= 64 { 2.5 } else { 1.0 };
    for offset in (0..values.len()).filter(|&offset| values.number(offset).is_finite()) {
        let x = MARGIN + span * ((offset / components) as f64 + 0.5) / rows as f64;
        let centre = Vec2::new(x as f32, height(values.number(offset)) as f32);
        picture::disc(&mut plot, centre, radius, picture::series((offset % components) as u32));
    }
    plot
}
