//! Functions of every kind: their headers, parameters, bodies and directives.

use super::*;
use crate::syntax::scope::DeclaredFunction;

/// What is known of a function before its parameters.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub kind: FunctionKind,
    pub start: u32,
    pub is_async: bool,
    pub is_generator: bool,
    /// With its position.
    pub name: Option<(u32, Name)>,
}

impl Header {
    pub fn new(kind: FunctionKind, start: u32) -> Self {
        Self { kind, start, is_async: false, is_generator: false, name: None }
    }

    pub fn arrow(start: u32) -> Self {
        Self::new(FunctionKind::Arrow, start)
    }

    pub fn async_arrow(start: u32) -> Self {
        Self { is_async: true, ..Self::arrow(start) }
    }

    /// Whether a member starts with `async`, `*`, `get` or `set`.
    pub fn has_modifier(self) -> bool {
        self.is_async || self.is_generator || self.kind != FunctionKind::Method
    }
}

/// Whether the token after a word such as `get` makes that word a modifier, not a member's name.
pub(super) fn starts_member_name(token: &Token) -> bool {
    use TokenKind::{BigInt, Number, OpenBracket, PrivateName, String, Word};
    matches!(token.kind, Word | PrivateName | String | Number | BigInt | OpenBracket)
}

impl Parser<'_> {
    pub(super) fn at_async_function(&mut self) -> Parsed<bool> {
        if !self.at_keyword(Name::ASYNC) {
            return Ok(false);
        }
        let next = self.peek()?;
        Ok(next.keyword == Name::FUNCTION && !next.newline_before)
    }

    pub(super) fn at_function(&mut self) -> Parsed<bool> {
        Ok(self.at_keyword(Name::FUNCTION) || self.at_async_function()?)
    }

    #[inline(never)]
    fn function_header(&mut self) -> Parsed<Header> {
        let mut header = Header::new(FunctionKind::Normal, self.token.start);
        header.is_async = self.eat_keyword(Name::ASYNC)?;
        self.expect_keyword(Name::FUNCTION)?;
        header.is_generator = self.eat(TokenKind::STAR)?;
        if self.at(TokenKind::Word) {
            header.name = Some((self.token.start, self.token.name));
            self.advance()?;
        }
        Ok(header)
    }

    /// Reads the modifiers, if any, of a member of an object literal or a class.
    #[inline(never)]
    pub(super) fn method_header(&mut self) -> Parsed<Header> {
        let mut header = Header::new(FunctionKind::Method, self.token.start);
        let keyword = self.token.keyword;
        if matches!(keyword, Name::GET | Name::SET) && starts_member_name(self.peek()?) {
            header.kind =
                if keyword == Name::GET { FunctionKind::Getter } else { FunctionKind::Setter };
            self.advance()?;
            return Ok(header);
        }
        if keyword == Name::ASYNC {
            let next = self.peek()?;
            header.is_async =
                !next.newline_before && (starts_member_name(next) || next.kind == TokenKind::STAR);
            self.advance_if(header.is_async)?;
        }
        header.is_generator = self.eat(TokenKind::STAR)?;
        Ok(header)
    }

    #[inline(never)]
    pub(super) fn function_declaration(&mut self, naming: Naming) -> Parsed<StmtId> {
        let header = self.function_header()?;
        let (position, name) = match header.name {
            Some(name) => name,
            None if naming == Naming::Optional => (header.start, Name::DEFAULT_EXPORT),
            None => return Err(self.expected("a function name")),
        };
        let may_hoist = self.declare_function(name, position, &header)?;
        let function = self.method(header)?;
        self.ast[self.scope].functions.push(DeclaredFunction { name, function });
        let statement =
            self.add_statement(header.start, StmtKind::Function { function, hoists_to_var: false });
        if may_hoist {
            self.log.push(Event::BlockFunction { name, statement });
        }
        Ok(statement)
    }

    #[inline(never)]
    pub(super) fn function_expression(&mut self) -> Parsed<ExprId> {
        let header = self.function_header()?;
        let Some((position, name)) = header.name else {
            let function = self.method(header)?;
            return Ok(self.add_expression(header.start, ExprKind::Function(function)));
        };
        let scope = self.enter_scope(ScopeKind::FunctionName);
        self.ast[scope].add(name, BindingKind::FunctionName, 0);
        let function = self.begin_function(header);
        self.ast[scope].function = Some(function);
        self.ast[function].name_scope = Some(scope);
        // Whether `yield` and `await` can be its name is up to the function itself.
        self.check_binding_name(name, position)?;
        self.parameters(function)?;
        self.finish_with_block(function)?;
        self.exit_scope();
        Ok(self.add_expression(header.start, ExprKind::Function(function)))
    }

    /// The parameters and body of a function that has no scope for its name.
    #[inline(never)]
    pub(super) fn method(&mut self, header: Header) -> Parsed<FunctionId> {
        let function = self.begin_function(header);
        self.parameters(function)?;
        self.finish_with_block(function)?;
        Ok(function)
    }

    pub(super) fn dynamic_function(&mut self, parameters_end: u32) -> Parsed<List<StmtId>> {
        let header = self.function_header()?;
        let function = self.begin_function(header);
        self.parameters(function)?;
        if self.previous_end - 1 != parameters_end {
            return syntax_error(
                self.previous_end - 1,
                "The parameters are not a valid list on their own",
            );
        }
        self.finish_with_block(function)?;
        let expression = self.add_expression(header.start, ExprKind::Function(function));
        let statement = self.add_statement(header.start, StmtKind::Expression(expression));
        Ok(self.ast.add_list(&[statement]))
    }

    /// Keeps a place in the log for entering an arrow function that may start here.
    pub(super) fn reserve_event(&mut self) -> usize {
        self.log.push(Event::Nothing);
        self.log.len() - 1
    }

    pub(super) fn single_parameter_arrow(
        &mut self,
        header: Header,
        target: PatternId,
    ) -> Parsed<ExprId> {
        if let Pattern { kind: PatternKind::Identifier { name, .. }, span } = self.ast[target] {
            self.check_identifier(name, span.start)?;
        }
        let slot = self.reserve_event();
        self.arrow(header, slot, &[Element { target, initializer: None }], None)
    }

    /// An arrow function whose parameters have been read as the expressions `items`.
    #[inline(never)]
    pub(super) fn covered_arrow(
        &mut self,
        header: Header,
        slot: usize,
        items: &[ExprId],
        trailing_comma: bool,
    ) -> Parsed<ExprId> {
        self.check_no_suspension_since(header.start)?;
        if let Some(position) = self.context.last_await_identifier
            && header.is_async
            && position >= header.start
        {
            return syntax_error(position, "Unexpected reserved word 'await'");
        }
        self.context.cover_error = None;
        let (elements, rest) = self.cover_elements(items, trailing_comma)?;
        let parameters: Vec<Element> = elements.into_iter().flatten().collect();
        self.arrow(header, slot, &parameters, rest)
    }

    fn arrow(
        &mut self,
        header: Header,
        slot: usize,
        parameters: &[Element],
        rest: Option<PatternId>,
    ) -> Parsed<ExprId> {
        if self.token.newline_before && self.at(TokenKind::Arrow) {
            return syntax_error(self.token.start, "A line break cannot come before '=>'");
        }
        self.expect(TokenKind::Arrow)?;
        let allow_in = self.context.allow_in;
        let function = self.new_function(header);
        self.enter_function(function, slot);
        self.declare_parameters(function, parameters, rest)?;
        if self.at(TokenKind::OpenBrace) {
            self.finish_with_block(function)?;
        } else {
            self.context.allow_in = allow_in;
            self.enter_body(function);
            let body = self.nested(FRAME_BYTES, Self::assignment)?;
            self.finish_function(function, FunctionBody::Expression(body))?;
        }
        Ok(self.add_expression(header.start, ExprKind::Function(function)))
    }

    /// Adds a function with no parameters and an empty body, and its scope.
    pub(super) fn new_function(&mut self, header: Header) -> FunctionId {
        let scope = self.new_scope(ScopeKind::Function);
        let function = self.ast.add(Function {
            kind: header.kind,
            name: header.name.map(|(_, name)| name),
            span: self.span_from(header.start),
            parameters: List::EMPTY,
            rest: None,
            body: FunctionBody::Statements(List::EMPTY),
            name_scope: None,
            scope,
            body_scope: scope,
            class: None,
            expected_argument_count: 0,
            is_async: header.is_async,
            is_generator: header.is_generator,
            strict: self.context.strict,
            has_simple_parameters: true,
            has_parameter_expressions: false,
            needs_arguments_object: false,
        });
        let scope = &mut self.ast[scope];
        scope.function = Some(function);
        match header.kind {
            FunctionKind::DerivedConstructor => {
                scope.add(Name::THIS_BINDING, BindingKind::Pseudo, u32::MAX)
            }
            FunctionKind::FieldInitializer => scope.add(Name::THIS_BINDING, BindingKind::Pseudo, 0),
            _ => 0,
        };
        function
    }

    #[inline(never)]
    pub(super) fn begin_function(&mut self, header: Header) -> FunctionId {
        let function = self.new_function(header);
        let slot = self.reserve_event();
        self.enter_function(function, slot);
        if let Some((position, name)) = header.name {
            self.note_signature_name(name, position);
        }
        function
    }

    #[inline(never)]
    pub(super) fn enter_function(&mut self, function: FunctionId, slot: usize) {
        let Function { kind, scope, is_async, is_generator, .. } = self.ast[function];
        let permissions = match kind {
            FunctionKind::Arrow => self.context.permissions,
            _ => Permissions {
                new_target: true,
                super_property: kind != FunctionKind::Normal,
                super_call: kind == FunctionKind::DerivedConstructor,
                forbids_arguments: matches!(
                    kind,
                    FunctionKind::FieldInitializer | FunctionKind::StaticBlock
                ),
            },
        };
        let context = FunctionContext {
            strict: self.context.strict,
            in_generator: is_generator,
            await_role: match kind {
                FunctionKind::StaticBlock => AwaitRole::Reserved,
                _ if is_async => AwaitRole::Operator,
                _ => AwaitRole::Identifier,
            },
            permissions,
            allow_return: kind != FunctionKind::StaticBlock,
            first_label: self.labels.len(),
            ..FunctionContext::new(scope)
        };
        self.outer_contexts.push(mem::replace(&mut self.context, context));
        self.log[slot] = Event::Enter(scope);
        self.scope = scope;
    }

    pub(super) fn exit_function(&mut self) {
        self.exit_scope();
        if let Some(outer) = self.outer_contexts.pop() {
            self.context = outer;
        }
    }

    fn check_no_suspension_since(&self, start: u32) -> Parsed<()> {
        match self.context.last_suspension {
            Some(position) if position >= start => {
                syntax_error(position, "Parameters cannot contain 'yield' or 'await'")
            }
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn parameters(&mut self, function: FunctionId) -> Parsed<()> {
        let start = self.token.start;
        self.expect(TokenKind::OpenParen)?;
        let mut parameters = Vec::new();
        while !self.at_rest_or(TokenKind::CloseParen) {
            parameters.push(self.nested(FUNCTION_BYTES, Self::binding_element)?);
            self.separator(TokenKind::CloseParen)?;
        }
        let rest =
            self.nested(FUNCTION_BYTES, |parser| parser.rest_and_close(TokenKind::CloseParen))?;
        self.check_no_suspension_since(start)?;
        match self.ast[function].kind {
            FunctionKind::Getter if !parameters.is_empty() || rest.is_some() => {
                syntax_error(start, "A getter takes no parameters")
            }
            FunctionKind::Setter if parameters.len() != 1 || rest.is_some() => {
                syntax_error(start, "A setter takes exactly one parameter")
            }
            _ => self.declare_parameters(function, &parameters, rest),
        }
    }

    #[inline(never)]
    fn declare_parameters(
        &mut self,
        function: FunctionId,
        parameters: &[Element],
        rest: Option<PatternId>,
    ) -> Parsed<()> {
        let mut has_expressions = false;
        let mut is_simple = rest.is_none();
        let rest_element = rest.map(|target| Element { target, initializer: None });
        for &Element { target, initializer } in parameters.iter().chain(&rest_element) {
            let end =
                initializer.map_or(self.ast[target].span.end, |value| self.ast[value].span.end);
            has_expressions |= self.declare_pattern(target, BindingKind::Parameter, end)?;
            has_expressions |= initializer.is_some();
            is_simple &= initializer.is_none() && self.is_plain_name(target);
        }
        if !has_expressions {
            for binding in &mut self.ast[self.scope].bindings {
                if binding.kind == BindingKind::Parameter {
                    binding.initialized_at = 0;
                }
            }
        }
        let required = parameters.iter().take_while(|parameter| parameter.initializer.is_none());
        let list = self.ast.add_list(parameters);
        let function = &mut self.ast[function];
        function.parameters = list;
        function.rest = rest;
        function.expected_argument_count = required.count() as u32;
        function.has_simple_parameters = is_simple;
        function.has_parameter_expressions = has_expressions;
        Ok(())
    }

    fn enter_body(&mut self, function: FunctionId) {
        if self.ast[function].has_parameter_expressions {
            let scope = self.enter_scope(ScopeKind::FunctionBody);
            self.ast[function].body_scope = scope;
            self.context.variable_scope = scope;
        }
    }

    pub(super) fn finish_with_block(&mut self, function: FunctionId) -> Parsed<()> {
        self.expect(TokenKind::OpenBrace)?;
        self.enter_body(function);
        let body = self.nested(FUNCTION_BYTES, |parser| parser.body_statements(Some(function)))?;
        self.expect(TokenKind::CloseBrace)?;
        self.finish_function(function, FunctionBody::Statements(body))
    }

    /// Makes the checks that had to wait until the function's strictness was known.
    #[inline(never)]
    fn finish_function(&mut self, function: FunctionId, body: FunctionBody) -> Parsed<()> {
        let Function { kind, scope, body_scope, has_simple_parameters, .. } = self.ast[function];
        let strict = self.context.strict;
        if let Some((position, name)) = self.context.sloppy_only_name
            && strict
        {
            self.check_binding_name(name, position)?;
        }
        if let Some((position, name)) = self.context.duplicate_parameter
            && (strict || !has_simple_parameters || kind != FunctionKind::Normal)
        {
            return self.name_error(position, "Duplicate parameter '{}'", name);
        }
        if kind != FunctionKind::Arrow {
            self.bind_arguments_variable(function);
        }
        let function = &mut self.ast[function];
        function.body = body;
        function.strict = strict;
        function.span.end = self.previous_end;
        if body_scope != scope {
            self.exit_scope();
        }
        self.exit_function();
        Ok(())
    }

    /// A `var arguments` starts out as the arguments object, unless a parameter has that name.
    fn bind_arguments_variable(&mut self, function: FunctionId) {
        let Function { scope, body_scope, .. } = self.ast[function];
        let variable = self.ast[body_scope].binding(Name::ARGUMENTS);
        if variable.is_none_or(|binding| binding.kind != BindingKind::Var) {
            return;
        }
        let scope = &mut self.ast[scope];
        let position = scope
            .find(Name::ARGUMENTS)
            .unwrap_or_else(|| scope.add(Name::ARGUMENTS, BindingKind::Var, 0));
        if scope.bindings[position].kind == BindingKind::Var {
            scope.bindings[position].kind = BindingKind::Arguments;
            self.ast[function].needs_arguments_object = true;
        }
    }

    /// The directives and statements of a function or script.
    pub(super) fn body_statements(&mut self, function: Option<FunctionId>) -> Parsed<List<StmtId>> {
        let directives = self.directives(function)?;
        self.statement_list(directives)
    }

    /// Also gives the statement after them, if it starts with a string.
    #[inline(never)]
    fn directives(&mut self, function: Option<FunctionId>) -> Parsed<Vec<StmtId>> {
        let mut statements = Vec::new();
        let mut legacy_directive = None;
        while self.at(TokenKind::String) {
            let Token { start, end, name, sloppy_only, .. } = self.token;
            let statement =
                self.nested(STATEMENT_BYTES, |parser| parser.statement(Standing::ListItem))?;
            statements.push(statement);
            if !matches!(self.ast[statement].kind, StmtKind::Expression(id) if self.ast[id].span.end == end)
            {
                break;
            }
            legacy_directive = legacy_directive.or(sloppy_only.then_some(start));
            if name == Name::USE_STRICT && (end - start) as usize == "'use strict'".len() {
                if function.is_some_and(|function| !self.ast[function].has_simple_parameters) {
                    return syntax_error(
                        start,
                        "A function with defaults, patterns or a rest parameter cannot have \"use strict\"",
                    );
                }
                if let Some(position) = legacy_directive {
                    return syntax_error(position, LEGACY_LITERAL);
                }
                self.context.strict = true;
            }
        }
        Ok(statements)
    }
}
