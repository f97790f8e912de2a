//! Random bytes: the host's secure ones, or in a run that must repeat, a sequence that follows from the seed.

use super::Global;
use super::values::Caught;
use crate::runtime::{Completion, Context};
use std::cell::Cell;

pub(super) struct Random {
    seeded_state: Option<Cell<u32>>,
}

impl Random {
    pub fn new(seed: Option<f64>) -> Random {
        let fold = |bits: u64| bits as u32 ^ ((bits >> 32) as u32).wrapping_mul(0x85EB_CA6B);
        Random { seeded_state: seed.map(|seed| Cell::new(fold(seed.to_bits()))) }
    }

    pub fn fill(&self, cx: &mut Context, bytes: &mut [u8]) -> Completion<()> {
        let Some(state) = &self.seeded_state else {
            return Global::crypto().get_random_values_with_u8_array(bytes).or_throw(cx).map(drop);
        };
        for byte in bytes {
            state.set(state.get().wrapping_add(0x9E37_79B9));
            let mixed = (state.get() ^ state.get() >> 16).wrapping_mul(0x21F0_AAAD);
            *byte = ((mixed ^ mixed >> 15).wrapping_mul(0x735A_2D97) >> 24) as u8;
        }
        Ok(())
    }
}
