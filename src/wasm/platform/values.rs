//! Texts, results and errors between the platform and the guest.

use crate::heap::{Text, Units, Value};
use crate::runtime::{Completion, Context, ErrorKind, List, Throw};
use js_sys::{Array, Error, Function, JsString, Object, Reflect};
use wasm_bindgen::{JsCast, JsValue};

/// Up to this length, a text crosses faster unit by unit than as UTF-8.
const SHORT_TEXT: usize = 16;
/// How many units may be the arguments of one call.
const PIECE: usize = 1024;

/// What a `catch` import has caught may be no fault of its input: the host's stack is full, or the
/// sandbox has been closed from inside the allocator. Then the engine must not go on.
pub(in crate::wasm) fn abandon_if_fatal(error: &Error) {
    let (name, message) = (to_rust(&error.name()), to_rust(&error.message()));
    if name == "ClosedError" || name == "InternalError" || message.starts_with("Maximum call stack")
    {
        wasm_bindgen::throw_val(error.into());
    }
}

/// The guest gets the message, and nothing else of the error.
fn throw(cx: &mut Context, thrown: JsValue) -> Throw {
    let error: Error = thrown.unchecked_into();
    abandon_if_fatal(&error);
    let is_range = to_rust(&error.name()) == "RangeError";
    cx.error(if is_range { ErrorKind::Range } else { ErrorKind::Type }, &to_rust(&error.message()))
}

pub(super) trait Caught<T> {
    fn or_throw(self, cx: &mut Context) -> Completion<T>;
    /// For a failure that only says that the input is malformed.
    fn if_well_formed(self) -> Option<T>;
}

impl<T> Caught<T> for Result<T, JsValue> {
    fn or_throw(self, cx: &mut Context) -> Completion<T> {
        self.map_err(|thrown| throw(cx, thrown))
    }

    fn if_well_formed(self) -> Option<T> {
        self.map_err(|thrown| abandon_if_fatal(thrown.unchecked_ref())).ok()
    }
}

/// Empty for what is not a string.
pub(super) fn to_rust(string: &JsValue) -> String {
    string.as_string().unwrap_or_default()
}

pub(super) fn get(cx: &mut Context, object: &JsValue, name: &str) -> Completion<JsValue> {
    Reflect::get(object, &name.into()).or_throw(cx)
}

pub(super) fn set(
    cx: &mut Context,
    object: &JsValue,
    name: &str,
    value: &JsValue,
) -> Completion<()> {
    Reflect::set(object, &name.into(), value).or_throw(cx).map(drop)
}

/// For the methods that js-sys declares as if they could not throw.
pub(super) fn invoke(
    cx: &mut Context,
    holder: &JsValue,
    name: &str,
    this: &JsValue,
    argument: &JsValue,
) -> Completion<JsValue> {
    let method: Function = get(cx, holder, name)?.unchecked_into();
    method.call2(this, argument, &JsValue::UNDEFINED).or_throw(cx)
}

/// Lone surrogates are kept.
pub(super) fn to_host_string(text: &Text) -> JsString {
    let units = text.units();
    if units.len() > SHORT_TEXT && !units.iter().any(|unit| (0xD800..0xE000).contains(&unit)) {
        return units.to_rust_string().as_str().into();
    }
    let units = units.to_utf16();
    let mut pieces = units.chunks(PIECE).map(JsString::from_char_code);
    let first = pieces.next().unwrap_or_else(|| "".into());
    pieces.fold(first, |string, piece| string.concat(&piece))
}

fn to_guest_string(cx: &mut Context, string: &JsString) -> Completion<Value> {
    let length = string.length();
    cx.reserve(length as usize * 2)?;
    // UTF-8 turns a lone surrogate into the replacement character.
    let utf8 = (length as usize > SHORT_TEXT).then(|| to_rust(string));
    let text = match utf8.filter(|text| !text.contains(char::REPLACEMENT_CHARACTER)) {
        Some(text) => Text::from(text.as_str()),
        None => {
            let units: Vec<u16> = (0..length).map(|at| string.char_code_at(at) as u16).collect();
            Units::Utf16(&units).into()
        }
    };
    Ok(cx.string_from_text(text).into())
}

/// Copies a result of `Intl` or `URL`: primitives, in arrays and plain objects two deep at most.
pub(super) fn to_guest(cx: &mut Context, value: &JsValue) -> Completion<Value> {
    cx.charge(1)?;
    if value.is_string() {
        return to_guest_string(cx, value.unchecked_ref());
    } else if let Some(number) = value.as_f64() {
        return Ok(number.into());
    } else if !value.is_object() {
        return Ok(value.as_bool().into());
    }
    if Array::is_array(value) {
        let (items, array): (&Array, _) = (value.unchecked_ref(), cx.new_array(&[]));
        cx.reserve_elements(array, items.length() as usize)?;
        for item in items.iter() {
            cx.scoped(|cx| to_guest(cx, &item).and_then(|item| cx.append(List(array), item)))?;
        }
        return Ok(array.into());
    }
    let object = cx.new_plain_object();
    for name in Object::keys(value.unchecked_ref::<Object>()).iter() {
        let field = Reflect::get(value, &name).or_throw(cx)?;
        let (field, key) = (to_guest(cx, &field)?, cx.key(&to_rust(&name)));
        cx.create_data_property(object, key, field)?;
    }
    Ok(object.into())
}
