//! Work is counted in ticks: one for each byte of bytecode, roughly. A countdown of ticks leads to
//! a poll, which does everything slow: the clock, the accounts, the collector.

use crate::runtime::{Budget, Completion, Context, Limit, Termination, Throw};
use std::rc::Rc;

/// One unit of fuel is about a turn of a short loop.
pub(crate) const TICKS_PER_FUEL: i32 = 64;
const TICKS_PER_POLL: i32 = 1 << 18;

pub(crate) struct Meter {
    /// Counts down to the next poll.
    pub ticks: i32,
    granted: i32,
    budget: Rc<Budget>,
    /// When time was last charged; `None` while the host has control.
    clock: Option<f64>,
    /// When a run that can pause should.
    pub slice_end: f64,
    pub slice_is_over: bool,
    /// Compiled code pays in lumps, so the last of the fuel is spent in the interpreter.
    pub is_nearly_spent: bool,
    /// See [`Context::free_of_fuel`].
    is_free: bool,
    pub(super) native_stack: u32,
    pub total_ticks: f64,
    pub total_milliseconds: f64,
    /// Collect at every nth safepoint; zero for never. It finds values that are not rooted.
    pub(super) stress_period: u32,
    pub(super) stress_count: u32,
}

impl Meter {
    pub(in crate::runtime) fn new() -> Meter {
        Meter {
            ticks: 0,
            granted: 0,
            budget: Budget::unlimited(),
            clock: None,
            slice_end: f64::INFINITY,
            slice_is_over: false,
            is_nearly_spent: false,
            is_free: false,
            native_stack: super::native_stack::UNITS,
            total_ticks: 0.0,
            total_milliseconds: 0.0,
            stress_period: 0,
            stress_count: 0,
        }
    }

    pub fn set_collector_stress(&mut self, period: u32) {
        self.stress_period = period;
    }

    /// Pays for work that cannot stop at a poll. The next safepoint makes up for it.
    pub fn owe(&mut self, ticks: usize) {
        let counted = ticks.min(self.ticks.max(-1).saturating_add(1) as usize);
        self.ticks -= counted as i32;
        if counted < ticks {
            self.spend((ticks - counted) as f64);
        }
    }

    /// The running job pauses at its next chance.
    pub fn end_slice(&mut self) {
        self.slice_end = f64::NEG_INFINITY;
    }

    pub fn ticks_so_far(&self) -> f64 {
        self.total_ticks + f64::from(self.granted) - f64::from(self.ticks)
    }

    pub fn hasten_poll(&mut self) {
        self.granted -= self.ticks.max(0) + 1;
        self.ticks -= self.ticks.max(0) + 1;
    }

    fn spend(&mut self, ticks: f64) {
        if self.is_free {
            return;
        }
        self.total_ticks += ticks;
        self.budget.chain().for_each(|budget| budget.ticks.set(budget.ticks.get() - ticks));
    }

    /// Only a poll starts a new countdown: otherwise many short calls would never come to one, and
    /// collections would depend on where slices end.
    fn grant(&mut self, countdown: i32) {
        let is_urgent = self.stress_period > 0 || self.budget.ended().is_some();
        let left =
            self.budget.chain().fold(f64::INFINITY, |left, budget| left.min(budget.ticks.get()));
        self.is_nearly_spent = left < f64::from(2 * TICKS_PER_POLL);
        let allowed = if is_urgent { 0.0 } else { left.max(0.0) };
        self.granted = allowed.min(f64::from(countdown)) as i32;
        self.ticks = self.granted;
    }
}

impl Context {
    pub fn budget(&self) -> &Rc<Budget> {
        &self.meter.budget
    }

    /// Charges what has been used since the last time to the current budget.
    fn settle_accounts(&mut self) {
        let meter = &mut self.meter;
        meter.spend(f64::from(meter.granted) - f64::from(meter.ticks));
        meter.grant(meter.ticks);
        if let Some(then) = meter.clock {
            let now = self.host.monotonic_time();
            meter.clock = Some(now);
            meter.total_milliseconds += now - then;
            for budget in meter.budget.chain() {
                budget.milliseconds.set(budget.milliseconds.get() - (now - then));
            }
            meter.slice_is_over = now >= meter.slice_end;
        }
    }

    /// Returns the budget that was current.
    pub fn switch_budget(&mut self, budget: Rc<Budget>) -> Rc<Budget> {
        if Rc::ptr_eq(&budget, &self.meter.budget) {
            return budget;
        }
        self.settle_accounts();
        let previous = std::mem::replace(&mut self.meter.budget, budget);
        self.meter.grant(self.meter.ticks);
        previous
    }

    /// Starts or stops charging time, and says whether it was being charged.
    pub fn set_clock_running(&mut self, running: bool) -> bool {
        let was_running = self.meter.clock.is_some();
        self.settle_accounts();
        if running != was_running {
            self.meter.clock = running.then(|| self.host.monotonic_time());
        }
        was_running
    }

    /// Checks every limit now. The host calls it after a hook that may have ended the budget.
    #[inline(never)]
    pub fn poll(&mut self) -> Completion<()> {
        self.check_budget()?;
        self.make_room(0)
    }

    /// Follows a hook in the middle of guest code: the embedder may have ended the call, or used up the slice.
    pub fn check_limits_after_host(&mut self) -> Completion<()> {
        self.meter.hasten_poll();
        if self.budget().ended().is_some() { self.poll() } else { Ok(()) }
    }

    /// For work that cannot reach the context: tells whether the next poll would find the time up.
    pub fn lateness(&self) -> Box<dyn Fn() -> bool> {
        let times = self.meter.budget.chain().map(|budget| budget.milliseconds.get());
        let deadline =
            self.meter.clock.unwrap_or(f64::INFINITY) + times.fold(f64::INFINITY, f64::min);
        let host = self.host.clone();
        Box::new(move || host.monotonic_time() > deadline)
    }

    /// For work that holds unrooted cells. Garbage may be most of what is held, so it has some slack.
    pub fn poll_without_collecting(&mut self) -> Completion<()> {
        if self.heap.held_bytes() / 3 > self.limits.memory_bytes / 2 {
            return Err(self.terminate(Limit::Memory));
        }
        self.check_budget()
    }

    fn check_budget(&mut self) -> Completion<()> {
        self.settle_accounts();
        self.meter.grant(TICKS_PER_POLL);
        for budget in self.meter.budget.chain() {
            if budget.ticks.get() < 0.0 {
                budget.end(Limit::Fuel);
            } else if budget.milliseconds.get() < 0.0 {
                budget.end(Limit::Cpu);
            }
        }
        match self.meter.budget.ended() {
            Some(limit) => Err(self.terminate(limit)),
            None => Ok(()),
        }
    }

    #[cold]
    pub fn terminate(&mut self, limit: Limit) -> Throw {
        self.meter.budget.end(limit);
        self.settle_accounts();
        if self.termination.is_none() {
            self.termination = Some(Termination { limit, stack: self.stack_trace() });
        }
        Throw::in_flight()
    }

    #[inline(always)]
    fn spend_ticks(&mut self, ticks: u64) -> Completion<()> {
        if ticks > TICKS_PER_POLL as u64 {
            self.meter.spend(ticks as f64);
            return self.poll();
        }
        self.meter.ticks -= ticks as i32;
        if self.meter.ticks < 0 { self.poll() } else { Ok(()) }
    }

    /// Pays for `steps` steps of native work, each about a property access.
    pub fn charge(&mut self, steps: usize) -> Completion<()> {
        self.spend_ticks(steps as u64 * TICKS_PER_FUEL as u64)
    }

    /// Pays for copying, scanning or comparing this many bytes or code units in a tight loop.
    pub fn charge_bytes(&mut self, bytes: usize) -> Completion<()> {
        self.spend_ticks(bytes as u64)
    }

    /// For work of bounded size that a cache would have saved. It takes time, and no fuel.
    pub fn free_of_fuel<T>(
        &mut self,
        body: &mut dyn FnMut(&mut Context) -> Completion<T>,
    ) -> Completion<T> {
        self.settle_accounts();
        let countdown = self.meter.ticks;
        let was_free = std::mem::replace(&mut self.meter.is_free, true);
        (self.meter.granted, self.meter.ticks) = (TICKS_PER_POLL, TICKS_PER_POLL);
        let result = body(self);
        self.settle_accounts();
        self.meter.is_free = was_free;
        (self.meter.granted, self.meter.ticks) = (countdown, countdown);
        if self.meter.slice_is_over
            || self.budget().chain().any(|budget| budget.milliseconds.get() < 0.0)
        {
            self.meter.hasten_poll();
        }
        result
    }
}
