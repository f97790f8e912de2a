//! The tree of a parsed pattern. Flags and modifiers are already applied to it: a letter under `i`
//! is the set of its cases, and `^` under `m` is [`Assertion::LineStart`].

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::charset::CharSet;

/// The `max` of a quantifier without an upper bound.
pub(super) const UNBOUNDED: u32 = u32::MAX;

/// Each group name, in order of first appearance, with the numbers of the groups that bear it.
pub(super) type GroupNames = IndexMap<Vec<u16>, Vec<u32>>;

pub(super) struct Tree {
    pub(super) root: Node,
    pub(super) sets: IndexSet<CharSet>,
    /// Counts the whole match, as group 0.
    pub(super) group_count: u32,
    pub(super) names: GroupNames,
    pub(super) has_backreferences: bool,
}

pub(super) enum Node {
    Character(u32),
    /// An index into [`Tree::sets`].
    Set(u32),
    Assertion(Assertion),
    Sequence(Vec<Node>),
    Alternatives(Vec<Node>),
    Capture {
        group: u32,
        body: Box<Node>,
    },
    Repeat(Box<Repeat>),
    Lookaround(Box<Lookaround>),
    Backreference {
        group: u32,
        ignore_case: bool,
    },
    NamedBackreference {
        name: Box<[u16]>,
        ignore_case: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Assertion {
    Start,
    End,
    LineStart,
    LineEnd,
    /// With `folded`, the two non-ASCII characters that fold to ASCII letters count as letters.
    WordBoundary {
        negated: bool,
        folded: bool,
    },
}

pub(super) struct Repeat {
    pub(super) body: Node,
    pub(super) min: u32,
    pub(super) max: u32,
    pub(super) greedy: bool,
    /// The groups inside the body.
    pub(super) groups: Range<u32>,
    /// Kept so that nested quantifiers do not each walk the whole subtree.
    pub(super) body_can_be_empty: bool,
}

pub(super) struct Lookaround {
    pub(super) body: Node,
    pub(super) behind: bool,
    pub(super) negated: bool,
    pub(super) groups: Range<u32>,
}

impl Node {
    pub(super) fn sequence(mut terms: Vec<Node>) -> Self {
        if terms.len() == 1 { terms.remove(0) } else { Self::Sequence(terms) }
    }

    pub(super) fn alternatives(mut options: Vec<Node>) -> Self {
        if options.len() == 1 { options.remove(0) } else { Self::Alternatives(options) }
    }

    pub(super) fn can_be_empty(&self) -> bool {
        match self {
            Self::Character(_) | Self::Set(_) => false,
            Self::Sequence(terms) => terms.iter().all(Self::can_be_empty),
            Self::Alternatives(options) => options.iter().any(Self::can_be_empty),
            Self::Capture { body, .. } => body.can_be_empty(),
            Self::Repeat(repeat) => repeat.min == 0 || repeat.body_can_be_empty,
            _ => true,
        }
    }
}
