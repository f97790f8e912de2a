//! Encodings. Self-hosted code holds bytes as *binary strings*, with one code unit for each.

use crate::builtins::Request;
use crate::builtins::typed_array::encoding::{self, STANDARD_ALPHABET};
use crate::heap::{Text, Units, Value};
use crate::host::Decoding;
use crate::runtime::{Completion, Context, NativeFunction, StringBuilder};
use crate::vm::Call;
use crate::web::clone::kinds::{self, Block, Kind};

/// How many bytes are worked on between two looks at the limits.
const PIECE: usize = 3 << 12;

pub(crate) static HELPERS: [NativeFunction; 11] = [
    NativeFunction::new("viewClass", 1, |cx, call| {
        Ok(match call.arg(0).as_object().map(|object| kinds::classify(cx, object)) {
            Some(Kind::View { class, .. }) => cx.new_string(class).into(),
            Some(Kind::Buffer(_)) => cx.new_string("ArrayBuffer").into(),
            _ => Value::UNDEFINED,
        })
    }),
    NativeFunction::new("byteLengthOf", 1, |cx, call| {
        Ok(block(cx, call.arg(0))?.range.len().into())
    }),
    NativeFunction::new("readBytes", 1, |cx, call| {
        let Block { bytes, range, .. } = block(cx, call.arg(0))?;
        Ok(cx.string_from_units(Units::Latin1(&bytes.borrow()[range]))?.into())
    }),
    NativeFunction::new("writeBytes", 2, |cx, call| {
        let (source, Block { bytes, range, .. }) =
            (binary(cx, call.arg(1))?, block(cx, call.arg(0))?);
        bytes.borrow_mut()[range].iter_mut().zip(source).for_each(|(slot, byte)| *slot = byte);
        Ok(call.arg(0))
    }),
    NativeFunction::new("encodeUtf8", 2, encode_utf8),
    NativeFunction::new("decodeUtf8", 3, decode_utf8),
    NativeFunction::new("encodingName", 1, |cx, call| {
        let mut request = Request::default();
        let label = request.string(cx, call.arg(0))?;
        request.send(cx, &|cx, platform| platform.encoding_name(cx, &label).map(Value::from))
    }),
    NativeFunction::new("decodeLegacy", 4, decode_legacy),
    NativeFunction::new("encodeBase64", 1, encode_base64),
    NativeFunction::new("decodeBase64", 1, decode_base64),
    NativeFunction::new("wellFormed", 1, |cx, call| {
        let text = cx.to_text(call.arg(0))?;
        crate::builtins::well_formed(cx, text.units())
    }),
];

fn block(cx: &mut Context, value: Value) -> Completion<Block> {
    match value.as_object().map(|object| kinds::classify(cx, object)) {
        Some(Kind::Buffer(block) | Kind::View { block, .. }) => Ok(block),
        _ => Err(cx.type_error_about("{} is not an ArrayBuffer or a view of one", value)),
    }
}

fn low_bytes(cx: &mut Context, text: &Text) -> Completion<Vec<u8>> {
    cx.reserve(text.len())?;
    Ok(match text.units() {
        Units::Latin1(bytes) => bytes.to_vec(),
        Units::Utf16(units) => units.iter().map(|&unit| unit as u8).collect(),
    })
}

fn binary(cx: &mut Context, value: Value) -> Completion<Vec<u8>> {
    let text = cx.to_text(value)?;
    low_bytes(cx, &text)
}

/// The result, and how much of the input it stands for.
fn progress(cx: &mut Context, result: StringBuilder, read: usize) -> Completion<Value> {
    let result = result.finish(cx)?;
    Ok(cx.new_array(&[result.into(), read.into()]).into())
}

fn encode_utf8(cx: &mut Context, call: Call) -> Completion<Value> {
    let (text, room) = (cx.to_text(call.arg(0))?, cx.to_number(call.arg(1))? as usize);
    let (mut result, mut read) = (StringBuilder::default(), 0);
    while let Some((code_point, width)) = text.units().code_point_at(read) {
        let character = char::from_u32(code_point).unwrap_or(char::REPLACEMENT_CHARACTER);
        if result.len() + character.len_utf8() > room {
            break;
        }
        cx.charge_bytes(8)?;
        result.append(cx, Units::Latin1(character.encode_utf8(&mut [0; 4]).as_bytes()))?;
        read += width;
    }
    progress(cx, result, read)
}

fn decode_utf8(cx: &mut Context, call: Call) -> Completion<Value> {
    let bytes = binary(cx, call.arg(0))?;
    let (is_fatal, is_stream) = (call.arg(1) == Value::TRUE, call.arg(2) == Value::TRUE);
    let (mut result, mut read) = (StringBuilder::default(), 0);
    while read < bytes.len() {
        let piece = &bytes[read..bytes.len().min(read + PIECE)];
        let Some(chunk) = piece.utf8_chunks().next() else { break };
        let (valid, invalid) = (chunk.valid(), chunk.invalid());
        cx.charge_bytes(16 + valid.len() * 4)?;
        result.reserve(cx, valid.len() + 1)?;
        result.push_str(valid);
        read += valid.len();
        // What is wrong at the end of a piece may be right with what follows, so it starts the next.
        if !valid.is_empty() {
            continue;
        }
        let may_go_on = invalid.len() == piece.len() && (0xC2..=0xF4).contains(&piece[0]);
        if is_stream && may_go_on {
            break;
        } else if is_fatal {
            return Err(cx.type_error("The data is not valid UTF-8"));
        }
        result.push(0xFFFD);
        read += invalid.len();
    }
    progress(cx, result, read)
}

fn decode_legacy(cx: &mut Context, call: Call) -> Completion<Value> {
    let mut request = Request::default();
    let (name, text) = (request.string(cx, call.arg(0))?, request.opaque_text(cx, call.arg(1))?);
    let (is_fatal, is_stream) = (call.arg(2) == Value::TRUE, call.arg(3) == Value::TRUE);
    let (bytes, how) = (low_bytes(cx, &text)?, Decoding { encoding: &name, is_fatal, is_stream });
    request.send(cx, &|cx, platform| {
        let (result, read) = platform.decode(cx, &bytes, &how)?;
        Ok(cx.new_array(&[result.into(), read.into()]).into())
    })
}

/// `undefined` if a code unit is not a byte.
fn encode_base64(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = cx.to_text(call.arg(0))?;
    let bytes = low_bytes(cx, &text)?;
    if !text.units().fits_latin1() {
        return Ok(Value::UNDEFINED);
    }
    encoding::encode_base64(cx, &bytes, STANDARD_ALPHABET, false)
}

/// `undefined` for a failure.
fn decode_base64(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = cx.to_text(call.arg(0))?;
    match encoding::forgiving_base64_decode(cx, &text)? {
        Some(bytes) => Ok(cx.string_from_units(Units::Latin1(&bytes))?.into()),
        None => Ok(Value::UNDEFINED),
    }
}
