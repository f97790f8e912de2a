//! Statements other than loops and declarations.

use super::*;

const MISPLACED_DECLARATION: &str = "This declaration needs a block around it";

impl Parser<'_> {
    /// Adds to `statements` until something closes the list.
    pub(super) fn statement_list(&mut self, mut statements: Vec<StmtId>) -> Parsed<List<StmtId>> {
        while !matches!(self.token.kind, TokenKind::CloseBrace | TokenKind::End)
            && !matches!(self.token.keyword, Name::CASE | Name::DEFAULT)
        {
            statements.push(self.statement_list_item()?);
        }
        Ok(self.ast.add_list(&statements))
    }

    pub(super) fn statement_list_item(&mut self) -> Parsed<StmtId> {
        self.nested(|parser| match parser.declaration()? {
            Some(declaration) => Ok(declaration),
            None => parser.any_statement(true),
        })
    }

    /// Reads a declaration of any kind, if one starts here.
    pub(super) fn declaration(&mut self) -> Parsed<Option<StmtId>> {
        if self.at_function()? {
            self.function_declaration(false).map(Some)
        } else if self.at_keyword(Name::CLASS) {
            self.class_declaration(false).map(Some)
        } else if let Some(kind) = self.declaration_kind(false)? {
            self.declaration_statement(kind).map(Some)
        } else {
            Ok(None)
        }
    }

    /// The body of a loop, `if` or `with`.
    pub(super) fn statement(&mut self) -> Parsed<StmtId> {
        self.nested(|parser| parser.any_statement(false))
    }

    /// Each kind is kept out of line, so that only the one taken adds to the stack.
    fn any_statement(&mut self, allow_labelled_function: bool) -> Parsed<StmtId> {
        let Token { start, keyword, .. } = self.token;
        let kind = match keyword {
            Name::VAR => return self.declaration_statement(DeclarationKind::Var),
            Name::IF => return self.if_statement(),
            Name::FOR | Name::WHILE | Name::DO => self.loop_statement(),
            Name::BREAK | Name::CONTINUE => self.jump(),
            Name::RETURN | Name::THROW => self.return_or_throw(),
            Name::SWITCH => self.switch_statement(),
            Name::TRY => self.try_statement(),
            Name::WITH => self.with_statement(),
            Name::DEBUGGER => {
                self.advance()?;
                self.semicolon().map(|()| StmtKind::Debugger)
            }
            Name::FUNCTION | Name::CLASS | Name::CONST => {
                syntax_error(start, MISPLACED_DECLARATION)
            }
            Name::EXPORT => {
                syntax_error(start, "An export is allowed only at the top level of a module")
            }
            _ if self.at(TokenKind::OpenBrace) => return self.block(),
            _ if self.at(TokenKind::Semicolon) => self.advance().map(|()| StmtKind::Empty),
            _ if self.token.may_be_identifier() && self.peek()?.kind == TokenKind::Colon => {
                self.labelled(allow_labelled_function)
            }
            _ => self.expression_statement(),
        }?;
        Ok(self.add_statement(start, kind))
    }

    fn expression_statement(&mut self) -> Parsed<StmtKind> {
        if self.at_async_function()? || (self.at_keyword(Name::LET) && self.at_misplaced_let()?) {
            return syntax_error(self.token.start, MISPLACED_DECLARATION);
        }
        let expression = self.expression()?;
        self.semicolon()?;
        Ok(StmtKind::Expression(expression))
    }

    fn at_misplaced_let(&mut self) -> Parsed<bool> {
        let next = self.peek()?;
        Ok(next.kind == TokenKind::OpenBracket
            || (next.may_be_identifier() && !next.newline_before))
    }

    #[inline(never)]
    fn block(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        self.expect(TokenKind::OpenBrace)?;
        let scope = self.enter_scope(ScopeKind::Block);
        let body = self.statement_list(Vec::new())?;
        self.exit_scope();
        self.expect(TokenKind::CloseBrace)?;
        Ok(self.add_statement(start, StmtKind::Block { scope, body }))
    }

    /// Consumes a keyword and the expression in parentheses after it.
    pub(super) fn head(&mut self, keyword: Name) -> Parsed<ExprId> {
        self.expect_keyword(keyword)?;
        self.expect(TokenKind::OpenParen)?;
        self.expression_until(TokenKind::CloseParen)
    }

    #[inline(never)]
    fn if_statement(&mut self) -> Parsed<StmtId> {
        let mut earlier_branches = Vec::new();
        loop {
            let start = self.token.start;
            let test = self.head(Name::IF)?;
            let consequent = self.branch()?;
            let has_else = self.eat_keyword(Name::ELSE)?;
            if has_else && self.at_keyword(Name::IF) {
                earlier_branches.push((start, test, consequent));
                continue;
            }
            let alternate = if has_else { Some(self.branch()?) } else { None };
            let last = self.add_statement(start, StmtKind::If { test, consequent, alternate });
            return Ok(earlier_branches.into_iter().rfold(
                last,
                |rest, (start, test, consequent)| {
                    self.add_statement(
                        start,
                        StmtKind::If { test, consequent, alternate: Some(rest) },
                    )
                },
            ));
        }
    }

    fn branch(&mut self) -> Parsed<StmtId> {
        if !self.at_legacy_function()? {
            return self.statement();
        }
        let start = self.token.start;
        let scope = self.enter_scope(ScopeKind::Block);
        let declaration = self.statement_list_item()?;
        self.exit_scope();
        let body = self.ast.add_list(&[declaration]);
        Ok(self.add_statement(start, StmtKind::Block { scope, body }))
    }

    /// Whether a function starts here that Annex B allows as a branch or after a label.
    fn at_legacy_function(&mut self) -> Parsed<bool> {
        Ok(self.at_keyword(Name::FUNCTION)
            && !self.context.strict
            && self.peek()?.kind != TokenKind::STAR)
    }

    fn find_label(&mut self, name: Name) -> Parsed<Option<&Label>> {
        let labels = &self.labels[self.context.first_label..];
        self.lexer.meter.charge(labels.len())?;
        Ok(labels.iter().find(|label| label.name == name))
    }

    /// The labels that are written directly before the statement at `start`.
    pub(super) fn labels_of(&mut self, start: u32) -> impl Iterator<Item = &mut Label> {
        self.labels.iter_mut().rev().take_while(move |label| label.statement_start == start)
    }

    #[inline(never)]
    fn labelled(&mut self, allow_function: bool) -> Parsed<StmtKind> {
        let start = self.token.start;
        let name = self.identifier()?;
        if self.find_label(name)?.is_some() {
            return self.name_error(start, "The label '{}' is already in use", name);
        }
        self.advance()?;
        let statement_start = self.token.start;
        self.labels_of(start).for_each(|label| label.statement_start = statement_start);
        self.labels.push(Label { name, statement_start, is_loop: false });
        let body = if allow_function && self.at_legacy_function()? {
            self.statement_list_item()?
        } else {
            self.nested(|parser| parser.any_statement(allow_function))?
        };
        self.labels.pop();
        Ok(StmtKind::Labelled { label: name, body })
    }

    #[inline(never)]
    fn jump(&mut self) -> Parsed<StmtKind> {
        let start = self.token.start;
        let is_break = self.at_keyword(Name::BREAK);
        self.advance()?;
        let mut label = None;
        if !self.at_statement_end() {
            let position = self.token.start;
            let name = self.identifier()?;
            match self.find_label(name)? {
                Some(target) if is_break || target.is_loop => label = Some(name),
                Some(_) => return self.name_error(position, "'{}' does not label a loop", name),
                None => return self.name_error(position, "There is no label '{}'", name),
            }
        } else if is_break && !self.context.allow_break {
            return syntax_error(start, "'break' is allowed only in a loop or a switch");
        } else if !is_break && !self.context.allow_continue {
            return syntax_error(start, "'continue' is allowed only in a loop");
        }
        self.semicolon()?;
        Ok(if is_break { StmtKind::Break(label) } else { StmtKind::Continue(label) })
    }

    #[inline(never)]
    fn return_or_throw(&mut self) -> Parsed<StmtKind> {
        let start = self.token.start;
        let is_return = self.at_keyword(Name::RETURN);
        if is_return && !self.context.allow_return {
            return syntax_error(start, "'return' is allowed only in functions");
        }
        self.advance()?;
        let value = if self.at_statement_end() { None } else { Some(self.expression()?) };
        self.semicolon()?;
        match value {
            _ if is_return => Ok(StmtKind::Return(value)),
            Some(value) => Ok(StmtKind::Throw(value)),
            None => syntax_error(start, "'throw' needs a value on the same line"),
        }
    }

    #[inline(never)]
    fn switch_statement(&mut self) -> Parsed<StmtKind> {
        let discriminant = self.head(Name::SWITCH)?;
        self.expect(TokenKind::OpenBrace)?;
        let scope = self.enter_scope(ScopeKind::Switch);
        let outer_break = mem::replace(&mut self.context.allow_break, true);
        let mut cases = Vec::new();
        let mut has_default = false;
        while !self.eat(TokenKind::CloseBrace)? {
            let start = self.token.start;
            let mut test = None;
            if !self.eat_keyword(Name::DEFAULT)? {
                self.expect_keyword(Name::CASE)?;
                test = Some(self.expression()?);
            } else if mem::replace(&mut has_default, true) {
                return syntax_error(start, "A switch can have only one 'default'");
            }
            self.expect(TokenKind::Colon)?;
            cases.push(SwitchCase { test, body: self.statement_list(Vec::new())? });
        }
        self.context.allow_break = outer_break;
        self.exit_scope();
        Ok(StmtKind::Switch { discriminant, scope, cases: self.ast.add_list(&cases) })
    }

    #[inline(never)]
    fn try_statement(&mut self) -> Parsed<StmtKind> {
        self.advance()?;
        let block = self.block()?;
        let handler =
            if self.eat_keyword(Name::CATCH)? { Some(self.catch_clause()?) } else { None };
        let finalizer = if self.eat_keyword(Name::FINALLY)? { Some(self.block()?) } else { None };
        if handler.is_none() && finalizer.is_none() {
            return Err(self.expected("'catch' or 'finally'"));
        }
        Ok(StmtKind::Try { block, handler, finalizer })
    }

    fn catch_clause(&mut self) -> Parsed<Catch> {
        let scope = self.enter_scope(ScopeKind::Catch);
        let mut parameter = None;
        if self.eat(TokenKind::OpenParen)? {
            let target = *parameter.insert(self.binding_target()?);
            let kind = if self.is_plain_name(target) {
                BindingKind::SimpleCatchParameter
            } else {
                BindingKind::PatternCatchParameter
            };
            self.declare_pattern(target, kind, self.previous_end)?;
            self.expect(TokenKind::CloseParen)?;
        }
        let body = self.block()?;
        self.exit_scope();
        Ok(Catch { scope, parameter, body })
    }

    #[inline(never)]
    fn with_statement(&mut self) -> Parsed<StmtKind> {
        if self.context.strict {
            return syntax_error(self.token.start, "Strict mode forbids 'with'");
        }
        let object = self.head(Name::WITH)?;
        let scope = self.enter_scope(ScopeKind::With);
        let body = self.statement()?;
        self.exit_scope();
        Ok(StmtKind::With { object, scope, body })
    }
}
