//! The realms of a sandbox, by the numbers that the package gives them.

use super::{calls, console, timers, transfer};
use crate::heap::{Trace, Tracer};
use crate::runtime::{Context, RealmId};
use hashbrown::HashMap;

#[derive(Default)]
struct Realms(HashMap<u32, RealmId>);

impl Trace for Realms {
    fn trace(&self, tracer: &mut Tracer) {
        self.0.values().for_each(|realm| realm.trace(tracer));
    }
}

/// `None` once it has been disposed of.
pub(super) fn find(cx: &mut Context, number: u32) -> Option<RealmId> {
    cx.agent_state::<Realms>().0.get(&number).copied()
}

pub(super) fn all(cx: &mut Context) -> Vec<RealmId> {
    cx.agent_state::<Realms>().0.values().copied().collect()
}

pub(super) fn current_number(cx: &Context) -> u32 {
    cx.heap[cx.realm()].host_defined
}

pub(super) fn create(cx: &mut Context, number: u32) {
    let realm = cx.initialize_host_defined_realm();
    cx.heap[realm].host_defined = number;
    cx.agent_state::<Realms>().0.insert(number, realm);
    cx.in_realm(realm, |cx| {
        let global = cx.global_object();
        cx.add_members(global, timers::GLOBALS);
        cx.add_members(global, console::GLOBALS);
        super::web::add_globals(cx);
    });
    // Nothing above is metered, and a realm is much for the collector to overlook.
    cx.meter.hasten_poll();
}

pub(super) fn dispose(cx: &mut Context, number: u32) {
    cx.agent_state::<Realms>().0.remove(&number);
    transfer::functions::release_realm(cx, number);
    calls::cancel_realm(cx, number);
}
