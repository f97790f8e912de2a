//! The methods that depend on a locale. They give the same plain results on every host, and ignore
//! their `locales` and `options` arguments.

use super::string::{self, Form, normalized, this_text};
use super::{bigint, date, number};
use crate::heap::{Text, Value};
use crate::runtime::{Completion, Context, NativeFn};
use crate::vm::Call;
use icu_normalizer::properties::CanonicalCombiningClassMapBorrowed;
use std::cmp::Ordering;

pub(super) const LOWER_CASE: NativeFn = string::to_lower_case;
pub(super) const UPPER_CASE: NativeFn = string::to_upper_case;
pub(super) const DATE_AND_TIME: NativeFn =
    |cx, call| date::to_text(cx, call.this, date::Style::Full);
pub(super) const DATE: NativeFn = |cx, call| date::to_text(cx, call.this, date::Style::Date);
pub(super) const TIME: NativeFn = |cx, call| date::to_text(cx, call.this, date::Style::Time);

/// <https://tc39.es/ecma262/#sec-number.prototype.tolocalestring>
pub(super) fn number(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = number::this_number_value(cx, call.this)?;
    Ok(cx.number_to_string(number).into())
}

/// <https://tc39.es/ecma262/#sec-bigint.prototype.tolocalestring>
pub(super) fn bigint(cx: &mut Context, call: Call) -> Completion<Value> {
    let bigint = bigint::this_bigint_value(cx, call.this)?;
    cx.bigint_to_string(bigint, 10).map(Value::from)
}

/// What a comparison looks at. Each level breaks the ties of the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Letters,
    Accents,
    Case,
}

fn weights(text: &Text, level: Level) -> impl Iterator<Item = u32> {
    text.units().iter().filter_map(move |unit| {
        let Some(character) = char::from_u32(unit.into()) else { return Some(unit.into()) };
        if level == Level::Letters
            && unit >= 0x300
            && CanonicalCombiningClassMapBorrowed::new().get_u8(character) != 0
        {
            return None;
        }
        let lower = character.to_lowercase().next().unwrap_or(character);
        Some(match level {
            Level::Case if lower == character => 0,
            Level::Case => character.into(),
            // Punctuation sorts before digits and letters.
            _ if character.is_ascii() && !character.is_ascii_alphanumeric() => character.into(),
            _ => 0x10000 + u32::from(lower),
        })
    })
}

/// <https://tc39.es/ecma262/#sec-string.prototype.localecompare>
pub(super) fn compare(cx: &mut Context, call: Call) -> Completion<Value> {
    let (left, right) = (this_text(cx, &call)?, cx.to_text(call.arg(0))?);
    let form = Form { composed: false, compatible: false };
    let (left, right) = (normalized(cx, left, form)?, normalized(cx, right, form)?);
    for level in [Level::Letters, Level::Accents, Level::Case] {
        let (mut left, mut right) = (weights(&left, level), weights(&right, level));
        loop {
            cx.charge_bytes(16)?;
            let weight = left.next();
            match weight.cmp(&right.next()) {
                Ordering::Equal if weight.is_none() => break,
                Ordering::Equal => {}
                order => return Ok(Value::int(order as i32)),
            }
        }
    }
    Ok(Value::int(0))
}
