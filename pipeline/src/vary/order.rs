//! The orders in which a varied device takes workgroups, invocations and the terms of a sum.

use refrast_reference::Random;

/// An order of any number of items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    Forward,
    Backward,
    /// One that looks random, and follows from this key.
    Shuffled(u64),
}

impl Order {
    pub(super) fn choose(random: &mut Random) -> Self {
        let key = random.bits();
        random.pick(&[Self::Forward, Self::Backward, Self::Shuffled(key)])
    }

    /// Puts `items` in this order.
    pub(crate) fn arrange<T>(self, items: &mut [T]) {
        match self {
            Self::Forward => {}
            Self::Backward => items.reverse(),
            Self::Shuffled(key) => Random::new(key).shuffle(items),
        }
    }

    /// The item that comes at `place`, out of `count` that may be too many to list.
    pub(crate) fn item_at(self, place: u64, count: u64) -> u64 {
        match self {
            Self::Forward => place,
            Self::Backward => count - 1 - place,
            Self::Shuffled(key) => shuffled(place, count, key),
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Forward => "in order",
            Self::Backward => "in reverse",
            Self::Shuffled(_) => "shuffled",
        }
    }
}

/// A permutation of the numbers below `count`, by cycle walking: it repeats a permutation of those
/// below the next power of two until that gives one in range.
fn shuffled(place: u64, count: u64, key: u64) -> u64 {
    let bits = u64::BITS - (count - 1).leading_zeros();
    let mask = u64::MAX.unbounded_shr(u64::BITS - bits);
    let mut item = place;
    loop {
        // Each step can be undone: a product with an odd number, a sum, and a shift's exclusive or.
        let mut keys = Random::new(key);
        for _ in 0..3 {
            item = item.wrapping_mul(keys.bits() | 1).wrapping_add(keys.bits()) & mask;
            item ^= item >> (bits / 2 + 1);
        }
        if item < count {
            return item;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_comes_once() {
        for order in [Order::Backward, Order::Shuffled(1), Order::Shuffled(u64::MAX)] {
            for count in (1..70).chain([1023, 1024, 1025]) {
                let mut items: Vec<_> =
                    (0..count).map(|place| order.item_at(place, count)).collect();
                assert!(count < 8 || !items.is_sorted(), "{order:?} of {count}");
                items.sort_unstable();
                assert!(items.into_iter().eq(0..count), "{order:?} of {count}");
            }
            assert!(order.item_at(5, u64::MAX) < u64::MAX);
        }
    }
}
