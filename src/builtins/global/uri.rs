//! The global functions that write and read `%` escapes.

use super::function;
use crate::heap::{Units, Value};
use crate::runtime::{Blueprint, Completion, Context, ErrorKind, StringBuilder, Throw};

pub(in crate::builtins) static DECODE: Blueprint =
    function("decodeURI", 1, |cx, call| decode(cx, call.arg(0), RESERVED));
pub(in crate::builtins) static DECODE_COMPONENT: Blueprint =
    function("decodeURIComponent", 1, |cx, call| decode(cx, call.arg(0), b""));
pub(in crate::builtins) static ENCODE: Blueprint =
    function("encodeURI", 1, |cx, call| encode(cx, call.arg(0), RESERVED));
pub(in crate::builtins) static ENCODE_COMPONENT: Blueprint =
    function("encodeURIComponent", 1, |cx, call| encode(cx, call.arg(0), b""));
pub(in crate::builtins) static ESCAPE: Blueprint =
    function("escape", 1, |cx, call| escape(cx, call.arg(0)));
pub(in crate::builtins) static UNESCAPE: Blueprint =
    function("unescape", 1, |cx, call| unescape(cx, call.arg(0)));

const RESERVED: &[u8] = b";/?:@&=+$,#";
const UNRESERVED: &[u8] = b"-_.!~*'()";
/// Four bytes of UTF-8, each escaped.
const LONGEST_ESCAPE: usize = 12;

/// Builds a string from another. `step` gets what is left, writes something, and says how many
/// units it has used; `None` is a URIError.
fn rewrite(
    cx: &mut Context,
    value: Value,
    step: &dyn Fn(Units, &mut StringBuilder) -> Option<usize>,
) -> Completion<Value> {
    let text = cx.to_text(value)?;
    let (mut rest, mut result) = (text.units(), StringBuilder::default());
    while !rest.is_empty() {
        result.reserve(cx, LONGEST_ESCAPE)?;
        let used = step(rest, &mut result).ok_or_else(|| malformed(cx))?;
        rest = rest.slice(used..rest.len());
    }
    result.finish(cx).map(Value::from)
}

fn malformed(cx: &mut Context) -> Throw {
    cx.error(ErrorKind::Uri, "URI malformed")
}

fn copy_unit(rest: Units, result: &mut StringBuilder) -> Option<usize> {
    result.push(rest.get(0)?);
    Some(1)
}

fn push_escape(result: &mut StringBuilder, prefix: &str, value: u16, digits: u32) {
    result.push_str(prefix);
    for place in (0..digits).rev() {
        result.push(b"0123456789ABCDEF"[usize::from(value >> (place * 4) & 15)].into());
    }
}

/// The value of the escape at `start`, if it has this prefix and this many hexadecimal digits.
fn read_escape(units: Units, start: usize, prefix: &[u8], digits: usize) -> Option<u16> {
    let is_prefixed = (start..).zip(prefix).all(|(at, &byte)| units.get(at) == Some(byte.into()));
    let first = is_prefixed.then_some(start + prefix.len())?;
    (first..first + digits).try_fold(0, |value, at| {
        Some(value << 4 | char::from_u32(units.get(at)?.into())?.to_digit(16)? as u16)
    })
}

/// <https://tc39.es/ecma262/#sec-encode>
fn encode(cx: &mut Context, value: Value, kept: &[u8]) -> Completion<Value> {
    rewrite(cx, value, &|rest, result| {
        let (code_point, width) = rest.code_point_at(0)?;
        for byte in char::from_u32(code_point)?.encode_utf8(&mut [0; 4]).bytes() {
            if byte.is_ascii_alphanumeric() || UNRESERVED.contains(&byte) || kept.contains(&byte) {
                result.push(byte.into());
            } else {
                push_escape(result, "%", byte.into(), 2);
            }
        }
        Some(width)
    })
}

/// <https://tc39.es/ecma262/#sec-decode>
fn decode(cx: &mut Context, value: Value, kept: &[u8]) -> Completion<Value> {
    rewrite(cx, value, &|rest, result| {
        if rest.get(0) != Some(b'%'.into()) {
            return copy_unit(rest, result);
        }
        let mut buffer = [read_escape(rest, 0, b"%", 2)? as u8; 4];
        if kept.contains(&buffer[0]) {
            return copy_unit(rest, result);
        }
        let length = buffer[0].leading_ones().max(1) as usize;
        let bytes = buffer.get_mut(..length)?;
        for (position, byte) in bytes.iter_mut().enumerate().skip(1) {
            *byte = read_escape(rest, position * 3, b"%", 2)? as u8;
        }
        result.push_str(str::from_utf8(bytes).ok()?);
        Some(length * 3)
    })
}

/// <https://tc39.es/ecma262/#sec-escape-string>
fn escape(cx: &mut Context, value: Value) -> Completion<Value> {
    rewrite(cx, value, &|rest, result| {
        let unit = rest.get(0)?;
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii_alphanumeric() || b"@*_+-./".contains(&byte) => {
                result.push(unit)
            }
            Ok(_) => push_escape(result, "%", unit, 2),
            Err(_) => push_escape(result, "%u", unit, 4),
        }
        Some(1)
    })
}

/// <https://tc39.es/ecma262/#sec-unescape-string>
fn unescape(cx: &mut Context, value: Value) -> Completion<Value> {
    rewrite(cx, value, &|rest, result| {
        let long = read_escape(rest, 0, b"%u", 4).map(|unit| (unit, 6));
        let short = || read_escape(rest, 0, b"%", 2).map(|unit| (unit, 3));
        let (unit, length) = long.or_else(short).unwrap_or((rest.get(0)?, 1));
        result.push(unit);
        Some(length)
    })
}
