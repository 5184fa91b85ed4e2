//! The golden store under a full disk, a kill, and two writers at once.

#![cfg(unix)]

use std::time::Duration;

use crate::workspace::Workspace;

const CASES: usize = 12;

fn write_cases(here: &Workspace, seed: usize) {
    for case in 0..CASES {
        let depth =
            format!("{{ generator = 'uniform', shape = [96, 96], seed = {} }}", 100 * seed + case);
        here.write(
            &format!("cases/{case}.toml"),
            format!("stage = 'hiz'\n[inputs]\ndepth = {depth}"),
        );
    }
}

/// The seed whose cases all match the store. There must be one.
fn whole_for(here: &Workspace, seeds: [usize; 2]) -> usize {
    let matches = |&seed: &usize| {
        write_cases(here, seed);
        here.command("run cases").output().unwrap().status.success()
    };
    seeds.into_iter().find(matches).expect("the store is whole")
}

#[test]
fn a_full_disk_leaves_the_old_goldens() {
    let here = Workspace::new();
    write_cases(&here, 0);
    here.run("bless cases", 0);
    let before = here.files("cases/goldens");
    write_cases(&here, 1);
    // Every write past 2 KiB fails, as one on a full disk does.
    here.run_after("trap '' XFSZ; ulimit -f 4", "bless cases", 2)
        .warns(&["cases/goldens", "too large"]);
    assert_eq!(whole_for(&here, [1, 0]), 0);
    assert_eq!(here.files("cases/goldens"), before);
}

#[test]
fn a_killed_bless_leaves_the_old_goldens_or_the_new() {
    let here = Workspace::new();
    let mut blessed = 0;
    write_cases(&here, 0);
    here.run("bless cases", 0);
    let count = here.files("cases/goldens").len();
    for seed in 1..6 {
        write_cases(&here, seed);
        let before = here.files("cases/goldens");
        let mut bless = here.command("bless cases").spawn().unwrap();
        while here.files("cases/goldens") == before && bless.try_wait().unwrap().is_none() {}
        std::thread::sleep(Duration::from_millis(seed.pow(3) as u64 - 1));
        _ = bless.kill();
        bless.wait().unwrap();
        blessed = whole_for(&here, [blessed, seed]);
    }
    here.run("bless cases", 0);
    assert_eq!(here.files("cases/goldens").len(), count, "what was left half-done is swept");
}

#[test]
fn blesses_at_once_lose_nothing_of_each_other() {
    let here = Workspace::new();
    write_cases(&here, 0);
    let start = |case| here.command(&format!("bless cases/{case}.toml")).spawn().unwrap();
    for mut bless in (0..CASES).map(start).collect::<Vec<_>>() {
        assert!(bless.wait().unwrap().success());
    }
    // Each case passes against its golden, and on the reference device.
    assert_eq!(here.run("run cases --json", 0).json()["passed"], 2 * CASES);
}
