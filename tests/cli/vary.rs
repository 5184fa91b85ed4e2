//! `--vary` and `REFRAST_VARY`.

use refrast::device::Variation;

use crate::workspace::Workspace;

#[test]
fn a_run_tells_its_choices_and_its_failures_repeat_on_the_same_device() {
    let workspace = Workspace::new();
    let choices = format!("varied by {}", Variation::new(7));
    workspace.run("run hiz --vary 7", 0).says(&["refrast (seed 7)"]).warns(&[&choices]);

    let fault = &refrast::faults::Fault::select("hiz").unwrap()[0].name;
    let repeat = format!(" --vary 7 --fault {fault}");
    workspace.run(&format!("run --vary 7 --adapter refrast --fault {fault}"), 1).says(&[&repeat]);

    // The line does not need the variable.
    let mut command = workspace.command(&format!("run --adapter refrast --fault {fault}"));
    let output = command.env("REFRAST_VARY", "7").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(&repeat));
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches(&choices).count(), 1);
}

#[test]
fn adapters_shows_the_choices_beside_the_probes() {
    let workspace = Workspace::new();
    for seed in 1..=4 {
        let adapters = workspace.run(&format!("adapters --vary {seed} --json"), 0).json();
        let chosen = &adapters[0]["variation"];
        assert_eq!(chosen["subpixel bits"], adapters[0]["subpixel_bits"].to_string());
        assert_eq!(
            chosen["fill rule"],
            adapters[0]["fill_rule"].as_str().unwrap().replace('_', "-")
        );
    }
    workspace.run("adapters --vary 1", 0).says(&["chosen by the seed:", "rounding: "]);
}

#[test]
fn a_seed_must_be_a_number_and_goes_with_no_other_adapter() {
    let workspace = Workspace::new();
    workspace.run("run hiz --vary many", 2).warns(&["--vary", "many"]);
    for command in ["run hiz", "adapters"] {
        workspace.run(&format!("{command} --vary 1 --adapter all"), 2).warns(&["cannot go with"]);
    }
}
