//! Reading the input, in either width.

use crate::regexp::ast::Assertion;
use crate::regexp::filter::{END_OF_INPUT, Key, key_of};
use crate::regexp::program::Class;
use crate::regexp::unicode::join_surrogates;

pub(super) trait Unit: Copy + Eq + Into<u32> {
    const IS_UTF16: bool;

    fn find(text: &[Self], unit: u16) -> Option<usize>;
}

impl Unit for u8 {
    const IS_UTF16: bool = false;

    #[inline]
    fn find(text: &[u8], unit: u16) -> Option<usize> {
        memchr::memchr(u8::try_from(unit).ok()?, text)
    }
}

impl Unit for u16 {
    const IS_UTF16: bool = true;

    #[inline]
    fn find(text: &[u16], unit: u16) -> Option<usize> {
        text.iter().position(|&candidate| candidate == unit)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Text<'a, U> {
    pub(super) units: &'a [U],
    /// Whether a surrogate pair is one character.
    pub(super) unicode: bool,
}

impl<U: Unit> Text<'_, U> {
    #[inline(always)]
    pub(super) fn unit(self, position: usize) -> Option<u32> {
        self.units.get(position).map(|&unit| unit.into())
    }

    #[inline(always)]
    fn unit_before(self, position: usize) -> Option<u32> {
        self.unit(position.wrapping_sub(1))
    }

    #[inline(always)]
    pub(super) fn key(self, position: usize) -> Key {
        self.unit(position).map_or(END_OF_INPUT, key_of)
    }

    /// The character whose two halves lie on either side of `position`.
    #[inline(always)]
    pub(super) fn pair_around(self, position: usize) -> Option<u32> {
        if !U::IS_UTF16 || !self.unicode {
            return None;
        }
        join_surrogates(self.unit_before(position)?, self.unit(position)?)
    }

    /// The next character in a direction, and the position past it.
    #[inline(always)]
    pub(super) fn step(self, position: usize, backward: bool) -> Option<(u32, usize)> {
        let unit = if backward { self.unit_before(position) } else { self.unit(position) }?;
        let past = |width| if backward { position - width } else { position + width };
        Some(self.pair_around(past(1)).map_or((unit, past(1)), |code| (code, past(2))))
    }

    #[inline(always)]
    pub(super) fn step_in(self, class: &Class, position: usize, backward: bool) -> Option<usize> {
        self.step(position, backward)
            .filter(|&(code, _)| class.contains(code))
            .map(|(_, past)| past)
    }

    /// Where the members of a class that is not wide stop, or `limit`.
    #[inline(always)]
    pub(super) fn skip(self, class: &Class, from: usize, limit: usize) -> usize {
        let window = self.units.get(from..limit).unwrap_or_default();
        from + window.iter().position(|&unit| !class.contains(unit.into())).unwrap_or(window.len())
    }

    #[inline(always)]
    pub(super) fn has_literal(self, position: usize, literal: &[u16]) -> bool {
        self.units.get(position..position + literal.len()).is_some_and(|units| {
            units.iter().zip(literal).all(|(&unit, &expected)| unit.into() == u32::from(expected))
        })
    }

    #[inline(always)]
    pub(super) fn satisfies(self, assertion: Assertion, position: usize) -> bool {
        match assertion {
            Assertion::Start => position == 0,
            Assertion::End => position == self.units.len(),
            Assertion::LineStart => self.unit_before(position).is_none_or(is_line_terminator),
            Assertion::LineEnd => self.unit(position).is_none_or(is_line_terminator),
            Assertion::WordBoundary { negated, folded } => {
                let in_word = |unit: Option<u32>| unit.is_some_and(|unit| is_word(unit, folded));
                (in_word(self.unit_before(position)) != in_word(self.unit(position))) != negated
            }
        }
    }
}

fn is_line_terminator(unit: u32) -> bool {
    matches!(unit, 0x0A | 0x0D | 0x2028 | 0x2029)
}

#[inline(always)]
fn is_word(unit: u32, folded: bool) -> bool {
    const LONG_S: u32 = 0x17F;
    const KELVIN: u32 = 0x212A;
    match u8::try_from(unit) {
        Ok(byte) => byte.is_ascii_alphanumeric() || byte == b'_',
        Err(_) => folded && matches!(unit, LONG_S | KELVIN),
    }
}
