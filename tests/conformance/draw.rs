//! No false alarm: ordinary draws with a user's own shaders pass on each adapter, with little open.

#[path = "../../compare/tests/draw_rule/geometry.rs"]
mod geometry;

use geometry::{Geometry, SIZE, TEXTURE_LEVELS, TEXTURE_SIDE};
use refrast::gpu::{self, Gpu};
use refrast::reference::Array;
use refrast::{Stage, driver_faults, golden::Case};

use crate::harness::Test;

pub const TESTS: &[Test] = &[Test::Gpu("ordinary_draws_are_decided", ordinary_draws_are_decided)];

/// One draw of the scene.
struct Draw {
    vertex: &'static str,
    fragment: &'static str,
    /// How far the floor reaches.
    reach: f32,
    /// More parameters, as a case file has them.
    params: &'static [[&'static str; 2]],
    /// Whether a varying that names its interpolation is `linear`, in place of `perspective`.
    is_linear: bool,
    /// The known faults of drivers that it meets. The rule must find them.
    faults: &'static [&'static str],
}

const HALVES: [&str; 2] = ["color_format", "rgba16float"];
const MULTISAMPLED: [&str; 2] = ["samples", "4"];
const NO_DEPTH: [&str; 2] = ["depth_format", "none"];
const MIRRORED: &str = "mirrored-sample-depth";
const WRONG_W: &str = "perspective-centroid";
const OVER: [&str; 2] =
    ["blend_color", "{ src_factor = 'src_alpha', dst_factor = 'one_minus_src_alpha' }"];
const TRILINEAR: [&str; 2] = ["samplers", "{ albedo_sampler.filter = 'linear' }"];

const DRAWS: &[Draw] = &[
    Draw::new("plain", &[HALVES]),
    Draw::new("lit", &[TRILINEAR, ["clear_color", "[0.5, 0.1, 0.3, 0.5]"]]),
    Draw { reach: 3.0, ..Draw::new("lit", &[TRILINEAR, ["color_format", "rgba8unorm-srgb"]]) },
    Draw { reach: 9.0, ..Draw::new("plain", &[["cull", "back"]]) },
    Draw::new("glass", &[OVER, ["depth_write", "false"]]),
    Draw::new("glass", &[OVER, HALVES, ["clear_color", "[0.1, 0.3, 0.7, 0.9]"]]),
    Draw::new(
        "cutout",
        &[
            ["depth_format", "depth24plus-stencil8"],
            ["stencil_front", "{ pass_op = 'increment_clamp' }"],
        ],
    ),
    Draw::new("facets", &[HALVES, ["height", "61"]]),
    Draw::new("deep", &[HALVES]),
    Draw { faults: &[MIRRORED], ..Draw::new("deep", &[HALVES, MULTISAMPLED]) },
    Draw::new("layers", &[["color_format", "['rgba8unorm', 'rgb10a2unorm']"]]),
    Draw::new("plain", &[["depth_bias", "100"], ["depth_bias_slope_scale", "1.5"]]),
    Draw { faults: &[MIRRORED], ..Draw::new("lit", &[TRILINEAR, MULTISAMPLED]) },
    Draw::new("lit", &[TRILINEAR, MULTISAMPLED, NO_DEPTH]),
    Draw::new("masked", &[MULTISAMPLED, NO_DEPTH]),
    Draw::new("cutout", &[["topology", "line_list"]]),
    Draw::new("cutout", &[["topology", "point_list"]]),
    Draw { vertex: "mixed_mesh", ..Draw::new("mixed", &[["topology", "triangle_strip"]]) },
    Draw {
        vertex: "mixed_mesh",
        faults: &[WRONG_W],
        ..Draw::new("mixed", &[MULTISAMPLED, NO_DEPTH])
    },
    Draw::linear("mixed_mesh", "mixed"),
    // Both Vulkan drivers divide a value at a sample by the w of the pixel's centre.
    Draw {
        vertex: "sampled_mesh",
        faults: &[WRONG_W, MIRRORED],
        ..Draw::new("sampled", &[MULTISAMPLED])
    },
    Draw::linear("sampled_mesh", "sampled"),
    Draw { vertex: "waving", ..Draw::new("plain", &[]) },
    Draw { vertex: "sky", ..Draw::new("plain", &[["depth_compare", "less_equal"]]) },
];

impl Draw {
    const fn new(fragment: &'static str, params: &'static [[&'static str; 2]]) -> Self {
        Self { vertex: "mesh", fragment, reach: 1.7, params, is_linear: false, faults: &[] }
    }

    /// A multisampled draw that meets no known fault: it has no depth, and nothing is clipped.
    const fn linear(vertex: &'static str, fragment: &'static str) -> Self {
        Self {
            vertex,
            reach: 1.0,
            is_linear: true,
            ..Self::new(fragment, &[MULTISAMPLED, NO_DEPTH])
        }
    }

    /// Its case, with the camera turned by `angle`.
    fn case(&self, angle: f32) -> Case {
        let mut geometry = Geometry::torus_over_floor(self.reach);
        if self.params.contains(&["topology", "line_list"]) {
            geometry.keep_first_edges();
        }
        let mut source = include_str!("../../compare/tests/draw_rule/scene.wgsl").to_string();
        if self.is_linear {
            source = source.replace("(perspective,", "(linear,");
        }
        let mut case = Case::new("draw")
            .with_param(Case::WGSL, source)
            .with_param("vertex_entry_point", self.vertex)
            .with_param("fragment_entry_point", self.fragment)
            .with_param("width", SIZE[0])
            .with_param("height", SIZE[1])
            .with_param("color_format", "rgba8unorm")
            .with_input("view_projection", Array::from_matrix(&geometry::view_projection(angle)))
            .with_input("position", Array::from_list(geometry.positions))
            .with_input("uv", Array::from_list(geometry.uvs))
            .with_input("indices", Array::from_list(geometry.indices));
        if !self.vertex.ends_with("_mesh") {
            case = case.with_input("normal", Array::from_list(geometry.normals));
        }
        if self.fragment == "lit" {
            let textures =
                format!("{{ albedo = {{ format = 'rgba8unorm', levels = {TEXTURE_LEVELS} }} }}");
            case.params.set_text("textures", &textures);
            let shape = [TEXTURE_SIDE as usize; 2];
            case = case.with_input("albedo", Array::from_elements(&shape, geometry::texels(0)));
        }
        for [name, text] in self.params {
            case.params.set_text(name, text);
        }
        case
    }
}

/// `REFRAST_DRAW_ROUNDS` looks at each draw from more sides than one.
fn ordinary_draws_are_decided(gpu: &Gpu) {
    let rounds = std::env::var("REFRAST_DRAW_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let stage = Stage::named("draw").unwrap();
    let adapter = gpu.adapter();
    let mut report = String::new();
    for (index, draw) in DRAWS.iter().enumerate() {
        let angles = (0..rounds).map(|round: u32| 0.4 + round as f32);
        let verdicts = angles.map(|angle| stage.judge_twin(gpu, draw.case(angle)));
        let verdicts = match verdicts.collect::<Result<Vec<_>, _>>() {
            Err(gpu::Error::Unsupported(_)) if !adapter.is_compliant() => continue,
            verdicts => verdicts.unwrap(),
        };
        let name = format!("draw {index}, `{}`, on {adapter}", draw.fragment);
        let failure = verdicts.iter().find(|verdict| !verdict.passed());
        if let Some(fault) =
            driver_faults::of(adapter).find(|fault| draw.faults.contains(&fault.name))
        {
            if failure.is_none() {
                report += &format!("{name} does not show that {}\n", fault.summary);
            }
            continue;
        }

        let checks = verdicts.iter().flat_map(|verdict| &verdict.checks);
        let open = checks.map(|check| check.open_share()).fold(0.0, f64::max);
        println!("{name}: at most {:.2}% open", 100.0 * open);
        // On a grid of four bits, much of a point or a short line is in doubt.
        let is_thin = matches!(draw.params, [["topology", "line_list" | "point_list"]]);
        if failure.is_some() || open > if is_thin { 0.5 } else { 0.1 } {
            report += &format!("{name}:\n{}\n", failure.unwrap_or(&verdicts[0]));
        }
    }
    assert!(report.is_empty(), "{report}");
}
