//! Cloche: a JavaScript engine for code that a page does not trust.

#[allow(dead_code)]
mod regexp;
#[allow(dead_code)]
mod syntax;
#[cfg(target_arch = "wasm32")]
mod wasm;
