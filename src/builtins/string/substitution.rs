//! Building the result of a `replace`: from a template with `$` references, or by calling a function.

use super::piece;
use super::search::{find_unit, string_index_of};
use crate::heap::{JsString, ObjectId, Text, Units, Value};
use crate::runtime::{Completion, Context, List, NativeFunction, StringBuilder};
use crate::vm::Call;
use std::ops::Range;

/// For `replace.js`.
pub(in crate::builtins) static HELPERS: [NativeFunction; 3] = [
    NativeFunction::new("callWithItems", 4, call_with_items),
    NativeFunction::new("getSubstitution", 5, substitution_for_result),
    NativeFunction::new("spliceReplacements", 3, splice_replacements),
];

/// A match in a string. The first capture is the whole of it.
pub(in crate::builtins) struct Match<'a> {
    pub string: JsString,
    pub text: &'a Text,
    pub captures: &'a [Option<Range<usize>>],
    pub groups: Option<ObjectId>,
}

/// The unchanged stretches of a string with replacements between them.
#[derive(Default)]
pub(in crate::builtins) struct Splicer {
    output: StringBuilder,
    /// Where the last match ended; `None` before the first.
    copied: Option<usize>,
}

impl Splicer {
    /// Copies up to the match and passes over it. False if it overlaps an earlier one.
    fn skip(&mut self, cx: &mut Context, text: &Text, matched: Range<usize>) -> Completion<bool> {
        let kept = self.copied.unwrap_or(0)..matched.start;
        if kept.start > kept.end {
            return Ok(false);
        }
        self.copied = Some(matched.end);
        self.output.append(cx, text.units().slice(kept)).map(|()| true)
    }

    fn finish(&mut self, cx: &mut Context, string: JsString) -> Completion<Value> {
        if self.copied.is_none() {
            return Ok(string.into());
        }
        let text = cx.text(string)?;
        self.skip(cx, &text, text.len()..text.len())?;
        cx.string_from_units(self.output.units()).map(Value::from)
    }
}

pub(in crate::builtins) enum Replacements {
    Template {
        template: Text,
        has_references: bool,
        splicer: Splicer,
    },
    /// For each match, `stride` items: its start, its end, and the arguments for the function.
    Calls {
        function: Value,
        records: List,
        stride: usize,
    },
}

impl Replacements {
    pub fn new(cx: &mut Context, replacement: Value) -> Completion<Replacements> {
        if cx.is_callable(replacement) {
            return Ok(Replacements::Calls {
                function: replacement,
                records: cx.new_list(),
                stride: 0,
            });
        }
        let template = cx.to_text(replacement)?;
        cx.charge_bytes(template.len())?;
        let has_references = find_unit(template.units(), b'$'.into()).is_some();
        Ok(Replacements::Template { template, has_references, splicer: Splicer::default() })
    }

    /// What must stay alive while the search is paused.
    pub fn held(&self) -> [Value; 2] {
        match *self {
            Replacements::Template { .. } => [Value::UNDEFINED; 2],
            Replacements::Calls { function, records, .. } => [function, records.into()],
        }
    }

    pub fn add(&mut self, cx: &mut Context, found: &Match) -> Completion<()> {
        let Match { string, text, captures, groups } = *found;
        let whole = captures[0].clone().unwrap_or_default();
        cx.charge(1)?;
        match self {
            Replacements::Template { template, has_references, splicer } => {
                splicer.skip(cx, text, whole.clone())?;
                if !*has_references {
                    return splicer.output.append(cx, template.units());
                }
                let capture = &|_: &mut Context, group: usize| {
                    Ok(captures[group].clone().map(|range| text.slice(range)))
                };
                let references = References { text, whole, count: captures.len(), capture, groups };
                references.get_substitution(cx, template.units(), &mut splicer.output)
            }
            Replacements::Calls { records, stride, .. } => {
                cx.append(*records, whole.start.into())?;
                cx.append(*records, whole.end.into())?;
                for capture in captures {
                    let capture = capture.clone().map(|range| piece(cx, text, range));
                    cx.append(*records, capture.into())?;
                }
                let rest = [whole.start.into(), string.into(), groups.into()];
                let rest = &rest[..2 + usize::from(groups.is_some())];
                *stride = 2 + captures.len() + rest.len();
                rest.iter().try_for_each(|&argument| cx.append(*records, argument))
            }
        }
    }

    /// May return a request.
    pub fn finish(&mut self, cx: &mut Context, string: JsString) -> Completion<Value> {
        match *self {
            Replacements::Template { ref mut splicer, .. } => splicer.finish(cx, string),
            Replacements::Calls { stride: 0, .. } => Ok(string.into()),
            Replacements::Calls { function, records, stride } => {
                let arguments = [string.into(), function, records.into(), stride.into()];
                cx.tail_call_self_hosted("replaceByCalls", &arguments)
            }
        }
    }
}

/// What the `$` references of a template can name.
struct References<'a> {
    text: &'a Text,
    /// It may reach past the end of the text.
    whole: Range<usize>,
    /// The number of captures, counting the whole match.
    count: usize,
    capture: &'a dyn Fn(&mut Context, usize) -> Completion<Option<Text>>,
    groups: Option<ObjectId>,
}

impl References<'_> {
    /// <https://tc39.es/ecma262/#sec-getsubstitution>
    fn get_substitution(
        &self,
        cx: &mut Context,
        mut template: Units,
        output: &mut StringBuilder,
    ) -> Completion<()> {
        while let Some(dollar) = find_unit(template, b'$'.into()) {
            cx.charge(1)?;
            output.append(cx, template.slice(0..dollar))?;
            let rest = template.slice(dollar + 1..template.len());
            let (length, text) = cx.scoped(|cx| self.resolve(cx, rest))?;
            output.append(cx, text.unwrap_or(Text::EMPTY).units())?;
            template = rest.slice(length..rest.len());
        }
        output.append(cx, template)
    }

    /// Given what follows a `$`: how much of it is part of the reference, and what that stands for.
    fn resolve(&self, cx: &mut Context, rest: Units) -> Completion<(usize, Option<Text>)> {
        let character = |index| char::from_u32(rest.get(index)?.into());
        let digit = |index| character(index)?.to_digit(10).map(|digit| digit as usize);
        let end = self.text.len();
        let one_digit = digit(0).map(|group| (1, group));
        let two_digits = digit(0).zip(digit(1)).map(|(tens, ones)| (2, tens * 10 + ones));
        let numbered = two_digits.filter(|&(_, group)| group < self.count).or(one_digit);
        if let Some((length, group)) = numbered.filter(|(_, group)| (1..self.count).contains(group))
        {
            return Ok((length, (self.capture)(cx, group)?));
        }
        if let (Some('<'), Some(groups)) = (character(0), self.groups)
            && let Some(close) = string_index_of(cx, rest, Units::Latin1(b">"), 0)?
        {
            let name = cx.key_from_units(rest.slice(1..close));
            let capture = cx.get(groups, name)?;
            return Ok((close + 1, optional_text(cx, capture)?));
        }
        Ok(match character(0) {
            Some('&') => (1, (self.capture)(cx, 0)?),
            Some('`') => (1, Some(self.text.slice(0..self.whole.start))),
            Some('\'') => (1, Some(self.text.slice(self.whole.end.min(end)..end))),
            next => (usize::from(next == Some('$')), Some("$".into())),
        })
    }
}

fn optional_text(cx: &mut Context, value: Value) -> Completion<Option<Text>> {
    (!value.is_undefined()).then(|| cx.to_text(value)).transpose()
}

fn to_usize(value: Value) -> usize {
    value.as_number().unwrap_or(0.0) as usize
}

/// `callWithItems(function, list, start, count)`
fn call_with_items(cx: &mut Context, call: Call) -> Completion<Value> {
    let list = List(cx.require_object(call.arg(1))?);
    let (start, count) = (to_usize(call.arg(2)), to_usize(call.arg(3)));
    cx.charge_bytes(count * size_of::<Value>())?;
    let arguments = cx.items(list).get(start..start + count).unwrap_or_default().to_vec();
    cx.tail_call(call.arg(0), Value::UNDEFINED, &arguments)
}

/// `getSubstitution(template, string, position, captures, groups)`
fn substitution_for_result(cx: &mut Context, call: Call) -> Completion<Value> {
    let (template, text) = (cx.to_text(call.arg(0))?, &cx.to_text(call.arg(1))?);
    let captures = cx.require_object(call.arg(3))?;
    let count = cx.length_of_array_like(captures)? as usize;
    let capture = &|cx: &mut Context, group: usize| {
        let capture = cx.get_index(captures, group as u64)?;
        optional_text(cx, capture)
    };
    let start = to_usize(call.arg(2));
    let whole = start..start + capture(cx, 0)?.map_or(0, |matched| matched.len());
    let mut output = StringBuilder::default();
    let references = References { text, whole, count, capture, groups: call.arg(4).as_object() };
    references.get_substitution(cx, template.units(), &mut output)?;
    output.finish(cx).map(Value::from)
}

/// `spliceReplacements(string, records, stride)`; a record starts with a start, an end and a string.
fn splice_replacements(cx: &mut Context, call: Call) -> Completion<Value> {
    let string = cx.to_string(call.arg(0))?;
    let (text, records) = (cx.text(string)?, List(cx.require_object(call.arg(1))?));
    let mut splicer = Splicer::default();
    let starts = (0..cx.items(records).len()).step_by(to_usize(call.arg(2)));
    cx.metered(starts).for_each(|cx, at| {
        let [start, end, replacement] = [0, 1, 2].map(|field| cx.items(records)[at + field]);
        if splicer.skip(cx, &text, to_usize(start)..to_usize(end))? {
            splicer.output.append_string(cx, replacement.as_string().unwrap_or(JsString::EMPTY))?;
        }
        Ok(())
    })?;
    splicer.finish(cx, string)
}
