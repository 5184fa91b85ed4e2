//! Render passes with no draws: what they load, store and resolve.

use wgpu::{LoadOp, StoreOp, TextureAspect, TextureFormat};

use super::gpu::{self, Gpu, cleared, storing, whole_view};
use super::wgpu;

fn bytes(gpu: &Gpu, size: [u32; 3]) -> wgpu::Texture {
    gpu.texture(&gpu::attachment_descriptor(TextureFormat::R8Uint, size))
}

#[test]
fn each_colour_attachment_has_its_own_operations() {
    let gpu = Gpu::new();
    let textures = [(); 3].map(|()| bytes(&gpu, [2, 1, 1]));
    for texture in &textures {
        gpu.write_texels(texture, &[1, 2]);
    }
    let views = textures.each_ref().map(whole_view);
    let [clearing, mut loading, mut discarding] =
        views.each_ref().map(|view| cleared(view, [7.0; 4]));
    loading.ops.load = LoadOp::Load;
    discarding.ops.store = StoreOp::Discard;
    gpu.render(&[Some(clearing), None, Some(loading), Some(discarding)], None);

    let texels = textures.map(|texture| gpu.read_texels(&texture, 0, TextureAspect::All));
    assert_eq!(texels, [[7, 7], [1, 2], [0, 0]]);
}

#[test]
fn a_clear_keeps_to_its_level_and_layer() {
    let gpu = Gpu::new();
    let texture = gpu.texture(&wgpu::TextureDescriptor {
        mip_level_count: 2,
        ..gpu::attachment_descriptor(TextureFormat::R8Uint, [4, 2, 3])
    });
    let view = texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::D2),
        base_mip_level: 1,
        base_array_layer: 1,
        ..Default::default()
    });
    gpu.render(&[Some(cleared(&view, [7.0; 4]))], None);
    assert_eq!(gpu.read_texels(&texture, 0, TextureAspect::All), [0; 24]);
    assert_eq!(gpu.read_texels(&texture, 1, TextureAspect::All), [0, 0, 7, 7, 0, 0]);
}

#[test]
fn a_clear_keeps_to_its_slice_of_a_volume() {
    let gpu = Gpu::new();
    let texture = gpu.texture(&wgpu::TextureDescriptor {
        dimension: wgpu::TextureDimension::D3,
        ..gpu::attachment_descriptor(TextureFormat::R8Uint, [2, 1, 3])
    });
    gpu.write_texels(&texture, &[1, 2, 3, 4, 5, 6]);
    let view = whole_view(&texture);
    let mut attachment = cleared(&view, [7.0; 4]);
    attachment.depth_slice = Some(1);
    gpu.render(&[Some(attachment)], None);
    assert_eq!(gpu.read_texels(&texture, 0, TextureAspect::All), [1, 2, 7, 7, 5, 6]);
}

#[test]
fn a_clear_keeps_every_bit_of_an_integer() {
    let gpu = Gpu::new();
    for (format, value, bits) in [
        (TextureFormat::R32Uint, 4_294_967_293.0, 4_294_967_293_u32),
        (TextureFormat::R32Sint, -2_147_483_647.0, 0x8000_0001),
    ] {
        let texture = gpu.texture(&gpu::attachment_descriptor(format, [1, 1, 1]));
        gpu.render(&[Some(cleared(&whole_view(&texture), [value; 4]))], None);
        assert_eq!(gpu.read_texels(&texture, 0, TextureAspect::All), bits.to_le_bytes());
    }
}

#[test]
fn depth_and_stencil_have_their_own_operations() {
    let gpu = Gpu::new();
    let texture =
        gpu.texture(&gpu::attachment_descriptor(TextureFormat::Depth32FloatStencil8, [1, 1, 1]));
    let view = whole_view(&texture);
    let after = |depth_ops, stencil_ops| {
        let attachment =
            wgpu::RenderPassDepthStencilAttachment { view: &view, depth_ops, stencil_ops };
        gpu.render(&[], Some(attachment));
        let depth = gpu.read_texels(&texture, 0, TextureAspect::DepthOnly);
        let stencil = gpu.read_texels(&texture, 0, TextureAspect::StencilOnly);
        (bytemuck::pod_read_unaligned::<f32>(&depth), stencil[0])
    };
    let depth = |value| Some(storing(LoadOp::Clear(value)));
    let stencil = |value| Some(storing(LoadOp::Clear(value)));

    assert_eq!(after(depth(0.25), stencil(3)), (0.25, 3));
    assert_eq!(after(depth(0.5), Some(storing(LoadOp::Load))), (0.5, 3));
    assert_eq!(after(Some(storing(LoadOp::Load)), stencil(4)), (0.5, 4));
    // An aspect with no operations is read-only.
    assert_eq!(after(None, stencil(5)), (0.5, 5));
    assert_eq!(after(depth(0.75), None), (0.75, 5));
    let discard = wgpu::Operations { load: LoadOp::Load, store: StoreOp::Discard };
    assert_eq!(after(Some(storing(LoadOp::Load)), Some(discard)), (0.75, 0));
}

#[test]
fn samples_that_are_discarded_are_resolved_first() {
    let gpu = Gpu::new();
    let descriptor = gpu::attachment_descriptor(TextureFormat::Rgba8Unorm, [2, 1, 1]);
    let samples =
        whole_view(&gpu.texture(&wgpu::TextureDescriptor { sample_count: 4, ..descriptor }));
    let resolved = gpu.texture(&descriptor);
    let resolved_view = whole_view(&resolved);

    let mut attachment = cleared(&samples, [0.2, 0.4, 0.6, 1.0]);
    attachment.resolve_target = Some(&resolved_view);
    attachment.ops.store = StoreOp::Discard;
    gpu.render(&[Some(attachment)], None);
    assert_eq!(gpu.read_texels(&resolved, 0, TextureAspect::All), [51, 102, 153, 255].repeat(2));
    assert_eq!(gpu.load(&samples, "texture_multisampled_2d<f32>", "vec2(1, 0), 3"), [0.0; 4]);
}
