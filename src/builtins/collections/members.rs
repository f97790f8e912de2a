//! The constructors and prototypes of the collections, and what their self-hosted methods call.

use super::CollectionKind::{self, Map, Set, WeakMap, WeakSet};
use super::iterator::{advance_cursor, create_iterator, open_cursor};
use super::{Collection, Table, delete, get, require_kind};
use crate::builtins::object::Part;
use crate::builtins::self_hosting::continue_in;
use crate::builtins::weak_ref::require_weak_key;
use crate::heap::{Value, names};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member, NativeFunction};
use crate::vm::Call;

/// A method that is given its receiver once that is known to be of the kind.
macro_rules! method {
    ($kind:ident, $name:literal, $length:literal, $body:expr) => {
        Member::method($name, $length, |cx, call| with_receiver(cx, call, $kind, $body))
    };
}

pub(crate) static MAP: Blueprint = Blueprint::constructor(
    "Map",
    0,
    |cx, call| construct(cx, call, Map),
    &[
        Member::prototype(Intrinsic::MapPrototype),
        Member::self_hosted("groupBy", 2, "mapGroupBy"),
        Member::SPECIES,
    ],
);

pub(crate) static MAP_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Map),
    method!(Map, "clear", 0, clear),
    method!(Map, "delete", 1, remove),
    method!(Map, "entries", 0, |cx, call| Ok(create_iterator(cx, call.this, Part::Entry))),
    Member::self_hosted("forEach", 1, "mapForEach"),
    method!(Map, "get", 1, look_up),
    method!(Map, "getOrInsert", 2, get_or_insert),
    Member::self_hosted("getOrInsertComputed", 2, "mapGetOrInsertComputed"),
    method!(Map, "has", 1, has),
    method!(Map, "keys", 0, |cx, call| Ok(create_iterator(cx, call.this, Part::Key))),
    method!(Map, "set", 2, set),
    Member::getter("size", |cx, call| with_receiver(cx, call, Map, size)),
    method!(Map, "values", 0, |cx, call| Ok(create_iterator(cx, call.this, Part::Value))),
    Member::Alias("@@iterator", "entries"),
    Member::string_tag("Map"),
]);

pub(crate) static SET: Blueprint = Blueprint::constructor(
    "Set",
    0,
    |cx, call| construct(cx, call, Set),
    &[Member::prototype(Intrinsic::SetPrototype), Member::SPECIES],
);

pub(crate) static SET_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Set),
    method!(Set, "add", 1, add),
    method!(Set, "clear", 0, clear),
    method!(Set, "delete", 1, remove),
    Member::self_hosted("difference", 1, "setDifference"),
    method!(Set, "entries", 0, |cx, call| Ok(create_iterator(cx, call.this, Part::Entry))),
    Member::self_hosted("forEach", 1, "setForEach"),
    method!(Set, "has", 1, has),
    Member::self_hosted("intersection", 1, "setIntersection"),
    Member::self_hosted("isDisjointFrom", 1, "setIsDisjointFrom"),
    Member::self_hosted("isSubsetOf", 1, "setIsSubsetOf"),
    Member::self_hosted("isSupersetOf", 1, "setIsSupersetOf"),
    Member::getter("size", |cx, call| with_receiver(cx, call, Set, size)),
    Member::self_hosted("symmetricDifference", 1, "setSymmetricDifference"),
    Member::self_hosted("union", 1, "setUnion"),
    method!(Set, "values", 0, |cx, call| Ok(create_iterator(cx, call.this, Part::Key))),
    Member::Alias("keys", "values"),
    Member::Alias("@@iterator", "values"),
    Member::string_tag("Set"),
]);

pub(crate) static WEAK_MAP: Blueprint = Blueprint::constructor(
    "WeakMap",
    0,
    |cx, call| construct(cx, call, WeakMap),
    &[Member::prototype(Intrinsic::WeakMapPrototype)],
);

pub(crate) static WEAK_MAP_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::WeakMap),
    method!(WeakMap, "delete", 1, remove),
    method!(WeakMap, "get", 1, look_up),
    method!(WeakMap, "getOrInsert", 2, get_or_insert),
    Member::self_hosted("getOrInsertComputed", 2, "weakMapGetOrInsertComputed"),
    method!(WeakMap, "has", 1, has),
    method!(WeakMap, "set", 2, set),
    Member::string_tag("WeakMap"),
]);

pub(crate) static WEAK_SET: Blueprint = Blueprint::constructor(
    "WeakSet",
    0,
    |cx, call| construct(cx, call, WeakSet),
    &[Member::prototype(Intrinsic::WeakSetPrototype)],
);

pub(crate) static WEAK_SET_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::WeakSet),
    method!(WeakSet, "add", 1, add),
    method!(WeakSet, "delete", 1, remove),
    method!(WeakSet, "has", 1, has),
    Member::string_tag("WeakSet"),
]);

pub(crate) static HELPERS: [NativeFunction; 11] = [
    NativeFunction::new("requireCollection", 2, |cx, call| {
        let kind = kind_numbered(call.arg(1));
        if cx.collection_kind(call.arg(0)) == Some(kind) {
            return Ok(Value::UNDEFINED);
        }
        Err(cx.type_error_about(
            &["Method of ", kind.name(), " called on incompatible receiver {}"].concat(),
            call.arg(0),
        ))
    }),
    NativeFunction::new("newCollection", 1, |cx, call| {
        Ok(cx.new_collection(kind_numbered(call.arg(0))).into())
    }),
    NativeFunction::new("copySet", 1, copy_set),
    NativeFunction::new("collectionSize", 1, |cx, call| Ok(cx.collection_size(call.arg(0)).into())),
    NativeFunction::new("collectionHas", 2, |cx, call| {
        Ok(get(cx, call.arg(0), call.arg(1))?.is_some().into())
    }),
    NativeFunction::new("collectionGet", 2, |cx, call| {
        Ok(get(cx, call.arg(0), call.arg(1))?.into())
    }),
    NativeFunction::new("collectionPut", 3, |cx, call| {
        cx.collection_put(call.arg(0), call.arg(1), call.arg(2)).map(|()| Value::UNDEFINED)
    }),
    NativeFunction::new("collectionDelete", 2, |cx, call| delete(cx, call.arg(0), call.arg(1))),
    NativeFunction::new("openCursor", 1, open_cursor),
    NativeFunction::new("advanceCursor", 1, advance_cursor),
    NativeFunction::new("requireWeakKey", 1, |cx, call| require_weak_key(cx, call.arg(0))),
];

fn kind_numbered(number: Value) -> CollectionKind {
    CollectionKind::ALL[number.as_int().unwrap_or(0) as usize]
}

#[inline]
fn with_receiver(
    cx: &mut Context,
    call: Call,
    kind: CollectionKind,
    body: crate::runtime::NativeFn,
) -> Completion<Value> {
    require_kind(cx, call.this, kind)?;
    body(cx, call)
}

/// <https://tc39.es/ecma262/#sec-map-iterable>, and the three like it.
fn construct(cx: &mut Context, call: Call, kind: CollectionKind) -> Completion<Value> {
    cx.require_new(call)?;
    let prototype = cx.get_prototype_from_constructor(call.new_target, kind.prototype())?;
    let collection =
        cx.new_with_slots(Some(prototype), Collection { kind, table: Table::default() });
    if call.arg(0).is_nullish() {
        return Ok(collection.into());
    }
    let adder = cx.get(collection, if kind.has_values() { names::SET } else { names::ADD })?;
    cx.require_callable(adder)?;
    continue_in(
        cx,
        "addFromIterable",
        &[collection.into(), call.arg(0), adder, kind.has_values().into()],
    )
}

fn add(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.collection_put(call.this, call.arg(0), Value::UNDEFINED).map(|()| call.this)
}

fn set(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.collection_put(call.this, call.arg(0), call.arg(1)).map(|()| call.this)
}

fn look_up(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(get(cx, call.this, call.arg(0))?.into())
}

fn has(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(get(cx, call.this, call.arg(0))?.is_some().into())
}

fn remove(cx: &mut Context, call: Call) -> Completion<Value> {
    delete(cx, call.this, call.arg(0))
}

fn size(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(cx.collection_size(call.this).into())
}

fn clear(cx: &mut Context, call: Call) -> Completion<Value> {
    if let Some(collection) = cx.slots_mut::<Collection>(call.this) {
        collection.table.clear();
    }
    Ok(Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-map.prototype.getorinsert>
fn get_or_insert(cx: &mut Context, call: Call) -> Completion<Value> {
    match get(cx, call.this, call.arg(0))? {
        Some(value) => Ok(value),
        None => set(cx, call).map(|_| call.arg(1)),
    }
}

fn copy_set(cx: &mut Context, call: Call) -> Completion<Value> {
    let bytes = cx.require_slots::<Collection>(call.arg(0), "Set")?.table.bytes();
    cx.reserve(bytes)?;
    let table = cx.require_slots::<Collection>(call.arg(0), "Set")?.table.clone();
    let prototype = cx.intrinsic(Intrinsic::SetPrototype);
    Ok(cx.new_with_slots(Some(prototype), Collection { kind: Set, table }).into())
}
