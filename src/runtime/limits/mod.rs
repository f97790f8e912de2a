//! Limits on time, fuel, memory and native recursion, and the safepoints at which they are checked.

pub(super) mod budget;
pub(super) mod loops;
pub(super) mod memory;
pub(super) mod meter;
pub(super) mod native_stack;
