//! Values and the cells that they name: strings, shapes, objects, environments; and the collector.
//!
//! Nothing here runs guest code, fails or collects. `runtime` adds the limits and the semantics.

mod allocator;
mod arena;
mod bigint;
mod collector;
mod environment;
mod key;
pub(crate) mod layout;
pub(crate) mod names;
mod object;
mod reshape;
mod shape;
mod storage;
mod string;
#[cfg(test)]
mod tests;
mod text;
mod trace;
mod value;

pub(crate) use allocator::on_exhaustion;
pub(crate) use arena::{ArenaCell, Id, Mark, unreached};
pub(crate) use bigint::BigIntId;
pub(crate) use collector::{Liveness, Tracer, WeakHolder};
pub(crate) use environment::EnvironmentId;
pub(crate) use key::{HashSeed, PropertyKey};
pub(crate) use object::{InternalSlots, Object, ObjectData, ObjectFlags, ObjectId};
pub(crate) use shape::{
    Attributes, Family, Location, MAX_SHARED_PROPERTIES, Property, Shape, ShapeId,
};
pub(crate) use storage::{BoxedSlots, Elements, copy_values};
pub(crate) use string::{JsString, MAX_STRING_LENGTH, Symbol, SymbolKind};
pub(crate) use text::{Text, Units};
pub(crate) use trace::{Trace, no_cells, trace_fields};
pub(crate) use value::{Parts, Tag, Value, Variant};

use crate::bytecode::Code;
use crate::runtime::Realm;
use arena::Arena;
use bigint::BigIntCell;
use environment::Environment;
use hashbrown::HashTable;
use shape::{CachedLookup, LOOKUP_CACHE_SIZE};
use std::cell::Cell;
use string::StringCell;

/// The least that may be allocated between two collections.
const MIN_ALLOWANCE: usize = 2 << 20;

/// Far enough below 2^31, where the complement of an epoch would pass for one, that a safepoint comes first.
const LAST_EPOCH: u32 = 1 << 30;

pub(crate) struct Heap {
    objects: Arena<Object>,
    strings: Arena<StringCell>,
    environments: Arena<Environment>,
    shapes: Arena<Shape>,
    bigints: Arena<BigIntCell>,
    pub codes: Arena<Code>,
    pub realms: Arena<Realm>,
    atoms: HashTable<key::AtomEntry>,
    transitions: HashTable<((u32, u32, u8), ShapeId)>,
    lookups: Box<[Cell<Option<CachedLookup>>; LOOKUP_CACHE_SIZE]>,
    pub seed: HashSeed,
    /// Moves when a watched object changes shape. A collection starts it again from one, with every
    /// cache emptied, once it has passed [`LAST_EPOCH`].
    pub epoch: u32,
    /// While false, a hole reads as `undefined` and can be filled without a look at prototypes.
    pub prototypes_have_indices: bool,
    /// Objects whose `clear_dead` asked for cleanup.
    pub awaiting_cleanup: Vec<ObjectId>,
    held_at_start: usize,
    uncounted_bytes: Cell<usize>,
    live_after_collection: usize,
}

impl Heap {
    pub fn new(seed: HashSeed) -> Heap {
        let held_at_start = allocator::held_bytes().wrapping_sub(allocator::cached_bytes());
        let mut heap = Heap {
            objects: Arena::default(),
            strings: Arena::default(),
            environments: Arena::default(),
            shapes: Arena::default(),
            bigints: Arena::default(),
            codes: Arena::default(),
            realms: Arena::default(),
            atoms: HashTable::new(),
            transitions: HashTable::new(),
            lookups: Box::new([const { Cell::new(None) }; LOOKUP_CACHE_SIZE]),
            seed,
            epoch: 1,
            prototypes_have_indices: false,
            awaiting_cleanup: Vec::new(),
            held_at_start: if cfg!(target_arch = "wasm32") { 0 } else { held_at_start },
            uncounted_bytes: Cell::new(0),
            live_after_collection: 0,
        };
        heap.create_well_known_cells();
        heap
    }

    /// What counts against the memory limit.
    pub fn held_bytes(&self) -> usize {
        let quarantined = self.objects.quarantined_bytes()
            + self.strings.quarantined_bytes()
            + self.environments.quarantined_bytes()
            + self.shapes.quarantined_bytes()
            + self.bigints.quarantined_bytes()
            + self.codes.quarantined_bytes();
        let held = allocator::held_bytes()
            .wrapping_sub(self.held_at_start)
            .wrapping_sub(quarantined + self.uncounted_bytes());
        if cfg!(target_arch = "wasm32") { held } else { held.cast_signed().max(0).cast_unsigned() }
    }

    /// What `body` allocates or frees is left out of the count, and brings no collection nearer.
    #[inline(never)]
    pub fn uncounted(&self, body: &mut dyn FnMut(&Heap)) {
        let in_use = || allocator::held_bytes().wrapping_sub(allocator::cached_bytes());
        let before = in_use();
        body(self);
        self.uncounted_bytes
            .set(self.uncounted_bytes.get().wrapping_add(in_use()).wrapping_sub(before));
    }

    pub fn uncounted_bytes(&self) -> usize {
        self.uncounted_bytes.get().cast_signed().max(0).cast_unsigned()
    }

    /// What is held, less the free cells and blocks among it.
    pub fn live_bytes(&self) -> usize {
        let spare = self.objects.spare_bytes()
            + self.strings.spare_bytes()
            + self.environments.spare_bytes()
            + self.bigints.spare_bytes()
            + allocator::cached_bytes();
        self.held_bytes().saturating_sub(spare)
    }

    /// What the last collection left.
    pub fn surviving_bytes(&self) -> usize {
        self.live_after_collection
    }

    fn allocation_allowance(&self) -> usize {
        MIN_ALLOWANCE + self.live_after_collection / 5 * 3
    }

    /// Whether enough has been allocated, counting `upcoming` bytes, to pay for a collection.
    pub fn wants_collection(&self, upcoming: usize) -> bool {
        let grown = self.live_bytes().saturating_sub(self.live_after_collection);
        grown.saturating_add(upcoming) > self.allocation_allowance() || self.epoch > LAST_EPOCH
    }
}

macro_rules! index_cells {
    ($($cell:ty: $arena:ident,)*) => {$(
        impl std::ops::Index<Id<$cell>> for Heap {
            type Output = $cell;

            #[inline(always)]
            fn index(&self, id: Id<$cell>) -> &$cell {
                self.$arena.get(id)
            }
        }

        impl std::ops::IndexMut<Id<$cell>> for Heap {
            #[inline(always)]
            fn index_mut(&mut self, id: Id<$cell>) -> &mut $cell {
                self.$arena.get_mut(id)
            }
        }
    )*};
}

index_cells! {
    Object: objects,
    StringCell: strings,
    Environment: environments,
    Shape: shapes,
    BigIntCell: bigints,
    Code: codes,
    Realm: realms,
}
