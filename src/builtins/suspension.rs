//! Carrying a native algorithm's own state across a request to the VM.

use crate::heap::{InternalSlots, Value, trace_fields};
use crate::runtime::{Completion, Context};
use std::any::Any;

struct Suspended(Option<Box<dyn Any>>);

trace_fields!(Suspended);
impl InternalSlots for Suspended {}

/// The state for a continuation. The collector sees nothing in `work`, so `held` must lead to every
/// value that it names.
pub(super) fn suspend(cx: &mut Context, work: Box<dyn Any>, held: Value) -> [Value; 2] {
    [cx.new_with_slots(None, Suspended(Some(work))).into(), held]
}

pub(super) fn resume<T: Any>(cx: &mut Context, state: [Value; 2]) -> Completion<Box<T>> {
    let work = cx.slots_mut::<Suspended>(state[0]).and_then(|suspended| suspended.0.take());
    work.and_then(|work| work.downcast().ok()).ok_or_else(|| cx.type_error("Nothing to resume"))
}
