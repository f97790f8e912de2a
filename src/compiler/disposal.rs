//! `using` and `await using`: a scope's resources are registers, and their disposal is a finaliser.

use super::Compiler;
use super::control::THROWN;
use crate::bytecode::Register;
use crate::bytecode::instructions::Opcode;
use crate::heap::Value;
use crate::syntax::ast::{DeclarationKind, PatternId, PatternKind, ScopeId};
use crate::syntax::names::Name;
use crate::syntax::scope::BindingKind;

/// One binding of a `using` declaration.
#[derive(Clone, Copy)]
pub(super) struct Resource {
    name: Name,
    scope: ScopeId,
    /// The value, and after it the dispose method, which is empty until the declaration is reached.
    registers: Register,
    is_async: bool,
}

impl Compiler<'_> {
    /// AddDisposableResource, if the declaration is a `using`.
    /// <https://tc39.es/ecma262/#sec-adddisposableresource>
    pub(super) fn add_disposable_resource(
        &mut self,
        kind: DeclarationKind,
        target: PatternId,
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
