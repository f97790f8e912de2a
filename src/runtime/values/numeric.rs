//! Operations on doubles alone: the Number type's, and the grammar of numeric strings.

use crate::heap::Units;

pub(crate) const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;

/// <https://tc39.es/ecma262/#sec-toint32>
#[inline(always)]
pub(crate) fn to_int32(number: f64) -> i32 {
    if number.abs() < 9.2e18 { number as i64 as i32 } else { huge_to_int32(number) }
}

#[cold]
fn huge_to_int32(number: f64) -> i32 {
    let shift = ((number.to_bits() >> 52) & 0x7FF) as u32 - 1075;
    let low_bits = (number.to_bits() as u32).checked_shl(shift).unwrap_or(0) as i32;
    if number < 0.0 { low_bits.wrapping_neg() } else { low_bits }
}

/// <https://tc39.es/ecma262/#sec-numeric-types-number-exponentiate>
pub(crate) fn exponentiate(base: f64, exponent: f64) -> f64 {
    if exponent.is_nan() || (base.abs() == 1.0 && exponent.is_infinite()) {
        return f64::NAN;
    }
    libm::pow(base, exponent)
}

/// WhiteSpace or LineTerminator.
pub(crate) fn is_white_space(unit: u16) -> bool {
    matches!(unit, 9..=13 | 32 | 0xA0 | 0x1680 | 0x2000..=0x200A | 0x2028 | 0x2029 | 0x202F | 0x205F | 0x3000 | 0xFEFF)
}

pub(crate) fn trim(units: Units) -> Units {
    let start = units.iter().position(|unit| !is_white_space(unit)).unwrap_or(units.len());
    let end = (units.slice(start..units.len()).iter().rposition(|unit| !is_white_space(unit)))
        .map_or(start, |last| start + last + 1);
    units.slice(start..end)
}

/// The trimmed text, if it is ASCII, less any `0x`, `0o` or `0b`; and the radix that names.
pub(in crate::runtime) fn numeric_text(units: Units) -> Option<(String, u32)> {
    let bytes = match trim(units) {
        Units::Latin1(bytes) => bytes.to_vec(),
        Units::Utf16(units) => units.iter().map(|&unit| unit.min(0xFF) as u8).collect(),
    };
    let mut text = String::from_utf8(bytes).ok().filter(|text| text.is_ascii())?;
    let radix = match text.as_bytes() {
        [b'0', b'x' | b'X', _, ..] => 16,
        [b'0', b'o' | b'O', _, ..] => 8,
        [b'0', b'b' | b'B', _, ..] => 2,
        _ => return Some((text, 10)),
    };
    text.drain(..2);
    Some((text, radix))
}

/// The nearest double to digits in a radix that is a power of two.
pub(crate) fn from_binary_radix(digits: impl Iterator<Item = u32>, radix: u32) -> f64 {
    let width = radix.ilog2();
    let (mut bits, mut exponent) = (0u64, 0i32);
    for digit in digits {
        if bits.leading_zeros() >= width {
            bits = bits << width | u64::from(digit);
        } else {
            // Far below the last place, one bit is enough to break a tie.
            bits |= u64::from(digit != 0);
            exponent = exponent.saturating_add(width as i32);
        }
    }
    libm::scalbn(bits as f64, exponent)
}

/// <https://tc39.es/ecma262/#sec-stringtonumber>
pub(crate) fn string_to_number(units: Units) -> f64 {
    let Some((text, radix)) = numeric_text(units) else { return f64::NAN };
    match text.as_str() {
        "" => 0.0,
        _ if radix != 10 && text.chars().all(|digit| digit.is_digit(radix)) => {
            from_binary_radix(text.chars().filter_map(|digit| digit.to_digit(radix)), radix)
        }
        _ if radix != 10 => f64::NAN,
        "Infinity" | "+Infinity" => f64::INFINITY,
        "-Infinity" => f64::NEG_INFINITY,
        // Rust's grammar is the same but for its words for infinity and NaN.
        _ if text.ends_with(|last: char| last.is_ascii_alphabetic()) => f64::NAN,
        _ => text.parse().unwrap_or(f64::NAN),
    }
}
