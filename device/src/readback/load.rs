//! Reading with a shader, which reaches what no copy to a buffer does: samples, 24-bit depths and
//! decoded blocks.

use wgpu::util::DeviceExt;
use wgpu::{BindingType, BufferUsages, TextureDimension, TextureSampleType, TextureViewDimension};

use super::{Reader, access, swiftshader, wgpu};
use crate::ReadError;
use crate::texels::{Kind, Layout};

/// The samples that one dispatch loads. They fit WebGPU's least limits on bindings and workgroups.
const RUN: u64 = 1 << 20;

/// As in the shader.
const WORKGROUP_SIZE: u32 = 64;

/// Loads one aspect of a texture.
pub(super) struct Loader<'a> {
    reader: Reader<'a>,
    view: wgpu::TextureView,
    pipeline: wgpu::ComputePipeline,
}

impl<'a> Loader<'a> {
    pub(super) fn new(
        reader: Reader<'a>,
        texture: &wgpu::Texture,
        aspect: wgpu::TextureAspect,
        kind: Kind,
    ) -> Result<Self, ReadError> {
        // How the shader sees the texture. A depth may be bound as a float.
        let multisampled = texture.sample_count() > 1;
        let is_array = texture.depth_or_array_layers() > 1;
        let (view_dimension, name, arguments) = match texture.dimension() {
            TextureDimension::D1 => (TextureViewDimension::D1, "1d", "place.x, level"),
            TextureDimension::D3 => (TextureViewDimension::D3, "3d", "place, level"),
            TextureDimension::D2 if multisampled && is_array => {
                return Err(ReadError::Unreadable("WGSL has no multisampled arrays".into()));
            }
            TextureDimension::D2 if multisampled => {
                (TextureViewDimension::D2, "multisampled_2d", "place.xy, sample")
            }
            TextureDimension::D2 if is_array => {
                (TextureViewDimension::D2Array, "2d_array", "place.xy, place.z, level")
            }
            TextureDimension::D2 => (TextureViewDimension::D2, "2d", "place.xy, level"),
        };
        let (sample_type, scalar) = match kind {
            Kind::Code | Kind::Float => (TextureSampleType::Float { filterable: false }, "f32"),
            Kind::Signed => (TextureSampleType::Sint, "i32"),
            Kind::Unsigned => (TextureSampleType::Uint, "u32"),
        };
        let is_code = kind == Kind::Code;
        let is_srgb = texture.format() != texture.format().remove_srgb_suffix();
        let source = format!(
            "const IS_CODE = {is_code};
             const IS_SRGB = {is_srgb};
             @group(0) @binding(0) var image: texture_{name}<{scalar}>;
             fn load(place: vec3u, level: u32, sample: u32) -> vec4<{scalar}> {{
                 return textureLoad(image, {arguments});
             }}
             {}",
            include_str!("load.wgsl")
        );

        let view = access::bindable(reader, texture)?.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(view_dimension),
            usage: Some(wgpu::TextureUsages::TEXTURE_BINDING),
            aspect,
            ..Default::default()
        });
        let image = BindingType::Texture { sample_type, view_dimension, multisampled };
        swiftshader::decode(reader, texture, &view, image);
        Ok(Self { reader, view, pipeline: pipeline(reader.device, source, image) })
    }

    /// The bits of each channel of a level.
    pub(super) fn load(&self, level: u32, layout: &Layout) -> Result<Vec<u32>, ReadError> {
        let device = self.reader.device;
        let Layout { width, height, samples, channels, .. } = *layout;
        let mut words = Vec::new();
        for first in (0..layout.sample_count()).step_by(RUN as usize) {
            let count = RUN.min(layout.sample_count() - first) as u32;
            let run = [first as u32, count, width, height, samples, channels, level];
            let run = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
                label: None,
                contents: run.map(u32::to_le_bytes).as_flattened(),
                usage: BufferUsages::STORAGE,
            });
            let size = u64::from(4 * count * channels);
            let output = self.reader.buffer(size, BufferUsages::STORAGE | BufferUsages::COPY_SRC);
            let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
            let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &self.pipeline.get_bind_group_layout(0),
                entries: &[
                    entry(0, wgpu::BindingResource::TextureView(&self.view)),
                    entry(1, run.as_entire_binding()),
                    entry(2, output.as_entire_binding()),
                ],
            });

            let bytes = self.reader.download(size, |encoder, buffer| {
                let mut pass = encoder.begin_compute_pass(&Default::default());
                pass.set_pipeline(&self.pipeline);
                pass.set_bind_group(0, &group, &[]);
                pass.dispatch_workgroups(count.div_ceil(WORKGROUP_SIZE), 1, 1);
                drop(pass);
                encoder.copy_buffer_to_buffer(&output, 0, buffer, 0, size);
            })?;
            words.extend(bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
        }
        Ok(words)
    }
}

fn pipeline(device: &wgpu::Device, source: String, image: BindingType) -> wgpu::ComputePipeline {
    let label = Some("read_texture");
    let storage = |read_only| BindingType::Buffer {
        ty: wgpu::BufferBindingType::Storage { read_only },
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let visibility = wgpu::ShaderStages::COMPUTE;
    let entry = |binding, ty| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
    let entries = &[entry(0, image), entry(1, storage(true)), entry(2, storage(false))];
    let group =
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&group)],
        ..Default::default()
    });
    let source = wgpu::ShaderSource::Wgsl(source.into());
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&layout),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}
