//! Structured cloning: values to messages of bytes, and back. `structuredClone` does both at once,
//! and the embedder's values cross in the same form.
//!
//! Both directions walk with a stack of their own, so only a stated cap bounds nesting.

mod decode;
mod encode;
mod format;
pub(crate) mod kinds;
mod wire;

pub(crate) use decode::{clone_value, read_all};
pub(crate) use encode::{Encoder, Method, Reference};
pub(crate) use format::{Tag, numbered};
pub(crate) use wire::{Reader, Writer};
