//! Classes under the `v` flag: nesting, `--`, `&&` and `\q{…}`.

use super::classes::{ClassSet, OUT_OF_ORDER, UNTERMINATED, matching_order};
use super::{Parsed, Parser, syntax_error};
use crate::regexp::Error;
use crate::regexp::charset::CharSet;

const MUST_BE_ESCAPED: &str = "()[]{}/-|";
const RESERVED_WHEN_DOUBLED: &str = "&!#$%*+,.:;<=>?@^`~";
const ESCAPABLE_PUNCTUATORS: &str = "&-!#%,:;<=>@`~";
const MIXED_OPERATORS: Error = Error::Syntax("union, '&&' and '--' need brackets to be mixed");

impl Parser<'_> {
    /// Reads a class after its `[`.
    pub(super) fn set_expression(&mut self) -> Parsed<ClassSet> {
        self.allowance.descend()?;
        let negated = self.eat('^');
        let mut set = ClassSet::default();
        let mut spans = Vec::new();
        let mut is_first = true;
        while !self.eat(']') {
            let (mut operand, is_range) = self.set_operand()?;
            if let Some(operator) = ["&&", "--"].into_iter().find(|text| self.sees(text)) {
                if is_range || !is_first {
                    return Err(MIXED_OPERATORS);
                }
                self.set_operations(&mut operand, operator)?;
            }
            self.allowance.charge(operand.weight())?;
            spans.extend_from_slice(operand.characters.spans());
            set.strings.append(&mut operand.strings);
            set.may_contain_strings |= operand.may_contain_strings;
            is_first = false;
        }
        if negated && set.may_contain_strings {
            return syntax_error("a negated class cannot contain strings");
        }
        set.characters = CharSet::new(spans).complement_if(negated);
        self.allowance.ascend();
        Ok(set)
    }

    /// Applies a chain of one operator, up to the closing bracket.
    #[inline(never)]
    fn set_operations(&mut self, set: &mut ClassSet, operator: &str) -> Parsed<()> {
        let intersecting = operator == "&&";
        while self.peek() != Some(']') {
            if !self.eat_text(operator) {
                return Err(self.peek().map_or(UNTERMINATED, |_| MIXED_OPERATORS));
            }
            if intersecting && self.peek() == Some('&') {
                return syntax_error("'&&&' is reserved in a class");
            }
            let (other, is_range) = self.set_operand()?;
            if is_range {
                return Err(MIXED_OPERATORS);
            }
            self.allowance.charge(set.weight() + other.weight())?;
            set.combine(other, intersecting);
        }
        Ok(())
    }

    /// Returns an operand, case already folded, and whether it was a range.
    fn set_operand(&mut self) -> Parsed<(ClassSet, bool)> {
        if self.eat('[') { Ok((self.set_expression()?, false)) } else { self.flat_operand() }
    }

    #[inline(never)]
    fn flat_operand(&mut self) -> Parsed<(ClassSet, bool)> {
        let mut is_range = false;
        let set = if self.eat_text("\\q{") {
            self.string_disjunction()?
        } else {
            let start = self.position;
            if self.eat('\\')
                && let Some(set) = self.class_escape()?
            {
                return Ok((if self.building { set } else { set.without_members() }, false));
            }
            self.position = start;
            let first = self.set_character()?;
            is_range = !self.sees("--") && self.eat('-');
            let last = if is_range { self.set_character()? } else { first };
            if first > last {
                return Err(OUT_OF_ORDER);
            }
            CharSet::of(&[(first, last)]).into()
        };
        Ok((if self.building { self.folded(set)? } else { set.without_members() }, is_range))
    }

    fn string_disjunction(&mut self) -> Parsed<ClassSet> {
        let mut spans = Vec::new();
        let mut strings = Vec::new();
        loop {
            let mut string = Vec::new();
            while !matches!(self.peek(), Some('|' | '}')) {
                string.push(self.set_character()?);
            }
            match string[..] {
                [code] => spans.push((code, code)),
                _ => strings.push(string),
            }
            if self.advance() == Some('}') {
                let may_contain_strings = !strings.is_empty();
                return Ok(ClassSet {
                    characters: CharSet::new(spans),
                    strings,
                    may_contain_strings,
                });
            }
        }
    }

    fn set_character(&mut self) -> Parsed<u32> {
        let next = self.peek().ok_or(UNTERMINATED)?;
        if self.eat('\\') {
            if !self.peek().is_some_and(|escaped| ESCAPABLE_PUNCTUATORS.contains(escaped)) {
                return self.character_escape(true);
            }
        } else if MUST_BE_ESCAPED.contains(next) {
            return syntax_error(
                "( ) [ ] { } / - and | must be escaped in a class under the v flag",
            );
        } else if RESERVED_WHEN_DOUBLED.contains(next) && self.peek_at(1) == Some(next) {
            return syntax_error("doubled punctuation is reserved in a class under the v flag");
        }
        self.source_character(true).ok_or(UNTERMINATED)
    }
}

impl ClassSet {
    fn without_members(self) -> Self {
        Self { may_contain_strings: self.may_contain_strings, ..Self::default() }
    }

    /// Keeps the members that `other` has (an intersection) or lacks (a subtraction).
    #[inline(never)]
    fn combine(&mut self, mut other: Self, intersecting: bool) {
        other.sort_strings(false);
        self.strings.retain(|string| {
            let found =
                other.strings.binary_search_by(|entry| matching_order(entry, string, false));
            found.is_ok() == intersecting
        });
        self.characters = self.characters.without(&other.characters.complement_if(intersecting));
        self.may_contain_strings &= other.may_contain_strings || !intersecting;
    }
}
