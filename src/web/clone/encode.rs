//! Guest values to a message.

use super::Tag;
use super::kinds::{self, Kind};
use super::wire::Writer;
use crate::heap::{JsString, ObjectFlags, ObjectId, PropertyKey, Value, Variant, names};
use crate::runtime::{Completion, Context, ErrorKind, List, Throw};
use indexmap::IndexSet;

const MAX_DEPTH: usize = 10_000;
/// How many steps of a long path a message shows.
const SHOWN_STEPS: usize = 20;
/// Room for any tag with its counts, or a number.
const HEADER_BYTES: usize = 32;

/// About what the host spends on a function, a promise or an error.
const COSTLY_COPY_BYTES: usize = 512;

type Numbering = IndexSet<u32, hashbrown::DefaultHashBuilder>;

enum Failure {
    Thrown(Throw),
    /// With what the value is.
    NoCopy(&'static str),
    TooDeep,
}

impl From<Throw> for Failure {
    fn from(throw: Throw) -> Failure {
        Failure::Thrown(throw)
    }
}

/// An object whose contents are being written: first the items, then the properties.
struct Container {
    object: ObjectId,
    tag: Tag,
    /// An array's are its own elements; a collection's are listed when it is reached.
    items: Option<List>,
    item_count: usize,
    keys: Option<List>,
    /// Counts the items and then the keys.
    position: usize,
    root_height: usize,
    /// The message before the item or property that is being written.
    before_part: Mark,
}

/// How much had been written at some moment.
#[derive(Clone, Copy, Default)]
struct Mark {
    bytes: usize,
    objects: usize,
    keys: usize,
    references: usize,
}

/// A function, as it was found in a value.
#[derive(Clone, Copy)]
pub(crate) struct Method {
    pub function: ObjectId,
    pub this: Value,
    /// The object that it is a method of, which with the function makes its identity.
    pub holder: Option<ObjectId>,
}

crate::heap::trace_fields!(Method { function, this, holder });

/// What crosses by reference.
pub(crate) enum Reference {
    Function(Method),
    Promise(ObjectId),
}

pub(crate) struct Encoder {
    pub writer: Writer,
    /// Keeps the cells that the fields below name by their bits from being reused.
    kept: List,
    objects: Numbering,
    keys: Numbering,
    /// Each with the place of its blank handle, which is for whoever sends the message to fill in.
    pub references: Vec<(usize, Reference)>,
    open: Vec<Container>,
    costly_copies: usize,
    /// The message is not for the embedder: nothing crosses by reference, and `then` is no danger.
    is_local: bool,
    keeps_error_fields: bool,
}

impl Encoder {
    pub fn new(cx: &mut Context) -> Encoder {
        Encoder {
            writer: Writer::default(),
            kept: cx.new_list(),
            objects: Numbering::default(),
            keys: Numbering::default(),
            references: Vec::new(),
            open: Vec::new(),
            costly_copies: 0,
            is_local: false,
            keeps_error_fields: false,
        }
    }

    /// An argument that has no copy is the guest's error.
    pub fn arguments(&mut self, cx: &mut Context, arguments: &[Value]) -> Completion<()> {
        for (position, &argument) in arguments.iter().enumerate() {
            if let Err(failure) = self.value(cx, argument, Value::UNDEFINED) {
                let (kind, message) =
                    self.explain(cx, failure, &format!("arguments[{position}]"))?;
                return Err(cx.error(kind, &message));
            }
        }
        Ok(())
    }

    /// Writes the value, or in its place why it has no copy. `name` starts its path, and `this` is
    /// for a value that is itself a function. After a throw, nothing has been written.
    pub fn value_or_refusal(
        &mut self,
        cx: &mut Context,
        value: Value,
        name: &str,
        this: Value,
    ) -> Completion<()> {
        let before = self.mark();
        let Err(failure) = self.value(cx, value, this) else { return Ok(()) };
        self.go_back(before);
        let (kind, message) = self.explain(cx, failure, name)?;
        self.writer.tag(Tag::NoCopy);
        self.writer.boolean(matches!(kind, ErrorKind::Range));
        self.writer.text(&message);
        Ok(())
    }

    /// The message of a value that stays in the guest, or why it has no copy.
    pub(super) fn local(cx: &mut Context, value: Value) -> Completion<Result<Writer, String>> {
        let mut encoder = Encoder { is_local: true, ..Encoder::new(cx) };
        Ok(match encoder.value(cx, value, Value::UNDEFINED) {
            Ok(()) => Ok(encoder.writer),
            Err(failure) => match encoder.explain(cx, failure, "value")? {
                (ErrorKind::Range, message) => return Err(cx.range_error(&message)),
                (_, message) => Err(message),
            },
        })
    }

    /// Writes what the guest threw, or `undefined`. Its errors keep those of their fields that have a copy.
    pub fn thrown(&mut self, cx: &mut Context, value: Value) -> Completion<()> {
        self.keeps_error_fields = true;
        let copied = self.value_or_refusal(cx, value, "thrown", Value::UNDEFINED);
        self.keeps_error_fields = false;
        if cx.attempt(copied)?.is_err() {
            self.writer.undefined();
        }
        Ok(())
    }

    fn mark(&self) -> Mark {
        Mark {
            bytes: self.writer.len(),
            objects: self.objects.len(),
            keys: self.keys.len(),
            references: self.references.len(),
        }
    }

    fn go_back(&mut self, mark: Mark) {
        self.writer.truncate(mark.bytes);
        self.objects.truncate(mark.objects);
        self.keys.truncate(mark.keys);
        self.references.truncate(mark.references);
    }

    fn explain(
        &mut self,
        cx: &mut Context,
        failure: Failure,
        name: &str,
    ) -> Completion<(ErrorKind, String)> {
        let open = std::mem::take(&mut self.open);
        let what = match failure {
            Failure::Thrown(throw) => return Err(throw),
            Failure::TooDeep => {
                return Ok((
                    ErrorKind::Range,
                    format!("Cannot copy {name}: it is nested more than 10,000 deep"),
                ));
            }
            Failure::NoCopy(what) => what,
        };
        let mut path = name.to_owned();
        open.iter().take(SHOWN_STEPS).for_each(|container| path += &container.last_step(cx));
        let ellipsis = if open.len() > SHOWN_STEPS { "…" } else { "" };
        Ok((ErrorKind::Type, format!("Cannot copy {path}{ellipsis}: it is {what}")))
    }

    fn value(&mut self, cx: &mut Context, value: Value, this: Value) -> Result<(), Failure> {
        let root_height = cx.roots.len();
        self.write(cx, value, None, this)?;
        while !self.open.is_empty() {
            if let Err(failure) = self.step(cx) {
                self.drop_error_field(cx, failure)?;
            }
        }
        cx.roots.truncate(root_height);
        Ok(())
    }

    /// Writes the next part of the innermost container.
    fn step(&mut self, cx: &mut Context) -> Result<(), Failure> {
        let mark = self.mark();
        let Some(container) = self.open.last_mut() else { return Ok(()) };
        cx.roots.truncate(container.root_height);
        let (object, tag, position) = (container.object, container.tag, container.position);
        (container.position, container.before_part) = (position + 1, mark);
        if position < container.item_count {
            let item = match container.items {
                Some(items) => cx.items(items)[position],
                None => cx.get_index(object, position as u64)?,
            };
            self.write(cx, item, None, Value::UNDEFINED)
        } else if let Some(key) = container.key(cx, position) {
            self.property(cx, object, key, tag)
        } else {
            self.writer.count(0);
            self.open.pop();
            Ok(())
        }
    }

    /// A thrown error is worth more than any one of its fields.
    fn drop_error_field(&mut self, cx: &mut Context, failure: Failure) -> Result<(), Failure> {
        let error = self.open.iter().rposition(|container| container.tag == Tag::Error);
        let Some(depth) = error.filter(|_| self.keeps_error_fields) else { return Err(failure) };
        if let Failure::Thrown(throw) = failure {
            cx.catch(throw)?;
        }
        self.open.truncate(depth + 1);
        self.go_back(self.open[depth].before_part);
        Ok(())
    }

    /// A property that an error's copy is to have, and whether it is enumerable there.
    fn error_field(
        &self,
        cx: &mut Context,
        error: ObjectId,
        key: PropertyKey,
    ) -> Completion<Option<(Value, bool)>> {
        let Some(own) = cx.get_own_property(error, key)? else { return Ok(None) };
        if !(self.keeps_error_fields && own.is_enumerable()) {
            let is_kept = (key == names::CAUSE || key == names::ERRORS) && !own.is_accessor();
            return Ok(is_kept.then_some((own.value, false)));
        }
        let value = cx.get(error, key)?;
        let is_kept = match key {
            names::NAME | names::MESSAGE | names::STACK => value.is_string(),
            names::THEN => !cx.is_callable(value),
            _ => true,
        };
        Ok(is_kept.then_some((value, true)))
    }

    fn property(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        key: PropertyKey,
        tag: Tag,
    ) -> Result<(), Failure> {
        cx.charge(1)?;
        let found = match tag {
            _ if key.is_symbol() => None,
            Tag::Error => self.error_field(cx, object, key)?,
            _ => cx.get_enumerable_own(object, key)?.map(|value| (value, true)),
        };
        let Some((value, is_enumerable)) = found else { return Ok(()) };
        if key == names::THEN && !self.is_local && cx.is_callable(value) {
            self.open.pop();
            return Err(THENABLE);
        }
        match self.keys.insert_full(key.bits()) {
            (number, false) => self.writer.count(number as u32 + 2),
            (_, true) => {
                cx.append(self.kept, key.to_compact_value())?;
                self.writer.count(1);
                let name = cx.key_to_string(key);
                self.string(cx, name)?;
            }
        }
        if tag == Tag::Error && !self.is_local {
            self.writer.boolean(is_enumerable);
        }
        let holder = Some(object).filter(|_| tag != Tag::Error);
        self.write(cx, value, holder, holder.into())
    }

    /// Writes a value, or for a container its beginning.
    fn write(
        &mut self,
        cx: &mut Context,
        value: Value,
        holder: Option<ObjectId>,
        this: Value,
    ) -> Result<(), Failure> {
        cx.root(value);
        cx.charge(1)?;
        cx.reserve_in(&mut self.writer.0, HEADER_BYTES)?;
        if let Some(integer) = value.as_int() {
            self.writer.integer(integer);
            return Ok(());
        }
        match value.variant() {
            Variant::Undefined => self.writer.tag(Tag::Undefined),
            Variant::Null => self.writer.tag(Tag::Null),
            Variant::Boolean(value) => self.writer.boolean(value),
            Variant::Number(number) => {
                self.writer.tag(Tag::Double);
                self.writer.double(number);
            }
            Variant::String(string) => self.string(cx, string)?,
            Variant::Symbol(_) => return Err(Failure::NoCopy("a symbol")),
            Variant::BigInt(bigint) => {
                self.writer.tag(Tag::BigInt);
                let digits = cx.bigint_to_string(bigint, 16)?;
                self.string(cx, digits)?;
            }
            Variant::Object(function) if cx.heap[function].is(ObjectFlags::CALLABLE) => {
                if self.is_local {
                    return Err(Failure::NoCopy("a function"));
                }
                self.function(cx, Method { function, this, holder })?;
            }
            Variant::Object(object) => {
                if !self.refer_back(cx, object)? {
                    self.object(cx, object)?;
                }
            }
        }
        Ok(())
    }

    /// Refers to the object if it has been written; if not, gives it the next number.
    fn refer_back(&mut self, cx: &mut Context, object: ObjectId) -> Completion<bool> {
        let (number, is_new) = self.objects.insert_full(object.bits());
        if is_new {
            cx.append(self.kept, object.into())?;
        } else {
            self.writer.tag(Tag::Reference);
            self.writer.count(number as u32);
        }
        Ok(!is_new)
    }

    pub fn string(&mut self, cx: &mut Context, string: JsString) -> Completion<()> {
        let text = cx.text(string)?;
        let unit_size = if matches!(text.units(), crate::heap::Units::Latin1(_)) { 1 } else { 2 };
        self.make_room(cx, text.len() * unit_size)?;
        self.writer.units(text.units());
        Ok(())
    }

    fn make_room(&mut self, cx: &mut Context, bytes: usize) -> Completion<()> {
        cx.charge_bytes(bytes)?;
        cx.reserve_in(&mut self.writer.0, bytes + HEADER_BYTES)
    }

    /// Some copies take the host many times the memory of their originals. Those must fit the limit too.
    fn count_costly_copy(&mut self, cx: &mut Context) -> Completion<()> {
        self.costly_copies += 1;
        let is_time_to_check = self.costly_copies.is_power_of_two();
        cx.reserve(if is_time_to_check {
            self.costly_copies.saturating_mul(COSTLY_COPY_BYTES)
        } else {
            0
        })
    }

    fn function(&mut self, cx: &mut Context, method: Method) -> Completion<()> {
        cx.append(self.kept, method.function.into())?;
        self.count_costly_copy(cx)?;
        self.references.push((self.writer.blank_handle(), Reference::Function(method)));
        self.writer.count(cx.heap[cx.realm()].host_defined);
        let length = cx.peek(method.function, names::LENGTH).and_then(Value::as_number);
        self.writer.count(length.unwrap_or(0.0) as u32);
        let name = cx.peek_string(method.function, names::NAME).unwrap_or(JsString::EMPTY);
        self.string(cx, name)
    }

    fn object(&mut self, cx: &mut Context, object: ObjectId) -> Result<(), Failure> {
        match kinds::classify(cx, object) {
            Kind::Object => self.record(cx, object)?,
            Kind::Collection { is_map } => {
                let items = cx.collection_items(object.into(), usize::MAX)?;
                let tag = if is_map { Tag::Map } else { Tag::Set };
                let count = cx.items(items).len();
                self.writer.tag(tag);
                self.writer.count(count as u32);
                self.begin(cx, object, tag, (Some(items), count), None)?;
            }
            Kind::Error => {
                self.count_costly_copy(cx)?;
                self.writer.tag(Tag::Error);
                for key in [names::NAME, names::MESSAGE, names::STACK] {
                    let text = cx.get(object, key)?.as_string();
                    self.string(cx, text.unwrap_or(JsString::EMPTY))?;
                }
                let keys = match self.keeps_error_fields {
                    true => cx.own_property_keys(object)?,
                    false => cx.list_from(
                        &[names::CAUSE, names::ERRORS].map(PropertyKey::to_compact_value),
                    ),
                };
                self.begin(cx, object, Tag::Error, (None, 0), Some(keys))?;
            }
            Kind::Promise if self.is_local => return Err(Failure::NoCopy("a promise")),
            Kind::Promise => {
                self.count_costly_copy(cx)?;
                self.references.push((self.writer.blank_handle(), Reference::Promise(object)));
            }
            Kind::Date(time) => {
                self.writer.tag(Tag::Date);
                self.writer.double(time);
            }
            Kind::RegExp { source, flags } => {
                self.writer.tag(Tag::RegExp);
                self.string(cx, source)?;
                self.string(cx, flags)?;
            }
            Kind::Boxed(primitive) => {
                self.writer.tag(Tag::Boxed);
                self.write(cx, primitive, None, Value::UNDEFINED)?;
            }
            Kind::Buffer(block) => self.buffer(cx, &block)?,
            Kind::View { class, buffer, block } if self.is_local => {
                self.writer.tag(Tag::View);
                self.writer.text(class);
                self.write(cx, buffer.into(), None, Value::UNDEFINED)?;
                let is_typed = kinds::is_view(cx, object);
                let length = if is_typed {
                    kinds::typed_array_length(cx, object)
                } else {
                    block.range.len()
                };
                self.writer.count(block.range.start as u32);
                self.writer.count(length as u32);
            }
            Kind::View { class, buffer, block } => {
                self.writer.tag(Tag::View);
                self.writer.text(class);
                // Part of a buffer becomes a buffer of its own, which nothing else can refer to.
                let identity = if block.is_whole() { buffer } else { cx.new_object(None) };
                if !self.refer_back(cx, identity)? {
                    self.buffer(cx, &block)?;
                }
            }
            Kind::Opaque(what) => return Err(Failure::NoCopy(what)),
        }
        Ok(())
    }

    fn buffer(&mut self, cx: &mut Context, block: &kinds::Block) -> Completion<()> {
        self.make_room(cx, block.range.len())?;
        self.writer.tag(Tag::Buffer);
        self.writer.count(block.range.len() as u32);
        self.writer.count(
            block.max_length.filter(|_| block.is_whole()).map_or(0, |length| length as u32 + 1),
        );
        self.writer.0.extend_from_slice(&block.bytes.borrow()[block.range.clone()]);
        Ok(())
    }

    /// An array, or an object that is copied as its own enumerable properties.
    fn record(&mut self, cx: &mut Context, object: ObjectId) -> Result<(), Failure> {
        if !self.is_local && cx.peek(object, names::THEN).is_some_and(|then| cx.is_callable(then)) {
            return Err(THENABLE);
        }
        if !cx.is_array(object.into())? {
            self.writer.tag(Tag::Object);
            let keys = cx.own_property_keys(object)?;
            return self.begin(cx, object, Tag::Object, (None, 0), Some(keys));
        }
        let length = cx.length_of_array_like(object)?.min(u32::MAX.into()) as u32;
        let array = &cx.heap[object];
        let is_plain = !cx.is_proxy(object)
            && cx.heap[array.shape()].slot_count() == 0
            && array.elements.len() == length as usize;
        let is_packed = is_plain && array.elements.iter().all(|element| !element.is_empty());
        let (count, keys) =
            if is_packed { (length, None) } else { (0, Some(cx.own_property_keys(object)?)) };
        self.writer.tag(Tag::Array);
        self.writer.count(count);
        self.writer.count(length);
        self.begin(cx, object, Tag::Array, (None, count as usize), keys)
    }

    fn begin(
        &mut self,
        cx: &Context,
        object: ObjectId,
        tag: Tag,
        items: (Option<List>, usize),
        keys: Option<List>,
    ) -> Result<(), Failure> {
        if self.open.len() >= MAX_DEPTH {
            return Err(Failure::TooDeep);
        }
        let ((items, item_count), root_height) = (items, cx.roots.len());
        self.open.push(Container {
            object,
            tag,
            items,
            item_count,
            keys,
            position: 0,
            before_part: Mark::default(),
            root_height,
        });
        Ok(())
    }
}

const THENABLE: Failure = Failure::NoCopy("an object with a callable `then`");

impl Container {
    fn key(&self, cx: &mut Context, position: usize) -> Option<PropertyKey> {
        let position = position.checked_sub(self.item_count)?;
        self.keys
            .filter(|&keys| position < cx.items(keys).len())
            .map(|keys| cx.key_at(keys, position))
    }

    /// The part of a path that leads from this object to what is being written.
    fn last_step(&self, cx: &mut Context) -> String {
        let position = self.position.saturating_sub(1);
        match (self.key(cx, position), self.tag) {
            (Some(key), _) => {
                let name = cx.key_to_string(key);
                let name = cx.excerpt(name);
                if key.as_index().is_some() { format!("[{name}]") } else { format!(".{name}") }
            }
            (None, Tag::Map) => {
                format!(".{}()[{}]", ["keys", "values"][position % 2], position / 2)
            }
            (None, Tag::Set) => format!(".values()[{position}]"),
            (None, _) => format!("[{position}]"),
        }
    }
}
