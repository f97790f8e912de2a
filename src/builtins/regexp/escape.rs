//! Escaping: of any text to match it literally, and of a pattern to stand between slashes.

use crate::heap::{JsString, Units, Value};
use crate::runtime::numeric::is_white_space;
use crate::runtime::{Completion, Context, StringBuilder};
use crate::vm::Call;

const LONGEST_ESCAPE: usize = 6;

/// <https://tc39.es/ecma262/#sec-regexp.escape>
pub(super) fn escape(cx: &mut Context, call: Call) -> Completion<Value> {
    let Some(string) = call.arg(0).as_string() else {
        return Err(cx.type_error_about("{} is not a string", call.arg(0)));
    };
    let (text, mut result, mut position) = (cx.text(string)?, StringBuilder::default(), 0);
    while let Some((code_point, width)) = text.units().code_point_at(position) {
        result.reserve(cx, LONGEST_ESCAPE)?;
        encode_for_regexp_escape(&mut result, code_point, position == 0);
        position += width;
    }
    result.finish(cx).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-encodeforregexpescape>
fn encode_for_regexp_escape(result: &mut StringBuilder, code_point: u32, is_first: bool) {
    let Ok(unit) = u16::try_from(code_point) else { return result.push_code_point(code_point) };
    match u8::try_from(unit) {
        Ok(byte) if b"^$\\.*+?()[]{}|/".contains(&byte) => {
            result.extend(Units::Latin1(&[b'\\', byte]))
        }
        Ok(byte @ 9..=13) => {
            result.extend(Units::Latin1(&[b'\\', b"tnvfr"[usize::from(byte - 9)]]))
        }
        Ok(byte)
            if (is_first && byte.is_ascii_alphanumeric())
                || (byte.is_ascii_punctuation() && byte != b'_')
                || is_white_space(unit) =>
        {
            result.push_hex("\\x", unit, 2);
        }
        _ if is_white_space(unit) || (0xD800..0xE000).contains(&unit) => {
            result.push_hex("\\u", unit, 4)
        }
        _ => result.push(unit),
    }
}

/// <https://tc39.es/ecma262/#sec-escaperegexppattern>
pub(crate) fn escape_regexp_pattern(cx: &mut Context, source: JsString) -> Completion<JsString> {
    let (text, mut result) = (cx.text(source)?, StringBuilder::default());
    if text.is_empty() {
        return Ok(cx.new_string("(?:)"));
    }
    let (mut is_escaped, mut is_in_class) = (false, false);
    for unit in text.units().iter() {
        result.reserve(cx, LONGEST_ESCAPE)?;
        let character = char::from_u32(unit.into()).unwrap_or_default();
        let escape = match character {
            '/' if !is_in_class => Some("\\/"),
            '\n' => Some("\\n"),
            '\r' => Some("\\r"),
            '\u{2028}' => Some("\\u2028"),
            '\u{2029}' => Some("\\u2029"),
            _ => None,
        };
        match escape {
            Some(escape) => result.push_str(&escape[usize::from(is_escaped)..]),
            None => result.push(unit),
        }
        if !is_escaped && matches!(character, '[' | ']') {
            is_in_class = character == '[';
        }
        is_escaped = !is_escaped && character == '\\';
    }
    result.finish(cx)
}
