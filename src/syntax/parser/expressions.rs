//! Operators, from the comma down to member and call chains.

use super::*;

#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOperator),
    Logical(LogicalOperator),
}

const RELATIONAL: u8 = 8;
const EXPONENT: u8 = 12;

impl Infix {
    fn precedence(self) -> u8 {
        use BinaryOperator::*;
        match self {
            Self::Logical(LogicalOperator::Coalesce) => 1,
            Self::Logical(LogicalOperator::Or) => 2,
            Self::Logical(LogicalOperator::And) => 3,
            Self::Binary(BitOr) => 4,
            Self::Binary(BitXor) => 5,
            Self::Binary(BitAnd) => 6,
            Self::Binary(Equal | NotEqual | StrictEqual | StrictNotEqual) => 7,
            Self::Binary(Less | LessEqual | Greater | GreaterEqual | In | Instanceof) => RELATIONAL,
            Self::Binary(ShiftLeft | ShiftRight | ShiftRightUnsigned) => 9,
            Self::Binary(Add | Subtract) => 10,
            Self::Binary(Multiply | Divide | Remainder) => 11,
            Self::Binary(Exponent) => EXPONENT,
        }
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let first = self.assignment()?;
        self.sequence_after(first, start)
    }

    pub(super) fn sequence_after(&mut self, first: ExprId, start: u32) -> Parsed<ExprId> {
        if !self.at(TokenKind::Comma) {
            return Ok(first);
        }
        let mut items = vec![first];
        while self.eat(TokenKind::Comma)? {
            items.push(self.assignment()?);
        }
        let items = self.ast.add_list(&items);
        Ok(self.add_expression(start, ExprKind::Sequence(items)))
    }

    /// An expression and the bracket that closes it.
    pub(super) fn expression_until(&mut self, close: TokenKind) -> Parsed<ExprId> {
        let expression = self.with_in(true, Self::expression)?;
        self.expect(close)?;
        Ok(expression)
    }

    pub(super) fn assignment(&mut self) -> Parsed<ExprId> {
        self.assignment_or_cover(false)
    }

    /// With `may_be_pattern`, a literal that is valid only as a pattern leaves its error pending.
    pub(super) fn assignment_or_cover(&mut self, may_be_pattern: bool) -> Parsed<ExprId> {
        let earlier = self.context.cover_error.take();
        let expression = self.nested(Self::assignment_operation)?;
        if self.context.cover_error.is_some()
            && !(may_be_pattern && self.covers_pattern(expression))
        {
            self.check_cover_error()?;
        }
        self.context.cover_error = earlier.or(self.context.cover_error);
        Ok(expression)
    }

    fn assignment_operation(&mut self) -> Parsed<ExprId> {
        if self.context.in_generator && self.at_keyword(Name::YIELD) {
            return self.yield_expression();
        }
        let start = self.token.start;
        self.assignment_start = start;
        let left = self.binary(0)?;
        let kind = if let Some(operator) = self.token.kind.assign_operator() {
            let target = match operator {
                AssignOperator::Plain => self.assignment_target(left)?,
                _ => self.simple_target(left, matches!(operator, AssignOperator::Binary(_)))?,
            };
            self.advance()?;
            ExprKind::Assign { operator, target, value: self.assignment()? }
        } else if self.at(TokenKind::Question) && !self.is_bare_arrow(left) {
            self.advance()?;
            let consequent = self.with_in(true, Self::assignment)?;
            self.expect(TokenKind::Colon)?;
            ExprKind::Conditional { test: left, consequent, alternate: self.assignment()? }
        } else {
            return Ok(left);
        };
        Ok(self.add_expression(start, kind))
    }

    /// An arrow function is read where operands are, but no operator applies to it.
    fn is_bare_arrow(&self, expression: ExprId) -> bool {
        let expression = &self.ast[expression];
        matches!(expression.kind, ExprKind::Function(id) if !expression.parenthesized && self.ast[id].kind == FunctionKind::Arrow)
    }

    fn yield_expression(&mut self) -> Parsed<ExprId> {
        use TokenKind::{CloseBracket, CloseParen, Colon, Comma};
        let start = self.token.start;
        self.context.last_suspension = Some(start);
        self.advance()?;
        let is_bare = self.at_statement_end()
            || matches!(self.token.kind, CloseParen | CloseBracket | Comma | Colon)
            || self.at_keyword(Name::IN);
        let kind = if is_bare {
            ExprKind::Yield(None)
        } else if self.eat(TokenKind::STAR)? {
            ExprKind::YieldStar(self.assignment()?)
        } else {
            ExprKind::Yield(Some(self.assignment()?))
        };
        Ok(self.add_expression(start, kind))
    }

    /// Consumes the `await` of an expression, a loop or a declaration.
    pub(super) fn await_keyword(&mut self) -> Parsed<()> {
        self.context.last_suspension = Some(self.token.start);
        self.ast.module.has_top_level_await |= self.context.variable_scope == ScopeId::ROOT;
        self.advance()
    }

    fn infix_operator(&self) -> Option<Infix> {
        match (self.token.kind, self.token.keyword) {
            (TokenKind::Binary(operator), _) => Some(Infix::Binary(operator)),
            (TokenKind::Logical(operator), _) => Some(Infix::Logical(operator)),
            (_, Name::IN) if self.context.allow_in => Some(Infix::Binary(BinaryOperator::In)),
            (_, Name::INSTANCEOF) => Some(Infix::Binary(BinaryOperator::Instanceof)),
            _ => None,
        }
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<ExprId> {
        let start = self.token.start;
        let mut left = if self.at(TokenKind::PrivateName) && floor < RELATIONAL {
            self.private_in()?
        } else {
            self.unary()?
        };
        while let Some(infix) = self.infix_operator() {
            if infix.precedence() <= floor || self.is_bare_arrow(left) {
                break;
            }
            left = self.infix_operation(infix, left, start)?;
        }
        Ok(left)
    }

    fn infix_operation(&mut self, infix: Infix, left: ExprId, start: u32) -> Parsed<ExprId> {
        let position = self.token.start;
        let mut floor = infix.precedence();
        if floor == EXPONENT {
            if let Expr {
                kind: ExprKind::Unary { .. } | ExprKind::Await(_),
                parenthesized: false,
                ..
            } = self.ast[left]
            {
                return syntax_error(position, "A unary operation needs parentheses before '**'");
            }
            floor -= 1;
        }
        self.advance()?;
        let right = self.nested(|parser| parser.binary(floor))?;
        let kind = match infix {
            Infix::Binary(operator) => ExprKind::Binary { operator, left, right },
            Infix::Logical(LogicalOperator::Coalesce)
                if self.is_bare_and_or(left) || self.is_bare_and_or(right) =>
            {
                return syntax_error(
                    position,
                    "'??' cannot be mixed with '&&' or '||' without parentheses",
                );
            }
            Infix::Logical(operator) => ExprKind::Logical { operator, left, right },
        };
        Ok(self.add_expression(start, kind))
    }

    fn is_bare_and_or(&self, expression: ExprId) -> bool {
        let expression = &self.ast[expression];
        !expression.parenthesized
            && matches!(expression.kind, ExprKind::Logical { operator, .. } if operator != LogicalOperator::Coalesce)
    }

    fn private_in(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        if !self.context.allow_in || self.peek()?.keyword != Name::IN {
            return self.unexpected();
        }
        let name = self.private_reference()?;
        self.advance()?;
        let object = self.nested(|parser| parser.binary(RELATIONAL))?;
        Ok(self.add_expression(start, ExprKind::PrivateIn { name, object }))
    }

    fn private_reference(&mut self) -> Parsed<Name> {
        let Token { name, start, .. } = self.token;
        self.log.push(Event::UsePrivate { name, position: start });
        self.advance()?;
        Ok(name)
    }

    fn unary(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let operator = match (self.token.kind, self.token.keyword) {
            (TokenKind::Bang, _) => UnaryOperator::Not,
            (TokenKind::Tilde, _) => UnaryOperator::BitNot,
            (TokenKind::Binary(BinaryOperator::Add), _) => UnaryOperator::Plus,
            (TokenKind::Binary(BinaryOperator::Subtract), _) => UnaryOperator::Minus,
            (_, Name::TYPEOF) => UnaryOperator::Typeof,
            (_, Name::VOID) => UnaryOperator::Void,
            (_, Name::DELETE) => UnaryOperator::Delete,
            (_, Name::AWAIT) if self.context.await_role == AwaitRole::Operator => {
                self.await_keyword()?;
                let operand = self.nested(Self::unary)?;
                return Ok(self.add_expression(start, ExprKind::Await(operand)));
            }
            _ => return self.update(),
        };
        self.advance()?;
        let operand = self.nested(Self::unary)?;
        if operator == UnaryOperator::Delete {
            self.check_deletable(operand, start)?;
        }
        Ok(self.add_expression(start, ExprKind::Unary { operator, operand }))
    }

    fn check_deletable(&self, mut operand: ExprId, position: u32) -> Parsed<()> {
        if let ExprKind::OptionalChain(chain) = self.ast[operand].kind {
            operand = chain;
        }
        match self.ast[operand].kind {
            ExprKind::Identifier(name) if self.context.strict => {
                self.name_error(position, "Strict mode forbids deleting the variable '{}'", name)
            }
            ExprKind::PrivateMember { name, .. } => {
                self.name_error(position, "The private member '{}' cannot be deleted", name)
            }
            _ => Ok(()),
        }
    }

    fn update(&mut self) -> Parsed<ExprId> {
        let is_operator = |kind| matches!(kind, TokenKind::Increment | TokenKind::Decrement);
        let Token { kind: mut operator, start, .. } = self.token;
        let prefix = is_operator(operator);
        let operand;
        if prefix {
            self.advance()?;
            operand = self.nested(Self::unary)?;
        } else {
            operand = self.chain(true)?;
            operator = self.token.kind;
            if !is_operator(operator) || self.token.newline_before {
                return Ok(operand);
            }
            self.advance()?;
        }
        let target = self.simple_target(operand, true)?;
        let increment = operator == TokenKind::Increment;
        Ok(self.add_expression(start, ExprKind::Update { increment, prefix, target }))
    }

    /// A LeftHandSideExpression or, without `allow_call`, the callee of `new`.
    pub(super) fn chain(&mut self, allow_call: bool) -> Parsed<ExprId> {
        let start = self.token.start;
        let outer_peak = mem::replace(&mut self.peak_depth, self.depth);
        let mut expression = self.operand(allow_call)?;
        if !self.is_bare_arrow(expression) {
            expression = self.links(expression, start, allow_call)?;
        }
        self.peak_depth = self.peak_depth.max(outer_peak);
        Ok(expression)
    }

    #[inline(never)]
    fn links(&mut self, mut object: ExprId, start: u32, allow_call: bool) -> Parsed<ExprId> {
        let mut is_optional_chain = false;
        loop {
            let optional = self.at(TokenKind::QuestionDot);
            if optional {
                if !allow_call {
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
                TokenKind::OpenParen if allow_call => self.call(object, optional)?,
                TokenKind::Backtick if is_optional_chain => {
                    return syntax_error(
                        self.token.start,
                        "An optional chain cannot tag a template",
                    );
                }
                TokenKind::Backtick => {
                    ExprKind::TaggedTemplate { tag: object, parts: self.template(true)? }
                }
                _ if optional => self.member(object, true)?,
                TokenKind::Dot => {
                    self.advance()?;
                    self.member(object, false)?
                }
                _ => break,
            };
            self.reach_depth(self.peak_depth + 1)?;
            object = self.add_expression(start, kind);
        }
        if is_optional_chain {
            object = self.add_expression(start, ExprKind::OptionalChain(object));
        }
        Ok(object)
    }

    fn member(&mut self, object: ExprId, optional: bool) -> Parsed<ExprKind> {
        Ok(if self.at(TokenKind::PrivateName) {
            ExprKind::PrivateMember { object, name: self.private_reference()?, optional }
        } else {
            ExprKind::Member { object, name: self.expect_name(TokenKind::Word)?, optional }
        })
    }

    fn call(&mut self, callee: ExprId, optional: bool) -> Parsed<ExprKind> {
        let maybe_direct_eval =
            !optional && matches!(self.ast[callee].kind, ExprKind::Identifier(Name::EVAL));
        if maybe_direct_eval {
            self.log.push(Event::DirectEval { strict: self.context.strict });
        }
        Ok(ExprKind::Call { callee, arguments: self.arguments()?, optional, maybe_direct_eval })
    }

    pub(super) fn arguments(&mut self) -> Parsed<List<ExprId>> {
        let (items, _) = self.items(TokenKind::CloseParen)?;
        Ok(self.ast.add_list(&items))
    }

    /// The list in the parentheses or square brackets that open here, and whether a comma ends it.
    /// Errors that a pattern would excuse are left for the enclosing AssignmentExpression to raise.
    pub(super) fn items(&mut self, close: TokenKind) -> Parsed<(Vec<ExprId>, bool)> {
        let outer = mem::replace(&mut self.context.allow_in, true);
        let mut items = Vec::new();
        let mut trailing_comma = false;
        self.advance()?;
        while !self.eat(close)? {
            let start = self.token.start;
            items.push(if self.at(TokenKind::Comma) && close == TokenKind::CloseBracket {
                self.ast.add(Expr {
                    kind: ExprKind::Hole,
                    span: Span { start, end: start },
                    parenthesized: false,
                })
            } else if self.eat(TokenKind::Ellipsis)? {
                let argument = self.assignment_or_cover(true)?;
                self.add_expression(start, ExprKind::Spread(argument))
            } else {
                self.assignment_or_cover(true)?
            });
            trailing_comma = self.separator(close)?;
        }
        self.context.allow_in = outer;
        Ok((items, trailing_comma))
    }
}
