//! The steps on array-like objects that many of the methods take, each with its dense shortcut.

use crate::heap::{ObjectId, Value, names};
use crate::runtime::{Completion, Context, Intrinsic};
use crate::vm::Call;
use std::ops::Range;

const MAX_LENGTH: u64 = (1 << 53) - 1;

pub(super) fn this_and_length(cx: &mut Context, call: Call) -> Completion<(ObjectId, u64)> {
    let object = cx.to_object(call.this)?;
    Ok((object, cx.length_of_array_like(object)?))
}

/// Whether the object is a dense array that still has every index below `end`.
#[inline]
pub(super) fn is_dense_up_to(cx: &Context, object: ObjectId, end: u64) -> bool {
    cx.as_dense_array(object.into()).is_some() && end <= cx.heap[object].elements.len() as u64
}

/// For a range that is known to lie within some elements.
pub(super) fn positions(range: Range<u64>) -> Range<usize> {
    range.start as usize..range.end as usize
}

pub(super) fn charge_elements(cx: &mut Context, count: u64) -> Completion<()> {
    cx.charge_bytes(count as usize)
}

pub(super) fn require_possible_length(cx: &mut Context, length: u64) -> Completion<u64> {
    if length > MAX_LENGTH {
        return Err(cx.type_error("The array would be longer than 2^53 - 1"));
    }
    Ok(length)
}

pub(super) fn set_length(cx: &mut Context, object: ObjectId, length: u64) -> Completion<()> {
    if is_dense_up_to(cx, object, length) && cx.heap[object].elements.len() as u64 == length {
        return Ok(());
    }
    cx.set(object, names::LENGTH, length.into())
}

/// HasProperty and then, if it does, Get.
pub(super) fn get_present(
    cx: &mut Context,
    object: ObjectId,
    index: u64,
) -> Completion<Option<Value>> {
    let key = cx.index_key(index);
    if let Some(element) = key.as_index().and_then(|index| cx.heap[object].element(index)) {
        return Ok(Some(cx.root(element)));
    }
    cx.has_property(object, key)?.then(|| cx.get(object, key)).transpose()
}

/// Set, or for a hole DeletePropertyOrThrow.
pub(super) fn set_or_delete(
    cx: &mut Context,
    object: ObjectId,
    index: u64,
    value: Option<Value>,
) -> Completion<()> {
    let key = cx.index_key(index);
    match value {
        Some(value) => cx.set(object, key, value),
        None => cx.delete_property_or_throw(object, key),
    }
}

pub(super) fn define_index(
    cx: &mut Context,
    object: ObjectId,
    index: u64,
    value: Value,
) -> Completion<()> {
    let key = cx.index_key(index);
    cx.create_data_property_or_throw(object, key, value)
}

/// Moves a range of elements, holes included, to start at `to`.
pub(super) fn move_elements(
    cx: &mut Context,
    object: ObjectId,
    from: Range<u64>,
    to: u64,
    is_descending: bool,
) -> Completion<()> {
    let count = from.end - from.start;
    if is_dense_up_to(cx, object, from.end.max(to + count)) {
        cx.heap[object].elements.copy_within(positions(from), to as usize);
        return charge_elements(cx, count);
    }
    cx.metered(0..count).for_each(|cx, step| {
        let offset = if is_descending { count - 1 - step } else { step };
        let element = get_present(cx, object, from.start + offset)?;
        set_or_delete(cx, object, to + offset, element)
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holes {
    Skip,
    ReadThrough,
}

/// Defines a range of the source's elements on the target, starting at `to`.
pub(super) fn copy_elements(
    cx: &mut Context,
    source: ObjectId,
    from: Range<u64>,
    target: ObjectId,
    to: u64,
    holes: Holes,
) -> Completion<()> {
    let count = from.end - from.start;
    if source != target && is_dense_up_to(cx, source, from.end) && is_dense_up_to(cx, target, to) {
        return copy_dense(cx, source, positions(from), target, to as usize, holes);
    }
    cx.metered(0..count).for_each(|cx, offset| {
        let element = match holes {
            Holes::Skip => get_present(cx, source, from.start + offset)?,
            Holes::ReadThrough => Some(cx.get_index(source, from.start + offset)?),
        };
        element.map_or(Ok(()), |element| define_index(cx, target, to + offset, element))
    })
}

fn copy_dense(
    cx: &mut Context,
    source: ObjectId,
    from: Range<usize>,
    target: ObjectId,
    to: usize,
    holes: Holes,
) -> Completion<()> {
    let end = to + from.len();
    cx.charge_bytes(from.len())?;
    cx.reserve_elements(target, end)?;
    let mut elements = std::mem::take(&mut cx.heap[target].elements);
    if end > elements.len() {
        elements.resize(end);
    }
    for (slot, &element) in elements[to..].iter_mut().zip(&cx.heap[source].elements[from]) {
        if holes == Holes::ReadThrough || !element.is_empty() {
            *slot = element.or_undefined();
        }
    }
    cx.heap[target].elements = elements;
    cx.sync_array_length(target);
    Ok(())
}

/// <https://tc39.es/ecma262/#sec-arrayspeciescreate>
pub(super) fn array_species_create(
    cx: &mut Context,
    original: ObjectId,
    length: u64,
) -> Completion<ObjectId> {
    if !cx.is_array(original.into())? {
        return cx.array_create(length, None);
    }
    let default = Value::from(cx.intrinsic(Intrinsic::Array));
    let mut species = cx.get_cached(original, names::CONSTRUCTOR)?;
    if let Some(constructor) = species.as_object() {
        let is_foreign = species != default
            && cx.is_constructor(species)
            && is_array_of_its_realm(cx, constructor)?;
        species = if is_foreign { default } else { cx.get_species(constructor)? };
        species = if species.is_null() { default } else { species };
    }
    if species == default || species.is_undefined() {
        return cx.array_create(length, None);
    }
    let constructor = cx.require_constructor(species)?;
    cx.construct(constructor, &[length.into()], constructor)
}

fn is_array_of_its_realm(cx: &mut Context, constructor: ObjectId) -> Completion<bool> {
    let realm = cx.get_function_realm(constructor)?;
    Ok(cx.in_realm(realm, |cx| cx.intrinsic(Intrinsic::Array)) == constructor)
}

/// The range that the first two arguments of `splice` or `toSpliced` remove.
pub(super) fn spliced_range(cx: &mut Context, call: Call, length: u64) -> Completion<Range<u64>> {
    let start = cx.relative_index(call.arg(0), length)?;
    let count = match call.arguments().len() {
        0 => 0,
        1 => length,
        _ => cx.to_length(call.arg(1))?,
    };
    Ok(start..length.min(start + count))
}

/// The range that two relative arguments name. It is empty, and not reversed, if they are out of order.
pub(super) fn relative_range(
    cx: &mut Context,
    start: Value,
    end: Value,
    length: u64,
) -> Completion<Range<u64>> {
    let start = cx.relative_index(start, length)?;
    Ok(start..cx.relative_end(end, length)?.max(start))
}
