//! What a chain starts with: literals, identifiers, parentheses, `new`, `super` and `import`.

use super::functions::Header;
use super::*;
use crate::syntax::resolver::PSEUDO_BINDINGS;

impl Parser<'_> {
    /// The cases are kept out of line, so that only the one taken adds to the stack.
    pub(super) fn operand(&mut self, allow_call: bool) -> Parsed<ExprId> {
        let Token { kind, keyword, start, .. } = self.token;
        let kind = match kind {
            TokenKind::Word => match keyword {
                Name::THIS => {
                    self.log.push(Event::Use(Name::THIS_BINDING));
                    self.advance().map(|()| ExprKind::This)
                }
                Name::NULL => self.advance().map(|()| ExprKind::Null),
                Name::TRUE => self.advance().map(|()| ExprKind::Boolean(true)),
                Name::FALSE => self.advance().map(|()| ExprKind::Boolean(false)),
                Name::FUNCTION => self.function_expression(),
                Name::ASYNC if self.at_async_function()? => self.function_expression(),
                Name::CLASS => self.class().map(ExprKind::Class),
                Name::NEW => self.new_expression(),
                Name::SUPER => self.super_expression(allow_call),
                Name::IMPORT => self.import_expression(allow_call),
                _ if keyword.is_reserved() => self.unexpected(),
                _ => return self.identifier_or_arrow(),
            },
            TokenKind::String | TokenKind::Number | TokenKind::BigInt => self.literal(),
            TokenKind::OpenParen => return self.parenthesized_or_arrow(),
            TokenKind::OpenBracket => self.array_literal(),
            TokenKind::OpenBrace => self.with_in(true, Self::object_literal),
            TokenKind::Backtick => self.template(false).map(ExprKind::Template),
            TokenKind::Binary(BinaryOperator::Divide)
            | TokenKind::BinaryAssign(BinaryOperator::Divide) => self.regexp_literal(),
            _ => self.unexpected(),
        }?;
        Ok(self.add_expression(start, kind))
    }

    fn literal(&mut self) -> Parsed<ExprKind> {
        self.check_legacy_literal()?;
        let Token { kind, name, number, .. } = self.token;
        self.advance()?;
        Ok(match kind {
            TokenKind::String => ExprKind::String(name),
            TokenKind::BigInt => ExprKind::BigInt { digits: name, radix: number as u8 },
            _ => ExprKind::Number(number),
        })
    }

    #[inline(never)]
    fn regexp_literal(&mut self) -> Parsed<ExprKind> {
        let (pattern, flags) = self.lexer.regexp(self.token.start)?;
        let names = &self.lexer.names;
        if let Err(message) = (self.validate_regexp)(&names[pattern], &names[flags]) {
            return syntax_error(self.token.start, &message);
        }
        self.advance_past_literal()?;
        Ok(ExprKind::RegExp { pattern, flags })
    }

    #[inline(never)]
    pub(super) fn template(&mut self, tagged: bool) -> Parsed<List<TemplatePart>> {
        let mut parts = Vec::new();
        loop {
            let (part, continues) = self.lexer.template_text(tagged)?;
            self.advance_past_literal()?;
            if !continues {
                parts.push(part);
                return Ok(self.ast.add_list(&parts));
            }
            let substitution = Some(self.with_in(true, Self::expression)?);
            parts.push(TemplatePart { substitution, ..part });
            if !self.at(TokenKind::CloseBrace) {
                return Err(self.expected("'}'"));
            }
        }
    }

    #[inline(never)]
    fn identifier_or_arrow(&mut self) -> Parsed<ExprId> {
        let Token { name, keyword, start, .. } = self.token;
        self.advance()?;
        if start == self.assignment_start && !self.token.newline_before {
            if self.at(TokenKind::Arrow) {
                let parameter = self.name_pattern(name, start);
                return self.single_parameter_arrow(Header::arrow(start, false), parameter);
            }
            if keyword == Name::ASYNC && self.token.may_be_identifier() {
                let parameter = self.binding_name()?;
                return self.single_parameter_arrow(Header::arrow(start, true), parameter);
            }
            if keyword == Name::ASYNC && self.at(TokenKind::OpenParen) {
                return self.async_call_or_arrow(start);
            }
        }
        self.reference(name, start)
    }

    fn async_call_or_arrow(&mut self, start: u32) -> Parsed<ExprId> {
        let callee = self.add_expression(start, ExprKind::Identifier(Name::ASYNC));
        let slot = self.reserve_event();
        let (items, trailing_comma) = self.items(TokenKind::CloseParen)?;
        if self.at(TokenKind::Arrow) {
            return self.covered_arrow(Header::arrow(start, true), slot, &items, trailing_comma);
        }
        self.log[slot] = Event::Use(Name::ASYNC);
        let arguments = self.ast.add_list(&items);
        let call = ExprKind::Call { callee, arguments, optional: false, maybe_direct_eval: false };
        Ok(self.add_expression(start, call))
    }

    #[inline(never)]
    fn parenthesized_or_arrow(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let may_be_arrow = start == self.assignment_start;
        let slot = self.reserve_event();
        let (items, trailing_comma) = self.items(TokenKind::CloseParen)?;
        if may_be_arrow && self.at(TokenKind::Arrow) {
            return self.covered_arrow(Header::arrow(start, false), slot, &items, trailing_comma);
        }
        if let Some(&spread) =
            items.iter().find(|&&item| matches!(self.ast[item].kind, ExprKind::Spread(_)))
        {
            return syntax_error(self.ast[spread].span.start, "Unexpected token '...'");
        }
        let expression = match items[..] {
            [only] if !trailing_comma => only,
            [first, .., last] if !trailing_comma => {
                let span = Span { start: self.ast[first].span.start, end: self.ast[last].span.end };
                let kind = ExprKind::Sequence(self.ast.add_list(&items));
                self.ast.add(Expr { kind, span, parenthesized: true })
            }
            _ => return syntax_error(self.previous_end - 1, "Unexpected token ')'"),
        };
        self.ast[expression].parenthesized = true;
        Ok(expression)
    }

    #[inline(never)]
    fn new_expression(&mut self) -> Parsed<ExprKind> {
        let start = self.token.start;
        self.advance()?;
        if self.eat(TokenKind::Dot)? {
            self.expect_keyword(Name::TARGET)?;
            if !self.context.permissions.new_target {
                return syntax_error(start, "'new.target' is allowed only in functions");
            }
            self.log.push(Event::Use(Name::NEW_TARGET_BINDING));
            return Ok(ExprKind::NewTarget);
        }
        let callee = self.nested(|parser| parser.chain(false))?;
        let arguments = if self.at(TokenKind::OpenParen) { self.arguments()? } else { List::EMPTY };
        Ok(ExprKind::New { callee, arguments })
    }

    #[inline(never)]
    fn super_expression(&mut self, allow_call: bool) -> Parsed<ExprKind> {
        let start = self.token.start;
        self.advance()?;
        if allow_call && self.at(TokenKind::OpenParen) {
            if !self.context.permissions.super_call {
                return syntax_error(
                    start,
                    "'super()' is allowed only in the constructor of a derived class",
                );
            }
            self.log.extend(PSEUDO_BINDINGS.map(Event::Use));
            return self.arguments().map(ExprKind::SuperCall);
        }
        if !self.context.permissions.super_property {
            return syntax_error(start, "'super' is allowed only in methods and classes");
        }
        self.log.extend([Name::THIS_BINDING, Name::FUNCTION_BINDING].map(Event::Use));
        if self.eat(TokenKind::OpenBracket)? {
            return self
                .expression_until(TokenKind::CloseBracket)
                .map(ExprKind::SuperComputedMember);
        }
        self.expect(TokenKind::Dot)?;
        self.expect_name(TokenKind::Word).map(ExprKind::SuperMember)
    }

    #[inline(never)]
    fn import_expression(&mut self, allow_call: bool) -> Parsed<ExprKind> {
        let start = self.token.start;
        self.advance()?;
        if self.eat(TokenKind::Dot)? {
            self.expect_keyword(Name::META)?;
            if !self.is_module {
                return syntax_error(start, "'import.meta' is allowed only in modules");
            }
            return Ok(ExprKind::ImportMeta);
        }
        if !self.at(TokenKind::OpenParen) {
            return syntax_error(
                start,
                "An import declaration is allowed only at the top level of a module",
            );
        }
        if !allow_call {
            return syntax_error(start, "'import()' cannot follow 'new'");
        }
        let (items, _) = self.items(TokenKind::CloseParen)?;
        let is_spread = |&item: &ExprId| matches!(self.ast[item].kind, ExprKind::Spread(_));
        if !(1..=2).contains(&items.len()) || items.iter().any(is_spread) {
            return syntax_error(
                start,
                "'import()' takes a specifier and optionally options, without '...'",
            );
        }
        Ok(ExprKind::ImportCall { specifier: items[0], options: items.get(1).copied() })
    }

    #[inline(never)]
    fn array_literal(&mut self) -> Parsed<ExprKind> {
        let (items, trailing_comma) = self.items(TokenKind::CloseBracket)?;
        Ok(ExprKind::Array { elements: self.ast.add_list(&items), trailing_comma })
    }

    #[inline(never)]
    fn object_literal(&mut self) -> Parsed<ExprKind> {
        let mut properties = Vec::new();
        let mut trailing_comma = false;
        let mut has_prototype = false;
        self.advance()?;
        while !self.eat(TokenKind::CloseBrace)? {
            let start = self.token.start;
            let property = self.property()?;
            if matches!(property, Property::Prototype(_)) && mem::replace(&mut has_prototype, true)
            {
                self.context
                    .cover_error
                    .get_or_insert((start, "An object literal can set '__proto__' only once"));
            }
            properties.push(property);
            trailing_comma = self.separator(TokenKind::CloseBrace)?;
        }
        Ok(ExprKind::Object { properties: self.ast.add_list(&properties), trailing_comma })
    }

    fn property(&mut self) -> Parsed<Property> {
        if self.eat(TokenKind::Ellipsis)? {
            return self.assignment_or_cover(true).map(Property::Spread);
        }
        let header = self.method_header()?;
        let Token { kind, name, start, .. } = self.token;
        let key = self.property_key()?;
        if header.has_modifier() || self.at(TokenKind::OpenParen) {
            return Ok(Property::Method { key, function: self.method(header)? });
        }
        if kind == TokenKind::Word && !self.at(TokenKind::Colon) {
            return Ok(Property::Value { key, value: self.shorthand(name, start)? });
        }
        self.expect(TokenKind::Colon)?;
        let value = self.assignment_or_cover(true)?;
        Ok(match key {
            PropertyKey::Name(Name::PROTO) => Property::Prototype(value),
            _ => Property::Value { key, value },
        })
    }

    fn shorthand(&mut self, name: Name, start: u32) -> Parsed<ExprId> {
        let reference = self.reference(name, start)?;
        if !self.at(TokenKind::Equals) {
            return Ok(reference);
        }
        let error = (self.token.start, "Unexpected '=' in an object literal; expected ':'");
        self.context.cover_error.get_or_insert(error);
        self.advance()?;
        let target = self.simple_target(reference, false)?;
        let value = self.assignment()?;
        Ok(self.add_expression(
            start,
            ExprKind::Assign { operator: AssignOperator::Plain, target, value },
        ))
    }

    /// Any key but a private name.
    pub(super) fn property_key(&mut self) -> Parsed<PropertyKey> {
        let Token { kind, start, .. } = self.token;
        match kind {
            TokenKind::Word | TokenKind::String => self.expect_name(kind).map(PropertyKey::Name),
            TokenKind::Number | TokenKind::BigInt => {
                let literal = self.literal()?;
                Ok(PropertyKey::Computed(self.add_expression(start, literal)))
            }
            TokenKind::OpenBracket => {
                self.advance()?;
                let key = self.with_in(true, Self::assignment)?;
                self.expect(TokenKind::CloseBracket)?;
                Ok(PropertyKey::Computed(key))
            }
            _ => Err(self.expected("a property name")),
        }
    }
}
