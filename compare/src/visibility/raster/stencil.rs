//! What the stencil test does with one stored value.

use std::cmp::Ordering;

use refrast_reference::raster::{Compare, Settings, StencilOperation};

/// The ways that a primitive may face at a sample that it covers. At least one holds.
#[derive(Clone, Copy)]
pub(crate) struct Facing {
    pub may_be_front: bool,
    pub may_be_back: bool,
}

impl Facing {
    /// That of lines and points.
    pub const FRONT: Self = Self { may_be_front: true, may_be_back: false };

    /// For each way that it may face, whether that is the front.
    pub fn each(self) -> impl Iterator<Item = bool> {
        self.may_be_front.then_some(true).into_iter().chain(self.may_be_back.then_some(false))
    }
}

/// The stencil test of one face on one sample.
pub(crate) struct StencilTest {
    pub passes: bool,
    /// The stencil afterward, if the fragment is dropped by this test or else by the depth test.
    pub if_dropped: u8,
    /// The stencil afterward, if the fragment passes both tests.
    pub if_drawn: u8,
}

impl StencilTest {
    /// The test of a sample that holds `stored`. Without a stencil it passes, and changes nothing.
    #[inline]
    pub fn new(settings: &Settings, is_front: bool, stored: u8) -> Self {
        let Some(stencil) = &settings.stencil else {
            return Self { passes: true, if_dropped: stored, if_drawn: stored };
        };
        let face = if is_front { stencil.front } else { stencil.back };
        let reference = settings.stencil_reference;
        let [if_less, if_equal, if_greater] = passing_orders(face.compare);
        let passes = match (reference & stencil.read_mask).cmp(&(stored & stencil.read_mask)) {
            Ordering::Less => if_less,
            Ordering::Equal => if_equal,
            Ordering::Greater => if_greater,
        };

        // An operation sees all eight bits, and the mask then picks those that change.
        let after = |operation| {
            let changed_bits = stored ^ operate(operation, stored, reference);
            stored ^ (changed_bits & stencil.write_mask)
        };
        Self {
            passes,
            if_dropped: after(if passes { face.depth_fail } else { face.fail }),
            if_drawn: after(face.pass),
        }
    }
}

/// Whether `compare` passes a new value that is less than, equal to and greater than the stored one.
pub(crate) fn passing_orders(compare: Compare) -> [bool; 3] {
    match compare {
        Compare::Never => [false, false, false],
        Compare::Less => [true, false, false],
        Compare::Equal => [false, true, false],
        Compare::LessEqual => [true, true, false],
        Compare::Greater => [false, false, true],
        Compare::NotEqual => [true, false, true],
        Compare::GreaterEqual => [false, true, true],
        Compare::Always => [true, true, true],
    }
}

fn operate(operation: StencilOperation, stored: u8, reference: u8) -> u8 {
    let value = i32::from(stored);
    let result = match operation {
        StencilOperation::Keep => value,
        StencilOperation::Zero => 0,
        StencilOperation::Replace => reference.into(),
        StencilOperation::Invert => 255 - value,
        StencilOperation::IncrementClamp => (value + 1).min(255),
        StencilOperation::DecrementClamp => (value - 1).max(0),
        StencilOperation::IncrementWrap => (value + 1).rem_euclid(256),
        StencilOperation::DecrementWrap => (value - 1).rem_euclid(256),
    };
    result as u8
}
