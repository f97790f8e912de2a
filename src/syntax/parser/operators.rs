//! Operators, from assignments to prefixes. One that waits for its last operand does so on a stack
//! in the heap, so only brackets make the parser recurse.

use super::*;

/// Bounds the nodes that one token can complete, between two calls of the meter.
const MOST_PENDING: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOperator),
    Logical(LogicalOperator),
}

/// That of the operators whose last operand is a whole AssignmentExpression.
const ASSIGNMENT: u8 = 0;
const RELATIONAL: u8 = 8;
const EXPONENT: u8 = 12;
const PREFIX: u8 = 13;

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

/// An operation that lacks its last operand.
#[derive(Clone, Copy)]
enum Operation {
    Unary(UnaryOperator),
    Update {
        increment: bool,
    },
    Await,
    Yield,
    YieldStar,
    PrivateIn(Name),
    Infix {
        infix: Infix,
        left: ExprId,
        position: u32,
    },
    Assign {
        operator: AssignOperator,
        target: PatternId,
    },
    /// Between `?` and `:`, where `in` is an operator whatever it is outside.
    Consequent {
        test: ExprId,
        outer_allow_in: bool,
    },
    Alternate {
        test: ExprId,
        consequent: ExprId,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Pending {
    operation: Operation,
    start: u32,
    precedence: u8,
}

/// In each method, `base` is how many of the pending operations belong to outer expressions.
impl Parser<'_> {
    fn postpone(&mut self, operation: Operation, start: u32, precedence: u8) -> Parsed<()> {
        if self.pending.len() == MOST_PENDING {
            return Err(self.too_deep());
        }
        self.pending.push(Pending { operation, start, precedence });
        Ok(())
    }

    fn pending_precedence(&self, base: usize) -> u8 {
        self.pending
            .last()
            .filter(|_| self.pending.len() > base)
            .map_or(ASSIGNMENT, |last| last.precedence)
    }

    /// Reads up to an operand, or gives a `yield` that has none.
    #[inline(never)]
    pub(super) fn prefix_operators(&mut self, base: usize) -> Parsed<Option<ExprId>> {
        use {Operation::*, UnaryOperator::*};
        loop {
            let (start, outer) = (self.token.start, self.pending_precedence(base));
            if outer == ASSIGNMENT {
                self.assignment_start = start;
            }
            let operation = match (self.token.kind, self.token.keyword) {
                (TokenKind::Word, Name::TYPEOF) => Unary(Typeof),
                (TokenKind::Word, Name::VOID) => Unary(Void),
                (TokenKind::Word, Name::DELETE) => Unary(Delete),
                (TokenKind::Word, Name::AWAIT)
                    if self.context.await_role == AwaitRole::Operator =>
                {
                    self.await_keyword()?;
                    self.postpone(Await, start, PREFIX)?;
                    continue;
                }
                (TokenKind::Word, Name::YIELD)
                    if self.context.in_generator && outer == ASSIGNMENT =>
                {
                    let Some(operation) = self.yield_keyword()? else {
                        return Ok(Some(self.add_expression(start, ExprKind::Yield(None))));
                    };
                    self.postpone(operation, start, ASSIGNMENT)?;
                    continue;
                }
                (TokenKind::PrivateName, _) if outer < RELATIONAL => {
                    if !self.context.allow_in || self.peek()?.keyword != Name::IN {
                        return self.unexpected();
                    }
                    PrivateIn(self.private_reference()?)
                }
                (TokenKind::Bang, _) => Unary(Not),
                (TokenKind::Tilde, _) => Unary(BitNot),
                (TokenKind::Binary(BinaryOperator::Add), _) => Unary(Plus),
                (TokenKind::Binary(BinaryOperator::Subtract), _) => Unary(Minus),
                (TokenKind::Increment, _) => Update { increment: true },
                (TokenKind::Decrement, _) => Update { increment: false },
                _ => return Ok(None),
            };
            self.advance()?;
            let precedence = if matches!(operation, PrivateIn(_)) { RELATIONAL } else { PREFIX };
            self.postpone(operation, start, precedence)?;
        }
    }

    /// Consumes `yield` or `yield*`. `None` if no operand follows.
    fn yield_keyword(&mut self) -> Parsed<Option<Operation>> {
        use TokenKind::{CloseBracket, CloseParen, Colon, Comma};
        self.context.last_suspension = Some(self.token.start);
        self.advance()?;
        if self.at_statement_end()
            || matches!(self.token.kind, CloseParen | CloseBracket | Comma | Colon)
            || self.at_keyword(Name::IN)
        {
            return Ok(None);
        }
        Ok(Some(if self.eat(TokenKind::STAR)? { Operation::YieldStar } else { Operation::Yield }))
    }

    /// Consumes the `await` of an expression, a loop or a declaration.
    pub(super) fn await_keyword(&mut self) -> Parsed<()> {
        self.context.last_suspension = Some(self.token.start);
        if self.context.variable_scope == ScopeId::ROOT {
            self.ast.module.has_top_level_await = true;
        }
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

    /// An arrow function or a lone `yield` is read where operands are, but no operator applies to it.
    pub(super) fn ends_assignment_expression(&self, operand: ExprId) -> bool {
        let is_whole = match self.ast[operand].kind {
            ExprKind::Function(function) => self.ast[function].kind == FunctionKind::Arrow,
            kind => matches!(kind, ExprKind::Yield(None)),
        };
        is_whole && !self.is_parenthesized(operand)
    }

    /// Reads what follows the operand that began at `start`. Gives the whole AssignmentExpression,
    /// unless another operand is to come.
    #[inline(never)]
    pub(super) fn operator_after(
        &mut self,
        mut operand: ExprId,
        mut start: u32,
        base: usize,
    ) -> Parsed<Option<ExprId>> {
        let increment = self.at(TokenKind::Increment);
        if (increment || self.at(TokenKind::Decrement)) && !self.token.newline_before {
            self.advance()?;
            let target = self.simple_target(operand, CallTarget::SloppyOnly)?;
            operand =
                self.add_expression(start, ExprKind::Update { increment, prefix: false, target });
        }
        let infix = self.infix_operator().filter(|_| !self.ends_assignment_expression(operand));
        let weakest = match infix.map(Infix::precedence) {
            Some(EXPONENT) => PREFIX,
            precedence => precedence.unwrap_or(ASSIGNMENT + 1),
        };
        while self.pending_precedence(base) >= weakest
            && let Some(pending) = self.pending.pop()
        {
            (operand, start) = (self.complete(pending, operand)?, pending.start);
        }
        if let Some(infix) = infix {
            return self.begin_infix(infix, operand, start).map(|()| None);
        }
        let operation = if let Some(operator) = self.token.kind.assign_operator() {
            let target = match operator {
                AssignOperator::Plain => self.assignment_target(operand)?,
                AssignOperator::Binary(_) => self.simple_target(operand, CallTarget::SloppyOnly)?,
                AssignOperator::Logical(_) => self.simple_target(operand, CallTarget::Never)?,
            };
            Operation::Assign { operator, target }
        } else if self.at(TokenKind::Question) && !self.ends_assignment_expression(operand) {
            let outer_allow_in = mem::replace(&mut self.context.allow_in, true);
            Operation::Consequent { test: operand, outer_allow_in }
        } else {
            loop {
                let Some(&pending) = self.pending.last().filter(|_| self.pending.len() > base)
                else {
                    return Ok(Some(operand));
                };
                self.pending.pop();
                if let Operation::Consequent { test, outer_allow_in } = pending.operation {
                    if !self.at(TokenKind::Colon) {
                        return Err(self.expected("':'"));
                    }
                    (self.context.allow_in, start) = (outer_allow_in, pending.start);
                    break Operation::Alternate { test, consequent: operand };
                }
                operand = self.complete(pending, operand)?;
            }
        };
        // What has been read can no longer become a pattern.
        self.check_cover_error()?;
        self.advance()?;
        self.postpone(operation, start, ASSIGNMENT).map(|()| None)
    }

    fn begin_infix(&mut self, infix: Infix, left: ExprId, start: u32) -> Parsed<()> {
        let (position, precedence) = (self.token.start, infix.precedence());
        if precedence == EXPONENT
            && !self.is_parenthesized(left)
            && matches!(self.ast[left].kind, ExprKind::Unary { .. } | ExprKind::Await(_))
        {
            return syntax_error(position, "A unary operation needs parentheses before '**'");
        }
        self.advance()?;
        self.postpone(Operation::Infix { infix, left, position }, start, precedence)
    }

    fn complete(
        &mut self,
        Pending { operation, start, .. }: Pending,
        operand: ExprId,
    ) -> Parsed<ExprId> {
        let kind = match operation {
            Operation::Unary(operator) => {
                if operator == UnaryOperator::Delete {
                    self.check_deletable(operand, start)?;
                }
                ExprKind::Unary { operator, operand }
            }
            Operation::Update { increment } => {
                let target = self.simple_target(operand, CallTarget::SloppyOnly)?;
                ExprKind::Update { increment, prefix: true, target }
            }
            Operation::Await => ExprKind::Await(operand),
            Operation::Yield => ExprKind::Yield(Some(operand)),
            Operation::YieldStar => ExprKind::YieldStar(operand),
            Operation::PrivateIn(name) => ExprKind::PrivateIn { name, object: operand },
            Operation::Infix { infix: Infix::Binary(operator), left, .. } => {
                ExprKind::Binary { operator, left, right: operand }
            }
            Operation::Infix { infix: Infix::Logical(operator), left, position } => {
                if operator == LogicalOperator::Coalesce
                    && (self.is_bare_and_or(left) || self.is_bare_and_or(operand))
                {
                    let message = "'??' cannot be mixed with '&&' or '||' without parentheses";
                    return syntax_error(position, message);
                }
                ExprKind::Logical { operator, left, right: operand }
            }
            Operation::Assign { operator, target } => {
                ExprKind::Assign { operator, target, value: operand }
            }
            Operation::Consequent { .. } => return Err(self.expected("':'")),
            Operation::Alternate { test, consequent } => {
                ExprKind::Conditional { test, consequent, alternate: operand }
            }
        };
        Ok(self.add_expression(start, kind))
    }

    fn is_bare_and_or(&self, expression: ExprId) -> bool {
        !self.is_parenthesized(expression)
            && matches!(self.ast[expression].kind, ExprKind::Logical { operator, .. } if operator != LogicalOperator::Coalesce)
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
}
