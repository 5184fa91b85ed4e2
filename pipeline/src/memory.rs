//! Memory that threads share: buffers, the texels of textures, and workgroup variables.
//!
//! A shader may race with itself, so every word is an atomic, and every access is checked against
//! the bounds. A race can then give a stale word, but cannot reach memory that is not the shader's.
//!
//! This is the one module of the crate with `unsafe`. It has two uses for it: an allocation that is
//! zeroed and may fail, and copies of whole runs, which the compiler will not make of atomic loads.
#![allow(unsafe_code)]

use std::alloc::{Layout, alloc_zeroed};
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crate::Error;

/// Four words. Users cast mapped bytes to vectors and matrices, which may need this alignment.
#[repr(C, align(16))]
struct Quad([AtomicU32; 4]);

/// Bytes that start as zeros. A clone is another handle to the same bytes.
#[derive(Clone)]
pub struct Memory {
    shared: Arc<Shared>,
    size: usize,
}

struct Shared {
    quads: Box<[Quad]>,
    /// Whether anyone has had the chance to write. Until then, the quads are zeros.
    is_exposed: AtomicBool,
}

impl Memory {
    /// Allocates `size` bytes. The system supplies their pages when they are first touched.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`] if the system refuses.
    pub fn zeroed(size: u64) -> Result<Self, Error> {
        let refusal = || Error::OutOfMemory { bytes: size };
        let size = usize::try_from(size).map_err(|_| refusal())?;
        let count = size.div_ceil(size_of::<Quad>()).max(1);
        let layout = Layout::array::<Quad>(count).map_err(|_| refusal())?;

        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or_else(refusal)?;
        let quads = ptr::slice_from_raw_parts_mut(start.as_ptr().cast::<Quad>(), count);
        // SAFETY: the global allocator gave this pointer for this layout, and zeros are valid atomics.
        let quads = unsafe { Box::from_raw(quads) };
        let shared = Arc::new(Shared { quads, is_exposed: AtomicBool::new(false) });
        Ok(Self { shared, size })
    }

    /// Allocates a copy of `bytes`.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`] if the system refuses.
    pub fn with_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let memory = Self::zeroed(bytes.len() as u64)?;
        memory.write(0, bytes)?;
        Ok(memory)
    }

    /// The size in bytes.
    pub fn size(&self) -> u64 {
        self.size as u64
    }

    /// Fills `bytes` from `offset` on.
    ///
    /// # Errors
    /// [`Error::Resource`] if the range is not within the memory.
    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<(), Error> {
        let source = self.start_of(offset, bytes.len() as u64)?;
        // SAFETY: both ranges are in bounds. See `read_run` on races.
        unsafe { ptr::copy(source, bytes.as_mut_ptr(), bytes.len()) };
        Ok(())
    }

    /// Stores `bytes` from `offset` on.
    ///
    /// # Errors
    /// [`Error::Resource`] if the range is not within the memory.
    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        let target = self.start_of(offset, bytes.len() as u64)?;
        // SAFETY: both ranges are in bounds, and atomics may change behind a shared reference.
        unsafe { ptr::copy(bytes.as_ptr(), target, bytes.len()) };
        Ok(())
    }

    /// Sets the bytes of `range` to zero.
    ///
    /// # Errors
    /// [`Error::Resource`] if the range is not within the memory.
    pub fn clear(&self, range: Range<u64>) -> Result<(), Error> {
        let size = range.end.saturating_sub(range.start);
        // wgpu clears each buffer before its first use. That would touch every page of a large one,
        // of which a program may use few.
        let is_within = range.start.max(range.end) <= self.size();
        if is_within && !self.shared.is_exposed.load(Ordering::Relaxed) {
            return Ok(());
        }
        let target = self.start_of(range.start, size)?;
        // SAFETY: as in `write`.
        unsafe { ptr::write_bytes(target, 0, size as usize) };
        Ok(())
    }

    /// Copies the bytes of `range` to `offset` in `target`, which may be this memory.
    ///
    /// # Errors
    /// [`Error::Resource`] if either range is not within its memory.
    pub fn copy_to(&self, range: Range<u64>, target: &Self, offset: u64) -> Result<(), Error> {
        let size = range.end.saturating_sub(range.start);
        let source = self.start_of(range.start, size)?;
        let target = target.start_of(offset, size)?;
        // SAFETY: as in `write`. `ptr::copy` allows the ranges to overlap.
        unsafe { ptr::copy(source, target, size as usize) };
        Ok(())
    }

    /// The address of the first byte, for mapping a buffer. It is a multiple of 16, and may be read
    /// and written for as long as a handle to the memory lives.
    pub fn as_ptr(&self) -> NonNull<u8> {
        NonNull::from(self.quads()).cast()
    }

    /// The memory as words. The last may be partly padding.
    #[inline(always)]
    pub(crate) fn words(&self) -> &[AtomicU32] {
        // SAFETY: a `Quad` is four words with no padding, and the quads cover `size`.
        unsafe { std::slice::from_raw_parts(self.quads().as_ptr().cast(), self.size.div_ceil(4)) }
    }

    /// The one way to the contents.
    #[inline(always)]
    fn quads(&self) -> &[Quad] {
        // A store at each access would have the threads fight over its cache line.
        if !self.shared.is_exposed.load(Ordering::Relaxed) {
            self.shared.is_exposed.store(true, Ordering::Relaxed);
        }
        &self.shared.quads
    }

    /// The address of the byte at `offset`, if `size` bytes from there are in bounds.
    #[inline]
    fn start_of(&self, offset: u64, size: u64) -> Result<*mut u8, Error> {
        match offset.checked_add(size) {
            Some(end) if end <= self.size() => {
                Ok(self.as_ptr().as_ptr().wrapping_add(offset as usize))
            }
            _ => Err(Error::Resource(format!(
                "{size} bytes at offset {offset} are not within a memory of {} bytes",
                self.size
            ))),
        }
    }
}

impl std::fmt::Debug for Memory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Memory({} bytes)", self.size)
    }
}

/// Copies as many shared words as both slices hold.
///
/// Only a racy shader writes them meanwhile. The copy is one call of `memmove`, whose result the
/// compiler cannot read a second time, and no word of it is trusted: each index is checked afterwards.
#[inline(always)]
pub(crate) fn read_run(shared: &[AtomicU32], words: &mut [u32]) {
    let count = std::hint::black_box(shared.len().min(words.len()));
    // SAFETY: both slices hold `count` words, and an `AtomicU32` has the layout of a `u32`.
    unsafe { ptr::copy(shared.as_ptr().cast(), words.as_mut_ptr(), count) };
}

/// Overwrites as many shared words as both slices hold.
#[inline(always)]
pub(crate) fn write_run(shared: &[AtomicU32], words: &[u32]) {
    let count = std::hint::black_box(shared.len().min(words.len()));
    // SAFETY: as in `read_run`, and atomics may change behind a shared reference.
    unsafe { ptr::copy(words.as_ptr(), shared.as_ptr().cast_mut().cast(), count) };
}
