//! Works out which code units can come next at each instruction, so that the matcher neither tries
//! nor remembers a way that must fail at once.

use super::ast::{Assertion, UNBOUNDED};
use super::charset::LINE_TERMINATORS;
use super::filter::{END_OF_INPUT, Filter, key_of};
use super::program::{ENTRY, Op, Program, Start};

/// Filters start out admitting anything and each pass narrows them, so stopping is always sound.
/// A pass carries what is known around one more level of loops.
const MOST_PASSES: usize = 3;

pub(super) fn optimize(program: &mut Program) {
    let mut next = vec![Filter::ANYTHING; program.ops.len()];
    let has_loops = program
        .ops
        .iter()
        .enumerate()
        .any(|(at, op)| matches!(*op, Op::Jump(to) if to as usize <= at));
    for _ in 0..if has_loops { MOST_PASSES } else { 1 } {
        narrow(program, &mut next, false);
    }
    for (at, op) in program.ops.iter_mut().enumerate() {
        match op {
            Op::Split { alternative, guards } => {
                *guards = program.guards.len() as u32;
                program.guards.push([next[at + 1], next[*alternative as usize]]);
            }
            Op::Greedy(run) | Op::Lazy(run) => {
                let run = &mut program.runs[*run as usize];
                run.follow = next[at + 2];
                let shared = run.follow.intersection(&program.classes[run.class as usize].filter);
                run.possessive = !run.backward && shared == Filter::NOTHING;
            }
            _ => {}
        }
    }
    narrow(program, &mut next, true);
    program.start = start(program, &next);
}

fn unit_filter(unit: u16) -> Filter {
    Filter::NOTHING.with(key_of(unit.into()))
}

/// One pass from the last instruction to the first. With `past_start`, `^` never holds.
fn narrow(program: &Program, next: &mut [Filter], past_start: bool) {
    let class_filter = |class: u32| program.classes[class as usize].filter;
    for at in (ENTRY..program.ops.len()).rev() {
        next[at] = match program.ops[at] {
            Op::Unit(unit) => unit_filter(unit),
            Op::Literal { start, .. } => unit_filter(program.literals[start as usize]),
            Op::Class(class) | Op::Character { class, backward: false } => class_filter(class),
            Op::Peek { class, backward: false, negated: false } => {
                class_filter(class).intersection(&next[at + 1])
            }
            Op::Assert(Assertion::Start) if past_start => Filter::NOTHING,
            Op::Assert(Assertion::End) => Filter::NOTHING.with(END_OF_INPUT),
            Op::Assert(Assertion::LineEnd) => Filter::of(LINE_TERMINATORS).with(END_OF_INPUT),
            Op::Jump(target) => next[target as usize],
            Op::Split { alternative, .. } => next[at + 1].union(&next[alternative as usize]),
            Op::CheckCounter { exit, .. } => next[at + 2].union(&next[exit as usize]),
            // The counter is zero here, so the first iteration cannot be skipped.
            Op::ResetCounter(_)
                if matches!(program.ops[at + 1], Op::CheckCounter { min: 1.., .. }) =>
            {
                next[at + 3]
            }
            Op::Greedy(run) | Op::Lazy(run) => match &program.runs[run as usize] {
                run if run.backward => Filter::ANYTHING,
                run if run.min > 0 => class_filter(run.class),
                run => class_filter(run.class).union(&next[at + 2]),
            },
            Op::Look { after, negated: true, .. } => next[after as usize],
            Op::Look { after, .. } => next[at + 1].intersection(&next[after as usize]),
            Op::Peek { .. }
            | Op::Assert(_)
            | Op::Save(_)
            | Op::Overwrite(_)
            | Op::Clear { .. }
            | Op::Preserve { .. }
            | Op::RequireProgress(_)
            | Op::ResetCounter(_)
            | Op::Count { .. } => next[at + 1],
            _ => Filter::ANYTHING,
        };
    }
}

fn start(program: &Program, next: &[Filter]) -> Start {
    let filter = next[ENTRY];
    let opens_group = |op: &Op| matches!(op, Op::Overwrite(_));
    let first = ENTRY + program.ops[ENTRY..].iter().take_while(|op| opens_group(op)).count();
    let leading_class = match program.ops[first] {
        Op::Greedy(run) if !program.has_backreferences => Some(&program.runs[run as usize]),
        _ => None,
    }
    .filter(|run| run.max == UNBOUNDED && !program.classes[run.class as usize].wide)
    .map(|run| run.class);
    let takes_nothing = |op: &&Op| opens_group(op) || matches!(op, Op::Assert(_) | Op::Peek { .. });
    let unit = match program.ops[ENTRY..].iter().find(|op| !takes_nothing(op)) {
        Some(&Op::Unit(unit)) => Some(unit),
        Some(&Op::Literal { start, .. }) => Some(program.literals[start as usize]),
        _ => None,
    };
    let second = second_unit(program, next).unwrap_or(Filter::ANYTHING);
    Start { filter, second, unit, anchored: filter == Filter::NOTHING, leading_class }
}

/// What can follow the first code unit of a match that starts past position 0, if that is plain to see.
fn second_unit(program: &Program, next: &[Filter]) -> Option<Filter> {
    let mut second = Filter::NOTHING;
    let mut seen = vec![false; program.ops.len()];
    let mut pending = vec![ENTRY];
    while let Some(at) = pending.pop() {
        if std::mem::replace(&mut seen[at], true) {
            continue;
        }
        match program.ops[at] {
            Op::Unit(_) | Op::Class(_) => second = second.union(&next[at + 1]),
            Op::Literal { start, .. } => {
                second = second.union(&unit_filter(program.literals[start as usize + 1]))
            }
            Op::Greedy(run) | Op::Lazy(run) => {
                let run = &program.runs[run as usize];
                let class =
                    Some(&program.classes[run.class as usize]).filter(|class| !class.wide)?;
                second = second.union(&class.filter).union(&next[at + 2]);
                pending.extend((run.min == 0).then_some(at + 2));
            }
            Op::Assert(Assertion::Start) => {}
            Op::Jump(target) | Op::Look { after: target, .. } => pending.push(target as usize),
            Op::Split { alternative, .. } => pending.extend([at + 1, alternative as usize]),
            Op::Assert(_)
            | Op::Peek { .. }
            | Op::Save(_)
            | Op::Overwrite(_)
            | Op::Clear { .. }
            | Op::Preserve { .. } => pending.push(at + 1),
            _ => return None,
        }
    }
    Some(second)
}
