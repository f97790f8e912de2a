//! The global functions that test and parse numbers. `uri` has those that escape text.

pub(super) mod uri;

use super::string::count_while;
use crate::heap::{Text, Units, Value};
use crate::runtime::numeric::{from_binary_radix, is_white_space, string_to_number};
use crate::runtime::{Blueprint, Completion, Context, NativeFn, NativeFunction};
use crate::vm::Call;

pub(super) static IS_FINITE: Blueprint =
    function("isFinite", 1, |cx, call| Ok(cx.to_number(call.arg(0))?.is_finite().into()));
pub(super) static IS_NAN: Blueprint =
    function("isNaN", 1, |cx, call| Ok(cx.to_number(call.arg(0))?.is_nan().into()));
pub(super) static PARSE_FLOAT: Blueprint = function("parseFloat", 1, parse_float);
pub(super) static PARSE_INT: Blueprint = function("parseInt", 2, parse_int);

/// An integer with more digits than this is infinite in any radix.
const MOST_DIGITS: usize = 1100;

const fn function(name: &'static str, length: u8, body: NativeFn) -> Blueprint {
    Blueprint::function(NativeFunction::new(name, length, body), &[])
}

/// What is left of a text that is read from its start.
struct Rest<'a>(Units<'a>);

impl<'a> Rest<'a> {
    fn trimmed(cx: &mut Context, text: &'a Text) -> Completion<Rest<'a>> {
        let mut rest = Rest(text.units());
        rest.skip_while(cx, is_white_space)?;
        Ok(rest)
    }

    fn skip(&mut self, count: usize) {
        self.0 = self.0.slice(count..self.0.len());
    }

    fn skip_while(&mut self, cx: &mut Context, test: fn(u16) -> bool) -> Completion<usize> {
        count_while(cx, self.0.iter(), test).inspect(|&count| self.skip(count))
    }

    fn eat(&mut self, word: &str) -> bool {
        let is_next = self.0.slice(0..word.len().min(self.0.len())).equals_ascii(word);
        self.skip(if is_next { word.len() } else { 0 });
        is_next
    }

    fn sign(&mut self) -> f64 {
        if !self.eat("+") && self.eat("-") { -1.0 } else { 1.0 }
    }
}

fn is_digit(unit: u16) -> bool {
    (0x30..=0x39).contains(&unit)
}

/// <https://tc39.es/ecma262/#sec-parsefloat-string>
fn parse_float(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = cx.to_text(call.arg(0))?;
    let mut rest = Rest::trimmed(cx, &text)?;
    let sign = rest.sign();
    if rest.eat("Infinity") {
        return Ok((sign * f64::INFINITY).into());
    }
    let start = rest.0;
    let mut digit_count = rest.skip_while(cx, is_digit)?;
    if rest.eat(".") {
        digit_count += rest.skip_while(cx, is_digit)?;
    }
    if digit_count == 0 {
        return Ok(Value::NAN);
    }
    let mut unused = rest.0.len();
    if rest.eat("e") || rest.eat("E") {
        rest.sign();
        if rest.skip_while(cx, is_digit)? > 0 {
            unused = rest.0.len();
        }
    }
    let literal = start.slice(0..start.len() - unused);
    cx.reserve(literal.len() * 4)?;
    Ok((sign * string_to_number(literal)).into())
}

/// <https://tc39.es/ecma262/#sec-parseint-string-radix>
fn parse_int(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.arg(0).is_int() && (call.arg(1).is_undefined() || call.arg(1) == Value::int(10)) {
        return Ok(call.arg(0));
    }
    let text = cx.to_text(call.arg(0))?;
    let wanted = cx.to_uint32(call.arg(1))?;
    let mut rest = Rest::trimmed(cx, &text)?;
    let sign = rest.sign();
    let radix = match wanted {
        0 | 16 if rest.eat("0x") || rest.eat("0X") => 16,
        0 => 10,
        2..=36 => wanted,
        _ => return Ok(Value::NAN),
    };
    let zeros = rest.skip_while(cx, |unit| unit == u16::from(b'0'))?;
    let digits = rest
        .0
        .iter()
        .map_while(|unit| char::from_u32(unit.into())?.to_digit(radix))
        .take(MOST_DIGITS);
    let count = digits.clone().count();
    cx.charge_bytes(count * 4)?;
    let magnitude = match count {
        0 if zeros == 0 => f64::NAN,
        16.. if radix == 10 => string_to_number(rest.0.slice(0..count)),
        10.. if radix.is_power_of_two() => from_binary_radix(digits, radix),
        _ => digits.fold(0.0, |sum, digit| sum * f64::from(radix) + f64::from(digit)),
    };
    Ok((sign * magnitude).into())
}
