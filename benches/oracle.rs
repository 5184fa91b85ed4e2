//! Judging a compute shader against running it, on the ordinary shaders of `tests/oracle`.
//!
//! Each case is repeated along one axis, so that the fixed costs vanish. It times all of them, or only
//! those that it is given by name.

use std::path::Path;
use std::time::Instant;

use refrast::golden::{Case, CaseFile};
use refrast::reference::Array;
use refrast::{Stage, Subject};
use refrast_pipeline::reflect::{Interface, ResourceOptions, Resources};
use refrast_pipeline::{ComputePass, ComputePipeline, Settings, Shader};

const ROUNDS: usize = 5;
const REPEATS: usize = 512;

/// A shader, the axis of its dispatch that is repeated, and the variables that grow with that.
const CASES: &[(&str, usize, &[&str])] = &[
    ("bitonic_sort", 0, &["depths", "order"]),
    ("blur", 1, &["source", "blurred"]),
    ("color_grade", 1, &["image", "graded"]),
    ("culler", 0, &["centres", "radii", "visible"]),
    ("fft", 0, &["signal", "spectrum"]),
    ("histogram", 1, &["scene"]),
    ("noise", 1, &["heights"]),
    ("packer", 0, &["vertices", "words"]),
    ("particles", 0, &["particles"]),
    ("pbr", 0, &["surfaces", "radiance"]),
    ("ray_march", 1, &["picture"]),
    ("ray_triangles", 0, &["aims", "hits"]),
    ("scan", 0, &["values", "sums", "totals"]),
    ("skinning", 0, &["vertices", "posed"]),
    ("softmax", 0, &["logits", "shares"]),
    ("tone_map", 1, &["scene", "display"]),
];

fn repeated(name: &str, axis: usize, variables: &[&str]) -> Case {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/oracle/shaders");
    let subject = Subject::open(&CaseFile::at(&folder.join(format!("{name}.toml")))).unwrap();
    let mut workgroups: [usize; 3] = subject.case().params.get("workgroups").unwrap();
    workgroups[axis] *= REPEATS;
    let mut case = subject.case().clone().with_param("workgroups", workgroups);
    for (input, array) in subject.case().inputs.iter() {
        if variables.contains(&input.split('.').next().unwrap()) {
            let mut shape = array.shape().to_vec();
            shape[0] *= REPEATS;
            let count = array.values().len();
            let values = array.values().select((0..count * REPEATS).map(|offset| offset % count));
            case = case.with_input(input, Array::new(&shape, values).unwrap());
        }
    }
    case
}

/// The median milliseconds of each of two kinds of `work`, which take turns.
fn medians(work: [&dyn Fn() -> f64; 2]) -> [f64; 2] {
    let rounds: Vec<_> = (0..ROUNDS).map(|_| work.map(|work| work())).collect();
    [0, 1].map(|side| median(rounds.iter().map(|round| round[side]).collect()))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    1000.0 * start.elapsed().as_secs_f64()
}

/// The stage's reference and its rule. Both lay the inputs out, and both go over the outputs.
fn time_stage(case: &Case) -> [f64; 2] {
    let job = Stage::named("compute").unwrap().job(case.clone()).unwrap();
    let outputs = job.reference().unwrap();
    let reference = || milliseconds(|| job.reference().unwrap());
    medians([&reference, &|| milliseconds(|| job.judge(&outputs).unwrap().assert_passed())])
}

/// The plain and the bounded machine alone, unless the case sets the format of a texture.
fn time_machines(case: &Case) -> Option<[f64; 2]> {
    if case.params.contains("textures") {
        return None;
    }
    let shader = Shader::from_wgsl(&case.params.get::<String>(Case::WGSL).unwrap()).unwrap();
    let interface = Interface::of_compute(&shader, None).unwrap();
    let pipeline = ComputePipeline::new(&shader, None, &[]).unwrap();
    let time = |work: fn(&ComputePass, &Settings)| {
        let resources = Resources::new(&interface, &case.inputs, &ResourceOptions::default());
        let workgroups = case.params.get("workgroups").unwrap();
        let pass = ComputePass::new(&pipeline, resources.unwrap().bindings(), workgroups);
        milliseconds(|| work(&pass, &Settings::default()))
    };
    let plain = || time(|pass, settings| pass.run(settings).unwrap());
    let bounded = || time(|pass, settings| drop(pass.bounds(settings).unwrap()));
    Some(medians([&plain, &bounded]))
}

fn main() {
    let names: Vec<_> = std::env::args().skip(1).filter(|name| !name.starts_with('-')).collect();
    println!("| Shader | Reference, ms | Rule, ms | Ratio | Plain, ms | Bounded, ms | Ratio |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let mut of_stages = Vec::new();
    let mut of_machines = Vec::new();
    for &(name, axis, variables) in CASES {
        if !names.is_empty() && !names.iter().any(|wanted| wanted == name) {
            continue;
        }
        let case = repeated(name, axis, variables);
        let cells = |times: Option<[f64; 2]>, ratios: &mut Vec<f64>| {
            let Some([running, judging]) = times else { return "| |".to_owned() };
            ratios.push(judging / running);
            format!("{running:.1} | {judging:.1} | {:.1}", judging / running)
        };
        let stage = cells(Some(time_stage(&case)), &mut of_stages);
        let machines = cells(time_machines(&case), &mut of_machines);
        println!("| `{name}` | {stage} | {machines} |");
    }
    for (what, ratios) in [("the stage", of_stages), ("the machines alone", of_machines)] {
        if let Some(greatest) = ratios.iter().copied().reduce(f64::max) {
            let median = median(ratios);
            println!(
                "\nFor {what}, the median ratio is {median:.1} and the greatest {greatest:.1}."
            );
        }
    }
}
