//! FLIP, from Andersson et al., "FLIP: A Difference Evaluator for Alternating Images" (2020): how
//! plainly each pixel differs to someone who flips between two pictures, from 0 to 1.

use std::f32::consts::{PI, SQRT_2};

use glam::{Mat3, Vec3, vec3};
use rayon::prelude::*;
use refrast_reference::{Grid, InputError, validate};

/// The usual viewing condition: a 4K monitor 0.7 m wide, from 0.7 m away.
pub const PIXELS_PER_DEGREE: f32 = 67.020_645;

/// A tile's planes stay in the second-level cache.
const TILE: [usize; 2] = [192, 64];

/// How many pixels are filtered together, in registers.
const RUN: usize = 32;

/// From linear sRGB to XYZ, each as a share of the white's.
const TO_XYZ: Mat3 = Mat3::from_cols(
    vec3(0.433_891_3, 0.212_639, 0.017_750_4),
    vec3(0.376_223_2, 0.715_168_7, 0.109_447_6),
    vec3(0.189_885_5, 0.072_192_3, 0.872_802),
);

/// The error of each pixel of `test` against `reference`. Both are linear, and are clamped to [0, 1].
pub fn error_map(
    reference: &Grid<Vec3>,
    test: &Grid<Vec3>,
    pixels_per_degree: f32,
) -> Result<Grid<f32>, InputError> {
    validate::size("test", test, reference.size())?;
    validate::within("pixels_per_degree", pixels_per_degree, 8.0..=1000.0)?;
    let (filters, judge) = (Filters::new(pixels_per_degree), Judge::new());
    let ([height, width], mut errors) = (reference.shape(), reference.map(|_| 0.0));
    let strips = errors.cells_mut().par_chunks_mut(width.max(1) * TILE[1]).enumerate();
    strips.for_each_init(<[Planes; 2]>::default, |[a, b], (strip, errors)| {
        let top = strip * TILE[1];
        for left in (0..width).step_by(TILE[0]) {
            let span = |first: usize, size: usize, end: usize| {
                first.saturating_sub(filters.radius)..end.min(first + size + filters.radius)
            };
            let (columns, mut rows) = (span(left, TILE[0], width), span(top, TILE[1], height));
            if rows.all(|y| {
                reference.cells()[y * width..][columns.clone()]
                    == test.cells()[y * width..][columns.clone()]
            }) {
                continue;
            }
            filters.across(reference, [left, top], a);
            filters.across(test, [left, top], b);
            for (y, row) in errors.chunks_mut(width).enumerate() {
                for (x, run) in
                    (0..).step_by(RUN).zip(row[left..width.min(left + TILE[0])].chunks_mut(RUN))
                {
                    let all = judge.errors(&filters.down(a, x, y), &filters.down(b, x, y));
                    run.copy_from_slice(&all[..run.len()]);
                }
            }
        }
    });
    Ok(errors)
}

/// A tile and the rows around it, filtered along x in seven ways.
type Planes = [Vec<[f32; TILE[0]]>; 7];

/// A run of pixels as the eye takes it in: three opponent channels, and the strength of edges and points.
type Seen = [[f32; RUN]; 5];

/// Separable kernels of one radius.
struct Filters {
    radius: usize,
    /// Contrast sensitivity: achromatic, red-green, and the two lobes of blue-yellow.
    color: [Vec<f32>; 4],
    /// A Gaussian, and its first and second derivative.
    feature: [Vec<f32>; 3],
}

impl Filters {
    fn new(pixels_per_degree: f32) -> Self {
        let deviation = 0.5 * 0.082 * pixels_per_degree;
        let color_radius = (3.0 * (0.04 / (2.0 * PI * PI)).sqrt() * pixels_per_degree).ceil();
        let radius = color_radius as i32;
        let kernel = |reach: f32, weight: &dyn Fn(f32) -> f32| -> Vec<f32> {
            (-radius..=radius)
                .map(|x| x as f32)
                .map(|x| if x.abs() <= reach { weight(x) } else { 0.0 })
                .collect()
        };
        let lobe = |(a, b): (f32, f32)| {
            let degrees = |x: f32| x / pixels_per_degree;
            kernel(color_radius, &|x| {
                (a * (PI / b).sqrt()).sqrt() * libm::expf(-PI * PI * degrees(x) * degrees(x) / b)
            })
        };
        let mut color = [(1.0, 0.0047), (1.0, 0.0053), (34.1, 0.04), (13.5, 0.025)].map(lobe);
        let sums = color.each_ref().map(|it| it.iter().sum::<f32>());
        for (kernel, sum) in color.iter_mut().zip([
            sums[0],
            sums[1],
            libm::hypotf(sums[2], sums[3]),
            libm::hypotf(sums[2], sums[3]),
        ]) {
            kernel.iter_mut().for_each(|weight| *weight /= sum);
        }
        let shapes: [fn(f32) -> f32; 3] = [|_| 1.0, |x| -x, |x| x * x - 1.0];
        let feature = shapes.map(|shape| {
            let weights = kernel((3.0 * deviation).ceil(), &|x| {
                shape(x / deviation) * libm::expf(-0.5 * x * x / (deviation * deviation))
            });
            // The positive weights sum to 1, and the negative ones to −1.
            let like = |own: f32| weights.iter().filter(|it| **it * own > 0.0).sum::<f32>().abs();
            weights.iter().map(|&it| if it == 0.0 { 0.0 } else { it / like(it) }).collect()
        });
        Self { radius: radius as usize, color, feature }
    }

    /// Filters the tile at this corner along x. Past its border a picture repeats its last pixel.
    fn across(&self, picture: &Grid<Vec3>, [left, top]: [usize; 2], planes: &mut Planes) {
        let [height, width] = picture.shape();
        let mut opponents: [_; 3] = std::array::from_fn(|_| vec![0.0; TILE[0] + 2 * self.radius]);
        planes.iter_mut().for_each(|plane| {
            plane.resize(TILE[1].min(height - top) + 2 * self.radius, [0.0; TILE[0]])
        });
        for y in 0..planes[0].len() {
            let row = &picture.cells()
                [(top + y).saturating_sub(self.radius).min(height - 1) * width..][..width];
            for x in 0..opponents[0].len() {
                let xyz = TO_XYZ
                    * row[(left + x).saturating_sub(self.radius).min(width - 1)]
                        .map(|it| if it > 0.0 { it.min(1.0) } else { 0.0 });
                [opponents[0][x], opponents[1][x], opponents[2][x]] =
                    [xyz.y, xyz.x - xyz.y, xyz.y - xyz.z];
            }
            let kernels = self.color.iter().chain(&self.feature);
            for ((plane, kernel), channel) in
                planes.iter_mut().zip(kernels).zip([0, 1, 2, 2, 0, 0, 0])
            {
                for (run, x) in
                    plane[y].as_chunks_mut().0.iter_mut().zip((0..width - left).step_by(RUN))
                {
                    *run = convolve(kernel, |tap| &opponents[channel][x + tap..]);
                }
            }
        }
    }

    /// Filters the run at this place of a tile along y.
    fn down(&self, planes: &Planes, x: usize, y: usize) -> Seen {
        let filtered =
            |plane: usize, kernel: &[f32]| convolve(kernel, |tap| &planes[plane][y + tap][x..]);
        let [luminance, red, blue, more_blue] =
            [0, 1, 2, 3].map(|it| filtered(it, &self.color[it]));
        let [edges, points] = [1, 2].map(|order| {
            let (along_x, along_y) =
                (filtered(4 + order, &self.feature[0]), filtered(4, &self.feature[order]));
            std::array::from_fn(|i| (along_x[i] * along_x[i] + along_y[i] * along_y[i]).sqrt())
        });
        [luminance, red, std::array::from_fn(|i| blue[i] + more_blue[i]), edges, points]
    }
}

#[inline(always)]
fn convolve<'a>(kernel: &[f32], taps: impl Fn(usize) -> &'a [f32]) -> [f32; RUN] {
    let mut sums = [0.0; RUN];
    for (tap, &weight) in kernel.iter().enumerate() {
        let values = &taps(tap)[..RUN];
        (0..RUN).for_each(|i| sums[i] += weight * values[i]);
    }
    sums
}

struct Judge {
    to_rgb: Mat3,
    /// The distance between green and blue, the greatest there is.
    greatest: f32,
}

impl Judge {
    fn new() -> Self {
        Self { to_rgb: TO_XYZ.inverse(), greatest: distance(hunt(Vec3::Y), hunt(Vec3::Z)) }
    }

    fn errors(&self, a: &Seen, b: &Seen) -> [f32; RUN] {
        std::array::from_fn(|i| {
            let color = |[y, red, blue, ..]: &Seen| {
                hunt(
                    (self.to_rgb * vec3(y[i] + red[i], y[i], y[i] - blue[i]))
                        .map(|it| it.clamp(0.0, 1.0)),
                )
            };
            // The lower 40% of the distances take up 95% of the range.
            let share = distance(color(a), color(b)) / self.greatest;
            let color = if share < 0.4 {
                share * (0.95 / 0.4)
            } else {
                0.95 + (share - 0.4) * (0.05 / 0.6)
            };
            let feature =
                ((a[3][i] - b[3][i]).abs().max((a[4][i] - b[4][i]).abs()) / SQRT_2).sqrt();
            libm::powf(color, 1.0 - feature)
        })
    }
}

/// CIELAB, with its chroma scaled by its lightness for the Hunt effect.
#[inline(always)]
fn hunt(rgb: Vec3) -> Vec3 {
    const KNEE: f32 = 6.0 / 29.0;
    let f = (TO_XYZ * rgb).map(|t| {
        if t > KNEE * KNEE * KNEE { libm::cbrtf(t) } else { t / (3.0 * KNEE * KNEE) + 4.0 / 29.0 }
    });
    let lightness = 116.0 * f.y - 16.0;
    vec3(lightness, 5.0 * (f.x - f.y) * lightness, 2.0 * (f.y - f.z) * lightness)
}

/// The HyAB distance, compressed.
#[inline(always)]
fn distance(a: Vec3, b: Vec3) -> f32 {
    let apart = a - b;
    libm::powf(apart.x.abs() + (apart.y * apart.y + apart.z * apart.z).sqrt(), 0.7)
}
