//! The resources of a stage, with a shadow for each that a shader can write.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::Bound;
use super::atomics::Hulls;
use super::shadow::Shadow;
use super::texels::StorageTexture;
use crate::program::{Buffer, Input, Instruction, Program};
use crate::{BufferRange, Error, stage};

/// What all the bounded machines of one run share.
pub(crate) struct BoundedResources {
    pub(super) bound: stage::Bound,
    /// The shadow of each writable storage buffer.
    pub(super) shared: Vec<Option<Shadow>>,
    /// Each texture that the program stores to.
    pub(super) storage_textures: Vec<Option<StorageTexture>>,
    /// What atomic operations may return, as earlier runs have found it.
    pub(super) hulls: Hulls,
}

impl BoundedResources {
    pub(crate) fn new(program: &Program, bound: stage::Bound) -> Result<Self, Error> {
        let mut shared = Vec::new();
        for (buffer, range) in program.interface.buffers.iter().zip(&bound.buffers) {
            let is_shared = matches!(buffer, Buffer::Storage { is_writable: true, .. });
            let words = range.as_ref().filter(|_| is_shared).map(|range| range.words().len());
            shared.push(words.map(|words| Shadow::new(words as u32)));
        }

        let mut storage_textures: Vec<_> = bound.textures.iter().map(|_| None).collect();
        for step in &program.code.body {
            if let Instruction::StoreTexel { texel, .. } = &step.instruction
                && let slot @ None = &mut storage_textures[texel.texture as usize]
            {
                *slot = Some(StorageTexture::new(&bound.textures[texel.texture as usize])?);
            }
        }
        Ok(Self { bound, shared, storage_textures, hulls: Hulls::default() })
    }

    /// A shadow for each buffer of which every machine has its own.
    pub(super) fn own_shadows(&self, program: &Program) -> Vec<Option<Shadow>> {
        let shadow = |(index, buffer): (usize, &Buffer)| match *buffer {
            Buffer::Workgroup { words } | Buffer::FragmentOutputs { words } => {
                Some(Shadow::new(words))
            }
            Buffer::Varyings => Some(Shadow::new(self.words(index as u32).len() as u32)),
            _ => None,
        };
        program.interface.buffers.iter().enumerate().map(shadow).collect()
    }

    /// What a buffer held before the pass. A buffer of a machine's own has nothing here.
    #[inline]
    pub(super) fn words(&self, buffer: u32) -> &[AtomicU32] {
        self.bound.buffers[buffer as usize].as_ref().map_or(&[], BufferRange::words)
    }

    /// The value of an input that a resource gives.
    pub(super) fn input(&self, input: Input) -> Option<u32> {
        let textures = &self.bound.textures;
        Some(match input {
            Input::BufferSize(buffer) => {
                self.bound.buffers[buffer as usize].as_ref().map_or(0, BufferRange::size)
            }
            Input::LevelCount(texture) => textures[texture as usize].level_count(),
            Input::LayerCount(texture) => textures[texture as usize].layer_count(),
            Input::SampleCount(texture) => textures[texture as usize].sample_count(),
            _ => return None,
        })
    }
}

/// One of `words`, or 0 beyond them.
#[inline]
pub(super) fn initial(words: &[AtomicU32], word: u32) -> Bound {
    Bound::exact(words.get(word as usize).map_or(0, |word| word.load(Relaxed)))
}
