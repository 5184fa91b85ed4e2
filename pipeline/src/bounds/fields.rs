//! A word as fields of bits, each with a range of its own.
//!
//! One range would say nothing of a packed word: if its top byte may be either of two codes, the
//! range holds every value of the other three.

/// Fields of bits. Each holds its part of `low`, plus up to its part of `span`, modulo its size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fields {
    pub(super) low: u32,
    pub(super) span: u32,
    /// The lowest bit of each field. Bit 0 is always set.
    pub(super) starts: u32,
}

/// One field, moved down to bit 0.
#[derive(Clone, Copy)]
pub(super) struct Field {
    start: u32,
    /// As many ones as it has bits.
    pub(super) mask: u32,
    pub(super) low: u32,
    pub(super) span: u32,
}

impl Field {
    /// Its least and its greatest value.
    pub(super) fn hull(self) -> [u32; 2] {
        match self.low.checked_add(self.span) {
            Some(high) if high <= self.mask => [self.low, high],
            _ => [0, self.mask],
        }
    }

    pub(super) fn values(self) -> impl Iterator<Item = u32> {
        (0..=self.span).map(move |step| self.low.wrapping_add(step) & self.mask)
    }

    /// The shortest range that holds both, which starts where one of them does.
    fn join(self, other: Self) -> Self {
        let span_from = |first: Self, second: Self| {
            let gap = second.low.wrapping_sub(first.low) & self.mask;
            first.span.max(gap.saturating_add(second.span)).min(self.mask)
        };
        let options = [(span_from(self, other), self.low), (span_from(other, self), other.low)];
        let (span, low) = options[0].min(options[1]);
        Self { low, span, ..self }
    }
}

impl Fields {
    /// A single field.
    pub(super) fn range(low: u32, span: u32) -> Self {
        Self { low, span, starts: 1 }
    }

    pub(super) fn bits(self) -> Option<u32> {
        (self.span == 0).then_some(self.low)
    }

    /// The fields, from the lowest.
    fn each(self) -> impl Iterator<Item = Field> {
        let mut starts = self.starts;
        std::iter::from_fn(move || {
            let start = (starts != 0).then(|| starts.trailing_zeros())?;
            starts &= starts - 1;
            let mask = u32::MAX >> (32 - (starts.trailing_zeros() - start));
            Some(Field {
                start,
                mask,
                low: self.low >> start & mask,
                span: self.span >> start & mask,
            })
        })
    }

    fn collect(fields: impl Iterator<Item = Field>) -> Self {
        let mut word = Self::range(0, 0);
        for Field { start, mask, low, span } in fields {
            word.low |= (low & mask) << start;
            word.span |= span.min(mask) << start;
            word.starts |= 1 << start;
        }
        word
    }

    pub(super) fn admits(self, bits: u32) -> bool {
        self.each()
            .all(|field| (bits >> field.start).wrapping_sub(field.low) & field.mask <= field.span)
    }

    /// Whether each field may differ by one code at most, or by 2⁻¹² of its range. The
    /// figure is our choice: half the digits of the float that it was made from.
    pub(super) fn is_near_one_word(self) -> bool {
        let is_near = |field: Field| {
            field.span <= 1 || (field.mask < 1 << 24 && field.span <= field.mask >> 12)
        };
        self.each().all(is_near)
    }

    /// The least and the greatest word.
    pub(super) fn hull(self) -> [u32; 2] {
        [0, 1].map(|end| self.each().map(|field| field.hull()[end] << field.start).sum())
    }

    /// The bits that may be set.
    pub(super) fn support(self) -> u32 {
        let of_field = |field: Field| {
            let [low, high] = field.hull();
            (high | u32::MAX.checked_shr((low ^ high).leading_zeros()).unwrap_or(0)) << field.start
        };
        self.each().map(of_field).sum()
    }

    pub(super) fn with_sign_flipped(self) -> Self {
        Self { low: self.low ^ 1 << 31, ..self }
    }

    /// These words and maybe more, with a field starting at each bit of `starts`.
    pub(super) fn split(mut self, starts: u32) -> Self {
        for bit in crate::lanes::lanes_of((starts & !self.starts).into()) {
            let bit = bit as u32;
            self = Self::collect(self.each().flat_map(|field| {
                let width = bit.wrapping_sub(field.start);
                if width >= field.mask.count_ones() {
                    return [Some(field), None].into_iter().flatten();
                }
                // The lower part wraps as the field counts up, and each time the upper part gains 1.
                let mask = (1 << width) - 1;
                let carries = (u64::from(field.low & mask) + u64::from(field.span)) >> width;
                let lower = Field { mask, ..field };
                let upper = Field {
                    start: bit,
                    mask: field.mask >> width,
                    low: field.low >> width,
                    span: carries as u32,
                };
                [Some(lower), Some(upper)].into_iter().flatten()
            }));
        }
        self
    }

    /// The same words, with each field ending at the highest bit that it may have set.
    fn trimmed(self) -> Self {
        let end = |field: Field| {
            let width = 32 - field.hull()[1].leading_zeros();
            if field.span == 0 { 0 } else { 1_u32.checked_shl(field.start + width).unwrap_or(0) }
        };
        self.split(self.each().map(end).fold(0, |starts, end| starts | end))
    }

    /// Combines two words field by field, once they have the same fields.
    fn zip(self, other: Self, combine: impl Fn(Field, Field) -> Field) -> Self {
        let starts = self.starts | other.starts;
        let pairs = self.split(starts).each().zip(other.split(starts).each());
        Self::collect(pairs.map(|(own, theirs)| combine(own, theirs)))
    }

    pub(super) fn join(self, other: Self) -> Self {
        self.zip(other, Field::join)
    }

    /// `&`, `|` or `^`, as `operation` does it to two words.
    pub(super) fn bitwise(self, other: Self, operation: fn(u32, u32) -> u32) -> Self {
        /// The most pairs of values that are tried one by one.
        const FEW: u64 = 64;

        // Where a constant changes between ones and zeros, so does what it does to the other word.
        let changes = |word: Self| word.bits().map_or(0, |bits| bits ^ bits << 1);
        let is_and = operation(1, 0) == 0;
        let left = if is_and { self.split(changes(other)) } else { self.trimmed() };
        let right = if is_and { other.split(changes(self)) } else { other.trimmed() };

        left.zip(right, |own, theirs| {
            // A field of all zeros or all ones keeps, flips or overwrites the other.
            for (field, constant) in [(own, theirs), (theirs, own)] {
                if constant.span == 0 && (constant.low == 0 || constant.low == field.mask) {
                    let [of_zeros, of_ones] =
                        [0, field.mask].map(|bits| operation(bits, constant.low));
                    return match of_zeros.cmp(&of_ones) {
                        std::cmp::Ordering::Less => field,
                        std::cmp::Ordering::Equal => Field { low: of_zeros, span: 0, ..field },
                        std::cmp::Ordering::Greater => {
                            Field { low: !field.low.wrapping_add(field.span), ..field }
                        }
                    };
                }
            }
            let whole = Field { low: 0, span: own.mask, ..own };
            if (u64::from(own.span) + 1).saturating_mul(u64::from(theirs.span) + 1) > FEW {
                return whole;
            }
            let results = own
                .values()
                .flat_map(|own| theirs.values().map(move |theirs| operation(own, theirs)));
            let (low, high) =
                results.fold((u32::MAX, 0), |(low, high), bits| (low.min(bits), high.max(bits)));
            Field { low, span: high - low, ..own }
        })
    }

    /// Shifted left by less than 32.
    pub(super) fn shifted_left(self, count: u32) -> Self {
        let kept = self.split(1 << ((32 - count) % 32));
        Self { low: kept.low << count, span: kept.span << count, starts: kept.starts << count | 1 }
    }

    /// Shifted right by less than 32, with zeros coming in.
    pub(super) fn shifted_right(self, count: u32) -> Self {
        let kept = self.split(1 << count);
        let starts = kept.starts >> count | 1 << ((32 - count) % 32);
        Self { low: kept.low >> count, span: kept.span >> count, starts }
    }

    /// Shifted right by less than 32, with copies of the sign coming in.
    pub(super) fn shifted_right_signed(self, count: u32) -> [i64; 2] {
        let biased = self.with_sign_flipped().shifted_right(count).hull();
        biased.map(|biased| i64::from(biased) - (1 << (31 - count)))
    }

    /// The floats of a `range`, in a format whose sign is the bit `sign`. `bits` encodes a magnitude.
    pub(super) fn of_signed_magnitudes(range: [f32; 2], sign: u32, bits: fn(f32) -> u32) -> Self {
        let [low, high] = range;
        let [at_low, at_high] = range.map(|end| bits(end.abs()));
        let greatest = at_low.max(at_high);
        let least = at_low.min(at_high);
        if low > 0.0 || high < 0.0 {
            return Self::range(u32::from(high < 0.0) << sign | least, greatest - least);
        }
        Self { low: 0, span: 1 << sign | greatest, starts: 3 << sign | 1 }
    }

    /// The range of the floats in the bits up to `sign`, unless a magnitude may be beyond `greatest`.
    /// `value` decodes a magnitude.
    pub(super) fn signed_magnitudes(
        self,
        sign: u32,
        greatest: u32,
        value: fn(u32) -> f32,
    ) -> Option<[f32; 2]> {
        let part = |mask: u32| self.bitwise(Self::range(mask, 0), |word, mask| word & mask).hull();
        let magnitudes = part((1 << sign) - 1);
        let [least, most] = magnitudes.map(value);
        (magnitudes[1] <= greatest).then(|| match part(1 << sign).map(|bit| bit != 0) {
            [false, false] => [least, most],
            [true, true] => [-most, -least],
            _ => [-most, most],
        })
    }
}
