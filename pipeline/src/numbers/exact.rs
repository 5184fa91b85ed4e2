//! The reference's own numbers: IEEE 754 with ties to even, subnormals kept, and nothing fused.

use refrast_reference::simd::Vectorizer;

use super::{Lanewise, Numbers, operations};
use crate::program::{Binary, Unary};

/// Numbers that are their bits and nothing more.
#[derive(Clone, Copy)]
pub(crate) struct Exact {
    vectorizer: Vectorizer,
}

impl Exact {
    pub(crate) fn new() -> Self {
        Self { vectorizer: Vectorizer::current() }
    }
}

impl Numbers for Exact {
    #[inline(always)]
    fn unary(&self, operator: Unary, lanes: impl Lanewise<u32, 1>) {
        operations::unary(self.vectorizer, operator, lanes);
    }

    #[inline(always)]
    fn binary(&self, operator: Binary, lanes: impl Lanewise<u32, 2>) {
        operations::binary(self.vectorizer, operator, lanes);
    }
}
