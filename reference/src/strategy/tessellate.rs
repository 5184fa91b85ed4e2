//! Options and factors for the tessellator.

use proptest::prelude::*;
use proptest::sample::select;

use crate::tessellate::{Domain, MAX_FACTOR, Options, Partitioning, Topology};

/// Any partitioning.
pub fn partitioning() -> impl Strategy<Value = Partitioning> + Clone {
    use Partitioning::{FractionalEven, FractionalOdd, Integer, Pow2};
    select(&[Integer, Pow2, FractionalOdd, FractionalEven][..])
}

/// Any valid options.
pub fn options() -> impl Strategy<Value = Options> + Clone {
    use Topology::{Line, Point, TriangleCcw, TriangleCw};
    let surface =
        (select(&[Domain::Tri, Domain::Quad][..]), select(&[TriangleCw, TriangleCcw, Point][..]));
    let isoline = (Just(Domain::Isoline), select(&[Line, Point][..]));
    let max_factor = prop_oneof![3 => Just(MAX_FACTOR), 1 => 1.0..MAX_FACTOR];
    (prop_oneof![3 => surface, 1 => isoline], partitioning(), max_factor).prop_map(
        |((domain, topology), partitioning, max_factor)| {
            Options::new(domain, partitioning).with_topology(topology).with_max_factor(max_factor)
        },
    )
}

/// A factor that culls nothing: often small, and often within a rounding of a whole number.
pub fn live_factor() -> impl Strategy<Value = f32> + Clone {
    // 64 steps of an f32 above 1 are half a step of the fixed point: a tie.
    let steps = prop_oneof![-2..=2, select(&[64, 65, 128, 192][..])];
    let near_whole = (prop_oneof![1..=4u8, 1..=64u8], steps).prop_map(|(whole, steps)| {
        f32::from_bits(f32::from(whole).to_bits().wrapping_add_signed(steps))
    });
    let extreme = select(&[1e-45, f32::MIN_POSITIVE, 0.5, 1.0, 65.0, f32::MAX, f32::INFINITY][..]);
    prop_oneof![4 => 0.5..8.0f32, 2 => 1.0..MAX_FACTOR, 3 => near_whole, 1 => extreme]
}

/// Any factor: now and then one that culls.
pub fn factor() -> impl Strategy<Value = f32> + Clone {
    let culling = select(&[0.0, -0.0, -1e-45, -3.0, f32::NEG_INFINITY, f32::NAN, -f32::NAN][..]);
    prop_oneof![24 => live_factor(), 1 => culling]
}

/// Options, and the factors of up to `most` patches.
pub fn patches(most: usize) -> impl Strategy<Value = (Options, Vec<f32>)> {
    options().prop_flat_map(move |options| {
        let patch = prop::collection::vec(factor(), options.domain.factor_count());
        super::list(patch, most).prop_map(move |patches| (options, patches.concat()))
    })
}
