//! Values as readable text. Getters and proxy traps are never called.

use super::format::{push_capped, start_of};
use crate::builtins::date::{Style, format_date};
use crate::builtins::regexp::escape_regexp_pattern;
use crate::heap::{JsString, ObjectFlags, ObjectId, PropertyKey, Value, Variant, names};
use crate::runtime::{Completion, Context, ErrorData, PromiseData, PromiseState};
use crate::web::clone::kinds::{self, Kind};
use crate::web::globals::PlatformObject;

const MAX_DEPTH: usize = 5;
/// Of one object.
const MAX_ENTRIES: usize = 100;
/// Of one value and all that is in it.
const MAX_TOTAL_ENTRIES: usize = 5000;
const MAX_STRING_LENGTH: usize = 10_000;
const LINE_WIDTH: usize = 80;
const LEVEL_WEIGHT: u32 = 4;

pub(crate) fn render(cx: &mut Context, value: Value) -> Completion<String> {
    Renderer { ancestors: Vec::new(), entries_left: MAX_TOTAL_ENTRIES }.value(cx, value)
}

/// `name: message` for an error, and a few words for anything else. It is not metered.
pub(crate) fn summarize_error(cx: &mut Context, error: Value) -> String {
    let Some(object) = error.as_object().filter(|_| cx.slots::<ErrorData>(error).is_some()) else {
        return cx.describe(error);
    };
    let [name, message] = [names::NAME, names::MESSAGE].map(|key| {
        let text = cx.peek_string(object, key).unwrap_or(JsString::EMPTY);
        cx.string_prefix(text, MAX_STRING_LENGTH).units().to_rust_string()
    });
    let separator = if name.is_empty() || message.is_empty() { "" } else { ": " };
    [name.as_str(), separator, &message].concat()
}

struct Renderer {
    ancestors: Vec<ObjectId>,
    entries_left: usize,
}

fn quote(cx: &mut Context, string: JsString) -> Completion<String> {
    let mut text = String::from("'");
    for character in start_of(cx, string, MAX_STRING_LENGTH)?.chars() {
        match character {
            '\'' | '\\' | '\n' | '\r' | '\t' => text.extend(character.escape_default()),
            _ if character.is_control() => text.extend(character.escape_unicode()),
            _ => text.push(character),
        }
    }
    Ok(text + if cx.heap[string].len() > MAX_STRING_LENGTH { "…'" } else { "'" })
}

fn key_text(cx: &mut Context, key: PropertyKey) -> Completion<String> {
    if key.is_symbol() {
        return Ok(format!("[{}]", cx.describe(key.to_compact_value())));
    }
    let name = cx.key_to_string(key);
    let text = start_of(cx, name, MAX_STRING_LENGTH)?;
    let is_bare = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_$".contains(&byte));
    if is_bare && !text.is_empty() { Ok(text) } else { quote(cx, name) }
}

/// The name of the constructor, or else the string tag.
fn class_name(cx: &mut Context, object: ObjectId) -> String {
    let constructor =
        cx.heap.prototype_of(object).and_then(|prototype| cx.peek(prototype, names::CONSTRUCTOR));
    let name =
        constructor.and_then(|constructor| cx.peek_string(constructor.as_object()?, names::NAME));
    let name =
        name.map(|name| cx.excerpt(name)).filter(|name| !name.is_empty() && name != "Object");
    name.or_else(|| cx.peek_string(object, names::SYMBOL_TO_STRING_TAG).map(|tag| cx.excerpt(tag)))
        .unwrap_or_default()
}

/// On one line if that is short; otherwise indented, with short entries sharing lines in a list.
fn enclose(prefix: &str, is_list: bool, entries: &[String]) -> String {
    let (open, close, padding) = if is_list { ("[", "]", "") } else { ("{", "}", " ") };
    let mut text = [prefix, if prefix.is_empty() { "" } else { " " }, open].concat();
    let width: usize = entries.iter().map(|entry| entry.len() + 2).sum();
    if entries.is_empty() {
        return text + close;
    } else if width + prefix.len() <= LINE_WIDTH
        && !entries.iter().any(|entry| entry.contains('\n'))
    {
        return [&text, padding, &entries.join(", "), padding, close].concat();
    }
    let shares_lines = is_list && entries.iter().all(|entry| entry.len() <= LINE_WIDTH / 4);
    let mut column = LINE_WIDTH;
    for (position, entry) in entries.iter().enumerate() {
        let fits = shares_lines && column + entry.len() < LINE_WIDTH;
        column = if fits { column } else { 0 } + entry.len() + 2;
        push_capped(&mut text, if position == 0 { "" } else { "," });
        push_capped(&mut text, if fits { " " } else { "\n  " });
        push_capped(&mut text, &entry.replace('\n', "\n  "));
    }
    text + "\n" + close
}

impl Renderer {
    fn value(&mut self, cx: &mut Context, value: Value) -> Completion<String> {
        cx.charge(8)?;
        Ok(match value.variant() {
            Variant::String(string) => {
                let text = quote(cx, string)?;
                self.entries_left = self.entries_left.saturating_sub(text.len() / LINE_WIDTH);
                text
            }
            Variant::Number(number) if number == 0.0 && number.is_sign_negative() => "-0".into(),
            Variant::BigInt(bigint) => {
                let digits = cx.bigint_to_string(bigint, 10)?;
                start_of(cx, digits, usize::MAX)? + "n"
            }
            Variant::Object(object) if self.ancestors.contains(&object) => "[Circular]".into(),
            Variant::Object(object) => {
                self.ancestors.push(object);
                let text = cx.nested(LEVEL_WEIGHT, |cx| cx.scoped(|cx| self.object(cx, object)));
                self.ancestors.pop();
                text?
            }
            _ => cx.describe(value),
        })
    }

    fn object(&mut self, cx: &mut Context, object: ObjectId) -> Completion<String> {
        if cx.is_proxy(object) {
            let target = cx.behind_proxies(object);
            let Ok(target) = cx.attempt(target)? else { return Ok("Proxy(revoked)".into()) };
            return Ok(format!("Proxy({})", self.value(cx, target.into())?));
        }
        let name = class_name(cx, object);
        if cx.heap[object].is(ObjectFlags::CALLABLE) {
            let name = cx.peek_string(object, names::NAME).filter(|&name| cx.heap[name].len() > 0);
            return Ok(name.map_or("[Function (anonymous)]".into(), |name| {
                format!("[Function: {}]", cx.excerpt(name))
            }));
        }
        let array_length = cx.heap[object].array_length();
        if self.ancestors.len() > MAX_DEPTH {
            return Ok(format!("[{}]", if name.is_empty() { "Object" } else { &name }));
        }
        let mut entries = Vec::new();
        let prefix = match kinds::classify(cx, object) {
            Kind::Date(time) => return Ok(format_date(cx, time, Style::Iso)),
            Kind::RegExp { source, flags } => {
                let source = escape_regexp_pattern(cx, source)?;
                return Ok(format!(
                    "/{}/{}",
                    start_of(cx, source, MAX_STRING_LENGTH)?,
                    cx.excerpt(flags)
                ));
            }
            Kind::Boxed(primitive) => {
                return Ok(format!("[{name}: {}]", self.value(cx, primitive)?));
            }
            Kind::Buffer(block) => return Ok(format!("{name}({})", block.range.len())),
            Kind::View { class: "DataView", block, .. } => {
                return Ok(format!("{name}({})", block.range.len()));
            }
            Kind::View { .. } => {
                let length = kinds::typed_array_length(cx, object);
                self.elements(cx, object, length, &mut entries)?;
                return Ok(enclose(&format!("{name}({length})"), true, &entries));
            }
            Kind::Collection { is_map } => {
                format!("{name}({})", self.collection(cx, object.into(), is_map, &mut entries)?)
            }
            Kind::Promise => {
                entries.push(self.promise_state(cx, object)?);
                name
            }
            Kind::Error => return self.error(cx, object),
            Kind::Opaque(_) if kinds::is_view(cx, object) => return Ok(name + " {}"),
            Kind::Object | Kind::Opaque(_) => name,
        };
        if let Some(length) = array_length {
            self.elements(cx, object, length as usize, &mut entries)?;
        }
        if let Some(&PlatformObject { shown: Some(shown), .. }) = cx.slots(object) {
            self.platform_state(cx, shown, &mut entries)?;
        }
        self.properties(cx, object, &mut entries)?;
        Ok(enclose(if prefix == "Array" { "" } else { &prefix }, array_length.is_some(), &entries))
    }

    /// Takes the room for one more entry, or else says how many are left out.
    fn has_room(&mut self, entries: &mut Vec<String>, remaining: usize) -> bool {
        let has_room = entries.len() < MAX_ENTRIES && self.entries_left > 0;
        if has_room {
            self.entries_left -= 1;
        } else {
            entries.push(format!("… {remaining} more"));
        }
        has_room
    }

    fn error(&mut self, cx: &mut Context, error: ObjectId) -> Completion<String> {
        let frames = cx.slots::<ErrorData>(error).map_or(JsString::EMPTY, |data| data.frames);
        let text = summarize_error(cx, error.into()) + &start_of(cx, frames, MAX_STRING_LENGTH)?;
        let mut entries = Vec::new();
        self.properties(cx, error, &mut entries)?;
        for key in [names::CAUSE, names::ERRORS] {
            if cx.stored_property(error, key).is_some_and(|property| !property.is_enumerable()) {
                entries.push(format!(
                    "[{}]: {}",
                    key_text(cx, key)?,
                    self.property(cx, error, key)?.unwrap_or_default()
                ));
            }
        }
        Ok(if entries.is_empty() { text } else { enclose(&text, false, &entries) })
    }

    fn promise_state(&mut self, cx: &mut Context, promise: ObjectId) -> Completion<String> {
        Ok(match cx.slots::<PromiseData>(promise).map(|data| (data.state, data.result)) {
            Some((PromiseState::Fulfilled, value)) => self.value(cx, value)?,
            Some((PromiseState::Rejected, reason)) => {
                format!("<rejected> {}", self.value(cx, reason)?)
            }
            _ => "<pending>".into(),
        })
    }

    fn platform_state(
        &mut self,
        cx: &mut Context,
        shown: ObjectId,
        entries: &mut Vec<String>,
    ) -> Completion<()> {
        let Some(count) = cx.heap[shown].array_length() else {
            return self.properties(cx, shown, entries);
        };
        for index in 0..count {
            if !self.has_room(entries, (count - index) as usize) {
                break;
            }
            let pair = cx.get_index(shown, index.into())?;
            let pair = cx.require_object(pair)?;
            let (name, value) = (cx.get_index(pair, 0)?, cx.get_index(pair, 1)?);
            entries.push(self.value(cx, name)? + " => " + &self.value(cx, value)?);
        }
        Ok(())
    }

    /// Gives the size.
    fn collection(
        &mut self,
        cx: &mut Context,
        collection: Value,
        is_map: bool,
        entries: &mut Vec<String>,
    ) -> Completion<usize> {
        let stride = 1 + usize::from(is_map);
        let (size, items) =
            (cx.collection_size(collection), cx.collection_items(collection, MAX_ENTRIES)?);
        for position in 0..size {
            if !self.has_room(entries, size - position) {
                break;
            }
            let mut entry = self.value(cx, cx.items(items)[position * stride])?;
            if is_map {
                entry = entry + " => " + &self.value(cx, cx.items(items)[position * stride + 1])?;
            }
            entries.push(entry);
        }
        Ok(size)
    }

    fn elements(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        length: usize,
        entries: &mut Vec<String>,
    ) -> Completion<()> {
        for index in 0..length {
            if !self.has_room(entries, length - index) {
                break;
            }
            entries.push(
                self.property(cx, object, PropertyKey::index(index as u32))?
                    .unwrap_or_else(|| "empty".into()),
            );
        }
        Ok(())
    }

    /// The enumerable ones, less an array's elements.
    fn properties(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        entries: &mut Vec<String>,
    ) -> Completion<()> {
        let is_array = cx.heap[object].array_length().is_some();
        if is_array && cx.heap[cx.heap[object].shape()].slot_count() == 0 {
            return Ok(());
        }
        let keys = cx.own_property_keys(object)?;
        let count = cx.items(keys).len();
        let shown = cx.metered(0..count).any(|cx, position| {
            let key = cx.key_at(keys, position);
            let is_hidden =
                cx.stored_property(object, key).is_some_and(|property| !property.is_enumerable());
            if is_hidden || is_array && (key == names::LENGTH || cx.heap.array_index(key).is_some())
            {
                return Ok(false);
            } else if !self.has_room(entries, count - position) {
                return Ok(true);
            }
            entries.push(format!(
                "{}: {}",
                key_text(cx, key)?,
                self.property(cx, object, key)?.unwrap_or_default()
            ));
            Ok(false)
        });
        shown.map(drop)
    }

    /// `None` if there is no such property. The object is not a proxy.
    fn property(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<Option<String>> {
        let property = cx.get_own_property(object, key);
        let Ok(property) = cx.attempt(property)? else { return Ok(Some("<uninitialized>".into())) };
        let Some(property) = property else { return Ok(None) };
        if !property.is_accessor() {
            return self.value(cx, property.value).map(Some);
        }
        Ok(Some(String::from(match cx.heap.accessor_pair(property.value) {
            (Some(_), Some(_)) => "[Getter/Setter]",
            (Some(_), None) => "[Getter]",
            _ => "[Setter]",
        })))
    }
}
