//! What a sandbox and each of its calls may spend.

use crate::runtime::TICKS_PER_FUEL;
use std::cell::Cell;
use std::rc::Rc;

const LONGEST_BUDGET_CHAIN: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub memory_bytes: usize,
    pub call_depth: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { memory_bytes: 256 << 20, call_depth: 10_000 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Limit {
    Cpu,
    Fuel,
    Memory,
    /// The host has called [`Budget::end`].
    Cancelled,
}

/// Why guest code was stopped, and where.
pub(crate) struct Termination {
    pub limit: Limit,
    pub stack: crate::vm::StackTrace,
}

/// What one call from the host may still spend, with everything that it starts.
pub(crate) struct Budget {
    /// The host's name for the call.
    pub call: u32,
    pub(super) milliseconds: Cell<f64>,
    pub(super) ticks: Cell<f64>,
    ended: Cell<Option<Limit>>,
    /// Also pays for all that this one does, and ends it by ending.
    outer: Option<Rc<Budget>>,
    /// The host sets this until it has the call's result. Meanwhile the call pays for its own promise
    /// reactions, and they end with it. Afterwards they are listeners, and whoever sets one off pays.
    pub is_awaited: Cell<bool>,
    /// For the host: how much the call has written to the console, and whether its end is known.
    pub output_bytes: Cell<usize>,
    pub is_end_reported: Cell<bool>,
}

impl Budget {
    pub fn new(call: u32, milliseconds: f64, fuel: f64) -> Rc<Budget> {
        Budget::within(None, call, milliseconds, fuel)
    }

    /// For a call that a host function makes back into the guest.
    pub fn within(
        outer: Option<Rc<Budget>>,
        call: u32,
        milliseconds: f64,
        fuel: f64,
    ) -> Rc<Budget> {
        // Calls can start one another without end, so a long chain leaves out its last link.
        let outer = outer.and_then(|outer| {
            let is_long = outer.chain().count() > LONGEST_BUDGET_CHAIN;
            if is_long { outer.outer.clone() } else { Some(outer) }
        });
        let ticks = Cell::new(fuel * f64::from(TICKS_PER_FUEL));
        Rc::new(Budget {
            call,
            milliseconds: Cell::new(milliseconds),
            ticks,
            ended: Cell::new(None),
            outer,
            is_awaited: Cell::new(false),
            output_bytes: Cell::new(0),
            is_end_reported: Cell::new(false),
        })
    }

    pub fn unlimited() -> Rc<Budget> {
        Budget::new(0, f64::INFINITY, f64::INFINITY)
    }

    /// Code that runs on this budget is terminated at its next poll, and its jobs are dropped.
    pub fn end(&self, limit: Limit) {
        self.ended.set(self.ended.get().or(Some(limit)));
    }

    pub fn ended(&self) -> Option<Limit> {
        self.chain().find_map(|budget| budget.ended.get())
    }

    /// This budget, and those that it is within.
    pub fn chain(&self) -> impl Iterator<Item = &Budget> {
        std::iter::successors(Some(self), |budget| budget.outer.as_deref())
    }
}
