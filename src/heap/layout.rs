//! Where compiled code finds the parts of a cell, in bytes from its start. On wasm32 an id is the cell's address.

use super::environment::Environment;
use super::{Object, Shape};
use std::mem::offset_of;

pub(crate) const SHAPE: u32 = offset_of!(Object, shape) as u32;
pub(crate) const OBJECT_FLAGS: u32 = offset_of!(Object, flags) as u32;
pub(crate) const SLOT_CAPACITY_LOG2: u32 = offset_of!(Object, slot_capacity_log2) as u32;
pub(crate) const SLOTS: u32 = offset_of!(Object, slots) as u32;
pub(crate) const INLINE_SLOTS: u32 = super::storage::INLINE_SLOTS as u32;
pub(crate) const FIRST_ELEMENT: u32 = offset_of!(Object, elements.first) as u32;
pub(crate) const ELEMENT_COUNT: u32 = offset_of!(Object, elements.length) as u32;
/// The elements' header takes the place of one value.
pub(crate) const CAPACITY_BEFORE_FIRST: u32 = 8;

// `ObjectData` is `repr(u32)`: each variant is its number, and then its fields in order.
pub(crate) const DATA_TAG: u32 = offset_of!(Object, data) as u32;
pub(crate) const ARRAY_TAG: u32 = 1;
pub(crate) const ARRAY_LENGTH: u32 = DATA_TAG + 4;
pub(crate) const CLOSURE_TAG: u32 = 2;
pub(crate) const CLOSURE_CODE: u32 = DATA_TAG + 4;
pub(crate) const CLOSURE_ENVIRONMENT: u32 = DATA_TAG + 8;
pub(crate) const TYPED_ARRAY_TAG: u32 = 5;
pub(crate) const TYPED_ARRAY: u32 = DATA_TAG + 4;

pub(crate) const PROTOTYPE: u32 = offset_of!(Shape, prototype) as u32;
pub(crate) const OUTER: u32 = offset_of!(Environment, outer) as u32;
pub(crate) const BINDINGS: u32 = offset_of!(Environment, slots) as u32;
