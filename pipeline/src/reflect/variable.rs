//! A shader's variable that the host supplies.

use naga::{AddressSpace, GlobalVariable, Handle, StorageAccess, TypeInner};

use super::buffer::unsupported_type;
use super::{BufferSpace, BufferType, Member, MemberScalar, Slot, TextureClass, TextureType};
use crate::{Error, Shader};

/// A buffer, a texture or a sampler of a shader.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in the shader.
    pub name: String,
    /// Its `@group`.
    pub group: u32,
    /// Its `@binding`.
    pub binding: u32,
    /// What it is.
    pub kind: VariableKind,
    /// Its declaration as an error shows it, with its line.
    pub declaration: String,
    /// Whether the compute or the fragment entry point uses it.
    pub is_used_by_main: bool,
    /// Whether the vertex entry point uses it.
    pub is_used_by_vertex: bool,
    pub(super) role: Role,
}

/// What a variable is to the caller of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// One of the shader's own.
    Declared,
    /// The arguments of each call.
    Arguments,
    /// The results of each call. It starts as zeros, and so takes no input.
    Results,
}

/// What a variable is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableKind {
    /// A uniform or a storage buffer, or immediate data.
    Buffer(BufferType),
    /// A sampled, depth or storage texture.
    Texture(TextureType),
    /// A sampler.
    Sampler {
        /// Whether it is a `sampler_comparison`.
        compares: bool,
    },
}

impl Variable {
    /// The variable at `handle`, as yet unused. `None` if the host does not supply it.
    pub(super) fn new(
        shader: &Shader,
        handle: Handle<GlobalVariable>,
    ) -> Result<Option<Self>, Error> {
        let module = shader.module();
        let global = &module.global_variables[handle];
        let name = global.name.clone().unwrap_or_default();
        let group = global.binding.map_or(0, |place| place.group);
        let binding = global.binding.map_or(0, |place| place.binding);

        let buffer = |space| {
            let root = Member {
                name: name.clone(),
                group,
                binding,
                scalar: MemberScalar::U32,
                shape: Vec::new(),
                offset: 0,
                strides: Vec::new(),
                is_runtime_sized: false,
            };
            BufferType::new(module, global.ty, space, root).map(VariableKind::Buffer)
        };
        let kind = match global.space {
            AddressSpace::Uniform => buffer(BufferSpace::Uniform)?,
            AddressSpace::Immediate => buffer(BufferSpace::Immediate)?,
            AddressSpace::Storage { access } if access.contains(StorageAccess::STORE) => {
                buffer(BufferSpace::WritableStorage)?
            }
            AddressSpace::Storage { .. } => buffer(BufferSpace::Storage)?,
            AddressSpace::Handle => match module.types[global.ty].inner {
                TypeInner::Sampler { comparison } => VariableKind::Sampler { compares: comparison },
                TypeInner::Image { dim, arrayed, class } => {
                    let texture = TextureType::new(dim, arrayed, class);
                    VariableKind::Texture(texture.ok_or_else(|| unsupported_type(&name))?)
                }
                _ => return Err(unsupported_type(&name)),
            },
            _ => return Ok(None),
        };

        let place = shader.place("", module.global_variables.get_span(handle));
        let declaration = match place.line {
            Some(line) => format!("line {line} declares: {}", place.text),
            None => format!("it is at @group({group}) @binding({binding})"),
        };
        Ok(Some(Self {
            name,
            group,
            binding,
            kind,
            declaration,
            is_used_by_main: false,
            is_used_by_vertex: false,
            role: Role::Declared,
        }))
    }

    /// Whether an entry point uses it. One that is not used needs no input.
    pub fn is_used(&self) -> bool {
        self.is_used_by_main || self.is_used_by_vertex
    }

    /// Whether its declaration lets the shader write it.
    pub fn is_writable(&self) -> bool {
        match &self.kind {
            VariableKind::Buffer(buffer) => buffer.space == BufferSpace::WritableStorage,
            VariableKind::Texture(texture) => {
                matches!(texture.class, TextureClass::Storage { writes: true, .. })
            }
            VariableKind::Sampler { .. } => false,
        }
    }

    /// A slot for a part of this variable.
    pub(super) fn slot(&self, name: &str, scalar: MemberScalar, shape: String) -> Slot {
        Slot {
            name: name.into(),
            scalar,
            shape,
            owner: self.name.clone(),
            declaration: self.declaration.clone(),
            is_optional: !self.is_used(),
            is_texture: matches!(self.kind, VariableKind::Texture(_)),
        }
    }
}
