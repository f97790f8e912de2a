//! Equality and ordering of values. Comparing strings and BigInts costs fuel, so these can fail.

use crate::heap::{Heap, JsString, ObjectFlags, Parts, Text, Value, Variant};
use crate::runtime::{Completion, Context, Hint};
use std::cmp::Ordering;

impl Parts {
    /// For two values with one tag. `None` if it takes a look at long contents.
    #[inline(always)]
    pub fn fast_equality(self, other: Parts, heap: &Heap) -> Option<bool> {
        if self.payload() == other.payload() {
            return Some(true);
        }
        let (Some(left), Some(right)) = (self.as_string(), other.as_string()) else {
            return (!self.is_bigint()).then_some(false);
        };
        let (left, right) = (&heap[left], &heap[right]);
        match (left.known_key(), right.known_key()) {
            (Some(left), Some(right)) => Some(left == right),
            _ if left.len() != right.len() => Some(false),
            _ => short_texts_are_equal(left.flat()?, right.flat()?),
        }
    }
}

#[inline(never)]
fn short_texts_are_equal(left: &Text, right: &Text) -> Option<bool> {
    (left.len() <= 64).then(|| left.units() == right.units())
}

impl Heap {
    /// IsStrictlyEqual, unless it takes a look at the contents of strings or BigInts.
    #[inline(always)]
    pub fn fast_strict_equality(&self, left: Value, right: Value) -> Option<bool> {
        if left.is_double() || right.is_double() {
            return Some(left.as_number().is_some_and(|left| Some(left) == right.as_number()));
        }
        if left.has_tag_of(right) {
            left.parts().fast_equality(right.parts(), self)
        } else {
            Some(false)
        }
    }

    /// `value == null`
    #[inline(always)]
    pub fn is_loosely_null(&self, value: Parts) -> bool {
        value.is_nullish()
            || value.as_object().is_some_and(|object| self[object].is(ObjectFlags::IS_HTML_DDA))
    }
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-isstrictlyequal>
    pub fn is_strictly_equal(&mut self, left: Value, right: Value) -> Completion<bool> {
        if let Some(is_equal) = self.heap.fast_strict_equality(left, right) {
            return Ok(is_equal);
        }
        match (left.variant(), right.variant()) {
            (Variant::String(left), Variant::String(right)) => {
                Ok(self.compare_strings(left, right)?.is_eq())
            }
            (Variant::BigInt(left), Variant::BigInt(_)) => {
                Ok(self.compare_bigint(left, right)? == Some(Ordering::Equal))
            }
            _ => Ok(false),
        }
    }

    /// <https://tc39.es/ecma262/#sec-samevaluezero>
    pub fn same_value_zero(&mut self, left: Value, right: Value) -> Completion<bool> {
        match (left.as_number(), right.as_number()) {
            (Some(left), Some(right)) => Ok(left == right || (left.is_nan() && right.is_nan())),
            _ => self.is_strictly_equal(left, right),
        }
    }

    /// <https://tc39.es/ecma262/#sec-samevalue>
    pub fn same_value(&mut self, left: Value, right: Value) -> Completion<bool> {
        match (left.as_number(), right.as_number()) {
            (Some(left), Some(right)) => Ok(Value::number(left) == Value::number(right)),
            _ => self.is_strictly_equal(left, right),
        }
    }

    pub fn compare_strings(&mut self, left: JsString, right: JsString) -> Completion<Ordering> {
        let (left, right) = (self.text(left)?, self.text(right)?);
        self.charge_bytes(left.len().min(right.len()))?;
        Ok(left.units().compare(right.units()))
    }

    /// <https://tc39.es/ecma262/#sec-islooselyequal>
    pub fn is_loosely_equal(&mut self, left: Value, right: Value) -> Completion<bool> {
        if left.is_nullish() || right.is_nullish() {
            return Ok(
                self.heap.is_loosely_null(left.parts()) && self.heap.is_loosely_null(right.parts())
            );
        }
        if left.is_object() && right.is_object() {
            return Ok(left == right);
        }
        let left = self.to_primitive(left, Hint::Default)?;
        let right = self.to_primitive(right, Hint::Default)?;
        let is_symbol = |value: Value| value.as_symbol().is_some();
        if left.is_nullish()
            || right.is_nullish()
            || is_symbol(left)
            || is_symbol(right)
            || (left.is_string() && right.is_string())
        {
            return self.is_strictly_equal(left, right);
        }
        Ok(self.compare(left, right)? == Some(Ordering::Equal))
    }

    /// <https://tc39.es/ecma262/#sec-islessthan>, for all four operators. `None` is unordered.
    pub fn compare(&mut self, left: Value, right: Value) -> Completion<Option<Ordering>> {
        let left = self.to_primitive(left, Hint::Number)?;
        let right = self.to_primitive(right, Hint::Number)?;
        match (left.variant(), right.variant()) {
            (Variant::String(left), Variant::String(right)) => {
                self.compare_strings(left, right).map(Some)
            }
            (Variant::BigInt(left), _) => self.compare_bigint(left, right),
            (_, Variant::BigInt(right)) => {
                Ok(self.compare_bigint(right, left)?.map(Ordering::reverse))
            }
            _ => Ok(self.to_number(left)?.partial_cmp(&self.to_number(right)?)),
        }
    }
}
