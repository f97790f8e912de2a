//! Requests to the host's `Intl`: the guest's locales, options and operands as plain data, within caps.

use crate::builtins::Request;
use crate::builtins::date::Style;
use crate::heap::{PropertyKey, Text, Value, Variant};
use crate::host::{IntlClass, IntlMethod, IntlOperand, IntlOption, IntlSettings};
use crate::runtime::{Completion, Context, List};

/// Only these are read, since libraries pass objects that hold much else.
const OPTION_NAMES: &str = "calendar caseFirst collation compactDisplay currency currencyDisplay \
    currencySign dateStyle day dayPeriod era formatMatcher fractionalSecondDigits hour hour12 \
    hourCycle ignorePunctuation localeMatcher maximumFractionDigits maximumSignificantDigits \
    minimumFractionDigits minimumIntegerDigits minimumSignificantDigits minute month notation \
    numberingSystem numeric roundingIncrement roundingMode roundingPriority second sensitivity \
    signDisplay style timeStyle timeZone timeZoneName trailingZeroDisplay type unit unitDisplay \
    usage useGrouping weekday year";
const OPTION_STEPS: usize = 24;

const MAX_LOCALES: u64 = 100;
const MAX_SETTINGS_LENGTH: usize = 4096;
/// Formatting a list or a long number takes more than linear time.
const MAX_LIST_ITEMS: usize = 1000;
const MAX_LIST_LENGTH: usize = 100_000;
const MAX_DIGITS: usize = 10_000;
const MAX_SPLIT_DIGITS: usize = 1000;

/// Takes the text's length from the room that is left.
fn setting_text(cx: &mut Context, value: Value, room: &mut usize) -> Completion<String> {
    let text = cx.to_text(value)?;
    let left = room.checked_sub(text.len() + 1);
    *room = left.ok_or_else(|| cx.range_error("The locales and options are too long"))?;
    cx.charge_bytes(text.len())?;
    Ok(text.units().to_rust_string())
}

fn read_locales(cx: &mut Context, locales: Value, room: &mut usize) -> Completion<Vec<String>> {
    let mut list = Vec::new();
    if locales.is_string() {
        list.push(setting_text(cx, locales, room)?);
    } else if !locales.is_undefined() {
        let object = cx.to_object(locales)?;
        let length = cx.length_of_array_like(object)?;
        if length > MAX_LOCALES {
            return Err(cx.range_error("Too many locales: 100 may be given"));
        }
        for key in (0..length as u32).map(PropertyKey::index) {
            cx.charge_bytes(16)?;
            if !cx.has_property(object, key)? {
                continue;
            }
            let locale = cx.get(object, key)?;
            if !locale.is_string() && !locale.is_object() {
                return Err(cx.type_error_about("{} is not a locale", locale));
            }
            list.push(setting_text(cx, locale, room)?);
        }
    }
    Ok(list)
}

pub(crate) fn read_settings(
    cx: &mut Context,
    class: IntlClass,
    locales: Value,
    options: Value,
) -> Completion<IntlSettings> {
    let mut room = MAX_SETTINGS_LENGTH;
    let locales = read_locales(cx, locales, &mut room)?;
    let mut settings = IntlSettings { class, locales, options: Vec::new() };
    if options.is_undefined() {
        return Ok(settings);
    }
    let options = cx.to_object(options)?;
    cx.charge(OPTION_STEPS)?;
    for name in OPTION_NAMES.split(' ') {
        let key = cx.key(name);
        let value = cx.get(options, key)?;
        let option = match value.variant() {
            Variant::Undefined => continue,
            Variant::Null => IntlOption::Null,
            Variant::Boolean(flag) => IntlOption::Boolean(flag),
            Variant::Number(number) if number.is_finite() => IntlOption::Number(number),
            _ => IntlOption::Text(setting_text(cx, value, &mut room)?),
        };
        settings.options.push((name, option));
    }
    Ok(settings)
}

/// A request that has counted the settings.
pub(crate) fn request_with(settings: &IntlSettings) -> Request {
    let options = settings.options.iter().map(|(name, option)| match option {
        IntlOption::Text(text) => name.len() + text.len(),
        _ => name.len(),
    });
    Request { bytes: settings.locales.iter().map(String::len).chain(options).sum() }
}

/// Makes these the settings with which a `DateTimeFormat` writes what a date's own method does.
/// <https://tc39.es/ecma402/#sec-createdatetimeformat>
pub(super) fn add_date_defaults(
    cx: &mut Context,
    settings: &mut IntlSettings,
    style: Style,
) -> Completion<()> {
    const DATE: [&str; 5] = ["year", "month", "day", "weekday", "dateStyle"];
    const TIME: [&str; 6] =
        ["hour", "minute", "second", "dayPeriod", "fractionalSecondDigits", "timeStyle"];
    let (halves, refused): (&[&[&str]], _) = match style {
        Style::Date => (&[&DATE], "timeStyle"),
        Style::Time => (&[&TIME], "dateStyle"),
        _ => (&[&DATE, &TIME], ""),
    };
    let has = |name: &str| settings.options.iter().any(|option| option.0 == name);
    if has(refused) {
        return Err(cx.type_error(&["This method does not take the option ", refused].concat()));
    }
    if !halves.iter().any(|half| half.iter().any(|name| has(name))) {
        for half in halves {
            for name in &half[..3] {
                settings.options.push((name, IntlOption::Text("numeric".into())));
            }
        }
    }
    Ok(())
}

/// "1e-999999999" has that many digits.
fn has_long_exponent(number: &Text) -> bool {
    // Of the exponent that is being read, leading zeros aside.
    let mut digits = None;
    for unit in number.units().iter() {
        digits = match (u8::try_from(unit).unwrap_or(0), digits) {
            (b'x' | b'X', _) => return false,
            (b'e' | b'E', _) | (b'+' | b'-' | b'0', Some(0)) => Some(0),
            (b'0'..=b'9', Some(4)) => return true,
            (b'0'..=b'9', Some(count)) => Some(count + 1),
            _ => None,
        };
    }
    false
}

fn is_too_long(operand: &IntlOperand, class: IntlClass, method: IntlMethod) -> bool {
    let digits = if method.gives_parts() { MAX_SPLIT_DIGITS } else { MAX_DIGITS };
    match operand {
        IntlOperand::List(items) => {
            items.len() > MAX_LIST_ITEMS
                || items.iter().map(Text::len).sum::<usize>() > MAX_LIST_LENGTH
        }
        IntlOperand::BigInt(hex) => {
            hex.len() as f64 * 4.0 * std::f64::consts::LOG10_2 > digits as f64
        }
        IntlOperand::Text(number) if class == IntlClass::NumberFormat => {
            number.len() > digits || has_long_exponent(number)
        }
        _ => false,
    }
}

fn operand(cx: &mut Context, request: &mut Request, value: Value) -> Completion<IntlOperand> {
    Ok(match value.variant() {
        Variant::Number(number) => IntlOperand::Number(number),
        Variant::String(_) => IntlOperand::Text(request.text(cx, value)?),
        Variant::BigInt(bigint) => {
            let hex = cx.bigint_to_string(bigint, 16)?;
            IntlOperand::BigInt(request.opaque_text(cx, hex.into())?)
        }
        Variant::Object(list) => {
            let mut items = Vec::new();
            // One item too many is enough to be refused.
            for position in 0..cx.items(List(list)).len().min(MAX_LIST_ITEMS + 1) {
                let item = cx.items(List(list))[position];
                items.push(request.opaque_text(cx, item)?);
            }
            IntlOperand::List(items)
        }
        _ => IntlOperand::Absent,
    })
}

/// Each operand is `undefined`, a numeric value, a string or an internal array of strings.
pub(crate) fn call_intl(
    cx: &mut Context,
    settings: &IntlSettings,
    method: IntlMethod,
    [first, second]: [Value; 2],
) -> Completion<Value> {
    if method == IntlMethod::Compare
        && let Some(order) = super::compare_ascii(cx, settings, first, second)?
    {
        return Ok(Value::int(order as i32));
    }
    let mut request = request_with(settings);
    let operands = [operand(cx, &mut request, first)?, operand(cx, &mut request, second)?];
    if operands.iter().any(|operand| is_too_long(operand, settings.class, method)) {
        return Err(cx.range_error("The value is too long to format"));
    }
    request.send(cx, &|cx, platform| platform.call_intl(cx, settings, method, &operands))
}
