//! What a fragment shader takes from its primitive: its corners, its weights and its position.

use refrast_reference::raster::{Piece, Points, Weights};

use super::batch::{Batch, Lanes, set_vector, vector};
use super::draw::Drawing;
use crate::lanes::{BLOCK, VECTOR};
use crate::program::{FragmentInput, Input, Interpolation, Program, Sampling};

/// The centre of a pixel, in eighths from its corner.
const CENTER: [u32; 2] = [4, 4];

/// Fills in the inputs of one shader.
pub(super) struct Interpolator<'a> {
    drawing: &'a Drawing,
    /// Each input that it reads, and the input's row in a batch.
    inputs: Vec<(usize, FragmentInput)>,
    /// The kinds of weight among them.
    weights: Vec<(Interpolation, Sampling)>,
    reads_depth: bool,
    reads_w: bool,
    /// Whether the depth of each sample is needed after the shader.
    keeps_depths: bool,
}

impl<'a> Interpolator<'a> {
    pub(super) fn new(drawing: &'a Drawing, program: &Program, keeps_depths: bool) -> Self {
        let mut inputs = Vec::new();
        let mut weights = Vec::new();
        for (row, &(_, input)) in program.code.inputs.iter().enumerate() {
            let Input::Fragment(input) = input else { continue };
            inputs.push((row, input));
            if let FragmentInput::Weight { interpolation, sampling, .. } = input
                && !weights.contains(&(interpolation, sampling))
            {
                weights.push((interpolation, sampling));
            }
        }
        let reads = |axis| inputs.iter().any(|&(_, input)| input == FragmentInput::Position(axis));
        Self { drawing, reads_depth: reads(2), reads_w: reads(3), inputs, weights, keeps_depths }
    }

    /// Completes the lanes of a batch from `first` on, which all come from `piece`. The piece's
    /// chunk has its vertices at `address`.
    #[inline(always)]
    pub(super) fn complete(&self, batch: &mut Batch, first: usize, piece: &Piece, address: u32) {
        if first == batch.count {
            return;
        }
        batch.piece_starts[first / BLOCK] |= 1 << (first % BLOCK);
        let stride = self.drawing.draw.pipeline.0.vertex_stride();
        let mut corners = [0; 3];
        for (corner, vertex) in corners.iter_mut().zip(piece.vertices()) {
            *corner = address + vertex as u32 * stride;
        }

        // The last vector spills into lanes that a later piece will overwrite.
        let mut weights = [[Weights::default(); 3]; 2];
        for first in (first..batch.count).step_by(VECTOR) {
            // Step 1: what takes arithmetic.
            for &(interpolation, sampling) in &self.weights {
                let points = self.points(batch, first, sampling);
                weights[interpolation as usize][sampling as usize] = match interpolation {
                    Interpolation::Perspective => piece.perspective(&points).0,
                    Interpolation::Linear => piece.linear(&points),
                };
            }
            let position = self.position(piece, &self.points(batch, first, Sampling::Sample));

            // Step 2: the shader's inputs.
            for &(row, input) in &self.inputs {
                let words = match input {
                    FragmentInput::Corner(corner) => [corners[usize::from(corner)]; VECTOR],
                    FragmentInput::Weight { interpolation, sampling, corner } => {
                        let weights = &weights[interpolation as usize][sampling as usize];
                        bytemuck::cast(if corner == 1 { weights.second } else { weights.third })
                    }
                    FragmentInput::Position(axis) => bytemuck::cast(position[usize::from(axis)]),
                    FragmentInput::FrontFacing => [piece.front_facing().into(); VECTOR],
                    FragmentInput::SampleIndex => *vector(&batch.sample_indices, first),
                    FragmentInput::Coverage => *vector(&batch.coverage, first),
                    FragmentInput::Varying(_)
                    | FragmentInput::Undecided
                    | FragmentInput::Unknown => {
                        continue;
                    }
                };
                set_vector(&mut batch.inputs[row], first, words);
            }

            // Step 3: what the late tests need.
            set_vector(&mut batch.front_facing, first, [piece.front_facing(); VECTOR]);
            if self.keeps_depths {
                let columns = vector(&batch.columns, first);
                let rows = vector(&batch.rows, first);
                for (depths, &offset) in batch.depths.iter_mut().zip(self.drawing.samples) {
                    let points = Points::in_pixels(columns, rows, offset);
                    set_vector(depths, first, piece.depths(&points));
                }
            }
        }
    }

    /// The point of each lane of a vector at which a value with this `sampling` is taken.
    #[inline(always)]
    fn points(&self, batch: &Batch, first: usize, sampling: Sampling) -> Points {
        let columns = vector(&batch.columns, first);
        let rows = vector(&batch.rows, first);
        let mut points = Points::in_pixels(columns, rows, CENTER);
        let samples = self.drawing.samples;
        let is_per_sample = self.drawing.draw.pipeline.0.traits.is_per_sample;
        let stays = match sampling {
            Sampling::Center => true,
            Sampling::Centroid => false,
            Sampling::Sample => !is_per_sample,
        };
        if stays || samples.len() == 1 {
            return points;
        }

        // A centroid is the centre if all samples or none are covered, and else the first that is.
        for lane in 0..VECTOR {
            let sample = match batch.coverage[first + lane] {
                _ if is_per_sample => batch.sample_indices[first + lane],
                0 | 0b1111 => continue,
                coverage => coverage.trailing_zeros(),
            };
            let [x, y] = samples[sample as usize];
            points.x[lane] += x as i32 - CENTER[0] as i32;
            points.y[lane] += y as i32 - CENTER[1] as i32;
        }
        points
    }

    /// WGSL's `position` at these points, as far as the shader reads it.
    #[inline(always)]
    fn position(&self, piece: &Piece, points: &Points) -> [Lanes<f32>; 4] {
        let mut position = [[0.0; VECTOR]; 4];
        for (axis, eighths) in [&points.x, &points.y].into_iter().enumerate() {
            for (pixels, &eighths) in position[axis].iter_mut().zip(eighths) {
                *pixels = eighths as f32 / 8.0;
            }
        }
        if self.reads_depth {
            position[2] = piece.depths(points);
        }
        if self.reads_w {
            position[3] = piece.perspective(points).1;
        }
        position
    }
}
