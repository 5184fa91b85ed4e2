//! `raster`'s stencil: the reference against counting in doubles, and the rule against wrong states.

use proptest::prelude::*;
use refrast::reference::glam::{DVec2, Vec4, vec4};
use refrast::reference::raster::StencilOperation::{
    DecrementClamp, DecrementWrap, IncrementClamp, IncrementWrap, Invert, Keep, Replace,
};
use refrast::reference::raster::{
    Compare, DepthFormat, Mesh, Outcome, Settings, Stencil, StencilFace, StencilOperation, Tracer,
    render,
};

use crate::raster_draws::{assert_caught, failures, positions, refusal};

const SIZE: u32 = 24;

fn with_stencil(front: StencilFace, back: StencilFace) -> Settings {
    let mut stencil = Stencil::default();
    stencil.front = front;
    stencil.back = back;
    let mut settings = Settings::new(SIZE, SIZE);
    settings.depth_format = DepthFormat::Depth24PlusStencil8;
    settings.stencil = Some(stencil);
    settings
}

/// A face that passes the stencil test, and applies `operation` whatever its depth.
fn always(operation: StencilOperation) -> StencilFace {
    StencilFace { depth_fail: operation, pass: operation, ..StencilFace::default() }
}

/// How often `polygon` winds counter-clockwise around the centre of the pixel at `offset`, unless
/// a side passes so near that snapping may change it.
fn winding_number(polygon: &[Vec4], offset: usize) -> Option<i32> {
    let size = f64::from(SIZE);
    let pixel = DVec2::new((offset as f64) % size, (offset as f64 / size).floor()) + 0.5;
    let center = DVec2::new(pixel.x - size / 2.0, size / 2.0 - pixel.y);
    let from_center = |clip: Vec4| {
        DVec2::new(clip.x.into(), clip.y.into()) / f64::from(clip.w) * size / 2.0 - center
    };
    let mut angle = 0.0;
    for (index, &corner) in polygon.iter().enumerate() {
        let from = from_center(corner);
        let to = from_center(polygon[(index + 1) % polygon.len()]);
        if from.perp_dot(to).abs() <= 0.01 * (from.length() + to.length()) {
            return None;
        }
        angle += from.angle_to(to);
    }
    Some((angle / std::f64::consts::TAU).round() as i32)
}

proptest! {
    #[test]
    fn increments_count_the_overdraw(seed: u64) {
        let positions = positions(seed, 30, 1.4);
        let settings = with_stencil(always(IncrementClamp), always(IncrementClamp));
        let stencil = render(&settings, &Mesh::new(&positions)).unwrap().stencil.unwrap();
        for (offset, &count) in stencil.values().iter().enumerate() {
            let covers = |triangle| winding_number(triangle, offset).map(i32::unsigned_abs);
            if let Some(expected) = positions.chunks(3).map(covers).sum::<Option<u32>>() {
                prop_assert_eq!(count, expected);
            }
        }
    }

    #[test]
    fn a_fan_fills_any_polygon_by_winding_or_by_parity(seed: u64, corners in 3..12u32) {
        let polygon = positions(seed, corners as usize, 1.4);
        let fan: Vec<u32> = (2..corners).flat_map(|last| [0, last - 1, last]).collect();
        let mesh = Mesh::new(&polygon).with_indices(&fan);
        let stencil = |front, back| {
            render(&with_stencil(always(front), always(back)), &mesh).unwrap().stencil.unwrap()
        };
        let windings = stencil(IncrementWrap, DecrementWrap);
        let parities = stencil(Invert, Invert);
        for offset in 0..windings.values().len() {
            if let Some(expected) = winding_number(&polygon, offset) {
                prop_assert_eq!(windings.values()[offset], expected.rem_euclid(256) as u32);
                prop_assert_eq!(parities.values()[offset], 255 * expected.rem_euclid(2) as u32);
            }
        }
    }

    #[test]
    fn a_stencil_that_does_nothing_changes_no_bit(scene in refrast::reference::strategy::raster::scene()) {
        let mut settings = scene.settings;
        let mut mesh = scene.mesh();
        mesh.stencil = None;
        settings.depth_format = DepthFormat::Depth32FloatStencil8;
        settings.stencil = None;
        let expected = render(&settings, &mesh).unwrap();
        settings.stencil = Some(Stencil::default());
        let mut frame = render(&settings, &mesh).unwrap();
        frame.stencil = None;
        // A NaN equals itself only as text.
        prop_assert_eq!(format!("{frame:?}"), format!("{expected:?}"));
    }
}

#[test]
fn a_shadow_volume_marks_the_surface_only_where_it_lies_inside() {
    // A tetrahedron with a level base at depth 0.8, whose apex at depth 0.2 points at the eye.
    let corners = [[-0.9, -0.9, 0.8], [0.9, -0.9, 0.8], [0.0, 0.9, 0.8], [0.0, -0.3, 0.2]];
    let corners = corners.map(|[x, y, z]| vec4(x, y, z, 1.0));
    let mesh = Mesh::new(&corners).with_indices(&[0, 1, 3, 1, 2, 3, 2, 0, 3, 0, 2, 1]);

    // Count the faces behind a surface at depth 0.5, which cuts the volume halfway up.
    let if_hidden = |depth_fail| StencilFace { depth_fail, ..StencilFace::default() };
    let mut settings = with_stencil(if_hidden(DecrementWrap), if_hidden(IncrementWrap));
    settings.clear_depth = 0.5;
    settings.pipeline.depth_write = false;
    let stencil = render(&settings, &mesh).unwrap().stencil.unwrap();
    let section = [0, 1, 2].map(|corner| corners[corner].midpoint(corners[3]));
    for (offset, &count) in stencil.values().iter().enumerate() {
        assert!(winding_number(&section, offset).is_none_or(|inside| inside as u32 == count));
    }
    assert!(stencil.values().contains(&1));
}

#[test]
fn each_part_of_a_wrong_state_fails() {
    let positions = positions(4, 24, 1.0);
    let around_reference = [0, 1, 2, 255].repeat((SIZE * SIZE / 4) as usize);
    let mut mesh = Mesh::new(&positions);
    mesh.stencil = Some(&around_reference);
    let front = StencilFace {
        compare: Compare::Less,
        fail: Invert,
        depth_fail: Replace,
        pass: IncrementWrap,
    };
    let mut settings = with_stencil(front, always(DecrementWrap));
    settings.stencil_reference = 1;
    let bugs: [fn(&mut Stencil); 9] = [
        |stencil| std::mem::swap(&mut stencil.front, &mut stencil.back),
        |stencil| stencil.front.compare = Compare::Greater,
        |stencil| stencil.front.compare = Compare::LessEqual,
        |stencil| stencil.front.fail = Keep,
        |stencil| stencil.front.depth_fail = Keep,
        |stencil| stencil.front.pass = IncrementClamp,
        |stencil| stencil.back.pass = DecrementClamp,
        |stencil| stencil.read_mask = 1,
        |stencil| stencil.write_mask = 0x7f,
    ];
    for bug in bugs {
        assert_caught(&settings, &mesh, "stencil", |wrong| bug(wrong.stencil.as_mut().unwrap()));
    }
    assert_caught(&settings, &mesh, "stencil", |wrong| wrong.stencil_reference = 0);
    assert_caught(&settings, &Mesh::new(&positions), "stencil", |wrong| wrong.clear_stencil = 9);
    assert_caught(&settings, &mesh, "ids", |wrong| wrong.stencil = Some(Stencil::default()));
}

#[test]
fn a_sample_on_an_edge_in_doubt_is_counted_once_and_by_the_triangle_that_it_shows() {
    // A clipped square, whose diagonal passes through the pixels' centres.
    let corners = [[-2.0, 2.0], [2.0, 2.0], [2.0, -2.0], [-2.0, -2.0]];
    let positions = corners.map(|[x, y]| vec4(x, y, 0.5, 1.0));
    let mesh = Mesh::new(&positions).with_indices(&[0, 2, 1, 0, 2, 3]);
    let mut settings = with_stencil(always(IncrementWrap), always(DecrementWrap));
    settings.clear_stencil = 10;
    let mut frame = render(&settings, &mesh).unwrap();
    let offset = 5 * SIZE as usize + 5;
    for id in [1, 2] {
        for stencil in [8, 9, 10, 11, 12, 256 + 11] {
            frame.ids.values_mut()[offset] = id;
            frame.stencil.as_mut().unwrap().values_mut()[offset] = stencil;
            let is_right = [(1, 11), (2, 9)].contains(&(id, stencil));
            let expected: &[&str] = if is_right { &[] } else { &["stencil"] };
            assert_eq!(failures(&settings, &mesh, &frame), expected, "{id} with {stencil}");
        }
    }
}

#[test]
fn the_history_tells_of_the_stencil_test() {
    let triangle =
        [vec4(-1.0, -1.0, 0.5, 1.0), vec4(1.0, -1.0, 0.5, 1.0), vec4(0.0, 1.0, 0.5, 1.0)];
    let mesh = Mesh::new(&triangle).with_indices(&[0, 1, 2, 0, 1, 2]);
    let once = StencilFace { compare: Compare::Equal, fail: Invert, ..always(IncrementWrap) };
    let settings = with_stencil(once, always(Keep));
    let mut tracer = Tracer::new([SIZE; 2], 1, [12, 12]).unwrap();
    let records = tracer.draw_mesh(&settings, &mesh).unwrap();
    let told = records.iter().map(|record| {
        let stencil = record.stencil.unwrap();
        (record.outcome, stencil.before[0], stencil.after[0])
    });
    assert_eq!(told.collect::<Vec<_>>(), [(Outcome::Drawn, 0, 1), (Outcome::Stenciled, 1, 254)]);
}

#[test]
fn bad_stencils_are_named() {
    let mut mesh = Mesh::new(&[]);
    let mut settings = with_stencil(always(Keep), always(Keep));
    mesh.stencil = Some(&[0; 3]);
    assert_eq!(refusal(&settings, &mesh), "`stencil`: 3 values do not fill 24×24");
    assert!(refusal(&Settings::new(3, 1), &mesh).contains("no stencil test"));
    settings.depth_format = DepthFormat::Depth24Plus;
    assert!(refusal(&settings, &mesh).starts_with("`depth_format`"));
}
