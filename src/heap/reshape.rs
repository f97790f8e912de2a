//! Changes to an object's shape, and what inline caches must learn of them.
//!
//! A cache checks the receiver's shape. For the other objects that a lookup passed through, it
//! marks them `WATCHED` and checks one number, the epoch, which moves when such an object changes.

use super::shape::{Dictionary, Layout, MAX_SHARED_PROPERTIES};
use super::{
    Attributes, Heap, Location, ObjectData, ObjectFlags, ObjectId, Property, PropertyKey, Shape,
    Value,
};

/// These never move: the VM finds a constructor's `prototype` and a native closure's captures by slot.
const FIXED_SLOTS: u32 = 3;

impl Heap {
    #[inline]
    pub fn locate_own(&self, object: ObjectId, key: PropertyKey) -> Option<Location> {
        self.locate(self[object].shape, key)
    }

    #[inline]
    fn note_change(&mut self, object: ObjectId) {
        if self[object].is(ObjectFlags::WATCHED) {
            self[object].remove_flags(ObjectFlags::WATCHED);
            self.epoch += 1;
        }
    }

    pub(super) fn note_prototype(&mut self, prototype: Option<ObjectId>) {
        let Some(prototype) = prototype else { return };
        let object = &self[prototype];
        object.add_flags(ObjectFlags::PROTOTYPE);
        let is_exotic = object.is(ObjectFlags::EXOTIC) && !object.is(ObjectFlags::NEVER_INDEXED);
        if is_exotic || object.is(ObjectFlags::SPARSE) || !object.elements.is_empty() {
            self.prototypes_have_indices = true;
        }
    }

    /// To be called when an object gains an indexed property.
    #[inline]
    pub fn note_indexed_property(&mut self, object: ObjectId) {
        if self[object].is(ObjectFlags::PROTOTYPE) {
            self.prototypes_have_indices = true;
        }
    }

    /// The object must lack `key`.
    pub fn add_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
        attributes: Attributes,
    ) {
        self.note_change(object);
        let mut shape = self[object].shape;
        let is_outgrown =
            self[shape].slot_count >= MAX_SHARED_PROPERTIES || key.as_index().is_some();
        if self[object].is(ObjectFlags::ABSENCE_CACHED)
            || (is_outgrown && !self[shape].is_dictionary())
        {
            self.renew_dictionary(object);
            shape = self[object].shape;
        }
        let (slot, seed) = (self[shape].slot_count, self.seed);
        if let Layout::Dictionary(dictionary) = &mut self[shape].layout {
            dictionary.push(Property { key, attributes }, seed);
            self[shape].slot_count += 1;
        } else {
            shape = self.child_shape(shape, key, attributes);
        }
        self[object].append_slot(shape, slot, value);
    }

    /// Gives the object a dictionary shape that no cache has seen.
    pub fn renew_dictionary(&mut self, object: ObjectId) {
        self.note_change(object);
        self[object].remove_flags(ObjectFlags::ABSENCE_CACHED);
        let old = self[object].shape;
        let Shape { prototype, family, slot_count, .. } = self[old];
        let layout = if self[old].is_dictionary() {
            std::mem::replace(&mut self[old].layout, Layout::Root)
        } else {
            Layout::Dictionary(Dictionary::new(self.properties(old), self.seed))
        };
        self[object].shape = self.new_shape(prototype, family, slot_count, layout);
    }

    /// Gives the object a shared shape with these properties, which keep their slots.
    fn replay(&mut self, object: ObjectId, prototype: Option<ObjectId>, list: &[Option<Property>]) {
        self.note_change(object);
        let root = self.root_shape(prototype, self[self[object].shape].family);
        self[object].shape = list.iter().flatten().fold(root, |shape, property| {
            self.child_shape(shape, property.key, property.attributes)
        });
    }

    /// Changes the attributes of the properties in `slots`.
    pub fn change_attributes(
        &mut self,
        object: ObjectId,
        slots: std::ops::Range<u32>,
        change: &dyn Fn(Property) -> Attributes,
    ) {
        let apply = |list: &mut [Option<Property>]| {
            for property in list[slots.start as usize..slots.end as usize].iter_mut().flatten() {
                property.attributes = change(*property);
            }
        };
        let shape = self[object].shape;
        if let Layout::Dictionary(dictionary) = &mut self[shape].layout {
            apply(&mut dictionary.entries);
            return self.renew_dictionary(object);
        }
        let mut properties = self.properties(shape);
        apply(&mut properties);
        self.replay(object, self[shape].prototype, &properties);
    }

    pub fn change_prototype(&mut self, object: ObjectId, prototype: Option<ObjectId>) {
        let shape = self[object].shape;
        if !self[shape].is_dictionary() {
            return self.replay(object, prototype, &self.properties(shape));
        }
        self.note_prototype(prototype);
        self[shape].prototype = prototype;
        self.renew_dictionary(object);
    }

    pub fn remove_property(&mut self, object: ObjectId, key: PropertyKey, slot: u32) {
        if let Layout::Child { parent, last } = self[self[object].shape].layout
            && last.key == key
        {
            self.note_change(object);
            self[object].shape = parent;
            return;
        }
        self.renew_dictionary(object);
        self[object].set_slot(slot, Value::UNDEFINED);
        let (shape, hash) = (self[object].shape, self.seed.word(key.bits().into()));
        let Layout::Dictionary(dictionary) = &mut self[shape].layout else { return };
        dictionary.entries[slot as usize] = None;
        if let Ok(entry) = dictionary.slots.find_entry(hash, |entry| entry.0 == key) {
            entry.remove();
        }
        if dictionary.entries.len() > 8 + 2 * dictionary.slots.len() {
            self.close_gaps(object);
        }
    }

    fn close_gaps(&mut self, object: ObjectId) {
        let shape = self[object].shape;
        let mut properties = self.properties(shape);
        let (mut slot, mut count) = (0, 0);
        properties.retain(|entry| {
            let stays = entry.is_some() || slot < FIXED_SLOTS;
            if stays {
                let value = self.slot(object, slot);
                self[object].set_slot(count, value);
                count += 1;
            }
            slot += 1;
            stays
        });
        self[shape].layout = Layout::Dictionary(Dictionary::new(properties, self.seed));
        self[shape].slot_count = count;
    }

    /// Moves the elements into the shape, where each has attributes of its own and gaps cost nothing.
    pub fn make_sparse(&mut self, object: ObjectId) {
        let attributes = self[object].element_attributes();
        let elements = std::mem::take(&mut self[object].elements);
        self[object].add_flags(ObjectFlags::SPARSE);
        for (index, &value) in elements.iter().enumerate().filter(|(_, value)| !value.is_empty()) {
            self.add_property(object, PropertyKey::index(index as u32), value, attributes);
        }
    }

    pub fn new_accessor_pair(
        &mut self,
        getter: Option<ObjectId>,
        setter: Option<ObjectId>,
    ) -> Value {
        let shape = self.root_shape(None, super::Family::Opaque);
        let data = ObjectData::AccessorPair { getter, setter };
        self.new_object(shape, ObjectFlags::empty(), data, &[]).into()
    }

    /// The getter and setter in the slot of an accessor property.
    #[inline]
    pub fn accessor_pair(&self, slot_value: Value) -> (Option<ObjectId>, Option<ObjectId>) {
        match slot_value.as_object().map(|pair| &self[pair].data) {
            Some(&ObjectData::AccessorPair { getter, setter }) => (getter, setter),
            _ => (None, None),
        }
    }
}
