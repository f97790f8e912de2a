//! What a guest has of the web: the console, timers, structured cloning and the other globals.
//! It reaches the outside through `Host` alone, so all of it runs natively too.

pub(crate) mod clone;
pub(crate) mod console;
pub(crate) mod globals;
#[cfg(test)]
mod tests;
pub(crate) mod timers;

use crate::runtime::{Context, NativeFunction};

/// For `Host::self_hosting_helpers`.
pub(crate) static HELPERS: &[&[NativeFunction]] = &[
    &globals::HELPERS,
    &globals::bytes::HELPERS,
    &globals::intl::HELPERS,
    &globals::random::HELPERS,
    &globals::url::HELPERS,
];

/// Gives them to the current realm.
pub(crate) fn add_globals(cx: &mut Context) {
    let global = cx.global_object();
    cx.add_members(global, timers::GLOBALS);
    cx.add_members(global, console::GLOBALS);
    globals::add_globals(cx);
}
