//! The reference's own numbers: IEEE 754 with ties to even, subnormals kept, and nothing fused.

use refrast_reference::simd::Vectorizer;

use super::{Lanewise, operations};
use crate::program::{Binary, Unary};

/// The reference's arithmetic.
#[derive(Clone, Copy)]
pub(crate) struct Exact {
    vectorizer: Vectorizer,
}

impl Exact {
    pub(crate) fn new() -> Self {
        Self { vectorizer: Vectorizer::current() }
    }

    #[inline(always)]
    pub(crate) fn unary(&self, operator: Unary, lanes: impl Lanewise<u32, 1>) {
        operations::unary(self.vectorizer, operator, lanes);
    }

    #[inline(always)]
    pub(crate) fn binary(&self, operator: Binary, lanes: impl Lanewise<u32, 2>) {
        operations::binary(self.vectorizer, operator, lanes);
    }
}
