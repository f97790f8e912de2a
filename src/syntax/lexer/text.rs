//! Strings, template text, regular expression literals, and their escapes.

use super::{Lexer, Token, TokenKind, digit_value, is_ascii_word_part};
use crate::syntax::ast::TemplatePart;
use crate::syntax::line_index::is_line_terminator;
use crate::syntax::names::Name;
use crate::syntax::options::{Parsed, syntax_error};

const BACKSLASH: u16 = b'\\' as u16;
const LINE_FEED: u16 = 0x0a;
const CARRIAGE_RETURN: u16 = 0x0d;

#[derive(PartialEq, Eq)]
enum Escape {
    Valid,
    /// Octal, `\8` or `\9`: for sloppy strings only.
    Legacy,
    Malformed,
}

impl Lexer<'_> {
    pub(super) fn take_unit(&mut self) {
        self.buffer.push(self.unit(0));
        self.position += 1;
    }

    /// Buffers text up to an escape, a line break or one of two delimiters.
    fn take_plain_text(&mut self, delimiters: [u16; 2]) -> Parsed<()> {
        let start = self.position;
        self.skip_while(|unit| {
            !matches!(unit, BACKSLASH | LINE_FEED | CARRIAGE_RETURN)
                && unit != delimiters[0]
                && unit != delimiters[1]
        })?;
        self.buffer.extend_from_slice(&self.source[start..self.position]);
        Ok(())
    }

    fn skip_line_terminator(&mut self) {
        self.position += if self.looking_at(b"\r\n") { 2 } else { 1 };
    }

    pub(super) fn string(&mut self, token: &mut Token) -> Parsed<TokenKind> {
        let quote = self.unit(0);
        self.position += 1;
        self.buffer.clear();
        loop {
            self.take_plain_text([quote; 2])?;
            let offset = self.offset();
            match self.unit(0) {
                BACKSLASH => match self.escape()? {
                    Escape::Valid => {}
                    Escape::Legacy => token.sloppy_only = true,
                    Escape::Malformed => return syntax_error(offset, "Invalid escape sequence"),
                },
                unit if unit == quote => break,
                _ => return syntax_error(token.start, "Unterminated string"),
            }
        }
        self.position += 1;
        token.name = self.names.intern(&self.buffer);
        Ok(TokenKind::String)
    }

    /// Reads from after a `` ` `` or `}`, and tells whether a substitution follows.
    pub fn template_text(&mut self, tagged: bool) -> Parsed<(TemplatePart, bool)> {
        let start = self.position;
        let mut malformed = false;
        self.buffer.clear();
        let continues = loop {
            self.take_plain_text([u16::from(b'`'), u16::from(b'$')])?;
            let offset = self.offset();
            match self.byte(0) {
                b'`' => break false,
                b'$' if self.byte(1) == b'{' => break true,
                b'\\' => malformed |= self.escape()? != Escape::Valid,
                b'\r' => {
                    self.skip_line_terminator();
                    self.buffer.push(LINE_FEED);
                }
                _ if self.at_end() => {
                    return syntax_error(start as u32 - 1, "Unterminated template");
                }
                _ => self.take_unit(),
            }
            if malformed && !tagged {
                return syntax_error(offset, "Invalid escape sequence in a template");
            }
        };
        let cooked = (!malformed).then(|| self.names.intern(&self.buffer));
        let raw = self.raw_text(start);
        self.position += if continues { 2 } else { 1 };
        Ok((TemplatePart { cooked, raw, substitution: None }, continues))
    }

    /// The source since `start`, with each CR or CR LF as LF.
    fn raw_text(&mut self, start: usize) -> Name {
        self.buffer.clear();
        let mut previous = 0;
        for &unit in &self.source[start..self.position] {
            match (previous, unit) {
                (CARRIAGE_RETURN, LINE_FEED) => {}
                (_, CARRIAGE_RETURN) => self.buffer.push(LINE_FEED),
                _ => self.buffer.push(unit),
            }
            previous = unit;
        }
        self.names.intern(&self.buffer)
    }

    /// Buffers the value of the escape at a backslash. A malformed one consumes no delimiter.
    fn escape(&mut self) -> Parsed<Escape> {
        self.position += 1;
        if self.at_end() {
            return Ok(Escape::Valid);
        }
        if is_line_terminator(self.unit(0)) {
            self.skip_line_terminator();
            return Ok(Escape::Valid);
        }
        let unit = match self.byte(0) {
            b'b' => 0x08,
            b't' => 0x09,
            b'n' => LINE_FEED,
            b'v' => 0x0b,
            b'f' => 0x0c,
            b'r' => CARRIAGE_RETURN,
            b'0' if !self.byte(1).is_ascii_digit() => 0,
            b'0'..=b'9' => {
                self.legacy_escape();
                return Ok(Escape::Legacy);
            }
            b'x' => {
                self.position += 1;
                let value = self.hex_digits(2);
                return Ok(self.push_code_point(value));
            }
            b'u' => {
                let value = self.unicode_escape()?;
                return Ok(self.push_code_point(value));
            }
            _ => self.unit(0),
        };
        self.position += 1;
        self.buffer.push(unit);
        Ok(Escape::Valid)
    }

    fn legacy_escape(&mut self) {
        let longest = match self.byte(0) {
            b'0'..=b'3' => 3,
            b'4'..=b'7' => 2,
            _ => return self.take_unit(),
        };
        let mut value = 0;
        for _ in 0..longest {
            let Some(digit) = digit_value(self.unit(0), 8) else { break };
            value = value * 8 + digit as u16;
            self.position += 1;
        }
        self.buffer.push(value);
    }

    fn push_code_point(&mut self, value: Option<u32>) -> Escape {
        let Some(value) = value else { return Escape::Malformed };
        match char::from_u32(value) {
            Some(character) => self.buffer.extend_from_slice(character.encode_utf16(&mut [0; 2])),
            None => self.buffer.push(value as u16),
        }
        Escape::Valid
    }

    /// Reads `uXXXX` or `u{X…}`.
    pub(super) fn unicode_escape(&mut self) -> Parsed<Option<u32>> {
        if self.byte(0) != b'u' {
            return Ok(None);
        }
        self.position += 1;
        if self.byte(0) != b'{' {
            return Ok(self.hex_digits(4));
        }
        self.position += 1;
        let start = self.position;
        let mut value = 0;
        while let Some(digit) = self.hex_digits(1) {
            self.meter.charge(1)?;
            value = value * 16 + digit;
            if value > u32::from(char::MAX) {
                return Ok(None);
            }
        }
        if self.position == start || self.byte(0) != b'}' {
            return Ok(None);
        }
        self.position += 1;
        Ok(Some(value))
    }

    fn hex_digits(&mut self, count: usize) -> Option<u32> {
        let value = (0..count)
            .try_fold(0, |value, ahead| Some(value * 16 + digit_value(self.unit(ahead), 16)?))?;
        self.position += count;
        Some(value)
    }

    /// Reads the pattern and flags of the literal whose opening slash is at `slash`.
    pub fn regexp(&mut self, slash: u32) -> Parsed<(Name, Name)> {
        let start = slash as usize + 1;
        self.position = start;
        let mut in_class = false;
        let mut escaped = false;
        loop {
            self.meter.charge(1)?;
            if self.at_end() || is_line_terminator(self.unit(0)) {
                return syntax_error(slash, "Unterminated regular expression");
            }
            match self.byte(0) {
                _ if escaped => escaped = false,
                b'\\' => escaped = true,
                b'[' => in_class = true,
                b']' => in_class = false,
                b'/' if !in_class => break,
                _ => {}
            }
            self.position += 1;
        }
        let pattern = self.names.intern(&self.source[start..self.position]);
        self.position += 1;
        let flags_start = self.position;
        self.skip_while(is_ascii_word_part)?;
        if self.at_word_start() {
            return syntax_error(self.offset(), "Invalid regular expression flag");
        }
        Ok((pattern, self.names.intern(&self.source[flags_start..self.position])))
    }
}
