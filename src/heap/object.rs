//! The object cell: 64 bytes on wasm32, with room for four properties inside it.
#![allow(unsafe_code)]

use super::arena::{ArenaCell, Id, Mark, unreached};
use super::storage::{BoxedSlots, Elements, INLINE_SLOTS, InlineSlots, Slots};
use super::{Attributes, EnvironmentId, Heap, Liveness, ShapeId, Trace, Tracer, Value};
use crate::bytecode::CodeId;
use crate::runtime::{InternalMethods, NativeFunction, RealmId, TypedArray};
use std::any::Any;
use std::cell::Cell;

pub(crate) type ObjectId = Id<Object>;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) struct ObjectFlags: u16 {
        const NOT_EXTENSIBLE = 1;
        const CALLABLE = 1 << 1;
        const CONSTRUCTOR = 1 << 2;
        /// Has internal methods of its own.
        const EXOTIC = 1 << 3;
        /// Is some object's prototype.
        const PROTOTYPE = 1 << 4;
        /// An inline cache relies on this object's shape without checking it.
        const WATCHED = 1 << 5;
        /// Its indexed properties are in its shape, and it has no elements.
        const SPARSE = 1 << 6;
        /// Its elements are not configurable.
        const SEALED_ELEMENTS = 1 << 7;
        /// Its elements are not writable.
        const FROZEN_ELEMENTS = 1 << 8;
        /// An array whose `length` is not writable.
        const FIXED_LENGTH = 1 << 9;
        const IMMUTABLE_PROTOTYPE = 1 << 10;
        const IS_HTML_DDA = 1 << 11;
        const ARGUMENTS = 1 << 12;
        /// The collector has set aside a value until this weak key is reached.
        const AWAITED_KEY = 1 << 13;
        /// Exotic, but with no indexed properties of its own making: `String.prototype`.
        const NEVER_INDEXED = 1 << 14;
        /// A dictionary whose shape a cache takes to lack some key.
        const ABSENCE_CACHED = 1 << 15;
    }
}

impl ObjectFlags {
    /// With any of these, only the general path adds an element.
    pub const CANNOT_GROW: ObjectFlags = ObjectFlags::SPARSE
        .union(ObjectFlags::EXOTIC)
        .union(ObjectFlags::NOT_EXTENSIBLE)
        .union(ObjectFlags::FIXED_LENGTH)
        .union(ObjectFlags::PROTOTYPE);
}

/// The internal slots of one kind of built-in object.
pub(crate) trait InternalSlots: Any + Trace {
    /// For an exotic object.
    fn internal_methods(&self) -> Option<&'static InternalMethods> {
        None
    }

    /// Runs after marking, if `trace` called [`Tracer::holds_weakly`]: forget what has died.
    /// Returning true puts the object on the list of those with cleanup to do.
    fn clear_dead(&mut self, _liveness: &Liveness) -> bool {
        false
    }
}

/// Compiled code reads it: see [`super::layout`].
#[repr(u32)]
pub(crate) enum ObjectData {
    Ordinary,
    /// Never less than the number of elements; the indices between the two are holes.
    Array {
        length: u32,
    },
    /// An ECMAScript function object.
    Closure {
        code: CodeId,
        environment: Option<EnvironmentId>,
    },
    Native {
        function: &'static NativeFunction,
        realm: RealmId,
    },
    /// Not an object to the guest: what the slot of an accessor property holds.
    AccessorPair {
        getter: Option<ObjectId>,
        setter: Option<ObjectId>,
    },
    TypedArray(Box<TypedArray>),
    Slots(BoxedSlots),
}

#[repr(C)]
pub(crate) struct Object {
    pub(super) shape: ShapeId,
    pub flags: Cell<ObjectFlags>,
    mark: Cell<Mark>,
    pub(super) slot_capacity_log2: u8,
    pub(super) slots: Slots,
    /// Indexed properties from zero up, with [`Value::EMPTY`] for a hole.
    pub elements: Elements,
    pub data: ObjectData,
    inline: InlineSlots,
}

#[cfg(target_arch = "wasm32")]
const _: () = assert!(size_of::<Object>() == 64);

impl Object {
    #[inline(always)]
    fn new(shape: ShapeId, flags: ObjectFlags, data: ObjectData, mark: Cell<Mark>) -> Object {
        Object {
            shape,
            flags: Cell::new(flags),
            mark,
            slot_capacity_log2: INLINE_SLOTS.ilog2() as u8,
            slots: Slots::NONE,
            elements: Elements::default(),
            data,
            inline: InlineSlots::new(),
        }
    }

    #[inline(always)]
    pub fn shape(&self) -> ShapeId {
        self.shape
    }

    /// Whether any of `flags` is set.
    #[inline(always)]
    pub fn is(&self, flags: ObjectFlags) -> bool {
        self.flags.get().intersects(flags)
    }

    #[inline(always)]
    pub fn add_flags(&self, flags: ObjectFlags) {
        self.flags.set(self.flags.get() | flags);
    }

    #[inline(always)]
    pub fn remove_flags(&self, flags: ObjectFlags) {
        self.flags.set(self.flags.get() - flags);
    }

    #[inline(always)]
    pub fn slot_capacity(&self) -> usize {
        1 << self.slot_capacity_log2
    }

    /// # Safety
    /// The slot is one of the object's shape. [`Heap::slot`] checks that.
    #[inline(always)]
    pub unsafe fn slot_unchecked(&self, slot: u32) -> Value {
        unsafe { self.slots.get(slot as usize, self.slot_capacity()) }
    }

    /// # Safety
    /// The slot is below the capacity, as those of the object's shape are.
    #[inline(always)]
    pub unsafe fn set_slot_unchecked(&mut self, slot: u32, value: Value) {
        unsafe { self.slots.set(slot as usize, self.slot_capacity(), value) }
    }

    #[inline]
    pub fn set_slot(&mut self, slot: u32, value: Value) {
        assert!((slot as usize) < self.slot_capacity());
        // SAFETY: just checked.
        unsafe { self.set_slot_unchecked(slot, value) }
    }

    #[inline(never)]
    pub fn reserve_slots(&mut self, count: usize) {
        if count > self.slot_capacity() {
            let capacity = count.next_power_of_two();
            self.slots.grow(self.slot_capacity(), capacity);
            self.slot_capacity_log2 = capacity.ilog2() as u8;
        }
    }

    /// Moves to `shape`, whose one new property is in `slot`.
    #[inline(always)]
    pub fn append_slot(&mut self, shape: ShapeId, slot: u32, value: Value) {
        if slot as usize >= self.slot_capacity() {
            self.reserve_slots(slot as usize + 1);
        }
        self.shape = shape;
        // SAFETY: there is room now.
        unsafe { self.set_slot_unchecked(slot, value) };
    }

    pub fn element_attributes(&self) -> Attributes {
        let mut attributes = Attributes::DEFAULT;
        attributes.set(Attributes::CONFIGURABLE, !self.is(ObjectFlags::SEALED_ELEMENTS));
        attributes.set(Attributes::WRITABLE, !self.is(ObjectFlags::FROZEN_ELEMENTS));
        attributes
    }

    /// The element, unless it is a hole or past the end.
    #[inline(always)]
    pub fn element(&self, index: u32) -> Option<Value> {
        self.elements.get(index as usize).copied().filter(|&value| value != Value::EMPTY)
    }

    #[inline(always)]
    pub fn array_length(&self) -> Option<u32> {
        if let ObjectData::Array { length } = self.data { Some(length) } else { None }
    }

    #[inline]
    pub fn internal_slots<T: InternalSlots>(&self) -> Option<&T> {
        let ObjectData::Slots(slots) = &self.data else { return None };
        slots.downcast_ref()
    }

    #[inline]
    pub fn internal_slots_mut<T: InternalSlots>(&mut self) -> Option<&mut T> {
        let ObjectData::Slots(slots) = &mut self.data else { return None };
        slots.downcast_mut()
    }

    #[inline(always)]
    pub(super) fn trace_in(&self, heap: &Heap, tracer: &mut Tracer) {
        let Object {
            shape,
            elements,
            data,
            slots: _,
            inline: _,
            flags: _,
            mark: _,
            slot_capacity_log2: _,
        } = self;
        shape.trace(tracer);
        // SAFETY: the count is the shape's.
        (0..heap[*shape].slot_count)
            .for_each(|slot| unsafe { self.slot_unchecked(slot) }.trace(tracer));
        elements.trace(tracer);
        match data {
            ObjectData::Ordinary | ObjectData::Array { length: _ } => {}
            ObjectData::Closure { code, environment } => (*code, *environment).trace(tracer),
            ObjectData::Native { realm, function: _ } => realm.trace(tracer),
            ObjectData::AccessorPair { getter, setter } => [*getter, *setter].trace(tracer),
            ObjectData::TypedArray(array) => array.trace(tracer),
            ObjectData::Slots(slots) => slots.trace(tracer),
        }
    }
}

impl Heap {
    /// `values` fills the shape's slots, one for one.
    #[inline(always)]
    pub fn new_object(
        &mut self,
        shape: ShapeId,
        flags: ObjectFlags,
        data: ObjectData,
        values: &[Value],
    ) -> ObjectId {
        debug_assert_eq!(values.len(), self[shape].slot_count() as usize);
        self.new_object_with_room(shape, flags, data, values, values.len())
    }

    /// The same, for an object that is expected to grow to `room` properties.
    #[inline(always)]
    pub fn new_object_with_room(
        &mut self,
        shape: ShapeId,
        flags: ObjectFlags,
        data: ObjectData,
        values: &[Value],
        room: usize,
    ) -> ObjectId {
        let room = room.max(values.len());
        let id = self.objects.insert(Object::new(shape, flags, data, unreached()));
        let object = &mut self[id];
        if room > INLINE_SLOTS {
            object.slot_capacity_log2 = room.next_power_of_two().ilog2() as u8;
        }
        object.slots = Slots::new(&object.inline, object.slot_capacity());
        for (slot, &value) in values.iter().enumerate() {
            // SAFETY: there is room for the values.
            unsafe { object.set_slot_unchecked(slot as u32, value) };
        }
        id
    }

    /// The value in one of the slots of the object's shape.
    #[inline]
    pub fn slot(&self, object: ObjectId, slot: u32) -> Value {
        self.slots(object)[slot as usize]
    }

    #[inline(always)]
    pub fn slots(&self, object: ObjectId) -> &[Value] {
        let object = &self[object];
        // SAFETY: each slot of an object's shape is written as the object takes that shape.
        unsafe { object.slots.first(self[object.shape].slot_count as usize) }
    }

    #[inline(always)]
    pub fn prototype_of(&self, object: ObjectId) -> Option<ObjectId> {
        self[self[object].shape].prototype
    }
}

impl ArenaCell for Object {
    fn vacant() -> Self {
        let (no_shape, flags) = (ShapeId::DANGLING, ObjectFlags::empty());
        Object::new(no_shape, flags, ObjectData::Ordinary, Cell::new(Mark::Free))
    }

    #[inline(always)]
    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }

    #[inline(always)]
    fn release(&mut self) {
        self.slots.release(self.slot_capacity());
        self.slot_capacity_log2 = 0;
        self.elements = Elements::default();
        if matches!(self.data, ObjectData::TypedArray(_) | ObjectData::Slots(_)) {
            self.data = ObjectData::Ordinary;
        }
        self.mark.set(Mark::Free);
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        self.slots.release(self.slot_capacity());
    }
}
