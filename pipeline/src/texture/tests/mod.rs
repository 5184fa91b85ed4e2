//! Textures against closed forms and plain models. The sampler's tests are beside it.

mod access;
mod codes;
mod transfers;

use refrast_reference::Random;

use super::{
    Aspect, BufferLayout, Format, Region, Texture, TextureDescriptor, View, ViewDescriptor,
};
use crate::Memory;

/// The formats that have one plane.
pub(super) fn simple_formats() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|format| format.planes(Aspect::All).len() == 1)
}

pub(super) fn whole_view(texture: &Texture) -> View {
    View::new(texture, &ViewDescriptor::whole(texture)).unwrap()
}

/// A texture of random bits.
pub(super) fn noise(descriptor: &TextureDescriptor, random: &mut Random) -> Texture {
    let texture = Texture::new(descriptor).unwrap();
    for plane in texture.planes(Aspect::All).unwrap() {
        let bytes: Vec<u8> = (0..plane.memory.size()).map(|_| random.bits() as u8).collect();
        plane.memory.write(0, &bytes).unwrap();
    }
    texture
}

fn contents(memory: &Memory) -> Vec<u8> {
    let mut bytes = vec![0; memory.size() as usize];
    memory.read(0, &mut bytes).unwrap();
    bytes
}

/// One aspect of a level, in rows without padding.
fn level_bytes(texture: &Texture, level: u32, aspect: Aspect) -> Vec<u8> {
    let size = texture.descriptor().level_size(level);
    let texel = texture.planes(aspect).unwrap()[0].bytes as u32 * texture.descriptor().samples;
    let memory = Memory::zeroed((size.iter().product::<u32>() * texel).into()).unwrap();
    let layout = BufferLayout::new(0, size[0] * texel, size[1]);
    texture.copy_to_memory(&Region::new(level, [0; 3], size, aspect), &memory, &layout).unwrap();
    contents(&memory)
}
