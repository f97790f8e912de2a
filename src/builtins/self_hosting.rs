//! The general operations that self-hosted code calls by name, and the way from Rust into that code.

use crate::heap::{InternalSlots, ObjectId, PropertyKey, Value, trace_fields};
use crate::runtime::{Completion, Context, NativeFunction};
use crate::vm::Call;

pub(super) static HELPERS: [NativeFunction; 12] = [
    NativeFunction::new("throwTypeError", 2, |cx, call| {
        let template = cx.to_text(call.arg(0))?.units().to_rust_string();
        Err(cx.type_error_about(&template, call.arg(1)))
    }),
    NativeFunction::new("requireCallable", 1, |cx, call| {
        Ok(cx.require_callable(call.arg(0))?.into())
    }),
    NativeFunction::new("requireObject", 1, |cx, call| Ok(cx.require_object(call.arg(0))?.into())),
    NativeFunction::new("isConstructor", 1, |cx, call| Ok(cx.is_constructor(call.arg(0)).into())),
    NativeFunction::new("getMethod", 2, |cx, call| {
        let key = cx.to_property_key(call.arg(1))?;
        Ok(cx.get_method(call.arg(0), key)?.into())
    }),
    NativeFunction::new("lengthOfArrayLike", 1, |cx, call| {
        let object = cx.require_object(call.arg(0))?;
        Ok(cx.length_of_array_like(object)?.into())
    }),
    NativeFunction::new("toIntegerOrInfinity", 1, |cx, call| {
        Ok(cx.to_integer_or_infinity(call.arg(0))?.into())
    }),
    NativeFunction::new("newBranded", 3, |cx, call| {
        let brand = cx.to_property_key(call.arg(1))?;
        Ok(cx.new_with_slots(call.arg(0).as_object(), Branded { brand, state: call.arg(2) }).into())
    }),
    NativeFunction::new("brandedState", 2, |cx, call| {
        let brand = cx.to_property_key(call.arg(1))?;
        branded_state(cx, call.arg(0), brand)
    }),
    NativeFunction::new("setBrandedState", 2, |cx, call| {
        if let Some(branded) = cx.slots_mut::<Branded>(call.arg(0)) {
            branded.state = call.arg(1);
        }
        Ok(Value::UNDEFINED)
    }),
    NativeFunction::new("ownKeys", 1, super::reflect::own_keys),
    NativeFunction::new("isEnumerableOwn", 2, |cx, call| {
        let (object, key) = object_and_key(cx, call)?;
        Ok(super::object::is_enumerable_own(cx, object, key)?.into())
    }),
];

/// The internal slots of a class whose methods are self-hosted.
pub(super) struct Branded {
    /// The name of the class.
    pub brand: PropertyKey,
    pub state: Value,
}

trace_fields!(Branded { brand, state });
impl InternalSlots for Branded {}

pub(super) fn branded_state(
    cx: &mut Context,
    value: Value,
    brand: PropertyKey,
) -> Completion<Value> {
    if let Some(branded) = cx.slots::<Branded>(value).filter(|branded| branded.brand == brand) {
        return Ok(branded.state);
    }
    let template = "Method of {name} called on incompatible receiver {}";
    Err(cx.error_about(
        crate::runtime::ErrorKind::Type,
        template,
        &[brand.to_compact_value(), value],
    ))
}

/// The first two arguments, of which the first must be an object.
pub(super) fn object_and_key(cx: &mut Context, call: Call) -> Completion<(ObjectId, PropertyKey)> {
    Ok((cx.require_object(call.arg(0))?, cx.to_property_key(call.arg(1))?))
}

/// A request, to be returned at once: a self-hosted function finishes the native one's work.
pub(super) fn continue_in(cx: &mut Context, name: &str, arguments: &[Value]) -> Completion<Value> {
    let function = cx.self_hosted_value(name);
    cx.tail_call(function.into(), Value::UNDEFINED, arguments)
}
