//! The fast path of `Object.assign` and of object spreading, for when neither would run guest code.

use crate::heap::{Attributes, Family, ObjectFlags, ObjectId, Property, PropertyKey};
use crate::runtime::{Completion, Context, Intrinsic};

/// How a copied property reaches its target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CopyMode {
    Assign,
    Define,
}

impl Context {
    /// Copies the enumerable own properties. False, with nothing done, if that needs the general algorithm.
    pub fn copy_plain_properties(
        &mut self,
        target: ObjectId,
        source: ObjectId,
        mode: CopyMode,
        is_excluded: &dyn Fn(PropertyKey) -> bool,
    ) -> Completion<bool> {
        let root = self.intrinsic(Intrinsic::ObjectPrototype);
        if !self.is_small_and_ordinary(source)
            || !self.is_small_and_ordinary(target)
            || self.heap[target]
                .is(ObjectFlags::NOT_EXTENSIBLE | ObjectFlags::PROTOTYPE | ObjectFlags::WATCHED)
            || self.heap.prototype_of(target) != Some(root)
        {
            return Ok(false);
        }
        let shape = self.heap[source].shape();
        self.charge(self.heap[shape].slot_count() as usize)?;
        let mut properties = self.heap.properties(shape);
        let mut can_share_shape = self.heap[target].shape()
            == self.heap[self.realm()].shapes.object
            && self.heap.prototype_of(source) == Some(root);
        for entry in &mut properties {
            let Some(Property { key, attributes }) = *entry else { continue };
            if !attributes.contains(Attributes::ENUMERABLE) || key.is_private() || is_excluded(key)
            {
                (*entry, can_share_shape) = (None, false);
                continue;
            }
            let inherited = || self.heap.locate_own(root, key).filter(|_| mode == CopyMode::Assign);
            let is_open = match self.heap.locate_own(target, key) {
                Some(own) => own.attributes == Attributes::DEFAULT,
                None => inherited()
                    .is_none_or(|location| location.attributes.contains(Attributes::WRITABLE)),
            };
            if !is_open || attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY) {
                return Ok(false);
            }
            can_share_shape &= attributes == Attributes::DEFAULT;
        }
        for (slot, entry) in (0..).zip(properties) {
            let (Some(Property { key, .. }), value) = (entry, self.heap.slot(source, slot)) else {
                continue;
            };
            if can_share_shape {
                self.heap[target].append_slot(shape, slot, value);
            } else if let Some(own) = self.heap.locate_own(target, key) {
                self.heap[target].set_slot(own.slot, value);
            } else {
                self.heap.add_property(target, key, value, Attributes::DEFAULT);
            }
        }
        Ok(true)
    }

    fn is_small_and_ordinary(&self, object: ObjectId) -> bool {
        let cell = &self.heap[object];
        let shape = &self.heap[cell.shape()];
        shape.family == Family::Ordinary
            && !shape.is_dictionary()
            && !cell.is(ObjectFlags::EXOTIC | ObjectFlags::SPARSE)
            && cell.elements.is_empty()
    }
}
