//! Reference Records as registers; assignments and updates.

use super::declarations::AFTER_ALL;
use super::functions::FunctionName;
use super::variables::Variable;
use super::{Compiler, TICKS_PER_NODE};
use crate::bytecode::Register;
use crate::bytecode::instructions::{Fault, Opcode, Store, Super};
use crate::heap::{self, names};
use crate::syntax::ast::*;
use crate::syntax::names::Name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writing {
    Assign,
    /// A declaration's first value.
    Initialize,
}

#[derive(Clone, Copy)]
pub(super) enum Member {
    Named { object: Register, key: heap::PropertyKey },
    Element { object: Register, key: Register },
    Private { object: Register, name: Register },
    Super { base: Register, key: Register, this: Register },
}

/// Which value of an update is wanted, and where.
#[derive(Clone, Copy)]
pub(super) enum UpdateResult {
    Unused,
    Old(Register),
    New(Register),
}

#[derive(Clone, Copy)]
pub(super) enum Reference {
    Variable(Variable, Writing),
    /// With the position of the property's name.
    Member(Member, u32),
    /// A nested pattern, or a call, which is no target at all.
    Other(PatternId, Writing),
}

impl Compiler<'_> {
    /// The reference that a member expression evaluates to, good until `later` has been evaluated.
    ///
    /// For `super`, GetSuperBase is the prototype of the active function's home object.
    /// HasSuperBinding is never asked, for the parser allows `super` only where it holds.
    pub(super) fn member_reference(
        &mut self,
        id: ExprId,
        later: &[ExprId],
        spare: Option<Register>,
    ) -> Option<(Member, u32)> {
        let span = self.ast[id].span;
        let name_position =
            |this: &Self, name: Name| span.end.saturating_sub(this.ast.names[name].len() as u32);
        Some(match self.ast[id].kind {
            ExprKind::Member { object, name, optional } => {
                let object = self.operand_before(object, later, spare);
                self.optional_link(optional, object);
                (Member::Named { object, key: self.key(name) }, name_position(self, name))
            }
            ExprKind::ComputedMember { object: base, key, optional } => {
                let all_later = [&[key], later].concat();
                let object = self.operand_before(base, &all_later, spare);
                self.optional_link(optional, object);
                let member = match self
                    .constant_value(key)
                    .and_then(|key| self.cx.heap.known_key(key))
                {
                    Some(key) => Member::Named { object, key },
                    None => Member::Element { object, key: self.operand_before(key, later, None) },
                };
                (member, self.ast[base].span.end)
            }
            ExprKind::PrivateMember { object, name, optional } => {
                let object = self.operand_before(object, later, spare);
                self.optional_link(optional, object);
                (
                    Member::Private { object, name: self.pseudo_variable(name, span, None) },
                    name_position(self, name),
                )
            }
            kind @ (ExprKind::SuperMember(_) | ExprKind::SuperComputedMember(_)) => {
                let this = self.pseudo_variable(
                    Name::THIS_BINDING,
                    Span { end: span.start + 5, ..span },
                    spare,
                );
                let (key, base) = (self.temporary(), self.temporary());
                match kind {
                    ExprKind::SuperComputedMember(expression) => self.value_into(expression, key),
                    ExprKind::SuperMember(name) => self.load_string(key, name),
                    _ => {}
                }
                let function = self.pseudo_variable(Name::FUNCTION_BINDING, span, Some(base));
                self.get_property(base, function, names::HOME_OBJECT);
                self.unary(Opcode::GetPrototype, base, base);
                (Member::Super { base, key, this }, span.start)
            }
            _ => return None,
        })
    }

    pub(super) fn load_string(&mut self, out: Register, name: Name) {
        let string = self.string(name);
        self.load(out, string);
    }

    /// Reads a member expression, and gives the register with its `this`.
    pub(super) fn member_into(
        &mut self,
        id: ExprId,
        out: Register,
        later: &[ExprId],
        spare: Option<Register>,
    ) -> Option<Register> {
        let (member, position) =
            self.under_frames(1, |this| this.member_reference(id, later, spare))?;
        self.get_value(Reference::Member(member, position), out);
        let (Member::Named { object, .. }
        | Member::Element { object, .. }
        | Member::Private { object, .. }
        | Member::Super { this: object, .. }) = member;
        Some(object)
    }

    pub(super) fn reference(
        &mut self,
        target: PatternId,
        writing: Writing,
        later: &[ExprId],
    ) -> Reference {
        let span = self.ast[target].span;
        match self.ast[target].kind {
            PatternKind::Identifier { name, .. } if writing == Writing::Initialize => {
                Reference::Variable(self.declared(name, AFTER_ALL), writing)
            }
            PatternKind::Identifier { name, .. } => {
                Reference::Variable(self.resolve_binding(name, span), writing)
            }
            PatternKind::Expression(expression) => {
                match self.under_frames(4, |this| this.member_reference(expression, later, None)) {
                    Some((member, position)) => Reference::Member(member, position),
                    None => {
                        self.effect(expression);
                        self.fault(Fault::AssignmentToCall);
                        Reference::Other(target, writing)
                    }
                }
            }
            _ => Reference::Other(target, writing),
        }
    }

    /// A reference that is read and then written converts its key once.
    fn reference_to_update(&mut self, target: PatternId, later: &[ExprId]) -> Reference {
        let mut reference = self.reference(target, Writing::Assign, later);
        if let Reference::Member(
            Member::Element { object, key } | Member::Super { base: object, key, .. },
            position,
        ) = &mut reference
        {
            let converted = self.temporary();
            self.site(*position, Span::default());
            self.binary(Opcode::ToElementKey, converted, *object, *key);
            *key = converted;
        }
        reference
    }

    pub(super) fn get_value(&mut self, reference: Reference, value: Register) {
        match reference {
            Reference::Variable(variable, _) => {
                self.read_variable(variable, value, Opcode::GetGlobal)
            }
            Reference::Other(..) => {}
            Reference::Member(member, position) => {
                self.site(position, Span::default());
                match member {
                    Member::Named { object, key } => self.get_property(value, object, key),
                    Member::Element { object, key } => {
                        self.binary(Opcode::GetElement, value, object, key)
                    }
                    Member::Private { object, name } => {
                        self.binary(Opcode::GetPrivate, value, object, name)
                    }
                    Member::Super { base, key, this } => {
                        self.emit(Opcode::GetSuper, Super { value, base, key, this })
                    }
                }
            }
        }
    }

    pub(super) fn put_value(&mut self, reference: Reference, value: Register) {
        match reference {
            Reference::Variable(variable, Writing::Assign) => self.write_variable(variable, value),
            Reference::Variable(variable, Writing::Initialize) => {
                self.initialize_variable(variable, value)
            }
            Reference::Other(pattern, writing) => self
                .nested(|this| this.destructure(pattern, value, writing, this.ast[pattern].span)),
            Reference::Member(member, position) => {
                self.site(position, Span::default());
                match member {
                    Member::Named { object, key } if key.as_index().is_some() => {
                        let key = self.loaded(key.to_compact_value());
                        self.emit(Opcode::SetElement, Store { object, key, value });
                    }
                    Member::Named { object, key } => {
                        self.named(Opcode::SetProperty, value, object, key)
                    }
                    Member::Element { object, key } => {
                        self.emit(Opcode::SetElement, Store { object, key, value })
                    }
                    Member::Private { object, name } => {
                        self.emit(Opcode::SetPrivate, Store { object, key: name, value })
                    }
                    Member::Super { base, key, this } => {
                        self.emit(Opcode::SetSuper, Super { value, base, key, this })
                    }
                }
            }
        }
    }

    /// The name that an anonymous function takes from a target of which IsIdentifierRef is true.
    /// <https://tc39.es/ecma262/#sec-static-semantics-isidentifierref>
    pub(super) fn name_from(&self, target: PatternId) -> FunctionName {
        match self.ast[target].kind {
            PatternKind::Identifier { name, parenthesized: false } => FunctionName::Static(name),
            _ => FunctionName::None,
        }
    }

    /// The register of a target that is a variable which can be written in place.
    fn target_register(&mut self, target: PatternId) -> Option<(Register, Name)> {
        let PatternKind::Identifier { name, .. } = self.ast[target].kind else { return None };
        let (register, variable) = self.plain_register(name, self.ast[target].span)?;
        variable.is_mutable().then_some((register, name))
    }

    /// `target = value`. The result's register is for use at once.
    pub(super) fn assign(
        &mut self,
        target: PatternId,
        mut value: ExprId,
        writing: Writing,
    ) -> Register {
        let name = self.name_from(target);
        if let Some((register, _)) =
            self.target_register(target).filter(|_| self.writes_last(value))
        {
            self.named_value(value, name, register);
            return register;
        }
        if self.ast.is_destructuring(target) {
            let source = self.temporary();
            self.value_into(value, source);
            self.destructure(target, source, writing, self.ast[value].span);
            return source;
        }
        let reference = self.reference_to_assign(target, writing, value);
        // In `a = b = c = …` each target but the last two waits here, and not on the stack.
        let mut inner_references = Vec::new();
        while let ExprKind::Assign { operator: AssignOperator::Plain, target, value: inner } =
            self.ast[value].kind
            && matches!(self.ast[inner].kind, ExprKind::Assign { .. })
            && !self.ast.is_destructuring(target)
            && self.charge(TICKS_PER_NODE)
        {
            inner_references.push(self.reference_to_assign(target, Writing::Assign, inner));
            value = inner;
        }
        let result = if self.ast.is_anonymous_function_definition(value) {
            let result = self.temporary();
            self.named_value(value, name, result);
            result
        } else {
            self.under_frames(1, |this| this.operand(value))
        };
        while let Some(inner) = inner_references.pop() {
            self.put_value(inner, result);
        }
        self.put_value(reference, result);
        result
    }

    fn reference_to_assign(
        &mut self,
        target: PatternId,
        writing: Writing,
        value: ExprId,
    ) -> Reference {
        match self.ast[target].kind {
            PatternKind::Identifier { name, .. } if self.constant_value(value).is_none() => {
                Reference::Variable(
                    self.resolve_for_assignment(name, self.ast[target].span),
                    writing,
                )
            }
            _ => self.reference(target, writing, &[value]),
        }
    }

    /// The result's register is for use at once.
    pub(super) fn assignment(
        &mut self,
        operator: AssignOperator,
        target: PatternId,
        value: ExprId,
    ) -> Register {
        let position = self.ast[target].span.start;
        if let AssignOperator::Binary(operator) = operator
            && let Some((register, _)) =
                self.target_register(target).filter(|&(_, name)| !self.may_assign(&[value], name))
        {
            self.apply_operator(operator, register, register, value, position);
            return register;
        }
        if operator == AssignOperator::Plain {
            return self.assign(target, value, Writing::Assign);
        }
        let (reference, result, end) =
            (self.reference_to_update(target, &[value]), self.temporary(), self.new_label());
        self.get_value(reference, result);
        match operator {
            AssignOperator::Binary(operator) => self.under_frames(1, |this| {
                this.apply_operator(operator, result, result, value, position)
            }),
            AssignOperator::Logical(operator) => {
                self.short_circuit(operator, result, end);
                self.named_value(value, self.name_from(target), result);
            }
            AssignOperator::Plain => {}
        }
        self.put_value(reference, result);
        self.bind(end);
        result
    }

    /// `++` or `--`.
    pub(super) fn update(&mut self, increment: bool, target: PatternId, result: UpdateResult) {
        let in_place = self.target_register(target).map(|(register, _)| register);
        let reference = in_place.is_none().then(|| self.reference_to_update(target, &[]));
        let value = in_place.unwrap_or_else(|| self.temporary());
        reference.into_iter().for_each(|reference| self.get_value(reference, value));
        let opcode = if increment { Opcode::Increment } else { Opcode::Decrement };
        match result {
            UpdateResult::Old(old) if increment => self.unary(Opcode::PostIncrement, old, value),
            UpdateResult::Old(old) => {
                self.unary(Opcode::ToNumeric, old, value);
                self.unary(opcode, value, old);
            }
            _ => self.unary(opcode, value, value),
        }
        reference.into_iter().for_each(|reference| self.put_value(reference, value));
        if let UpdateResult::New(new) = result {
            self.copy(new, value);
        }
    }

    /// BindingInitialization, and its like for assignment. For a lone name it is
    /// InitializeBoundName, with `writing` in place of the environment.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-bindinginitialization>
    /// <https://tc39.es/ecma262/#sec-initializeboundname>
    pub(super) fn write_pattern(&mut self, target: PatternId, value: Register, writing: Writing) {
        let reference = self.reference(target, writing, &[]);
        self.put_value(reference, value);
    }
}
