//! `raster` on each adapter: the probe, planted bugs, and the faults of the software drivers.

use refrast::compare::{Verdict, raster::judge};
use refrast::golden::Case;
use refrast::gpu::{Error, Gpu, raster as twin};
use refrast::reference::Random;
use refrast::reference::glam::{Vec4, vec4};
use refrast::reference::raster::Topology::LineList;
use refrast::reference::raster::{Interpolation, Mesh, Rect, Sampling, Settings};

use crate::harness::{Test, plant_bug};

pub const TESTS: &[Test] = &[
    Test::Gpu("only_the_probed_subpixel_bits_pass", only_the_probed_subpixel_bits_pass),
    Test::Gpu("planted_bugs_are_caught", planted_bugs_are_caught),
    Test::Gpu("driver_faults_are_caught_where_listed", driver_faults_are_caught_where_listed),
];

/// A departure from the specifications that a software driver is known for.
struct DriverFault {
    /// A part of the adapter's name.
    adapter: &'static str,
    /// Whether a case uses the feature at fault.
    applies: fn(&Case) -> bool,
    /// Settings that show it on [`scatter`], how far that reaches, and the output that is wrong.
    evidence: (fn(&mut Settings), f32, &'static str),
}

fn has(case: &Case, param: &str, value: &str) -> bool {
    case.params.get::<String>(param).is_ok_and(|given| given == value)
}

fn multisampled(case: &Case) -> bool {
    case.params.get("samples") == Ok(4)
}

const DRIVER_FAULTS: &[DriverFault] = &[
    // A sample's depth is taken at its mirror image in x, about the pixel's centre.
    DriverFault {
        adapter: "SwiftShader",
        applies: multisampled,
        evidence: (|settings| settings.samples = 4, 1.0, "depth"),
    },
    // A depth bias takes its unit from the first vertex, not from the greatest depth.
    DriverFault {
        adapter: "SwiftShader",
        applies: |case| case.params.get("depth_bias").is_ok_and(|bias: i32| bias != 0),
        evidence: (|settings| settings.pipeline.depth_bias.constant = 200_000, 1.0, "depth"),
    },
    // A line with an end behind the eye loses its width.
    DriverFault {
        adapter: "SwiftShader",
        applies: |case| has(case, "topology", "line_list") && is_clipped(case),
        evidence: (|settings| settings.pipeline.topology = LineList, 1.1, "ids"),
    },
    // The centroid is outside the triangle.
    DriverFault {
        adapter: "llvmpipe (LLVM 15",
        applies: |case| multisampled(case) && has(case, "sampling", "centroid"),
        evidence: (|it| (it.samples, it.sampling) = (4, Sampling::Centroid), 1.0, "color"),
    },
    // Samples are drawn outside the scissor rectangle.
    DriverFault {
        adapter: "llvmpipe (LLVM 15",
        applies: |case| multisampled(case) && case.params.get::<Rect>("scissor").is_ok(),
        evidence: (
            |it| (it.samples, it.pipeline.scissor) = (4, Some(Rect::new(9, 9, 30, 30))),
            1.0,
            "ids",
        ),
    },
    // A multisampled line's values are taken from too far along it.
    DriverFault {
        adapter: "llvmpipe (LLVM 15",
        applies: |case| multisampled(case) && has(case, "topology", "line_list"),
        evidence: (|it| (it.samples, it.pipeline.topology) = (4, LineList), 1.0, "depth"),
    },
    // Clipping can turn a linear varying into NaN.
    DriverFault {
        adapter: "llvmpipe (LLVM 15",
        applies: |case| has(case, "interpolation", "linear") && is_clipped(case),
        evidence: (|settings| settings.interpolation = Interpolation::Linear, 4.0, "color"),
    },
];

fn is_clipped(case: &Case) -> bool {
    let outside = |p: &Vec4| p.z < 0.0 || p.truncate().abs().max_element() > p.w;
    case.inputs.list::<Vec4>("positions").is_ok_and(|positions| positions.iter().any(outside))
}

fn faults_of(gpu: &Gpu) -> impl Iterator<Item = &'static DriverFault> {
    DRIVER_FAULTS.iter().filter(|fault| gpu.adapter().info().name.contains(fault.adapter))
}

/// Whether a failure of `case` on this adapter would be the driver's, and no false alarm.
pub fn meets_a_driver_fault(gpu: &Gpu, case: &Case) -> bool {
    case.stage == "raster" && faults_of(gpu).any(|fault| (fault.applies)(case))
}

/// Random positions within ±`reach`, and their attributes. Past 1, some are behind the eye.
fn scatter(reach: f32) -> (Vec<Vec4>, Vec<Vec4>) {
    let mut random = Random::new(1);
    let vertex = |_| {
        let [x, y] = [(); 2].map(|()| random.between(-reach, reach));
        let w = if reach > 1.0 { random.between(-0.5, 1.0) } else { 1.0 };
        let position = vec4(x, y, random.unit(), w) * random.between(0.5, 4.0);
        (position, Vec4::from([(); 4].map(|()| random.unit())))
    };
    (0..120).map(vertex).unzip()
}

fn verdict(gpu: &Gpu, reach: f32, adjust: impl Fn(&mut Settings)) -> Result<Verdict, Error> {
    let (positions, attributes) = scatter(reach);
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
    let right = verdict(gpu, 1.0, |_| ()).unwrap();
    right.assert_passed();
    assert!(right.checks[0].may * 20 < right.checks[0].compared, "{right}");
    let coarser = verdict(gpu, 1.0, |settings| settings.pipeline.subpixel_bits -= 2).unwrap();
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
        assert!(fails_in(&verdict(gpu, 1.0, |_| ()).unwrap(), output), "{wrong}");
    }
}

/// A fault that a driver no longer has must leave the list.
fn driver_faults_are_caught_where_listed(gpu: &Gpu) {
    for DriverFault { evidence: (adjust, reach, output), .. } in faults_of(gpu) {
        match verdict(gpu, *reach, adjust) {
            Err(Error::Unsupported(_)) if !gpu.adapter().is_compliant() => {}
            verdict => assert!(fails_in(&verdict.unwrap(), output), "`{output}` is right now"),
        }
    }
}
