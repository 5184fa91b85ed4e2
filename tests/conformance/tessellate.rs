//! `tessellate` on each adapter, and on other people's data.

use crate::harness::Test;

pub const TESTS: &[Test] = &[];
