//! No false alarm: generated cases pass their rule, from the reference and from every adapter.

use libtest_mimic::Trial;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use refrast::Stage;
use refrast::golden::Case;

use crate::harness::on_each_adapter;

pub fn trials(stage: &'static Stage) -> [Trial; 2] {
    let reference = Trial::test(format!("{}::generated_on_reference", stage.name), move || {
        for_generated_cases(stage, |case| {
            let job = stage.job(case).unwrap();
            job.judge(&job.reference().unwrap()).unwrap().assert_passed();
        });
        Ok(())
    });
    let twin = on_each_adapter(format!("{}::generated_on_gpu", stage.name), move |gpu| {
        for_generated_cases(stage, |case| match stage.judge_twin(gpu, case.clone()) {
            Ok(verdict) if !verdict.passed() && crate::raster::meets_a_driver_fault(gpu, &case) => {
            }
            Err(refrast::gpu::Error::Unsupported(_)) if !gpu.adapter().is_compliant() => {}
            verdict => verdict.unwrap().assert_passed(),
        });
    });
    [reference, twin]
}

/// Runs `test` on a seeded sample; `PROPTEST_CASES` and `PROPTEST_RNG_SEED` choose another.
fn for_generated_cases(stage: &Stage, test: impl Fn(Case)) {
    let config = proptest::test_runner::contextualize_config(Config {
        cases: 32,
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Config::default()
    });
    let outcome = TestRunner::new(config).run(&stage.strategy(), |case| {
        test(case);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
