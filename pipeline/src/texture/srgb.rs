//! The 8-bit sRGB code of a linear value, from a table. It is the code that the formula gives.
//!
//! The floats from 2⁻¹³ to 1 fall into buckets by their top 16 bits. A bucket is at most 1/128 of its
//! values wide, and a code at least 1/113, so the code changes at most once within a bucket.

use std::sync::LazyLock;

use refrast_reference::color::to_srgb;

use super::encode::nearest;

/// The bits of 2⁻¹³. Every value below it has the code 0.
const LEAST: u32 = (127 - 13) << 23;

/// The floats in a bucket, as a power of two.
const BUCKET_BITS: u32 = 16;

/// 13 binades of 128 buckets and one for 1 itself, rounded up so that an index needs no check.
const BUCKETS: usize = 2048;

/// For each bucket, a number in fixed point. Adding a value's place in the bucket carries into its
/// whole part just where the code changes.
pub(super) struct Table([u32; BUCKETS]);

impl Table {
    pub(super) fn get() -> &'static Self {
        static TABLE: LazyLock<Table> = LazyLock::new(|| Table(std::array::from_fn(entry)));
        &TABLE
    }

    /// The code of a value from 0 to 1.
    #[inline(always)]
    pub(super) fn code(&self, value: f32) -> u32 {
        let above_least = value.to_bits().saturating_sub(LEAST);
        let entry = self.0[(above_least >> BUCKET_BITS) as usize % BUCKETS];
        entry.wrapping_add(above_least % (1 << BUCKET_BITS)) >> BUCKET_BITS
    }
}

/// The definition.
fn code_by_formula(bits: u32) -> u32 {
    nearest(to_srgb(f32::from_bits(bits).min(1.0)).min(1.0), 255)
}

fn entry(bucket: usize) -> u32 {
    let first = LEAST + ((bucket as u32) << BUCKET_BITS);
    let code = code_by_formula(first);

    // Bisect for the first place that has the next code. In most buckets there is none.
    let mut below = 0;
    let mut change = (1 << BUCKET_BITS) - 1;
    if code_by_formula(first + change) == code {
        return code << BUCKET_BITS;
    }
    while change - below > 1 {
        let middle = below.midpoint(change);
        if code_by_formula(first + middle) == code {
            below = middle;
        } else {
            change = middle;
        }
    }
    ((code + 1) << BUCKET_BITS) - change
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn the_table_gives_the_code_of_the_formula_for_every_value() {
        let table = Table::get();
        let agrees = |bits: u32| table.code(f32::from_bits(bits)) == code_by_formula(bits);
        assert!((0..LEAST).step_by(4099).all(agrees));
        assert_eq!((LEAST..=1f32.to_bits()).into_par_iter().find_any(|&bits| !agrees(bits)), None);
    }
}
