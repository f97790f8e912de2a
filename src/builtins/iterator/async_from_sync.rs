//! `%AsyncFromSyncIteratorPrototype%`, through which `for await` and `yield*` take a sync iterator.

use crate::builtins::promise::settle;
use crate::heap::{PropertyKey, Value, names};
use crate::runtime::{
    AsyncFromSyncIterator, Blueprint, Completion, Context, Intrinsic, IteratorRecord, Member,
};
use crate::vm::Call;

pub(crate) static ASYNC_FROM_SYNC_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::method("next", 1, |cx, call| forward(cx, call, names::NEXT)),
    Member::method("return", 1, |cx, call| forward(cx, call, names::RETURN)),
    Member::method("throw", 1, |cx, call| forward(cx, call, names::THROW)),
])
.inheriting(Intrinsic::AsyncIteratorPrototype);

/// <https://tc39.es/ecma262/#sec-%asyncfromsynciteratorprototype%-object>
fn forward(cx: &mut Context, call: Call, name: PropertyKey) -> Completion<Value> {
    let IteratorRecord { iterator, next } =
        cx.require_slots::<AsyncFromSyncIterator>(call.this, "AsyncIterator")?.0;
    let promise = cx.new_promise(None).into();
    let method =
        if name == names::NEXT { Ok(Some(next)) } else { cx.get_method(iterator.into(), name) };
    let outcome = match method {
        Ok(Some(method)) => {
            let arguments = call.arguments().get(..1).unwrap_or_default();
            let closed_on_rejection = (name != names::RETURN).then_some(iterator).into();
            return cx.call_then(
                method,
                iterator.into(),
                arguments,
                await_result,
                [promise, closed_on_rejection],
            );
        }
        Ok(None) if name == names::RETURN => {
            Ok(cx.create_iterator_result_object(call.arg(0), true))
        }
        Ok(None) => cx
            .iterator_close(iterator)
            .and_then(|()| Err(cx.type_error("The iterator has no 'throw' method"))),
        Err(throw) => Err(throw),
    };
    settle(cx, [promise; 2], outcome)
}

/// <https://tc39.es/ecma262/#sec-asyncfromsynciteratorcontinuation>
fn await_result(
    cx: &mut Context,
    [promise, iterator]: [Value; 2],
    result: Completion<Value>,
) -> Completion<Value> {
    let awaiting = result.and_then(|result| {
        let result = cx.require_iterator_result(result)?;
        let done = cx.get_cached(result, names::DONE)?;
        let progress = if cx.to_boolean(done) { Value::TRUE } else { iterator };
        let value = cx.get_cached(result, names::VALUE)?;
        cx.when_resolved(value, deliver, [promise, progress])
            .or_else(|throw| deliver(cx, [promise, progress], Err(throw)).map(drop))
    });
    awaiting.map(|()| promise).or_else(|throw| settle(cx, [promise; 2], Err(throw)))
}

/// `progress` is `true` if the iterator is done, or else the iterator if a rejection is to close it.
fn deliver(
    cx: &mut Context,
    [promise, progress]: [Value; 2],
    value: Completion<Value>,
) -> Completion<Value> {
    let outcome = match (value, progress.as_object()) {
        (Ok(value), _) => Ok(cx.create_iterator_result_object(value, progress == Value::TRUE)),
        (Err(throw), Some(iterator)) => Err(cx.iterator_close_and_rethrow(iterator, throw)),
        (Err(throw), None) => Err(throw),
    };
    settle(cx, [promise; 2], outcome)
}
