//! The realms of a sandbox, by the numbers that the package gives them.

use super::{calls, functions};
use crate::heap::trace_fields;
use crate::runtime::{Context, RealmId};
use hashbrown::HashMap;

#[derive(Default)]
struct Realms(HashMap<u32, RealmId>);

trace_fields!(Realms(traced));

/// `None` once it has been disposed of.
pub(super) fn find(cx: &mut Context, number: u32) -> Option<RealmId> {
    cx.agent_state::<Realms>().0.get(&number).copied()
}

pub(super) fn numbers(cx: &mut Context) -> Vec<u32> {
    cx.agent_state::<Realms>().0.keys().copied().collect()
}

pub(super) fn current_number(cx: &Context) -> u32 {
    cx.heap[cx.realm()].host_defined
}

pub(crate) fn create(cx: &mut Context, number: u32) {
    let realm = cx.initialize_host_defined_realm();
    cx.heap[realm].host_defined = number;
    cx.agent_state::<Realms>().0.insert(number, realm);
    cx.in_realm(realm, crate::web::add_globals);
    // Nothing above is metered, and a realm is much for the collector to overlook.
    cx.meter.hasten_poll();
}

pub(crate) fn dispose(cx: &mut Context, number: u32) {
    cx.agent_state::<Realms>().0.remove(&number);
    functions::release_realm(cx, number);
    calls::cancel_realm(cx, number);
}
