//! The internal methods of typed arrays, for which every numeric key names an element or nothing.

use super::element;
use super::view::{View, require_typed_array, typed_array};
use crate::builtins::array_buffer::Buffer;
use crate::heap::{Attributes, ObjectId, PropertyKey, Value};
use crate::runtime::numeric::string_to_number;
use crate::runtime::{Completion, Context, Descriptor, InternalMethods, OwnProperty};

/// No number is written with more characters.
const LONGEST_NUMBER: usize = 25;

pub(super) static METHODS: InternalMethods = InternalMethods {
    prevent_extensions: |cx, object| {
        Ok(is_typed_array_fixed_length(cx, object) && cx.ordinary_prevent_extensions(object))
    },
    get_own_property: |cx, object, key| {
        let Some(index) = canonical_numeric_index(cx, key) else {
            return Ok(cx.ordinary_get_own_property(object, key));
        };
        Ok(typed_array_get_element(cx, object, index)
            .map(|value| OwnProperty { value, attributes: Attributes::DEFAULT }))
    },
    define_own_property,
    has_property: |cx, object, key| match canonical_numeric_index(cx, key) {
        Some(index) => Ok(valid_integer_index(cx, object, index).is_some()),
        None => cx.ordinary_has_property(object, key),
    },
    get: |cx, object, key, receiver| match canonical_numeric_index(cx, key) {
        Some(index) => Ok(typed_array_get_element(cx, object, index).into()),
        None => cx.ordinary_get(object, key, receiver),
    },
    set: |cx, object, key, value, receiver| match canonical_numeric_index(cx, key) {
        Some(index) if receiver == object.into() => {
            typed_array_set_element(cx, object, index, value).map(|()| true)
        }
        Some(index) if valid_integer_index(cx, object, index).is_none() => Ok(true),
        _ => cx.ordinary_set(object, key, value, receiver),
    },
    delete: |cx, object, key| match canonical_numeric_index(cx, key) {
        Some(index) => Ok(valid_integer_index(cx, object, index).is_none()),
        None => Ok(cx.ordinary_delete(object, key)),
    },
    own_property_keys: |cx, object| {
        let length = require_typed_array(cx, object.into())?.length();
        cx.keys_after_indices(object, length)
    },
    ..InternalMethods::ORDINARY
};

/// <https://tc39.es/ecma262/#sec-canonicalnumericindexstring>
fn canonical_numeric_index(cx: &Context, key: PropertyKey) -> Option<f64> {
    let Some(atom) = key.as_atom() else { return key.as_index().map(f64::from) };
    let units = cx.heap[atom].flat()?.units();
    if units.len() > LONGEST_NUMBER
        || !matches!(u8::try_from(units.get(0)?), Ok(b'0'..=b'9' | b'-' | b'I' | b'N'))
    {
        return None;
    }
    let number = string_to_number(units);
    (units.equals_ascii("-0") || units.equals_ascii(ryu_js::Buffer::new().format(number)))
        .then_some(number)
}

/// <https://tc39.es/ecma262/#sec-isvalidintegerindex>
pub(super) fn valid_integer_index(cx: &Context, object: ObjectId, index: f64) -> Option<usize> {
    let integer = index as usize;
    ((integer as f64).to_bits() == index.to_bits()
        && integer < typed_array(cx, object.into())?.length())
    .then_some(integer)
}

/// <https://tc39.es/ecma262/#sec-istypedarrayfixedlength>
fn is_typed_array_fixed_length(cx: &Context, object: ObjectId) -> bool {
    let array = typed_array(cx, object.into()).filter(|array| array.byte_end.is_some());
    let buffer = array.and_then(|array| cx.slots::<Buffer>(array.buffer));
    buffer.is_some_and(|buffer| buffer.max_length.is_none() || buffer.is_shared())
}

/// <https://tc39.es/ecma262/#sec-typedarraygetelement>
fn typed_array_get_element(cx: &mut Context, object: ObjectId, index: f64) -> Option<Value> {
    let index = valid_integer_index(cx, object, index)?;
    typed_array(cx, object.into())?.fast_get(index).or_else(|| {
        let view = View::of(cx, object.into())?;
        Some(element::to_value(cx, view.element_type, view.load(index)))
    })
}

/// <https://tc39.es/ecma262/#sec-typedarraysetelement>
pub(super) fn typed_array_set_element(
    cx: &mut Context,
    object: ObjectId,
    index: f64,
    value: Value,
) -> Completion<()> {
    let element_type = require_typed_array(cx, object.into())?.element_type;
    let raw = element::to_raw(cx, element_type, value)?;
    if let Some((index, view)) =
        valid_integer_index(cx, object, index).zip(View::of(cx, object.into()))
    {
        view.store(index, raw);
    }
    Ok(())
}

fn define_own_property(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
    descriptor: &Descriptor,
) -> Completion<bool> {
    let Some(index) = canonical_numeric_index(cx, key) else {
        return cx.ordinary_define_own_property(object, key, descriptor);
    };
    let is_restrictive = [descriptor.configurable, descriptor.enumerable, descriptor.writable]
        .contains(&Some(false));
    if valid_integer_index(cx, object, index).is_none()
        || is_restrictive
        || descriptor.is_accessor()
    {
        return Ok(false);
    }
    descriptor
        .value
        .map_or(Ok(()), |value| typed_array_set_element(cx, object, index, value))
        .map(|()| true)
}
