//! Stencil states for `raster`, with values so close together that each comparison goes both ways.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::{array, collection, option};

use crate::raster::{Compare, Settings, Stencil, StencilFace, StencilOperation};

/// A reference or a stored stencil: mostly near where it wraps or is clamped.
pub(super) fn value() -> impl Strategy<Value = u8> {
    prop_oneof![5 => select(&[0, 0, 1, 1, 2, 254, 255][..]), 1 => any::<u8>()]
}

pub(super) fn state() -> impl Strategy<Value = Stencil> {
    let mask = || prop_oneof![3 => Just(0xff), 1 => Just(1), 1 => any::<u8>()];
    (face(), face(), mask(), mask()).prop_map(|(front, back, read_mask, write_mask)| Stencil {
        front,
        back,
        read_mask,
        write_mask,
    })
}

fn face() -> impl Strategy<Value = StencilFace> {
    use Compare::*;
    use StencilOperation::*;
    const COMPARES: [Compare; 7] = [Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual];
    const OPERATIONS: [StencilOperation; 8] =
        [Keep, Zero, Replace, Invert, IncrementClamp, DecrementClamp, IncrementWrap, DecrementWrap];
    let compare = prop_oneof![1 => Just(Always), 2 => select(&COMPARES[..])];
    (compare, array::uniform3(select(&OPERATIONS[..]))).prop_map(
        |(compare, [fail, depth_fail, pass])| StencilFace { compare, fail, depth_fail, pass },
    )
}

/// At times a stencil for each pixel, if the settings have a stencil test.
pub(super) fn initial(settings: &Settings) -> impl Strategy<Value = Option<Vec<u8>>> + use<> {
    let has_test = settings.stencil.is_some();
    let pixels = (settings.width * settings.height) as usize;
    option::weighted(0.4, collection::vec(value(), 2..8)).prop_map(move |pattern| {
        let pattern = pattern.filter(|_| has_test)?;
        Some(pattern.into_iter().cycle().take(pixels).collect())
    })
}
