//! Sets of code points, as sorted ranges.

use std::ops::RangeInclusive;

pub(super) const LAST_CODE_POINT: u32 = 0x10FFFF;

/// First and last member.
pub(super) type Span = (u32, u32);

pub(super) const DIGITS: &[Span] = &[(0x30, 0x39)];
pub(super) const WORD: &[Span] = &[(0x30, 0x39), (0x41, 0x5A), (0x5F, 0x5F), (0x61, 0x7A)];
pub(super) const LINE_TERMINATORS: &[Span] = &[(0x0A, 0x0A), (0x0D, 0x0D), (0x2028, 0x2029)];
pub(super) const SPACES: &[Span] = &[
    (0x09, 0x0D),
    (0x20, 0x20),
    (0xA0, 0xA0),
    (0x1680, 0x1680),
    (0x2000, 0x200A),
    (0x2028, 0x2029),
    (0x202F, 0x202F),
    (0x205F, 0x205F),
    (0x3000, 0x3000),
    (0xFEFF, 0xFEFF),
];

/// The spans are sorted, and neither overlap nor touch.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct CharSet(Vec<Span>);

impl CharSet {
    pub(super) fn new(mut spans: Vec<Span>) -> Self {
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let joins = next.0 <= kept.1 + 1;
            if joins {
                kept.1 = kept.1.max(next.1);
            }
            joins
        });
        Self(spans)
    }

    pub(super) fn of(spans: &[Span]) -> Self {
        Self::new(spans.to_vec())
    }

    pub(super) fn from_ranges(ranges: &mut dyn Iterator<Item = RangeInclusive<u32>>) -> Self {
        Self::new(ranges.map(RangeInclusive::into_inner).collect())
    }

    pub(super) fn spans(&self) -> &[Span] {
        &self.0
    }

    pub(super) fn contains(&self, code: u32) -> bool {
        spans_contain(&self.0, code)
    }

    pub(super) fn sole_member(&self) -> Option<u32> {
        match self.0[..] {
            [(first, last)] if first == last => Some(first),
            _ => None,
        }
    }

    pub(super) fn complement(&self) -> Self {
        let mut gaps = Vec::with_capacity(self.0.len() + 1);
        let mut next = 0;
        for &(first, last) in &self.0 {
            if first > next {
                gaps.push((next, first - 1));
            }
            next = last + 1;
        }
        if next <= LAST_CODE_POINT {
            gaps.push((next, LAST_CODE_POINT));
        }
        Self(gaps)
    }

    pub(super) fn complement_if(self, negated: bool) -> Self {
        if negated { self.complement() } else { self }
    }

    pub(super) fn without(&self, other: &Self) -> Self {
        let mut excluded = self.complement().0;
        excluded.extend_from_slice(&other.0);
        Self::new(excluded).complement()
    }
}

pub(super) fn spans_contain(spans: &[Span], code: u32) -> bool {
    let index = spans.partition_point(|span| span.1 < code);
    spans.get(index).is_some_and(|span| span.0 <= code)
}
