//! What follows a backslash, and group names.

use super::classes::ClassSet;
use super::{Parsed, Parser, syntax_error};
use crate::regexp::ast::Node;
use crate::regexp::charset::{CharSet, DIGITS, LAST_CODE_POINT, SPACES, WORD};
use crate::regexp::unicode::{self, properties::Property};
use crate::regexp::{Error, Flags};

const SYNTAX_CHARACTERS: &str = "^$\\.*+?()[]{}|/";
const INVALID_NAME: Error = Error::Syntax("invalid group name");
const INVALID_PROPERTY: Error = Error::Syntax("invalid Unicode property name or value");

impl Parser<'_> {
    pub(super) fn atom_escape(&mut self) -> Parsed<Node> {
        let ignore_case = self.ignores_case();
        if let Some(group) = self.attempt(Self::group_number) {
            self.has_backreferences = true;
            return Ok(Node::Backreference { group, ignore_case });
        }
        if self.named_groups && self.eat('k') {
            if !self.eat('<') {
                return syntax_error("\\k must be followed by a group name");
            }
            let name = self.group_name()?;
            self.has_backreferences = true;
            self.referenced_names.push(name.clone());
            return Ok(Node::NamedBackreference { name: name.into(), ignore_case });
        }
        if let Some(mut set) = self.class_escape()? {
            set.characters = self.with_other_cases(set.characters)?;
            return self.class_node(set);
        }
        let code = self.character_escape(false)?;
        Ok(self.character_node(code))
    }

    fn group_number(&mut self) -> Option<u32> {
        self.peek().filter(|&first| first != '0')?;
        let number = self.number(10, usize::MAX)?;
        (number <= self.total_groups.into()).then_some(number as u32)
    }

    /// Reads `\d`, `\s`, `\w`, `\p{…}` or the negation of one.
    pub(super) fn class_escape(&mut self) -> Parsed<Option<ClassSet>> {
        let Some(letter) = self.peek() else { return Ok(None) };
        let negated = letter.is_ascii_uppercase();
        let characters = match letter.to_ascii_lowercase() {
            'd' => CharSet::of(DIGITS),
            's' => CharSet::of(SPACES),
            'w' => self.with_other_cases(CharSet::of(WORD))?,
            'p' if self.unicode => return self.property_escape(negated).map(Some),
            _ => return Ok(None),
        };
        self.position += 1;
        Ok(Some(characters.complement_if(negated).into()))
    }

    fn property_escape(&mut self, negated: bool) -> Parsed<ClassSet> {
        self.position += 1;
        if !self.eat('{') {
            return syntax_error("\\p must be followed by a property in braces");
        }
        let start = self.position;
        let mut text = String::new();
        while !self.eat('}') {
            text.push(self.advance().ok_or(INVALID_PROPERTY)?);
        }
        let property = Property::named(&text).ok_or(INVALID_PROPERTY)?;
        let set_notation = self.flags.contains(Flags::UNICODE_SETS);
        let may_contain_strings = property.is_of_strings();
        if may_contain_strings && !set_notation {
            return syntax_error("a property of strings needs the v flag");
        }
        if may_contain_strings && negated {
            return syntax_error("a property of strings cannot be negated");
        }
        if !self.building {
            return Ok(ClassSet { may_contain_strings, ..ClassSet::default() });
        }
        let key = self.source[start..self.position].to_vec();
        let index = match self.properties.get_index_of(&key) {
            Some(index) => index,
            None => {
                let (characters, strings) = property.members(self.allowance)?;
                let set = ClassSet { characters, strings, may_contain_strings };
                self.properties.insert_full(key, set).0
            }
        };
        self.allowance.charge(self.properties[index].weight())?;
        let mut set = self.properties[index].clone();
        // `v` folds case before it negates; `u` negates first.
        if set_notation {
            set = self.folded(set)?;
        }
        set.characters = set.characters.complement_if(negated);
        Ok(set)
    }

    /// Reads an escape that stands for one character.
    pub(super) fn character_escape(&mut self, in_class: bool) -> Parsed<u32> {
        let Some(letter) = self.peek() else { return syntax_error("\\ at the end of the pattern") };
        if let Some(code) = self.attempt(|parser| parser.coded_character(in_class)) {
            return Ok(code);
        }
        if self.unicode {
            let allowed = SYNTAX_CHARACTERS.contains(letter) || in_class && letter == '-';
            if !allowed {
                return syntax_error(match letter {
                    'u' => "invalid Unicode escape",
                    '1'..='9' if !in_class => "backreference to a group that does not exist",
                    _ => "invalid escape under the u or v flag",
                });
            }
        }
        match letter {
            // The backslash stands for itself, and the `c` is read again.
            'c' => Ok('\\'.into()),
            'k' if self.named_groups => syntax_error("\\k is not allowed in a class"),
            _ => self.source_character(false).ok_or(Error::Syntax("pattern ends early")),
        }
    }

    fn coded_character(&mut self, in_class: bool) -> Option<u32> {
        match self.advance()? {
            'b' if in_class => Some(0x08),
            't' => Some(0x09),
            'n' => Some(0x0A),
            'v' => Some(0x0B),
            'f' => Some(0x0C),
            'r' => Some(0x0D),
            'c' => {
                let letter = self.advance()?;
                let legacy = in_class && !self.unicode && matches!(letter, '0'..='9' | '_');
                (letter.is_ascii_alphabetic() || legacy).then_some(u32::from(letter) % 32)
            }
            'x' => self.hexadecimal(2),
            'u' => self.unicode_escape(self.unicode),
            '0' if !matches!(self.peek(), Some('0'..='9')) => Some(0),
            first @ '0'..='7' if !self.unicode => {
                self.position -= 1;
                self.number(8, if first <= '3' { 3 } else { 2 }).map(|code| code as u32)
            }
            _ => None,
        }
    }

    fn hexadecimal(&mut self, digits: usize) -> Option<u32> {
        let end = self.position + digits;
        self.number(16, digits).filter(|_| self.position == end).map(|code| code as u32)
    }

    /// Reads what follows `\u`.
    fn unicode_escape(&mut self, full_unicode: bool) -> Option<u32> {
        if !full_unicode {
            return self.hexadecimal(4);
        }
        if self.eat('{') {
            let code = self.number(16, usize::MAX)?;
            return (code <= LAST_CODE_POINT.into() && self.eat('}')).then_some(code as u32);
        }
        let unit = self.hexadecimal(4)?;
        let pair = self.attempt(|parser| {
            parser.eat_text("\\u").then_some(())?;
            unicode::join_surrogates(unit, parser.hexadecimal(4)?)
        });
        Some(pair.unwrap_or(unit))
    }

    /// Reads a name and its closing `>`.
    pub(super) fn group_name(&mut self) -> Parsed<Vec<u16>> {
        let mut name = Vec::new();
        while name.is_empty() || !self.eat('>') {
            let escaped = self.eat_text("\\u");
            let code =
                if escaped { self.unicode_escape(true) } else { self.source_character(true) };
            let character = code.and_then(char::from_u32).ok_or(INVALID_NAME)?;
            if !unicode::is_identifier_character(character, name.is_empty()) {
                return Err(INVALID_NAME);
            }
            name.extend_from_slice(character.encode_utf16(&mut [0; 2]));
        }
        Ok(name)
    }
}
