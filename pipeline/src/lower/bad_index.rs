//! Where an index out of bounds leads on a varied device. WGSL allows any place in the variable.

use super::Lowering;
use crate::program::{Binary, Input, Instruction, Register, Texel};
use crate::vary::BadIndex;

impl Lowering<'_> {
    fn bad_index(&self) -> BadIndex {
        self.options.variation.map_or(BadIndex::Nothing, |variation| variation.bad_index)
    }

    /// `index` if it is below `count`, and else the index that this device uses in its place.
    pub(super) fn redirect(&mut self, index: Register, count: Register) -> Register {
        match self.bad_index() {
            BadIndex::Nothing => index,
            BadIndex::Clamped => {
                let last = self.builder.binary_with(Binary::Subtract, count, 1);
                self.builder.binary(Binary::MinUnsigned, index, last)
            }
            BadIndex::Wrapped => self.builder.binary(Binary::RemainderUnsigned, index, count),
        }
    }

    /// Redirects the address of a `textureLoad`. A `textureStore` out of bounds must do nothing.
    pub(super) fn redirect_texel(&mut self, texel: &mut Texel) {
        if self.bad_index() == BadIndex::Nothing {
            return;
        }
        let texture = texel.texture;
        for (index, count) in [
            (&mut texel.level, Input::LevelCount(texture)),
            (&mut texel.layer, Input::LayerCount(texture)),
            (&mut texel.sample, Input::SampleCount(texture)),
        ] {
            let count = self.builder.input(count);
            *index = self.redirect(*index, count);
        }

        let level = texel.level;
        let result = Register::default();
        for (axis, coordinate) in (0..).zip(&mut texel.coordinates) {
            let extent =
                self.builder.compute(Instruction::TextureSize { texture, axis, level, result });
            *coordinate = self.redirect(*coordinate, extent);
        }
    }
}
