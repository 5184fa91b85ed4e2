//! The reference's `bezier` against independent truth, and its rule against wrong results.
