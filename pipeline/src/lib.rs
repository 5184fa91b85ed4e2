//! Any WGSL shader on the CPU, with the same bits on every machine.
//!
//! This is the engine of `refrast-device`, which puts it under wgpu. Use it directly to run a shader
//! with no wgpu at all. A pass is plain data: a pipeline, its resources and its size.
//!
//! # Example
//!
//! ```
//! use refrast_pipeline::{
//!     Bindings, BufferRange, ComputePass, ComputePipeline, Memory, Resource, Settings, Shader,
//! };
//!
//! let shader = Shader::from_wgsl(
//!     "@group(0) @binding(0) var<storage, read_write> squares: array<u32>;
//!
//!     @compute @workgroup_size(4)
//!     fn main(@builtin(global_invocation_id) id: vec3<u32>) {
//!         squares[id.x] = id.x * id.x;
//!     }",
//! )?;
//! let pipeline = ComputePipeline::new(&shader, None, &[])?;
//!
//! let memory = Memory::zeroed(32)?;
//! let mut bindings = Bindings::default();
//! bindings.set(0, 0, Resource::Buffer(BufferRange::whole(&memory)));
//! ComputePass::new(&pipeline, bindings, [2, 1, 1]).run(&Settings::default())?;
//!
//! let mut last = [0; 4];
//! memory.read(28, &mut last)?;
//! assert_eq!(u32::from_ne_bytes(last), 49);
//! # Ok::<(), refrast_pipeline::Error>(())
//! ```
//!
//! # How a shader runs
//!
//! | Module | Job |
//! | --- | --- |
//! | `lower` | Turns naga's IR into a flat `program` over scalars, with every call inlined |
//! | `passes` | Removes dead code, finds what is uniform, orders atomics and allocates registers |
//! | `machine` | Runs each instruction for a whole batch of invocations, under a mask |
//! | `numbers`, `math` | The arithmetic that the machine asks for |
//! | [`bounds`] | A second machine, whose words are all that a correct GPU may compute |
//! | `vary` | Makes the device another correct GPU, by rewriting programs |
//! | `compute`, `render` | Feed the machine with workgroups, or with vertices and fragments |
//! | [`reflect`] | Lays named arrays out as a shader's variables, and reads them back |
//! | `schedule` | Shares a pass's batches among threads |

mod bindings;
pub mod bounds;
mod compute;
mod error;
mod function;
mod lanes;
pub mod limits;
mod lower;
mod machine;
mod math;
mod memory;
mod numbers;
mod options;
mod passes;
mod program;
pub mod reflect;
pub mod render;
mod schedule;
mod settings;
mod shader;
mod stage;
pub mod texture;
mod vary;

pub use bindings::{Bindings, BufferRange, Resource};
pub use compute::{ComputePass, ComputePipeline};
pub use error::{Error, Place};
pub use function::{Function, Value};
pub use memory::Memory;
pub use options::{Derivatives, Options};
pub use settings::Settings;
pub use shader::Shader;
pub use vary::Variation;
