//! The reference device: a wgpu back end that runs on the CPU, with the same bits on every machine.
//!
//! A program swaps its `wgpu::Instance` for this crate's, and needs no GPU and no driver:
//!
//! ```
//! # #[cfg(not(feature = "wgpu31"))] fn main() {}
//! # #[cfg(feature = "wgpu31")]
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let instance = refrast_device::wgpu31::instance();
//!
//! // The rest is ordinary wgpu.
//! let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
//! let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
//!
//! let source = "
//!     @group(0) @binding(0) var<storage, read_write> squares: array<u32>;
//!
//!     @compute @workgroup_size(4)
//!     fn main(@builtin(local_invocation_index) i: u32) {
//!         squares[i] = i * i;
//!     }";
//! let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
//!     label: None,
//!     source: wgpu::ShaderSource::Wgsl(source.into()),
//! });
//! let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
//!     label: None,
//!     layout: None,
//!     module: &module,
//!     entry_point: None,
//!     compilation_options: Default::default(),
//!     cache: None,
//! });
//!
//! let buffer = |usage| {
//!     let descriptor =
//!         wgpu::BufferDescriptor { label: None, size: 16, usage, mapped_at_creation: false };
//!     device.create_buffer(&descriptor)
//! };
//! let squares = buffer(wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC);
//! let readback = buffer(wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
//! let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
//!     label: None,
//!     layout: &pipeline.get_bind_group_layout(0),
//!     entries: &[wgpu::BindGroupEntry { binding: 0, resource: squares.as_entire_binding() }],
//! });
//!
//! let mut encoder = device.create_command_encoder(&Default::default());
//! let mut pass = encoder.begin_compute_pass(&Default::default());
//! pass.set_pipeline(&pipeline);
//! pass.set_bind_group(0, &group, &[]);
//! pass.dispatch_workgroups(1, 1, 1);
//! drop(pass);
//! encoder.copy_buffer_to_buffer(&squares, 0, &readback, 0, 16);
//! queue.submit([encoder.finish()]);
//!
//! readback.map_async(wgpu::MapMode::Read, .., |result| result.unwrap());
//! device.poll(wgpu::PollType::wait_indefinitely())?;
//! let bytes = readback.get_mapped_range(..)?;
//! assert_eq!(bytemuck::cast_slice::<u8, u32>(&bytes), [0, 1, 4, 9]);
//! # Ok(())
//! # }
//! ```
//!
//! # Cargo features
//!
//! | Feature | Gives |
//! | --- | --- |
//! | `wgpu31` (default) | `wgpu31::instance()`, for a program on wgpu 31 |
//! | `wgpu30` | `wgpu30::instance()`, for a program on wgpu 30 |
//!
//! Each of the two modules also has `read_texture`, which reads any texture back as [`Texels`], for a
//! snapshot test.
//!
//! # How it behaves
//!
//! - The adapter is named `refrast`. Its type is `Cpu`, and its back end is `Noop`, because wgpu's
//!   list of back ends is closed. It runs compute and render passes, but cannot present to a window.
//! - `Queue::submit` returns when the work is done. The work runs on the calling thread, and on the
//!   idle threads of the current rayon pool. `RAYON_NUM_THREADS` sets how many there are.
//! - With [`Builder::vary`] or `REFRAST_VARY=SEED`, it is another correct GPU, which makes its own
//!   choice wherever WebGPU leaves one. A result that changes with the seed is not portable.
//! - Timestamps count: a queue's first is 1, and its next is 2.
//! - A loop that outruns the [budget](Builder::loop_budget) loses the device. The line of the loop
//!   goes to standard error and to the `log` crate, since wgpu lets no back end word the message of
//!   the device-lost callback.
//! - A shader that is too large or too deeply nested is an `Internal` error when its pipeline is
//!   created. A buffer or texture for which the system has no memory is an `OutOfMemory` error.

// With no version of wgpu, nothing calls the parts that the versions share.
#![cfg_attr(not(any(feature = "wgpu30", feature = "wgpu31")), allow(dead_code))]

mod bind_group;
mod builder;
mod command;
mod dispatch;
mod draw;
mod entry_point;
mod executor;
mod query;
mod render_pass;
mod texels;

#[cfg(feature = "wgpu30")]
pub mod wgpu30;
#[cfg(feature = "wgpu31")]
pub mod wgpu31;

pub use builder::{Builder, Error};
pub use refrast_pipeline::Variation;
pub use texels::{ReadError, Texels};
