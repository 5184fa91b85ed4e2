//! ASTC's sequences of integers, whose range need not be a power of two.

/// The numbers of values that a range may have, in ascending order.
pub(super) const RANGES: [u32; 21] =
    [2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 160, 192, 256];

/// The most integers in a sequence.
pub(super) const MAX_LENGTH: usize = 64;

/// An integer of a sequence: a digit in base 1, 3 or 5, and plain bits below it.
#[derive(Clone, Copy, Default)]
pub(super) struct Integer {
    digit: u32,
    low: u32,
}

/// The `count` bits of `word` from `start` on.
pub(super) fn field(word: impl Into<u128>, start: u32, count: u32) -> u32 {
    (word.into() >> start & ((1 << count) - 1)) as u32
}

/// For each integer of a group, how many bits of the group's packed digits follow it.
fn packed_bits(range: u32) -> &'static [u32] {
    match range >> range.trailing_zeros() {
        3 => &[2, 2, 1, 2, 1],
        5 => &[3, 2, 2],
        _ => &[0],
    }
}

/// The bits that `length` integers of `range` take.
pub(super) fn size(range: u32, length: u32) -> u32 {
    let group = packed_bits(range);
    let digits = (length * group.iter().sum::<u32>()).div_ceil(group.len() as u32);
    length * range.trailing_zeros() + digits
}

/// Reads `length` integers from the low end of `stream`. They must take fewer than 128 bits.
pub(super) fn read(stream: u128, range: u32, length: u32) -> [Integer; MAX_LENGTH] {
    // The last group may be cut short, and then its missing bits are zeros.
    let mut stream = stream & ((1 << size(range, length)) - 1);
    let mut take = |count| {
        let bits = field(stream, 0, count);
        stream >>= count;
        bits
    };

    let layout = packed_bits(range);
    let mut integers = [Integer::default(); MAX_LENGTH];
    for group in integers[..length as usize].chunks_mut(layout.len()) {
        let mut packed = 0;
        let mut place = 0;
        for (integer, &count) in group.iter_mut().zip(layout) {
            integer.low = take(range.trailing_zeros());
            packed |= take(count) << place;
            place += count;
        }
        let digits = if layout.len() == 5 { &trits(packed)[..] } else { &quints(packed)[..] };
        for (integer, &digit) in group.iter_mut().zip(digits) {
            integer.digit = digit;
        }
    }
    integers
}

/// The five digits in base 3 that 8 bits hold.
fn trits(packed: u32) -> [u32; 5] {
    let [rest, fourth, fifth] = if field(packed, 2, 3) == 7 {
        [field(packed, 5, 3) << 2 | packed & 3, 2, 2]
    } else if field(packed, 5, 2) == 3 {
        [packed & 31, packed >> 7, 2]
    } else {
        [packed & 31, field(packed, 5, 2), packed >> 7]
    };
    let [first, second, third] = if rest & 3 == 3 {
        [field(rest, 2, 2).min(2), rest >> 4, 2]
    } else if field(rest, 2, 2) == 3 {
        [rest & 3, 2, 2]
    } else {
        [rest & 3, field(rest, 2, 2), rest >> 4]
    };
    [first, second, third, fourth, fifth]
}

/// The three digits in base 5 that 7 bits hold.
fn quints(packed: u32) -> [u32; 3] {
    let [rest, third] = match [field(packed, 1, 2), packed >> 5] {
        [3, 0] => return [4, 4, if packed & 1 == 1 { 4 } else { field(packed, 3, 2) }],
        [3, high] => [packed & 0b11001 | (high ^ 3) << 1, 4],
        [_, high] => [packed & 31, high],
    };
    if rest & 7 == 5 { [rest >> 3, 4, third] } else { [rest & 7, rest >> 3, third] }
}

impl Integer {
    /// A channel of an endpoint, from 0 to 255. The `range` has at least 6 values.
    pub(super) fn to_channel(self, range: u32) -> i32 {
        let high = self.low >> 1;
        let channel = match range {
            6 => self.spread(204, 0, 8),
            10 => self.spread(113, 0, 8),
            12 => self.spread(93, high * 0b1_0001_0110, 8),
            20 => self.spread(54, high * 0b1_0000_1100, 8),
            24 => self.spread(44, high << 7 | high << 2 | high, 8),
            40 => self.spread(26, high << 7 | high << 1 | high >> 1, 8),
            48 => self.spread(22, high << 6 | high, 8),
            80 => self.spread(13, high << 6 | high >> 1, 8),
            96 => self.spread(11, high << 5 | high >> 2, 8),
            160 => self.spread(6, high << 5 | high >> 3, 8),
            192 => self.spread(5, high << 4 | high >> 4, 8),
            _ => self.repeat(range, 8),
        };
        channel as i32
    }

    /// A weight, from 0 to 64. The `range` has at most 32 values.
    pub(super) fn to_weight(self, range: u32) -> u32 {
        let high = self.low >> 1;
        let weight = match range {
            3 | 5 => return self.digit * 64 / (range - 1),
            6 => self.spread(50, 0, 6),
            10 => self.spread(28, 0, 6),
            12 => self.spread(23, high * 0b100_0101, 6),
            20 => self.spread(13, high * 0b100_0010, 6),
            24 => self.spread(11, high << 5 | high, 6),
            _ => self.repeat(range, 6),
        };
        weight + u32::from(weight > 32)
    }

    /// Widens an integer with a digit to this many `bits`. The digit and the `offset` give a value
    /// in the lower half, in quarters. The lowest bit mirrors it into the upper half.
    fn spread(self, digit_worth: u32, offset: u32, bits: u32) -> u32 {
        let lower = (self.digit * digit_worth + offset) >> 2;
        if self.low & 1 == 1 { (1 << bits) - 1 - lower } else { lower }
    }

    /// Widens an integer with no digit to this many `bits`, by repeating its own.
    fn repeat(self, range: u32, bits: u32) -> u32 {
        let own_bits = range.trailing_zeros();
        let copies = bits.div_ceil(own_bits);
        let repeated = (0..copies).fold(0, |repeated, _| repeated << own_bits | self.low);
        repeated >> (copies * own_bits - bits)
    }
}
