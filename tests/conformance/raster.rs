//! `raster` on each adapter: the probe, planted bugs, and the faults of the software drivers.

use std::path::Path;

use refrast::compare::{Verdict, raster::judge};
use refrast::golden::CaseFile;
use refrast::gpu::{Error, Gpu, raster as twin};
use refrast::reference::Random;
use refrast::reference::glam::{Vec4, vec4};
use refrast::reference::raster::{Cull, Mesh, Settings, Topology};
use refrast::runner::{Outcome, Status};
use refrast::{Subject, driver_faults};

use crate::harness::{Test, plant_bug};

pub const TESTS: &[Test] = &[
    Test::Gpu("only_the_probed_subpixel_bits_pass", only_the_probed_subpixel_bits_pass),
    Test::Gpu("planted_bugs_are_caught", planted_bugs_are_caught),
    Test::Gpu("driver_faults_are_caught_where_listed", driver_faults_are_caught_where_listed),
    Test::Gpu("strips_in_parts_equal_the_whole", strips_in_parts_equal_the_whole),
    Test::Gpu("a_shader_may_leave_out_strips", a_shader_may_leave_out_strips),
];

/// Random positions within the window, and their attributes.
fn scatter() -> (Vec<Vec4>, Vec<Vec4>) {
    let mut random = Random::new(1);
    let vertex = |_| {
        let x = random.between(-1.0, 1.0);
        let y = random.between(-1.0, 1.0);
        let position = vec4(x, y, random.unit(), 1.0) * random.between(0.5, 4.0);
        (position, Vec4::from([(); 4].map(|()| random.unit())))
    };
    (0..120).map(vertex).unzip()
}

fn verdict(gpu: &Gpu, adjust: impl Fn(&mut Settings)) -> Result<Verdict, Error> {
    let (positions, attributes) = scatter();
    let mesh = Mesh::new(&positions).with_attributes(&attributes);
    let mut settings = Settings::new(96, 80);
    settings.pipeline.subpixel_bits = twin::subpixel_bits(gpu)?;
    adjust(&mut settings);
    Ok(judge(&settings, &mesh, &twin::render(gpu, &settings, &mesh)?)?)
}

fn fails_in(verdict: &Verdict, output: &str) -> bool {
    verdict.failures().any(|check| check.output == output)
}

fn only_the_probed_subpixel_bits_pass(gpu: &Gpu) {
    let right = verdict(gpu, |_| ()).unwrap();
    right.assert_passed();
    assert!(right.checks[0].may * 20 < right.checks[0].compared, "{right}");
    let coarser = verdict(gpu, |settings| settings.pipeline.subpixel_bits -= 2).unwrap();
    assert!(fails_in(&coarser, "ids"), "{coarser}");
}

fn planted_bugs_are_caught(gpu: &Gpu) {
    for (right, wrong, output) in [
        ("@interpolate(perspective, center)", "@interpolate(linear, center)", "color"),
        ("if !finite {", "if !finite || corner / 3u % 4u == 1u {", "ids"),
        (
            "(positions[vertex_at(corner)]);",
            "(positions[vertex_at(corner)]) * vec4(1, 1, 0.99, 1);",
            "depth",
        ),
    ] {
        plant_bug(gpu, &twin::SHADER, right, wrong);
        assert!(fails_in(&verdict(gpu, |_| ()).unwrap(), output), "{wrong}");
    }
}

fn strips_in_parts_equal_the_whole(gpu: &Gpu) {
    let (positions, attributes) = scatter();
    let mut indices: Vec<u32> = (0..120).collect();
    // On OpenGL no strip restarts.
    if gpu.adapter().is_compliant() {
        for place in [0, 7, 8, 11, 30, 33, 36, 39, 42, 45, 48, 77] {
            indices[place] = Mesh::RESTART;
        }
    }
    let mesh = Mesh::new(&positions).with_attributes(&attributes).with_indices(&indices);
    let mut settings = Settings::new(12, 40);
    settings.is_strip = true;
    settings.pipeline.cull = Cull::Back;
    for topology in [Topology::TriangleList, Topology::LineList] {
        settings.pipeline.topology = topology;
        let whole = twin::render(gpu, &settings, &mesh).unwrap();
        for vertices in [12, 13] {
            let in_parts = twin::render(&gpu.with_binding_limit(vertices * 16), &settings, &mesh);
            assert_eq!(in_parts.unwrap().ids, whole.ids, "{topology:?} in parts of {vertices}");
        }
    }
}

fn a_shader_may_leave_out_strips(gpu: &Gpu) {
    let source = twin::SHADER.source.replace("vertex_strip_", "unused_");
    gpu.replace_shader(&twin::SHADER, &source).unwrap();
    verdict(gpu, |_| ()).unwrap().assert_passed();
    assert!(matches!(
        verdict(gpu, |settings| settings.is_strip = true),
        Err(Error::Unsupported(_))
    ));
}

/// A fault that a driver no longer has must leave the list.
fn driver_faults_are_caught_where_listed(gpu: &Gpu) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("golden/suite/raster");
    for fault in driver_faults::of(gpu.adapter()) {
        let file = CaseFile::at(&folder.join(fault.name).with_extension("toml"));
        let outcome = Outcome::of_twin(&Subject::open(&file).unwrap(), gpu).unwrap();
        if outcome.status != Status::Skip {
            // Only the built-in case is excused, and not this copy of it on disk.
            assert_eq!(outcome.status, Status::Fail, "{outcome}");
            assert!(outcome.to_string().contains(fault.summary), "{outcome}");
        }
    }
}
