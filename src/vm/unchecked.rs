//! What the hot loop reads and writes with no check, on the word of the compiler or of a cache.
//! It is for `vm` alone: all other code uses the checked forms in `heap`.
#![allow(unsafe_code)]

use super::frame::Frame;
use crate::bytecode::{Cache, Register};
use crate::heap::{EnvironmentId, Heap, ObjectFlags, ObjectId, Value};

/// A binding as an instruction names it. The compiler took the slot from the layout of the very
/// scope whose environment the instruction leads to.
#[derive(Clone, Copy)]
pub(super) struct CompiledBinding {
    environment: EnvironmentId,
    slot: u32,
}

impl CompiledBinding {
    /// For the operands of a `Slot` instruction.
    #[inline(always)]
    pub(super) fn local(frame: Frame, environment: Register, slot: u32) -> CompiledBinding {
        // SAFETY: the compiler keeps an environment in that register.
        let environment = unsafe { frame.parts(environment).as_environment().unwrap_unchecked() };
        CompiledBinding { environment, slot }
    }

    /// For the operands of an `Outer` instruction.
    #[inline(always)]
    pub(super) fn outer(heap: &Heap, frame: Frame, hops: u16, slot: u32) -> CompiledBinding {
        // SAFETY: the compiler counted the hops among scopes that have environments.
        let mut environment = unsafe { frame.header().environment.unwrap_unchecked() };
        for _ in 0..hops {
            environment = unsafe { heap[environment].outer.unwrap_unchecked() };
        }
        CompiledBinding { environment, slot }
    }

    /// The binding that an import is linked to. Its slot and the next say which, once it is.
    #[inline(always)]
    pub(super) fn imported(self, heap: &Heap) -> Option<Value> {
        let slot = CompiledBinding { slot: self.slot + 1, ..self }.get(heap).as_int()?;
        Some(heap[self.get(heap).as_environment()?].get(slot.cast_unsigned()))
    }

    #[inline(always)]
    pub(super) fn get(self, heap: &Heap) -> Value {
        // SAFETY: see the type.
        unsafe { heap[self.environment].get_unchecked(self.slot) }
    }

    #[inline(always)]
    pub(super) fn set(self, heap: &mut Heap, value: Value) {
        // SAFETY: see the type.
        unsafe { heap[self.environment].set_unchecked(self.slot, value) }
    }
}

/// A cache that has been found to be for its receiver's shape, and so knows one of its slots.
#[derive(Clone, Copy)]
pub(super) struct CacheHit {
    receiver: ObjectId,
    cache: Cache,
}

impl CacheHit {
    #[inline(always)]
    pub(super) fn new(heap: &Heap, receiver: ObjectId, cache: Cache) -> Option<CacheHit> {
        (cache.shape == Some(heap[receiver].shape())).then_some(CacheHit { receiver, cache })
    }

    /// A global's cache has the shape of its holder.
    #[inline(always)]
    pub(super) fn for_global(heap: &Heap, cache: Cache) -> Option<CacheHit> {
        CacheHit::new(heap, cache.holder?, Cache { holder: None, next_shape: None, ..cache })
    }

    /// The value of a data property.
    #[inline(always)]
    pub(super) fn read(self, heap: &Heap) -> Option<Value> {
        match self.cache.holder {
            // SAFETY: see the type.
            None => Some(unsafe { heap[self.receiver].slot_unchecked(self.cache.slot) }),
            Some(_) => self.held_since(heap, heap.epoch),
        }
    }

    #[inline(always)]
    pub(super) fn getter(self, heap: &Heap) -> Option<ObjectId> {
        heap.accessor_pair(self.held_since(heap, super::cache::getter_epoch(heap.epoch))?).0
    }

    #[inline(always)]
    fn held_since(self, heap: &Heap, epoch: u32) -> Option<Value> {
        let holder = self.cache.holder.filter(|_| self.cache.epoch == epoch)?;
        // SAFETY: the holder is watched, so it has kept its shape for as long as the epoch has.
        Some(unsafe { heap[holder].slot_unchecked(self.cache.slot) })
    }

    /// Assigns or adds the property, and says whether it could.
    #[inline(always)]
    pub(super) fn write(self, heap: &mut Heap, value: Value) -> bool {
        let (epoch, cache) = (heap.epoch, self.cache);
        let object = &mut heap[self.receiver];
        match cache.next_shape {
            // SAFETY: see the type.
            None => unsafe { object.set_slot_unchecked(cache.slot, value) },
            Some(shape)
                if cache.epoch == epoch
                    && !object.is(ObjectFlags::WATCHED.union(ObjectFlags::NOT_EXTENSIBLE)) =>
            {
                object.append_slot(shape, cache.slot, value);
            }
            Some(_) => return false,
        }
        true
    }
}
