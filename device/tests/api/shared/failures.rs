//! Bad input: endless loops, bad settings, shaders that are too large, and too little memory.

use std::fmt::Write;
use std::sync::mpsc;

use pollster::block_on;
use refrast_device::Builder;
use wgpu::{BufferUsages, ErrorFilter, MapMode};

use super::child::Child;
use super::gpu::{self, Gpu};
use super::wgpu;

/// Takes as many turns as the buffer says to bring it to zero, and then writes 1. An odd number never
/// gets there.
const COUNT_DOWN: &str = "\
@group(0) @binding(0) var<storage, read_write> word: u32;
fn count_down() {
    while word != 0 {
        word -= 2;
    }
}
@compute @workgroup_size(1) fn main() { count_down(); word = 1; }";

fn with_budget(instructions: u64) -> Gpu {
    Gpu::on(&super::build(&Builder::new().loop_budget(instructions)).unwrap())
}

/// Whether the device survives [`COUNT_DOWN`] from this number.
fn survives(gpu: &Gpu, start: u32) -> bool {
    let (sender, lost) = mpsc::channel();
    gpu.device.set_device_lost_callback(move |reason, _| sender.send(reason).unwrap_or(()));
    let word = gpu.buffer(&[start]);
    gpu.dispatch(&gpu.pipeline(COUNT_DOWN), &[word.as_entire_binding()], [1, 1, 1]);
    match lost.try_recv() {
        Ok(reason) => {
            assert_eq!(reason, wgpu::DeviceLostReason::Unknown);
            false
        }
        Err(_) => {
            assert_eq!(gpu.read(&word), [1]);
            true
        }
    }
}

#[test]
fn an_endless_loop_is_reported_with_its_line() {
    // The line is known even where wgpu is told to keep no source, as in a release build.
    let child = Child::new(module_path!(), "an_endless_loop_is_reported_with_its_line");
    let run = || assert!(!survives(&with_budget(10_000), 1));
    let Some(message) = child.env("WGPU_DEBUG", "0").run(run) else { return };
    for part in [
        "the device is lost",
        "budget of 10000 ",
        "line 3, in `count_down`: while word != 0 {",
        "my pipeline",
        "my pass",
        "REFRAST_LOOP_BUDGET",
    ] {
        assert!(message.contains(part), "no {part:?} in {message}");
    }
}

#[test]
fn the_builder_overrides_the_budget_of_the_environment() {
    Child::new(module_path!(), "the_builder_overrides_the_budget_of_the_environment")
        .env("REFRAST_LOOP_BUDGET", "1000")
        .run(|| {
            assert!(survives(&Gpu::new(), 2));
            assert!(!survives(&Gpu::new(), 20_000));
            assert!(survives(&with_budget(10_000_000), 20_000));
        });
}

#[test]
fn a_bad_budget_is_named_and_leaves_no_adapter() {
    for value in ["lots", "0", "-1", "1e9", "18446744073709551616"] {
        let child = Child::new(module_path!(), "a_bad_budget_is_named_and_leaves_no_adapter");
        let message = child.env("REFRAST_LOOP_BUDGET", value).run(|| {
            assert!(block_on(super::instance().request_adapter(&Default::default())).is_err());
            let error = super::build(&Builder::new()).unwrap_err();
            assert!(error.to_string().starts_with("REFRAST_LOOP_BUDGET is `"), "{error}");
            assert!(survives(&with_budget(1000), 2));
        });
        let Some(message) = message else { return };
        let expected = format!("REFRAST_LOOP_BUDGET is `{value}`, but must be a number");
        assert!(message.contains(&expected), "{message}");
    }
}

#[test]
fn calls_on_a_lost_device_return_and_no_result_can_be_read() {
    let instance = super::build(&Builder::new().loop_budget(10_000)).unwrap();
    let gpu = Gpu::on(&instance);
    let bystander = Gpu::on(&instance);
    let word = gpu.buffer(&[1]);
    let pipeline = gpu.pipeline(COUNT_DOWN);
    let group = gpu.group(&pipeline.get_bind_group_layout(0), &[word.as_entire_binding()]);
    let readback = || gpu.empty_buffer(4, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    let mapped_on_submit = readback();
    let mapped_later = readback();

    // The callback may use the device, so wgpu must hold no lock when it calls.
    let (lost_sender, lost) = mpsc::channel();
    let queue = gpu.queue.clone();
    gpu.device.set_device_lost_callback(move |_, _| {
        queue.submit([]);
        lost_sender.send(()).unwrap();
    });

    let (map_sender, mapping) = mpsc::channel();
    let submission = gpu.submit(|encoder| {
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&word, 0, &mapped_on_submit, 0, 4);
        let answer = move |result| map_sender.send(result).unwrap();
        encoder.map_buffer_on_submit(&mapped_on_submit, MapMode::Read, .., answer);
    });
    assert_eq!(lost.try_recv(), Ok(()));

    let wait = wgpu::PollType::Wait { submission_index: submission, timeout: None };
    gpu.device.poll(wait).unwrap();
    assert!(mapping.try_recv().unwrap().is_err());
    assert!(gpu.map(mapped_later.slice(..), MapMode::Read).is_err());

    // As WebGPU says, further work is dropped without an error.
    gpu.queue.write_buffer(&word, 0, &[0; 4]);
    gpu.submit(|encoder| encoder.clear_buffer(&word, 0, None));
    // But wgpu 30 calls a buffer that is made now invalid, as after any loss.
    gpu.catch(ErrorFilter::Validation, || {
        assert!(gpu.map(readback().slice(..), MapMode::Read).is_err());
    });
    let (done_sender, done) = mpsc::channel();
    gpu.queue.on_submitted_work_done(move || done_sender.send(()).unwrap());
    gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    assert_eq!(done.try_recv(), Ok(()));

    assert!(survives(&bystander, 2));
    assert!(survives(&Gpu::on(&instance), 2));
}

#[test]
fn a_mapping_that_is_pending_when_the_device_is_lost_fails() {
    let gpu = with_budget(10_000);
    let buffer = gpu.empty_buffer(4, BufferUsages::MAP_READ);
    let (sender, mapping) = mpsc::channel();
    buffer.map_async(MapMode::Read, .., move |result| sender.send(result).unwrap());

    assert!(!survives(&gpu, 1));
    gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    assert!(mapping.try_recv().unwrap().is_err());
}

/// The message of the error that creating a pipeline causes. The device must outlive it.
fn refusal(source: &str) -> String {
    let gpu = Gpu::new();
    let error = gpu.catch(ErrorFilter::Internal, || drop(gpu.pipeline(source)));
    assert!(survives(&gpu, 2));
    error.expect("the shader was accepted").to_string()
}

/// A shader of functions `f0` to `f{depth}`. `body` writes each of the later ones, given the last.
fn call_chain(depth: u32, body: impl Fn(&str) -> String) -> String {
    let mut source = String::from(
        "@group(0) @binding(0) var<storage, read_write> word: u32;
         fn f0() { word = word * 3 + 1; }",
    );
    for level in 1..=depth {
        writeln!(source, "fn f{level}() {{ {} }}", body(&format!("f{}", level - 1))).unwrap();
    }
    source + &format!("@compute @workgroup_size(1) fn main() {{ f{depth}(); }}")
}

#[test]
fn a_shader_that_doubles_forty_times_is_refused() {
    let message = refusal(&call_chain(40, |callee| format!("{callee}(); {callee}();")));
    assert!(message.contains("too large"), "{message}");
}

#[test]
fn a_shader_nested_thousands_deep_is_refused() {
    let nest =
        |callee: &str| format!("{} {callee}(); {}", "if word > 0 {".repeat(20), "}".repeat(20));
    let message = refusal(&call_chain(200, nest));
    assert!(message.contains("too large"), "{message}");
}

#[test]
fn a_variable_of_a_gigabyte_in_each_invocation_is_refused() {
    let message = refusal(
        "@group(0) @binding(0) var<storage, read_write> word: u32;
         var<private> words: array<u32, 250000000>;
         @compute @workgroup_size(256) fn main() { words[word] = 1; word = words[word + 1]; }",
    );
    assert!(message.contains("too large"), "{message}");
}

#[cfg(target_os = "linux")]
#[test]
fn an_allocation_that_fails_is_an_error() {
    let child = Child::with_memory(3 << 30, module_path!(), "an_allocation_that_fails_is_an_error");
    // Each thread takes address space of its own.
    child.env("RAYON_NUM_THREADS", "2").run(|| {
        let gpu = Gpu::new();
        let buffer = || drop(gpu.empty_buffer(4_000_000_000, BufferUsages::STORAGE));
        assert!(gpu.catch(ErrorFilter::OutOfMemory, buffer).is_some());

        let descriptor =
            gpu::texture_descriptor(wgpu::TextureFormat::Rgba32Float, [16384, 16384, 2048]);
        assert!(gpu.catch(ErrorFilter::OutOfMemory, || drop(gpu.texture(&descriptor))).is_some());
        assert!(survives(&gpu, 2));
    });
}
