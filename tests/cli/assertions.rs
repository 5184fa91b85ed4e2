//! The assertions for users' own tests.

use std::panic::{AssertUnwindSafe, catch_unwind};

use refrast::compare::diff::Tolerance;
use refrast::golden::Case;
use refrast::reference::{Array, Arrays, Grid};
use refrast::testing::{Golden, assert_outputs};

use crate::workspace::Workspace;

fn complaint(assertion: impl FnOnce()) -> String {
    *catch_unwind(AssertUnwindSafe(assertion)).unwrap_err().downcast().unwrap()
}

#[test]
fn a_golden_is_written_only_on_request() {
    let here = Workspace::new();
    let old = Array::from_list(vec![0.0f32, 1.0]);
    let new = Array::from_list(vec![0.0f32, 1.25]);
    let golden = Golden::at(here.path("a.npy")).updating(false);
    assert!(complaint(|| golden.assert_array(&old)).contains("REFRAST_BLESS=1"));
    assert!(!here.path("a.npy").exists());

    golden.clone().updating(true).assert_array(&old);
    golden.assert_array(&old);

    let message = complaint(|| golden.assert_array(&new));
    assert!(message.contains("values[1]") && message.contains("a.diff.npy"), "{message}");
    assert_eq!(here.load("a.npy"), old);
    assert_eq!(here.load("a.diff.npy").values().number(1), 0.25);
    golden.within(Tolerance::new(0.25, 0.0, 0)).assert_array(&new);
}

#[test]
fn named_arrays_must_all_be_there_and_match() {
    let here = Workspace::new();
    let depth = &Array::from_list(vec![f32::NAN, 1.0]);
    let next_depth = &Array::from_list(vec![f32::NAN, 1.0f32.next_down()]);
    let stencil = &Array::from_list(vec![3u32, 4]);
    let golden = Golden::at(here.path("a.npz")).updating(false);
    golden.clone().updating(true).assert_arrays([("depth", depth), ("stencil", stencil)]);
    golden.assert_arrays([("stencil", stencil), ("depth", depth)]);

    let refusal = |arrays: &[(&str, &Array)]| complaint(|| golden.assert_arrays(arrays.to_vec()));
    let message = refusal(&[("stencil", stencil), ("depth", next_depth)]);
    assert!(message.contains("depth[1]") && message.contains("a.diff.npz"), "{message}");
    assert!(refusal(&[("depth", depth)]).contains(r#"got ["depth"]"#));
    assert!(refusal(&[("depth", depth), ("ids", stencil)]).contains("expected the arrays"));
    assert!(refusal(&[("depth", depth), ("depth", depth)]).contains("two arrays are named"));
    assert!(refusal(&[]).contains("no array"));
}

#[test]
fn one_code_of_one_pixel_fails_a_picture() {
    let here = Workspace::new();
    let mut picture = Grid::from_fn(256, 2, |x, _| [x as u8; 4]);
    let golden = Golden::at(here.path("a.png")).updating(false);
    golden.clone().updating(true).assert_picture(&picture);
    golden.assert_picture(&picture);
    picture[(7, 1)][3] += 1;
    assert!(complaint(|| golden.assert_picture(&picture)).contains("pixels[1, 7, 3]"));
    assert!(here.path("a.diff.png").exists());
}

#[test]
fn wrong_outputs_give_the_verdict_and_pictures() {
    let case = Case::new("hiz")
        .with_input("depth", Array::from_grid(Grid::from_fn(2, 2, |x, _| x as f32)));
    let message = complaint(|| {
        assert_outputs(
            case,
            &Arrays::new().with("level_1", Array::from_grid(Grid::filled(1, 1, 0.0f32))),
        )
    });
    let picture = std::path::Path::new(message.rsplit_once("wrote ").unwrap().1);
    assert!(
        message.contains("expected 1.0, got 0.0") && picture.ends_with("diff.png"),
        "{message}"
    );
    std::fs::remove_dir_all(picture.parent().unwrap()).unwrap();
}
