//! ETC2 and EAC. Each has blocks of 64 bits for 4×4 texels, which it numbers column by column.

use std::array::from_fn;

/// The small and the large step of brightness in each table.
const STEPS: [[i32; 2]; 8] =
    [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];

/// How far the T and H modes move a colour.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];

/// The second half of each of EAC's tables. The first half has −1 − each of these.
#[rustfmt::skip]
const EAC_STEPS: [[i32; 4]; 16] = [
    [2, 5, 8, 14], [2, 6, 9, 12], [1, 4, 7, 12], [1, 3, 5, 12],
    [2, 5, 7, 11], [2, 6, 8, 10], [3, 6, 7, 10], [2, 4, 7, 10],
    [1, 5, 7, 9],  [1, 4, 7, 9],  [1, 3, 7, 9],  [1, 4, 6, 9],
    [2, 3, 6, 9],  [0, 1, 2, 9],  [3, 5, 7, 8],  [2, 4, 6, 8],
];

type Rgb = [i32; 3];

/// A block. Its methods give its texels row by row.
#[derive(Clone, Copy)]
pub(super) struct Block(u64);

impl Block {
    pub(super) fn new(bytes: [u8; 8]) -> Self {
        Self(u64::from_be_bytes(bytes))
    }

    /// The bits from `high` down to `low`, as the specification's tables number them.
    fn bits(self, high: usize, low: usize) -> i32 {
        (self.0 >> low & ((1 << (high - low + 1)) - 1)) as i32
    }

    fn bit(self, place: usize) -> i32 {
        self.bits(place, place)
    }

    /// The colours of an ETC2 block, which may have one bit of alpha.
    pub(super) fn colors(self, has_alpha: bool) -> [[u8; 4]; 16] {
        // The formats with alpha give up the individual mode, and use its bit to say "opaque".
        let is_individual = !has_alpha && self.bit(33) == 0;
        let has_holes = has_alpha && self.bit(33) == 0;

        // A sum that overflows in the differential mode selects another mode.
        let first = [63, 55, 47].map(|high| self.bits(high, high - 4));
        let offsets = [58, 50, 42].map(|high| (self.bits(high, high - 2) ^ 4) - 4);
        let second: Rgb = from_fn(|channel| first[channel] + offsets[channel]);
        let palettes = match second.map(|sum| !(0..32).contains(&sum)) {
            _ if is_individual => self.individual_palettes(),
            [true, _, _] => [self.t_palette(); 2],
            [_, true, _] => [self.h_palette(); 2],
            [_, _, true] => return self.planar_colors(),
            _ => {
                let bases = [first, second].map(|base| base.map(|code| widen(code, 5)));
                self.stepped_palettes(bases, has_holes)
            }
        };

        from_fn(|texel| {
            let half = if self.bit(32) == 1 { texel / 8 } else { texel % 4 / 2 };
            let place = by_column(texel);
            let index = 2 * self.bit(16 + place) + self.bit(place);
            if has_holes && index == 2 { [0; 4] } else { opaque(palettes[half][index as usize]) }
        })
    }

    fn individual_palettes(self) -> [[Rgb; 4]; 2] {
        let base = |highs: [usize; 3]| highs.map(|high| widen(self.bits(high, high - 3), 4));
        self.stepped_palettes([base([63, 55, 47]), base([59, 51, 43])], false)
    }

    /// Each half of the block has a base colour, and four steps of brightness from it.
    fn stepped_palettes(self, bases: [Rgb; 2], has_holes: bool) -> [[Rgb; 4]; 2] {
        let tables = [self.bits(39, 37), self.bits(36, 34)];
        from_fn(|half| {
            let [small, large] = STEPS[tables[half] as usize];
            let small = if has_holes { 0 } else { small };
            [small, large, -small, -large].map(|step| brighten(bases[half], step))
        })
    }

    /// One colour alone, and three in a line.
    fn t_palette(self) -> [Rgb; 4] {
        let red = self.bits(60, 59) << 2 | self.bits(57, 56);
        let alone = [red, self.bits(55, 52), self.bits(51, 48)].map(|code| widen(code, 4));
        let middle = [47, 43, 39].map(|high| widen(self.bits(high, high - 3), 4));
        let distance = DISTANCES[(self.bits(35, 34) << 1 | self.bit(32)) as usize];
        [alone, brighten(middle, distance), middle, brighten(middle, -distance)]
    }

    /// Two colours around each of two bases.
    fn h_palette(self) -> [Rgb; 4] {
        let green = self.bits(58, 56) << 1 | self.bit(52);
        let blue = self.bit(51) << 3 | self.bits(49, 47);
        let first = [self.bits(62, 59), green, blue].map(|code| widen(code, 4));
        let second = [46, 42, 38].map(|high| widen(self.bits(high, high - 3), 4));

        // The order of the bases holds the last bit of the distance's index.
        let index = self.bit(34) << 2 | self.bit(32) << 1 | i32::from(first >= second);
        let distance = DISTANCES[index as usize];
        [
            brighten(first, distance),
            brighten(first, -distance),
            brighten(second, distance),
            brighten(second, -distance),
        ]
    }

    /// A plane through the colours at (0, 0), (4, 0) and (0, 4).
    fn planar_colors(self) -> [[u8; 4]; 16] {
        let color = |red, green, blue| [widen(red, 6), widen(green, 7), widen(blue, 6)];
        let origin = color(
            self.bits(62, 57),
            self.bit(56) << 6 | self.bits(54, 49),
            self.bit(48) << 5 | self.bits(44, 43) << 3 | self.bits(41, 39),
        );
        let right =
            color(self.bits(38, 34) << 1 | self.bit(32), self.bits(31, 25), self.bits(24, 19));
        let below = color(self.bits(18, 13), self.bits(12, 6), self.bits(5, 0));

        from_fn(|texel| {
            let x = texel as i32 % 4;
            let y = texel as i32 / 4;
            opaque(from_fn(|channel| {
                let start = origin[channel];
                (4 * start + x * (right[channel] - start) + y * (below[channel] - start) + 2) >> 2
            }))
        })
    }

    /// The codes of an EAC block of 8-bit alpha.
    pub(super) fn alphas(self) -> [u8; 16] {
        let alpha = |step| self.bits(63, 56) + step * self.bits(55, 52);
        self.eac_steps().map(|step| alpha(step).clamp(0, 255) as u8)
    }

    /// The values of an EAC block of 11 bits: from 0 to 1, or from −1 to 1.
    pub(super) fn values(self, is_signed: bool) -> [f32; 16] {
        let base = self.bits(63, 56);
        let multiplier = (8 * self.bits(55, 52)).max(1);
        self.eac_steps().map(|step| {
            if is_signed {
                let base = i32::from(base as i8).max(-127);
                (8 * base + step * multiplier).clamp(-1023, 1023) as f32 / 1023.0
            } else {
                (8 * base + 4 + step * multiplier).clamp(0, 2047) as f32 / 2047.0
            }
        })
    }

    fn eac_steps(self) -> [i32; 16] {
        let steps = EAC_STEPS[self.bits(51, 48) as usize];
        from_fn(|texel| {
            let high = 47 - 3 * by_column(texel);
            let index = self.bits(high, high - 2) as usize;
            if index < 4 { -1 - steps[index] } else { steps[index - 4] }
        })
    }
}

/// The block's own number for a texel that is numbered row by row.
fn by_column(texel: usize) -> usize {
    texel % 4 * 4 + texel / 4
}

/// Makes 8 bits of a code of 4 to 7 `bits`, by repeating its highest.
fn widen(code: i32, bits: u32) -> i32 {
    code << (8 - bits) | code >> (2 * bits - 8)
}

fn brighten(color: Rgb, step: i32) -> Rgb {
    color.map(|code| code + step)
}

fn opaque(color: Rgb) -> [u8; 4] {
    let [red, green, blue] = color.map(|code| code.clamp(0, 255) as u8);
    [red, green, blue, u8::MAX]
}
