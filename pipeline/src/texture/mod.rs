//! Textures, their views and copies, and what a shader does with them.
//!
//! ```
//! use refrast_pipeline::Memory;
//! use refrast_pipeline::texture::{
//!     Aspect, BufferLayout, Dimension, Format, Region, Texture, TextureDescriptor, View,
//!     ViewDescriptor,
//! };
//!
//! let descriptor = TextureDescriptor::new(Format::Bgra8Unorm, Dimension::D2, [2, 2, 1]);
//! let texture = Texture::new(&descriptor)?;
//! View::new(&texture, &ViewDescriptor::whole(&texture))?.clear_color([1.0, 0.2, 0.0, 1.0])?;
//!
//! let memory = Memory::zeroed(4)?;
//! let corner = Region::new(0, [1, 1, 0], [1, 1, 1], Aspect::All);
//! texture.copy_to_memory(&corner, &memory, &BufferLayout::new(0, 4, 1))?;
//! let mut bytes = [0; 4];
//! memory.read(0, &mut bytes)?;
//! assert_eq!(bytes, [0, 51, 255, 255]);
//! # Ok::<(), refrast_pipeline::Error>(())
//! ```

mod access;
mod attachment;
mod blocks;
mod channels;
mod clear;
mod compressed;
mod copy;
mod decode;
mod encode;
mod encoding;
mod format;
mod plane;
mod resolve;
mod sample;
mod srgb;
mod storage;
#[cfg(test)]
mod tests;
mod texels;
mod view;

pub(crate) use access::TexelAddresses;
pub(crate) use attachment::DepthStencilPlanes;
pub use copy::{BufferLayout, Region};
pub(crate) use encoding::{Code, Field};
pub use format::{Aspect, Format};
pub use refrast_reference::raster::Compare;
pub use refrast_reference::sample::{Address, BorderColor, FilterMode, SamplerState as Sampler};
pub(crate) use sample::{Detail, Lookups};
pub use storage::{Dimension, Texture, TextureDescriptor};
pub use view::{Swizzle, View, ViewDescriptor, ViewDimension};
