//! The `BigInt` constructor and prototype.

use super::locale;
use super::number::{is_integer, to_radix};
use crate::heap::{BigIntId, Value};
use crate::runtime::{
    Blueprint, Completion, Context, ErrorKind, Hint, Intrinsic, MAX_BIGINT_BITS, Member,
};
use crate::vm::Call;
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed};

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "BigInt",
    1,
    convert,
    &[
        Member::prototype(Intrinsic::BigIntPrototype),
        Member::method("asIntN", 2, |cx, call| wrap(cx, call, true)),
        Member::method("asUintN", 2, |cx, call| wrap(cx, call, false)),
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::BigInt),
    Member::method("toLocaleString", 0, locale::bigint),
    Member::method("toString", 0, to_string),
    Member::method("valueOf", 0, |cx, call| this_bigint_value(cx, call.this).map(Value::from)),
    Member::string_tag("BigInt"),
]);

/// <https://tc39.es/ecma262/#sec-bigint-constructor-number-value>
fn convert(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.new_target.is_some() {
        return Err(cx.type_error("BigInt is not a constructor"));
    }
    let primitive = cx.to_primitive(call.arg(0), Hint::Number)?;
    let Some(number) = primitive.as_number() else { return cx.to_bigint(primitive) };
    if let Some(integer) = primitive.as_int() {
        return cx.new_short_bigint(integer.into());
    }
    match BigInt::from_f64(number).filter(|_| is_integer(number)) {
        Some(integer) => cx.new_bigint(integer),
        None => {
            let template =
                "The number {} cannot be converted to a BigInt because it is not an integer";
            Err(cx.error_about(ErrorKind::Range, template, &[primitive]))
        }
    }
}

/// <https://tc39.es/ecma262/#sec-bigint.asintn>, and `asUintN`.
fn wrap(cx: &mut Context, call: Call, signed: bool) -> Completion<Value> {
    let bits = cx.to_index(call.arg(0), "number of bits")?;
    let converted = cx.to_bigint(call.arg(1))?;
    let bigint = this_bigint_value(cx, converted)?;
    if let Some(short) = cx.heap[bigint].short().filter(|_| (1..128).contains(&bits)) {
        let (high, spare) = (short << (128 - bits), 128 - bits);
        let low =
            if signed { high >> spare } else { (high.cast_unsigned() >> spare).cast_signed() };
        return cx.new_short_bigint(low);
    }
    let value = cx.heap.bigint(bigint);
    if bits > value.bits() && (signed || !value.is_negative()) {
        return Ok(converted);
    }
    if bits > MAX_BIGINT_BITS {
        return Err(cx.bigint_too_large());
    }
    cx.charge_bytes((bits + value.bits()) as usize / 8)?;
    let modulus = BigInt::from(1) << bits as usize;
    let low = &*value & &(&modulus - &BigInt::from(1));
    cx.new_bigint(if signed && bits > 0 && low.bit(bits - 1) { &low - &modulus } else { low })
}

/// <https://tc39.es/ecma262/#sec-thisbigintvalue>
pub(super) fn this_bigint_value(cx: &mut Context, this: Value) -> Completion<BigIntId> {
    let bigint = cx.unwrap_primitive(this).and_then(Value::as_bigint);
    bigint.ok_or_else(|| cx.incompatible_receiver("BigInt", this))
}

/// <https://tc39.es/ecma262/#sec-bigint.prototype.tostring>
fn to_string(cx: &mut Context, call: Call) -> Completion<Value> {
    let bigint = this_bigint_value(cx, call.this)?;
    let radix = to_radix(cx, call.arg(0))?;
    cx.bigint_to_string(bigint, radix).map(Value::from)
}
