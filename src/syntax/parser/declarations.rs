//! Identifiers, the scopes that bind them, and `var`, `let`, `const` and `using` declarations.

use super::functions::Header;
use super::*;
use crate::syntax::resolver::REDECLARED;

pub(super) fn is_eval_or_arguments(name: Name) -> bool {
    name == Name::EVAL || name == Name::ARGUMENTS
}

/// Only a default export may leave out the name of a function or class that it declares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    Required,
    Optional,
}

impl DeclarationKind {
    pub(super) fn binding_kind(self) -> BindingKind {
        match self {
            Self::Var => BindingKind::Var,
            Self::Let => BindingKind::Let,
            Self::Const => BindingKind::Const,
            Self::Using | Self::AwaitUsing => BindingKind::Using,
        }
    }
}

impl Parser<'_> {
    /// Makes a scope inside the current one, without entering it.
    pub(super) fn new_scope(&mut self, kind: ScopeKind) -> ScopeId {
        let scope = self.ast.add(Scope::new(kind));
        self.ast[scope].parent = Some(self.scope);
        scope
    }

    pub(super) fn enter_scope(&mut self, kind: ScopeKind) -> ScopeId {
        self.scope = self.new_scope(kind);
        self.log.push(Event::Enter(self.scope));
        self.scope
    }

    pub(super) fn exit_scope(&mut self) {
        self.scope = self.ast[self.scope].parent.unwrap_or(ScopeId::ROOT);
        self.log.push(Event::Exit);
    }

    /// Checks that a word can be an identifier here.
    pub(super) fn check_identifier(&mut self, name: Name, position: u32) -> Parsed<()> {
        let reserved = match name {
            Name::AWAIT => {
                self.context.last_await_identifier = Some(position);
                self.is_module || self.context.await_role != AwaitRole::Identifier
            }
            Name::YIELD => self.context.in_generator,
            _ => name.is_reserved(),
        };
        if reserved {
            return self.name_error(position, "Unexpected reserved word '{}'", name);
        }
        if self.context.strict && name.is_reserved_in_strict_code() {
            return self.name_error(position, "'{}' is a reserved word in strict mode", name);
        }
        Ok(())
    }

    pub(super) fn check_binding_name(&mut self, name: Name, position: u32) -> Parsed<()> {
        if self.context.strict && is_eval_or_arguments(name) {
            return self.name_error(position, "Strict mode forbids declaring '{}'", name);
        }
        self.check_identifier(name, position)
    }

    /// Keeps a function's name or parameter if "use strict" would rule it out.
    pub(super) fn note_signature_name(&mut self, name: Name, position: u32) {
        if is_eval_or_arguments(name) || name.is_reserved_in_strict_code() {
            self.context.sloppy_only_name.get_or_insert((position, name));
        }
    }

    pub(super) fn identifier(&mut self) -> Parsed<Name> {
        let position = self.token.start;
        let name = self.expect_name(TokenKind::Word)?;
        self.check_identifier(name, position)?;
        Ok(name)
    }

    /// The expression for a word, just consumed, that refers to a binding.
    pub(super) fn reference(&mut self, name: Name, start: u32) -> Parsed<ExprId> {
        if let Err(error) = self.check_identifier(name, start) {
            let is_operator = match name {
                Name::AWAIT => self.context.await_role == AwaitRole::Operator,
                _ => self.context.in_generator,
            };
            let is_misplaced = !is_operator && !self.at_statement_end();
            return Err(errors::misplaced_operator(name, start)
                .filter(|_| is_misplaced)
                .unwrap_or(error));
        }
        if name == Name::ARGUMENTS && self.context.permissions.forbids_arguments {
            return syntax_error(
                start,
                "'arguments' is not allowed in a field initializer or static block",
            );
        }
        self.log.push(Event::Use(name));
        Ok(self.add_expression(start, ExprKind::Identifier(name)))
    }

    pub(super) fn declare(
        &mut self,
        name: Name,
        position: u32,
        kind: BindingKind,
        initialized_at: u32,
    ) -> Parsed<()> {
        self.check_binding_name(name, position)?;
        if self.module.exporting && self.scope == ScopeId::ROOT {
            self.export_local(name, name, position)?;
        }
        match kind {
            BindingKind::Var | BindingKind::VarFunction => {
                self.declare_variable(name, position, kind)
            }
            BindingKind::Parameter => {
                self.note_signature_name(name, position);
                if self.ast[self.scope].find(name).is_some() {
                    self.context.duplicate_parameter.get_or_insert((position, name));
                } else {
                    self.ast[self.scope].add(name, kind, initialized_at);
                }
                Ok(())
            }
            _ => self.declare_lexical(name, position, kind, initialized_at),
        }
    }

    /// VarDeclaredNames, gathered a name at a time in the scope that holds variables. The resolver
    /// checks the blocks on the way there.
    /// <https://tc39.es/ecma262/#sec-static-semantics-vardeclarednames>
    fn declare_variable(&mut self, name: Name, position: u32, kind: BindingKind) -> Parsed<()> {
        if self.scope != self.context.variable_scope {
            self.log.push(Event::Variable { name, position });
        }
        let scope = &mut self.ast[self.context.variable_scope];
        let index = scope.find(name).unwrap_or_else(|| scope.add(name, kind, 0));
        let binding = &mut scope.bindings[index];
        if binding.kind.is_lexical() {
            return self.name_error(position, REDECLARED, name);
        }
        binding.declared_at = position;
        if binding.kind == BindingKind::Var {
            binding.kind = kind;
        }
        Ok(())
    }

    /// LexicallyDeclaredNames, gathered a name at a time, so that a repeat is found at once.
    /// <https://tc39.es/ecma262/#sec-static-semantics-lexicallydeclarednames>
    fn declare_lexical(
        &mut self,
        name: Name,
        position: u32,
        kind: BindingKind,
        mut initialized_at: u32,
    ) -> Parsed<()> {
        if name == Name::LET
            && matches!(kind, BindingKind::Let | BindingKind::Const | BindingKind::Using)
        {
            return syntax_error(position, "'let' cannot be the name of a lexical declaration");
        }
        let scope = &self.ast[self.scope];
        let hides_parameter = scope.parent.is_some_and(|parent| {
            let parent = &self.ast[parent];
            let is_body = matches!(
                (scope.kind, parent.kind),
                (ScopeKind::FunctionBody, _) | (ScopeKind::Block, ScopeKind::Catch)
            );
            is_body && parent.find(name).is_some()
        });
        if hides_parameter || scope.find(name).is_some() {
            return self.name_error(position, REDECLARED, name);
        }
        if scope.kind == ScopeKind::Switch && kind != BindingKind::BlockFunction {
            // A jump to a later case skips the declaration.
            initialized_at = u32::MAX;
        }
        let scope = &mut self.ast[self.scope];
        let index = scope.add(name, kind, initialized_at);
        scope.bindings[index].declared_at = position;
        Ok(())
    }

    /// At the top level of a script or function, its name is one of TopLevelVarDeclaredNames, and
    /// not of TopLevelLexicallyDeclaredNames. Tells whether Annex B may hoist it out of its block.
    /// <https://tc39.es/ecma262/#sec-static-semantics-toplevelvardeclarednames>
    pub(super) fn declare_function(
        &mut self,
        name: Name,
        position: u32,
        header: &Header,
    ) -> Parsed<bool> {
        let is_plain = !header.is_async && !header.is_generator;
        let scope = &self.ast[self.scope];
        if scope.kind.holds_variables() && scope.kind != ScopeKind::Module {
            self.declare(name, position, BindingKind::VarFunction, 0)?;
            return Ok(false);
        }
        let is_legacy = is_plain && !self.context.strict;
        let repeats = is_legacy
            && scope
                .binding(name)
                .is_some_and(|earlier| earlier.kind == BindingKind::BlockFunction)
            && !self.unrepeatable_functions.contains(&(self.scope, name));
        if !repeats {
            self.declare(name, position, BindingKind::BlockFunction, 0)?;
        }
        if !is_plain {
            self.unrepeatable_functions.insert((self.scope, name));
        }
        Ok(is_legacy)
    }

    /// The kind of variable declaration that starts here, if one does.
    pub(super) fn declaration_kind(&mut self) -> Parsed<Option<DeclarationKind>> {
        let names_resource = |token: &Token| token.may_be_identifier() && !token.newline_before;
        let keyword = self.token.keyword;
        Ok(match keyword {
            Name::VAR => Some(DeclarationKind::Var),
            Name::CONST => Some(DeclarationKind::Const),
            Name::LET => {
                let next = self.peek()?;
                let opens_pattern =
                    matches!(next.kind, TokenKind::OpenBracket | TokenKind::OpenBrace);
                (opens_pattern || next.may_be_identifier()).then_some(DeclarationKind::Let)
            }
            Name::USING if names_resource(self.peek()?) => Some(DeclarationKind::Using),
            Name::AWAIT if self.context.await_role == AwaitRole::Operator => {
                let next = self.peek()?;
                let is_using = next.keyword == Name::USING && !next.newline_before;
                (is_using && names_resource(&self.peek_second()?))
                    .then_some(DeclarationKind::AwaitUsing)
            }
            _ => None,
        })
    }

    pub(super) fn declaration_statement(&mut self) -> Parsed<StmtId> {
        let Some(kind) = self.declaration_kind()? else { return self.unexpected() };
        let start = self.token.start;
        self.declaration_keywords(kind)?;
        let first = self.declarator(kind)?;
        let declaration = self.declarators(kind, first)?;
        self.end_statement(start, declaration)
    }

    pub(super) fn declaration_keywords(&mut self, kind: DeclarationKind) -> Parsed<()> {
        if kind.binding_kind() == BindingKind::Using {
            let scope = &mut self.ast[self.scope];
            if matches!(scope.kind, ScopeKind::Script | ScopeKind::Eval | ScopeKind::Switch) {
                let message = "A 'using' declaration needs a block here";
                return syntax_error(self.token.start, message);
            }
            scope.has_using = true;
            if kind == DeclarationKind::AwaitUsing {
                scope.has_await_using = true;
                self.await_keyword()?;
            }
        }
        self.advance()
    }

    /// Reads a declarator without declaring it.
    pub(super) fn declarator(&mut self, kind: DeclarationKind) -> Parsed<Element> {
        if kind.binding_kind() == BindingKind::Using && !self.at(TokenKind::Word) {
            return Err(self.expected("a name"));
        }
        self.nested(2 * FRAME_BYTES, Self::binding_element)
    }

    /// Declares `first`, and reads and declares the rest of the list.
    pub(super) fn declarators(
        &mut self,
        kind: DeclarationKind,
        first: Element,
    ) -> Parsed<StmtKind> {
        let mut declarators = Vec::new();
        let mut declarator = first;
        loop {
            let may_be_bare =
                !kind.is_constant_declaration() && self.is_plain_name(declarator.target);
            if declarator.initializer.is_none() && !may_be_bare {
                return syntax_error(
                    self.ast[declarator.target].span.start,
                    "This declaration needs an initializer",
                );
            }
            self.declare_pattern(declarator.target, kind.binding_kind(), self.previous_end)?;
            declarators.push(declarator);
            if !self.eat(TokenKind::Comma)? {
                return Ok(StmtKind::Declaration {
                    kind,
                    declarators: self.ast.add_list(&declarators),
                });
            }
            declarator = self.declarator(kind)?;
        }
    }
}
