//! The BigInt type's operations, capped in size and paid for in advance, since the library that
//! does the arithmetic cannot be interrupted.

use super::numeric::numeric_text;
use crate::heap::{BigIntId, JsString, Units, Value, Variant};
use crate::runtime::{Arithmetic, Completion, Context, ErrorKind, Hint, Throw};
use num_bigint::{BigInt, Sign};
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};
use std::cmp::Ordering;

pub(crate) const MAX_BIGINT_BITS: u64 = 1 << 20;
/// In products of two words: some milliseconds.
const LONGEST_DIVISION: usize = 1 << 21;

fn words(value: &BigInt) -> usize {
    value.bits().div_ceil(64) as usize + 1
}

/// The digits must be valid. The library takes quadratic time, so it is given short runs only.
pub(crate) fn parse_digits(digits: &[u8], radix: u32) -> BigInt {
    if digits.len() < 4096 || radix.is_power_of_two() {
        return BigInt::parse_bytes(digits, radix).unwrap_or_default();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    parse_digits(high, radix) * BigInt::from(radix).pow(low.len() as u32) + parse_digits(low, radix)
}

/// `None` if the result is not short, or the operation throws.
fn short_arithmetic(operator: Arithmetic, left: i128, right: i128) -> Option<i128> {
    let shift = |distance: i128| match u32::try_from(distance.unsigned_abs()).ok()? {
        magnitude if distance < 0 => Some(left >> magnitude.min(127)),
        magnitude => left.checked_shl(magnitude).filter(|shifted| shifted >> magnitude == left),
    };
    match operator {
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide => left.checked_div(right),
        Arithmetic::Remainder => left.checked_rem(right),
        Arithmetic::ShiftLeft => shift(right),
        Arithmetic::ShiftRight => shift(right.checked_neg()?),
        Arithmetic::BitAnd => Some(left & right),
        Arithmetic::BitOr => Some(left | right),
        Arithmetic::BitXor => Some(left ^ right),
        Arithmetic::Exponent | Arithmetic::ShiftRightUnsigned => None,
    }
}

impl Context {
    #[cold]
    pub fn bigint_too_large(&mut self) -> Throw {
        self.range_error("Maximum BigInt size exceeded")
    }

    pub fn new_bigint(&mut self, value: BigInt) -> Completion<Value> {
        if value.bits() > MAX_BIGINT_BITS {
            return Err(self.bigint_too_large());
        }
        self.charge_bytes(words(&value) * 8)?;
        let bigint = self.heap.new_bigint(value);
        Ok(self.root(bigint).into())
    }

    pub fn new_short_bigint(&mut self, value: i128) -> Completion<Value> {
        self.charge_bytes(size_of::<i128>())?;
        let bigint = self.heap.new_short_bigint(value);
        Ok(self.root(bigint).into())
    }

    pub(in crate::runtime) fn bigint_arithmetic(
        &mut self,
        operator: Arithmetic,
        left: BigIntId,
        right: BigIntId,
    ) -> Completion<Value> {
        let operands = self.heap[left].short().zip(self.heap[right].short());
        match operands.and_then(|(left, right)| short_arithmetic(operator, left, right)) {
            Some(result) => self.new_short_bigint(result),
            None => {
                self.long_arithmetic(operator, &self.heap.bigint(left), &self.heap.bigint(right))
            }
        }
    }

    #[inline(never)]
    fn long_arithmetic(
        &mut self,
        operator: Arithmetic,
        left: &BigInt,
        right: &BigInt,
    ) -> Completion<Value> {
        self.charge_bytes(match operator {
            Arithmetic::Multiply => words(left) * words(right),
            _ => (words(left) + words(right)) * 8,
        })?;
        let result = match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply if left.bits() + right.bits() > MAX_BIGINT_BITS + 1 => {
                return Err(self.bigint_too_large());
            }
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide | Arithmetic::Remainder if right.is_zero() => {
                return Err(self.range_error("Division by zero"));
            }
            Arithmetic::Divide => self.bigint_divide(left, right)?.0,
            Arithmetic::Remainder => self.bigint_divide(left, right)?.1,
            Arithmetic::Exponent => self.bigint_exponentiate(left, right)?,
            Arithmetic::ShiftLeft => self.bigint_left_shift(left, right)?,
            Arithmetic::ShiftRight => self.bigint_left_shift(left, &-right)?,
            Arithmetic::ShiftRightUnsigned => {
                return Err(self.type_error("BigInts have no unsigned right shift, use >> instead"));
            }
            Arithmetic::BitAnd => left & right,
            Arithmetic::BitOr => left | right,
            Arithmetic::BitXor => left ^ right,
        };
        self.new_bigint(result)
    }

    /// The quotient and the remainder. A long division is done in halves, with polls between them.
    fn bigint_divide(&mut self, left: &BigInt, right: &BigInt) -> Completion<(BigInt, BigInt)> {
        let quotient_words = words(left).saturating_sub(words(right)) + 1;
        let work = quotient_words * words(right);
        if work < LONGEST_DIVISION {
            self.charge_bytes(work)?;
            return Ok(num_integer::Integer::div_rem(left, right));
        }
        // Both halves have the sign of the whole, and so have their remainders.
        let shift = quotient_words / 2 * 64;
        let high = BigInt::from_biguint(left.sign(), left.magnitude() >> shift);
        let (upper, carried) = self.bigint_divide(&high, right)?;
        let rest = left - ((high - carried) << shift);
        let (lower, remainder) = self.bigint_divide(&rest, right)?;
        Ok(((upper << shift) + lower, remainder))
    }

    fn bigint_exponentiate(&mut self, base: &BigInt, exponent: &BigInt) -> Completion<BigInt> {
        if exponent.is_negative() {
            return Err(self.range_error("Exponent must be non-negative"));
        }
        let exponent = match exponent.to_u32() {
            // Powers of 0, 1 and -1 depend only on whether the exponent is odd.
            _ if base.bits() <= 1 && !exponent.is_zero() => 2 - u32::from(exponent.bit(0)),
            Some(exponent) if (base.bits().max(1) - 1) * u64::from(exponent) < MAX_BIGINT_BITS => {
                exponent
            }
            _ => return Err(self.bigint_too_large()),
        };
        let mut result = BigInt::from(1);
        for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
            if result.bits() * 2 > MAX_BIGINT_BITS + 1 {
                return Err(self.bigint_too_large());
            }
            self.charge_bytes(words(&result) * (words(&result) + words(base)))?;
            result = &result * &result;
            if exponent >> bit & 1 == 1 {
                result = &result * base;
            }
        }
        Ok(result)
    }

    fn bigint_left_shift(&mut self, value: &BigInt, distance: &BigInt) -> Completion<BigInt> {
        let magnitude = distance.magnitude().to_u64().unwrap_or(u64::MAX).min(MAX_BIGINT_BITS + 1);
        if distance.is_negative() || value.is_zero() {
            Ok(value >> magnitude as usize)
        } else if value.bits() + magnitude > MAX_BIGINT_BITS {
            Err(self.bigint_too_large())
        } else {
            Ok(value << magnitude as usize)
        }
    }

    /// Against any primitive. `None` is unordered.
    pub(in crate::runtime) fn compare_bigint(
        &mut self,
        left: BigIntId,
        right: Value,
    ) -> Completion<Option<Ordering>> {
        let short_right = right.as_bigint().and_then(|right| self.heap[right].short());
        let short_right = short_right.or(right.as_int().map(i128::from));
        if let Some((left, right)) = self.heap[left].short().zip(short_right) {
            return Ok(Some(left.cmp(&right)));
        }
        let left = self.heap.bigint(left);
        self.charge_bytes(words(&left) * 8)?;
        Ok(match right.variant() {
            Variant::BigInt(right) => Some(left.cmp(&self.heap.bigint(right))),
            Variant::String(string) => {
                self.string_to_bigint(string)?.map(|right| (*left).cmp(&right))
            }
            _ => {
                let number = self.to_number(right)?;
                match BigInt::from_f64(number.trunc()) {
                    Some(whole) if whole == *left => number.trunc().partial_cmp(&number),
                    Some(whole) => Some((*left).cmp(&whole)),
                    None => 0.0.partial_cmp(&number),
                }
            }
        })
    }

    /// <https://tc39.es/ecma262/#sec-stringtobigint>
    pub fn string_to_bigint(&mut self, string: JsString) -> Completion<Option<BigInt>> {
        let text = self.text(string)?;
        self.reserve(text.len() * 4)?;
        let Some((text, radix)) = numeric_text(text.units()) else { return Ok(None) };
        let (sign, digits) = match text.as_bytes() {
            [b'-', _, ..] if radix == 10 => (Sign::Minus, &text[1..]),
            [b'+', _, ..] if radix == 10 => (Sign::Plus, &text[1..]),
            _ => (Sign::Plus, &text[..]),
        };
        self.bigint_from_digits(sign, digits, radix)
    }

    /// `None` if a character is no digit.
    pub fn bigint_from_digits(
        &mut self,
        sign: Sign,
        digits: &str,
        radix: u32,
    ) -> Completion<Option<BigInt>> {
        let digits = digits.trim_start_matches('0');
        if !digits.chars().all(|digit| digit.is_digit(radix)) {
            return Ok(None);
        }
        if digits.len() as u64 * u64::from(radix.ilog2()) > MAX_BIGINT_BITS + 4 {
            return Err(self.bigint_too_large());
        }
        if !radix.is_power_of_two() {
            self.charge_bytes((digits.len() / 16).pow(2))?;
        }
        let value = parse_digits(digits.as_bytes(), radix);
        Ok(Some(if sign == Sign::Minus { -value } else { value }))
    }

    pub fn bigint_to_string(&mut self, bigint: BigIntId, radix: u32) -> Completion<JsString> {
        let value = self.heap.bigint(bigint);
        let mut digits = String::from(if value.is_negative() { "-" } else { "" });
        self.write_digits(&value.abs(), radix, 0, &mut digits)?;
        self.string_from_units(Units::Latin1(digits.as_bytes()))
    }

    /// Writes at least `width` digits. A large number is split in halves, so that the limits are
    /// checked between the pieces; the size cap keeps the recursion shallow.
    fn write_digits(
        &mut self,
        value: &BigInt,
        radix: u32,
        width: usize,
        output: &mut String,
    ) -> Completion<()> {
        self.charge_bytes(words(value).pow(2) / 2)?;
        if words(value) < 256 || radix.is_power_of_two() {
            let digits = value.to_str_radix(radix);
            output.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
            output.push_str(&digits);
            return Ok(());
        }
        let low_width = (value.bits() / 2 / u64::from(radix.ilog2() + 1)) as usize;
        let divisor = self.bigint_exponentiate(&radix.into(), &low_width.into())?;
        let (high, low) = self.bigint_divide(value, &divisor)?;
        self.write_digits(&high, radix, width.saturating_sub(low_width), output)?;
        self.write_digits(&low, radix, low_width, output)
    }

    /// <https://tc39.es/ecma262/#sec-tobigint>
    #[allow(clippy::wrong_self_convention)]
    pub fn to_bigint(&mut self, value: Value) -> Completion<Value> {
        let primitive = self.to_primitive(value, Hint::Number)?;
        let (converted, kind) = match primitive.variant() {
            Variant::BigInt(_) => return Ok(primitive),
            Variant::Boolean(boolean) => (Some(u8::from(boolean).into()), ErrorKind::Type),
            Variant::String(string) => (self.string_to_bigint(string)?, ErrorKind::Syntax),
            _ => (None, ErrorKind::Type),
        };
        match converted {
            Some(converted) => self.new_bigint(converted),
            None => Err(self.error_about(kind, "Cannot convert {} to a BigInt", &[primitive])),
        }
    }
}
