//! `while`, `do`, and the forms of `for`.

use super::*;

/// What a `for` statement has shown of itself by its first `;`, `in` or `of`.
enum Opening {
    Initializer(Option<StmtId>),
    Each(Element),
}

impl Parser<'_> {
    pub(super) fn loop_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        let kind = self.nested(FRAME_BYTES, Self::loop_kind)?;
        Ok(self.add_statement(start, kind))
    }

    fn loop_kind(&mut self) -> Parsed<StmtKind> {
        self.labels_of(self.token.start).for_each(|label| label.is_loop = true);
        if self.at_keyword(Name::WHILE) {
            let test = self.head(Name::WHILE)?;
            return Ok(StmtKind::While { test, body: self.loop_body()? });
        }
        if self.eat_keyword(Name::DO)? {
            let body = self.loop_body()?;
            let test = self.head(Name::WHILE)?;
            self.eat(TokenKind::Semicolon)?;
            return Ok(StmtKind::DoWhile { body, test });
        }
        self.for_statement()
    }

    fn loop_body(&mut self) -> Parsed<StmtId> {
        let outer_break = mem::replace(&mut self.context.allow_break, true);
        let outer_continue = mem::replace(&mut self.context.allow_continue, true);
        let body = self.statement(Standing::Body)?;
        self.context.allow_break = outer_break;
        self.context.allow_continue = outer_continue;
        Ok(body)
    }

    fn for_statement(&mut self) -> Parsed<StmtKind> {
        self.advance()?;
        let is_await = self.at_keyword(Name::AWAIT);
        if is_await && self.context.await_role != AwaitRole::Operator {
            return syntax_error(self.token.start, MISPLACED_AWAIT);
        }
        if is_await {
            self.await_keyword()?;
        }
        self.expect(TokenKind::OpenParen)?;
        let declaration = self.loop_declaration_kind()?;
        let is_lexical = declaration.is_some_and(|kind| kind != DeclarationKind::Var);
        let scope = is_lexical.then(|| self.enter_scope(ScopeKind::LoopHead));
        let opening = self.with_in(In::Forbidden, |parser| match declaration {
            Some(kind) => parser.declaration_opening(kind),
            None => parser.expression_opening(is_await),
        })?;
        if is_await && !self.at_keyword(Name::OF) {
            return Err(self.expected("'of'"));
        }
        let statement = match opening {
            Opening::Initializer(init) => {
                self.expect(TokenKind::Semicolon)?;
                let test = self.optional_expression_until(TokenKind::Semicolon)?;
                let update = self.optional_expression_until(TokenKind::CloseParen)?;
                StmtKind::For { scope, init, test, update, body: self.loop_body()? }
            }
            Opening::Each(each) => {
                let kind = match self.token.keyword {
                    Name::IN => ForEachKind::In,
                    _ if is_await => ForEachKind::AwaitOf,
                    _ => ForEachKind::Of,
                };
                self.advance()?;
                let subject =
                    if kind == ForEachKind::In { self.expression()? } else { self.assignment()? };
                if let Some(declaration) = declaration {
                    self.declare_pattern(
                        each.target,
                        declaration.binding_kind(),
                        self.previous_end,
                    )?;
                }
                self.expect(TokenKind::CloseParen)?;
                StmtKind::ForEach {
                    kind,
                    declaration,
                    scope,
                    each,
                    subject,
                    body: self.loop_body()?,
                }
            }
        };
        if is_lexical {
            self.exit_scope();
        }
        Ok(statement)
    }

    /// In `for (using of …)`, `using` is the loop's target.
    fn loop_declaration_kind(&mut self) -> Parsed<Option<DeclarationKind>> {
        let kind = self.declaration_kind()?;
        let is_target = kind == Some(DeclarationKind::Using)
            && self.peek()?.keyword == Name::OF
            && self.peek_second()?.kind != TokenKind::Equals;
        Ok(kind.filter(|_| !is_target))
    }

    fn optional_expression_until(&mut self, close: TokenKind) -> Parsed<Option<ExprId>> {
        if self.eat(close)? { Ok(None) } else { self.expression_until(close).map(Some) }
    }

    fn at_in_or_of(&self) -> bool {
        matches!(self.token.keyword, Name::IN | Name::OF)
    }

    #[inline(never)]
    fn declaration_opening(&mut self, kind: DeclarationKind) -> Parsed<Opening> {
        let start = self.token.start;
        self.declaration_keywords(kind)?;
        let first = self.declarator(kind)?;
        if !self.at_in_or_of() {
            let declaration = self.declarators(kind, first)?;
            return Ok(Opening::Initializer(Some(self.add_statement(start, declaration))));
        }
        let is_in = self.at_keyword(Name::IN);
        if is_in && kind.binding_kind() == BindingKind::Using {
            return syntax_error(start, "A for-in loop cannot have a 'using' declaration");
        }
        let allow_initializer = is_in
            && kind == DeclarationKind::Var
            && !self.context.strict
            && self.is_plain_name(first.target);
        if first.initializer.is_some() && !allow_initializer {
            return syntax_error(
                start,
                "The variable of a for-in or for-of loop cannot have an initializer",
            );
        }
        Ok(Opening::Each(first))
    }

    #[inline(never)]
    fn expression_opening(&mut self, is_await: bool) -> Parsed<Opening> {
        if self.at(TokenKind::Semicolon) {
            return Ok(Opening::Initializer(None));
        }
        let Token { start, keyword, .. } = self.token;
        // After `for await`, `async of` is not the start of an arrow function.
        let first = if is_await {
            self.lone_chain(Chain::LeftHandSide)?
        } else {
            self.assignment_or_cover(Reading::ExpressionOrPattern)?
        };
        if self.at_keyword(Name::OF) {
            let is_async =
                keyword == Name::ASYNC && matches!(self.ast[first].kind, ExprKind::Identifier(_));
            if keyword == Name::LET || (is_async && !is_await) {
                return self.name_error(
                    start,
                    "The target of a for-of loop cannot start with '{}'",
                    keyword,
                );
            }
        }
        if self.at_in_or_of() {
            return Ok(Opening::Each(Element {
                target: self.assignment_target(first)?,
                initializer: None,
            }));
        }
        self.check_cover_error()?;
        let expression =
            if self.at(TokenKind::Comma) { self.sequence_after(first, start)? } else { first };
        Ok(Opening::Initializer(Some(self.add_statement(start, StmtKind::Expression(expression)))))
    }
}
