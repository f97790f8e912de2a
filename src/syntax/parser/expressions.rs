//! Expressions as lists and chains: commas, arguments, members and calls.

use super::operands::Template;
use super::*;

/// What an AssignmentExpression may turn out to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Expression,
    ExpressionOrPattern,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Chain {
    LeftHandSide,
    /// What follows `new`, and so ends before a call.
    Constructor,
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let first = self.assignment()?;
        if self.at(TokenKind::Comma) { self.sequence_after(first, start) } else { Ok(first) }
    }

    #[inline(never)]
    pub(super) fn sequence_after(&mut self, first: ExprId, start: u32) -> Parsed<ExprId> {
        let mut items = vec![first];
        while self.eat(TokenKind::Comma)? {
            items.push(self.nested(FRAME_BYTES, Self::assignment)?);
        }
        let items = self.ast.add_list(&items);
        Ok(self.add_expression(start, ExprKind::Sequence(items)))
    }

    /// An expression and the bracket that closes it.
    pub(super) fn expression_until(&mut self, close: TokenKind) -> Parsed<ExprId> {
        let expression = self.with_in(In::Allowed, Self::expression)?;
        self.expect(close)?;
        Ok(expression)
    }

    #[inline(always)]
    pub(super) fn assignment(&mut self) -> Parsed<ExprId> {
        self.assignment_or_cover(Reading::Expression)
    }

    /// In the place of a pattern, a literal that is valid only as one leaves its error pending.
    #[inline(never)]
    pub(super) fn assignment_or_cover(&mut self, reading: Reading) -> Parsed<ExprId> {
        self.descend(EXPRESSION_BYTES)?;
        let earlier = self.context.cover_error.take();
        let base = self.pending.len();
        let expression = loop {
            let bare_yield = self.prefix_operators(base)?;
            let start = self.token.start;
            let operand = match bare_yield {
                Some(operand) => operand,
                None => self.chain(Chain::LeftHandSide)?,
            };
            if let Some(expression) = self.operator_after(operand, start, base)? {
                break expression;
            }
        };
        if self.context.cover_error.is_some()
            && !(reading == Reading::ExpressionOrPattern && self.covers_pattern(expression))
        {
            self.check_cover_error()?;
        }
        self.context.cover_error = earlier.or(self.context.cover_error);
        self.ascend(EXPRESSION_BYTES);
        Ok(expression)
    }

    #[inline(always)]
    pub(super) fn chain(&mut self, chain: Chain) -> Parsed<ExprId> {
        use TokenKind::{Backtick, Dot, OpenBracket, OpenParen, QuestionDot};
        let start = self.token.start;
        let operand = self.operand_reader(chain)?(self)?;
        if matches!(self.token.kind, Dot | OpenParen | OpenBracket | QuestionDot | Backtick) {
            return self.links(operand, start, chain);
        }
        Ok(operand)
    }

    /// A chain that is no operand of an AssignmentExpression.
    #[inline(never)]
    pub(super) fn lone_chain(&mut self, chain: Chain) -> Parsed<ExprId> {
        self.nested(EXPRESSION_BYTES, |parser| parser.chain(chain))
    }

    #[inline(never)]
    fn links(&mut self, mut object: ExprId, start: u32, chain: Chain) -> Parsed<ExprId> {
        if self.ends_assignment_expression(object) {
            return Ok(object);
        }
        let mut is_optional_chain = false;
        loop {
            let optional = self.at(TokenKind::QuestionDot);
            if optional {
                if chain == Chain::Constructor {
                    return syntax_error(self.token.start, "An optional chain cannot follow 'new'");
                }
                is_optional_chain = true;
                self.advance()?;
            }
            let kind = match self.token.kind {
                TokenKind::OpenBracket => {
                    self.advance()?;
                    ExprKind::ComputedMember {
                        object,
                        key: self.expression_until(TokenKind::CloseBracket)?,
                        optional,
                    }
                }
                TokenKind::OpenParen if chain == Chain::LeftHandSide => {
                    self.call(object, optional)?
                }
                TokenKind::Backtick if is_optional_chain => {
                    return syntax_error(
                        self.token.start,
                        "An optional chain cannot tag a template",
                    );
                }
                TokenKind::Backtick => ExprKind::TaggedTemplate {
                    tag: object,
                    parts: self.template(Template::Tagged)?,
                },
                _ if optional => self.member(object, true)?,
                TokenKind::Dot => {
                    self.advance()?;
                    self.member(object, false)?
                }
                _ => break,
            };
            object = self.add_expression(start, kind);
        }
        if is_optional_chain {
            object = self.add_expression(start, ExprKind::OptionalChain(object));
        }
        Ok(object)
    }

    pub(super) fn private_reference(&mut self) -> Parsed<Name> {
        let Token { name, start, .. } = self.token;
        self.log.push(Event::UsePrivate { name, position: start });
        self.advance()?;
        Ok(name)
    }

    #[inline(never)]
    fn member(&mut self, object: ExprId, optional: bool) -> Parsed<ExprKind> {
        Ok(if self.at(TokenKind::PrivateName) {
            ExprKind::PrivateMember { object, name: self.private_reference()?, optional }
        } else {
            ExprKind::Member { object, name: self.expect_name(TokenKind::Word)?, optional }
        })
    }

    #[inline(always)]
    fn call(&mut self, callee: ExprId, optional: bool) -> Parsed<ExprKind> {
        let maybe_direct_eval =
            !optional && matches!(self.ast[callee].kind, ExprKind::Identifier(Name::EVAL));
        if maybe_direct_eval {
            self.log.push(Event::DirectEval { strict: self.context.strict });
        }
        Ok(ExprKind::Call { callee, arguments: self.arguments()?, optional, maybe_direct_eval })
    }

    #[inline(always)]
    pub(super) fn arguments(&mut self) -> Parsed<List<ExprId>> {
        let (items, _) = self.items(TokenKind::CloseParen)?;
        Ok(self.ast.add_list(&items))
    }

    /// The list in the parentheses or square brackets that open here, and whether a comma ends it.
    /// Errors that a pattern would excuse are left for the enclosing AssignmentExpression to raise.
    #[inline(never)]
    pub(super) fn items(&mut self, close: TokenKind) -> Parsed<(Vec<ExprId>, bool)> {
        let outer = mem::replace(&mut self.context.allow_in, true);
        let mut items = Vec::new();
        let mut trailing_comma = false;
        self.advance()?;
        while !self.eat(close)? {
            let start = self.token.start;
            items.push(if self.at(TokenKind::Comma) && close == TokenKind::CloseBracket {
                self.ast.add(Expr { kind: ExprKind::Hole, span: Span { start, end: start } })
            } else if self.eat(TokenKind::Ellipsis)? {
                let argument = self.assignment_or_cover(Reading::ExpressionOrPattern)?;
                self.add_expression(start, ExprKind::Spread(argument))
            } else {
                self.assignment_or_cover(Reading::ExpressionOrPattern)?
            });
            trailing_comma = self.separator(close)?;
        }
        self.context.allow_in = outer;
        Ok((items, trailing_comma))
    }
}
