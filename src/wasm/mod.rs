//! The exports of the wasm module, which the TypeScript half of the package calls.

#[cfg(feature = "test262")]
mod test262;

use wasm_bindgen::prelude::wasm_bindgen;

/// The version of the engine in this module.
#[wasm_bindgen]
pub fn version() -> String {
    env!("CARGO_PKG_VERSION").into()
}
