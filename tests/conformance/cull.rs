//! `cull` on each adapter.

use crate::harness::Test;

pub const TESTS: &[Test] = &[];
