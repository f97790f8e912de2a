//! `DisposableStack` and `AsyncDisposableStack`. Their methods are in `methods.js`.

use super::self_hosting::{Branded, branded_state};
use crate::heap::Value;
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member, NativeFunction};
use crate::vm::Call;

const SYNC_NAME: &str = "DisposableStack";
const ASYNC_NAME: &str = "AsyncDisposableStack";

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    SYNC_NAME,
    0,
    |cx, call| construct(cx, call, SYNC_NAME, Intrinsic::DisposableStackPrototype),
    &[Member::prototype(Intrinsic::DisposableStackPrototype)],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::DisposableStack),
    Member::self_hosted("adopt", 2, "disposableStackAdopt"),
    Member::self_hosted("defer", 1, "disposableStackDefer"),
    Member::self_hosted("dispose", 0, "disposableStackDispose"),
    Member::getter("disposed", |cx, call| disposed(cx, call, SYNC_NAME)),
    Member::self_hosted("move", 0, "disposableStackMove"),
    Member::self_hosted("use", 1, "disposableStackUse"),
    Member::Alias("@@dispose", "dispose"),
    Member::string_tag(SYNC_NAME),
]);

pub(super) static ASYNC_CONSTRUCTOR: Blueprint = Blueprint::constructor(
    ASYNC_NAME,
    0,
    |cx, call| construct(cx, call, ASYNC_NAME, Intrinsic::AsyncDisposableStackPrototype),
    &[Member::prototype(Intrinsic::AsyncDisposableStackPrototype)],
);

pub(super) static ASYNC_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::AsyncDisposableStack),
    Member::self_hosted("adopt", 2, "asyncDisposableStackAdopt"),
    Member::self_hosted("defer", 1, "asyncDisposableStackDefer"),
    Member::self_hosted("disposeAsync", 0, "asyncDisposableStackDisposeAsync"),
    Member::getter("disposed", |cx, call| disposed(cx, call, ASYNC_NAME)),
    Member::self_hosted("move", 0, "asyncDisposableStackMove"),
    Member::self_hosted("use", 1, "asyncDisposableStackUse"),
    Member::Alias("@@asyncDispose", "disposeAsync"),
    Member::string_tag(ASYNC_NAME),
]);

pub(super) static HELPERS: [NativeFunction; 2] = [
    NativeFunction::new("getDisposeMethod", 2, |cx, call| {
        cx.get_dispose_method(call.arg(0), call.arg(1) == Value::TRUE)
    }),
    NativeFunction::new("newSuppressedError", 2, |cx, call| {
        Ok(cx.new_suppressed_error(call.arg(0), call.arg(1)).into())
    }),
];

/// <https://tc39.es/ecma262/#sec-disposablestack>
fn construct(cx: &mut Context, call: Call, name: &str, fallback: Intrinsic) -> Completion<Value> {
    cx.require_new(call)?;
    let prototype = cx.get_prototype_from_constructor(call.new_target, fallback)?;
    let slots = Branded { brand: cx.key(name), state: cx.new_list().into() };
    Ok(cx.new_with_slots(Some(prototype), slots).into())
}

fn disposed(cx: &mut Context, call: Call, name: &str) -> Completion<Value> {
    let brand = cx.key(name);
    Ok(branded_state(cx, call.this, brand)?.is_undefined().into())
}
