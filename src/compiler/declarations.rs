//! Declarations: their statements, the functions that scopes start with, and `using`.

use super::Compiler;
use super::assignment::Writing;
use super::control::THROWN;
use super::functions::FunctionName;
use super::scopes::is_held_elsewhere;
use super::variables::{Enclosing, Place};
use crate::bytecode::Register;
use crate::bytecode::instructions::Opcode;
use crate::heap::Value;
use crate::syntax::ast::{DeclarationKind, Element, List, PatternKind, ScopeId, Span};
use crate::syntax::names::Name;
use crate::syntax::scope::{BindingKind, ScopeKind};

/// One binding of a `using` declaration.
#[derive(Clone, Copy)]
pub(super) struct Resource {
    name: Name,
    scope: ScopeId,
    /// The value, and after it the dispose method, which is empty until the declaration is reached.
    registers: Register,
    is_async: bool,
}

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

    pub(super) fn initialize_with(
        &mut self,
        name: Name,
        initializer: Option<crate::syntax::ast::ExprId>,
    ) {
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

    /// Gives a declaration's target its value, which a `using` also takes as a resource.
    pub(super) fn bind_declared(
        &mut self,
        kind: DeclarationKind,
        target: crate::syntax::ast::PatternId,
        value: Register,
    ) {
        let is_async = kind == DeclarationKind::AwaitUsing;
        if let PatternKind::Identifier { name, .. } = self.ast[target].kind
            && (is_async || kind == DeclarationKind::Using)
            && let Some(resource) =
                self.resources.iter_mut().rev().find(|resource| resource.name == name)
        {
            resource.is_async = is_async;
            let registers = resource.registers;
            self.at(self.ast[target].span);
            self.copy(registers, value);
            self.unary(
                if is_async { Opcode::GetAsyncDisposeMethod } else { Opcode::GetDisposeMethod },
                registers.plus(1),
                value,
            );
        }
        self.write_pattern(
            target,
            value,
            if kind == DeclarationKind::Var { Writing::Assign } else { Writing::Initialize },
        );
    }

    /// Starts the code after which the current scope disposes of what it is `using`.
    #[inline(never)]
    pub(super) fn open_disposal(&mut self) {
        let scope = &self.ast[self.scope];
        if !scope.has_using {
            return;
        }
        for binding in scope.bindings.iter().filter(|binding| binding.kind == BindingKind::Using) {
            let registers = self.registers(2);
            self.load(registers.plus(1), Value::EMPTY);
            self.resources.push(Resource {
                name: binding.name,
                scope: self.scope,
                registers,
                is_async: false,
            });
        }
        self.open_finally();
    }

    #[inline(never)]
    pub(super) fn close_disposal(&mut self) {
        let scope = &self.ast[self.scope];
        if !scope.has_using {
            return;
        }
        let finalizer = self.open_finalizer();
        let last_outer = self.resources.iter().rposition(|resource| resource.scope != self.scope);
        let resources = self.resources.split_off(last_outer.map_or(0, |last| last + 1));
        let (error, not_thrown) = (self.loaded(Value::EMPTY), self.new_label());
        self.jump_if_identical(finalizer.reason, THROWN, false, not_thrown);
        self.copy(error, finalizer.reason.plus(1));
        self.bind(not_thrown);
        self.dispose_resources(&resources, error, scope.has_await_using);
        self.close_finalizer(finalizer);
    }

    /// <https://tc39.es/ecma262/#sec-disposeresources>, unrolled.
    fn dispose_resources(&mut self, resources: &[Resource], error: Register, may_await: bool) {
        // Undefined until an await is owed (true) or has been done (false).
        let (owed, result) = (self.loaded(Value::UNDEFINED), self.temporary());
        let pay_owed_await = |this: &mut Self| {
            if may_await {
                let paid = this.new_label();
                this.jump_if_identical(owed, Value::TRUE, false, paid);
                this.load(owed, Value::UNDEFINED);
                this.await_into(result, owed);
                this.bind(paid);
            }
        };
        for resource in resources.iter().rev() {
            let (method, has_method, next) =
                (resource.registers.plus(1), self.new_label(), self.new_label());
            self.jump_if_identical(method, Value::EMPTY, true, next);
            self.jump_if_identical(method, Value::UNDEFINED, false, has_method);
            if resource.is_async {
                self.jump_if_identical(owed, Value::FALSE, true, next);
                self.load(owed, Value::TRUE);
            }
            self.jump(next);
            self.bind(has_method);
            if !resource.is_async {
                pay_owed_await(self);
            }
            let start = self.here();
            self.call_with(result, method, resource.registers, &[]);
            if resource.is_async {
                self.load(owed, Value::FALSE);
                self.await_into(result, result);
            }
            let end = self.here();
            self.jump(next);
            self.catch_here(start, end, result);
            self.unary(Opcode::SuppressError, error, result);
            self.bind(next);
        }
        pay_owed_await(self);
        let end = self.new_label();
        self.jump_if_identical(error, Value::EMPTY, true, end);
        self.single(Opcode::Rethrow, error);
        self.bind(end);
    }
}
