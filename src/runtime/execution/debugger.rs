//! When a debugger wants to pause. The VM asks at each statement, exception and job at which it could.

use crate::heap::{ObjectId, Value, trace_fields};
use crate::syntax::ast::Span;

/// Where the next pause is wanted, besides at breakpoints.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum NextPause {
    #[default]
    None,
    Over,
    Into,
    Out,
    Job,
    ModuleEvent,
    /// The first chance of any kind.
    Soon,
    /// The chance with this number, and no other: for a replay.
    Moment(f64),
}

pub(crate) struct Pause {
    pub reason: &'static str,
    pub statement: Option<Span>,
}

#[derive(Default)]
pub(crate) struct Debugger {
    /// Lines by URL.
    pub breakpoints: Vec<(String, Vec<u32>)>,
    pub ignores_breakpoints: bool,
    pub pauses_on_caught: bool,
    pub pauses_on_uncaught: bool,
    next_pause: NextPause,
    /// The depth of the frame that a step began in.
    step_depth: u32,
    /// That frame's coroutine, while it awaits.
    awaiting: Option<ObjectId>,
    /// Counts the chances to pause. A replay meets the same ones in the same order.
    pub moment: f64,
    /// The moments of the last two statements, the latest first.
    statement_moments: [f64; 2],
    pub pause: Option<Pause>,
    /// What is to be thrown again when the pause ends.
    pub held_exception: Option<Value>,
    /// The last exception that had its chance, so that rethrowing it is no new one.
    pub seen_exception: Option<Value>,
    /// The job at the front of the queue has had its chance.
    is_job_admitted: bool,
    /// While true, code is compiled as it would be with no debugger.
    pub is_analyzing: bool,
}

trace_fields! {
    Debugger { awaiting, held_exception, seen_exception }
    no_cells { breakpoints, ignores_breakpoints, pauses_on_caught, pauses_on_uncaught, next_pause,
        step_depth, moment, statement_moments, pause, is_job_admitted, is_analyzing }
}

impl Debugger {
    /// Counts a chance to pause, and takes it if there is a reason.
    fn consider(&mut self, reason: Option<&'static str>, statement: Option<Span>) -> bool {
        self.moment += 1.0;
        let reason = match self.next_pause {
            NextPause::Moment(moment) => (self.moment >= moment).then_some("step"),
            NextPause::Soon => Some("module"),
            _ => reason,
        };
        self.pause = reason.map(|reason| Pause { reason, statement });
        if self.pause.is_some() {
            (self.next_pause, self.awaiting) = (NextPause::None, None);
        }
        self.pause.is_some()
    }

    pub fn is_paused(&self) -> bool {
        self.pause.is_some()
    }

    /// `line` is given if the statement is the first on it.
    pub fn at_statement(
        &mut self,
        url: &str,
        line: Option<u32>,
        span: Span,
        depth: u32,
        is_debugger: bool,
    ) -> bool {
        self.statement_moments = [self.moment + 1.0, self.statement_moments[0]];
        let is_marked = |line| {
            self.breakpoints.iter().any(|(file, lines)| file == url && lines.contains(&line))
        };
        let ends_step = match self.next_pause {
            NextPause::Over => depth <= self.step_depth,
            NextPause::Out => depth < self.step_depth,
            next_pause => next_pause == NextPause::Into,
        };
        let reason = match self.ignores_breakpoints {
            false if is_debugger => Some("debugger"),
            false if line.is_some_and(is_marked) => Some("breakpoint"),
            _ => (ends_step && self.awaiting.is_none()).then_some("step"),
        };
        self.consider(reason, Some(span))
    }

    pub fn at_exception(&mut self, exception: Value, is_caught: bool) -> bool {
        if self.seen_exception.replace(exception) == Some(exception) {
            return false;
        }
        let is_wanted = if is_caught { self.pauses_on_caught } else { self.pauses_on_uncaught };
        let pauses = self.consider(is_wanted.then_some("exception"), None);
        self.held_exception = pauses.then_some(exception);
        pauses
    }

    /// `is_visible` is false for the engine's own bookkeeping.
    pub fn before_job(&mut self, is_visible: bool) -> bool {
        if std::mem::take(&mut self.is_job_admitted) {
            return false;
        }
        // The frame that a step began in is gone, so the step ends wherever code next runs.
        if matches!(self.next_pause, NextPause::Over | NextPause::Out) && self.awaiting.is_none() {
            self.next_pause = NextPause::Into;
        }
        self.is_job_admitted =
            self.consider((self.next_pause == NextPause::Job && is_visible).then_some("job"), None);
        self.is_job_admitted
    }

    pub fn note_await(&mut self, coroutine: Option<ObjectId>, depth: u32) {
        if matches!(self.next_pause, NextPause::Over | NextPause::Into | NextPause::Out)
            && depth == self.step_depth
            && self.awaiting.is_none()
        {
            self.awaiting = coroutine;
        }
    }

    pub fn note_resumption(&mut self, coroutine: ObjectId, depth: u32) {
        if self.awaiting == Some(coroutine) {
            (self.awaiting, self.step_depth) = (None, depth);
        }
    }

    pub fn note_module_event(&mut self) {
        if self.next_pause == NextPause::ModuleEvent {
            self.next_pause = NextPause::Soon;
        }
    }

    pub fn take_held_exception(&mut self) -> Option<Value> {
        self.held_exception.take()
    }

    /// The moment of the last statement before this moment.
    pub fn previous_statement(&self) -> f64 {
        let [latest, earlier] = self.statement_moments;
        if latest == self.moment { earlier } else { latest }
    }

    /// Ends the pause, if there is one, and says where the next is wanted. `depth` is the stack's.
    pub fn resume(&mut self, next_pause: NextPause, depth: u32) {
        let was_in_frame = self.pause.take().is_some() && depth > 0;
        let needs_frame = matches!(next_pause, NextPause::Over | NextPause::Out);
        self.next_pause = if needs_frame && !was_in_frame { NextPause::Into } else { next_pause };
        self.step_depth = if was_in_frame { depth } else { u32::MAX };
        self.awaiting = None;
    }
}
