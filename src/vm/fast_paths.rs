//! The fast paths that the hot loop calls. None runs guest code, fails or collects; `None` means
//! that the general path must decide, and that nothing has changed.

use super::frame::Frame;
use crate::bytecode::instructions::Literal;
use crate::bytecode::{Cache, Cursor, Opcode};
use crate::heap::{
    Attributes, Elements, Family, JsString, ObjectData, ObjectFlags, ObjectId, Parts, PropertyKey,
    Value, names,
};
use crate::runtime::{Context, Intrinsic};

/// Where an ECMAScript constructor keeps its `prototype`, which cannot be deleted.
pub(super) const PROTOTYPE_SLOT: u32 = 2;

// wasm has no overflow flag, and these tests are shorter than what `checked_add` becomes there.
#[inline(always)]
pub(super) fn add(left: i32, right: i32) -> Option<i32> {
    let sum = left.wrapping_add(right);
    ((left ^ sum) & (right ^ sum) >= 0).then_some(sum)
}

#[inline(always)]
pub(super) fn subtract(left: i32, right: i32) -> Option<i32> {
    let difference = left.wrapping_sub(right);
    ((left ^ right) & (left ^ difference) >= 0).then_some(difference)
}

#[inline(always)]
pub(super) fn multiply(left: i32, right: i32) -> Option<i32> {
    let product = i64::from(left) * i64::from(right);
    if product == 0 {
        // With a negative factor it is -0.
        return ((left | right) >= 0).then_some(0);
    }
    (product >> 31 == product >> 63).then_some(product as i32)
}

#[inline(always)]
pub(super) fn remainder(left: i32, right: i32) -> Option<i32> {
    (left >= 0 && right > 0).then(|| (left.cast_unsigned() % right.cast_unsigned()).cast_signed())
}

impl Context {
    #[inline(always)]
    pub(super) fn shared_read(&self, object: ObjectId, key: PropertyKey) -> Option<Value> {
        self.heap.cached_read(object, self.vm.caches.reads.get(self.heap[object].shape(), key)?)
    }

    /// A data property under a string or symbol: a dictionary's own, or one that is cached.
    #[inline(never)]
    pub(super) fn keyed_read(&self, object: ObjectId, key: PropertyKey) -> Option<Value> {
        self.shared_read(object, key).or_else(|| {
            Some(self.heap.slot(object, self.plain_slot(object, key, Attributes::empty())?))
        })
    }

    #[inline(never)]
    pub(super) fn keyed_write(&mut self, object: ObjectId, key: Value, value: Value) -> Option<()> {
        let key = self.heap.known_key(key)?;
        if let Some(cache) = self.vm.caches.writes.get(self.heap[object].shape(), key) {
            return self.heap.cached_write(object, cache, value).then_some(());
        }
        let slot = self.plain_slot(object, key, Attributes::WRITABLE)?;
        self.heap[object].set_slot(slot, value);
        Some(())
    }

    /// The slot of an ordinary object's own data property that has the `required` attributes.
    #[inline(always)]
    fn plain_slot(&self, object: ObjectId, key: PropertyKey, required: Attributes) -> Option<u32> {
        let location = self
            .heap
            .locate_own(object, key)
            .filter(|_| !self.heap[object].is(ObjectFlags::EXOTIC))?;
        (location.attributes & (required | Attributes::ACCESSOR | Attributes::LAZY) == required)
            .then_some(location.slot)
    }

    /// Assigns a private field, or with `is_new` adds a private element.
    #[inline(always)]
    pub(super) fn private_write(
        &mut self,
        object: ObjectId,
        name: Parts,
        value: Value,
        is_new: bool,
    ) -> Option<()> {
        let cache = self
            .vm
            .caches
            .writes
            .get(self.heap[object].shape(), PropertyKey::private(name.as_symbol()?))?;
        (cache.next_shape.is_some() == is_new && self.heap.cached_write(object, cache, value))
            .then_some(())
    }

    /// The value in an iterator's result, or inside that `None` if it is done.
    #[inline(never)]
    pub(super) fn fast_unpack(&mut self, result: Value) -> Option<Option<Value>> {
        if let Some(is_done) = self.vm.stepped.take() {
            return Some((!is_done).then_some(result));
        }
        let result = result.as_object()?;
        if self.to_boolean(self.keyed_read(result, names::DONE)?) {
            Some(None)
        } else {
            self.keyed_read(result, names::VALUE).map(Some)
        }
    }

    #[inline(always)]
    pub(super) fn fast_index(&self, base: Parts, index: u32) -> Option<Value> {
        let Some(object) = base.as_object() else {
            let unit = self.heap[base.as_string()?].flat()?.get(index as usize)?;
            return Some(JsString::from_latin1_unit(u8::try_from(unit).ok()?).into());
        };
        let object = &self.heap[object];
        match object.element(index) {
            Some(element) => Some(element),
            None => match &object.data {
                ObjectData::TypedArray(array) => array.fast_get(index as usize),
                _ => {
                    let is_absent = !object.is(ObjectFlags::SPARSE.union(ObjectFlags::EXOTIC))
                        && !self.heap.prototypes_have_indices;
                    (is_absent && index <= PropertyKey::MAX_INDEX).then_some(Value::UNDEFINED)
                }
            },
        }
    }

    #[inline(always)]
    pub(super) fn fast_set_index(
        &mut self,
        object: ObjectId,
        index: u32,
        value: Value,
    ) -> Option<()> {
        let may_inherit = self.heap.prototypes_have_indices;
        let object = &mut self.heap[object];
        let flags = object.flags.get();
        if let Some(element) = object.elements.get_mut(index as usize) {
            let is_plain = if element.is_empty() {
                !flags.intersects(ObjectFlags::CANNOT_GROW) && !may_inherit
            } else {
                !flags.contains(ObjectFlags::FROZEN_ELEMENTS)
            };
            return is_plain.then(|| *element = value);
        }
        if let ObjectData::TypedArray(array) = &object.data {
            return array.fast_set(index as usize, value);
        }
        let is_append = index as usize == object.elements.len()
            && !flags.intersects(ObjectFlags::CANNOT_GROW)
            && !may_inherit;
        (is_append && object.elements.push_within_capacity(value)).then(|| {
            if let ObjectData::Array { length } = &mut object.data {
                *length = (*length).max(index + 1);
            }
        })
    }

    /// `instanceof` with an ordinary constructor, and a short chain of ordinary prototypes.
    #[inline(always)]
    pub(super) fn fast_instanceof(&self, value: Parts, target: Parts) -> Option<bool> {
        let target = target.as_object()?;
        let cell = &self.heap[target];
        let default = self.existing_intrinsic(Intrinsic::FunctionHasInstance)?;
        if !matches!(cell.data, ObjectData::Closure { .. })
            || !cell.is(ObjectFlags::CONSTRUCTOR)
            || self.shared_read(target, names::SYMBOL_HAS_INSTANCE)? != default.into()
        {
            return None;
        }
        let prototype = self.heap.slot(target, PROTOTYPE_SLOT).as_object()?;
        let Some(mut object) = value.as_object() else { return Some(false) };
        for _ in 0..16 {
            match self.heap.prototype_of(object) {
                Some(parent) if parent == prototype => return Some(true),
                Some(parent) => object = parent,
                None => return (!self.heap[object].is(ObjectFlags::EXOTIC)).then_some(false),
            }
        }
        None
    }

    /// \[\[Prototype]] for what `new_target` constructs, if no guest code need run to find it.
    #[inline(always)]
    pub(super) fn fast_prototype_for(&self, new_target: Value) -> Option<ObjectId> {
        let new_target = new_target.as_object()?;
        let ObjectData::Closure { .. } = self.heap[new_target].data else { return None };
        self.heap.slot(new_target, PROTOTYPE_SLOT).as_object()
    }

    /// `this` for a base constructor. The site's cache has the last instance's first shape.
    #[inline(never)]
    pub(super) fn fast_instance(
        &mut self,
        new_target: Value,
        site_end: Cursor,
        room: u8,
    ) -> Option<ObjectId> {
        let prototype = Some(self.fast_prototype_for(new_target)?);
        let cached = site_end
            .preceding_cache()
            .shape
            .filter(|&shape| self.heap[shape].prototype == prototype);
        let shape = cached.unwrap_or_else(|| {
            let shape = self.heap.root_shape(prototype, Family::Ordinary);
            site_end.set_preceding_cache(Cache { shape: Some(shape), ..Cache::EMPTY });
            shape
        });
        Some(self.heap.new_object_with_room(
            shape,
            ObjectFlags::empty(),
            ObjectData::Ordinary,
            &[],
            room.into(),
        ))
    }

    /// The `length` of a typed array, if the built-in getter is the one that would give it.
    #[inline(always)]
    pub(super) fn typed_array_length(&self, object: ObjectId, getter: ObjectId) -> Option<usize> {
        let ObjectData::TypedArray(array) = &self.heap[object].data else { return None };
        (self.native_function(getter.into())?.name == "length").then(|| array.length())
    }

    #[inline(never)]
    pub(super) fn new_literal(&mut self, frame: Frame, cursor: Cursor) -> ObjectId {
        let Literal { first, count, shape, .. } = cursor.operands();
        let (values, flags) = (frame.values(first, count.into()), ObjectFlags::empty());
        if cursor.opcode() == Opcode::NewObject {
            return self.heap.new_object(shape, flags, ObjectData::Ordinary, values);
        }
        let array =
            self.heap.new_object(shape, flags, ObjectData::Array { length: count.into() }, &[]);
        self.heap[array].elements = Elements::from_slice(values);
        array
    }
}

#[inline(always)]
pub(super) fn shift_left(value: i32, distance: i32) -> i32 {
    value.wrapping_shl(distance.cast_unsigned())
}

#[inline(always)]
pub(super) fn shift_right(value: i32, distance: i32) -> i32 {
    value.wrapping_shr(distance.cast_unsigned())
}

#[inline(always)]
pub(super) fn shift_right_unsigned(value: i32, distance: i32) -> u32 {
    value.cast_unsigned().wrapping_shr(distance.cast_unsigned())
}
