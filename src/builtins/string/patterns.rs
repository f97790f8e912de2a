//! The string methods that take a pattern, and hand over to it if it has a method for the job.

use super::search::string_index_of;
use super::{Match, Replacements, piece, require_this};
use crate::builtins::regexp::{self, is_regexp};
use crate::heap::{PropertyKey, Text, Value, names};
use crate::runtime::{Completion, Context};
use crate::vm::Call;

fn pattern_method(cx: &mut Context, call: &Call, key: PropertyKey) -> Completion<Option<Value>> {
    require_this(cx, call)?;
    if call.arg(0).is_object() { cx.get_method(call.arg(0), key) } else { Ok(None) }
}

/// Calls the pattern's method, or that of a regular expression made from the pattern.
fn delegate(cx: &mut Context, call: Call, key: PropertyKey, flags: &str) -> Completion<Value> {
    if let Some(method) = pattern_method(cx, &call, key)? {
        return cx.tail_call(method, call.arg(0), &[call.this]);
    }
    let (string, flags) = (cx.to_string(call.this)?, cx.new_string(flags));
    let regexp = cx.regexp_create(call.arg(0), flags.into())?;
    let method = cx.get(regexp, key)?;
    cx.require_callable(method)?;
    cx.tail_call(method, regexp.into(), &[string.into()])
}

fn require_global(cx: &mut Context, call: &Call, method: &str) -> Completion<()> {
    require_this(cx, call)?;
    if !is_regexp(cx, call.arg(0))? {
        return Ok(());
    }
    let flags = cx.get_v(call.arg(0), names::FLAGS)?;
    cx.require_object_coercible(flags)?;
    let flags = cx.to_text(flags)?;
    match string_index_of(cx, flags.units(), Text::from("g").units(), 0)? {
        Some(_) => Ok(()),
        None => Err(cx.type_error(&[method, " must be called with a global RegExp"].concat())),
    }
}

/// <https://tc39.es/ecma262/#sec-string.prototype.match>
pub(super) fn match_once(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.this.is_string() && cx.pristine_regexp(call.arg(0)).is_some() {
        return regexp::match_string(cx, call.arg(0), call.this);
    }
    delegate(cx, call, names::SYMBOL_MATCH, "")
}

/// <https://tc39.es/ecma262/#sec-string.prototype.matchall>
pub(super) fn match_all(cx: &mut Context, call: Call) -> Completion<Value> {
    require_global(cx, &call, "matchAll")?;
    delegate(cx, call, names::SYMBOL_MATCH_ALL, "g")
}

/// <https://tc39.es/ecma262/#sec-string.prototype.search>
pub(super) fn search(cx: &mut Context, call: Call) -> Completion<Value> {
    delegate(cx, call, names::SYMBOL_SEARCH, "")
}

/// <https://tc39.es/ecma262/#sec-string.prototype.replace>, and `replaceAll`.
pub(super) fn replace(cx: &mut Context, call: Call, all: bool) -> Completion<Value> {
    let (pattern, replacement) = (call.arg(0), call.arg(1));
    if all {
        require_global(cx, &call, "replaceAll")?;
    }
    if call.this.is_string() && cx.pristine_regexp(pattern).is_some() {
        return regexp::replace_in_string(cx, pattern, call.this, replacement);
    }
    if let Some(method) = pattern_method(cx, &call, names::SYMBOL_REPLACE)? {
        return cx.tail_call(method, pattern, &[call.this, replacement]);
    }
    let (string, needle) = (cx.to_string(call.this)?, cx.to_text(pattern)?);
    let text = cx.text(string)?;
    let mut replacements = Replacements::new(cx, replacement)?;
    let (mut from, mut is_wanted) = (0, true);
    while is_wanted && let Some(start) = string_index_of(cx, text.units(), needle.units(), from)? {
        let captures = &[Some(start..start + needle.len())];
        let found = Match { string, text: &text, captures, groups: None };
        cx.scoped(|cx| replacements.add(cx, &found))?;
        (from, is_wanted) = (start + needle.len().max(1), all);
    }
    replacements.finish(cx, string)
}

/// <https://tc39.es/ecma262/#sec-string.prototype.split>
pub(super) fn split(cx: &mut Context, call: Call) -> Completion<Value> {
    let (separator, limit) = (call.arg(0), call.arg(1));
    if let Some(method) = pattern_method(cx, &call, names::SYMBOL_SPLIT)? {
        return cx.tail_call(method, separator, &[call.this, limit]);
    }
    let text = cx.to_text(call.this)?;
    let limit = if limit.is_undefined() { u32::MAX } else { cx.to_uint32(limit)? };
    let needle = cx.to_text(separator)?;
    let pieces = cx.new_list();
    let most = if needle.is_empty() { limit.min(text.len() as u32) } else { limit };
    let mut start = 0;
    cx.metered(0..most).any(|cx, _| {
        let end = match needle.len() {
            _ if separator.is_undefined() => None,
            0 => Some(start + 1),
            _ => string_index_of(cx, text.units(), needle.units(), start)?,
        };
        let piece = piece(cx, &text, start..end.unwrap_or(text.len()));
        cx.append(pieces, piece)?;
        start = end.unwrap_or(0) + needle.len();
        Ok(end.is_none())
    })?;
    Ok(pieces.into())
}
