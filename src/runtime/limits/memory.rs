//! When to collect, and when the memory limit is reached.

use crate::runtime::{Completion, Context, Limit};

/// Smaller reservations are left to the next poll.
const LARGE_ALLOCATION: usize = 4096;

impl Context {
    /// Collects if it is time to, and checks that `bytes` more would fit.
    pub fn make_room(&mut self, bytes: usize) -> Completion<()> {
        let limit = self.limits.memory_bytes;
        let meter = &mut self.meter;
        meter.stress_count = (meter.stress_count + 1).checked_rem(meter.stress_period).unwrap_or(1);
        if self.heap.held_bytes().saturating_add(bytes) > limit {
            let fits = self.fits_after_collecting(bytes)
                || (self.host.clone().release_unused(self) && self.fits_after_collecting(bytes));
            if !fits {
                return Err(self.terminate(Limit::Memory));
            }
        } else if meter.stress_count == 0 || self.heap.wants_collection(bytes) {
            self.collect_garbage(false);
        }
        Ok(())
    }

    fn fits_after_collecting(&mut self, bytes: usize) -> bool {
        self.collect_garbage(true);
        let limit = self.limits.memory_bytes;
        // With less room than this, the program would do little but collect.
        let needed = self.heap.live_bytes().saturating_add(limit / 32);
        needed.max(self.heap.held_bytes()).saturating_add(bytes) <= limit
    }

    /// Checks that `bytes` more would fit, before an allocation that the guest sizes, and pays for
    /// filling them.
    pub fn reserve(&mut self, bytes: usize) -> Completion<()> {
        if bytes >= LARGE_ALLOCATION {
            self.make_room(bytes)?;
        }
        self.charge_bytes(bytes)
    }

    /// Grows a vector by `additional` items, within the memory limit.
    #[inline]
    pub fn reserve_in<T>(&mut self, vector: &mut Vec<T>, additional: usize) -> Completion<()> {
        if vector.capacity() - vector.len() < additional {
            let capacity = vector.len().saturating_add(additional).max(vector.capacity() * 2);
            self.reserve(capacity.saturating_mul(size_of::<T>()))?;
            vector.reserve(additional);
        }
        Ok(())
    }
}
