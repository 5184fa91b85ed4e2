//! Settings for `raster`: every feature, format and convention, but few at a time.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::{array, option};

use super::{stencil, viewport};
use crate::raster::{
    Blend, BlendComponent, BlendFactor, BlendOperation, ClipDepth, ColorFormat, Compare, Cull,
    DepthBias, DepthFormat, Derivative, FillRule, FrontFace, Interpolation, Rect, SamplePattern,
    Sampling, Settings, Topology,
};
use crate::strategy::extent;

/// Valid settings for a small target, with most features off in any one.
pub fn settings() -> impl Strategy<Value = Settings> {
    (
        any_conventions(),
        prop::bool::weighted(0.25),
        option::weighted(0.25, viewport::in_unit_target()),
        option::weighted(0.25, (stencil::state(), stencil::value(), stencil::value())),
    )
        .prop_map(|(mut settings, is_strip, viewport, stencil)| {
            settings.is_strip = is_strip && settings.pipeline.topology != Topology::PointList;
            settings.viewport = viewport.map(|unit| unit.scaled(settings.width, settings.height));
            if let Some((state, reference, clear)) = stencil {
                settings.depth_format = DepthFormat::Depth24PlusStencil8;
                settings.stencil = Some(state);
                settings.stencil_reference = reference;
                settings.clear_stencil = clear;
            }
            settings
        })
}

/// Settings for a list that is drawn into the whole target, without a stencil.
fn any_conventions() -> impl Strategy<Value = Settings> {
    use ColorFormat::*;
    use DepthFormat::*;
    // These are the formats of a device with no optional feature.
    let depth_formats = &[Depth24Plus, Depth24PlusStencil8, Depth16Unorm][..];
    let color_formats =
        &[Rgba16Float, Rgba8Unorm, Rgba8UnormSrgb, Bgra8Unorm, Bgra8UnormSrgb, Rgb10a2Unorm][..];
    (
        default_conventions(),
        option::weighted(0.25, select(&[FillRule::BottomLeft, FillRule::Any][..])),
        option::weighted(0.25, select(depth_formats)),
        option::weighted(0.3, select(color_formats)),
        option::weighted(0.1, Just(ClipDepth::MinusOneToOne)),
    )
        .prop_map(|(mut settings, fill_rule, depth_format, color_format, clip_depth)| {
            settings.fill_rule = fill_rule.unwrap_or_default();
            settings.depth_format = depth_format.unwrap_or_default();
            settings.color_format = color_format.unwrap_or_default();
            settings.clip_depth = clip_depth.unwrap_or_default();
            // An adapter gets the bottom-left rule by drawing upside down, which also flips its
            // samples and, at an odd height, pairs other rows in a derivative.
            if settings.fill_rule == FillRule::BottomLeft {
                settings.sample_pattern = SamplePattern::Flipped;
                if !settings.height.is_multiple_of(2) {
                    settings.derivative = None;
                }
            }
            settings
        })
}

/// Settings that vary in everything but their conventions.
fn default_conventions() -> impl Strategy<Value = Settings> {
    use Compare::*;
    use Topology::*;
    let target = (extent(48), extent(48), select(&[1, 1, 4][..]), select(&[8, 8, 4, 0, 16][..]));
    let primitive = (
        select(&[TriangleList, TriangleList, TriangleList, TriangleList, LineList, PointList][..]),
        select(&[FrontFace::Ccw, FrontFace::Cw][..]),
        select(&[Cull::None, Cull::None, Cull::Front, Cull::Back][..]),
        option::weighted(0.2, array::uniform4(any::<u32>())),
    );
    let others = [Never, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always];
    let bias = (-5000..5000, -2.0..2.0f32, select(&[0.0, 0.0, 0.01, -0.01][..]))
        .prop_map(|(constant, slope_scale, clamp)| DepthBias { constant, slope_scale, clamp });
    let depth = (
        option::of((select(others.to_vec()), select(&[0.0, 0.5, 1.0][..]))),
        prop::bool::weighted(0.85),
        option::weighted(0.15, bias),
    );
    let color = (
        select(&[Interpolation::Perspective, Interpolation::Linear, Interpolation::Flat][..]),
        select(&[Sampling::Center, Sampling::Center, Sampling::Centroid][..]),
        option::weighted(0.2, select(&[Derivative::X, Derivative::Y][..])),
        option::weighted(0.2, blend()),
        array::uniform4(0.0..1.0f32),
    );
    (target, primitive, depth, color).prop_map(|(target, primitive, depth, color)| {
        let (width, height, samples, subpixel_bits) = target;
        let (topology, front_face, cull, scissor) = primitive;
        let (test, depth_write, bias) = depth;
        let (interpolation, sampling, derivative, blend, clear_color) = color;
        let (depth_compare, clear_depth) = test.unwrap_or((Less, 1.0));

        // Make the parts agree: the scissor fits the target, and only triangles have a bias or a
        // derivative.
        let triangles = topology == TriangleList;
        let scissor = scissor.map(|[x, y, columns, rows]| {
            let x = x % width;
            let y = y % height;
            Rect::new(x, y, columns % (width - x + 1), rows % (height - y + 1))
        });
        let pipeline = crate::raster::Pipeline {
            topology,
            subpixel_bits,
            front_face,
            cull,
            scissor,
            depth_compare,
            depth_write,
            depth_bias: if triangles { bias.unwrap_or_default() } else { DepthBias::default() },
            blend,
            ..Default::default()
        };
        Settings {
            width,
            height,
            samples,
            pipeline,
            clear_depth,
            clear_color: clear_color.into(),
            interpolation,
            sampling,
            derivative: if triangles && sampling == Sampling::Center { derivative } else { None },
            ..Settings::new(width, height)
        }
    })
}

/// Any valid pair of blend equations.
pub fn blend() -> impl Strategy<Value = Blend> {
    use BlendFactor::*;
    use BlendOperation::*;
    const FACTORS: [BlendFactor; 13] = [
        Zero,
        One,
        Src,
        OneMinusSrc,
        SrcAlpha,
        OneMinusSrcAlpha,
        Dst,
        OneMinusDst,
        DstAlpha,
        OneMinusDstAlpha,
        SrcAlphaSaturated,
        Constant,
        OneMinusConstant,
    ];
    let operation = select(&[Add, Add, Subtract, ReverseSubtract, Min, Max][..]);
    let component =
        (array::uniform2(select(&FACTORS[..])), operation).prop_map(|(factors, operation)| {
            let [src_factor, dst_factor] =
                if matches!(operation, Min | Max) { [One; 2] } else { factors };
            BlendComponent { src_factor, dst_factor, operation }
        });
    (component.clone(), component, array::uniform4(0.0..1.0f32)).prop_map(
        |(color, alpha, constant)| Blend { constant: constant.into(), ..Blend::new(color, alpha) },
    )
}
