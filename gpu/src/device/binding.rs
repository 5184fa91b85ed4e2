//! Resources, bound to the variables of group 0 by name.
//!
//! Layouts follow from the resources bound, not from the shader, so that a user's shader may leave
//! a binding unused.

use bytemuck::Pod;
use wgpu::{BindingType, BufferBindingType, BufferUsages, ShaderStages};

use super::reflection::Reflection;
use super::uniform::Uniform;
use crate::{Buffer, Error, Gpu};

/// What to bind to one variable of a shader.
#[derive(Clone)]
pub(crate) struct Binding {
    name: &'static str,
    contents: Contents,
}

#[derive(Clone)]
enum Contents {
    Resource(BindingType, Resource),
    /// It becomes a buffer once the shader, and so its layout, is known.
    Uniform(Uniform),
}

#[derive(Clone)]
enum Resource {
    Buffer(wgpu::Buffer),
    Texture(wgpu::TextureView),
    Sampler(wgpu::Sampler),
}

/// A resource in its numbered slot.
pub(super) struct BoundResource {
    slot: u32,
    kind: BindingType,
    resource: Resource,
}

impl Binding {
    /// The values of a `var<uniform>`.
    pub(crate) fn uniform(name: &'static str, values: Uniform) -> Self {
        Self { name, contents: Contents::Uniform(values) }
    }

    /// A whole 2D texture, for `textureLoad`.
    pub(crate) fn texture(
        name: &'static str,
        texture: &wgpu::Texture,
        texel: wgpu::TextureSampleType,
    ) -> Self {
        // A shader reads one aspect, so a stencil beside the depth is left out.
        let has_stencil = texture.format().has_stencil_aspect();
        let aspect =
            if has_stencil { wgpu::TextureAspect::DepthOnly } else { wgpu::TextureAspect::All };
        Self::aspect(name, texture, aspect, texel)
    }

    /// The stencil of a 2D texture, as integers.
    pub(crate) fn stencil(name: &'static str, texture: &wgpu::Texture) -> Self {
        Self::aspect(name, texture, wgpu::TextureAspect::StencilOnly, wgpu::TextureSampleType::Uint)
    }

    fn aspect(
        name: &'static str,
        texture: &wgpu::Texture,
        aspect: wgpu::TextureAspect,
        texel: wgpu::TextureSampleType,
    ) -> Self {
        let kind = BindingType::Texture {
            sample_type: texel,
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: texture.sample_count() > 1,
        };
        let view =
            texture.create_view(&wgpu::TextureViewDescriptor { aspect, ..Default::default() });
        Self::resource(name, kind, Resource::Texture(view))
    }

    /// A whole 2D texture of floats or depths, for `textureLoad`.
    pub(crate) fn floats(name: &'static str, texture: &wgpu::Texture) -> Self {
        Self::texture(name, texture, wgpu::TextureSampleType::Float { filterable: false })
    }

    /// Every layer of a texture from [`Gpu::array_texture`].
    pub(crate) fn layers(
        name: &'static str,
        texture: &wgpu::Texture,
        texel: wgpu::TextureSampleType,
    ) -> Self {
        let view_dimension = wgpu::TextureViewDimension::D2Array;
        let view = texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(view_dimension),
            ..Default::default()
        });
        let kind = BindingType::Texture { sample_type: texel, view_dimension, multisampled: false };
        Self::resource(name, kind, Resource::Texture(view))
    }

    /// A sampler of this `kind`.
    pub(crate) fn sampler(
        name: &'static str,
        sampler: &wgpu::Sampler,
        kind: wgpu::SamplerBindingType,
    ) -> Self {
        Self::resource(name, BindingType::Sampler(kind), Resource::Sampler(sampler.clone()))
    }

    fn resource(name: &'static str, kind: BindingType, resource: Resource) -> Self {
        Self { name, contents: Contents::Resource(kind, resource) }
    }

    /// Finds the slot that the shader gives this name, and uploads the values of a uniform.
    pub(super) fn bind(&self, gpu: &Gpu, shader: &Reflection) -> Result<BoundResource, Error> {
        let name = self.name;
        let slot = shader.slot(name)?;
        match &self.contents {
            Contents::Resource(kind, resource) => {
                Ok(BoundResource { slot, kind: *kind, resource: resource.clone() })
            }
            Contents::Uniform(values) => {
                let words = shader.words(name, values)?;
                let bytes = bytemuck::cast_slice(&words);
                let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
                let buffer = gpu.allocate(name, bytes.len(), usage)?;
                gpu.write(&buffer, bytes)?;
                let kind = buffer_type(BufferBindingType::Uniform);
                Ok(BoundResource { slot, kind, resource: Resource::Buffer(buffer) })
            }
        }
    }
}

impl BoundResource {
    pub fn layout_entry(&self, mut visibility: ShaderStages) -> wgpu::BindGroupLayoutEntry {
        const WRITABLE: BufferBindingType = BufferBindingType::Storage { read_only: false };
        if let BindingType::Buffer { ty: WRITABLE, .. } = self.kind {
            // WebGPU lets no vertex shader write.
            visibility.remove(ShaderStages::VERTEX);
        }
        wgpu::BindGroupLayoutEntry { binding: self.slot, visibility, ty: self.kind, count: None }
    }

    pub fn group_entry(&self) -> wgpu::BindGroupEntry<'_> {
        let resource = match &self.resource {
            Resource::Buffer(buffer) => buffer.as_entire_binding(),
            Resource::Texture(view) => wgpu::BindingResource::TextureView(view),
            Resource::Sampler(sampler) => wgpu::BindingResource::Sampler(sampler),
        };
        wgpu::BindGroupEntry { binding: self.slot, resource }
    }
}

impl<T: Pod> Buffer<T> {
    /// This buffer as the `var<storage, read>` called `name`.
    pub(crate) fn read(&self, name: &'static str) -> Binding {
        let kind = buffer_type(BufferBindingType::Storage { read_only: true });
        Binding::resource(name, kind, Resource::Buffer(self.raw().clone()))
    }

    /// This buffer as the `var<storage, read_write>` called `name`.
    pub(crate) fn write(&self, name: &'static str) -> Binding {
        let kind = buffer_type(BufferBindingType::Storage { read_only: false });
        Binding::resource(name, kind, Resource::Buffer(self.raw().clone()))
    }
}

fn buffer_type(ty: BufferBindingType) -> BindingType {
    BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }
}
