//! `diff`.

use refrast::golden::image::encode_png;
use refrast::reference::{Array, Grid};

use crate::workspace::Workspace;

#[test]
fn images_differ_by_pixels_and_alpha_counts() {
    let here = Workspace::new();
    let mut pixels = Grid::filled(4, 3, [255; 4]);
    here.write("a.png", encode_png(&pixels).unwrap());
    pixels[(1, 2)] = [254, 254, 255, 255];
    here.write("b.png", encode_png(&pixels).unwrap());
    pixels[(3, 0)][3] = 0;
    here.write("c.PNG", encode_png(&pixels).unwrap());

    assert_eq!(here.run("diff a.png a.png --json", 0).json()["differing"], 0);
    assert_eq!(here.run("diff a.png c.PNG --json", 1).json()["differing"], 2);
    here.run("diff a.png b.png --abs 0.004", 0);
    here.run("diff a.png c.PNG --abs 0.004", 1).says(&["[0, 3, 3]", "1 of 12 pixels"]);
    here.write("cut.png", &here.read("a.png")[..40]);
    here.run("diff a.png cut.png", 2).warns(&["cut.png"]);
}

#[test]
fn arrays_are_exact_unless_a_tolerance_is_given() {
    let here = Workspace::new();
    here.save("a.npy", &Array::from_list(vec![1.0f32, 100.0]));
    here.save("b.npy", &Array::from_list(vec![1.0f32, 100f32.next_up().next_up()]));
    here.save("longer.npy", &Array::from_list(vec![1.0f32, 100.0, 0.0]));
    for (options, status) in [
        ("", 1),
        ("--ulp 1", 1),
        ("--ulp 2", 0),
        ("--rel 1e-7", 1),
        ("--rel 1e-6", 0),
        ("--abs nan", 2),
    ] {
        here.run(&format!("diff a.npy b.npy {options}"), status);
    }
    here.run("diff a.npy longer.npy", 1).says(&["expected [2], got [3]"]);
}
