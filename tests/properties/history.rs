//! The history of a pixel against the frame that it is part of.

use proptest::prelude::*;
use refrast::reference::glam::Vec4;
use refrast::reference::raster::{self, Mesh, Outcome, Tracer};
use refrast::reference::strategy;

proptest! {
    #[test]
    fn the_last_primitive_that_passed_is_the_one_in_the_frame(
        scene in strategy::raster::scene(),
        x: u32,
        y: u32,
    ) {
        let settings = scene.settings;
        let mesh = scene.mesh();
        let x = x % settings.width;
        let y = y % settings.height;
        let frame = raster::render(&settings, &mesh).unwrap();

        let tracer = Tracer::new([settings.width, settings.height], settings.samples, [x, y]);
        let mut tracer = tracer.unwrap().cleared_to(settings.clear_depth);
        let events = tracer.draw_mesh(&settings, &mesh).unwrap();
        prop_assert_eq!(tracer.depths(), frame.depth.pixel(x, y));
        for (sample, &id) in frame.ids.pixel(x, y).iter().enumerate() {
            let last_passed = events.iter().rfind(|event| event.passed >> sample & 1 == 1);
            prop_assert_eq!(last_passed.map_or(0, |event| event.primitive + 1), id);
            let last_test = events.iter().rev().find_map(|event| event.stencil);
            if let (Some(test), Some(stencil)) = (last_test, &frame.stencil) {
                prop_assert_eq!(u32::from(test.after[sample]), stencil.pixel(x, y)[sample]);
            }
        }
    }
}

#[test]
fn a_sliver_between_the_samples_is_a_near_miss() {
    // In a 4×4 frame, from x = 1.75 to 2: a quarter of a pixel right of the centre of column 1.
    let corners =
        [(-0.125, 1.0), (-0.125, -1.0), (0.0, 0.0)].map(|(x, y)| Vec4::new(x, y, 0.5, 1.0));
    let events = |x| {
        Tracer::new([4, 4], 1, [x, 1])
            .unwrap()
            .draw_mesh(&raster::Settings::new(4, 4), &Mesh::new(&corners))
            .unwrap()
    };
    assert_eq!(
        events(1).iter().map(|event| (event.outcome, event.edges[2])).collect::<Vec<_>>(),
        [(Outcome::Missed, -0.25)]
    );
    assert!(events(0).is_empty());
}
