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
pub struct RenderPipeline(pub(crate) Arc<Linked>);

#[derive(Debug)]
pub(crate) struct Linked {
    pub(crate) state: RenderState,
    pub(super) options: Options,
    pub(super) vertex: Stage,
    pub(super) fragment: Option<Stage>,
    /// All false and empty if there is no fragment shader.
    pub(super) traits: FragmentTraits,
    pub(crate) clip_distance_count: usize,
    /// What the shaders were compiled from. Bounds compile them again, in their own way.
    pub(crate) vertex_source: Source,
    pub(crate) fragment_source: Option<Source>,
}

/// An [`EntryPoint`] that owns its parts.
#[derive(Debug)]
pub(crate) struct Source {
    shader: Shader,
    name: Option<String>,
    constants: Vec<(String, f64)>,
}

impl Source {
    fn of(entry: EntryPoint) -> Self {
        Self {
            shader: entry.shader.clone(),
            name: entry.name.map(String::from),
            constants: entry.constants.iter().map(|&(name, value)| (name.into(), value)).collect(),
        }
    }

    /// Compiles it with the plain device's options.
    pub(crate) fn compile(&self, stage: ShaderStage, linkage: Linkage) -> Result<Compiled, Error> {
        let constants: Vec<_> =
            self.constants.iter().map(|(name, value)| (name.as_str(), *value)).collect();
        let entry =
            EntryPoint { shader: &self.shader, name: self.name.as_deref(), constants: &constants };
        compile(entry, stage, linkage, &Options::default())
    }
}

/// An entry point that is ready to run, and what its lowering found out.
pub(crate) struct Compiled {
    pub(crate) stage: Stage,
    pub(crate) traits: FragmentTraits,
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
        let vertex_source = Source::of(vertex);
        let fragment_source = fragment.map(Source::of);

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
        Ok(Self(Arc::new(Linked {
            state,
            options,
            vertex,
            fragment,
            traits,
            clip_distance_count,
            vertex_source,
            fragment_source,
        })))
    }

    /// The options that it was compiled with.
    pub fn options(&self) -> &Options {
        &self.0.options
    }
}

impl Linked {
    /// The bytes of a shaded vertex: its position, its varyings, and then its clip distances.
    pub(crate) fn vertex_stride(&self) -> u32 {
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
    if let Linkage::BoundedFragment = linkage {
        lowered.fragment.bounded.first_unknown = passes::forget_other_fragments(&mut lowered);
        passes::remove_dead_code(&mut lowered);
    }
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
