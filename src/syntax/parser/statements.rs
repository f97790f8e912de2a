//! Statements other than loops and declarations.

use super::*;

const MISPLACED_DECLARATION: &str = "This declaration needs a block around it";

/// Where a statement stands, which decides what it may declare. It is passed down through labels,
/// so that IsLabelledFunction of a body is found on the way in.
/// <https://tc39.es/ecma262/#sec-islabelledfunction>
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    ListItem,
    /// After the labels of a list item, where Annex B allows a function.
    LabelledItem,
    /// The body of a loop, `if` or `with`.
    Body,
}

impl Parser<'_> {
    /// Adds to `statements` until something closes the list.
    #[inline(always)]
    pub(super) fn statement_list(&mut self, mut statements: Vec<StmtId>) -> Parsed<List<StmtId>> {
        while !matches!(self.token.kind, TokenKind::CloseBrace | TokenKind::End)
            && !matches!(self.token.keyword, Name::CASE | Name::DEFAULT)
        {
            statements.push(self.statement(Standing::ListItem)?);
        }
        Ok(self.ast.add_list(&statements))
    }

    #[inline(always)]
    pub(super) fn statement(&mut self, standing: Standing) -> Parsed<StmtId> {
        let read = self.statement_reader(standing)?;
        self.nested(STATEMENT_BYTES, read)
    }

    /// What reads the declaration of any kind that starts here, if one does.
    pub(super) fn declaration_reader(&mut self) -> Parsed<Option<Reader<Self, StmtId>>> {
        Ok(Some(if self.at_function()? {
            |parser| parser.function_declaration(Naming::Required)
        } else if self.at_keyword(Name::CLASS) {
            |parser| parser.class_declaration(Naming::Required)
        } else if self.declaration_kind()?.is_some() {
            Self::declaration_statement
        } else {
            return Ok(None);
        }))
    }

    #[inline(never)]
    fn statement_reader(&mut self, standing: Standing) -> Parsed<Reader<Self, StmtId>> {
        let may_declare = standing == Standing::ListItem
            || (standing == Standing::LabelledItem && self.at_legacy_function()?);
        if may_declare && let Some(read) = self.declaration_reader()? {
            return Ok(read);
        }
        let Token { start, keyword, .. } = self.token;
        Ok(match keyword {
            Name::VAR => Self::declaration_statement,
            Name::IF => Self::if_statement,
            Name::FOR | Name::WHILE | Name::DO => Self::loop_statement,
            Name::BREAK | Name::CONTINUE => Self::jump,
            Name::RETURN | Name::THROW => Self::return_or_throw,
            Name::SWITCH => Self::switch_statement,
            Name::TRY => Self::try_statement,
            Name::WITH => Self::with_statement,
            Name::DEBUGGER => Self::debugger_statement,
            Name::FUNCTION | Name::CLASS | Name::CONST => {
                return syntax_error(start, MISPLACED_DECLARATION);
            }
            Name::EXPORT => return Err(self.misplaced_module_item(start, "An export")),
            _ if self.at(TokenKind::OpenBrace) => Self::block,
            _ if self.at(TokenKind::Semicolon) => Self::empty_statement,
            _ if self.token.may_be_identifier() && self.peek()?.kind == TokenKind::Colon => {
                match standing {
                    Standing::Body => |parser| parser.labelled(Standing::Body),
                    _ => |parser| parser.labelled(Standing::LabelledItem),
                }
            }
            _ => Self::expression_statement,
        })
    }

    fn empty_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        self.advance()?;
        Ok(self.add_statement(start, StmtKind::Empty))
    }

    fn debugger_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        self.advance()?;
        self.end_statement(start, StmtKind::Debugger)
    }

    fn expression_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        if self.at_async_function()? || (self.at_keyword(Name::LET) && self.at_misplaced_let()?) {
            return syntax_error(start, MISPLACED_DECLARATION);
        }
        let expression = self.expression()?;
        self.end_statement(start, StmtKind::Expression(expression))
    }

    /// Adds a statement that a semicolon ends.
    pub(super) fn end_statement(&mut self, start: u32, kind: StmtKind) -> Parsed<StmtId> {
        self.semicolon()?;
        Ok(self.add_statement(start, kind))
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
    #[inline(never)]
    pub(super) fn head(&mut self, keyword: Name) -> Parsed<ExprId> {
        self.expect_keyword(keyword)?;
        self.expect(TokenKind::OpenParen)?;
        self.nested(FRAME_BYTES, |parser| parser.expression_until(TokenKind::CloseParen))
    }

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

    #[inline(always)]
    fn branch(&mut self) -> Parsed<StmtId> {
        if self.at_legacy_function()? {
            return self.nested(FRAME_BYTES, Self::function_as_block);
        }
        self.statement(Standing::Body)
    }

    #[inline(never)]
    fn function_as_block(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        let scope = self.enter_scope(ScopeKind::Block);
        let declaration = self.function_declaration(Naming::Required)?;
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

    /// ContainsDuplicateLabels is a search of the labels that are open.
    /// <https://tc39.es/ecma262/#sec-static-semantics-containsduplicatelabels>
    fn labelled(&mut self, standing: Standing) -> Parsed<StmtId> {
        let start = self.token.start;
        let name = self.identifier()?;
        if self.find_label(name)?.is_some() {
            return self.name_error(start, "The label '{}' is already in use", name);
        }
        self.advance()?;
        let statement_start = self.token.start;
        self.labels_of(start).for_each(|label| label.statement_start = statement_start);
        self.labels.push(Label { name, statement_start, is_loop: false });
        let body = self.statement(standing)?;
        self.labels.pop();
        Ok(self.add_statement(start, StmtKind::Labelled { label: name, body }))
    }

    /// ContainsUndefinedBreakTarget and ContainsUndefinedContinueTarget are a search of the labels
    /// that are open.
    /// <https://tc39.es/ecma262/#sec-static-semantics-containsundefinedbreaktarget>
    /// <https://tc39.es/ecma262/#sec-static-semantics-containsundefinedcontinuetarget>
    fn jump(&mut self) -> Parsed<StmtId> {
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
        self.end_statement(
            start,
            if is_break { StmtKind::Break(label) } else { StmtKind::Continue(label) },
        )
    }

    fn return_or_throw(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        let is_return = self.at_keyword(Name::RETURN);
        if is_return && !self.context.allow_return {
            return syntax_error(start, "'return' is allowed only in functions");
        }
        self.advance()?;
        let value = if self.at_statement_end() { None } else { Some(self.expression()?) };
        match value {
            _ if is_return => self.end_statement(start, StmtKind::Return(value)),
            Some(value) => self.end_statement(start, StmtKind::Throw(value)),
            None => syntax_error(start, "'throw' needs a value on the same line"),
        }
    }

    fn switch_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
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
        let cases = self.ast.add_list(&cases);
        Ok(self.add_statement(start, StmtKind::Switch { discriminant, scope, cases }))
    }

    fn try_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        self.advance()?;
        // Its blocks are not read as statements.
        self.descend(STATEMENT_BYTES)?;
        let block = self.block()?;
        let handler =
            if self.eat_keyword(Name::CATCH)? { Some(self.catch_clause()?) } else { None };
        let finalizer = if self.eat_keyword(Name::FINALLY)? { Some(self.block()?) } else { None };
        self.ascend(STATEMENT_BYTES);
        if handler.is_none() && finalizer.is_none() {
            return Err(self.expected("'catch' or 'finally'"));
        }
        Ok(self.add_statement(start, StmtKind::Try { block, handler, finalizer }))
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

    fn with_statement(&mut self) -> Parsed<StmtId> {
        let start = self.token.start;
        if self.context.strict {
            return syntax_error(start, "Strict mode forbids 'with'");
        }
        let object = self.head(Name::WITH)?;
        let scope = self.enter_scope(ScopeKind::With);
        let body = self.statement(Standing::Body)?;
        self.exit_scope();
        Ok(self.add_statement(start, StmtKind::With { object, scope, body }))
    }
}
