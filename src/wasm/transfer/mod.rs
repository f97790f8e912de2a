//! Copies values between the guest and the embedder, as messages of bytes.
//!
//! `pkg-template/protocol.ts` describes the format. Both directions walk with a stack of their own,
//! so only a stated cap bounds nesting.

mod decode;
mod encode;
pub(super) mod functions;
pub(super) mod kinds;
mod pressure;
pub(super) mod promises;
mod wire;

pub(super) use decode::{clone_value, receive, receive_outcome};
pub(super) use encode::Encoder;
pub(super) use wire::{Reader, Writer};
