//! Buffers: mapping, copies, clears, and the order of work on the queue.

use std::sync::mpsc;

use wgpu::{BufferUsages, MapMode};

use super::gpu::Gpu;
use super::wgpu;

#[test]
fn a_new_buffer_is_zero() {
    let gpu = Gpu::new();
    assert_eq!(gpu.read(&gpu.empty_buffer(12, BufferUsages::COPY_SRC)), [0; 3]);
}

#[test]
fn a_mapping_starts_at_its_offset() {
    let gpu = Gpu::new();
    let upload = gpu.empty_buffer(24, BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC);
    gpu.map(upload.slice(8..16), MapMode::Write).unwrap();
    upload.get_mapped_range_mut(8..16).unwrap().copy_from_slice(bytemuck::cast_slice(&[5_u32, 6]));
    upload.unmap();
    assert_eq!(gpu.read(&upload), [0, 0, 5, 6, 0, 0]);

    let download = gpu.empty_buffer(16, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    gpu.queue.write_buffer(&download, 0, bytemuck::cast_slice(&[1_u32, 2, 3, 4]));
    gpu.queue.submit([]);
    gpu.map(download.slice(8..), MapMode::Read).unwrap();
    assert_eq!(bytemuck::cast_slice::<u8, u32>(&download.get_mapped_range(8..).unwrap()), [3, 4]);
}

#[test]
fn a_storage_buffer_can_be_mapped() {
    let gpu = Gpu::new();
    let buffer = gpu.empty_buffer(4, BufferUsages::MAP_READ | BufferUsages::STORAGE);
    let pipeline = gpu.pipeline(
        "@group(0) @binding(0) var<storage, read_write> word: u32;
         @compute @workgroup_size(1) fn main() { word = 0x04030201; }",
    );
    gpu.dispatch(&pipeline, &[buffer.as_entire_binding()], [1, 1, 1]);
    gpu.map(buffer.slice(..), MapMode::Read).unwrap();
    assert_eq!(*buffer.get_mapped_range(..).unwrap(), [1, 2, 3, 4]);
}

#[test]
fn copies_and_clears_touch_only_their_ranges_and_run_in_order() {
    let gpu = Gpu::new();
    let source = gpu.buffer(&[1, 2, 3, 4, 5]);
    let target = gpu.buffer(&[9; 7]);
    gpu.submit(|encoder| {
        encoder.copy_buffer_to_buffer(&source, 4, &target, 8, 16);
        encoder.clear_buffer(&target, 12, Some(8));
        encoder.clear_buffer(&source, 12, None);
    });
    assert_eq!(gpu.read(&target), [9, 9, 2, 0, 0, 5, 9]);
    assert_eq!(gpu.read(&source), [1, 2, 3, 0, 0]);
}

#[test]
fn commands_run_when_they_are_submitted_and_not_when_they_are_recorded() {
    let gpu = Gpu::new();
    let source = gpu.buffer(&[1]);
    let middle = gpu.buffer(&[0]);
    let target = gpu.buffer(&[0]);
    let copy = |from, to| {
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(from, 0, to, 0, 4);
        encoder.finish()
    };
    let second = copy(&middle, &target);
    let first = copy(&source, &middle);
    drop(copy(&target, &source));
    assert_eq!(gpu.read(&middle), [0]);

    gpu.queue.write_buffer(&source, 0, &7_u32.to_le_bytes());
    gpu.queue.submit([first, second]);
    assert_eq!(gpu.read(&target), [7]);
}

#[test]
fn a_submission_can_be_waited_for() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[1]);
    let submission = gpu.submit(|encoder| encoder.clear_buffer(&buffer, 0, None));
    let (sender, done) = mpsc::channel();
    gpu.queue.on_submitted_work_done(move || sender.send(()).unwrap());

    let wait = wgpu::PollType::Wait { submission_index: submission, timeout: None };
    assert!(gpu.device.poll(wait).unwrap().is_queue_empty());
    assert_eq!(done.try_recv(), Ok(()));
}
