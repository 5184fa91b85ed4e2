//! No false alarm on other correct GPUs: each stage's cases pass on varied devices.

use libtest_mimic::Trial;
use refrast::device::Variation;
use refrast::golden::suite;
use refrast::gpu::raster;
use refrast::runner::{Outcome, Status};
use refrast::{Stage, Subject, fuzz, varied_adapter};

use crate::harness::Test;

pub const TESTS: &[Test] = &[
    Test::Plain("probes_find_what_a_seed_chose", probes_find_what_a_seed_chose),
    Test::Plain("fiber_takes_no_quotient_for_exact", fiber_takes_no_quotient_for_exact),
];

/// The seeds from 1 up to this are run, unless `REFRAST_SEEDS` gives another number.
const SEEDS: u64 = 4;

/// The generated cases of a stage on each device, unless `PROPTEST_CASES` gives another number.
const GENERATED_CASES: u32 = 8;

pub fn trial(stage: &'static Stage) -> Trial {
    Trial::test(format!("{}::varied", stage.name), move || {
        let seeds = std::env::var("REFRAST_SEEDS").map_or(Ok(SEEDS), |text| text.parse())?;
        let count =
            std::env::var("PROPTEST_CASES").map_or(Ok(GENERATED_CASES), |text| text.parse())?;
        let files = suite::of_stage(stage.name);
        let mut subjects = files.iter().map(Subject::open).collect::<Result<Vec<_>, _>>()?;
        // A scene can share a stage's folder, and takes far longer.
        subjects.retain(|subject| subject.case().stage == stage.name);

        let mut failures = String::new();
        for seed in 1..=seeds {
            let gpu = varied_adapter(seed)?.open()?;
            for subject in &subjects {
                let outcome = Outcome::of_twin(subject, &gpu)?;
                if outcome.status != Status::Pass {
                    failures += &format!("\n{outcome}");
                }
            }
            let findings = fuzz::run(stage, Some(&gpu), seed, 0..count)?;
            assert!(findings.unsupported.is_empty(), "seed {seed}: {:?}", findings.unsupported);
            if let Some(failure) = findings.failure {
                let command = format!("refrast fuzz {} --vary {seed} --seed {seed}", stage.name);
                failures +=
                    &format!("\ncase {} of `{command}`:\n{}", failure.index, failure.verdict);
            }
        }
        if failures.is_empty() { Ok(()) } else { Err(failures.into()) }
    })
}

fn probes_find_what_a_seed_chose() {
    for seed in 1..=20 {
        let variation = Variation::new(seed);
        let gpu = varied_adapter(seed).unwrap().open().unwrap();
        assert_eq!(raster::subpixel_bits(&gpu).unwrap(), variation.subpixel_bits(), "{variation}");
        assert_eq!(raster::fill_rule(&gpu).unwrap(), variation.fill_rule(), "{variation}");
    }
}

/// These cases failed while the twin halved the frame's size by a division.
fn fiber_takes_no_quotient_for_exact() {
    for (seed, index) in [(6, 5), (9, 4), (13, 7)] {
        let gpu = varied_adapter(seed).unwrap().open().unwrap();
        let findings =
            fuzz::run(Stage::named("fiber").unwrap(), Some(&gpu), seed, [index]).unwrap();
        assert_eq!(findings.passed, 1, "case {index} of seed {seed}");
    }
}
