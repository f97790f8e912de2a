//! Syntax errors that say what was found, and what belongs there.

use super::*;

pub(super) const MISPLACED_AWAIT: &str =
    "'await' is allowed only in async functions and at the top level of a module";

/// If a word that was taken for an identifier is `await` or `yield`, says where it is an operator.
#[cold]
pub(super) fn misplaced_operator(word: Name, position: u32) -> Option<Box<ParseError>> {
    let message = match word {
        Name::AWAIT => MISPLACED_AWAIT,
        Name::YIELD => "'yield' is allowed only in generator functions",
        _ => return None,
    };
    Some(failure(ParseErrorKind::Syntax, position, message))
}

impl Parser<'_> {
    pub(super) fn unexpected<T>(&self) -> Parsed<T> {
        Err(self.expected(""))
    }

    /// An error at this token that says, unless `wanted` is empty, what belongs here.
    #[cold]
    pub(super) fn expected(&self, wanted: &str) -> Box<ParseError> {
        let Token { kind, start, end, .. } = self.token;
        if let Some(error) = self.operand_after_identifier() {
            return error;
        }
        let found = match kind {
            TokenKind::End => "Unexpected end of input",
            TokenKind::String => "Unexpected string {}",
            _ => "Unexpected token '{}'",
        };
        let message = [found, if wanted.is_empty() { "" } else { "; expected " }, wanted].concat();
        failure_about(start, &message, &self.lexer.source[start as usize..end as usize])
    }

    /// An error whose message has `{}` where the name belongs.
    pub(super) fn name_error<T>(&self, position: u32, message: &str, name: Name) -> Parsed<T> {
        Err(failure_about(position, message, &self.lexer.names[name]))
    }

    /// Where `await` and `yield` are plain identifiers, it is their operand that is unexpected.
    fn operand_after_identifier(&self) -> Option<Box<ParseError>> {
        use TokenKind::{Bang, BigInt, Number, OpenBrace, String, Tilde, Word};
        // Any later node that ends with the word was made around it.
        let mut ending_here =
            self.ast.expressions.iter().rev().take_while(|node| node.span.end == self.previous_end);
        let (word, position) = ending_here.find_map(|node| match node.kind {
            ExprKind::Identifier(word) => Some((word, node.span.start)),
            _ => None,
        })?;
        let starts_operand =
            matches!(self.token.kind, Word | String | Number | BigInt | OpenBrace | Bang | Tilde);
        misplaced_operator(word, position).filter(|_| starts_operand)
    }

    #[cold]
    pub(super) fn misplaced_module_item(&self, position: u32, item: &str) -> Box<ParseError> {
        let reason = if self.is_module { "" } else { ", and this code is not run as one" };
        let message = [item, " is allowed only at the top level of a module", reason].concat();
        failure(ParseErrorKind::Syntax, position, &message)
    }
}
