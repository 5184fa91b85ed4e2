//! Every stage of refrast on wgpu: the twins of the CPU reference.
//!
//! A twin shares its types and its checks of input with the reference, and never takes a result from
//! it. Each stays within WebGPU's default limits and features, and splits work that exceeds them
//! or refuses it as [`Error::Unsupported`].
//!
//! A stage's `encode` functions record into the caller's encoder and leave their results on the GPU.
//! The function named as in the reference uploads, encodes, submits and reads back.

mod crowd;
mod device;
mod error;
mod hair;
mod lighting;
mod mesh;
mod scan;
mod surface;
mod visibility;

pub use crowd::{bin, cost, eikonal, pack, parade, place, skin, steer};
pub use device::{Adapter, Buffer, Gpu, GridBuffer, Shader, adapters};
pub use error::Error;
pub use hair::{fiber, follow, fragments, fur, portrait, ppll, ribbon, shortcut, simulate};
pub use lighting::{lightmap, post, shade, shadow, studio};
pub use mesh::MeshBuffers;
pub use surface::{bezier, decal, displace, hull, raycast, sample, terrain, tessellate};
pub use visibility::{cull, hiz, lod, raster};
pub use wgpu;

/// The WGSL modules that no stage owns: those of whole frames, of read-back and of probes.
pub const SUPPORT_SHADERS: &[Shader] = &[
    scan::SHADER,
    studio::SHADER,
    parade::SHADER,
    parade::troupe::SHADER,
    parade::copy::PLAIN,
    parade::copy::MULTISAMPLED,
    portrait::BODY,
    portrait::PPLL,
    portrait::SHORTCUT,
    raster::attachments::READ,
    raster::attachments::READ_SAMPLES,
    raster::probe::PROBE,
];
