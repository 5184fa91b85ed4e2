//! What each operator does to plain words.

mod exact;
mod operations;
mod scalar;

pub(crate) use exact::Exact;
pub(crate) use scalar::canonical;

/// The `K` operands and the result of one instruction, in each of its lanes.
///
/// An operation is chosen once and then handed over, so that the loop around it can vectorize.
pub(crate) trait Lanewise<W, const K: usize> {
    /// Applies `operation` in each lane.
    fn map(self, operation: impl Fn([W; K]) -> W);

    /// Applies `operation` to runs of lanes, each a single lane or a number of whole vectors.
    fn map_runs(self, operation: impl Fn([&[W]; K], &mut [W]));
}

/// The operands of a single lane. The result takes the place of the first.
impl<W: Copy, const K: usize> Lanewise<W, K> for &mut [W; K] {
    #[inline(always)]
    fn map(self, operation: impl Fn([W; K]) -> W) {
        self[0] = operation(*self);
    }

    fn map_runs(self, operation: impl Fn([&[W]; K], &mut [W])) {
        let operands = *self;
        operation(operands.each_ref().map(std::slice::from_ref), &mut self[..1]);
    }
}
