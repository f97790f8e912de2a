//! The methods of `Array.prototype` that make a new array and call nothing back.

use super::elements::{
    Holes, array_species_create, copy_elements, define_index, relative_range,
    require_possible_length, set_length, spliced_range, this_and_length,
};
use super::reading::absolute_index;
use crate::heap::{ObjectId, Value, names};
use crate::runtime::{Completion, Context, ErrorKind};
use crate::vm::Call;

/// <https://tc39.es/ecma262/#sec-array.prototype.concat>
pub(super) fn concat(cx: &mut Context, call: Call) -> Completion<Value> {
    let object = cx.to_object(call.this)?;
    let result = array_species_create(cx, object, 0)?;
    let mut length = 0;
    let items = std::iter::once(object.into()).chain(call.arguments().iter().copied());
    cx.metered(items).for_each(|cx, item| {
        let start = length;
        let Some(source) = concat_spreadable(cx, item)? else {
            length = require_possible_length(cx, start + 1)?;
            return define_index(cx, result, start, item);
        };
        let count = cx.length_of_array_like(source)?;
        length = require_possible_length(cx, start + count)?;
        copy_elements(cx, source, 0..count, result, start, Holes::Skip)
    })?;
    set_length(cx, result, length)?;
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-isconcatspreadable>
fn concat_spreadable(cx: &mut Context, value: Value) -> Completion<Option<ObjectId>> {
    let Some(object) = value.as_object() else { return Ok(None) };
    let wish = cx.get_cached(object, names::SYMBOL_IS_CONCAT_SPREADABLE)?;
    let is_spreadable = if wish.is_undefined() { cx.is_array(value)? } else { cx.to_boolean(wish) };
    Ok(is_spreadable.then_some(object))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.slice>
pub(super) fn slice(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let range = relative_range(cx, call.arg(0), call.arg(1), length)?;
    let count = range.end - range.start;
    let result = array_species_create(cx, object, count)?;
    copy_elements(cx, object, range, result, 0, Holes::Skip)?;
    set_length(cx, result, count)?;
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-array.prototype.toreversed>
pub(super) fn to_reversed(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let result = cx.array_create(length, None)?;
    cx.metered(0..length).for_each(|cx, index| {
        let element = cx.get_index(object, length - 1 - index)?;
        define_index(cx, result, index, element)
    })?;
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-array.prototype.tospliced>
pub(super) fn to_spliced(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let range = spliced_range(cx, call, length)?;
    copy_replacing(cx, object, length, range, call.arguments_from(2))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.with>
pub(super) fn with(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let Some(index) = absolute_index(cx, call.arg(0), length)? else {
        return Err(cx.error_about(ErrorKind::Range, "Invalid index: {}", &[call.arg(0)]));
    };
    copy_replacing(cx, object, length, index..index + 1, &[call.arg(1)])
}

fn copy_replacing(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    range: std::ops::Range<u64>,
    items: &[Value],
) -> Completion<Value> {
    let items_end = range.start + items.len() as u64;
    let new_length = require_possible_length(cx, items_end + (length - range.end))?;
    let result = cx.array_create(new_length, None)?;
    copy_elements(cx, object, 0..range.start, result, 0, Holes::ReadThrough)?;
    cx.metered((range.start..).zip(items))
        .for_each(|cx, (index, &item)| define_index(cx, result, index, item))?;
    copy_elements(cx, object, range.end..length, result, items_end, Holes::ReadThrough)?;
    Ok(result.into())
}

/// The fast path of `Array.from`.
pub(super) fn copy_plain_array(cx: &mut Context, call: Call) -> Completion<Value> {
    let Some(array) =
        cx.as_dense_array(call.arg(0)).filter(|_| cx.iterates_as_plain_array(call.arg(0)))
    else {
        return Ok(Value::UNDEFINED);
    };
    let length = cx.length_of_array_like(array)?;
    copy_replacing(cx, array, length, length..length, &[])
}
