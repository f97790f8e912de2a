//! The methods that only read. Typed arrays share them, so each takes the object and its length.

use super::elements::{get_present, is_dense_up_to, positions};
use crate::heap::{MAX_STRING_LENGTH, ObjectId, Text, Units, Value, names, trace_fields};
use crate::runtime::{Completion, Context, StringBuilder};
use crate::vm::Call;
use std::ops::Range;

/// Comparing or copying this many code units costs no more than the turn of a loop does.
const SHORT_TEXT: usize = 32;
/// A result below this length may grow without asking first.
const SHORT_RESULT: usize = 1 << 18;

/// The index that a relative one names, if it is in bounds.
pub(super) fn absolute_index(
    cx: &mut Context,
    relative: Value,
    length: u64,
) -> Completion<Option<u64>> {
    let relative = cx.to_integer_or_infinity(relative)?;
    let index = if relative < 0.0 { length as f64 + relative } else { relative };
    Ok((0.0..length as f64).contains(&index).then_some(index as u64))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.at>
pub(crate) fn at(cx: &mut Context, object: ObjectId, length: u64, call: Call) -> Completion<Value> {
    absolute_index(cx, call.arg(0), length)?
        .map_or(Ok(Value::UNDEFINED), |index| cx.get_index(object, index))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.includes>
pub(crate) fn includes(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    call: Call,
) -> Completion<Value> {
    if length == 0 {
        return Ok(Value::FALSE);
    }
    let (wanted, start) = (call.arg(0), cx.relative_index(call.arg(1), length)?);
    let is_as_index_of = !wanted.is_undefined() && !wanted.as_number().is_some_and(f64::is_nan);
    if is_as_index_of && is_dense_up_to(cx, object, length) {
        return Ok(search_dense(cx, object, positions(start..length), wanted)?.is_some().into());
    }
    let found = cx.metered(start..length).any(|cx, index| {
        let element = cx.get_index(object, index)?;
        cx.same_value_zero(element, wanted)
    })?;
    Ok(found.into())
}

/// <https://tc39.es/ecma262/#sec-array.prototype.indexof>
pub(crate) fn index_of(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    call: Call,
) -> Completion<Value> {
    if length == 0 {
        return Ok(Value::int(-1));
    }
    let start = cx.relative_index(call.arg(1), length)?;
    if is_dense_up_to(cx, object, length) {
        let found = search_dense(cx, object, positions(start..length), call.arg(0))?;
        return Ok(found.map_or(Value::int(-1), Value::from));
    }
    search(cx, object, &mut (start..length), call.arg(0))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.lastindexof>
pub(crate) fn last_index_of(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    call: Call,
) -> Completion<Value> {
    if length == 0 {
        return Ok(Value::int(-1));
    }
    let last = call.arguments().get(1).map_or(Ok(-1.0), |&last| cx.to_integer_or_infinity(last))?;
    let end = if last < 0.0 { length as f64 + last + 1.0 } else { last + 1.0 };
    search(cx, object, &mut (0..length.min(end as u64)).rev(), call.arg(0))
}

fn search(
    cx: &mut Context,
    object: ObjectId,
    indices: &mut dyn Iterator<Item = u64>,
    wanted: Value,
) -> Completion<Value> {
    let found =
        cx.metered(indices).find_map(|cx, index| match get_present(cx, object, index)? {
            Some(element) => Ok(cx.is_strictly_equal(element, wanted)?.then_some(index)),
            None => Ok(None),
        })?;
    Ok(found.map_or(Value::int(-1), Value::from))
}

/// The first position in the range that is strictly equal to `wanted`.
fn search_dense(
    cx: &mut Context,
    array: ObjectId,
    mut range: Range<usize>,
    wanted: Value,
) -> Completion<Option<usize>> {
    let text = wanted.as_string().map(|string| cx.text(string)).transpose()?;
    let short_text = text.as_ref().map(Text::units).filter(|units| units.len() <= SHORT_TEXT);
    loop {
        let mut candidates = cx.heap[array].elements[range.clone()].iter();
        let offset = if let Some(number) = wanted.as_number() {
            candidates.position(|element| element.as_number() == Some(number))
        } else if let Some(units) = short_text {
            candidates.position(|element| {
                element.as_string().map(|string| &cx.heap[string]).is_some_and(|string| {
                    string.len() == units.len()
                        && string.flat().is_none_or(|text| text.units() == units)
                })
            })
        } else if wanted.is_string() || wanted.is_bigint() {
            candidates
                .position(|&element| cx.heap.fast_strict_equality(wanted, element) != Some(false))
        } else {
            candidates.position(|&element| element == wanted)
        };
        cx.charge_bytes(offset.unwrap_or(range.len()) * 2)?;
        let Some(position) = offset.map(|offset| range.start + offset) else { return Ok(None) };
        if cx.is_strictly_equal(wanted, cx.heap[array].elements[position])? {
            return Ok(Some(position));
        }
        range.start = position + 1;
    }
}

/// The objects that are being joined. As in browsers, one that contains itself is empty there.
#[derive(Default)]
struct Joining(Vec<ObjectId>);

trace_fields!(Joining(traced));

type Appender<'a> = &'a dyn Fn(&mut Context, &mut StringBuilder, Value) -> Completion<()>;

/// <https://tc39.es/ecma262/#sec-array.prototype.join>
pub(crate) fn join(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    call: Call,
) -> Completion<Value> {
    let separator =
        if call.arg(0).is_undefined() { Text::from(",") } else { cx.to_text(call.arg(0))? };
    join_with(cx, object, length, separator.units(), &append_value)
}

/// <https://tc39.es/ecma262/#sec-array.prototype.tolocalestring>
pub(crate) fn to_locale_string(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    call: Call,
) -> Completion<Value> {
    let settings: &[Value] =
        if cx.host.platform().is_some() { &[call.arg(0), call.arg(1)] } else { &[] };
    join_with(cx, object, length, Units::Latin1(b","), &|cx, joined, element| {
        let localized = cx.invoke(element, names::TO_LOCALE_STRING, settings)?;
        append_value(cx, joined, localized)
    })
}

#[inline]
fn is_cheap_to_append(joined: &StringBuilder, units: Units) -> bool {
    units.len() <= SHORT_TEXT && joined.len() < SHORT_RESULT
}

#[inline]
fn append_units(cx: &mut Context, joined: &mut StringBuilder, units: Units) -> Completion<()> {
    match units {
        _ if !is_cheap_to_append(joined, units) => return joined.append(cx, units),
        Units::Latin1(&[unit]) => joined.push(unit.into()),
        _ => joined.extend(units),
    }
    Ok(())
}

fn append_value(cx: &mut Context, joined: &mut StringBuilder, value: Value) -> Completion<()> {
    if let Some(integer) = value.as_int() {
        return append_units(
            cx,
            joined,
            Units::Latin1(itoa::Buffer::new().format(integer).as_bytes()),
        );
    }
    if let Some(text) = value.as_string().and_then(|string| cx.heap[string].flat())
        && is_cheap_to_append(joined, text.units())
    {
        joined.extend(text.units());
        return Ok(());
    }
    let string = cx.to_string(value)?;
    joined.append_string(cx, string)
}

fn join_with(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    separator: Units,
    append: Appender,
) -> Completion<Value> {
    if length.saturating_sub(1).saturating_mul(separator.len() as u64) > MAX_STRING_LENGTH as u64 {
        return Err(cx.string_too_long());
    }
    let joining = &mut cx.agent_state::<Joining>().0;
    if joining.contains(&object) {
        return Ok(names::EMPTY.to_compact_value());
    }
    joining.push(object);
    let mut joined = StringBuilder::default();
    let outcome = cx.metered(0..length).for_each(|cx, index| {
        if index > 0 && !separator.is_empty() {
            append_units(cx, &mut joined, separator)?;
        }
        let element = cx.get_index(object, index)?;
        if element.is_nullish() { Ok(()) } else { append(cx, &mut joined, element) }
    });
    cx.agent_state::<Joining>().0.pop();
    outcome?;
    Ok(joined.finish(cx)?.into())
}
