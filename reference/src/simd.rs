//! The choice of SIMD instructions at run time. No choice changes a bit of any result.

use std::cell::Cell;

use fearless_simd::{Level, Simd, dispatch};

thread_local! {
    /// What [`on_every_machine`] holds this thread to.
    static LEVEL: Cell<Option<Level>> = const { Cell::new(None) };
}

/// The SIMD level for this thread: the best of the CPU, unless a test holds it to another.
#[inline]
pub(crate) fn level() -> Level {
    LEVEL.get().unwrap_or_else(Level::new)
}

/// Runs `work` as compiled for the widest vectors of this CPU.
///
/// That reaches only what is inlined, so `work` and its hot callees are `#[inline(always)]`.
#[inline]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(level(), _ => work())
}

/// The SIMD level that [`vectorized`] would choose, for code that asks too often to look it up each
/// time.
#[derive(Clone, Copy, Debug)]
pub struct Vectorizer(Level);

impl Vectorizer {
    /// The level for this thread.
    pub fn current() -> Self {
        Self(level())
    }

    /// Runs `work` as compiled for this level. As with [`vectorized`], that reaches only what is
    /// inlined.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        dispatch!(self.0, _ => work())
    }
}

/// Runs `test` at each SIMD level that this CPU has, on 1, 2 and 7 threads. Its argument names the
/// level and the thread count, for use in a failure's message.
///
/// # Panics
/// If the threads cannot be started.
pub fn on_every_machine(test: impl Fn(&str) + Sync) {
    for level in levels() {
        for threads in [1, 2, 7] {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .start_handler(move |_| LEVEL.set(Some(level)))
                .build()
                .expect("threads start");
            pool.install(|| test(&format!("{level:?} on {threads} threads")));
        }
    }
}

/// Every SIMD level that this CPU has.
fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let levels = [
        best.as_sse2().map(Simd::level),
        best.as_sse4_2().map(Simd::level),
        best.as_avx2().map(Simd::level),
        best.as_avx512().map(Simd::level),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let levels = [Some(dispatch!(best, simd => Simd::level(simd)))];
    levels.into_iter().flatten().collect()
}
