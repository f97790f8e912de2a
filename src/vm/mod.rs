//! The virtual machine.
//!
//! Guest frames live on a stack of their own, so a guest call never recurses in Rust, and a run can
//! stop at any back-edge or call and go on later. `dispatch` is the hot loop and holds only fast
//! paths; `general` has the whole meaning of each instruction; `driver` moves between frames when
//! that takes more than a plain call or return; `jit` compiles what is hot.

mod arguments;
mod async_generator;
mod cache;
mod call;
mod class;
mod coroutine;
mod debugging;
mod dispatch;
mod driver;
mod expressions;
mod fast_paths;
mod frame;
mod general;
mod globals;
mod iteration;
mod jit;
mod property;
mod stack;
#[cfg(test)]
mod tests;
mod trace;
mod unchecked;

pub(crate) use async_generator::ASYNC_GENERATOR_METHODS;
pub(crate) use coroutine::GENERATOR_METHODS;
pub(crate) use debugging::ContextRecord;
pub(crate) use driver::Progress;
pub(crate) use frame::Call;
pub(crate) use jit::{Tier, TierStress};
pub(crate) use stack::Machine;
pub(crate) use trace::{Activation, ActivationKind, StackTrace};

/// What a binding of a new environment costs.
const TICKS_PER_BINDING: i32 = 4;
/// What a native function that gives a value costs its caller.
const NATIVE_CALL_COST: i32 = 64;
