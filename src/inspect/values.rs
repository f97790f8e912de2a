//! Views of values, and of objects' properties.

use super::handles::{self, Lifetime};
use crate::builtins::CollectionKind;
use crate::heap::{
    JsString, ObjectData, ObjectFlags, ObjectId, PropertyKey, Value, Variant, names,
};
use crate::runtime::{Completion, Context, ErrorData, PromiseData, PromiseState};
use serde::Serialize;

const MAX_PROPERTIES: usize = 1000;
/// A preview is short, but may walk prototypes and ropes.
const STEPS_PER_PREVIEW: usize = 4;

#[derive(Serialize)]
pub(crate) struct ValueView {
    r#type: String,
    preview: String,
    /// The package gives out a plain number in its place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub handle: Option<u64>,
}

#[derive(Serialize)]
pub(crate) struct PropertyView {
    name: String,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<ValueView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    getter: Option<ValueView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    setter: Option<ValueView>,
}

pub(crate) fn view_value(cx: &mut Context, value: Value) -> Completion<ValueView> {
    let view = view_value_for(cx, value, Lifetime::Pause);
    cx.charge(STEPS_PER_PREVIEW)?;
    Ok(view)
}

#[inline(never)]
pub(super) fn view_if_any(cx: &mut Context, value: Option<Value>) -> Completion<Option<ValueView>> {
    value.filter(|value| !value.is_empty()).map(|value| view_value(cx, value)).transpose()
}

/// Charges nothing, since the guest's own budget may be the current one.
pub(crate) fn view_value_for(cx: &mut Context, value: Value, lifetime: Lifetime) -> ValueView {
    let name = cx.key_to_string(if value.is_null() { names::NULL } else { cx.type_name(value) });
    ValueView {
        r#type: cx.excerpt(name),
        preview: match value.variant() {
            Variant::Object(object) => preview_object(cx, object),
            Variant::Number(number) if number == 0.0 && number.is_sign_negative() => "-0".into(),
            _ => cx.describe(value),
        },
        handle: value.as_object().map(|object| handles::hold(cx, object, lifetime)),
    }
}

pub(super) fn peek_text(cx: &mut Context, object: ObjectId, key: PropertyKey) -> String {
    let text = cx.peek_string(object, key).unwrap_or(JsString::EMPTY);
    cx.excerpt(text)
}

fn class_name(cx: &mut Context, object: ObjectId) -> String {
    let constructor = cx.peek(object, names::CONSTRUCTOR).and_then(Value::as_object);
    for (holder, key) in [(constructor, names::NAME), (Some(object), names::SYMBOL_TO_STRING_TAG)] {
        let name = holder.map_or(String::new(), |holder| peek_text(cx, holder, key));
        if !name.is_empty() {
            return name;
        }
    }
    "Object".into()
}

fn preview_object(cx: &mut Context, object: ObjectId) -> String {
    let class = class_name(cx, object);
    let length = match &cx.heap[object].data {
        ObjectData::Array { length } => Some(*length as usize),
        ObjectData::TypedArray(array) => Some(array.length()),
        _ => cx.collection_kind(object.into()).map(|_| cx.collection_size(object.into())),
    };
    if cx.is_proxy(object) {
        "Proxy".into()
    } else if cx.heap[object].is(ObjectFlags::CALLABLE) {
        ["ƒ ", &peek_text(cx, object, names::NAME)].concat().trim_end().into()
    } else if cx.slots::<ErrorData>(object).is_some() {
        [&peek_text(cx, object, names::NAME), ": ", &peek_text(cx, object, names::MESSAGE)].concat()
    } else if let Some(promise) = cx.slots::<PromiseData>(object) {
        [&class, " <", state_name(promise.state), ">"].concat()
    } else if let Some(length) = length {
        [&class, "(", itoa::Buffer::new().format(length), ")"].concat()
    } else {
        class
    }
}

fn state_name(state: PromiseState) -> &'static str {
    match state {
        PromiseState::Pending => "pending",
        PromiseState::Fulfilled => "fulfilled",
        PromiseState::Rejected => "rejected",
    }
}

/// Empty for a handle that has lapsed.
pub(crate) fn view_properties(cx: &mut Context, handle: u64) -> Completion<Vec<PropertyView>> {
    let mut views = Vec::new();
    if let Some(object) = handles::find(cx, handle) {
        add_own_properties(cx, &mut views, object)?;
        add_internal_slots(cx, &mut views, object)?;
    }
    Ok(views)
}

fn shown_keys(cx: &mut Context, object: ObjectId) -> Completion<Vec<PropertyKey>> {
    let mut shown = Vec::new();
    // Of the exotic objects, only a proxy runs guest code.
    if !cx.is_proxy(object) {
        let keys = cx.own_property_keys(object);
        if let Ok(keys) = cx.attempt(keys)? {
            let count = cx.items(keys).len().min(MAX_PROPERTIES);
            shown.extend((0..count).map(|position| cx.key_at(keys, position)));
        }
    }
    let stored = cx.heap.properties(cx.heap[object].shape()).into_iter().flatten();
    let is_private_name = |key: &PropertyKey| {
        key.is_private()
            && key.as_symbol().is_some_and(|symbol| cx.heap.symbol_description(symbol).is_some())
    };
    shown.extend(stored.map(|property| property.key).filter(is_private_name).take(MAX_PROPERTIES));
    Ok(shown)
}

fn add_own_properties(
    cx: &mut Context,
    views: &mut Vec<PropertyView>,
    object: ObjectId,
) -> Completion<()> {
    for key in shown_keys(cx, object)? {
        let (kind, property) = if key.is_private() {
            ("private", Ok(cx.stored_property(object, key)))
        } else {
            ("property", cx.get_own_property(object, key))
        };
        // A namespace throws for an export that is uninitialised.
        let Ok(Some(property)) = cx.attempt(property)? else { continue };
        cx.root(property.value);
        let (value, (getter, setter)) = if property.is_accessor() {
            (None, cx.heap.accessor_pair(property.value))
        } else {
            (Some(property.value), (None, None))
        };
        views.push(PropertyView {
            name: match key.as_atom() {
                Some(atom) => cx.excerpt(atom),
                None => cx.describe(key.to_compact_value()),
            },
            kind,
            value: view_if_any(cx, value)?,
            getter: view_if_any(cx, getter.map(Value::from))?,
            setter: view_if_any(cx, setter.map(Value::from))?,
        });
    }
    Ok(())
}

fn add_internal_slots(
    cx: &mut Context,
    views: &mut Vec<PropertyView>,
    object: ObjectId,
) -> Completion<()> {
    let mut add = |name: &str, value: Option<Value>, cx: &mut Context| -> Completion<()> {
        if let value @ Some(_) = view_if_any(cx, value)? {
            let name = ["[[", name, "]]"].concat();
            views.push(PropertyView { name, kind: "slot", value, getter: None, setter: None });
        }
        Ok(())
    };
    if let Some(&PromiseData { state, result, .. }) = cx.slots(object) {
        add("PromiseState", Some(cx.new_string(state_name(state)).into()), cx)?;
        add("PromiseResult", Some(result).filter(|_| state != PromiseState::Pending), cx)?;
    }
    add("PrimitiveValue", cx.unwrap_primitive(object.into()), cx)?;
    add("BoundTargetFunction", cx.bound_target(object).map(Value::from), cx)?;
    add("HomeObject", cx.stored_property(object, names::HOME_OBJECT).map(|home| home.value), cx)?;
    if let Some(target) = cx.exotic_methods(object).and_then(|methods| methods.proxy_target) {
        let target = target(cx, object);
        return add("ProxyTarget", Some(cx.attempt(target)?.map_or(Value::NULL, Value::from)), cx);
    }
    if let Some(kind) = cx.collection_kind(object.into()) {
        let width = if kind == CollectionKind::Map { 2 } else { 1 };
        let items = cx.collection_items(object.into(), MAX_PROPERTIES)?;
        for (position, entry) in cx.items(items).to_vec().chunks(width).enumerate() {
            let name = ["Entry ", itoa::Buffer::new().format(position)].concat();
            add(&name, Some(if width == 1 { entry[0] } else { cx.new_array(entry).into() }), cx)?;
        }
    }
    add("Prototype", Some(cx.heap.prototype_of(object).map_or(Value::NULL, Value::from)), cx)
}
