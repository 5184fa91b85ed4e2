//! A vertex and a fragment entry point, lowered and linked.

use std::sync::Arc;

use naga::ShaderStage;

use super::RenderState;
use crate::lower::{FragmentTraits, Linkage, lower};
use crate::program::{GRAPHICS_LANES, Input, VARYING_BYTES};
use crate::stage::Stage;
use crate::{Error, Options, Shader, passes};

/// An entry point of a shader.
#[derive(Clone, Copy, Debug)]
pub struct EntryPoint<'a> {
    /// The shader.
    pub shader: &'a Shader,
    /// The name of the entry point. It may be left out if the shader has only one of its stage.
    pub name: Option<&'a str>,
    /// The values of overrides, each by its `@id` if it has one and else by its name.
    pub constants: &'a [(&'a str, f64)],
}

/// The shaders and the state of a draw. A clone is another handle to them.
#[derive(Clone, Debug)]
pub struct RenderPipeline(pub(super) Arc<Linked>);

#[derive(Debug)]
pub(super) struct Linked {
    pub(super) state: RenderState,
    pub(super) options: Options,
    pub(super) vertex: Stage,
    pub(super) fragment: Option<Stage>,
    /// All false and empty if there is no fragment shader.
    pub(super) traits: FragmentTraits,
    pub(super) clip_distance_count: usize,
}

/// An entry point that is ready to run, and what its lowering found out.
struct Compiled {
    stage: Stage,
    traits: FragmentTraits,
    clip_distance_count: usize,
}

impl RenderPipeline {
    /// Compiles and links the shaders. Without a fragment shader, a draw writes only depth and stencil.
    ///
    /// # Errors
    /// As for [`ComputePipeline::new`](crate::ComputePipeline::new), and [`Error::Shader`] if an
    /// input of a shader has no attribute or no output to come from.
    pub fn new(
        vertex: EntryPoint,
        fragment: Option<EntryPoint>,
        state: RenderState,
    ) -> Result<Self, Error> {
        Self::with_options(vertex, fragment, state, &Options::default())
    }

    /// Like [`new`](Self::new), for a GPU that makes other choices than the plain device.
    ///
    /// # Errors
    /// As for `new`, and [`Error::Unsupported`] if an option is out of range.
    pub fn with_options(
        vertex: EntryPoint,
        fragment: Option<EntryPoint>,
        state: RenderState,
        options: &Options,
    ) -> Result<Self, Error> {
        // The fragment shader goes first, so that the vertex shader computes only what it reads.
        let fragment =
            fragment.map(|entry| compile(entry, ShaderStage::Fragment, Linkage::Fragment, options));
        let (fragment, traits) =
            fragment.transpose()?.map(|shader| (shader.stage, shader.traits)).unzip();
        let traits = traits.unwrap_or_default();
        let linkage =
            Linkage::Vertex { buffers: &state.vertex_buffers, varyings: &traits.varyings };
        let Compiled { stage: vertex, clip_distance_count, .. } =
            compile(vertex, ShaderStage::Vertex, linkage, options)?;
        let options = *options;
        Ok(Self(Arc::new(Linked { state, options, vertex, fragment, traits, clip_distance_count })))
    }

    /// The options that it was compiled with.
    pub fn options(&self) -> &Options {
        &self.0.options
    }
}

impl Linked {
    /// The bytes of a shaded vertex: its position, its varyings, and then its clip distances.
    pub(super) fn vertex_stride(&self) -> u32 {
        self.clip_distance_offset() + 4 * self.clip_distance_count as u32
    }

    pub(super) fn clip_distance_offset(&self) -> u32 {
        VARYING_BYTES * (1 + self.traits.varyings.len() as u32)
    }
}

fn compile(
    entry: EntryPoint,
    stage: ShaderStage,
    linkage: Linkage,
    options: &Options,
) -> Result<Compiled, Error> {
    let specialized = entry.shader.specialize(stage, entry.name, entry.constants)?;
    let mut lowered =
        lower(&specialized.module, &specialized.info, specialized.index, linkage, options)?;
    passes::remove_dead_code(&mut lowered);
    passes::order_atomics(&mut lowered);
    let traits = std::mem::take(&mut lowered.fragment);
    let clip_distance_count = lowered.clip_distance_count;
    let program = passes::finish(lowered, GRAPHICS_LANES, |input| !Input::is_invariant(input))?;
    Ok(Compiled {
        stage: Stage { shader: entry.shader.clone(), program },
        traits,
        clip_distance_count,
    })
}
