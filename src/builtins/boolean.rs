//! `Boolean` and its prototype.

use crate::heap::Value;
use crate::runtime::{Base, Blueprint, Completion, Context, Intrinsic, Member, PrimitiveWrapper};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Boolean",
    1,
    construct,
    &[Member::prototype(Intrinsic::BooleanPrototype)],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint {
    base: Base::Custom(|cx, prototype| {
        cx.new_with_slots(prototype, PrimitiveWrapper(Value::FALSE))
    }),
    inherits: Some(Intrinsic::ObjectPrototype),
    members: &[
        Member::constructor(Intrinsic::Boolean),
        Member::method("toString", 0, |cx, call| {
            let boolean = this_boolean_value(cx, call)?;
            Ok(cx.to_string(boolean)?.into())
        }),
        Member::method("valueOf", 0, this_boolean_value),
    ],
};

/// <https://tc39.es/ecma262/#sec-boolean-constructor-boolean-value>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let boolean = cx.to_boolean(call.arg(0)).into();
    if call.new_target.is_none() {
        return Ok(boolean);
    }
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::BooleanPrototype)?;
    Ok(cx.new_with_slots(Some(prototype), PrimitiveWrapper(boolean)).into())
}

/// <https://tc39.es/ecma262/#sec-thisbooleanvalue>
fn this_boolean_value(cx: &mut Context, call: Call) -> Completion<Value> {
    let boolean = cx.unwrap_primitive(call.this).filter(|value| value.as_boolean().is_some());
    boolean.ok_or_else(|| cx.incompatible_receiver("Boolean", call.this))
}
