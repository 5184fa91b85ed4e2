//! What a shader's entry points bind, by name, and its resources as named arrays.
//!
//! The shader gives every layout, so no caller repeats a binding number or a struct's padding.
//!
//! ```
//! use refrast_pipeline::reflect::{Interface, ResourceOptions, Resources};
//! use refrast_pipeline::{ComputePass, ComputePipeline, Settings, Shader};
//! use refrast_reference::{Array, Arrays};
//!
//! let shader = Shader::from_wgsl(
//!     "@group(0) @binding(0) var<storage, read_write> points: array<vec3f>;
//!
//!     @compute @workgroup_size(1)
//!     fn main(@builtin(global_invocation_id) id: vec3u) {
//!         points[id.x] = points[id.x].zyx;
//!     }",
//! )?;
//! let interface = Interface::of_compute(&shader, None)?;
//! let points = Array::from_list(vec![[1.0f32, 2.0, 3.0], [4.0, 5.0, 6.0]]);
//! let inputs = Arrays::new().with("points", points);
//! let resources = Resources::new(&interface, &inputs, &ResourceOptions::default())?;
//!
//! let pipeline = ComputePipeline::new(&shader, None, &[])?;
//! ComputePass::new(&pipeline, resources.bindings(), [2, 1, 1]).run(&Settings::default())?;
//! assert_eq!(resources.outputs()?.list::<[f32; 3]>("points")?[1], [6.0, 5.0, 4.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod buffer;
mod caller;
mod interface;
mod member;
mod resources;
mod scalar;
mod slot;
#[cfg(test)]
mod tests;
mod texture;
mod variable;
mod vertices;

pub use buffer::{BufferSpace, BufferType};
pub use interface::{Interface, Location, Names, Override};
pub use member::Member;
pub use resources::{BoundVariable, Contents, ResourceOptions, Resources};
pub use scalar::MemberScalar;
pub use slot::Slot;
pub use texture::{TextureClass, TextureOptions, TextureType};
pub use variable::{Variable, VariableKind};
pub use vertices::VertexBuffer;
