//! Cloche: a JavaScript engine for code that a page does not trust.

#![allow(dead_code, unused_imports)]

mod builtins;
mod bytecode;
mod compiler;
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

#[cfg(feature = "test262")]
pub use test262::{Platform, run_test262};
