//! The methods that depend on a locale. The host's platform serves them; on a host with none they give
//! plain results, and ignore their `locales` and `options`.

pub(crate) mod intl;

use super::normalization::{is_mark, normalized};
use super::string::{self, this_text};
use super::{bigint, date, number};
use crate::heap::{Text, Units, Value};
use crate::host::{IntlClass, IntlMethod, IntlSettings, LetterCase};
use crate::runtime::{Completion, Context, NativeFn};
use crate::vm::Call;
use intl::{add_date_defaults, call_intl, read_settings, request_with};
use std::cmp::Ordering;

pub(super) const LOWER_CASE: NativeFn =
    |cx, call| change_case(cx, call, LetterCase::Lower, string::to_lower_case);
pub(super) const UPPER_CASE: NativeFn =
    |cx, call| change_case(cx, call, LetterCase::Upper, string::to_upper_case);
pub(super) const DATE_AND_TIME: NativeFn = |cx, call| date_text(cx, call, date::Style::Full);
pub(super) const DATE: NativeFn = |cx, call| date_text(cx, call, date::Style::Date);
pub(super) const TIME: NativeFn = |cx, call| date_text(cx, call, date::Style::Time);

fn change_case(
    cx: &mut Context,
    call: Call,
    case: LetterCase,
    plain: NativeFn,
) -> Completion<Value> {
    if cx.host.platform().is_none() || call.arg(0).is_undefined() {
        return plain(cx, call);
    }
    let string = this_string(cx, &call)?;
    let settings = read_settings(cx, IntlClass::Collator, call.arg(0), Value::UNDEFINED)?;
    let mut request = request_with(&settings);
    let text = request.text(cx, string)?;
    request.send(cx, &|cx, platform| platform.change_case(cx, &text, case, &settings.locales))
}

fn this_string(cx: &mut Context, call: &Call) -> Completion<Value> {
    if call.this.is_string() {
        return Ok(call.this);
    }
    let text = this_text(cx, call)?;
    Ok(cx.string_from_text(text).into())
}

fn date_text(cx: &mut Context, call: Call, style: date::Style) -> Completion<Value> {
    let time = date::this_time(cx, call.this)?;
    if cx.host.platform().is_none() || time.is_nan() {
        return date::to_text(cx, call.this, style);
    }
    let mut settings = read_settings(cx, IntlClass::DateTimeFormat, call.arg(0), call.arg(1))?;
    let request = request_with(&settings);
    add_date_defaults(cx, &mut settings, style)?;
    request.send(cx, &|cx, platform| platform.format_date(cx, &settings, time))
}

fn format_numeric(cx: &mut Context, call: Call, numeric: Value) -> Completion<Value> {
    let settings = read_settings(cx, IntlClass::NumberFormat, call.arg(0), call.arg(1))?;
    call_intl(cx, &settings, IntlMethod::Format, [numeric, Value::UNDEFINED])
}

/// <https://tc39.es/ecma262/#sec-number.prototype.tolocalestring>
pub(super) fn number(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = number::this_number_value(cx, call.this)?;
    if cx.host.platform().is_some() {
        return format_numeric(cx, call, number.into());
    }
    Ok(cx.number_to_string(number).into())
}

/// <https://tc39.es/ecma262/#sec-bigint.prototype.tolocalestring>
pub(super) fn bigint(cx: &mut Context, call: Call) -> Completion<Value> {
    let bigint = bigint::this_bigint_value(cx, call.this)?;
    if cx.host.platform().is_some() {
        return format_numeric(cx, call, bigint.into());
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
fn compare_ascii(
    cx: &mut Context,
    settings: &IntlSettings,
    left: Value,
    right: Value,
) -> Completion<Option<Ordering>> {
    let Some(platform) = cx.host.platform().filter(|_| settings.options.is_empty()) else {
        return Ok(None);
    };
    let (left, right) = (cx.to_text(left)?, cx.to_text(right)?);
    let (Units::Latin1(left), Units::Latin1(right)) = (left.units(), right.units()) else {
        return Ok(None);
    };
    cx.charge_bytes((left.len() + right.len()) * 2)?;
    let rank = |&byte: &u8| ROOT_RANKS[usize::from(byte)];
    let is_printable = left.iter().chain(right).all(|byte| rank(byte) > 0);
    if !is_printable || !platform.has_root_collation(cx, settings)? {
        return Ok(None);
    }
    // Between equals, the first difference of case decides, and lower case goes first.
    Ok(Some(left.iter().map(rank).cmp(right.iter().map(rank)).then_with(|| right.cmp(left))))
}

/// <https://tc39.es/ecma262/#sec-string.prototype.localecompare>
pub(super) fn compare(cx: &mut Context, call: Call) -> Completion<Value> {
    let (left, right) = (this_string(cx, &call)?, cx.to_string(call.arg(0))?.into());
    if cx.host.platform().is_some() {
        let settings = read_settings(cx, IntlClass::Collator, call.arg(1), call.arg(2))?;
        return call_intl(cx, &settings, IntlMethod::Compare, [left, right]);
    }
    let (left, right) = (cx.to_text(left)?, cx.to_text(right)?);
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
