//! The operators on integers and booleans, for operands that are not known exactly.

use super::Bound;
use super::bound::{Form, Progression};
use crate::numbers::Exact;
use crate::program::{Binary, Unary};

impl Bound {
    /// A boolean that may be true, false or either.
    pub(super) fn boolean(may_be_true: bool, may_be_false: bool) -> Self {
        match may_be_true && may_be_false {
            true => Self::of(Form::Either([0, 1])),
            false => Self::exact(may_be_true.into()),
        }
    }

    /// Whether, as a boolean, it may be `value`.
    pub(super) fn may_be(self, value: bool) -> bool {
        if value { self.bits() != Some(0) } else { self.admits(0) }
    }

    fn progression(self) -> Option<Progression> {
        match self.form {
            Form::Progression(progression) => Some(progression),
            _ => None,
        }
    }
}

pub(super) fn unary(operator: Unary, operand: Bound) -> Bound {
    let exactly = |bits| {
        let mut words = [bits];
        Exact::new().unary(operator, &mut words);
        Bound::exact(words[0])
    };
    let joined = operand.few(64).and_then(|words| words.map(exactly).reduce(Bound::join));
    joined.unwrap_or(if operator == Unary::ReverseBits {
        Bound::ANY
    } else {
        Bound::integers(0, 32)
    })
}

pub(super) fn binary(operator: Binary, left: Bound, right: Bound) -> Bound {
    let exactly = |mut words: [u32; 2]| {
        Exact::new().binary(operator, &mut words);
        Bound::exact(words[0])
    };
    if let (Form::Exact(left), Form::Exact(right)) = (left.form, right.form) {
        return exactly([left, right]);
    }
    if let Some(progression) = on_progressions(operator, left, right) {
        return Bound::of(Form::Progression(progression));
    }

    // With two cases at most, try each.
    let tried = match (left.bits(), right.bits()) {
        (Some(left), _) => right
            .few(2)
            .and_then(|rights| rights.map(|right| exactly([left, right])).reduce(Bound::join)),
        (_, Some(right)) => left
            .few(2)
            .and_then(|lefts| lefts.map(|left| exactly([left, right])).reduce(Bound::join)),
        _ => None,
    };
    tried.unwrap_or_else(|| on_ranges(operator, left, right))
}

/// The result, if it is still a progression. A place in a queue must stay one on its way to an index.
fn on_progressions(operator: Binary, left: Bound, right: Bound) -> Option<Progression> {
    let Some(words) = left.progression() else {
        let commutes = matches!(operator, Binary::Add | Binary::Multiply);
        right.progression().filter(|_| commutes)?;
        return on_progressions(operator, right, left);
    };
    let scaled = |factor: u32| {
        let stride = words.stride.checked_mul(factor).filter(|&stride| stride != 0)?;
        Some(Progression { first: words.first.checked_mul(factor)?, stride, ..words })
    };
    let result = match (operator, right.progression()) {
        // A workgroup's place in one queue, and an invocation's place within the workgroup's share.
        (Binary::Add, Some(other)) if other.stride == words.stride => Progression {
            first: words.first.checked_add(other.first)?,
            last_turn: words.last_turn.checked_add(other.last_turn)?,
            ticket: words.ticket.max(other.ticket),
            ..words
        },
        (Binary::Add, _) => Progression { first: words.first.wrapping_add(right.bits()?), ..words },
        (Binary::Subtract, _) => {
            Progression { first: words.first.wrapping_sub(right.bits()?), ..words }
        }
        (Binary::Multiply, _) => scaled(right.bits()?)?,
        (Binary::ShiftLeft, _) => scaled(1 << (right.bits()? % 32))?,
        _ => return None,
    };
    result.last_turn.checked_mul(result.stride)?.checked_add(result.first).map(|_| result)
}

fn on_ranges(operator: Binary, left: Bound, right: Bound) -> Bound {
    use Binary::*;
    let is_signed = matches!(
        operator,
        DivideSigned | RemainderSigned | MinSigned | MaxSigned | LessSigned | LessEqualSigned
    );
    let range = |bound: Bound| match operator {
        // These wrap, so the sign does not matter.
        Add | Subtract | Multiply => bound.narrowest(),
        _ if is_signed => bound.signed().map(i64::from),
        _ => bound.unsigned().map(i64::from),
    };
    let [a, b] = range(left);
    let [c, d] = range(right);
    let bitwise = |operation| Bound::of_fields(left.fields().bitwise(right.fields(), operation));
    let shifted = |shift: &dyn Fn(u32) -> Bound| {
        let counts = right
            .few(32)
            .and_then(|counts| counts.map(|count| shift(count % 32)).reduce(Bound::join));
        counts.unwrap_or(Bound::ANY)
    };

    match operator {
        // Fields that are added without a carry stay fields.
        Add if left.fields().support() & right.fields().support() == 0 => bitwise(|x, y| x | y),
        Add => Bound::integers(a + c, b + d),
        Subtract => Bound::integers(a - d, b - c),
        Multiply => at_corners([a, b], [c, d], i64::checked_mul),
        And => bitwise(|x, y| x & y),
        Or => bitwise(|x, y| x | y),
        Xor => bitwise(|x, y| x ^ y),
        ShiftLeft => shifted(&|count| Bound::of_fields(left.fields().shifted_left(count))),
        ShiftRightUnsigned => {
            shifted(&|count| Bound::of_fields(left.fields().shifted_right(count)))
        }
        ShiftRightSigned => shifted(&|count| {
            let [low, high] = left.fields().shifted_right_signed(count);
            Bound::integers(low, high)
        }),
        Equal | NotEqual => {
            let may_be_equal = match (left.bits(), right.bits()) {
                (Some(bits), _) => right.admits(bits),
                (_, Some(bits)) => left.admits(bits),
                _ => a <= d && c <= b,
            };
            Bound::boolean(may_be_equal || operator == NotEqual, may_be_equal || operator == Equal)
        }
        LessUnsigned | LessSigned => Bound::boolean(a < d, b >= c),
        LessEqualUnsigned | LessEqualSigned => Bound::boolean(a <= d, b > c),
        // An operand that surely wins keeps its form.
        MinUnsigned | MinSigned if b <= c => left,
        MinUnsigned | MinSigned if d <= a => right,
        MinUnsigned | MinSigned => Bound::integers(a.min(c), b.min(d)),
        MaxUnsigned | MaxSigned if a >= d => left,
        MaxUnsigned | MaxSigned if c >= b => right,
        MaxUnsigned | MaxSigned => Bound::integers(a.max(c), b.max(d)),
        DivideUnsigned | DivideSigned if c > 0 || d < 0 => {
            at_corners([a, b], [c, d], i64::checked_div)
        }
        RemainderUnsigned | RemainderSigned if c == d && c != 0 && a / c == b / c => {
            Bound::integers(a % c, b % c)
        }
        RemainderUnsigned | RemainderSigned => {
            let greatest = (c.abs().max(d.abs()) - 1).max(0);
            Bound::integers(a.clamp(-greatest, 0), b.clamp(0, greatest))
        }
        _ => Bound::ANY,
    }
}

/// The results of an `operation` that is monotonic in each operand.
fn at_corners(left: [i64; 2], right: [i64; 2], operation: fn(i64, i64) -> Option<i64>) -> Bound {
    let mut low = i64::MAX;
    let mut high = i64::MIN;
    for (left, right) in left.into_iter().flat_map(|left| right.map(|right| (left, right))) {
        let Some(result) = operation(left, right) else { return Bound::ANY };
        low = low.min(result);
        high = high.max(result);
    }
    Bound::integers(low, high)
}

/// The address `base + index * stride`, and whether the index may be `count` or more. The address is
/// `None` if it surely is, and else that of the indices in bounds.
pub(super) fn element(base: Bound, index: Bound, count: u32, stride: u32) -> (Option<Bound>, bool) {
    // Step 1: the indices in bounds.
    let [low, high] = match index.signed() {
        [low, high] if low < 0 && high >= 0 && !index.admits(1 << 31) => [0, high as u32],
        _ => index.unsigned(),
    };
    let may_be_outside = index.unsigned()[1] >= count;
    if low >= count {
        return (None, true);
    }
    let mut indices = match index.form {
        Form::Progression(words) => words,
        Form::Either([first, second]) => {
            Progression { first, stride: second - first, last_turn: 1, ticket: 0 }
        }
        _ => Progression { first: low, stride: 1, last_turn: high - low, ticket: 0 },
    };
    if indices.first >= count {
        return (None, true);
    }
    indices.last_turn = indices.last_turn.min((count - 1 - indices.first) / indices.stride);

    // Step 2: their addresses. Within a binding, nothing wraps.
    let mut offsets = Progression {
        first: indices.first * stride,
        stride: if indices.last_turn == 0 { stride } else { indices.stride * stride },
        ..indices
    };
    match base.form {
        Form::Exact(base) => offsets.first = offsets.first.wrapping_add(base),
        Form::Progression(bases) if offsets.last_turn == 0 => {
            offsets = Progression { first: bases.first + offsets.first, ..bases };
        }
        _ => {
            // Two unknown indices may reach any multiple of the smallest scalar between the ends.
            let [first, last] = base.unsigned();
            let unit = if stride.is_multiple_of(4) && first.is_multiple_of(4) {
                scalar_stride(base)
            } else {
                1
            };
            let Some(end) = last.checked_add(offsets.last()) else { return (None, true) };
            let first = first + offsets.first;
            offsets =
                Progression { first, stride: unit, last_turn: (end - first) / unit, ticket: 0 };
        }
    }
    let is_single = offsets.last_turn == 0 && offsets.ticket == 0;
    let address = if is_single { Form::Exact(offsets.first) } else { Form::Progression(offsets) };
    (Some(Bound::of(address)), may_be_outside)
}

/// 4 if all of these addresses are a whole number of words apart, and else 1.
fn scalar_stride(addresses: Bound) -> u32 {
    if addresses.progression().is_some_and(|words| words.stride.is_multiple_of(4)) { 4 } else { 1 }
}
