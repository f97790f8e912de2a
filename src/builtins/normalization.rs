//! Unicode normalization. In wasm it is the host's own, which saves the tables.

use super::string::this_text;
use crate::heap::{Text, Units, Value};
use crate::runtime::{Completion, Context, StringBuilder};
use crate::vm::Call;
use icu_properties::CodePointSetData;
use icu_properties::props::GraphemeExtend;

/// Putting marks in order takes quadratic time, and cannot be interrupted.
const MAX_MARK_RUN: usize = 256;
/// In bytes of UTF-8. A piece ends at the first place after this where it is sure to be safe.
const PIECE: usize = 1 << 14;
const MAX_PIECE: usize = 1 << 21;

pub(super) fn is_mark(code_point: u32) -> bool {
    code_point >= 0x300 && CodePointSetData::new::<GraphemeExtend>().contains32(code_point)
}

pub(super) fn require_short_mark_runs(cx: &mut Context, units: Units) -> Completion<()> {
    let Units::Utf16(units) = units else { return Ok(()) };
    let mut run = 0;
    for character in char::decode_utf16(units.iter().copied()) {
        cx.charge_bytes(8)?;
        run = if character.is_ok_and(|character| is_mark(character.into())) { run + 1 } else { 0 };
        if run > MAX_MARK_RUN {
            return Err(cx.range_error("The text has more than 256 combining marks in a row"));
        }
    }
    Ok(())
}

/// <https://tc39.es/ecma262/#sec-string.prototype.normalize>
pub(super) fn normalize(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let name = if call.arg(0).is_undefined() { "NFC".into() } else { cx.to_text(call.arg(0))? };
    let Some(form) =
        ["NFC", "NFD", "NFKC", "NFKD"].into_iter().find(|known| name.units().equals_ascii(known))
    else {
        return Err(cx.range_error("The normalization form should be one of NFC, NFD, NFKC, NFKD"));
    };
    let text = normalized(cx, text, form)?;
    Ok(cx.string_from_text(text).into())
}

/// Whether nothing before this character can combine with it or move past it, in any form.
fn is_boundary(character: char) -> bool {
    matches!(character, '\0'..'\u{300}' | '\u{370}'..='\u{482}' | '\u{4E00}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}')
}

pub(super) fn normalized(cx: &mut Context, text: Text, form: &str) -> Completion<Text> {
    let units = text.units();
    cx.charge_bytes(units.len())?;
    if matches!(units, Units::Latin1(bytes) if bytes.is_ascii()) {
        return Ok(text);
    }
    require_short_mark_runs(cx, units)?;
    let (mut result, mut position, mut piece) = (StringBuilder::default(), 0, String::new());
    while let Some((code_point, width)) = units.code_point_at(position) {
        let character = char::from_u32(code_point);
        if character.is_none_or(|character| piece.len() >= PIECE && is_boundary(character)) {
            flush(cx, &mut piece, form, &mut result)?;
        } else if piece.len() > MAX_PIECE {
            return Err(
                cx.range_error("The text goes on too long without a space to be normalized")
            );
        }
        match character {
            Some(character) => piece.push(character),
            None => result.append(cx, Units::Utf16(&[code_point as u16]))?,
        }
        position += width;
    }
    flush(cx, &mut piece, form, &mut result)?;
    let string = result.finish(cx)?;
    cx.text(string)
}

fn flush(
    cx: &mut Context,
    piece: &mut String,
    form: &str,
    result: &mut StringBuilder,
) -> Completion<()> {
    /// The most that a compatibility form makes of one byte.
    const GROWTH: usize = 11;
    cx.charge(1 + piece.len() / 2)?;
    if !piece.is_empty() {
        cx.reserve(piece.len() * if form.contains('K') { GROWTH } else { 3 })?;
        #[cfg(target_arch = "wasm32")]
        let normal = cx.host.normalize(piece, form);
        #[cfg(not(target_arch = "wasm32"))]
        let normal = normalize_with_tables(piece, form);
        result.append(cx, Text::from(normal.as_str()).units())?;
        piece.clear();
    }
    Ok(())
}

#[cfg(not(target_arch = "wasm32"))]
fn normalize_with_tables(piece: &str, form: &str) -> String {
    use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};
    match form {
        "NFC" => ComposingNormalizerBorrowed::new_nfc().normalize(piece),
        "NFKC" => ComposingNormalizerBorrowed::new_nfkc().normalize(piece),
        "NFD" => DecomposingNormalizerBorrowed::new_nfd().normalize(piece),
        _ => DecomposingNormalizerBorrowed::new_nfkd().normalize(piece),
    }
    .into_owned()
}
