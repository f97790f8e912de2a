//! The `Object` constructor and its functions.

mod prototype;

pub(super) use prototype::{PROTOTYPE, to_string};

use super::self_hosting::object_and_key;
use crate::heap::{Attributes, ObjectFlags, ObjectId, PropertyKey, Value};
use crate::runtime::{
    Blueprint, Completion, Context, CopyMode, Descriptor, IntegrityLevel, Intrinsic, List, Member,
};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Object",
    1,
    construct,
    &[
        Member::prototype(Intrinsic::ObjectPrototype),
        Member::method("assign", 2, assign),
        Member::method("create", 2, create),
        Member::method("defineProperties", 2, |cx, call| {
            let object = cx.require_object(call.arg(0))?;
            object_define_properties(cx, object, call.arg(1))
        }),
        Member::method("defineProperty", 3, define_property),
        Member::method("entries", 1, |cx, call| {
            enumerable_own_properties(cx, call.arg(0), Part::Entry)
        }),
        Member::method("freeze", 1, |cx, call| restrict(cx, call.arg(0), IntegrityLevel::Frozen)),
        Member::self_hosted("fromEntries", 1, "objectFromEntries"),
        Member::method("getOwnPropertyDescriptor", 2, |cx, call| {
            let (object, key) = (cx.to_object(call.arg(0))?, cx.to_property_key(call.arg(1))?);
            describe_own_property(cx, object, key)
        }),
        Member::method("getOwnPropertyDescriptors", 1, get_own_property_descriptors),
        Member::method("getOwnPropertyNames", 1, |cx, call| {
            get_own_property_keys(cx, call.arg(0), |key| !key.is_symbol())
        }),
        Member::method("getOwnPropertySymbols", 1, |cx, call| {
            get_own_property_keys(cx, call.arg(0), PropertyKey::is_symbol)
        }),
        Member::method("getPrototypeOf", 1, |cx, call| prototype_value(cx, call.arg(0))),
        Member::self_hosted("groupBy", 2, "objectGroupBy"),
        Member::method("hasOwn", 2, |cx, call| {
            let (object, key) = (cx.to_object(call.arg(0))?, cx.to_property_key(call.arg(1))?);
            Ok(cx.has_own_property(object, key)?.into())
        }),
        Member::method("is", 2, |cx, call| Ok(cx.same_value(call.arg(0), call.arg(1))?.into())),
        Member::method("isExtensible", 1, |cx, call| {
            Ok(call.arg(0).as_object().map_or(Ok(false), |object| cx.is_extensible(object))?.into())
        }),
        Member::method("isFrozen", 1, |cx, call| {
            test_integrity_level(cx, call.arg(0), IntegrityLevel::Frozen)
        }),
        Member::method("isSealed", 1, |cx, call| {
            test_integrity_level(cx, call.arg(0), IntegrityLevel::Sealed)
        }),
        Member::method("keys", 1, |cx, call| enumerable_own_properties(cx, call.arg(0), Part::Key)),
        Member::method("preventExtensions", 1, prevent_extensions),
        Member::method("seal", 1, |cx, call| restrict(cx, call.arg(0), IntegrityLevel::Sealed)),
        Member::method("setPrototypeOf", 2, set_prototype_of),
        Member::method("values", 1, |cx, call| {
            enumerable_own_properties(cx, call.arg(0), Part::Value)
        }),
    ],
);

/// What a listing or an iterator gives for each property or element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Key,
    Value,
    Entry,
}

impl Part {
    #[inline]
    pub(super) fn of(self, cx: &mut Context, key: Value, value: Value) -> Value {
        match self {
            Part::Key => key,
            Part::Value => value,
            Part::Entry => cx.new_array(&[key, value]).into(),
        }
    }
}

/// <https://tc39.es/ecma262/#sec-object-value>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let object = if call.new_target.is_some_and(|new_target| new_target != call.callee) {
        let prototype =
            cx.get_prototype_from_constructor(call.new_target, Intrinsic::ObjectPrototype)?;
        cx.new_object(Some(prototype))
    } else if call.arg(0).is_nullish() {
        cx.new_plain_object()
    } else {
        cx.to_object(call.arg(0))?
    };
    Ok(object.into())
}

/// <https://tc39.es/ecma262/#sec-object.assign>
fn assign(cx: &mut Context, call: Call) -> Completion<Value> {
    let target = cx.to_object(call.arg(0))?;
    cx.metered(call.arguments_from(1)).for_each(|cx, &source| {
        if source.is_nullish() {
            return Ok(());
        }
        let source = cx.to_object(source)?;
        if cx.copy_plain_properties(target, source, CopyMode::Assign, &|_| false)? {
            return Ok(());
        }
        cx.for_each_own_key(source, &mut |cx, key| match cx.get_enumerable_own(source, key)? {
            Some(value) => cx.set(target, key, value),
            None => Ok(()),
        })
    })?;
    Ok(target.into())
}

pub(super) fn require_prototype(cx: &mut Context, value: Value) -> Completion<Option<ObjectId>> {
    if !value.is_object() && !value.is_null() {
        return Err(
            cx.type_error_about("Object prototype may only be an Object or null: {}", value)
        );
    }
    Ok(value.as_object())
}

/// <https://tc39.es/ecma262/#sec-object.create>
fn create(cx: &mut Context, call: Call) -> Completion<Value> {
    let prototype = require_prototype(cx, call.arg(0))?;
    let object = cx.new_object(prototype);
    if call.arg(1).is_undefined() {
        Ok(object.into())
    } else {
        object_define_properties(cx, object, call.arg(1))
    }
}

/// <https://tc39.es/ecma262/#sec-objectdefineproperties>
fn object_define_properties(
    cx: &mut Context,
    object: ObjectId,
    properties: Value,
) -> Completion<Value> {
    let properties = cx.to_object(properties)?;
    let mut definitions: Vec<(PropertyKey, Descriptor)> = Vec::new();
    let kept_alive = cx.new_list();
    cx.for_each_own_key(properties, &mut |cx, key| {
        let Some(description) = cx.get_enumerable_own(properties, key)? else { return Ok(()) };
        let descriptor = cx.to_property_descriptor(description)?;
        for &value in [descriptor.value, descriptor.get, descriptor.set].iter().flatten() {
            cx.append(kept_alive, value)?;
        }
        cx.reserve_in(&mut definitions, 1)?;
        definitions.push((key, descriptor));
        Ok(())
    })?;
    cx.metered(&definitions)
        .for_each(|cx, (key, descriptor)| cx.define_property_or_throw(object, *key, descriptor))?;
    Ok(object.into())
}

/// <https://tc39.es/ecma262/#sec-object.defineproperty>
fn define_property(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, key) = object_and_key(cx, call)?;
    let descriptor = cx.to_property_descriptor(call.arg(2))?;
    cx.define_property_or_throw(object, key, &descriptor)?;
    Ok(object.into())
}

pub(super) fn is_enumerable_own(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
) -> Completion<bool> {
    Ok(cx.get_own_property(object, key)?.is_some_and(|property| property.is_enumerable()))
}

/// <https://tc39.es/ecma262/#sec-enumerableownproperties>
fn enumerable_own_properties(cx: &mut Context, value: Value, part: Part) -> Completion<Value> {
    let object = cx.to_object(value)?;
    let list = cx.new_list();
    if list_from_shape(cx, object, part, list)? {
        return Ok(list.into());
    }
    cx.for_each_own_key(object, &mut |cx, key| {
        let found = match part {
            _ if key.is_symbol() => None,
            Part::Key => is_enumerable_own(cx, object, key)?.then_some(Value::UNDEFINED),
            _ => cx.get_enumerable_own(object, key)?,
        };
        let Some(value) = found else { return Ok(()) };
        let name = if part == Part::Value { Value::UNDEFINED } else { cx.key_to_value(key) };
        let item = part.of(cx, name, value);
        cx.append(list, item)
    })?;
    Ok(list.into())
}

/// Fills the list if the order of the object's slots is that of its keys, and no getter would run.
fn list_from_shape(cx: &mut Context, object: ObjectId, part: Part, list: List) -> Completion<bool> {
    const BYTES_PER_ENTRY: usize = 128;
    let cell = &cx.heap[object];
    if cell.is(ObjectFlags::EXOTIC | ObjectFlags::SPARSE) || !cell.elements.is_empty() {
        return Ok(false);
    }
    let count = cx.heap[cell.shape()].slot_count() as usize;
    cx.reserve(count.saturating_mul(if part == Part::Entry { BYTES_PER_ENTRY } else { 16 }))?;
    cx.reserve_elements(list.0, count)?;
    for (slot, property) in cx.heap.properties(cx.heap[object].shape()).into_iter().enumerate() {
        let listed =
            property.filter(|property| property.attributes.contains(Attributes::ENUMERABLE));
        let Some(property) = listed.filter(|property| !property.key.is_symbol()) else { continue };
        let is_computed = property.attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY);
        if (is_computed && part != Part::Key) || cx.heap.array_index(property.key).is_some() {
            cx.heap[list.0].elements.resize(0);
            return Ok(false);
        }
        let item = part.of(cx, property.key.as_atom().into(), cx.heap.slot(object, slot as u32));
        cx.heap[list.0].elements.push(item);
    }
    cx.sync_array_length(list.0);
    Ok(true)
}

fn restrict(cx: &mut Context, value: Value, level: IntegrityLevel) -> Completion<Value> {
    match value.as_object() {
        Some(object) if !cx.set_integrity_level(object, level)? => {
            Err(cx.type_error_about("Cannot seal or freeze {}", value))
        }
        _ => Ok(value),
    }
}

/// <https://tc39.es/ecma262/#sec-testintegritylevel>
fn test_integrity_level(
    cx: &mut Context,
    value: Value,
    level: IntegrityLevel,
) -> Completion<Value> {
    let Some(object) = value.as_object() else { return Ok(Value::TRUE) };
    if cx.is_extensible(object)? {
        return Ok(Value::FALSE);
    }
    let keys = cx.own_property_keys(object)?;
    let count = cx.items(keys).len();
    let can_change = cx.metered(0..count).any(|cx, position| {
        let key = cx.key_at(keys, position);
        Ok(cx.get_own_property(object, key)?.is_some_and(|property| {
            property.is_configurable()
                || (level == IntegrityLevel::Frozen && property.is_writable())
        }))
    })?;
    Ok((!can_change).into())
}

/// The descriptor object for an own property, or `undefined`.
pub(super) fn describe_own_property(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
) -> Completion<Value> {
    let Some(property) = cx.get_own_property(object, key)? else { return Ok(Value::UNDEFINED) };
    let descriptor = cx.to_descriptor(property);
    Ok(cx.object_from_property_descriptor(&descriptor).into())
}

/// <https://tc39.es/ecma262/#sec-object.getownpropertydescriptors>
fn get_own_property_descriptors(cx: &mut Context, call: Call) -> Completion<Value> {
    let object = cx.to_object(call.arg(0))?;
    let descriptors = cx.new_plain_object();
    cx.for_each_own_key(object, &mut |cx, key| match describe_own_property(cx, object, key)? {
        Value::UNDEFINED => Ok(()),
        description => cx.create_data_property_or_throw(descriptors, key, description),
    })?;
    Ok(descriptors.into())
}

/// <https://tc39.es/ecma262/#sec-getownpropertykeys>
pub(super) fn get_own_property_keys(
    cx: &mut Context,
    value: Value,
    is_wanted: fn(PropertyKey) -> bool,
) -> Completion<Value> {
    let object = cx.to_object(value)?;
    let list = cx.new_list();
    cx.for_each_own_key(object, &mut |cx, key| {
        if !is_wanted(key) {
            return Ok(());
        }
        let name = cx.key_to_value(key);
        cx.append(list, name)
    })?;
    Ok(list.into())
}

/// \[\[GetPrototypeOf]] as guest code sees it.
pub(super) fn prototype_value(cx: &mut Context, value: Value) -> Completion<Value> {
    let object = cx.to_object(value)?;
    Ok(cx.get_prototype_of(object)?.map_or(Value::NULL, Value::from))
}

/// <https://tc39.es/ecma262/#sec-object.preventextensions>
fn prevent_extensions(cx: &mut Context, call: Call) -> Completion<Value> {
    match call.arg(0).as_object() {
        Some(object) if !cx.prevent_extensions(object)? => {
            Err(cx.type_error_about("Cannot prevent extensions of {}", object))
        }
        _ => Ok(call.arg(0)),
    }
}

/// <https://tc39.es/ecma262/#sec-object.setprototypeof>
fn set_prototype_of(cx: &mut Context, call: Call) -> Completion<Value> {
    let value = cx.require_object_coercible(call.arg(0))?;
    let prototype = require_prototype(cx, call.arg(1))?;
    set_prototype_or_throw(cx, value, prototype).map(|()| value)
}

fn set_prototype_or_throw(
    cx: &mut Context,
    value: Value,
    prototype: Option<ObjectId>,
) -> Completion<()> {
    let Some(object) = value.as_object() else { return Ok(()) };
    if cx.set_prototype_of(object, prototype)? {
        return Ok(());
    }
    let is_fixed = cx.heap[object]
        .is(ObjectFlags::NOT_EXTENSIBLE | ObjectFlags::IMMUTABLE_PROTOTYPE | ObjectFlags::EXOTIC);
    let template = if is_fixed {
        "Cannot change the prototype of {}"
    } else {
        "Cyclic __proto__ value for {}"
    };
    Err(cx.type_error_about(template, value))
}
