//! Finding one string in another, in time linear in their lengths.

use super::{CHUNK, clamped, clamped_end, this_text};
use crate::builtins::regexp::is_regexp;
use crate::heap::{Text, Units, Value};
use crate::runtime::{Completion, Context};
use crate::vm::Call;

/// Up to this length, comparing afresh at each candidate beats building a table.
const SHORT_NEEDLE: usize = 32;

pub(super) fn find_unit(units: Units, wanted: u16) -> Option<usize> {
    match units {
        Units::Latin1(bytes) => memchr::memchr(u8::try_from(wanted).ok()?, bytes),
        Units::Utf16(units) => units.iter().position(|&unit| unit == wanted),
    }
}

/// <https://tc39.es/ecma262/#sec-stringindexof>
pub(super) fn string_index_of(
    cx: &mut Context,
    haystack: Units,
    needle: Units,
    mut from: usize,
) -> Completion<Option<usize>> {
    let last_start = haystack.len().checked_sub(needle.len()).filter(|&last| from <= last);
    let (Some(last_start), Some(first)) = (last_start, needle.get(0)) else {
        return Ok(last_start.map(|_| from));
    };
    if needle.len() > SHORT_NEEDLE {
        let found = search_with_borders(cx, haystack.slice(from..haystack.len()), needle, false)?;
        return Ok(found.map(|distance| from + distance));
    }
    while from <= last_start {
        let window = haystack.slice(from..(last_start + 1).min(from + CHUNK));
        let candidate = find_unit(window, first);
        let skipped = candidate.unwrap_or(window.len());
        cx.charge_bytes(skipped + needle.len() + 8)?;
        from += skipped;
        if candidate.is_some() {
            if needle.len() == 1 || haystack.slice(from..from + needle.len()) == needle {
                return Ok(Some(from));
            }
            from += 1;
        }
    }
    Ok(None)
}

/// Knuth, Morris and Pratt's search for a needle that is not empty. Gives the number of units
/// before the first occurrence, or with `backward` after the last.
fn search_with_borders(
    cx: &mut Context,
    haystack: Units,
    needle: Units,
    backward: bool,
) -> Completion<Option<usize>> {
    let unit = |units: Units, index: usize| {
        units.get(if backward { units.len() - 1 - index } else { index })
    };
    let extend = |borders: &[u32], mut matched: usize, next| {
        while matched > 0 && unit(needle, matched) != next {
            matched = borders[matched - 1] as usize;
        }
        matched + usize::from(unit(needle, matched) == next)
    };
    let mut borders = vec![0];
    cx.reserve_in(&mut borders, needle.len())?;
    for index in 1..needle.len() {
        cx.charge_bytes(4)?;
        borders.push(extend(&borders, borders[index - 1] as usize, unit(needle, index)) as u32);
    }
    let mut matched = 0;
    for index in 0..haystack.len() {
        cx.charge_bytes(4)?;
        matched = extend(&borders, matched, unit(haystack, index));
        if matched == needle.len() {
            return Ok(Some(index + 1 - matched));
        }
    }
    Ok(None)
}

/// The text and what to look for in it, for the methods that refuse a regular expression.
fn text_and_needle(cx: &mut Context, call: &Call) -> Completion<(Text, Text)> {
    let text = this_text(cx, call)?;
    if is_regexp(cx, call.arg(0))? {
        return Err(cx.type_error("The string to search for must not be a regular expression"));
    }
    Ok((text, cx.to_text(call.arg(0))?))
}

fn occurs_at(cx: &mut Context, text: &Text, needle: &Text, start: usize) -> Completion<bool> {
    let candidate = text.units().slice(start..text.len().min(start + needle.len()));
    cx.charge_bytes(candidate.len())?;
    Ok(candidate == needle.units())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.startswith>
pub(super) fn starts_with(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, needle) = text_and_needle(cx, &call)?;
    let start = clamped(cx, call.arg(1), text.len())?;
    occurs_at(cx, &text, &needle, start).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.endswith>
pub(super) fn ends_with(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, needle) = text_and_needle(cx, &call)?;
    let end = clamped_end(cx, call.arg(1), text.len())?;
    Ok((end >= needle.len() && occurs_at(cx, &text, &needle, end - needle.len())?).into())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.includes>
pub(super) fn includes(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, needle) = text_and_needle(cx, &call)?;
    let start = clamped(cx, call.arg(1), text.len())?;
    Ok(string_index_of(cx, text.units(), needle.units(), start)?.is_some().into())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.indexof>
pub(super) fn index_of(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, needle) = (this_text(cx, &call)?, cx.to_text(call.arg(0))?);
    let start = clamped(cx, call.arg(1), text.len())?;
    Ok(string_index_of(cx, text.units(), needle.units(), start)?
        .map_or(Value::int(-1), Value::from))
}

/// <https://tc39.es/ecma262/#sec-string.prototype.lastindexof>
pub(super) fn last_index_of(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, needle) = (this_text(cx, &call)?, cx.to_text(call.arg(0))?);
    let position = cx.to_number(call.arg(1))?;
    let position = if position.is_nan() { usize::MAX } else { position as usize };
    let Some(last_start) = text.len().checked_sub(needle.len()) else { return Ok(Value::int(-1)) };
    let start = position.min(last_start);
    if needle.is_empty() {
        return Ok(start.into());
    }
    let haystack = text.units().slice(0..start + needle.len());
    let distance = search_with_borders(cx, haystack, needle.units(), true)?;
    Ok(distance.map_or(Value::int(-1), |distance| (start - distance).into()))
}
