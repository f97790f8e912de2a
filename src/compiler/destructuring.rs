//! Array and object patterns. The same code binds and assigns, so each operation here is also its
//! counterpart in DestructuringAssignmentEvaluation.

use super::Compiler;
use super::assignment::{Member, Reference, Writing};
use super::iteration::{IteratorKind, IteratorUse};
use super::variables::{Place, Variable};
use crate::bytecode::Register;
use crate::bytecode::instructions::Opcode;
use crate::heap::Value;
use crate::syntax::ast::*;

impl Compiler<'_> {
    /// Evaluates the target, has `fetch` put the value in a register, and applies the default.
    fn write_element(
        &mut self,
        element: Element,
        writing: Writing,
        fetch: &mut dyn FnMut(&mut Self, Register),
    ) {
        self.nested(|this| {
            let reference = this.reference(element.target, writing, element.initializer.as_slice());
            let value = match reference {
                Reference::Variable(
                    Variable { place: Place::Register(register), .. },
                    Writing::Initialize,
                ) if element.initializer.is_none() => register,
                _ => this.temporary(),
            };
            fetch(this, value);
            this.apply_default(element, value);
            this.put_value(reference, value);
        });
    }

    pub(super) fn apply_default(&mut self, element: Element, value: Register) {
        if let Some(default) = element.initializer {
            let given = self.new_label();
            self.jump_if_identical(value, Value::UNDEFINED, false, given);
            self.under_frames(2, |this| {
                this.named_value(default, this.name_from(element.target), value)
            });
            self.bind(given);
        }
    }

    /// `subject` is the text that errors about the value name.
    pub(super) fn destructure(
        &mut self,
        pattern: PatternId,
        value: Register,
        writing: Writing,
        subject: Span,
    ) {
        self.at(subject);
        match self.ast[pattern].kind {
            PatternKind::Array { elements, rest } => {
                self.iterator_binding_initialization(&self.ast[elements], rest, value, writing)
            }
            PatternKind::Object { properties, rest } => {
                self.destructure_object(&self.ast[properties], rest, value, writing)
            }
            _ => {}
        }
    }

    /// IteratorBindingInitialization, between getting the iterator and closing it.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-iteratorbindinginitialization>
    fn iterator_binding_initialization(
        &mut self,
        elements: &[Option<Element>],
        rest: Option<PatternId>,
        source: Register,
        writing: Writing,
    ) {
        let record = self.registers(3);
        self.get_iterator(record, source, IteratorKind::Sync, IteratorUse::Steps);
        let mut step = |this: &mut Self, value| {
            let next = this.new_label();
            this.iterator_step(record, value, next);
            this.bind(next);
        };
        let unused = self.temporary();
        self.open_finally();
        for element in elements {
            match element {
                Some(element) => self.write_element(*element, writing, &mut step),
                None => step(self, unused),
            }
        }
        if let Some(target) = rest {
            self.write_element(
                Element { target, initializer: None },
                writing,
                &mut |this, array| {
                    this.array_literal(&[], array);
                    this.append_rest(array, record);
                },
            );
        }
        self.finally_close_iterator(record, IteratorKind::Sync);
    }

    fn destructure_object(
        &mut self,
        properties: &[PatternProperty],
        rest: Option<PatternId>,
        source: Register,
        writing: Writing,
    ) {
        self.single(Opcode::RequireCoercible, source);
        let taken = rest.map(|_| self.temporary());
        taken.into_iter().for_each(|taken| self.array_literal(&[], taken));
        for property in properties {
            self.nested(|this| {
                this.property_binding_initialization(property, source, taken, writing)
            });
        }
        if let (Some(target), Some(taken)) = (rest, taken) {
            self.rest_binding_initialization(target, source, taken, writing);
        }
    }

    /// PropertyBindingInitialization. Its key is added to the array `taken`, if a rest is to follow.
    /// <https://tc39.es/ecma262/#sec-destructuring-binding-patterns-runtime-semantics-propertybindinginitialization>
    fn property_binding_initialization(
        &mut self,
        property: &PatternProperty,
        source: Register,
        taken: Option<Register>,
        writing: Writing,
    ) {
        let member = match property.key {
            PropertyKey::Name(name) if taken.is_none() => {
                Member::Named { object: source, key: self.key(name) }
            }
            key => {
                let key = self.property_key(key);
                taken.into_iter().for_each(|taken| self.unary(Opcode::Append, taken, key));
                Member::Element { object: source, key }
            }
        };
        self.keyed_binding_initialization(property.element, member, writing);
    }

    /// KeyedBindingInitialization, <https://tc39.es/ecma262/#sec-runtime-semantics-keyedbindinginitialization>
    fn keyed_binding_initialization(&mut self, element: Element, member: Member, writing: Writing) {
        let reference = Reference::Member(member, self.ast[element.target].span.start);
        self.write_element(element, writing, &mut |this, value| this.get_value(reference, value));
    }

    /// RestBindingInitialization, <https://tc39.es/ecma262/#sec-destructuring-binding-patterns-runtime-semantics-restbindinginitialization>
    fn rest_binding_initialization(
        &mut self,
        target: PatternId,
        source: Register,
        taken: Register,
        writing: Writing,
    ) {
        self.write_element(Element { target, initializer: None }, writing, &mut |this, object| {
            this.object_literal(&[], object);
            this.binary(Opcode::CopyDataProperties, object, source, taken);
        });
    }
}
