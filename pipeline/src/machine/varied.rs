//! What only the programs of a varied device ask of the machine.

use super::{Machine, Watcher};
use crate::lanes::{VECTOR, lanes_of};
use crate::vary::{MAX_OPERANDS, Varied};

impl<W: Watcher> Machine<'_, W> {
    #[inline(never)]
    pub(super) fn varied(&self, varied: &Varied) {
        let results = self.row(varied.result);
        let mut operands = [[0; VECTOR]; MAX_OPERANDS];
        let operands = &mut operands[..varied.operands.len()];
        let mut apply = |vector, lanes| {
            for (words, &operand) in operands.iter_mut().zip(&varied.operands) {
                *words = self.row(operand).vector(vector);
            }
            varied.apply(self.vectorizer, operands, lanes)
        };

        if varied.result.is_uniform() {
            return results.set_uniform(apply(0, 1)[0]);
        }
        for vector in lanes_of(self.control.vectors) {
            results.set_vector(vector, apply(vector, self.control.active.vector(vector)));
        }
    }

    /// Visits the active lanes in the order in which they change buffers.
    #[inline(always)]
    pub(super) fn in_lane_order(&self, visit: impl FnMut(usize)) {
        let active = &self.control.active;
        match &self.control.program.lane_order {
            None => active.lanes().for_each(visit),
            Some(lanes) => {
                lanes.iter().copied().filter(|&lane| active.contains(lane)).for_each(visit);
            }
        }
    }
}
