//! The reference's `tessellate` against independent truth, and its rule against wrong results.
