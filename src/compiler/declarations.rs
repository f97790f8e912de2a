//! Declarations: their statements, the functions that scopes start with, and `using`.

use super::Compiler;
use super::assignment::Writing;
use super::functions::FunctionName;
use super::scopes::is_held_elsewhere;
use super::variables::{Enclosing, Place};
use crate::bytecode::Register;
use crate::bytecode::instructions::Opcode;
use crate::heap::Value;
use crate::syntax::ast::{DeclarationKind, Element, ExprId, List, PatternId, PatternKind, Span};
use crate::syntax::names::Name;
use crate::syntax::scope::ScopeKind;

/// A position that no dead zone contains.
pub(super) const AFTER_ALL: Span = Span { start: u32::MAX, end: u32::MAX };

/// The scope that a `var` here belongs to. A sloppy eval's variables are its caller's.
pub(super) fn variable_scope<'a>(
    mut scopes: impl Iterator<Item = Enclosing<'a>>,
) -> Option<Enclosing<'a>> {
    scopes.find(|scope| {
        let kind = scope.scope().kind;
        kind.holds_variables() && (kind != ScopeKind::Eval || scope.script.ast.strict)
    })
}

impl Compiler<'_> {
    /// The closures for the current scope's function declarations.
    pub(super) fn instantiate_functions(&mut self) {
        let scope = &self.ast[self.scope];
        for declared in &scope.functions {
            self.nested(|this| {
                let is_elsewhere = scope
                    .binding(declared.name)
                    .is_some_and(|binding| is_held_elsewhere(this.ast, scope, binding));
                let variable = this.declared(declared.name, AFTER_ALL);
                let out = match variable.place {
                    Place::Register(register) if !is_elsewhere => register,
                    _ => this.temporary(),
                };
                this.closure(declared.function, FunctionName::None, out);
                if is_elsewhere {
                    this.write_in_variable_scope(declared.name, out, Opcode::SetGlobal);
                } else {
                    this.initialize_variable(variable, out);
                }
            });
        }
    }

    /// Sets a variable in the VariableEnvironment, past any inner binding of its name.
    fn write_in_variable_scope(&mut self, name: Name, value: Register, global_write: Opcode) {
        let scope = variable_scope(self.enclosing_scopes(u32::MAX))
            .filter(|scope| scope.scope().kind != ScopeKind::Script);
        match scope.map(|scope| (scope, self.variable_in(scope, name, AFTER_ALL))) {
            Some((_, Some(variable))) => self.store(variable.place, value),
            Some((scope, None)) => {
                let object = self.temporary();
                self.peek(self.hidden_slot(scope, 0), object);
                self.dynamic_access(Opcode::SetBinding, name, value, object);
            }
            None if global_write == Opcode::SetGlobal => {
                self.global_access(global_write, name, value)
            }
            None => self.dynamic_access(global_write, name, value, Register::NONE),
        }
    }

    /// Annex B.3.3: reaching a function declaration in a block copies it to the variable.
    pub(super) fn hoist_block_function(&mut self, name: Name) {
        if self.function.is_none() && self.script.hoisting_is_blocked(name) {
            return;
        }
        let (variable, value) = (self.declared(name, AFTER_ALL), self.temporary());
        self.peek(variable.place, value);
        self.write_in_variable_scope(name, value, Opcode::SetHoistedGlobal);
    }

    /// The part of EvalDeclarationInstantiation that adds variables to a function's scope.
    pub(super) fn declare_eval_variables(&mut self) {
        let scope = variable_scope(self.enclosing_scopes(u32::MAX));
        let Some(scope) =
            scope.filter(|scope| !self.ast.strict && scope.scope().function.is_some())
        else {
            return;
        };
        let object = self.temporary();
        for name in self.script.variable_names() {
            if scope.find(self.script, name).is_none() {
                self.peek(self.hidden_slot(scope, 0), object);
                self.dynamic_access(Opcode::DeclareBinding, name, Register::NONE, object);
            }
        }
    }

    /// BindingEvaluation of a lexical declaration's list, and the like for `var`.
    /// <https://tc39.es/ecma262/#sec-bindingevaluation>
    #[inline(never)]
    pub(super) fn declarations(&mut self, kind: DeclarationKind, declarators: List<Element>) {
        for &declarator in &self.ast[declarators] {
            self.nested(|this| this.declaration(kind, declarator));
        }
    }

    pub(super) fn declaration(
        &mut self,
        kind: DeclarationKind,
        Element { target, initializer }: Element,
    ) {
        let writing =
            if kind == DeclarationKind::Var { Writing::Assign } else { Writing::Initialize };
        let pattern = self.ast[target];
        match (pattern.kind, initializer) {
            (_, None) if kind == DeclarationKind::Var => {}
            (PatternKind::Identifier { name, .. }, Some(value))
                if matches!(kind, DeclarationKind::Using | DeclarationKind::AwaitUsing) =>
            {
                let resource = self.temporary();
                self.named_value(value, FunctionName::Static(name), resource);
                self.bind_declared(kind, target, resource);
            }
            (PatternKind::Identifier { name, .. }, _) if writing == Writing::Initialize => {
                self.initialize_with(name, initializer)
            }
            (_, Some(value)) => _ = self.assign(target, value, writing),
            (_, None) => {}
        }
    }

    pub(super) fn initialize_with(&mut self, name: Name, initializer: Option<ExprId>) {
        let variable = self.declared(name, AFTER_ALL);
        let out = match variable.place {
            Place::Register(register)
                if initializer.is_none_or(|value| self.writes_last(value)) =>
            {
                register
            }
            _ => self.temporary(),
        };
        match initializer {
            Some(value) => self.named_value(value, FunctionName::Static(name), out),
            None => self.load(out, Value::UNDEFINED),
        }
        self.initialize_variable(variable, out);
    }

    /// ForDeclarationBindingInitialization, and the like for any declaration whose value is at
    /// hand. A `using` also takes it as a resource.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-fordeclarationbindinginitialization>
    pub(super) fn bind_declared(
        &mut self,
        kind: DeclarationKind,
        target: PatternId,
        value: Register,
    ) {
        self.add_disposable_resource(kind, target, value);
        self.write_pattern(
            target,
            value,
            if kind == DeclarationKind::Var { Writing::Assign } else { Writing::Initialize },
        );
    }
}
