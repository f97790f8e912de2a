//! Tokens, and the table of punctuators.

use crate::syntax::ast::{AssignOperator, BinaryOperator, LogicalOperator};
use crate::syntax::names::Name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::syntax) enum TokenKind {
    End,
    /// An identifier or a keyword.
    Word,
    PrivateName,
    String,
    Number,
    BigInt,
    /// The parser asks for the text that follows.
    Backtick,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Dot,
    Ellipsis,
    Semicolon,
    Comma,
    Colon,
    Question,
    QuestionDot,
    Arrow,
    Bang,
    Tilde,
    Increment,
    Decrement,
    /// `=`
    Equals,
    Binary(BinaryOperator),
    Logical(LogicalOperator),
    BinaryAssign(BinaryOperator),
    LogicalAssign(LogicalOperator),
}

#[derive(Clone, Copy)]
pub(in crate::syntax) struct Token {
    pub kind: TokenKind,
    pub start: u32,
    pub end: u32,
    /// The text of a word or private name, the value of a string, or the digits of a BigInt.
    pub name: Name,
    /// `name` for a word without escapes, which alone can be a keyword; otherwise empty.
    pub keyword: Name,
    /// The value of a number, or the radix of a BigInt.
    pub number: f64,
    pub newline_before: bool,
    /// A number or string in a legacy form that strict code forbids.
    pub sloppy_only: bool,
}

impl Token {
    pub const BLANK: Token = Token {
        kind: TokenKind::End,
        start: 0,
        end: 0,
        name: Name::EMPTY,
        keyword: Name::EMPTY,
        number: 0.0,
        newline_before: false,
        sloppy_only: false,
    };

    /// Whether it is a word that is an identifier in at least some code.
    pub fn may_be_identifier(&self) -> bool {
        self.kind == TokenKind::Word && !self.keyword.is_reserved()
    }
}

impl TokenKind {
    pub const STAR: TokenKind = TokenKind::Binary(BinaryOperator::Multiply);

    pub fn assign_operator(self) -> Option<AssignOperator> {
        match self {
            Self::Equals => Some(AssignOperator::Plain),
            Self::BinaryAssign(operator) => Some(AssignOperator::Binary(operator)),
            Self::LogicalAssign(operator) => Some(AssignOperator::Logical(operator)),
            _ => None,
        }
    }
}

/// The longest punctuator that the text starts with, and its length.
pub(super) fn punctuator(text: [u8; 4]) -> Option<(TokenKind, usize)> {
    use {BinaryOperator::*, LogicalOperator::*, TokenKind::*};
    let binary = |operator, length: usize| match text[length] {
        b'=' => (BinaryAssign(operator), length + 1),
        _ => (Binary(operator), length),
    };
    let logical = |operator| match text[2] {
        b'=' => (LogicalAssign(operator), 3),
        _ => (Logical(operator), 2),
    };
    Some(match text {
        [b'(', ..] => (OpenParen, 1),
        [b')', ..] => (CloseParen, 1),
        [b'[', ..] => (OpenBracket, 1),
        [b']', ..] => (CloseBracket, 1),
        [b'{', ..] => (OpenBrace, 1),
        [b'}', ..] => (CloseBrace, 1),
        [b';', ..] => (Semicolon, 1),
        [b',', ..] => (Comma, 1),
        [b':', ..] => (Colon, 1),
        [b'~', ..] => (Tilde, 1),
        [b'`', ..] => (Backtick, 1),
        [b'.', b'.', b'.', _] => (Ellipsis, 3),
        [b'.', ..] => (Dot, 1),
        [b'?', b'?', ..] => logical(Coalesce),
        [b'?', b'.', next, _] if !next.is_ascii_digit() => (QuestionDot, 2),
        [b'?', ..] => (Question, 1),
        [b'=', b'=', b'=', _] => (Binary(StrictEqual), 3),
        [b'=', b'=', ..] => (Binary(Equal), 2),
        [b'=', b'>', ..] => (Arrow, 2),
        [b'=', ..] => (Equals, 1),
        [b'!', b'=', b'=', _] => (Binary(StrictNotEqual), 3),
        [b'!', b'=', ..] => (Binary(NotEqual), 2),
        [b'!', ..] => (Bang, 1),
        [b'<', b'<', ..] => binary(ShiftLeft, 2),
        [b'<', b'=', ..] => (Binary(LessEqual), 2),
        [b'<', ..] => (Binary(Less), 1),
        [b'>', b'>', b'>', _] => binary(ShiftRightUnsigned, 3),
        [b'>', b'>', ..] => binary(ShiftRight, 2),
        [b'>', b'=', ..] => (Binary(GreaterEqual), 2),
        [b'>', ..] => (Binary(Greater), 1),
        [b'+', b'+', ..] => (Increment, 2),
        [b'+', ..] => binary(Add, 1),
        [b'-', b'-', ..] => (Decrement, 2),
        [b'-', ..] => binary(Subtract, 1),
        [b'*', b'*', ..] => binary(Exponent, 2),
        [b'*', ..] => binary(Multiply, 1),
        [b'/', ..] => binary(Divide, 1),
        [b'%', ..] => binary(Remainder, 1),
        [b'&', b'&', ..] => logical(And),
        [b'&', ..] => binary(BitAnd, 1),
        [b'|', b'|', ..] => logical(Or),
        [b'|', ..] => binary(BitOr, 1),
        [b'^', ..] => binary(BitXor, 1),
        _ => return None,
    })
}
