//! How passes are run.

/// What a user may choose about the running of a pass.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The instructions that one batch of invocations may run, after which a loop counts as endless.
    ///
    /// A batch is one workgroup, or a few small ones. The default, 2²⁸, takes some seconds.
    pub loop_budget: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { loop_budget: 1 << 28 }
    }
}
