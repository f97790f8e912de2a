//! Suspended frames: generators, async functions, and what async generators share with them.

use super::async_generator::AsyncGeneratorRequest;
use super::driver::Step;
use super::frame::{Frame, FrameFlags, Header, Link};
use crate::bytecode::instructions::{Resumption, Suspension};
use crate::bytecode::{CodeFlags, CodeId, Cursor, Register};
use crate::heap::{Elements, EnvironmentId, InternalSlots, ObjectId, Value, trace_fields};
use crate::runtime::{Completion, Context, Member};
use std::collections::VecDeque;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CoroutineState {
    SuspendedStart,
    SuspendedYield,
    /// Running, or awaiting.
    Executing,
    /// An async generator that has finished, and has requests left to answer.
    DrainingQueue,
    Completed,
}

pub(super) struct Coroutine {
    pub state: CoroutineState,
    pub flags: CodeFlags,
    pub code: CodeId,
    environment: Option<EnvironmentId>,
    pub resume: Cursor,
    /// Gets the value that the frame is resumed with.
    out: Register,
    is_awaiting: bool,
    /// From the callee on; empty while the frame is on the stack.
    pub registers: Elements,
    pub queue: VecDeque<AsyncGeneratorRequest>,
}

trace_fields! {
    Coroutine { code, environment, registers, queue }
    no_cells { state, flags, resume, out, is_awaiting }
}
impl InternalSlots for Coroutine {}

impl Coroutine {
    /// `None` while the frame is on the stack.
    pub fn saved(&self, register: Register) -> Option<Value> {
        self.registers.get((register.slot() - Register::CALLEE.slot()) as usize).copied()
    }

    pub fn complete(&mut self) {
        self.state = CoroutineState::Completed;
        self.registers = Elements::default();
    }
}

/// `next`, `return` and `throw` of %GeneratorPrototype%.
pub(crate) static GENERATOR_METHODS: [Member; 3] = [
    Member::method("next", 1, |cx, call| {
        generator_resume(cx, call.this, Resumption::Next, call.arg(0))
    }),
    Member::method("return", 1, |cx, call| {
        generator_resume(cx, call.this, Resumption::Return, call.arg(0))
    }),
    Member::method("throw", 1, |cx, call| {
        generator_resume(cx, call.this, Resumption::Throw, call.arg(0))
    }),
];

/// GeneratorResume and GeneratorResumeAbrupt.
fn generator_resume(
    cx: &mut Context,
    this: Value,
    mode: Resumption,
    value: Value,
) -> Completion<Value> {
    let Some((object, generator)) = cx.generator(this, false) else {
        return Err(cx.incompatible_receiver("Generator", this));
    };
    match (generator.state, mode) {
        (CoroutineState::Executing, _) => return Err(cx.type_error("Generator is already running")),
        (CoroutineState::SuspendedYield, _)
        | (CoroutineState::SuspendedStart, Resumption::Next) => {
            return cx.request_resumption(object, mode, value, None);
        }
        _ => generator.complete(),
    }
    match mode {
        Resumption::Next => Ok(cx.create_iterator_result_object(Value::UNDEFINED, true)),
        Resumption::Return => Ok(cx.create_iterator_result_object(value, true)),
        Resumption::Throw => Err(cx.throw(value)),
    }
}

fn resume_after_await(
    cx: &mut Context,
    [coroutine, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let coroutine = cx.require_object(coroutine)?;
    match cx.attempt(outcome)? {
        Ok(value) => cx.request_resumption(coroutine, Resumption::Next, value, None),
        Err(reason) => cx.request_resumption(coroutine, Resumption::Throw, reason, None),
    }
}

impl Context {
    pub(super) fn generator(
        &mut self,
        value: Value,
        is_async: bool,
    ) -> Option<(ObjectId, &mut Coroutine)> {
        let coroutine = self.slots_mut::<Coroutine>(value)?;
        (coroutine.flags.contains(CodeFlags::ASYNC) == is_async)
            .then_some((value.as_object()?, coroutine))
    }

    /// Whether a loop can resume this generator itself, in place of calling `next`.
    pub(super) fn can_step(&mut self, iterator: Value, next: Value) -> bool {
        let Member::Method(generator_next, _) = &GENERATOR_METHODS[0] else { return false };
        self.native_function(next).is_some_and(|next| std::ptr::eq(next, generator_next))
            && self.generator(iterator, false).is_some_and(|(_, generator)| {
                matches!(
                    generator.state,
                    CoroutineState::SuspendedStart | CoroutineState::SuspendedYield
                )
            })
    }

    fn new_coroutine(
        &mut self,
        frame: Frame,
        code: CodeId,
        prototype: Option<ObjectId>,
    ) -> ObjectId {
        let coroutine = Coroutine {
            state: CoroutineState::Executing,
            flags: self.heap[code].flags,
            code,
            environment: frame.header().environment,
            resume: Cursor::NOWHERE,
            out: Register::NONE,
            is_awaiting: false,
            registers: Elements::default(),
            queue: VecDeque::new(),
        };
        self.new_with_slots(prototype, coroutine)
    }

    pub(super) fn coroutine_register(&self, code: CodeId) -> Register {
        self.heap[code].compiled().coroutine.unwrap_or(Register::CALLEE)
    }

    /// RunCallerContext: saves the frame, which then returns to whoever resumed it.
    /// <https://tc39.es/ecma262/#sec-runcallercontext>
    pub(super) fn suspend(
        &mut self,
        frame: Frame,
        coroutine: Value,
        operands: Suspension,
        state: CoroutineState,
    ) {
        let Some(coroutine) = self.slots_mut::<Coroutine>(coroutine) else { return };
        let count = u32::from(operands.live) - Register::CALLEE.slot();
        coroutine.registers.extend_from_slice(frame.values(Register::CALLEE, count));
        coroutine.resume = frame.header().resume;
        coroutine.out = operands.out;
        coroutine.is_awaiting = state == CoroutineState::Executing;
        coroutine.state = state;
    }

    /// RunSuspendedContext: puts the saved frame back on the stack, for the VM's loop to run next.
    /// <https://tc39.es/ecma262/#sec-runsuspendedcontext>
    pub(super) fn resume(
        &mut self,
        link: Link,
        object: ObjectId,
        mode: Resumption,
        value: Value,
    ) -> Step {
        let Some(&Coroutine { code, environment, resume, out, is_awaiting, .. }) =
            self.slots(object)
        else {
            unreachable!()
        };
        let (realm, slots) = (self.heap[code].realm, self.heap[code].frame_size);
        let frame = self.push_frame(link, slots, [object.into(), value], &[]);
        if frame.header().depth > self.limits.call_depth {
            frame.set_header(Header { realm, ..frame.header() });
            self.stack_overflow();
            return Step::Throw;
        }
        if let Some(coroutine) = self.slots_mut::<Coroutine>(object) {
            coroutine.state = CoroutineState::Executing;
            frame.set_values(Register::CALLEE, &coroutine.registers[..]);
            coroutine.registers.clear();
        }
        frame.set_header(Header { code: Some(code), environment, resume, realm, ..frame.header() });
        self.meter.ticks -= 64 + slots as i32;
        if let Some(debugger) = &mut self.debugger {
            debugger.note_resumption(object, frame.header().depth);
        }
        if is_awaiting && mode == Resumption::Throw {
            self.throw(value);
            return Step::Throw;
        }
        if out != Register::NONE {
            frame.set(out, value);
            if !is_awaiting {
                frame.set(out.plus(1), mode as i32);
            }
        }
        self.pay(0).switching_if(self.heap[code].warm())
    }

    /// GeneratorStart and AsyncGeneratorStart.
    pub(super) fn start_generator(
        &mut self,
        frame: Frame,
        code: CodeId,
        operands: Suspension,
    ) -> Completion<Step> {
        let default = self.heap[code].flags.generator_prototype();
        let prototype = self.get_prototype_from_constructor(frame.callee().as_object(), default)?;
        let generator = self.new_coroutine(frame, code, Some(prototype)).into();
        frame.set(self.coroutine_register(code), generator);
        self.suspend(frame, generator, operands, CoroutineState::SuspendedStart);
        Ok(Step::Return(generator))
    }

    fn generator_result(&mut self, frame: Frame, value: Value, done: bool) -> Step {
        if frame.header().link.flags.contains(FrameFlags::STEPPING) {
            self.vm.stepped = Some(done);
            return Step::Return(value);
        }
        Step::Return(self.create_iterator_result_object(value, done))
    }

    /// <https://tc39.es/ecma262/#sec-yield>; with `is_result`, GeneratorYield.
    pub(super) fn yield_value(
        &mut self,
        frame: Frame,
        code: CodeId,
        operands: Suspension,
        is_result: bool,
    ) -> Completion<Step> {
        let (generator, value) =
            (frame.get(self.coroutine_register(code)), frame.get(operands.value));
        if self.heap[code].flags.contains(CodeFlags::ASYNC) {
            return self.async_generator_yield(frame, generator, operands);
        }
        self.suspend(frame, generator, operands, CoroutineState::SuspendedYield);
        Ok(if is_result { Step::Return(value) } else { self.generator_result(frame, value, false) })
    }

    /// Whether the generator was resumed by `return`. If it was by `throw`, this throws.
    pub(super) fn is_returning(&mut self, frame: Frame, received: Register) -> Completion<bool> {
        let mode = frame.get(received.plus(1));
        if mode == Value::int(Resumption::Throw as i32) {
            return Err(self.throw(frame.get(received)));
        }
        Ok(mode == Value::int(Resumption::Return as i32))
    }

    /// <https://tc39.es/ecma262/#await>
    pub(super) fn await_value(
        &mut self,
        frame: Frame,
        code: CodeId,
        operands: Suspension,
    ) -> Completion<Step> {
        let first = self.coroutine_register(code);
        let register = first.plus(u32::from(!self.heap[code].flags.contains(CodeFlags::GENERATOR)));
        if frame.get(register).is_undefined() {
            frame.set(register, self.new_coroutine(frame, code, None));
        }
        let coroutine = frame.get(register);
        self.when_resolved(
            frame.get(operands.value),
            resume_after_await,
            [coroutine, Value::UNDEFINED],
        )?;
        self.suspend(frame, coroutine, operands, CoroutineState::Executing);
        if let Some(debugger) = &mut self.debugger {
            debugger.note_await(coroutine.as_object(), frame.header().depth);
        }
        Ok(Step::Return(frame.get(first)))
    }

    /// The body of a generator or async function has returned or thrown `value`.
    pub(super) fn finish_coroutine(
        &mut self,
        frame: Frame,
        code: CodeId,
        value: Value,
        is_throw: bool,
    ) -> Completion<Step> {
        let flags = self.heap[code].flags;
        let object = self.require_object(frame.get(self.coroutine_register(code)))?;
        if !flags.contains(CodeFlags::GENERATOR) {
            if is_throw {
                self.reject_promise(object, value)
            } else {
                self.resolve_promise(object, value)
            }?;
            return Ok(Step::Return(object.into()));
        }
        self.abandon_coroutine(frame);
        if flags.contains(CodeFlags::ASYNC) {
            self.finish_async_generator(object, if is_throw { Err(value) } else { Ok(value) })?;
            return Ok(Step::Return(Value::UNDEFINED));
        }
        if is_throw {
            Err(self.throw(value))
        } else {
            Ok(self.generator_result(frame, value, true))
        }
    }

    /// Marks the frame's generator, if it has one, as done.
    pub(super) fn abandon_coroutine(&mut self, frame: Frame) {
        let register = frame.header().code.and_then(|code| self.heap[code].compiled().coroutine);
        if let Some(coroutine) =
            register.and_then(|register| self.slots_mut::<Coroutine>(frame.get(register)))
        {
            coroutine.complete();
            if self.is_terminating() {
                self.drop_requests(register.map(|register| frame.get(register)).into());
            }
        }
    }
}
