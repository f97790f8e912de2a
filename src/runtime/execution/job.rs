//! Jobs and their queue. A job may pause, but no other starts until it has run to completion.

use crate::bytecode::CodeId;
use crate::heap::{Trace, Tracer, Value};
use crate::runtime::{Budget, Completion, Context, Continuation, RealmId};
use crate::vm::Progress;
use std::rc::Rc;

pub(crate) struct Job {
    pub run: Continuation,
    pub state: [Value; 2],
    /// What `run` gets as its outcome; thrown, if `is_throw`.
    pub value: Value,
    pub is_throw: bool,
    pub thrown_at: Option<crate::runtime::CodeSite>,
    pub realm: RealmId,
    pub budget: Rc<Budget>,
    pub kind: JobKind,
    /// For the debugger: the code and source position that made the job.
    pub site: Option<(CodeId, u32)>,
}

/// What the debugger calls a job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JobKind {
    PromiseReaction,
    PromiseThenable,
    Microtask,
    Timer,
    Module,
    Host,
}

impl Trace for Job {
    fn trace(&self, tracer: &mut Tracer) {
        let Job { state, value, realm, site, thrown_at, run: _, is_throw: _, budget: _, kind: _ } =
            self;
        state.trace(tracer);
        (*value, *realm, [*site, *thrown_at]).trace(tracer);
    }
}

impl Job {
    pub fn of_kind(self, kind: JobKind) -> Job {
        Job { kind, ..self }
    }
}

/// Why [`Context::run_jobs`] came back.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Status {
    /// No job is left.
    Idle,
    /// The slice is over.
    Paused,
    /// The running job has parked, and waits for something outside this agent; or the debugger has paused.
    Parked,
}

impl Context {
    /// A job in the current realm, on the current budget.
    pub fn new_job(&self, run: Continuation, state: [Value; 2], value: Value) -> Job {
        Job {
            run,
            state,
            value,
            is_throw: false,
            thrown_at: None,
            realm: self.realm(),
            budget: self.budget().clone(),
            kind: JobKind::Host,
            site: self.debugger.as_ref().and_then(|_| self.running_site()),
        }
    }

    /// HostEnqueuePromiseJob and HostEnqueueGenericJob: both kinds share one queue, and run in
    /// order.
    /// <https://tc39.es/ecma262/#sec-hostenqueuepromisejob>
    pub fn enqueue_job(&mut self, job: Job) {
        self.jobs.push_back(job);
    }

    /// Whether a job is queued, or has started and not finished.
    pub fn has_jobs(&self) -> bool {
        !self.jobs.is_empty() || self.vm.has_paused_job() || !self.heap.awaiting_cleanup.is_empty()
    }

    /// Runs jobs until none is left or the host's monotonic clock reaches `slice_end`.
    pub fn run_jobs(&mut self, slice_end: f64) -> Status {
        self.run_slice(slice_end, true)
    }

    /// Lets a paused job finish, and starts no other.
    pub fn finish_paused_job(&mut self) -> Status {
        self.run_slice(f64::INFINITY, false)
    }

    fn run_slice(&mut self, slice_end: f64, starts_jobs: bool) -> Status {
        self.meter.slice_end = slice_end;
        self.meter.slice_is_over = false;
        let was_running = self.set_clock_running(true);
        let status = loop {
            let height = self.roots.len();
            let progress = if self.vm.has_paused_job() {
                self.resume_job()
            } else if self.meter.slice_is_over && !self.jobs.is_empty() {
                break Status::Paused;
            } else if starts_jobs && self.pauses_before_job() {
                break Status::Parked;
            } else if let Some(job) = starts_jobs.then(|| self.next_job()).flatten() {
                self.start_job(job)
            } else {
                break Status::Idle;
            };
            match progress {
                Progress::Paused => break Status::Paused,
                Progress::Parked => break Status::Parked,
                Progress::Finished => self.roots.truncate(height),
            }
        };
        self.meter.slice_end = f64::INFINITY;
        self.set_clock_running(was_running);
        status
    }

    pub fn queued_jobs(&self) -> &std::collections::VecDeque<Job> {
        &self.jobs
    }

    /// The function that a job will call or resume. The engine's own bookkeeping has none.
    pub fn function_of_job(&self, job: &Job) -> Option<Value> {
        let called = match job.kind {
            JobKind::PromiseReaction | JobKind::PromiseThenable => Some(job.state[1]),
            JobKind::Microtask | JobKind::Timer => Some(job.state[0]),
            JobKind::Module | JobKind::Host => None,
        };
        self.awaiting_function(job.state[0]).or(called.filter(|&called| self.is_callable(called)))
    }

    fn pauses_before_job(&mut self) -> bool {
        let Some(job) = self.jobs.front().filter(|_| self.debugger.is_some()) else { return false };
        let is_visible =
            self.function_of_job(job).is_some() || job.kind == JobKind::PromiseReaction;
        self.debugger.as_mut().is_some_and(|debugger| debugger.before_job(is_visible))
    }

    fn next_job(&mut self) -> Option<Job> {
        while let Some(job) = self.jobs.pop_front() {
            if job.budget.ended().is_none() {
                return Some(job);
            }
        }
        self.clear_kept_objects();
        self.next_cleanup_job()
    }

    /// HostEnqueueFinalizationRegistryCleanupJob: the collector lists the registries, and their
    /// jobs are made here, once no other is left.
    /// <https://tc39.es/ecma262/#sec-host-cleanup-finalization-registry>
    fn next_cleanup_job(&mut self) -> Option<Job> {
        loop {
            let registry = self.heap.awaiting_cleanup.pop()?;
            if let Some(job) = self.cleanup_job.and_then(|make_job| make_job(self, registry)) {
                return Some(job);
            }
        }
    }

    /// Runs a job at once, above whatever is running, and never pauses. Its outcome, a termination
    /// included, is the caller's to handle.
    pub fn run_job_now(&mut self, job: Job) -> Completion<Value> {
        let outer_budget = self.switch_budget(job.budget.clone());
        let was_running = self.set_clock_running(true);
        let outcome = self.run_nested_job(&job);
        self.set_clock_running(was_running);
        self.switch_budget(outer_budget);
        outcome
    }

    /// <https://tc39.es/ecma262/#sec-addtokeptobjects>
    pub fn add_to_kept_objects(&mut self, value: Value) {
        self.kept_alive.insert(value.bits(), value);
    }

    /// <https://tc39.es/ecma262/#sec-clear-kept-objects>
    pub fn clear_kept_objects(&mut self) {
        self.kept_alive = hashbrown::HashMap::new();
    }
}
