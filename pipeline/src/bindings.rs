//! The resources of a pass, by group and binding.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU32;

use crate::limits::MAX_BINDING_BYTES;
use crate::program::Binding;
use crate::texture::{Sampler, View};
use crate::{Error, Memory};

/// What a variable of a shader is bound to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Resource {
    /// For a uniform or a storage buffer.
    Buffer(BufferRange),
    /// For a sampled, depth or storage texture.
    Texture(View),
    /// For a sampler, with or without comparison.
    Sampler(Sampler),
}

/// The part of a memory that a shader can reach.
#[derive(Clone, Debug)]
pub struct BufferRange {
    memory: Memory,
    offset: usize,
    size: u32,
}

impl BufferRange {
    /// The `size` bytes from `offset` on.
    ///
    /// # Errors
    /// [`Error::Resource`] if `offset` is not a multiple of 4, the range is not within the memory,
    /// or it is larger than [`MAX_BINDING_BYTES`].
    pub fn new(memory: &Memory, offset: u64, size: u64) -> Result<Self, Error> {
        let fault = if !offset.is_multiple_of(4) {
            "does not start at a multiple of 4".into()
        } else if offset.checked_add(size).is_none_or(|end| end > memory.size()) {
            format!("is not within its buffer of {} bytes", memory.size())
        } else if size > MAX_BINDING_BYTES.into() {
            format!("is larger than {MAX_BINDING_BYTES} bytes")
        } else {
            return Ok(Self { memory: memory.clone(), offset: offset as usize, size: size as u32 });
        };
        Err(Error::Resource(format!("a binding of {size} bytes at offset {offset} {fault}")))
    }

    /// All of `memory`, or as much of it as a binding can reach.
    pub fn whole(memory: &Memory) -> Self {
        let size = memory.size().min(MAX_BINDING_BYTES.into()) as u32;
        Self { memory: memory.clone(), offset: 0, size }
    }

    pub(crate) fn size(&self) -> u32 {
        self.size
    }

    pub(crate) fn words(&self) -> &[AtomicU32] {
        &self.memory.words()[self.offset / 4..][..self.size.div_ceil(4) as usize]
    }
}

/// The resources of a pass. It may hold more than the shader uses.
#[derive(Clone, Debug, Default)]
pub struct Bindings(BTreeMap<(u32, u32), Resource>);

impl Bindings {
    /// Binds `resource` to the variable at `@group(group) @binding(binding)`.
    pub fn set(&mut self, group: u32, binding: u32, resource: Resource) {
        self.0.insert((group, binding), resource);
    }

    pub(crate) fn buffer(&self, variable: &Binding) -> Result<BufferRange, Error> {
        match self.get(variable) {
            Some(Resource::Buffer(range)) => Ok(range.clone()),
            _ => Err(unbound(variable, "buffer")),
        }
    }

    pub(crate) fn texture(&self, variable: &Binding) -> Result<View, Error> {
        match self.get(variable) {
            Some(Resource::Texture(view)) => Ok(view.clone()),
            _ => Err(unbound(variable, "texture")),
        }
    }

    pub(crate) fn sampler(&self, variable: &Binding) -> Result<Sampler, Error> {
        match self.get(variable) {
            Some(Resource::Sampler(sampler)) => Ok(*sampler),
            _ => Err(unbound(variable, "sampler")),
        }
    }

    fn get(&self, variable: &Binding) -> Option<&Resource> {
        self.0.get(&(variable.group, variable.binding))
    }
}

fn unbound(Binding { name, group, binding }: &Binding, kind: &str) -> Error {
    Error::Resource(format!(
        "no {kind} is bound to `{name}`, at @group({group}) @binding({binding})"
    ))
}
