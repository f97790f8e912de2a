//! The storage behind Environment Records: the bindings of one scope that outlive its frame.
//! Their names, kinds and order are in the compiled scope.
#![allow(unsafe_code)]

use super::arena::{ArenaCell, Id, Mark, unreached};
use super::storage::{InlineSlots, Slots};
use super::{Heap, Trace, Tracer, Value};
use std::cell::Cell;

pub(crate) type EnvironmentId = Id<Environment>;

pub(crate) struct Environment {
    pub(super) slots: Slots,
    pub outer: Option<EnvironmentId>,
    length: u32,
    mark: Cell<Mark>,
    inline: InlineSlots,
}

impl Environment {
    pub fn slot_count(&self) -> usize {
        self.length as usize
    }

    #[inline]
    pub fn get(&self, slot: u32) -> Value {
        assert!(slot < self.length);
        // SAFETY: just checked.
        unsafe { self.get_unchecked(slot) }
    }

    #[inline]
    pub fn set(&mut self, slot: u32, value: Value) {
        assert!(slot < self.length);
        // SAFETY: just checked.
        unsafe { self.set_unchecked(slot, value) }
    }

    /// # Safety
    /// The slot is below [`Environment::slot_count`].
    #[inline(always)]
    pub unsafe fn get_unchecked(&self, slot: u32) -> Value {
        unsafe { self.slots.get(slot as usize, self.length as usize) }
    }

    /// # Safety
    /// As for [`Environment::get_unchecked`].
    #[inline(always)]
    pub unsafe fn set_unchecked(&mut self, slot: u32, value: Value) {
        unsafe { self.slots.set(slot as usize, self.length as usize, value) }
    }
}

impl Heap {
    /// NewDeclarativeEnvironment, with all of a scope's CreateMutableBinding and
    /// CreateImmutableBinding at once: the first `initialized` bindings are `undefined`, and the
    /// rest uninitialised. Only the compiler knows their names, and which are constant.
    /// <https://tc39.es/ecma262/#sec-newdeclarativeenvironment>
    #[inline]
    pub fn new_environment(
        &mut self,
        outer: Option<EnvironmentId>,
        length: u32,
        initialized: u32,
    ) -> EnvironmentId {
        let (slots, inline) = (Slots::NONE, InlineSlots::new());
        let id = self.environments.insert(Environment {
            slots,
            outer,
            length,
            mark: unreached(),
            inline,
        });
        let environment = &mut self[id];
        environment.slots = Slots::new(&environment.inline, length as usize);
        for slot in 0..length {
            environment.set(slot, if slot < initialized { Value::UNDEFINED } else { Value::EMPTY });
        }
        id
    }

    /// <https://tc39.es/ecma262/#sec-createperiterationenvironment>
    pub fn create_per_iteration_environment(&mut self, last: EnvironmentId) -> EnvironmentId {
        let length = self[last].length;
        let next = self.new_environment(self[last].outer, length, 0);
        for slot in 0..length {
            let value = self[last].get(slot);
            self[next].set(slot, value);
        }
        next
    }
}

impl Trace for Environment {
    fn trace(&self, tracer: &mut Tracer) {
        let Environment { slots: _, inline: _, outer, length, mark: _ } = self;
        outer.trace(tracer);
        (0..*length).for_each(|slot| self.get(slot).trace(tracer));
    }
}

impl ArenaCell for Environment {
    fn vacant() -> Self {
        let (slots, inline) = (Slots::NONE, InlineSlots::new());
        Environment { slots, outer: None, length: 0, mark: Cell::new(Mark::Free), inline }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}

impl Drop for Environment {
    #[inline(always)]
    fn drop(&mut self) {
        self.slots.release(self.length as usize);
    }
}
