//! Every stage of refrast on wgpu: the twins of the CPU reference.
//!
//! A twin shares its types and its checks of input with the reference, and never takes a result from
//! it. Each stays within WebGPU's default limits and features, and splits work that exceeds them
//! or refuses it as [`Error::Unsupported`].
//!
//! A stage's `encode` functions record into the caller's encoder and leave their results on the GPU.
//! The function named as in the reference uploads, encodes, submits and reads back.
//!
//! ```
//! use refrast_reference::Grid;
//! use refrast_reference::hiz::DepthOrder;
//!
//! let adapters = refrast_gpu::adapters();
//! let Some(adapter) = adapters.first() else { return Ok(()) };
//! let gpu = adapter.open()?;
//!
//! // The last level of a depth pyramid holds the farthest depth.
//! let depth = Grid::from_fn(4, 4, |x, y| (x + y) as f32 / 8.0);
//! let levels = refrast_gpu::hiz::build(&gpu, &depth, DepthOrder::Standard)?;
//! assert_eq!(levels.len(), 2);
//! assert_eq!(levels[1].cells(), [0.75]);
//! # Ok::<(), refrast_gpu::Error>(())
//! ```
//!
//! To run the stages on a device of your own, wrap it with [`Gpu::on_device`].

pub mod crowd;
mod device;
mod error;
pub mod hair;
pub mod lighting;
mod mesh;
mod scan;
pub mod shader;
pub mod surface;
pub mod visibility;

pub use device::{Adapter, Buffer, Gpu, GridBuffer, Shader, adapters, adapters_of};
pub use error::Error;
pub use mesh::MeshBuffers;
pub use wgpu;

// Each stage is also at the top of the crate, so that a caller need not know its family.
pub use {crowd::*, hair::*, lighting::*, surface::*, visibility::*};

/// The WGSL modules that no stage owns: those of whole frames, of read-back and of probes.
pub const SUPPORT_SHADERS: &[Shader] = &[
    scan::SHADER,
    surface_frame::SHADER,
    crowd_frame::SHADER,
    crowd_frame::posed_crowd::SHADER,
    crowd_frame::copy::PLAIN,
    crowd_frame::copy::MULTISAMPLED,
    hair_frame::BODY,
    hair_frame::PPLL,
    hair_frame::SHORTCUT,
    raster::attachments::READ,
    raster::attachments::READ_SAMPLES,
    raster::probe::PROBE,
    raster::strips::NUMBERING,
    shader::DEPTHS,
];

/// The former name of [`crowd_frame`].
#[deprecated = "renamed to `crowd_frame`"]
pub mod parade {
    pub use super::crowd_frame::*;
}

/// The former name of [`hair_frame`].
#[deprecated = "renamed to `hair_frame`"]
pub mod portrait {
    pub use super::hair_frame::*;
}

/// The former name of [`surface_frame`].
#[deprecated = "renamed to `surface_frame`"]
pub mod studio {
    pub use super::surface_frame::*;
}
