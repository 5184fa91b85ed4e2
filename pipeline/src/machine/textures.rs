//! Hands the operands of the texture instructions to the views, one block at a time.

use super::registers::Registers;
use super::{Machine, Watcher};
use crate::lanes::{BLOCK, Block};
use crate::numbers::Lanewise;
use crate::program::{Detail, Lookup, Register, Texel};
use crate::texture::{self, Lookups, TexelAddresses};

/// The operands of one block of texel addresses.
struct TexelOperands {
    coordinates: [Block<u32>; 3],
    layer: Block<u32>,
    level: Block<u32>,
    sample: Block<u32>,
}

impl TexelOperands {
    #[inline(always)]
    fn read(registers: &Registers<u32>, texel: &Texel, block: usize) -> Self {
        let bits = |register| registers.row(register).block(block);
        let [x, y, z] = texel.coordinates;
        Self {
            coordinates: [bits(x), bits(y), bits(z)],
            layer: bits(texel.layer),
            level: bits(texel.level),
            sample: bits(texel.sample),
        }
    }

    #[inline(always)]
    fn addresses(&self) -> TexelAddresses<'_> {
        TexelAddresses {
            coordinates: self.coordinates.each_ref(),
            layer: &self.layer,
            level: &self.level,
            sample: &self.sample,
        }
    }
}

#[inline(always)]
fn write_texels(
    registers: &Registers<u32>,
    results: [Register; 4],
    block: usize,
    texels: &[Block<u32>; 4],
) {
    for (result, channel) in results.into_iter().zip(texels) {
        registers.row(result).set_block(block, |lane| channel[lane]);
    }
}

impl<W: Watcher> Machine<'_, W> {
    #[inline(never)]
    pub(super) fn load_texel(&self, texel: &Texel, results: [Register; 4]) {
        let view = &self.resources.textures[texel.texture as usize];
        let registers = &self.registers;
        self.vectorizer.run(
            #[inline(always)]
            || {
                let mut texels = [[0; BLOCK]; 4];
                for (block, active) in self.control.active.blocks() {
                    let operands = TexelOperands::read(registers, texel, block);
                    view.load(&operands.addresses(), active, &mut texels);
                    write_texels(registers, results, block, &texels);
                }
            },
        );
    }

    #[inline(never)]
    pub(super) fn store_texel(&self, texel: &Texel, values: [Register; 4]) {
        let view = &self.resources.textures[texel.texture as usize];
        for (block, active) in self.control.active.blocks() {
            let operands = TexelOperands::read(&self.registers, texel, block);
            let texels = values.map(|value| self.row(value).block(block));
            view.store(&operands.addresses(), active, texels.each_ref());
        }
    }

    #[inline(never)]
    pub(super) fn sample(&self, lookup: &Lookup, results: [Register; 4]) {
        let view = &self.resources.textures[lookup.texture as usize];
        let sampler = &self.resources.samplers[lookup.sampler as usize];
        let mut texels = [[0; BLOCK]; 4];
        for (block, active) in self.control.active.blocks() {
            let bits = |register| self.registers.row(register).block(block);
            let coordinates = lookup.coordinates.map(bits);
            let reference = lookup.reference.map(bits);
            let level;
            let gradients;
            let detail = match lookup.detail {
                Detail::Level(register) => {
                    level = bits(register);
                    texture::Detail::Level(&level)
                }
                Detail::Gradients { along_x, along_y, bias } => {
                    level = bits(bias);
                    gradients = [along_x.map(bits), along_y.map(bits)];
                    let [along_x, along_y] = gradients.each_ref().map(<[_; 3]>::each_ref);
                    texture::Detail::Gradients { along_x, along_y, bias: &level }
                }
            };
            let lookups = Lookups {
                coordinates: coordinates.each_ref(),
                layer: &bits(lookup.layer),
                detail,
                reference: reference.as_ref(),
                offset: lookup.offset,
                gather: lookup.gather,
                clamp_to_edge: lookup.clamp_to_edge,
            };
            view.sample(sampler, &lookups, active, &mut texels);
            write_texels(&self.registers, results, block, &texels);
        }
    }

    #[inline(never)]
    pub(super) fn texture_size(&self, texture: u32, axis: u8, level: Register, result: Register) {
        let view = &self.resources.textures[texture as usize];
        let extent = |[level]: [u32; 1]| view.size(level)[usize::from(axis)];
        self.lanewise(result, [self.row(level)]).map(extent);
    }
}
