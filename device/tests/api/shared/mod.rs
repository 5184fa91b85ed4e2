//! The tests that are the same for each version of wgpu. The parent module names the version.

mod adapter;
mod attachments;
mod bindings;
mod buffers;
mod child;
mod copies;
mod draw_features;
mod draws;
mod failures;
mod formats;
pub mod gpu;
mod indirect;
mod queries;
mod readback;
mod samplers;
mod scene;
mod shaders;
mod threads;
mod varied;

use super::{ONE_TEXEL, OWN_FEATURES, build, instance, read_texture, wgpu};
