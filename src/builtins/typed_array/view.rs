//! A typed array's elements as they stand at one moment, and copying between them.

use super::element::{self, Raw, is_bigint, is_float};
use crate::builtins::array_buffer::Buffer;
use crate::heap::{ObjectData, ObjectId, Value};
use crate::runtime::{Bytes, Completion, Context, ElementType, TypedArray};
use std::cell::RefMut;
use std::ops::Range;
use std::rc::Rc;

/// The specification's TypedArray With Buffer Witness Record, for an array that is in bounds. Guest
/// code can shrink or detach the buffer, so take a new one after any has run.
#[derive(Clone)]
pub(crate) struct View {
    pub object: ObjectId,
    pub element_type: ElementType,
    pub byte_offset: usize,
    pub length: usize,
    block: Bytes,
}

#[inline]
pub(crate) fn typed_array(cx: &Context, value: Value) -> Option<&TypedArray> {
    match &cx.heap[value.as_object()?].data {
        ObjectData::TypedArray(array) => Some(array),
        _ => None,
    }
}

pub(super) fn require_typed_array(cx: &mut Context, value: Value) -> Completion<&TypedArray> {
    if typed_array(cx, value).is_none() {
        return Err(cx.type_error_about("{} is not a typed array", value));
    }
    typed_array(cx, value).ok_or(crate::runtime::Throw::in_flight())
}

impl View {
    /// `None` if the value is no typed array, or is detached or out of bounds.
    pub fn of(cx: &Context, value: Value) -> Option<View> {
        let array = typed_array(cx, value)?;
        let (length, block) = (array.length(), array.bytes.borrow());
        let is_in_bounds = length > 0
            || (block.get(array.byte_range(block.len())).is_some()
                && !cx.slots::<Buffer>(array.buffer)?.is_detached);
        let TypedArray { element_type, byte_offset, .. } = *array;
        let object = value.as_object().filter(|_| is_in_bounds)?;
        Some(View { object, element_type, byte_offset, length, block: array.bytes.clone() })
    }

    /// <https://tc39.es/ecma262/#sec-validatetypedarray>
    pub fn validate(cx: &mut Context, value: Value) -> Completion<View> {
        require_typed_array(cx, value)?;
        View::of(cx, value)
            .ok_or_else(|| cx.type_error("The typed array is detached or out of bounds"))
    }

    pub fn byte_length(&self) -> usize {
        self.length * self.element_type.size()
    }

    /// The elements in as much of the range as exists.
    pub fn part(&self, range: Range<usize>) -> View {
        let start = range.start.min(self.length);
        let length = range.len().min(self.length - start);
        View {
            byte_offset: self.byte_offset + start * self.element_type.size(),
            length,
            ..self.clone()
        }
    }

    fn byte_range(&self) -> Range<usize> {
        self.byte_offset..self.byte_offset + self.byte_length()
    }

    /// No guest code may run while they are borrowed.
    pub fn bytes(&self) -> RefMut<'_, [u8]> {
        RefMut::map(self.block.borrow_mut(), |block| {
            block.get_mut(self.byte_range()).unwrap_or_default()
        })
    }

    pub fn load(&self, index: usize) -> Raw {
        element::load(&self.part(index..index + 1).bytes())
    }

    pub fn store(&self, index: usize, raw: Raw) {
        element::store(&mut self.part(index..index + 1).bytes(), raw);
    }

    pub(super) fn shares_block_with(&self, other: &View) -> bool {
        Rc::ptr_eq(&self.block, &other.block)
    }

    pub(super) fn require_content_type(
        &self,
        cx: &mut Context,
        other: ElementType,
    ) -> Completion<()> {
        if is_bigint(self.element_type) == is_bigint(other) {
            return Ok(());
        }
        Err(cx.type_error("Cannot mix BigInt and other types, use explicit conversions"))
    }

    pub fn to_vec(&self, cx: &mut Context) -> Completion<Vec<u8>> {
        cx.reserve(self.byte_length())?;
        Ok(self.bytes().to_vec())
    }

    /// Copies as many elements as both have, as if they were all read first.
    pub(super) fn copy_from(&self, cx: &mut Context, source: &View) -> Completion<()> {
        self.require_content_type(cx, source.element_type)?;
        let (target, source) = (self.part(0..source.length), source.part(0..self.length));
        let (to, from) = (target.element_type, source.element_type);
        let keeps_bits = to == from
            || (to.size() == from.size()
                && !is_float(to)
                && !is_float(from)
                && to != ElementType::Uint8Clamped);
        cx.charge_bytes(target.byte_length() / 4)?;
        match (keeps_bits, target.shares_block_with(&source)) {
            (true, true) => {
                target.block.borrow_mut().copy_within(source.byte_range(), target.byte_offset)
            }
            (true, false) => target.bytes().copy_from_slice(&source.bytes()),
            (false, true) => {
                return source.to_vec(cx).and_then(|bytes| target.convert_from(cx, from, &bytes));
            }
            (false, false) => return target.convert_from(cx, from, &source.bytes()),
        }
        Ok(())
    }

    fn convert_from(&self, cx: &mut Context, from: ElementType, source: &[u8]) -> Completion<()> {
        let to = self.element_type;
        for (target, source) in
            self.bytes().chunks_exact_mut(to.size()).zip(source.chunks_exact(from.size()))
        {
            cx.charge_bytes(16)?;
            let number = element::raw_to_number(from, element::load(source));
            element::store(target, element::number_to_raw(to, number));
        }
        Ok(())
    }

    /// Sets `count` elements from those of an array-like object, which may run guest code.
    pub(super) fn fill_from(
        &self,
        cx: &mut Context,
        source: ObjectId,
        offset: usize,
        count: usize,
    ) -> Completion<()> {
        let target = View::of(cx, self.object.into()).map(|now| now.part(offset..offset + count));
        let done = target.map_or(Ok(0), |target| target.fill_from_numbers(cx, source))?;
        cx.metered(done..count).for_each(|cx, index| {
            let value = cx.get_index(source, index as u64)?;
            super::exotic::typed_array_set_element(cx, self.object, (offset + index) as f64, value)
        })
    }

    /// Takes the numbers that the object's elements start with, and says how many there were.
    fn fill_from_numbers(&self, cx: &mut Context, source: ObjectId) -> Completion<usize> {
        cx.charge_bytes(self.length.min(cx.heap[source].elements.len()) * 4)?;
        let mut bytes = self.bytes();
        let numbers = cx.heap[source].elements.iter().enumerate();
        Ok(numbers
            .map_while(|(index, &number)| self.element_type.write(&mut bytes, index, number))
            .count())
    }
}
