//! A message to guest values, in the current realm. No guest code runs.

use super::Tag;
use super::kinds;
use super::wire::Reader;
use crate::builtins::{CollectionKind, date};
use crate::heap::{Attributes, JsString, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context, Descriptor, Intrinsic, List};
use num_bigint::Sign;

const ERROR_PROTOTYPES: [(&str, Intrinsic); 8] = [
    ("Error", Intrinsic::ErrorPrototype),
    ("AggregateError", Intrinsic::AggregateErrorPrototype),
    ("EvalError", Intrinsic::EvalErrorPrototype),
    ("RangeError", Intrinsic::RangeErrorPrototype),
    ("ReferenceError", Intrinsic::ReferenceErrorPrototype),
    ("SyntaxError", Intrinsic::SyntaxErrorPrototype),
    ("TypeError", Intrinsic::TypeErrorPrototype),
    ("URIError", Intrinsic::URIErrorPrototype),
];

/// Reads the rest of a function or a promise, whose tag it is given.
pub(crate) type ReadReference<'a> =
    &'a dyn Fn(&mut Context, Tag, &mut Reader) -> Completion<ObjectId>;

/// <https://html.spec.whatwg.org/#dom-structuredclone>. The error is why the value has no copy.
pub(crate) fn clone_value(cx: &mut Context, value: Value) -> Completion<Result<Value, String>> {
    let message = match super::Encoder::local(cx, value)? {
        Ok(message) => message,
        Err(reason) => return Ok(Err(reason)),
    };
    let values = read_all(cx, message.bytes(), None)?;
    Ok(Ok(cx.items(values)[0]))
}

/// The values of a message, unless it says that the embedder threw. With no `read_reference`, the guest wrote it.
pub(crate) fn read_all(
    cx: &mut Context,
    message: &[u8],
    read_reference: Option<ReadReference>,
) -> Completion<List> {
    let values = cx.new_list();
    let mut decoder = Decoder {
        is_local: read_reference.is_none(),
        reader: Reader::new(message),
        read_reference,
        objects: None,
        keys: None,
        open: Vec::new(),
    };
    if message.first() == Some(&(Tag::HostThrew as u8)) {
        decoder.reader.tag();
        return decoder.value(cx).and_then(|thrown| Err(cx.throw(thrown)));
    }
    while !decoder.reader.is_empty() {
        let value = decoder.value(cx)?;
        cx.append(values, value)?;
    }
    Ok(values)
}

/// An object whose contents are being read: first the items, then the properties.
#[derive(Clone, Copy)]
struct Container {
    object: ObjectId,
    tag: Tag,
    items_left: u32,
    /// A map's key, waiting for its value.
    map_key: Value,
}

struct Decoder<'a> {
    reader: Reader<'a>,
    /// The guest wrote the message: an error has its stack, and a view its place in the buffer.
    is_local: bool,
    read_reference: Option<ReadReference<'a>>,
    /// By number. Both lists are made when the first object is met.
    objects: Option<List>,
    keys: Option<List>,
    open: Vec<Container>,
}

impl Decoder<'_> {
    fn value(&mut self, cx: &mut Context) -> Completion<Value> {
        let value = self.read(cx)?;
        let root_height = cx.roots.len();
        while let Some(&Container { object, tag, items_left, map_key }) = self.open.last() {
            cx.roots.truncate(root_height);
            // A key that is an object is in `objects`, and any other was read in the turn before.
            cx.root(map_key);
            let depth = self.open.len() - 1;
            if items_left > 0 {
                self.open[depth].items_left -= 1;
                let item = self.read(cx)?;
                match tag {
                    Tag::Array => cx.append(List(object), item)?,
                    Tag::Map if items_left % 2 == 0 => self.open[depth].map_key = item,
                    Tag::Map => {
                        self.open[depth].map_key = Value::UNDEFINED;
                        cx.collection_put(object.into(), map_key, item)?;
                    }
                    _ => cx.collection_put(object.into(), item, Value::UNDEFINED)?,
                }
            } else if let Some(key) = self.key(cx)? {
                let value = self.read(cx)?;
                match tag {
                    Tag::Object if key.as_index().is_none() => {
                        cx.heap.add_property(object, key, value, Attributes::DEFAULT)
                    }
                    Tag::Error => cx.define_property_or_throw(
                        object,
                        key,
                        &Descriptor::data(value, Attributes::HIDDEN),
                    )?,
                    _ => cx.create_data_property_or_throw(object, key, value)?,
                }
            } else {
                self.open.pop();
            }
        }
        Ok(value)
    }

    /// `None` at the end of an object.
    fn key(&mut self, cx: &mut Context) -> Completion<Option<PropertyKey>> {
        let (Some(keys), number @ 1..) = (self.keys, self.reader.count() as usize) else {
            return Ok(None);
        };
        if number > 1 {
            return Ok(Some(cx.key_at(keys, number - 2)));
        }
        let name = self.string(cx)?;
        let key = cx.string_to_key(name)?;
        cx.root(key.to_compact_value());
        cx.append(keys, key.to_compact_value())?;
        Ok(Some(key))
    }

    fn string(&mut self, cx: &mut Context) -> Completion<JsString> {
        Ok(self.read(cx)?.as_string().unwrap_or(JsString::EMPTY))
    }

    /// Reads a value, or for a container its beginning.
    fn read(&mut self, cx: &mut Context) -> Completion<Value> {
        cx.charge(1)?;
        let tag = self.reader.tag();
        Ok(match tag {
            Tag::Undefined | Tag::NoCopy => Value::UNDEFINED,
            Tag::Null => Value::NULL,
            Tag::False => Value::FALSE,
            Tag::True => Value::TRUE,
            Tag::Integer => Value::int(i32::from_le_bytes(self.reader.array())),
            Tag::Double => self.reader.double().into(),
            Tag::Latin1 | Tag::Utf16 => {
                let length = self.reader.count() as usize;
                cx.reserve(if tag == Tag::Latin1 { length } else { length * 2 })?;
                cx.string_from_text(self.reader.text_of(tag, length)).into()
            }
            Tag::BigInt => {
                let text = self.reader.text().units().to_rust_string();
                let (sign, digits) = text
                    .strip_prefix('-')
                    .map_or((Sign::Plus, &*text), |digits| (Sign::Minus, digits));
                let bigint = cx.bigint_from_digits(sign, digits, 16)?;
                cx.new_bigint(bigint.unwrap_or_default())?
            }
            Tag::Reference => {
                self.objects.map(|objects| cx.items(objects)[self.reader.count() as usize]).into()
            }
            Tag::GuestFunction | Tag::HostFunction => self.reference(cx, tag)?.into(),
            _ => {
                // The number is taken first, since a view's buffer has the next.
                let objects = *self.objects.get_or_insert_with(|| cx.new_list());
                self.keys.get_or_insert_with(|| cx.new_list());
                let number = cx.items(objects).len();
                cx.append(objects, Value::UNDEFINED)?;
                let object = self.object(cx, tag)?.into();
                cx.items_mut(objects)[number] = object;
                object
            }
        })
    }

    fn reference(&mut self, cx: &mut Context, tag: Tag) -> Completion<ObjectId> {
        let Some(read) = self.read_reference else { unreachable!() };
        read(cx, tag, &mut self.reader)
    }

    fn object(&mut self, cx: &mut Context, tag: Tag) -> Completion<ObjectId> {
        let (object, items_left) = match tag {
            Tag::Object => (cx.new_plain_object(), 0),
            Tag::Array => {
                let (count, length) = (self.reader.count(), self.reader.count());
                let array = if count == length {
                    cx.new_array(&[])
                } else {
                    cx.array_create(length.into(), None)?
                };
                cx.reserve_elements(array, count as usize)?;
                (array, count)
            }
            Tag::Map => (cx.new_collection(CollectionKind::Map), self.reader.count()),
            Tag::Set => (cx.new_collection(CollectionKind::Set), self.reader.count()),
            Tag::Error => (self.error(cx)?, 0),
            _ => return self.leaf(cx, tag),
        };
        self.open.push(Container { object, tag, items_left, map_key: Value::UNDEFINED });
        Ok(object)
    }

    fn error(&mut self, cx: &mut Context) -> Completion<ObjectId> {
        let (name, message) = (self.string(cx)?, self.string(cx)?);
        let text = cx.text(name)?;
        let class = ERROR_PROTOTYPES.iter().find(|(known, _)| text.units().equals_ascii(known));
        let prototype = cx.intrinsic(class.map_or(Intrinsic::ErrorPrototype, |class| class.1));
        let error = cx.new_bare_error(prototype);
        if class.is_none() {
            cx.heap.add_property(error, names::NAME, name.into(), Attributes::HIDDEN);
        }
        cx.heap.add_property(error, names::MESSAGE, message.into(), Attributes::HIDDEN);
        cx.install_stack(error, None);
        if self.is_local {
            let stack = self.string(cx)?;
            let stack = Descriptor::data(stack.into(), Attributes::HIDDEN);
            cx.define_property_or_throw(error, names::STACK, &stack)?;
        }
        Ok(error)
    }

    fn leaf(&mut self, cx: &mut Context, tag: Tag) -> Completion<ObjectId> {
        match tag {
            Tag::Promise => self.reference(cx, tag),
            Tag::Date => Ok(date::new_date(cx, self.reader.double())),
            Tag::RegExp => {
                let (source, flags) = (self.read(cx)?, self.read(cx)?);
                cx.regexp_create(source, flags)
            }
            Tag::Buffer => {
                let (length, max_length) =
                    (self.reader.count() as usize, self.reader.count().checked_sub(1));
                kinds::new_buffer(
                    cx,
                    self.reader.take(length),
                    max_length.map(|length| length as usize),
                )
            }
            Tag::View => {
                let (class, buffer) = (self.reader.text(), self.read(cx)?);
                let [offset, length] = [(); 2].map(|()| {
                    if self.is_local { self.reader.count().into() } else { Value::UNDEFINED }
                });
                kinds::new_view(cx, &class.units().to_rust_string(), &[buffer, offset, length])
            }
            _ => {
                let primitive = self.read(cx)?;
                cx.to_object(primitive)
            }
        }
    }
}
