
// Rows: one factor's division of the unit interval, in 16.16 fixed point.

const ONE = 0x10000u;

// Bit 0 is set if the number of segments is odd. The rest is the number of points before the
// middle, in fixed point: a fraction is a point on its way.
alias Row = u32;

const F32_ONE = 0x3F800000u;
const F32_TWO = 0x40000000u;
const F32_SIXTY_THREE = 0x427C0000u;
const F32_INFINITY = 0x7F800000u;

// NaNs and everything with a sign bit lie above infinity.
fn is_above_zero(bits: u32) -> bool {
    return bits != 0u && bits <= F32_INFINITY;
}

fn round_factor(factor: u32, partitioning: u32) -> Row {
    // Positive floats are ordered as their bits are.
    var bits = min(select(0u, factor, is_above_zero(factor)), params.max_factor);
    bits = max(bits, select(F32_ONE, F32_TWO, partitioning == FRACTIONAL_EVEN));
    if partitioning == FRACTIONAL_ODD {
        bits = min(bits, F32_SIXTY_THREE);
    }
    // From 1 to 64, so 23 bits of fraction hold it exactly.
    let exact = ((bits & 0x7FFFFFu) | 0x800000u) << ((bits >> 23u) - 127u);
    if partitioning == FRACTIONAL_ODD || partitioning == FRACTIONAL_EVEN {
        let ties_to_even = (exact + 63u + ((exact >> 7u) & 1u)) >> 7u;
        return make_row(ties_to_even, u32(partitioning == FRACTIONAL_ODD));
    }
    var whole = (exact + 0x7FFFFFu) >> 23u;
    if partitioning == POW2 {
        whole = 1u << firstLeadingBit(2u * whole - 1u);
    }
    return make_row(whole * ONE, whole & 1u);
}

fn make_row(factor: u32, odd: u32) -> Row {
    return (((factor + 1u) / 2u + odd * (ONE / 2u)) << 1u) | odd;
}

// The coarsest row that has a point between its ends.
fn least_divided_row() -> Row {
    if params.partitioning == FRACTIONAL_ODD {
        return make_row(ONE + 1u, 1u);
    }
    return make_row(2u * ONE, 0u);
}

fn segments(row: Row) -> u32 {
    return 2u * (((row >> 1u) + ONE - 1u) >> 16u) - (row & 1u);
}

fn reciprocal(n: u32) -> u32 {
    return (ONE + n / 2u) / n;
}

fn highest_bit(n: u32) -> u32 {
    return 1u << firstLeadingBit(n);
}

// A fractional row blends the whole rows on either side of it. The finer one has one more point in
// each half, which starts on top of the point at `split`.
fn row_position(row: Row, point: u32) -> u32 {
    let n = segments(row);
    let odd = row & 1u;
    let whole = row >> 17u;
    let blend = (row >> 1u) & 0xFFFFu;
    let grown = whole - odd;
    let split = select(2u * (grown - highest_bit(grown)) + 1u, 0u, grown == 0u);
    let fine = min(point, n - point);
    let coarse = fine - u32(blend > 0u && fine > split);
    let sum = coarse * reciprocal(2u * whole - odd) * (ONE - blend) + fine * reciprocal(n) * blend;
    let from_end = select((sum + ONE / 2u) >> 16u, ONE / 2u, 2u * point == n);
    return select(from_end, ONE - from_end, 2u * point > n);
}

// Rings are stitched in the order of their segments' keys. The first half of a row has the first
// terms of 0, 1/2, 1/4, 3/4, 1/8, … sorted: a whole level of that bisection, and the start of the
// next. An odd row's middle has 1, and the second half mirrors the first. Keys are in 32nds.
const MIDDLE_KEY = 32u;

fn segment_key(n: u32, segment: u32) -> u32 {
    let from_end = min(segment, n - 1u - segment);
    let level = firstLeadingBit(max(n / 2u, 1u));
    let bisected = n / 2u - (1u << level);
    let in_half_steps = select(2u * (from_end - bisected), from_end, from_end < 2u * bisected);
    let key = select((in_half_steps * 16u) >> level, MIDDLE_KEY, 2u * segment + 1u == n);
    return select(key, 2u * MIDDLE_KEY - key, segment > from_end);
}

// How many of the n segments of a row have a key below `key`.
fn segments_below(n: u32, key: u32) -> u32 {
    let middle = u32(key > MIDDLE_KEY) * (n & 1u);
    let second_half = n / 2u - first_half_below(n / 2u, 2u * MIDDLE_KEY + 1u - key);
    return first_half_below(n / 2u, key) + middle + second_half;
}

fn first_half_below(total: u32, key: u32) -> u32 {
    let level = highest_bit(max(total, 1u));
    let half_steps = (min(key, MIDDLE_KEY) * level + 15u) / 16u;
    return select((half_steps + 1u) / 2u + min(total - level, half_steps / 2u), 0u, total == 0u);
}
