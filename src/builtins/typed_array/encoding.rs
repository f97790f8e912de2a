//! `Uint8Array` to and from base64 and hexadecimal. `atob` and `btoa` share the base64.
//!
//! The decoders are written here because the specification fixes how much is read and written
//! before an error or a full target.

use super::{Plan, View, typed_array};
use crate::builtins::array_buffer::Buffer;
use crate::heap::{Text, Units, Value};
use crate::runtime::{Completion, Context, ElementType, ErrorKind, Member, StringBuilder};
use crate::vm::Call;

pub(super) static STATICS: [Member; 2] = [
    Member::method("fromBase64", 1, |cx, call| decode_to_new(cx, call, from_base64)),
    Member::method("fromHex", 1, |cx, call| decode_to_new(cx, call, from_hex)),
];

pub(super) static METHODS: [Member; 4] = [
    Member::method("setFromBase64", 1, |cx, call| decode_into(cx, call, from_base64)),
    Member::method("setFromHex", 1, |cx, call| decode_into(cx, call, from_hex)),
    Member::method("toBase64", 0, to_base64),
    Member::method("toHex", 0, to_hex),
];

const ALPHANUMERIC: &[u8; 62] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

/// The last two digits.
pub(crate) const STANDARD_ALPHABET: [u8; 2] = *b"+/";

#[derive(Clone, Copy, PartialEq, Eq)]
enum LastChunk {
    Loose,
    Strict,
    StopBeforePartial,
}

#[derive(Default)]
struct Decoded {
    bytes: Vec<u8>,
    /// The code units that the bytes account for.
    read: usize,
    is_malformed: bool,
}

/// Says how many bytes there is room for. It is asked once the options have been read.
type Room<'a> = &'a dyn Fn(&mut Context) -> Completion<usize>;
type Decoder = fn(&mut Context, &Text, Value, Room) -> Completion<Decoded>;

fn option(cx: &mut Context, options: Value, name: &str) -> Completion<Value> {
    if options.is_undefined() {
        return Ok(options);
    }
    let (options, key) = (cx.require_object(options)?, cx.key(name));
    cx.get(options, key)
}

/// The first choice is the default.
fn choice<T: Copy>(
    cx: &mut Context,
    options: Value,
    name: &str,
    choices: &[(&str, T)],
) -> Completion<T> {
    let value = option(cx, options, name)?;
    let text = value.as_string().map(|string| cx.text(string)).transpose()?;
    let is_chosen = |word| {
        value.is_undefined() || text.as_ref().is_some_and(|text| text.units().equals_ascii(word))
    };
    let chosen = choices.iter().find(|(word, _)| is_chosen(word)).map(|choice| choice.1);
    chosen.ok_or_else(|| cx.type_error_about(&["{} is not a valid ", name].concat(), value))
}

/// The last two digits.
fn alphabet(cx: &mut Context, options: Value) -> Completion<[u8; 2]> {
    choice(cx, options, "alphabet", &[("base64", STANDARD_ALPHABET), ("base64url", *b"-_")])
}

fn require_uint8_array(cx: &mut Context, this: Value) -> Completion<()> {
    match typed_array(cx, this) {
        Some(array) if array.element_type == ElementType::Uint8 => Ok(()),
        _ => Err(cx.incompatible_receiver("Uint8Array", this)),
    }
}

fn decode(cx: &mut Context, call: &Call, decoder: Decoder, room: Room) -> Completion<Decoded> {
    let Some(string) = call.arg(0).as_string() else {
        return Err(cx.type_error_about("{} is not a string", call.arg(0)));
    };
    let text = cx.text(string)?;
    decoder(cx, &text, call.arg(1), room)
}

fn require_well_formed(cx: &mut Context, call: &Call, decoded: &Decoded) -> Completion<()> {
    if !decoded.is_malformed {
        return Ok(());
    }
    Err(cx.error_about(
        ErrorKind::Syntax,
        "Cannot decode {} past position {}",
        &[call.arg(0), decoded.read.into()],
    ))
}

/// <https://tc39.es/ecma262/#sec-uint8array.frombase64>, and `fromHex`.
fn decode_to_new(cx: &mut Context, call: Call, decoder: Decoder) -> Completion<Value> {
    let decoded = decode(cx, &call, decoder, &|_| Ok(usize::MAX))?;
    require_well_formed(cx, &call, &decoded)?;
    let buffer = Buffer::from(decoded.bytes).into_object(cx);
    Ok(Plan::new(cx, ElementType::Uint8).over(cx, buffer, 0, None)?.object.into())
}

/// <https://tc39.es/ecma262/#sec-uint8array.prototype.setfrombase64>, and `setFromHex`.
fn decode_into(cx: &mut Context, call: Call, decoder: Decoder) -> Completion<Value> {
    require_uint8_array(cx, call.this)?;
    let decoded = decode(cx, &call, decoder, &|cx| Ok(View::validate(cx, call.this)?.length))?;
    View::validate(cx, call.this)?.bytes()[..decoded.bytes.len()].copy_from_slice(&decoded.bytes);
    require_well_formed(cx, &call, &decoded)?;
    let result = cx.new_plain_object();
    for (name, count) in [("read", decoded.read), ("written", decoded.bytes.len())] {
        let key = cx.key(name);
        cx.create_data_property(result, key, count.into())?;
    }
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-fromhex>
fn from_hex(cx: &mut Context, text: &Text, _: Value, room: Room) -> Completion<Decoded> {
    let count = room(cx)?.min(text.len() / 2);
    let mut decoded = Decoded { is_malformed: text.len() % 2 == 1, ..Decoded::default() };
    cx.reserve_in(&mut decoded.bytes, count)?;
    while !decoded.is_malformed && decoded.bytes.len() < count {
        cx.charge_bytes(8)?;
        let digit = |at| char::from_u32(text.get(at)?.into())?.to_digit(16);
        match digit(decoded.read).zip(digit(decoded.read + 1)) {
            Some((high, low)) => decoded.bytes.push((high << 4 | low) as u8),
            None => decoded.is_malformed = true,
        }
        decoded.read = decoded.bytes.len() * 2;
    }
    Ok(decoded)
}

fn base64_digit(unit: u16, alphabet: [u8; 2]) -> Option<u8> {
    match u8::try_from(unit).ok()? {
        byte @ b'A'..=b'Z' => Some(byte - b'A'),
        byte @ b'a'..=b'z' => Some(byte - b'a' + 26),
        byte @ b'0'..=b'9' => Some(byte - b'0' + 52),
        byte => alphabet.iter().position(|&digit| digit == byte).map(|which| 62 + which as u8),
    }
}

/// <https://tc39.es/ecma262/#sec-frombase64>
fn from_base64(cx: &mut Context, text: &Text, options: Value, room: Room) -> Completion<Decoded> {
    let alphabet = alphabet(cx, options)?;
    let handlings = [
        ("loose", LastChunk::Loose),
        ("strict", LastChunk::Strict),
        ("stop-before-partial", LastChunk::StopBeforePartial),
    ];
    let handling = choice(cx, options, "lastChunkHandling", &handlings)?;
    let (room, mut decoded) = (room(cx)?, Decoded::default());
    cx.reserve_in(&mut decoded.bytes, room.min(text.len() / 4 * 3 + 2))?;
    decode_base64(cx, text, alphabet, handling, room, decoded)
}

/// <https://infra.spec.whatwg.org/#forgiving-base64-decode>
pub(crate) fn forgiving_base64_decode(
    cx: &mut Context,
    text: &Text,
) -> Completion<Option<Vec<u8>>> {
    let empty = Decoded::default();
    let decoded = decode_base64(cx, text, STANDARD_ALPHABET, LastChunk::Loose, usize::MAX, empty)?;
    Ok((!decoded.is_malformed).then_some(decoded.bytes))
}

fn decode_base64(
    cx: &mut Context,
    text: &Text,
    alphabet: [u8; 2],
    handling: LastChunk,
    room: usize,
    mut decoded: Decoded,
) -> Completion<Decoded> {
    let (mut bits, mut digits, mut padding) = (0u32, 0, 0);
    for (position, unit) in text.units().iter().enumerate() {
        cx.charge_bytes(8)?;
        let left = room - decoded.bytes.len();
        match base64_digit(unit, alphabet) {
            _ if left == 0 => return Ok(decoded),
            // One more digit would make more bytes than fit.
            Some(_) if padding == 0 && digits > left => return Ok(decoded),
            Some(digit) if padding == 0 => {
                (bits, digits) = (bits << 6 | u32::from(digit), digits + 1)
            }
            None if unit == b'='.into() && digits >= 2 && digits + padding < 4 => padding += 1,
            None if matches!(unit, 9 | 10 | 12 | 13 | 32) => {}
            _ => return Ok(Decoded { is_malformed: true, ..decoded }),
        }
        if digits == 4 {
            cx.reserve_in(&mut decoded.bytes, 3)?;
            decoded.bytes.extend(&bits.to_be_bytes()[1..]);
            (bits, digits, decoded.read) = (0, 0, position + 1);
        }
    }
    if digits > 0 {
        let is_complete = digits + padding == 4;
        let [_, last @ ..] = (bits << (24 - 6 * digits)).to_be_bytes();
        decoded.is_malformed = match handling {
            LastChunk::StopBeforePartial if !is_complete => return Ok(decoded),
            LastChunk::Strict => !is_complete || last[digits - 1] != 0,
            _ => digits == 1 || (padding > 0 && !is_complete),
        };
        if decoded.is_malformed {
            return Ok(decoded);
        }
        decoded.bytes.extend(&last[..digits - 1]);
    }
    Ok(Decoded { read: if room == 0 { 0 } else { text.len() }, ..decoded })
}

pub(crate) fn encode_base64(
    cx: &mut Context,
    bytes: &[u8],
    alphabet: [u8; 2],
    omits_padding: bool,
) -> Completion<Value> {
    /// How many bytes are written between two looks at the limits.
    const PIECE: usize = 3 << 12;
    let mut text = StringBuilder::default();
    text.reserve(cx, bytes.len().div_ceil(3) * 4)?;
    for (number, group) in bytes.chunks(3).enumerate() {
        if (number + 1) % (PIECE / 3) == 0 {
            cx.charge_bytes(PIECE)?;
        }
        let bits = group.iter().fold(0, |bits, &byte| bits << 8 | usize::from(byte))
            << (8 * (3 - group.len()));
        for place in 0..=group.len() {
            let digit = bits >> (18 - 6 * place) & 63;
            text.push(ALPHANUMERIC.get(digit).copied().unwrap_or(alphabet[digit % 2]).into());
        }
        if group.len() < 3 && !omits_padding {
            text.extend(Units::Latin1(&b"==="[group.len()..]));
        }
    }
    text.finish(cx).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-uint8array.prototype.tobase64>
fn to_base64(cx: &mut Context, call: Call) -> Completion<Value> {
    require_uint8_array(cx, call.this)?;
    let alphabet = alphabet(cx, call.arg(0))?;
    let omits_padding = option(cx, call.arg(0), "omitPadding").map(|value| cx.to_boolean(value))?;
    let view = View::validate(cx, call.this)?;
    encode_base64(cx, &view.bytes(), alphabet, omits_padding)
}

/// <https://tc39.es/ecma262/#sec-uint8array.prototype.tohex>
fn to_hex(cx: &mut Context, call: Call) -> Completion<Value> {
    require_uint8_array(cx, call.this)?;
    let (view, mut text) = (View::validate(cx, call.this)?, StringBuilder::default());
    for &byte in view.bytes().iter() {
        text.reserve(cx, 4)?;
        text.push_hex("", byte.into(), 2);
    }
    text.finish(cx).map(Value::from)
}
