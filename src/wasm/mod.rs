//! The engine as the npm package sees it: one sandbox for each wasm instance. This is the only user
//! of the wasm crates. `exports` and `debug` have the commands, `bridge` what the engine asks in return,
//! and `platform` what it takes from the JavaScript around it without asking the package.

mod bridge;
mod debug;
mod exports;
mod lending;
mod linker;
mod platform;
#[cfg(feature = "test262")]
mod test262;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_wasm_bindgen::Serializer;
use wasm_bindgen::JsValue;

/// `None` becomes `null`, and a handle a BigInt.
fn to_host(value: &impl Serialize) -> JsValue {
    const SERIALIZER: Serializer = Serializer::new()
        .serialize_missing_as_null(true)
        .serialize_large_number_types_as_bigints(true);
    value.serialize(&SERIALIZER).unwrap_or(JsValue::NULL)
}

/// The package's types are made from the same declarations, so a mismatch is a fault.
fn from_host<T: DeserializeOwned>(value: JsValue) -> T {
    let Ok(value) = serde_wasm_bindgen::from_value(value) else { unreachable!() };
    value
}
