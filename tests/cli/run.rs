//! `run`, `list` and `adapters`.

use crate::workspace::{TRI, Workspace};

#[test]
fn without_an_adapter_the_twins_run_on_the_reference_device() {
    let here = Workspace::new();
    let cases = here.run("list", 0).out.lines().count();
    let printed = here.run("run --json", 0);
    let report = printed.warns(&["reference device", "lavapipe"]).json();
    assert_eq!([&report["passed"], &report["failed"], &report["skipped"]], [2 * cases, 0, 0]);
    for key in ["id", "stage", "adapter", "status"] {
        assert!(report["cases"][0][key].is_string(), "{key}");
    }
}

#[test]
fn an_adapter_that_is_asked_for_and_missing_is_status_3() {
    let here = Workspace::new();
    here.write("tri.toml", TRI);
    for line in [
        "run --adapter all",
        "REFRAST_REQUIRE_GPU=1 run",
        "adapters",
        "eval tri.toml -o out --on gpu",
        "render bezier -o out.png --on gpu",
    ] {
        here.run(line, 3).warns(&["no adapter"]);
    }
    assert_eq!(here.files("."), ["./tri.toml"]);
}

#[test]
fn the_reference_device_can_be_asked_for_by_name() {
    let here = Workspace::new();
    let report = here.run("run hiz/odd-size --adapter RefRast --json", 0).json();
    assert_eq!([&report["passed"], &report["skipped"]], [2, 0]);
    assert!(
        report["cases"].as_array().unwrap().iter().any(|case| case["adapter"] == "refrast on noop")
    );
    here.run("run hiz --adapter refrast --fault hiz/nearest", 1);
    here.run("run hiz/odd-size --adapter refrastic", 3);
    here.run("REFRAST_LOOP_BUDGET=many run hiz/odd-size", 3)
        .warns(&["REFRAST_LOOP_BUDGET is `many`"]);
}

#[test]
fn selectors_are_ids_prefixes_files_and_folders() {
    let here = Workspace::new();
    let stage = here.run("list tessellate", 0).out;
    let first = stage.lines().next().unwrap();
    assert!(stage.lines().all(|id| id.starts_with("tessellate/")));
    assert_eq!(here.run("list tessel tessellate/", 0).out, stage);
    assert_eq!(here.run(&format!("list {first}"), 0).out.trim(), first);

    here.write("mine/deep/b.toml", TRI);
    here.write("mine/a.toml", TRI);
    here.write("mine/Cargo.toml", "[package]\nname = 'mine'");
    assert_eq!(here.run("list mine ./mine/a.toml", 0).out, "mine/a.toml\nmine/deep/b.toml\n");
    here.run("run tesselate", 2).warns(&["did you mean `tessellate`"]);
    here.run("eval tessellate -o out", 2).warns(&["this command takes one"]);
}

#[test]
fn the_goldens_hold_at_any_thread_count() {
    for threads in [1, 7] {
        Workspace::new().run(&format!("run --threads {threads}"), 0).says(&[" 0 failed"]);
    }
}

#[test]
fn without_an_adapter_fuzz_judges_the_reference_but_takes_no_shader() {
    let here = Workspace::new();
    let printed = here.run("fuzz lod --cases 5 --seed 9 --json", 0);
    let report = printed.warns(&["only the reference"]).json();
    assert_eq!([&report["passed"], &report["failed"], &report["seed"]], [5, 0, 9]);
    here.write("lod.wgsl", here.run("shader lod", 0).out);
    here.run("fuzz lod --shader lod=lod.wgsl", 3).warns(&["no adapter"]);
    here.run("eval lod/crowd -o out --shader lod=lod.wgsl", 2).warns(&["--on gpu"]);
    here.run("fuzz lod --shader lod=gone.wgsl", 2).warns(&["gone.wgsl"]);
    here.run("shader hi-z", 2).warns(&["did you mean `hiz`"]);
}
