//! A panel of egui's widgets, drawn through `egui_kittest` as egui's own snapshot tests are.

use egui::{Color32, Stroke, pos2, vec2};
use egui_wgpu::{WgpuSetup, WgpuSetupExisting};

use crate::gpu::Gpu;
use crate::{Error, Picture};

/// Draws text, widgets, a clipped list, a translucent window and some shapes.
///
/// # Errors
/// If the device is lost.
pub fn draw(gpu: &Gpu) -> Result<Picture, Error> {
    let setup = WgpuSetup::Existing(WgpuSetupExisting {
        instance: gpu.instance.clone(),
        adapter: gpu.adapter.clone(),
        device: gpu.device.clone(),
        queue: gpu.queue.clone(),
    });
    let builder = egui_kittest::Harness::builder().with_size(vec2(480.0, 320.0));
    let mut harness = builder.with_pixels_per_point(1.5).wgpu_setup(setup).build_ui(widgets);
    harness.run_steps(8);

    let image = harness.render()?;
    Ok(Picture::from_vec(image.width(), image.height(), image.as_chunks().0.to_vec())?)
}

fn widgets(ui: &mut egui::Ui) {
    ui.heading("The reference device");
    ui.label("The same bits on every machine.");
    ui.checkbox(&mut true, "Depth test");
    ui.add(egui::Slider::new(&mut 0.4, 0.0..=1.0).text("Roughness"));
    ui.add(egui::ProgressBar::new(0.7).desired_width(200.0).show_percentage());
    let label = ui.label("Source");
    ui.text_edit_singleline(&mut String::from("fn main() {}")).labelled_by(label.id);
    egui::ScrollArea::vertical().max_height(90.0).show(ui, |ui| {
        for row in 0..12 {
            ui.colored_label(Color32::from_rgb(255, 20 * row, 80), format!("Row {row}"));
        }
    });

    let painter = ui.painter();
    let orange = Color32::from_rgba_unmultiplied(255, 140, 0, 160);
    painter.circle(pos2(330.0, 230.0), 60.0, orange, Stroke::new(3.0, Color32::LIGHT_BLUE));
    painter
        .line_segment([pos2(150.0, 300.0), pos2(460.0, 170.0)], Stroke::new(1.5, Color32::GREEN));
    egui::Window::new("Shadow").fixed_pos(pos2(300.0, 90.0)).show(ui.ctx(), |ui| {
        ui.label("A window over\nthe shapes.");
        ui.add(egui::Button::new("Close"));
    });
}
