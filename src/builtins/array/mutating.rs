//! The methods of `Array.prototype` that change their receiver.

use super::elements::{
    Holes, array_species_create, charge_elements, copy_elements, get_present, is_dense_up_to,
    move_elements, positions, relative_range, require_possible_length, set_length, set_or_delete,
    spliced_range, this_and_length,
};
use crate::heap::{ObjectFlags, ObjectId, PropertyKey, Value};
use crate::runtime::{Completion, Context};
use crate::vm::Call;
use std::ops::Range;

/// <https://tc39.es/ecma262/#sec-array.prototype.push>
pub(super) fn push(cx: &mut Context, call: Call) -> Completion<Value> {
    let items = call.arguments();
    if let Some(array) = cx.as_dense_array(call.this) {
        let length = cx.heap[array].elements.len() + items.len();
        cx.reserve_elements(array, length)?;
        cx.heap[array].elements.extend_from_slice(items);
        cx.sync_array_length(array);
        return Ok(length.into());
    }
    let (object, length) = this_and_length(cx, call)?;
    replace_range(cx, object, length, length..length, items).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-array.prototype.pop>
pub(super) fn pop(cx: &mut Context, call: Call) -> Completion<Value> {
    if let Some(array) = cx.as_dense_array(call.this) {
        let last = cx.heap[array].elements.pop();
        cx.sync_array_length(array);
        return Ok(last.map_or(Value::UNDEFINED, Value::or_undefined));
    }
    let (object, length) = this_and_length(cx, call)?;
    take_element(cx, object, length, length.saturating_sub(1))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.shift>
pub(super) fn shift(cx: &mut Context, call: Call) -> Completion<Value> {
    if let Some(array) = cx.as_dense_array(call.this) {
        let first = cx.heap[array].elements.pop_front();
        cx.sync_array_length(array);
        return Ok(first.map_or(Value::UNDEFINED, Value::or_undefined));
    }
    let (object, length) = this_and_length(cx, call)?;
    take_element(cx, object, length, 0)
}

fn take_element(cx: &mut Context, object: ObjectId, length: u64, index: u64) -> Completion<Value> {
    if length == 0 {
        return set_length(cx, object, 0).map(|()| Value::UNDEFINED);
    }
    let element = cx.get_index(object, index)?;
    replace_range(cx, object, length, index..index + 1, &[]).map(|_| element)
}

/// <https://tc39.es/ecma262/#sec-array.prototype.unshift>
pub(super) fn unshift(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    replace_range(cx, object, length, 0..0, call.arguments()).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-array.prototype.splice>
pub(super) fn splice(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let (range, items) = (spliced_range(cx, call, length)?, call.arguments_from(2));
    let count = range.end - range.start;
    require_possible_length(cx, length - count + items.len() as u64)?;
    let removed = array_species_create(cx, object, count)?;
    copy_elements(cx, object, range.clone(), removed, 0, Holes::Skip)?;
    set_length(cx, removed, count)?;
    replace_range(cx, object, length, range, items)?;
    Ok(removed.into())
}

/// Puts `items` in place of a range, closing or opening the gap, and gives the new length.
fn replace_range(
    cx: &mut Context,
    object: ObjectId,
    length: u64,
    range: Range<u64>,
    items: &[Value],
) -> Completion<u64> {
    let items_end = range.start + items.len() as u64;
    let new_length = require_possible_length(cx, items_end + (length - range.end))?;
    if is_dense_up_to(cx, object, length) && cx.heap[object].elements.len() as u64 == length {
        return replace_dense_range(cx, object, positions(range), items).map(|()| new_length);
    }
    if items_end != range.end {
        move_elements(cx, object, range.end..length, items_end, items_end > range.end)?;
    }
    cx.metered((new_length..length).rev())
        .for_each(|cx, index| set_or_delete(cx, object, index, None))?;
    cx.metered((range.start..).zip(items))
        .for_each(|cx, (index, &item)| cx.set_index(object, index, item))?;
    set_length(cx, object, new_length).map(|()| new_length)
}

fn replace_dense_range(
    cx: &mut Context,
    array: ObjectId,
    range: Range<usize>,
    items: &[Value],
) -> Completion<()> {
    let length = cx.heap[array].elements.len();
    let new_length = length - range.len() + items.len();
    cx.charge_bytes(length - range.end)?;
    cx.reserve_elements(array, new_length)?;
    let elements = &mut cx.heap[array].elements;
    if new_length > length {
        elements.resize(new_length);
    }
    elements.copy_within(range.end..length, range.start + items.len());
    elements[range.start..][..items.len()].copy_from_slice(items);
    elements.resize(new_length);
    cx.sync_array_length(array);
    Ok(())
}

/// <https://tc39.es/ecma262/#sec-array.prototype.copywithin>
pub(super) fn copy_within(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let to = cx.relative_index(call.arg(0), length)?;
    let Range { start, end } = relative_range(cx, call.arg(1), call.arg(2), length)?;
    let end = end.min(start + (length - to));
    move_elements(cx, object, start..end, to, start < to && to < end)?;
    Ok(object.into())
}

/// <https://tc39.es/ecma262/#sec-array.prototype.fill>
pub(super) fn fill(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    let (value, range) = (call.arg(0), relative_range(cx, call.arg(1), call.arg(2), length)?);
    if range == (0..length) {
        allocate_all_elements(cx, object, length)?;
    }
    if is_dense_up_to(cx, object, range.end) {
        charge_elements(cx, range.end - range.start)?;
        cx.heap[object].elements[positions(range)].fill(value);
    } else {
        cx.metered(range).for_each(|cx, index| cx.set_index(object, index, value))?;
    }
    Ok(object.into())
}

/// A long `new Array(length)` starts with no room for its elements.
fn allocate_all_elements(cx: &mut Context, object: ObjectId, length: u64) -> Completion<()> {
    let cell = &cx.heap[object];
    let is_open =
        !cell.is(ObjectFlags::SPARSE | ObjectFlags::NOT_EXTENSIBLE | ObjectFlags::PROTOTYPE);
    if is_open
        && cell.array_length().map(u64::from) == Some(length)
        && length <= PropertyKey::MAX_INDEX.into()
    {
        cx.resize_elements(object, length as usize)?;
    }
    Ok(())
}

/// <https://tc39.es/ecma262/#sec-array.prototype.reverse>
pub(super) fn reverse(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, length) = this_and_length(cx, call)?;
    if is_dense_up_to(cx, object, length) {
        charge_elements(cx, length)?;
        cx.heap[object].elements.reverse();
        return Ok(object.into());
    }
    cx.metered(0..length / 2).for_each(|cx, lower| {
        let upper = length - 1 - lower;
        let (lower_value, upper_value) =
            (get_present(cx, object, lower)?, get_present(cx, object, upper)?);
        if lower_value.is_none() && upper_value.is_none() {
            return Ok(());
        }
        set_or_delete(cx, object, lower, upper_value)?;
        set_or_delete(cx, object, upper, lower_value)
    })?;
    Ok(object.into())
}
