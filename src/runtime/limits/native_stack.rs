//! The allowance of the host's stack, which all recursion in Rust shares.

use crate::runtime::{Completion, Context, Meter};

/// Rust recursion is counted in units of 200 bytes of the host's stack. Weights allow for the frames
/// of both of V8's compilers; `wasm-tests/runaway.test.js` holds them to that.
pub(super) const UNITS: u32 = 3000;

impl Meter {
    /// For a host with half of the usual megabyte of stack.
    pub fn assume_small_stack(&mut self) {
        self.native_stack = UNITS / 2;
    }
}

impl Context {
    /// Guards one level of Rust recursion. `weight` is its stack use in units of 200 bytes.
    #[inline]
    pub fn nested<T>(
        &mut self,
        weight: u32,
        body: impl FnOnce(&mut Context) -> Completion<T>,
    ) -> Completion<T> {
        if self.meter.native_stack < weight {
            return Err(self.stack_overflow());
        }
        self.meter.native_stack -= weight;
        let result = body(self);
        self.meter.native_stack += weight;
        result
    }

    /// How many more levels of this weight [`Context::nested`] would allow.
    pub fn nesting_left(&self, weight: u32) -> u32 {
        self.meter.native_stack / weight
    }
}
