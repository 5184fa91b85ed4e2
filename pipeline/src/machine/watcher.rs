//! Who is told of a program's accesses to shared memory.

use std::ops::Range;

use super::Mask;
use crate::program::Spaces;

/// What an access does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
    Atomic,
}

/// Hears of accesses and barriers, in the order in which the machine makes them. `step` is the
/// position of the instruction in the program's body.
pub(crate) trait Watcher {
    /// Whether to tell it of accesses at all.
    const IS_WATCHING: bool;

    /// A lane reaches for these `bytes` of a buffer, which may be out of bounds.
    fn access(&mut self, step: usize, lane: usize, access: Access, buffer: u32, bytes: Range<u64>);

    /// The lanes `active` pass a barrier for these address spaces.
    fn barrier(&mut self, step: usize, active: &Mask, spaces: Spaces);
}

/// The watcher that costs nothing.
pub(crate) struct Nobody;

impl Watcher for Nobody {
    const IS_WATCHING: bool = false;

    fn access(&mut self, _: usize, _: usize, _: Access, _: u32, _: Range<u64>) {}

    fn barrier(&mut self, _: usize, _: &Mask, _: Spaces) {}
}
