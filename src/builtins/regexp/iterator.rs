//! `RegExp.prototype[Symbol.matchAll]`, and the RegExp String Iterator objects that it makes.

use super::{
    Modes, exec_method, observe_flags, regexp_and_string, require_exec_result,
    step_past_empty_match,
};
use crate::heap::{InternalSlots, Value, names, trace_fields};
use crate::runtime::{Blueprint, Completion, Context, Intrinsic, Member};
use crate::vm::Call;

const CLASS: &str = "RegExp String Iterator";

#[derive(Clone, Copy)]
struct RegExpStringIterator {
    regexp: Value,
    string: Value,
    modes: Modes,
    is_done: bool,
}

trace_fields!(RegExpStringIterator { regexp, string } no_cells { modes, is_done });
impl InternalSlots for RegExpStringIterator {}

pub(in crate::builtins) static PROTOTYPE: Blueprint =
    Blueprint::object(&[Member::method("next", 0, next), Member::string_tag(CLASS)])
        .inheriting(Intrinsic::IteratorPrototype);

/// <https://tc39.es/ecma262/#sec-regexp-prototype-%symbol.matchall%>
pub(super) fn match_all(cx: &mut Context, call: Call) -> Completion<Value> {
    let (original, string) = regexp_and_string(cx, call.this, call.arg(0))?;
    let constructor = cx.species_constructor(original, Intrinsic::RegExp)?;
    let (flags, modes) = observe_flags(cx, original)?;
    let regexp = cx.construct(constructor, &[call.this, flags.into()], constructor)?;
    let last_index = cx.get(original, names::LAST_INDEX)?;
    let last_index = cx.to_length(last_index)?;
    cx.set(regexp, names::LAST_INDEX, last_index.into())?;
    let iterator = RegExpStringIterator {
        regexp: regexp.into(),
        string: string.into(),
        modes,
        is_done: false,
    };
    let prototype = cx.intrinsic(Intrinsic::RegExpStringIteratorPrototype);
    Ok(cx.new_with_slots(Some(prototype), iterator).into())
}

/// <https://tc39.es/ecma262/#sec-%regexpstringiteratorprototype%.next>
fn next(cx: &mut Context, call: Call) -> Completion<Value> {
    let RegExpStringIterator { regexp, string, is_done, .. } =
        *cx.require_slots(call.this, CLASS)?;
    if is_done {
        return Ok(cx.create_iterator_result_object(Value::UNDEFINED, true));
    }
    let exec = exec_method(cx, regexp)?;
    cx.call_then(exec, regexp, &[string], after_exec, [call.this; 2])
}

fn after_exec(
    cx: &mut Context,
    [this, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let result = require_exec_result(cx, outcome)?.as_object();
    let iterator = cx.require_slots::<RegExpStringIterator>(this, CLASS)?;
    let RegExpStringIterator { regexp, string, modes, .. } = *iterator;
    match result.filter(|_| modes.global) {
        None => iterator.is_done = true,
        Some(result) => {
            let matched = cx.get_index(result, 0)?;
            if cx.to_text(matched)?.is_empty() {
                step_past_empty_match(cx, regexp, string, modes.unicode)?;
            }
        }
    }
    Ok(cx.create_iterator_result_object(result.into(), result.is_none()))
}
