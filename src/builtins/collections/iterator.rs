//! Map Iterator and Set Iterator objects, and the cursors that self-hosted loops use.

use super::table::{Cursor, Entry};
use super::{Collection, CollectionKind};
use crate::builtins::object::Part;
use crate::heap::{Elements, InternalSlots, Value, trace_fields};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member};
use crate::vm::Call;

pub(crate) static MAP_ITERATOR_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::iterator_next(|cx, this| next(cx, this, true)),
    Member::string_tag("Map Iterator"),
])
.inheriting(Intrinsic::IteratorPrototype);

pub(crate) static SET_ITERATOR_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::iterator_next(|cx, this| next(cx, this, false)),
    Member::string_tag("Set Iterator"),
])
.inheriting(Intrinsic::IteratorPrototype);

#[derive(Clone, Copy)]
struct CollectionIterator {
    /// `undefined` once the end has been reached.
    collection: Value,
    cursor: Cursor,
    part: Part,
    is_of_map: bool,
}

trace_fields!(CollectionIterator { collection } no_cells { cursor, part, is_of_map });
impl InternalSlots for CollectionIterator {}

/// <https://tc39.es/ecma262/#sec-createmapiterator>, and CreateSetIterator.
pub(super) fn create_iterator(cx: &mut Context, collection: Value, part: Part) -> Value {
    let is_of_map = cx.collection_kind(collection) == Some(CollectionKind::Map);
    let prototype = cx.intrinsic(if is_of_map {
        Intrinsic::MapIteratorPrototype
    } else {
        Intrinsic::SetIteratorPrototype
    });
    cx.new_with_slots(
        Some(prototype),
        CollectionIterator { collection, cursor: Cursor::default(), part, is_of_map },
    )
    .into()
}

pub(super) fn advance(
    cx: &mut Context,
    collection: Value,
    cursor: &mut Cursor,
) -> Completion<Option<Entry>> {
    let Some(Collection { table, .. }) = cx.slots(collection) else { return Ok(None) };
    let (entry, skipped) = table.advance(cursor);
    if skipped > 0 {
        cx.charge_bytes(skipped * 4)?;
    }
    Ok(entry)
}

/// The next key and value; a set's value is its key.
fn step(
    cx: &mut Context,
    this: Value,
    mut iterator: CollectionIterator,
) -> Completion<Option<[Value; 2]>> {
    let entry = advance(cx, iterator.collection, &mut iterator.cursor)?;
    if entry.is_none() {
        iterator.collection = Value::UNDEFINED;
    }
    *cx.require_slots(this, "Iterator")? = iterator;
    Ok(entry.map(|entry| [entry.key, if iterator.is_of_map { entry.value } else { entry.key }]))
}

fn next(cx: &mut Context, this: Value, is_of_map: bool) -> Completion<Option<Value>> {
    let Some(&iterator) =
        cx.slots::<CollectionIterator>(this).filter(|iterator| iterator.is_of_map == is_of_map)
    else {
        return Err(
            cx.incompatible_receiver(if is_of_map { "Map Iterator" } else { "Set Iterator" }, this)
        );
    };
    Ok(step(cx, this, iterator)?.map(|[key, value]| iterator.part.of(cx, key, value)))
}

/// A cursor is an iterator whose two elements are the current entry.
pub(super) fn open_cursor(cx: &mut Context, call: Call) -> Completion<Value> {
    let cursor = create_iterator(cx, call.arg(0), Part::Entry);
    let object = cx.require_object(cursor)?;
    cx.heap[object].elements = Elements::from_slice(&[Value::UNDEFINED; 2]);
    Ok(cursor)
}

pub(super) fn advance_cursor(cx: &mut Context, call: Call) -> Completion<Value> {
    let (cursor, iterator) =
        (cx.require_object(call.arg(0))?, *cx.require_slots(call.arg(0), "Iterator")?);
    let entry = step(cx, call.arg(0), iterator)?;
    Ok(entry.map(|entry| cx.heap[cursor].elements.copy_from_slice(&entry)).is_some().into())
}
