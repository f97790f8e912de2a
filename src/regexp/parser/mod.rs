//! The pattern grammar, with Annex B and the early errors: alternatives, quantifiers and groups.

mod classes;
mod escapes;
mod set_notation;

use indexmap::{IndexMap, IndexSet};

use super::ast::{Assertion, GroupNames, Lookaround, Node, Repeat, Tree, UNBOUNDED};
use super::caps::{Allowance, TOO_LARGE};
use super::charset::{CharSet, LINE_TERMINATORS};
use super::unicode::{self, case};
use super::{Caps, Error, Flags};
use classes::ClassSet;

type Parsed<T> = Result<T, Error>;

const MAX_GROUPS: u32 = 1 << 16;
/// The work charged for each code unit of the pattern: about the size of the node it can become.
const WORK_PER_UNIT: usize = 8;

pub(super) fn parse(source: &[u16], flags: Flags, allowance: &mut Allowance) -> Parsed<Tree> {
    allowance.charge(source.len().saturating_mul(WORK_PER_UNIT))?;
    Parser::new(source, flags, allowance, true).pattern()
}

pub(super) fn validate(source: &[u16], flags: Flags, caps: Caps) -> Parsed<()> {
    let mut allowance = Allowance::new(caps, Box::new(|| false));
    allowance.charge(source.len().saturating_mul(WORK_PER_UNIT))?;
    Parser::new(source, flags, &mut allowance, false).pattern().map(drop)
}

fn syntax_error<T>(message: &'static str) -> Parsed<T> {
    Err(Error::Syntax(message))
}

/// A disjunction that is still being read.
struct OpenDisjunction {
    /// The groups in its finished alternatives, which cannot match along with the current one.
    earlier_groups: std::ops::Range<u32>,
}

enum GroupKind {
    Plain,
    Capture(u32),
    Lookaround { behind: bool, negated: bool },
}

struct Parser<'a> {
    source: &'a [u16],
    position: usize,
    /// The flags in force here, modifiers included.
    flags: Flags,
    unicode: bool,
    /// False when only errors are wanted: no set is then computed and no term kept.
    building: bool,
    backward: bool,
    allowance: &'a mut Allowance,
    total_groups: u32,
    /// Whether `\k` starts a backreference.
    named_groups: bool,
    next_group: u32,
    open: Vec<OpenDisjunction>,
    names: GroupNames,
    referenced_names: Vec<Vec<u16>>,
    has_backreferences: bool,
    sets: IndexSet<CharSet>,
    /// Property escapes already looked up, by the text between their braces.
    properties: IndexMap<Vec<u16>, ClassSet>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a [u16], flags: Flags, allowance: &'a mut Allowance, building: bool) -> Self {
        let unicode = flags.is_full_unicode();
        Self {
            source,
            position: 0,
            flags,
            unicode,
            building,
            backward: false,
            allowance,
            total_groups: 0,
            named_groups: unicode,
            next_group: 1,
            open: Vec::new(),
            names: GroupNames::default(),
            referenced_names: Vec::new(),
            has_backreferences: false,
            sets: IndexSet::default(),
            properties: IndexMap::default(),
        }
    }

    fn pattern(mut self) -> Parsed<Tree> {
        self.count_groups();
        if self.total_groups >= MAX_GROUPS {
            return Err(TOO_LARGE);
        }
        let root = self.disjunction()?;
        if self.peek().is_some() {
            return syntax_error("unmatched ')'");
        }
        if !self.referenced_names.iter().all(|name| self.names.contains_key(name)) {
            return syntax_error("\\k refers to a group name that does not exist");
        }
        let Self { sets, names, has_backreferences, next_group: group_count, .. } = self;
        Ok(Tree { root, sets, group_count, names, has_backreferences })
    }

    /// What `\2` and `\k` mean depends on groups that may come later.
    fn count_groups(&mut self) {
        let mut in_class = false;
        while let Some(character) = self.advance() {
            match character {
                '\\' => self.position += 1,
                '[' => in_class = true,
                ']' => in_class = false,
                '(' if in_class => {}
                '(' if self.peek() != Some('?') => self.total_groups += 1,
                '(' if self.eat_text("?<") && !matches!(self.peek(), Some('=' | '!')) => {
                    self.total_groups += 1;
                    self.named_groups = true;
                }
                _ => {}
            }
        }
        self.position = 0;
    }

    /// A code unit to compare with syntax characters; surrogates come out as U+FFFD.
    fn peek_at(&self, offset: usize) -> Option<char> {
        let unit = *self.source.get(self.position + offset)?;
        Some(char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
    }

    fn peek(&self) -> Option<char> {
        self.peek_at(0)
    }

    fn advance(&mut self) -> Option<char> {
        self.peek().inspect(|_| self.position += 1)
    }

    fn eat(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        self.position += usize::from(found);
        found
    }

    fn sees(&self, text: &str) -> bool {
        text.chars().enumerate().all(|(offset, expected)| self.peek_at(offset) == Some(expected))
    }

    fn eat_text(&mut self, text: &str) -> bool {
        let found = self.sees(text);
        self.position += if found { text.len() } else { 0 };
        found
    }

    /// Runs `read`, and puts back what it consumed if it finds nothing.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.position;
        let found = read(self);
        if found.is_none() {
            self.position = start;
        }
        found
    }

    fn source_character(&mut self, join_pairs: bool) -> Option<u32> {
        let unit = u32::from(*self.source.get(self.position)?);
        self.position += 1;
        let next = self.source.get(self.position).filter(|_| join_pairs);
        let pair = next.and_then(|&trail| unicode::join_surrogates(unit, trail.into()));
        self.position += usize::from(pair.is_some());
        Some(pair.unwrap_or(unit))
    }

    fn ignores_case(&self) -> bool {
        self.flags.contains(Flags::IGNORE_CASE)
    }

    fn disjunction(&mut self) -> Parsed<Node> {
        self.allowance.descend()?;
        let first_group = self.next_group;
        let mut options = Vec::new();
        loop {
            self.open.push(OpenDisjunction { earlier_groups: first_group..self.next_group });
            let mut terms = Vec::new();
            while !matches!(self.peek(), None | Some('|' | ')')) {
                self.allowance.note_progress(WORK_PER_UNIT)?;
                let term = self.term()?;
                if self.building {
                    terms.push(term);
                }
            }
            self.open.pop();
            if self.building {
                options.push(Node::sequence(terms));
            }
            if !self.eat('|') {
                self.allowance.ascend();
                return Ok(Node::alternatives(options));
            }
        }
    }

    fn term(&mut self) -> Parsed<Node> {
        if let Some(assertion) = self.assertion() {
            return Ok(Node::Assertion(assertion));
        }
        let first_group = self.next_group;
        if !self.eat('(') {
            let atom = self.atom()?;
            return self.quantified(atom, first_group);
        }
        let outer = (self.flags, self.backward);
        let kind = self.group_opening()?;
        let body = self.disjunction()?;
        (self.flags, self.backward) = outer;
        self.group_closing(kind, body, first_group)
    }

    fn assertion(&mut self) -> Option<Assertion> {
        let multiline = self.flags.contains(Flags::MULTILINE);
        self.attempt(|parser| match parser.advance()? {
            '^' => Some(if multiline { Assertion::LineStart } else { Assertion::Start }),
            '$' => Some(if multiline { Assertion::LineEnd } else { Assertion::End }),
            '\\' => {
                let letter = parser.advance().filter(|letter| matches!(letter, 'b' | 'B'))?;
                let folded = parser.unicode && parser.ignores_case();
                Some(Assertion::WordBoundary { negated: letter == 'B', folded })
            }
            _ => None,
        })
    }

    // This and its neighbours stay out of line to keep the recursive frames small.
    #[inline(never)]
    fn atom(&mut self) -> Parsed<Node> {
        if self.quantifier().is_some() {
            return syntax_error("nothing to repeat");
        }
        if self.eat('.') {
            let excluded = if self.flags.contains(Flags::DOT_ALL) { &[] } else { LINE_TERMINATORS };
            return Ok(self.set_node(CharSet::of(excluded).complement()));
        }
        if self.eat('[') {
            return self.class();
        }
        if self.eat('\\') {
            return self.atom_escape();
        }
        if self.unicode && matches!(self.peek(), Some('{' | '}' | ']')) {
            return syntax_error("a lone '{', '}' or ']' must be escaped under the u or v flag");
        }
        let code =
            self.source_character(self.unicode).ok_or(Error::Syntax("pattern ends early"))?;
        Ok(self.character_node(code))
    }

    fn character_node(&mut self, code: u32) -> Node {
        if !self.building || !self.ignores_case() {
            return Node::Character(code);
        }
        let cases = case::equivalents(code, self.unicode).map(|code| (code, code));
        self.set_node(CharSet::new(cases.collect()))
    }

    fn set_node(&mut self, set: CharSet) -> Node {
        match set.sole_member() {
            Some(code) => Node::Character(code),
            None if self.building => Node::Set(self.sets.insert_full(set).0 as u32),
            None => Node::Sequence(Vec::new()),
        }
    }

    #[inline(never)]
    fn quantified(&mut self, body: Node, first_group: u32) -> Parsed<Node> {
        let Some((min, max)) = self.quantifier() else { return Ok(body) };
        if min > max {
            return syntax_error("numbers out of order in a {} quantifier");
        }
        // No input is long enough to tell larger counts apart.
        let [min, max] = [min, max].map(|count| u32::try_from(count).unwrap_or(UNBOUNDED));
        Ok(Node::Repeat(Box::new(Repeat {
            min: min.min(UNBOUNDED - 1),
            max,
            greedy: !self.eat('?'),
            groups: first_group..self.next_group,
            body_can_be_empty: body.can_be_empty(),
            body,
        })))
    }

    fn quantifier(&mut self) -> Option<(u64, u64)> {
        self.attempt(|parser| match parser.advance()? {
            '*' => Some((0, u64::MAX)),
            '+' => Some((1, u64::MAX)),
            '?' => Some((0, 1)),
            '{' => {
                let min = parser.number(10, usize::MAX)?;
                let ranged = parser.eat(',');
                let max = if ranged { parser.number(10, usize::MAX) } else { Some(min) };
                parser.eat('}').then_some((min, max.unwrap_or(u64::MAX)))
            }
            _ => None,
        })
    }

    /// Reads from one to `most_digits` digits. The value saturates.
    fn number(&mut self, radix: u32, most_digits: usize) -> Option<u64> {
        let mut value = None;
        for _ in 0..most_digits {
            let Some(digit) = self.peek().and_then(|next| next.to_digit(radix)) else { break };
            let shifted = value.unwrap_or(0u64).saturating_mul(radix.into());
            value = Some(shifted.saturating_add(digit.into()));
            self.position += 1;
        }
        value
    }

    #[inline(never)]
    fn group_opening(&mut self) -> Parsed<GroupKind> {
        if self.eat('?') {
            let behind = self.eat('<');
            let negated = self.eat('!');
            if negated || self.eat('=') {
                self.backward = behind;
                return Ok(GroupKind::Lookaround { behind, negated });
            }
            if !behind {
                self.modifiers()?;
                return Ok(GroupKind::Plain);
            }
            self.declare_group_name()?;
        }
        self.next_group += 1;
        Ok(GroupKind::Capture(self.next_group - 1))
    }

    #[inline(never)]
    fn group_closing(&mut self, kind: GroupKind, body: Node, first_group: u32) -> Parsed<Node> {
        if !self.eat(')') {
            return syntax_error("unterminated group");
        }
        let atom = match kind {
            GroupKind::Plain => body,
            GroupKind::Capture(group) => Node::Capture { group, body: Box::new(body) },
            GroupKind::Lookaround { behind, negated } => {
                let groups = first_group..self.next_group;
                let node = Node::Lookaround(Box::new(Lookaround { body, behind, negated, groups }));
                // Only Annex B's lookaheads take a quantifier.
                if behind || self.unicode {
                    return Ok(node);
                }
                node
            }
        };
        self.quantified(atom, first_group)
    }

    /// Reads the `ims-ims:` of a group, of which `(?:` is the empty case.
    fn modifiers(&mut self) -> Parsed<()> {
        let mut seen = Flags::default();
        let mut adding = true;
        loop {
            let flag = match self.advance() {
                Some('i') => Flags::IGNORE_CASE,
                Some('m') => Flags::MULTILINE,
                Some('s') => Flags::DOT_ALL,
                Some('-') if adding => {
                    adding = false;
                    continue;
                }
                Some(':') if adding || seen != Flags::default() => return Ok(()),
                Some(':') => return syntax_error("a modifier group names no flag"),
                _ => return syntax_error("invalid group after '(?'"),
            };
            if seen.contains(flag) {
                return syntax_error("repeated flag in a modifier group");
            }
            seen = seen.with(flag, true);
            self.flags = self.flags.with(flag, adding);
        }
    }

    fn declare_group_name(&mut self) -> Parsed<()> {
        let name = self.group_name()?;
        let groups = self.names.entry(name).or_default();
        // Each earlier bearer was checked against the next, so the latest speaks for them all.
        if let Some(latest) = groups.last()
            && !self.open.iter().any(|open| open.earlier_groups.contains(latest))
        {
            return syntax_error("duplicate group name");
        }
        groups.push(self.next_group);
        Ok(())
    }
}
