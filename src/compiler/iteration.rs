//! The operations on an Iterator Record, which is three registers: the iterator, `next` and "done".

use super::Compiler;
use super::control::THROWN;
use super::emitter::Label;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Iteration, Opcode};
use crate::heap::Value;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IteratorKind {
    Sync,
    Async,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IteratorUse {
    /// It is only stepped and closed, so the record can do without a real iterator.
    Steps,
    Delegation,
}

impl Compiler<'_> {
    /// <https://tc39.es/ecma262/#sec-getiterator>
    pub(super) fn get_iterator(
        &mut self,
        record: Register,
        value: Register,
        kind: IteratorKind,
        purpose: IteratorUse,
    ) {
        let ready = self.new_label();
        if kind == IteratorKind::Async {
            let is_sync = self.new_label();
            self.iteration(Opcode::GetAsyncIterator, record, value, is_sync);
            self.single(Opcode::IteratorReady, record);
            self.jump(ready);
            self.bind(is_sync);
        }
        if purpose == IteratorUse::Steps && kind == IteratorKind::Sync {
            self.iteration(Opcode::GetIterator, record, value, ready);
        } else {
            self.emit(Opcode::GetIterator, Iteration { offset: 0, record, value });
        }
        self.single(Opcode::IteratorReady, record);
        if kind == IteratorKind::Async {
            self.single(Opcode::IteratorToAsync, record);
        }
        self.bind(ready);
    }

    /// <https://tc39.es/ecma262/#sec-iteratorstepvalue>; when done, `value` is `undefined`.
    pub(super) fn iterator_step(&mut self, record: Register, value: Register, done: Label) {
        self.iteration(Opcode::IteratorStep, record, value, done);
        self.iteration(Opcode::IteratorUnpack, record, value, done);
    }

    /// Appends what is left of an iterator to an array.
    pub(super) fn append_rest(&mut self, array: Register, record: Register) {
        let (value, done, top) = (self.temporary(), self.new_label(), self.label_here());
        self.iterator_step(record, value, done);
        self.unary(Opcode::Append, array, value);
        self.jump(top);
        self.bind(done);
    }

    pub(super) fn async_iterator_step(&mut self, record: Register, value: Register, done: Label) {
        self.load(record.plus(2), Value::TRUE);
        self.call_with(value, record.plus(1), record, &[]);
        self.await_into(value, value);
        self.iteration(Opcode::IteratorUnpack, record, value, done);
    }

    /// Ends the code that [`Compiler::open_finally`] started: the iterator is closed unless it is done.
    #[inline(never)]
    pub(super) fn finally_close_iterator(&mut self, record: Register, kind: IteratorKind) {
        let finalizer = self.open_finalizer();
        let (start, closed) = (self.here(), self.new_label());
        self.close_iterator(record, kind, closed);
        let (end, error) = (self.here(), self.temporary());
        self.jump(closed);
        // An error in closing gives way to the one that led to it.
        self.catch_here(start, end, error);
        self.jump_if_identical(finalizer.reason, THROWN, true, closed);
        self.single(Opcode::Rethrow, error);
        self.bind(closed);
        self.close_finalizer(finalizer);
    }

    /// IteratorClose or AsyncIteratorClose. It jumps to `skipped` if there is nothing to call.
    pub(super) fn close_iterator(&mut self, record: Register, kind: IteratorKind, skipped: Label) {
        let result = self.temporary();
        self.iteration(Opcode::GetReturnMethod, record, result, skipped);
        self.call_with(result, result, record, &[]);
        if kind == IteratorKind::Async {
            self.await_into(result, result);
        }
        self.single(Opcode::RequireIteratorResult, result);
    }
}
