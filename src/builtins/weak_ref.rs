//! `WeakRef`, and the rule for what can be held weakly.

use crate::heap::{InternalSlots, Liveness, Trace, Tracer, Value};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "WeakRef",
    1,
    construct,
    &[Member::prototype(Intrinsic::WeakRefPrototype)],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::WeakRef),
    Member::method("deref", 0, deref),
    Member::string_tag("WeakRef"),
]);

/// \[\[WeakRefTarget]], which becomes `undefined` when it dies.
struct WeakRef(Value);

impl Trace for WeakRef {
    fn trace(&self, tracer: &mut Tracer) {
        tracer.holds_weakly();
    }
}

impl InternalSlots for WeakRef {
    fn clear_dead(&mut self, liveness: &Liveness) -> bool {
        if !liveness.is_alive(self.0) {
            self.0 = Value::UNDEFINED;
        }
        false
    }
}

/// Throws unless CanBeHeldWeakly.
/// <https://tc39.es/ecma262/#sec-canbeheldweakly>
pub(super) fn require_weak_key(cx: &mut Context, value: Value) -> Completion<Value> {
    if value.is_object()
        || value.as_symbol().is_some_and(|symbol| !super::symbol::is_registered(cx, symbol))
    {
        return Ok(value);
    }
    Err(cx.type_error_about("{} cannot be held weakly", value))
}

/// <https://tc39.es/ecma262/#sec-weak-ref-target>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_new(call)?;
    let target = require_weak_key(cx, call.arg(0))?;
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::WeakRefPrototype)?;
    cx.add_to_kept_objects(target);
    Ok(cx.new_with_slots(Some(prototype), WeakRef(target)).into())
}

/// <https://tc39.es/ecma262/#sec-weakrefderef>
fn deref(cx: &mut Context, call: Call) -> Completion<Value> {
    let target = cx.require_slots::<WeakRef>(call.this, "WeakRef")?.0;
    cx.add_to_kept_objects(target);
    Ok(target)
}
