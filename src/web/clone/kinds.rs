//! The built-in classes whose instances have a copy: how to read one, and how to make one.

use crate::builtins::array_buffer::Buffer;
use crate::builtins::data_view::DataView;
use crate::builtins::date::DateValue;
use crate::builtins::regexp::source_and_flags;
use crate::builtins::{CollectionKind, typed_array};
use crate::heap::{JsString, ObjectData, ObjectFlags, ObjectId, Value};
use crate::modules;
use crate::runtime::{Bytes, Completion, Context, ErrorData, Intrinsic, PromiseData};
use crate::web::globals::PlatformObject;
use std::ops::Range;

/// Some of a buffer's bytes.
pub(crate) struct Block {
    pub bytes: Bytes,
    pub range: Range<usize>,
    /// For a resizable buffer.
    pub max_length: Option<usize>,
}

impl Block {
    pub fn is_whole(&self) -> bool {
        self.range.len() == self.bytes.borrow().len()
    }
}

pub(crate) enum Kind {
    /// It is its properties: a plain object, an array, a proxy, an instance of a guest's class.
    Object,
    Error,
    Promise,
    /// Not a weak one.
    Collection {
        is_map: bool,
    },
    Date(f64),
    RegExp {
        source: JsString,
        flags: JsString,
    },
    Boxed(Value),
    Buffer(Block),
    View {
        class: &'static str,
        buffer: ObjectId,
        block: Block,
    },
    /// It has no copy; with what it is.
    Opaque(&'static str),
}

/// Runs no guest code.
pub(crate) fn classify(cx: &mut Context, object: ObjectId) -> Kind {
    let cell = &cx.heap[object];
    if matches!(cell.data, ObjectData::Ordinary | ObjectData::Array { .. })
        || cell.is(ObjectFlags::ARGUMENTS)
        || cx.is_proxy(object)
        || modules::is_module_namespace(cx, object)
        || object == cx.global_object()
    {
        return Kind::Object;
    }
    if cx.slots::<ErrorData>(object).is_some() {
        Kind::Error
    } else if cx.slots::<PromiseData>(object).is_some() {
        Kind::Promise
    } else if let Some(kind) = cx.collection_kind(object.into()) {
        match kind {
            CollectionKind::Map | CollectionKind::Set => {
                Kind::Collection { is_map: kind == CollectionKind::Map }
            }
            CollectionKind::WeakMap => Kind::Opaque("a WeakMap"),
            CollectionKind::WeakSet => Kind::Opaque("a WeakSet"),
        }
    } else if let Some(&DateValue(time)) = cx.slots(object) {
        Kind::Date(time)
    } else if let Some((source, flags)) = source_and_flags(cx, object.into()) {
        Kind::RegExp { source, flags }
    } else if cx.slots::<Buffer>(object).is_some() {
        block(cx, object, 0, None).map_or_else(Kind::Opaque, Kind::Buffer)
    } else if let Some(&DataView { buffer, byte_offset, byte_end }) = cx.slots(object) {
        view(cx, "DataView", buffer, byte_offset, byte_end)
    } else if let ObjectData::TypedArray(array) = &cx.heap[object].data {
        let end = array
            .byte_end
            .unwrap_or(array.byte_offset + array.length() * array.element_type.size());
        view(
            cx,
            typed_array::class(array.element_type).name,
            array.buffer,
            array.byte_offset,
            Some(end),
        )
    } else if let Some(primitive) = cx.unwrap_primitive(object.into()) {
        Kind::Boxed(primitive)
    } else if let Some(platform) = cx.slots::<PlatformObject>(object) {
        Kind::Opaque(platform.description)
    } else {
        Kind::Opaque("an object with internal state")
    }
}

fn block(
    cx: &Context,
    buffer: ObjectId,
    start: usize,
    end: Option<usize>,
) -> Result<Block, &'static str> {
    let buffer = cx
        .slots::<Buffer>(buffer)
        .filter(|buffer| !buffer.is_detached)
        .ok_or("a detached buffer, or a view of one")?;
    let range = start..end.unwrap_or(buffer.length());
    if buffer.is_shared() {
        return Err("a SharedArrayBuffer, or a view of one");
    } else if buffer.bytes.borrow().get(range.clone()).is_none() {
        return Err("a view that is out of bounds");
    }
    Ok(Block { bytes: buffer.bytes.clone(), range, max_length: buffer.max_length })
}

fn view(
    cx: &Context,
    class: &'static str,
    buffer: ObjectId,
    start: usize,
    end: Option<usize>,
) -> Kind {
    block(cx, buffer, start, end).map_or_else(Kind::Opaque, |block| Kind::View {
        class,
        buffer,
        block,
    })
}

pub(crate) fn is_view(cx: &Context, object: ObjectId) -> bool {
    matches!(cx.heap[object].data, ObjectData::TypedArray(_))
}

pub(crate) fn typed_array_length(cx: &Context, object: ObjectId) -> usize {
    if let ObjectData::TypedArray(array) = &cx.heap[object].data { array.length() } else { 0 }
}

pub(super) fn new_buffer(
    cx: &mut Context,
    bytes: &[u8],
    max_length: Option<usize>,
) -> Completion<ObjectId> {
    cx.reserve(bytes.len())?;
    let mut buffer = Buffer::from(bytes.to_vec());
    buffer.max_length = max_length;
    Ok(buffer.into_object(cx))
}

/// The constructor is the intrinsic one, so no guest code runs.
pub(super) fn new_view(cx: &mut Context, class: &str, arguments: &[Value]) -> Completion<ObjectId> {
    let Some(constructor) = Intrinsic::from_name(class) else {
        return Err(cx.type_error(&format!("Cannot copy a {class}")));
    };
    let constructor = cx.intrinsic(constructor);
    cx.construct(constructor, arguments, constructor)
}
