//! A quick, approximate answer to "can a match go on with this code unit?".

use super::charset::Span;
use super::unicode::first_unit;

/// A bit for each Latin-1 character, then one for each later block of 256 code units. The first
/// block needs no bit, so its place stands for the end of the input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Filter([u32; 16]);

/// What a filter is asked about: see [`key_of`].
pub(super) type Key = usize;

pub(super) const END_OF_INPUT: Key = 256;

#[inline(always)]
pub(super) fn key_of(unit: u32) -> Key {
    (if unit < 256 { unit } else { 256 + (unit >> 8) }) as Key
}

impl Filter {
    pub(super) const NOTHING: Self = Self([0; 16]);
    pub(super) const ANYTHING: Self = Self([u32::MAX; 16]);

    pub(super) fn of(spans: &[Span]) -> Self {
        let mut filter = Self::NOTHING;
        for &(first, last) in spans {
            if first < 256 {
                filter.add(first as Key, last.min(255) as Key);
            }
            if first <= 0xFFFF && last >= 256 {
                filter.add(key_of(first.max(256)), key_of(last.min(0xFFFF)));
            }
            if last > 0xFFFF {
                filter.add(key_of(first_unit(first.max(0x10000))), key_of(first_unit(last)));
            }
        }
        filter
    }

    fn add(&mut self, first: Key, last: Key) {
        for word in first / 32..=last / 32 {
            let (low, high) = (first.max(word * 32) % 32, last.min(word * 32 + 31) % 32);
            self.0[word] |= u32::MAX << low & u32::MAX >> (31 - high);
        }
    }

    pub(super) fn with(mut self, key: Key) -> Self {
        self.add(key, key);
        self
    }

    #[inline(always)]
    pub(super) fn admits(&self, key: Key) -> bool {
        self.0[key / 32 % 16] >> (key % 32) & 1 != 0
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}
