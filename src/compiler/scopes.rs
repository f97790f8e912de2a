//! Scopes: where each binding lives, and what happens on the way into one.

use super::Compiler;
use crate::bytecode::instructions::{self, Opcode};
use crate::bytecode::{Register, ScopeLayout, Script};
use crate::heap::Value;
use crate::syntax::ast::{Ast, ScopeId};
use crate::syntax::scope::{Binding, BindingKind, PrivateKind, Scope, ScopeKind};

/// Past this many registers, variables go to the environment to leave room for temporaries.
const MAX_VARIABLE_REGISTERS: u32 = Register::COUNT / 2;

pub(super) struct OpenScope {
    pub id: ScopeId,
    /// By binding; `NONE` for one that is elsewhere.
    pub registers: Vec<Register>,
    /// The scope's own environment, or else the nearest outer one.
    pub environment: Register,
}

/// Whether the binding belongs to the global scope, or to the caller of a sloppy eval.
pub(super) fn is_held_elsewhere(ast: &Ast, scope: &Scope, binding: &Binding) -> bool {
    scope.kind == ScopeKind::Script
        || (scope.kind == ScopeKind::Eval && !ast.strict && !binding.kind.is_lexical())
}

/// Whether the scope's first hidden slot holds an object that has bindings as properties.
///
/// That slot is all that NewObjectEnvironment makes, for a `with` statement.
/// <https://tc39.es/ecma262/#sec-newobjectenvironment>
pub(super) fn has_binding_object(ast: &Ast, scope: &Scope) -> bool {
    let holds_variables = matches!(scope.kind, ScopeKind::Function | ScopeKind::FunctionBody);
    let is_sloppy = scope.function.is_some_and(|function| !ast[function].strict);
    scope.kind == ScopeKind::With || (holds_variables && is_sloppy && scope.has_sloppy_direct_eval)
}

/// An import names an environment and a slot; a private method has its name and its function.
fn slots_for(binding: &Binding) -> u32 {
    match binding.kind {
        BindingKind::Import => 2,
        BindingKind::Private { kind, .. } if kind != PrivateKind::Field => 2,
        _ => 1,
    }
}

impl Script {
    /// Decided the first time that it is asked for, which is before any inner function is compiled.
    pub(super) fn layout(
        &self,
        id: ScopeId,
        needs_slot: &dyn Fn(&Binding) -> bool,
        hidden: u32,
    ) -> &ScopeLayout {
        self.layouts[id.index()].get_or_init(|| {
            let scope = &self.ast[id];
            let mut layout =
                ScopeLayout { slots: vec![None; scope.bindings.len()], ..ScopeLayout::default() };
            for starts_undefined in [true, false] {
                for (slot, binding) in layout.slots.iter_mut().zip(&scope.bindings) {
                    let is_here = (binding.captured || self.is_debugged || needs_slot(binding))
                        && !is_held_elsewhere(&self.ast, scope, binding);
                    let is_variable =
                        matches!(binding.kind, BindingKind::Var | BindingKind::VarFunction);
                    if is_here && is_variable == starts_undefined {
                        *slot = Some(layout.length);
                        layout.length += slots_for(binding);
                    }
                }
                if starts_undefined {
                    layout.initialized = layout.length;
                }
            }
            layout.first_hidden = layout.length;
            layout.length += hidden + u32::from(has_binding_object(&self.ast, scope));
            if layout.length == 0 {
                layout.slots = Vec::new();
            }
            layout
        })
    }

    /// For a scope that has been entered.
    pub fn known_layout(&self, id: ScopeId) -> &ScopeLayout {
        self.layout(id, &|_| self.ast[id].kind == ScopeKind::Module, 0)
    }

    /// Where a module's top-level binding is in its environment.
    pub fn module_slot(&self, name: crate::syntax::names::Name) -> Option<u32> {
        self.known_layout(ScopeId::ROOT).slot(self.ast[ScopeId::ROOT].find(name)?)
    }
}

impl ScopeLayout {
    pub fn slot(&self, binding: usize) -> Option<u32> {
        self.slots.get(binding).copied().flatten()
    }
}

impl<'a> Compiler<'a> {
    /// The running environment; `NONE` is the function's own \[\[Environment]].
    pub(super) fn environment(&self) -> Register {
        self.open_scopes.last().map_or(Register::NONE, |scope| scope.environment)
    }

    pub(super) fn choose_layout(&mut self, id: ScopeId, hidden: u32) -> &'a ScopeLayout {
        let is_crowded = self.next_register as usize + self.ast[id].bindings.len()
            > MAX_VARIABLE_REGISTERS as usize;
        let maps_parameters = self.function.is_some_and(Self::maps_arguments);
        let needs_slot = |binding: &Binding| {
            is_crowded || (maps_parameters && binding.kind == BindingKind::Parameter)
        };
        self.script.layout(id, &needs_slot, hidden)
    }

    /// Makes the scope's environment, and gives a register to each other binding that has none in
    /// `registers`. Those of variables are made `undefined`.
    pub(super) fn open_scope(&mut self, id: ScopeId, mut registers: Vec<Register>) {
        let (scope, layout) = (&self.ast[id], self.choose_layout(id, 0));
        registers.resize(scope.bindings.len(), Register::NONE);
        for (position, binding) in scope.bindings.iter().enumerate() {
            if layout.slot(position).is_some() || is_held_elsewhere(self.ast, scope, binding) {
                registers[position] = Register::NONE;
            } else if registers[position] == Register::NONE {
                registers[position] = self.temporary();
                if binding.kind == BindingKind::Var {
                    self.load(registers[position], Value::UNDEFINED);
                } else if self.checked_bindings.contains(&(id, position)) {
                    self.load(registers[position], Value::EMPTY);
                }
            }
        }
        let mut environment = self.environment();
        if layout.length > 0 {
            let (out, outer) = (self.temporary(), environment);
            let ScopeLayout { length, initialized, .. } = *layout;
            self.emit(
                Opcode::NewEnvironment,
                instructions::Scope { out, outer, length, initialized },
            );
            environment = out;
        }
        self.open_scopes.push(OpenScope { id, registers, environment });
        self.scope = id;
        self.note_scope();
        if scope.kind != ScopeKind::With && has_binding_object(self.ast, scope) {
            let variables = self.temporary();
            self.single(Opcode::NewVariableObject, variables);
            self.set_hidden(0, variables);
        }
    }

    /// Sets one of the current scope's hidden slots.
    pub(super) fn set_hidden(&mut self, position: u32, value: Register) {
        let slot = self.script.known_layout(self.scope).first_hidden + position;
        self.emit(
            Opcode::SetSlot,
            instructions::Slot { value, environment: self.environment(), slot },
        );
    }

    pub(super) fn close_scope(&mut self) {
        self.open_scopes.pop();
        self.scope = self.ast[self.scope].parent.unwrap_or(ScopeId::ROOT);
        self.note_scope();
    }

    pub(super) fn note_scope(&mut self) {
        if self.script.is_debugged {
            self.output.scopes.push((self.here(), self.scope, self.environment()));
        }
    }

    /// BlockDeclarationInstantiation, as the code that enters the scope.
    /// <https://tc39.es/ecma262/#sec-blockdeclarationinstantiation>
    #[inline(never)]
    pub(super) fn block_declaration_instantiation(&mut self, id: ScopeId) {
        self.open_scope(id, Vec::new());
        self.instantiate_functions();
        self.open_disposal();
    }

    #[inline(never)]
    pub(super) fn close_block(&mut self) {
        self.close_disposal();
        self.close_scope();
    }
}
