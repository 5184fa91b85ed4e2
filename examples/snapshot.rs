//! A snapshot test on the reference device. `REFRAST_BLESS=1` writes the golden anew.

use pollster::block_on;
use refrast::device as refrast_device;
use refrast::gpu::wgpu;
use refrast::testing::Golden;

const SHADER: &str = "
    struct Corner { @builtin(position) position: vec4f, @location(0) color: vec3f }

    @vertex fn place(@builtin(vertex_index) index: u32) -> Corner {
        let corners = array(vec2(-0.9, -0.7), vec2(0.8, -0.9), vec2(0.1, 0.9));
        return Corner(vec4(corners[index], 0, 1), vec3f(vec3(index) == vec3(0, 1, 2)));
    }

    @fragment fn paint(corner: Corner) -> @location(0) vec4f { return vec4(corner.color, 1); }";

fn main() -> anyhow::Result<()> {
    let instance = refrast_device::wgpu31::instance();
    let adapter = block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = block_on(adapter.request_device(&Default::default()))?;
    let texels = refrast_device::wgpu31::read_texture(&device, &queue, &draw(&device, &queue))?;
    Golden::at("examples/snapshot.png").assert_picture(&texels.picture()?);
    Ok(())
}

/// The program under test. It knows nothing of refrast.
fn draw(device: &wgpu::Device, queue: &wgpu::Queue) -> wgpu::Texture {
    let frame = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: 64, height: 64, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Bgra8UnormSrgb,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let source = wgpu::ShaderSource::Wgsl(SHADER.into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(frame.format().into())],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });

    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &frame.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        })],
        ..Default::default()
    });
    pass.set_pipeline(&pipeline);
    pass.draw(0..3, 0..1);
    drop(pass);
    queue.submit([encoder.finish()]);
    frame
}
