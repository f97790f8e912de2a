//! `Map`, `Set`, `WeakMap` and `WeakSet`, which are one kind of object over one kind of table.

mod iterator;
mod members;
mod table;

pub(super) use iterator::{MAP_ITERATOR_PROTOTYPE, SET_ITERATOR_PROTOTYPE};
pub(super) use members::*;

use super::weak_ref::require_weak_key;
use crate::heap::{InternalSlots, Liveness, ObjectId, Trace, Tracer, Value};
use crate::runtime::{Completion, Context, Intrinsic, List};
use table::{Key, Table};

/// Self-hosted code names these by number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CollectionKind {
    Map,
    Set,
    WeakMap,
    WeakSet,
}

impl CollectionKind {
    const ALL: [CollectionKind; 4] = [Self::Map, Self::Set, Self::WeakMap, Self::WeakSet];

    pub fn name(self) -> &'static str {
        ["Map", "Set", "WeakMap", "WeakSet"][self as usize]
    }

    fn prototype(self) -> Intrinsic {
        [
            Intrinsic::MapPrototype,
            Intrinsic::SetPrototype,
            Intrinsic::WeakMapPrototype,
            Intrinsic::WeakSetPrototype,
        ][self as usize]
    }

    fn is_weak(self) -> bool {
        matches!(self, Self::WeakMap | Self::WeakSet)
    }

    fn has_values(self) -> bool {
        matches!(self, Self::Map | Self::WeakMap)
    }
}

struct Collection {
    kind: CollectionKind,
    table: Table,
}

impl Trace for Collection {
    fn trace(&self, tracer: &mut Tracer) {
        let Collection { kind, table } = self;
        if kind.is_weak() {
            tracer.holds_weakly();
            table.entries().for_each(|entry| tracer.ephemeron(entry.key, entry.value));
        } else {
            table.entries().for_each(|entry| (entry.key, entry.value).trace(tracer));
        }
    }
}

impl InternalSlots for Collection {
    fn clear_dead(&mut self, liveness: &Liveness) -> bool {
        self.table.retain(&|key| liveness.is_alive(key));
        false
    }
}

/// None of these runs guest code.
impl Context {
    pub fn new_collection(&mut self, kind: CollectionKind) -> ObjectId {
        let prototype = self.intrinsic(kind.prototype());
        self.new_with_slots(Some(prototype), Collection { kind, table: Table::default() })
    }

    pub fn collection_kind(&self, value: Value) -> Option<CollectionKind> {
        self.slots::<Collection>(value).map(|collection| collection.kind)
    }

    /// Zero for anything else than a collection.
    pub fn collection_size(&self, collection: Value) -> usize {
        self.slots::<Collection>(collection).map_or(0, |collection| collection.table.size())
    }

    /// The first `limit` keys of a set; for a map, each key and then its value. Weak collections list nothing.
    pub fn collection_items(&mut self, collection: Value, limit: usize) -> Completion<List> {
        let (list, mut cursor) = (self.new_list(), table::Cursor::default());
        let Some(kind) = self.collection_kind(collection).filter(|kind| !kind.is_weak()) else {
            return Ok(list);
        };
        self.metered(0..limit).any(|cx, _| {
            let Some(entry) = iterator::advance(cx, collection, &mut cursor)? else {
                return Ok(true);
            };
            cx.append(list, entry.key)?;
            if kind.has_values() {
                cx.append(list, entry.value)?;
            }
            Ok(false)
        })?;
        Ok(list)
    }

    /// Adds or replaces an entry. For a set, `value` is `undefined`.
    pub fn collection_put(
        &mut self,
        collection: Value,
        key: Value,
        value: Value,
    ) -> Completion<()> {
        let hashed = Key::new(self, key)?;
        let Some(Collection { kind, table }) = self.slots(collection) else { return Ok(()) };
        let (is_weak, found) = (kind.is_weak(), table.find(hashed, &self.heap));
        if found.is_none() && table.is_full() {
            let bytes = table.bytes().saturating_mul(2);
            // When a weak table is full depends on collections, and fuel must not.
            if is_weak { self.make_room(bytes) } else { self.reserve(bytes) }?;
        }
        if is_weak {
            require_weak_key(self, key)?;
        }
        match (self.slots_mut::<Collection>(collection), found) {
            (Some(collection), Some(position)) => collection.table.replace(position, value),
            (Some(collection), None) => collection.table.insert(hashed, value),
            (None, _) => {}
        }
        Ok(())
    }
}

#[inline]
fn get(cx: &mut Context, collection: Value, key: Value) -> Completion<Option<Value>> {
    let key = Key::new(cx, key)?;
    let table = cx.slots::<Collection>(collection).map(|collection| &collection.table);
    Ok(table.and_then(|table| Some(table.value(table.find(key, &cx.heap)?))))
}

fn delete(cx: &mut Context, collection: Value, key: Value) -> Completion<Value> {
    let key = Key::new(cx, key)?;
    let found = cx
        .slots::<Collection>(collection)
        .and_then(|collection| collection.table.find(key, &cx.heap));
    let removed = cx
        .slots_mut::<Collection>(collection)
        .zip(found)
        .map(|(collection, position)| collection.table.remove(position));
    Ok(removed.is_some().into())
}

#[inline]
fn require_kind(cx: &mut Context, value: Value, kind: CollectionKind) -> Completion<Value> {
    if cx.collection_kind(value) == Some(kind) {
        Ok(value)
    } else {
        Err(cx.incompatible_receiver(kind.name(), value))
    }
}
