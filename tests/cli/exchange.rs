//! `eval`, `export`, `check` and `render`: what goes to and comes from other engines.

use refrast::Stage;
use refrast::reference::{Array, Scalar, Values, unravel};

use crate::workspace::{TRI, Workspace};

#[test]
fn every_built_in_case_exports_whole_and_passes_its_own_check() {
    let here = Workspace::new();
    for id in here.run("list", 0).out.lines() {
        here.run(&format!("export {id} -o {id}/x"), 0);
        here.run(&format!("eval {id}/x/case.toml -o {id}/out"), 0);
        for name in here.files(&format!("{id}/out")) {
            assert!(
                here.read(&name) == here.read(&name.replace("/out/", "/x/expected/")),
                "{name}"
            );
        }
        here.run(&format!("check {id}/x/case.toml {id}/out"), 0);
    }
}

#[test]
fn one_changed_value_in_any_output_fails_and_is_named() {
    let here = Workspace::new();
    for stage in Stage::all().map(|stage| stage.name) {
        let ids = here.run(&format!("list {stage}"), 0).out;
        here.run(&format!("export {} -o x-{stage}", ids.lines().next().unwrap()), 0);
        let files = here.files(&format!("x-{stage}/expected"));
        // A solver's iterations are reported, not judged.
        for file in files.into_iter().filter(|file| !file.ends_with("iterations.npy")) {
            let whole = here.load(&file);
            let mut values: Vec<_> =
                (0..whole.values().len()).map(|at| whole.values().number(at)).collect();
            let offset = values.len() / 2;
            let Some(value) = values.get_mut(offset) else { continue };
            *value = if whole.scalar() == Scalar::F32 { f64::NAN } else { (*value + 1e9) % 4e9 };
            here.save(&file, &Array::new(whole.shape(), Values::F64(values)).unwrap());

            let name = file.rsplit(['/', '.']).nth(1).unwrap();
            let element = format!("{name}[{}", unravel(whole.shape(), offset)[0]);
            here.run(&format!("check x-{stage}/case.toml x-{stage}/expected"), 1).says(&[&element]);
            here.save(&file, &whole);
        }
    }
}

#[test]
fn a_missing_or_misshapen_output_is_bad_input() {
    let here = Workspace::new();
    here.write("tri.toml", TRI);
    here.run("eval tri.toml -o out", 0);
    here.save("out/points.npy", &Array::from_list(vec![[0.0f32; 3]]));
    here.run("check tri.toml out", 2).warns(&["points.npy", "[1, 3]"]);
    std::fs::remove_file(here.path("out/points.npy")).unwrap();
    here.run("check tri.toml out", 2).warns(&["points.npy"]);
}

#[test]
fn eval_reports_its_time_alone() {
    let here = Workspace::new();
    here.write("tri.toml", TRI);
    let report = here.run("eval tri.toml -o out --json --repeat 3", 0).json();
    assert!(report["seconds"].as_f64().unwrap() > 0.0);
    assert_eq!(here.load("out/offsets.npy").shape(), [2]);
}

#[test]
fn an_export_never_replaces_its_own_source() {
    let here = Workspace::new();
    here.write("case.toml", TRI);
    here.run("export case.toml -o .", 2).warns(&["is an input"]);
    assert_eq!(here.read("case.toml"), TRI.as_bytes());
    assert!(!here.path("factors.npy").exists());
}

#[test]
fn a_model_is_an_input_and_a_picture() {
    let here = Workspace::new();
    here.write("square.OBJ", "v 0 0 0\nv 9 0 0\nv 9 9 0\nv 0 9 0\nf 1 2 3 4\n");
    here.write(
        "square.toml",
        "stage = 'raster'\nparams = { width = 9, height = 9 }\n\
         inputs = { positions = 'square.OBJ', indices = 'square.OBJ' }",
    );
    here.run("eval square.toml -o out", 0);
    let ids = here.load("out/ids.npy").to_list::<u32>("ids").unwrap();
    assert!(ids.contains(&1) && ids.contains(&2) && ids[0] == 0);

    here.run("render square.OBJ -o model.png --size 40x30", 0);
    let picture = refrast::golden::image::read(&here.path("model.png")).unwrap();
    let picture = picture.to_grid();
    assert!(picture[(20, 15)][0] > picture[(0, 0)][0] + 0.1);
    here.run("render square.toml -o case.png", 0).says(&["case.png"]);
}
