//! `Array` and the table of its prototype. The methods that call back are in the `.js` files.

mod copying;
mod elements;
mod iterator;
mod mutating;
mod reading;
mod sorting;

pub(crate) use iterator::create_array_iterator;
pub(super) use iterator::{ITERATOR_NEXT, ITERATOR_PROTOTYPE};
pub(crate) use reading::{at, includes, index_of, join, last_index_of, to_locale_string};

use super::object::Part;
use crate::heap::{Attributes, ObjectId, Value, names};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member, NativeFunction};
use crate::vm::Call;
use elements::{array_species_create, this_and_length};

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Array",
    1,
    construct,
    &[
        Member::prototype(Intrinsic::ArrayPrototype),
        Member::self_hosted("from", 1, "arrayFrom"),
        Member::self_hosted("fromAsync", 1, "arrayFromAsync"),
        Member::method("isArray", 1, is_array),
        Member::method("of", 0, of),
        Member::SPECIES,
    ],
);

/// A method whose body typed arrays share.
macro_rules! shared {
    ($name:literal, $length:literal, $body:ident) => {
        Member::method($name, $length, |cx, call| {
            let (object, length) = this_and_length(cx, call)?;
            $body(cx, object, length, call)
        })
    };
}

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Array),
    shared!("at", 1, at),
    Member::method("concat", 1, copying::concat),
    Member::method("copyWithin", 2, mutating::copy_within),
    Member::method("entries", 0, |cx, call| iterate(cx, call, Part::Entry)),
    Member::self_hosted("every", 1, "arrayEvery"),
    Member::method("fill", 1, mutating::fill),
    Member::self_hosted("filter", 1, "arrayFilter"),
    Member::self_hosted("find", 1, "arrayFind"),
    Member::self_hosted("findIndex", 1, "arrayFindIndex"),
    Member::self_hosted("findLast", 1, "arrayFindLast"),
    Member::self_hosted("findLastIndex", 1, "arrayFindLastIndex"),
    Member::self_hosted("flat", 0, "arrayFlat"),
    Member::self_hosted("flatMap", 1, "arrayFlatMap"),
    Member::self_hosted("forEach", 1, "arrayForEach"),
    shared!("includes", 1, includes),
    shared!("indexOf", 1, index_of),
    shared!("join", 1, join),
    Member::method("keys", 0, |cx, call| iterate(cx, call, Part::Key)),
    shared!("lastIndexOf", 1, last_index_of),
    Member::self_hosted("map", 1, "arrayMap"),
    Member::method("pop", 0, mutating::pop),
    Member::method("push", 1, mutating::push),
    Member::self_hosted("reduce", 1, "arrayReduce"),
    Member::self_hosted("reduceRight", 1, "arrayReduceRight"),
    Member::method("reverse", 0, mutating::reverse),
    Member::method("shift", 0, mutating::shift),
    Member::method("slice", 2, copying::slice),
    Member::self_hosted("some", 1, "arraySome"),
    Member::self_hosted("sort", 1, "arraySort"),
    Member::method("splice", 2, mutating::splice),
    shared!("toLocaleString", 0, to_locale_string),
    Member::method("toReversed", 0, copying::to_reversed),
    Member::self_hosted("toSorted", 1, "arrayToSorted"),
    Member::method("toSpliced", 2, copying::to_spliced),
    Member::intrinsic("toString", Intrinsic::ArrayToString),
    Member::method("unshift", 1, mutating::unshift),
    Member::intrinsic("values", Intrinsic::ArrayValues),
    Member::method("with", 2, copying::with),
    Member::intrinsic("@@iterator", Intrinsic::ArrayValues),
    Member::Custom(add_unscopables),
]);

pub(super) static VALUES: Blueprint = Blueprint::function(
    NativeFunction::new("values", 0, |cx, call| iterate(cx, call, Part::Value)),
    &[],
);

pub(super) static TO_STRING: Blueprint =
    Blueprint::function(NativeFunction::new("toString", 0, to_string), &[]);

pub(super) static HELPERS: [NativeFunction; 7] = [
    NativeFunction::new("isArray", 1, is_array),
    NativeFunction::new("arraySpeciesCreate", 2, |cx, call| {
        let (original, length) = (cx.require_object(call.arg(0))?, cx.to_length(call.arg(1))?);
        Ok(array_species_create(cx, original, length)?.into())
    }),
    NativeFunction::new("newList", 1, sorting::new_list),
    NativeFunction::new("copyPlainArray", 1, copying::copy_plain_array),
    NativeFunction::new("listElements", 3, sorting::list_elements),
    NativeFunction::new("sortAsStrings", 2, sorting::sort_as_strings),
    NativeFunction::new("replaceElements", 3, sorting::replace_elements),
];

/// <https://tc39.es/ecma262/#sec-array>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let subclass = call.new_target.filter(|&new_target| new_target != call.callee);
    let prototype = subclass
        .map(|_| cx.get_prototype_from_constructor(subclass, Intrinsic::ArrayPrototype))
        .transpose()?;
    if let [length] = call.arguments()
        && let Some(length) = length.as_number()
    {
        if f64::from(length as u32) != length {
            return Err(cx.range_error("Invalid array length"));
        }
        return Ok(cx.array_create(length as u64, prototype)?.into());
    }
    let array = cx.array_create(call.arguments().len() as u64, prototype)?;
    cx.heap[array].elements.copy_from_slice(call.arguments());
    Ok(array.into())
}

fn is_array(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.is_array(call.arg(0)).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-array.of>
fn of(cx: &mut Context, call: Call) -> Completion<Value> {
    let length = call.arguments().len() as u64;
    let array = match call.this.as_object().filter(|_| cx.is_constructor(call.this)) {
        Some(constructor) => cx.construct(constructor, &[length.into()], constructor)?,
        None => cx.array_create(length, None)?,
    };
    cx.metered((0..).zip(call.arguments()))
        .for_each(|cx, (index, &item)| elements::define_index(cx, array, index, item))?;
    elements::set_length(cx, array, length)?;
    Ok(array.into())
}

fn iterate(cx: &mut Context, call: Call, part: Part) -> Completion<Value> {
    let object = cx.to_object(call.this)?;
    Ok(create_array_iterator(cx, object, part))
}

/// <https://tc39.es/ecma262/#sec-array.prototype.tostring>
fn to_string(cx: &mut Context, call: Call) -> Completion<Value> {
    let array = cx.to_object(call.this)?;
    let join = cx.get(array, names::JOIN)?;
    if cx.is_callable(join) {
        cx.tail_call(join, array.into(), &[])
    } else {
        super::object::to_string(cx, array.into())
    }
}

/// <https://tc39.es/ecma262/#sec-array.prototype-%symbol.unscopables%>
fn add_unscopables(cx: &mut Context, prototype: ObjectId) {
    const NAMES: &str = "at copyWithin entries fill find findIndex findLast findLastIndex flat flatMap includes keys \
        toReversed toSorted toSpliced values";
    let unscopables = cx.new_object(None);
    cx.heap.renew_dictionary(unscopables);
    for name in NAMES.split(' ') {
        let key = cx.key(name);
        cx.heap.add_property(unscopables, key, Value::TRUE, Attributes::DEFAULT);
    }
    cx.heap.add_property(
        prototype,
        names::SYMBOL_UNSCOPABLES,
        unscopables.into(),
        Attributes::CONFIGURABLE,
    );
}
