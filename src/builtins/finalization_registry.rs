//! `FinalizationRegistry`. Each cleanup is a job of its own, on the budget of the call that registered it.

use super::weak_ref::require_weak_key;
use crate::heap::{InternalSlots, Liveness, ObjectId, Trace, Tracer, Value, trace_fields};
use crate::runtime::{Blueprint, Budget, Completion, Context, Intrinsic, Job, Member, RealmId};
use crate::vm::Call;
use std::rc::Rc;

const NAME: &str = "FinalizationRegistry";

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    NAME,
    1,
    construct,
    &[Member::prototype(Intrinsic::FinalizationRegistryPrototype)],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::FinalizationRegistry),
    Member::method("register", 2, register),
    Member::method("unregister", 1, unregister),
    Member::string_tag(NAME),
]);

struct Registration {
    target: Value,
    held_value: Value,
    /// `undefined` if there was none, or it has died.
    token: Value,
    budget: Rc<Budget>,
}

struct Registry {
    realm: RealmId,
    callback: Value,
    waiting: Vec<Registration>,
    /// Those whose target has died.
    due: Vec<Registration>,
}

trace_fields!(Registration { held_value } no_cells { budget } weak { target, token });

impl Trace for Registry {
    fn trace(&self, tracer: &mut Tracer) {
        let Registry { realm, callback, waiting, due } = self;
        tracer.holds_weakly();
        (*realm, *callback).trace(tracer);
        waiting.trace(tracer);
        due.trace(tracer);
    }
}

impl InternalSlots for Registry {
    fn clear_dead(&mut self, liveness: &Liveness) -> bool {
        let was_scheduled = !self.due.is_empty();
        for registration in self.waiting.iter_mut().chain(&mut self.due) {
            if !liveness.is_alive(registration.token) {
                registration.token = Value::UNDEFINED;
            }
        }
        self.due.extend(
            self.waiting.extract_if(.., |registration| !liveness.is_alive(registration.target)),
        );
        !was_scheduled && !self.due.is_empty()
    }
}

/// <https://tc39.es/ecma262/#sec-finalization-registry-cleanup-callback>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_new(call)?;
    let callback = cx.require_callable(call.arg(0))?.into();
    let prototype = cx.get_prototype_from_constructor(
        call.new_target,
        Intrinsic::FinalizationRegistryPrototype,
    )?;
    cx.cleanup_job = Some(next_cleanup_job);
    let registry = Registry { realm: cx.realm(), callback, waiting: Vec::new(), due: Vec::new() };
    Ok(cx.new_with_slots(Some(prototype), registry).into())
}

/// <https://tc39.es/ecma262/#sec-finalization-registry.prototype.register>
fn register(cx: &mut Context, call: Call) -> Completion<Value> {
    let waiting = &cx.require_slots::<Registry>(call.this, NAME)?.waiting;
    let growth = if waiting.len() == waiting.capacity() { size_of_val(&waiting[..]) } else { 0 };
    let (target, held_value, token) =
        (require_weak_key(cx, call.arg(0))?, call.arg(1), call.arg(2));
    if target == held_value {
        return Err(cx.type_error("The target and the held value must not be the same"));
    }
    if !token.is_undefined() {
        require_weak_key(cx, token)?;
    }
    cx.reserve(growth.saturating_mul(2))?;
    let registration = Registration { target, held_value, token, budget: cx.budget().clone() };
    cx.require_slots::<Registry>(call.this, NAME)?.waiting.push(registration);
    Ok(Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-finalization-registry.prototype.unregister>
fn unregister(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_slots::<Registry>(call.this, NAME)?;
    let token = require_weak_key(cx, call.arg(0))?;
    let Registry { waiting, due, .. } = cx.require_slots(call.this, NAME)?;
    let count = waiting.len() + due.len();
    for registrations in [&mut *waiting, &mut *due] {
        registrations.retain(|registration| registration.token != token);
    }
    let has_removed = waiting.len() + due.len() < count;
    cx.charge_bytes(count * 4)?;
    Ok(has_removed.into())
}

/// One turn of CleanupFinalizationRegistry: each callback is a job, on the budget that registered
/// it.
/// <https://tc39.es/ecma262/#sec-cleanup-finalization-registry>
fn next_cleanup_job(cx: &mut Context, object: ObjectId) -> Option<Job> {
    let registry = cx.slots_mut::<Registry>(object)?;
    let Registration { held_value, budget, .. } = std::iter::from_fn(|| registry.due.pop())
        .find(|registration| registration.budget.ended().is_none())?;
    let (realm, callback) = (registry.realm, registry.callback);
    if !registry.due.is_empty() {
        cx.heap.awaiting_cleanup.push(object);
    }
    let run = |cx: &mut Context, [callback, _]: [Value; 2], held_value: Completion<Value>| {
        cx.tail_call(callback, Value::UNDEFINED, &[held_value?])
    };
    Some(Job {
        run,
        state: [callback; 2],
        value: held_value,
        is_throw: false,
        thrown_at: None,
        realm,
        budget,
        kind: crate::runtime::JobKind::Microtask,
        site: None,
    })
}
