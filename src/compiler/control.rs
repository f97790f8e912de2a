//! Abrupt completions: where `break`, `continue` and `return` go, and what they run on the way.

use super::Compiler;
use super::emitter::Label;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Ending, Opcode};
use crate::heap::Value;
use crate::syntax::ast::{FunctionKind, Span};
use crate::syntax::names::Name;

/// Why a finaliser runs. Each exit that passes through it has a reason from two up.
const FINISHED: Value = Value::int(0);
pub(super) const THROWN: Value = Value::int(1);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    /// To the target at this position among the controls.
    To(usize),
    Return,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TargetKind {
    Break,
    Continue,
    /// A labelled statement, which only a `break` with its label leaves.
    Labelled,
}

pub(super) enum Control {
    Target {
        kind: TargetKind,
        names: Vec<Name>,
        label: Label,
    },
    /// A `try` block that has a `catch`, where no call is in tail position.
    Catch,
    /// `reason` is followed by the register for what is thrown or returned.
    Finally {
        entry: Label,
        reason: Register,
        exits: Vec<Exit>,
    },
}

impl Compiler<'_> {
    /// Runs `body` with a place to jump to, which is just after it.
    pub(super) fn with_target(
        &mut self,
        kind: TargetKind,
        names: &[Name],
        body: &mut dyn FnMut(&mut Self, Label),
    ) {
        let label = self.new_label();
        self.controls.push(Control::Target { kind, names: names.to_vec(), label });
        body(self, label);
        self.controls.pop();
        self.bind(label);
    }

    pub(super) fn break_or_continue(&mut self, wanted: TargetKind, name: Option<Name>) {
        let position = self.controls.iter().rposition(|control| match (control, name) {
            (Control::Target { kind, .. }, None) => *kind == wanted,
            (Control::Target { kind, names, .. }, Some(name)) => {
                (*kind == TargetKind::Continue) == (wanted == TargetKind::Continue)
                    && names.contains(&name)
            }
            _ => false,
        });
        if let Some(position) = position {
            self.leave(Exit::To(position), Register::NONE);
        }
    }

    /// Goes to the innermost finaliser on the way, or else all the way.
    pub(super) fn leave(&mut self, exit: Exit, value: Register) {
        let outermost = if let Exit::To(position) = exit { position } else { 0 };
        for control in self.controls[outermost..].iter_mut().rev() {
            if let Control::Finally { entry, reason, exits } = control {
                let number = exits.iter().position(|known| *known == exit).unwrap_or_else(|| {
                    exits.push(exit);
                    exits.len() - 1
                });
                let (entry, reason) = (*entry, *reason);
                if exit == Exit::Return {
                    self.copy(reason.plus(1), value);
                }
                self.load(reason, Value::int(number as i32 + 2));
                return self.jump(entry);
            }
        }
        match (exit, self.controls.get(outermost)) {
            (Exit::To(_), Some(&Control::Target { label, .. })) => self.jump(label),
            _ => self.return_now(value),
        }
    }

    fn return_now(&mut self, value: Register) {
        if self.output.coroutine.is_some() {
            return self.emit(Opcode::FinishCoroutine, Ending { value, is_throw: false });
        }
        if self.function.is_none_or(|function| function.kind != FunctionKind::DerivedConstructor) {
            return self.single(Opcode::Return, value);
        }
        let binding = self.declared(Name::THIS_BINDING, Span::default());
        self.peek(binding.place, Register::THIS);
        self.unary(Opcode::ReturnDerived, Register::THIS, value);
    }

    /// <https://tc39.es/ecma262/#sec-isintailposition>, as far as statements decide it.
    pub(super) fn allows_tail_calls(&self) -> bool {
        let is_plain = self.function.is_some_and(|function| {
            function.strict && function.kind != FunctionKind::DerivedConstructor
        });
        is_plain
            && self.output.coroutine.is_none()
            && self.controls.iter().all(|control| matches!(control, Control::Target { .. }))
    }

    /// However `body` ends, `finalizer` runs, given the registers with the reason and its value.
    pub(super) fn try_finally(
        &mut self,
        body: &mut dyn FnMut(&mut Self),
        finalizer: &mut dyn FnMut(&mut Self, Register, Register),
    ) {
        let (reason, entry, end) = (self.registers(2), self.new_label(), self.new_label());
        let value = reason.plus(1);
        self.controls.push(Control::Finally { entry, reason, exits: Vec::new() });
        let start = self.here();
        body(self);
        let body_end = self.here();
        let Some(Control::Finally { exits, .. }) = self.controls.pop() else { return };
        self.load(reason, FINISHED);
        self.jump(entry);
        self.catch_here(start, body_end, value);
        self.load(reason, THROWN);
        self.bind(entry);
        finalizer(self, reason, value);
        self.jump_if_identical(reason, FINISHED, true, end);
        for (number, exit) in exits.into_iter().enumerate() {
            let other = self.new_label();
            self.jump_if_identical(reason, Value::int(number as i32 + 2), false, other);
            self.leave(exit, value);
            self.bind(other);
        }
        self.single(Opcode::Rethrow, value);
        self.bind(end);
    }

    /// However `body` ends, the iterator is closed unless it is done.
    pub(super) fn closing_iterator(
        &mut self,
        record: Register,
        is_async: bool,
        body: &mut dyn FnMut(&mut Self),
    ) {
        self.try_finally(body, &mut |this, reason, _| {
            let (start, closed) = (this.here(), this.new_label());
            this.close_iterator(record, is_async, closed);
            let (end, error) = (this.here(), this.temporary());
            this.jump(closed);
            // An error in closing gives way to the one that led to it.
            this.catch_here(start, end, error);
            this.jump_if_identical(reason, THROWN, true, closed);
            this.single(Opcode::Rethrow, error);
            this.bind(closed);
        });
    }

    /// IteratorClose or AsyncIteratorClose. It jumps to `skipped` if there is nothing to call.
    pub(super) fn close_iterator(&mut self, record: Register, is_async: bool, skipped: Label) {
        let result = self.temporary();
        self.iteration(Opcode::GetReturnMethod, record, result, skipped);
        self.call_with(result, result, record, &[]);
        if is_async {
            self.await_into(result, result);
        }
        self.single(Opcode::RequireIteratorResult, result);
    }
}
