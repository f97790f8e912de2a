//! Class definitions, and the synthetic functions that set up their fields.
//!
//! The class's environment carries what those functions need: each private name, after a method's
//! name its function, and in hidden slots the computed keys of fields.

use super::Compiler;
use super::calls::{Arguments, Target};
use super::control::Exit;
use super::declarations::AFTER_ALL;
use super::functions::FunctionName;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Closure, Define, ElementKind, Opcode};
use crate::heap::{Value, names};
use crate::syntax::ast::*;
use crate::syntax::scope::{BindingKind, PrivateKind};

fn has_computed_field_key(element: &ClassElement) -> bool {
    matches!(element, ClassElement::Field { key: PropertyKey::Computed(_), .. })
}

impl Compiler<'_> {
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-classdefinitionevaluation>
    ///
    /// The class's scope serves for NewPrivateEnvironment: each Private Name is the value of a
    /// binding.
    #[inline(never)]
    pub(super) fn class_definition(&mut self, id: ClassId, name: FunctionName, out: Register) {
        let class = &self.ast[id];
        let elements = &self.ast[class.elements];
        let (was_strict, start) = (std::mem::replace(&mut self.is_strict, true), self.here());
        self.choose_layout(
            class.scope,
            elements.iter().filter(|element| has_computed_field_key(element)).count() as u32,
        );
        self.open_scope(class.scope, Vec::new());
        let (constructor, prototype) = (self.temporary(), self.temporary());
        for binding in &self.ast[class.scope].bindings {
            if let BindingKind::Private { .. } = binding.kind {
                let variable = self.declared(binding.name, AFTER_ALL);
                self.load_string(prototype, binding.name);
                self.unary(Opcode::NewPrivateName, prototype, prototype);
                self.store(variable.place, prototype);
            }
        }
        match class.heritage {
            Some(heritage) => self.value_into(heritage, prototype),
            None => self.load(prototype, Value::EMPTY),
        }
        self.closure(class.constructor, class.name.map_or(name, FunctionName::Static), constructor);
        self.at(class.span);
        self.binary(Opcode::SetUpClass, prototype, constructor, prototype);
        self.make_method(class.constructor, constructor, prototype);

        let mut computed_keys = 0;
        for element in elements {
            self.nested(|this| match *element {
                ClassElement::Method { key, function, is_static } => {
                    let home = if is_static { constructor } else { prototype };
                    match key {
                        PropertyKey::Private(name) => this.private_method(name, function, home),
                        _ => this.method_definition(home, key, function, false),
                    }
                }
                ClassElement::Field { key: key @ PropertyKey::Computed(_), .. } => {
                    let key = this.property_key(key);
                    this.set_hidden(computed_keys, key);
                    computed_keys += 1;
                }
                _ => {}
            });
        }
        if let Some(name) = class.name {
            let variable = self.declared(name, AFTER_ALL);
            self.initialize_variable(variable, constructor);
        }
        if let Some(initializer) = class.instance_initializer {
            let initializer = self.method(initializer, prototype);
            self.named(Opcode::DefineProperty, initializer, constructor, names::FIELDS);
        }
        if let Some(initializer) = class.static_initializer {
            let initializer = self.method(initializer, constructor);
            self.call_with(initializer, initializer, constructor, &[]);
        }
        self.close_scope();
        self.is_strict = was_strict;
        if !was_strict {
            self.output.strict_ranges.push(start..self.here());
        }
        self.copy(out, constructor);
    }

    fn private_method(
        &mut self,
        name: crate::syntax::names::Name,
        function: FunctionId,
        home: Register,
    ) {
        let (key, value) =
            (self.property_key(PropertyKey::Private(name)), self.method(function, home));
        let place = self.declared(name, AFTER_ALL).place.next_slot();
        let kind = self.element_kind(function);
        if kind == ElementKind::Method {
            self.unary(Opcode::SetFunctionName, value, key);
            return self.store(place, value);
        }
        let pair = self.temporary();
        self.peek(place, pair);
        self.emit(
            Opcode::ExtendAccessor,
            Define { object: pair, key, value, kind, enumerable: false },
        );
        self.store(place, pair);
    }

    /// The body of the function that gives `this` the instance or static elements of a class.
    pub(super) fn class_elements(&mut self, class: &Class, wants_static: bool) {
        let object = Register::THIS;
        self.at(class.span);
        let define_private = |this: &mut Self, name, value, kind| {
            let key = this.property_key(PropertyKey::Private(name));
            this.emit(
                Opcode::DefinePrivate,
                Define { object, key, value, kind, enumerable: false },
            );
        };
        for binding in &self.ast[class.scope].bindings {
            let kind = match binding.kind {
                BindingKind::Private { is_static, .. } if is_static != wants_static => continue,
                BindingKind::Private { kind: PrivateKind::Method, .. } => ElementKind::Method,
                BindingKind::Private { kind, .. } if kind != PrivateKind::Field => {
                    ElementKind::Getter
                }
                _ => continue,
            };
            self.nested(|this| {
                let (place, value) =
                    (this.declared(binding.name, AFTER_ALL).place, this.temporary());
                this.peek(place.next_slot(), value);
                define_private(this, binding.name, value, kind);
            });
        }
        let Some(class_scope) =
            self.enclosing_scopes(u32::MAX).find(|scope| scope.id == class.scope)
        else {
            return;
        };
        let mut computed_keys = 0;
        for element in &self.ast[class.elements] {
            self.nested(|this| match *element {
                ClassElement::Field { key, initializer, is_static }
                    if is_static == wants_static =>
                {
                    match key {
                        PropertyKey::Name(name) => this.define_named(object, name, initializer),
                        PropertyKey::Private(name) => {
                            let value = this.element_value(initializer, FunctionName::Static(name));
                            define_private(this, name, value, ElementKind::Field);
                        }
                        PropertyKey::Computed(_) => {
                            let key = this.temporary();
                            this.peek(this.hidden_slot(class_scope, computed_keys), key);
                            this.define_computed(object, key, initializer);
                        }
                    }
                }
                ClassElement::StaticBlock(function) if wants_static => {
                    // Its scope is inside the class's, not inside this function's.
                    let (out, code) = (this.temporary(), this.inner_code(function, None));
                    this.emit(
                        Opcode::NewClosure,
                        Closure { out, environment: Register::NONE, code },
                    );
                    this.make_method(function, out, object);
                    this.at(this.ast[function].span);
                    this.call_with(out, out, object, &[]);
                }
                _ => {}
            });
            computed_keys += u32::from(has_computed_field_key(element));
        }
    }

    /// The constructor of a derived class that declares none. Its arguments are in an array.
    pub(super) fn default_derived_constructor(&mut self, arguments: Register) {
        let (new_target, this) = (self.temporary(), self.temporary());
        self.single(Opcode::LoadNewTarget, new_target);
        self.unary(Opcode::GetPrototype, this, Register::CALLEE);
        let window = self.window(0);
        self.apply(
            this,
            window,
            Target::Constructor { callee: this, new_target },
            Arguments::Array(arguments),
        );
        self.initialize_instance_elements(this, Register::CALLEE);
        self.leave(Exit::Return, this);
    }
}
