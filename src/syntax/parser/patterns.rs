//! Binding patterns, and the conversion of expressions into the patterns that they cover.

use super::declarations::is_eval_or_arguments;
use super::*;

const INVALID_TARGET: &str = "Invalid assignment target";
const REST_NOT_LAST: &str = "A rest element must be last, with no comma after it";

/// In some places the web lets sloppy code assign to a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CallTarget {
    Never,
    SloppyOnly,
}

enum TargetType {
    Simple,
    WebCompat,
    Invalid,
}

impl Parser<'_> {
    fn add_pattern(&mut self, start: u32, kind: PatternKind) -> PatternId {
        self.ast.add(Pattern { kind, span: self.span_from(start) })
    }

    /// The pattern for a word that was just consumed. It is checked when it is declared.
    pub(super) fn name_pattern(&mut self, name: Name, start: u32) -> PatternId {
        self.add_pattern(start, PatternKind::Identifier { name, parenthesized: false })
    }

    pub(super) fn is_plain_name(&self, pattern: PatternId) -> bool {
        matches!(self.ast[pattern].kind, PatternKind::Identifier { .. })
    }

    pub(super) fn binding_name(&mut self) -> Parsed<PatternId> {
        let start = self.token.start;
        let name = self.expect_name(TokenKind::Word)?;
        Ok(self.name_pattern(name, start))
    }

    pub(super) fn binding_target(&mut self) -> Parsed<PatternId> {
        let start = self.token.start;
        let read: fn(&mut Self) -> Parsed<PatternKind> = match self.token.kind {
            TokenKind::OpenBracket => Self::array_binding,
            TokenKind::OpenBrace => Self::object_binding,
            _ => return self.binding_name(),
        };
        self.advance()?;
        let kind = self.nested(PATTERN_BYTES, |parser| parser.with_in(In::Allowed, read))?;
        Ok(self.add_pattern(start, kind))
    }

    pub(super) fn binding_element(&mut self) -> Parsed<Element> {
        let target = self.binding_target()?;
        self.with_initializer(target)
    }

    fn with_initializer(&mut self, target: PatternId) -> Parsed<Element> {
        let initializer =
            if self.eat(TokenKind::Equals)? { Some(self.assignment()?) } else { None };
        Ok(Element { target, initializer })
    }

    /// Reads `...target` if it is here, and the end of the list that it closes.
    pub(super) fn rest_and_close(&mut self, close: TokenKind) -> Parsed<Option<PatternId>> {
        let mut rest = None;
        if self.eat(TokenKind::Ellipsis)? {
            rest = Some(if close == TokenKind::CloseBrace {
                self.binding_name()?
            } else {
                self.binding_target()?
            });
            if self.at(TokenKind::Comma) {
                return syntax_error(self.token.start, REST_NOT_LAST);
            }
        }
        self.expect(close)?;
        Ok(rest)
    }

    pub(super) fn at_rest_or(&self, close: TokenKind) -> bool {
        self.at(close) || self.at(TokenKind::Ellipsis)
    }

    fn array_binding(&mut self) -> Parsed<PatternKind> {
        let mut elements = Vec::new();
        while !self.at_rest_or(TokenKind::CloseBracket) {
            elements.push(if self.at(TokenKind::Comma) {
                None
            } else {
                Some(self.binding_element()?)
            });
            self.separator(TokenKind::CloseBracket)?;
        }
        let rest = self.rest_and_close(TokenKind::CloseBracket)?;
        Ok(PatternKind::Array { elements: self.ast.add_list(&elements), rest })
    }

    fn object_binding(&mut self) -> Parsed<PatternKind> {
        let mut properties = Vec::new();
        while !self.at_rest_or(TokenKind::CloseBrace) {
            let Token { kind, start, name, .. } = self.token;
            let key = self.property_key()?;
            let target = if kind == TokenKind::Word && !self.at(TokenKind::Colon) {
                self.name_pattern(name, start)
            } else {
                self.expect(TokenKind::Colon)?;
                self.binding_target()?
            };
            properties.push(PatternProperty { key, element: self.with_initializer(target)? });
            self.separator(TokenKind::CloseBrace)?;
        }
        let rest = self.rest_and_close(TokenKind::CloseBrace)?;
        Ok(PatternKind::Object { properties: self.ast.add_list(&properties), rest })
    }

    /// Declares the BoundNames as it comes to them, and tells whether the pattern has defaults or
    /// computed keys.
    /// <https://tc39.es/ecma262/#sec-static-semantics-boundnames>
    pub(super) fn declare_pattern(
        &mut self,
        pattern: PatternId,
        kind: BindingKind,
        initialized_at: u32,
    ) -> Parsed<bool> {
        self.lexer.meter.charge(4)?;
        let Pattern { kind: shape, span } = self.ast[pattern];
        let mut has_expressions = false;
        let mut declare = |parser: &mut Self, element: Element, is_computed: bool| -> Parsed<()> {
            has_expressions |= parser.nested(PATTERN_BYTES, |parser| {
                parser.declare_pattern(element.target, kind, initialized_at)
            })?;
            has_expressions |= is_computed || element.initializer.is_some();
            Ok(())
        };
        let rest = match shape {
            PatternKind::Identifier { name, parenthesized: false } => {
                self.declare(name, span.start, kind, initialized_at)?;
                None
            }
            PatternKind::Array { elements, rest } => {
                for index in 0..elements.len() {
                    if let Some(element) = self.ast[elements][index] {
                        declare(self, element, false)?;
                    }
                }
                rest
            }
            PatternKind::Object { properties, rest } => {
                for index in 0..properties.len() {
                    let PatternProperty { key, element } = self.ast[properties][index];
                    declare(self, element, matches!(key, PropertyKey::Computed(_)))?;
                }
                rest
            }
            _ => {
                return syntax_error(
                    span.start,
                    "A parameter must be a name or a pattern of names",
                );
            }
        };
        if let Some(target) = rest {
            declare(self, Element { target, initializer: None }, false)?;
        }
        Ok(has_expressions)
    }

    /// Whether it is an array or object literal that could yet be read as a pattern.
    pub(super) fn covers_pattern(&self, expression: ExprId) -> bool {
        !self.is_parenthesized(expression)
            && matches!(self.ast[expression].kind, ExprKind::Array { .. } | ExprKind::Object { .. })
    }

    pub(super) fn check_cover_error(&self) -> Parsed<()> {
        match self.context.cover_error {
            Some((position, message)) => syntax_error(position, message),
            None => Ok(()),
        }
    }

    /// The left side of `=`, or of `in` or `of` in a loop.
    pub(super) fn assignment_target(&mut self, expression: ExprId) -> Parsed<PatternId> {
        if self.covers_pattern(expression) {
            self.context.cover_error = None;
            return self.cover_pattern(expression);
        }
        self.check_cover_error()?;
        self.simple_target(expression, CallTarget::SloppyOnly)
    }

    pub(super) fn simple_target(
        &mut self,
        expression: ExprId,
        call: CallTarget,
    ) -> Parsed<PatternId> {
        let Expr { kind, span } = self.ast[expression];
        let kind = match (self.assignment_target_type(expression), kind) {
            (TargetType::Simple, ExprKind::Identifier(name)) => {
                PatternKind::Identifier { name, parenthesized: self.is_parenthesized(expression) }
            }
            (TargetType::Simple, _) => PatternKind::Expression(expression),
            (TargetType::WebCompat, _) if call == CallTarget::SloppyOnly => {
                PatternKind::Expression(expression)
            }
            (_, ExprKind::Identifier(name)) => {
                return self.name_error(span.start, "Strict mode forbids assigning to '{}'", name);
            }
            _ => return syntax_error(span.start, INVALID_TARGET),
        };
        Ok(self.ast.add(Pattern { kind, span }))
    }

    /// AssignmentTargetType, <https://tc39.es/ecma262/#sec-static-semantics-assignmenttargettype>
    fn assignment_target_type(&self, expression: ExprId) -> TargetType {
        use ExprKind::*;
        match self.ast[expression].kind {
            Identifier(name) if self.context.strict && is_eval_or_arguments(name) => {
                TargetType::Invalid
            }
            Identifier(_)
            | Member { .. }
            | ComputedMember { .. }
            | PrivateMember { .. }
            | SuperMember(_)
            | SuperComputedMember(_) => TargetType::Simple,
            Call { .. } if !self.context.strict => TargetType::WebCompat,
            _ => TargetType::Invalid,
        }
    }

    fn cover_pattern(&mut self, expression: ExprId) -> Parsed<PatternId> {
        self.nested(PATTERN_BYTES, |parser| parser.convert_to_pattern(expression))
    }

    fn convert_to_pattern(&mut self, expression: ExprId) -> Parsed<PatternId> {
        self.lexer.meter.charge(4)?;
        let (Expr { kind, span }, parenthesized) =
            (self.ast[expression], self.is_parenthesized(expression));
        let kind = match kind {
            ExprKind::Array { elements, trailing_comma } if !parenthesized => {
                let items = self.ast[elements].to_vec();
                let (elements, rest) = self.cover_elements(&items, trailing_comma)?;
                PatternKind::Array { elements: self.ast.add_list(&elements), rest }
            }
            ExprKind::Object { properties, trailing_comma } if !parenthesized => {
                self.cover_properties(properties, trailing_comma)?
            }
            _ => return self.simple_target(expression, CallTarget::Never),
        };
        Ok(self.ast.add(Pattern { kind, span }))
    }

    /// The elements and the rest of an array pattern or of an arrow function's parameters.
    pub(super) fn cover_elements(
        &mut self,
        items: &[ExprId],
        trailing_comma: bool,
    ) -> Parsed<(Vec<Option<Element>>, Option<PatternId>)> {
        let mut elements = Vec::with_capacity(items.len());
        for (index, &item) in items.iter().enumerate() {
            elements.push(match self.ast[item].kind {
                ExprKind::Hole => None,
                ExprKind::Spread(_) if trailing_comma || index + 1 < items.len() => {
                    return syntax_error(self.ast[item].span.start, REST_NOT_LAST);
                }
                ExprKind::Spread(target) => {
                    return Ok((elements, Some(self.cover_pattern(target)?)));
                }
                _ => Some(self.cover_element(item)?),
            });
        }
        Ok((elements, None))
    }

    fn cover_properties(
        &mut self,
        items: List<Property>,
        trailing_comma: bool,
    ) -> Parsed<PatternKind> {
        let mut properties = Vec::with_capacity(items.len());
        let mut rest = None;
        for index in 0..items.len() {
            let (key, value) = match self.ast[items][index] {
                Property::Value { key, value } => (key, value),
                Property::Prototype(value) => (PropertyKey::Name(Name::PROTO), value),
                Property::Method { function, .. } => {
                    return syntax_error(self.ast[function].span.start, INVALID_TARGET);
                }
                Property::Spread(target) if trailing_comma || index + 1 < items.len() => {
                    return syntax_error(self.ast[target].span.start, REST_NOT_LAST);
                }
                Property::Spread(target) => {
                    rest = Some(self.simple_target(target, CallTarget::Never)?);
                    break;
                }
            };
            properties.push(PatternProperty { key, element: self.cover_element(value)? });
        }
        Ok(PatternKind::Object { properties: self.ast.add_list(&properties), rest })
    }

    fn cover_element(&mut self, expression: ExprId) -> Parsed<Element> {
        let (Expr { kind, span }, parenthesized) =
            (self.ast[expression], self.is_parenthesized(expression));
        match kind {
            ExprKind::Assign { operator: AssignOperator::Plain, target, value }
                if !parenthesized =>
            {
                if let PatternKind::Expression(inner) = self.ast[target].kind
                    && matches!(self.ast[inner].kind, ExprKind::Call { .. })
                {
                    return syntax_error(span.start, INVALID_TARGET);
                }
                Ok(Element { target, initializer: Some(value) })
            }
            _ => Ok(Element { target: self.cover_pattern(expression)?, initializer: None }),
        }
    }
}
