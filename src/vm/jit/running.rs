//! Going into compiled code, coming out of it, and what it asks of the engine on the way.
//!
//! Compiled code calls compiled code on the host's stack, with every frame written on the VM's as
//! well. So each can return [`LEAVE`] to the one below, and the driver finds the frames as the
//! interpreter would have left them.

use super::feedback::Observation;
use super::{Stage, TICKS_PER_WATCHED_STEP};
use crate::bytecode::{CodeId, Cursor, Register};
use crate::heap::{ObjectData, Value};
use crate::runtime::{Body, Context};
use crate::vm::NATIVE_CALL_COST;
use crate::vm::driver::{Step, Stop};
use crate::vm::frame::{Call, Frame, FrameFlags, Header};

/// What compiled code gives in place of a value. The frames are in order, and [`State::pending`] says what next.
pub(super) const LEAVE: Value = Value::signal(2);
/// The function has done nothing, and is to be called the general way.
pub(super) const NOT_ENTERED: Value = Value::signal(3);
/// The signals from this one up name exits.
pub(super) const FIRST_EXIT: u32 = 4;

/// Of the host's stack, for compiled code and the driver's loops between. It is apart from the
/// allowance for Rust's recursion, so that no program can tell from its depth whether it was compiled.
const STACK_BYTES: u32 = 120_000;
/// What a trip from compiled code through the driver takes of that.
const DRIVER_BYTES: u32 = 1500;
/// The host swaps in its optimised version of a function only when that is next entered.
const POLLS_BETWEEN_ENTRIES: u32 = 256;
const EXITS_BETWEEN_POLLS: u32 = 1024;
/// The tier takes up no new function while it has cost more than one part in this many.
const WORK_PER_OVERHEAD: f64 = 8.0;
/// What a call from one tier to the other is taken to cost the side that is interpreted.
const CROSSING_TICKS: i32 = 500;
/// A function with no loop and fewer instructions gains less than such a call costs.
const LEAST_WORTH_CROSSING: usize = 40;
/// After this many steps with nothing new, a frame is back on ground that its compiled code knew.
const MOST_DULL_STEPS: i32 = 6;
/// What an exit is taken to cost, in steps of watching.
const EXIT_STEPS: i32 = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ExitKind {
    Guard,
    /// The registers were not as a loop takes them to be.
    LoopEntry,
    /// The instruction had never been reached.
    Unreached,
    /// No guess was wrong.
    Quiet,
}

/// A place where compiled code has written its registers, and gives up the frame.
#[derive(Clone, Copy)]
pub(super) struct Exit {
    pub unit: CodeId,
    /// The function that the frame is of, which may have been inlined.
    pub code: CodeId,
    pub instruction: u16,
    /// The frame's first slot, counted from the unit's.
    pub base: u16,
    pub batch: u16,
    pub kind: ExitKind,
    pub ticks_owed: i32,
}

#[derive(Default)]
pub(super) struct State {
    stack_left: u32,
    /// Why compiled code is leaving.
    pending: Option<Stop>,
    /// Moves when compiled code that may be running must not go on.
    version: u32,
    /// The version at which the innermost run of compiled code was entered.
    entered_version: u32,
    polls: u32,
    exits: u32,
    /// The count of all ticks when the driver last polled.
    sampled_at: f64,
    /// For the stress build's guards that fail.
    pub guard_count: u32,
}

impl State {
    pub fn new(has_small_stack: bool) -> State {
        State { stack_left: STACK_BYTES >> u32::from(has_small_stack), ..State::default() }
    }

    pub fn outdate_running_code(&mut self) {
        self.version = self.version.wrapping_add(1);
    }
}

impl Context {
    /// A poll is a sample of where the time goes: that is how a loop makes its function hot.
    pub(in crate::vm) fn sample_heat(&mut self) {
        let now = self.meter.ticks_so_far();
        let spent = now - std::mem::replace(&mut self.tier.run.sampled_at, now);
        if let Some(code) = self.vm.frame.header().code {
            let heat = &self.heap[code].heat;
            heat.set(heat.get().saturating_sub(spent.min(262_144.0) as i32));
        }
    }

    /// Runs the running frame, whose code is hot, in the best way that there is.
    #[inline(never)]
    pub(in crate::vm) fn run_hot_frame(&mut self, code: CodeId) -> Stop {
        self.compile_if_due();
        let (frame, record) = (self.vm.frame, &self.heap[code]);
        let Some(profile) = self.tier.profile(record) else {
            // So no program is much the slower for the tier; and code that it has sped up earns ticks the faster.
            if self.tier.overhead * WORK_PER_OVERHEAD > self.meter.ticks_so_far()
                && !self.tier.stress.is_eager
            {
                record.heat.set(self.tier.first_heat(record.cost));
                return Stop::Next(Step::Switch);
            }
            let Context { heap, tier, .. } = self;
            let mut is_watched = false;
            heap.uncounted(&mut |heap| is_watched = tier.start_watching(heap, code, true));
            if !is_watched {
                self.heap[code].heat.set(i32::MAX);
            }
            return Stop::Next(Step::Switch);
        };
        record.heat.set(-1);
        let offset = record.compiled().instructions.offset_of(frame.header().resume);
        let Some(unit) = &profile.unit else {
            match profile.stage {
                Stage::Watched => return Stop::Next(self.watch(code)),
                Stage::Known => self.enqueue(code),
                Stage::Queued | Stage::Compiled => record.heat.set(record.cost.min(1 << 16) * 8),
            }
            return Stop::Next(self.interpret());
        };
        let flow = &profile.feedback.flow;
        // It is still entered now and then, in case it recurses.
        if flow.loops.is_empty()
            && flow.offsets.len() < LEAST_WORTH_CROSSING
            && !self.tier.stress.is_eager
        {
            record.heat.set(record.cost * 64);
        }
        let fits = self.vm.has_room(frame, unit.frame_size)
            && frame.header().depth + unit.call_depth <= self.limits.call_depth
            && self.tier.run.stack_left >= unit.stack_bytes + DRIVER_BYTES
            && !self.meter.is_nearly_spent;
        let entry = if offset <= record.skip_for_new.into() {
            Ok(0)
        } else {
            unit.entries.binary_search(&offset)
        };
        match entry {
            Ok(entry) if fits => self.enter_compiled(profile.table_index, entry as u32 + 1),
            _ if fits && self.is_worth_watching(code, offset) => Stop::Next(self.watch(code)),
            _ => Stop::Next(self.interpret()),
        }
    }

    /// The interpreter would not come back at the top of a loop.
    fn is_worth_watching(&self, code: CodeId, offset: u32) -> bool {
        self.vm.frame.header().link.flags.contains(FrameFlags::WATCHED)
            || self.tier.profile(&self.heap[code]).is_some_and(|profile| {
                let flow = &profile.feedback.flow;
                flow.is_in_loop(flow.index_of(offset))
            })
    }

    /// Runs the frame one instruction at a time, until something else may run it.
    fn watch(&mut self, code: CodeId) -> Step {
        let frame = self.vm.frame;
        let is_learning = frame.header().link.flags.contains(FrameFlags::WATCHED);
        let mut dull_steps = 0;
        loop {
            self.tier.overhead += TICKS_PER_WATCHED_STEP;
            self.tier.queue_due -= 4.0 * TICKS_PER_WATCHED_STEP;
            let cursor = frame.header().resume;
            let observation = Observation::new(self, frame, cursor);
            let Context { heap, tier, .. } = self;
            let (batch, mut index) = (tier.batches, 0);
            heap.uncounted(&mut |heap| {
                if let Some(profile) = tier.profile_mut(&heap[code]) {
                    index = profile
                        .feedback
                        .flow
                        .index_of(heap[code].compiled().instructions.offset_of(cursor));
                    let is_recent = profile.feedback.record(index, frame, &observation, batch);
                    dull_steps = if is_recent { 0 } else { dull_steps + 1 };
                }
                if let Some(callee) =
                    observation.callee().filter(|&callee| heap[callee].profile.get() == 0)
                {
                    tier.start_watching(heap, callee, false);
                }
            });
            let depth = frame.header().depth;
            let step = self.execute(cursor);
            // A native callee has given its value, and its frame is still there.
            let result = match step {
                Step::Return(value) if self.vm.frame != frame => Some(value),
                Step::Run if self.vm.frame == frame => {
                    observation.result.map(|register| frame.get(register))
                }
                _ => None,
            };
            let record = &self.heap[code];
            let Some(profile) = self.tier.profile_mut(record) else { return step };
            result
                .into_iter()
                .for_each(|result| profile.feedback.record_result(index, result, batch));
            profile.patience -= i32::from(is_learning || profile.unit.is_none());
            let mut is_done =
                profile.patience < 0 && matches!(profile.stage, Stage::Watched | Stage::Compiled);
            if is_done && !profile.is_hot {
                (profile.stage, profile.is_hot) = (Stage::Known, true);
                record.heat.set(self.tier.first_heat(record.cost) >> 2);
            } else if is_done {
                self.enqueue(code);
            }
            if self.vm.frame != frame && self.vm.frame.header().depth > depth {
                self.vm.frame.add_flags(FrameFlags::TO_DRIVER);
            }
            if !matches!(step, Step::Run)
                || self.vm.frame != frame
                || frame.header().code != Some(code)
            {
                return step;
            }
            let record = &self.heap[code];
            let offset = record.compiled().instructions.offset_of(frame.header().resume);
            let Some(profile) = self.tier.profile(record) else { return Step::Switch };
            is_done |= profile
                .unit
                .as_ref()
                .is_some_and(|unit| unit.entries.binary_search(&offset).is_ok());
            if dull_steps > MOST_DULL_STEPS && profile.stage != Stage::Watched {
                frame.remove_flags(FrameFlags::WATCHED);
                is_done = true;
            }
            if is_done {
                return Step::Switch;
            }
        }
    }

    fn enter_compiled(&mut self, table_index: u32, entry: u32) -> Stop {
        let (frame, run) = (self.vm.frame, &mut self.tier.run);
        let (Some(gate), stack) = (self.tier.gate, run.stack_left) else { unreachable!() };
        frame.remove_flags(FrameFlags::WATCHED);
        let outer_version = std::mem::replace(&mut run.entered_version, run.version);
        let outcome = gate(
            std::ptr::from_mut(self).expose_provenance(),
            table_index,
            frame.exposed_address(),
            entry,
            stack,
        );
        (self.tier.run.stack_left, self.tier.run.entered_version) = (stack, outer_version);
        self.take_outcome(frame, outcome)
    }

    /// What is to happen next, now that the function whose frame this is has given `outcome`.
    fn take_outcome(&mut self, frame: Frame, outcome: Value) -> Stop {
        let Some(signal) = outcome.as_signal() else {
            self.vm.frame = frame;
            return Stop::Next(Step::Return(outcome));
        };
        if outcome == LEAVE {
            return self.tier.run.pending.take().unwrap_or(Stop::Next(Step::Switch));
        }
        if outcome == NOT_ENTERED {
            let header = frame.header();
            frame.set_header(Header {
                code: None,
                realm: header.caller.realm(),
                resume: Cursor::NOWHERE,
                ..header
            });
            self.vm.frame = frame;
            if let Some(&ObjectData::Closure { code, .. }) =
                frame.callee().as_object().map(|callee| &self.heap[callee].data)
            {
                let heat = &self.heap[code].heat;
                heat.set(heat.get().saturating_sub(CROSSING_TICKS));
            }
            let is_constructing = header.link.flags.contains(FrameFlags::CONSTRUCTING);
            return Stop::Next(
                self.enter(self.vm.new_target.as_object().filter(|_| is_constructing)),
            );
        }
        let exit = self.tier.exits[(signal - FIRST_EXIT) as usize];
        let (frame, code) = (frame.after(exit.base.into()), &self.heap[exit.code]);
        let Some(profile) = self.tier.profile_mut(code) else { unreachable!() };
        frame.set_resume(profile.feedback.flow.cursor(code, exit.instruction.into()));
        if matches!(exit.kind, ExitKind::Guard | ExitKind::LoopEntry) {
            profile.feedback.sites[usize::from(exit.instruction)]
                .note_failure(exit.batch, exit.kind == ExitKind::LoopEntry);
        }
        self.vm.frame = frame;
        self.meter.ticks -= exit.ticks_owed;
        if exit.kind != ExitKind::Quiet {
            frame.add_flags(FrameFlags::WATCHED);
            if let Some(unit) = self.tier.profile_mut(&self.heap[exit.unit]) {
                unit.patience -= EXIT_STEPS * if exit.unit == exit.code { 1 } else { 3 };
                if unit.patience < 0 && unit.stage == Stage::Compiled {
                    self.enqueue(exit.unit);
                }
            }
        }
        // An inlined function may have no code of its own, and must be watched all the same.
        let step = self.watch(exit.code);
        // Leaving takes time and no fuel, and the jump that left may have been a loop's only safepoint.
        self.tier.run.exits = self.tier.run.exits.wrapping_add(1);
        if self.tier.run.exits.is_multiple_of(EXITS_BETWEEN_POLLS) {
            self.meter.hasten_poll();
        }
        let may_poll = matches!(step, Step::Run | Step::Switch) && self.vm.stepped.is_none();
        Stop::Next(if may_poll && self.meter.ticks < 0 { Step::Poll } else { step })
    }

    fn may_go_on_compiled(&self) -> bool {
        self.tier.run.version == self.tier.run.entered_version && !self.meter.is_nearly_spent
    }

    fn leave(&mut self, stop: Stop) -> Value {
        self.tier.run.pending = Some(stop);
        LEAVE
    }

    /// Drives what is above a compiled frame until that frame is to go on. If it may not, or the
    /// stack has no room for the driver, gives why.
    fn settle(&mut self, frame: Frame, stop: Stop, stack: u32) -> Result<(), Stop> {
        let stop = match stop {
            Stop::Next(step) if stack >= 2 * DRIVER_BYTES && self.may_go_on_compiled() => {
                self.tier.run.stack_left = stack - DRIVER_BYTES;
                self.drive_above(frame, step)
            }
            stop => stop,
        };
        match stop {
            Stop::Next(Step::Run | Step::Switch)
                if self.vm.frame == frame && self.may_go_on_compiled() =>
            {
                Ok(())
            }
            stop => Err(stop),
        }
    }

    fn execute_at(&mut self, frame: Frame, address: Cursor, stack: u32) -> Step {
        self.vm.frame = frame;
        self.tier.run.stack_left = stack.saturating_sub(DRIVER_BYTES);
        self.execute(address)
    }

    pub(super) fn execute_for_compiled(
        &mut self,
        frame: Frame,
        address: Cursor,
        stack: u32,
    ) -> Value {
        let step = self.execute_at(frame, address, stack);
        if self.vm.frame != frame {
            self.vm.frame.add_flags(FrameFlags::TO_DRIVER);
        } else if matches!(step, Step::Run) && self.may_go_on_compiled() {
            return Value::int(frame.header().resume.address().cast_signed());
        }
        match self.settle(frame, Stop::Next(step), stack) {
            Ok(()) => Value::int(frame.header().resume.address().cast_signed()),
            Err(stop) => self.leave(stop),
        }
    }

    pub(super) fn execute_last_for_compiled(
        &mut self,
        frame: Frame,
        address: Cursor,
        stack: u32,
    ) -> Value {
        let step = self.execute_at(frame, address, stack);
        self.leave(Stop::Next(step))
    }

    pub(super) fn poll_for_compiled(&mut self, frame: Frame, address: Cursor) -> Value {
        self.vm.frame = frame;
        frame.set_resume(address);
        self.compile_if_due();
        self.tier.run.polls = self.tier.run.polls.wrapping_add(1);
        if self.tier.run.polls.is_multiple_of(POLLS_BETWEEN_ENTRIES) {
            self.tier.run.outdate_running_code();
        }
        match self.poll() {
            Err(_) => self.leave(Stop::Next(Step::Throw)),
            Ok(()) if self.vm.can_pause && self.meter.slice_is_over => self.leave(Stop::Paused),
            Ok(()) if self.may_go_on_compiled() => Value::UNDEFINED,
            Ok(()) => self.leave(Stop::Next(Step::Switch)),
        }
    }

    pub(super) fn finish_call_for_compiled(
        &mut self,
        [caller, window]: [Frame; 2],
        out: Register,
        outcome: Value,
        stack: u32,
    ) -> Value {
        self.tier.run.stack_left = stack.saturating_sub(DRIVER_BYTES);
        let stop = self.take_outcome(window, outcome);
        match self.settle(caller, stop, stack) {
            Ok(()) => caller.get(out),
            Err(stop) => self.leave(stop),
        }
    }

    pub(super) fn call_native_for_compiled(&mut self, window: Frame, stack: u32) -> Value {
        let header = window.header();
        let Some(callee) = window.callee().as_object() else { unreachable!() };
        let ObjectData::Native { function, realm } = self.heap[callee].data else {
            return self.finish_call_for_compiled(
                [header.caller, window],
                header.link.out,
                NOT_ENTERED,
                stack,
            );
        };
        let (Body::Native(run) | Body::Constructor(run)) = function.body else { unreachable!() };
        window.set_header(Header { code: None, realm, ..header });
        self.vm.frame = window;
        self.tier.run.stack_left = stack.saturating_sub(DRIVER_BYTES);
        let height = self.roots.len();
        let call =
            Call { this: window.get(Register::THIS), callee, new_target: None, frame: window };
        let step = match run(self, call) {
            Ok(value) if value != Value::REQUEST => {
                self.meter.ticks -= NATIVE_CALL_COST;
                if self.meter.ticks >= 0 && self.may_go_on_compiled() {
                    self.roots.truncate(height);
                    return value;
                }
                Step::Return(value)
            }
            outcome => outcome.into(),
        };
        self.roots.truncate(height);
        match self.settle(header.caller, Stop::Next(step), stack) {
            Ok(()) => header.caller.get(header.link.out),
            Err(stop) => self.leave(stop),
        }
    }
}
