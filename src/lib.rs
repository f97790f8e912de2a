//! Cloche: a JavaScript engine for code that a page does not trust.

// The package's host is wasm only, so only the wasm build can tell what is unused.
#![cfg_attr(not(target_arch = "wasm32"), allow(dead_code, unused_imports))]

mod builtins;
mod bytecode;
mod compiler;
mod embedding;
#[cfg(all(feature = "fuzzing", not(target_arch = "wasm32")))]
mod fuzzing;
mod heap;
mod host;
mod inspect;
mod modules;
mod regexp;
mod runtime;
mod syntax;
#[cfg(feature = "test262")]
mod test262;
mod vm;
#[cfg(target_arch = "wasm32")]
mod wasm;
mod web;

#[cfg(all(feature = "fuzzing", not(target_arch = "wasm32")))]
pub use fuzzing::fuzz_target;
#[cfg(feature = "test262")]
pub use test262::{Platform, run_test262};
