//! The `JSON` object. Neither reading nor writing recurses in Rust.

mod parse;
mod stringify;

use crate::heap::{Attributes, InternalSlots, JsString, Text, Value, names, trace_fields};
use crate::runtime::{
    Blueprint, Completion, Context, ErrorKind, IntegrityLevel, Member, NativeFunction,
};
use crate::vm::Call;

pub(super) static JSON: Blueprint = Blueprint::object(&[
    Member::method("isRawJSON", 1, |cx, call| {
        Ok(cx.slots::<RawJson>(call.arg(0)).is_some().into())
    }),
    Member::method("parse", 2, parse),
    Member::method("rawJSON", 1, raw_json),
    Member::method("stringify", 3, stringify::stringify),
    Member::string_tag("JSON"),
]);

/// For `revive.js`.
pub(super) static HELPERS: [NativeFunction; 3] = [
    NativeFunction::new("revivedLength", 1, |cx, call| {
        let object = cx.require_object(call.arg(0))?;
        Ok(cx.is_array(call.arg(0))?.then(|| cx.length_of_array_like(object)).transpose()?.into())
    }),
    NativeFunction::new("revivedKeys", 1, |cx, call| {
        let object = cx.require_object(call.arg(0))?;
        let keys = stringify::enumerable_keys(cx, object)?;
        Ok(keys.into())
    }),
    NativeFunction::new("storeRevived", 3, |cx, call| {
        let (holder, key) = (cx.require_object(call.arg(0))?, cx.to_property_key(call.arg(1))?);
        let value = call.arg(2);
        if value.is_undefined() {
            cx.delete(holder, key)
        } else {
            cx.create_data_property(holder, key, value)
        }
        .map(Value::from)
    }),
];

/// \[\[IsRawJSON]], with the text.
struct RawJson(JsString);

trace_fields!(RawJson(traced));
impl InternalSlots for RawJson {}

/// <https://tc39.es/ecma262/#sec-ParseJSON>
pub(crate) fn parse_json(cx: &mut Context, source: JsString) -> Completion<Value> {
    let text = cx.text(source)?;
    parse::parse(cx, &text, false).map(|(value, _)| value)
}

/// <https://tc39.es/ecma262/#sec-json.parse>
fn parse(cx: &mut Context, call: Call) -> Completion<Value> {
    let (source, reviver) = (cx.to_string(call.arg(0))?, call.arg(1));
    if !cx.is_callable(reviver) {
        return parse_json(cx, source);
    }
    let text = cx.text(source)?;
    let (value, record) = parse::parse(cx, &text, true)?;
    let root = cx.new_plain_object();
    cx.create_data_property(root, names::EMPTY, value)?;
    cx.tail_call_self_hosted(
        "internalizeJsonProperty",
        &[root.into(), JsString::EMPTY.into(), reviver, record],
    )
}

fn could_be_raw(text: &Text) -> bool {
    let is_outer = |unit: u16| {
        unit > u16::from(b' ') && !b"[]{}".iter().any(|&bracket| unit == bracket.into())
    };
    text.get(0).is_some_and(is_outer) && text.get(text.len() - 1).is_some_and(is_outer)
}

/// <https://tc39.es/ecma262/#sec-json.rawjson>
fn raw_json(cx: &mut Context, call: Call) -> Completion<Value> {
    let source = cx.to_string(call.arg(0))?;
    if !could_be_raw(&cx.text(source)?) {
        let template = "Raw JSON must be a primitive with no white space around it, not {}";
        return Err(cx.error_about(ErrorKind::Syntax, template, &[source.into()]));
    }
    parse_json(cx, source)?;
    let (raw, key) = (cx.new_with_slots(None, RawJson(source)), cx.key("rawJSON"));
    cx.heap.add_property(raw, key, source.into(), Attributes::DEFAULT);
    cx.set_integrity_level(raw, IntegrityLevel::Frozen)?;
    Ok(raw.into())
}
