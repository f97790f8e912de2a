//! Classes, their private names, and the functions that are made up for them.

use super::functions::{Header, starts_member_name};
use super::*;
use crate::syntax::resolver::{PSEUDO_BINDINGS, REDECLARED};
use crate::syntax::scope::PrivateKind;

/// A class body, as far as it has been read.
#[derive(Default)]
struct Members {
    body_start: u32,
    is_derived: bool,
    constructor: Option<FunctionId>,
    instance_initializer: Option<FunctionId>,
    static_initializer: Option<FunctionId>,
    elements: Vec<ClassElement>,
}

impl Members {
    fn constructor_kind(&self) -> FunctionKind {
        if self.is_derived {
            FunctionKind::DerivedConstructor
        } else {
            FunctionKind::BaseConstructor
        }
    }
}

impl Parser<'_> {
    #[inline(never)]
    pub(super) fn class_declaration(&mut self, naming: Naming) -> Parsed<StmtId> {
        let start = self.token.start;
        let position = self.peek()?.start;
        let class = self.class()?;
        let binding = match self.ast[class].name {
            Some(name) => name,
            None if naming == Naming::Optional => Name::DEFAULT_EXPORT,
            None => return syntax_error(position, "A class declaration needs a name"),
        };
        self.declare(binding, position, BindingKind::Class, self.previous_end)?;
        Ok(self.add_statement(start, StmtKind::Class { class, binding }))
    }

    #[inline(never)]
    pub(super) fn class(&mut self) -> Parsed<ClassId> {
        let outer_strict = mem::replace(&mut self.context.strict, true);
        let class =
            self.nested(CLASS_BYTES, |parser| parser.with_in(In::Allowed, Self::strict_class))?;
        self.context.strict = outer_strict;
        Ok(class)
    }

    fn strict_class(&mut self) -> Parsed<ClassId> {
        let start = self.token.start;
        self.advance()?;
        let scope = self.enter_scope(ScopeKind::Class);
        let name = self.token.may_be_identifier().then_some(self.token.name);
        if let Some(name) = name {
            self.check_binding_name(name, self.token.start)?;
            self.advance()?;
        }
        let heritage = if self.eat_keyword(Name::EXTENDS)? { Some(self.heritage()?) } else { None };
        let mut members = Members {
            body_start: self.token.start,
            is_derived: heritage.is_some(),
            ..Members::default()
        };
        if let Some(name) = name {
            self.ast[scope].add(name, BindingKind::ClassName, u32::MAX);
        }
        self.expect(TokenKind::OpenBrace)?;
        while !self.eat(TokenKind::CloseBrace)? {
            if !self.eat(TokenKind::Semicolon)? {
                self.class_element(&mut members)?;
            }
        }
        if name.is_some() {
            self.ast[scope].bindings[0].initialized_at = self.previous_end;
        }
        Ok(self.finish_class(start, name, heritage, &members))
    }

    fn heritage(&mut self) -> Parsed<ExprId> {
        let earlier = self.context.cover_error.take();
        let heritage = self.lone_chain(Chain::LeftHandSide)?;
        self.check_cover_error()?;
        self.context.cover_error = earlier;
        Ok(heritage)
    }

    #[inline(never)]
    fn finish_class(
        &mut self,
        start: u32,
        name: Option<Name>,
        heritage: Option<ExprId>,
        members: &Members,
    ) -> ClassId {
        let Members { instance_initializer, static_initializer, .. } = *members;
        let constructor = members.constructor.unwrap_or_else(|| self.default_constructor(members));
        let span = self.span_from(start);
        let elements = self.ast.add_list(&members.elements);
        let scope = self.scope;
        let class = self.ast.add(Class {
            name,
            span,
            scope,
            heritage,
            constructor,
            elements,
            instance_initializer,
            static_initializer,
        });
        for function in
            [Some(constructor), instance_initializer, static_initializer].into_iter().flatten()
        {
            self.ast[function].class = Some(class);
            self.ast[function].span = span;
        }
        self.exit_scope();
        class
    }

    fn default_constructor(&mut self, members: &Members) -> FunctionId {
        let function =
            self.begin_function(Header::new(members.constructor_kind(), members.body_start));
        self.ast[function].body = FunctionBody::DefaultConstructor;
        if members.is_derived {
            self.log.extend(PSEUDO_BINDINGS.map(Event::Use));
        }
        self.exit_function();
        function
    }

    /// The instance or static initializer, made when the first element needs it.
    fn initializer(&mut self, members: &mut Members, is_static: bool) -> FunctionId {
        let (slot, body) = if is_static {
            (&mut members.static_initializer, FunctionBody::StaticElements)
        } else {
            (&mut members.instance_initializer, FunctionBody::InstanceElements)
        };
        *slot.get_or_insert_with(|| {
            let function =
                self.new_function(Header::new(FunctionKind::FieldInitializer, members.body_start));
            self.ast[function].body = body;
            function
        })
    }

    fn class_element(&mut self, members: &mut Members) -> Parsed<()> {
        let start = self.token.start;
        let is_static = self.at_keyword(Name::STATIC) && {
            let next = self.peek()?;
            starts_member_name(next) || matches!(next.kind, TokenKind::STAR | TokenKind::OpenBrace)
        };
        if self.advance_if(is_static)? && self.at(TokenKind::OpenBrace) {
            self.initializer(members, true);
            let function = self.begin_function(Header::new(FunctionKind::StaticBlock, start));
            members.elements.push(ClassElement::StaticBlock(function));
            return self.finish_with_block(function);
        }

        let mut header = self.method_header()?;
        let position = self.token.start;
        let key = match self.token.kind {
            TokenKind::PrivateName => {
                PropertyKey::Private(self.expect_name(TokenKind::PrivateName)?)
            }
            _ => self.property_key()?,
        };
        let is_method = header.has_modifier() || self.at(TokenKind::OpenParen);
        match key {
            PropertyKey::Private(name) => {
                let kind = match header.kind {
                    FunctionKind::Getter => PrivateKind::Getter,
                    FunctionKind::Setter => PrivateKind::Setter,
                    _ if is_method => PrivateKind::Method,
                    _ => PrivateKind::Field,
                };
                self.declare_private(name, position, kind, is_static, members.body_start)?;
                self.initializer(members, is_static);
            }
            PropertyKey::Name(Name::PROTOTYPE) if is_static => {
                return syntax_error(position, "A static member cannot be named 'prototype'");
            }
            PropertyKey::Name(Name::CONSTRUCTOR) if !is_method || !is_static => {
                if !is_method || header.has_modifier() {
                    return syntax_error(
                        position,
                        "Only a plain method can be named 'constructor'",
                    );
                }
                if members.constructor.is_some() {
                    return syntax_error(position, "A class can have only one constructor");
                }
                header.kind = members.constructor_kind();
                members.constructor = Some(self.method(header)?);
                return Ok(());
            }
            _ => {}
        }
        let element = if is_method {
            ClassElement::Method { key, function: self.method(header)?, is_static }
        } else {
            let function = self.initializer(members, is_static);
            ClassElement::Field { key, initializer: self.field_value(function)?, is_static }
        };
        members.elements.push(element);
        Ok(())
    }

    fn field_value(&mut self, initializer: FunctionId) -> Parsed<Option<ExprId>> {
        let mut value = None;
        if self.eat(TokenKind::Equals)? {
            let slot = self.reserve_event();
            self.enter_function(initializer, slot);
            value = Some(self.assignment()?);
            self.exit_function();
        }
        self.semicolon()?;
        Ok(value)
    }

    fn declare_private(
        &mut self,
        name: Name,
        position: u32,
        kind: PrivateKind,
        is_static: bool,
        body_start: u32,
    ) -> Parsed<()> {
        if name == Name::PRIVATE_CONSTRUCTOR {
            return syntax_error(position, "A member cannot be named '#constructor'");
        }
        let private = |kind| BindingKind::Private { kind, is_static };
        let scope = &mut self.ast[self.scope];
        let Some(index) = scope.find(name) else {
            scope.add(name, private(kind), body_start);
            return Ok(());
        };
        let earlier = &mut scope.bindings[index].kind;
        let completes_pair = match kind {
            PrivateKind::Getter => *earlier == private(PrivateKind::Setter),
            PrivateKind::Setter => *earlier == private(PrivateKind::Getter),
            _ => false,
        };
        if !completes_pair {
            return self.name_error(position, REDECLARED, name);
        }
        *earlier = private(PrivateKind::GetterAndSetter);
        Ok(())
    }
}
