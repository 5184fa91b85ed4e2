//! Bind groups, and their dynamic offsets.

use std::sync::Arc;

use refrast_pipeline::texture::{Sampler, View};
use refrast_pipeline::{Bindings, BufferRange, Error, Memory, Resource};

/// The resources of one group. A clone is another handle to them.
#[derive(Clone, Debug)]
pub(crate) struct BindGroup(Arc<[Entry]>);

/// A resource, and its `@binding`.
#[derive(Debug)]
pub(crate) struct Entry {
    pub binding: u32,
    pub content: Content,
}

/// What an entry binds.
#[derive(Debug)]
pub(crate) enum Content {
    Buffer { memory: Memory, offset: u64, size: u64, has_dynamic_offset: bool },
    Texture(View),
    Sampler(Sampler),
}

impl BindGroup {
    /// Takes entries in any order.
    pub fn new(mut entries: Vec<Entry>) -> Self {
        // Dynamic offsets are given in the order of the bindings.
        entries.sort_by_key(|entry| entry.binding);
        Self(entries.into())
    }
}

/// A bind group as `set_bind_group` left it.
#[derive(Clone, Debug)]
pub(crate) struct BoundGroup {
    /// The `@group`.
    pub index: u32,
    pub group: BindGroup,
    pub dynamic_offsets: Vec<u32>,
}

/// The resources of all of `groups`, each buffer moved by its dynamic offset.
pub(crate) fn bindings(groups: &[BoundGroup]) -> Result<Bindings, Error> {
    let mut bindings = Bindings::default();
    for bound in groups {
        let mut dynamic_offsets = bound.dynamic_offsets.iter().copied();
        for entry in bound.group.0.iter() {
            let resource = match &entry.content {
                Content::Buffer { memory, offset, size, has_dynamic_offset } => {
                    let mut start = *offset;
                    if *has_dynamic_offset {
                        start += u64::from(dynamic_offsets.next().unwrap_or(0));
                    }
                    Resource::Buffer(BufferRange::new(memory, start, *size)?)
                }
                Content::Texture(view) => Resource::Texture(view.clone()),
                Content::Sampler(sampler) => Resource::Sampler(*sampler),
            };
            bindings.set(bound.index, entry.binding, resource);
        }
    }
    Ok(bindings)
}
