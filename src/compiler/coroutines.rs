//! `await`, `yield` and `yield*`, and the start and end of the functions that have them.

use super::Compiler;
use super::control::Exit;
use super::iteration::{IteratorKind, IteratorUse};
use crate::bytecode::Register;
use crate::bytecode::instructions::{Ending, Fault, Opcode, Resumption, Suspension};
use crate::heap::{Value, names};
use crate::syntax::ast::ExprId;

fn mode_value(mode: Resumption) -> Value {
    Value::int(mode as i32)
}

impl Compiler<'_> {
    fn suspend(&mut self, opcode: Opcode, out: Register, value: Register) {
        self.emit(opcode, Suspension { out, value, live: self.next_register as u16 });
    }

    /// Gives the offset from which errors reject the function's promise.
    pub(super) fn start_async_function(&mut self) -> u32 {
        let promise = self.registers(2);
        self.output.coroutine = Some(promise);
        self.single(Opcode::StartAsync, promise);
        self.here()
    }

    pub(super) fn start_generator(&mut self) -> u32 {
        self.suspend(Opcode::StartGenerator, Register::NONE, Register::NONE);
        self.here()
    }

    pub(super) fn catch_in_coroutine(&mut self, start: u32) {
        let value = self.temporary();
        self.catch_here(start, self.here(), value);
        self.emit(Opcode::FinishCoroutine, Ending { value, is_throw: true });
    }

    pub(super) fn await_into(&mut self, out: Register, value: Register) {
        self.suspend(Opcode::Await, out, value);
    }

    fn is_async(&self) -> bool {
        self.function.is_some_and(|function| function.is_async)
    }

    fn await_if_async(&mut self, value: Register) {
        if self.is_async() {
            self.await_into(value, value);
        }
    }

    pub(super) fn yield_expression(&mut self, value: Option<ExprId>, out: Register) {
        let (received, resumed) = (self.registers(2), self.new_label());
        match value {
            Some(value) => self.value_into(value, received),
            None => self.load(received, Value::UNDEFINED),
        }
        self.await_if_async(received);
        self.suspend(Opcode::Yield, received, received);
        self.jump_if(Opcode::JumpIfReturning, received, false, resumed);
        self.await_if_async(received);
        self.leave(Exit::Return, received);
        self.bind(resumed);
        self.copy(out, received);
    }

    /// <https://tc39.es/ecma262/#sec-generator-function-definitions-runtime-semantics-evaluation>
    #[inline(never)]
    pub(super) fn yield_star(&mut self, iterable: ExprId, out: Register) {
        let (record, received, method, result) =
            (self.registers(3), self.registers(2), self.temporary(), self.temporary());
        let kind = if self.is_async() { IteratorKind::Async } else { IteratorKind::Sync };
        let mode = received.plus(1);
        let [call, called, not_next, returning, finished, end] = [(); 6].map(|()| self.new_label());
        self.value_into(iterable, result);
        self.at(self.ast[iterable].span);
        self.get_iterator(record, result, kind, IteratorUse::Delegation);
        self.load(received, Value::UNDEFINED);
        self.load(mode, mode_value(Resumption::Next));

        let top = self.label_here();
        self.jump_if_identical(mode, mode_value(Resumption::Next), false, not_next);
        self.copy(method, record.plus(1));
        if !self.is_async() {
            // A generator's values pass through with no result objects.
            self.jump_if_identical(received, Value::UNDEFINED, false, call);
            self.iteration(Opcode::DelegateStep, record, result, call);
            self.iteration(Opcode::DelegateUnpack, record, result, called);
            self.jump_if(Opcode::JumpIfTruthy, record.plus(2), true, end);
            self.suspend(Opcode::Yield, received, result);
            self.jump(top);
        }
        self.bind(call);
        self.call_with(result, method, record, &[received]);
        self.bind(called);
        self.await_if_async(result);
        self.single(Opcode::RequireIteratorResult, result);
        self.get_property(method, result, names::DONE);
        self.jump_if(Opcode::JumpIfTruthy, method, true, finished);
        self.delegate_yield(received, result, top);

        self.bind(not_next);
        self.jump_if_identical(mode, mode_value(Resumption::Return), true, returning);
        self.get_property(method, record, names::THROW);
        self.jump_if(Opcode::JumpIfNullish, method, false, call);
        let closed = self.new_label();
        self.close_iterator(record, kind, closed);
        self.bind(closed);
        self.fault(Fault::IteratorLacksThrow);

        self.bind(returning);
        self.get_property(method, record, names::RETURN);
        self.jump_if(Opcode::JumpIfNullish, method, false, call);
        self.await_if_async(received);
        self.leave(Exit::Return, received);

        self.bind(finished);
        self.get_property(result, result, names::VALUE);
        self.jump_if_identical(mode, mode_value(Resumption::Return), false, end);
        self.leave(Exit::Return, result);
        self.bind(end);
        self.copy(out, result);
    }

    /// Yields the inner iterator's result, and goes to `top` with what the generator is resumed with.
    fn delegate_yield(&mut self, received: Register, result: Register, top: super::emitter::Label) {
        if !self.is_async() {
            self.suspend(Opcode::YieldResult, received, result);
            return self.jump(top);
        }
        self.get_property(result, result, names::VALUE);
        self.suspend(Opcode::Yield, received, result);
        // AsyncGeneratorUnwrapYieldResumption
        self.jump_if_identical(received.plus(1), mode_value(Resumption::Return), false, top);
        let start = self.here();
        self.await_into(received, received);
        let end = self.here();
        self.jump(top);
        self.catch_here(start, end, received);
        self.load(received.plus(1), mode_value(Resumption::Throw));
        self.jump(top);
    }
}
