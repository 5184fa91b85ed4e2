//! Generated cases for any stage, and shrinking the one that fails.

mod shrink;
mod vary;

use std::collections::BTreeMap;

use blake3::Hasher;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use refrast_compare::{Conclusion, DEFAULT_MAX_OPEN, Verdict};
use refrast_golden::Case;
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::InputError;
use serde::Serialize;
pub use shrink::shrink;
pub use vary::variation;

use super::driver_faults;
use crate::stages::Stage;

/// What a run of generated cases found.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// How many cases passed.
    pub passed: u32,
    /// How many cases broke no rule, but left too much undecided to count as passed.
    pub inconclusive: u32,
    /// How many cases the adapter could not run, by reason.
    pub unsupported: BTreeMap<String, u32>,
    /// How many cases failed through a known fault of the driver, and passed without it, by fault.
    pub driver_faults: BTreeMap<String, u32>,
    /// The first case that failed. The run stops there.
    pub failure: Option<Failure>,
    /// A hash of every output that was judged. Two shaders with the same hash gave the same bits.
    pub outputs_hash: String,
}

/// A generated case that broke its rule.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The case's number in the seed's sequence.
    pub index: u32,
    /// The smallest case found that still fails.
    #[serde(skip)]
    pub case: Case,
    /// The verdict on the smallest case.
    pub verdict: Verdict,
}

/// How one generated case ended.
enum Trial {
    Passed,
    Inconclusive,
    /// The adapter cannot run it, for this reason.
    Unsupported(String),
    /// It met the known fault with this summary.
    DriverFault(String),
    Failed {
        case: Case,
        verdict: Box<Verdict>,
    },
}

/// Case number `index` of the sequence for `seed`. A later release may draw another sequence.
///
/// # Errors
/// If the stage's generator gives up.
pub fn case(stage: &Stage, seed: u64, index: u32) -> Result<Case, InputError> {
    // Each case has a key of its own, so that any one can be drawn without those before it.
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
///
/// # Errors
/// If a case cannot be generated or is refused, the adapter fails, or a replaced shader does not
/// fit. A case that the adapter does not support is only counted.
pub fn run(
    stage: &Stage,
    gpu: Option<&Gpu>,
    seed: u64,
    indices: impl IntoIterator<Item = u32>,
) -> Result<Findings, gpu::Error> {
    run_trials(stage, gpu, indices, |index, outputs| {
        try_case(stage, gpu, case(stage, seed, index)?, outputs)
    })
}

/// Judges the twin on `gpu`, or without one the reference, on the [variations](variation) of a
/// user's own `case` with these numbers.
///
/// # Errors
/// If `case` itself is refused or is a scene's, a name in `kept` is no input of it, the adapter
/// fails, or a replaced shader does not fit. A variation that the stage refuses is only counted,
/// among those that are not supported.
pub fn run_variations(
    case: &Case,
    kept: &[String],
    gpu: Option<&Gpu>,
    seed: u64,
    indices: impl IntoIterator<Item = u32>,
) -> Result<Findings, gpu::Error> {
    let stage = Stage::named(&case.stage)?;
    run_trials(stage, gpu, indices, |index, outputs| {
        match try_case(stage, gpu, variation(case, kept, seed, index)?, outputs) {
            Err(gpu::Error::Input(error)) if index > 0 => {
                Ok(Trial::Unsupported(format!("the varied case is refused for `{}`", error.field)))
            }
            trial => trial,
        }
    })
}

/// Has `trial` judge each case and add to the hash of the outputs, up to the first failure.
fn run_trials(
    stage: &Stage,
    gpu: Option<&Gpu>,
    indices: impl IntoIterator<Item = u32>,
    trial: impl Fn(u32, &mut Hasher) -> Result<Trial, gpu::Error>,
) -> Result<Findings, gpu::Error> {
    let mut findings = Findings::default();
    let mut outputs = Hasher::new();
    for index in indices {
        match trial(index, &mut outputs)? {
            Trial::Passed => findings.passed += 1,
            Trial::Inconclusive => findings.inconclusive += 1,
            Trial::Unsupported(reason) => *findings.unsupported.entry(reason).or_default() += 1,
            Trial::DriverFault(fault) => *findings.driver_faults.entry(fault).or_default() += 1,
            Trial::Failed { case, verdict } => {
                findings.failure =
                    Some(shrink_failure(stage, gpu, Failure { index, case, verdict: *verdict }));
                break;
            }
        }
    }
    findings.outputs_hash = outputs.finalize().to_string();
    Ok(findings)
}

/// `failure` with the smallest case found that still fails, and the verdict on that.
fn shrink_failure(stage: &Stage, gpu: Option<&Gpu>, failure: Failure) -> Failure {
    let Failure { index, case, mut verdict } = failure;
    let case = shrink(&stage.signature, case, |smaller| {
        match try_case(stage, gpu, smaller.clone(), &mut Hasher::new()) {
            Ok(Trial::Failed { verdict: found, .. }) => {
                verdict = *found;
                true
            }
            _ => false,
        }
    });
    Failure { index, case, verdict }
}

/// Judges the twin, or without a `gpu` the reference, and adds what it computed to the hash of `outputs`.
fn judge(
    stage: &Stage,
    gpu: Option<&Gpu>,
    case: Case,
    outputs: &mut Hasher,
) -> Result<Verdict, gpu::Error> {
    let job = match gpu {
        Some(gpu) => stage.job_on(gpu, case)?,
        None => stage.job(case)?,
    };
    let candidate = match gpu {
        Some(gpu) => job.twin(gpu)?,
        None => job.reference()?,
    };
    for (_, array) in candidate.iter() {
        outputs.update(&array.values().len().to_le_bytes());
        outputs.update(array.values().bytes());
    }
    Ok(job.judge(&candidate)?)
}

fn try_case(
    stage: &Stage,
    gpu: Option<&Gpu>,
    case: Case,
    outputs: &mut Hasher,
) -> Result<Trial, gpu::Error> {
    let verdict = match judge(stage, gpu, case.clone(), outputs) {
        Err(gpu::Error::Unsupported(reason)) => return Ok(Trial::Unsupported(reason)),
        verdict => verdict?,
    };
    match verdict.conclusion(DEFAULT_MAX_OPEN) {
        Conclusion::Pass => return Ok(Trial::Passed),
        Conclusion::Inconclusive => return Ok(Trial::Inconclusive),
        Conclusion::Fail => (),
    }

    // A known fault explains a failure only if the case passes without the feature at fault.
    let Some(fault) = gpu.and_then(|gpu| driver_faults::met_by(gpu.adapter(), &case)) else {
        return Ok(Trial::Failed { case, verdict: verdict.into() });
    };
    match try_case(stage, gpu, (fault.avoid)(case), outputs)? {
        Trial::Passed | Trial::Inconclusive => Ok(Trial::DriverFault(fault.summary.into())),
        other => Ok(other),
    }
}
