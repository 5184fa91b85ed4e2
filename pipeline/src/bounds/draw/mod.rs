//! The shaders of a draw, on bounded numbers.
//!
//! This is the half of the rule for `draw` that runs WGSL. The other half, in `refrast-compare`,
//! rasterizes. Nothing else should use this module, which may change with any release.

mod attachments;
mod fragments;
mod runner;
mod vertices;

use naga::ShaderStage;

pub use self::attachments::{Attachment, DepthStencil, ROW_PIXELS};
pub use self::fragments::{FragmentShader, Interpolant, Invocation, LANES, Sampling};
use self::runner::BoundedStage;
pub use self::vertices::{Primitive, Vertices};
use super::{Bound, Cause, Origin, Reason, Steps};
use crate::lower::{FragmentTraits, Linkage};
use crate::program::GRAPHICS_LANES;
use crate::render::{Compiled, Draw, RenderState};
use crate::{Error, Memory, Settings};

/// A draw whose shaders are ready to run on bounds. It changes no resource.
pub struct BoundedDraw<'a> {
    draw: &'a Draw,
    size: [u32; 3],
    vertex: BoundedStage,
    fragment: Option<BoundedStage>,
    traits: FragmentTraits,
    interpolants: Vec<Interpolant>,
    /// The steps of both shaders. Some more stand for what is no instruction.
    steps: Steps,
    /// The step that stands for the fragment shader's first `return`.
    first_return: u32,
    /// Why nothing is known of what it reads from other fragments.
    unknown: Option<Cause>,
}

/// The step that stands for the rasterizer. Its place is where the vertex shader computes its depth.
const RASTERIZER_STEP: u32 = 0;

impl<'a> BoundedDraw<'a> {
    /// Compiles the shaders of `draw` for bounds.
    ///
    /// # Errors
    /// [`Error::Resource`] if a resource is missing, or the attachments differ in size.
    /// [`Error::Unsupported`] if the pipeline is a varied device's.
    pub fn new(draw: &'a Draw, settings: &Settings) -> Result<Self, Error> {
        if draw.pipeline.options().variation().is_some() {
            return Err(Error::Unsupported("bounds of a varied pipeline".into()));
        }
        let linked = &*draw.pipeline.0;
        let size = draw.target_size()?;

        // Step 1: compile. As in the plain pipeline, the fragment shader goes first.
        let source = linked.fragment_source.as_ref();
        let compiled =
            source.map(|source| source.compile(ShaderStage::Fragment, Linkage::BoundedFragment));
        let compiled = compiled.transpose()?;
        let interpolants = compiled.as_ref().map(fragments::interpolants).unwrap_or_default();
        let (fragment, traits) = compiled.map(|shader| (shader.stage, shader.traits)).unzip();
        let traits = traits.unwrap_or_default();
        let linkage =
            Linkage::Vertex { buffers: &linked.state.vertex_buffers, varyings: &traits.varyings };
        let Compiled { stage: vertex, .. } =
            linked.vertex_source.compile(ShaderStage::Vertex, linkage)?;

        // Step 2: number the steps that stand for no instruction.
        let mut steps = Steps::default();
        steps.push_sites(&vertex, vec![vertices::depth_site(&vertex.program).unwrap_or_default()]);
        let mut first_return = 0;
        let mut unknown = None;
        if let Some(stage) = &fragment {
            first_return = steps.push_sites(stage, traits.bounded.returns.clone());
            if let Some((site, reason)) = traits.bounded.first_unknown {
                unknown = Some(Cause::new(steps.push_sites(stage, vec![site]), reason));
            }
        }

        // Step 3: bind. A machine shades one batch of vertices at a time, into a shadow of this size.
        let varyings = Memory::zeroed(u64::from(linked.vertex_stride()) * GRAPHICS_LANES as u64)?;
        let mut bind = |stage| {
            let bound = draw.bind(&stage, &varyings)?;
            let first_step = steps.push(&stage);
            BoundedStage::new(stage, bound, first_step, settings.loop_budget)
        };
        let vertex = bind(vertex)?;
        let fragment = fragment.map(bind).transpose()?;
        Ok(Self {
            draw,
            size,
            vertex,
            fragment,
            traits,
            interpolants,
            steps,
            first_return,
            unknown,
        })
    }

    /// The width, the height and the samples in a pixel.
    pub fn size(&self) -> [u32; 3] {
        self.size
    }

    /// The fixed-function state.
    pub fn state(&self) -> &'a RenderState {
        &self.draw.pipeline.0.state
    }

    /// Whether the vertex shader writes clip distances.
    pub fn has_clip_distances(&self) -> bool {
        self.draw.pipeline.0.clip_distance_count > 0
    }

    /// The components of varyings that the fragment shader reads.
    pub fn interpolants(&self) -> &[Interpolant] {
        &self.interpolants
    }

    /// Whether the fragment shader looks at the other pixels of its quad.
    pub fn needs_helpers(&self) -> bool {
        self.traits.needs_helpers
    }

    /// Whether the fragment shader runs once for each sample.
    pub fn is_per_sample(&self) -> bool {
        self.traits.is_per_sample
    }

    /// Whether the fragment shader writes to a buffer or a texture.
    pub fn has_side_effects(&self) -> bool {
        self.traits.has_side_effects
    }

    /// Whether the fragment shader writes `frag_depth`.
    pub fn writes_depth(&self) -> bool {
        self.traits.writes_depth
    }

    /// The places of causes and origins, in either shader.
    pub fn steps(&self) -> &Steps {
        &self.steps
    }
}

/// What writes a depth that the fragment shader does not, and a stencil.
pub const RASTERIZER: Origin = Origin(RASTERIZER_STEP);

/// A value that the rasterizer leaves in doubt, with that for its cause unless it has another.
pub fn widened_by_rasterizer(value: Bound) -> Bound {
    value.or_cause(Some(Cause::new(RASTERIZER_STEP, Reason::Interpolation)))
}
