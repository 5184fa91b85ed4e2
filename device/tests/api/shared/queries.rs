//! Timestamp and occlusion queries.

use super::gpu::{self, Gpu};
use super::wgpu;

fn query_set(gpu: &Gpu, ty: wgpu::QueryType, count: u32) -> wgpu::QuerySet {
    gpu.device.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count })
}

/// The results of some queries. They pass through a buffer at an offset.
fn resolve(gpu: &Gpu, set: &wgpu::QuerySet, queries: std::ops::Range<u32>) -> Vec<u64> {
    let offset = wgpu::QUERY_RESOLVE_BUFFER_ALIGNMENT;
    let buffer = gpu.buffer(&vec![u32::MAX; offset as usize / 4 + 2 * queries.len()]);
    gpu.submit(|encoder| encoder.resolve_query_set(set, queries, &buffer, offset));
    bytemuck::pod_collect_to_vec(&gpu.read_bytes(&buffer)[offset as usize..])
}

/// Records a render pass on a small texture, with the queries of `descriptor`.
fn render(
    gpu: &Gpu,
    descriptor: wgpu::RenderPassDescriptor,
    record: impl FnOnce(&mut wgpu::RenderPass),
) {
    let target = gpu.texture(&gpu::attachment_descriptor(wgpu::TextureFormat::R8Unorm, [1, 1, 1]));
    let view = gpu::whole_view(&target);
    let color_attachments = &[Some(gpu::cleared(&view, [0.0; 4]))];
    let descriptor = wgpu::RenderPassDescriptor { color_attachments, ..descriptor };
    gpu.submit(|encoder| record(&mut encoder.begin_render_pass(&descriptor)));
}

#[test]
fn timestamps_count_from_one_on_each_device() {
    let instance = super::instance();
    for _ in 0..2 {
        let gpu = Gpu::on(&instance);
        let set = query_set(&gpu, wgpu::QueryType::Timestamp, 9);
        gpu.submit(|encoder| {
            encoder.write_timestamp(&set, 7);
            let timestamp_writes = Some(wgpu::ComputePassTimestampWrites {
                query_set: &set,
                beginning_of_pass_write_index: Some(1),
                end_of_pass_write_index: Some(2),
            });
            let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
            encoder.begin_compute_pass(&descriptor).write_timestamp(&set, 3);
        });
        let timestamp_writes = Some(wgpu::RenderPassTimestampWrites {
            query_set: &set,
            beginning_of_pass_write_index: Some(4),
            end_of_pass_write_index: Some(5),
        });
        let descriptor = wgpu::RenderPassDescriptor { timestamp_writes, ..Default::default() };
        render(&gpu, descriptor, |pass| pass.write_timestamp(&set, 6));

        // The last query was never written.
        assert_eq!(resolve(&gpu, &set, 1..9), [2, 4, 3, 5, 7, 6, 1, 0]);
        assert_eq!(gpu.queue.get_timestamp_period(), 1.0);
    }
}

#[test]
fn an_occlusion_query_around_no_draw_is_zero() {
    let gpu = Gpu::new();
    let set = query_set(&gpu, wgpu::QueryType::Occlusion, 1);
    let descriptor =
        wgpu::RenderPassDescriptor { occlusion_query_set: Some(&set), ..Default::default() };
    render(&gpu, descriptor, |pass| {
        pass.begin_occlusion_query(0);
        pass.end_occlusion_query();
    });
    assert_eq!(resolve(&gpu, &set, 0..1), [0]);
}
