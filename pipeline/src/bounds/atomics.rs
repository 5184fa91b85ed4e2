//! Atomic operations, in any order.
//!
//! What a word ends as does not depend on the order if all its operations are one that commutes. What
//! an operation returns does: it may be any value that the word takes in any order, its *hull*. That
//! is known only once all have been made. So a pass is run again with the hulls that its last run
//! found, until a run finds nothing beyond them.

use naga::FastHashMap;

use super::bound::{Form, Progression};
use super::buffers::{MOST_PLACES, Reach};
use super::machine::BoundedMachine;
use super::operations::Operation;
use super::resources::initial;
use super::shadow::{Accessor, Cell, Shadow};
use super::{Bound, Cause, Reason, integer};
use crate::program::{Atomic, AtomicOperator, Binary, Buffer};

/// A word, for as long as its operations are in no order: the whole pass in a storage buffer, and from
/// one barrier to the next in a workgroup variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Scope {
    pub(super) buffer: u32,
    pub(super) word: u32,
    /// The batch and its epoch, for a workgroup variable.
    pub(super) within: Option<[u32; 2]>,
}

/// The hull of each word whose order shows.
pub(super) type Hulls = FastHashMap<Scope, Bound>;

/// The atomic operations on one word within its scope.
pub(super) struct Tally {
    before: Bound,
    /// The word after all of them, in the order in which they were run here.
    after: Bound,
    /// The invocation that made all of them, if one did.
    sole: Option<[u32; 2]>,
    /// The operator of those that change the word.
    operator: Option<AtomicOperator>,
    is_mixed: bool,
    /// All their operands.
    operands: Option<Bound>,
    /// Whether one of them surely happens.
    is_certain: bool,
    /// How far additions can take the word down, and up.
    reach: [i64; 2],
    /// Whether the shader uses a value that one of them returns.
    is_observed: bool,
    step: u32,
}

impl Tally {
    fn new(before: Bound, invocation: [u32; 2]) -> Self {
        Self {
            before,
            after: before,
            sole: Some(invocation),
            operator: None,
            is_mixed: false,
            operands: None,
            is_certain: false,
            reach: [0; 2],
            is_observed: false,
            step: 0,
        }
    }

    /// Counts an operation that changes the word, unless there is a `doubt` whether it happens.
    fn apply(
        &mut self,
        operator: AtomicOperator,
        value: Bound,
        expected: Bound,
        doubt: Option<Cause>,
    ) {
        let old = self.after;
        let combined = |operator| integer::binary(operator, old, value);
        let new = match operator {
            AtomicOperator::Load => return,
            AtomicOperator::Exchange => value,
            AtomicOperator::CompareExchange => {
                match integer::binary(Binary::Equal, old, expected).bits() {
                    Some(0) => old,
                    // Even then it may fail, for no reason.
                    _ => old.join(value),
                }
            }
            AtomicOperator::Add => combined(Binary::Add),
            AtomicOperator::And => combined(Binary::And),
            AtomicOperator::Or => combined(Binary::Or),
            AtomicOperator::Xor => combined(Binary::Xor),
            AtomicOperator::MinUnsigned => combined(Binary::MinUnsigned),
            AtomicOperator::MaxUnsigned => combined(Binary::MaxUnsigned),
            AtomicOperator::MinSigned => combined(Binary::MinSigned),
            AtomicOperator::MaxSigned => combined(Binary::MaxSigned),
        };
        let new = if doubt.is_some() { old.join(new) } else { new };
        let cause = [old.cause(), value.cause(), doubt].into_iter().flatten().min();
        self.after = without_ticket(new).blamed(cause);

        self.is_mixed |= *self.operator.get_or_insert(operator) != operator;
        self.is_certain |= doubt.is_none();
        if operator == AtomicOperator::Add {
            let [low, high] = value.signed().map(i64::from);
            self.reach = [
                self.reach[0].saturating_add(low.min(0)),
                self.reach[1].saturating_add(high.max(0)),
            ];
        } else {
            self.operands = Some(self.operands.map_or(value, |others| others.join(value)));
        }
    }

    /// What the word ends as.
    fn end(&self) -> Bound {
        let in_any_order = match (self.operator, self.operands) {
            _ if self.sole.is_some() => return self.after,
            _ if self.is_mixed => Bound::ANY,
            (Some(AtomicOperator::Exchange), Some(operands)) if self.is_certain => operands,
            (Some(AtomicOperator::Exchange | AtomicOperator::CompareExchange), Some(operands)) => {
                self.before.join(operands)
            }
            _ => return self.after,
        };
        without_ticket(in_any_order).or_cause(Some(Cause::new(self.step, Reason::Order)))
    }

    /// All that the word may hold on the way, if the shader can see that depend on the order.
    fn hull(&self) -> Option<Bound> {
        use AtomicOperator::*;
        let operator = self.operator.filter(|_| self.is_observed && self.sole.is_none())?;
        Some(match (operator, self.operands) {
            _ if self.is_mixed => Bound::ANY,
            (Add, _) => {
                let [low, high] = self.before.narrowest();
                Bound::integers(
                    low.saturating_add(self.reach[0]),
                    high.saturating_add(self.reach[1]),
                )
            }
            (And | Or | Xor, _) | (_, None) => Bound::ANY,
            // Each of these leaves the word as it is, or makes it an operand.
            (_, Some(operands)) => without_ticket(self.before.join(operands)),
        })
    }
}

/// The same words. A ticket that has passed through an atomic word is no longer its invocation's own.
fn without_ticket(bound: Bound) -> Bound {
    match bound.form {
        Form::Progression(words) => {
            Bound { form: Form::Progression(Progression { ticket: 0, ..words }), ..bound }
        }
        _ => bound,
    }
}

impl Shadow {
    /// Ends the scope of all atomic words of the buffer, and adds the hulls of those whose order shows.
    pub(super) fn settle(&self, buffer: u32, within: Option<[u32; 2]>, hulls: &mut Hulls) {
        let mut tallies = self.tallies();
        let mut cursor = self.cursor();
        for (word, tally) in tallies.drain().filter(|(_, tally)| tally.operator.is_some()) {
            if let Some(slot) = cursor.slot(word) {
                *slot =
                    Some(Cell { bound: tally.end(), step: tally.step, writer: Accessor::SHARED });
            }
            hulls.extend(tally.hull().map(|hull| (Scope { buffer, word, within }, hull)));
        }
    }
}

impl BoundedMachine<'_> {
    pub(super) fn pass_barrier(&mut self) {
        for (buffer, shadow) in (0..).zip(&self.own) {
            if let Some(shadow) = shadow {
                shadow.settle(buffer, Some([self.batch, self.epoch]), &mut self.hulls);
            }
        }
        self.epoch += 1;
    }

    pub(super) fn atomic(&mut self, operation: &Operation, atomic: &Atomic) {
        let Atomic { operator, address, result, .. } = *atomic;
        let buffer = address.buffer;
        self.atomic_count += 1;
        let Some(shadow) = self.shadow(buffer) else { return };
        let is_workgroup = matches!(
            self.control.program.interface.buffers[buffer as usize],
            Buffer::Workgroup { .. }
        );
        let within = is_workgroup.then_some([self.batch, self.epoch]);
        let words = self.resources.words(buffer);
        let order = operation.cause(Reason::Order);
        let doubts = self.doubts();
        let smears = shadow.smears();
        let mut tallies = shadow.tallies();
        let mut returned = Vec::new();

        for lane in self.control.active.lanes() {
            // Step 1: the words that it may reach.
            let bases = self.bound(address.base, lane);
            let bytes = match Reach::of(bases, address.offset) {
                Reach::Bytes(bytes) if bytes.last_turn < MOST_PLACES => bytes,
                reach => {
                    let words = if let Reach::Bytes(bytes) = reach {
                        bytes.word_range(1)
                    } else {
                        0..shadow.words
                    };
                    if operator != AtomicOperator::Load && !matches!(reach, Reach::Nowhere) {
                        shadow.smear(|smears| &mut smears.open, words, bases.cause());
                    }
                    returned.push(Bound::ANY.or_cause(bases.cause()).or_cause(order));
                    continue;
                }
            };
            let doubt = if bytes.last_turn == 0 { doubts(lane) } else { bases.cause().or(order) };
            let value = self.stored(atomic.value, lane);
            let invocation = [self.batch, lane as u32];

            // Step 2: count it in each, and find what it returns there.
            let mut olds = None;
            for word in bytes.words().map(|byte| byte / 4) {
                let tally = tallies.entry(word).or_insert_with(|| {
                    let before =
                        shadow.get(word).map_or_else(|| initial(words, word), |(bound, _)| bound);
                    Tally::new(before, invocation)
                });
                if result.is_some() {
                    tally.is_observed = true;
                    let old = match (
                        smears.over(word),
                        self.resources.hulls.get(&Scope { buffer, word, within }),
                    ) {
                        (Some(smear), _) => Bound::ANY.or_cause(smear.cause),
                        (_, Some(&hull)) if operator == AtomicOperator::Add => {
                            self.ticket(hull, value).or_cause(order)
                        }
                        (_, Some(hull)) => hull.or_cause(order),
                        (_, None) => tally.after,
                    };
                    olds = Some(olds.map_or(old, |others: Bound| others.join(old).or_cause(doubt)));
                }
                tally.sole = tally.sole.filter(|&sole| sole == invocation);
                if operator != AtomicOperator::Load {
                    tally.step = tally.step.max(operation.step);
                }
                tally.apply(operator, value, self.bound(atomic.expected, lane), doubt);
            }
            returned.extend(olds);
        }
        drop(tallies);

        if let Some(result) = result {
            let active = self.control.active;
            for (lane, old) in active.lanes().zip(returned) {
                self.set(result, lane, old.into());
            }
        }
    }

    /// What an addition of `amount` returns from a counter with this `hull`: a place in its queue.
    fn ticket(&self, hull: Bound, amount: Bound) -> Bound {
        let [first, last] = hull.unsigned();
        let least_amount = u32::try_from(amount.signed()[0]);
        match least_amount.ok().and_then(|amount| (last - first).checked_sub(amount)) {
            // Its own amount is still to come.
            Some(last_turn) if last < u32::MAX => Bound::of(Form::Progression(Progression {
                first,
                stride: 1,
                last_turn,
                ticket: self.atomic_count,
            })),
            _ => hull,
        }
    }
}
