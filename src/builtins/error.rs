//! `Error`, the native errors, `AggregateError` and `SuppressedError`.

use crate::heap::{Attributes, JsString, ObjectId, PropertyKey, Value, names};
use crate::runtime::{
    Blueprint, Completion, Context, Descriptor, ErrorData, Intrinsic, Member, UnreadStack,
};
use crate::vm::Call;

const DEFAULT_STACK_TRACE_LIMIT: Value = Value::int(10);

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Error",
    1,
    |cx, call| construct(cx, call, Intrinsic::ErrorPrototype),
    &[
        Member::prototype(Intrinsic::ErrorPrototype),
        Member::method("captureStackTrace", 2, capture_stack_trace),
        Member::method("isError", 1, |cx, call| {
            Ok(cx.slots::<ErrorData>(call.arg(0)).is_some().into())
        }),
        Member::Custom(|cx, error| {
            cx.heap.add_property(
                error,
                names::STACK_TRACE_LIMIT,
                DEFAULT_STACK_TRACE_LIMIT,
                Attributes::DEFAULT,
            );
        }),
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Error),
    Member::String("name", "Error", Attributes::HIDDEN),
    Member::String("message", "", Attributes::HIDDEN),
    Member::method("toString", 0, to_string),
]);

/// The blueprints of one kind of error.
pub(super) struct Subclass {
    pub constructor: Blueprint,
    pub prototype: Blueprint,
}

macro_rules! subclasses {
    ($($statics:ident: $name:ident $prototype:ident $length:literal $construct:ident;)*) => {$(
        pub(super) static $statics: Subclass = Subclass {
            constructor: Blueprint::constructor(
                stringify!($name),
                $length,
                |cx, call| $construct(cx, call, Intrinsic::$prototype),
                &[Member::prototype(Intrinsic::$prototype)],
            )
            .inheriting(Intrinsic::Error),
            prototype: Blueprint::object(&[
                Member::constructor(Intrinsic::$name),
                Member::String("name", stringify!($name), Attributes::HIDDEN),
                Member::String("message", "", Attributes::HIDDEN),
            ])
            .inheriting(Intrinsic::ErrorPrototype),
        };
    )*};
}

subclasses! {
    AGGREGATE: AggregateError AggregateErrorPrototype 2 construct_aggregate;
    EVAL: EvalError EvalErrorPrototype 1 construct;
    RANGE: RangeError RangeErrorPrototype 1 construct;
    REFERENCE: ReferenceError ReferenceErrorPrototype 1 construct;
    SUPPRESSED: SuppressedError SuppressedErrorPrototype 3 construct_suppressed;
    SYNTAX: SyntaxError SyntaxErrorPrototype 1 construct;
    TYPE: TypeError TypeErrorPrototype 1 construct;
    URI: URIError URIErrorPrototype 1 construct;
}

/// An error with its message and, as <https://tc39.es/ecma262/#sec-installerrorcause> says, its cause.
fn new_error(
    cx: &mut Context,
    call: Call,
    fallback: Intrinsic,
    message: Value,
    options: Value,
) -> Completion<ObjectId> {
    let prototype = cx.get_prototype_from_constructor(call.new_target, fallback)?;
    let error = cx.new_bare_error(prototype);
    if !message.is_undefined() {
        let message = cx.to_string(message)?;
        cx.heap.add_property(error, names::MESSAGE, message.into(), Attributes::HIDDEN);
    }
    if let Some(options) = options.as_object()
        && cx.has_property(options, names::CAUSE)?
    {
        let cause = cx.get(options, names::CAUSE)?;
        cx.heap.add_property(error, names::CAUSE, cause, Attributes::HIDDEN);
    }
    Ok(error)
}

/// Adds the last properties. The stack begins where `new` was written, below any constructors of subclasses.
fn finish(
    cx: &mut Context,
    call: Call,
    error: ObjectId,
    properties: &[(PropertyKey, Value)],
) -> Value {
    for &(key, value) in properties {
        cx.heap.add_property(error, key, value, Attributes::HIDDEN);
    }
    cx.slots_mut::<ErrorData>(error).into_iter().for_each(|data| data.is_thrown = false);
    cx.install_stack(error, call.new_target.filter(|&new_target| !cx.is_proxy(new_target)));
    error.into()
}

/// <https://tc39.es/ecma262/#sec-error-message>
fn construct(cx: &mut Context, call: Call, fallback: Intrinsic) -> Completion<Value> {
    let error = new_error(cx, call, fallback, call.arg(0), call.arg(1))?;
    Ok(finish(cx, call, error, &[]))
}

/// <https://tc39.es/ecma262/#sec-aggregate-error>
fn construct_aggregate(cx: &mut Context, call: Call, fallback: Intrinsic) -> Completion<Value> {
    let error = new_error(cx, call, fallback, call.arg(1), call.arg(2))?;
    let iterator = cx.get_iterator(call.arg(0))?;
    let errors = cx.iterator_to_list(iterator)?;
    Ok(finish(cx, call, error, &[(names::ERRORS, errors.into())]))
}

/// <https://tc39.es/ecma262/#sec-suppressederror>
fn construct_suppressed(cx: &mut Context, call: Call, fallback: Intrinsic) -> Completion<Value> {
    let error = new_error(cx, call, fallback, call.arg(2), Value::UNDEFINED)?;
    Ok(finish(cx, call, error, &[(names::ERROR, call.arg(0)), (names::SUPPRESSED, call.arg(1))]))
}

/// What `Promise.any` rejects with, given the array of reasons.
pub(super) fn new_aggregate_error(cx: &mut Context, call: Call) -> Completion<Value> {
    let message = cx.new_string("All promises were rejected").into();
    let error = new_error(cx, call, Intrinsic::AggregateErrorPrototype, message, Value::UNDEFINED)?;
    Ok(finish(cx, call, error, &[(names::ERRORS, call.arg(0))]))
}

/// <https://v8.dev/docs/stack-trace-api#stack-trace-collection-for-custom-exceptions>
fn capture_stack_trace(cx: &mut Context, call: Call) -> Completion<Value> {
    let object = cx.require_object(call.arg(0))?;
    let below = call.arg(1).as_object().filter(|_| cx.is_callable(call.arg(1)));
    let stack = cx.capture_stack(object, None, below);
    let text = cx.slots::<UnreadStack>(stack).map(|stack| stack.text).into();
    cx.define_property_or_throw(object, names::STACK, &Descriptor::data(text, Attributes::HIDDEN))?;
    if cx.exotic_methods(object).is_none() {
        cx.replace_stack(object, Attributes::HIDDEN, stack);
    }
    Ok(Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-error.prototype.tostring>
fn to_string(cx: &mut Context, call: Call) -> Completion<Value> {
    let error = cx.require_object(call.this)?;
    let mut read = |key, default: &str| -> Completion<JsString> {
        let value = cx.get(error, key)?;
        if value.is_undefined() { Ok(cx.new_string(default)) } else { cx.to_string(value) }
    };
    let (mut name, message) = (read(names::NAME, "Error")?, read(names::MESSAGE, "")?);
    if cx.heap[name].len() > 0 && cx.heap[message].len() > 0 {
        let separator = cx.new_string(": ");
        name = cx.concatenate(name, separator)?;
    }
    Ok(cx.concatenate(name, message)?.into())
}
