//! Promise objects, their abstract operations and their jobs.

use crate::heap::{InternalSlots, ObjectId, Value, names, trace_fields};
use crate::runtime::{
    Budget, CodeSite, Completion, Context, Continuation, Intrinsic, Job, JobKind, List,
    NativeFunction,
};
use crate::vm::Call;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PromiseState {
    Pending,
    Fulfilled,
    Rejected,
}

/// Both PromiseReaction Records of one `then`.
struct Reaction {
    kind: JobKind,
    run: Continuation,
    /// Of the code that called `then`. See [`Budget::is_awaited`].
    budget: Rc<Budget>,
    state: Value,
    /// For fulfilment and for rejection; the one that applies is the second state of `run`.
    handlers: [Value; 2],
}

trace_fields!(Reaction { state, handlers } no_cells { kind, run, budget });

pub(crate) struct PromiseData {
    pub state: PromiseState,
    pub result: Value,
    pub is_handled: bool,
    /// Where its reason was thrown. Until then, for a promise that no guest code may be running to
    /// reject, the code that asked for it.
    pub site: Option<CodeSite>,
    /// Most promises have one reaction, which then needs no vector.
    first_reaction: Option<Reaction>,
    later_reactions: Vec<Reaction>,
}

trace_fields! {
    PromiseData { result, site, first_reaction, later_reactions }
    no_cells { state, is_handled }
}
impl InternalSlots for PromiseData {}

/// A PromiseCapability Record, as one value. For `%Promise%` it is the promise itself, with no
/// functions made, and must be settled at most once; otherwise it is a list of the three fields.
#[derive(Clone, Copy)]
pub(crate) struct Capability(pub ObjectId);

static RESOLVE: NativeFunction = NativeFunction::new("", 1, |cx, call| {
    if let Some(promise) = take_unresolved(cx, call) {
        cx.resolve_promise(promise, call.arg(0))?;
    }
    Ok(Value::UNDEFINED)
});

static REJECT: NativeFunction = NativeFunction::new("", 1, |cx, call| {
    if let Some(promise) = take_unresolved(cx, call) {
        cx.reject_promise(promise, call.arg(0))?;
    }
    Ok(Value::UNDEFINED)
});

/// Each resolving function captures the promise and its twin; the first call empties both.
fn take_unresolved(cx: &mut Context, call: Call) -> Option<ObjectId> {
    let [promise, twin] = cx.captures(call.callee);
    cx.set_capture(call.callee, 0, Value::UNDEFINED);
    cx.set_capture(twin.as_object()?, 0, Value::UNDEFINED);
    promise.as_object()
}

static CAPABILITY_EXECUTOR: NativeFunction = NativeFunction::new("", 2, |cx, call| {
    if cx.captures(call.callee) != [Value::UNDEFINED; 2] {
        return Err(
            cx.type_error("Promise executor has already been invoked with non-undefined arguments")
        );
    }
    cx.set_capture(call.callee, 0, call.arg(0));
    cx.set_capture(call.callee, 1, call.arg(1));
    Ok(Value::UNDEFINED)
});

/// <https://tc39.es/ecma262/#sec-newpromisereactionjob>
///
/// This host attaches nothing to a callback, so HostMakeJobCallback keeps the handler as it is, and
/// HostCallJobCallback is the plain call here.
fn reaction_job(
    cx: &mut Context,
    state: [Value; 2],
    argument: Completion<Value>,
) -> Completion<Value> {
    let handler = state[1];
    if handler.is_undefined() {
        return settle_derived(cx, state, argument);
    }
    if argument.is_err() && cx.guest_code_of(handler).is_some() {
        cx.vm.last_throw = None;
    }
    let argument = argument.or_else(|throw| cx.catch(throw))?;
    cx.call_then(handler, Value::UNDEFINED, &[argument], settle_derived, state)
}

fn settle_derived(
    cx: &mut Context,
    [capability, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    match capability.as_object() {
        Some(capability) => {
            cx.settle_capability(Capability(capability), outcome).map(|_| Value::UNDEFINED)
        }
        None => outcome,
    }
}

/// <https://tc39.es/ecma262/#sec-newpromiseresolvethenablejob>
fn resolve_thenable_job(
    cx: &mut Context,
    [promise, then]: [Value; 2],
    thenable: Completion<Value>,
) -> Completion<Value> {
    let promise = cx.require_object(promise)?;
    let functions = cx.create_resolving_functions(promise);
    let reject_if_thrown: Continuation = |cx, [_, reject], outcome| match cx.attempt(outcome)? {
        Ok(_) => Ok(Value::UNDEFINED),
        Err(reason) => cx.tail_call(reject, Value::UNDEFINED, &[reason]),
    };
    cx.call_then(then, thenable?, &functions, reject_if_thrown, functions)
}

impl Context {
    /// A pending promise; with no prototype given, of `%Promise%`.
    pub fn new_promise(&mut self, prototype: Option<ObjectId>) -> ObjectId {
        let prototype = prototype.unwrap_or_else(|| self.intrinsic(Intrinsic::PromisePrototype));
        let data = PromiseData {
            state: PromiseState::Pending,
            result: Value::UNDEFINED,
            is_handled: false,
            site: None,
            first_reaction: None,
            later_reactions: Vec::new(),
        };
        self.new_with_slots(Some(prototype), data)
    }

    /// <https://tc39.es/ecma262/#sec-createresolvingfunctions>: resolve, then reject.
    pub fn create_resolving_functions(&mut self, promise: ObjectId) -> [Value; 2] {
        let resolve = self.new_native_closure(&RESOLVE, [promise.into(), Value::UNDEFINED]);
        let reject = self.new_native_closure(&REJECT, [promise.into(), resolve.into()]);
        self.set_capture(resolve, 1, reject.into());
        [resolve.into(), reject.into()]
    }

    /// What the first call of a resolve function does. Only a termination makes it fail.
    pub fn resolve_promise(&mut self, promise: ObjectId, resolution: Value) -> Completion<()> {
        let then = match resolution.as_object() {
            None => Ok(Value::UNDEFINED),
            Some(object) if object == promise => {
                Err(self.type_error("Chaining cycle detected for promise"))
            }
            Some(object) => self.get_cached(object, names::THEN),
        };
        match self.attempt(then)? {
            Err(reason) => self.reject_promise(promise, reason),
            Ok(then) if !self.is_callable(then) => self.fulfill_promise(promise, resolution),
            Ok(then) => {
                let job = self.new_job(resolve_thenable_job, [promise.into(), then], resolution);
                self.enqueue_job(job.of_kind(JobKind::PromiseThenable));
                Ok(())
            }
        }
    }

    /// <https://tc39.es/ecma262/#sec-fulfillpromise>
    pub fn fulfill_promise(&mut self, promise: ObjectId, value: Value) -> Completion<()> {
        self.trigger_promise_reactions(promise, PromiseState::Fulfilled, value)
    }

    /// <https://tc39.es/ecma262/#sec-rejectpromise>
    pub fn reject_promise(&mut self, promise: ObjectId, reason: Value) -> Completion<()> {
        if self
            .slots::<PromiseData>(promise)
            .is_some_and(|data| data.state == PromiseState::Pending)
        {
            self.note_rejection_site(promise, reason);
        }
        self.trigger_promise_reactions(promise, PromiseState::Rejected, reason)
    }

    fn trigger_promise_reactions(
        &mut self,
        promise: ObjectId,
        state: PromiseState,
        result: Value,
    ) -> Completion<()> {
        let data = self.slots_mut::<PromiseData>(promise);
        let Some(data) = data.filter(|data| data.state == PromiseState::Pending) else {
            return Ok(());
        };
        (data.state, data.result) = (state, result);
        let (first, later) =
            (data.first_reaction.take(), std::mem::take(&mut data.later_reactions));
        let (is_handled, count, site) = (data.is_handled, later.len(), data.site);
        for reaction in first.into_iter().chain(later) {
            self.enqueue_reaction(reaction, state, result, site);
        }
        if state == PromiseState::Rejected && !is_handled {
            self.host.clone().promise_rejection_tracker(self, promise, false);
        }
        self.charge(count)
    }

    fn enqueue_reaction(
        &mut self,
        reaction: Reaction,
        state: PromiseState,
        result: Value,
        thrown_at: Option<CodeSite>,
    ) {
        let is_throw = state == PromiseState::Rejected;
        let state = [reaction.state, reaction.handlers[usize::from(is_throw)]];
        let budget =
            if reaction.budget.is_awaited.get() { reaction.budget } else { self.budget().clone() };
        self.enqueue_job(Job {
            kind: reaction.kind,
            site: self.debugger.as_ref().and_then(|_| self.running_site()),
            run: reaction.run,
            state,
            value: result,
            is_throw,
            thrown_at,
            realm: self.realm(),
            budget,
        });
    }

    fn add_reaction(&mut self, promise: ObjectId, reaction: Reaction) {
        let Some(data) = self.slots_mut::<PromiseData>(promise) else { return };
        let was_handled = std::mem::replace(&mut data.is_handled, true);
        let site = data.site;
        match (data.state, data.result) {
            (PromiseState::Pending, _) if data.first_reaction.is_none() => {
                data.first_reaction = Some(reaction)
            }
            (PromiseState::Pending, _) => data.later_reactions.push(reaction),
            (state, result) => {
                if state == PromiseState::Rejected && !was_handled {
                    self.host.clone().promise_rejection_tracker(self, promise, true);
                }
                self.enqueue_reaction(reaction, state, result, site);
            }
        }
    }

    /// <https://tc39.es/ecma262/#sec-performpromisethen>
    pub fn perform_promise_then(
        &mut self,
        promise: ObjectId,
        handlers: [Value; 2],
        capability: Option<Capability>,
    ) {
        let handlers = handlers
            .map(|handler| if self.is_callable(handler) { handler } else { Value::UNDEFINED });
        let state = capability.map(|capability| capability.0).into();
        // In `then(JSON.parse)`, no guest code is running when the handler throws.
        if let Some(derived) = capability.filter(|_| self.native_function(handlers[0]).is_some()) {
            self.note_promise_origin(derived.0);
        }
        self.add_reaction(
            promise,
            Reaction {
                kind: JobKind::PromiseReaction,
                run: reaction_job,
                budget: self.budget().clone(),
                state,
                handlers,
            },
        );
    }

    /// PerformPromiseThen with native code as both handlers: it runs as a job, with the outcome.
    pub fn when_settled(&mut self, promise: ObjectId, run: Continuation, state: [Value; 2]) {
        self.add_reaction(
            promise,
            Reaction {
                kind: JobKind::Host,
                run,
                budget: self.budget().clone(),
                state: state[0],
                handlers: [state[1]; 2],
            },
        );
    }

    /// The part of Await that is not suspension: `run` gets what `value` settles to.
    pub fn when_resolved(
        &mut self,
        value: Value,
        run: Continuation,
        state: [Value; 2],
    ) -> Completion<()> {
        if !value.is_object() {
            self.enqueue_job(self.new_job(run, state, value));
            return Ok(());
        }
        let constructor = self.intrinsic(Intrinsic::Promise);
        let promise = self.promise_resolve(constructor, value)?;
        self.when_settled(promise, run, state);
        Ok(())
    }

    /// What a rejection of a pending promise would reach next, if only one thing follows it: another
    /// promise, or the state of the native code that waits for it.
    pub fn sole_follower(&self, promise: Value) -> Option<Value> {
        let data = self.slots::<PromiseData>(promise)?;
        let reaction = data.first_reaction.as_ref().filter(|_| data.later_reactions.is_empty())?;
        let on_rejection = reaction.handlers[1];
        if self.native_function(on_rejection).is_some_and(|native| std::ptr::eq(native, &REJECT)) {
            return Some(self.heap.slot(on_rejection.as_object()?, 0));
        }
        Some(reaction.state)
    }

    /// <https://tc39.es/ecma262/#sec-promise-resolve>
    pub fn promise_resolve(&mut self, constructor: ObjectId, value: Value) -> Completion<ObjectId> {
        if let Some(promise) =
            value.as_object().filter(|_| self.slots::<PromiseData>(value).is_some())
            && self.get_cached(promise, names::CONSTRUCTOR)? == constructor.into()
        {
            return Ok(promise);
        }
        let capability = self.new_promise_capability(constructor.into())?;
        self.settle_capability(capability, Ok(value))
    }

    /// <https://tc39.es/ecma262/#sec-newpromisecapability>
    pub fn new_promise_capability(&mut self, constructor: Value) -> Completion<Capability> {
        let constructor = self.require_constructor(constructor)?;
        if Some(constructor) == self.existing_intrinsic(Intrinsic::Promise) {
            return Ok(Capability(self.new_promise(None)));
        }
        let executor = self.new_native_closure(&CAPABILITY_EXECUTOR, [Value::UNDEFINED; 2]);
        let promise = self.construct(constructor, &[executor.into()], constructor)?;
        let [resolve, reject] = self.captures(executor);
        if !self.is_callable(resolve) || !self.is_callable(reject) {
            return Err(self.type_error("Promise resolve or reject function is not callable"));
        }
        Ok(Capability(self.list_from(&[promise.into(), resolve, reject]).0))
    }

    pub fn capability_promise(&self, capability: Capability) -> ObjectId {
        let listed =
            self.is_custom_capability(capability).then(|| self.items(List(capability.0))[0]);
        listed.and_then(Value::as_object).unwrap_or(capability.0)
    }

    /// \[\[Resolve]] and \[\[Reject]], to hand to guest code. Take them once, and then settle the
    /// capability only through them.
    pub fn capability_functions(&mut self, capability: Capability) -> [Value; 2] {
        match *self.items(List(capability.0)) {
            [_, resolve, reject] if self.is_custom_capability(capability) => [resolve, reject],
            _ => self.create_resolving_functions(capability.0),
        }
    }

    /// Resolves with a value or rejects with a throw, and gives the promise.
    pub fn settle_capability(
        &mut self,
        capability: Capability,
        outcome: Completion<Value>,
    ) -> Completion<ObjectId> {
        let outcome = self.attempt(outcome)?;
        match (self.is_custom_capability(capability), outcome) {
            (false, Ok(value)) => self.resolve_promise(capability.0, value)?,
            (false, Err(reason)) => self.reject_promise(capability.0, reason)?,
            (true, Ok(argument) | Err(argument)) => {
                let function = self.capability_functions(capability)[usize::from(outcome.is_err())];
                self.call(function, Value::UNDEFINED, &[argument])?;
            }
        }
        Ok(self.capability_promise(capability))
    }

    /// A promise can have elements too, but is never an array.
    fn is_custom_capability(&self, capability: Capability) -> bool {
        self.heap[capability.0].array_length().is_some()
    }
}
