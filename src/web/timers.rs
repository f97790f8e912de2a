//! `setTimeout`, `setInterval` and `queueMicrotask`.
//!
//! The queue is here, where its memory is counted. The package keeps one timer of its own, for the next that is due.

use crate::heap::{Value, trace_fields};
use crate::runtime::{Completion, Context, Job, JobKind, List, Member};
use crate::vm::Call;
use hashbrown::HashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const MAX_TIMERS: usize = 100_000;
/// Past this many timers in a row, each set by the last, a delay is at least a millisecond. Without
/// that, they would hold a virtual clock still.
const MAX_UNDELAYED_NESTING: u32 = 5;

pub(crate) static GLOBALS: &[Member] = &[
    Member::method("setTimeout", 1, |cx, call| set_timer(cx, call, Purpose::Timeout)),
    Member::method("setInterval", 1, |cx, call| set_timer(cx, call, Purpose::Interval)),
    Member::method("clearTimeout", 0, clear_timer),
    Member::method("clearInterval", 0, clear_timer),
    Member::method("queueMicrotask", 1, queue_microtask),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Timeout,
    Interval,
    /// The timeout of an `AbortSignal` or of `Atomics.waitAsync`, which the guest cannot clear.
    Platform,
}

struct Timer {
    job: Job,
    delay: u32,
    repeats: bool,
    nesting: u32,
}

#[derive(Default)]
struct Timers {
    active: HashMap<u32, Timer>,
    /// The bits of the due time, which is never negative; the order of scheduling; the timer, which may have been cleared.
    queue: BinaryHeap<Reverse<(u64, u64, u32)>>,
    scheduled_count: u64,
    /// The guest's numbers count up, and those of the platform's own timers down.
    last_id: i32,
    last_platform_id: i32,
    /// Of the timer whose job, or one that followed from it, is running.
    nesting: u32,
}

trace_fields!(Timer { job } no_cells { delay, repeats, nesting });

trace_fields! {
    Timers { active }
    no_cells { queue, scheduled_count, last_id, last_platform_id, nesting }
}

impl Timers {
    fn unused_id(&mut self, purpose: Purpose) -> u32 {
        let (last, step) = match purpose {
            Purpose::Platform => (&mut self.last_platform_id, -1),
            _ => (&mut self.last_id, 1),
        };
        loop {
            *last = *last % i32::MAX + step;
            if !self.active.contains_key(&last.cast_unsigned()) {
                return last.cast_unsigned();
            }
        }
    }

    fn schedule(&mut self, id: u32, mut timer: Timer, now: f64) {
        timer.nesting = self.nesting.saturating_add(1);
        let delay = timer.delay.max((timer.nesting > MAX_UNDELAYED_NESTING).into());
        let due = now + f64::from(delay);
        self.active.insert(id, timer);
        if self.queue.len() > 2 * self.active.len() + 64 {
            self.queue.retain(|entry| self.active.contains_key(&entry.0.2));
        }
        self.scheduled_count += 1;
        self.queue.push(Reverse((due.to_bits(), self.scheduled_count, id)));
    }

    /// The due time and the number of the first timer that is still set.
    fn first(&mut self) -> Option<(f64, u32)> {
        loop {
            let &Reverse((due, _, id)) = self.queue.peek()?;
            if self.active.contains_key(&id) {
                return Some((f64::from_bits(due), id));
            }
            self.queue.pop();
        }
    }
}

fn run_callback(
    cx: &mut Context,
    [callback, this]: [Value; 2],
    arguments: Completion<Value>,
) -> Completion<Value> {
    let arguments = arguments?.as_object().map_or(Vec::new(), |list| cx.items(List(list)).to_vec());
    cx.tail_call(callback, this, &arguments)
}

pub(crate) fn set_timer(cx: &mut Context, call: Call, purpose: Purpose) -> Completion<Value> {
    let callback = cx.require_callable(call.arg(0))?;
    let delay = cx.to_int32(call.arg(1))?.max(0).cast_unsigned();
    cx.charge(4 + call.arguments().len())?;
    let arguments = (call.arguments().len() > 2).then(|| cx.list_from(call.arguments_from(2)));
    let job = cx
        .new_job(run_callback, [callback.into(), cx.global_object().into()], arguments.into())
        .of_kind(JobKind::Timer);
    add(cx, job, delay, purpose).map(Value::from)
}

pub(crate) fn add(cx: &mut Context, job: Job, delay: u32, purpose: Purpose) -> Completion<u32> {
    if cx.agent_state::<Timers>().active.len() >= MAX_TIMERS {
        return Err(cx.range_error("Too many timers: 100,000 may be set at once"));
    }
    let now = cx.host.timer_time();
    let timers = cx.agent_state::<Timers>();
    let (id, repeats) = (timers.unused_id(purpose), purpose == Purpose::Interval);
    timers.schedule(id, Timer { job, delay, repeats, nesting: 0 }, now);
    Ok(id)
}

pub(crate) fn remove(cx: &mut Context, id: u32) {
    cx.agent_state::<Timers>().active.remove(&id);
}

fn clear_timer(cx: &mut Context, call: Call) -> Completion<Value> {
    let (id, realm) = (cx.to_uint32(call.arg(0))?, cx.realm());
    let active = &mut cx.agent_state::<Timers>().active;
    if id.cast_signed() > 0 && active.get(&id).is_some_and(|timer| timer.job.realm == realm) {
        active.remove(&id);
    }
    Ok(Value::UNDEFINED)
}

pub(crate) fn queue_microtask(cx: &mut Context, call: Call) -> Completion<Value> {
    let callback = cx.require_callable(call.arg(0))?;
    cx.enqueue_job(
        cx.new_job(run_callback, [callback.into(), Value::UNDEFINED], Value::UNDEFINED)
            .of_kind(JobKind::Microtask),
    );
    Ok(Value::UNDEFINED)
}

/// Asked when the job queue is empty.
pub(crate) fn next_due(cx: &mut Context) -> f64 {
    let timers = cx.agent_state::<Timers>();
    timers.nesting = 0;
    timers.first().map_or(f64::INFINITY, |(due, _)| due)
}

/// Enqueues the job of the first timer.
pub(crate) fn fire_next(cx: &mut Context) {
    let timers = cx.agent_state::<Timers>();
    let Some((id, timer)) = timers.first().and_then(|(_, id)| timers.active.remove_entry(&id))
    else {
        return;
    };
    timers.queue.pop();
    timers.nesting = timer.nesting;
    let job = Job { budget: timer.job.budget.clone(), ..timer.job };
    if timer.repeats {
        let now = cx.host.timer_time();
        cx.agent_state::<Timers>().schedule(id, timer, now);
    }
    cx.enqueue_job(job);
}

/// A timer that is set. Its job's cells last for as long as it stays so.
pub(crate) struct SetTimer {
    /// Negative for one of the platform's own.
    pub id: i32,
    pub due: f64,
    pub repeats: bool,
    pub job: Job,
}

/// The first `count`, in the order in which they are due.
pub(crate) fn upcoming(cx: &mut Context, count: usize) -> Vec<SetTimer> {
    let timers = cx.agent_state::<Timers>();
    let mut queue = timers.queue.clone();
    let set = std::iter::from_fn(|| queue.pop()).filter_map(|Reverse((due, _, id))| {
        let &Timer { ref job, repeats, .. } = timers.active.get(&id)?;
        let job = Job { budget: job.budget.clone(), ..*job };
        Some(SetTimer { id: id.cast_signed(), due: f64::from_bits(due), repeats, job })
    });
    set.take(count).collect()
}

pub(crate) fn drop_ended(cx: &mut Context) {
    cx.agent_state::<Timers>().active.retain(|_, timer| timer.job.budget.ended().is_none());
}
