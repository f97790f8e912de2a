//! Carrying a native algorithm's own state across a request to the VM.

use crate::heap::{InternalSlots, Trace, Tracer, Value};
use crate::runtime::{Completion, Context};
use std::any::Any;

/// State that lives on Rust's stack while it runs, and in the heap while it waits.
pub(super) trait Suspendable: Any {
    /// What leads to every cell that it names. Take the struct apart with no `..`, so that a new
    /// field is not overlooked.
    fn cells(&self) -> [Value; 4];
}

/// It keeps the cells after the work has been taken out again, as the continuation's state.
struct Suspended {
    work: Option<Box<dyn Any>>,
    cells: [Value; 4],
}

impl Trace for Suspended {
    fn trace(&self, tracer: &mut Tracer) {
        let Suspended { work: _, cells } = self;
        cells.trace(tracer);
    }
}

impl InternalSlots for Suspended {}

/// The state for a continuation.
pub(super) fn suspend(cx: &mut Context, work: Box<impl Suspendable>) -> [Value; 2] {
    let suspended = Suspended { cells: work.cells(), work: Some(work) };
    [cx.new_with_slots(None, suspended).into(), Value::UNDEFINED]
}

pub(super) fn resume<T: Suspendable>(cx: &mut Context, state: [Value; 2]) -> Completion<Box<T>> {
    let work = cx.slots_mut::<Suspended>(state[0]).and_then(|suspended| suspended.work.take());
    work.and_then(|work| work.downcast().ok()).ok_or_else(|| cx.type_error("Nothing to resume"))
}
