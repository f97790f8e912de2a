//! An agent: its heap, its stack of execution contexts, its job queue and its roots.

use crate::heap::{HashSeed, Heap, ObjectId, Trace, Tracer, Value};
use crate::host::Host;
use crate::runtime::{Debugger, Job, Limits, Meter, RealmId, Termination};
use crate::vm::{Machine, Tier};
use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::rc::Rc;

/// State that one part of the engine keeps for a whole agent, such as the symbol registry.
trait AgentState: Any + Trace {}

impl<T: Any + Trace> AgentState for T {}

pub(crate) struct Context {
    pub vm: Machine,
    pub meter: Meter,
    pub heap: Heap,
    pub tier: Tier,
    pub roots: Vec<Value>,
    pub host: Rc<dyn Host>,
    pub limits: Limits,
    /// What the [`crate::runtime::Throw`] in flight carries, unless it is a termination.
    pub(in crate::runtime) exception: Value,
    pub(in crate::runtime) termination: Option<Termination>,
    pub(in crate::runtime) jobs: VecDeque<Job>,
    /// \[\[KeptAlive]]
    pub(in crate::runtime) kept_alive: hashbrown::HashMap<u64, Value>,
    /// Makes the job for an object whose `clear_dead` asked for cleanup.
    pub cleanup_job: Option<fn(&mut Context, ObjectId) -> Option<Job>>,
    pub debugger: Option<Box<Debugger>>,
    states: Vec<(TypeId, Box<dyn AgentState>)>,
}

impl Context {
    pub fn new(host: Rc<dyn Host>, limits: Limits) -> Box<Context> {
        Box::new(Context {
            heap: Heap::new(HashSeed(host.random_seed())),
            vm: Machine::new(limits.call_depth),
            meter: Meter::new(),
            tier: Tier::default(),
            roots: Vec::new(),
            host,
            limits,
            exception: Value::UNDEFINED,
            termination: None,
            jobs: VecDeque::new(),
            kept_alive: hashbrown::HashMap::new(),
            cleanup_job: None,
            debugger: None,
            states: Vec::new(),
        })
    }

    /// Keeps a value alive until the current native function, scope or loop turn ends.
    #[inline]
    pub fn root<T: Copy + Into<Value>>(&mut self, value: T) -> T {
        self.push_root(value.into());
        value
    }

    #[inline(never)]
    fn push_root(&mut self, value: Value) {
        if value.is_cell() {
            self.roots.push(value);
        }
    }

    /// Drops the roots that `body` makes, so its result must not be a new heap value.
    #[inline]
    pub fn scoped<T>(&mut self, body: impl FnOnce(&mut Context) -> T) -> T {
        let height = self.roots.len();
        let result = body(self);
        self.roots.truncate(height);
        result
    }

    /// The agent's one `T`, made on first use. What it holds stays alive.
    pub fn agent_state<T: Any + Trace + Default>(&mut self) -> &mut T {
        let found = self.states.iter().position(|state| state.0 == TypeId::of::<T>());
        let position = found.unwrap_or_else(|| {
            self.states.push((TypeId::of::<T>(), Box::new(T::default())));
            self.states.len() - 1
        });
        match (&mut *self.states[position].1 as &mut dyn Any).downcast_mut() {
            Some(state) => state,
            None => unreachable!(),
        }
    }

    /// The current Realm Record.
    #[inline]
    pub fn realm(&self) -> RealmId {
        self.vm.frame.realm()
    }

    /// With `trim`, spare memory is given back too.
    pub fn collect_garbage(&mut self, trim: bool) {
        self.vm.clear_dead_registers(&self.heap);
        let Context {
            heap,
            vm,
            tier,
            roots,
            host,
            exception,
            jobs,
            kept_alive,
            states,
            debugger,
            meter: _,
            limits: _,
            termination,
            cleanup_job: _,
        } = self;
        crate::heap::no_cells(termination);
        let trace_roots = |tracer: &mut Tracer| {
            vm.trace(tracer);
            roots.trace(tracer);
            exception.trace(tracer);
            jobs.trace(tracer);
            kept_alive.trace(tracer);
            states.iter().for_each(|state| state.1.trace(tracer));
            debugger.trace(tracer);
            host.trace(tracer);
        };
        heap.collect(&trace_roots, tier, trim);
    }
}
