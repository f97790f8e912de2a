//! The built-in classes whose instances have a copy: how to read one, and how to make one.

use crate::builtins::CollectionKind;
use crate::heap::{JsString, ObjectData, ObjectFlags, ObjectId, Value};
use crate::runtime::{Bytes, Completion, Context, ErrorData, PromiseData};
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
pub(crate) fn classify(cx: &mut Context, object: ObjectId) -> Completion<Kind> {
    let cell = &cx.heap[object];
    if matches!(cell.data, ObjectData::Ordinary | ObjectData::Array { .. })
        || cell.is(ObjectFlags::ARGUMENTS)
        || cx.is_proxy(object)
        || cx.is_module_namespace(object)
        || object == cx.global_object()
    {
        return Ok(Kind::Object);
    }
    Ok(if cx.slots::<ErrorData>(object).is_some() {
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
    } else if let Some(primitive) = cx.unwrap_primitive(object.into()) {
        Kind::Boxed(primitive)
    } else {
        Kind::Opaque("an object with internal state")
    })
}

pub(crate) fn is_view(cx: &Context, object: ObjectId) -> bool {
    matches!(cx.heap[object].data, ObjectData::TypedArray(_))
}

pub(crate) fn typed_array_length(cx: &Context, object: ObjectId) -> usize {
    if let ObjectData::TypedArray(array) = &cx.heap[object].data { array.length() } else { 0 }
}

fn unwritten<T>(cx: &mut Context) -> Completion<T> {
    Err(cx.type_error("This kind of value cannot be copied yet"))
}

pub(crate) fn date_text(cx: &mut Context, _time: f64) -> Completion<String> {
    unwritten(cx)
}

pub(super) fn new_date(cx: &mut Context, _time: f64) -> ObjectId {
    cx.new_plain_object()
}

pub(super) fn new_buffer(cx: &mut Context, _: &[u8], _: Option<usize>) -> Completion<ObjectId> {
    unwritten(cx)
}

pub(super) fn new_view(cx: &mut Context, _: &str, _: Value) -> Completion<ObjectId> {
    unwritten(cx)
}
