//! Calls from the embedder: their budgets, and how each kind begins. `outcomes` says how they end.

use super::protocol::{Action, Event};
use super::{functions, messages, notify, outcomes, realms};
use crate::heap::{JsString, ObjectId, Value, trace_fields};
use crate::modules::{self, ModuleEntry};
use crate::runtime::{
    Budget, Completion, Context, Continuation, Intrinsic, Job, JobKind, Limit, List, RealmId,
};
use crate::web::clone::Method;
use hashbrown::HashMap;
use std::rc::{Rc, Weak};

/// Looking for finished calls among this few costs nothing worth putting off.
const FEW_CALLS: usize = 32;

/// Something that the embedder waits for: a call, or a guest's promise that has crossed.
#[derive(Clone)]
pub(super) struct PendingCall {
    pub budget: Rc<Budget>,
    pub realm: RealmId,
    /// Its outcome, once it has got that far.
    pub promise: Option<ObjectId>,
    /// `None` for a promise that has crossed.
    pub action: Option<Action>,
    /// For [`Action::Call`], unless the function has been released.
    callee: Option<Method>,
}

trace_fields!(PendingCall { realm, promise, callee } no_cells { budget, action });

/// All that a call is, less its message.
pub(crate) struct CallRequest {
    pub realm: u32,
    pub action: Action,
    /// The handle of a lent function.
    pub callee: Option<u64>,
    pub has_signal: bool,
    /// It comes from a host function, and so spends the running code's budget too.
    pub is_nested: bool,
    pub milliseconds: f64,
    pub fuel: f64,
}

/// A call that the embedder may cancel for as long as anything that it started is left.
struct Cancellable {
    id: u32,
    realm: u32,
    budget: Weak<Budget>,
}

#[derive(Default)]
pub(super) struct Calls {
    pub pending: HashMap<u32, PendingCall>,
    cancellable: Vec<Cancellable>,
    cancellable_after_pruning: usize,
    last_id: u32,
}

trace_fields!(Calls { pending } no_cells { cancellable, cancellable_after_pruning, last_id });

impl Calls {
    /// Zero is the call of a budget that has none.
    fn unused_id(&mut self) -> u32 {
        loop {
            self.last_id = self.last_id % i32::MAX.cast_unsigned() + 1;
            if !self.pending.contains_key(&self.last_id) {
                return self.last_id;
            }
        }
    }
}

impl PendingCall {
    /// Its promise is of a namespace.
    pub fn is_import(&self) -> bool {
        matches!(self.action, Some(Action::Module | Action::Import))
    }

    pub fn job(&self, run: Continuation, state: [Value; 2]) -> Job {
        Job {
            run,
            state,
            value: Value::UNDEFINED,
            is_throw: false,
            thrown_at: None,
            realm: self.realm,
            budget: self.budget.clone(),
            kind: JobKind::Host,
            site: None,
        }
    }
}

pub(super) fn number_of(value: Value) -> u32 {
    value.as_number().unwrap_or(0.0) as u32
}

/// Gives a call its budget, and its number. The realm must not have been disposed of.
pub(crate) fn open(cx: &mut Context, request: CallRequest) -> u32 {
    let id = cx.agent_state::<Calls>().unused_id();
    let Some(realm) = realms::find(cx, request.realm) else { return id };
    let outer = request.is_nested.then(|| cx.budget().clone());
    let budget = Budget::within(outer, id, request.milliseconds, request.fuel);
    budget.is_awaited.set(true);
    let callee = request.callee.and_then(|handle| functions::find(cx, handle));
    let calls = cx.agent_state::<Calls>();
    if request.has_signal || request.realm != 0 {
        calls.cancellable.push(Cancellable {
            id,
            realm: request.realm,
            budget: Rc::downgrade(&budget),
        });
    }
    calls.pending.insert(
        id,
        PendingCall { budget, realm, promise: None, action: Some(request.action), callee },
    );
    if calls.cancellable.len() > 2 * calls.cancellable_after_pruning + FEW_CALLS {
        prune_cancellable(cx);
    }
    id
}

/// Enqueues a call's first job, which reads its message: the queue must be empty, and be run at once.
pub(crate) fn start(cx: &mut Context, id: u32) {
    if let Some(job) = first_job(cx, id, begin_async) {
        cx.enqueue_job(job);
    }
}

/// Runs a call to its end, above whatever is running.
pub(crate) fn run(cx: &mut Context, id: u32) {
    let Some(job) = first_job(cx, id, begin_sync) else { return };
    let (realm, budget) = (job.realm, job.budget.clone());
    // The embedder may dispose of the realm meanwhile, and nothing else need hold it.
    cx.in_realm(realm, |cx| {
        if cx.run_job_now(job).or_else(|failure| cx.catch(failure)).is_err() {
            outcomes::terminated(cx, &budget);
        } else if cx.agent_state::<Calls>().pending.remove(&id).is_some() {
            outcomes::report_overflow(cx, id);
        }
    });
    functions::report_collected(cx);
}

fn first_job(cx: &mut Context, id: u32, run: Continuation) -> Option<Job> {
    Some(cx.agent_state::<Calls>().pending.get(&id)?.job(run, [id.into(), Value::UNDEFINED]))
}

fn begin_sync(
    cx: &mut Context,
    state: [Value; 2],
    started: Completion<Value>,
) -> Completion<Value> {
    started?;
    begin(cx, state, |cx, [id, _], outcome| outcomes::report(cx, number_of(id), outcome))
}

fn begin_async(
    cx: &mut Context,
    state: [Value; 2],
    started: Completion<Value>,
) -> Completion<Value> {
    started?;
    begin(cx, state, |cx, [id, _], outcome| {
        let is_import = cx
            .agent_state::<Calls>()
            .pending
            .get(&number_of(id))
            .is_some_and(PendingCall::is_import);
        let awaited = outcome.and_then(|value| match value.as_object() {
            Some(promise) if is_import => Ok(promise),
            _ => {
                let constructor = cx.intrinsic(Intrinsic::Promise);
                cx.promise_resolve(constructor, value)
            }
        });
        let awaited = cx.attempt(awaited)?;
        let promise = awaited.unwrap_or_else(|_| cx.new_promise(None));
        outcomes::await_promise(cx, number_of(id), promise);
        awaited
            .map(drop)
            .or_else(|error| cx.reject_promise(promise, error))
            .map(|()| Value::UNDEFINED)
    })
}

/// `then` gets the state and the outcome of the action.
fn begin(cx: &mut Context, state: [Value; 2], then: Continuation) -> Completion<Value> {
    let call = cx.agent_state::<Calls>().pending.get(&number_of(state[0]));
    let Some(&PendingCall { action: Some(action), callee, .. }) = call else {
        return Ok(Value::UNDEFINED);
    };
    cx.roots.extend(callee.iter().flat_map(|callee| [callee.function.into(), callee.this]));
    let operands = if action == Action::SetGlobals {
        // What the embedder provides is not the guest's work.
        let budget = cx.switch_budget(Budget::unlimited());
        let operands = messages::receive(cx, &budget);
        cx.switch_budget(budget);
        operands
    } else {
        messages::receive(cx, &cx.budget().clone())
    };
    let started = operands.and_then(|operands| match (action, callee) {
        (Action::Script, _) => {
            let function = prepare_script(cx, operands)?;
            cx.call_then(function.into(), cx.global_object().into(), &[], then, state)
        }
        (Action::Call, Some(Method { function, this, .. })) => {
            let arguments = std::mem::take(&mut cx.heap[operands.0].elements);
            cx.call_then(function.into(), this, &arguments, then, state)
        }
        (Action::Call, None) => Err(cx.type_error("The function has been disposed of")),
        (Action::Module | Action::Import, _) => import(cx, action, operands).map(Value::from),
        (Action::SetGlobals, _) => set_globals(cx, operands).map(|()| Value::UNDEFINED),
    });
    match started {
        Ok(Value::REQUEST) => started,
        outcome => then(cx, state, outcome),
    }
}

/// The text, the URL if there is one, and what stack traces call it.
fn source_operands(
    cx: &mut Context,
    operands: List,
) -> Completion<(JsString, Option<JsString>, Rc<str>)> {
    let [text, url] = [0, 1].map(|position| cx.items(operands)[position].as_string());
    let name = match url {
        Some(url) => cx.text(url)?.units().to_rust_string(),
        None => format!("<source {}>", cx.budget().call),
    };
    Ok((text.unwrap_or(JsString::EMPTY), url, name.into()))
}

fn prepare_script(cx: &mut Context, operands: List) -> Completion<ObjectId> {
    let (source, url, name) = source_operands(cx, operands)?;
    let script = cx.parse_script(source, name)?;
    script.owner.set(url.into());
    cx.prepare_script(script)
}

fn import(cx: &mut Context, action: Action, operands: List) -> Completion<ObjectId> {
    let (text, url, name) = source_operands(cx, operands)?;
    let entry = if action == Action::Module {
        // The third operand is the URL made absolute.
        let url = cx.items(operands)[2].as_string().map(|url| cx.text(url)).transpose()?;
        let url = url.map(|url| url.units().to_rust_string().into());
        ModuleEntry::Text { source: text, name, url }
    } else {
        ModuleEntry::Specifier { specifier: text, base_url: url }
    };
    modules::import_module(cx, entry)
}

/// The operands are names and values in turn.
fn set_globals(cx: &mut Context, operands: List) -> Completion<()> {
    let global = cx.global_object();
    for position in (0..cx.items(operands).len()).step_by(2) {
        let (key, value) = (cx.key_at(operands, position), cx.items(operands)[position + 1]);
        // A `var` cannot be redefined, but it can be assigned to.
        if !cx.create_data_property(global, key, value)? {
            cx.set(global, key, value)?;
        }
    }
    Ok(())
}

/// Makes the embedder wait for a guest's promise, under the number that this gives.
pub(super) fn open_for_promise(cx: &mut Context, promise: ObjectId) -> u32 {
    let call = PendingCall {
        budget: cx.budget().clone(),
        realm: cx.realm(),
        promise: None,
        action: None,
        callee: None,
    };
    let calls = cx.agent_state::<Calls>();
    let id = calls.unused_id();
    calls.pending.insert(id, call);
    outcomes::await_promise(cx, id, promise);
    id
}

pub(crate) fn abort(cx: &mut Context, id: u32) {
    cancel(cx, &|call| call.id == id);
}

pub(super) fn cancel_realm(cx: &mut Context, realm: u32) {
    cancel(cx, &|call| call.realm == realm);
}

fn cancel(cx: &mut Context, is_chosen: &dyn Fn(&Cancellable) -> bool) {
    let chosen = cx.agent_state::<Calls>().cancellable.iter().filter(|call| is_chosen(call));
    chosen.filter_map(|call| call.budget.upgrade()).for_each(|budget| budget.end(Limit::Cancelled));
    outcomes::drop_ended_work(cx, &Default::default());
}

pub(super) fn forget_finished(cx: &mut Context) {
    let calls = cx.agent_state::<Calls>();
    if calls.cancellable.len() <= FEW_CALLS || calls.pending.is_empty() {
        prune_cancellable(cx);
    }
}

/// Tells the package which calls have nothing left to cancel, so that it stops listening to their signals.
fn prune_cancellable(cx: &mut Context) {
    let calls = cx.agent_state::<Calls>();
    let finished: Vec<_> =
        calls.cancellable.extract_if(.., |call| call.budget.strong_count() == 0).collect();
    calls.cancellable_after_pruning = calls.cancellable.len();
    for call in finished {
        notify(cx, Event::CallForgotten { call: call.id });
    }
}
