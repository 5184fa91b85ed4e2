//! Conversions between f16 and f32, without branches so that a loop over them vectorizes.

const HALF_SIGN: u32 = 0x8000;
const HALF_INFINITY: u32 = 0x7c00;
const HALF_FRACTION: u32 = 0x03ff;
const HALF_QUIET: u32 = 0x0200;
const FLOAT_INFINITY: u32 = 0x7f80_0000;

/// How many more bits of fraction an f32 has.
const EXTRA_BITS: u32 = 13;

/// The difference of the two exponent biases, in the place of an f32's exponent.
const REBIAS: u32 = (127 - 15) << 23;

/// 2⁻¹⁴, the smallest normal f16.
const SMALLEST_NORMAL: f32 = 1.0 / 16384.0;

/// The bits of the f32 that equals the f16 in the low 16 bits. A NaN keeps its sign and payload.
#[inline(always)]
pub(crate) fn widen(half_bits: u32) -> u32 {
    let sign = (half_bits & HALF_SIGN) << 16;
    let exponent = half_bits & HALF_INFINITY;
    let shifted = (half_bits & (HALF_INFINITY | HALF_FRACTION)) << EXTRA_BITS;

    let normal = shifted.wrapping_add(REBIAS);
    let not_finite = shifted | FLOAT_INFINITY;
    // Give the fraction a leading one and subtract it again: the subtraction normalizes.
    let subnormal = f32::from_bits(shifted | SMALLEST_NORMAL.to_bits()) - SMALLEST_NORMAL;

    let finite = if exponent == 0 { subnormal.to_bits() } else { normal };
    let magnitude = if exponent == HALF_INFINITY { not_finite } else { finite };
    sign | magnitude
}

/// The bits of the f16 nearest to an f32, with ties to even and overflow to infinity.
///
/// A NaN keeps its sign and the top of its payload, so this undoes [`widen`] for every f16.
#[inline(always)]
pub(crate) fn narrow(float_bits: u32) -> u32 {
    let sign = (float_bits >> 16) & HALF_SIGN;
    let magnitude = f32::from_bits(float_bits).abs();
    let bits = magnitude.to_bits();

    // Just under half a unit, and one more if the last kept bit is odd, rounds to nearest even.
    let odd = (bits >> EXTRA_BITS) & 1;
    let rounded = bits.wrapping_add((1 << (EXTRA_BITS - 1)) - 1).wrapping_add(odd);
    let normal = rounded.wrapping_sub(REBIAS) >> EXTRA_BITS;
    // The last bit of 0.5 is worth 2⁻²⁴, as that of a subnormal f16 is, so the addition rounds.
    let subnormal = (magnitude + 0.5).to_bits().wrapping_sub(0.5f32.to_bits());
    // A payload that is all in the dropped bits must not turn the NaN into infinity.
    let payload = (bits >> EXTRA_BITS) & HALF_FRACTION;
    let nan = HALF_INFINITY | if payload == 0 { HALF_QUIET } else { payload };

    let finite = if magnitude < SMALLEST_NORMAL { subnormal } else { normal };
    let number = if magnitude >= 65536.0 { HALF_INFINITY } else { finite };
    sign | if magnitude.is_nan() { nan } else { number }
}

#[cfg(test)]
mod tests {
    use ::half::f16;

    use super::*;

    #[test]
    fn every_half_widens_exactly_and_narrows_back() {
        for bits in 0..=u16::MAX {
            let half = f16::from_bits(bits);
            let wide = widen(u32::from(bits));
            if half.is_nan() {
                // The `half` crate makes a signalling NaN quiet.
                assert_eq!(wide | 0x0040_0000, half.to_f32().to_bits());
            } else {
                assert_eq!(wide, half.to_f32().to_bits());
            }
            assert_eq!(narrow(wide), u32::from(bits));
            assert_eq!(widen(0xabcd_0000 | u32::from(bits)), wide, "the high bits do not count");
        }
    }

    #[test]
    fn narrowing_rounds_to_nearest_even() {
        // A tie has at least 12 zeros at its end, so this reaches each one and both its neighbours.
        for round in (0..=u32::MAX).step_by(1 << 12) {
            for bits in [round.wrapping_sub(1), round, round + 1] {
                let float = f32::from_bits(bits);
                let narrowed = u16::try_from(narrow(bits)).unwrap();
                if float.is_nan() {
                    assert!(f16::from_bits(narrowed).is_nan(), "{bits:#x}");
                } else {
                    assert_eq!(narrowed, f16::from_f32(float).to_bits(), "{bits:#x}");
                }
            }
        }
    }
}
