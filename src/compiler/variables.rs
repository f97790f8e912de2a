//! ResolveBinding at compile time, and the reading and writing of what it finds.

use super::scopes::{has_binding_object, is_held_elsewhere};
use super::{BindingId, Compiler};
use crate::bytecode::instructions::*;
use crate::bytecode::{Cache, Register, Script};
use crate::heap::Value;
use crate::syntax::ast::{ScopeId, Span};
use crate::syntax::names::Name;
use crate::syntax::scope::{Binding, BindingKind, ScopeKind};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Register),
    /// In the environment that a register holds.
    Slot(Register, u32),
    /// In an environment outside the function.
    Outer {
        hops: u16,
        slot: u32,
    },
    Global,
}

impl Place {
    pub fn next_slot(self) -> Place {
        match self {
            Place::Slot(environment, slot) => Place::Slot(environment, slot + 1),
            Place::Outer { hops, slot } => Place::Outer { hops, slot: slot + 1 },
            other => other,
        }
    }
}

/// A name as the scopes resolve it.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub name: Name,
    pub span: Span,
    pub place: Place,
    /// `None` for a global that this script does not declare.
    pub kind: Option<BindingKind>,
    may_be_uninitialized: bool,
    /// Holds the `with` or variable object that turned out to have the name, or else `undefined`.
    pub object: Option<Register>,
    /// Holds whether a global existed before the right-hand side was evaluated.
    existed: Option<Register>,
}

/// A scope around the code that is being compiled, which may be in the script that called eval.
#[derive(Clone, Copy)]
pub(crate) struct Enclosing<'a> {
    pub script: &'a Script,
    pub id: ScopeId,
    /// Its position among the open scopes, if it is one.
    open: Option<usize>,
    hops: u16,
    /// Where in that script the code is.
    position: u32,
}

impl<'a> Enclosing<'a> {
    pub fn scope(&self) -> &'a crate::syntax::scope::Scope {
        &self.script.ast[self.id]
    }

    pub fn has_binding_object(&self) -> bool {
        has_binding_object(&self.script.ast, self.scope())
    }

    /// The binding of a name of `script`'s.
    pub fn find(&self, script: &Script, name: Name) -> Option<(usize, &'a Binding)> {
        let is_same = std::ptr::eq(self.script, script);
        let name =
            if is_same { name } else { self.script.ast.names.find(&script.ast.names[name])? };
        let position = self.scope().find(name)?;
        let binding = &self.scope().bindings[position];
        binding.is_visible_at(self.position).then_some((position, binding))
    }

    /// The scopes from `id` outwards, of which the first `open` belong to the running function.
    pub fn chain(
        script: &'a Script,
        id: ScopeId,
        position: u32,
        open: usize,
    ) -> impl Iterator<Item = Enclosing<'a>> {
        let first = Enclosing { script, id, open: open.checked_sub(1), hops: 0, position };
        std::iter::successors(Some(first), |inner| {
            let is_hop = inner.open.is_none()
                && inner.script.layouts[inner.id.index()]
                    .get()
                    .is_some_and(|layout| layout.length > 0);
            let (open, hops) = (
                inner.open.and_then(|open| open.checked_sub(1)),
                inner.hops.saturating_add(is_hop.into()),
            );
            match (inner.scope().parent, &inner.script.outer) {
                (Some(id), _) => Some(Enclosing { id, open, hops, ..*inner }),
                (None, Some(outer)) => Some(Enclosing {
                    script: &outer.script,
                    id: outer.scope,
                    open,
                    hops,
                    position: outer.position,
                }),
                (None, None) => None,
            }
        })
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn enclosing_scopes(
        &self,
        position: u32,
    ) -> impl Iterator<Item = Enclosing<'a>> + use<'a> {
        Enclosing::chain(self.script, self.scope, position, self.open_scopes.len())
    }

    pub(super) fn slot_in(&self, scope: Enclosing, slot: u32) -> Place {
        match scope.open {
            Some(open) => Place::Slot(self.open_scopes[open].environment, slot),
            None => Place::Outer { hops: scope.hops, slot },
        }
    }

    pub(super) fn hidden_slot(&self, scope: Enclosing, position: u32) -> Place {
        self.slot_in(scope, scope.script.known_layout(scope.id).first_hidden + position)
    }

    /// The binding that a scope itself holds for a name.
    pub(super) fn variable_in(
        &mut self,
        scope: Enclosing,
        name: Name,
        span: Span,
    ) -> Option<Variable> {
        let (position, binding) = scope.find(self.script, name)?;
        let place = match (scope.script.known_layout(scope.id).slot(position), scope.open) {
            _ if scope.scope().kind == ScopeKind::Script => Place::Global,
            _ if is_held_elsewhere(&scope.script.ast, scope.scope(), binding) => return None,
            (Some(slot), _) => self.slot_in(scope, slot),
            (None, open) => Place::Register(self.open_scopes[open?].registers[position]),
        };
        let is_before = scope.open.is_none() || span.start < binding.initialized_at;
        let may_be_uninitialized = binding.initialized_at > 0 && is_before;
        Some(Variable {
            name,
            span,
            place,
            kind: Some(binding.kind),
            may_be_uninitialized,
            object: None,
            existed: None,
        })
    }

    fn note_check(&mut self, binding: BindingId) {
        self.checked_bindings.insert(binding);
    }

    /// GetIdentifierReference, with each declarative record's HasBinding answered now: finds the
    /// declared binding, and the objects that may hide it at run time.
    /// <https://tc39.es/ecma262/#sec-getidentifierreference>
    fn search(&mut self, name: Name, span: Span) -> (Variable, Vec<Enclosing<'a>>) {
        let mut objects = Vec::new();
        for scope in self.enclosing_scopes(span.start) {
            // Evals can nest without end, and each has to look the name up by its text.
            let is_same = std::ptr::eq(scope.script, &**self.script);
            if !self.charge(if is_same { 4 } else { 16 + self.ast.names[name].len() }) {
                break;
            }
            if let Some(variable) = self.variable_in(scope, name, span) {
                return (variable, objects);
            }
            if scope.has_binding_object() {
                objects.push(scope);
            }
        }
        (global(name, span), objects)
    }

    /// For a declaration, a private name or `this`, which no object can hide. A class's private
    /// names are bindings of its scope, so this is ResolvePrivateIdentifier too.
    /// <https://tc39.es/ecma262/#sec-resolve-private-identifier>
    pub(super) fn declared(&mut self, name: Name, span: Span) -> Variable {
        self.search(name, span).0
    }

    /// The register that the name surely means, if it can be read and written as it is.
    pub(super) fn plain_register(
        &mut self,
        name: Name,
        span: Span,
    ) -> Option<(Register, Variable)> {
        match self.search(name, span) {
            (
                variable @ Variable {
                    place: Place::Register(register),
                    may_be_uninitialized: false,
                    ..
                },
                objects,
            ) if objects.is_empty() => Some((register, variable)),
            _ => None,
        }
    }

    /// `undefined`, `NaN` and `Infinity`, where they mean the global object's unchangeable properties.
    pub(super) fn global_constant(&mut self, name: Name, span: Span) -> Option<Value> {
        let text = crate::heap::Units::Utf16(&self.ast.names[name]);
        let value = match text.len() {
            9 if name == Name::UNDEFINED => Value::UNDEFINED,
            3 if text.equals_ascii("NaN") => Value::NAN,
            8 if text.equals_ascii("Infinity") => f64::INFINITY.into(),
            _ => return None,
        };
        let (variable, objects) = self.search(name, span);
        (variable.kind.is_none() && objects.is_empty()).then_some(value)
    }

    /// <https://tc39.es/ecma262/#sec-resolvebinding>
    pub(super) fn resolve_binding(&mut self, name: Name, span: Span) -> Variable {
        let (variable, objects) = self.search(name, span);
        if objects.is_empty() {
            return variable;
        }
        let (object, found, key) = (self.temporary(), self.new_label(), self.key(name));
        self.at(span);
        for scope in objects {
            self.peek(self.hidden_slot(scope, 0), object);
            let is_with = scope.scope().kind == ScopeKind::With;
            self.emit_jump(
                Opcode::JumpIfHasBinding,
                Probe { offset: 0, object, key, is_with },
                found,
            );
        }
        self.load(object, Value::UNDEFINED);
        self.bind(found);
        Variable { object: Some(object), ..variable }
    }

    /// Strict code may not assign to a global that only the right-hand side creates.
    pub(super) fn resolve_for_assignment(&mut self, name: Name, span: Span) -> Variable {
        let mut variable = self.resolve_binding(name, span);
        if self.is_strict && variable.kind.is_none() {
            let (value, key) = (self.temporary(), self.key(name));
            self.emit(Opcode::HasGlobal, Dynamic { value, object: Register::NONE, key });
            variable.existed = Some(value);
        }
        variable
    }

    /// Reads a place with no check that it is initialised.
    pub(super) fn peek(&mut self, place: Place, value: Register) {
        match place {
            Place::Register(register) => self.copy(value, register),
            Place::Slot(environment, slot) => {
                self.emit(Opcode::PeekSlot, Slot { value, environment, slot })
            }
            Place::Outer { hops, slot } => {
                self.emit(Opcode::PeekOuter, Outer { value, hops, slot })
            }
            Place::Global => self.load(value, Value::UNDEFINED),
        }
    }

    pub(super) fn store(&mut self, place: Place, value: Register) {
        match place {
            Place::Register(register) => self.copy(register, value),
            Place::Slot(environment, slot) => {
                self.emit(Opcode::SetSlot, Slot { value, environment, slot })
            }
            Place::Outer { hops, slot } => self.emit(Opcode::SetOuter, Outer { value, hops, slot }),
            Place::Global => {}
        }
    }

    pub(super) fn global_access(&mut self, opcode: Opcode, name: Name, value: Register) {
        let key = self.key(name);
        self.emit_cached(opcode, Global { value, key, cache: Cache::EMPTY });
    }

    /// Runs `on_object` if an object had the name, and `otherwise` if not.
    pub(super) fn by_binding_object(
        &mut self,
        variable: Variable,
        on_object: &dyn Fn(&mut Self, Register),
        otherwise: &dyn Fn(&mut Self),
    ) {
        let Some(object) = variable.object else { return otherwise(self) };
        let (declared, end) = (self.new_label(), self.new_label());
        self.jump_if_identical(object, Value::UNDEFINED, true, declared);
        on_object(self, object);
        self.jump(end);
        self.bind(declared);
        otherwise(self);
        self.bind(end);
    }

    pub(super) fn dynamic_access(
        &mut self,
        opcode: Opcode,
        name: Name,
        value: Register,
        object: Register,
    ) {
        let key = self.key(name);
        self.emit(opcode, Dynamic { value, object, key });
    }

    fn check_register(&mut self, variable: Variable, register: Register) {
        if !variable.may_be_uninitialized {
            return;
        }
        // `this` in a derived constructor always starts empty.
        let holder = self.open_scopes.iter().rev().find_map(|open| {
            let position =
                self.ast[open.id].find(variable.name).filter(|_| register != Register::THIS)?;
            (open.registers[position] == register).then_some((open.id, position))
        });
        holder.into_iter().for_each(|binding| self.note_check(binding));
        self.at(variable.span);
        self.single(Opcode::CheckInitialized, register);
    }

    /// GetBindingValue. `global_read` says what a global that does not exist does.
    pub(super) fn read_variable(
        &mut self,
        variable: Variable,
        value: Register,
        global_read: Opcode,
    ) {
        let on_object = |this: &mut Self, object| {
            this.dynamic_access(Opcode::GetBinding, variable.name, value, object)
        };
        self.by_binding_object(variable, &on_object, &|this| {
            if let Place::Register(register) = variable.place {
                this.check_register(variable, register);
                return this.copy(value, register);
            }
            if variable.may_be_uninitialized || matches!(variable.place, Place::Global) {
                this.at(variable.span);
            }
            match (variable.place, variable.kind) {
                (Place::Outer { hops, slot }, Some(BindingKind::Import)) => {
                    this.emit(Opcode::GetImport, Outer { value, hops, slot })
                }
                (Place::Outer { hops, slot }, _) => {
                    this.emit(Opcode::GetOuter, Outer { value, hops, slot })
                }
                (Place::Slot(environment, slot), _) => {
                    this.emit(Opcode::GetSlot, Slot { value, environment, slot })
                }
                _ if this.script.is_self_hosted => this.self_hosted_name(variable.name, value),
                _ => this.global_access(global_read, variable.name, value),
            }
        });
    }

    /// SetMutableBinding.
    pub(super) fn write_variable(&mut self, variable: Variable, value: Register) {
        let on_object = |this: &mut Self, object| {
            this.dynamic_access(Opcode::SetBinding, variable.name, value, object)
        };
        self.by_binding_object(
            variable,
            &on_object,
            &|this| match (variable.place, variable.kind) {
                (Place::Global, _) => this.write_global(variable, value),
                (_, Some(BindingKind::FunctionName)) if !this.is_strict => {}
                (place, kind) => {
                    if variable.may_be_uninitialized && kind != Some(BindingKind::Import) {
                        let unused = this.temporary();
                        this.read_variable(
                            Variable { object: None, ..variable },
                            unused,
                            Opcode::GetGlobal,
                        );
                    }
                    if variable.is_mutable() {
                        return this.store(place, value);
                    }
                    this.at(variable.span);
                    this.fault(Fault::AssignmentToConstant);
                }
            },
        );
    }

    fn write_global(&mut self, variable: Variable, value: Register) {
        self.at(variable.span);
        if let Some(existed) = variable.existed {
            let exists = self.new_label();
            self.jump_if(Opcode::JumpIfTruthy, existed, true, exists);
            self.fault(Fault::NotDefined);
            self.bind(exists);
        }
        self.global_access(Opcode::SetGlobal, variable.name, value);
    }

    /// InitializeBinding.
    pub(super) fn initialize_variable(&mut self, variable: Variable, value: Register) {
        match variable.place {
            Place::Global => {
                self.dynamic_access(Opcode::InitializeGlobal, variable.name, value, Register::NONE)
            }
            place => self.store(place, value),
        }
    }

    /// ResolveThisBinding and GetNewTarget: a register with the value of `this`, `new.target` or
    /// the active function.
    ///
    /// Each is a binding that only a function other than an arrow declares, which stands for
    /// HasThisBinding, so GetThisEnvironment is the usual search and GetThisBinding the usual read.
    /// Outside all functions, a script has the global object and a module `undefined`.
    /// <https://tc39.es/ecma262/#sec-resolvethisbinding>
    pub(super) fn pseudo_variable(
        &mut self,
        name: Name,
        span: Span,
        spare: Option<Register>,
    ) -> Register {
        let variable = self.declared(name, span);
        if let Place::Register(register) = variable.place {
            self.check_register(variable, register);
            return register;
        }
        let out = spare.unwrap_or_else(|| self.temporary());
        let is_in_module =
            || self.enclosing_scopes(0).any(|scope| scope.scope().kind == ScopeKind::Module);
        match variable.place {
            Place::Global if name == Name::THIS_BINDING && !is_in_module() => {
                self.single(Opcode::LoadGlobalThis, out)
            }
            Place::Global => self.load(out, Value::UNDEFINED),
            _ => self.read_variable(variable, out, Opcode::GetGlobal),
        }
        out
    }
}

impl Variable {
    pub fn is_mutable(&self) -> bool {
        use BindingKind::*;
        !matches!(self.kind, Some(Const | Using | FunctionName | ClassName | Import))
    }
}

fn global(name: Name, span: Span) -> Variable {
    Variable {
        name,
        span,
        place: Place::Global,
        kind: None,
        may_be_uninitialized: false,
        object: None,
        existed: None,
    }
}
