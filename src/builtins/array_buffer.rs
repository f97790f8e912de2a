//! `ArrayBuffer` and `SharedArrayBuffer`, which differ little but in what they refuse.

use super::atomics::WaiterList;
use crate::heap::{InternalSlots, ObjectData, ObjectId, Value, trace_fields};
use crate::runtime::{Blueprint, Bytes, Completion, Context, Intrinsic, Member, Throw, Window};
use crate::vm::Call;
use std::rc::Rc;

const MAX_BYTE_LENGTH: u64 = (1 << 31) - 1;

/// The slots of either kind of buffer. A clone of a shared one can be given to another agent.
#[derive(Clone, Default)]
pub(crate) struct Buffer {
    pub bytes: Bytes,
    /// `None` if the length is fixed.
    pub max_length: Option<usize>,
    /// Only a shared buffer has them.
    pub(super) waiters: Option<Rc<WaiterList>>,
    pub is_detached: bool,
}

trace_fields!(Buffer {} no_cells { bytes, max_length, waiters, is_detached });
impl InternalSlots for Buffer {}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Plain,
    Shared,
}

impl Kind {
    fn name(self) -> &'static str {
        if self == Kind::Shared { "SharedArrayBuffer" } else { "ArrayBuffer" }
    }

    fn constructor_and_prototype(self) -> (Intrinsic, Intrinsic) {
        match self {
            Kind::Plain => (Intrinsic::ArrayBuffer, Intrinsic::ArrayBufferPrototype),
            Kind::Shared => (Intrinsic::SharedArrayBuffer, Intrinsic::SharedArrayBufferPrototype),
        }
    }
}

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "ArrayBuffer",
    1,
    |cx, call| construct(cx, call, Kind::Plain),
    &[
        Member::prototype(Intrinsic::ArrayBufferPrototype),
        Member::method("isView", 1, is_view),
        Member::SPECIES,
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::ArrayBuffer),
    Member::getter("byteLength", |cx, call| {
        Ok(require(cx, call.this, Kind::Plain)?.length().into())
    }),
    Member::getter("detached", |cx, call| {
        Ok(require(cx, call.this, Kind::Plain)?.is_detached.into())
    }),
    Member::getter("maxByteLength", |cx, call| {
        Ok(require(cx, call.this, Kind::Plain)?.capacity().into())
    }),
    Member::getter("resizable", |cx, call| {
        Ok(require(cx, call.this, Kind::Plain)?.max_length.is_some().into())
    }),
    Member::method("resize", 1, |cx, call| resize(cx, call, Kind::Plain)),
    Member::method("slice", 2, |cx, call| slice(cx, call, Kind::Plain)),
    Member::method("transfer", 0, |cx, call| array_buffer_copy_and_detach(cx, call, true)),
    Member::method("transferToFixedLength", 0, |cx, call| {
        array_buffer_copy_and_detach(cx, call, false)
    }),
    Member::string_tag("ArrayBuffer"),
]);

pub(super) static SHARED_CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "SharedArrayBuffer",
    1,
    |cx, call| construct(cx, call, Kind::Shared),
    &[Member::prototype(Intrinsic::SharedArrayBufferPrototype), Member::SPECIES],
);

pub(super) static SHARED_PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::SharedArrayBuffer),
    Member::getter("byteLength", |cx, call| {
        Ok(require(cx, call.this, Kind::Shared)?.length().into())
    }),
    Member::method("grow", 1, |cx, call| resize(cx, call, Kind::Shared)),
    Member::getter("growable", |cx, call| {
        Ok(require(cx, call.this, Kind::Shared)?.max_length.is_some().into())
    }),
    Member::getter("maxByteLength", |cx, call| {
        Ok(require(cx, call.this, Kind::Shared)?.capacity().into())
    }),
    Member::method("slice", 2, |cx, call| slice(cx, call, Kind::Shared)),
    Member::string_tag("SharedArrayBuffer"),
]);

impl Buffer {
    pub fn length(&self) -> usize {
        self.bytes.borrow().len()
    }

    pub fn is_shared(&self) -> bool {
        self.waiters.is_some()
    }

    fn kind(&self) -> Kind {
        if self.is_shared() { Kind::Shared } else { Kind::Plain }
    }

    fn capacity(&self) -> usize {
        self.max_length.filter(|_| !self.is_detached).unwrap_or(self.length())
    }

    /// A buffer of zeros, of a fixed length.
    pub fn zeroed(cx: &mut Context, length: u64) -> Completion<Buffer> {
        let (buffer, length) = (Buffer::default(), allowed_length(cx, length)?);
        buffer.set_length(cx, length)?;
        Ok(buffer)
    }

    fn set_length(&self, cx: &mut Context, length: usize) -> Completion<()> {
        let (old_length, old_capacity) = (self.length(), self.bytes.borrow().capacity());
        if length > old_capacity {
            let capacity =
                (old_capacity + old_capacity / 2).min(self.max_length.unwrap_or(0)).max(length);
            cx.reserve(capacity)?;
            if self.bytes.borrow_mut().try_reserve_exact(capacity - old_length).is_err() {
                return Err(allocation_failure(cx));
            }
        } else {
            cx.charge_bytes(length.saturating_sub(old_length))?;
        }
        Window::outdate_views_of(&self.bytes);
        let mut bytes = self.bytes.borrow_mut();
        bytes.resize(length, 0);
        if length < old_capacity / 2 {
            bytes.shrink_to_fit();
        }
        Ok(())
    }

    /// An `ArrayBuffer` or `SharedArrayBuffer` of the current realm.
    pub fn into_object(self, cx: &mut Context) -> ObjectId {
        let prototype = cx.intrinsic(self.kind().constructor_and_prototype().1);
        cx.new_with_slots(Some(prototype), self)
    }
}

impl From<Vec<u8>> for Buffer {
    fn from(bytes: Vec<u8>) -> Buffer {
        Buffer { bytes: Rc::new(bytes.into()), ..Buffer::default() }
    }
}

fn allocation_failure(cx: &mut Context) -> Throw {
    cx.range_error("Array buffer allocation failed")
}

fn allowed_length(cx: &mut Context, length: u64) -> Completion<usize> {
    if length <= MAX_BYTE_LENGTH { Ok(length as usize) } else { Err(allocation_failure(cx)) }
}

fn require(cx: &mut Context, value: Value, kind: Kind) -> Completion<Buffer> {
    let buffer = cx.slots::<Buffer>(value).filter(|buffer| buffer.kind() == kind).cloned();
    buffer.ok_or_else(|| cx.incompatible_receiver(kind.name(), value))
}

/// Either kind of buffer, as it is now.
pub(super) fn require_attached(cx: &mut Context, value: Value) -> Completion<Buffer> {
    match cx.slots::<Buffer>(value) {
        Some(buffer) if !buffer.is_detached => Ok(buffer.clone()),
        Some(_) => Err(cx.type_error("The ArrayBuffer is detached")),
        None => Err(cx.type_error_about("{} is not an ArrayBuffer", value)),
    }
}

/// <https://tc39.es/ecma262/#sec-detacharraybuffer>; gives the bytes that it held.
pub(crate) fn detach_array_buffer(cx: &mut Context, value: Value) -> Completion<Vec<u8>> {
    require(cx, value, Kind::Plain)?;
    let buffer = cx.require_slots::<Buffer>(value, "ArrayBuffer")?;
    buffer.is_detached = true;
    Window::outdate_views_of(&buffer.bytes);
    Ok(buffer.bytes.take())
}

pub(super) fn require_new_target(cx: &mut Context, call: &Call, name: &str) -> Completion<()> {
    match call.new_target {
        Some(_) => Ok(()),
        None => Err(cx.type_error(&["Constructor ", name, " requires 'new'"].concat())),
    }
}

pub(super) fn optional_index(
    cx: &mut Context,
    value: Value,
    what: &str,
) -> Completion<Option<u64>> {
    (!value.is_undefined()).then(|| cx.to_index(value, what)).transpose()
}

/// <https://tc39.es/ecma262/#sec-arraybuffer-length>
fn construct(cx: &mut Context, call: Call, kind: Kind) -> Completion<Value> {
    require_new_target(cx, &call, kind.name())?;
    let length = cx.to_index(call.arg(0), "array buffer length")?;
    let mut max_length = None;
    if let Some(options) = call.arg(1).as_object() {
        let key = cx.key("maxByteLength");
        let option = cx.get(options, key)?;
        max_length = optional_index(cx, option, "array buffer max length")?;
    }
    if max_length.is_some_and(|max_length| length > max_length) {
        return Err(cx.range_error("The length of the buffer exceeds its maxByteLength"));
    }
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, kind.constructor_and_prototype().1)?;
    let buffer = Buffer {
        max_length: max_length.map(|length| allowed_length(cx, length)).transpose()?,
        waiters: (kind == Kind::Shared).then(Rc::default),
        ..Buffer::zeroed(cx, length)?
    };
    Ok(cx.new_with_slots(Some(prototype), buffer).into())
}

/// <https://tc39.es/ecma262/#sec-arraybuffer.isview>
fn is_view(cx: &mut Context, call: Call) -> Completion<Value> {
    let is_typed_array = call
        .arg(0)
        .as_object()
        .is_some_and(|object| matches!(cx.heap[object].data, ObjectData::TypedArray(_)));
    Ok((is_typed_array || cx.slots::<super::data_view::DataView>(call.arg(0)).is_some()).into())
}

/// <https://tc39.es/ecma262/#sec-arraybuffer.prototype.resize>, and `grow`.
fn resize(cx: &mut Context, call: Call, kind: Kind) -> Completion<Value> {
    let Some(max_length) = require(cx, call.this, kind)?.max_length else {
        return Err(cx.type_error("The length of the buffer is fixed"));
    };
    let length = cx.to_index(call.arg(0), "array buffer length")?;
    let buffer = require_attached(cx, call.this)?;
    let least = if kind == Kind::Shared { buffer.length() } else { 0 };
    if !(least as u64..=max_length as u64).contains(&length) {
        return Err(cx.range_error("The new length of the buffer is out of range"));
    }
    buffer.set_length(cx, length as usize).map(|()| Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-arraybuffer.prototype.slice>
fn slice(cx: &mut Context, call: Call, kind: Kind) -> Completion<Value> {
    require(cx, call.this, kind)?;
    let length = require_attached(cx, call.this)?.length() as u64;
    let start = cx.relative_index(call.arg(0), length)? as usize;
    let count = (cx.relative_end(call.arg(1), length)? as usize).saturating_sub(start);
    let object = cx.require_object(call.this)?;
    let constructor = cx.species_constructor(object, kind.constructor_and_prototype().0)?;
    let result = cx.construct(constructor, &[count.into()], constructor)?.into();
    cx.charge_bytes(count)?;
    let (target, source) = (require_attached(cx, result)?, require_attached(cx, call.this)?);
    if target.kind() != kind || Rc::ptr_eq(&target.bytes, &source.bytes) || target.length() < count
    {
        return Err(cx.type_error(
            "The species constructor must make a new buffer of the same kind, with room enough",
        ));
    }
    let source = source.bytes.borrow();
    let copied = source.get(start..source.len().min(start + count)).unwrap_or_default();
    target.bytes.borrow_mut()[..copied.len()].copy_from_slice(copied);
    Ok(result)
}

/// <https://tc39.es/ecma262/#sec-arraybuffercopyanddetach>
fn array_buffer_copy_and_detach(
    cx: &mut Context,
    call: Call,
    stays_resizable: bool,
) -> Completion<Value> {
    require(cx, call.this, Kind::Plain)?;
    let length = optional_index(cx, call.arg(0), "array buffer length")?;
    let source = require_attached(cx, call.this)?;
    let length = allowed_length(cx, length.unwrap_or(source.length() as u64))?;
    let max_length = source.max_length.filter(|_| stays_resizable);
    if max_length.is_some_and(|max_length| length > max_length) {
        return Err(cx.range_error("The length of the buffer exceeds its maxByteLength"));
    }
    source.set_length(cx, length)?;
    let moved = Buffer { max_length, ..detach_array_buffer(cx, call.this)?.into() };
    Ok(moved.into_object(cx).into())
}
