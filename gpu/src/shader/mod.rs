//! The twins of the stages `compute` and `draw`: a user's own shader, replayed on any adapter.
//!
//! They upload the inputs as [`refrast_pipeline::reflect`] laid them out, and read back what the
//! adapter wrote. Unlike the other twins, they use the adapter's optional features and its own
//! limits, because a user's shader may need them.

mod bound;
mod dispatch;
mod draw;
mod formats;
mod probe;
mod textures;

pub use dispatch::dispatch;
pub use draw::{DepthStencil, DrawCall, draw};
pub use probe::subgroup_size;
use refrast_pipeline::reflect::{Interface, Resources};
pub(crate) use textures::DEPTHS;

use crate::{Error, Gpu, Shader};

/// The shader of the generated cases of `compute`, and of its seeded faults.
pub const COMPUTE: Shader = Shader { name: "compute", source: include_str!("compute.wgsl") };

/// The shader of the generated cases of `draw`, and of its seeded faults.
pub const DRAW: Shader = Shader { name: "draw", source: include_str!("draw.wgsl") };

/// A shader with its overrides and its resources.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Program<'a> {
    /// The shader and its entry points.
    pub interface: &'a Interface,
    /// The values of overrides, each by its `@id` if it has one and else by its name.
    pub constants: &'a [(&'a str, f64)],
    /// What the shader is given. The twin stores in these what the adapter wrote.
    pub resources: &'a Resources,
}

impl<'a> Program<'a> {
    /// The entry points of `interface`, with these `constants` and `resources`.
    pub fn new(
        interface: &'a Interface,
        constants: &'a [(&'a str, f64)],
        resources: &'a Resources,
    ) -> Self {
        Self { interface, constants, resources }
    }

    fn compile(&self, gpu: &Gpu) -> Result<wgpu::ShaderModule, Error> {
        let Some(source) = self.interface.shader.source() else {
            return Err(Error::Unsupported("the shader came without its text".into()));
        };
        gpu.compile_module("case", source)
    }

    fn options(&self) -> wgpu::PipelineCompilationOptions<'a> {
        wgpu::PipelineCompilationOptions { constants: self.constants, ..Default::default() }
    }
}

/// The text that [`Gpu::replace_shader`] has put in place of `shader`, if any.
pub fn replacement(gpu: &Gpu, shader: &Shader) -> Option<String> {
    gpu.replacement(shader)
}

/// Runs `replay` on the device that has all the adapter offers.
///
/// The shader is valid WGSL, and its resources fit it. So what wgpu's validation refuses is a
/// feature, a format or a limit that the adapter lacks.
fn on_extended<T>(gpu: &Gpu, replay: impl FnOnce(&Gpu) -> Result<T, Error>) -> Result<T, Error> {
    replay(gpu.extended()?).map_err(|error| match error {
        Error::Device(message) if message.starts_with("Validation Error") => {
            let causes = message.lines().map(str::trim).skip(1);
            let causes: Vec<_> = causes.filter(|line| !["", "Caused by:"].contains(line)).collect();
            Error::Unsupported(format!("the adapter refuses the case: {}", causes.join(": ")))
        }
        other => other,
    })
}
