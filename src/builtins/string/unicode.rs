//! The string methods that know Unicode: case and well-formedness.

use super::{CHUNK, this_text};
use crate::heap::{Units, Value};
use crate::runtime::{Completion, Context, StringBuilder};
use crate::vm::Call;
use icu_properties::CodePointSetData;
use icu_properties::props::{CaseIgnorable, Cased};

fn is_ascii(cx: &mut Context, units: Units) -> Completion<bool> {
    cx.charge_bytes(units.len())?;
    Ok(matches!(units, Units::Latin1(bytes) if bytes.is_ascii()))
}

/// Rewrites each code point; `write` also gets its position.
fn map_code_points(
    cx: &mut Context,
    units: Units,
    write: &dyn Fn(&mut StringBuilder, u32, usize),
) -> Completion<Value> {
    let (mut result, mut position) = (StringBuilder::default(), 0);
    while let Some((code_point, width)) = units.code_point_at(position) {
        result.reserve(cx, 8)?;
        write(&mut result, code_point, position);
        position += width;
    }
    result.finish(cx).map(Value::from)
}

/// Whether the sigma at `position` follows a cased letter and is not followed by one.
fn is_final_sigma(units: Units, position: usize) -> bool {
    let meets_cased = |positions: &mut dyn Iterator<Item = usize>| {
        let starts = positions.filter(|&at| {
            at == 0 || units.code_point_at(at - 1).is_some_and(|(_, width)| width == 1)
        });
        let mut codes = starts.filter_map(|at| units.code_point_at(at)).map(|(code, _)| code);
        let found = codes.find(|&code| !CodePointSetData::new::<CaseIgnorable>().contains32(code));
        found.is_some_and(|code| CodePointSetData::new::<Cased>().contains32(code))
    };
    meets_cased(&mut (0..position).rev()) && !meets_cased(&mut (position + 1..units.len()))
}

fn change_ascii_case(cx: &mut Context, bytes: &[u8], upper: bool) -> Completion<Value> {
    let mut result = Vec::new();
    cx.reserve_in(&mut result, bytes.len())?;
    for chunk in bytes.chunks(CHUNK) {
        cx.charge_bytes(chunk.len())?;
        if upper {
            result.extend(chunk.iter().map(u8::to_ascii_uppercase));
        } else {
            result.extend(chunk.iter().map(u8::to_ascii_lowercase));
        }
    }
    cx.string_from_units(Units::Latin1(&result)).map(Value::from)
}

fn change_case(cx: &mut Context, call: Call, upper: bool) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let units = text.units();
    if let (true, Units::Latin1(bytes)) = (is_ascii(cx, units)?, units) {
        return change_ascii_case(cx, bytes, upper);
    }
    map_code_points(cx, units, &|result, code_point, position| {
        let mut push = |character: char| result.push_code_point(character.into());
        match char::from_u32(code_point) {
            Some(character) if upper => character.to_uppercase().for_each(push),
            Some('Σ') if is_final_sigma(units, position) => push('ς'),
            Some(character) => character.to_lowercase().for_each(push),
            None => result.push_code_point(code_point),
        }
    })
}

/// <https://tc39.es/ecma262/#sec-string.prototype.tolowercase>
pub(in crate::builtins) fn to_lower_case(cx: &mut Context, call: Call) -> Completion<Value> {
    change_case(cx, call, false)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.touppercase>
pub(in crate::builtins) fn to_upper_case(cx: &mut Context, call: Call) -> Completion<Value> {
    change_case(cx, call, true)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.iswellformed>
pub(super) fn is_well_formed(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    let Units::Utf16(units) = text.units() else { return Ok(Value::TRUE) };
    for decoded in char::decode_utf16(units.iter().copied()) {
        cx.charge_bytes(2)?;
        if decoded.is_err() {
            return Ok(Value::FALSE);
        }
    }
    Ok(Value::TRUE)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.towellformed>
pub(super) fn to_well_formed(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = this_text(cx, &call)?;
    well_formed(cx, text.units())
}

pub(crate) fn well_formed(cx: &mut Context, units: Units) -> Completion<Value> {
    map_code_points(cx, units, &|result, code_point, _| {
        result.push_code_point(
            char::from_u32(code_point).unwrap_or(char::REPLACEMENT_CHARACTER).into(),
        );
    })
}
