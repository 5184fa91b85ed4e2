//! A block's grid of weights, which may be coarser than its texels.

use super::sequence::{self, MAX_LENGTH, RANGES, field};

/// The weights of a block, from 0 to 64.
pub(super) struct Weights {
    grid: [u32; 2],
    /// With two planes, one channel has weights of its own.
    pub(super) planes: u32,
    /// The bits that the weights take, from the block's top down.
    pub(super) size: u32,
    values: [u32; MAX_LENGTH],
}

impl Weights {
    /// Reads the weights of a block of this `footprint`, if their layout is legal.
    pub(super) fn read(block: u128, footprint: [u32; 2]) -> Option<Self> {
        // The lowest 11 bits give the grid, the range and the planes. The specification names the
        // grid's two fields A and B.
        let a = field(block, 5, 2);
        let b = field(block, 7, 2);
        let mut flags = field(block, 9, 2);
        let (range_bits, grid) = match [field(block, 0, 2), field(block, 2, 2)] {
            [0, 0] => return None,
            [0, range_bits] => match [b, a] {
                [0, _] => (range_bits, [12, a + 2]),
                [1, _] => (range_bits, [a + 2, 12]),
                // These grids take the bits of the flags for their height.
                [2, _] => (range_bits, [a + 6, std::mem::take(&mut flags) + 6]),
                [_, 0] => (range_bits, [6, 10]),
                [_, 1] => (range_bits, [10, 6]),
                _ => return None,
            },
            [range_bits, 0] => (range_bits, [b + 4, a + 2]),
            [range_bits, 1] => (range_bits, [b + 8, a + 2]),
            [range_bits, 2] => (range_bits, [a + 2, b + 8]),
            [range_bits, _] if b < 2 => (range_bits, [a + 2, b + 6]),
            [range_bits, _] => (range_bits, [b, a + 2]),
        };
        let is_precise = flags & 1;
        let range = RANGES[(6 * is_precise + 2 * range_bits + field(block, 4, 1) - 2) as usize];
        let planes = 1 + (flags >> 1);

        let length = grid[0] * grid[1] * planes;
        let size = sequence::size(range, length);
        let fits = grid[0] <= footprint[0] && grid[1] <= footprint[1];
        if !fits || length > MAX_LENGTH as u32 || !(24..=96).contains(&size) {
            return None;
        }
        let integers = sequence::read(block.reverse_bits(), range, length);
        Some(Self { grid, planes, size, values: integers.map(|integer| integer.to_weight(range)) })
    }

    /// The weight of a texel in a `plane`, interpolated from the four around it.
    pub(super) fn at(&self, texel: [u32; 2], footprint: [u32; 2], plane: u32) -> u32 {
        // The texel's place in the grid, with 4 bits of fraction.
        let [x, y] = [0, 1].map(|axis| {
            let step = (1024 + footprint[axis] / 2) / (footprint[axis] - 1);
            (step * texel[axis] * (self.grid[axis] - 1) + 32) >> 6
        });

        // A neighbour beyond the grid has a share of zero.
        let neighbour = |right: u32, down: u32| {
            let index = ((y >> 4) + down) * self.grid[0] + (x >> 4) + right;
            self.values.get((index * self.planes + plane) as usize).copied().unwrap_or(0)
        };
        let across = x & 15;
        let down = y & 15;
        let both = (across * down + 8) >> 4;
        let sum = neighbour(0, 0) * (16 + both - across - down)
            + neighbour(1, 0) * (across - both)
            + neighbour(0, 1) * (down - both)
            + neighbour(1, 1) * both;
        (sum + 8) >> 4
    }
}
