//! The reference device against lavapipe: the twins in `benches/cases`, and making their pipelines.
//!
//! It times the twins, or only the cases that it is given by name. Given `pipelines`, it times those
//! instead: turn Mesa's shader cache off for that, and only for that.

use std::time::{Duration, Instant};

use refrast::golden::suite;
use refrast::gpu::{self, Gpu, wgpu};
use refrast::{Stage, Subject};

const ROUNDS: usize = 5;

/// The median time of `work` on each of two adapters, which take turns.
fn medians(gpus: &[Gpu; 2], mut work: impl FnMut(&Gpu) -> Duration) -> [Duration; 2] {
    let rounds: Vec<_> = (0..ROUNDS).map(|_| gpus.each_ref().map(&mut work)).collect();
    [0, 1].map(|side| {
        let mut times: Vec<_> = rounds.iter().map(|round| round[side]).collect();
        times.sort();
        times[ROUNDS / 2]
    })
}

/// Prints a row of a table, and returns how many times as fast the device is.
fn row(name: &str, [device, lavapipe]: [Duration; 2]) -> f64 {
    let [device, lavapipe] = [device, lavapipe].map(|time| 1000.0 * time.as_secs_f64());
    let ratio = lavapipe / device;
    println!("| `{name}` | {device:.2} | {lavapipe:.2} | {ratio:.2} |");
    ratio
}

fn print_mean(ratios: &[f64]) {
    let mean = ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64;
    println!("\nThe geometric mean of {} ratios is {:.2}.\n", ratios.len(), mean.exp());
}

/// Times each case's submissions, once its pipelines are made and it has run.
fn time_twins(gpus: &[Gpu; 2], names: &[String]) {
    println!("| Case | Device, ms | lavapipe, ms | Times as fast |\n| --- | --- | --- | --- |");
    let mut ratios = Vec::new();
    for file in suite::select(&[concat!(env!("CARGO_MANIFEST_DIR"), "/benches/cases")]).unwrap() {
        let name = file.path().file_stem().unwrap().to_string_lossy().into_owned();
        if !names.is_empty() && !names.contains(&name) {
            continue;
        }
        let subject = Subject::open(&file).unwrap();
        for gpu in gpus {
            subject.evaluate(Some(gpu)).unwrap();
        }
        let time = |gpu: &Gpu| gpu.timed(|| subject.evaluate(Some(gpu)).unwrap()).1;
        ratios.push(row(&name, medians(gpus, time)));
    }
    print_mean(&ratios);
}

/// The time to make each compute pipeline of a shader, from its module.
fn creation_time(gpu: &Gpu, source: &str) -> Duration {
    let device = gpu.device();
    let descriptor = wgpu::ShaderModuleDescriptor {
        label: None,
        source: wgpu::ShaderSource::Wgsl(source.into()),
    };
    let module = device.create_shader_module(descriptor);
    let entry_points = naga::front::wgsl::parse_str(source).unwrap().entry_points;

    let start = Instant::now();
    for entry in entry_points.iter().filter(|entry| entry.stage == naga::ShaderStage::Compute) {
        let _pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &module,
            entry_point: Some(&entry.name),
            compilation_options: Default::default(),
            cache: None,
        });
    }
    start.elapsed()
}

fn time_pipelines(gpus: &[Gpu; 2]) {
    println!(
        "| Pipelines of | Device, ms | lavapipe, ms | Times as fast |\n| --- | --- | --- | --- |"
    );
    let mut ratios = Vec::new();
    for stage in Stage::all() {
        let source = stage.shader.source;
        if source.contains("@compute") {
            ratios.push(row(stage.name, medians(gpus, |gpu| creation_time(gpu, source))));
        }
    }
    print_mean(&ratios);
}

fn main() {
    // `cargo bench` passes a flag of its own.
    let names: Vec<_> = std::env::args().skip(1).filter(|name| !name.starts_with('-')).collect();
    let lavapipe = gpu::adapters().into_iter().find(|adapter| adapter.matches("lavapipe"));
    let adapters =
        [refrast::reference_adapter().unwrap(), lavapipe.expect("lavapipe is installed")];
    let gpus = adapters.map(|adapter| adapter.open().unwrap());
    if names == ["pipelines"] {
        time_pipelines(&gpus);
    } else {
        time_twins(&gpus, &names);
    }
}
