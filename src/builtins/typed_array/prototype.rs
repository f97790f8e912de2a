//! `%TypedArray%.prototype`. The methods that only read elements have the bodies of Array's.

use super::exotic::valid_integer_index;
use super::view::require_typed_array;
use super::{Plan, View, class, element, typed_array, typed_array_species_create};
use crate::builtins::array::{self, create_array_iterator};
use crate::builtins::object::Part;
use crate::heap::{ObjectId, Value};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member, TypedArray};
use crate::vm::Call;
use std::ops::Range;

pub(in crate::builtins) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::TypedArray),
    Member::getter("buffer", |cx, call| Ok(require_typed_array(cx, call.this)?.buffer.into())),
    Member::getter("byteLength", |cx, call| measure(cx, call.this, View::byte_length)),
    Member::getter("byteOffset", |cx, call| measure(cx, call.this, |view| view.byte_offset)),
    Member::getter("length", |cx, call| Ok(require_typed_array(cx, call.this)?.length().into())),
    Member::method("at", 1, |cx, call| like_array(cx, call, array::at)),
    Member::method("copyWithin", 2, copy_within),
    Member::method("entries", 0, |cx, call| iterate(cx, call.this, Part::Entry)),
    Member::self_hosted("every", 1, "typedArrayEvery"),
    Member::method("fill", 1, fill),
    Member::self_hosted("filter", 1, "typedArrayFilter"),
    Member::self_hosted("find", 1, "typedArrayFind"),
    Member::self_hosted("findIndex", 1, "typedArrayFindIndex"),
    Member::self_hosted("findLast", 1, "typedArrayFindLast"),
    Member::self_hosted("findLastIndex", 1, "typedArrayFindLastIndex"),
    Member::self_hosted("forEach", 1, "typedArrayForEach"),
    Member::method("includes", 1, |cx, call| like_array(cx, call, array::includes)),
    Member::method("indexOf", 1, |cx, call| like_array(cx, call, array::index_of)),
    Member::method("join", 1, |cx, call| like_array(cx, call, array::join)),
    Member::method("keys", 0, |cx, call| iterate(cx, call.this, Part::Key)),
    Member::method("lastIndexOf", 1, |cx, call| like_array(cx, call, array::last_index_of)),
    Member::self_hosted("map", 1, "typedArrayMap"),
    Member::self_hosted("reduce", 1, "typedArrayReduce"),
    Member::self_hosted("reduceRight", 1, "typedArrayReduceRight"),
    Member::method("reverse", 0, |cx, call| reverse(cx, call.this)),
    Member::method("set", 1, set),
    Member::method("slice", 2, slice),
    Member::self_hosted("some", 1, "typedArraySome"),
    Member::method("sort", 1, |cx, call| {
        cx.tail_call_self_hosted("typedArraySort", &[call.this, call.arg(0)])
    }),
    Member::method("subarray", 2, subarray),
    Member::method("toLocaleString", 0, |cx, call| like_array(cx, call, array::to_locale_string)),
    Member::method("toReversed", 0, |cx, call| {
        copy(cx, call.this).and_then(|copy| reverse(cx, copy))
    }),
    Member::method("toSorted", 1, |cx, call| {
        let copy = copy(cx, call.this)?;
        cx.tail_call_self_hosted("typedArraySort", &[copy, call.arg(0)])
    }),
    Member::intrinsic("toString", Intrinsic::ArrayToString),
    Member::method("values", 0, |cx, call| iterate(cx, call.this, Part::Value)),
    Member::method("with", 2, with),
    Member::Alias("@@iterator", "values"),
    Member::getter("@@toStringTag", |cx, call| {
        let name = typed_array(cx, call.this).map(|array| class(array.element_type).name);
        Ok(name.map(|name| cx.new_string(name)).into())
    }),
]);

/// Zero for an array that is out of bounds.
fn measure(cx: &mut Context, this: Value, size: fn(&View) -> usize) -> Completion<Value> {
    require_typed_array(cx, this)?;
    Ok(View::of(cx, this).as_ref().map_or(0, size).into())
}

fn like_array(
    cx: &mut Context,
    call: Call,
    body: fn(&mut Context, ObjectId, u64, Call) -> Completion<Value>,
) -> Completion<Value> {
    let View { object, length, .. } = View::validate(cx, call.this)?;
    body(cx, object, length as u64, call)
}

fn iterate(cx: &mut Context, this: Value, part: Part) -> Completion<Value> {
    let object = View::validate(cx, this)?.object;
    Ok(create_array_iterator(cx, object, part))
}

/// The range that two relative positions among the arguments name.
fn range(cx: &mut Context, call: &Call, first: usize, length: usize) -> Completion<Range<usize>> {
    let start = cx.relative_index(call.arg(first), length as u64)? as usize;
    Ok(start..start.max(cx.relative_end(call.arg(first + 1), length as u64)? as usize))
}

fn copy(cx: &mut Context, this: Value) -> Completion<Value> {
    let view = View::validate(cx, this)?;
    Ok(Plan::new(cx, view.element_type).copy_of(cx, &view)?.object.into())
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.copywithin>
fn copy_within(cx: &mut Context, call: Call) -> Completion<Value> {
    let length = View::validate(cx, call.this)?.length;
    let target = cx.relative_index(call.arg(0), length as u64)? as usize..length;
    let source = range(cx, &call, 1, length)?;
    if !source.is_empty() && !target.is_empty() {
        let view = View::validate(cx, call.this)?;
        view.part(target).copy_from(cx, &view.part(source))?;
    }
    Ok(call.this)
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.fill>
fn fill(cx: &mut Context, call: Call) -> Completion<Value> {
    let View { element_type, length, .. } = View::validate(cx, call.this)?;
    let raw = element::to_raw(cx, element_type, call.arg(0))?;
    let range = range(cx, &call, 1, length)?;
    let part = View::validate(cx, call.this)?.part(range);
    cx.charge_bytes(part.byte_length() / 4)?;
    part.store(0, raw);
    let (mut bytes, mut filled) = (part.bytes(), element_type.size());
    while filled < bytes.len() {
        let count = filled.min(bytes.len() - filled);
        bytes.copy_within(..count, filled);
        filled += count;
    }
    Ok(call.this)
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.reverse>
fn reverse(cx: &mut Context, this: Value) -> Completion<Value> {
    let view = View::validate(cx, this)?;
    cx.charge_bytes(view.byte_length())?;
    let mut bytes = view.bytes();
    match view.element_type.size() {
        1 => bytes.reverse(),
        2 => bytes.as_chunks_mut::<2>().0.reverse(),
        4 => bytes.as_chunks_mut::<4>().0.reverse(),
        _ => bytes.as_chunks_mut::<8>().0.reverse(),
    }
    Ok(this)
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.set>
fn set(cx: &mut Context, call: Call) -> Completion<Value> {
    require_typed_array(cx, call.this)?;
    let offset = cx.to_integer_or_infinity(call.arg(1))?;
    let require_room = |cx: &mut Context, count: u64, length: f64| {
        if offset >= 0.0 && offset + count as f64 <= length {
            Ok(())
        } else {
            Err(cx.range_error("Offset is out of bounds"))
        }
    };
    require_room(cx, 0, f64::INFINITY)?;
    let target = View::validate(cx, call.this)?;
    if typed_array(cx, call.arg(0)).is_some() {
        let source = View::validate(cx, call.arg(0))?;
        require_room(cx, source.length as u64, target.length as f64)?;
        target.part(offset as usize..target.length).copy_from(cx, &source)?;
    } else {
        let source = cx.to_object(call.arg(0))?;
        let count = cx.length_of_array_like(source)?;
        require_room(cx, count, target.length as f64)?;
        target.fill_from(cx, source, offset as usize, count as usize)?;
    }
    Ok(Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.slice>
fn slice(cx: &mut Context, call: Call) -> Completion<Value> {
    let length = View::validate(cx, call.this)?.length;
    let range = range(cx, &call, 0, length)?;
    let target = typed_array_species_create(cx, call.this, &[range.len().into()])?;
    if range.is_empty() {
        return Ok(target.object.into());
    }
    let source = View::validate(cx, call.this)?.part(range);
    if target.shares_block_with(&source) {
        // The copy runs forwards, and reads what it has itself written.
        cx.metered(0..source.length).for_each(|cx, index| {
            target.part(index..index + 1).copy_from(cx, &source.part(index..index + 1))
        })?;
    } else {
        target.copy_from(cx, &source)?;
    }
    Ok(target.object.into())
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.subarray>
fn subarray(cx: &mut Context, call: Call) -> Completion<Value> {
    let array = require_typed_array(cx, call.this)?;
    let (TypedArray { element_type, buffer, byte_offset, byte_end, .. }, length) =
        (array, array.length());
    let (size, buffer, byte_offset) = (element_type.size(), *buffer, *byte_offset);
    let tracks_length = byte_end.is_none() && call.arg(1).is_undefined();
    let range = range(cx, &call, 0, length)?;
    let arguments = [buffer.into(), (byte_offset + range.start * size).into(), range.len().into()];
    Ok(typed_array_species_create(cx, call.this, &arguments[..3 - usize::from(tracks_length)])?
        .object
        .into())
}

/// <https://tc39.es/ecma262/#sec-%typedarray%.prototype.with>
fn with(cx: &mut Context, call: Call) -> Completion<Value> {
    let View { object, element_type, length, .. } = View::validate(cx, call.this)?;
    let relative = cx.to_integer_or_infinity(call.arg(0))?;
    let raw = element::to_raw(cx, element_type, call.arg(1))?;
    let Some(index) = valid_integer_index(
        cx,
        object,
        if relative < 0.0 { relative + length as f64 } else { relative },
    ) else {
        return Err(cx.range_error("Invalid typed array index"));
    };
    let (source, result) =
        (View::validate(cx, call.this)?, Plan::new(cx, element_type).allocate(cx, length as u64)?);
    result.copy_from(cx, &source)?;
    // Converting the value may have shrunk the buffer.
    cx.metered(source.length..length).for_each(|cx, lost| {
        element::to_raw(cx, element_type, Value::UNDEFINED).map(|raw| result.store(lost, raw))
    })?;
    result.store(index, raw);
    Ok(result.object.into())
}
