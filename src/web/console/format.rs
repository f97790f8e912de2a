//! The arguments of a console call as one text, with format strings.

use super::render::render;
use crate::heap::{JsString, Value};
use crate::runtime::{Completion, Context, Intrinsic};

/// The most bytes in one entry.
pub(super) const MAX_ENTRY_BYTES: usize = 1 << 20;

/// Appends as much as fits an entry, and an ellipsis where it is cut.
pub(super) fn push_capped(text: &mut String, more: &str) {
    match MAX_ENTRY_BYTES.checked_sub(text.len()) {
        Some(room) if more.len() <= room => *text += more,
        Some(room) => {
            let end = (0..=room).rev().find(|&end| more.is_char_boundary(end)).unwrap_or(0);
            *text += &more[..end];
            *text += " …";
        }
        None => {}
    }
}

/// The first `limit` code units.
pub(super) fn start_of(cx: &mut Context, string: JsString, limit: usize) -> Completion<String> {
    cx.charge_bytes(cx.heap[string].len().min(limit) * 8)?;
    Ok(cx.string_prefix(string, limit).units().to_rust_string())
}

/// A string as it is, and anything else as `render` shows it.
fn plain(cx: &mut Context, value: Value) -> Completion<String> {
    match value.as_string() {
        Some(string) => start_of(cx, string, MAX_ENTRY_BYTES + 1),
        None => render(cx, value),
    }
}

fn convert(cx: &mut Context, specifier: char, value: Value) -> Completion<String> {
    let parser = match specifier {
        'c' => return Ok(String::new()),
        's' => return plain(cx, value),
        'o' | 'O' => return render(cx, value),
        _ if value.is_bigint() => return render(cx, value),
        _ if value.is_object() || value.as_symbol().is_some() => return Ok("NaN".into()),
        'f' => Intrinsic::ParseFloat,
        _ => Intrinsic::ParseInt,
    };
    let parser = cx.intrinsic(parser);
    let number = cx.call(parser.into(), Value::UNDEFINED, &[value, Value::int(10)])?;
    render(cx, number)
}

/// <https://console.spec.whatwg.org/#formatter>
pub(super) fn format(cx: &mut Context, values: &[Value]) -> Completion<String> {
    let mut text = String::new();
    let Some((&first, others)) = values.split_first() else { return Ok(text) };
    let (template, mut others) = (plain(cx, first)?, others.iter().copied());
    let mut rest = template.as_str();
    while first.is_string()
        && values.len() > 1
        && let Some((before, after)) = rest.split_once('%')
    {
        push_capped(&mut text, before);
        let specifier = after.chars().next().filter(|&specifier| "sdifoOc".contains(specifier));
        rest = match specifier.and_then(|specifier| Some((specifier, others.next()?))) {
            Some((specifier, value)) => {
                push_capped(&mut text, &convert(cx, specifier, value)?);
                &after[1..]
            }
            None => {
                push_capped(&mut text, "%");
                after.strip_prefix('%').unwrap_or(after)
            }
        };
    }
    push_capped(&mut text, rest);
    cx.metered(others).any(|cx, value| {
        push_capped(&mut text, " ");
        push_capped(&mut text, &plain(cx, value)?);
        Ok(text.len() > MAX_ENTRY_BYTES)
    })?;
    Ok(text)
}
