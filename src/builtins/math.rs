//! The `Math` object. Its results come from `libm`, so they are the same on every host.

use super::float16;
use super::number::decompose;
use crate::heap::{Value, trace_fields};
use crate::runtime::numeric::exponentiate;
use crate::runtime::{Blueprint, Completion, Context, Member};
use crate::vm::Call;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::f64::consts;

macro_rules! unary {
    ($name:literal, $function:expr) => {
        Member::method($name, 1, |cx, call| apply(cx, call.arg(0), $function))
    };
}

/// For a function that leaves an integer as it is.
macro_rules! rounding {
    ($name:literal, $function:expr) => {
        Member::method($name, 1, |cx, call| {
            let value = call.arg(0);
            Ok(if value.is_int() { value } else { $function(number(cx, value)?).into() })
        })
    };
}

pub(super) static MATH: Blueprint = Blueprint::object(&[
    Member::Constant("E", Value::number(consts::E)),
    Member::Constant("LN10", Value::number(consts::LN_10)),
    Member::Constant("LN2", Value::number(consts::LN_2)),
    Member::Constant("LOG10E", Value::number(consts::LOG10_E)),
    Member::Constant("LOG2E", Value::number(consts::LOG2_E)),
    Member::Constant("PI", Value::number(consts::PI)),
    Member::Constant("SQRT1_2", Value::number(consts::FRAC_1_SQRT_2)),
    Member::Constant("SQRT2", Value::number(consts::SQRT_2)),
    Member::method("abs", 1, abs),
    unary!("acos", libm::acos),
    unary!("acosh", |x| if x < 1.0 { f64::NAN } else { libm::acosh(x) }),
    unary!("asin", libm::asin),
    unary!("asinh", libm::asinh),
    unary!("atan", libm::atan),
    Member::method("atan2", 2, |cx, call| apply_to_two(cx, call, libm::atan2)),
    unary!("atanh", libm::atanh),
    unary!("cbrt", libm::cbrt),
    rounding!("ceil", f64::ceil),
    Member::method("clz32", 1, |cx, call| Ok(cx.to_int32(call.arg(0))?.leading_zeros().into())),
    unary!("cos", libm::cos),
    unary!("cosh", cosh),
    unary!("exp", exp),
    unary!("expm1", libm::expm1),
    unary!("f16round", |x| float16::to_number(float16::from_number(x))),
    rounding!("floor", f64::floor),
    unary!("fround", |x| f64::from(x as f32)),
    Member::method("hypot", 2, hypot),
    Member::method("imul", 2, imul),
    unary!("log", libm::log),
    unary!("log10", libm::log10),
    unary!("log1p", libm::log1p),
    unary!("log2", libm::log2),
    Member::method("max", 2, max),
    Member::method("min", 2, min),
    Member::method("pow", 2, |cx, call| apply_to_two(cx, call, exponentiate)),
    Member::method("random", 0, |cx, _| Ok(random(cx).into())),
    rounding!("round", round),
    unary!("sign", |x| if x == 0.0 { x } else { x.signum() }),
    unary!("sin", libm::sin),
    unary!("sinh", sinh),
    Member::method("sqrt", 1, |cx, call| Ok(number(cx, call.arg(0))?.sqrt().into())),
    Member::method("sumPrecise", 1, sum_precise),
    unary!("tan", libm::tan),
    unary!("tanh", tanh),
    rounding!("trunc", f64::trunc),
    Member::string_tag("Math"),
]);

#[inline(always)]
fn number(cx: &mut Context, value: Value) -> Completion<f64> {
    value.as_number().map_or_else(|| cx.to_number(value), Ok)
}

#[inline(never)]
fn apply(cx: &mut Context, value: Value, function: fn(f64) -> f64) -> Completion<Value> {
    Ok(function(number(cx, value)?).into())
}

fn apply_to_two(cx: &mut Context, call: Call, function: fn(f64, f64) -> f64) -> Completion<Value> {
    Ok(function(number(cx, call.arg(0))?, number(cx, call.arg(1))?).into())
}

fn fold(
    cx: &mut Context,
    call: &Call,
    mut result: f64,
    combine: fn(f64, f64) -> f64,
) -> Completion<Value> {
    cx.charge_bytes(size_of_val(call.arguments_from(2)))?;
    for position in 0..call.arguments().len() {
        result = combine(result, number(cx, call.arg(position))?);
    }
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-math.abs>
fn abs(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(match call.arg(0).as_int() {
        Some(integer) => integer.unsigned_abs().into(),
        None => number(cx, call.arg(0))?.abs().into(),
    })
}

/// <https://tc39.es/ecma262/#sec-math.exp>
///
/// `libm` may be off in the last place, and is at 1, where the result can be held against `Math.E`.
fn exp(x: f64) -> f64 {
    if x == 1.0 { consts::E } else { libm::exp(x) }
}

/// Past this, e to the power of it is no longer finite.
const LARGEST_EXPONENT: f64 = 709.0;

/// <https://tc39.es/ecma262/#sec-math.cosh>, in agreement with [`exp`].
fn cosh(x: f64) -> f64 {
    if !(1.0..LARGEST_EXPONENT).contains(&x.abs()) {
        return libm::cosh(x);
    }
    let power = exp(x.abs());
    (power + 1.0 / power) / 2.0
}

/// <https://tc39.es/ecma262/#sec-math.sinh>. Far from zero, the smaller term is below the last place.
fn sinh(x: f64) -> f64 {
    if (22.0..LARGEST_EXPONENT).contains(&x.abs()) {
        (exp(x.abs()) / 2.0).copysign(x)
    } else {
        libm::sinh(x)
    }
}

/// <https://tc39.es/ecma262/#sec-math.tanh>. Near zero, `libm` can give more than `x`.
fn tanh(x: f64) -> f64 {
    if x.abs() < 1e-8 { x } else { libm::tanh(x) }
}

/// <https://tc39.es/ecma262/#sec-math.hypot>
fn hypot(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.charge_bytes(size_of_val(call.arguments()))?;
    let (mut pairwise, mut squares) = (0.0, 0.0);
    for position in 0..call.arguments().len() {
        let side = number(cx, call.arg(position))?;
        (pairwise, squares) = (libm::hypot(pairwise, side), squares + side * side);
    }
    // A root for each pair cannot overflow, but rounds each time, and so misses whole results.
    let is_direct = call.arguments().len() > 2 && (1e-290..f64::INFINITY).contains(&squares);
    Ok(if is_direct { squares.sqrt() } else { pairwise }.into())
}

/// <https://tc39.es/ecma262/#sec-math.imul>
fn imul(cx: &mut Context, call: Call) -> Completion<Value> {
    Ok(cx.to_int32(call.arg(0))?.wrapping_mul(cx.to_int32(call.arg(1))?).into())
}

#[inline(always)]
fn two_integers(call: &Call) -> Option<(i32, i32)> {
    let [left, right] = call.arguments() else { return None };
    left.as_int().zip(right.as_int())
}

/// NaN wins, and 0 is greater than -0.
fn greater(left: f64, right: f64) -> f64 {
    if left.is_nan() || left > right || (left == right && left.is_sign_positive()) {
        left
    } else {
        right
    }
}

/// <https://tc39.es/ecma262/#sec-math.max>
fn max(cx: &mut Context, call: Call) -> Completion<Value> {
    match two_integers(&call) {
        Some((left, right)) => Ok(left.max(right).into()),
        None => fold(cx, &call, f64::NEG_INFINITY, greater),
    }
}

/// <https://tc39.es/ecma262/#sec-math.min>
fn min(cx: &mut Context, call: Call) -> Completion<Value> {
    match two_integers(&call) {
        Some((left, right)) => Ok(left.min(right).into()),
        None => fold(cx, &call, f64::INFINITY, |left, right| -greater(-left, -right)),
    }
}

/// <https://tc39.es/ecma262/#sec-math.round>
fn round(number: f64) -> f64 {
    let ceiling = number.ceil();
    if ceiling - 0.5 > number { ceiling - 1.0 } else { ceiling }
}

/// The state of a SplitMix64 generator, once it has been seeded.
#[derive(Default)]
struct Random(Option<u64>);

trace_fields!(Random(no_cells));

/// <https://tc39.es/ecma262/#sec-math.random>
fn random(cx: &mut Context) -> f64 {
    let Some(state) = &mut cx.agent_state::<Random>().0 else {
        cx.agent_state::<Random>().0 = Some(cx.host.random_seed());
        return random(cx);
    };
    *state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let bits = (*state ^ *state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
}

/// <https://tc39.es/ecma262/#sec-math.sumprecise>
fn sum_precise(cx: &mut Context, call: Call) -> Completion<Value> {
    /// Every finite double is a whole number of 2^-SCALE.
    const SCALE: i32 = 1074;
    let mut sum = BigInt::ZERO;
    // Floating-point addition already has the rules for NaN, the infinities and the sign of zero.
    let mut special = -0.0;
    let items = cx.get_iterator(call.arg(0))?;
    cx.iterate(items, &mut |cx, item| {
        let Some(number) = item.as_number() else {
            return Err(cx.type_error_about("{} is not a number", item));
        };
        special += if number.is_finite() && number != 0.0 { 0.0 } else { number };
        if number.is_finite() {
            let (integer, twos) = decompose(number);
            let signed = if number < 0.0 { -(integer as i64) } else { integer as i64 };
            sum += BigInt::from(signed) << (twos + SCALE) as usize;
        }
        cx.charge(4)
    })?;
    let Some(zeros) = sum.trailing_zeros().filter(|_| special == 0.0) else {
        return Ok(special.into());
    };
    // Far below the last place, one bit is enough to break a tie.
    let dropped = sum.bits().saturating_sub(64);
    let top =
        (sum.magnitude() >> dropped as usize).to_u64().unwrap_or(0) | u64::from(zeros < dropped);
    let magnitude = libm::scalbn(top as f64, dropped as i32 - SCALE);
    Ok(if sum.is_negative() { -magnitude } else { magnitude }.into())
}
