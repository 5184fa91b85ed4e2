//! What the entry points of one pass take from the host, and what they give back.

use naga::common::wgsl::TypeContext;
use naga::{Binding, Handle, Module, ShaderStage, Type, TypeInner};

use super::buffer::unsupported_type;
use super::variable::Role;
use super::{Member, MemberScalar, ResourceOptions, Slot, Variable, VariableKind};
use crate::shader::entry_point_index;
use crate::{Error, Shader};

/// What the entry points of one pass take from the host.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Interface {
    /// The shader that holds the entry points.
    pub shader: Shader,
    /// The name of the compute or the fragment entry point. A draw may have none.
    pub main: Option<String>,
    /// The name of the vertex entry point, in a draw.
    pub vertex: Option<String>,
    /// The shader's buffers, textures and samplers, used or not, in the order of their declarations.
    pub variables: Vec<Variable>,
    /// The inputs of the vertex entry point.
    pub attributes: Vec<Location>,
    /// The colours that the fragment entry point gives.
    pub colors: Vec<Location>,
    /// The shader's overrides.
    pub overrides: Vec<Override>,
}

/// A constant whose value a pipeline may set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Override {
    /// Its name in the shader.
    pub name: String,
    /// What a pipeline knows it by: its `@id` if it has one, and else its name.
    pub key: String,
    /// Whether the shader gives it a value.
    pub has_default: bool,
}

impl Override {
    fn new(declared: &naga::Override) -> Self {
        let name = declared.name.clone().unwrap_or_default();
        let key = declared.id.map_or_else(|| name.clone(), |id| id.to_string());
        Self { name, key, has_default: declared.init.is_some() }
    }
}

/// An input or an output of an entry point that has a `@location`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of the argument, or of the member if that is in a struct.
    pub name: String,
    /// Its `@location`.
    pub location: u32,
    /// The type of its components.
    pub scalar: MemberScalar,
    /// The number of its components.
    pub components: usize,
    /// Its declaration as an error shows it.
    pub declaration: String,
}

/// The names of what a shader has to run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Names {
    /// Its compute entry points.
    pub compute: Vec<String>,
    /// Its vertex entry points.
    pub vertex: Vec<String>,
    /// Its fragment entry points.
    pub fragment: Vec<String>,
    /// Its other functions.
    pub functions: Vec<String>,
}

impl Names {
    /// The names in `shader`.
    pub fn of(shader: &Shader) -> Self {
        let module = shader.module();
        let of_stage = |stage| {
            let entries = module.entry_points.iter().filter(|entry| entry.stage == stage);
            entries.map(|entry| entry.name.clone()).collect()
        };
        Self {
            compute: of_stage(ShaderStage::Compute),
            vertex: of_stage(ShaderStage::Vertex),
            fragment: of_stage(ShaderStage::Fragment),
            functions: module.functions.iter().filter_map(|(_, body)| body.name.clone()).collect(),
        }
    }
}

impl Interface {
    /// The interface of a compute entry point, whose name may be left out if it is the only one.
    ///
    /// # Errors
    /// [`Error::Shader`] if there is no such entry point, and [`Error::Unsupported`] if it uses a
    /// variable whose type the interpreter lacks.
    pub fn of_compute(shader: &Shader, entry_point: Option<&str>) -> Result<Self, Error> {
        let main = entry_point_index(shader.module(), ShaderStage::Compute, entry_point)?;
        Self::new(shader, Some(main), None)
    }

    /// The interface of a draw. An entry point's name may be left out if it is the only one of its
    /// stage, and the shader need not have one for fragments.
    ///
    /// # Errors
    /// As for [`of_compute`](Self::of_compute).
    pub fn of_draw(
        shader: &Shader,
        vertex: Option<&str>,
        fragment: Option<&str>,
    ) -> Result<Self, Error> {
        let module = shader.module();
        let vertex = entry_point_index(module, ShaderStage::Vertex, vertex)?;
        let shades = module.entry_points.iter().any(|entry| entry.stage == ShaderStage::Fragment);
        let fragment = (shades || fragment.is_some())
            .then(|| entry_point_index(module, ShaderStage::Fragment, fragment))
            .transpose()?;

        let mut interface = Self::new(shader, fragment, Some(vertex))?;
        for argument in &module.entry_points[vertex].function.arguments {
            let name = argument.name.as_deref().unwrap_or_default();
            let found = locations(module, name, argument.ty, argument.binding.as_ref())?;
            interface.attributes.extend(found);
        }
        if let Some(fragment) = fragment
            && let Some(result) = &module.entry_points[fragment].function.result
        {
            interface.colors = locations(module, "color", result.ty, result.binding.as_ref())?;
            interface.colors.sort_by_key(|color| color.location);
            // Both sources of a dual-source blend are at one location.
            interface.colors.dedup_by_key(|color| color.location);
        }
        Ok(interface)
    }

    fn new(shader: &Shader, main: Option<usize>, vertex: Option<usize>) -> Result<Self, Error> {
        let module = shader.module();
        let mut variables = Vec::new();
        for (handle, _) in module.global_variables.iter() {
            let uses = |entry: usize| !shader.info().get_entry_point(entry)[handle].is_empty();
            let is_used_by_main = main.is_some_and(uses);
            let is_used_by_vertex = vertex.is_some_and(uses);
            match Variable::new(shader, handle) {
                Ok(Some(variable)) => {
                    variables.push(Variable { is_used_by_main, is_used_by_vertex, ..variable });
                }
                Err(error) if is_used_by_main || is_used_by_vertex => return Err(error),
                _ => {}
            }
        }

        let name = |entry: usize| module.entry_points[entry].name.clone();
        Ok(Self {
            shader: shader.clone(),
            main: main.map(name),
            vertex: vertex.map(name),
            variables,
            attributes: Vec::new(),
            colors: Vec::new(),
            overrides: module
                .overrides
                .iter()
                .map(|(_, declared)| Override::new(declared))
                .collect(),
        })
    }

    /// The arrays that the variables take.
    pub fn slots(&self, options: &ResourceOptions) -> Vec<Slot> {
        let slots_of = |variable: &Variable| match &variable.kind {
            _ if variable.role == Role::Results => Vec::new(),
            VariableKind::Buffer(buffer) => buffer.slots(variable),
            VariableKind::Texture(texture) => texture.slots(variable, &options.texture(variable)),
            VariableKind::Sampler { .. } => Vec::new(),
        };
        self.variables.iter().flat_map(slots_of).collect()
    }

    /// The leaves of a function's arguments, and those of its results.
    pub(crate) fn call_members(&self) -> [&[Member]; 2] {
        [Role::Arguments, Role::Results].map(|role| {
            match self.variables.iter().find(|variable| variable.role == role) {
                Some(Variable { kind: VariableKind::Buffer(buffer), .. }) => &buffer.members[..],
                _ => &[],
            }
        })
    }
}

/// The locations in an argument or a result.
fn locations(
    module: &Module,
    name: &str,
    ty: Handle<Type>,
    binding: Option<&Binding>,
) -> Result<Vec<Location>, Error> {
    let inner = &module.types[ty].inner;
    if let TypeInner::Struct { members, .. } = inner {
        let mut found = Vec::new();
        for member in members {
            let name = member.name.as_deref().unwrap_or_default();
            found.extend(locations(module, name, member.ty, member.binding.as_ref())?);
        }
        return Ok(found);
    }

    let Some(&Binding::Location { location, .. }) = binding else { return Ok(Vec::new()) };
    let (scalar, components) = match *inner {
        TypeInner::Scalar(scalar) => (scalar, 1),
        TypeInner::Vector { size, scalar } => (scalar, size as usize),
        _ => return Err(unsupported_type(name)),
    };
    let type_name = module.to_ctx().type_to_string(ty);
    Ok(vec![Location {
        name: name.into(),
        location,
        scalar: MemberScalar::of(scalar).ok_or_else(|| unsupported_type(name))?,
        components,
        declaration: format!("the shader declares: @location({location}) {name}: {type_name}"),
    }])
}
