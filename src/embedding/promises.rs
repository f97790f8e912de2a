//! The embedder's promises, as the guest sees them.

use super::protocol::Event;
use crate::heap::{ObjectId, Value, trace_fields};
use crate::runtime::{Budget, Completion, Context, Job};
use hashbrown::HashMap;
use std::rc::Rc;

/// For each promise that has not settled, the job that will settle its twin.
#[derive(Default)]
struct HostPromises(HashMap<u32, Job>);

trace_fields!(HostPromises(traced));

/// What follows the promise will run on `budget`.
pub(super) fn adopt(cx: &mut Context, id: u32, budget: &Rc<Budget>) -> ObjectId {
    let promise = cx.new_promise(None);
    cx.note_promise_origin(promise);
    let job = Job {
        budget: budget.clone(),
        ..cx.new_job(settle_twin, [promise.into(), Value::UNDEFINED], Value::UNDEFINED)
    };
    cx.agent_state::<HostPromises>().0.insert(id, job);
    promise
}

fn settle_twin(
    cx: &mut Context,
    [promise, _]: [Value; 2],
    started: Completion<Value>,
) -> Completion<Value> {
    started?;
    let (promise, outcome) = (cx.require_object(promise)?, super::messages::receive_outcome(cx));
    cx.settle_capability(crate::runtime::Capability(promise), outcome).map(Value::from)
}

/// Enqueues a job that reads the message: the queue must be empty, and be run at once.
pub(crate) fn settle(cx: &mut Context, id: u32) {
    if let Some(job) = cx.agent_state::<HostPromises>().0.remove(&id) {
        cx.enqueue_job(job);
    }
}

pub(super) fn drop_ended(cx: &mut Context) {
    let dropped =
        cx.agent_state::<HostPromises>().0.extract_if(|_, job| job.budget.ended().is_some());
    for promise in dropped.map(|(id, _)| id).collect::<Vec<_>>() {
        super::notify(cx, Event::PromiseDropped { promise });
    }
}
