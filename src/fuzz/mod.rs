//! Generated cases for any stage, and shrinking the one that fails.

mod shrink;

use std::collections::BTreeMap;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use refrast_compare::Verdict;
use refrast_golden::Case;
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::InputError;
use serde::Serialize;
pub use shrink::shrink;

use crate::{Stage, driver_faults};

/// What a run of generated cases found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// How many cases passed.
    pub passed: u32,
    /// How many the adapter could not run, by reason.
    pub unsupported: BTreeMap<String, u32>,
    /// How many failed through a known fault of the driver, and passed without it, by fault.
    pub driver_faults: BTreeMap<String, u32>,
    /// The first case that failed. The run stops there.
    pub failure: Option<Failure>,
}

/// A generated case that broke its rule.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// Its number in the seed's sequence.
    pub index: u32,
    /// The smallest case found that still fails.
    #[serde(skip)]
    pub case: Case,
    /// The verdict on that case.
    pub verdict: Verdict,
}

enum Trial {
    Passed,
    Unsupported(String),
    DriverFault(String),
    Failed(Case, Box<Verdict>),
}

/// Case number `index` of the sequence for `seed`. A later release may draw another sequence.
pub fn case(stage: &Stage, seed: u64, index: u32) -> Result<Case, InputError> {
    let mut key = [0; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    key[8..12].copy_from_slice(&index.to_le_bytes());
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, &key);
    let tree = stage.strategy().new_tree(&mut TestRunner::new_with_rng(Config::default(), random));
    let mut case = tree.map_err(|reason| InputError::new("seed", reason.message()))?.current();
    case.has_golden = false;
    Ok(case)
}

/// Judges the twin on `gpu`, or without one the reference, on the cases of `seed` with these numbers.
pub fn run(
    stage: &Stage,
    gpu: Option<&Gpu>,
    seed: u64,
    indices: impl IntoIterator<Item = u32>,
) -> Result<Findings, gpu::Error> {
    let mut findings = Findings::default();
    for index in indices {
        match try_case(stage, gpu, case(stage, seed, index)?)? {
            Trial::Passed => findings.passed += 1,
            Trial::Unsupported(reason) => *findings.unsupported.entry(reason).or_default() += 1,
            Trial::DriverFault(fault) => *findings.driver_faults.entry(fault).or_default() += 1,
            Trial::Failed(case, mut verdict) => {
                let case = shrink(&stage.signature, case, |smaller| {
                    let Ok(Trial::Failed(_, found)) = try_case(stage, gpu, smaller.clone()) else {
                        return false;
                    };
                    verdict = found;
                    true
                });
                findings.failure = Some(Failure { index, case, verdict: *verdict });
                break;
            }
        }
    }
    Ok(findings)
}

fn try_case(stage: &Stage, gpu: Option<&Gpu>, case: Case) -> Result<Trial, gpu::Error> {
    let verdict = match gpu.map(|gpu| stage.judge_twin(gpu, case.clone())) {
        Some(Err(gpu::Error::Unsupported(reason))) => return Ok(Trial::Unsupported(reason)),
        Some(verdict) => verdict?,
        None => stage.job(case.clone()).and_then(|job| job.judge(&job.reference()?))?,
    };
    if verdict.passed() {
        return Ok(Trial::Passed);
    }
    // A known fault explains a failure only if the case passes without the feature at fault.
    match gpu.and_then(|gpu| driver_faults::met_by(gpu.adapter(), &case)) {
        None => Ok(Trial::Failed(case, verdict.into())),
        Some(fault) => Ok(match try_case(stage, gpu, (fault.avoid)(case))? {
            Trial::Passed => Trial::DriverFault(fault.summary.into()),
            other => other,
        }),
    }
}
