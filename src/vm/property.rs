//! Property references in full: GetValue, PutValue and `delete`. Accessors run as ordinary frames.

use super::driver::Step;
use super::frame::Frame;
use crate::bytecode::instructions::{Named, Store, Super};
use crate::bytecode::{CodeFlags, Register};
use crate::heap::{Attributes, ObjectFlags, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Assignment, Completion, Context, OwnProperty};

impl Context {
    pub(super) fn is_strict(&self, frame: Frame) -> bool {
        frame.header().code.map(|code| &self.heap[code]).is_some_and(|code| {
            code.flags.contains(CodeFlags::STRICT)
                || code.compiled().is_in_class(frame.header().resume)
        })
    }

    /// The key of `base[key]`. A nullish base is found out before the key is converted.
    pub(super) fn element_key(
        &mut self,
        base: Value,
        key: Value,
        is_write: bool,
    ) -> Completion<PropertyKey> {
        if !base.is_nullish() {
            return self.to_property_key(key);
        }
        let key = if key.is_object() { names::OBJECT } else { self.to_property_key(key)? };
        let (verb, doing) = if is_write { ("set", "setting") } else { ("read", "reading") };
        Err(self.nullish_access(base, key, verb, doing))
    }

    /// The object at which the search for a property of `base` starts.
    fn search_start(
        &mut self,
        base: Value,
        key: PropertyKey,
        is_write: bool,
    ) -> Completion<ObjectId> {
        if let Some(object) = base.as_object() {
            return Ok(object);
        }
        self.element_key(base, key.to_compact_value(), is_write)?;
        let is_own = base.is_string() && (key == names::LENGTH || key.as_index().is_some());
        self.primitive_prototype(base).filter(|_| !is_own).map_or_else(|| self.to_object(base), Ok)
    }

    pub(super) fn read_from(
        &mut self,
        frame: Frame,
        out: Register,
        start: ObjectId,
        key: PropertyKey,
        receiver: Value,
    ) -> Completion<Step> {
        let found = match self.heap[start].is(ObjectFlags::EXOTIC) {
            true => Err(start),
            false => self.lookup(start, key)?,
        };
        match found {
            Ok(found) => Ok(self.read_property(frame, out, found.map(|found| found.1), receiver)),
            Err(exotic) => {
                frame.set(out, self.get_with_receiver(exotic, key, receiver)?);
                Ok(Step::Run)
            }
        }
    }

    pub(super) fn read_property(
        &mut self,
        frame: Frame,
        out: Register,
        property: Option<OwnProperty>,
        receiver: Value,
    ) -> Step {
        let property = property.map(|property| match property.is_accessor() {
            true => Err(self.heap.accessor_pair(property.value).0),
            false => Ok(property.value),
        });
        match property {
            Some(Err(Some(getter))) => return self.call_into(out, getter.into(), receiver, &[]),
            Some(Ok(value)) => frame.set(out, value),
            None | Some(Err(None)) => frame.set(out, Value::UNDEFINED),
        }
        Step::Run
    }

    pub(super) fn get_named(
        &mut self,
        frame: Frame,
        Named { value: out, object, key, .. }: Named,
    ) -> Completion<Step> {
        let base = frame.get(object);
        if let (Some(string), names::LENGTH) = (base.as_string(), key) {
            frame.set(out, self.heap[string].len());
            return Ok(Step::Run);
        }
        let start = self.search_start(base, key, false)?;
        if let Some(cache) = self.plan_read(start, key) {
            frame.header().resume.set_preceding_cache(cache);
            let value = self.heap.slot(cache.holder.unwrap_or(start), cache.slot);
            let is_accessor = cache.holder.is_some() && cache.epoch != self.heap.epoch;
            let attributes = if is_accessor { Attributes::ACCESSOR } else { Attributes::empty() };
            return Ok(self.read_property(
                frame,
                out,
                Some(OwnProperty { value, attributes }),
                base,
            ));
        }
        self.read_from(frame, out, start, key, base)
    }

    pub(super) fn get_element(
        &mut self,
        frame: Frame,
        out: Register,
        base: Value,
        key: Value,
    ) -> Completion<Step> {
        let key = self.element_key(base, key, false)?;
        if let (Some(string), Some(index)) = (base.as_string(), key.as_index())
            && let Some(unit) = self.text(string)?.get(index as usize)
        {
            frame.set(out, self.string_from_unit(unit));
            return Ok(Step::Run);
        }
        let start = self.search_start(base, key, false)?;
        // A dictionary's keys are too many to be worth the shared cache's room.
        if !self.heap[self.heap[start].shape()].is_dictionary()
            && let Some(value) =
                self.plan_read(start, key).and_then(|cache| self.heap.cached_read(start, &cache))
        {
            frame.set(out, value);
            return Ok(Step::Run);
        }
        self.read_from(frame, out, start, key, base)
    }

    pub(super) fn write_from(
        &mut self,
        frame: Frame,
        start: ObjectId,
        key: PropertyKey,
        value: Value,
        receiver: Value,
    ) -> Completion<Step> {
        let assignment = match self.heap[start].is(ObjectFlags::EXOTIC) {
            true => Assignment::Done(self.set_with_receiver(start, key, value, receiver)?),
            false => self.begin_ordinary_set(start, key, value, receiver)?,
        };
        match assignment {
            Assignment::CallSetter(setter) => Ok(self.call_setter(setter, receiver, value)),
            Assignment::Done(false) if self.is_strict(frame) => {
                Err(self.assignment_failure(receiver, key))
            }
            Assignment::Done(_) => Ok(Step::Run),
        }
    }

    /// With `has_cache`, the running instruction's cache is filled too.
    fn put_value(
        &mut self,
        frame: Frame,
        base: Value,
        key: PropertyKey,
        value: Value,
        has_cache: bool,
    ) -> Completion<Step> {
        let start = self.search_start(base, key, true)?;
        if base.is_object()
            && let Some(cache) = self.plan_write(start, key)
        {
            if has_cache {
                frame.header().resume.set_preceding_cache(cache);
            }
            if self.heap.cached_write(start, &cache, value) {
                return Ok(Step::Run);
            }
        }
        self.write_from(frame, start, key, value, base)
    }

    pub(super) fn set_named(
        &mut self,
        frame: Frame,
        Named { value, object, key, .. }: Named,
    ) -> Completion<Step> {
        self.put_value(frame, frame.get(object), key, frame.get(value), true)
    }

    pub(super) fn set_element(
        &mut self,
        frame: Frame,
        Store { object, key, value }: Store,
    ) -> Completion<Step> {
        let key = self.element_key(frame.get(object), frame.get(key), true)?;
        self.put_value(frame, frame.get(object), key, frame.get(value), false)
    }

    pub(super) fn define_element(
        &mut self,
        frame: Frame,
        Store { object, key, value }: Store,
    ) -> Completion<()> {
        let key = self.element_key(frame.get(object), frame.get(key), true)?;
        let object = self.require_object(frame.get(object))?;
        self.create_data_property_or_throw(object, key, frame.get(value))
    }

    /// Only an object's conversion can be seen, so any other key is left for its use to convert.
    #[allow(clippy::wrong_self_convention)]
    pub(super) fn to_element_key(&mut self, base: Value, key: Value) -> Completion<Value> {
        if !base.is_nullish() && !key.is_object() {
            return Ok(key);
        }
        Ok(self.element_key(base, key, false)?.to_compact_value())
    }

    pub(super) fn get_super(
        &mut self,
        frame: Frame,
        Super { value: out, base, key, this }: Super,
    ) -> Completion<Step> {
        let key = self.element_key(frame.get(base), frame.get(key), false)?;
        let start = self.require_object(frame.get(base))?;
        self.plan_read(start, key);
        self.read_from(frame, out, start, key, frame.get(this))
    }

    pub(super) fn set_super(
        &mut self,
        frame: Frame,
        Super { value, base, key, this }: Super,
    ) -> Completion<Step> {
        let key = self.element_key(frame.get(base), frame.get(key), true)?;
        let start = self.require_object(frame.get(base))?;
        self.write_from(frame, start, key, frame.get(value), frame.get(this))
    }

    pub(super) fn define_named(
        &mut self,
        frame: Frame,
        Named { value, object, key, .. }: Named,
    ) -> Completion<()> {
        let (object, value) = (self.require_object(frame.get(object))?, frame.get(value));
        if let Some(cache) = self.plan_addition(object, key, Attributes::DEFAULT) {
            frame.header().resume.set_preceding_cache(cache);
        }
        self.create_data_property_or_throw(object, key, value)
    }

    pub(super) fn delete_element(
        &mut self,
        frame: Frame,
        base: Value,
        key: Value,
    ) -> Completion<bool> {
        let object = self.to_object(base)?;
        let key = self.to_property_key(key)?;
        if self.is_strict(frame) {
            return self.delete_property_or_throw(object, key).map(|()| true);
        }
        self.delete(object, key)
    }

    pub(super) fn in_operator(&mut self, key: Value, target: Value) -> Completion<bool> {
        let Some(object) = target.as_object() else {
            let template = "Cannot use 'in' operator to search for '{name}' in {}";
            return Err(self.error_about(
                crate::runtime::ErrorKind::Type,
                template,
                &[key, target],
            ));
        };
        let key = self.to_property_key(key)?;
        self.has_property(object, key)
    }
}
