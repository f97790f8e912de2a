//! Numeric literals.

use super::{Lexer, Token, TokenKind, digit_value};
use crate::syntax::options::{Parsed, syntax_error};

impl Lexer<'_> {
    pub(super) fn number(&mut self, token: &mut Token) -> Parsed<TokenKind> {
        self.buffer.clear();
        let mut radix = match [self.byte(0), self.byte(1).to_ascii_lowercase()] {
            [b'0', b'x'] => 16,
            [b'0', b'o'] => 8,
            [b'0', b'b'] => 2,
            _ => 10,
        };
        if radix != 10 {
            self.position += 2;
            self.required_digits(radix)?;
        } else if self.byte(0) == b'0' && matches!(self.byte(1), b'0'..=b'9' | b'_') {
            token.sloppy_only = true;
            self.digits(10)?;
            if self.buffer.len() != self.position - token.start as usize {
                return syntax_error(
                    token.start,
                    "A number that starts with 0 cannot have separators",
                );
            }
            if self.buffer.iter().all(|&unit| unit < u16::from(b'8')) {
                radix = 8;
            }
        } else {
            self.digits(10)?;
        }

        let is_integer = radix != 10 || !self.fraction_and_exponent()?;
        let kind = if is_integer && !token.sloppy_only && self.byte(0) == b'n' {
            self.position += 1;
            token.name = self.names.intern(&self.buffer);
            token.number = f64::from(radix);
            TokenKind::BigInt
        } else {
            token.number = value(&self.buffer, radix, is_integer);
            TokenKind::Number
        };
        if self.byte(0).is_ascii_digit() || self.at_word_start() {
            return syntax_error(
                self.offset(),
                "A number cannot be followed directly by a letter or digit",
            );
        }
        Ok(kind)
    }

    /// Tells whether there was either.
    fn fraction_and_exponent(&mut self) -> Parsed<bool> {
        let start = self.position;
        if self.byte(0) == b'.' {
            self.take_unit();
            self.digits(10)?;
        }
        if matches!(self.byte(0), b'e' | b'E') {
            self.take_unit();
            if matches!(self.byte(0), b'+' | b'-') {
                self.take_unit();
            }
            self.required_digits(10)?;
        }
        Ok(self.position != start)
    }

    fn required_digits(&mut self, radix: u32) -> Parsed<()> {
        if digit_value(self.unit(0), radix).is_none() {
            return syntax_error(self.offset(), "Expected a digit");
        }
        self.digits(radix)
    }

    /// Buffers digits without their separators.
    fn digits(&mut self, radix: u32) -> Parsed<()> {
        while digit_value(self.unit(0), radix).is_some() {
            self.meter.charge(1)?;
            self.take_unit();
            if self.byte(0) == b'_' {
                if digit_value(self.unit(1), radix).is_none() {
                    return syntax_error(
                        self.offset(),
                        "A numeric separator must be between two digits",
                    );
                }
                self.position += 1;
            }
        }
        Ok(())
    }
}

fn value(text: &[u16], radix: u32, is_integer: bool) -> f64 {
    const LONGEST_IN_64_BITS: usize = 19;
    let digits = text.iter().filter_map(|&unit| digit_value(unit, radix)).map(u64::from);
    if radix != 10 {
        power_of_two_value(digits, radix.trailing_zeros())
    } else if is_integer && text.len() <= LONGEST_IN_64_BITS {
        digits.fold(0, |value, digit| value * 10 + digit) as f64
    } else {
        String::from_utf16_lossy(text).parse().unwrap_or(f64::NAN)
    }
}

/// Keeps some 60 leading bits, and whether any later bit is set, so that it rounds only once.
fn power_of_two_value(digits: impl Iterator<Item = u64>, bits_per_digit: u32) -> f64 {
    let mut leading = 0;
    let mut scale = 1.0;
    for digit in digits {
        if leading >> 60 == 0 {
            leading = leading << bits_per_digit | digit;
        } else {
            leading |= u64::from(digit != 0);
            scale *= f64::from(1 << bits_per_digit);
        }
    }
    leading as f64 * scale
}
