//! Inline caches for properties, and the shared tables behind them for sites that see many shapes.

use super::unchecked::CacheHit;
use crate::bytecode::Cache;
use crate::heap::{
    Attributes, Family, Heap, Location, ObjectData, ObjectFlags, ObjectId, PropertyKey, ShapeId,
    Value, names,
};
use crate::runtime::{Completion, Context, FREE_PROTOTYPE_HOPS};

const FIRST_TABLE_SIZE: usize = 64;
const TABLE_SIZE: usize = 2048;

/// A cached read of an accessor has the complement of the epoch, so that it fails the usual check.
#[inline(always)]
pub(super) const fn getter_epoch(epoch: u32) -> u32 {
    !epoch
}

#[derive(Clone, Copy)]
struct Entry {
    key: Option<PropertyKey>,
    cache: Cache,
}

/// Small until its first collision, since filling it is a fair part of what a new sandbox costs.
pub(super) struct CacheTable {
    entries: Box<[Entry]>,
    mask: usize,
}

impl CacheTable {
    fn new(size: usize) -> CacheTable {
        let entries = vec![Entry { key: None, cache: Cache::EMPTY }; size].into();
        CacheTable { entries, mask: size - 1 }
    }

    #[inline(always)]
    fn index(&self, shape: ShapeId, key: PropertyKey) -> usize {
        ((shape.bits() << 7).wrapping_add(key.bits()).wrapping_mul(0x9E37_79B1) >> 21) as usize
            & self.mask
    }

    #[inline(always)]
    pub fn get(&self, shape: ShapeId, key: PropertyKey) -> Option<&Cache> {
        let entry = self.entries.get(self.index(shape, key))?;
        (entry.key == Some(key) && entry.cache.shape == Some(shape)).then_some(&entry.cache)
    }

    pub fn insert(&mut self, key: PropertyKey, cache: Cache) -> Cache {
        if let Some(shape) = cache.shape {
            if self.mask < TABLE_SIZE - 1 && self.entries[self.index(shape, key)].key.is_some() {
                *self = CacheTable::new(TABLE_SIZE);
            }
            self.entries[self.index(shape, key)] = Entry { key: Some(key), cache };
        }
        cache
    }
}

/// Emptied at each collection.
pub(super) struct SharedCaches {
    pub reads: CacheTable,
    pub writes: CacheTable,
}

impl SharedCaches {
    pub fn new() -> SharedCaches {
        SharedCaches {
            reads: CacheTable::new(FIRST_TABLE_SIZE),
            writes: CacheTable::new(FIRST_TABLE_SIZE),
        }
    }

    pub fn clear(&mut self) {
        for entry in self.reads.entries.iter_mut().chain(self.writes.entries.iter_mut()) {
            entry.key = None;
        }
    }
}

impl Heap {
    /// The value of a data property, if the receiver has the cache's shape.
    #[inline(always)]
    pub(super) fn cached_read(&self, receiver: ObjectId, cache: &Cache) -> Option<Value> {
        CacheHit::new(self, receiver, *cache)?.read(self)
    }

    /// Assigns or adds a property, if the receiver has the cache's shape.
    #[inline(always)]
    pub(super) fn cached_write(&mut self, receiver: ObjectId, cache: &Cache, value: Value) -> bool {
        CacheHit::new(self, receiver, *cache).is_some_and(|hit| hit.write(self, value))
    }

    /// Whether the shape alone says that an object lacks a key that it does not list.
    pub(super) fn absence_is_cacheable(&self, shape: ShapeId, key: PropertyKey) -> bool {
        match self[shape].family {
            Family::Ordinary => true,
            // The largest indices are atoms, and adding one changes the length.
            Family::Array => key != names::LENGTH && self.array_index(key).is_none(),
            Family::Opaque => key.is_private(),
            // Any key that may be a CanonicalNumericIndexString.
            Family::Indexed => {
                let first = key.as_atom().and_then(|atom| self[atom].flat()?.get(0));
                key != names::NAN
                    && key != names::INFINITY
                    && !matches!(first, Some(0x2D | 0x30..=0x39))
            }
        }
    }

    /// Looks through the prototypes, and watches them. The outer `None` says not to cache.
    fn find_inherited(
        &self,
        receiver: ObjectId,
        key: PropertyKey,
    ) -> Option<Option<(ObjectId, Location)>> {
        let mut object = receiver;
        for _ in 0..FREE_PROTOTYPE_HOPS {
            if !self.absence_is_cacheable(self[object].shape(), key) {
                return None;
            }
            let Some(prototype) = self.prototype_of(object).filter(|_| !key.is_private()) else {
                return Some(None);
            };
            self[prototype].add_flags(ObjectFlags::WATCHED);
            if let Some(location) = self.locate_own(prototype, key) {
                return Some(Some((prototype, location)));
            }
            object = prototype;
        }
        None
    }
}

impl Context {
    pub(super) fn cached_data(&mut self, object: ObjectId, key: PropertyKey) -> Option<Value> {
        self.shared_read(object, key).or_else(|| {
            let cache = self.plan_read(object, key)?;
            self.heap.cached_read(object, &cache)
        })
    }

    /// [`Context::get`] through the shared table. For the keys that the engine itself keeps asking
    /// for: those of a guest's dictionary would only crowd the table.
    pub fn get_cached(&mut self, object: ObjectId, key: PropertyKey) -> Completion<Value> {
        match self.cached_data(object, key) {
            Some(value) => Ok(self.root(value)),
            None => self.get(object, key),
        }
    }

    pub fn get_v_cached(&mut self, value: Value, key: PropertyKey) -> Completion<Value> {
        match value.as_object() {
            Some(object) => self.get_cached(object, key),
            None => self.get_v(value, key),
        }
    }

    /// The cache for reading a named property, if that can have one.
    pub(super) fn plan_read(&mut self, receiver: ObjectId, key: PropertyKey) -> Option<Cache> {
        let heap = &self.heap;
        let (shape, epoch) = (heap[receiver].shape(), heap.epoch);
        let is_dictionary = heap[shape].is_dictionary();
        let found = match heap.locate(shape, key) {
            _ if key.as_index().is_some() => return None,
            Some(_) if heap[shape].family == Family::Opaque && !key.is_private() => return None,
            Some(location)
                if !location.attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY) =>
            {
                let cache = Cache { shape: Some(shape), slot: location.slot, ..Cache::EMPTY };
                return Some(self.vm.caches.reads.insert(key, cache));
            }
            // Only a dictionary's shape says which object the getter is in.
            Some(location) => is_dictionary.then_some(Some((receiver, location)))?,
            None => {
                if is_dictionary {
                    heap[receiver].add_flags(ObjectFlags::ABSENCE_CACHED);
                }
                heap.find_inherited(receiver, key)?
            }
        };
        let (holder, slot, epoch) = match found {
            None => (self.absent_holder(), 0, epoch),
            Some((_, location)) if location.attributes.contains(Attributes::LAZY) => return None,
            Some((holder, Location { slot, attributes })) => {
                heap[holder].add_flags(ObjectFlags::WATCHED);
                (
                    holder,
                    slot,
                    if attributes.contains(Attributes::ACCESSOR) {
                        getter_epoch(epoch)
                    } else {
                        epoch
                    },
                )
            }
        };
        let cache =
            Cache { shape: Some(shape), slot, holder: Some(holder), next_shape: None, epoch };
        Some(self.vm.caches.reads.insert(key, cache))
    }

    fn absent_holder(&mut self) -> ObjectId {
        *self.vm.absent_holder.get_or_insert_with(|| {
            let root = self.heap.root_shape(None, Family::Ordinary);
            let shape = self.heap.child_shape(root, names::FIRST_CAPTURE, Attributes::empty());
            self.heap.new_object(
                shape,
                ObjectFlags::empty(),
                ObjectData::Ordinary,
                &[Value::UNDEFINED],
            )
        })
    }

    /// The cache for assigning a named property, if that can have one.
    pub(super) fn plan_write(&mut self, receiver: ObjectId, key: PropertyKey) -> Option<Cache> {
        let shape = self.heap[receiver].shape();
        if key.as_index().is_some()
            || (self.heap[shape].family == Family::Opaque && !key.is_private())
        {
            return None;
        }
        let cache = match self.heap.locate(shape, key) {
            Some(Location { slot, attributes }) => {
                let is_plain =
                    attributes & (Attributes::WRITABLE | Attributes::LAZY) == Attributes::WRITABLE;
                is_plain.then_some(Cache { shape: Some(shape), slot, ..Cache::EMPTY })?
            }
            None if key.is_private() || self.heap[shape].is_dictionary() => return None,
            None => match self.heap.find_inherited(receiver, key)? {
                Some((_, location)) if !location.attributes.contains(Attributes::WRITABLE) => {
                    return None;
                }
                _ => self.plan_addition(receiver, key, Attributes::DEFAULT)?,
            },
        };
        Some(self.vm.caches.writes.insert(key, cache))
    }

    /// The cache for adding a property that the object lacks.
    pub(super) fn plan_addition(
        &mut self,
        receiver: ObjectId,
        key: PropertyKey,
        attributes: Attributes,
    ) -> Option<Cache> {
        let shape = self.heap[receiver].shape();
        let slot = self.heap[shape].slot_count();
        if self.heap[shape].is_dictionary()
            || slot >= crate::heap::MAX_SHARED_PROPERTIES
            || key.as_index().is_some()
            || !self.heap.absence_is_cacheable(shape, key)
            || self.heap.locate(shape, key).is_some()
        {
            return None;
        }
        let next_shape = Some(self.heap.child_shape(shape, key, attributes));
        Some(Cache { shape: Some(shape), slot, holder: None, next_shape, epoch: self.heap.epoch })
    }
}
