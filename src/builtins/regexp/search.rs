//! Running a RegExp object's own matcher over a string, once or repeatedly, for each of the methods.
//!
//! A search that outlasts its slice is put aside, and goes on in the next.

use super::advance_string_index;
use crate::builtins::string::{Match, Replacements, piece};
use crate::builtins::suspension::{Suspendable, resume, suspend};
use crate::heap::{Attributes, JsString, ObjectId, Text, Units, Value, names};
use crate::regexp::matcher::{Input, Outcome};
use crate::regexp::{Flags, Program};
use crate::runtime::{Completion, Context, List, MatchBuffers, RegExpData};
use std::ops::Range;
use std::rc::Rc;

const STEPS_BETWEEN_PAUSES: u32 = 1 << 16;
const TICKS_PER_STEP: usize = 4;
/// Most matches backtrack through less memory than this. One that needs more starts again with more.
const FIRST_STACK_BYTES: usize = 1 << 16;
const STACK_GROWTH: usize = 4;
const MAX_STACK_BYTES: usize = 1 << 26;

pub(super) enum Purpose {
    /// <https://tc39.es/ecma262/#sec-regexpbuiltinexec>
    Exec,
    Test,
    Position,
    EveryMatch(List),
    Replace(Replacements),
    Split {
        pieces: List,
        limit: usize,
        piece_start: usize,
    },
}

pub(super) struct Search {
    regexp: ObjectId,
    program: Rc<Program>,
    string: JsString,
    text: Text,
    purpose: Purpose,
    /// The captures are those of the last match, and empty before the first.
    buffers: Box<MatchBuffers>,
    /// Where the current attempt began.
    from: usize,
    stack_bytes: usize,
    is_sticky: bool,
    /// Whether `lastIndex` says where to start, and learns where the match ended.
    tracks_last_index: bool,
}

fn input(text: &Text) -> Input<'_> {
    match text.units() {
        Units::Latin1(bytes) => Input::Latin1(bytes),
        Units::Utf16(units) => Input::Utf16(units),
    }
}

impl Suspendable for Search {
    fn cells(&self) -> [Value; 4] {
        let Search {
            regexp,
            string,
            purpose,
            program: _,
            text: _,
            buffers: _,
            from: _,
            stack_bytes: _,
            is_sticky: _,
            tracks_last_index: _,
        } = self;
        let [first, second] = match purpose {
            Purpose::EveryMatch(list)
            | Purpose::Split { pieces: list, limit: _, piece_start: _ } => [(*list).into(); 2],
            Purpose::Replace(replacements) => replacements.held(),
            Purpose::Exec | Purpose::Test | Purpose::Position => [Value::UNDEFINED; 2],
        };
        [(*regexp).into(), (*string).into(), first, second]
    }
}

impl Search {
    /// May return a request.
    pub fn start(
        cx: &mut Context,
        regexp: ObjectId,
        string: JsString,
        purpose: Purpose,
    ) -> Completion<Value> {
        let last_index = cx.last_index(regexp);
        let last_index = match last_index.as_int() {
            Some(index) => index.max(0) as u64,
            None => {
                cx.root(last_index);
                cx.to_length(last_index)?
            }
        };
        let program = cx.require_slots::<RegExpData>(regexp.into(), "RegExp")?.program.clone();
        let text = cx.text(string)?;
        let is_global = program.flags().contains(Flags::GLOBAL);
        let is_sticky =
            program.flags().contains(Flags::STICKY) && !matches!(purpose, Purpose::Split { .. });
        let tracks_last_index = match purpose {
            Purpose::Position | Purpose::Split { .. } => false,
            Purpose::EveryMatch(_) | Purpose::Replace(_) if is_global => {
                cx.set_last_index(regexp, 0).map(|()| false)?
            }
            _ => is_global || is_sticky,
        };
        let from =
            if tracks_last_index { last_index.min(text.len() as u64 + 1) as usize } else { 0 };
        let mut buffers = cx.realm_regexps().spare_buffers.take().unwrap_or_default();
        buffers.captures.clear();
        let stack_bytes = FIRST_STACK_BYTES;
        let mut search = Search {
            regexp,
            program,
            string,
            text,
            purpose,
            buffers,
            from,
            stack_bytes,
            is_sticky,
            tracks_last_index,
        };
        search.begin_attempt();
        search.run(cx)
    }

    fn begin_attempt(&mut self) {
        self.buffers.matcher.start(
            &self.program,
            input(&self.text),
            self.from,
            self.is_sticky,
            self.stack_bytes,
        );
    }

    fn run(mut self, cx: &mut Context) -> Completion<Value> {
        let mut steps = STEPS_BETWEEN_PAUSES;
        loop {
            let before = steps;
            let outcome = self.buffers.matcher.run(&self.program, input(&self.text), &mut steps);
            cx.charge_bytes((before - steps) as usize * TICKS_PER_STEP)?;
            match outcome {
                Outcome::Matched if cx.scoped(|cx| self.accept_match(cx))? => self.begin_attempt(),
                Outcome::Matched | Outcome::Failed => return self.finish(cx),
                Outcome::OutOfSteps if cx.meter.slice_is_over => return self.pause(cx),
                Outcome::OutOfSteps => steps = STEPS_BETWEEN_PAUSES,
                Outcome::StackFull if self.stack_bytes >= MAX_STACK_BYTES => {
                    return Err(cx.range_error("Regular expression backtracks too deeply"));
                }
                Outcome::StackFull => {
                    self.stack_bytes *= STACK_GROWTH;
                    cx.reserve(self.stack_bytes)?;
                    self.begin_attempt();
                }
            }
        }
    }

    #[cold]
    fn pause(self, cx: &mut Context) -> Completion<Value> {
        let state = suspend(cx, Box::new(self));
        cx.pause_then(|cx, state, outcome| outcome.and(resume::<Search>(cx, state))?.run(cx), state)
    }

    /// Takes in the match just found, and says whether to look for another.
    fn accept_match(&mut self, cx: &mut Context) -> Completion<bool> {
        let MatchBuffers { matcher, captures } = &mut *self.buffers;
        let (whole, text, flags) =
            (matcher.capture(0).unwrap_or_default(), &self.text, self.program.flags());
        if matches!(self.purpose, Purpose::Split { .. })
            && whole.start == text.len()
            && !text.is_empty()
        {
            return Ok(false);
        }
        captures.clear();
        captures.extend((0..self.program.group_count()).map(|group| matcher.capture(group)));
        cx.charge_bytes(captures.len() * 8)?;
        self.from = match whole.is_empty() {
            true => advance_string_index(text.units(), whole.end, flags.is_full_unicode()),
            false => whole.end,
        };
        match &mut self.purpose {
            Purpose::Exec | Purpose::Test | Purpose::Position => Ok(false),
            Purpose::EveryMatch(matches) => {
                let matched = piece(cx, text, whole);
                cx.append(*matches, matched).map(|()| true)
            }
            Purpose::Replace(replacements) => {
                let groups = named_groups(cx, &self.program, captures, &mut |cx, range| {
                    piece(cx, text, range)
                })?;
                replacements.add(cx, &Match { string: self.string, text, captures, groups })?;
                Ok(flags.contains(Flags::GLOBAL))
            }
            Purpose::Split { piece_start, .. } if whole.end == *piece_start => Ok(true),
            Purpose::Split { pieces, limit, piece_start } => {
                let before = Some(std::mem::replace(piece_start, whole.end)..whole.start);
                let room = *limit - cx.items(*pieces).len();
                for range in std::iter::once(&before).chain(&captures[1..]).take(room) {
                    let item = range.clone().map(|range| piece(cx, text, range));
                    cx.append(*pieces, item.into())?;
                }
                Ok(cx.items(*pieces).len() < *limit)
            }
        }
    }

    fn finish(mut self, cx: &mut Context) -> Completion<Value> {
        let whole = self.buffers.captures.first().cloned().flatten();
        if self.tracks_last_index {
            cx.set_last_index(self.regexp, whole.as_ref().map_or(0, |whole| whole.end))?;
        }
        let result = match (&mut self.purpose, &whole) {
            (Purpose::Exec | Purpose::EveryMatch(_), None) => Value::NULL,
            (Purpose::Exec, Some(whole)) => self.result_array(cx, whole.start)?.into(),
            (Purpose::EveryMatch(matches), _) => (*matches).into(),
            (Purpose::Test, _) => whole.is_some().into(),
            (Purpose::Position, _) => {
                whole.as_ref().map_or(Value::int(-1), |whole| whole.start.into())
            }
            (Purpose::Replace(replacements), _) => replacements.finish(cx, self.string)?,
            (&mut Purpose::Split { pieces, limit, piece_start }, _) => {
                // An empty string that the separator matches has no pieces at all.
                if cx.items(pieces).len() < limit && !(self.text.is_empty() && whole.is_some()) {
                    let last = piece(cx, &self.text, piece_start..self.text.len());
                    cx.append(pieces, last)?;
                }
                pieces.into()
            }
        };
        let regexps = cx.realm_regexps();
        if whole.is_some() {
            std::mem::swap(&mut regexps.last_captures, &mut self.buffers.captures);
            (regexps.last_subject, regexps.input) = (Some(self.string), Some(self.string));
        }
        regexps.spare_buffers = Some(self.buffers);
        Ok(result)
    }

    fn result_array(&self, cx: &mut Context, index: usize) -> Completion<ObjectId> {
        let captures = &self.buffers.captures;
        let substring = &mut |cx: &mut Context, range| piece(cx, &self.text, range);
        let groups = named_groups(cx, &self.program, captures, substring)?;
        let result = cx.new_match_array([index.into(), self.string.into(), groups.into()]);
        fill(cx, result, captures, substring)?;
        if self.program.flags().contains(Flags::HAS_INDICES) {
            let indices = self.make_match_indices_index_pair_array(cx)?;
            cx.heap.add_property(result, names::INDICES, indices.into(), Attributes::DEFAULT);
        }
        Ok(result)
    }

    /// <https://tc39.es/ecma262/#sec-makematchindicesindexpairarray>
    fn make_match_indices_index_pair_array(&self, cx: &mut Context) -> Completion<ObjectId> {
        let (captures, indices) = (&self.buffers.captures, cx.new_list());
        fill(cx, indices.0, captures, &mut |cx, range| {
            cx.new_array(&[range.start.into(), range.end.into()]).into()
        })?;
        // A group's pair is the same object under its name as under its number.
        let numbers: Vec<_> = (0..)
            .zip(captures)
            .map(|(group, range)| range.as_ref().map(|_| group..group))
            .collect();
        let groups = named_groups(cx, &self.program, &numbers, &mut |cx, group| {
            cx.items(indices)[group.start]
        })?;
        cx.heap.add_property(indices.0, names::GROUPS, groups.into(), Attributes::DEFAULT);
        Ok(indices.0)
    }
}

type Convert<'a> = &'a mut dyn FnMut(&mut Context, Range<usize>) -> Value;

fn fill(
    cx: &mut Context,
    array: ObjectId,
    captures: &[Option<Range<usize>>],
    convert: Convert,
) -> Completion<()> {
    cx.reserve_elements(array, captures.len())?;
    for capture in captures {
        let element = capture.clone().map(|range| convert(cx, range));
        cx.heap[array].elements.push(element.into());
    }
    cx.sync_array_length(array);
    cx.charge(captures.len())
}

fn named_groups(
    cx: &mut Context,
    program: &Program,
    captures: &[Option<Range<usize>>],
    convert: Convert,
) -> Completion<Option<ObjectId>> {
    if program.group_names().len() == 0 {
        return Ok(None);
    }
    let groups = cx.new_object(None);
    for (name, numbers) in program.group_names() {
        cx.charge(name.len() + numbers.len())?;
        let key = cx.key_from_units(Units::Utf16(name));
        let capture = numbers.iter().find_map(|&number| captures[number as usize].clone());
        let value = capture.map(|range| convert(cx, range));
        cx.heap.add_property(groups, key, value.into(), Attributes::DEFAULT);
    }
    Ok(Some(groups))
}
