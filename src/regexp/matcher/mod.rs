//! The backtracking matcher. Its whole state is in the [`Matcher`], which borrows nothing, so a
//! match can stop when its steps run out and go on later.

mod scans;
mod stack;
mod text;

use std::ops::Range;

use super::program::{ADVANCE, ENTRY, FAIL, Op, Program, SEARCH};
use scans::Scan;
use stack::{Full, Stack, UNDO};
use text::{Text, Unit};

const UNSET: u32 = u32::MAX;
/// Keeps sums of steps and positions inside 32 bits.
const MOST_STEPS: u32 = 1 << 28;

/// The text to match against, shorter than 2^31 code units.
#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    Latin1(&'a [u8]),
    Utf16(&'a [u16]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Matched,
    Failed,
    /// Call [`Matcher::run`] again to go on.
    OutOfSteps,
    /// Backtracking needs more memory than it was allowed. The match is abandoned.
    StackFull,
}

/// Keeps its buffers from one match to the next, whatever the program.
#[derive(Default)]
pub(crate) struct Matcher {
    registers: Vec<u32>,
    stack: Stack,
    next_op: usize,
    position: usize,
    /// The code units that the next instruction had already passed when the steps ran out.
    progress: usize,
    /// How far the run that is being retried may go.
    bound: usize,
    sticky: bool,
    /// What `start` cost, which the first run pays.
    steps_owed: u32,
    /// Set once the match has ended.
    result: Option<Outcome>,
}

impl Matcher {
    /// Prepares to find the first match at or after `index`, or with `sticky` only at `index`.
    /// The program's own `g` and `y` flags play no part.
    pub(crate) fn start(
        &mut self,
        program: &Program,
        input: Input,
        index: usize,
        sticky: bool,
        stack_bytes: usize,
    ) {
        let (length, splits_pair) = match input {
            Input::Latin1(units) => (units.len(), false),
            Input::Utf16(units) => {
                let text = Text { units, unicode: program.flags.is_full_unicode() };
                (units.len(), text.pair_around(index).is_some())
            }
        };
        self.position = index - usize::from(splits_pair);
        self.registers.clear();
        self.registers.resize(program.register_count as usize, UNSET);
        self.registers[0] = self.position as u32;
        self.stack.reset(stack_bytes);
        self.next_op = if sticky || self.position == 0 { ENTRY } else { SEARCH };
        self.progress = 0;
        self.sticky = sticky;
        self.steps_owed = program.register_count / 16;
        self.result = (index > length).then_some(Outcome::Failed);
    }

    /// Works on the match, taking what it uses from `steps`. A step is one instruction or one code
    /// unit scanned. The program and the input must be the ones given to [`start`](Self::start).
    pub(crate) fn run(&mut self, program: &Program, input: Input, steps: &mut u32) -> Outcome {
        if let Some(result) = self.result {
            return result;
        }
        let unicode = program.flags.is_full_unicode();
        *steps = steps.saturating_sub(std::mem::take(&mut self.steps_owed));
        while *steps > 0 {
            let allowed = (*steps).min(MOST_STEPS) as i32;
            let mut left = allowed;
            let outcome = match input {
                Input::Latin1(units) => self.execute(program, Text { units, unicode }, &mut left),
                Input::Utf16(units) => self.execute(program, Text { units, unicode }, &mut left),
            }
            .unwrap_or(Outcome::StackFull);
            *steps = steps.saturating_sub(allowed.abs_diff(left));
            if outcome != Outcome::OutOfSteps {
                self.stack.release();
                self.result = Some(outcome);
                return outcome;
            }
        }
        Outcome::OutOfSteps
    }

    /// After a match, the code units of a group that took part in it. Group 0 is the whole match,
    /// and `group` is less than the program's group count.
    #[inline]
    pub(crate) fn capture(&self, group: usize) -> Option<Range<usize>> {
        match *self.registers.get(2 * group..2 * group + 2)? {
            [start, end] if start != UNSET && end != UNSET => Some(start as usize..end as usize),
            _ => None,
        }
    }

    /// Sets a register, until backtracking passes this point.
    #[inline(always)]
    fn assign(&mut self, register: u32, value: u32) -> Result<(), Full> {
        let old = std::mem::replace(&mut self.registers[register as usize], value);
        self.stack.push(UNDO as usize, old as usize, register as usize)
    }

    fn backreference<U: Unit>(
        &mut self,
        text: Text<U>,
        source: Range<usize>,
        from: usize,
        ignore_case: bool,
        window: usize,
    ) -> (Scan, usize) {
        let end = from + source.len();
        if end > text.units.len() || text.pair_around(from).or(text.pair_around(end)).is_some() {
            return (Scan::Failed(0), 0);
        }
        let done = std::mem::take(&mut self.progress);
        let scan = text.compare([source.start, from], source.len(), done, ignore_case, window);
        (scan, scan.position() - done)
    }

    /// The dispatch loop. An instruction that succeeds continues it; one that fails falls out of
    /// the `match`, into backtracking.
    #[inline(never)]
    fn execute<U: Unit>(
        &mut self,
        program: &Program,
        text: Text<U>,
        steps_left: &mut i32,
    ) -> Result<Outcome, Full> {
        let ops = &program.ops[..];
        let class_at = |index: u32| &program.classes[index as usize];
        let length = text.units.len();
        let (mut at, mut position, mut steps) = (self.next_op, self.position, *steps_left);
        let mut bound = self.bound;

        macro_rules! go {
            ($target:expr) => {{
                at = $target as usize;
                continue;
            }};
        }
        macro_rules! push {
            ($result:expr) => {
                if $result.is_err() {
                    break Err(Full);
                }
            };
        }
        // At least one, so that every scan moves.
        macro_rules! window {
            () => {
                steps as usize + 1
            };
        }

        let outcome = 'dispatch: loop {
            if steps <= 0 {
                break Ok(Outcome::OutOfSteps);
            }
            steps -= 1;
            match ops[at] {
                Op::Fail => {}
                Op::Advance => {
                    if self.sticky {
                        break Ok(Outcome::Failed);
                    }
                    position = self.registers[0] as usize;
                    if let Some(class) = program.start.leading_class {
                        let end =
                            text.skip(class_at(class), position, length.min(position + window!()));
                        steps -= (end - position) as i32;
                        position = end;
                    }
                    position += 1;
                    go!(SEARCH);
                }
                Op::Search => {
                    let scan = text.search(&program.start, position, window!());
                    steps -= (scan.position() - position) as i32;
                    position = scan.position();
                    match scan {
                        Scan::Found(_) => {
                            self.registers[0] = position as u32;
                            go!(ENTRY);
                        }
                        Scan::Paused(_) => continue,
                        Scan::Failed(_) => break Ok(Outcome::Failed),
                    }
                }
                Op::Match => {
                    self.registers[1] = position as u32;
                    break Ok(Outcome::Matched);
                }
                Op::Unit(unit) => {
                    if text.unit(position) == Some(unit.into()) {
                        position += 1;
                        go!(at + 1);
                    }
                }
                Op::Literal { start, length } => {
                    if text.has_literal(
                        position,
                        &program.literals[start as usize..][..length as usize],
                    ) {
                        position += length as usize;
                        go!(at + 1);
                    }
                }
                Op::Class(class) => {
                    if text.unit(position).is_some_and(|unit| class_at(class).contains(unit)) {
                        position += 1;
                        go!(at + 1);
                    }
                }
                Op::Character { class, backward } => {
                    if let Some(past) = text.step_in(class_at(class), position, backward) {
                        position = past;
                        go!(at + 1);
                    }
                }
                Op::Peek { class, backward, negated } => {
                    if text.step_in(class_at(class), position, backward).is_some() != negated {
                        go!(at + 1);
                    }
                }
                Op::Assert(assertion) => {
                    if text.satisfies(assertion, position) {
                        go!(at + 1);
                    }
                }
                Op::Backreference { group, ignore_case, backward } => {
                    let Some(source) = self.capture(group as usize) else { go!(at + 1) };
                    let size = source.len();
                    if let Some(from) = position.checked_sub(if backward { size } else { 0 }) {
                        let (scan, cost) =
                            self.backreference(text, source, from, ignore_case, window!());
                        steps -= cost as i32;
                        match scan {
                            Scan::Found(_) => {
                                position = if backward { from } else { from + size };
                                go!(at + 1);
                            }
                            Scan::Paused(done) => {
                                self.progress = done;
                                continue;
                            }
                            Scan::Failed(_) => {}
                        }
                    }
                }
                Op::Jump(target) => go!(target),
                Op::Split { alternative, guards } => {
                    let [first, second] = &program.guards[guards as usize];
                    let key = text.key(position);
                    if first.admits(key) {
                        if second.admits(key) {
                            push!(self.stack.push(alternative as usize, position, 0));
                        }
                        go!(at + 1);
                    }
                    if second.admits(key) {
                        go!(alternative);
                    }
                }
                Op::Greedy(run) => {
                    let run = &program.runs[run as usize];
                    let class = class_at(run.class);
                    let done = std::mem::take(&mut self.progress);
                    let from = if run.backward { position - done } else { position + done };
                    let scan = if run.backward || U::IS_UTF16 && class.wide {
                        text.take_characters(class, from, run.backward, window!())
                    } else {
                        let limit = position + (length - position).min(run.max as usize);
                        let pause = from + window!();
                        let end = text.skip(class, from, limit.min(pause));
                        if end == pause { Scan::Paused(end) } else { Scan::Found(end) }
                    };
                    let end = scan.position();
                    steps -= end.abs_diff(from) as i32;
                    let taken = end.abs_diff(position);
                    if let Scan::Paused(_) = scan {
                        self.progress = taken;
                        continue;
                    }
                    if taken >= run.min as usize {
                        bound = position + run.min as usize;
                        position = end;
                        let can_give_back = !run.possessive && end != bound;
                        if run.follow.admits(text.key(end)) {
                            if can_give_back {
                                push!(self.stack.push(at + 1, end, bound));
                            }
                            go!(at + 2);
                        }
                        if can_give_back {
                            go!(at + 1);
                        }
                    }
                }
                Op::Lazy(run) => {
                    let run = &program.runs[run as usize];
                    bound = position + (length - position).min(run.max as usize);
                    if !run.follow.admits(text.key(position)) {
                        go!(at + 1);
                    }
                    push!(self.stack.push(at + 1, position, bound));
                    go!(at + 2);
                }
                op @ (Op::GiveBack(run) | Op::TakeMore(run)) => {
                    let run = &program.runs[run as usize];
                    let scan = match op {
                        Op::GiveBack(_) => text.give_back(&run.follow, position, bound, window!()),
                        _ => text.take_more(
                            class_at(run.class),
                            &run.follow,
                            position,
                            bound,
                            window!(),
                        ),
                    };
                    steps -= scan.position().abs_diff(position) as i32;
                    position = scan.position();
                    match scan {
                        Scan::Found(_) => {
                            if position != bound {
                                push!(self.stack.push(at, position, bound));
                            }
                            go!(at + 1);
                        }
                        Scan::Paused(_) => continue,
                        Scan::Failed(_) => {}
                    }
                }
                Op::Save(register) => {
                    push!(self.assign(register, position as u32));
                    go!(at + 1);
                }
                Op::Overwrite(register) => {
                    self.registers[register as usize] = position as u32;
                    go!(at + 1);
                }
                op @ (Op::Clear { from, to } | Op::Preserve { from, to }) => {
                    steps -= (to - from) as i32;
                    push!(self.unset(from..to, matches!(op, Op::Preserve { .. })));
                    go!(at + 1);
                }
                Op::RequireProgress(mark) => {
                    if self.registers[mark as usize] != position as u32 {
                        go!(at + 1);
                    }
                }
                Op::ResetCounter(counter) => {
                    push!(self.assign(counter, 0));
                    go!(at + 1);
                }
                Op::CheckCounter { counter, min, max, exit } => {
                    let count = self.registers[counter as usize];
                    if count >= max {
                        go!(exit);
                    }
                    go!(at + 1 + usize::from(count < min));
                }
                Op::Count { counter, min, bounded } => {
                    let count = self.registers[counter as usize];
                    // A body that cannot be empty leaves its mark unset.
                    if count < min || self.registers[counter as usize + 1] != position as u32 {
                        if count < min || bounded {
                            push!(self.assign(counter, count + 1));
                        }
                        go!(at + 1);
                    }
                }
                Op::Look { height, after, negated } => {
                    // Backtracking never re-enters a lookaround, so the height needs no undoing.
                    self.registers[height as usize] = self.stack.entries.len() as u32;
                    push!(self.stack.push(
                        if negated { after as usize } else { FAIL },
                        position,
                        0
                    ));
                    go!(at + 1);
                }
                Op::LookMatched { height, negated } => {
                    let height = self.registers[height as usize] as usize;
                    position = self.stack.entries[height].position as usize;
                    self.stack.entries.truncate(height);
                    if !negated {
                        go!(at + 1);
                    }
                }
            }
            // Each entry was paid for when it was pushed.
            while let Some(entry) = self.stack.entries.pop() {
                if entry.resume_at != UNDO {
                    (at, position, bound) =
                        (entry.resume_at as usize, entry.position as usize, entry.extra as usize);
                    continue 'dispatch;
                }
                self.registers[entry.extra as usize] = entry.position;
            }
            at = ADVANCE;
        };
        (self.next_op, self.position, self.bound, *steps_left) = (at, position, bound, steps);
        outcome
    }

    /// Unsets registers, logging those that were set, or with `log_all` every one.
    fn unset(&mut self, registers: Range<u32>, log_all: bool) -> Result<(), Full> {
        for register in registers {
            if log_all || self.registers[register as usize] != UNSET {
                self.assign(register, UNSET)?;
            }
        }
        Ok(())
    }
}
