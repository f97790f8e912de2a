//! The engine as the npm package sees it: one sandbox for each wasm instance, driven by commands.
//!
//! The TypeScript half decides *when* things happen and what may be loaded. This half runs calls on
//! their budgets, copies values, and gives a realm its console and timers.

mod bridge;
mod calls;
mod commands;
mod console;
mod debug;
mod host;
mod loads;
mod outcomes;
mod protocol;
mod realms;
#[cfg(feature = "test262")]
mod test262;
mod timers;
mod transfer;
pub(crate) mod web;

use crate::runtime::{Context, Limits};
use std::cell::RefCell;
use std::rc::Rc;
use wasm_bindgen::prelude::wasm_bindgen;

thread_local! {
    static CONTEXT: RefCell<Option<Box<Context>>> = const { RefCell::new(None) };
}

/// Makes this instance a sandbox. It has no realm yet.
#[wasm_bindgen]
pub fn start(
    bridge: bridge::Bridge,
    memory_bytes: f64,
    call_depth: f64,
    seed: f64,
    is_worker: bool,
    stress_period: u32,
    is_general_only: bool,
) {
    bridge::connect(bridge);
    crate::heap::on_exhaustion(|| bridge::with(bridge::Bridge::exhausted));
    let limits = Limits { memory_bytes: memory_bytes as usize, call_depth: call_depth as u32 };
    let mut cx = Context::new(Rc::new(host::PackageHost { seed: seed.to_bits() }), limits);
    if is_worker {
        cx.meter.assume_small_stack();
    }
    // In the stress build, the package's own tests find the values that are not rooted here.
    if cfg!(debug_assertions) {
        cx.meter.set_collector_stress(stress_period);
        cx.vm.is_general_only = is_general_only;
        std::panic::set_hook(Box::new(|panic| wasm_bindgen::throw_str(&panic.to_string())));
    }
    CONTEXT.set(Some(cx));
}

/// Carries out a command. While one is under way, others must come through the function that each event brings.
#[wasm_bindgen]
pub fn command(command: u8, id: u32, first: f64, second: f64, third: f64) -> f64 {
    CONTEXT.with_borrow_mut(|cx| {
        cx.as_mut()
            .map_or(f64::NAN, |cx| commands::carry_out(cx, command, id, [first, second, third]))
    })
}
