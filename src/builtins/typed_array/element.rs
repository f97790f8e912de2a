//! Converting between values and the bytes of one element, for every element type.

use crate::builtins::float16;
use crate::heap::Value;
use crate::runtime::{Completion, Context, ElementType};
use num_traits::Signed;

/// An element's bytes as a little-endian integer, with zeros above them.
pub(crate) type Raw = u64;

pub(crate) fn is_bigint(element_type: ElementType) -> bool {
    matches!(element_type, ElementType::BigInt64 | ElementType::BigUint64)
}

pub(crate) fn is_float(element_type: ElementType) -> bool {
    matches!(element_type, ElementType::Float16 | ElementType::Float32 | ElementType::Float64)
}

pub(crate) fn load(bytes: &[u8]) -> Raw {
    bytes.iter().rfold(0, |raw, &byte| raw << 8 | Raw::from(byte))
}

pub(crate) fn store(bytes: &mut [u8], mut raw: Raw) {
    for byte in bytes {
        *byte = raw as u8;
        raw >>= 8;
    }
}

/// <https://tc39.es/ecma262/#sec-numerictorawbytes>, for a number and a type of numbers.
pub(super) fn number_to_raw(element_type: ElementType, number: Value) -> Raw {
    let mut bytes = [0; 8];
    match element_type.write(&mut bytes, 0, number) {
        Some(()) => Raw::from_le_bytes(bytes),
        None => float16::from_number(number.as_number().unwrap_or(f64::NAN)).into(),
    }
}

/// <https://tc39.es/ecma262/#sec-rawbytestonumeric>, for a type of numbers.
pub(super) fn raw_to_number(element_type: ElementType, raw: Raw) -> Value {
    element_type
        .read(&raw.to_le_bytes(), 0)
        .unwrap_or_else(|| float16::to_number(raw as u16).into())
}

/// Converts any value, and so may run guest code.
pub(crate) fn to_raw(cx: &mut Context, element_type: ElementType, value: Value) -> Completion<Raw> {
    if !is_bigint(element_type) {
        let number = if value.is_number() { value } else { cx.to_number(value)?.into() };
        return Ok(number_to_raw(element_type, number));
    }
    let Some(bigint) = cx.to_bigint(value)?.as_bigint() else { return Ok(0) };
    if let Some(short) = cx.heap[bigint].short() {
        return Ok(short as Raw);
    }
    let integer = cx.heap.bigint(bigint);
    let low = integer.iter_u64_digits().next().unwrap_or(0);
    Ok(if integer.is_negative() { low.wrapping_neg() } else { low })
}

pub(crate) fn to_value(cx: &mut Context, element_type: ElementType, raw: Raw) -> Value {
    let integer = match element_type {
        ElementType::BigInt64 => i128::from(raw.cast_signed()),
        ElementType::BigUint64 => i128::from(raw),
        _ => return raw_to_number(element_type, raw),
    };
    let bigint = cx.heap.new_short_bigint(integer);
    cx.root(bigint).into()
}
