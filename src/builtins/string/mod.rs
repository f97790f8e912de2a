//! The `String` constructor, the table of its prototype, and the methods that pick out or join pieces.

mod html;
mod iterator;
mod patterns;
mod search;
mod substitution;
mod unicode;

pub(super) use iterator::PROTOTYPE as ITERATOR_PROTOTYPE;
pub(super) use substitution::{HELPERS, Match, Replacements};
pub(crate) use unicode::well_formed;
pub(super) use unicode::{to_lower_case, to_upper_case};

use super::locale;
use crate::heap::{JsString, MAX_STRING_LENGTH, Text, Value, names};
use crate::runtime::numeric::is_white_space;
use crate::runtime::{
    Base, Blueprint, Completion, Context, ErrorKind, Intrinsic, Member, StringBuilder,
};
use crate::vm::Call;
use std::ops::Range;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "String",
    1,
    construct,
    &[
        Member::prototype(Intrinsic::StringPrototype),
        Member::method("fromCharCode", 1, from_char_code),
        Member::method("fromCodePoint", 1, from_code_point),
        Member::method("raw", 1, raw),
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint {
    base: Base::Custom(|cx, prototype| cx.string_create(JsString::EMPTY, prototype)),
    inherits: Some(Intrinsic::ObjectPrototype),
    members: &[
        Member::constructor(Intrinsic::String),
        Member::method("at", 1, at),
        Member::method("charAt", 1, char_at),
        Member::method("charCodeAt", 1, char_code_at),
        Member::method("codePointAt", 1, code_point_at),
        Member::method("concat", 1, concat),
        Member::method("endsWith", 1, search::ends_with),
        Member::method("includes", 1, search::includes),
        Member::method("indexOf", 1, search::index_of),
        Member::method("isWellFormed", 0, unicode::is_well_formed),
        Member::method("lastIndexOf", 1, search::last_index_of),
        Member::method("localeCompare", 1, locale::compare),
        Member::method("match", 1, patterns::match_once),
        Member::method("matchAll", 1, patterns::match_all),
        Member::method("normalize", 0, super::normalization::normalize),
        Member::method("padEnd", 1, |cx, call| pad(cx, call, Side::End)),
        Member::method("padStart", 1, |cx, call| pad(cx, call, Side::Start)),
        Member::method("repeat", 1, repeat),
        Member::method("replace", 2, |cx, call| patterns::replace(cx, call, false)),
        Member::method("replaceAll", 2, |cx, call| patterns::replace(cx, call, true)),
        Member::method("search", 1, patterns::search),
        Member::method("slice", 2, slice),
        Member::method("split", 2, patterns::split),
        Member::method("startsWith", 1, search::starts_with),
        Member::method("substr", 2, substr),
        Member::method("substring", 2, substring),
        Member::method("toLocaleLowerCase", 0, locale::LOWER_CASE),
        Member::method("toLocaleUpperCase", 0, locale::UPPER_CASE),
        Member::method("toLowerCase", 0, to_lower_case),
        Member::method("toString", 0, this_string_value),
        Member::method("toUpperCase", 0, to_upper_case),
        Member::method("toWellFormed", 0, unicode::to_well_formed),
        Member::method("trim", 0, |cx, call| trim(cx, call, &[Side::Start, Side::End])),
        Member::method("trimEnd", 0, |cx, call| trim(cx, call, &[Side::End])),
        Member::method("trimStart", 0, |cx, call| trim(cx, call, &[Side::Start])),
        Member::Alias("trimLeft", "trimStart"),
        Member::Alias("trimRight", "trimEnd"),
        Member::method("valueOf", 0, this_string_value),
        Member::method("@@iterator", 0, iterator::create),
        Member::Custom(|cx, prototype| cx.add_members(prototype, &html::METHODS)),
    ],
};

/// How many code units a tight loop handles between two payments.
pub(super) const CHUNK: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Start,
    End,
}

/// <https://tc39.es/ecma262/#sec-string-constructor-string-value>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let string = match call.arguments().first().map(|value| value.as_symbol()) {
        None => JsString::EMPTY,
        Some(Some(symbol)) if call.new_target.is_none() => {
            let description = cx.heap.symbol_description(symbol).unwrap_or(JsString::EMPTY);
            let (opening, closing) = (cx.new_string("Symbol("), cx.new_string(")"));
            let opened = cx.concatenate(opening, description)?;
            cx.concatenate(opened, closing)?
        }
        Some(_) => cx.to_string(call.arg(0))?,
    };
    if call.new_target.is_none() {
        return Ok(string.into());
    }
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::StringPrototype)?;
    Ok(cx.string_create(string, Some(prototype)).into())
}

/// <https://tc39.es/ecma262/#sec-string.fromcharcode>
fn from_char_code(cx: &mut Context, call: Call) -> Completion<Value> {
    if let &[code] = call.arguments() {
        let unit = cx.to_int32(code)? as u16;
        return Ok(cx.string_from_unit(unit).into());
    }
    let mut result = StringBuilder::default();
    result.reserve(cx, call.arguments().len())?;
    for position in 0..call.arguments().len() {
        result.push(cx.to_int32(call.arg(position))? as u16);
    }
    result.finish(cx).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-string.fromcodepoint>
fn from_code_point(cx: &mut Context, call: Call) -> Completion<Value> {
    let mut result = StringBuilder::default();
    result.reserve(cx, call.arguments().len())?;
    for position in 0..call.arguments().len() {
        let code = cx.to_number(call.arg(position))?;
        if f64::from(code as u32) != code || code as u32 > u32::from(char::MAX) {
            return Err(cx.error_about(ErrorKind::Range, "Invalid code point {}", &[code.into()]));
        }
        result.push_code_point(code as u32);
    }
    result.finish(cx).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-string.raw>
fn raw(cx: &mut Context, call: Call) -> Completion<Value> {
    let cooked = cx.to_object(call.arg(0))?;
    let literals = cx.get(cooked, names::RAW)?;
    let literals = cx.to_object(literals)?;
    let count = cx.length_of_array_like(literals)?;
    let mut result = StringBuilder::default();
    cx.metered(0..count).for_each(|cx, index| {
        if index > 0 && index < call.arguments().len() as u64 {
            let substitution = cx.to_string(call.arg(index as usize))?;
            result.append_string(cx, substitution)?;
        }
        let literal = cx.get_index(literals, index)?;
        let literal = cx.to_string(literal)?;
        result.append_string(cx, literal)
    })?;
    result.finish(cx).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-thisstringvalue>
fn this_string_value(cx: &mut Context, call: Call) -> Completion<Value> {
    let string = cx.unwrap_primitive(call.this).filter(|value| value.is_string());
    string.ok_or_else(|| cx.incompatible_receiver("String", call.this))
}

fn require_this(cx: &mut Context, call: &Call) -> Completion<()> {
    if call.this.is_nullish() { Err(cx.incompatible_receiver("String", call.this)) } else { Ok(()) }
}

fn this_string(cx: &mut Context, call: &Call) -> Completion<JsString> {
    require_this(cx, call)?;
    cx.to_string(call.this)
}

pub(super) fn this_text(cx: &mut Context, call: &Call) -> Completion<Text> {
    let string = this_string(cx, call)?;
    cx.text(string)
}

/// The string for a range of the text, which is empty if it ends before it starts.
pub(super) fn piece(cx: &mut Context, text: &Text, range: Range<usize>) -> Value {
    match range.len() {
        0 => JsString::EMPTY.into(),
        1 => cx.string_from_unit(text.get(range.start).unwrap_or(0)).into(),
        _ => cx.string_from_text(text.slice(range)).into(),
    }
}

/// An argument as an integer from 0 to `length`.
#[inline]
fn clamped(cx: &mut Context, value: Value, length: usize) -> Completion<usize> {
    let position = match value.as_int() {
        Some(position) => position.max(0) as usize,
        None => cx.to_number(value)? as usize,
    };
    Ok(position.min(length))
}

/// The same, but `undefined` is `length`.
fn clamped_end(cx: &mut Context, value: Value, length: usize) -> Completion<usize> {
    if value.is_undefined() { Ok(length) } else { clamped(cx, value, length) }
}

#[inline(always)]
fn fast_unit(cx: &Context, call: &Call) -> Option<u16> {
    cx.heap[call.this.as_string()?].flat()?.get(call.arg(0).as_int()? as usize)
}

/// The text, and the position that the first argument names, which may be past the end.
#[inline(never)]
fn text_and_position(cx: &mut Context, call: &Call) -> Completion<(Text, usize)> {
    let text = this_text(cx, call)?;
    let position = cx.to_integer_or_infinity(call.arg(0))?;
    Ok((text, if position < 0.0 { usize::MAX } else { position as usize }))
}

#[inline(always)]
fn unit_at(cx: &mut Context, call: &Call) -> Completion<Option<u16>> {
    match fast_unit(cx, call) {
        None => text_and_position(cx, call).map(|(text, position)| text.get(position)),
        found => Ok(found),
    }
}

/// <https://tc39.es/ecma262/#sec-string.prototype.at>
fn at(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let relative = cx.to_integer_or_infinity(call.arg(0))?;
    let position = if relative < 0.0 { relative + text.len() as f64 } else { relative };
    let unit = text.get(position as usize).filter(|_| position >= 0.0);
    Ok(unit.map(|unit| cx.string_from_unit(unit)).into())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.charat>
fn char_at(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(unit_at(cx, &call)?.map_or(JsString::EMPTY, |unit| cx.string_from_unit(unit)).into())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.charcodeat>
fn char_code_at(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(unit_at(cx, &call)?.map_or(Value::NAN, |unit| Value::int(unit.into())))
}

/// <https://tc39.es/ecma262/#sec-string.prototype.codepointat>
fn code_point_at(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, position) = text_and_position(cx, &call)?;
    Ok(text.units().code_point_at(position).map(|(code_point, _)| code_point).into())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.concat>
fn concat(cx: &mut Context, call: Call) -> Completion<Value> {
    let mut result = this_string(cx, &call)?;
    for position in 0..call.arguments().len() {
        cx.charge(1)?;
        let next = cx.to_string(call.arg(position))?;
        result = cx.concatenate(result, next)?;
    }
    Ok(result.into())
}

/// The first `length` units of a text that is not empty, said over and over.
fn repeated(cx: &mut Context, text: &Text, length: usize) -> Completion<JsString> {
    if length > MAX_STRING_LENGTH {
        return Err(cx.string_too_long());
    }
    let mut block = text.slice(0..text.len().min(length));
    let mut result = StringBuilder::default();
    result.append(cx, block.units())?;
    result.reserve(cx, length - block.len())?;
    while result.len() < length {
        if block.len() < CHUNK {
            block = result.units().into();
        }
        result.append(cx, block.units().slice(0..block.len().min(length - result.len())))?;
    }
    result.finish(cx)
}

/// <https://tc39.es/ecma262/#sec-stringpaddingbuiltinsimpl>
fn pad(cx: &mut Context, call: Call, side: Side) -> Completion<Value> {
    let string = this_string(cx, &call)?;
    let missing = clamped(cx, call.arg(0), usize::MAX)?.saturating_sub(cx.heap[string].len());
    if missing == 0 {
        return Ok(string.into());
    }
    let filler = if call.arg(1).is_undefined() { " ".into() } else { cx.to_text(call.arg(1))? };
    if filler.is_empty() {
        return Ok(string.into());
    }
    let padding = repeated(cx, &filler, missing)?;
    let (left, right) = if side == Side::Start { (padding, string) } else { (string, padding) };
    cx.concatenate(left, right).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.repeat>
fn repeat(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let count = cx.to_integer_or_infinity(call.arg(0))?;
    if count < 0.0 || count.is_infinite() {
        return Err(cx.error_about(ErrorKind::Range, "Invalid count value: {}", &[count.into()]));
    }
    repeated(cx, &text, text.len().saturating_mul(count as usize)).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.slice>
fn slice(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let start = cx.relative_index(call.arg(0), text.len() as u64)?;
    let end = cx.relative_end(call.arg(1), text.len() as u64)?;
    Ok(piece(cx, &text, start as usize..end as usize))
}

/// <https://tc39.es/ecma262/#sec-string.prototype.substr>
fn substr(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let start = cx.relative_index(call.arg(0), text.len() as u64)? as usize;
    let length = clamped_end(cx, call.arg(1), text.len() - start)?;
    Ok(piece(cx, &text, start..start + length))
}

/// <https://tc39.es/ecma262/#sec-string.prototype.substring>
fn substring(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let start = clamped(cx, call.arg(0), text.len())?;
    let end = clamped_end(cx, call.arg(1), text.len())?;
    Ok(piece(cx, &text, start.min(end)..start.max(end)))
}

/// How many of the units, from the first on, pass the test.
pub(super) fn count_while(
    cx: &mut Context,
    units: impl Iterator<Item = u16>,
    test: fn(u16) -> bool,
) -> Completion<usize> {
    let mut count = 0;
    for _ in units.take_while(|&unit| test(unit)) {
        cx.charge_bytes(2)?;
        count += 1;
    }
    Ok(count)
}

/// <https://tc39.es/ecma262/#sec-trimstring>
fn trim(cx: &mut Context, call: Call, sides: &[Side]) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let mut kept = 0..text.len();
    for side in sides {
        match side {
            Side::Start => kept.start += count_while(cx, text.units().iter(), is_white_space)?,
            Side::End => kept.end -= count_while(cx, text.units().iter().rev(), is_white_space)?,
        }
    }
    Ok(piece(cx, &text, kept))
}
