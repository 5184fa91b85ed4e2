//! The resources of a pass, made from named arrays and read back as such.

use std::collections::BTreeMap;

use refrast_reference::{Array, Arrays, InputError};

use super::buffer::Filled;
use super::caller;
use super::variable::Role;
use super::{BufferSpace, Interface, Member, TextureOptions, Variable, VariableKind};
use crate::texture::{Aspect, Sampler, Texture, View, ViewDescriptor};
use crate::{Bindings, BufferRange, Error, Memory, Resource};

/// What a shader leaves open about its resources, by the names of their variables.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ResourceOptions {
    /// The format and the levels of textures.
    pub textures: BTreeMap<String, TextureOptions>,
    /// The states of samplers. One that is not here has WebGPU's defaults.
    pub samplers: BTreeMap<String, Sampler>,
}

impl ResourceOptions {
    pub(super) fn texture(&self, variable: &Variable) -> TextureOptions {
        self.textures.get(&variable.name).copied().unwrap_or_default()
    }
}

/// A resource for each variable that an interface uses. A pass changes them in place.
#[derive(Debug)]
pub struct Resources {
    variables: Vec<BoundVariable>,
    immediates: Vec<u8>,
    /// The number of calls, if the interface is a function's.
    calls: Option<usize>,
}

/// A variable, and its resource.
#[derive(Debug)]
#[non_exhaustive]
pub struct BoundVariable {
    /// The variable.
    pub variable: Variable,
    /// What it is bound to.
    pub contents: Contents,
}

/// What a variable is bound to.
#[derive(Debug)]
#[non_exhaustive]
pub enum Contents {
    /// A whole buffer.
    Buffer {
        /// Its bytes.
        memory: Memory,
        /// Its members, with the length of a runtime-sized array filled in.
        members: Vec<Member>,
    },
    /// A whole texture.
    Texture {
        /// Its texels.
        texture: Texture,
        /// The view that the shader has of them.
        view: View,
        /// The shape of the array that its first level came from.
        shape: Vec<usize>,
    },
    /// A sampler.
    Sampler(Sampler),
}

impl Resources {
    /// Lays `inputs` out as the shader declares them. Any that it does not use are ignored.
    ///
    /// # Errors
    /// If an input is missing, has the wrong shape or holds a value that does not fit, or `options`
    /// does not fit a texture. The error shows the declaration.
    pub fn new(
        interface: &Interface,
        inputs: &Arrays,
        options: &ResourceOptions,
    ) -> Result<Self, InputError> {
        let mut resources = Self { variables: Vec::new(), immediates: Vec::new(), calls: None };
        for variable in interface.variables.iter().filter(|variable| variable.is_used()) {
            let refusal = |error| refusal(variable, &error);
            let contents = match &variable.kind {
                VariableKind::Buffer(buffer) => {
                    let Filled { members, bytes } = match variable.role {
                        Role::Results => buffer.zeroed(variable, resources.calls.unwrap_or(1))?,
                        _ => buffer.fill(variable, inputs)?,
                    };
                    if variable.role == Role::Arguments {
                        resources.calls = Some(members.first().map_or(1, |first| first.shape[0]));
                    }
                    if buffer.space == BufferSpace::Immediate {
                        resources.immediates = bytes;
                        continue;
                    }
                    Contents::Buffer {
                        memory: Memory::with_bytes(&bytes).map_err(refusal)?,
                        members,
                    }
                }
                VariableKind::Texture(declared) => {
                    let texture = declared.fill(variable, inputs, &options.texture(variable))?;
                    let mut descriptor = ViewDescriptor::whole(&texture);
                    descriptor.dimension = declared.dimension;
                    let view = View::new(&texture, &descriptor).map_err(refusal)?;
                    let shape = inputs.require(&variable.name)?.shape().to_vec();
                    Contents::Texture { texture, view, shape }
                }
                VariableKind::Sampler { .. } => {
                    let sampler = options.samplers.get(&variable.name);
                    Contents::Sampler(sampler.copied().unwrap_or_default())
                }
            };
            resources.variables.push(BoundVariable { variable: variable.clone(), contents });
        }
        Ok(resources)
    }

    /// Each variable that has a group and a binding, with its resource.
    pub fn variables(&self) -> &[BoundVariable] {
        &self.variables
    }

    /// The bytes of the `immediate` variable; none if there is no such variable.
    pub fn immediates(&self) -> &[u8] {
        &self.immediates
    }

    /// The workgroups that make every call, if the interface is a function's.
    pub fn workgroups(&self) -> Option<[u32; 3]> {
        self.calls.map(caller::workgroups)
    }

    /// The resources by group and binding, for a pass.
    pub fn bindings(&self) -> Bindings {
        let mut bindings = Bindings::default();
        for BoundVariable { variable, contents } in &self.variables {
            let resource = match contents {
                Contents::Buffer { memory, .. } => Resource::Buffer(BufferRange::whole(memory)),
                Contents::Texture { view, .. } => Resource::Texture(view.clone()),
                Contents::Sampler(sampler) => Resource::Sampler(*sampler),
            };
            bindings.set(variable.group, variable.binding, resource);
        }
        bindings
    }

    /// What each buffer and texture that the shader can write holds now, under the names and in the
    /// shapes of its inputs.
    ///
    /// # Errors
    /// If an array would be over the limit on size.
    pub fn outputs(&self) -> Result<Arrays, InputError> {
        let mut outputs = Arrays::new();
        for BoundVariable { variable, contents } in &self.variables {
            let refusal = |error| refusal(variable, &error);
            match contents {
                _ if !variable.is_writable() => {}
                Contents::Buffer { memory, members } => {
                    let mut bytes = vec![0; memory.size() as usize];
                    memory.read(0, &mut bytes).map_err(refusal)?;
                    for member in members {
                        outputs.insert(&member.name, member.read(&bytes)?);
                    }
                }
                Contents::Texture { texture, shape, .. } => {
                    let texels = texture.read_texels(0, Aspect::All).map_err(refusal)?;
                    outputs.insert(&variable.name, texel_array(texture, shape, &texels)?);
                }
                Contents::Sampler(_) => {}
            }
        }
        Ok(outputs)
    }
}

/// The channels that `texture` has of each of `texels`.
fn texel_array(
    texture: &Texture,
    shape: &[usize],
    texels: &[[u32; 4]],
) -> Result<Array, InputError> {
    let format = texture.descriptor().format;
    let channels = format.channels();
    let words = texels.iter().flat_map(|texel| &texel[..channels]);
    format.scalar().array(shape, words.copied().collect())
}

fn refusal(variable: &Variable, error: &Error) -> InputError {
    InputError::new(&variable.name, error.to_string())
}
