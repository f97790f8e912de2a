//! The commands that only `cloche/debug` gives. A view is null if a limit stopped it.

use super::lending::with_context;
use super::{from_host, to_host};
use crate::embedding::debug::{self, look};
use crate::embedding::protocol::ResumeUntil;
use crate::inspect;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

/// Takes `DebugSettings`.
#[wasm_bindgen(js_name = configureDebugger)]
pub fn configure_debugger(settings: JsValue) {
    let settings = from_host(settings);
    with_context(|cx| debug::configure(cx, &settings));
}

#[wasm_bindgen(js_name = setBreakpoints)]
pub fn set_breakpoints(url: String, lines: Vec<u32>) {
    with_context(|cx| debug::set_breakpoints(cx, url, lines));
}

#[wasm_bindgen(js_name = exposeEngine)]
pub fn expose_engine() {
    with_context(debug::expose_engine);
}

/// Takes a `ResumeUntil`.
#[wasm_bindgen]
pub fn resume(until: u8) {
    with_context(|cx| debug::resume(cx, ResumeUntil::from_number(until)));
}

#[wasm_bindgen(js_name = runToMoment)]
pub fn run_to_moment(moment: f64) {
    with_context(|cx| debug::run_to_moment(cx, moment));
}

#[wasm_bindgen(js_name = viewPause)]
pub fn view_pause() -> JsValue {
    to_host(&with_context(inspect::view_pause))
}

#[wasm_bindgen(js_name = viewStack)]
pub fn view_stack() -> JsValue {
    to_host(&with_context(|cx| look(cx, inspect::view_stack)))
}

#[wasm_bindgen(js_name = viewEnvironments)]
pub fn view_environments(frame: Option<usize>) -> JsValue {
    to_host(&with_context(|cx| look(cx, |cx| inspect::view_environments(cx, frame))))
}

#[wasm_bindgen(js_name = viewProperties)]
pub fn view_properties(handle: u64) -> JsValue {
    to_host(&with_context(|cx| look(cx, |cx| inspect::view_properties(cx, handle))))
}

#[wasm_bindgen(js_name = viewQueues)]
pub fn view_queues() -> JsValue {
    to_host(&with_context(|cx| look(cx, debug::view_queues)))
}

#[wasm_bindgen(js_name = evaluateInFrame)]
pub fn evaluate_in_frame(frame: Option<usize>) -> JsValue {
    to_host(&with_context(|cx| debug::evaluate(cx, frame)))
}

/// Takes an `AnalysisRequest`.
#[wasm_bindgen]
pub fn analyze(request: JsValue) -> JsValue {
    let request = from_host(request);
    to_host(&with_context(|cx| debug::analyze(cx, &request)))
}
