//! One draw with a user's own vertex and fragment shaders.

use glam::Vec4;
use refrast_compare::Verdict;
use refrast_compare::draw::{Conventions, judge};
use refrast_golden::generate::shader::GENERATORS;
use refrast_golden::{Case, DeclaredInput, Params, Port, Signature};
use refrast_gpu::shader::DrawCall;
use refrast_gpu::{self as gpu, Gpu};
use refrast_pipeline::bounds::Bound;
use refrast_pipeline::bounds::draw::BoundedDraw;
use refrast_pipeline::reflect::{Interface, Resources};
use refrast_pipeline::render::{
    ColorTarget, Draw, EntryPoint, IndexBuffer, IndexFormat, RenderPipeline, RenderState, StepMode,
};
use refrast_pipeline::{BufferRange, Error, Memory, Settings, Shader};
use refrast_reference::raster::{Mesh, Tracer};
use refrast_reference::{Arrays, InputError, Scalar};

use super::attachments::Attachments;
use super::draw_call::{self, per_instance};
use super::program::{self, Program, refusal};
use super::{generated, picture};
use crate::stages::probe::fill_rule_name;
use crate::stages::visibility::raster::CONVENTIONS;
use crate::stages::{CLIP_DEPTH, Convention, Job, Probe, SUBPIXEL_BITS, Stage};
use crate::{History, Picture};

pub(crate) const STAGE: Stage = Stage {
    name: "draw",
    signature: Signature::new(
        &[
            "shader",
            Case::WGSL,
            "vertex_entry_point",
            "fragment_entry_point",
            "constants",
            "textures",
            "samplers",
            "vertices",
            "instances",
            "per_instance",
            "width",
            "height",
            "samples",
            "subpixel_bits",
            "topology",
            "front_face",
            "cull",
            "scissor",
            "depth_compare",
            "depth_write",
            "clear_depth",
            "depth_bias",
            "depth_bias_slope_scale",
            "depth_bias_clamp",
            "clear_color",
            "blend_color",
            "blend_alpha",
            "blend_constant",
            "fill_rule",
            "sample_pattern",
            "depth_format",
            "color_format",
            "clip_depth",
            "viewport",
            "depth_range",
            "stencil_front",
            "stencil_back",
            "stencil_read_mask",
            "stencil_write_mask",
            "stencil_reference",
            "clear_stencil",
        ],
        &[
            Port::new("indices", Scalar::U32, "T,3|T,2|T,1").or_flat().optional(),
            Port::new("stencil", Scalar::U32, "H,W").optional(),
        ],
    )
    .with_generators(GENERATORS)
    .with_shader(inputs),
    shader: gpu::shader::DRAW,
    load,
    strategy: generated::draw,
    optional_outputs: &["depth"],
    list_outputs: &[],
    probes: &[SUBPIXEL_BITS, CLIP_DEPTH, FILL_RULE],
};

/// The twin keeps the adapter's own rule. That of `raster` can draw upside down for the other, but
/// a user's shader would notice.
const FILL_RULE: Probe = Probe::Convention { param: "fill_rule", measure: fill_rule_name };

struct Drawing {
    params: Params,
    program: Program,
    call: DrawCall,
    pipeline: RenderPipeline,
}

fn reflect(shader: &Shader, params: &Params) -> Result<Interface, InputError> {
    let vertex = params.optional::<String>("vertex_entry_point")?;
    let fragment = params.optional::<String>("fragment_entry_point")?;
    Interface::of_draw(shader, vertex.as_deref(), fragment.as_deref()).map_err(|error| {
        let mut error = refusal(error);
        error.cause += "\n`vertex_entry_point` and `fragment_entry_point` name the entry points";
        error
    })
}

fn inputs(case: &Case) -> Result<Vec<DeclaredInput>, InputError> {
    let interface = reflect(&program::parse(case)?, &case.params)?;
    let mut inputs = program::declared_inputs(&interface, &case.params)?;
    let per_instance = per_instance(&interface, &case.params)?;
    for attribute in &interface.attributes {
        // An attribute hides a variable of its name, unless an entry point uses that.
        inputs.retain(|input| input.name != attribute.name || !input.optional);
        if inputs.iter().any(|input| input.name == attribute.name) {
            let cause = "names an attribute and something else in the shader; rename one of them";
            return Err(InputError::new(&attribute.name, cause));
        }
        let is_per_instance = per_instance.contains(&attribute.name);
        let step_mode = if is_per_instance { StepMode::Instance } else { StepMode::Vertex };
        inputs.push(program::declared_input(attribute.slot(step_mode)));
    }
    Ok(inputs)
}

fn load(case: &Case) -> Result<Box<dyn Job>, InputError> {
    let params = &case.params;
    let program = Program::new(reflect(&program::parse(case)?, params)?, params, &case.inputs)?;
    let call = draw_call::of(&program, params)?;

    // A buffer that the shader writes is an output too, and must not hide an attachment.
    let written = program.resources()?.outputs()?;
    let attachments = Attachments::names(&call);
    if let Some(name) = attachments.iter().find(|name| written.get(name).is_some()) {
        let cause =
            "names an attachment and a variable that the shader writes; rename the variable";
        return Err(InputError::new(name, cause));
    }

    let Interface { shader, vertex, main, .. } = &program.interface;
    let constants = &program.constants();
    let vertex = EntryPoint { shader, name: vertex.as_deref(), constants };
    let fragment = main.as_deref().map(|name| EntryPoint { name: Some(name), ..vertex });
    let pipeline = RenderPipeline::new(vertex, fragment, state(&call)).map_err(refusal)?;
    Ok(Box::new(Drawing { params: params.clone(), program, call, pipeline }))
}

/// The fixed-function state of `call`, for the interpreter.
fn state(call: &DrawCall) -> RenderState {
    let pipeline = &call.settings.pipeline;
    let mut target = ColorTarget::default();
    target.blend = pipeline.blend;

    let mut state = RenderState::default();
    state.vertex_buffers =
        call.vertex_buffers.iter().map(|buffer| Some(buffer.layout.clone())).collect();
    state.topology = pipeline.topology;
    state.is_strip = call.settings.is_strip;
    state.front_face = pipeline.front_face;
    state.cull = pipeline.cull;
    state.targets = call.colors.iter().map(|format| format.map(|_| target)).collect();
    if call.depth_stencil.is_some() {
        state.depth_compare = pipeline.depth_compare;
        state.depth_write = pipeline.depth_write;
        state.depth_bias = pipeline.depth_bias;
        state.stencil = call.settings.stencil.unwrap_or_default();
    }
    state
}

impl Drawing {
    /// The draw of the case, on these `resources` and into these `attachments`.
    fn draw(&self, resources: &Resources, attachments: &Attachments) -> Result<Draw, Error> {
        let DrawCall { settings, count, instances, .. } = self.call;
        let memory = |words: &[u32]| Memory::with_bytes(bytemuck::cast_slice(words));

        let mut draw = Draw::new(&self.pipeline, 0..count);
        draw.instances = 0..instances;
        draw.bindings = resources.bindings();
        draw.immediates = resources.immediates().to_vec();
        for buffer in &self.call.vertex_buffers {
            draw.vertex_buffers.push(Some(BufferRange::whole(&memory(&buffer.words)?)));
        }
        if let Some(indices) = &self.call.indices {
            let memory = memory(indices)?;
            let bytes = 0..memory.size();
            draw.index_buffer = Some(IndexBuffer { memory, bytes, format: IndexFormat::Uint32 });
        }
        attachments.attach_to(&mut draw)?;
        draw.viewport = settings.viewport;
        draw.scissor = settings.pipeline.scissor;
        draw.stencil_reference = settings.stencil_reference;
        draw.blend_constant =
            settings.pipeline.blend.map_or([0.0; 4], |blend| blend.constant.into());
        draw.subpixel_bits = settings.pipeline.subpixel_bits;
        draw.fill_rule = settings.fill_rule;
        Ok(draw)
    }

    /// The draw on new resources and cleared attachments.
    fn fresh_draw(&self) -> Result<Draw, InputError> {
        self.draw(&self.program.resources()?, &Attachments::cleared(&self.call)?).map_err(refusal)
    }
}

impl Job for Drawing {
    fn reference(&self) -> Result<Arrays, InputError> {
        let resources = self.program.resources()?;
        let attachments = Attachments::cleared(&self.call)?;
        let draw = self.draw(&resources, &attachments).map_err(refusal)?;
        draw.run(&Settings::default()).map_err(refusal)?;
        let outputs = attachments.outputs(attachments.depth_stencil()?)?;
        Ok(outputs.with_all(resources.outputs()?))
    }

    fn twin(&self, gpu: &Gpu) -> Result<Arrays, gpu::Error> {
        let replaced = self.program.replaced(gpu, &STAGE.shader, &self.params, reflect)?;
        let replaced_call = replaced.as_ref().map(|program| draw_call::of(program, &self.params));
        let replaced_call = replaced_call.transpose()?;
        let program = replaced.as_ref().unwrap_or(&self.program);
        let call = replaced_call.as_ref().unwrap_or(&self.call);

        let resources = program.resources()?;
        let constants = program.constants();
        let twin = gpu::shader::Program::new(&program.interface, &constants, &resources);
        let attachments = Attachments::zeroed(call)?;
        let depth_stencil = gpu::shader::draw(gpu, &twin, call, &attachments.colors)?;
        Ok(attachments.outputs(depth_stencil)?.with_all(resources.outputs()?))
    }

    fn judge(&self, candidate: &Arrays) -> Result<Verdict, InputError> {
        judge(&self.fresh_draw()?, &Conventions::of(&self.call.settings), candidate)
    }

    /// The first colour, or without one the depth.
    fn picture(&self, outputs: &Arrays) -> Result<Picture, InputError> {
        let settings = &self.call.settings;
        let name = Attachments::names(&self.call).into_iter().next().unwrap_or_default();
        let channels = if name == "depth" { 1 } else { 4 };
        let size = [settings.width as usize, settings.height as usize];
        Ok(picture::of_image(outputs.require(&name)?, size, settings.samples as usize, channels))
    }

    fn conventions(&self) -> &'static [Convention] {
        CONVENTIONS
    }

    /// The primitives as the vertex shader places them. What the fragment shader does, such as a
    /// `discard`, shows only in the outputs.
    fn history(&self, pixel: [u32; 2]) -> Result<History, InputError> {
        let mut settings = self.call.settings;
        let size = [settings.width, settings.height];
        let history = History::new(size, pixel)?;

        // Each primitive gets corners of its own, in the middle of what the vertex shader may give.
        let draw = self.fresh_draw()?;
        let bounded = BoundedDraw::new(&draw, &Settings::default()).map_err(refusal)?;
        let vertices = bounded.vertices().map_err(refusal)?;
        let middle =
            |bound: Bound| bound.floats().map_or(f32::NAN, |[low, high]| low.midpoint(high));
        let mut positions = Vec::new();
        for primitive in &vertices.primitives {
            for &corner in &primitive.corners[..settings.pipeline.topology.corners()] {
                let words = vertices.words(corner);
                positions.push(Vec4::from([0, 1, 2, 3].map(|axis| middle(words[axis]))));
            }
        }

        settings.is_strip = false;
        let mut mesh = Mesh::new(&positions);
        mesh.stencil = self.call.stencil.as_deref();
        let mut tracer =
            Tracer::new(size, settings.samples, pixel)?.cleared_to(settings.clear_depth);
        Ok(history.with_draw("draw", tracer.draw_mesh(&settings, &mesh)?))
    }
}
