//! Spoiled outputs, and the pictures of other shaders and other states, fail.

use refrast_pipeline::render::{Blend, Compare, Cull, StencilOperation};
use refrast_pipeline::texture::Format;
use refrast_reference::{Array, InputErrorKind};

use crate::geometry::SIZE;
use crate::harness::{CLEAR_COLOR, Case, spoiled, values};
use crate::right::counting_layers;

/// A pixel on the near side of the torus.
const INSIDE: [usize; 2] = [40, 38];
const INSIDE_OFFSET: usize = INSIDE[1] * SIZE[0] as usize + INSIDE[0];

fn with_floats(case: &mut Case) {
    case.colors = vec![Format::Rgba32Float];
}

#[test]
fn mutated_shaders_fail() {
    let floats = |fragment| Case::new(fragment).with(with_floats);
    let multisampled = |vertex, fragment| {
        Case::new(fragment).with(|case| case.vertex = vertex).with(|case| case.samples = 4)
    };
    let two_targets = Case::new("layers").with(|case| case.colors.push(Format::Rgba16Float));
    let mutants = [
        (floats("plain"), "0.25 + 0.75", "0.251 + 0.75"),
        (floats("plain"), "normalize(normal)", "normal"),
        (floats("plain"), "Surface(clip,", "Surface(clip + vec4f(0.002, 0.0, 0.0, 0.0),"),
        (floats("plain"), "Surface(clip,", "Surface(clip * vec4f(1.0, 1.0, 0.9999, 1.0),"),
        (
            floats("plain"),
            "@location(2) uv: vec2f,\n}",
            "@location(2) @interpolate(linear) uv: vec2f,\n}",
        ),
        (Case::new("lit"), "albedo_sampler, surface.uv)", "albedo_sampler, surface.uv + 0.01)"),
        (
            Case::new("lit"),
            "textureSample(albedo, albedo_sampler, surface.uv)",
            "textureSampleBias(albedo, albedo_sampler, surface.uv, 1.0)",
        ),
        (Case::new("glass").blended(Blend::OVER), "surface.uv, 0.6)", "surface.uv, 0.65)"),
        (Case::new("glass").blended(Blend::OVER), "if is_front", "if !is_front"),
        (Case::new("cutout"), "< 0.3", "< 0.31"),
        (floats("facets"), "dpdyFine", "dpdyCoarse"),
        (floats("facets"), "dpdx(", "dpdy("),
        (Case::new("deep"), "0.02 *", "0.021 *"),
        (two_targets, "0.5, 0.75)", "0.5, 0.76)"),
        (multisampled("mesh", "masked"), "5u <<", "7u <<"),
        (multisampled("mixed_mesh", "mixed"), "index % 2u", "index % 3u"),
        (multisampled("sampled_mesh", "sampled"), "(perspective, sample)", "(perspective, center)"),
    ];
    for (case, old, new) in mutants {
        let verdict = case.judge(&case.clone().edited(old, new).outputs());
        assert!(!verdict.passed(), "`{new}` in place of `{old}`:\n{verdict}");
    }
}

#[test]
fn other_states_fail() {
    let case = Case::new("glass").blended(Blend::OVER).with(counting_layers);
    let changes: [fn(&mut Case); 7] = [
        |case| case.state.cull = Cull::Back,
        |case| case.state.depth_write = true,
        |case| case.state.depth_compare = Compare::Greater,
        |case| case.state.stencil.front.pass = StencilOperation::Invert,
        |case| case.target().write_mask[2] = false,
        |case| case.geometry.indices.truncate(case.geometry.indices.len() - 3),
        |case| case.geometry.indices.rotate_right(6),
    ];
    for (index, change) in changes.into_iter().enumerate() {
        assert!(!case.judge(&case.clone().with(change).outputs()).passed(), "change {index}");
    }
}

#[test]
fn a_failure_names_its_element_its_range_and_the_return_that_wrote_it() {
    let case = Case::new("glass");
    let outputs =
        spoiled(&case.outputs(), "color", |color| color[4 * INSIDE_OFFSET] -= 3.0 / 255.0);
    let verdict = case.judge(&outputs);
    let text = verdict.to_string();
    assert_eq!(verdict.failures().map(|check| check.broken).collect::<Vec<_>>(), [1], "{text}");
    assert!(text.contains("color[38, 40, 0]") && text.contains("allowed 0.898"), "{text}");
    assert!(text.contains("in `glass`: return vec4f(0.9, surface.uv, 0.6);"), "{text}");
    assert!(text.contains("a rasterizer snaps"), "{text}");
}

#[test]
fn one_wrong_value_fails_anywhere() {
    let case = Case::new("plain").with(with_floats);
    let outputs = case.outputs();
    for (name, offset) in
        [("color", 4 * INSIDE_OFFSET + 1), ("color", 0), ("depth", INSIDE_OFFSET), ("depth", 0)]
    {
        for change in [-1e-3, f32::NAN] {
            let verdict = case.judge(&spoiled(&outputs, name, |values| values[offset] += change));
            assert_eq!(verdict.failures().count(), 1, "{name}[{offset}] + {change}");
        }
    }
}

/// Samples that are in doubt take either state, but nothing between, and no mixture.
#[test]
fn a_sample_in_doubt_must_fit_one_state() {
    let kept = Case::new("cutout").edited("< 0.3", "< -1.0").with(with_floats);
    let case = Case::new("cutout")
        .edited("fract(surface.world.x * 0.7 + 0.13) < 0.3", "sin(surface.uv.x * 1e-6) < 0.0")
        .with(with_floats);
    let drawn = kept.outputs();
    let judge = |color: fn(f32, f32) -> f32, keeps_depth: bool| {
        let outputs = spoiled(&drawn, "color", |values| {
            for (value, cleared) in values[4 * INSIDE_OFFSET..].iter_mut().zip(CLEAR_COLOR) {
                *value = color(*value, cleared);
            }
        });
        let depth = if keeps_depth { values(&drawn, "depth")[INSIDE_OFFSET] } else { 1.0 };
        case.judge(&spoiled(&outputs, "depth", |values| values[INSIDE_OFFSET] = depth)).passed()
    };
    assert!(judge(|drawn, _| drawn, true));
    assert!(judge(|_, cleared| cleared, false));
    assert!(!judge(|drawn, _| drawn, false));
    assert!(!judge(|_, cleared| cleared, true));
    assert!(!judge(|drawn, cleared| (drawn + cleared) / 2.0, true));
    assert!(!judge(|drawn, cleared| (drawn + cleared) / 2.0, false));
}

/// With coarse snapping many samples are in doubt between two triangles, and must still get one.
#[test]
fn cracks_between_triangles_fail() {
    let case = Case::new("glass").blended(Blend::OVER).with(|case| case.vertex = "waving");
    let verdict = case.verdict();
    assert!(verdict.checks[0].open_share() < 0.02, "{verdict}");

    // The floor's two triangles meet in a diagonal, and every pixel that it crosses is drawn.
    let floor =
        case.with(|case| case.geometry.indices = case.geometry.indices.split_off(12 * 6 * 6));
    let outputs = floor.outputs();
    let half = floor.clone().with(|case| case.geometry.indices.truncate(3));
    let in_half: Vec<_> =
        values(&half.outputs(), "color").chunks(4).map(|color| color[0] > 0.0).collect();
    let colors = values(&outputs, "color");
    let is_beside_diagonal = |&pixel: &usize| {
        in_half[pixel] != in_half[pixel + 1]
            && colors[4 * pixel] > 0.0
            && colors[4 * pixel + 4] > 0.0
    };
    let cracks: Vec<_> = (0..in_half.len() - 1)
        .filter(is_beside_diagonal)
        .flat_map(|pixel| [pixel, pixel + 1])
        .collect();
    let cracked = spoiled(&outputs, "color", |colors| {
        for &pixel in &cracks {
            colors[4 * pixel..][..4].copy_from_slice(&CLEAR_COLOR);
        }
    });
    assert!(cracks.len() > 20);
    assert!(floor.judge(&cracked).checks[0].broken >= cracks.len() as u64);
}

#[test]
fn a_resolved_colour_is_the_mean_of_the_samples() {
    let case = Case::new("plain").with(|case| case.samples = 4);
    let outputs = case.outputs();
    let samples: Vec<[f32; 4]> = outputs.list("color").unwrap();
    let passes = |resolve: fn(&[[f32; 4]], usize) -> f32| {
        let pixels =
            samples.chunks(4).map(|pixel| [0, 1, 2, 3].map(|channel| resolve(pixel, channel)));
        let resolved =
            Array::from_elements(&[SIZE[1] as usize, SIZE[0] as usize], pixels.collect());
        case.judge(&outputs.clone().with("resolved", resolved)).passed()
    };
    assert!(passes(|pixel, channel| pixel.iter().map(|sample| sample[channel]).sum::<f32>() / 4.0));
    assert!(!passes(|pixel, channel| pixel[0][channel]));
}

#[test]
fn what_cannot_be_judged_is_an_error() {
    let case = Case::new("plain");
    let mut outputs = case.outputs();
    let multisampled = case.clone().with(|case| case.samples = 4);
    assert_eq!(multisampled.try_judge(&outputs).unwrap_err().kind(), InputErrorKind::Shape);
    let signed = case.clone().with(|case| case.colors = vec![Format::Rgba8Snorm]);
    assert!(signed.try_judge(&outputs).unwrap_err().to_string().contains("signed codes"));
    outputs.remove("color");
    assert_eq!(case.try_judge(&outputs).unwrap_err().kind(), InputErrorKind::Missing);
}
