//! SwiftShader decodes a compressed texture only when a draw binds it. Until then, a compute shader
//! loads whatever was in the memory that the texels will go to.

use super::{Reader, version, wgpu};

/// If `texture` needs it, binds its `view`, which is of this `binding_type`, in a draw of nothing.
pub(super) fn decode(
    reader: Reader,
    texture: &wgpu::Texture,
    view: &wgpu::TextureView,
    binding_type: wgpu::BindingType,
) {
    let device = reader.device;
    if !texture.format().is_compressed() || !device.adapter_info().name.contains("SwiftShader") {
        return;
    }

    let visibility = wgpu::ShaderStages::VERTEX;
    let entry =
        wgpu::BindGroupLayoutEntry { binding: 0, visibility, ty: binding_type, count: None };
    let layout = &device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &[entry],
    });
    let resource = wgpu::BindingResource::TextureView(view);
    let entries = &[wgpu::BindGroupEntry { binding: 0, resource }];
    let group =
        device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries });

    let format = wgpu::TextureFormat::Stencil8;
    let target = device.create_texture(&wgpu::TextureDescriptor {
        size: Default::default(),
        mip_level_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        ..version::describe_like(texture, wgpu::TextureUsages::RENDER_ATTACHMENT)
    });
    let source = "@vertex fn main() -> @builtin(position) vec4f { return vec4f(); }";
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(layout)],
            ..Default::default()
        })),
        vertex: wgpu::VertexState {
            module: &device
                .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: None,
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState::stencil(format, Default::default())),
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });

    reader.submit(|encoder| {
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &target.create_view(&Default::default()),
                depth_ops: None,
                stencil_ops: Some(Default::default()),
            }),
            ..Default::default()
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.draw(0..3, 0..1);
    });
}
