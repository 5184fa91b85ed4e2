//! A device with every feature, and short forms of the calls that the tests make most.

use std::sync::mpsc;

use pollster::block_on;
use wgpu::util::DeviceExt;
use wgpu::{BindingResource, BufferUsages, TextureUsages};

use super::wgpu;

pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

impl Gpu {
    pub fn new() -> Self {
        Self::on(&super::instance())
    }

    pub fn on(instance: &wgpu::Instance) -> Self {
        let adapter = block_on(instance.request_adapter(&Default::default())).unwrap();
        let descriptor = wgpu::DeviceDescriptor {
            required_features: adapter.features(),
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = block_on(adapter.request_device(&descriptor)).unwrap();
        Self { adapter, device, queue }
    }

    /// Records commands, and submits them.
    pub fn submit(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder),
    ) -> Option<wgpu::SubmissionIndex> {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        #[allow(clippy::useless_conversion, reason = "wgpu 30 gives a bare index")]
        self.queue.submit([encoder.finish()]).into()
    }

    /// Records one compute pass, and submits it.
    pub fn compute(
        &self,
        record: impl FnOnce(&mut wgpu::ComputePass),
    ) -> Option<wgpu::SubmissionIndex> {
        let descriptor =
            wgpu::ComputePassDescriptor { label: Some("my pass"), timestamp_writes: None };
        self.submit(|encoder| record(&mut encoder.begin_compute_pass(&descriptor)))
    }

    /// The error of this kind that `work` causes.
    pub fn catch(&self, kind: wgpu::ErrorFilter, work: impl FnOnce()) -> Option<wgpu::Error> {
        let scope = self.device.push_error_scope(kind);
        work();
        block_on(scope.pop())
    }

    // Buffers.

    /// A buffer of these words, for any use but mapping.
    pub fn buffer(&self, words: &[u32]) -> wgpu::Buffer {
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(words),
            usage: BufferUsages::COPY_SRC
                | BufferUsages::COPY_DST
                | BufferUsages::STORAGE
                | BufferUsages::UNIFORM
                | BufferUsages::INDIRECT
                | BufferUsages::QUERY_RESOLVE,
        })
    }

    pub fn empty_buffer(&self, size: u64, usage: BufferUsages) -> wgpu::Buffer {
        let descriptor =
            wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }

    /// Maps part of a buffer, and waits for the answer.
    pub fn map(
        &self,
        slice: wgpu::BufferSlice,
        mode: wgpu::MapMode,
    ) -> Result<(), wgpu::BufferAsyncError> {
        let (sender, receiver) = mpsc::channel();
        slice.map_async(mode, move |result| sender.send(result).unwrap());
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        receiver.recv().unwrap()
    }

    pub fn read_bytes(&self, buffer: &wgpu::Buffer) -> Vec<u8> {
        let copy =
            self.empty_buffer(buffer.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        self.submit(|encoder| encoder.copy_buffer_to_buffer(buffer, 0, &copy, 0, buffer.size()));
        self.map(copy.slice(..), wgpu::MapMode::Read).unwrap();
        copy.get_mapped_range(..).unwrap().to_vec()
    }

    pub fn read(&self, buffer: &wgpu::Buffer) -> Vec<u32> {
        bytemuck::pod_collect_to_vec(&self.read_bytes(buffer))
    }

    // Shaders.

    pub fn module(&self, source: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
    }

    /// A pipeline whose layout is derived from its shader.
    pub fn pipeline(&self, source: &str) -> wgpu::ComputePipeline {
        self.device.create_compute_pipeline(&pipeline_descriptor(&self.module(source)))
    }

    pub fn pipeline_with_layout(
        &self,
        source: &str,
        groups: &[Option<&wgpu::BindGroupLayout>],
        immediate_size: u32,
    ) -> wgpu::ComputePipeline {
        let layout = self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: groups,
            immediate_size,
        });
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            layout: Some(&layout),
            ..pipeline_descriptor(&self.module(source))
        })
    }

    pub fn group_layout(&self, bindings: &[(u32, wgpu::BindingType)]) -> wgpu::BindGroupLayout {
        let visibility = wgpu::ShaderStages::COMPUTE;
        let entry =
            |&(binding, ty)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
        let entries: Vec<_> = bindings.iter().map(entry).collect();
        let descriptor = wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries };
        self.device.create_bind_group_layout(&descriptor)
    }

    /// A bind group whose bindings count up from 0.
    pub fn group(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: &[BindingResource],
    ) -> wgpu::BindGroup {
        let mut entries = Vec::new();
        for (binding, resource) in (0..).zip(resources) {
            entries.push(wgpu::BindGroupEntry { binding, resource: resource.clone() });
        }
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        self.device.create_bind_group(&descriptor)
    }

    /// Submits one dispatch, with `resources` as group 0.
    pub fn dispatch(
        &self,
        pipeline: &wgpu::ComputePipeline,
        resources: &[BindingResource],
        [x, y, z]: [u32; 3],
    ) -> Option<wgpu::SubmissionIndex> {
        let group = self.group(&pipeline.get_bind_group_layout(0), resources);
        self.compute(|pass| {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(x, y, z);
        })
    }

    /// Runs one workgroup on a buffer of these words, and reads them back.
    pub fn run(&self, source: &str, words: &[u32]) -> Vec<u32> {
        let buffer = self.buffer(words);
        self.dispatch(&self.pipeline(source), &[buffer.as_entire_binding()], [1, 1, 1]);
        self.read(&buffer)
    }

    /// The value of an expression, as a `vec4f`. `resources` are group 0's, from binding 1 on.
    pub fn evaluate(
        &self,
        declarations: &str,
        expression: &str,
        resources: &[BindingResource],
    ) -> [f32; 4] {
        let pipeline = self.pipeline(&format!(
            "@group(0) @binding(0) var<storage, read_write> result: vec4f;
             {declarations}
             @compute @workgroup_size(1) fn main() {{ result = vec4f({expression}); }}"
        ));
        let result = self.buffer(&[f32::NAN.to_bits(); 4]);
        self.dispatch(&pipeline, &[&[result.as_entire_binding()], resources].concat(), [1, 1, 1]);
        bytemuck::pod_read_unaligned(&self.read_bytes(&result))
    }

    // Textures.

    pub fn texture(&self, descriptor: &wgpu::TextureDescriptor) -> wgpu::Texture {
        self.device.create_texture(descriptor)
    }

    /// `textureLoad` of a view with this WGSL type, at these arguments.
    pub fn load(&self, view: &wgpu::TextureView, kind: &str, arguments: &str) -> [f32; 4] {
        let declaration = format!("@group(0) @binding(1) var image: {kind};");
        let expression = format!("textureLoad(image, {arguments})");
        self.evaluate(&declaration, &expression, &[BindingResource::TextureView(view)])
    }

    /// Fills level 0 of a texture, from rows with no padding.
    pub fn write_texels(&self, texture: &wgpu::Texture, bytes: &[u8]) {
        let rows = texture.height() * texture.depth_or_array_layers();
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(bytes.len() as u32 / rows),
            rows_per_image: Some(texture.height()),
        };
        self.queue.write_texture(texture.as_image_copy(), bytes, layout, texture.size());
    }

    /// One aspect of one level of a narrow texture, in rows with no padding.
    pub fn read_texels(
        &self,
        texture: &wgpu::Texture,
        mip_level: u32,
        aspect: wgpu::TextureAspect,
    ) -> Vec<u8> {
        let size = texture.size().mip_level_size(mip_level, texture.dimension());
        let pitch = wgpu::COPY_BYTES_PER_ROW_ALIGNMENT;
        let rows = size.height * size.depth_or_array_layers;
        let buffer = self.buffer(&vec![u32::MAX; (rows * pitch / 4) as usize]);

        let source = wgpu::TexelCopyTextureInfo { mip_level, aspect, ..texture.as_image_copy() };
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(pitch),
            rows_per_image: Some(size.height),
        };
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        self.submit(|encoder| encoder.copy_texture_to_buffer(source, target, size));

        let row_bytes = size.width * texture.format().block_copy_size(Some(aspect)).unwrap();
        let padded = self.read_bytes(&buffer);
        padded.chunks(pitch as usize).flat_map(|row| &row[..row_bytes as usize]).copied().collect()
    }

    /// Submits a render pass with no draws.
    pub fn render(
        &self,
        color_attachments: &[Option<wgpu::RenderPassColorAttachment>],
        depth_stencil_attachment: Option<wgpu::RenderPassDepthStencilAttachment>,
    ) {
        let descriptor = wgpu::RenderPassDescriptor {
            color_attachments,
            depth_stencil_attachment,
            ..Default::default()
        };
        self.submit(|encoder| drop(encoder.begin_render_pass(&descriptor)));
    }
}

pub fn pipeline_descriptor(module: &wgpu::ShaderModule) -> wgpu::ComputePipelineDescriptor<'_> {
    wgpu::ComputePipelineDescriptor {
        label: Some("my pipeline"),
        layout: None,
        module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    }
}

/// A two-dimensional texture of one level, which can be copied and sampled.
pub fn texture_descriptor(
    format: wgpu::TextureFormat,
    size: [u32; 3],
) -> wgpu::TextureDescriptor<'static> {
    let [width, height, depth_or_array_layers] = size;
    wgpu::TextureDescriptor {
        size: wgpu::Extent3d { width, height, depth_or_array_layers },
        format,
        usage: TextureUsages::COPY_SRC | TextureUsages::COPY_DST | TextureUsages::TEXTURE_BINDING,
        ..super::ONE_TEXEL
    }
}

/// As [`texture_descriptor`], and it can be an attachment too.
pub fn attachment_descriptor(
    format: wgpu::TextureFormat,
    size: [u32; 3],
) -> wgpu::TextureDescriptor<'static> {
    let mut descriptor = texture_descriptor(format, size);
    descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
    descriptor
}

pub fn whole_view(texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&Default::default())
}

/// Loads in this way, and stores.
pub fn storing<V>(load: wgpu::LoadOp<V>) -> wgpu::Operations<V> {
    wgpu::Operations { load, store: wgpu::StoreOp::Store }
}

/// A colour attachment that is cleared, and stored.
pub fn cleared(view: &wgpu::TextureView, color: [f64; 4]) -> wgpu::RenderPassColorAttachment<'_> {
    let [r, g, b, a] = color;
    let ops = storing(wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }));
    wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops }
}

pub fn storage_binding(has_dynamic_offset: bool) -> wgpu::BindingType {
    let ty = wgpu::BufferBindingType::Storage { read_only: false };
    wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None }
}
