//! Judges a set of cases on correct GPUs, and measures how much of their outputs is open.

use refrast::compare::Verdict;
use refrast::golden::Case;
use refrast::{Stage, gpu};

use crate::devices::Device;
use crate::known_faults::KnownFault;

/// A case, and what to call it.
pub struct Named {
    pub name: String,
    pub case: Case,
}

/// Cases of one kind.
#[derive(Clone, Copy)]
pub struct Set {
    pub name: &'static str,
    pub cases: fn() -> Vec<Named>,
    /// The cases whose open shares count, one for each shader or program.
    pub singles: fn() -> Vec<Named>,
    /// Whether the drivers take so long over it that only a full run gives it to them.
    pub is_slow_to_compile: bool,
}

/// The share of a case's outputs that may be open, in the median over a set.
const MOST_OPEN: f64 = 0.05;

impl Set {
    /// No device may fail a case, except by a known fault.
    ///
    /// One that lacks a feature skips it, but must run most of the set.
    pub fn check_on(self, devices: &[Device]) {
        let cases = (self.cases)();
        let mut alarms = Vec::new();
        for device in devices {
            let mut judged = 0;
            for Named { name, case } in &cases {
                let stage = Stage::named(&case.stage).unwrap();
                let mut outcome = stage.judge_twin(&device.gpu, case.clone());
                let faults = KnownFault::of(&device.name, case);
                if !faults.is_empty() && outcome.as_ref().is_ok_and(|verdict| !verdict.passed()) {
                    let known: Vec<_> = faults.iter().map(|fault| fault.description).collect();
                    println!("{name} fails on {}, where {}", device.name, known.join(", and "));
                    let avoided =
                        faults.iter().try_fold(case.clone(), |case, fault| fault.avoided(case));
                    let Some(avoided) = avoided else { continue };
                    outcome = stage.judge_twin(&device.gpu, avoided);
                }
                match outcome {
                    Ok(verdict) if verdict.passed() => judged += 1,
                    Ok(verdict) => {
                        let failures: Vec<_> =
                            verdict.failures().map(|check| check.to_string()).collect();
                        alarms.push(format!("{name} on {}:\n{}", device.name, failures.join("\n")));
                    }
                    Err(gpu::Error::Unsupported(_)) => {}
                    Err(error) => alarms.push(format!("{name} on {}: {error}", device.name)),
                }
            }
            println!("{}: {judged} of {} cases pass on {}", self.name, cases.len(), device.name);
            if 2 * judged < cases.len() {
                alarms.push(format!("{} passes only {judged} cases", device.name));
            }
        }
        assert!(alarms.is_empty(), "{} false alarms:\n{}", alarms.len(), alarms.join("\n"));
    }

    /// The reference must pass each case, with little open in the median.
    pub fn check_open_shares(self) {
        const MOST_ROWS: usize = 200;
        let cases = (self.singles)();
        let mut shares = Vec::new();
        println!("| Shader | Open | Why |\n| --- | --- | --- |");
        for Named { name, case } in &cases {
            let job = Stage::named(&case.stage).unwrap().job(case.clone());
            let job = job.unwrap_or_else(|error| panic!("{name}: {error}"));
            let verdict = job.judge(&job.reference().unwrap()).unwrap();
            assert!(verdict.passed(), "{name}:\n{verdict}");

            let share = open_share(&verdict);
            shares.push(share);
            if cases.len() <= MOST_ROWS {
                let cause = verdict.checks.iter().find_map(|check| check.open_cause.as_ref());
                let why = cause.and_then(|cause| cause.reason.lines().next()).unwrap_or("");
                println!("| `{name}` | {:.1}% | {why} |", 100.0 * share);
            }
        }

        shares.sort_by(f64::total_cmp);
        let median = shares[shares.len() / 2];
        let mean = shares.iter().sum::<f64>() / shares.len() as f64;
        let over = shares.iter().filter(|&&share| share > MOST_OPEN).count();
        println!(
            "{}: of {} cases, {:.1}% is open in the median and {:.1}% in the mean; {over} are over 5%",
            self.name,
            shares.len(),
            100.0 * median,
            100.0 * mean,
        );
        assert!(median < MOST_OPEN);
    }
}

/// The share of all written elements that is open.
fn open_share(verdict: &Verdict) -> f64 {
    let open: u64 = verdict.checks.iter().map(|check| check.open).sum();
    let written: u64 = verdict.checks.iter().map(|check| check.compared - check.unwritten).sum();
    open as f64 / written.max(open).max(1) as f64
}
