//! What a chain starts with: literals, identifiers, parentheses, `new`, `super` and `import`.

use super::functions::Header;
use super::*;
use crate::syntax::resolver::PSEUDO_BINDINGS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Template {
    Plain,
    /// It may have malformed escapes.
    Tagged,
}

impl Parser<'_> {
    /// What reads the operand that starts here.
    #[inline(never)]
    pub(super) fn operand_reader(&mut self, chain: Chain) -> Parsed<Reader<Self, ExprId>> {
        let keyword = self.token.keyword;
        Ok(match self.token.kind {
            TokenKind::Word => match keyword {
                Name::THIS | Name::NULL | Name::TRUE | Name::FALSE => Self::literal,
                Name::FUNCTION => Self::function_expression,
                Name::ASYNC if self.at_async_function()? => Self::function_expression,
                Name::CLASS => Self::class_expression,
                Name::NEW => Self::new_expression,
                Name::SUPER | Name::IMPORT
                    if chain == Chain::Constructor && self.peek()?.kind == TokenKind::OpenParen =>
                {
                    return self.name_error(
                        self.token.start,
                        "'{}()' cannot follow 'new'",
                        keyword,
                    );
                }
                Name::SUPER => |parser| parser.operand(Self::super_expression),
                Name::IMPORT => |parser| parser.operand(Self::import_expression),
                _ if keyword.is_reserved() => return self.unexpected(),
                _ => Self::identifier_or_arrow,
            },
            TokenKind::String | TokenKind::Number | TokenKind::BigInt => Self::literal,
            TokenKind::OpenParen => Self::parenthesized_or_arrow,
            TokenKind::OpenBracket => Self::array_literal,
            TokenKind::OpenBrace => Self::object_literal,
            TokenKind::Backtick => Self::template_literal,
            TokenKind::Binary(BinaryOperator::Divide)
            | TokenKind::BinaryAssign(BinaryOperator::Divide) => {
                |parser| parser.operand(Self::regexp_literal)
            }
            _ => return self.unexpected(),
        })
    }

    fn operand(&mut self, read: Reader<Self, ExprKind>) -> Parsed<ExprId> {
        let start = self.token.start;
        let kind = self.nested(2 * FRAME_BYTES, read)?;
        Ok(self.add_expression(start, kind))
    }

    /// An operand of one token, other than an identifier.
    fn literal(&mut self) -> Parsed<ExprId> {
        self.check_legacy_literal()?;
        let Token { kind, name, number, start, .. } = self.token;
        self.advance()?;
        let kind = match (kind, name) {
            (TokenKind::String, _) => ExprKind::String(name),
            (TokenKind::BigInt, _) => ExprKind::BigInt { digits: name, radix: number as u8 },
            (TokenKind::Number, _) => ExprKind::Number(number),
            (_, Name::NULL) => ExprKind::Null,
            (_, Name::THIS) => {
                self.log.push(Event::Use(Name::THIS_BINDING));
                ExprKind::This
            }
            _ => ExprKind::Boolean(name == Name::TRUE),
        };
        Ok(self.add_expression(start, kind))
    }

    fn class_expression(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let class = self.class()?;
        Ok(self.add_expression(start, ExprKind::Class(class)))
    }

    fn template_literal(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let parts = self.template(Template::Plain)?;
        Ok(self.add_expression(start, ExprKind::Template(parts)))
    }

    #[inline(never)]
    fn regexp_literal(&mut self) -> Parsed<ExprKind> {
        let (pattern, flags) = self.lexer.regexp(self.token.start)?;
        let names = &self.lexer.names;
        if let Err(message) =
            (self.validate_regexp)(&names[pattern], &names[flags], self.stack_bytes)
        {
            return syntax_error(self.token.start, &message);
        }
        self.advance_past_literal()?;
        Ok(ExprKind::RegExp { pattern, flags })
    }

    #[inline(never)]
    pub(super) fn template(&mut self, template: Template) -> Parsed<List<TemplatePart>> {
        let mut parts = Vec::new();
        loop {
            let (part, continues) = self.lexer.template_text(template == Template::Tagged)?;
            self.advance_past_literal()?;
            if !continues {
                parts.push(part);
                return Ok(self.ast.add_list(&parts));
            }
            let substitution = Some(
                self.nested(FRAME_BYTES, |parser| parser.with_in(In::Allowed, Self::expression))?,
            );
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
                return self.single_parameter_arrow(Header::arrow(start), parameter);
            }
            if keyword == Name::ASYNC && self.token.may_be_identifier() {
                let parameter = self.binding_name()?;
                return self.single_parameter_arrow(Header::async_arrow(start), parameter);
            }
            if keyword == Name::ASYNC && self.at(TokenKind::OpenParen) {
                return self.nested(FRAME_BYTES, |parser| parser.async_call_or_arrow(start));
            }
        }
        self.reference(name, start)
    }

    #[inline(never)]
    fn async_call_or_arrow(&mut self, start: u32) -> Parsed<ExprId> {
        let callee = self.add_expression(start, ExprKind::Identifier(Name::ASYNC));
        let slot = self.reserve_event();
        let (items, trailing_comma) = self.items(TokenKind::CloseParen)?;
        if self.at(TokenKind::Arrow) {
            return self.covered_arrow(Header::async_arrow(start), slot, &items, trailing_comma);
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
            return self.covered_arrow(Header::arrow(start), slot, &items, trailing_comma);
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
                self.ast.add(Expr { kind, span })
            }
            _ => return syntax_error(self.previous_end - 1, "Unexpected token ')'"),
        };
        self.parenthesized.resize(self.ast.expressions.len(), false);
        self.parenthesized[expression.index()] = true;
        Ok(expression)
    }

    #[inline(never)]
    fn new_expression(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        self.advance()?;
        if self.eat(TokenKind::Dot)? {
            self.expect_keyword(Name::TARGET)?;
            if !self.context.permissions.new_target {
                return syntax_error(start, "'new.target' is allowed only in functions");
            }
            self.log.push(Event::Use(Name::NEW_TARGET_BINDING));
            return Ok(self.add_expression(start, ExprKind::NewTarget));
        }
        let callee = self.lone_chain(Chain::Constructor)?;
        let arguments = if self.at(TokenKind::OpenParen) { self.arguments()? } else { List::EMPTY };
        Ok(self.add_expression(start, ExprKind::New { callee, arguments }))
    }

    #[inline(never)]
    fn super_expression(&mut self) -> Parsed<ExprKind> {
        let start = self.token.start;
        self.advance()?;
        if self.at(TokenKind::OpenParen) {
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
    fn import_expression(&mut self) -> Parsed<ExprKind> {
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
            return Err(self.misplaced_module_item(start, "An import declaration"));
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
    fn array_literal(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let (items, trailing_comma) = self.items(TokenKind::CloseBracket)?;
        let elements = self.ast.add_list(&items);
        Ok(self.add_expression(start, ExprKind::Array { elements, trailing_comma }))
    }

    #[inline(never)]
    fn object_literal(&mut self) -> Parsed<ExprId> {
        let start = self.token.start;
        let outer = mem::replace(&mut self.context.allow_in, true);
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
        self.context.allow_in = outer;
        let properties = self.ast.add_list(&properties);
        Ok(self.add_expression(start, ExprKind::Object { properties, trailing_comma }))
    }

    fn property(&mut self) -> Parsed<Property> {
        if self.eat(TokenKind::Ellipsis)? {
            return self.assignment_or_cover(Reading::ExpressionOrPattern).map(Property::Spread);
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
        let value = self.assignment_or_cover(Reading::ExpressionOrPattern)?;
        Ok(match key {
            PropertyKey::Name(Name::PROTO) => Property::Prototype(value),
            _ => Property::Value { key, value },
        })
    }

    #[inline(never)]
    fn shorthand(&mut self, name: Name, start: u32) -> Parsed<ExprId> {
        let reference = self.reference(name, start)?;
        if !self.at(TokenKind::Equals) {
            return Ok(reference);
        }
        let error = (self.token.start, "Unexpected '=' in an object literal; expected ':'");
        self.context.cover_error.get_or_insert(error);
        self.advance()?;
        let target = self.simple_target(reference, CallTarget::Never)?;
        let value = self.nested(FRAME_BYTES, Self::assignment)?;
        Ok(self.add_expression(
            start,
            ExprKind::Assign { operator: AssignOperator::Plain, target, value },
        ))
    }

    /// Any key but a private name. Early errors take PropName from the result, if it is a `Name`.
    /// <https://tc39.es/ecma262/#sec-static-semantics-propname>
    pub(super) fn property_key(&mut self) -> Parsed<PropertyKey> {
        let kind = self.token.kind;
        match kind {
            TokenKind::Word | TokenKind::String => self.expect_name(kind).map(PropertyKey::Name),
            TokenKind::Number | TokenKind::BigInt => self.literal().map(PropertyKey::Computed),
            TokenKind::OpenBracket => {
                self.advance()?;
                let key = self
                    .nested(FRAME_BYTES, |parser| parser.with_in(In::Allowed, Self::assignment))?;
                self.expect(TokenKind::CloseBracket)?;
                Ok(PropertyKey::Computed(key))
            }
            _ => Err(self.expected("a property name")),
        }
    }
}
