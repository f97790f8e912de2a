//! Character classes outside the `v` flag, and the nodes that any class becomes.

use std::cmp::Ordering;

use super::{Parsed, Parser, syntax_error};
use crate::regexp::ast::Node;
use crate::regexp::charset::{CharSet, Span};
use crate::regexp::unicode::case;
use crate::regexp::{Error, Flags};

pub(super) const UNTERMINATED: Error = Error::Syntax("unterminated character class");
pub(super) const OUT_OF_ORDER: Error = Error::Syntax("range out of order in a character class");

/// The members of a class.
#[derive(Clone, Default)]
pub(super) struct ClassSet {
    pub(super) characters: CharSet,
    /// None is one character long.
    pub(super) strings: Vec<Vec<u32>>,
    /// The specification's MayContainStrings, which goes by syntax and not by members.
    pub(super) may_contain_strings: bool,
}

impl ClassSet {
    /// The work of one pass over the members.
    pub(super) fn weight(&self) -> usize {
        let strings: usize = self.strings.iter().map(|string| string.len() + 4).sum();
        self.characters.spans().len() + strings
    }

    /// Orders the strings and drops repeats.
    pub(super) fn sort_strings(&mut self, backward: bool) {
        self.strings.sort_unstable_by(|left, right| matching_order(left, right, backward));
        self.strings.dedup();
    }
}

/// Keeps together the strings whose first character to be matched is the same, longest first.
pub(super) fn matching_order(left: &[u32], right: &[u32], backward: bool) -> Ordering {
    let by_lead = leading(left, backward).cmp(&leading(right, backward));
    by_lead.then(right.len().cmp(&left.len())).then_with(|| left.cmp(right))
}

fn leading(string: &[u32], backward: bool) -> Option<u32> {
    if backward { string.last() } else { string.first() }.copied()
}

impl From<CharSet> for ClassSet {
    fn from(characters: CharSet) -> Self {
        Self { characters, ..Self::default() }
    }
}

impl Parser<'_> {
    /// Reads a class after its `[`.
    pub(super) fn class(&mut self) -> Parsed<Node> {
        if self.flags.contains(Flags::UNICODE_SETS) {
            let set = self.set_expression()?;
            return self.class_node(set);
        }
        let negated = self.eat('^');
        let mut spans = Vec::new();
        while !self.eat(']') {
            let first = self.class_atom(&mut spans)?;
            if self.sees("-]") || !self.eat('-') {
                spans.extend(first.map(|code| (code, code)));
                continue;
            }
            match (first, self.class_atom(&mut spans)?) {
                (Some(first), Some(last)) if first > last => return Err(OUT_OF_ORDER),
                (Some(first), Some(last)) => spans.push((first, last)),
                _ if self.unicode => return syntax_error("a class escape cannot bound a range"),
                (first, last) => {
                    let members = [first, last, Some('-'.into())];
                    spans.extend(members.into_iter().flatten().map(|code| (code, code)));
                }
            }
        }
        let set = self.with_other_cases(CharSet::new(spans))?;
        Ok(self.set_node(set.complement_if(negated)))
    }

    /// Returns a character, or adds the members of a class escape to `spans`.
    fn class_atom(&mut self, spans: &mut Vec<Span>) -> Parsed<Option<u32>> {
        if !self.eat('\\') {
            return self.source_character(self.unicode).ok_or(UNTERMINATED).map(Some);
        }
        let Some(set) = self.class_escape()? else { return self.character_escape(true).map(Some) };
        if self.building {
            self.allowance.charge(set.weight())?;
            spans.extend_from_slice(set.characters.spans());
        }
        Ok(None)
    }

    pub(super) fn with_other_cases(&mut self, set: CharSet) -> Parsed<CharSet> {
        if self.building && self.ignores_case() {
            return case::closure(&set, self.unicode, self.allowance);
        }
        Ok(set)
    }

    /// Under `i`, gives characters all their cases and strings one spelling.
    pub(super) fn folded(&mut self, mut set: ClassSet) -> Parsed<ClassSet> {
        set.characters = self.with_other_cases(set.characters)?;
        if self.ignores_case() {
            for code in set.strings.iter_mut().flatten() {
                *code = case::equivalents(*code, true).fold(*code, u32::min);
            }
        }
        Ok(set)
    }

    /// Longer strings are tried first, then single characters, then the empty string.
    pub(super) fn class_node(&mut self, mut set: ClassSet) -> Parsed<Node> {
        if set.strings.is_empty() {
            return Ok(self.set_node(set.characters));
        }
        let backward = self.backward;
        self.allowance.charge(set.weight().saturating_mul(4))?;
        set.sort_strings(backward);
        let has_empty = set.strings[0].is_empty();
        let strings = &set.strings[usize::from(has_empty)..];
        let mut options = Vec::new();
        // Sharing the leading character spares trying thousands of emoji one by one.
        for family in strings.chunk_by(|a, b| leading(a, backward) == leading(b, backward)) {
            let mut rests = Vec::new();
            let mut lead: &[u32] = &[];
            for string in family {
                let (left, right) = string.split_at(if backward { string.len() - 1 } else { 1 });
                lead = if backward { right } else { left };
                rests.push(self.string_node(if backward { left } else { right }));
            }
            let mut parts = vec![self.string_node(lead), Node::alternatives(rests)];
            if backward {
                parts.reverse();
            }
            options.push(Node::Sequence(parts));
        }
        options.push(self.set_node(set.characters));
        if has_empty {
            options.push(Node::Sequence(Vec::new()));
        }
        Ok(Node::alternatives(options))
    }

    fn string_node(&mut self, string: &[u32]) -> Node {
        Node::sequence(string.iter().map(|&code| self.character_node(code)).collect())
    }
}
