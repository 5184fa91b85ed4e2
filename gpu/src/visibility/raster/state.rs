//! The reference's pipeline state, in wgpu's types.

use refrast_reference::raster::{
    Blend, BlendComponent, BlendFactor, BlendOperation, ColorFormat, Compare, Cull, DepthBias,
    DepthFormat, FrontFace, Settings, Stencil, StencilFace, StencilOperation, Topology, Viewport,
};

use crate::{Error, Gpu};

/// Maps each listed variant to the one of the same name in another enum.
macro_rules! same_name {
    ($value:expr, $from:ident => $to:ty: $($variant:ident)+) => {
        match $value {
            $($from::$variant => <$to>::$variant,)+
        }
    };
}

pub(crate) fn primitive(settings: &Settings) -> Result<wgpu::PrimitiveState, Error> {
    let Settings { pipeline, is_strip, .. } = *settings;
    Ok(wgpu::PrimitiveState {
        topology: match pipeline.topology {
            Topology::PointList => wgpu::PrimitiveTopology::PointList,
            Topology::LineList if is_strip => wgpu::PrimitiveTopology::LineStrip,
            Topology::TriangleList if is_strip => wgpu::PrimitiveTopology::TriangleStrip,
            Topology::LineList => wgpu::PrimitiveTopology::LineList,
            Topology::TriangleList => wgpu::PrimitiveTopology::TriangleList,
            other => return Err(Error::Unsupported(format!("the twin draws no {other:?}"))),
        },
        strip_index_format: is_strip.then_some(wgpu::IndexFormat::Uint32),
        front_face: same_name!(pipeline.front_face, FrontFace => wgpu::FrontFace: Ccw Cw),
        cull_mode: match pipeline.cull {
            Cull::None => None,
            Cull::Front => Some(wgpu::Face::Front),
            Cull::Back => Some(wgpu::Face::Back),
        },
        ..Default::default()
    })
}

/// Refuses a viewport that the device cannot set.
pub(crate) fn check_viewport(gpu: &Gpu, viewport: &Viewport) -> Result<(), Error> {
    let most = gpu.device().limits().max_texture_dimension_2d as f32;
    for (start, size) in viewport.origin.into_iter().zip(viewport.size) {
        if size > most || start < -2.0 * most || start + size > 2.0 * most - 1.0 {
            let cause = format!("the device allows a viewport {most} a side, and twice as far out");
            return Err(Error::Unsupported(cause));
        }
        let is_whole = start.fract() == 0.0 && size.fract() == 0.0;
        if !is_whole && gpu.adapter().info().backend == wgpu::Backend::Gl {
            let cause = "wgpu cuts a viewport to whole pixels on OpenGL";
            return Err(Error::Unsupported(cause.into()));
        }
    }
    Ok(())
}

/// The texture format for a depth buffer, if the device has it.
pub(super) fn depth_format(gpu: &Gpu, format: DepthFormat) -> Result<wgpu::TextureFormat, Error> {
    Ok(match format {
        DepthFormat::Depth32Float => wgpu::TextureFormat::Depth32Float,
        DepthFormat::Depth24Plus => wgpu::TextureFormat::Depth24Plus,
        DepthFormat::Depth24PlusStencil8 => wgpu::TextureFormat::Depth24PlusStencil8,
        DepthFormat::Depth16Unorm => wgpu::TextureFormat::Depth16Unorm,
        DepthFormat::Depth32FloatStencil8 => {
            require_feature(gpu, wgpu::Features::DEPTH32FLOAT_STENCIL8, "depth32float-stencil8")?;
            wgpu::TextureFormat::Depth32FloatStencil8
        }
        other => return Err(Error::Unsupported(format!("the twin draws to no {other:?}"))),
    })
}

/// The texture format in which colours of `format` are blended and resolved, if the device has it.
pub(super) fn blended_format(gpu: &Gpu, format: ColorFormat) -> Result<wgpu::TextureFormat, Error> {
    Ok(match format {
        // WebGPU blends and resolves nothing wider than halves.
        ColorFormat::Rgba32Float | ColorFormat::Rgba16Float => wgpu::TextureFormat::Rgba16Float,
        ColorFormat::Rgba8Unorm => wgpu::TextureFormat::Rgba8Unorm,
        ColorFormat::Rgba8UnormSrgb => wgpu::TextureFormat::Rgba8UnormSrgb,
        ColorFormat::Bgra8Unorm => wgpu::TextureFormat::Bgra8Unorm,
        ColorFormat::Bgra8UnormSrgb => wgpu::TextureFormat::Bgra8UnormSrgb,
        ColorFormat::Rgb10a2Unorm => wgpu::TextureFormat::Rgb10a2Unorm,
        ColorFormat::Rg11b10Ufloat => {
            let feature = wgpu::Features::RG11B10UFLOAT_RENDERABLE;
            require_feature(gpu, feature, "rg11b10ufloat-renderable")?;
            wgpu::TextureFormat::Rg11b10Ufloat
        }
        other => return Err(Error::Unsupported(format!("the twin draws to no {other:?}"))),
    })
}

fn require_feature(gpu: &Gpu, feature: wgpu::Features, name: &str) -> Result<(), Error> {
    if gpu.device().features().contains(feature) {
        return Ok(());
    }
    let cause = format!("the format needs a device with WebGPU's optional feature `{name}`");
    Err(Error::Unsupported(cause))
}

pub(crate) fn compare_function(compare: Compare) -> wgpu::CompareFunction {
    same_name!(compare, Compare => wgpu::CompareFunction:
        Never Less Equal LessEqual Greater NotEqual GreaterEqual Always)
}

pub(crate) fn depth_stencil(
    settings: &Settings,
    format: wgpu::TextureFormat,
) -> wgpu::DepthStencilState {
    let pipeline = &settings.pipeline;
    let DepthBias { constant, slope_scale, clamp } = pipeline.depth_bias;
    wgpu::DepthStencilState {
        format,
        depth_write_enabled: Some(pipeline.depth_write),
        depth_compare: Some(compare_function(pipeline.depth_compare)),
        stencil: settings.stencil.map(stencil).unwrap_or_default(),
        bias: wgpu::DepthBiasState { constant, slope_scale, clamp },
    }
}

fn stencil(stencil: Stencil) -> wgpu::StencilState {
    let operation = |operation| {
        same_name!(operation, StencilOperation => wgpu::StencilOperation:
            Keep Zero Replace Invert IncrementClamp DecrementClamp IncrementWrap DecrementWrap)
    };
    let face = |face: StencilFace| wgpu::StencilFaceState {
        compare: compare_function(face.compare),
        fail_op: operation(face.fail),
        depth_fail_op: operation(face.depth_fail),
        pass_op: operation(face.pass),
    };
    wgpu::StencilState {
        front: face(stencil.front),
        back: face(stencil.back),
        read_mask: stencil.read_mask.into(),
        write_mask: stencil.write_mask.into(),
    }
}

pub(crate) fn blend(blend: Blend) -> wgpu::BlendState {
    let factor = |factor| {
        same_name!(factor, BlendFactor => wgpu::BlendFactor:
            Zero One Src OneMinusSrc SrcAlpha OneMinusSrcAlpha Dst OneMinusDst DstAlpha
            OneMinusDstAlpha SrcAlphaSaturated Constant OneMinusConstant)
    };
    let component = |component: BlendComponent| wgpu::BlendComponent {
        src_factor: factor(component.src_factor),
        dst_factor: factor(component.dst_factor),
        operation: same_name!(component.operation, BlendOperation => wgpu::BlendOperation:
            Add Subtract ReverseSubtract Min Max),
    };
    wgpu::BlendState { color: component(blend.color), alpha: component(blend.alpha) }
}

pub(crate) fn color(channels: [f32; 4]) -> wgpu::Color {
    let [r, g, b, a] = channels.map(f64::from);
    wgpu::Color { r, g, b, a }
}
