//! `DataView`: reading and writing a buffer at any offset, in either byte order.

use super::array_buffer::{Buffer, optional_index, require_attached, require_new_target};
use super::typed_array::element::{self, Raw};
use crate::heap::{InternalSlots, ObjectId, Value, trace_fields};
use crate::runtime::{Blueprint, Completion, Context, ElementType, Intrinsic, Member, Throw};
use crate::vm::Call;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(crate) struct DataView {
    pub buffer: ObjectId,
    pub byte_offset: usize,
    /// `None` if the view tracks its buffer's length.
    pub byte_end: Option<usize>,
}

trace_fields!(DataView { buffer } no_cells { byte_offset, byte_end });
impl InternalSlots for DataView {}

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "DataView",
    1,
    construct,
    &[Member::prototype(Intrinsic::DataViewPrototype)],
);

macro_rules! members {
    ($($element:ident)*) => {
        &[
            Member::constructor(Intrinsic::DataView),
            Member::getter("buffer", |cx, call| Ok(this_view(cx, call.this)?.buffer.into())),
            Member::getter("byteLength", |cx, call| Ok(this_range(cx, call.this)?.len().into())),
            Member::getter("byteOffset", |cx, call| Ok(this_range(cx, call.this)?.start.into())),
            $(
                Member::method(concat!("get", stringify!($element)), 1, |cx, call| get_view_value(cx, call, ElementType::$element)),
                Member::method(concat!("set", stringify!($element)), 2, |cx, call| set_view_value(cx, call, ElementType::$element)),
            )*
            Member::string_tag("DataView"),
        ]
    };
}

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(
    members!(Int8 Uint8 Int16 Uint16 Int32 Uint32 Float16 Float32 Float64 BigInt64 BigUint64),
);

impl DataView {
    /// The buffer and the part of it in view. `None` if it is detached or has shrunk too far.
    pub fn bounds(self, cx: &Context) -> Option<(&Buffer, Range<usize>)> {
        let buffer = cx.slots::<Buffer>(self.buffer).filter(|buffer| !buffer.is_detached)?;
        let range = self.byte_offset..self.byte_end.unwrap_or(buffer.length());
        (range.start <= range.end && range.end <= buffer.length()).then_some((buffer, range))
    }
}

/// <https://tc39.es/ecma262/#sec-dataview-buffer-byteoffset-bytelength>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    require_new_target(cx, &call, "DataView")?;
    let Some(object) =
        call.arg(0).as_object().filter(|&object| cx.slots::<Buffer>(object).is_some())
    else {
        return Err(cx.type_error_about("{} is not an ArrayBuffer", call.arg(0)));
    };
    let require_within = |cx: &mut Context, end: u64, length: usize| {
        if end <= length as u64 { Ok(end as usize) } else { Err(outside(cx)) }
    };
    let offset = cx.to_index(call.arg(1), "DataView offset")?;
    let buffer = require_attached(cx, call.arg(0))?;
    let available = buffer.length();
    let byte_offset = require_within(cx, offset, available)?;
    let byte_end = match optional_index(cx, call.arg(2), "DataView length")? {
        Some(length) => Some(require_within(cx, offset + length, available)?),
        None => buffer.max_length.is_none().then_some(available),
    };
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::DataViewPrototype)?;
    let available = require_attached(cx, call.arg(0))?.length();
    require_within(cx, byte_end.unwrap_or(byte_offset) as u64, available)?;
    Ok(cx
        .new_with_slots(Some(prototype), DataView { buffer: object, byte_offset, byte_end })
        .into())
}

fn outside(cx: &mut Context) -> Throw {
    cx.range_error("Offset is outside the bounds of the DataView")
}

fn this_view(cx: &mut Context, this: Value) -> Completion<DataView> {
    cx.require_slots(this, "DataView").copied()
}

fn out_of_bounds(cx: &mut Context) -> Throw {
    cx.type_error("The DataView is detached or out of bounds")
}

fn this_range(cx: &mut Context, this: Value) -> Completion<Range<usize>> {
    let range = this_view(cx, this)?.bounds(cx).map(|(_, range)| range);
    range.ok_or_else(|| out_of_bounds(cx))
}

fn to_offset(cx: &mut Context, value: Value) -> Completion<u64> {
    match value.as_int() {
        Some(offset @ 0..) => Ok(offset as u64),
        _ => cx.to_index(value, "DataView offset"),
    }
}

/// Gives `body` the bytes of one element.
fn access<T>(
    cx: &mut Context,
    view: DataView,
    offset: u64,
    size: usize,
    body: impl FnOnce(&mut [u8]) -> T,
) -> Completion<T> {
    let Some((buffer, range)) = view.bounds(cx) else { return Err(out_of_bounds(cx)) };
    if offset + size as u64 > range.len() as u64 {
        return Err(outside(cx));
    }
    Ok(body(&mut buffer.bytes.borrow_mut()[range.start + offset as usize..][..size]))
}

fn in_order(cx: &Context, raw: Raw, size: usize, is_little_endian: Value) -> Raw {
    if cx.heap.to_boolean(is_little_endian) { raw } else { raw.swap_bytes() >> (64 - 8 * size) }
}

/// <https://tc39.es/ecma262/#sec-getviewvalue>
#[inline(never)]
fn get_view_value(cx: &mut Context, call: Call, element_type: ElementType) -> Completion<Value> {
    let (view, offset) = (this_view(cx, call.this)?, to_offset(cx, call.arg(0))?);
    let raw = access(cx, view, offset, element_type.size(), |bytes| element::load(bytes))?;
    Ok(element::to_value(cx, element_type, in_order(cx, raw, element_type.size(), call.arg(1))))
}

/// <https://tc39.es/ecma262/#sec-setviewvalue>
#[inline(never)]
fn set_view_value(cx: &mut Context, call: Call, element_type: ElementType) -> Completion<Value> {
    let (view, offset) = (this_view(cx, call.this)?, to_offset(cx, call.arg(0))?);
    let raw = element::to_raw(cx, element_type, call.arg(1))?;
    let raw = in_order(cx, raw, element_type.size(), call.arg(2));
    access(cx, view, offset, element_type.size(), |bytes| element::store(bytes, raw))?;
    Ok(Value::UNDEFINED)
}
