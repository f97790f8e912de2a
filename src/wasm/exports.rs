//! The commands that the package gives. wasm-bindgen makes their TypeScript declarations.

use super::bridge::Bridge;
use super::lending::{install, with_context};
use super::linker::WebLinker;
use super::platform::WebPlatform;
use crate::embedding::calls::{self, CallRequest};
use crate::embedding::protocol::{Action, EngineOptions};
use crate::embedding::{self, functions, jobs, loads, promises, realms};
use crate::runtime::TICKS_PER_FUEL;
use crate::web::timers;
use std::cell::Cell;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

thread_local! {
    /// For the allocator, which has no context.
    static BRIDGE: Cell<Option<&'static Bridge>> = const { Cell::new(None) };
}

/// Makes this instance a sandbox.
#[wasm_bindgen]
pub fn start(bridge: Bridge, options: JsValue) {
    if cfg!(debug_assertions) {
        std::panic::set_hook(Box::new(|panic| wasm_bindgen::throw_str(&panic.to_string())));
    }
    let options: EngineOptions = super::from_host(options);
    let bridge = &*Box::leak(Box::new(bridge));
    BRIDGE.set(Some(bridge));
    crate::heap::on_exhaustion(|| BRIDGE.get().into_iter().for_each(Bridge::exhausted));
    let platform = Box::leak(Box::new(WebPlatform::new(&options)));
    install(embedding::new_sandbox(bridge, platform, Box::new(WebLinker::default()), &options));
}

#[wasm_bindgen(js_name = createRealm)]
pub fn create_realm(realm: u32) {
    with_context(|cx| realms::create(cx, realm));
}

#[wasm_bindgen(js_name = disposeRealm)]
pub fn dispose_realm(realm: u32) {
    with_context(|cx| realms::dispose(cx, realm));
}

#[wasm_bindgen(js_name = viewModules)]
pub fn view_modules(realm: u32) -> JsValue {
    super::to_host(&with_context(|cx| loads::view_records(cx, realm)))
}

#[wasm_bindgen(js_name = openCall)]
pub fn open_call(
    realm: u32,
    action: u8,
    callee: Option<u64>,
    has_signal: bool,
    is_nested: bool,
    milliseconds: f64,
    fuel: f64,
) -> u32 {
    let action = Action::from_number(action);
    let request = CallRequest { realm, action, callee, has_signal, is_nested, milliseconds, fuel };
    with_context(|cx| calls::open(cx, request))
}

#[wasm_bindgen(js_name = startCall)]
pub fn start_call(call: u32) {
    with_context(|cx| calls::start(cx, call));
}

#[wasm_bindgen(js_name = runCall)]
pub fn run_call(call: u32) {
    with_context(|cx| calls::run(cx, call));
}

#[wasm_bindgen(js_name = abortCall)]
pub fn abort_call(call: u32) {
    with_context(|cx| calls::abort(cx, call));
}

/// Gives a `JobStatus`.
#[wasm_bindgen(js_name = runJobs)]
pub fn run_jobs(slice_end: f64) -> u8 {
    with_context(|cx| jobs::run(cx, slice_end) as u8)
}

#[wasm_bindgen(js_name = finishPausedJob)]
pub fn finish_paused_job() {
    with_context(|cx| cx.finish_paused_job());
}

/// Infinity if no timer is set.
#[wasm_bindgen(js_name = nextTimerDue)]
pub fn next_timer_due() -> f64 {
    with_context(timers::next_due)
}

#[wasm_bindgen(js_name = fireTimer)]
pub fn fire_timer() {
    with_context(timers::fire_next);
}

#[wasm_bindgen(js_name = settlePromise)]
pub fn settle_promise(promise: u32) {
    with_context(|cx| promises::settle(cx, promise));
}

#[wasm_bindgen(js_name = finishLoad)]
pub fn finish_load(load: u64, final_url: &str, is_file: bool) {
    with_context(|cx| loads::finish(cx, load, final_url, is_file));
}

#[wasm_bindgen(js_name = failLoad)]
pub fn fail_load(load: u64, cause: String) {
    with_context(|cx| loads::fail(cx, load, cause));
}

#[wasm_bindgen(js_name = releaseFunction)]
pub fn release_function(handle: u64) {
    with_context(|cx| functions::release(cx, handle));
}

#[wasm_bindgen(js_name = memoryUsed)]
pub fn memory_used() -> usize {
    with_context(|cx| cx.heap.held_bytes())
}

#[wasm_bindgen(js_name = fuelUsed)]
pub fn fuel_used() -> f64 {
    with_context(|cx| (cx.meter.total_ticks / f64::from(TICKS_PER_FUEL)).ceil())
}

#[wasm_bindgen(js_name = timeUsed)]
pub fn time_used() -> f64 {
    with_context(|cx| cx.meter.total_milliseconds)
}
