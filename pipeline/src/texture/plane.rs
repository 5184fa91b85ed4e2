//! The bits of texels in shared memory, by their index.
//!
//! Texels are packed without padding, so one word may hold two or four. Those are stored with an atomic
//! update of their word, since another thread may be storing a neighbour.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::blocks::{Aligned, lanes_where};
use super::format::Format;
use crate::lanes::{BLOCK, Block, lanes_of};
use crate::memory::{read_run, write_run};
use crate::{Error, Memory};

/// The index of no texel. It reads as zeros, and a store to it is dropped.
pub(super) const OUTSIDE: u32 = u32::MAX;

/// The most texels of a plane. It keeps [`OUTSIDE`] clear of them and of the last word's padding.
pub(super) const MAX_TEXELS: u64 = OUTSIDE as u64 - 15;

/// A run of words is copied at once if runs are this long on average. Below that, the call costs more
/// than moving each word.
const WORDS_PER_RUN: usize = 32;

/// The texels of all levels and layers of a texture: its colours, its depths or its stencils.
#[derive(Clone, Debug)]
pub(super) struct Plane {
    pub(super) format: Format,
    pub(super) memory: Memory,
    /// The size of a texel: 1, 2, 4, 8 or 16.
    pub(super) bytes: usize,
}

impl Plane {
    pub(super) fn zeroed(format: Format, texels: u64) -> Result<Self, Error> {
        let bytes = format.encoding().bytes;
        let size = texels.saturating_mul(bytes as u64);
        if texels > MAX_TEXELS {
            return Err(Error::OutOfMemory { bytes: size });
        }
        Ok(Self { format, memory: Memory::zeroed(size)?, bytes })
    }

    /// The words of one texel. Bits beyond its size are those of its neighbours.
    #[inline]
    pub(super) fn read_one(&self, index: u32) -> [u32; 4] {
        let words = self.memory.words();
        match self.bytes {
            1 => [small_texel::<4>(words, index), 0, 0, 0],
            2 => [small_texel::<2>(words, index), 0, 0, 0],
            4 => padded(texel::<1>(words, index)),
            8 => padded(texel::<2>(words, index)),
            _ => texel::<4>(words, index),
        }
    }

    /// Reads the texel of each lane, as first words, second words and so on. Words beyond a texel's
    /// size are left as they are.
    #[inline(always)]
    pub(super) fn read(&self, indices: &Block<u32>, texels: &mut [Block<u32>; 4]) {
        let words = self.memory.words();
        match self.bytes {
            4 => read_whole::<1>(words, indices, texels),
            8 => read_whole::<2>(words, indices, texels),
            16 => read_whole::<4>(words, indices, texels),
            _ => self.gather(indices, texels),
        }
    }

    /// As [`read`](Self::read), where runs of neighbours are too rare to look for.
    #[inline(always)]
    pub(super) fn gather(&self, indices: &Block<u32>, texels: &mut [Block<u32>; 4]) {
        match self.bytes {
            8 => gather::<2>(self.memory.words(), indices, texels),
            16 => gather::<4>(self.memory.words(), indices, texels),
            _ => self.gather_narrow(indices, &mut texels[0]),
        }
    }

    /// As [`gather`](Self::gather), for texels of at most one word.
    #[inline(always)]
    pub(super) fn gather_narrow(&self, indices: &Block<u32>, texels: &mut Block<u32>) {
        let words = self.memory.words();
        match self.bytes {
            1 => gather_small::<4>(words, indices, texels),
            2 => gather_small::<2>(words, indices, texels),
            _ => gather_small::<1>(words, indices, texels),
        }
    }

    /// Writes the texel of each lane, in the order of the lanes.
    #[inline(always)]
    pub(super) fn write(&self, indices: &Block<u32>, texels: &[Block<u32>; 4]) {
        let words = self.memory.words();
        match self.bytes {
            1 => scatter_small::<4>(words, indices, &texels[0]),
            2 => scatter_small::<2>(words, indices, &texels[0]),
            4 => write_whole::<1>(words, indices, texels),
            8 => write_whole::<2>(words, indices, texels),
            _ => write_whole::<4>(words, indices, texels),
        }
    }
}

fn padded<const WORDS: usize>(texel: [u32; WORDS]) -> [u32; 4] {
    std::array::from_fn(|word| texel.get(word).copied().unwrap_or(0))
}

#[inline(always)]
fn texel<const WORDS: usize>(words: &[AtomicU32], index: u32) -> [u32; WORDS] {
    let mut texel = [0; WORDS];
    if let Some(shared) = words.as_chunks::<WORDS>().0.get(index as usize) {
        for word in 0..WORDS {
            texel[word] = shared[word].load(Relaxed);
        }
    }
    texel
}

/// The place in its word of the lowest bit of a texel, of which `PER_WORD` share a word.
#[inline(always)]
fn shift_of<const PER_WORD: u32>(index: u32) -> u32 {
    index % PER_WORD * (32 / PER_WORD)
}

#[inline(always)]
fn small_texel<const PER_WORD: u32>(words: &[AtomicU32], index: u32) -> u32 {
    texel::<1>(words, index / PER_WORD)[0] >> shift_of::<PER_WORD>(index)
}

#[inline(never)]
fn gather_small<const PER_WORD: u32>(
    words: &[AtomicU32],
    indices: &Block<u32>,
    texels: &mut Block<u32>,
) {
    // Atomic loads do not vectorize. In eights, the loop is at least unrolled.
    for (texels, indices) in
        texels.as_chunks_mut::<8>().0.iter_mut().zip(indices.as_chunks::<8>().0)
    {
        for lane in 0..8 {
            texels[lane] = small_texel::<PER_WORD>(words, indices[lane]);
        }
    }
}

#[inline(never)]
fn scatter_small<const PER_WORD: u32>(
    words: &[AtomicU32],
    indices: &Block<u32>,
    texels: &Block<u32>,
) {
    let texel_mask = u32::MAX >> (32 - 32 / PER_WORD);
    let mut lane = 0;
    while lane < BLOCK {
        // Merge the next lanes that store to one word.
        let word = indices[lane] / PER_WORD;
        let mut mask = 0;
        let mut bits = 0;
        while lane < BLOCK && indices[lane] / PER_WORD == word {
            let shift = shift_of::<PER_WORD>(indices[lane]);
            mask |= texel_mask << shift;
            bits = (bits & !(texel_mask << shift)) | (texels[lane] << shift);
            lane += 1;
        }

        let Some(shared) = words.get(word as usize) else { continue };
        if mask == u32::MAX {
            shared.store(bits, Relaxed);
        } else {
            // This cannot fail, as the update always gives a value.
            let _ = shared.fetch_update(Relaxed, Relaxed, |old| Some((old & !mask) | bits));
        }
    }
}

/// A bit for each lane that ends a run of consecutive texels, or of lanes that are [`OUTSIDE`].
#[inline(always)]
fn run_ends(indices: &Block<u32>) -> u64 {
    let mut next = [0; BLOCK];
    next[..BLOCK - 1].copy_from_slice(&indices[1..]);
    lanes_where(|lane| indices[lane].saturating_add(1) != next[lane]) | 1 << (BLOCK - 1)
}

/// Whether the runs that have these `ends` are long enough to be copied as such.
#[inline(always)]
fn has_long_runs<const WORDS: usize>(ends: u64) -> bool {
    ends.count_ones() as usize * WORDS_PER_RUN <= BLOCK * WORDS
}

/// The words from the texel `index` on. There are none for [`OUTSIDE`].
#[inline(always)]
fn words_from<const WORDS: usize>(words: &[AtomicU32], index: u32) -> &[AtomicU32] {
    words.as_chunks::<WORDS>().0.get(index as usize..).unwrap_or_default().as_flattened()
}

#[inline(always)]
fn read_whole<const WORDS: usize>(
    words: &[AtomicU32],
    indices: &Block<u32>,
    texels: &mut [Block<u32>; 4],
) {
    let ends = run_ends(indices);
    if !has_long_runs::<WORDS>(ends) {
        return match WORDS {
            1 => gather_small::<1>(words, indices, &mut texels[0]),
            _ => gather::<WORDS>(words, indices, texels),
        };
    }

    let mut interleaved = Aligned([[0; WORDS]; BLOCK]);
    let mut first = 0;
    for last in lanes_of(ends) {
        let run = interleaved[first..=last].as_flattened_mut();
        read_run(words_from::<WORDS>(words, indices[first]), run);
        first = last + 1;
    }
    for lane in 0..BLOCK {
        for word in 0..WORDS {
            texels[word][lane] = interleaved[lane][word];
        }
    }
}

#[inline(never)]
fn gather<const WORDS: usize>(
    words: &[AtomicU32],
    indices: &Block<u32>,
    texels: &mut [Block<u32>; 4],
) {
    for lane in 0..BLOCK {
        let texel = texel::<WORDS>(words, indices[lane]);
        for word in 0..WORDS {
            texels[word][lane] = texel[word];
        }
    }
}

#[inline(always)]
fn write_whole<const WORDS: usize>(
    words: &[AtomicU32],
    indices: &Block<u32>,
    texels: &[Block<u32>; 4],
) {
    let ends = run_ends(indices);
    if !has_long_runs::<WORDS>(ends) {
        return scatter::<WORDS>(words, indices, texels);
    }

    let mut interleaved = Aligned([[0; WORDS]; BLOCK]);
    for lane in 0..BLOCK {
        for word in 0..WORDS {
            interleaved[lane][word] = texels[word][lane];
        }
    }
    let mut first = 0;
    for last in lanes_of(ends) {
        let run = interleaved[first..=last].as_flattened();
        write_run(words_from::<WORDS>(words, indices[first]), run);
        first = last + 1;
    }
}

#[inline(never)]
fn scatter<const WORDS: usize>(
    words: &[AtomicU32],
    indices: &Block<u32>,
    texels: &[Block<u32>; 4],
) {
    for lane in 0..BLOCK {
        if let Some(shared) = words.as_chunks::<WORDS>().0.get(indices[lane] as usize) {
            for word in 0..WORDS {
                shared[word].store(texels[word][lane], Relaxed);
            }
        }
    }
}
