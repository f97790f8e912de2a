//! A sandbox, on any host: calls on their budgets, their outcomes, loads, and what crosses by reference.
//!
//! The [`Embedder`] decides *when* things happen and what may be loaded. It gives commands by calling
//! the functions of these modules, and hears of the rest through the events of `protocol`.

pub(crate) mod calls;
pub(crate) mod debug;
pub(crate) mod functions;
mod host;
pub(crate) mod jobs;
pub(crate) mod loads;
mod messages;
mod outcomes;
mod pressure;
pub(crate) mod promises;
pub(crate) mod protocol;
pub(crate) mod realms;

pub(crate) use host::{Embedder, new_sandbox};

use crate::runtime::Context;
use protocol::Event;

fn notify(cx: &mut Context, event: Event) {
    host::embedder(cx).notify(cx, &event);
}
