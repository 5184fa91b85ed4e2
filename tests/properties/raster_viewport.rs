//! `raster`'s viewport: the reference against a target of that size, and the rule against wrong ones.

use proptest::prelude::*;
use refrast::reference::glam::{Vec4, vec4};
use refrast::reference::raster::{Mesh, Settings, Viewport, render};

use crate::raster_draws::{assert_caught, failures, positions, refusal};

fn with_viewport([x, y, width, height]: [f32; 4], depths: [f32; 2]) -> Settings {
    let mut settings = Settings::new(32, 32);
    settings.viewport = Some(Viewport::new([x, y], [width, height], depths));
    settings
}

fn full_screen(depth: f32) -> [Vec4; 3] {
    [vec4(-3.0, -3.0, depth, 1.0), vec4(9.0, -3.0, depth, 1.0), vec4(-3.0, 9.0, depth, 1.0)]
}

proptest! {
    #[test]
    fn a_viewport_is_a_target_of_its_size_moved(
        seed: u64,
        origin in prop::array::uniform2(-20..30i32),
        size in prop::array::uniform2(1..50u32),
        samples in prop::sample::select(&[1, 4][..]),
    ) {
        let positions = positions(seed, 18, 1.5);
        let mesh = Mesh::new(&positions).with_attributes(&positions);
        let mut own = Settings::new(size[0], size[1]);
        own.samples = samples;
        let expected = render(&own, &mesh).unwrap();
        let rectangle = [origin[0] as f32, origin[1] as f32, size[0] as f32, size[1] as f32];
        let mut settings = with_viewport(rectangle, [0.0, 1.0]);
        settings.samples = samples;
        let frame = render(&settings, &mesh).unwrap();

        for (x, y) in (0..32).flat_map(|x| (0..32).map(move |y| (x, y))) {
            let column = (x as i32 - origin[0]) as u32;
            let row = (y as i32 - origin[1]) as u32;
            if column < size[0] && row < size[1] {
                prop_assert_eq!(frame.ids.pixel(x, y), expected.ids.pixel(column, row));
                prop_assert_eq!(frame.depth.pixel(x, y), expected.depth.pixel(column, row));
            } else {
                prop_assert!(frame.ids.pixel(x, y).iter().all(|&id| id == 0));
            }
        }
    }

    #[test]
    fn depth_is_mapped_into_the_range(share in 0.0..1.0f32, near in 0.0..0.5f32, far in 0.5..1.0f32) {
        let settings = with_viewport([0.0, 0.0, 32.0, 32.0], [near, far]);
        let frame = render(&settings, &Mesh::new(&full_screen(share))).unwrap();
        let expected = near * (1.0 - share) + far * share;
        prop_assert!(frame.depth.values().iter().all(|depth| (depth - expected).abs() < 1e-6));
    }
}

#[test]
fn a_bias_stops_at_the_end_of_the_range() {
    let mut settings = with_viewport([0.0, 0.0, 32.0, 32.0], [0.25, 0.5]);
    settings.pipeline.depth_bias.constant = 1 << 23;
    let frame = render(&settings, &Mesh::new(&full_screen(0.5))).unwrap();
    assert!(frame.depth.values().iter().all(|&depth| depth == 0.5));
}

#[test]
fn wrong_viewports_fail() {
    let positions = positions(1, 30, 1.3);
    let mesh = Mesh::new(&positions);
    let settings = with_viewport([3.25, 2.0, 24.0, 36.0], [0.25, 0.75]);
    for (rectangle, depths, output) in [
        ([3.0, 2.0, 24.0, 36.0], [0.25, 0.75], "ids"),
        ([3.25, -6.0, 24.0, 36.0], [0.25, 0.75], "ids"),
        ([3.25, 2.0, 24.0, 30.0], [0.25, 0.75], "ids"),
        ([3.25, 2.0, 24.0, 36.0], [0.0, 1.0], "depth"),
        ([3.25, 2.0, 24.0, 36.0], [0.251, 0.751], "depth"),
    ] {
        assert_caught(&settings, &mesh, output, |wrong| *wrong = with_viewport(rectangle, depths));
    }
}

#[test]
fn only_a_pixel_that_a_side_passes_through_may_go_either_way() {
    let positions = full_screen(0.5);
    let mesh = Mesh::new(&positions);
    let settings = with_viewport([4.0, 4.0, 10.75, 10.0], [0.0, 1.0]);
    let right = render(&settings, &mesh).unwrap();
    for column in 2..17 {
        let mut frame = right.clone();
        let offset = 8 * 32 + column;
        let was_drawn = frame.ids.values()[offset] == 1;
        assert_eq!(was_drawn, (4..15).contains(&column));
        frame.ids.values_mut()[offset] = u32::from(!was_drawn);
        frame.depth.values_mut()[offset] = if was_drawn { 1.0 } else { 0.5 };
        assert_eq!(failures(&settings, &mesh, &frame).is_empty(), column == 14, "{column}");
    }
}

#[test]
fn the_farthest_viewports_overflow_nothing() {
    let positions = positions(2, 30, 3.0);
    let mesh = Mesh::new(&positions);
    for (rectangle, bits) in [
        ([-32_768.0, -32_768.0, 1.0, 1.0], 15),
        ([16_383.0, 0.0, 16_384.0, 16_384.0], 15),
        ([-16_360.0, -16_360.0, 16_384.0, 16_384.0], 16),
        ([16_382.0, -16_384.0, 2.0, 2.0], 16),
        ([5.0, 5.0, 1e-30, 0.0], 16),
    ] {
        let mut settings = with_viewport(rectangle, [0.0, 1.0]);
        settings.pipeline.subpixel_bits = bits;
        assert!(failures(&settings, &mesh, &render(&settings, &mesh).unwrap()).is_empty());
    }
}

#[test]
fn bad_viewports_are_named() {
    let mesh = Mesh::new(&[]);
    for (rectangle, depths, field) in [
        ([0.0, 0.0, -1.0, 1.0], [0.0, 1.0], "`viewport`"),
        ([f32::NAN, 0.0, 1.0, 1.0], [0.0, 1.0], "`viewport`"),
        ([0.0, 32_767.0, 1.0, 1.0], [0.0, 1.0], "`viewport`"),
        ([0.0, 0.0, 1.0, 1.0], [1.0, 0.0], "`depth_range`"),
        ([0.0, 0.0, 1.0, 1.0], [0.0, f32::NAN], "`depth_range`"),
    ] {
        assert!(refusal(&with_viewport(rectangle, depths), &mesh).starts_with(field));
    }
}
