//! The request queue of an async generator.

use super::coroutine::{Coroutine, CoroutineState};
use super::driver::Step;
use super::frame::{Call, Frame};
use crate::bytecode::instructions::{Resumption, Suspension};
use crate::heap::{ObjectId, Value, trace_fields};
use crate::runtime::{Completion, Context, Member};

#[derive(Clone, Copy)]
pub(super) struct AsyncGeneratorRequest {
    mode: Resumption,
    value: Value,
    pub promise: ObjectId,
}

trace_fields!(AsyncGeneratorRequest { value, promise } no_cells { mode });

/// `next`, `return` and `throw` of %AsyncGeneratorPrototype%.
pub(crate) static ASYNC_GENERATOR_METHODS: [Member; 3] = [
    Member::method("next", 1, |cx, call| enqueue(cx, call, Resumption::Next)),
    Member::method("return", 1, |cx, call| enqueue(cx, call, Resumption::Return)),
    Member::method("throw", 1, |cx, call| enqueue(cx, call, Resumption::Throw)),
];

/// AsyncGeneratorEnqueue, and the start of whatever the request can start.
fn enqueue(cx: &mut Context, call: Call, mode: Resumption) -> Completion<Value> {
    let (promise, value) = (cx.new_promise(None), call.arg(0));
    let Some((object, generator)) = cx.generator(call.this, true) else {
        let error = cx.incompatible_receiver("AsyncGenerator", call.this);
        let error = cx.catch(error)?;
        return cx.reject_promise(promise, error).map(|()| promise.into());
    };
    generator.queue.push_back(AsyncGeneratorRequest { mode, value, promise });
    match (generator.state, mode) {
        (CoroutineState::Executing | CoroutineState::DrainingQueue, _) => {}
        (CoroutineState::SuspendedYield, _)
        | (CoroutineState::SuspendedStart, Resumption::Next) => {
            let give_promise =
                |_: &mut Context, [promise, _]: [Value; 2], outcome: Completion<Value>| {
                    outcome.map(|_| promise)
                };
            return cx.request_resumption(
                object,
                mode,
                value,
                Some((give_promise, [promise.into(); 2])),
            );
        }
        _ => {
            generator.complete();
            cx.async_generator_drain_queue(object)?;
        }
    }
    Ok(promise.into())
}

/// The rest of <https://tc39.es/ecma262/#sec-asyncgeneratorawaitreturn>.
fn after_awaited_return(
    cx: &mut Context,
    [generator, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let (outcome, generator) = (cx.attempt(outcome)?, cx.require_object(generator)?);
    cx.finish_async_generator(generator, outcome).map(|()| Value::UNDEFINED)
}

impl Context {
    fn next_request(&self, generator: impl Into<Value>) -> Option<AsyncGeneratorRequest> {
        self.slots::<Coroutine>(generator)?.queue.front().copied()
    }

    fn set_generator_state(&mut self, generator: ObjectId, state: CoroutineState) {
        if let Some(generator) = self.slots_mut::<Coroutine>(generator) {
            generator.state = state;
        }
    }

    pub(super) fn drop_requests(&mut self, generator: Value) {
        if let Some(generator) = self.slots_mut::<Coroutine>(generator) {
            generator.queue.clear();
        }
    }

    /// <https://tc39.es/ecma262/#sec-asyncgeneratorcompletestep>
    fn async_generator_complete_step(
        &mut self,
        generator: Value,
        outcome: Result<Value, Value>,
        done: bool,
    ) -> Completion<()> {
        let request = self
            .slots_mut::<Coroutine>(generator)
            .and_then(|generator| generator.queue.pop_front());
        let Some(promise) = self.root(request.map(|request| request.promise)) else {
            return Ok(());
        };
        match outcome {
            Err(reason) => self.reject_promise(promise, reason),
            Ok(value) => {
                let result = self.create_iterator_result_object(value, done);
                self.resolve_promise(promise, result)
            }
        }
    }

    /// <https://tc39.es/ecma262/#sec-asyncgeneratoryield>
    pub(super) fn async_generator_yield(
        &mut self,
        frame: Frame,
        generator: Value,
        operands: Suspension,
    ) -> Completion<Step> {
        self.async_generator_complete_step(generator, Ok(frame.get(operands.value)), false)?;
        let Some(request) = self.next_request(generator) else {
            self.suspend(frame, generator, operands, CoroutineState::SuspendedYield);
            return Ok(Step::Return(Value::UNDEFINED));
        };
        frame.set(operands.out, request.value);
        frame.set(operands.out.plus(1), request.mode as i32);
        Ok(Step::Run)
    }

    pub(super) fn finish_async_generator(
        &mut self,
        generator: ObjectId,
        outcome: Result<Value, Value>,
    ) -> Completion<()> {
        self.set_generator_state(generator, CoroutineState::DrainingQueue);
        self.async_generator_complete_step(generator.into(), outcome, true)?;
        self.async_generator_drain_queue(generator)
    }

    /// <https://tc39.es/ecma262/#sec-asyncgeneratordrainqueue>
    fn async_generator_drain_queue(&mut self, generator: ObjectId) -> Completion<()> {
        self.set_generator_state(generator, CoroutineState::DrainingQueue);
        while let Some(request) = self.next_request(generator) {
            self.charge(1)?;
            let outcome = match (request.mode, self.root(request.value)) {
                (Resumption::Next, _) => Ok(Value::UNDEFINED),
                (Resumption::Throw, reason) => Err(reason),
                (Resumption::Return, value) => {
                    match self.when_resolved(value, after_awaited_return, [generator.into(); 2]) {
                        Ok(()) => return Ok(()),
                        Err(throw) => Err(self.catch(throw)?),
                    }
                }
            };
            self.async_generator_complete_step(generator.into(), outcome, true)?;
        }
        self.set_generator_state(generator, CoroutineState::Completed);
        Ok(())
    }
}
