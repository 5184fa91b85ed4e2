//! Right pictures pass, and little of them is open.

use refrast_pipeline::render::{
    Blend, BlendComponent, BlendFactor, Compare, Cull, DepthBias, StencilOperation, Topology,
};
use refrast_pipeline::texture::Format;
use refrast_pipeline::{Options, Variation};

use crate::geometry::Geometry;
use crate::harness::{Case, open_share};

/// Counts the layers of the mesh in the stencil, up for front faces and down for back faces.
pub fn counting_layers(case: &mut Case) {
    case.depth_format = Format::Depth24PlusStencil8;
    case.state.stencil.front.pass = StencilOperation::IncrementClamp;
    case.state.stencil.back.depth_fail = StencilOperation::DecrementWrap;
}

/// Draws such as anyone makes, by name.
fn ordinary() -> Vec<(&'static str, Case)> {
    let floor = |reach| move |case: &mut Case| case.geometry = Geometry::torus_over_floor(reach);
    let format = |format| move |case: &mut Case| case.colors = vec![format; case.colors.len()];
    let multisampled = |case: &mut Case| case.samples = 4;
    let vertex = |name| move |case: &mut Case| case.vertex = name;
    let topology = |topology| move |case: &mut Case| case.state.topology = topology;
    let tinted = BlendComponent::sum(BlendFactor::Constant, BlendFactor::OneMinusSrcAlpha);
    let bias = DepthBias { constant: 100, slope_scale: 1.5, clamp: 0.0 };
    vec![
        ("floats", Case::new("plain").with(format(Format::Rgba32Float))),
        ("textured", Case::new("lit")),
        ("clipped", Case::new("lit").with(floor(3.0)).with(format(Format::Bgra8UnormSrgb))),
        ("behind the eye", Case::new("plain").with(floor(9.0))),
        ("culled", Case::new("plain").with(|case| case.state.cull = Cull::Back)),
        ("blended", Case::new("glass").blended(Blend::OVER)),
        (
            "tinted",
            Case::new("glass")
                .blended(Blend::new(tinted, tinted))
                .with(format(Format::Rgba16Float)),
        ),
        ("small floats", Case::new("plain").with(format(Format::Rg11b10Ufloat))),
        ("two channels", Case::new("plain").with(format(Format::Rg8Unorm))),
        ("write mask", Case::new("plain").with(|case| case.target().write_mask[1] = false)),
        ("discard", Case::new("cutout").with(counting_layers)),
        ("derivatives", Case::new("facets").with(format(Format::Rgba16Float))),
        ("frag_depth", Case::new("deep").with(|case| case.depth_format = Format::Depth16Unorm)),
        ("depth bias", Case::new("plain").with(|case| case.state.depth_bias = bias)),
        ("depth alone", Case::new("plain").with(|case| case.fragment = None)),
        ("two targets", Case::new("layers").with(|case| case.colors.push(Format::Rgb10a2Unorm))),
        ("multisampled", Case::new("lit").with(multisampled)),
        (
            "sample mask",
            Case::new("masked").with(multisampled).with(|case| case.state.sample_mask = 7),
        ),
        ("centroid", Case::new("mixed").with(vertex("mixed_mesh")).with(multisampled)),
        ("each sample", Case::new("sampled").with(vertex("sampled_mesh")).with(multisampled)),
        ("waving", Case::new("plain").with(vertex("waving"))),
        (
            "sky",
            Case::new("plain")
                .with(vertex("sky"))
                .with(|case| case.state.depth_compare = Compare::LessEqual),
        ),
        (
            "strips",
            Case::new("mixed").with(vertex("mixed_mesh")).with(|case| case.state.is_strip = true),
        ),
        ("points", Case::new("cutout").with(topology(Topology::PointList))),
        (
            "lines",
            Case::new("cutout")
                .with(topology(Topology::LineList))
                .with(|case| case.geometry.keep_first_edges()),
        ),
    ]
}

#[test]
fn the_plain_pipeline_passes_with_little_open() {
    let mut report = String::new();
    for (name, case) in ordinary() {
        let verdict = case.verdict();
        println!("{name}: {:.2}% open", 100.0 * open_share(&verdict));
        // The ends of a line are in doubt, and these are short.
        let most = if name == "lines" { 0.25 } else { 0.05 };
        if !verdict.passed() || open_share(&verdict) > most {
            report += &format!("{name}:\n{verdict}\n{}\n", verdict.why_inconclusive(most));
        }
    }
    assert!(report.is_empty(), "{report}");
}

/// `REFRAST_DRAW_ROUNDS` gives each draw to more GPUs than one.
#[test]
fn varied_pipelines_pass_from_any_side() {
    let rounds = std::env::var("REFRAST_DRAW_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let cases = (0..rounds).flat_map(|_: u32| ordinary());
    for (seed, (name, mut case)) in (0..).zip(cases) {
        case.options = Options::varied(Variation::new(seed));
        case.angle = seed as f32;
        let verdict = case.verdict();
        assert!(verdict.passed(), "{name}, with the seed {seed}:\n{verdict}");
    }
}

#[test]
fn a_second_source_weighs_the_first() {
    let mut blend = Blend::OVER;
    blend.second_source.color = [true; 2];
    let mut case = Case::new("layers").blended(blend);
    case = case.edited(
        "@location(0) color: vec4f,\n    @location(1) normal",
        "@location(0) @blend_src(0) color: vec4f,\n    @location(0) @blend_src(1) normal",
    );
    case.source.insert_str(0, "enable dual_source_blending;\n");
    case.verdict().assert_passed_conclusively();
    assert!(!case.judge(&case.clone().blended(Blend::OVER).outputs()).passed());
}

#[test]
fn a_draw_starts_from_what_the_attachments_hold() {
    use refrast_compare::draw::{Conventions, judge};

    let first = Case::new("plain").draw();
    first.run(&Default::default()).unwrap();
    let mut second = Case::new("glass").blended(Blend::OVER).with(|case| case.angle = 1.0).draw();
    let alone = Case::new("glass").blended(Blend::OVER).with(|case| case.angle = 1.0).outputs();
    second.colors.clone_from(&first.colors);
    second.depth_stencil.clone_from(&first.depth_stencil);
    assert!(!judge(&second, &Conventions::default(), &alone).unwrap().passed());

    // The same two draws again, since judging needs the attachments as they were.
    let both = Case::new("plain").draw();
    both.run(&Default::default()).unwrap();
    let mut over = second.clone();
    over.colors.clone_from(&both.colors);
    over.depth_stencil.clone_from(&both.depth_stencil);
    over.run(&Default::default()).unwrap();
    judge(&second, &Conventions::default(), &crate::harness::read(&over)).unwrap().assert_passed();
}

#[test]
fn deep_overdraw_passes() {
    // One line two hundred times. Along its sides, each of them may or may not be blended.
    let mut case = Case::new("glass")
        .blended(Blend::OVER)
        .with(|case| case.state.topology = Topology::LineList);
    case.geometry.indices = case.geometry.indices[..2].repeat(200);
    case.verdict().assert_passed();
}
