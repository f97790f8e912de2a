//! Abrupt completions: where `break`, `continue` and `return` go, and what they run on the way.
//!
//! A construct is opened and closed by separate calls, so that neither is on the stack while its
//! body is compiled.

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
        start: u32,
        exits: Vec<Exit>,
    },
}

/// A finaliser that is being compiled.
pub(super) struct Finalizer {
    /// Says why it runs, and is followed by the register with what was thrown or returned.
    pub reason: Register,
    exits: Vec<Exit>,
}

impl Compiler<'_> {
    /// Starts code that can jump to its own end, and gives the label of that end.
    #[inline(never)]
    pub(super) fn open_target(&mut self, kind: TargetKind, names: &[Name]) -> Label {
        let label = self.new_label();
        self.controls.push(Control::Target { kind, names: names.to_vec(), label });
        label
    }

    #[inline(never)]
    pub(super) fn close_target(&mut self) {
        if let Some(Control::Target { label, .. }) = self.controls.pop() {
            self.bind(label);
        }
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
            if let Control::Finally { entry, reason, exits, .. } = control {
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

    /// Starts code after which a finaliser runs, however it ends.
    #[inline(never)]
    pub(super) fn open_finally(&mut self) {
        let (reason, entry, start) = (self.registers(2), self.new_label(), self.here());
        self.controls.push(Control::Finally { entry, reason, start, exits: Vec::new() });
    }

    /// Ends the code that [`Compiler::open_finally`] started.
    #[inline(never)]
    pub(super) fn open_finalizer(&mut self) -> Finalizer {
        let end = self.here();
        let Some(Control::Finally { entry, reason, start, exits }) = self.controls.pop() else {
            unreachable!()
        };
        self.load(reason, FINISHED);
        self.jump(entry);
        self.catch_here(start, end, reason.plus(1));
        self.load(reason, THROWN);
        self.bind(entry);
        Finalizer { reason, exits }
    }

    /// Goes on as the guarded code ended.
    #[inline(never)]
    pub(super) fn close_finalizer(&mut self, Finalizer { reason, exits }: Finalizer) {
        let (value, end) = (reason.plus(1), self.new_label());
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
}
