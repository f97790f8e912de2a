//! The instructions of a compiled pattern, and the tables they refer to.
//!
//! Registers hold positions and counts: two for each group, then those of loops and lookarounds.

use super::Flags;
use super::ast::{Assertion, GroupNames};
use super::charset::{CharSet, Span};
use super::filter::Filter;

/// Every program opens with these three instructions, and the pattern follows.
pub(super) const PROLOGUE: [Op; 3] = [Op::Fail, Op::Advance, Op::Search];
pub(super) const FAIL: usize = 0;
pub(super) const ADVANCE: usize = 1;
pub(super) const SEARCH: usize = 2;
pub(super) const ENTRY: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Op {
    Fail,
    /// Gives up on the current starting position.
    Advance,
    /// Finds the next position at which a match could start.
    Search,
    Match,
    Unit(u16),
    Literal {
        start: u32,
        length: u32,
    },
    /// One code unit of a class that is not wide.
    Class(u32),
    /// One character, of any width and in either direction.
    Character {
        class: u32,
        backward: bool,
    },
    /// A lookaround of one character.
    Peek {
        class: u32,
        backward: bool,
        negated: bool,
    },
    Assert(Assertion),
    Backreference {
        group: u32,
        ignore_case: bool,
        backward: bool,
    },
    Jump(u32),
    /// Goes on, leaving `alternative` to backtrack to. `guards` is the index of two filters, one for
    /// each way.
    Split {
        alternative: u32,
        guards: u32,
    },
    /// Takes as many characters as it can. The next instruction is its `GiveBack`.
    Greedy(u32),
    GiveBack(u32),
    /// Takes as few characters as it can. The next instruction is its `TakeMore`.
    Lazy(u32),
    TakeMore(u32),
    /// Stores the position in a register, until backtracking undoes it.
    Save(u32),
    /// A `Save` that every match passes exactly once, so that it needs no undoing.
    Overwrite(u32),
    /// Unsets a range of registers.
    Clear {
        from: u32,
        to: u32,
    },
    /// A `Clear` that logs every register, since the lookaround that sets them drops its own log.
    Preserve {
        from: u32,
        to: u32,
    },
    /// Fails if the position is still the one in the register.
    RequireProgress(u32),
    ResetCounter(u32),
    /// Skips the next instruction, a choice, while iterations are owed; exits when none are left.
    CheckCounter {
        counter: u32,
        min: u32,
        max: u32,
        exit: u32,
    },
    /// Ends an iteration, which began at the position in the register after `counter`.
    Count {
        counter: u32,
        min: u32,
        bounded: bool,
    },
    /// Notes the height of the stack in a register. The pattern goes on at `after`.
    Look {
        height: u32,
        after: u32,
        negated: bool,
    },
    LookMatched {
        height: u32,
        negated: bool,
    },
}

pub(super) struct Class {
    /// Exact for Latin-1.
    pub(super) filter: Filter,
    pub(super) members: CharSet,
    /// Whether surrogate pairs must be decoded to test membership.
    pub(super) wide: bool,
    pub(super) has_all_past_latin1: bool,
}

impl Class {
    pub(super) fn new(members: CharSet, unicode: bool) -> Self {
        let spans = members.spans();
        let needs_decoding =
            |&(first, last): &Span| last > 0xFFFF || first <= 0xDFFF && last >= 0xD800;
        Self {
            filter: Filter::of(spans),
            wide: unicode && spans.iter().any(needs_decoding),
            has_all_past_latin1: spans
                .last()
                .is_some_and(|span| span.0 <= 256 && span.1 == super::charset::LAST_CODE_POINT),
            members,
        }
    }

    #[inline(always)]
    pub(super) fn contains(&self, code: u32) -> bool {
        if code < 256 {
            self.filter.admits(code as usize)
        } else {
            self.has_all_past_latin1 || self.members.contains(code)
        }
    }
}

/// A quantified class. One that is wide or runs backward has no bounds, so that no run needs to
/// count anything but code units.
pub(super) struct Run {
    pub(super) class: u32,
    pub(super) min: u32,
    pub(super) max: u32,
    pub(super) backward: bool,
    /// What the rest of the pattern can start with.
    pub(super) follow: Filter,
    /// Giving characters back cannot help, since the rest cannot start with one of them.
    pub(super) possessive: bool,
}

/// How to skip positions at which no match starts.
pub(super) struct Start {
    /// What a match can start with anywhere but at position 0.
    pub(super) filter: Filter,
    /// What the second code unit of a match can be.
    pub(super) second: Filter,
    /// The code unit that every match starts with.
    pub(super) unit: Option<u16>,
    /// No match starts past position 0.
    pub(super) anchored: bool,
    /// The class of an opening `x*`: a failed attempt has also ruled out each start within the run.
    pub(super) leading_class: Option<u32>,
}

pub(crate) struct Program {
    pub(super) flags: Flags,
    pub(super) ops: Vec<Op>,
    pub(super) literals: Vec<u16>,
    pub(super) classes: Vec<Class>,
    pub(super) runs: Vec<Run>,
    pub(super) guards: Vec<[Filter; 2]>,
    pub(super) start: Start,
    pub(super) register_count: u32,
    pub(super) group_count: u32,
    pub(super) names: GroupNames,
    pub(super) has_backreferences: bool,
    pub(super) compile_work: usize,
}

impl Program {
    pub(crate) fn flags(&self) -> Flags {
        self.flags
    }

    /// The number of groups, counting the whole match as group 0.
    pub(crate) fn group_count(&self) -> usize {
        self.group_count as usize
    }

    /// Each name in order of first appearance, with its groups. At most one of them takes part in a match.
    pub(crate) fn group_names(&self) -> impl ExactSizeIterator<Item = (&[u16], &[u32])> {
        self.names.iter().map(|(name, groups)| (&name[..], &groups[..]))
    }

    /// How much of [`Caps::work`](super::Caps::work) compiling took, for the caller to charge.
    pub(crate) fn compile_work(&self) -> usize {
        self.compile_work
    }
}
