//! Waiting on shared memory, and notifying those who wait.
//!
//! A waiter belongs to the agent that waits, which looks at it on each of its turns. The block's
//! list holds it weakly, so one that has timed out or been terminated simply drops out.

use super::Access;
use crate::builtins::array_buffer::Buffer;
use crate::builtins::suspension::suspend;
use crate::builtins::typed_array::typed_array;
use crate::heap::{ObjectId, Value, names, trace_fields};
use crate::runtime::{Completion, Context, ElementType, Intrinsic, RealmId};
use crate::vm::Call;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

/// Everyone who waits on one Shared Data Block, in order of arrival.
#[derive(Default)]
pub(crate) struct WaiterList(RefCell<Vec<Weak<Waiter>>>);

struct Waiter {
    byte_index: usize,
    milliseconds: f64,
    /// On the host's monotonic clock.
    deadline: f64,
    is_notified: Cell<bool>,
}

struct AsyncWaiter {
    waiter: Rc<Waiter>,
    promise: ObjectId,
    realm: RealmId,
    /// The host's number for the job that ends the wait.
    timeout: Option<u32>,
}

trace_fields!(AsyncWaiter { promise, realm } no_cells { waiter, timeout });

/// The Agent Record's part in waiting. AgentSignifier needs no value: each agent is a [`Context`],
/// and keeps its own waiters.
/// <https://tc39.es/ecma262/#sec-agentsignifier>
#[derive(Default)]
struct Agent {
    /// \[\[CanBlock]], which is the answer of AgentCanSuspend.
    can_block: bool,
    async_waiters: Vec<AsyncWaiter>,
}

trace_fields!(Agent { async_waiters } no_cells { can_block });

impl crate::builtins::suspension::Suspendable for Rc<Waiter> {
    fn cells(&self) -> [Value; 4] {
        let Waiter { byte_index: _, milliseconds: _, deadline: _, is_notified: _ } = **self;
        [Value::UNDEFINED; 4]
    }
}

impl Waiter {
    /// `None` while it must go on waiting.
    fn outcome(&self, now: f64) -> Option<&'static str> {
        if self.is_notified.get() {
            Some("ok")
        } else {
            (now >= self.deadline).then_some("timed-out")
        }
    }
}

#[cfg(feature = "test262")]
pub(crate) fn set_can_block(cx: &mut Context, can_block: bool) {
    cx.agent_state::<Agent>().can_block = can_block;
}

/// Settles the promises of `Atomics.waitAsync` whose wait is over. If some still wait, gives the
/// earliest of their deadlines on the host's monotonic clock, which may be infinite.
#[cfg(feature = "test262")]
pub(crate) fn poll_async_waiters(cx: &mut Context) -> Option<f64> {
    if cx.agent_state::<Agent>().async_waiters.is_empty() {
        return None;
    }
    if cx.vm.has_paused_job() {
        // A busy agent may end every turn inside a job, so the look takes its place in the queue.
        let settle = |cx: &mut Context, _, _| {
            settle_async_waiters(cx, cx.host.monotonic_time()).map(|()| Value::UNDEFINED)
        };
        cx.enqueue_job(cx.new_job(settle, [Value::UNDEFINED; 2], Value::UNDEFINED));
    } else if settle_async_waiters(cx, cx.host.monotonic_time()).is_err() {
        // The termination belongs to the call whose budget has ended, and there is nobody here to tell.
        cx.take_termination();
    }
    cx.agent_state::<Agent>()
        .async_waiters
        .iter()
        .map(|pending| pending.waiter.deadline)
        .reduce(f64::min)
}

fn settle_async_waiters(cx: &mut Context, now: f64) -> Completion<()> {
    let waiters = &mut cx.agent_state::<Agent>().async_waiters;
    let finished: Vec<_> =
        waiters.extract_if(.., |pending| pending.waiter.outcome(now).is_some()).collect();
    cx.scoped(|cx| {
        cx.roots.extend(finished.iter().map(|pending| Value::from(pending.promise)));
        finished.iter().try_for_each(|pending| {
            if let Some(timeout) = pending.timeout {
                cx.host.clone().cancel_timeout(cx, timeout);
            }
            cx.in_realm(pending.realm, |cx| {
                let outcome = cx.new_string(pending.waiter.outcome(now).unwrap_or_default());
                cx.fulfill_promise(pending.promise, outcome.into())
            })
        })
    })
}

fn is_waitable(element_type: ElementType) -> bool {
    matches!(element_type, ElementType::Int32 | ElementType::BigInt64)
}

fn waiter_list(cx: &Context, array: Value) -> Option<Rc<WaiterList>> {
    cx.slots::<Buffer>(typed_array(cx, array)?.buffer)?.waiters.clone()
}

fn byte_index(access: &Access) -> usize {
    access.view.byte_offset + access.index * access.view.element_type.size()
}

/// <https://tc39.es/ecma262/#sec-dowait>, up to the wait itself. The error is the outcome of a wait
/// that is over at once.
fn do_wait(
    cx: &mut Context,
    call: &Call,
    blocks: bool,
) -> Completion<Result<Rc<Waiter>, &'static str>> {
    let Some(list) = waiter_list(cx, call.arg(0)) else {
        return Err(cx.type_error_about("{} is not a shared typed array", call.arg(0)));
    };
    let access = Access::validate(cx, call, is_waitable)?;
    let (expected, timeout) = (access.operand(cx, call.arg(2))?, cx.to_number(call.arg(3))?);
    if blocks && !cx.agent_state::<Agent>().can_block {
        return Err(cx.type_error("Atomics.wait cannot be called in this context"));
    }
    if access.view.load(access.index) != expected {
        return Ok(Err("not-equal"));
    }
    if timeout <= 0.0 {
        return Ok(Err("timed-out"));
    }
    let deadline =
        if timeout.is_nan() { f64::INFINITY } else { cx.host.monotonic_time() + timeout };
    let waiter = Rc::new(Waiter {
        byte_index: byte_index(&access),
        milliseconds: timeout,
        deadline,
        is_notified: Cell::new(false),
    });
    let mut list = list.0.borrow_mut();
    if list.len() == list.capacity() {
        cx.charge(list.len())?;
        list.retain(|waiter| waiter.strong_count() > 0);
    }
    cx.reserve_in(&mut list, 1)?;
    list.push(Rc::downgrade(&waiter));
    Ok(Ok(waiter))
}

/// <https://tc39.es/ecma262/#sec-atomics.wait>
pub(super) fn wait(cx: &mut Context, call: Call) -> Completion<Value> {
    match do_wait(cx, &call, true)? {
        Ok(waiter) => suspend_this_agent(cx, Box::new(waiter)),
        Err(outcome) => Ok(cx.new_string(outcome).into()),
    }
}

/// <https://tc39.es/ecma262/#sec-suspendthisagent>
#[allow(clippy::redundant_allocation)]
fn suspend_this_agent(cx: &mut Context, waiter: Box<Rc<Waiter>>) -> Completion<Value> {
    if let Some(outcome) = waiter.outcome(cx.host.monotonic_time()) {
        return Ok(cx.new_string(outcome).into());
    }
    let state = suspend(cx, waiter);
    cx.park_then(
        |cx, state, turn| {
            let waiter = crate::builtins::suspension::resume(cx, state)?;
            turn.and_then(|_| suspend_this_agent(cx, waiter))
        },
        state,
    )
}

fn time_out(cx: &mut Context, _: [Value; 2], promise: Completion<Value>) -> Completion<Value> {
    let promise = cx.require_object(promise?)?;
    let waiters = &mut cx.agent_state::<Agent>().async_waiters;
    let count = waiters.len();
    waiters.retain(|pending| pending.promise != promise);
    if waiters.len() < count {
        let outcome = cx.new_string("timed-out");
        cx.fulfill_promise(promise, outcome.into())?;
    }
    cx.charge_bytes(count * 4).map(|()| Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-atomics.waitasync>
pub(super) fn wait_async(cx: &mut Context, call: Call) -> Completion<Value> {
    let value: Value = match do_wait(cx, &call, false)? {
        Err(outcome) => cx.new_string(outcome).into(),
        Ok(waiter) => {
            let prototype = cx.intrinsic(Intrinsic::PromisePrototype);
            let (promise, realm) = (cx.new_promise(Some(prototype)), cx.realm());
            let mut timeout = None;
            if waiter.milliseconds.is_finite() {
                let job = cx.new_job(time_out, [Value::UNDEFINED; 2], promise.into());
                timeout = cx.host.clone().enqueue_timeout_job(cx, job, waiter.milliseconds)?;
            }
            let pending = AsyncWaiter { waiter, promise, realm, timeout };
            cx.agent_state::<Agent>().async_waiters.push(pending);
            promise.into()
        }
    };
    let (result, key) = (cx.new_plain_object(), cx.key("async"));
    cx.create_data_property(result, key, value.is_object().into())?;
    cx.create_data_property(result, names::VALUE, value)?;
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-atomics.notify>
pub(super) fn notify(cx: &mut Context, call: Call) -> Completion<Value> {
    let place = byte_index(&Access::validate(cx, &call, is_waitable)?);
    let most =
        if call.arg(2).is_undefined() { usize::MAX } else { cx.to_number(call.arg(2))? as usize };
    let Some(list) = waiter_list(cx, call.arg(0)) else { return Ok(Value::int(0)) };
    let work = list.0.borrow().len() + cx.agent_state::<Agent>().async_waiters.len();
    cx.charge(work)?;
    let mut count = 0;
    list.0.borrow_mut().retain(|waiter| {
        let Some(waiter) = waiter.upgrade() else { return false };
        waiter.is_notified.set(count < most && waiter.byte_index == place);
        count += usize::from(waiter.is_notified.get());
        !waiter.is_notified.get()
    });
    // This agent's own promises settle at once; timeouts wait for their turn.
    settle_async_waiters(cx, f64::NEG_INFINITY)?;
    Ok(count.into())
}
