//! The export through which the test262 runner drives the wasm build.

use crate::test262::{Platform, run_test262};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    pub type Suite;

    #[wasm_bindgen(method)]
    fn read(suite: &Suite, path: &str) -> Option<String>;

    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn milliseconds_since_start() -> f64;
}

/// Any instant will do, as long as it is after the epoch.
const START_TIME: f64 = 1.7e12;

#[wasm_bindgen]
pub fn test262(request: &str, suite: Suite) -> String {
    let (read, now) =
        (Box::new(move |path: &str| suite.read(path)), || START_TIME + milliseconds_since_start());
    run_test262(
        request,
        Platform {
            read,
            now,
            normalize: super::platform::normalize,
            linker: || Box::new(super::linker::WebLinker::default()),
        },
    )
}
