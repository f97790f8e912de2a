//! Calls from the embedder: their budgets, and how each kind begins. `outcomes` says how they end.

use super::protocol::{Action, Event};
use super::{bridge, outcomes, realms, transfer};
use crate::heap::{JsString, ObjectId, Trace, Tracer, Value, trace_fields};
use crate::modules::{self, ModuleEntry};
use crate::runtime::{
    Budget, Completion, Context, Continuation, Intrinsic, Job, JobKind, Limit, List, RealmId,
};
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
    /// The promise is of a namespace.
    pub is_import: bool,
}

trace_fields!(PendingCall { realm, promise } no_cells { budget, is_import });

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
    /// The package numbers its calls evenly, and leaves the odd numbers for promises.
    crossed_promises: u32,
}

impl Trace for Calls {
    fn trace(&self, tracer: &mut Tracer) {
        self.pending.values().for_each(|call| call.trace(tracer));
    }
}

impl PendingCall {
    pub fn job(&self, run: Continuation, state: [Value; 2], value: Value) -> Job {
        Job {
            run,
            state,
            value,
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

/// `origin` is the realm's number, then a bit for a call that has a signal, then a bit for one that
/// comes from a host function and so spends the running code's budget too.
pub(super) fn open(cx: &mut Context, id: u32, origin: u64, [milliseconds, fuel]: [f64; 2]) {
    let (realm_number, is_abortable) = ((origin >> 2) as u32, origin & 2 != 0);
    let Some(realm) = realms::find(cx, realm_number) else { return };
    let outer = (origin & 1 != 0).then(|| cx.budget().clone());
    let budget = Budget::within(outer, id, milliseconds, fuel);
    budget.is_awaited.set(true);
    let calls = cx.agent_state::<Calls>();
    if is_abortable || realm_number != 0 {
        calls.cancellable.push(Cancellable {
            id,
            realm: realm_number,
            budget: Rc::downgrade(&budget),
        });
    }
    calls.pending.insert(id, PendingCall { budget, realm, promise: None, is_import: false });
    if calls.cancellable.len() > 2 * calls.cancellable_after_pruning + FEW_CALLS {
        prune_cancellable(cx);
    }
}

/// Enqueues a call's first job, which reads its message: the queue must be empty, and be run at once.
pub(super) fn start(cx: &mut Context, id: u32, action: Action, message_length: f64) {
    if let Some(job) = first_job(cx, id, action, message_length, begin_async) {
        cx.enqueue_job(job);
    }
}

pub(super) fn run(cx: &mut Context, id: u32, action: Action, message_length: f64) {
    let Some(job) = first_job(cx, id, action, message_length, begin_sync) else { return };
    let (realm, budget) = (job.realm, job.budget.clone());
    if cx.run_job_now(job).or_else(|failure| cx.catch(failure)).is_err() {
        cx.in_realm(realm, |cx| outcomes::terminated(cx, &budget));
    } else if cx.agent_state::<Calls>().pending.remove(&id).is_some() {
        outcomes::report_overflow(cx, id);
    }
    transfer::functions::report_collected(cx);
}

fn first_job(
    cx: &mut Context,
    id: u32,
    action: Action,
    message_length: f64,
    run: Continuation,
) -> Option<Job> {
    let state = [id.into(), Value::int(action as i32)];
    Some(cx.agent_state::<Calls>().pending.get(&id)?.job(run, state, message_length.into()))
}

fn begin_sync(cx: &mut Context, state: [Value; 2], length: Completion<Value>) -> Completion<Value> {
    begin(cx, state, length, |cx, [id, _], outcome| outcomes::report(cx, number_of(id), outcome))
}

fn begin_async(
    cx: &mut Context,
    state: [Value; 2],
    length: Completion<Value>,
) -> Completion<Value> {
    begin(cx, state, length, |cx, [id, action], outcome| {
        let is_import = [Action::Module, Action::Import]
            .contains(&Action::from_number(number_of(action) as u8));
        let awaited = outcome.and_then(|value| match value.as_object() {
            Some(promise) if is_import => Ok(promise),
            _ => {
                let constructor = cx.intrinsic(Intrinsic::Promise);
                cx.promise_resolve(constructor, value)
            }
        });
        let awaited = cx.attempt(awaited)?;
        let promise = awaited.unwrap_or_else(|_| cx.new_promise(None));
        outcomes::await_promise(cx, number_of(id), promise, is_import);
        awaited
            .map(drop)
            .or_else(|error| cx.reject_promise(promise, error))
            .map(|()| Value::UNDEFINED)
    })
}

/// `then` gets the state and the outcome of the action.
fn begin(
    cx: &mut Context,
    state: [Value; 2],
    length: Completion<Value>,
    then: Continuation,
) -> Completion<Value> {
    let (action, length) =
        (Action::from_number(number_of(state[1]) as u8), number_of(length?) as usize);
    let operands = if action == Action::SetGlobals {
        // What the embedder provides is not the guest's work.
        let budget = cx.switch_budget(Budget::unlimited());
        let operands = transfer::receive(cx, length, &budget);
        cx.switch_budget(budget);
        operands
    } else {
        transfer::receive(cx, length, &cx.budget().clone())
    };
    let started = operands.and_then(|operands| match action {
        Action::Script => {
            let function = prepare_script(cx, operands)?;
            cx.call_then(function.into(), cx.global_object().into(), &[], then, state)
        }
        Action::Call => {
            let id = number_of(cx.items(operands)[0]);
            let (function, this) = transfer::functions::lent(cx, id)?;
            let arguments = cx.items(operands)[1..].to_vec();
            cx.call_then(function.into(), this, &arguments, then, state)
        }
        Action::Module | Action::Import => import(cx, action, operands).map(Value::from),
        Action::SetGlobals => set_globals(cx, operands).map(|()| Value::UNDEFINED),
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
        None => format!("<source {}>", cx.budget().call / 2),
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
pub(super) fn open_for_promise(cx: &mut Context, id: u32, promise: ObjectId) {
    let call = PendingCall {
        budget: cx.budget().clone(),
        realm: cx.realm(),
        promise: None,
        is_import: false,
    };
    cx.agent_state::<Calls>().pending.insert(id, call);
    outcomes::await_promise(cx, id, promise, false);
}

pub(super) fn next_promise_id(cx: &mut Context) -> u32 {
    let count = &mut cx.agent_state::<Calls>().crossed_promises;
    *count = count.wrapping_add(1);
    *count << 1 | 1
}

pub(super) fn abort(cx: &mut Context, id: u32) {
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
        bridge::send(cx, Event::CallForgotten, call.id, &[]);
    }
}
