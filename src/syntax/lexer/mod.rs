//! Splits UTF-16 text into tokens: trivia, words and punctuators here, literals in submodules.
//!
//! The lexer knows nothing of the grammar. `/` and `` ` `` are plain punctuators, and the parser
//! asks for a regular expression or for template text where one belongs.

mod number;
mod text;
mod token;

use super::line_index::is_line_terminator;
use super::names::{Name, Names};
use super::options::{Meter, Parsed, failure_about, syntax_error};
use icu_properties::CodePointSetData;
use icu_properties::props::{IdContinue, IdStart};
pub(super) use token::{Token, TokenKind};

/// Covers the parser's work on a token too; text costs one more for each code unit.
const TOKEN_COST: usize = 8;
/// Each frame of a stack trace repeats it.
const LONGEST_SOURCE_URL: usize = 2048;

pub(super) struct Lexer<'a> {
    pub source: &'a [u16],
    pub position: usize,
    pub names: Names,
    pub meter: Meter<'a>,
    pub source_url: Option<&'a [u16]>,
    allow_html_comments: bool,
    /// The value of a literal or word that differs from its text.
    buffer: Vec<u16>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a [u16], names: Names, meter: Meter<'a>, is_module: bool) -> Self {
        Self {
            source,
            position: 0,
            names,
            meter,
            source_url: None,
            allow_html_comments: !is_module,
            buffer: Vec::new(),
        }
    }

    pub fn next_token(&mut self, token: &mut Token) -> Parsed<()> {
        self.meter.charge(TOKEN_COST)?;
        *token = Token::BLANK;
        token.newline_before = self.skip_trivia()?;
        token.start = self.offset();
        token.kind = match self.byte(0) {
            b'a'..=b'z' | b'A'..=b'Z' | b'$' | b'_' | b'\\' | 0x80.. => self.word(token)?,
            b'0'..=b'9' => self.number(token)?,
            b'.' if self.byte(1).is_ascii_digit() => self.number(token)?,
            b'"' | b'\'' => self.string(token)?,
            b'#' => self.private_name(token)?,
            _ if self.at_end() => TokenKind::End,
            first => {
                let text = [first, self.byte(1), self.byte(2), self.byte(3)];
                let Some((kind, length)) = token::punctuator(text) else {
                    return self.unexpected_character();
                };
                self.position += length;
                kind
            }
        };
        token.end = self.offset();
        Ok(())
    }

    fn offset(&self) -> u32 {
        self.position as u32
    }

    fn at_end(&self) -> bool {
        self.position >= self.source.len()
    }

    /// A code unit, or zero past the end.
    #[inline]
    fn unit(&self, ahead: usize) -> u16 {
        self.source.get(self.position + ahead).copied().unwrap_or(0)
    }

    /// A code unit for matching against ASCII: all those above 255 read as 255.
    #[inline]
    fn byte(&self, ahead: usize) -> u8 {
        self.unit(ahead).min(0xff) as u8
    }

    fn looking_at(&self, text: &[u8]) -> bool {
        text.iter().enumerate().all(|(ahead, &byte)| self.byte(ahead) == byte)
    }

    /// The next code point, unless it is a lone surrogate or there is none.
    fn character(&self) -> Option<char> {
        char::decode_utf16(self.source[self.position..].iter().copied()).next()?.ok()
    }

    fn unexpected_character<T>(&self) -> Parsed<T> {
        let length = self.character().map_or(1, char::len_utf16);
        let text = &self.source[self.position..][..length];
        Err(failure_about(self.offset(), "Unexpected character '{}'", text))
    }

    /// The metered way over a run of code units; each call costs at least one.
    #[inline]
    fn skip_while(&mut self, accept: impl Fn(u16) -> bool) -> Parsed<()> {
        loop {
            let rest = &self.source[self.position..];
            let chunk = &rest[..rest.len().min(Meter::INTERVAL)];
            let length = chunk.iter().position(|&unit| !accept(unit)).unwrap_or(chunk.len());
            self.position += length;
            self.meter.charge(length + 1)?;
            if length < Meter::INTERVAL {
                return Ok(());
            }
        }
    }

    /// Skips white space and comments, and tells whether a line ended among them.
    fn skip_trivia(&mut self) -> Parsed<bool> {
        let at_start = self.position == 0;
        let mut newline = false;
        loop {
            match self.byte(0) {
                b' ' | b'\t' => self.skip_while(|unit| unit == 0x20 || unit == 0x09)?,
                b'/' if self.byte(1) == b'/' => self.line_comment()?,
                b'/' if self.byte(1) == b'*' => newline |= self.skip_block_comment()?,
                b'#' if self.position == 0 && self.byte(1) == b'!' => self.skip_line()?,
                b'<' if self.allow_html_comments && self.looking_at(b"<!--") => self.skip_line()?,
                b'-' if (newline || at_start)
                    && self.allow_html_comments
                    && self.looking_at(b"-->") =>
                {
                    self.skip_line()?;
                }
                0x0a..=0x0d | 0x80.. if is_space(self.unit(0)) => {
                    newline |= is_line_terminator(self.unit(0));
                    self.position += 1;
                    self.meter.charge(1)?;
                }
                _ => return Ok(newline),
            }
        }
    }

    /// Notes a `//# sourceURL=name`, which holds no space or quote.
    fn line_comment(&mut self) -> Parsed<()> {
        const KEY: &[u8] = b" sourceURL=";
        let is_directive = matches!(self.byte(2), b'#' | b'@');
        self.position += if is_directive { 3 } else { 2 };
        if !is_directive || !self.looking_at(KEY) {
            return self.skip_line();
        }
        let is_blank = |unit| is_space(unit) && !is_line_terminator(unit);
        self.position += KEY.len();
        self.skip_while(is_blank)?;
        let start = self.position;
        self.skip_while(|unit| !is_space(unit) && unit != 0x22 && unit != 0x27)?;
        let url = &self.source[start..self.position];
        self.skip_while(is_blank)?;
        let is_whole = self.at_end() || is_line_terminator(self.unit(0));
        self.source_url =
            (is_whole && (1..=LONGEST_SOURCE_URL).contains(&url.len())).then_some(url);
        self.skip_line()
    }

    fn skip_line(&mut self) -> Parsed<()> {
        self.skip_while(|unit| !is_line_terminator(unit))
    }

    fn skip_block_comment(&mut self) -> Parsed<bool> {
        let start = self.offset();
        let mut newline = false;
        self.position += 2;
        loop {
            self.skip_while(|unit| unit != u16::from(b'*') && !is_line_terminator(unit))?;
            if self.at_end() {
                return syntax_error(start, "Unterminated comment");
            }
            if self.looking_at(b"*/") {
                self.position += 2;
                return Ok(newline);
            }
            newline |= self.byte(0) != b'*';
            self.position += 1;
        }
    }

    fn word(&mut self, token: &mut Token) -> Parsed<TokenKind> {
        let start = self.position;
        self.skip_while(is_ascii_word_part)?;
        if matches!(self.byte(0), b'\\' | 0x80..) {
            self.position = start;
            self.buffer.clear();
            let escaped = self.buffer_word()?;
            token.name = self.names.intern(&self.buffer);
            token.keyword = if escaped { Name::EMPTY } else { token.name };
        } else {
            token.name = self.names.intern(&self.source[start..self.position]);
            token.keyword = token.name;
        }
        Ok(TokenKind::Word)
    }

    fn private_name(&mut self, token: &mut Token) -> Parsed<TokenKind> {
        self.position += 1;
        if !self.at_word_start() {
            return syntax_error(token.start, "Expected a name after '#'");
        }
        self.buffer.clear();
        self.buffer.push(u16::from(b'#'));
        self.buffer_word()?;
        token.name = self.names.intern(&self.buffer);
        Ok(TokenKind::PrivateName)
    }

    fn at_word_start(&self) -> bool {
        self.byte(0) == b'\\' || self.character().is_some_and(is_word_start)
    }

    /// Appends any word to the buffer, and tells whether it had escapes.
    fn buffer_word(&mut self) -> Parsed<bool> {
        if !self.at_word_start() {
            return self.unexpected_character();
        }
        let mut escaped = false;
        let mut fits: fn(char) -> bool = is_word_start;
        loop {
            self.meter.charge(2)?;
            let start = self.offset();
            let character = if self.byte(0) == b'\\' {
                escaped = true;
                self.position += 1;
                match self.unicode_escape()?.and_then(char::from_u32) {
                    Some(character) if fits(character) => character,
                    _ => return syntax_error(start, "Invalid Unicode escape in an identifier"),
                }
            } else if let Some(character) = self.character().filter(|&next| fits(next)) {
                self.position += character.len_utf16();
                character
            } else {
                return Ok(escaped);
            };
            self.buffer.extend_from_slice(character.encode_utf16(&mut [0; 2]));
            fits = is_word_part;
        }
    }
}

/// White space or a line terminator.
fn is_space(unit: u16) -> bool {
    matches!(unit, 0x09..=0x0d | 0x20 | 0xa0 | 0x1680 | 0x2000..=0x200a)
        || matches!(unit, 0x2028 | 0x2029 | 0x202f | 0x205f | 0x3000 | 0xfeff)
}

fn is_ascii_word_part(unit: u16) -> bool {
    u8::try_from(unit)
        .is_ok_and(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$')
}

fn is_word_start(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphabetic() || matches!(character, '$' | '_');
    }
    CodePointSetData::new::<IdStart>().contains(character)
}

fn is_word_part(character: char) -> bool {
    if character.is_ascii() {
        return is_ascii_word_part(character as u16);
    }
    matches!(character, '\u{200c}' | '\u{200d}')
        || CodePointSetData::new::<IdContinue>().contains(character)
}

fn digit_value(unit: u16, radix: u32) -> Option<u32> {
    char::from(u8::try_from(unit).ok()?).to_digit(radix)
}
