//! A batch of fragments that wait to be shaded, with one row of lanes for each thing known of them.

use refrast_reference::raster::QUAD_BLOCK_PIXELS;

use crate::lanes::{BLOCK, VECTOR, lanes_of};
use crate::program::GRAPHICS_LANES;

/// One value for each pixel of a block of quads, or for each lane of a vector.
pub(super) type Lanes<T> = [T; VECTOR];
const _: () = assert!(VECTOR == QUAD_BLOCK_PIXELS);

/// The bit of each pixel of a block. A loop that takes these through `black_box` vectorizes whole.
pub(super) static PIXEL_BITS: Lanes<u32> =
    [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];

/// One value for each lane. The room at its end lets a whole vector be written from any lane on.
pub(super) type Row<T> = [T; GRAPHICS_LANES + VECTOR];

/// The vector of a row from the lane `first` on.
#[inline(always)]
pub(super) fn vector<T>(row: &Row<T>, first: usize) -> &Lanes<T> {
    &row[first..first + VECTOR].as_chunks().0[0]
}

#[inline(always)]
pub(super) fn set_vector<T: Copy>(row: &mut Row<T>, first: usize, values: Lanes<T>) {
    row[first..first + VECTOR].copy_from_slice(&values);
}

/// The invocations of the fragment shader in one block of quads.
pub(super) struct Invocations<'a> {
    pub(super) columns: &'a Lanes<u32>,
    pub(super) rows: &'a Lanes<u32>,
    /// A bit for each pixel that has one.
    pub(super) pixels: u16,
    /// For each sample, the pixels that may still write it.
    pub(super) samples: [u16; 4],
    /// For each sample, the pixels that cover it, before any early test.
    pub(super) coverage: [u16; 4],
    pub(super) sample_index: u32,
}

/// Up to [`GRAPHICS_LANES`] invocations of the fragment shader, of any number of primitives.
pub(super) struct Batch {
    pub(super) count: usize,
    pub(super) columns: Row<u32>,
    pub(super) rows: Row<u32>,
    /// A bit for each sample that a lane may still write. A helper invocation has none.
    pub(super) samples: Row<u32>,
    /// The samples that the shader is told of: `samples`, before any early test.
    pub(super) coverage: Row<u32>,
    pub(super) sample_indices: Row<u32>,
    pub(super) front_facing: Row<bool>,
    /// The depth of each sample, if it is tested after the shader.
    pub(super) depths: [Row<f32>; 4],
    /// A row for each input of the shader, in the order of its program.
    pub(super) inputs: Vec<Row<u32>>,
    /// For each block, a bit for each lane at which a piece of a primitive starts.
    pub(super) piece_starts: [u64; GRAPHICS_LANES / BLOCK],
}

impl Batch {
    pub(super) fn new(input_count: usize) -> Self {
        Self {
            count: 0,
            columns: [0; _],
            rows: [0; _],
            samples: [0; _],
            coverage: [0; _],
            sample_indices: [0; _],
            front_facing: [false; _],
            depths: [[0.0; _]; 4],
            inputs: vec![[0; _]; input_count],
            piece_starts: [0; _],
        }
    }

    #[inline(always)]
    pub(super) fn has_room_for(&self, invocations: &Invocations) -> bool {
        self.count + invocations.pixels.count_ones() as usize <= GRAPHICS_LANES
    }

    /// Gives each invocation the next lane. There must be room.
    #[inline(always)]
    pub(super) fn push(&mut self, invocations: &Invocations) {
        let Invocations { columns, rows, pixels, .. } = *invocations;
        let samples = by_pixel(invocations.samples);
        let coverage = by_pixel(invocations.coverage);
        set_vector(&mut self.sample_indices, self.count, [invocations.sample_index; VECTOR]);

        if pixels == u16::MAX {
            set_vector(&mut self.columns, self.count, *columns);
            set_vector(&mut self.rows, self.count, *rows);
            set_vector(&mut self.samples, self.count, samples);
            set_vector(&mut self.coverage, self.count, coverage);
            self.count += VECTOR;
            return;
        }
        for (lane, pixel) in (self.count..).zip(lanes_of(pixels.into())) {
            let lane = lane % GRAPHICS_LANES;
            self.columns[lane] = columns[pixel % VECTOR];
            self.rows[lane] = rows[pixel % VECTOR];
            self.samples[lane] = samples[pixel % VECTOR];
            self.coverage[lane] = coverage[pixel % VECTOR];
        }
        self.count += pixels.count_ones() as usize;
    }

    /// Takes the samples from the lanes that have no invocation.
    pub(super) fn seal(&mut self) {
        self.samples[self.count..].fill(0);
    }

    pub(super) fn clear(&mut self) {
        self.count = 0;
        self.piece_starts = [0; _];
    }
}

/// Turns the pixels of each sample into the samples of each pixel.
#[inline(always)]
fn by_pixel(by_sample: [u16; 4]) -> Lanes<u32> {
    let pixel_bits: &Lanes<u32> = std::hint::black_box(&PIXEL_BITS);
    let mut samples = [0; VECTOR];
    for (samples, &bit) in samples.iter_mut().zip(pixel_bits) {
        for (sample, pixels) in by_sample.into_iter().enumerate() {
            *samples |= if u32::from(pixels) & bit != 0 { 1 << sample } else { 0 };
        }
    }
    samples
}
