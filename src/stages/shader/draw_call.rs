//! The state, the geometry and the formats of a `draw`, read from its case.

use refrast_golden::Params;
use refrast_gpu::shader::DrawCall;
use refrast_pipeline::reflect::{Interface, Location, MemberScalar, VertexBuffer};
use refrast_pipeline::render::StepMode;
use refrast_pipeline::texture::Format;
use refrast_reference::raster::{Compare, DepthFormat, Mesh, Settings};
use refrast_reference::{Array, InputError, limits, validate};
use serde::Deserialize;

use super::options::{self, not_declared};
use super::program::Program;
use crate::stages::visibility::raster;

/// Without attributes and without indices, a draw has one triangle, as most that fill the screen do.
const DEFAULT_VERTICES: u32 = 3;

/// WebGPU's limit on the colour attachments.
const MAX_COLORS: u32 = 8;

/// The value of `color_format`.
#[derive(Deserialize)]
#[serde(untagged, expecting = "must be the name of a format, or a list with one for each location")]
enum ColorFormats {
    Common(String),
    ByLocation(Vec<String>),
}

/// The attributes that the parameter `per_instance` names.
pub(super) fn per_instance(
    interface: &Interface,
    params: &Params,
) -> Result<Vec<String>, InputError> {
    let names: Vec<String> = params.get_or("per_instance", Vec::new())?;
    let known: Vec<_> = interface.attributes.iter().map(|input| input.name.as_str()).collect();
    match names.iter().find(|name| !known.contains(&name.as_str())) {
        Some(stray) => Err(not_declared("attribute", stray, known).in_field("per_instance")),
        None => Ok(names),
    }
}

/// The draw that `params` and the inputs of `program` describe.
pub(super) fn of(program: &Program, params: &Params) -> Result<DrawCall, InputError> {
    let interface = &program.interface;
    // The shader may have a variable or an attribute of a port's name.
    let port = |name: &str| {
        let is_shaders = interface.variables.iter().any(|variable| variable.name == name)
            || interface.attributes.iter().any(|attribute| attribute.name == name);
        program.inputs().get(name).filter(|_| !is_shaders)
    };

    // Step 1: the state, which `raster` reads but for the formats that it lacks.
    let has_depth = params.get::<String>("depth_format").ok().as_deref() != Some("none");
    let mut state = params.clone();
    state.set("color_format", None::<&str>);
    if !has_depth {
        state.set("depth_format", None::<&str>);
    }
    let mut settings = raster::settings_with_stencil(&state, port("stencil").is_some())?;
    settings.validate(&Mesh::new(&[]))?;
    if !has_depth {
        if settings.stencil.is_some() {
            return Err(InputError::new("depth_format", "cannot be `none` with a stencil test"));
        }
        settings.pipeline.depth_compare = Compare::Always;
    }

    // Step 2: the geometry.
    let buffers =
        VertexBuffer::all(interface, program.inputs(), &per_instance(interface, params)?)?;
    let count_of = |step_mode| {
        buffers
            .iter()
            .find(|buffer| buffer.layout.step_mode == step_mode)
            .map(|buffer| buffer.count)
    };
    let given_vertices = count_of(StepMode::Vertex);
    let indices =
        port("indices").map(|array| indices(array, &settings, given_vertices)).transpose()?;
    let count = match &indices {
        Some(_) if params.contains("vertices") => {
            return Err(InputError::new("vertices", "cannot be given with `indices`"));
        }
        Some(indices) => indices.len() as u32,
        None => drawn(params, "vertices", given_vertices, DEFAULT_VERTICES)?,
    };
    let instances = drawn(params, "instances", count_of(StepMode::Instance), 1)?;
    limits::check_shape("instances", &[instances as usize, count as usize])?;

    // Step 3: the attachments.
    let mut call = DrawCall::new(settings, count);
    call.instances = instances;
    call.indices = indices;
    call.vertex_buffers = buffers;
    call.colors = color_formats(interface, params, &settings)?;
    call.depth_stencil = has_depth.then(|| depth_format(settings.depth_format));
    call.stencil =
        port("stencil").map(|array| raster::initial_stencil(array, &settings)).transpose()?;
    if call.colors.is_empty() && !has_depth {
        return Err(InputError::new(
            "depth_format",
            "cannot be `none`: the shader gives no colour",
        ));
    }
    Ok(call)
}

/// The parameter `name`, which counts vertices or instances, of which the attributes have `given`.
fn drawn(params: &Params, name: &str, given: Option<u32>, default: u32) -> Result<u32, InputError> {
    let count = params.get_or(name, given.unwrap_or(default))?;
    validate::within(name, count, 0..=given.unwrap_or(u32::MAX))?;
    Ok(count)
}

/// The indices in `array`, each of which must be that of one of the `vertices`, if there are any.
fn indices(
    array: &Array,
    settings: &Settings,
    vertices: Option<u32>,
) -> Result<Vec<u32>, InputError> {
    let wanted = raster::index_columns(settings);
    if let &[rows, columns] = array.shape()
        && rows > 0
        && columns != wanted
        && columns != 1
    {
        let cause = format!("has {columns} columns, but the `topology` takes {wanted}");
        return Err(InputError::shape("indices", cause));
    }
    let indices = array.to_list::<u32>("indices")?;
    let restarts = |index| settings.is_strip && index == Mesh::RESTART;
    if let Some(vertices) = vertices
        && let Some(stray) = indices.iter().find(|&&index| index >= vertices && !restarts(index))
    {
        let cause = format!("{stray} is not below the number of vertices, {vertices}");
        return Err(InputError::out_of_range("indices", cause));
    }
    Ok(indices)
}

fn depth_format(format: DepthFormat) -> Format {
    match format {
        DepthFormat::Depth16Unorm => Format::Depth16Unorm,
        DepthFormat::Depth24Plus => Format::Depth24Plus,
        DepthFormat::Depth24PlusStencil8 => Format::Depth24PlusStencil8,
        DepthFormat::Depth32FloatStencil8 => Format::Depth32FloatStencil8,
        _ => Format::Depth32Float,
    }
}

/// The format of the attachment at each location that the fragment shader writes.
fn color_formats(
    interface: &Interface,
    params: &Params,
    settings: &Settings,
) -> Result<Vec<Option<Format>>, InputError> {
    let refuse = |cause: String| InputError::new("color_format", cause);
    let given = params.optional::<ColorFormats>("color_format")?;
    let mut formats = Vec::new();
    for color in &interface.colors {
        if color.location >= MAX_COLORS {
            let cause = format!("a draw has at most {MAX_COLORS} colours\n{}", color.declaration);
            return Err(InputError::new("shader", cause));
        }
        let location = color.location as usize;
        let name = match &given {
            None => lossless_format(color),
            Some(ColorFormats::Common(name)) => name.clone(),
            Some(ColorFormats::ByLocation(names)) => names
                .get(location)
                .cloned()
                .ok_or_else(|| refuse(format!("has no format for @location({location})")))?,
        };
        let format = options::format(&name).map_err(|error| error.in_field("color_format"))?;

        // WebGPU's rules for a target.
        let holds_floats = format.scalar() == MemberScalar::F32;
        let is_of_its_type = format.scalar().array_type() == color.scalar.array_type();
        let is_color = !format.has_depth() && !format.has_stencil();
        if !is_color || !is_of_its_type || format.channels() > color.components {
            return Err(refuse(format!("{name} does not fit the output\n{}", color.declaration)));
        }
        if settings.pipeline.blend.is_some() && !holds_floats {
            return Err(refuse(format!("{name} cannot be blended")));
        }
        formats.resize(location, None);
        formats.push(Some(format));
    }
    Ok(formats)
}

/// The name of the format that has 32 bits for each component of `color`.
fn lossless_format(color: &Location) -> String {
    let channels = match color.components {
        1 => "r",
        2 => "rg",
        _ => "rgba",
    };
    let code = match color.scalar {
        MemberScalar::U32 => "uint",
        MemberScalar::I32 => "sint",
        _ => "float",
    };
    format!("{channels}32{code}")
}
