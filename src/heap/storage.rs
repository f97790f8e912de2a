//! What objects and environments hold, in layouts that the VM reads directly.
#![allow(unsafe_code)]

use super::{InternalSlots, Value};
use std::alloc::{self, Layout};
use std::any::TypeId;
use std::cell::UnsafeCell;
use std::mem::MaybeUninit;
use std::{ptr, slice};

pub(crate) const INLINE_SLOTS: usize = 4;

#[inline(always)]
fn layout_of(count: usize) -> Layout {
    Layout::array::<Value>(count).unwrap_or_else(|_| alloc::handle_alloc_error(Layout::new::<u8>()))
}

#[inline(always)]
fn checked(block: *mut u8, count: usize) -> *mut Value {
    if block.is_null() {
        alloc::handle_alloc_error(layout_of(count));
    }
    block.cast()
}

#[inline(always)]
fn allocate(count: usize) -> *mut Value {
    debug_assert!(count > 0);
    // SAFETY: the size is not zero.
    checked(unsafe { alloc::alloc(layout_of(count)) }, count)
}

/// Room for a few values inside a cell, which a cell's slot pointer names until they outgrow it.
/// It is only ever reached through that pointer; cells never move, so the pointer stays good.
#[repr(transparent)]
pub(super) struct InlineSlots(UnsafeCell<MaybeUninit<[Value; INLINE_SLOTS]>>);

impl InlineSlots {
    pub const fn new() -> Self {
        InlineSlots(UnsafeCell::new(MaybeUninit::uninit()))
    }
}

/// A cell's slots. The owner records the capacity, and reads only slots that it has written.
#[repr(transparent)]
pub(super) struct Slots(*mut Value);

impl Slots {
    pub const NONE: Slots = Slots(ptr::null_mut());

    #[inline(always)]
    pub fn new(inline: &InlineSlots, capacity: usize) -> Slots {
        Slots(if capacity <= INLINE_SLOTS { inline.0.get().cast() } else { allocate(capacity) })
    }

    /// # Safety
    /// The slot has been written.
    #[inline(always)]
    pub unsafe fn get(&self, index: usize, capacity: usize) -> Value {
        debug_assert!(index < capacity);
        unsafe { self.0.add(index).read() }
    }

    /// # Safety
    /// The index is below the capacity.
    #[inline(always)]
    pub unsafe fn set(&mut self, index: usize, capacity: usize, value: Value) {
        debug_assert!(index < capacity);
        unsafe { self.0.add(index).write(value) }
    }

    /// # Safety
    /// That many slots have been written.
    #[inline(always)]
    pub unsafe fn first(&self, count: usize) -> &[Value] {
        unsafe { slice::from_raw_parts(self.0, count) }
    }

    pub fn grow(&mut self, capacity: usize, new_capacity: usize) {
        debug_assert!(capacity < new_capacity && INLINE_SLOTS < new_capacity);
        let grown = allocate(new_capacity);
        // SAFETY: both blocks hold at least `capacity` values.
        unsafe { ptr::copy_nonoverlapping(self.0, grown, capacity) };
        self.release(capacity);
        self.0 = grown;
    }

    #[inline(always)]
    pub fn release(&mut self, capacity: usize) {
        if capacity > INLINE_SLOTS {
            // SAFETY: slots past the inline capacity were allocated with this layout.
            unsafe { alloc::dealloc(self.0.cast(), layout_of(capacity)) };
            self.0 = ptr::null_mut();
        }
    }
}

/// A growable list of values in two words: its [`Header`] is stored just before its first element.
#[repr(C)]
pub(crate) struct Elements {
    pub(super) first: *mut Value,
    pub(super) length: u32,
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Header {
    /// Counted from the first element. Zero only where nothing is allocated.
    capacity: u32,
    /// How far [`Elements::pop_front`] has moved the header from the start of its block.
    offset: u32,
}

static NO_CAPACITY: Header = Header { capacity: 0, offset: 0 };

impl Default for Elements {
    #[inline(always)]
    fn default() -> Self {
        let first = (&raw const NO_CAPACITY).wrapping_add(1).cast_mut().cast();
        Elements { first, length: 0 }
    }
}

impl Elements {
    #[inline]
    pub fn from_slice(values: &[Value]) -> Elements {
        let mut elements = Elements::default();
        elements.extend_from_slice(values);
        elements
    }

    #[inline(always)]
    fn header(&self) -> Header {
        // SAFETY: a header precedes every first element, the shared empty one too.
        unsafe { self.first.cast::<Header>().sub(1).read() }
    }

    #[inline(always)]
    pub fn capacity(&self) -> usize {
        self.header().capacity as usize
    }

    /// The capacity that growing to `length` would take.
    pub fn grown_capacity(&self, length: usize) -> usize {
        let capacity = self.capacity();
        length.max(capacity + if capacity < 64 { capacity + 3 } else { capacity / 2 })
    }

    pub fn reserve_exact(&mut self, capacity: usize) {
        if capacity > self.capacity() {
            self.reallocate(capacity);
        }
    }

    fn reallocate(&mut self, capacity: usize) {
        let (old_capacity, offset) = (self.capacity(), self.header().offset as usize);
        // SAFETY: a block holds `offset` unused values, the header, and `capacity` values.
        unsafe {
            let block = if old_capacity == 0 {
                allocate(capacity + 1)
            } else {
                let start = self.first.sub(offset + 1);
                if offset > 0 {
                    start.add(1).copy_from(self.first, self.length as usize);
                }
                let (old, size) =
                    (layout_of(offset + 1 + old_capacity), layout_of(capacity + 1).size());
                checked(alloc::realloc(start.cast(), old, size), capacity + 1)
            };
            block.cast::<Header>().write(Header { capacity: capacity as u32, offset: 0 });
            self.first = block.add(1);
        }
    }

    /// Takes constant time, so that an array can be a queue.
    pub fn pop_front(&mut self) -> Option<Value> {
        const LONGEST_MOVED: usize = 8;
        let front = self.first().copied()?;
        if self.len() <= LONGEST_MOVED {
            self.copy_within(1.., 0);
        } else {
            let Header { capacity, offset } = self.header();
            // SAFETY: the header takes the place of the first element, and some capacity is left.
            unsafe {
                self.first
                    .cast::<Header>()
                    .write(Header { capacity: capacity - 1, offset: offset + 1 });
                self.first = self.first.add(1);
            }
        }
        self.length -= 1;
        Some(front)
    }

    /// Pushes if that takes no growth.
    #[inline(always)]
    pub fn push_within_capacity(&mut self, value: Value) -> bool {
        let has_room = (self.length as usize) < self.capacity();
        if has_room {
            // SAFETY: the index is below the capacity.
            unsafe { self.first.add(self.length as usize).write(value) };
            self.length += 1;
        }
        has_room
    }

    #[inline]
    pub fn push(&mut self, value: Value) {
        while !self.push_within_capacity(value) {
            self.reserve_exact(self.grown_capacity(self.len() + 1));
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Value> {
        let last = self.last().copied()?;
        self.length -= 1;
        Some(last)
    }

    #[inline]
    pub fn extend_from_slice(&mut self, values: &[Value]) {
        let length = self.len() + values.len();
        if length > self.capacity() {
            self.reserve_exact(if self.is_empty() { length } else { self.grown_capacity(length) });
        }
        // SAFETY: the capacity covers the new length.
        unsafe { copy_values(values.as_ptr(), self.first.add(self.len()), values.len()) };
        self.length = length as u32;
    }

    /// Keeps the capacity.
    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// Truncates, or fills with holes.
    pub fn resize(&mut self, length: usize) {
        let capacity = self.capacity();
        if length > capacity {
            self.reallocate(self.grown_capacity(length));
        } else if capacity > 256 && length < capacity / 4 {
            self.reallocate(2 * length + 16);
        }
        for index in self.len()..length {
            // SAFETY: the capacity covers the new length.
            unsafe { self.first.add(index).write(Value::EMPTY) };
        }
        self.length = length as u32;
    }
}

impl std::ops::Deref for Elements {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        // SAFETY: the first `length` values are initialised.
        unsafe { slice::from_raw_parts(self.first, self.length as usize) }
    }
}

impl std::ops::DerefMut for Elements {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Value] {
        // SAFETY: as for `deref`.
        unsafe { slice::from_raw_parts_mut(self.first, self.length as usize) }
    }
}

impl Drop for Elements {
    #[inline(always)]
    fn drop(&mut self) {
        let (capacity, before) = (self.capacity(), self.header().offset as usize + 1);
        if capacity > 0 {
            // SAFETY: see `reallocate`.
            unsafe { alloc::dealloc(self.first.sub(before).cast(), layout_of(before + capacity)) };
        }
    }
}

/// A copy between runs that do not overlap. wasm's `memory.copy` is a call into the host, which
/// costs more than moving a few dozen values; volatile writes keep the loop from becoming one.
#[inline(always)]
pub(crate) unsafe fn copy_values(source: *const Value, target: *mut Value, count: usize) {
    // SAFETY: the caller's runs have `count` values each.
    unsafe {
        if count > 64 {
            return target.copy_from_nonoverlapping(source, count);
        }
        (0..count).for_each(|index| target.add(index).write_volatile(source.add(index).read()));
    }
}

#[repr(C)]
struct Typed<T: ?Sized> {
    type_id: TypeId,
    slots: T,
}

/// Internal slots that keep their type beside them, so that asking for it takes no virtual call.
pub(crate) struct BoxedSlots(Box<Typed<dyn InternalSlots>>);

impl BoxedSlots {
    pub fn new<T: InternalSlots>(slots: T) -> BoxedSlots {
        BoxedSlots(Box::new(Typed { type_id: TypeId::of::<T>(), slots }))
    }

    #[inline]
    pub fn downcast_ref<T: InternalSlots>(&self) -> Option<&T> {
        // SAFETY: `new` recorded the type, here and below.
        (self.0.type_id == TypeId::of::<T>())
            .then(|| unsafe { &(*(&raw const *self.0).cast::<Typed<T>>()).slots })
    }

    #[inline]
    pub fn downcast_mut<T: InternalSlots>(&mut self) -> Option<&mut T> {
        (self.0.type_id == TypeId::of::<T>())
            .then(|| unsafe { &mut (*(&raw mut *self.0).cast::<Typed<T>>()).slots })
    }
}

impl std::ops::Deref for BoxedSlots {
    type Target = dyn InternalSlots;

    fn deref(&self) -> &Self::Target {
        &self.0.slots
    }
}

impl std::ops::DerefMut for BoxedSlots {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0.slots
    }
}

impl super::Trace for Elements {
    #[inline(always)]
    fn trace(&self, tracer: &mut super::Tracer) {
        self[..].trace(tracer);
    }
}

/// Part of a buffer that is shared.
///
/// # Safety
/// Nothing else reads or writes that part while the result is in use.
#[allow(clippy::mut_from_ref)]
pub(super) unsafe fn unused_part<Unit>(
    buffer: &std::rc::Rc<[Unit]>,
    part: std::ops::Range<usize>,
) -> &mut [Unit] {
    assert!(part.start <= part.end && part.end <= buffer.len());
    let start = std::rc::Rc::as_ptr(buffer).cast::<Unit>().cast_mut();
    unsafe { slice::from_raw_parts_mut(start.add(part.start), part.len()) }
}
