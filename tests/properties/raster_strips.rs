//! `raster`'s strips: the reference against lists, and the rule against wrong assembly.

use proptest::prelude::*;
use refrast::reference::raster::{Cull, Interpolation, Mesh, Settings, Topology, render};

use crate::raster_draws::{failures, positions, refusal};

const RESTART: u32 = Mesh::RESTART;

/// Strips of five, two, no and four vertices, with a restart at each end.
const STRIPS: [u32; 16] =
    [RESTART, 0, 1, 2, 3, 4, RESTART, 5, 6, RESTART, RESTART, 7, 8, 9, 10, RESTART];
const TRIANGLES: [[u32; 3]; 5] = [[0, 1, 2], [1, 3, 2], [2, 3, 4], [7, 8, 9], [8, 10, 9]];
const LINES: [[u32; 2]; 8] = [[0, 1], [1, 2], [2, 3], [3, 4], [5, 6], [7, 8], [8, 9], [9, 10]];

/// Settings for a list in which winding and first vertices show, and the same for strips.
fn list_and_strip(topology: Topology) -> [Settings; 2] {
    let mut list = Settings::new(32, 32);
    list.pipeline.topology = topology;
    list.pipeline.cull = Cull::Back;
    list.interpolation = Interpolation::Flat;
    let mut strip = list;
    strip.is_strip = true;
    [list, strip]
}

proptest! {
    #[test]
    fn strips_equal_their_lists(seed: u64) {
        let positions = positions(seed, 11, 1.2);
        let mesh = Mesh::new(&positions).with_attributes(&positions);
        for (topology, indices) in [
            (Topology::TriangleList, TRIANGLES.as_flattened()),
            (Topology::LineList, LINES.as_flattened()),
        ] {
            let [list, strip] = list_and_strip(topology);
            let expected = render(&list, &mesh.with_indices(indices)).unwrap();
            prop_assert_eq!(&render(&strip, &mesh.with_indices(&STRIPS)).unwrap(), &expected);
            prop_assert!(failures(&strip, &mesh.with_indices(&STRIPS), &expected).is_empty());
        }
    }
}

#[test]
fn wrong_assembly_fails() {
    let positions = positions(3, 11, 1.0);
    let mesh = Mesh::new(&positions).with_attributes(&positions);
    let [mut list, mut strip] = list_and_strip(Topology::TriangleList);
    let unturned = [0, 1, 2, 1, 2, 3, 2, 3, 4, 7, 8, 9, 8, 9, 10];
    let frame = render(&list, &mesh.with_indices(&unturned)).unwrap();
    assert_eq!(failures(&strip, &mesh.with_indices(&STRIPS), &frame), ["ids"]);

    // OpenGL's order has the right winding, but another first vertex.
    list.pipeline.cull = Cull::None;
    strip.pipeline.cull = Cull::None;
    let first_two_swapped = [0, 1, 2, 2, 1, 3, 2, 3, 4, 7, 8, 9, 9, 8, 10];
    let frame = render(&list, &mesh.with_indices(&first_two_swapped)).unwrap();
    assert_eq!(failures(&strip, &mesh.with_indices(&STRIPS), &frame), ["color"]);

    let without_restarts = render(&strip, &mesh).unwrap();
    assert_eq!(failures(&strip, &mesh.with_indices(&STRIPS), &without_restarts), ["ids"]);
}

#[test]
fn bad_strips_are_named() {
    let positions = positions(0, 4, 1.0);
    let mesh = Mesh::new(&positions);
    let [list, strip] = list_and_strip(Topology::TriangleList);
    assert!(
        refusal(&strip, &mesh.with_indices(&[0, 1, 65_535])).starts_with("`indices`: 65535 at [2]")
    );
    assert!(refusal(&list, &mesh.with_indices(&[0, 1, RESTART])).starts_with("`indices`"));
    assert!(refusal(&list_and_strip(Topology::PointList)[1], &mesh).starts_with("`topology`"));
}
