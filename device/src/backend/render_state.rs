//! wgpu's description of a render pipeline, in the interpreter's types.

use std::sync::Arc;

use hal::PipelineError;
use refrast_pipeline::render::{
    self, Blend, BlendComponent, BlendFactor, BlendOperation, ColorTarget, Cull, DepthBias,
    FrontFace, RenderPipeline, RenderState, SecondSource, StencilFace, StencilOperation, StepMode,
    Topology, VertexAttribute, VertexBufferLayout, VertexCode, VertexFormat,
};
use refrast_pipeline::{Error, Options};
use version::ShaderModule;
use wgpu::naga::ShaderStage;

use super::convert::compare;
use super::device::pipeline_error;
use super::resources::PipelineLayout;
use super::{Absent, hal, version, wgpu};
use crate::draw::Pipeline;
use crate::entry_point::EntryPoint;

type Descriptor<'a> = hal::RenderPipelineDescriptor<'a, PipelineLayout, ShaderModule, Absent>;

pub(super) fn pipeline(
    descriptor: &Descriptor,
    options: &Options,
) -> Result<Pipeline, PipelineError> {
    compile(descriptor, options)
        .map_err(|error| pipeline_error(wgpu::ShaderStages::VERTEX_FRAGMENT, error))
}

fn compile(descriptor: &Descriptor, options: &Options) -> Result<Pipeline, Error> {
    let hal::VertexProcessor::Standard { vertex_buffers, vertex_stage } =
        &descriptor.vertex_processor
    else {
        return Err(Error::Unsupported("mesh shaders".into()));
    };
    let vertex = vertex_stage.module.entry_point(ShaderStage::Vertex, vertex_stage)?;
    let fragment = descriptor.fragment_stage.as_ref();
    let fragment = fragment.map(|stage| stage.module.entry_point(ShaderStage::Fragment, stage));
    let fragment = fragment.transpose()?;

    let state = state(descriptor, vertex_buffers)?;
    Ok(Pipeline {
        compiled: RenderPipeline::with_options(
            borrowed(&vertex),
            fragment.as_ref().map(borrowed),
            state,
            options,
        )?,
        label: descriptor.label.map(Arc::from),
        is_translated: vertex.is_translated || fragment.is_some_and(|entry| entry.is_translated),
    })
}

fn borrowed<'a>(entry: &'a EntryPoint) -> render::EntryPoint<'a> {
    render::EntryPoint { shader: &entry.shader, name: entry.name, constants: &entry.constants }
}

fn state(
    descriptor: &Descriptor,
    vertex_buffers: &[Option<hal::VertexBufferLayout>],
) -> Result<RenderState, Error> {
    use wgpu::PrimitiveTopology::*;
    let mut state = RenderState::default();
    for layout in vertex_buffers {
        state.vertex_buffers.push(layout.as_ref().map(vertex_buffer).transpose()?);
    }

    let primitive = &descriptor.primitive;
    state.is_strip = primitive.topology.is_strip();
    state.topology = match primitive.topology {
        PointList => Topology::PointList,
        LineList | LineStrip => Topology::LineList,
        TriangleList | TriangleStrip => Topology::TriangleList,
    };
    state.unclipped_depth = primitive.unclipped_depth;
    state.front_face = match primitive.front_face {
        wgpu::FrontFace::Ccw => FrontFace::Ccw,
        wgpu::FrontFace::Cw => FrontFace::Cw,
    };
    state.cull = match primitive.cull_mode {
        None => Cull::None,
        Some(wgpu::Face::Front) => Cull::Front,
        Some(wgpu::Face::Back) => Cull::Back,
    };

    if let Some(tests) = &descriptor.depth_stencil {
        let wgpu::DepthBiasState { constant, slope_scale, clamp } = tests.bias;
        state.depth_compare = compare(tests.depth_compare.unwrap_or(wgpu::CompareFunction::Always));
        state.depth_write = tests.depth_write_enabled == Some(true);
        state.depth_bias = DepthBias { constant, slope_scale, clamp };
        state.stencil.front = stencil_face(tests.stencil.front);
        state.stencil.back = stencil_face(tests.stencil.back);
        state.stencil.read_mask = tests.stencil.read_mask as u8;
        state.stencil.write_mask = tests.stencil.write_mask as u8;
    }

    state.sample_mask = descriptor.multisample.mask as u32;
    state.alpha_to_coverage = descriptor.multisample.alpha_to_coverage_enabled;
    for target in descriptor.color_targets {
        state.targets.push(target.as_ref().map(color_target));
    }
    Ok(state)
}

fn vertex_buffer(layout: &hal::VertexBufferLayout) -> Result<VertexBufferLayout, Error> {
    let attribute = |attribute: &wgpu::VertexAttribute| {
        Ok(VertexAttribute {
            location: attribute.shader_location,
            offset: attribute.offset as u32,
            format: vertex_format(attribute.format)?,
        })
    };
    Ok(VertexBufferLayout {
        stride: layout.array_stride as u32,
        step_mode: match layout.step_mode {
            wgpu::VertexStepMode::Vertex => StepMode::Vertex,
            wgpu::VertexStepMode::Instance => StepMode::Instance,
        },
        attributes: layout.attributes.iter().map(attribute).collect::<Result<_, Error>>()?,
    })
}

fn vertex_format(format: wgpu::VertexFormat) -> Result<VertexFormat, Error> {
    use wgpu::VertexFormat::*;
    let (code, bits) = match format {
        Uint8 | Uint8x2 | Uint8x4 => (VertexCode::Uint, 8),
        Sint8 | Sint8x2 | Sint8x4 => (VertexCode::Sint, 8),
        Unorm8 | Unorm8x2 | Unorm8x4 => (VertexCode::Unorm, 8),
        Snorm8 | Snorm8x2 | Snorm8x4 => (VertexCode::Snorm, 8),
        Uint16 | Uint16x2 | Uint16x4 => (VertexCode::Uint, 16),
        Sint16 | Sint16x2 | Sint16x4 => (VertexCode::Sint, 16),
        Unorm16 | Unorm16x2 | Unorm16x4 => (VertexCode::Unorm, 16),
        Snorm16 | Snorm16x2 | Snorm16x4 => (VertexCode::Snorm, 16),
        Float16 | Float16x2 | Float16x4 => (VertexCode::Float, 16),
        Uint32 | Uint32x2 | Uint32x3 | Uint32x4 => (VertexCode::Uint, 32),
        Sint32 | Sint32x2 | Sint32x3 | Sint32x4 => (VertexCode::Sint, 32),
        Float32 | Float32x2 | Float32x3 | Float32x4 => (VertexCode::Float, 32),
        Unorm10_10_10_2 => return Ok(VertexFormat::Unorm10_10_10_2),
        Unorm8x4Bgra => return Ok(VertexFormat::Unorm8x4Bgra),
        other => return Err(Error::Unsupported(format!("the vertex format {other:?}"))),
    };
    Ok(VertexFormat::Plain { code, bits, count: 8 * format.size() as u8 / bits })
}

fn stencil_face(face: wgpu::StencilFaceState) -> StencilFace {
    let operation = |operation| match operation {
        wgpu::StencilOperation::Keep => StencilOperation::Keep,
        wgpu::StencilOperation::Zero => StencilOperation::Zero,
        wgpu::StencilOperation::Replace => StencilOperation::Replace,
        wgpu::StencilOperation::Invert => StencilOperation::Invert,
        wgpu::StencilOperation::IncrementClamp => StencilOperation::IncrementClamp,
        wgpu::StencilOperation::DecrementClamp => StencilOperation::DecrementClamp,
        wgpu::StencilOperation::IncrementWrap => StencilOperation::IncrementWrap,
        wgpu::StencilOperation::DecrementWrap => StencilOperation::DecrementWrap,
    };
    StencilFace {
        compare: compare(face.compare),
        fail: operation(face.fail_op),
        depth_fail: operation(face.depth_fail_op),
        pass: operation(face.pass_op),
    }
}

fn color_target(given: &wgpu::ColorTargetState) -> ColorTarget {
    use wgpu::ColorWrites as Writes;
    let mut target = ColorTarget::default();
    let channels = [Writes::RED, Writes::GREEN, Writes::BLUE, Writes::ALPHA];
    target.write_mask = channels.map(|channel| given.write_mask.contains(channel));
    target.blend = given.blend.map(blend);
    target
}

fn blend(wgpu::BlendState { color, alpha }: wgpu::BlendState) -> Blend {
    use wgpu::BlendFactor::{OneMinusSrc1, OneMinusSrc1Alpha, Src1, Src1Alpha};
    let reads_second = |component: wgpu::BlendComponent| {
        let factors = [component.src_factor, component.dst_factor];
        factors.map(|factor| matches!(factor, Src1 | OneMinusSrc1 | Src1Alpha | OneMinusSrc1Alpha))
    };
    let mut blend = Blend::new(blend_component(color), blend_component(alpha));
    blend.second_source = SecondSource { color: reads_second(color), alpha: reads_second(alpha) };
    blend
}

fn blend_component(component: wgpu::BlendComponent) -> BlendComponent {
    BlendComponent {
        src_factor: blend_factor(component.src_factor),
        dst_factor: blend_factor(component.dst_factor),
        operation: match component.operation {
            wgpu::BlendOperation::Add => BlendOperation::Add,
            wgpu::BlendOperation::Subtract => BlendOperation::Subtract,
            wgpu::BlendOperation::ReverseSubtract => BlendOperation::ReverseSubtract,
            wgpu::BlendOperation::Min => BlendOperation::Min,
            wgpu::BlendOperation::Max => BlendOperation::Max,
        },
    }
}

/// The factor, whichever of the two sources it reads.
fn blend_factor(factor: wgpu::BlendFactor) -> BlendFactor {
    use wgpu::BlendFactor::*;
    match factor {
        Zero => BlendFactor::Zero,
        One => BlendFactor::One,
        Src | Src1 => BlendFactor::Src,
        OneMinusSrc | OneMinusSrc1 => BlendFactor::OneMinusSrc,
        SrcAlpha | Src1Alpha => BlendFactor::SrcAlpha,
        OneMinusSrcAlpha | OneMinusSrc1Alpha => BlendFactor::OneMinusSrcAlpha,
        Dst => BlendFactor::Dst,
        OneMinusDst => BlendFactor::OneMinusDst,
        DstAlpha => BlendFactor::DstAlpha,
        OneMinusDstAlpha => BlendFactor::OneMinusDstAlpha,
        SrcAlphaSaturated => BlendFactor::SrcAlphaSaturated,
        Constant => BlendFactor::Constant,
        OneMinusConstant => BlendFactor::OneMinusConstant,
    }
}
