//! Array exotic objects: their creation, their `length`, and when their elements can be used directly.

use crate::heap::{Elements, Family, ObjectData, ObjectFlags, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context, Descriptor};

/// A longer array starts with no elements, so that `new Array(huge)` costs nothing.
const MAX_PREALLOCATED: u64 = 1 << 20;

impl Context {
    /// <https://tc39.es/ecma262/#sec-createarrayfromlist>
    ///
    /// For a few values. Guest-sized arrays grow as a [`crate::runtime::List`].
    pub fn new_array(&mut self, values: &[Value]) -> ObjectId {
        self.array_from_elements(Elements::from_slice(values))
    }

    pub fn array_from_elements(&mut self, elements: Elements) -> ObjectId {
        let shape = self.heap[self.realm()].shapes.array;
        let data = ObjectData::Array { length: elements.len() as u32 };
        let array = self.heap.new_object(shape, ObjectFlags::empty(), data, &[]);
        self.heap[array].elements = elements;
        self.root(array)
    }

    /// <https://tc39.es/ecma262/#sec-arraycreate>; with no prototype given, `Array.prototype`.
    pub fn array_create(
        &mut self,
        length: u64,
        prototype: Option<ObjectId>,
    ) -> Completion<ObjectId> {
        if length > u64::from(u32::MAX) {
            return Err(self.range_error("Invalid array length"));
        }
        let array = match prototype {
            None => self.new_array(&[]),
            Some(_) => self.new_with_data(prototype, Family::Array, ObjectData::Ordinary),
        };
        self.heap[array].data = ObjectData::Array { length: length as u32 };
        if length <= MAX_PREALLOCATED {
            self.resize_elements(array, length as usize)?;
        }
        Ok(array)
    }

    /// Makes room for `count` elements, within the memory limit.
    #[inline]
    pub fn reserve_elements(&mut self, object: ObjectId, count: usize) -> Completion<()> {
        let elements = &self.heap[object].elements;
        if count > elements.capacity() {
            let capacity = elements.grown_capacity(count);
            self.reserve(capacity.saturating_mul(size_of::<Value>()))?;
            self.heap[object].elements.reserve_exact(capacity);
        }
        Ok(())
    }

    /// Truncates the elements or adds holes. An array's `length` is left to the caller.
    pub fn resize_elements(&mut self, object: ObjectId, count: usize) -> Completion<()> {
        self.reserve_elements(object, count)?;
        self.heap[object].elements.resize(count);
        Ok(())
    }

    /// An array whose `elements` are all that there is below its length, where a hole reads as
    /// `undefined`, and which can be changed at will. Whoever changes the number of elements calls
    /// [`Context::sync_array_length`]. Guest code can end all this, so ask again after any has run.
    #[inline]
    pub fn as_dense_array(&self, value: Value) -> Option<ObjectId> {
        const IRREGULAR: ObjectFlags = ObjectFlags::SPARSE
            .union(ObjectFlags::NOT_EXTENSIBLE)
            .union(ObjectFlags::FIXED_LENGTH)
            .union(ObjectFlags::PROTOTYPE);
        let array = value.as_object()?;
        let cell = &self.heap[array];
        let is_dense = cell.array_length()? as usize == cell.elements.len() && !cell.is(IRREGULAR);
        (is_dense && self.inherits_no_indices(array)).then_some(array)
    }

    /// Whether it is sure that no prototype of the object has an indexed property.
    #[inline]
    pub fn inherits_no_indices(&self, object: ObjectId) -> bool {
        !self.heap.prototypes_have_indices || self.near_prototypes_lack_indices(object)
    }

    #[cold]
    fn near_prototypes_lack_indices(&self, mut object: ObjectId) -> bool {
        for _ in 0..8 {
            let Some(prototype) = self.heap.prototype_of(object) else { return true };
            let cell = &self.heap[prototype];
            if cell.is(ObjectFlags::EXOTIC | ObjectFlags::SPARSE) || !cell.elements.is_empty() {
                break;
            }
            object = prototype;
        }
        false
    }

    #[inline]
    pub fn sync_array_length(&mut self, array: ObjectId) {
        let cell = &mut self.heap[array];
        if let ObjectData::Array { length } = &mut cell.data {
            *length = cell.elements.len() as u32;
        }
    }

    /// <https://tc39.es/ecma262/#sec-isarray>
    pub fn is_array(&mut self, value: Value) -> Completion<bool> {
        let Some(object) = value.as_object() else { return Ok(false) };
        let object = self.behind_proxies(object)?;
        Ok(self.heap[object].array_length().is_some())
    }

    /// <https://tc39.es/ecma262/#sec-arraysetlength>
    pub(in crate::runtime) fn array_set_length(
        &mut self,
        array: ObjectId,
        descriptor: &Descriptor,
    ) -> Completion<bool> {
        let mut wanted = None;
        if let Some(value) = descriptor.value {
            let length = self.to_uint32(value)?;
            if f64::from(length) != self.to_number(value)? {
                return Err(self.range_error("Invalid array length"));
            }
            wanted = Some(length);
        }
        let descriptor = Descriptor { value: wanted.map(Value::from), ..*descriptor };
        let current = self.stored_property(array, names::LENGTH);
        if !self.is_compatible_property_descriptor(true, &descriptor, current)? {
            return Ok(false);
        }
        let old_length = self.heap[array].array_length().unwrap_or(0);
        let wanted = wanted.unwrap_or(old_length);
        let length = if wanted < old_length { self.delete_from(array, wanted)? } else { wanted };
        self.heap[array].data = ObjectData::Array { length };
        if descriptor.writable == Some(false) {
            self.heap[array].add_flags(ObjectFlags::FIXED_LENGTH);
        }
        Ok(length == wanted)
    }

    /// Deletes downwards to `length` or the first element that refuses, and gives the length left.
    fn delete_from(&mut self, array: ObjectId, length: u32) -> Completion<u32> {
        let shape = self.heap[array].shape();
        self.charge(self.heap[shape].slot_count() as usize)?;
        let named = self.heap.properties(shape).into_iter().flatten();
        let mut doomed: Vec<(u32, PropertyKey)> = named
            .filter_map(|property| Some((self.heap.array_index(property.key)?, property.key)))
            .filter(|&(index, _)| index >= length)
            .collect();
        crate::runtime::sort_by_number(&mut doomed, &|&(index, _)| index);
        for (index, key) in doomed.into_iter().rev() {
            if !self.ordinary_delete(array, key) {
                return Ok(index + 1);
            }
        }
        let cell = &mut self.heap[array];
        let mut length = length as usize;
        if cell.is(ObjectFlags::SEALED_ELEMENTS) {
            let last = cell.elements.iter().rposition(|element| !element.is_empty());
            length = length.max(last.map_or(0, |last| last + 1));
        }
        cell.elements.resize(length.min(cell.elements.len()));
        Ok(length as u32)
    }
}
