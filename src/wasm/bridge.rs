//! What this instance can ask of the JavaScript around it. The build makes the package's `Bridge`
//! interface from the declarations here.
//!
//! Unless it is marked `catch`, an import throws only to abandon the instance, which is never
//! entered again.

use super::lending::lend;
use super::platform::abandon_if_fatal;
use crate::embedding::Embedder;
use crate::embedding::protocol::{Event, Outcome};
use crate::runtime::Context;
use wasm_bindgen::JsCast;
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    pub type Bridge;
    type EventObject;

    #[wasm_bindgen(method, js_name = timerTime)]
    fn timer_time(this: &Bridge) -> f64;

    #[wasm_bindgen(method, js_name = epochTime)]
    fn epoch_time(this: &Bridge) -> f64;

    #[wasm_bindgen(method, js_name = localTimeOffset)]
    fn local_time_offset(this: &Bridge, epoch_time: f64) -> f64;

    #[wasm_bindgen(method, js_name = timeZoneName)]
    fn time_zone_name(this: &Bridge, epoch_time: f64) -> String;

    #[wasm_bindgen(method, catch)]
    fn resolve(
        this: &Bridge,
        specifier: &str,
        base_url: Option<&str>,
    ) -> Result<String, js_sys::Error>;

    #[wasm_bindgen(method)]
    fn notify(this: &Bridge, event: EventObject);

    #[wasm_bindgen(method)]
    fn settle(this: &Bridge, call: Option<u32>, outcome: u8, message: &[u8]);

    #[wasm_bindgen(method, js_name = callFunction)]
    fn call_function(this: &Bridge, id: u32, values: &[u8]);

    #[wasm_bindgen(method, js_name = messageLength)]
    fn message_length(this: &Bridge) -> usize;

    #[wasm_bindgen(method, js_name = copyMessage)]
    fn copy_message(this: &Bridge, target: &mut [u8]);

    /// The memory has reached its maximum. This never returns.
    #[wasm_bindgen(method)]
    pub fn exhausted(this: &Bridge);
}

impl Embedder for Bridge {
    fn timer_time(&self) -> f64 {
        Bridge::timer_time(self)
    }

    fn epoch_time(&self) -> f64 {
        Bridge::epoch_time(self)
    }

    fn local_time_offset(&self, epoch_time: f64) -> f64 {
        Bridge::local_time_offset(self, epoch_time)
    }

    fn time_zone_name(&self, epoch_time: f64) -> String {
        Bridge::time_zone_name(self, epoch_time)
    }

    fn resolve(&self, specifier: &str, base_url: Option<&str>) -> Result<String, String> {
        Bridge::resolve(self, specifier, base_url)
            .inspect_err(abandon_if_fatal)
            .map_err(|error| error.message().into())
    }

    fn notify(&self, cx: &mut Context, event: &Event) {
        let event = super::to_host(event).unchecked_into();
        lend(cx, || Bridge::notify(self, event));
    }

    fn settle(&self, cx: &mut Context, call: Option<u32>, outcome: Outcome, message: &[u8]) {
        lend(cx, || Bridge::settle(self, call, outcome as u8, message));
    }

    fn call_function(&self, cx: &mut Context, function: u32, arguments: &[u8]) {
        lend(cx, || Bridge::call_function(self, function, arguments));
    }

    fn message_length(&self) -> usize {
        Bridge::message_length(self)
    }

    fn take_message(&self) -> Vec<u8> {
        let mut message = vec![0; Bridge::message_length(self)];
        self.copy_message(&mut message);
        message
    }
}
