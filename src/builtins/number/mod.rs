//! The `Number` constructor and prototype.

mod format;

pub(super) use format::decompose;

use super::locale;
use crate::heap::Value;
use crate::runtime::numeric::MAX_SAFE_INTEGER;
use crate::runtime::{Base, Blueprint, Completion, Context, Intrinsic, Member, PrimitiveWrapper};
use crate::vm::Call;
use num_traits::ToPrimitive;

const MAX_SAFE: f64 = MAX_SAFE_INTEGER as f64;
/// The steps charged for working out all the decimal digits of a double.
const EXACT_DIGITS_COST: usize = 64;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Number",
    1,
    construct,
    &[
        Member::prototype(Intrinsic::NumberPrototype),
        Member::Constant("EPSILON", Value::number(f64::EPSILON)),
        Member::Constant("MAX_SAFE_INTEGER", Value::number(MAX_SAFE)),
        Member::Constant("MAX_VALUE", Value::number(f64::MAX)),
        Member::Constant("MIN_SAFE_INTEGER", Value::number(-MAX_SAFE)),
        Member::Constant("MIN_VALUE", Value::number(f64::from_bits(1))),
        Member::Constant("NaN", Value::NAN),
        Member::Constant("NEGATIVE_INFINITY", Value::number(f64::NEG_INFINITY)),
        Member::Constant("POSITIVE_INFINITY", Value::number(f64::INFINITY)),
        Member::method("isFinite", 1, |_, call| test(call, f64::is_finite)),
        Member::method("isInteger", 1, |_, call| test(call, is_integer)),
        Member::method("isNaN", 1, |_, call| test(call, f64::is_nan)),
        Member::method("isSafeInteger", 1, |_, call| {
            test(call, |number| is_integer(number) && number.abs() <= MAX_SAFE)
        }),
        Member::intrinsic("parseFloat", Intrinsic::ParseFloat),
        Member::intrinsic("parseInt", Intrinsic::ParseInt),
    ],
);

pub(super) static PROTOTYPE: Blueprint = Blueprint {
    base: Base::Custom(|cx, prototype| {
        cx.new_with_slots(prototype, PrimitiveWrapper(Value::int(0)))
    }),
    inherits: Some(Intrinsic::ObjectPrototype),
    members: &[
        Member::constructor(Intrinsic::Number),
        Member::method("toExponential", 1, to_exponential),
        Member::method("toFixed", 1, to_fixed),
        Member::method("toLocaleString", 0, locale::number),
        Member::method("toPrecision", 1, to_precision),
        Member::method("toString", 1, to_string),
        Member::method("valueOf", 0, |cx, call| this_number_value(cx, call.this).map(Value::from)),
    ],
};

pub(super) fn is_integer(number: f64) -> bool {
    number.fract() == 0.0
}

fn test(call: Call, predicate: fn(f64) -> bool) -> Completion<Value> {
    Ok(call.arg(0).as_number().is_some_and(predicate).into())
}

/// <https://tc39.es/ecma262/#sec-number-constructor-number-value>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let numeric =
        if call.arguments().is_empty() { Value::int(0) } else { cx.to_numeric(call.arg(0))? };
    let number =
        numeric.as_bigint().map_or(numeric, |bigint| cx.heap.bigint(bigint).to_f64().into());
    if call.new_target.is_none() {
        return Ok(number);
    }
    let prototype =
        cx.get_prototype_from_constructor(call.new_target, Intrinsic::NumberPrototype)?;
    Ok(cx.new_with_slots(Some(prototype), PrimitiveWrapper(number)).into())
}

/// <https://tc39.es/ecma262/#sec-thisnumbervalue>
pub(super) fn this_number_value(cx: &mut Context, this: Value) -> Completion<f64> {
    let number = cx.unwrap_primitive(this).and_then(Value::as_number);
    number.ok_or_else(|| cx.incompatible_receiver("Number", this))
}

fn digit_count(cx: &mut Context, count: f64, least: u8, method: &str) -> Completion<usize> {
    if !(f64::from(least)..=100.0).contains(&count) {
        let least = if least == 0 { "0" } else { "1" };
        return Err(
            cx.range_error(&[method, "() argument must be between ", least, " and 100"].concat())
        );
    }
    Ok(count as usize)
}

fn with_sign(cx: &mut Context, number: f64, mut magnitude: String) -> Completion<Value> {
    if number < 0.0 {
        magnitude.insert(0, '-');
    }
    cx.charge(magnitude.len())?;
    Ok(cx.new_string(&magnitude).into())
}

/// <https://tc39.es/ecma262/#sec-number.prototype.toexponential>
fn to_exponential(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = this_number_value(cx, call.this)?;
    let count = cx.to_integer_or_infinity(call.arg(0))?;
    if !number.is_finite() {
        return Ok(cx.number_to_string(number).into());
    }
    let count = digit_count(cx, count, 0, "toExponential")?;
    cx.charge(EXACT_DIGITS_COST)?;
    let count = (!call.arg(0).is_undefined()).then_some(count + 1);
    with_sign(cx, number, format::exponential(number.abs(), count))
}

/// <https://tc39.es/ecma262/#sec-number.prototype.tofixed>
fn to_fixed(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = this_number_value(cx, call.this)?;
    let count = cx.to_integer_or_infinity(call.arg(0))?;
    let count = digit_count(cx, count, 0, "toFixed")?;
    if number.abs() < 1e21 {
        return with_sign(cx, number, format::fixed(number.abs(), count));
    }
    Ok(cx.number_to_string(number).into())
}

/// <https://tc39.es/ecma262/#sec-number.prototype.toprecision>
fn to_precision(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = this_number_value(cx, call.this)?;
    let count = cx.to_integer_or_infinity(call.arg(0))?;
    if call.arg(0).is_undefined() || !number.is_finite() {
        return Ok(cx.number_to_string(number).into());
    }
    let count = digit_count(cx, count, 1, "toPrecision")?;
    cx.charge(EXACT_DIGITS_COST)?;
    with_sign(cx, number, format::precision(number.abs(), count))
}

pub(super) fn to_radix(cx: &mut Context, value: Value) -> Completion<u32> {
    let radix = if value.is_undefined() { 10 } else { cx.to_number(value)? as u32 };
    if !(2..=36).contains(&radix) {
        return Err(cx.range_error("toString() radix must be between 2 and 36"));
    }
    Ok(radix)
}

/// <https://tc39.es/ecma262/#sec-number.prototype.tostring>
fn to_string(cx: &mut Context, call: Call) -> Completion<Value> {
    let number = this_number_value(cx, call.this)?;
    let radix = to_radix(cx, call.arg(0))?;
    if radix == 10 || !number.is_finite() {
        return Ok(cx.number_to_string(number).into());
    }
    with_sign(cx, number, format::in_radix(number.abs(), radix))
}
