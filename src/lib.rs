//! Cloche: a JavaScript engine for code that a page does not trust.

#![allow(dead_code, unused_imports)]

mod builtins;
mod bytecode;
mod compiler;
mod heap;
mod host;
mod modules;
mod regexp;
mod runtime;
mod syntax;
mod vm;
#[cfg(target_arch = "wasm32")]
mod wasm;
