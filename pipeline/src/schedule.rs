//! Hands the batches of a pass to threads, in order, and lets a batch wait for those before it.
//!
//! A batch is claimed only by a thread that is running. So the earliest unfinished batch never
//! waits, and a wait always ends, however few of the threads ever start.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::Error;
use crate::machine::Turn;

/// The most batches that a worker claims at once. Longer runs keep it in its own cache lines.
const LONGEST_RUN: u64 = 16;

/// How often a wait looks again before it gives its core away.
const SPINS: u32 = 256;

/// Stands for no batch. It is later than any.
const NONE: u64 = u64::MAX;

/// A counter with its cache line to itself.
#[repr(align(128))]
struct Counter(AtomicU64);

pub(crate) struct Schedule {
    batch_count: u64,
    /// The batches that a worker claims at once.
    run_length: u64,
    /// The first batch that nobody has claimed.
    next: Counter,
    /// For each worker, the earliest batch in which it may still make an ordered operation.
    holding: Vec<Counter>,
    /// The earliest batch that has failed.
    failed: Counter,
    state: Mutex<State>,
    worker_left: Condvar,
}

#[derive(Default)]
struct State {
    busy_workers: usize,
    /// The error of the batch `failed`.
    error: Option<Error>,
}

impl Schedule {
    /// If `is_ordered`, batches wait for each other, so each worker claims only one at a time.
    pub(crate) fn new(batch_count: u64, is_ordered: bool) -> Self {
        let workers = batch_count.clamp(1, rayon::current_num_threads() as u64);
        // Leave each worker several runs, so that all finish at about the same time.
        let run_length = (batch_count / (8 * workers)).clamp(1, LONGEST_RUN);
        let counter = |value| Counter(AtomicU64::new(value));
        Self {
            batch_count,
            run_length: if is_ordered { 1 } else { run_length },
            next: counter(0),
            holding: (0..workers).map(|_| counter(NONE)).collect(),
            failed: counter(NONE),
            state: Mutex::default(),
            worker_left: Condvar::new(),
        }
    }

    /// Has this thread, and as many of the rayon pool's as come in time, each do `work`.
    ///
    /// This thread never waits in rayon. There it could pick up another job of the caller's, which
    /// might need a lock that the caller holds.
    pub(crate) fn run(
        self,
        work: impl Fn(&mut Worker) -> Result<(), Error> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let shared = Arc::new((self, work));
        let (schedule, work) = &*shared;
        for index in 1..schedule.holding.len() {
            let shared = Arc::clone(&shared);
            rayon::spawn(move || shared.0.work_as(index, &shared.1));
        }
        schedule.work_as(0, work);
        schedule.finish()
    }

    /// Does `work` as the worker of this `index`.
    pub(crate) fn work_as(
        &self,
        index: usize,
        work: impl FnOnce(&mut Worker) -> Result<(), Error>,
    ) {
        let Some(mut worker) = self.join(index) else { return };
        // rayon would answer a panic by ending the process.
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut worker)));
        if let Err(error) = outcome.unwrap_or(Err(Error::Panicked)) {
            worker.fail(error);
        }
    }

    /// Starts the worker of this `index`, unless it comes too late to find work.
    fn join(&self, index: usize) -> Option<Worker<'_>> {
        let mut state = self.lock();
        if self.next.0.load(SeqCst) >= self.batch_count || state.error.is_some() {
            return None;
        }
        state.busy_workers += 1;
        // Until it has claimed a batch, it may turn out to hold any.
        self.holding[index].0.store(0, SeqCst);
        Some(Worker { schedule: self, index, batch: 0, run: 0..0, has_turn: false })
    }

    /// Waits for the workers that have started. One of them must have run out of batches.
    fn finish(&self) -> Result<(), Error> {
        let idle = self.worker_left.wait_while(self.lock(), |state| state.busy_workers > 0);
        idle.unwrap_or_else(PoisonError::into_inner).error.clone().map_or(Ok(()), Err)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A thread that takes part in a pass.
pub(crate) struct Worker<'a> {
    schedule: &'a Schedule,
    index: usize,
    /// The batch that it is running.
    batch: u64,
    /// The batches that it has claimed and not started.
    run: Range<u64>,
    has_turn: bool,
}

impl Worker<'_> {
    /// The next batch to run, if there is one.
    pub(crate) fn claim(&mut self) -> Option<u64> {
        let schedule = self.schedule;
        if self.run.is_empty() {
            let first = schedule.next.0.fetch_add(schedule.run_length, SeqCst);
            self.run = first..first.saturating_add(schedule.run_length).min(schedule.batch_count);
        }
        self.batch = self.run.next()?;
        self.has_turn = false;
        self.hold(self.batch);
        (!self.is_cancelled()).then_some(self.batch)
    }

    /// Ends the pass with `error`, unless an earlier batch fails too. Those run on, so that the same
    /// error is reported on any number of threads.
    fn fail(self, error: Error) {
        let mut state = self.schedule.lock();
        if self.batch < self.schedule.failed.0.fetch_min(self.batch, SeqCst) {
            state.error = Some(error);
        }
    }

    fn hold(&self, batch: u64) {
        self.schedule.holding[self.index].0.store(batch, Release);
    }
}

impl Turn for Worker<'_> {
    fn wait(&mut self) {
        if std::mem::replace(&mut self.has_turn, true) {
            return;
        }
        for other in &self.schedule.holding {
            let mut spins = 0;
            while other.0.load(Acquire) < self.batch {
                if spins < SPINS {
                    spins += 1;
                    std::hint::spin_loop();
                } else {
                    std::thread::yield_now();
                }
            }
        }
    }

    fn pass_on(&mut self) {
        self.hold(self.batch + 1);
    }

    fn is_cancelled(&self) -> bool {
        self.schedule.failed.0.load(Relaxed) < self.batch
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        self.hold(NONE);
        self.schedule.lock().busy_workers -= 1;
        self.schedule.worker_left.notify_all();
    }
}

/// A worker that runs a shader many times for one batch, and so keeps its turn to the batch's end.
pub(crate) struct WholeTurn<'a, 'b>(pub(crate) &'a mut Worker<'b>);

impl Turn for WholeTurn<'_, '_> {
    fn wait(&mut self) {
        self.0.wait();
    }

    fn pass_on(&mut self) {}

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}
