//! Known departures of drivers from the specifications.
//!
//! No rule makes room for one: a case that meets it fails. This list only lets a report say so, and
//! lets `fuzz` look past it. The built-in case `raster/NAME` shows each, and
//! [`Expectations::built_in`](crate::expectations::Expectations::built_in) lists where it fails.

use glam::{DVec2, Vec4};
use refrast_golden::Case;
use refrast_gpu::Adapter;
use refrast_reference::Array;
use refrast_reference::raster::{Assembler, Mesh, Topology};

/// A known departure of one driver from the specifications.
#[derive(Debug)]
#[non_exhaustive]
pub struct DriverFault {
    /// The fault's name, which is also that of the built-in `raster` case that shows it.
    pub name: &'static str,
    /// What goes wrong.
    pub summary: &'static str,
    /// A part of the adapter's name, back end and driver version.
    driver: &'static str,
    /// Whether a `raster` case uses the feature in the way that goes wrong.
    applies: fn(&Case) -> bool,
    /// Changes a case so that it does not meet the fault.
    pub(crate) avoid: fn(Case) -> Case,
}

const SWIFTSHADER: &str = "SwiftShader";
const MESA: &str = "Mesa 22.";

const KNOWN: &[DriverFault] = &[
    DriverFault {
        name: "bias-unit",
        summary: "the unit of a depth bias does not follow the triangle's greatest depth",
        driver: SWIFTSHADER,
        avoid: |case| without(case, "depth_bias"),
        applies: |case| case.params.get("depth_bias").is_ok_and(|bias: i32| bias != 0),
    },
    DriverFault {
        name: "line-behind-eye",
        summary: "a line with an end behind the eye is not drawn",
        driver: SWIFTSHADER,
        avoid: |case| {
            let positions = case.inputs.list::<Vec4>("positions").unwrap_or_default();
            let in_front =
                positions.iter().map(|vertex| vertex.with_w(vertex.w.abs().max(0.1))).collect();
            case.with_input("positions", Array::from_list(in_front))
        },
        applies: |case| has_lines(case) && any_vertex(case, |vertex| vertex.w <= 0.0),
    },
    DriverFault {
        name: "mirrored-sample-depth",
        summary: "a sample's depth is taken at its mirror image in x",
        driver: SWIFTSHADER,
        avoid: |case| without(case, "samples"),
        applies: multisampled,
    },
    DriverFault {
        name: "vertex-at-infinity",
        summary: "a triangle with a vertex at w = 0 gets the wrong depth",
        driver: SWIFTSHADER,
        avoid: |case| {
            let mut positions = case.inputs.list::<Vec4>("positions").unwrap_or_default();
            for position in positions.iter_mut().filter(|position| position.w == 0.0) {
                position.w = -0.1;
            }
            case.with_input("positions", Array::from_list(positions))
        },
        applies: |case| any_vertex(case, |position| position.w == 0.0),
    },
    DriverFault {
        name: "vanishing-ground",
        summary: "a triangle that reaches behind the eye is not drawn if its projected corners lie near one line",
        driver: SWIFTSHADER,
        avoid: |case| {
            let thin = thin_behind_eye(&case);
            let mut kept = triangles(&case);
            kept.retain(|triangle| !thin.contains(triangle));
            without(case, "topology").with_input("indices", Array::from_list(kept))
        },
        applies: |case| !thin_behind_eye(case).is_empty(),
    },
    DriverFault {
        name: "perspective-centroid",
        summary: "a value at the centroid is divided by the wrong w",
        driver: MESA,
        avoid: |case| without(case, "sampling"),
        applies: |case| multisampled(case) && has(case, "sampling", "centroid"),
    },
    DriverFault {
        name: "samples-past-scissor",
        summary: "samples are drawn outside the scissor rectangle",
        driver: MESA,
        avoid: |case| without(case, "scissor"),
        applies: |case| multisampled(case) && case.params.contains("scissor"),
    },
    DriverFault {
        name: "multisampled-line",
        summary: "a multisampled line's values come from too far along it",
        driver: MESA,
        avoid: |case| without(case, "samples"),
        applies: |case| multisampled(case) && has_lines(case),
    },
    DriverFault {
        name: "clipped-linear",
        summary: "clipping spoils a `linear` varying",
        driver: MESA,
        avoid: |case| without(case, "interpolation"),
        applies: |case| {
            let outside =
                |vertex: &Vec4| vertex.z < 0.0 || vertex.truncate().abs().max_element() > vertex.w;
            has(case, "interpolation", "linear") && any_vertex(case, outside)
        },
    },
];

/// The faults that the fixed-function state alone provokes, and so `draw` meets as `raster` does.
const OF_STATE: [&str; 4] =
    ["bias-unit", "mirrored-sample-depth", "samples-past-scissor", "multisampled-line"];

/// The known faults of the driver behind `adapter`.
pub fn of(adapter: &Adapter) -> impl Iterator<Item = &'static DriverFault> {
    let info = adapter.info();
    let is_software = info.device_type == refrast_gpu::wgpu::DeviceType::Cpu;
    let identity = format!("{adapter} {}", info.driver_info);
    KNOWN.iter().filter(move |fault| is_software && identity.contains(fault.driver))
}

/// The first known fault that `case` may meet on this adapter.
pub fn met_by(adapter: &Adapter, case: &Case) -> Option<&'static DriverFault> {
    let is_of_stage = |fault: &DriverFault| match case.stage.as_str() {
        "raster" => true,
        "draw" => OF_STATE.contains(&fault.name),
        _ => false,
    };
    of(adapter).find(|fault| is_of_stage(fault) && (fault.applies)(case))
}

fn without(case: Case, param: &str) -> Case {
    case.with_param(param, None::<u32>)
}

fn has(case: &Case, param: &str, value: &str) -> bool {
    case.params.get::<String>(param).is_ok_and(|given| given == value)
}

fn has_lines(case: &Case) -> bool {
    has(case, "topology", "line_list") || has(case, "topology", "line_strip")
}

fn multisampled(case: &Case) -> bool {
    case.params.get("samples") == Ok(4)
}

fn any_vertex(case: &Case, test: impl Fn(&Vec4) -> bool) -> bool {
    case.inputs.list("positions").is_ok_and(|positions| positions.iter().any(test))
}

/// The vertices of each triangle of a `raster` case. Lines and points give none.
fn triangles(case: &Case) -> Vec<[u32; 3]> {
    if has_lines(case) || has(case, "topology", "point_list") {
        return Vec::new();
    }

    // Without indices, the vertices come in order.
    let vertices = case.inputs.get("positions").and_then(|positions| positions.shape().first());
    let in_order = 0..vertices.map_or(0, |&vertices| vertices as u32);
    let indices = case.inputs.list("indices").unwrap_or_else(|_| in_order.collect());

    let is_strip = has(case, "topology", "triangle_strip");
    let mut assembler = Assembler::new(Topology::TriangleList, is_strip);
    let mut triangles = Vec::new();
    for index in indices {
        if index == Mesh::RESTART {
            assembler.restart();
        } else {
            triangles.extend(assembler.push(index));
        }
    }
    triangles
}

/// The triangles with a vertex behind the eye whose corners, divided by w without clipping, lie so
/// near one line that snapping them to sixteenths of a pixel may flatten them or turn them over.
fn thin_behind_eye(case: &Case) -> Vec<[u32; 3]> {
    // In pixels. Snapping moves a corner by up to √2 / 32, and so a height by twice that.
    const THIN: f64 = 0.09;
    let positions = case.inputs.list::<Vec4>("positions").unwrap_or_default();
    let size = ["width", "height"].map(|side| f64::from(case.params.get::<u32>(side).unwrap_or(0)));
    let viewport = case.params.get::<[f64; 4]>("viewport");
    let size = viewport.map_or(size, |[_, _, width, height]| [width, height]);
    let half_size = DVec2::from(size) / 2.0;

    let mut thin = triangles(case);
    thin.retain(|triangle| {
        let corners =
            triangle.map(|vertex| positions.get(vertex as usize).unwrap_or(&Vec4::W).as_dvec4());
        let [a, b, c] = corners.map(|corner| DVec2::new(corner.x, corner.y) / corner.w * half_size);
        let longest_side = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let height = (b - a).perp_dot(c - a).abs() / longest_side;
        corners.iter().any(|corner| corner.w < 0.0) && height < THIN
    });
    thin
}
