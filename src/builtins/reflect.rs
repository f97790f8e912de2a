//! `Reflect`: the internal methods as functions.

use super::function::request_with_arguments;
use super::object::{
    describe_own_property, get_own_property_keys, prototype_value, require_prototype,
};
use super::self_hosting::object_and_key;
use crate::heap::Value;
use crate::runtime::{Assignment, Blueprint, Completion, Context, Member};
use crate::vm::Call;

pub(super) static REFLECT: Blueprint = Blueprint::object(&[
    Member::method("apply", 3, |cx, call| {
        cx.require_callable(call.arg(0))?;
        request_with_arguments(cx, call.arg(2), &|cx, arguments| {
            cx.tail_call(call.arg(0), call.arg(1), arguments)
        })
    }),
    Member::method("construct", 2, construct),
    Member::method("defineProperty", 3, |cx, call| {
        let (target, key) = object_and_key(cx, call)?;
        let descriptor = cx.to_property_descriptor(call.arg(2))?;
        Ok(cx.define_own_property(target, key, &descriptor)?.into())
    }),
    Member::method("deleteProperty", 2, |cx, call| {
        let (target, key) = object_and_key(cx, call)?;
        Ok(cx.delete(target, key)?.into())
    }),
    Member::method("get", 2, get),
    Member::method("getOwnPropertyDescriptor", 2, |cx, call| {
        let (target, key) = object_and_key(cx, call)?;
        describe_own_property(cx, target, key)
    }),
    Member::method("getPrototypeOf", 1, |cx, call| {
        cx.require_object(call.arg(0))?;
        prototype_value(cx, call.arg(0))
    }),
    Member::method("has", 2, |cx, call| {
        let (target, key) = object_and_key(cx, call)?;
        Ok(cx.has_property(target, key)?.into())
    }),
    Member::method("isExtensible", 1, |cx, call| {
        let target = cx.require_object(call.arg(0))?;
        Ok(cx.is_extensible(target)?.into())
    }),
    Member::method("ownKeys", 1, own_keys),
    Member::method("preventExtensions", 1, |cx, call| {
        let target = cx.require_object(call.arg(0))?;
        Ok(cx.prevent_extensions(target)?.into())
    }),
    Member::method("set", 3, set),
    Member::method("setPrototypeOf", 2, |cx, call| {
        let (target, prototype) =
            (cx.require_object(call.arg(0))?, require_prototype(cx, call.arg(1))?);
        Ok(cx.set_prototype_of(target, prototype)?.into())
    }),
    Member::string_tag("Reflect"),
]);

/// <https://tc39.es/ecma262/#sec-reflect.construct>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let target = cx.require_constructor(call.arg(0))?;
    let new_target =
        call.arguments().get(2).map_or(Ok(target), |&given| cx.require_constructor(given))?;
    request_with_arguments(cx, call.arg(1), &|cx, arguments| {
        cx.tail_construct(target, arguments, new_target)
    })
}

/// <https://tc39.es/ecma262/#sec-reflect.get>. A getter runs as an ordinary frame.
fn get(cx: &mut Context, call: Call) -> Completion<Value> {
    let (target, key) = object_and_key(cx, call)?;
    let receiver = call.arguments().get(2).copied().unwrap_or(target.into());
    let found =
        if cx.exotic_methods(target).is_some() { Err(target) } else { cx.lookup(target, key)? };
    match found {
        Err(exotic) => cx.get_with_receiver(exotic, key, receiver),
        Ok(None) => Ok(Value::UNDEFINED),
        Ok(Some((_, property))) => match cx.heap.accessor_pair(property.value).0 {
            Some(getter) => cx.tail_call(getter.into(), receiver, &[]),
            None => cx.property_value(property, receiver),
        },
    }
}

/// <https://tc39.es/ecma262/#sec-reflect.ownkeys>
pub(super) fn own_keys(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_object(call.arg(0))?;
    get_own_property_keys(cx, call.arg(0), |_| true)
}

/// <https://tc39.es/ecma262/#sec-reflect.set>. A setter runs as an ordinary frame.
fn set(cx: &mut Context, call: Call) -> Completion<Value> {
    let (target, key) = object_and_key(cx, call)?;
    let (value, receiver) =
        (call.arg(2), call.arguments().get(3).copied().unwrap_or(target.into()));
    if cx.exotic_methods(target).is_some() {
        return Ok(cx.set_with_receiver(target, key, value, receiver)?.into());
    }
    match cx.begin_ordinary_set(target, key, value, receiver)? {
        Assignment::Done(succeeded) => Ok(succeeded.into()),
        Assignment::CallSetter(setter) => {
            let succeed =
                |_: &mut Context, _, outcome: Completion<Value>| outcome.map(|_| Value::TRUE);
            cx.call_then(setter.into(), receiver, &[value], succeed, [Value::UNDEFINED; 2])
        }
    }
}
