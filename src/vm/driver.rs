//! The loop around the interpreter: returns to native code, unwinding, requests, and pausing.

use super::frame::{Frame, FrameFlags, Link};
use crate::bytecode::instructions::Resumption;
use crate::bytecode::{Cursor, Register};
use crate::heap::{ObjectId, Trace, Tracer, Value};
use crate::modules;
use crate::runtime::{Completion, Context, Continuation, Job, Throw};
use std::ops::ControlFlow;

/// The host's stack that re-entering the VM takes, with the built-in that does it.
const REENTRY_WEIGHT: u32 = 10;
/// The most arguments that a call can have.
pub(super) const MAX_ARGUMENTS: usize = 1 << 20;

/// What the running frame does next.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Go on with its bytecode.
    Run,
    /// The same, in whichever tier the driver chooses.
    Switch,
    /// Check the limits first.
    Poll,
    /// A native frame may return [`Value::REQUEST`].
    Return(Value),
    Throw,
    /// Call the continuation that it left, with `undefined`.
    Wake,
    /// It has passed the marker of a statement, where a debugger may pause.
    Statement(Cursor),
}

impl Step {
    #[inline]
    pub fn switching_if(self, condition: bool) -> Step {
        if condition && matches!(self, Step::Run) { Step::Switch } else { self }
    }
}

impl From<Completion<Value>> for Step {
    #[inline]
    fn from(completion: Completion<Value>) -> Step {
        completion.map_or(Step::Throw, Step::Return)
    }
}

#[derive(Clone, Copy)]
enum Action {
    Call { callee: Value, this: Value },
    Construct { callee: ObjectId, new_target: ObjectId },
    Resume { coroutine: ObjectId, mode: Resumption, value: Value },
    Park,
    Pause,
}

pub(super) struct Request {
    action: Action,
    /// With none, the action takes the place of the native frame.
    then: Option<(Continuation, [Value; 2])>,
}

impl Trace for Request {
    fn trace(&self, tracer: &mut Tracer) {
        let Request { action, then } = self;
        then.iter().for_each(|(_, state)| state.trace(tracer));
        match *action {
            Action::Call { callee, this } => (callee, this).trace(tracer),
            Action::Construct { callee, new_target } => (callee, new_target).trace(tracer),
            Action::Resume { coroutine, value, mode: _ } => (coroutine, value).trace(tracer),
            Action::Park | Action::Pause => {}
        }
    }
}

pub(crate) enum Progress {
    Finished,
    Paused,
    Parked,
}

pub(super) enum Stop {
    /// Only from the compiling tier, and to it.
    Next(Step),
    Done(Completion<Value>),
    Paused,
    Parked,
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-call>. The VM cannot pause until this returns.
    pub fn call(&mut self, callee: Value, this: Value, arguments: &[Value]) -> Completion<Value> {
        self.reenter([callee, this], arguments, None)
    }

    /// <https://tc39.es/ecma262/#sec-construct>
    pub fn construct(
        &mut self,
        callee: ObjectId,
        arguments: &[Value],
        new_target: ObjectId,
    ) -> Completion<ObjectId> {
        let result =
            self.reenter([callee.into(), Value::UNDEFINED], arguments, Some(new_target))?;
        self.require_object(result)
    }

    fn reenter(
        &mut self,
        callee_and_this: [Value; 2],
        arguments: &[Value],
        new_target: Option<ObjectId>,
    ) -> Completion<Value> {
        self.check_argument_count(arguments.len())?;
        self.run_nested(&mut |cx| {
            cx.push_frame(Link::with(FrameFlags::ENTRY), 0, callee_and_this, arguments);
            cx.pay_and_enter(new_target)
        })
    }

    fn run_nested(&mut self, start: &mut dyn FnMut(&mut Context) -> Step) -> Completion<Value> {
        let height = self.roots.len();
        let result = self.nested(REENTRY_WEIGHT, |cx| {
            let step = start(cx);
            match cx.drive(step, height, false) {
                Stop::Done(outcome) => outcome,
                Stop::Paused | Stop::Parked | Stop::Next(_) => unreachable!(),
            }
        })?;
        self.roots.truncate(height);
        Ok(self.root(result))
    }

    pub(super) fn check_argument_count(&mut self, count: usize) -> Completion<()> {
        if count > MAX_ARGUMENTS {
            return Err(self.range_error("Too many arguments in a function call"));
        }
        Ok(())
    }

    fn request(
        &mut self,
        action: Action,
        arguments: &[Value],
        then: Option<(Continuation, [Value; 2])>,
    ) -> Completion<Value> {
        self.check_argument_count(arguments.len())?;
        self.vm.request_arguments.extend_from_slice(arguments);
        self.vm.request = Some(Request { action, then });
        Ok(Value::REQUEST)
    }

    /// A request, to be returned at once: the call's outcome becomes the native function's.
    pub fn tail_call(
        &mut self,
        callee: Value,
        this: Value,
        arguments: &[Value],
    ) -> Completion<Value> {
        self.request(Action::Call { callee, this }, arguments, None)
    }

    pub fn tail_construct(
        &mut self,
        callee: ObjectId,
        arguments: &[Value],
        new_target: ObjectId,
    ) -> Completion<Value> {
        self.request(Action::Construct { callee, new_target }, arguments, None)
    }

    /// A request, to be returned at once: `then` gets the call's outcome, even a termination.
    pub fn call_then(
        &mut self,
        callee: Value,
        this: Value,
        arguments: &[Value],
        then: Continuation,
        state: [Value; 2],
    ) -> Completion<Value> {
        self.request(Action::Call { callee, this }, arguments, Some((then, state)))
    }

    /// A request, to be returned at once: the job stops, and `then` runs when it is next given a
    /// turn. Where Rust has re-entered the VM the job cannot stop, and `then` gets a TypeError.
    pub fn park_then(&mut self, then: Continuation, state: [Value; 2]) -> Completion<Value> {
        self.request(Action::Park, &[], Some((then, state)))
    }

    /// A request, to be returned at once when the slice is over: `then` runs in the next slice, or
    /// straight away where the job cannot stop.
    pub fn pause_then(&mut self, then: Continuation, state: [Value; 2]) -> Completion<Value> {
        self.request(Action::Pause, &[], Some((then, state)))
    }

    pub(super) fn request_resumption(
        &mut self,
        coroutine: ObjectId,
        mode: Resumption,
        value: Value,
        then: Option<(Continuation, [Value; 2])>,
    ) -> Completion<Value> {
        self.request(Action::Resume { coroutine, mode, value }, &[], then)
    }

    fn begin_job(&mut self, job: &Job) -> Step {
        self.push_realm_frame(job.realm, Link::with(FrameFlags::ENTRY));
        self.roots.extend([job.state[0], job.state[1], job.value]);
        // Before the first safepoint, for nothing else may keep the site's code alive.
        if job.is_throw {
            self.restore_throw_site(job.value, job.thrown_at);
        }
        if self.charge(2).is_err() {
            return (job.run)(self, job.state, Err(Throw::in_flight())).into();
        }
        let outcome = if job.is_throw { Err(self.throw(job.value)) } else { Ok(job.value) };
        (job.run)(self, job.state, outcome).into()
    }

    pub(crate) fn run_nested_job(&mut self, job: &Job) -> Completion<Value> {
        self.run_nested(&mut |cx| cx.begin_job(job))
    }

    pub(crate) fn start_job(&mut self, job: Job) -> Progress {
        self.switch_budget(job.budget.clone());
        self.vm.job_realm = Some(job.realm);
        let height = self.roots.len();
        self.vm.job_state = job.state;
        let step = self.begin_job(&job);
        self.continue_job(step, height)
    }

    pub(crate) fn resume_job(&mut self) -> Progress {
        if let Some(budget) = self.vm.paused_job.take() {
            self.switch_budget(budget);
        }
        let step = match self.debugger.as_mut().and_then(|debugger| debugger.take_held_exception())
        {
            Some(exception) => Err(self.throw(exception)).into(),
            None if self.vm.frame.header().code.is_some() => Step::Poll,
            None => Step::Wake,
        };
        self.continue_job(step, self.roots.len())
    }

    fn continue_job(&mut self, step: Step, height: usize) -> Progress {
        let stop = self.drive(step, height, true);
        let Some(realm) = self.vm.job_realm else { unreachable!() };
        if matches!(stop, Stop::Done(_)) {
            self.vm.job_realm = None;
            self.vm.job_state = [Value::UNDEFINED; 2];
        }
        let progress = match stop {
            Stop::Done(Ok(_)) => return Progress::Finished,
            Stop::Done(Err(failure)) => {
                self.in_realm(realm, |cx| cx.host.clone().job_failed(cx, failure));
                self.take_termination();
                return Progress::Finished;
            }
            Stop::Paused => Progress::Paused,
            Stop::Parked => Progress::Parked,
            Stop::Next(_) => unreachable!(),
        };
        self.roots.truncate(height);
        self.vm.paused_job = Some(self.budget().clone());
        progress
    }

    /// Runs until the nearest `ENTRY` frame is gone. Roots above `height` are its own to drop.
    fn drive(&mut self, step: Step, height: usize, can_pause: bool) -> Stop {
        let could_pause = std::mem::replace(&mut self.vm.can_pause, can_pause);
        let stop = self.drive_until(None, step, height);
        self.vm.can_pause = could_pause;
        stop
    }

    /// Runs until it is the turn of `frame`, whose compiled code is waiting.
    pub(super) fn drive_above(&mut self, frame: Frame, step: Step) -> Stop {
        let height = self.roots.len();
        let stop = self.drive_until(Some(frame), step, height);
        self.roots.truncate(height);
        stop
    }

    fn drive_until(&mut self, floor: Option<Frame>, mut step: Step, height: usize) -> Stop {
        // Each slice makes some progress, however short it is.
        let (mut has_run, can_pause) = (floor.is_some(), self.vm.can_pause);
        loop {
            if floor == Some(self.vm.frame) && !matches!(step, Step::Poll) {
                return Stop::Next(step);
            }
            let outcome = match step {
                Step::Run | Step::Switch => {
                    has_run = true;
                    let code = self.vm.frame.header().code;
                    step = match code.filter(|&code| self.heap[code].heat.get() < 0) {
                        None if self.vm.is_general_only => {
                            self.execute(self.vm.frame.header().resume)
                        }
                        None => self.interpret(),
                        Some(code) => match self.run_hot_frame(code) {
                            Stop::Next(next) => next,
                            stop => return stop,
                        },
                    };
                    continue;
                }
                Step::Poll | Step::Wake => {
                    self.sample_heat();
                    self.roots.truncate(height);
                    let polled = self.poll().map(|()| Value::UNDEFINED);
                    step = match step {
                        Step::Wake => self.run_continuation(polled),
                        _ if polled.is_err() => Step::Throw,
                        _ if can_pause && has_run && self.meter.slice_is_over => {
                            return Stop::Paused;
                        }
                        _ => Step::Run,
                    };
                    continue;
                }
                Step::Return(Value::REQUEST) => {
                    self.roots.truncate(height);
                    step = match self.carry_out_request(can_pause) {
                        ControlFlow::Continue(next) => next,
                        ControlFlow::Break(stop) => return stop,
                    };
                    continue;
                }
                Step::Statement(marker) if can_pause && self.pauses_at_statement(marker) => {
                    return Stop::Parked;
                }
                Step::Statement(_) => {
                    step = Step::Run;
                    continue;
                }
                Step::Throw if can_pause && self.pauses_at_exception() => return Stop::Parked,
                Step::Throw if self.enter_handler() => {
                    step = if self.meter.ticks < 0 { Step::Poll } else { Step::Run };
                    continue;
                }
                Step::Return(value) => Ok(value),
                Step::Throw => Err(Throw::in_flight()),
            };
            let this = self.vm.frame.get(Register::THIS);
            // The hot loop comes to no safepoint as it leaves bytecode, so neither does this.
            let is_native = self.vm.frame.header().code.is_none();
            let link = self.vm.pop_frame();
            let is_constructing = link.flags.contains(FrameFlags::CONSTRUCTING);
            step = match outcome
                .map(|value| if is_constructing && !value.is_object() { this } else { value })
            {
                outcome if link.flags.contains(FrameFlags::ENTRY) => return Stop::Done(outcome),
                outcome if link.flags.contains(FrameFlags::CONTINUES) => {
                    self.run_continuation(outcome)
                }
                Ok(value) => {
                    if !link.flags.contains(FrameFlags::DISCARDED) {
                        self.vm.frame.set(link.out, value);
                    }
                    if is_native && self.meter.ticks < 0 { Step::Poll } else { Step::Run }
                }
                Err(_) => Step::Throw,
            };
        }
    }

    fn run_continuation(&mut self, outcome: Completion<Value>) -> Step {
        let Some((run, state)) = self.vm.continuations.pop() else { return outcome.into() };
        self.roots.extend([state[0], state[1], *outcome.as_ref().unwrap_or(&Value::UNDEFINED)]);
        run(self, state, outcome).into()
    }

    fn carry_out_request(&mut self, can_pause: bool) -> ControlFlow<Stop, Step> {
        let Some(Request { action, then }) = self.vm.request.take() else { unreachable!() };
        let realm = self.realm();
        let link = match then {
            Some(continuation) => {
                self.vm.continuations.push(continuation);
                Link::with(FrameFlags::CONTINUES)
            }
            None => self.vm.pop_frame(),
        };
        let (callee_and_this, new_target) = match action {
            Action::Park if can_pause => return ControlFlow::Break(Stop::Parked),
            Action::Pause if can_pause => return ControlFlow::Break(Stop::Paused),
            Action::Pause => return ControlFlow::Continue(Step::Wake),
            Action::Park => {
                let refusal = self.type_error("Cannot block inside a callback from native code");
                return ControlFlow::Continue(self.run_continuation(Err(refusal)));
            }
            Action::Resume { coroutine, mode, value } => {
                return ControlFlow::Continue(self.resume(link, coroutine, mode, value));
            }
            Action::Call { callee, this } => ([callee, this], None),
            Action::Construct { callee, new_target } => {
                ([callee.into(), Value::UNDEFINED], Some(new_target))
            }
        };
        let mut arguments = std::mem::take(&mut self.vm.request_arguments);
        let frame = self.push_frame(link, 0, callee_and_this, &arguments);
        frame.set_header(super::frame::Header { realm, ..frame.header() });
        if arguments.capacity() <= 256 {
            arguments.clear();
            self.vm.request_arguments = arguments;
        }
        ControlFlow::Continue(self.pay_and_enter(new_target))
    }

    /// Moves the running frame to the handler for what has been thrown, if it has one.
    fn enter_handler(&mut self) -> bool {
        let frame = self.vm.frame;
        let Some(code) = frame.header().code else { return false };
        if self.is_terminating() {
            // A generator's last step may have been made, and never unpacked.
            self.vm.stepped = None;
            self.abandon_coroutine(frame);
            modules::note_terminated_body(
                self,
                self.heap[code].script().owner.get(),
                frame.callee(),
            );
            return false;
        }
        let (exception, is_guest) = (self.pending_exception(), self.guest_code(frame).is_some());
        if is_guest && self.throw_site(exception).is_none() {
            self.scoped(|cx| cx.note_throw(exception, (code, cx.position_in(frame, code))));
        }
        let bytecode = self.heap[code].compiled();
        let offset = bytecode.instructions.offset_of(frame.header().resume);
        let handler = bytecode.handlers.iter().find(|handler| handler.covers(offset));
        self.meter.ticks -= bytecode.handlers.len().min(1 << 16) as i32 + 64;
        let Some(&handler) = handler else { return false };
        frame.set_resume(bytecode.instructions.cursor(handler.target));
        if is_guest && handler.is_catch_clause {
            self.vm.last_throw = None;
        }
        self.catch(Throw::in_flight())
            .map(|exception| frame.set(handler.exception, exception))
            .is_ok()
    }
}
