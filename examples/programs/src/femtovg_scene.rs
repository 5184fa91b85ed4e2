//! Paths that femtovg fills through the stencil buffer, with feathered edges.

use femtovg::renderer::WGPURenderer;
use femtovg::{Canvas, Color, FillRule, LineCap, LineJoin, Paint, Path};

use crate::gpu::Gpu;
use crate::{Error, Picture};

const WIDTH: u32 = 480;
const HEIGHT: u32 = 320;

/// Draws both fill rules, three kinds of gradient, and a clipped translucent stroke that crosses itself.
///
/// # Errors
/// If femtovg fails, or the device is lost.
pub fn draw(gpu: &Gpu) -> Result<Picture, Error> {
    let mut canvas = Canvas::new(WGPURenderer::new(gpu.device.clone(), gpu.queue.clone()))?;
    canvas.set_size(WIDTH, HEIGHT, 1.0);
    canvas.clear_rect(0, 0, WIDTH, HEIGHT, Color::rgb(250, 248, 240));

    let gold = Color::rgb(255, 200, 40);
    let navy = Color::rgb(20, 30, 120);
    let gradients = [
        Paint::linear_gradient(20.0, 20.0, 140.0, 120.0, gold, navy),
        Paint::radial_gradient(240.0, 80.0, 8.0, 70.0, gold, navy),
        Paint::box_gradient(360.0, 45.0, 80.0, 70.0, 12.0, 30.0, gold, navy),
    ];
    for (left, paint) in [15.3, 175.3, 335.3].into_iter().zip(gradients) {
        let mut tile = Path::new();
        tile.rounded_rect(left, 15.6, 130.0, 130.0, 22.0);
        canvas.fill_path(&tile, &paint);
    }

    for (left, rule) in [(15.2, FillRule::NonZero), (175.2, FillRule::EvenOdd)] {
        let mut star = Path::new();
        star.move_to(left + 65.0, 170.3);
        for [x, y] in [[105.0, 300.1], [0.0, 218.7], [130.0, 221.4], [25.0, 300.9]] {
            star.line_to(left + x, y);
        }
        star.close();
        canvas.fill_path(&star, &Paint::color(Color::rgb(200, 30, 60)).with_fill_rule(rule));
    }

    let mut curve = Path::new();
    curve.move_to(250.0, 280.0);
    curve.bezier_to(620.0, 120.0, 250.0, 90.0, 460.0, 310.0);
    let paint = Paint::color(Color::rgba(0, 140, 130, 150)).with_line_width(14.0);
    canvas.scissor(0.0, 0.0, 450.0, 296.0);
    canvas
        .stroke_path(&curve, &paint.with_line_cap(LineCap::Round).with_line_join(LineJoin::Round));

    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT;
    let target = gpu.target(wgpu::TextureFormat::Rgba8Unorm, [WIDTH, HEIGHT], usage);
    gpu.queue.submit(canvas.flush_to_output(&target));
    gpu.picture(&target)
}
