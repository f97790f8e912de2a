//! Shapes: an object's prototype and the keys, attributes and slots of its named properties.
//!
//! Objects built alike share a shape, reached by transitions from a root. An object with many
//! properties, or a history of deletion, has a dictionary shape of its own that changes in place.

use super::arena::{ArenaCell, Id, Mark, unreached};
use super::{HashSeed, Heap, ObjectId, PropertyKey, Trace, Tracer};
use hashbrown::HashTable;
use std::cell::Cell;

pub(crate) type ShapeId = Id<Shape>;

/// Past this many properties an object becomes a dictionary.
pub(crate) const MAX_SHARED_PROPERTIES: u32 = 64;
pub(super) const LOOKUP_CACHE_SIZE: usize = 1024;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Attributes: u8 {
        const WRITABLE = 1;
        const ENUMERABLE = 1 << 1;
        const CONFIGURABLE = 1 << 2;
        /// The slot holds an accessor pair.
        const ACCESSOR = 1 << 3;
        /// The value is made when the property is first looked at.
        const LAZY = 1 << 4;

        /// What assignment creates.
        const DEFAULT = 0b111;
        /// What built-in methods have.
        const HIDDEN = 0b101;
    }
}

/// Keeps objects that answer differently from sharing a shape, and so an inline cache.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Ordinary,
    /// Has an own `length` that is not in its shape.
    Array,
    /// Exotic for numeric keys and `length` at most; other keys can be cached.
    Indexed,
    /// Exotic for every key.
    Opaque,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Property {
    pub key: PropertyKey,
    pub attributes: Attributes,
}

/// Where a property's value is.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    pub slot: u32,
    pub attributes: Attributes,
}

pub(super) struct Dictionary {
    /// By slot; `None` where a property has been deleted.
    pub entries: Vec<Option<Property>>,
    pub slots: HashTable<(PropertyKey, u32)>,
}

pub(super) enum Layout {
    Root,
    Child { parent: ShapeId, last: Property },
    Dictionary(Box<Dictionary>),
}

pub(crate) struct Shape {
    pub prototype: Option<ObjectId>,
    pub family: Family,
    pub(super) slot_count: u32,
    pub(super) layout: Layout,
    /// The keys that `for…in` visits, as a list; only a shared shape has them.
    pub enumeration: Option<ObjectId>,
    mark: Cell<Mark>,
}

/// What leads to a shared shape: its parent and last property, or for a root its prototype and family.
type Edge = (u32, u32, u8);

#[derive(Clone, Copy)]
pub(super) struct CachedLookup {
    shape: ShapeId,
    key: PropertyKey,
    location: Option<Location>,
}

impl Dictionary {
    pub fn new(entries: Vec<Option<Property>>, seed: HashSeed) -> Box<Dictionary> {
        let slots = HashTable::with_capacity(entries.len());
        let mut dictionary = Box::new(Dictionary { entries: Vec::new(), slots });
        for entry in entries {
            match entry {
                Some(property) => dictionary.push(property, seed),
                None => dictionary.entries.push(None),
            }
        }
        dictionary
    }

    pub fn push(&mut self, property: Property, seed: HashSeed) {
        let entry = (property.key, self.entries.len() as u32);
        let hash = |entry: &(PropertyKey, u32)| seed.word(entry.0.bits().into());
        self.slots.insert_unique(hash(&entry), entry, hash);
        self.entries.push(Some(property));
    }

    #[inline]
    fn find(&self, key: PropertyKey, seed: HashSeed) -> Option<Location> {
        let &(_, slot) = self.slots.find(seed.word(key.bits().into()), |entry| entry.0 == key)?;
        Some(Location { slot, attributes: self.entries[slot as usize]?.attributes })
    }
}

impl Shape {
    #[inline(always)]
    pub fn is_dictionary(&self) -> bool {
        matches!(self.layout, Layout::Dictionary(_))
    }

    #[inline(always)]
    pub fn slot_count(&self) -> u32 {
        self.slot_count
    }
}

fn edge_hash(seed: HashSeed, (from, key, detail): Edge) -> u64 {
    seed.word(u64::from(from ^ u32::from(detail) << 27) << 32 | u64::from(key))
}

impl Heap {
    pub(super) fn new_shape(
        &mut self,
        prototype: Option<ObjectId>,
        family: Family,
        slot_count: u32,
        layout: Layout,
    ) -> ShapeId {
        let (enumeration, mark) = (None, unreached());
        self.shapes.insert(Shape { prototype, family, slot_count, layout, enumeration, mark })
    }

    fn follow(&self, edge: Edge) -> Option<ShapeId> {
        let found = self.transitions.find(edge_hash(self.seed, edge), |entry| entry.0 == edge);
        found.map(|entry| entry.1)
    }

    fn record(&mut self, edge: Edge, shape: ShapeId) -> ShapeId {
        let seed = self.seed;
        let hash = |entry: &(Edge, ShapeId)| edge_hash(seed, entry.0);
        self.transitions.insert_unique(hash(&(edge, shape)), (edge, shape), hash);
        shape
    }

    /// The shape of an object with no named properties.
    pub fn root_shape(&mut self, prototype: Option<ObjectId>, family: Family) -> ShapeId {
        let edge = (prototype.map_or(0, Id::bits), 0, family as u8);
        self.follow(edge).unwrap_or_else(|| {
            self.note_prototype(prototype);
            let shape = self.new_shape(prototype, family, 0, Layout::Root);
            self.record(edge, shape)
        })
    }

    pub fn existing_root_shape(&self, prototype: ObjectId) -> Option<ShapeId> {
        self.follow((prototype.bits(), 0, Family::Ordinary as u8))
    }

    pub fn existing_child_shape(
        &self,
        parent: ShapeId,
        key: PropertyKey,
        attributes: Attributes,
    ) -> Option<ShapeId> {
        self.follow((parent.bits(), key.bits(), attributes.bits()))
    }

    /// The shared shape with one more property than `parent`, which lacks `key`.
    pub fn child_shape(
        &mut self,
        parent: ShapeId,
        key: PropertyKey,
        attributes: Attributes,
    ) -> ShapeId {
        let edge = (parent.bits(), key.bits(), attributes.bits());
        self.follow(edge).unwrap_or_else(|| {
            let Shape { prototype, family, slot_count, .. } = self[parent];
            let layout = Layout::Child { parent, last: Property { key, attributes } };
            let shape = self.new_shape(prototype, family, slot_count + 1, layout);
            self.record(edge, shape)
        })
    }

    #[inline]
    pub fn locate(&self, shape: ShapeId, key: PropertyKey) -> Option<Location> {
        if let Layout::Dictionary(dictionary) = &self[shape].layout {
            return dictionary.find(key, self.seed);
        }
        let hash = (shape.bits() ^ key.bits().wrapping_mul(0x9E37)).wrapping_mul(0x9E37_79B1);
        let entry = &self.lookups[(hash >> 22) as usize % LOOKUP_CACHE_SIZE];
        match entry.get() {
            Some(cached) if cached.shape == shape && cached.key == key => cached.location,
            _ => {
                let location = self.search_ancestors(shape, key);
                entry.set(Some(CachedLookup { shape, key, location }));
                location
            }
        }
    }

    fn search_ancestors(&self, mut shape: ShapeId, key: PropertyKey) -> Option<Location> {
        while let Layout::Child { parent, last } = self[shape].layout {
            if last.key == key {
                return Some(Location {
                    slot: self[parent].slot_count,
                    attributes: last.attributes,
                });
            }
            shape = parent;
        }
        None
    }

    /// The shape's properties by slot; `None` where one has been deleted.
    pub fn properties(&self, mut shape: ShapeId) -> Vec<Option<Property>> {
        if let Layout::Dictionary(dictionary) = &self[shape].layout {
            return dictionary.entries.clone();
        }
        let mut properties = vec![None; self[shape].slot_count as usize];
        while let Layout::Child { parent, last } = self[shape].layout {
            properties[self[parent].slot_count as usize] = Some(last);
            shape = parent;
        }
        properties
    }
}

impl Trace for Shape {
    fn trace(&self, tracer: &mut Tracer) {
        let Shape { prototype, enumeration, layout, family: _, slot_count: _, mark: _ } = self;
        [*prototype, *enumeration].trace(tracer);
        match layout {
            Layout::Root => {}
            Layout::Child { parent, last } => (*parent, last.key).trace(tracer),
            Layout::Dictionary(dictionary) => {
                dictionary.entries.iter().flatten().for_each(|entry| entry.key.trace(tracer));
            }
        }
    }
}

impl ArenaCell for Shape {
    fn vacant() -> Self {
        Shape {
            prototype: None,
            family: Family::Opaque,
            slot_count: 0,
            layout: Layout::Root,
            enumeration: None,
            mark: Cell::new(Mark::Free),
        }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}
