//! `Iterator`, and the prototypes that iterators share. Nearly all of their methods are in the `.js` files.

mod async_from_sync;

pub(super) use async_from_sync::ASYNC_FROM_SYNC_PROTOTYPE;

use crate::heap::{PropertyKey, Value, names};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member, NativeFunction};
use crate::vm::Call;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Iterator",
    0,
    construct,
    &[
        Member::prototype(Intrinsic::IteratorPrototype),
        Member::self_hosted("concat", 0, "iteratorConcat"),
        Member::self_hosted("from", 1, "iteratorFrom"),
        Member::self_hosted("zip", 1, "iteratorZip"),
        Member::self_hosted("zipKeyed", 1, "iteratorZipKeyed"),
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::accessor(
        "constructor",
        |cx, _| Ok(cx.intrinsic(Intrinsic::Iterator).into()),
        |cx, call| setter_that_ignores_prototype_properties(cx, call, names::CONSTRUCTOR),
    ),
    Member::self_hosted("chunks", 1, "iteratorChunks"),
    Member::self_hosted("drop", 1, "iteratorDrop"),
    Member::self_hosted("every", 1, "iteratorEvery"),
    Member::self_hosted("filter", 1, "iteratorFilter"),
    Member::self_hosted("find", 1, "iteratorFind"),
    Member::self_hosted("flatMap", 1, "iteratorFlatMap"),
    Member::self_hosted("forEach", 1, "iteratorForEach"),
    Member::self_hosted("includes", 1, "iteratorIncludes"),
    Member::self_hosted("map", 1, "iteratorMap"),
    Member::self_hosted("reduce", 1, "iteratorReduce"),
    Member::self_hosted("some", 1, "iteratorSome"),
    Member::self_hosted("take", 1, "iteratorTake"),
    Member::self_hosted("toArray", 0, "iteratorToArray"),
    Member::self_hosted("windows", 1, "iteratorWindows"),
    Member::self_hosted("@@dispose", 0, "iteratorDispose"),
    Member::method("@@iterator", 0, |_, call| Ok(call.this)),
    Member::accessor(
        "@@toStringTag",
        |cx, _| Ok(cx.new_string("Iterator").into()),
        |cx, call| setter_that_ignores_prototype_properties(cx, call, names::SYMBOL_TO_STRING_TAG),
    ),
]);

pub(super) static HELPER_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::self_hosted("next", 0, "iteratorHelperNext"),
    Member::self_hosted("return", 0, "iteratorHelperReturn"),
    Member::string_tag("Iterator Helper"),
])
.inheriting(Intrinsic::IteratorPrototype);

pub(super) static WRAPPER_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::self_hosted("next", 0, "wrappedIteratorNext"),
    Member::self_hosted("return", 0, "wrappedIteratorReturn"),
])
.inheriting(Intrinsic::IteratorPrototype);

pub(super) static ASYNC_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::self_hosted("@@asyncDispose", 0, "asyncIteratorDispose"),
    Member::method("@@asyncIterator", 0, |_, call| Ok(call.this)),
]);

pub(super) static HELPERS: [NativeFunction; 1] =
    [NativeFunction::new("isIteratorInstance", 1, |cx, call| {
        let constructor = cx.intrinsic(Intrinsic::Iterator);
        cx.ordinary_has_instance(constructor.into(), call.arg(0)).map(Value::from)
    })];

/// <https://tc39.es/ecma262/#sec-iterator>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.new_target.is_none_or(|new_target| new_target == call.callee) {
        return Err(cx.type_error("Iterator is an abstract class, which can only be extended"));
    }
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::IteratorPrototype)?;
    Ok(cx.new_object(Some(prototype)).into())
}

/// <https://tc39.es/ecma262/#sec-SetterThatIgnoresPrototypeProperties>
fn setter_that_ignores_prototype_properties(
    cx: &mut Context,
    call: Call,
    key: PropertyKey,
) -> Completion<Value> {
    let object = cx.require_object(call.this)?;
    if object == cx.intrinsic(Intrinsic::IteratorPrototype) {
        return Err(
            cx.key_error("Cannot assign to read only property '{name}' of Iterator.prototype", key)
        );
    }
    if cx.has_own_property(object, key)? {
        cx.set(object, key, call.arg(0))?;
    } else {
        cx.create_data_property_or_throw(object, key, call.arg(0))?;
    }
    Ok(Value::UNDEFINED)
}
