//! The device through wgpu's API. The tests in `shared` run once for each version of wgpu.

#[cfg(feature = "wgpu30")]
mod version30;
#[cfg(feature = "wgpu31")]
mod version31;
