//! The rule for `raster` on triangles that are clipped: it decides them, and refuses wrong frames.

use proptest::prelude::*;
use refrast::compare::Conclusion;
use refrast::reference::glam::{I64Vec2, Vec2, Vec4, vec2, vec4};
use refrast::reference::raster::{
    Blend, ClipDepth, Compare, Frame, Mesh, Settings, Topology, render,
};

use crate::raster_scenes::{
    CAMERAS, Camera, Draw, View, everyday_draws, full_hd_draws, ground, quad, sky_box,
};

const SMALL: View = View { size: [64, 64], reversed_z: false };

#[track_caller]
fn assert_fails(draw: &Draw, frame: &Frame, fault: &str) {
    let verdict = draw.judge(frame);
    assert!(!verdict.passed(), "{fault} passes in {}\n{verdict}", draw.name);
}

/// The frame of `draw` with these of its triangles left out.
fn without(draw: &Draw, is_lost: impl Fn(u32) -> bool) -> Frame {
    let mut spoiled = draw.clone();
    for (id, triangle) in (1..).zip(spoiled.indices.chunks_mut(3)) {
        if is_lost(id) {
            triangle.fill(0);
        }
    }
    spoiled.render()
}

/// Demands that the right frame is decided, and that plainly wrong ones fail.
fn assert_tells_right_from_wrong(draw: &Draw) {
    let right = draw.render();
    draw.assert_decides(&right);
    assert_fails(draw, &without(draw, |_| true), "a blank frame");

    let width = draw.settings.width as usize;
    let height = draw.settings.height as usize;
    let offset = height * 7 / 8 * width + width / 3;
    let shown = right.ids.values()[offset];
    assert_fails(draw, &without(draw, |id| id == shown), "a missing triangle");

    let mut bright = right;
    bright.color.as_mut().unwrap().values_mut()[offset].y = 1e30;
    assert_fails(draw, &bright, "1e30 in one pixel");
}

#[test]
fn everyday_draws_are_decided() {
    for size in [[64, 64], [160, 90]] {
        everyday_draws(size, 10_000.0).iter().for_each(assert_tells_right_from_wrong);
    }
}

#[test]
fn everyday_draws_are_decided_in_full_hd() {
    let [ground, others @ ..] = full_hd_draws();
    assert_tells_right_from_wrong(&ground);
    for draw in others {
        draw.assert_decides(&draw.render());
    }
}

#[test]
fn a_ground_whose_diagonal_runs_along_the_border_is_decided() {
    let draw = ground(View { size: [1024, 1024], reversed_z: false }, CAMERAS[1], 10_000.0);
    draw.assert_decides(&draw.render());
}

/// The row at the horizon has no bound on its colour, so a much smaller frame would be over 2% open.
#[test]
fn everyday_draws_are_decided_with_four_samples() {
    for mut draw in everyday_draws([320, 180], 10_000.0) {
        draw.settings.samples = 4;
        draw.assert_decides(&draw.render());
    }
}

#[test]
fn a_ground_whose_depth_or_colour_is_off_by_a_hundredth_fails() {
    for reversed_z in [false, true] {
        let draw = ground(View { size: [320, 180], reversed_z }, CAMERAS[3], 10_000.0);
        let mut deeper = draw.render();
        deeper.depth.values_mut().iter_mut().for_each(|depth| *depth *= 0.99);
        deeper.depth.values_mut()[..320 * 40].fill(draw.settings.clear_depth);
        assert_fails(&draw, &deeper, "a scaled depth");
        let mut darker = draw.render();
        darker.color.as_mut().unwrap().values_mut().iter_mut().for_each(|color| *color *= 0.99);
        assert_fails(&draw, &darker, "a scaled colour");
    }
}

#[test]
fn a_ground_within_rounding_of_the_cleared_depth_is_inconclusive() {
    let mut draw = ground(SMALL, CAMERAS[0], 10_000.0);
    for position in &mut draw.positions {
        position.z = position.w - 0.002;
    }
    let verdict = draw.judge(&without(&draw, |_| true));
    assert_eq!(verdict.conclusion(0.25), Conclusion::Inconclusive, "{verdict}");
    assert!(verdict.why_inconclusive(0.25).contains("reversed depth"), "{verdict}");
}

#[test]
fn only_a_remapped_depth_range_may_confuse_distant_surfaces() {
    // One triangle within the window, and one that is clipped.
    for reach in [0.9, 4.0] {
        let corners = [vec2(-reach, -reach), vec2(reach, -reach), vec2(0.0, reach)];
        let at = |w: f32| corners.map(|corner| (corner * w).extend(0.1).extend(w));
        let view = View { reversed_z: true, ..SMALL };
        let positions = [at(2000.3), at(2000.0)].concat();
        let mut draw = Draw::new("two walls".into(), view, positions, &[0, 1, 2, 3, 4, 5]);
        let farther = without(&draw, |id| id == 2);
        draw.assert_decides(&draw.render());
        assert_fails(&draw, &farther, "the farther wall");
        draw.settings.clip_depth = ClipDepth::MinusOneToOne;
        draw.judge(&farther).assert_passed();
    }
}

/// `draw` as half-transparent white over black, with no depth test.
fn translucent(mut draw: Draw) -> Draw {
    draw.settings.pipeline.blend = Some(Blend::OVER);
    draw.settings.pipeline.depth_compare = Compare::Always;
    draw.attributes.fill(vec4(1.0, 1.0, 1.0, 0.5));
    draw
}

/// Demands that a pixel under `layers` of a [`translucent`] draw has neither one more nor one fewer.
fn assert_is_drawn_once(draw: &Draw, [x, y]: [usize; 2], layers: i32) {
    let right = draw.render();
    draw.assert_decides(&right);
    let offset = y * draw.settings.width as usize + x;
    let after = |layers| Vec4::splat(1.0 - 0.5f32.powi(layers));
    assert_eq!(right.color.as_ref().unwrap().values()[offset], after(layers));
    for wrong_layers in [layers - 1, layers + 1] {
        for id in 0..=draw.indices.len() as u32 / 3 {
            let mut wrong = right.clone();
            wrong.ids.values_mut()[offset] = id;
            wrong.depth.values_mut()[offset] = if id == 0 { 1.0 } else { 0.5 };
            wrong.color.as_mut().unwrap().values_mut()[offset] = after(wrong_layers);
            assert_fails(draw, &wrong, &format!("{wrong_layers} layers with id {id}"));
        }
    }
}

#[test]
fn a_shared_edge_is_drawn_exactly_once() {
    let mut draw = translucent(quad(SMALL, 1.5, false));
    assert_is_drawn_once(&draw, [20, 43], 1);
    // Two quads, with their triangles interleaved.
    draw.positions.extend(quad(SMALL, 2.0, false).positions);
    draw.attributes.extend_from_within(..);
    draw.indices = vec![0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7];
    assert_is_drawn_once(&draw, [20, 43], 2);
}

#[test]
fn the_hub_of_a_clipped_fan_is_drawn_exactly_once() {
    let mut draw = quad(View { size: [33, 33], ..SMALL }, 1.5, false);
    draw.positions.push(vec4(0.0, 0.0, 0.5, 1.0));
    draw.attributes.push(Vec4::ONE);
    draw.indices = vec![4, 0, 1, 4, 2, 3, 4, 1, 2, 4, 3, 0];
    assert_is_drawn_once(&translucent(draw), [16, 16], 1);
}

#[test]
fn an_edge_between_a_clipped_and_a_whole_triangle_is_drawn_exactly_once() {
    let mut draw = translucent(quad(SMALL, 0.5, false));
    draw.positions[1] = vec4(2.0, -0.7, 0.5, 1.0);
    assert_is_drawn_once(&draw, [30, 33], 1);
}

#[test]
fn a_line_just_beyond_a_side_may_reach_in_by_its_width() {
    let mut settings = Settings::new(8, 8);
    settings.samples = 4;
    settings.pipeline.topology = Topology::LineList;
    let [near, far] = [-1.02, -1.3].map(|x| [vec4(x, -0.9, 0.5, 1.0), vec4(x, 0.9, 0.5, 1.0)]);
    let frame = render(&settings, &Mesh::new(&near)).unwrap();
    assert!(frame.ids.values().contains(&1));

    let judge =
        |line| refrast::compare::raster::judge(&settings, &Mesh::new(line), &frame).unwrap();
    judge(&near).assert_passed();
    assert!(!judge(&far).passed());
}

#[test]
fn a_triangle_that_covers_the_guard_band_is_drawn_on_the_finest_grid() {
    let mut settings = Settings::new(8, 8);
    settings.pipeline.subpixel_bits = 16;
    let positions = [[-1e5, -1e5], [0.0, 1e5], [1e5, -1e5]].map(|[x, y]| vec4(x, y, 0.5, 1.0));
    assert_eq!(render(&settings, &Mesh::new(&positions)).unwrap().ids.values(), [1; 64]);
}

/// A clip position and its colour.
type Vertex = [Vec4; 2];

/// The part of a polygon within the clip volume, cut in f32 with no guard band.
fn clip_in_f32(mut polygon: Vec<Vertex>, first_plane: usize) -> Vec<Vertex> {
    for plane in first_plane..first_plane + 6 {
        let distance = |[at, _]: Vertex| {
            [at.z, at.w - at.z, at.w + at.x, at.w - at.x, at.w + at.y, at.w - at.y][plane % 6]
        };
        let cut = |inner: Vertex, outer: Vertex| {
            let t = distance(inner) / (distance(inner) - distance(outer));
            [0, 1].map(|part| inner[part] + (outer[part] - inner[part]) * t)
        };
        let mut kept = Vec::new();
        for (index, &from) in polygon.iter().enumerate() {
            let to = polygon[(index + 1) % polygon.len()];
            match [from, to].map(|vertex| distance(vertex) >= 0.0) {
                [true, true] => kept.push(from),
                [true, false] => kept.extend([from, cut(from, to)]),
                [false, true] => kept.push(cut(to, from)),
                [false, false] => {}
            }
        }
        polygon = kept;
    }
    polygon
}

/// Draws one piece with plane equations in f32, snapping as far upward as Direct3D allows.
fn fill_in_f32(draw: &Draw, frame: &mut Frame, id: u32, piece: [Vertex; 3]) {
    let size = vec2(draw.settings.width as f32, draw.settings.height as f32);

    // Snap the corners to fixed point with 8 fractional bits.
    let snap = |[at, _]: Vertex| {
        let point = (vec2(at.x, -at.y) / at.w + 1.0) * size / 2.0;
        (point.as_dvec2() * 256.0 + 0.59).floor().as_i64vec2()
    };
    let [a, b, c] = piece.map(snap);
    let area = (b - a).perp_dot(c - a);

    // The edge function, with the top-left rule for a tie.
    let is_inside = |from: I64Vec2, to: I64Vec2, sample: I64Vec2| {
        let along = (to - from) * area.signum();
        (along.perp_dot(sample - from), -along.y, along.x) > (0, 0, 0)
    };

    // Plane equations from the first corner, of z/w, 1/w and colour/w.
    let [to_b, to_c] = [b, c].map(|corner| (corner - a).as_vec2());
    let interpolate = |[first, second, third]: [Vec4; 3], offset: Vec2| {
        let along_x = ((second - first) * to_c.y - (third - first) * to_b.y) / area as f32;
        let along_y = ((third - first) * to_b.x - (second - first) * to_c.x) / area as f32;
        first + along_x * offset.x + along_y * offset.y
    };
    let depths = piece.map(|[at, _]| vec4(at.z / at.w, 1.0 / at.w, 0.0, 0.0));
    let colors = piece.map(|[at, color]| color / at.w);

    // Test each pixel's centre.
    let width = draw.settings.width as usize;
    for offset in 0..frame.ids.values().len() {
        let sample = I64Vec2::new((offset % width) as i64, (offset / width) as i64) * 256 + 128;
        if !(is_inside(a, b, sample) && is_inside(b, c, sample) && is_inside(c, a, sample)) {
            continue;
        }
        let from_a = (sample - a).as_vec2();
        let [depth, inverse_w, ..] = interpolate(depths, from_a).to_array();
        let depth = depth.clamp(0.0, 1.0);
        if draw.settings.pipeline.depth_compare.passes(depth, frame.depth.values()[offset]) {
            frame.ids.values_mut()[offset] = id;
            frame.depth.values_mut()[offset] = depth;
            frame.color.as_mut().unwrap().values_mut()[offset] =
                interpolate(colors, from_a) / inverse_w;
        }
    }
}

/// A correct frame by a rasterizer that shares no design with the reference.
fn draw_in_f32(draw: &Draw, first_plane: usize) -> Frame {
    let mut frame = without(draw, |_| true);
    for (id, triangle) in (1..).zip(draw.indices.chunks(3)) {
        let vertex =
            |&index: &u32| [draw.positions[index as usize], draw.attributes[index as usize]];
        let polygon = clip_in_f32(triangle.iter().map(vertex).collect(), first_plane);
        for last in 2..polygon.len() {
            fill_in_f32(draw, &mut frame, id, [polygon[0], polygon[last - 1], polygon[last]]);
        }
    }
    frame
}

proptest! {
    #[test]
    fn a_rasterizer_that_clips_in_f32_passes(
        yaw in prop_oneof![Just(0.0), Just(45.0), 0.0..360.0],
        pitch in prop_oneof![Just(0.0), 0.0..90.0],
        field_of_view in prop_oneof![Just(90.0), 40.0..100.0],
        reach in 1.0..10_000.0,
        size in prop_oneof![Just([64, 64]), Just([96, 54]), Just([1920, 4]), Just([4, 1080])],
        reversed_z: bool,
        first_plane in 0..6usize,
    ) {
        let view = View { size, reversed_z };
        let camera = Camera { yaw, pitch, field_of_view };
        let overhang = 1.0 + reach as f32 / 1000.0;
        for draw in [ground(view, camera, reach), sky_box(view, camera, reach), quad(view, overhang, true)] {
            let verdict = draw.judge(&draw_in_f32(&draw, first_plane));
            prop_assert!(verdict.passed(), "{}\n{verdict}", draw.name);
        }
    }
}
