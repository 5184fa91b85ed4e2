//! The rasterizer.

use glam::{Vec3, Vec4};
use proptest::prelude::*;
use refrast_compare::{self as compare, Verdict};
use refrast_golden::{Case, Params, Port, Signature, generate};
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::raster::{
    self, Blend, Frame, Mesh, Pipeline, Samples, Settings, Stencil, Topology, Viewport,
};
use refrast_reference::{Array, Arrays, Element, InputError, Scalar, strategy, validate};
use serde::{Deserialize, Serialize};

use crate::Picture;
use crate::stages::picture;
use crate::stages::{CLIP_DEPTH, Job, Probe, SUBPIXEL_BITS, Stage};
use crate::{Convention, History};

pub(crate) const STAGE: Stage = Stage {
    name: "raster",
    signature: Signature::new(
        &[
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
            "interpolation",
            "sampling",
            "derivative",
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
            Port::new("positions", Scalar::F32, "V,4"),
            Port::new("indices", Scalar::U32, "T,3|T,2|T,1").or_flat().optional(),
            Port::new("attributes", Scalar::F32, "V,4").optional(),
            Port::new("stencil", Scalar::U32, "H,W").optional(),
        ],
    )
    .with_generators(generate::raster::GENERATORS),
    shader: gpu::raster::SHADER,
    load,
    strategy: || strategy::raster::scene().prop_map(case).boxed(),
    optional_outputs: &["resolved"],
    list_outputs: &[],
    probes: &[SUBPIXEL_BITS, CLIP_DEPTH, Probe::FillRule],
};

/// Formats that differ only in their stencil or in the order of their bytes are left out.
pub(crate) const CONVENTIONS: &[Convention] = &[
    Convention::new("fill_rule", &[r#""top_left""#, r#""bottom_left""#, r#""any""#]),
    Convention::new("sample_pattern", &[r#""standard""#, r#""flipped""#]),
    Convention::new("clip_depth", &[r#""zero_to_one""#, r#""minus_one_to_one""#]),
    Convention::new(
        "depth_format",
        &[r#""depth32float""#, r#""depth24plus""#, r#""depth16unorm""#],
    ),
    Convention::new(
        "color_format",
        &[
            r#""rgba32float""#,
            r#""rgba16float""#,
            r#""rgb10a2unorm""#,
            r#""rgba8unorm""#,
            r#""rgba8unorm-srgb""#,
            r#""rg11b10ufloat""#,
        ],
    ),
];

/// The parameters that turn on the stencil test. So does the input `stencil`.
const STENCIL_PARAMS: [&str; 6] = [
    "stencil_front",
    "stencil_back",
    "stencil_read_mask",
    "stencil_write_mask",
    "stencil_reference",
    "clear_stencil",
];

/// The values of the parameter `topology`.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum NamedTopology {
    PointList,
    LineList,
    LineStrip,
    TriangleList,
    TriangleStrip,
}

impl NamedTopology {
    fn of(settings: &Settings) -> Self {
        match (settings.pipeline.topology, settings.is_strip) {
            (Topology::PointList, _) => Self::PointList,
            (Topology::LineList, false) => Self::LineList,
            (Topology::LineList, true) => Self::LineStrip,
            (_, false) => Self::TriangleList,
            (_, true) => Self::TriangleStrip,
        }
    }

    fn apply_to(self, settings: &mut Settings) {
        settings.is_strip = matches!(self, Self::LineStrip | Self::TriangleStrip);
        settings.pipeline.topology = match self {
            Self::PointList => Topology::PointList,
            Self::LineList | Self::LineStrip => Topology::LineList,
            Self::TriangleList | Self::TriangleStrip => Topology::TriangleList,
        };
    }
}

struct Raster {
    settings: Settings,
    positions: Vec<Vec4>,
    indices: Option<Vec<u32>>,
    attributes: Option<Vec<Vec4>>,
    stencil: Option<Vec<u8>>,
}

fn load(case: &Case) -> Result<Box<dyn Job>, InputError> {
    let stencil = case.inputs.get("stencil");
    let settings = settings_with_stencil(&case.params, stencil.is_some())?;
    let wanted = index_columns(&settings);
    if let Some(&[rows, columns]) = case.inputs.get("indices").map(Array::shape)
        && rows > 0
        && columns != wanted
    {
        let cause = format!("has {columns} columns, but the `topology` takes {wanted}");
        return Err(InputError::shape("indices", cause));
    }
    let job = Raster {
        settings,
        positions: case.inputs.list("positions")?,
        indices: case.inputs.optional_list("indices")?,
        attributes: case.inputs.optional_list("attributes")?,
        stencil: stencil.map(|array| initial_stencil(array, &settings)).transpose()?,
    };
    settings.validate(&job.mesh())?;
    Ok(Box::new(job))
}

/// The settings that `params` give. They have a stencil test if a parameter is about it, or the
/// case `has_initial_stencil`.
pub(crate) fn settings_with_stencil(
    params: &Params,
    has_initial_stencil: bool,
) -> Result<Settings, InputError> {
    let mut settings = settings(params)?;
    if has_initial_stencil || STENCIL_PARAMS.iter().any(|name| params.contains(name)) {
        set_stencil(params, &mut settings)?;
    }
    Ok(settings)
}

/// A list has a row of indices for each primitive, and strips have all theirs in one column.
pub(crate) fn index_columns(settings: &Settings) -> usize {
    if settings.is_strip { 1 } else { settings.pipeline.topology.corners() }
}

pub(crate) fn initial_stencil(array: &Array, settings: &Settings) -> Result<Vec<u8>, InputError> {
    let target = [settings.height as usize, settings.width as usize];
    if array.shape() != target {
        let cause = format!("has the shape {:?}, but the target has {target:?}", array.shape());
        return Err(InputError::shape("stencil", cause));
    }
    let values = array.to_list::<u32>("stencil")?;
    values.into_iter().map(|value| byte("stencil", value)).collect()
}

fn byte(field: &str, value: u32) -> Result<u8, InputError> {
    validate::within(field, value, 0..=u8::MAX.into())?;
    Ok(value as u8)
}

fn set_stencil(params: &Params, settings: &mut Settings) -> Result<(), InputError> {
    let byte_or = |name, default: u8| byte(name, params.get_or(name, default.into())?);
    let mut stencil = Stencil::default();
    params.update("stencil_front", &mut stencil.front)?;
    params.update("stencil_back", &mut stencil.back)?;
    stencil.read_mask = byte_or("stencil_read_mask", stencil.read_mask)?;
    stencil.write_mask = byte_or("stencil_write_mask", stencil.write_mask)?;
    settings.stencil = Some(stencil);
    settings.stencil_reference = byte_or("stencil_reference", 0)?;
    settings.clear_stencil = byte_or("clear_stencil", 0)?;
    Ok(())
}

/// Either parameter gives a viewport. The other then has its default.
fn viewport(params: &Params, settings: &Settings) -> Result<Option<Viewport>, InputError> {
    if !params.contains("viewport") && !params.contains("depth_range") {
        return Ok(None);
    }
    let whole = [0.0, 0.0, settings.width as f32, settings.height as f32];
    let [x, y, width, height] = params.get_or("viewport", whole)?;
    Ok(Some(Viewport::new([x, y], [width, height], params.get_or("depth_range", [0.0, 1.0])?)))
}

fn settings(params: &Params) -> Result<Settings, InputError> {
    let mut settings = Settings::new(params.get("width")?, params.get("height")?);
    settings.samples = params.get_or("samples", settings.samples)?;
    settings.clear_depth = params.get_or("clear_depth", settings.clear_depth)?;
    settings.clear_color = params.get_or("clear_color", [0.0; 4])?.into();
    settings.interpolation = params.get_or("interpolation", settings.interpolation)?;
    settings.sampling = params.get_or("sampling", settings.sampling)?;
    settings.derivative = params.optional("derivative")?;
    params.update("fill_rule", &mut settings.fill_rule)?;
    params.update("sample_pattern", &mut settings.sample_pattern)?;
    params.update("depth_format", &mut settings.depth_format)?;
    params.update("color_format", &mut settings.color_format)?;
    params.update("clip_depth", &mut settings.clip_depth)?;
    settings.pipeline = pipeline(params)?;
    params.get_or("topology", NamedTopology::TriangleList)?.apply_to(&mut settings);
    settings.viewport = viewport(params, &settings)?;
    Ok(settings)
}

fn pipeline(params: &Params) -> Result<Pipeline, InputError> {
    let mut pipeline = Pipeline::default();
    pipeline.subpixel_bits = params.get_or("subpixel_bits", pipeline.subpixel_bits)?;
    pipeline.front_face = params.get_or("front_face", pipeline.front_face)?;
    pipeline.cull = params.get_or("cull", pipeline.cull)?;
    pipeline.scissor = params.optional("scissor")?;
    pipeline.depth_compare = params.get_or("depth_compare", pipeline.depth_compare)?;
    pipeline.depth_write = params.get_or("depth_write", pipeline.depth_write)?;
    pipeline.depth_bias.constant = params.get_or("depth_bias", 0)?;
    pipeline.depth_bias.slope_scale = params.get_or("depth_bias_slope_scale", 0.0)?;
    pipeline.depth_bias.clamp = params.get_or("depth_bias_clamp", 0.0)?;

    // Either equation turns blending on. The other then replaces the destination.
    let color = params.optional("blend_color")?;
    let alpha = params.optional("blend_alpha")?;
    let mut blend = Blend::new(color.unwrap_or_default(), alpha.unwrap_or_default());
    blend.constant = params.get_or("blend_constant", [0.0; 4])?.into();
    if color.is_some() || alpha.is_some() {
        pipeline.blend = Some(blend);
    }
    Ok(pipeline)
}

fn case(scene: strategy::raster::Scene) -> Case {
    let settings = scene.settings;
    let pipeline = scene.settings.pipeline;
    let columns = index_columns(&settings);
    let indices = Array::from_elements(&[scene.indices.len() / columns, columns], scene.indices);
    let rectangle = settings.viewport.map(|viewport| [viewport.origin, viewport.size].concat());
    let stencil = settings.stencil;
    let initial_stencil = scene.stencil.map(|values| {
        let shape = [settings.height as usize, settings.width as usize];
        Array::from_elements(&shape, values.into_iter().map(u32::from).collect())
    });
    Case::new(STAGE.name)
        .with_param("width", settings.width)
        .with_param("height", settings.height)
        .with_param("samples", settings.samples)
        .with_param("subpixel_bits", pipeline.subpixel_bits)
        .with_param("topology", NamedTopology::of(&settings))
        .with_param("front_face", pipeline.front_face)
        .with_param("cull", pipeline.cull)
        .with_param("scissor", pipeline.scissor)
        .with_param("depth_compare", pipeline.depth_compare)
        .with_param("depth_write", pipeline.depth_write)
        .with_param("clear_depth", settings.clear_depth)
        .with_param("depth_bias", pipeline.depth_bias.constant)
        .with_param("depth_bias_slope_scale", pipeline.depth_bias.slope_scale)
        .with_param("depth_bias_clamp", pipeline.depth_bias.clamp)
        .with_param("interpolation", settings.interpolation)
        .with_param("sampling", settings.sampling)
        .with_param("derivative", settings.derivative)
        .with_param("clear_color", settings.clear_color.to_array())
        .with_param("blend_color", pipeline.blend.map(|blend| blend.color))
        .with_param("blend_alpha", pipeline.blend.map(|blend| blend.alpha))
        .with_param("blend_constant", pipeline.blend.map(|blend| blend.constant.to_array()))
        .with_param("fill_rule", settings.fill_rule)
        .with_param("sample_pattern", settings.sample_pattern)
        .with_param("depth_format", settings.depth_format)
        .with_param("color_format", settings.color_format)
        .with_param("clip_depth", settings.clip_depth)
        .with_param("viewport", rectangle)
        .with_param("depth_range", settings.viewport.map(|viewport| viewport.depths))
        .with_param("stencil_front", stencil.map(|stencil| stencil.front))
        .with_param("stencil_back", stencil.map(|stencil| stencil.back))
        .with_param("stencil_read_mask", stencil.map(|stencil| stencil.read_mask))
        .with_param("stencil_write_mask", stencil.map(|stencil| stencil.write_mask))
        .with_param("stencil_reference", stencil.map(|_| settings.stencil_reference))
        .with_param("clear_stencil", stencil.map(|_| settings.clear_stencil))
        .with_input("positions", Array::from_list(scene.positions))
        .with_input("indices", indices)
        .with_optional_input("attributes", scene.attributes.map(Array::from_list))
        .with_optional_input("stencil", initial_stencil)
}

/// A case that draws only the depth of `triangles`.
pub(crate) fn depth_case(
    [width, height]: [u32; 2],
    subpixel_bits: u32,
    positions: Vec<Vec4>,
    triangles: &[[u32; 3]],
) -> Case {
    Case::new(STAGE.name)
        .with_param("width", width)
        .with_param("height", height)
        .with_param("subpixel_bits", subpixel_bits)
        .with_input("positions", Array::from_list(positions))
        .with_input("indices", Array::from_list(triangles.to_vec()))
}

impl Raster {
    fn mesh(&self) -> Mesh<'_> {
        let mut mesh = Mesh::new(&self.positions);
        mesh.indices = self.indices.as_deref();
        mesh.attributes = self.attributes.as_deref();
        mesh.stencil = self.stencil.as_deref();
        mesh
    }

    fn samples<T: Element>(&self, outputs: &Arrays, name: &str) -> Result<Samples<T>, InputError> {
        let Settings { width, height, samples, .. } = self.settings;
        Samples::from_vec(width, height, samples, outputs.list(name)?)
            .map_err(|error| error.in_field(name))
    }

    fn frame(&self, outputs: &Arrays) -> Result<Frame, InputError> {
        let mut frame = Frame::new(self.samples(outputs, "ids")?, self.samples(outputs, "depth")?);
        if self.settings.stencil.is_some() {
            frame.stencil = Some(self.samples(outputs, "stencil")?);
        }
        if self.attributes.is_some() {
            frame.color = Some(self.samples(outputs, "color")?);
            if let Some(resolved) = outputs.get("resolved") {
                frame.resolved = Some(resolved.to_grid("resolved")?);
            }
        }
        Ok(frame)
    }
}

fn arrays(frame: Frame) -> Arrays {
    let outputs = [
        ("ids", Some(frame.ids.into_array())),
        ("depth", Some(frame.depth.into_array())),
        ("stencil", frame.stencil.map(Samples::into_array)),
        ("color", frame.color.map(Samples::into_array)),
        ("resolved", frame.resolved.map(Array::from_grid)),
    ];
    outputs.into_iter().filter_map(|(name, array)| Some((name, array?))).collect()
}

impl Job for Raster {
    fn reference(&self) -> Result<Arrays, InputError> {
        raster::render(&self.settings, &self.mesh()).map(arrays)
    }

    fn twin(&self, gpu: &Gpu) -> Result<Arrays, gpu::Error> {
        gpu::raster::render(gpu, &self.settings, &self.mesh()).map(arrays)
    }

    fn judge(&self, candidate: &Arrays) -> Result<Verdict, InputError> {
        compare::raster::judge(&self.settings, &self.mesh(), &self.frame(candidate)?)
    }

    fn picture(&self, outputs: &Arrays) -> Result<Picture, InputError> {
        let frame = self.frame(outputs)?;
        if let Some(color) = frame.color {
            let resolved = color.map(|color| color.truncate()).resolve();
            // A derivative has a sign, and is small: show its size against the greatest.
            let greatest = resolved
                .cells()
                .iter()
                .fold(Vec3::ZERO, |greatest, color| greatest.max(color.abs()));
            return Ok(resolved.map(|&color| match self.settings.derivative {
                Some(_) => picture::srgb(color.abs() / greatest.max_element()),
                None => picture::srgb(color),
            }));
        }

        // Without attributes, each value of the stencil gets a colour of its own, or else each
        // primitive.
        let colors = frame.stencil.unwrap_or(frame.ids).map(|&id| {
            let color = if id == 0 { picture::BACKGROUND } else { picture::id_color(id) };
            Vec4::from(color.map(f32::from))
        });
        Ok(colors.resolve().map(|color| color.to_array().map(|channel| channel as u8)))
    }

    fn conventions(&self) -> &'static [Convention] {
        CONVENTIONS
    }

    fn history(&self, pixel: [u32; 2]) -> Result<History, InputError> {
        let Settings { width, height, samples, clear_depth, .. } = self.settings;
        let mut tracer =
            raster::Tracer::new([width, height], samples, pixel)?.cleared_to(clear_depth);
        Ok(History::new([width, height], pixel)?
            .with_draw("raster", tracer.draw_mesh(&self.settings, &self.mesh())?))
    }
}
