//! The methods that depend on a locale. A host that has locales serves them through the self-hosted
//! `localize`; on any other they give plain results, and ignore their `locales` and `options`.

use super::normalization::{is_mark, normalized};
use super::string::{self, this_text};
use super::{bigint, date, number};
use crate::heap::{Text, Units, Value};
use crate::runtime::{Completion, Context, NativeFn};
use crate::vm::Call;
use std::cmp::Ordering;

pub(super) const LOWER_CASE: NativeFn =
    |cx, call| change_case(cx, call, "toLocaleLowerCase", string::to_lower_case);
pub(super) const UPPER_CASE: NativeFn =
    |cx, call| change_case(cx, call, "toLocaleUpperCase", string::to_upper_case);
pub(super) const DATE_AND_TIME: NativeFn =
    |cx, call| date_text(cx, call, "toLocaleString", date::Style::Full);
pub(super) const DATE: NativeFn =
    |cx, call| date_text(cx, call, "toLocaleDateString", date::Style::Date);
pub(super) const TIME: NativeFn =
    |cx, call| date_text(cx, call, "toLocaleTimeString", date::Style::Time);

fn localize(cx: &mut Context, call: Call, method: &str, subject: Value) -> Completion<Value> {
    let method = cx.new_string(method).into();
    cx.tail_call_self_hosted("localize", &[method, subject, call.arg(0), call.arg(1), call.arg(2)])
}

fn change_case(cx: &mut Context, call: Call, method: &str, plain: NativeFn) -> Completion<Value> {
    if !cx.host.has_locales() || call.arg(0).is_undefined() {
        return plain(cx, call);
    }
    let text = this_text(cx, &call)?;
    let string = cx.string_from_text(text);
    localize(cx, call, method, string.into())
}

fn date_text(cx: &mut Context, call: Call, method: &str, style: date::Style) -> Completion<Value> {
    if !cx.host.has_locales() {
        return date::to_text(cx, call.this, style);
    }
    let time = date::this_time(cx, call.this)?;
    localize(cx, call, method, time.into())
}

/// <https://tc39.es/ecma262/#sec-number.prototype.tolocalestring>
pub(super) fn number(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = number::this_number_value(cx, call.this)?;
    if cx.host.has_locales() {
        return localize(cx, call, "format", number.into());
    }
    Ok(cx.number_to_string(number).into())
}

/// <https://tc39.es/ecma262/#sec-bigint.prototype.tolocalestring>
pub(super) fn bigint(cx: &mut Context, call: Call) -> Completion<Value> {
    let bigint = bigint::this_bigint_value(cx, call.this)?;
    if cx.host.has_locales() {
        return localize(cx, call, "format", bigint.into());
    }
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
        if level == Level::Letters && is_mark(unit.into()) {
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

/// The place of each printable ASCII character in Unicode's root collation, case aside; else zero.
static ROOT_RANKS: [u8; 256] = {
    let order = br#" _-,;:!?.'"()[]{}@*/\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz"#;
    let (mut ranks, mut place) = ([0; 256], 0);
    while place < order.len() {
        ranks[order[place] as usize] = place as u8 + 1;
        ranks[order[place].to_ascii_uppercase() as usize] = place as u8 + 1;
        place += 1;
    }
    ranks
};

/// Spares a sort the trip to the host for each comparison, where the answer is known.
fn compare_ascii(cx: &mut Context, left: &Text, call: &Call) -> Completion<Option<Ordering>> {
    let has_defaults = call.arg(1).is_undefined() && call.arg(2).is_undefined();
    let Some(right) = call.arg(0).as_string().filter(|_| has_defaults) else { return Ok(None) };
    let right = cx.text(right)?;
    let (Units::Latin1(left), Units::Latin1(right)) = (left.units(), right.units()) else {
        return Ok(None);
    };
    cx.charge_bytes((left.len() + right.len()) * 2)?;
    let rank = |&byte: &u8| ROOT_RANKS[usize::from(byte)];
    let is_printable = left.iter().chain(right).all(|byte| rank(byte) > 0);
    if !is_printable || !cx.host.clone().has_root_collation(cx)? {
        return Ok(None);
    }
    // Between equals, the first difference of case decides, and lower case goes first.
    Ok(Some(left.iter().map(rank).cmp(right.iter().map(rank)).then_with(|| right.cmp(left))))
}

/// <https://tc39.es/ecma262/#sec-string.prototype.localecompare>
pub(super) fn compare(cx: &mut Context, call: Call) -> Completion<Value> {
    let left = this_text(cx, &call)?;
    if cx.host.has_locales() {
        if let Some(order) = compare_ascii(cx, &left, &call)? {
            return Ok(Value::int(order as i32));
        }
        let left = cx.string_from_text(left);
        return localize(cx, call, "compare", left.into());
    }
    let right = cx.to_text(call.arg(0))?;
    let (left, right) = (normalized(cx, left, "NFD")?, normalized(cx, right, "NFD")?);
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
