//! `$262.agent`: starting agents, broadcasting to them, and their reports.

use super::globals::rust_string;
use super::host::cluster;
use crate::builtins::array_buffer::Buffer;
use crate::builtins::atomics::poll_async_waiters;
use crate::heap::{Value, trace_fields};
use crate::runtime::{Completion, Context, Member};
use crate::vm::Call;

/// A Shared Data Block, with the integer that was sent along.
pub(super) struct Broadcast {
    buffer: Buffer,
    number: Value,
}

#[derive(Default)]
struct Inbox {
    receiver: Option<Value>,
    /// How many of the cluster's broadcasts this agent has had.
    received: usize,
}

trace_fields!(Inbox { receiver } no_cells { received });

pub(super) static MEMBERS: &[Member] = &[
    Member::method("start", 1, |cx, call| {
        let source = rust_string(cx, call.arg(0))?;
        cluster(cx).starting_agents.borrow_mut().push(source);
        Ok(Value::UNDEFINED)
    }),
    Member::method("broadcast", 2, broadcast),
    Member::method("receiveBroadcast", 1, |cx, call| {
        cx.agent_state::<Inbox>().receiver = Some(call.arg(0));
        Ok(Value::UNDEFINED)
    }),
    Member::method("report", 1, |cx, call| {
        let report = rust_string(cx, call.arg(0))?;
        cluster(cx).reports.borrow_mut().push_back(report);
        Ok(Value::UNDEFINED)
    }),
    Member::method("getReport", 0, |cx, _| {
        let report = cluster(cx).reports.borrow_mut().pop_front();
        Ok(report.map_or(Value::NULL, |report| cx.new_string(&report).into()))
    }),
    Member::method("sleep", 1, |cx, call| {
        let end = cx.host.monotonic_time() + cx.to_number(call.arg(0))?;
        cx.park_then(sleep_until, [end.into(); 2])
    }),
    Member::method("leaving", 0, |_, _| Ok(Value::UNDEFINED)),
    Member::method("monotonicNow", 0, |cx, _| Ok(cx.host.monotonic_time().into())),
];

fn broadcast(cx: &mut Context, call: Call) -> Completion<Value> {
    let buffer = cx.require_slots::<Buffer>(call.arg(0), "SharedArrayBuffer")?.clone();
    let number = cx.to_int32(call.arg(1))?.into();
    cluster(cx).broadcasts.borrow_mut().push(Broadcast { buffer, number });
    Ok(Value::UNDEFINED)
}

fn sleep_until(cx: &mut Context, state: [Value; 2], turn: Completion<Value>) -> Completion<Value> {
    turn?;
    if cx.host.monotonic_time() < cx.to_number(state[0])? {
        cx.park_then(sleep_until, state)
    } else {
        Ok(Value::UNDEFINED)
    }
}

/// Enqueues what has happened since the agent's last turn, and says whether more is expected.
pub(super) fn deliver_events(cx: &mut Context) -> bool {
    let (cluster, inbox) = (cluster(cx), cx.agent_state::<Inbox>());
    if let Some(Broadcast { buffer, number }) = cluster.broadcasts.borrow().get(inbox.received)
        && let Some(receiver) = inbox.receiver.take()
    {
        inbox.received += 1;
        let arguments = [buffer.clone().into_object(cx).into(), *number];
        cx.enqueue_job(cx.new_job(
            |cx, arguments, receiver| cx.tail_call(receiver?, Value::UNDEFINED, &arguments),
            arguments,
            receiver,
        ));
    }
    poll_async_waiters(cx).is_some_and(f64::is_finite)
}
