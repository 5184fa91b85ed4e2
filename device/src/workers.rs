//! The threads on which submissions run.
//!
//! wgpu holds its locks throughout a submission, so the work must stay off the program's own rayon
//! pool. Were that pool's threads waiting for those locks, as when they upload textures, nothing
//! would run it. And a thread of that pool which waits for the work takes up other jobs meanwhile,
//! which may want a lock that it holds.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// One pool for each number of threads that has been asked for, shared by all devices.
static POOLS: Mutex<BTreeMap<usize, Arc<ThreadPool>>> = Mutex::new(BTreeMap::new());

/// Runs `work` in a pool as large as the caller's, and waits for it. An error is ready to be shown.
pub(crate) fn run(
    work: impl FnOnce() -> Result<(), String> + Send + 'static,
) -> Result<(), String> {
    let (sender, receiver) = mpsc::sync_channel(1);
    pool(rayon::current_num_threads())?.spawn(move || {
        // rayon would abort the process on a panic here.
        if let Ok(result) = panic::catch_unwind(AssertUnwindSafe(work)) {
            sender.send(result).ok();
        }
    });
    receiver.recv().map_err(|_| "the interpreter panicked, which is a bug in refrast")?
}

fn pool(threads: usize) -> Result<Arc<ThreadPool>, String> {
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(pool) = pools.get(&threads) {
        return Ok(pool.clone());
    }

    let pool = ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|index| format!("refrast {index}"))
        .build()
        .map_err(|error| format!("{threads} threads could not be started: {error}"))?;
    Ok(pools.entry(threads).or_insert(Arc::new(pool)).clone())
}
