//! Making closures, and the code at the start and end of a function, script, module or eval.

use super::Compiler;
use super::assignment::Writing;
use super::control::Exit;
use super::declarations::AFTER_ALL;
use super::emitter::Pause;
use super::variables::Place;
use crate::bytecode::instructions::{Bare, BinaryInt, Closure, Opcode};
use crate::bytecode::{Code, CodeFlags, CodeId, Register, Script};
use crate::heap::{JsString, Value, names};
use crate::runtime::Context;
use crate::syntax::ast::*;
use crate::syntax::names::Name;
use crate::syntax::scope::{BindingKind, ScopeKind};
use std::rc::Rc;

/// What NamedEvaluation gives an anonymous function.
#[derive(Clone, Copy)]
pub(super) enum FunctionName {
    None,
    Static(Name),
    /// The property key in this register.
    Key(Register),
}

impl Context {
    /// Code that is yet to be compiled. It is not rooted.
    pub(super) fn new_code(
        &mut self,
        script: &Rc<Script>,
        id: Option<FunctionId>,
        name: JsString,
    ) -> CodeId {
        let mut code = Code::new(script.clone(), id, self.realm());
        code.name = name;
        code.flags.set(CodeFlags::SELF_HOSTED, script.is_self_hosted);
        code.flags.set(CodeFlags::STRICT, script.ast.strict);
        code.flags.set(CodeFlags::ASYNC, script.ast.module.has_top_level_await);
        if let Some(function) = id.map(|id| &script.ast[id]) {
            let is_class = matches!(
                function.kind,
                FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor
            );
            let is_plain = function.kind == FunctionKind::Normal
                && !function.is_async
                && !function.is_generator;
            code.length = function.expected_argument_count;
            code.flags.set(CodeFlags::STRICT, function.strict);
            code.flags.set(CodeFlags::ASYNC, function.is_async);
            code.flags.set(CodeFlags::GENERATOR, function.is_generator);
            code.flags
                .set(CodeFlags::CONSTRUCTOR, is_class || (is_plain && !script.is_self_hosted));
            code.flags.set(CodeFlags::CLASS_CONSTRUCTOR, is_class);
            code.flags.set(CodeFlags::DERIVED, function.kind == FunctionKind::DerivedConstructor);
        }
        self.heap.codes.insert(code)
    }
}

/// A function's own name, or the one that it is given; `*default*` is seen as `default`.
pub(super) fn visible_name(function: &Function, given: Option<Name>) -> Name {
    match function.name.or(given) {
        Some(Name::DEFAULT_EXPORT) => Name::DEFAULT,
        name => name.unwrap_or(Name::EMPTY),
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn inner_code(&mut self, id: FunctionId, given: Option<Name>) -> CodeId {
        let name = if self.script.is_self_hosted {
            Name::EMPTY
        } else {
            visible_name(&self.ast[id], given)
        };
        let name = self.string(name).as_string().unwrap_or(JsString::EMPTY);
        let code = self.cx.new_code(self.script, Some(id), name);
        self.output.functions.push(code);
        code
    }

    /// InstantiateFunctionObject and its like for expressions, as one instruction: the code says
    /// what kind of function it is.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-instantiatefunctionobject>
    pub(super) fn closure(&mut self, function: FunctionId, name: FunctionName, out: Register) {
        let code = self.inner_code(
            function,
            if let FunctionName::Static(name) = name { Some(name) } else { None },
        );
        self.emit(Opcode::NewClosure, Closure { out, environment: self.environment(), code });
        if let FunctionName::Key(key) = name {
            self.unary(Opcode::SetFunctionName, out, key);
        }
    }

    /// NamedEvaluation where it applies, and otherwise Evaluation.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-namedevaluation>
    pub(super) fn named_value(&mut self, id: ExprId, name: FunctionName, out: Register) {
        match self.ast[id].kind {
            _ if !self.ast.is_anonymous_function_definition(id) => self.value_into(id, out),
            ExprKind::Class(class) => self.nested(|this| this.class_definition(class, name, out)),
            ExprKind::Function(function) => self.closure(function, name, out),
            _ => {}
        }
    }

    pub(super) fn uses_super(&self, function: FunctionId) -> bool {
        self.ast[self.ast[function].scope].find(Name::FUNCTION_BINDING).is_some()
    }

    /// <https://tc39.es/ecma262/#sec-makemethod>, for a function that could tell.
    pub(super) fn make_method(&mut self, function: FunctionId, closure: Register, home: Register) {
        if self.uses_super(function) {
            self.named(Opcode::DefineProperty, home, closure, names::HOME_OBJECT);
        }
    }

    /// A new register with a method that has no name yet.
    pub(super) fn method(&mut self, function: FunctionId, home: Register) -> Register {
        let out = self.temporary();
        self.closure(function, FunctionName::None, out);
        self.make_method(function, out, home);
        out
    }

    pub(super) fn top_level_code(&mut self) {
        let body = self.ast.body;
        if self.ast[ScopeId::ROOT].kind == ScopeKind::Module {
            self.note_scope();
            let start = self.ast.module.has_top_level_await.then(|| self.start_async_function());
            self.open_disposal();
            self.statements(body);
            self.close_disposal();
            self.return_statement(None);
            return start.into_iter().for_each(|start| self.catch_in_coroutine(start));
        }
        let completion = self.loaded(Value::UNDEFINED);
        self.completion = Some(completion);
        self.open_scope(ScopeId::ROOT, Vec::new());
        self.declare_eval_variables();
        self.instantiate_functions();
        self.statements(body);
        self.leave(Exit::Return, completion);
    }

    pub(super) fn function_code(&mut self, function: &'a Function) {
        self.at(function.span);
        let is_class = matches!(
            function.kind,
            FunctionKind::BaseConstructor | FunctionKind::DerivedConstructor
        );
        if is_class {
            self.emit(Opcode::RequireNew, Bare {});
        } else if !function.strict && self.ast[function.scope].find(Name::THIS_BINDING).is_some() {
            self.emit(Opcode::CoerceThis, Bare {});
        }
        let (given, rest) = self.receive_arguments(function);
        let mut start =
            (function.is_async && !function.is_generator).then(|| self.start_async_function());
        if function.is_generator {
            self.output.coroutine = Some(self.loaded(Value::UNDEFINED));
        }
        self.function_declaration_instantiation(function, given, rest);
        self.instantiate_functions();
        if function.is_generator {
            start = Some(self.start_generator());
        }
        self.open_disposal();
        match (function.body, function.class.map(|class| &self.ast[class])) {
            (FunctionBody::Statements(body), _) => self.statements(body),
            (FunctionBody::Expression(body), _) => {
                self.mark_statement(self.ast[body].span, Pause::Possible);
                self.return_statement(Some(body));
            }
            (FunctionBody::DefaultConstructor, _) => {
                rest.into_iter().for_each(|rest| self.default_derived_constructor(rest))
            }
            (body, Some(class)) => {
                self.class_elements(class, matches!(body, FunctionBody::StaticElements))
            }
            (_, None) => {}
        }
        self.close_disposal();
        self.return_statement(None);
        start.into_iter().for_each(|start| self.catch_in_coroutine(start));
    }

    pub(super) fn maps_arguments(function: &Function) -> bool {
        function.needs_arguments_object
            && !function.strict
            && function.has_simple_parameters
            && !function.parameters.is_empty()
    }

    /// Gives, by binding of the function's scope, the register that has its first value already;
    /// and the register with the rest parameter's array.
    ///
    /// NewFunctionEnvironment and BindThisValue cost nothing: the caller has put `this`, the
    /// function and `new.target` in the frame, and they are given to their bindings here.
    /// <https://tc39.es/ecma262/#sec-newfunctionenvironment>
    fn receive_arguments(&mut self, function: &Function) -> (Vec<Register>, Option<Register>) {
        let (scope, count) = (&self.ast[function.scope], function.parameters.len());
        let layout = self.choose_layout(function.scope, 0);
        let first = self.registers(count as u32);
        let mut given = vec![Register::NONE; scope.bindings.len()];
        for (index, parameter) in self.ast[function.parameters].iter().enumerate() {
            if let PatternKind::Identifier { name, .. } = self.ast[parameter.target].kind
                && let Some(position) = scope.find(name)
                && (function.has_simple_parameters || layout.slot(position).is_none())
                && !self.checked_bindings.contains(&(function.scope, position))
            {
                given[position] = first.plus(index as u32);
            }
        }
        // Extra arguments lie where the registers are, so they are gathered before any is written.
        let forwards_all = matches!(function.body, FunctionBody::DefaultConstructor)
            && function.kind == FunctionKind::DerivedConstructor;
        let arguments = function.needs_arguments_object.then(|| self.temporary());
        let rest = (function.rest.is_some() || forwards_all).then(|| self.temporary());
        arguments.into_iter().for_each(|arguments| self.single(Opcode::CreateArguments, arguments));
        if let Some(out) = rest {
            self.emit(
                Opcode::CreateRest,
                BinaryInt { out, left: arguments.unwrap_or(Register::NONE), right: count as i32 },
            );
        }
        self.initialized_end = first.slot() + count as u32;
        for (position, binding) in scope.bindings.iter().enumerate() {
            if binding.kind == BindingKind::Var
                && layout.slot(position).is_none()
                && arguments.or(rest).is_none()
            {
                given[position] = self.temporary();
                self.initialized_end = self.next_register;
            }
        }
        for (position, binding) in scope.bindings.iter().enumerate() {
            match (binding.kind, binding.name) {
                (BindingKind::Arguments, _) => {
                    given[position] = arguments.unwrap_or(Register::NONE)
                }
                (BindingKind::Pseudo, Name::FUNCTION_BINDING) => given[position] = Register::CALLEE,
                (BindingKind::Pseudo, Name::THIS_BINDING) => given[position] = Register::THIS,
                (BindingKind::Pseudo, _) => {
                    given[position] = self.temporary();
                    self.single(Opcode::LoadNewTarget, given[position]);
                }
                _ => {}
            }
        }
        if function.kind == FunctionKind::DerivedConstructor {
            self.load(Register::THIS, Value::EMPTY);
        }
        (given, rest)
    }

    /// Opens a scope whose bindings start with the values in `given`.
    fn open_scope_with(&mut self, id: ScopeId, given: Vec<Register>) {
        self.open_scope(id, given.clone());
        let (layout, environment) = (self.script.known_layout(id), self.environment());
        for (position, register) in given.into_iter().enumerate() {
            if let Some(slot) = layout.slot(position).filter(|_| register != Register::NONE) {
                self.store(Place::Slot(environment, slot), register);
            }
        }
    }

    /// <https://tc39.es/ecma262/#sec-functiondeclarationinstantiation>, up to the inner functions.
    fn function_declaration_instantiation(
        &mut self,
        function: &Function,
        given: Vec<Register>,
        rest: Option<Register>,
    ) {
        if let Some(scope) = function.name_scope {
            self.open_scope_with(scope, vec![Register::CALLEE; self.ast[scope].bindings.len()]);
        }
        self.open_scope_with(function.scope, given.clone());
        if function.kind == FunctionKind::BaseConstructor {
            self.initialize_instance_elements(Register::THIS, Register::CALLEE);
        }
        let scope = &self.ast[function.scope];
        let position_of = |parameter: &Element| match self.ast[parameter.target].kind {
            PatternKind::Identifier { name, .. } => scope.find(name),
            _ => None,
        };
        let layout = self.script.known_layout(function.scope);
        for (index, parameter) in self.ast[function.parameters].iter().enumerate() {
            let (argument, position) =
                (Register::FIRST_ARGUMENT.plus(index as u32), position_of(parameter));
            let is_in_place = position.is_some_and(|position| given[position] == argument);
            if Self::maps_arguments(function) {
                self.output.mapped_parameters.push(
                    position.filter(|_| is_in_place).and_then(|position| layout.slot(position)),
                );
            } else if !function.has_simple_parameters {
                self.nested(|this| {
                    this.apply_default(*parameter, argument);
                    if !is_in_place {
                        this.write_pattern(parameter.target, argument, Writing::Initialize);
                    }
                });
            }
        }
        if let Some(position) =
            scope.find(Name::ARGUMENTS).filter(|_| Self::maps_arguments(function))
        {
            self.unary(Opcode::MapArguments, given[position], self.environment());
        }
        if let (Some(target), Some(rest)) = (function.rest, rest) {
            self.write_pattern(target, rest, Writing::Initialize);
        }
        if function.body_scope != function.scope {
            self.open_body_scope(function);
        }
    }

    /// A variable starts with the value of the parameter that has its name.
    fn open_body_scope(&mut self, function: &Function) {
        let body = &self.ast[function.body_scope];
        let given = body.bindings.iter().map(|binding| {
            if binding.kind != BindingKind::Var
                || self.ast[function.scope].find(binding.name).is_none()
            {
                return Register::NONE;
            }
            let (parameter, copy) = (self.declared(binding.name, AFTER_ALL), self.temporary());
            self.peek(parameter.place, copy);
            copy
        });
        let given = given.collect();
        self.open_scope_with(function.body_scope, given);
    }
}
