//! The reference's pipeline state, in wgpu's types.

use refrast_reference::raster::{
    Blend, BlendComponent, BlendFactor, BlendOperation, Compare, Cull, DepthBias, FrontFace,
    Pipeline, Topology,
};

use crate::Error;

/// Maps each listed variant to the one of the same name in another enum.
macro_rules! same_name {
    ($value:expr, $from:ident => $to:ty: $($variant:ident)+) => {
        match $value {
            $($from::$variant => <$to>::$variant,)+
        }
    };
}

pub(super) fn primitive(pipeline: &Pipeline) -> Result<wgpu::PrimitiveState, Error> {
    Ok(wgpu::PrimitiveState {
        topology: match pipeline.topology {
            Topology::PointList => wgpu::PrimitiveTopology::PointList,
            Topology::LineList => wgpu::PrimitiveTopology::LineList,
            Topology::TriangleList => wgpu::PrimitiveTopology::TriangleList,
            other => return Err(Error::Unsupported(format!("the twin draws no {other:?}"))),
        },
        front_face: same_name!(pipeline.front_face, FrontFace => wgpu::FrontFace: Ccw Cw),
        cull_mode: match pipeline.cull {
            Cull::None => None,
            Cull::Front => Some(wgpu::Face::Front),
            Cull::Back => Some(wgpu::Face::Back),
        },
        ..Default::default()
    })
}

pub(crate) fn compare_function(compare: Compare) -> wgpu::CompareFunction {
    same_name!(compare, Compare => wgpu::CompareFunction:
        Never Less Equal LessEqual Greater NotEqual GreaterEqual Always)
}

pub(super) fn depth(pipeline: &Pipeline, format: wgpu::TextureFormat) -> wgpu::DepthStencilState {
    let DepthBias { constant, slope_scale, clamp } = pipeline.depth_bias;
    wgpu::DepthStencilState {
        format,
        depth_write_enabled: Some(pipeline.depth_write),
        depth_compare: Some(compare_function(pipeline.depth_compare)),
        stencil: Default::default(),
        bias: wgpu::DepthBiasState { constant, slope_scale, clamp },
    }
}

pub(super) fn blend(blend: Blend) -> wgpu::BlendState {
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

pub(super) fn color(channels: [f32; 4]) -> wgpu::Color {
    let [r, g, b, a] = channels.map(f64::from);
    wgpu::Color { r, g, b, a }
}
