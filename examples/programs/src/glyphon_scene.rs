//! Text that glyphon draws from an atlas of glyphs.

use glyphon::{
    Attrs, Buffer, Cache, Color, Family, FontSystem, Metrics, Resolution, Shaping, SwashCache,
    TextArea, TextAtlas, TextBounds, TextRenderer, Viewport, fontdb,
};

use crate::gpu::Gpu;
use crate::{Error, Picture};

const WIDTH: u32 = 640;
const HEIGHT: u32 = 320;
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Bgra8UnormSrgb;

const TEXT: &str = "The reference device gives the same bits on every machine, so a test can compare \
    a screenshot exactly. Größe, façade, Ελληνικά, кириллица: 0123456789 (fi, fl) → {x | x ≥ 0}.";

/// Draws a paragraph in two fonts and three sizes: plain, clipped, and translucent over the others.
///
/// # Errors
/// If glyphon fails, or the device is lost.
pub fn draw(gpu: &Gpu) -> Result<Picture, Error> {
    let Gpu { device, queue, .. } = gpu;

    // The system's fonts and locale stay out of the picture.
    let mut database = fontdb::Database::new();
    database.load_font_data(epaint_default_fonts::UBUNTU_LIGHT.into());
    database.load_font_data(epaint_default_fonts::HACK_REGULAR.into());
    let mut fonts = FontSystem::new_with_locale_and_db("en-US".into(), database);
    let mut paragraph = |family, size: f32| {
        let mut buffer = Buffer::new(&mut fonts, Metrics::new(size, 1.3 * size));
        buffer.set_size(Some(600.0), None);
        buffer.set_text(TEXT, &Attrs::new().family(Family::Name(family)), Shaping::Advanced, None);
        buffer.shape_until_scroll(&mut fonts, false);
        buffer
    };
    let buffers = [paragraph("Ubuntu", 26.0), paragraph("Hack", 15.0), paragraph("Hack", 64.0)];
    let area = |index: usize, top, default_color| TextArea {
        buffer: &buffers[index],
        left: 20.3,
        top,
        scale: 1.0,
        bounds: TextBounds::default(),
        default_color,
        custom_glyphs: &[],
    };
    let bounds = TextBounds { left: 44, top: 226, right: 560, bottom: 268 };
    let areas = [
        area(0, 12.0, Color::rgb(250, 245, 235)),
        TextArea { bounds, ..area(1, 216.5, Color::rgb(120, 255, 160)) },
        area(2, 90.0, Color::rgba(255, 120, 40, 110)),
    ];

    let cache = Cache::new(device);
    let mut viewport = Viewport::new(device, &cache);
    viewport.update(queue, Resolution { width: WIDTH, height: HEIGHT });
    let mut atlas = TextAtlas::new(device, queue, &cache, FORMAT);
    let mut renderer = TextRenderer::new(&mut atlas, device, Default::default(), None);
    let glyphs = &mut SwashCache::new();
    renderer.prepare(device, queue, &mut fonts, &mut atlas, &viewport, areas, glyphs)?;

    let target = gpu.target(FORMAT, [WIDTH, HEIGHT], wgpu::TextureUsages::RENDER_ATTACHMENT);
    let load = wgpu::LoadOp::Clear(wgpu::Color { r: 0.01, g: 0.02, b: 0.06, a: 1.0 });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
            view: &target.create_view(&Default::default()),
            resolve_target: None,
            depth_slice: None,
        })],
        ..Default::default()
    });
    renderer.render(&atlas, &viewport, &mut pass)?;
    drop(pass);
    queue.submit([encoder.finish()]);
    gpu.picture(&target)
}
