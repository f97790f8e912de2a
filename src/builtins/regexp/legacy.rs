//! What the web keeps alive: `RegExp.$1` and its kin, and `RegExp.prototype.compile`.

use super::{source_and_flags, this_object};
use crate::builtins::string::piece;
use crate::heap::{JsString, Value};
use crate::runtime::{Completion, Context, Intrinsic, Member, RegExpData};
use crate::vm::Call;

#[derive(Clone, Copy)]
enum Part {
    Group(usize),
    LastGroup,
    Before,
    After,
}

macro_rules! statics {
    ($($name:literal => $part:expr,)*) => {
        &[
            Member::accessor("input", input, set_input),
            Member::accessor("$_", input, set_input),
            $(Member::getter($name, |cx, call| part_of_last_match(cx, call.this, $part))),*
        ]
    };
}

pub(super) static STATICS: &[Member] = statics! {
    "lastMatch" => Part::Group(0),
    "$&" => Part::Group(0),
    "lastParen" => Part::LastGroup,
    "$+" => Part::LastGroup,
    "leftContext" => Part::Before,
    "$`" => Part::Before,
    "rightContext" => Part::After,
    "$'" => Part::After,
    "$1" => Part::Group(1),
    "$2" => Part::Group(2),
    "$3" => Part::Group(3),
    "$4" => Part::Group(4),
    "$5" => Part::Group(5),
    "$6" => Part::Group(6),
    "$7" => Part::Group(7),
    "$8" => Part::Group(8),
    "$9" => Part::Group(9),
};

fn require_constructor(cx: &mut Context, this: Value) -> Completion<()> {
    if this == cx.intrinsic(Intrinsic::RegExp).into() {
        return Ok(());
    }
    Err(cx.type_error_about("The last match is known to RegExp itself, not to {}", this))
}

fn input(cx: &mut Context, call: Call) -> Completion<Value> {
    require_constructor(cx, call.this)?;
    Ok(cx.realm_regexps().input.unwrap_or(JsString::EMPTY).into())
}

fn set_input(cx: &mut Context, call: Call) -> Completion<Value> {
    require_constructor(cx, call.this)?;
    cx.realm_regexps().input = Some(cx.to_string(call.arg(0))?);
    Ok(Value::UNDEFINED)
}

#[inline(never)]
fn part_of_last_match(cx: &mut Context, this: Value, part: Part) -> Completion<Value> {
    require_constructor(cx, this)?;
    let subject = cx.realm_regexps().last_subject.unwrap_or(JsString::EMPTY);
    let text = cx.text(subject)?;
    let captures = &cx.realm_regexps().last_captures;
    let group = |number: usize| captures.get(number).cloned().flatten().unwrap_or_default();
    let range = match part {
        Part::Group(number) => group(number),
        Part::LastGroup => group(captures.len().max(2) - 1),
        Part::Before => 0..group(0).start,
        Part::After => group(0).end..text.len(),
    };
    Ok(piece(cx, &text, range))
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype.compile>
pub(super) fn compile(cx: &mut Context, call: Call) -> Completion<Value> {
    let (regexp, realm) = (this_object(cx, call.this)?, cx.realm());
    if cx.require_slots::<RegExpData>(call.this, "RegExp")?.legacy_realm != Some(realm) {
        return Err(cx.type_error("Cannot compile a RegExp of a subclass or of another realm"));
    }
    let data = match source_and_flags(cx, call.arg(0)) {
        None => cx.regexp_data(call.arg(0), call.arg(1))?,
        Some((source, flags)) if call.arg(1).is_undefined() => {
            cx.regexp_data(source.into(), flags.into())?
        }
        Some(_) => {
            return Err(cx.type_error("Cannot supply flags when compiling one RegExp from another"));
        }
    };
    *cx.require_slots(call.this, "RegExp")? = data;
    cx.set_last_index(regexp, 0)?;
    Ok(call.this)
}
