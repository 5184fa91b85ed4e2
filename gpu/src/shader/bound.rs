//! A shader's resources on an adapter, in their bind groups.

use refrast_pipeline::Memory;
use refrast_pipeline::reflect::{
    BoundVariable, BufferSpace, Contents, Resources, TextureClass, TextureType, VariableKind,
};
use refrast_pipeline::texture::{FilterMode, Texture};
use wgpu::{BindingType, BufferUsages, ShaderStages, StorageTextureAccess, TextureUsages};

use super::{formats, textures};
use crate::{Error, Gpu};

/// The copy of one variable's resource.
enum Uploaded {
    Buffer(wgpu::Buffer),
    Texture(wgpu::Texture, wgpu::TextureView),
    Sampler(wgpu::Sampler),
}

/// A variable, the type of its binding, and the copy of its resource.
struct Entry<'a> {
    bound: &'a BoundVariable,
    binding_type: BindingType,
    uploaded: Uploaded,
}

/// Copies of a shader's resources, ready for a pass.
pub(super) struct Bound<'a> {
    entries: Vec<Entry<'a>>,
    pub(super) layout: wgpu::PipelineLayout,
    pub(super) groups: Vec<wgpu::BindGroup>,
}

impl<'a> Bound<'a> {
    /// Uploads `resources`. The entry point that is not for vertices is of the stage `main`.
    pub(super) fn new(
        gpu: &Gpu,
        resources: &'a Resources,
        main: ShaderStages,
    ) -> Result<Self, Error> {
        let device = gpu.device();
        let upload = |bound| gpu.guarded(|| Entry::upload(gpu, bound));
        let entries = resources.variables().iter().map(upload).collect::<Result<Vec<_>, _>>()?;
        let last_group = entries.iter().map(|entry| entry.bound.variable.group).max();
        let most = device.limits().max_bind_groups;
        if last_group.is_some_and(|group| group >= most) {
            return Err(Error::Unsupported(format!("the adapter has only {most} bind groups")));
        }

        // A group that the shader skips is empty.
        let mut layouts = Vec::new();
        let mut groups = Vec::new();
        for group in 0..last_group.map_or(0, |last| last + 1) {
            let members = || entries.iter().filter(|entry| entry.bound.variable.group == group);
            let types: Vec<_> = members().map(|entry| entry.layout_entry(main)).collect();
            let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries: &types };
            let layout = gpu.guarded(|| Ok(device.create_bind_group_layout(&descriptor)))?;
            let entries: &Vec<_> = &members().map(Entry::group_entry).collect();
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &layout, entries };
            groups.push(gpu.guarded(|| Ok(device.create_bind_group(&descriptor)))?);
            layouts.push(layout);
        }
        let descriptor = wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &layouts.iter().map(Some).collect::<Vec<_>>(),
            immediate_size: resources.immediates().len() as u32,
        };
        let layout = gpu.guarded(|| Ok(device.create_pipeline_layout(&descriptor)))?;
        Ok(Self { entries, layout, groups })
    }

    /// Stores in each resource that the shader can write what its copy holds now.
    pub(super) fn download(&self, gpu: &Gpu) -> Result<(), Error> {
        for entry in self.entries.iter().filter(|entry| entry.bound.variable.is_writable()) {
            match (&entry.uploaded, &entry.bound.contents) {
                (Uploaded::Buffer(buffer), Contents::Buffer { memory, .. }) => {
                    let size = buffer.size();
                    let stored = gpu.read_back(
                        size as usize,
                        |encoder, staging| {
                            encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, size)
                        },
                        |bytes| memory.write(0, &bytes[..memory.size() as usize]),
                    )?;
                    stored.map_err(Error::device)?;
                }
                (Uploaded::Texture(copy, _), Contents::Texture { texture, .. }) => {
                    textures::download(gpu, copy, texture)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl<'a> Entry<'a> {
    fn upload(gpu: &Gpu, bound: &'a BoundVariable) -> Result<Self, Error> {
        match (&bound.variable.kind, &bound.contents) {
            (VariableKind::Buffer(buffer), Contents::Buffer { memory, .. }) => {
                Self::of_buffer(gpu, bound, buffer.space, memory)
            }
            (VariableKind::Texture(declared), Contents::Texture { texture, .. }) => {
                Self::of_texture(gpu, bound, declared, texture)
            }
            (&VariableKind::Sampler { compares }, Contents::Sampler(state)) => {
                let filters = [state.mag_filter, state.min_filter, state.mip_filter];
                let kind = match filters.contains(&FilterMode::Linear) {
                    _ if compares => wgpu::SamplerBindingType::Comparison,
                    true => wgpu::SamplerBindingType::Filtering,
                    false => wgpu::SamplerBindingType::NonFiltering,
                };
                let sampler = gpu.device().create_sampler(&formats::sampler(state, compares));
                let uploaded = Uploaded::Sampler(sampler);
                Ok(Self { bound, binding_type: BindingType::Sampler(kind), uploaded })
            }
            _ => Err(Error::Unsupported(format!("the twin cannot bind `{}`", bound.variable.name))),
        }
    }

    fn of_buffer(
        gpu: &Gpu,
        bound: &'a BoundVariable,
        space: BufferSpace,
        memory: &Memory,
    ) -> Result<Self, Error> {
        let (ty, usage) = match space {
            BufferSpace::Uniform => (wgpu::BufferBindingType::Uniform, BufferUsages::UNIFORM),
            _ => {
                let read_only = space != BufferSpace::WritableStorage;
                (wgpu::BufferBindingType::Storage { read_only }, BufferUsages::STORAGE)
            }
        };
        let mut bytes = vec![0; memory.size() as usize];
        memory.read(0, &mut bytes).map_err(Error::device)?;

        // A storage buffer is not padded, because the shader sees its size in `arrayLength`.
        if space == BufferSpace::Uniform {
            bytes.resize(bytes.len().next_multiple_of(16), 0);
        }
        let descriptor = wgpu::BufferDescriptor {
            label: Some(&bound.variable.name),
            size: bytes.len() as u64,
            usage: usage | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        };
        let buffer = gpu.guarded(|| Ok(gpu.device().create_buffer(&descriptor)))?;
        gpu.queue().write_buffer(&buffer, 0, &bytes);
        let binding_type =
            BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        Ok(Self { bound, binding_type, uploaded: Uploaded::Buffer(buffer) })
    }

    fn of_texture(
        gpu: &Gpu,
        bound: &'a BoundVariable,
        declared: &TextureType,
        texture: &Texture,
    ) -> Result<Self, Error> {
        let view_dimension = formats::view_dimension(declared.dimension);
        let format = formats::texture(texture.descriptor().format)?;
        let (binding_type, usage) = match declared.class {
            TextureClass::Storage { reads, writes, .. } => {
                let access = match (reads, writes) {
                    (true, true) => StorageTextureAccess::ReadWrite,
                    (true, false) => StorageTextureAccess::ReadOnly,
                    (false, _) => StorageTextureAccess::WriteOnly,
                };
                let usage = TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC;
                (BindingType::StorageTexture { access, format, view_dimension }, usage)
            }
            _ => {
                let sample_type = format.sample_type(None, Some(gpu.device().features()));
                let sample_type = sample_type.unwrap_or(wgpu::TextureSampleType::Depth);
                let sampled =
                    BindingType::Texture { sample_type, view_dimension, multisampled: false };
                (sampled, TextureUsages::TEXTURE_BINDING)
            }
        };
        let copy = textures::upload(gpu, &bound.variable.name, texture, usage, view_dimension)?;
        let view = copy.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(view_dimension),
            usage: Some(usage - TextureUsages::COPY_SRC),
            ..Default::default()
        });
        Ok(Self { bound, binding_type, uploaded: Uploaded::Texture(copy, view) })
    }

    fn layout_entry(&self, main: ShaderStages) -> wgpu::BindGroupLayoutEntry {
        let variable = &self.bound.variable;
        let mut visibility = ShaderStages::NONE;
        visibility.set(main, variable.is_used_by_main);
        visibility.set(ShaderStages::VERTEX, variable.is_used_by_vertex);
        let binding = variable.binding;
        wgpu::BindGroupLayoutEntry { binding, visibility, ty: self.binding_type, count: None }
    }

    fn group_entry(&self) -> wgpu::BindGroupEntry<'_> {
        let resource = match &self.uploaded {
            Uploaded::Buffer(buffer) => buffer.as_entire_binding(),
            Uploaded::Texture(_, view) => wgpu::BindingResource::TextureView(view),
            Uploaded::Sampler(sampler) => wgpu::BindingResource::Sampler(sampler),
        };
        wgpu::BindGroupEntry { binding: self.bound.variable.binding, resource }
    }
}
