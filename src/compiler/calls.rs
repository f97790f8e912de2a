//! Calls and `new`: the callee and its `this`, the arguments, and tail positions.

use super::Compiler;
use super::control::Exit;
use crate::bytecode::instructions::{Construction, Eval, Fault, Invocation, Opcode, Spread};
use crate::bytecode::{Cache, Register};
use crate::heap::{Value, names};
use crate::syntax::ast::*;
use crate::syntax::names::Name;
use crate::syntax::scope::ScopeKind;

/// More arguments than this go through an array, and take no registers.
const MAX_REGISTER_ARGUMENTS: usize = 128;

/// The registers that become a callee's frame.
#[derive(Clone, Copy)]
pub(super) struct Window(Register);

impl Window {
    pub fn callee(self) -> Register {
        self.0.plus(Register::CALLEE.slot())
    }

    pub fn this(self) -> Register {
        self.0.plus(Register::THIS.slot())
    }

    fn argument(self, index: usize) -> Register {
        self.0.plus(Register::FIRST_ARGUMENT.slot() + index as u32)
    }
}

/// Arguments that have been evaluated.
#[derive(Clone, Copy)]
pub(super) enum Arguments {
    /// The first two may be in any register, and the rest are in the window.
    InWindow {
        count: u16,
        first: [Register; 2],
    },
    Array(Register),
}

/// What a call or construction applies to its arguments.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Function { callee: Register, this: Option<Register>, is_tail: bool },
    Constructor { callee: Register, new_target: Register },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CallPosition {
    Inner,
    Tail,
}

impl Compiler<'_> {
    /// Nothing that outlives the call may be put above a window.
    pub(super) fn window(&mut self, count: usize) -> Window {
        Window(self.registers(
            Register::FIRST_ARGUMENT.slot() + count.clamp(2, MAX_REGISTER_ARGUMENTS) as u32,
        ))
    }

    /// <https://tc39.es/ecma262/#sec-runtime-semantics-argumentlistevaluation>; `skipped` are there already.
    pub(super) fn argument_list(
        &mut self,
        window: Window,
        skipped: usize,
        list: &[ExprId],
    ) -> Arguments {
        let has_spread =
            list.iter().any(|&argument| matches!(self.ast[argument].kind, ExprKind::Spread(_)));
        if has_spread || skipped + list.len() > MAX_REGISTER_ARGUMENTS {
            let array = self.temporary();
            self.new_array(array, window.argument(0), skipped);
            self.append_elements(array, list);
            return Arguments::Array(array);
        }
        let mut first = [window.argument(0), window.argument(1)];
        for (position, &argument) in list.iter().enumerate() {
            let slot = window.argument(skipped + position);
            match first.get_mut(skipped + position) {
                Some(early) => {
                    *early = self.operand_before(argument, &list[position + 1..], Some(slot))
                }
                None => self.value_into(argument, slot),
            }
        }
        Arguments::InWindow { count: (skipped + list.len()) as u16, first }
    }

    pub(super) fn apply(
        &mut self,
        out: Register,
        window: Window,
        target: Target,
        arguments: Arguments,
    ) {
        match (target, arguments) {
            (
                Target::Function { callee, this, is_tail },
                Arguments::InWindow { count, first: [first, second] },
            ) => {
                let opcode = if this.is_some() { Opcode::CallMethod } else { Opcode::Call };
                let (window, this) = (window.0, this.unwrap_or(Register::NONE));
                self.emit(
                    opcode,
                    Invocation { out, window, count, callee, this, first, second, is_tail },
                );
            }
            (
                Target::Constructor { callee, new_target },
                Arguments::InWindow { count, first: [first, second] },
            ) => {
                let (window, cache) = (window.0, Cache::EMPTY);
                self.emit_cached(
                    Opcode::Construct,
                    Construction { out, window, count, callee, new_target, first, second, cache },
                );
            }
            (Target::Function { callee, this, is_tail }, Arguments::Array(arguments)) => {
                let this = this.unwrap_or_else(|| self.loaded(Value::UNDEFINED));
                self.emit(Opcode::CallSpread, Spread { out, callee, this, arguments, is_tail });
            }
            (Target::Constructor { callee, new_target: this }, Arguments::Array(arguments)) => {
                self.emit(
                    Opcode::ConstructSpread,
                    Spread { out, callee, this, arguments, is_tail: false },
                );
            }
        }
    }

    /// A method call that the source does not spell, with up to two arguments.
    pub(super) fn call_with(
        &mut self,
        out: Register,
        callee: Register,
        this: Register,
        arguments: &[Register],
    ) {
        self.nested(|compiler| {
            let window = compiler.window(0);
            let first =
                [0, 1].map(|index| arguments.get(index).copied().unwrap_or(window.argument(index)));
            let target = Target::Function { callee, this: Some(this), is_tail: false };
            compiler.apply(
                out,
                window,
                target,
                Arguments::InWindow { count: arguments.len() as u16, first },
            );
        });
    }

    /// The function that an expression gives and its `this`, good until `later` has been evaluated.
    #[inline(never)]
    fn callee(
        &mut self,
        id: ExprId,
        window: Window,
        later: &[ExprId],
    ) -> (Register, Option<Register>) {
        let (callee, this) = (window.callee(), window.this());
        match self.ast[id].kind {
            ExprKind::OptionalChain(chain) => {
                self.optional_chain(callee, Value::UNDEFINED, &mut |compiler| {
                    let (function, receiver) = compiler.callee(chain, window, later);
                    compiler.copy(callee, function);
                    match receiver {
                        Some(receiver) => compiler.copy(this, receiver),
                        None => compiler.load(this, Value::UNDEFINED),
                    }
                });
                (callee, Some(this))
            }
            ExprKind::Identifier(name) if self.register_of(id).is_none() => {
                let variable = self.resolve_binding(name, self.ast[id].span);
                self.read_variable(variable, callee, Opcode::GetGlobal);
                let is_in_with = |this: &Self| {
                    this.enclosing_scopes(0).any(|scope| scope.scope().kind == ScopeKind::With)
                };
                let object = variable.object.filter(|_| is_in_with(self));
                object
                    .into_iter()
                    .for_each(|object| self.unary(Opcode::WithBaseObject, this, object));
                (callee, object.map(|_| this))
            }
            _ => {
                let mut receiver = None;
                self.nested(|compiler| {
                    receiver = compiler.member_into(id, callee, later, Some(this))
                });
                if receiver.is_some() {
                    (callee, receiver)
                } else {
                    (self.operand_before(id, later, Some(callee)), None)
                }
            }
        }
    }

    /// The position that V8 gives a call: its method's name, or else its start.
    fn call_site(&mut self, callee: ExprId) {
        let span = self.ast[callee].span;
        match self.ast[callee].kind {
            ExprKind::Member { name, .. } => {
                self.site(span.end.saturating_sub(self.ast.names[name].len() as u32), span)
            }
            _ => self.at(span),
        }
    }

    #[inline(never)]
    pub(super) fn call_expression(&mut self, id: ExprId, out: Register, position: CallPosition) {
        let substitutions: Vec<ExprId>;
        let (function, list, template, is_optional, may_be_eval) = match self.ast[id].kind {
            ExprKind::Call { callee, arguments, .. }
                if self.self_hosted_form(callee, &self.ast[arguments], out) =>
            {
                return;
            }
            ExprKind::Call { callee, arguments, optional, maybe_direct_eval } => {
                (callee, &self.ast[arguments], None, optional, maybe_direct_eval)
            }
            ExprKind::TaggedTemplate { tag, parts } => {
                substitutions =
                    self.ast[parts].iter().filter_map(|part| part.substitution).collect();
                (tag, &substitutions[..], Some(parts), false, false)
            }
            _ => return,
        };
        let skipped = usize::from(template.is_some());
        let window = self.window(skipped + list.len());
        let (callee, this) = self.callee(function, window, list);
        self.optional_link(is_optional, callee);
        if let Some(parts) = template {
            let strings = self.get_template_object(parts);
            self.load(window.argument(0), strings);
        }
        let target = Target::Function { callee, this, is_tail: position == CallPosition::Tail };
        if !may_be_eval {
            let arguments = self.argument_list(window, skipped, list);
            self.call_site(function);
            return self.apply(out, window, target, arguments);
        }
        let (arguments, ordinary, end) = (self.temporary(), self.new_label(), self.new_label());
        self.array_literal(list, arguments);
        self.call_site(function);
        let (environment, scope, position) =
            (self.environment(), self.scope.index() as u32, self.ast[id].span.start);
        self.emit_jump(
            Opcode::DirectEval,
            Eval { offset: 0, out, callee, arguments, environment, scope, position },
            ordinary,
        );
        self.jump(end);
        self.bind(ordinary);
        self.apply(out, window, target, Arguments::Array(arguments));
        self.bind(end);
    }

    /// Returns an expression's value, marking the calls that are in tail position.
    pub(super) fn return_in_tail_position(&mut self, id: ExprId) {
        self.nested(|this| {
            let value = match this.ast[id].kind {
                ExprKind::Call { .. } | ExprKind::TaggedTemplate { .. } => {
                    let out = this.temporary();
                    this.call_expression(id, out, CallPosition::Tail);
                    out
                }
                ExprKind::OptionalChain(chain) => {
                    let out = this.temporary();
                    this.optional_chain(out, Value::UNDEFINED, &mut |this| {
                        this.return_in_tail_position(chain)
                    });
                    out
                }
                ExprKind::Conditional { .. } => {
                    return this.choose(id, &mut Self::return_in_tail_position);
                }
                ExprKind::Logical { operator, left, right } => {
                    let (value, decided) = (this.operand(left), this.new_label());
                    this.short_circuit(operator, value, decided);
                    this.return_in_tail_position(right);
                    this.bind(decided);
                    value
                }
                ExprKind::Sequence(list) => {
                    let Some((&last, others)) = this.ast[list].split_last() else { return };
                    others.iter().for_each(|&item| this.effect(item));
                    return this.return_in_tail_position(last);
                }
                _ => this.operand(id),
            };
            this.leave(Exit::Return, value);
        });
    }

    #[inline(never)]
    pub(super) fn new_expression(
        &mut self,
        constructor: ExprId,
        arguments: List<ExprId>,
        span: Span,
        out: Register,
    ) {
        let list = &self.ast[arguments];
        let window = self.window(list.len());
        let callee = self.operand_before(constructor, list, Some(window.callee()));
        let arguments = self.argument_list(window, 0, list);
        self.site(span.start, self.ast[constructor].span);
        self.apply(out, window, Target::Constructor { callee, new_target: callee }, arguments);
    }

    /// <https://tc39.es/ecma262/#sec-super-keyword-runtime-semantics-evaluation>
    ///
    /// Its BindThisValue is a test that the binding of `this` is still empty, and a store.
    #[inline(never)]
    pub(super) fn super_call(&mut self, arguments: List<ExprId>, span: Span, out: Register) {
        let new_target = self.pseudo_variable(Name::NEW_TARGET_BINDING, span, None);
        let function = self.pseudo_variable(Name::FUNCTION_BINDING, span, None);
        let window = self.window(arguments.len());
        self.unary(Opcode::GetPrototype, window.callee(), function);
        let arguments = self.argument_list(window, 0, &self.ast[arguments]);
        self.site(span.start, Span { end: span.start + 5, ..span });
        self.apply(
            out,
            window,
            Target::Constructor { callee: window.callee(), new_target },
            arguments,
        );

        let (this, is_first) = (self.declared(Name::THIS_BINDING, span), self.new_label());
        let current = if let super::variables::Place::Register(register) = this.place {
            register
        } else {
            window.this()
        };
        self.peek(this.place, current);
        self.jump_if_identical(current, Value::EMPTY, true, is_first);
        self.fault(Fault::SuperCalledTwice);
        self.bind(is_first);
        self.store(this.place, out);
        self.initialize_instance_elements(out, function);
    }

    /// <https://tc39.es/ecma262/#sec-initializeinstanceelements>
    pub(super) fn initialize_instance_elements(&mut self, this: Register, constructor: Register) {
        let own_class = self
            .function
            .filter(|function| function.kind != FunctionKind::Arrow)
            .and_then(|function| function.class);
        if own_class.is_some_and(|class| self.ast[class].instance_initializer.is_none()) {
            return;
        }
        let (initializer, end) = (self.temporary(), self.new_label());
        self.get_property(initializer, constructor, names::FIELDS);
        if own_class.is_none() {
            self.jump_if_identical(initializer, Value::UNDEFINED, true, end);
        }
        self.call_with(initializer, initializer, this, &[]);
        self.bind(end);
    }

    pub(super) fn import_call(
        &mut self,
        specifier: ExprId,
        options: Option<ExprId>,
        span: Span,
        out: Register,
    ) {
        let specifier = self.operand_before(specifier, options.as_slice(), None);
        let options = match options {
            Some(options) => self.operand(options),
            None => self.loaded(Value::UNDEFINED),
        };
        self.at(span);
        self.binary(Opcode::ImportCall, out, specifier, options);
    }
}
