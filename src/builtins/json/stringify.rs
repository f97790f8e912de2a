//! Writing JSON text. The serializer keeps its own stack, and has the VM make its calls to `toJSON`
//! and the replacer, so that they can pause.

use super::RawJson;
use crate::builtins::string::CHUNK;
use crate::builtins::suspension::{Suspendable, resume, suspend};
use crate::heap::{
    Attributes, ObjectFlags, ObjectId, Property, PropertyKey, ShapeId, Text, Units, Value, Variant,
    names,
};
use crate::runtime::{Completion, Context, List, StringBuilder};
use crate::vm::Call;

const MAX_DEPTH: usize = 10_000;
const MAX_GAP: usize = 10;
const KNOWN_SHAPES: usize = 16;
/// `held` starts with the replacer or its list, the wrapper, and a sample object and its keys for
/// each known shape. The object and the keys of each level follow.
const FIRST_SAMPLE: usize = 2;
const FIRST_LEVEL: usize = FIRST_SAMPLE + 2 * KNOWN_SHAPES;

/// An array or object that is being written.
struct Level {
    object: ObjectId,
    /// `None` for an array.
    keys: Option<List>,
    next: u64,
    count: u64,
    has_members: bool,
}

/// What is to be done next with the current member's value.
#[derive(Clone, Copy)]
enum Stage {
    ToJson,
    Replace,
    Write,
}

struct Serializer {
    output: StringBuilder,
    gap: Text,
    replacer: Option<Value>,
    property_list: Option<List>,
    held: List,
    known_shapes: [Option<ShapeId>; KNOWN_SHAPES],
    levels: Vec<Level>,
    /// The current member's key.
    key: PropertyKey,
    stage: Stage,
}

impl Suspendable for Serializer {
    fn cells(&self) -> [Value; 4] {
        // `held` has the objects and keys of the levels, and an object of each known shape.
        let Serializer {
            held,
            replacer,
            property_list,
            key,
            levels: _,
            known_shapes: _,
            output: _,
            gap: _,
            stage: _,
        } = self;
        [(*held).into(), (*replacer).into(), (*property_list).into(), key.to_compact_value()]
    }
}

/// <https://tc39.es/ecma262/#sec-json.stringify>
pub(super) fn stringify(cx: &mut Context, call: Call) -> Completion<Value> {
    let replacer = Some(call.arg(1)).filter(|&replacer| cx.is_callable(replacer));
    let has_list = replacer.is_none() && cx.is_array(call.arg(1))?;
    let property_list = has_list.then(|| property_list(cx, call.arg(1))).transpose()?;
    let gap = gap(cx, call.arg(2))?;
    let held = cx.list_from(&[Value::UNDEFINED; FIRST_LEVEL]);
    cx.items_mut(held)[0] = replacer.unwrap_or(property_list.into());
    if replacer.is_some() {
        let wrapper = cx.new_plain_object();
        cx.create_data_property(wrapper, names::EMPTY, call.arg(0))?;
        cx.items_mut(held)[1] = wrapper.into();
    }
    let serializer = Box::new(Serializer {
        output: StringBuilder::default(),
        gap,
        replacer,
        property_list,
        held,
        known_shapes: [None; KNOWN_SHAPES],
        levels: Vec::new(),
        key: names::EMPTY,
        stage: Stage::ToJson,
    });
    serializer.run(cx, call.arg(0))
}

fn property_list(cx: &mut Context, array: Value) -> Completion<List> {
    let array = cx.require_object(array)?;
    let length = cx.length_of_array_like(array)?;
    let (keys, seen) = (cx.new_list(), cx.new_object(None));
    cx.metered(0..length).for_each(|cx, index| {
        let item = cx.get_index(array, index)?;
        if !cx.unwrap_primitive(item).is_some_and(|name| name.is_string() || name.is_number()) {
            return Ok(());
        }
        let name = cx.to_string(item)?;
        let key = cx.string_to_key(name)?;
        if !cx.has_own_property(seen, key)? {
            cx.create_data_property(seen, key, Value::TRUE)?;
            cx.append(keys, key.to_compact_value())?;
        }
        Ok(())
    })?;
    Ok(keys)
}

/// Converts a Number or String object as the guest would, and unwraps a Boolean or BigInt object.
fn unwrapped(cx: &mut Context, value: Value) -> Completion<Value> {
    Ok(match cx.unwrap_primitive(value) {
        Some(primitive) if primitive.is_number() => cx.to_number(value)?.into(),
        Some(primitive) if primitive.is_string() => cx.to_string(value)?.into(),
        Some(primitive) if primitive.as_symbol().is_none() => primitive,
        _ => value,
    })
}

fn gap(cx: &mut Context, space: Value) -> Completion<Text> {
    let (text, length) = match unwrapped(cx, space)?.variant() {
        Variant::Number(count) => (Units::Latin1(&[b' '; MAX_GAP]).into(), count as usize),
        Variant::String(string) => (cx.text(string)?, MAX_GAP),
        _ => (Text::EMPTY, 0),
    };
    Ok(text.slice(0..length.min(text.len())))
}

/// The object's enumerable own keys that are not symbols, as compact values.
pub(super) fn enumerable_keys(cx: &mut Context, object: ObjectId) -> Completion<List> {
    let keys = cx.new_list();
    cx.for_each_own_key(object, &mut |cx, key| {
        if !key.is_symbol()
            && cx.get_own_property(object, key)?.is_some_and(|own| own.is_enumerable())
        {
            cx.append(keys, key.to_compact_value())?;
        }
        Ok(())
    })?;
    Ok(keys)
}

/// The same for an ordinary object with a shared shape and no elements, unless an index among the
/// keys would have to move to the front.
fn keys_in_shape(cx: &mut Context, shape: ShapeId) -> Option<List> {
    let mut keys = Vec::new();
    for Property { key, attributes } in cx.heap.properties(shape).into_iter().flatten() {
        if cx.heap.array_index(key).is_some() {
            return None;
        }
        if attributes.contains(Attributes::ENUMERABLE) && !key.is_symbol() {
            keys.push(key.to_compact_value());
        }
    }
    Some(cx.list_from(&keys))
}

impl Serializer {
    /// <https://tc39.es/ecma262/#sec-serializejsonproperty>, for this member and all that follow.
    fn run(mut self: Box<Self>, cx: &mut Context, mut value: Value) -> Completion<Value> {
        let height = cx.roots.len();
        loop {
            if let Stage::ToJson = self.stage
                && (value.is_object() || value.is_bigint())
                && let to_json = cx.get_v(value, names::TO_JSON)?
                && cx.is_callable(to_json)
            {
                let key = cx.key_to_value(self.key);
                return self.call(cx, Stage::Replace, to_json, value, &[key]);
            }
            if let (Stage::ToJson | Stage::Replace, Some(replacer)) = (self.stage, self.replacer) {
                let holder =
                    self.levels.last().map_or(cx.items(self.held)[1], |level| level.object.into());
                let key = cx.key_to_value(self.key);
                return self.call(cx, Stage::Write, replacer, holder, &[key, value]);
            }
            self.write_member(cx, value)?;
            cx.roots.truncate(height);
            match self.next_member(cx)? {
                Some(next) => (value, self.stage) = (next, Stage::ToJson),
                None if self.output.len() == 0 => return Ok(Value::UNDEFINED),
                None => return self.output.finish(cx).map(Value::from),
            }
        }
    }

    fn call(
        mut self: Box<Self>,
        cx: &mut Context,
        then: Stage,
        callee: Value,
        this: Value,
        arguments: &[Value],
    ) -> Completion<Value> {
        self.stage = then;
        let state = suspend(cx, self);
        cx.call_then(
            callee,
            this,
            arguments,
            |cx, state, outcome| resume::<Serializer>(cx, state)?.run(cx, outcome?),
            state,
        )
    }

    /// Closes the levels that are finished, and reads the next member of the one that is not.
    fn next_member(&mut self, cx: &mut Context) -> Completion<Option<Value>> {
        while let Some(level) = self.levels.last_mut() {
            cx.charge(1)?;
            if level.next < level.count {
                let (object, index) = (level.object, level.next);
                level.next += 1;
                // An array too long for index keys makes too long a string first.
                self.key = level.keys.map_or(PropertyKey::index(index as u32), |keys| {
                    cx.key_at(keys, index as usize)
                });
                let own = cx
                    .stored_property(object, self.key)
                    .filter(|_| !cx.heap[object].is(ObjectFlags::EXOTIC));
                return Ok(Some(match own.filter(|own| own.attributes == Attributes::DEFAULT) {
                    Some(own) => cx.root(own.value),
                    None => cx.get(object, self.key)?,
                }));
            }
            let (has_members, is_array) = (level.has_members, level.keys.is_none());
            self.levels.pop();
            cx.resize_elements(self.held.0, FIRST_LEVEL + 2 * self.levels.len())?;
            if has_members {
                self.new_line(cx)?;
            }
            self.write(cx, if is_array { "]" } else { "}" })?;
        }
        Ok(None)
    }

    fn write(&mut self, cx: &mut Context, ascii: &str) -> Completion<()> {
        self.output.reserve(cx, ascii.len())?;
        ascii.bytes().for_each(|byte| self.output.push(byte.into()));
        Ok(())
    }

    fn new_line(&mut self, cx: &mut Context) -> Completion<()> {
        if self.gap.is_empty() {
            return Ok(());
        }
        self.write(cx, "\n")?;
        self.levels.iter().try_for_each(|_| self.output.append(cx, self.gap.units()))
    }

    /// Writes what comes before a member's value.
    fn begin_member(&mut self, cx: &mut Context) -> Completion<()> {
        let Some(level) = self.levels.last_mut() else { return Ok(()) };
        let is_named = level.keys.is_some();
        if std::mem::replace(&mut level.has_members, true) {
            self.write(cx, ",")?;
        }
        self.new_line(cx)?;
        if is_named {
            let name = cx.key_to_string(self.key);
            let name = cx.text(name)?;
            quote_json_string(cx, name.units(), &mut self.output)?;
            self.write(cx, if self.gap.is_empty() { ":" } else { ": " })?;
        }
        Ok(())
    }

    fn write_member(&mut self, cx: &mut Context, value: Value) -> Completion<()> {
        let value = if value.is_object() { unwrapped(cx, value)? } else { value };
        let is_missing =
            value.is_undefined() || value.as_symbol().is_some() || cx.is_callable(value);
        if is_missing && self.levels.last().is_none_or(|level| level.keys.is_some()) {
            return Ok(());
        }
        self.begin_member(cx)?;
        if let Some(integer) = value.as_int() {
            return self.write(cx, itoa::Buffer::new().format(integer));
        }
        match value.variant() {
            Variant::Boolean(boolean) => self.write(cx, if boolean { "true" } else { "false" }),
            Variant::Number(number) if number.is_finite() => {
                self.write(cx, ryu_js::Buffer::new().format(number))
            }
            Variant::String(string) => {
                let text = cx.text(string)?;
                quote_json_string(cx, text.units(), &mut self.output)
            }
            Variant::BigInt(_) => Err(cx.type_error("Do not know how to serialize a BigInt")),
            Variant::Object(object) if !is_missing => match cx.slots::<RawJson>(object) {
                Some(&RawJson(raw)) => self.output.append_string(cx, raw),
                None => self.open(cx, object),
            },
            _ => self.write(cx, "null"),
        }
    }

    /// Begins SerializeJSONArray or SerializeJSONObject.
    fn open(&mut self, cx: &mut Context, object: ObjectId) -> Completion<()> {
        let is_array = cx.is_array(object.into())?;
        cx.charge_bytes(self.levels.len())?;
        if self.levels.iter().any(|level| level.object == object) {
            return Err(cx.key_error(
                "Converting circular structure to JSON: property '{name}' closes the circle",
                self.key,
            ));
        }
        if self.levels.len() >= MAX_DEPTH {
            return Err(cx.stack_overflow());
        }
        let keys = (!is_array).then(|| self.keys_of(cx, object)).transpose()?;
        let count = match keys {
            Some(keys) => cx.items(keys).len() as u64,
            None => cx.length_of_array_like(object)?,
        };
        cx.append(self.held, object.into())?;
        cx.append(self.held, keys.into())?;
        self.levels.push(Level { object, keys, next: 0, count, has_members: false });
        self.write(cx, if is_array { "[" } else { "{" })
    }

    fn keys_of(&mut self, cx: &mut Context, object: ObjectId) -> Completion<List> {
        let cell = &cx.heap[object];
        let shape = cell.shape();
        if let Some(keys) = self.property_list {
            return Ok(keys);
        }
        if cell.is(ObjectFlags::EXOTIC)
            || !cell.elements.is_empty()
            || cx.heap[shape].is_dictionary()
        {
            return enumerable_keys(cx, object);
        }
        let entry = (shape.bits().wrapping_mul(0x9E37_79B1) >> 16) as usize % KNOWN_SHAPES;
        let at = FIRST_SAMPLE + 2 * entry;
        // A shape's number means the same only for as long as the sample keeps the shape alive.
        if let [Some(sample), Some(keys)] =
            [at, at + 1].map(|at| cx.items(self.held)[at].as_object())
            && self.known_shapes[entry] == Some(shape)
            && cx.heap[sample].shape() == shape
        {
            return Ok(List(keys));
        }
        let keys = keys_in_shape(cx, shape).map_or_else(|| enumerable_keys(cx, object), Ok)?;
        cx.items_mut(self.held)[at..at + 2].copy_from_slice(&[object.into(), keys.into()]);
        self.known_shapes[entry] = Some(shape);
        Ok(keys)
    }
}

/// <https://tc39.es/ecma262/#sec-quotejsonstring>
fn quote_json_string(
    cx: &mut Context,
    mut rest: Units,
    output: &mut StringBuilder,
) -> Completion<()> {
    let is_special = |unit: u16| {
        unit < 0x20 || unit == b'"'.into() || unit == b'\\'.into() || unit & 0xF800 == 0xD800
    };
    output.reserve(cx, rest.len() + 2)?;
    output.push(b'"'.into());
    while !rest.is_empty() {
        let window = rest.slice(0..rest.len().min(CHUNK));
        let special = match window {
            Units::Latin1(bytes) => bytes.iter().position(|&byte| is_special(byte.into())),
            Units::Utf16(units) => units.iter().position(|&unit| is_special(unit)),
        };
        let mut used = special.unwrap_or(window.len());
        output.append(cx, rest.slice(0..used))?;
        if let Some((code_point, width)) = special.and_then(|at| rest.code_point_at(at)) {
            output.reserve(cx, 8)?;
            match b"\"\\\x08\x0C\n\r\t".iter().position(|&byte| code_point == byte.into()) {
                Some(which) => output.extend(Units::Latin1(&[b'\\', b"\"\\bfnrt"[which]])),
                None if width == 2 => output.append(cx, rest.slice(used..used + 2))?,
                None => output.push_hex("\\u", code_point as u16, 4),
            }
            used += width;
        }
        rest = rest.slice(used..rest.len());
    }
    output.push(b'"'.into());
    Ok(())
}
