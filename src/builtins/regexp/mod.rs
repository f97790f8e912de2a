//! The `RegExp` constructor and prototype.
//!
//! A method given a regular expression that no guest has tampered with runs a native [`Search`].
//! Any other object goes to `general.js`, which makes every observable lookup.

mod escape;
mod iterator;
mod legacy;
mod search;

pub(crate) use escape::escape_regexp_pattern;
pub(super) use iterator::PROTOTYPE as ITERATOR_PROTOTYPE;

use super::string::Replacements;
use crate::heap::{JsString, ObjectId, PropertyKey, Units, Value, names};
use crate::regexp::Flags;
use crate::runtime::{
    Blueprint, Completion, Context, Intrinsic, Member, NativeFunction, RegExpData, StringBuilder,
};
use crate::vm::Call;
use search::{Purpose, Search};

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "RegExp",
    2,
    construct,
    &[
        Member::prototype(Intrinsic::RegExpPrototype),
        Member::method("escape", 1, escape::escape),
        Member::SPECIES,
        Member::Custom(|cx, constructor| cx.add_members(constructor, legacy::STATICS)),
    ],
);

pub(super) static EXEC: Blueprint = Blueprint::function(NativeFunction::new("exec", 1, exec), &[]);

/// The members down to `unicodeSets` are the ones that [`Context::pristine_regexp`] checks.
pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::intrinsic("exec", Intrinsic::RegExpExec),
    Member::constructor(Intrinsic::RegExp),
    Member::method("@@match", 1, |cx, call| match_string(cx, call.this, call.arg(0))),
    Member::method("@@replace", 2, |cx, call| {
        replace_in_string(cx, call.this, call.arg(0), call.arg(1))
    }),
    Member::getter("dotAll", |cx, call| has_flag(cx, call.this, Flags::DOT_ALL)),
    Member::getter("flags", flags),
    Member::getter("global", |cx, call| has_flag(cx, call.this, Flags::GLOBAL)),
    Member::getter("hasIndices", |cx, call| has_flag(cx, call.this, Flags::HAS_INDICES)),
    Member::getter("ignoreCase", |cx, call| has_flag(cx, call.this, Flags::IGNORE_CASE)),
    Member::getter("multiline", |cx, call| has_flag(cx, call.this, Flags::MULTILINE)),
    Member::getter("sticky", |cx, call| has_flag(cx, call.this, Flags::STICKY)),
    Member::getter("unicode", |cx, call| has_flag(cx, call.this, Flags::UNICODE)),
    Member::getter("unicodeSets", |cx, call| has_flag(cx, call.this, Flags::UNICODE_SETS)),
    Member::getter("source", source),
    Member::method("compile", 2, legacy::compile),
    Member::method("test", 1, test),
    Member::method("toString", 0, to_string),
    Member::method("@@matchAll", 1, iterator::match_all),
    Member::method("@@search", 1, search),
    Member::method("@@split", 2, split),
    Member::Custom(Context::note_regexp_prototype),
]);

/// For `general.js`.
pub(super) static HELPERS: [NativeFunction; 4] = [
    NativeFunction::new("regExpExec", 2, |cx, call| regexp_exec(cx, call.arg(0), call.arg(1))),
    NativeFunction::new("regExpIndex", 1, |cx, call| cx.to_length(call.arg(0)).map(Value::from)),
    NativeFunction::new("stepPastEmptyMatch", 3, |cx, call| {
        let is_unicode = cx.to_boolean(call.arg(2));
        step_past_empty_match(cx, call.arg(0), call.arg(1), is_unicode).map(|()| Value::UNDEFINED)
    }),
    NativeFunction::new("stringPiece", 3, |cx, call| {
        let text = cx.to_text(call.arg(0))?;
        let start = cx.relative_index(call.arg(1), text.len() as u64)? as usize;
        let end = cx.relative_end(call.arg(2), text.len() as u64)? as usize;
        Ok(super::string::piece(cx, &text, start..end))
    }),
];

const FLAG_PROPERTIES: [(PropertyKey, u8); 8] = [
    (names::HAS_INDICES, b'd'),
    (names::GLOBAL, b'g'),
    (names::IGNORE_CASE, b'i'),
    (names::MULTILINE, b'm'),
    (names::DOT_ALL, b's'),
    (names::UNICODE, b'u'),
    (names::UNICODE_SETS, b'v'),
    (names::STICKY, b'y'),
];

/// <https://tc39.es/ecma262/#sec-isregexp>
pub(super) fn is_regexp(cx: &mut Context, value: Value) -> Completion<bool> {
    let Some(object) = value.as_object() else { return Ok(false) };
    let matcher = cx.get(object, names::SYMBOL_MATCH)?;
    Ok(if matcher.is_undefined() {
        cx.slots::<RegExpData>(object).is_some()
    } else {
        cx.to_boolean(matcher)
    })
}

/// A RegExp object's own source and flags, from which [`Context::regexp_create`] makes its like.
pub(crate) fn source_and_flags(cx: &mut Context, value: Value) -> Option<(JsString, JsString)> {
    let data = cx.slots::<RegExpData>(value)?;
    let (source, letters) = (data.source, data.program.flags().letters().collect::<String>());
    Some((cx.root(source), cx.new_string(&letters)))
}

/// <https://tc39.es/ecma262/#sec-regexp-pattern-flags>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let (mut pattern, mut flags) = (call.arg(0), call.arg(1));
    let is_regexp = is_regexp(cx, pattern)?;
    let inherits_flags = flags.is_undefined();
    if call.new_target.is_none()
        && is_regexp
        && inherits_flags
        && cx.get_v(pattern, names::CONSTRUCTOR)? == call.callee.into()
    {
        return Ok(pattern);
    }
    if let Some((source, own_flags)) = source_and_flags(cx, pattern) {
        (pattern, flags) = (source.into(), if inherits_flags { own_flags.into() } else { flags });
    } else if is_regexp {
        pattern = cx.get_v(pattern, names::SOURCE)?;
        flags = if inherits_flags { cx.get_v(call.arg(0), names::FLAGS)? } else { flags };
    }
    let subclass = call.new_target.filter(|&target| target != call.callee);
    let prototype = cx.get_prototype_from_constructor(subclass, Intrinsic::RegExpPrototype)?;
    let mut data = cx.regexp_data(pattern, flags)?;
    data.legacy_realm.take_if(|_| subclass.is_some());
    Ok(cx.regexp_alloc(prototype, data).into())
}

fn this_object(cx: &mut Context, this: Value) -> Completion<ObjectId> {
    this.as_object().ok_or_else(|| cx.incompatible_receiver("RegExp", this))
}

/// `None` for the prototype itself, on which the getters do not throw.
fn getter_data(cx: &mut Context, this: Value) -> Completion<Option<&mut RegExpData>> {
    if this == cx.intrinsic(Intrinsic::RegExpPrototype).into() {
        return Ok(None);
    }
    cx.require_slots(this, "RegExp").map(Some)
}

/// <https://tc39.es/ecma262/#sec-regexphasflag>
fn has_flag(cx: &mut Context, this: Value, flag: Flags) -> Completion<Value> {
    Ok(getter_data(cx, this)?.map(|data| data.program.flags().contains(flag)).into())
}

/// <https://tc39.es/ecma262/#sec-get-regexp.prototype.flags>
fn flags(cx: &mut Context, call: Call) -> Completion<Value> {
    let regexp = this_object(cx, call.this)?;
    if cx.pristine_regexp(call.this).is_some() {
        return Ok(source_and_flags(cx, call.this).map(|(_, flags)| flags).into());
    }
    let mut letters = StringBuilder::default();
    for (key, letter) in FLAG_PROPERTIES {
        let is_set = cx.get(regexp, key)?;
        if cx.to_boolean(is_set) {
            letters.push(letter.into());
        }
    }
    letters.finish(cx).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-get-regexp.prototype.source>
fn source(cx: &mut Context, call: Call) -> Completion<Value> {
    let source = getter_data(cx, call.this)?.map_or(JsString::EMPTY, |data| data.source);
    escape_regexp_pattern(cx, source).map(Value::from)
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype.tostring>
fn to_string(cx: &mut Context, call: Call) -> Completion<Value> {
    let regexp = this_object(cx, call.this)?;
    let mut result = JsString::EMPTY;
    for key in [names::SOURCE, names::FLAGS] {
        let part = cx.get(regexp, key)?;
        for part in [JsString::from_latin1_unit(b'/'), cx.to_string(part)?] {
            result = cx.concatenate(result, part)?;
        }
    }
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype.exec>
fn exec(cx: &mut Context, call: Call) -> Completion<Value> {
    cx.require_slots::<RegExpData>(call.this, "RegExp")?;
    let (regexp, string) = (this_object(cx, call.this)?, cx.to_string(call.arg(0))?);
    Search::start(cx, regexp, string, Purpose::Exec)
}

/// The function that <https://tc39.es/ecma262/#sec-regexpexec> calls.
fn exec_method(cx: &mut Context, regexp: Value) -> Completion<Value> {
    let exec = cx.get_v(regexp, names::EXEC)?;
    Ok(if cx.is_callable(exec) { exec } else { cx.intrinsic(Intrinsic::RegExpExec).into() })
}

fn require_exec_result(cx: &mut Context, outcome: Completion<Value>) -> Completion<Value> {
    match outcome? {
        result if result.is_object() || result.is_null() => Ok(result),
        other => {
            Err(cx.type_error_about("exec returned {}, which is neither an object nor null", other))
        }
    }
}

/// <https://tc39.es/ecma262/#sec-regexpexec>, as a request.
fn regexp_exec(cx: &mut Context, regexp: Value, string: Value) -> Completion<Value> {
    let exec = exec_method(cx, regexp)?;
    cx.call_then(
        exec,
        regexp,
        &[string],
        |cx, _, outcome| require_exec_result(cx, outcome),
        [Value::UNDEFINED; 2],
    )
}

/// <https://tc39.es/ecma262/#sec-advancestringindex>
fn advance_string_index(units: Units, index: usize, is_unicode: bool) -> usize {
    index + units.code_point_at(index).filter(|_| is_unicode).map_or(1, |(_, width)| width)
}

fn step_past_empty_match(
    cx: &mut Context,
    regexp: Value,
    string: Value,
    is_unicode: bool,
) -> Completion<()> {
    let (regexp, text) = (cx.require_object(regexp)?, cx.to_text(string)?);
    let index = cx.get(regexp, names::LAST_INDEX)?;
    let index = cx.to_length(index)?;
    let inside = index.min(text.len() as u64) as usize;
    let width = advance_string_index(text.units(), inside, is_unicode) - inside;
    cx.set(regexp, names::LAST_INDEX, (index + width as u64).into())
}

fn regexp_and_string(
    cx: &mut Context,
    this: Value,
    string: Value,
) -> Completion<(ObjectId, JsString)> {
    Ok((this_object(cx, this)?, cx.to_string(string)?))
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype.test>
fn test(cx: &mut Context, call: Call) -> Completion<Value> {
    let (regexp, string) = regexp_and_string(cx, call.this, call.arg(0))?;
    if cx.pristine_regexp(call.this).is_some() {
        return Search::start(cx, regexp, string, Purpose::Test);
    }
    cx.tail_call_self_hosted("regExpTest", &[call.this, string.into()])
}

/// Which of `g`, `u` or `v`, and `y` are among the letters.
#[derive(Clone, Copy, Default)]
struct Modes {
    global: bool,
    unicode: bool,
    sticky: bool,
}

/// Reads the `flags` property.
fn observe_flags(cx: &mut Context, regexp: ObjectId) -> Completion<(JsString, Modes)> {
    let flags = cx.get(regexp, names::FLAGS)?;
    let flags = cx.to_string(flags)?;
    let mut modes = Modes::default();
    for unit in cx.text(flags)?.units().iter() {
        cx.charge_bytes(2)?;
        match u8::try_from(unit) {
            Ok(b'g') => modes.global = true,
            Ok(b'u' | b'v') => modes.unicode = true,
            Ok(b'y') => modes.sticky = true,
            _ => {}
        }
    }
    Ok((flags, modes))
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype-%symbol.match%>
pub(super) fn match_string(cx: &mut Context, this: Value, string: Value) -> Completion<Value> {
    let (regexp, string) = regexp_and_string(cx, this, string)?;
    if cx.pristine_regexp(this).is_some() {
        let is_global = has_flag(cx, this, Flags::GLOBAL)? == Value::TRUE;
        let purpose = if is_global { Purpose::EveryMatch(cx.new_list()) } else { Purpose::Exec };
        return Search::start(cx, regexp, string, purpose);
    }
    match observe_flags(cx, regexp)?.1 {
        Modes { global: false, .. } => regexp_exec(cx, this, string.into()),
        Modes { unicode, .. } => {
            cx.tail_call_self_hosted("regExpMatchEvery", &[this, string.into(), unicode.into()])
        }
    }
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype-%symbol.replace%>
pub(super) fn replace_in_string(
    cx: &mut Context,
    this: Value,
    string: Value,
    replacement: Value,
) -> Completion<Value> {
    let (regexp, string) = regexp_and_string(cx, this, string)?;
    let replacement =
        if cx.is_callable(replacement) { replacement } else { cx.to_string(replacement)?.into() };
    if cx.pristine_regexp(this).is_some() {
        let purpose = Purpose::Replace(Replacements::new(cx, replacement)?);
        return Search::start(cx, regexp, string, purpose);
    }
    let Modes { global, unicode, .. } = observe_flags(cx, regexp)?.1;
    cx.tail_call_self_hosted(
        "regExpReplace",
        &[this, string.into(), replacement, global.into(), unicode.into()],
    )
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype-%symbol.search%>
fn search(cx: &mut Context, call: Call) -> Completion<Value> {
    let (regexp, string) = regexp_and_string(cx, call.this, call.arg(0))?;
    if cx.pristine_regexp(call.this).is_some() {
        return Search::start(cx, regexp, string, Purpose::Position);
    }
    cx.tail_call_self_hosted("regExpSearch", &[call.this, string.into()])
}

fn to_limit(cx: &mut Context, limit: Value) -> Completion<u32> {
    if limit.is_undefined() { Ok(u32::MAX) } else { cx.to_uint32(limit) }
}

/// <https://tc39.es/ecma262/#sec-regexp.prototype-%symbol.split%>
fn split(cx: &mut Context, call: Call) -> Completion<Value> {
    let (regexp, string) = regexp_and_string(cx, call.this, call.arg(0))?;
    let constructor = cx.species_constructor(regexp, Intrinsic::RegExp)?;
    let is_plain = constructor == cx.intrinsic(Intrinsic::RegExp) && !call.arg(1).is_object();
    if is_plain && cx.pristine_regexp(call.this).is_some() {
        let (limit, pieces) = (to_limit(cx, call.arg(1))? as usize, cx.new_list());
        if limit == 0 {
            return Ok(pieces.into());
        }
        return Search::start(cx, regexp, string, Purpose::Split { pieces, limit, piece_start: 0 });
    }
    let (flags, modes) = observe_flags(cx, regexp)?;
    let flags =
        if modes.sticky { flags } else { cx.concatenate(flags, JsString::from_latin1_unit(b'y'))? };
    let splitter = cx.construct(constructor, &[call.this, flags.into()], constructor)?;
    let limit = to_limit(cx, call.arg(1))?;
    cx.tail_call_self_hosted(
        "regExpSplit",
        &[splitter.into(), string.into(), limit.into(), modes.unicode.into()],
    )
}
