//! The invariant that keeps a surface closed: what two patches share, they compute with the same bits.

use std::collections::btree_map::{BTreeMap, Entry};

use crate::Check;

/// Tallies in `check` whether the values of equal keys have equal bits, but for the sign of a zero. Each item is a key, the
/// offset of an element, and that element.
pub(crate) fn agree<K: Ord, const N: usize>(
    mut check: Check,
    items: impl Iterator<Item = (K, usize, [f32; N])>,
) -> Option<Check> {
    let mut first = BTreeMap::new();
    for (key, offset, got) in items {
        let expected = match first.entry(key) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                new.insert(got);
                continue;
            }
        };
        if expected == got {
            check.pass();
        } else {
            let gap =
                expected.iter().zip(got).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>().sqrt();
            check.fail(offset, gap, || {
                [format!("{expected:?}"), format!("{got:?}"), "no gap".into()]
            });
        }
    }
    Some(check).filter(|it| it.compared > 0)
}
