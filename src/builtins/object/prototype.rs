//! `Object.prototype`, with the accessor methods that the web still needs.

use super::{is_enumerable_own, prototype_value, set_prototype_or_throw};
use crate::builtins::date::DateValue;
use crate::heap::{ObjectFlags, ObjectId, Value, Variant, names};
use crate::runtime::{
    Base, Blueprint, Completion, Context, Descriptor, ErrorData, Intrinsic, Member, RegExpData,
};
use crate::vm::Call;

pub(crate) static PROTOTYPE: Blueprint = Blueprint {
    base: Base::Ordinary,
    inherits: None,
    members: &[
        Member::constructor(Intrinsic::Object),
        Member::method("hasOwnProperty", 1, has_own_property),
        Member::method("isPrototypeOf", 1, is_prototype_of),
        Member::method("propertyIsEnumerable", 1, property_is_enumerable),
        Member::method("toLocaleString", 0, |cx, call| cx.invoke(call.this, names::TO_STRING, &[])),
        Member::method("toString", 0, |cx, call| to_string(cx, call.this)),
        Member::method("valueOf", 0, |cx, call| Ok(cx.to_object(call.this)?.into())),
        Member::accessor("__proto__", |cx, call| prototype_value(cx, call.this), set_proto),
        Member::method("__defineGetter__", 2, |cx, call| define_accessor(cx, call, Half::Getter)),
        Member::method("__defineSetter__", 2, |cx, call| define_accessor(cx, call, Half::Setter)),
        Member::method("__lookupGetter__", 1, |cx, call| look_up_accessor(cx, call, Half::Getter)),
        Member::method("__lookupSetter__", 1, |cx, call| look_up_accessor(cx, call, Half::Setter)),
    ],
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Half {
    Getter,
    Setter,
}

/// <https://tc39.es/ecma262/#sec-object.prototype.hasownproperty>
fn has_own_property(cx: &mut Context, call: Call) -> Completion<Value> {
    let (key, object) = (cx.to_property_key(call.arg(0))?, cx.to_object(call.this)?);
    Ok(cx.has_own_property(object, key)?.into())
}

/// <https://tc39.es/ecma262/#sec-object.prototype.isprototypeof>
fn is_prototype_of(cx: &mut Context, call: Call) -> Completion<Value> {
    let Some(object) = call.arg(0).as_object() else { return Ok(Value::FALSE) };
    let prototype = cx.to_object(call.this)?;
    Ok(cx.inherits_from(object, prototype)?.into())
}

/// <https://tc39.es/ecma262/#sec-object.prototype.propertyisenumerable>
fn property_is_enumerable(cx: &mut Context, call: Call) -> Completion<Value> {
    let (key, object) = (cx.to_property_key(call.arg(0))?, cx.to_object(call.this)?);
    Ok(is_enumerable_own(cx, object, key)?.into())
}

/// <https://tc39.es/ecma262/#sec-object.prototype.tostring>
pub(crate) fn to_string(cx: &mut Context, this: Value) -> Completion<Value> {
    if this.is_nullish() {
        return Ok(cx
            .new_string(if this.is_null() { "[object Null]" } else { "[object Undefined]" })
            .into());
    }
    let object = cx.to_object(this)?;
    let builtin = builtin_tag(cx, object)?;
    let Some(tag) = cx.get_cached(object, names::SYMBOL_TO_STRING_TAG)?.as_string() else {
        return Ok(cx.new_string(builtin).into());
    };
    let (opening, closing) = (cx.new_string("[object "), cx.new_string("]"));
    let opened = cx.concatenate(opening, tag)?;
    Ok(cx.concatenate(opened, closing)?.into())
}

fn builtin_tag(cx: &mut Context, object: ObjectId) -> Completion<&'static str> {
    Ok(match cx.unwrap_primitive(object.into()).map(Value::variant) {
        Some(Variant::Boolean(_)) => "[object Boolean]",
        Some(Variant::Number(_)) => "[object Number]",
        Some(Variant::String(_)) => "[object String]",
        _ if cx.is_array(object.into())? => "[object Array]",
        _ if cx.heap[object].is(ObjectFlags::ARGUMENTS) => "[object Arguments]",
        _ if cx.is_callable(object.into()) => "[object Function]",
        _ if cx.slots::<ErrorData>(object).is_some() => "[object Error]",
        _ if cx.slots::<DateValue>(object).is_some() => "[object Date]",
        _ if cx.slots::<RegExpData>(object).is_some() => "[object RegExp]",
        _ => "[object Object]",
    })
}

/// <https://tc39.es/ecma262/#sec-set-object.prototype.__proto__>
fn set_proto(cx: &mut Context, call: Call) -> Completion<Value> {
    let (this, prototype) = (cx.require_object_coercible(call.this)?, call.arg(0));
    if prototype.is_object() || prototype.is_null() {
        set_prototype_or_throw(cx, this, prototype.as_object())?;
    }
    Ok(Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-object.prototype.__defineGetter__>
fn define_accessor(cx: &mut Context, call: Call, half: Half) -> Completion<Value> {
    let object = cx.to_object(call.this)?;
    let function = cx.require_callable(call.arg(1))?.into();
    let descriptor = Descriptor {
        get: (half == Half::Getter).then_some(function),
        set: (half == Half::Setter).then_some(function),
        enumerable: Some(true),
        configurable: Some(true),
        ..Descriptor::default()
    };
    let key = cx.to_property_key(call.arg(0))?;
    cx.define_property_or_throw(object, key, &descriptor).map(|()| Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-object.prototype.__lookupGetter__>
fn look_up_accessor(cx: &mut Context, call: Call, half: Half) -> Completion<Value> {
    let (object, key) = (cx.to_object(call.this)?, cx.to_property_key(call.arg(0))?);
    // A proxy can make the chain endless, so only the current link is kept alive.
    let current = cx.list_from(&[object.into()]);
    let found = cx.metered(std::iter::repeat(())).find_map(|cx, ()| {
        let Some(holder) = cx.items(current)[0].as_object() else { return Ok(Some(None)) };
        if let Some(property) = cx.get_own_property(holder, key)? {
            let (getter, setter) = cx.heap.accessor_pair(property.value);
            return Ok(Some(if half == Half::Getter { getter } else { setter }));
        }
        cx.items_mut(current)[0] = cx.get_prototype_of(holder)?.into();
        Ok(None)
    })?;
    Ok(found.flatten().into())
}
