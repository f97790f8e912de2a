//! What this instance can ask of the JavaScript around it.
//!
//! An import throws only to abandon the instance, which is never entered again.

use super::commands;
use super::protocol::Event;
use crate::runtime::{Completion, Context};
use std::cell::OnceCell;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    pub type Bridge;

    /// `reenter` lends the context to whatever the event leads to.
    #[wasm_bindgen(method)]
    fn handle(
        this: &Bridge,
        event: u8,
        id: u32,
        message: &[u8],
        reenter: &mut dyn FnMut(u8, u32, f64, f64, f64) -> f64,
    ) -> f64;

    /// Copies in the message whose length was last announced.
    #[wasm_bindgen(method)]
    fn fill(this: &Bridge, message: &mut [u8]);

    /// A URL, or a space and then why there is none.
    #[wasm_bindgen(method)]
    pub fn resolve(this: &Bridge, specifier: &str, base_url: Option<&str>) -> String;

    /// The memory has reached its maximum. This never returns.
    #[wasm_bindgen(method)]
    pub fn exhausted(this: &Bridge);

    #[wasm_bindgen(method, js_name = monotonicTime)]
    pub fn monotonic_time(this: &Bridge) -> f64;

    /// The clock of timers, which is virtual in a deterministic sandbox.
    #[wasm_bindgen(method, js_name = timerTime)]
    pub fn timer_time(this: &Bridge) -> f64;

    #[wasm_bindgen(method, js_name = epochTime)]
    pub fn epoch_time(this: &Bridge) -> f64;

    #[wasm_bindgen(method, js_name = localTimeOffset)]
    pub fn local_time_offset(this: &Bridge, epoch_time: f64) -> f64;

    #[wasm_bindgen(method, js_name = timeZoneName)]
    pub fn time_zone_name(this: &Bridge, epoch_time: f64) -> String;
}

thread_local! {
    static BRIDGE: OnceCell<Bridge> = const { OnceCell::new() };
}

pub(super) fn connect(bridge: Bridge) {
    BRIDGE.with(|cell| drop(cell.set(bridge)));
}

pub(super) fn with<T>(body: impl FnOnce(&Bridge) -> T) -> T {
    BRIDGE.with(|cell| body(cell.get().unwrap_or_else(|| unreachable!())))
}

/// The embedder's own code may run before this returns, and give any command.
#[inline(never)]
pub(super) fn send(cx: &mut Context, event: Event, id: u32, message: &[u8]) -> f64 {
    let mut reenter = |command, id, first, second, third| {
        commands::carry_out(cx, command, id, [first, second, third])
    };
    with(|bridge| bridge.handle(event as u8, id, message, &mut reenter))
}

pub(super) fn take_message(length: usize) -> Vec<u8> {
    let mut message = vec![0; length];
    with(|bridge| bridge.fill(&mut message));
    message
}

/// Follows an event in the middle of guest code: the embedder may have ended the call, or used up the slice.
pub(super) fn check_limits(cx: &mut Context) -> Completion<()> {
    cx.meter.hasten_poll();
    if cx.budget().ended().is_some() { cx.poll() } else { Ok(()) }
}
