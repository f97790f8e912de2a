//! What patterns need of Unicode 17: surrogates, case equivalence and properties.

pub(super) mod case;
#[cfg(test)]
mod generate;
pub(super) mod properties;
#[rustfmt::skip]
mod tables;

use icu_properties::CodePointSetData;
use icu_properties::props::{IdContinue, IdStart};

pub(super) fn is_surrogate(code: u32) -> bool {
    (0xD800..=0xDFFF).contains(&code)
}

#[inline]
pub(super) fn join_surrogates(lead: u32, trail: u32) -> Option<u32> {
    let (high, low) = (lead.wrapping_sub(0xD800), trail.wrapping_sub(0xDC00));
    (high < 0x400 && low < 0x400).then(|| 0x10000 + (high << 10) + low)
}

/// The first UTF-16 code unit of a code point.
pub(super) fn first_unit(code: u32) -> u32 {
    if code > 0xFFFF { 0xD800 + ((code - 0x10000) >> 10) } else { code }
}

pub(super) fn is_identifier_character(character: char, is_first: bool) -> bool {
    match character {
        '$' | '_' => true,
        _ if is_first => CodePointSetData::new::<IdStart>().contains(character),
        '\u{200C}' | '\u{200D}' => true,
        _ => CodePointSetData::new::<IdContinue>().contains(character),
    }
}
