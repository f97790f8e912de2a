//! `Promise` and its prototype. The combinators and `finally` are in `combinators.js`.

use crate::heap::{Attributes, Value, names};
use crate::runtime::{
    Blueprint, Capability, Completion, Context, Intrinsic, Member, NativeFunction, PromiseData,
};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Promise",
    1,
    construct,
    &[
        Member::prototype(Intrinsic::PromisePrototype),
        Member::self_hosted("all", 1, "promiseAll"),
        Member::self_hosted("allSettled", 1, "promiseAllSettled"),
        Member::self_hosted("any", 1, "promiseAny"),
        Member::self_hosted("race", 1, "promiseRace"),
        Member::method("reject", 1, reject),
        Member::method("resolve", 1, |cx, call| resolve(cx, call.this, call.arg(0))),
        Member::method("try", 1, promise_try),
        Member::method("withResolvers", 0, |cx, call| with_resolvers(cx, call.this)),
        Member::SPECIES,
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Promise),
    Member::intrinsic("then", Intrinsic::PromiseThen),
    Member::method("catch", 1, |cx, call| {
        let then = cx.get_v(call.this, names::THEN)?;
        cx.tail_call(then, call.this, &[Value::UNDEFINED, call.arg(0)])
    }),
    Member::self_hosted("finally", 1, "promiseFinally"),
    Member::string_tag("Promise"),
]);

pub(super) static THEN: Blueprint = Blueprint::function(NativeFunction::new("then", 2, then), &[]);

pub(super) static HELPERS: [NativeFunction; 4] = [
    NativeFunction::new("newPromiseCapability", 1, |cx, call| with_resolvers(cx, call.arg(0))),
    NativeFunction::new("promiseResolve", 2, |cx, call| resolve(cx, call.arg(0), call.arg(1))),
    NativeFunction::new("promiseSpecies", 1, |cx, call| {
        let promise = cx.require_object(call.arg(0))?;
        Ok(cx.species_constructor(promise, Intrinsic::Promise)?.into())
    }),
    NativeFunction::new("newAggregateError", 1, super::error::new_aggregate_error),
];

/// <https://tc39.es/ecma262/#sec-promise-executor>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_new(call)?;
    if !cx.is_callable(call.arg(0)) {
        return Err(cx.type_error_about("Promise resolver {} is not a function", call.arg(0)));
    }
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::PromisePrototype)?;
    let promise = cx.new_promise(Some(prototype));
    let functions = cx.create_resolving_functions(promise);
    cx.call_then(
        call.arg(0),
        Value::UNDEFINED,
        &functions,
        after_executor,
        [promise.into(), functions[1]],
    )
}

fn after_executor(
    cx: &mut Context,
    [promise, reject]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    if let Err(reason) = cx.attempt(outcome)? {
        cx.call(reject, Value::UNDEFINED, &[reason])?;
    }
    Ok(promise)
}

/// <https://tc39.es/ecma262/#sec-promise.reject>
fn reject(cx: &mut Context, call: Call) -> Completion<Value> {
    let capability = cx.new_promise_capability(call.this)?;
    let rejection = Err(cx.throw(call.arg(0)));
    cx.settle_capability(capability, rejection).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-promise.resolve>
fn resolve(cx: &mut Context, constructor: Value, value: Value) -> Completion<Value> {
    let constructor = cx.require_object(constructor)?;
    cx.promise_resolve(constructor, value).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-promise.try>
fn promise_try(cx: &mut Context, call: Call) -> Completion<Value> {
    let capability = cx.new_promise_capability(call.this)?;
    cx.call_then(
        call.arg(0),
        Value::UNDEFINED,
        call.arguments_from(1),
        settle,
        [capability.0.into(); 2],
    )
}

/// A continuation that settles the capability in its first state, and gives the promise.
pub(super) fn settle(
    cx: &mut Context,
    [capability, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let Some(capability) = capability.as_object() else { return outcome };
    cx.settle_capability(Capability(capability), outcome).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-promise.withResolvers>
fn with_resolvers(cx: &mut Context, constructor: Value) -> Completion<Value> {
    let capability = cx.new_promise_capability(constructor)?;
    let (promise, [resolve, reject]) =
        (cx.capability_promise(capability), cx.capability_functions(capability));
    cx.note_promise_origin(promise);
    let result = cx.new_plain_object();
    for (key, value) in
        [(names::PROMISE, promise.into()), (names::RESOLVE, resolve), (names::REJECT, reject)]
    {
        cx.heap.add_property(result, key, value, Attributes::DEFAULT);
    }
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-promise.prototype.then>
fn then(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_slots::<PromiseData>(call.this, "Promise")?;
    let promise = cx.require_object(call.this)?;
    let constructor = cx.species_constructor(promise, Intrinsic::Promise)?;
    let capability = cx.new_promise_capability(constructor.into())?;
    cx.perform_promise_then(promise, [call.arg(0), call.arg(1)], Some(capability));
    Ok(cx.capability_promise(capability).into())
}
