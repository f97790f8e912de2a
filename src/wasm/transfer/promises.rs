//! The embedder's promises, as the guest sees them.

use crate::heap::{ObjectId, Trace, Tracer, Value};
use crate::runtime::{Budget, Completion, Context, Job};
use crate::wasm::bridge;
use crate::wasm::protocol::Event;
use hashbrown::HashMap;
use std::rc::Rc;

/// For each promise that has not settled, the job that will settle its twin.
#[derive(Default)]
struct HostPromises(HashMap<u32, Job>);

impl Trace for HostPromises {
    fn trace(&self, tracer: &mut Tracer) {
        self.0.values().for_each(|job| job.trace(tracer));
    }
}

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
    length: Completion<Value>,
) -> Completion<Value> {
    let length = length?.as_number().unwrap_or(0.0);
    let (promise, outcome) =
        (cx.require_object(promise)?, super::decode::receive_outcome(cx, length));
    cx.settle_capability(crate::runtime::Capability(promise), outcome).map(Value::from)
}

/// Enqueues a job that reads the message: the queue must be empty, and be run at once.
pub(crate) fn settle(cx: &mut Context, id: u32, length: f64) {
    if let Some(job) = cx.agent_state::<HostPromises>().0.remove(&id) {
        cx.enqueue_job(Job { value: length.into(), ..job });
    }
}

pub(crate) fn drop_ended(cx: &mut Context) {
    let dropped =
        cx.agent_state::<HostPromises>().0.extract_if(|_, job| job.budget.ended().is_some());
    for id in dropped.map(|(id, _)| id).collect::<Vec<_>>() {
        bridge::send(cx, Event::PromiseDropped, id, &[]);
    }
}
