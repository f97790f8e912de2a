//! The methods of Global and Object Environment Records, which find bindings by name.

use super::driver::Step;
use super::frame::Frame;
use crate::bytecode::instructions::{Dynamic, Global};
use crate::bytecode::{Cache, Opcode};
use crate::heap::{
    Attributes, InternalSlots, Location, ObjectId, PropertyKey, Value, names, trace_fields,
};
use crate::modules;
use crate::runtime::{Completion, Context, ErrorKind, Throw};

/// Holds the variables that a sloppy eval adds to a function. The guest never sees it.
pub(super) struct VariableObject;

trace_fields!(VariableObject {});
impl InternalSlots for VariableObject {}

impl Context {
    #[cold]
    fn not_defined(&mut self, key: PropertyKey) -> Throw {
        let explanation = modules::explain_missing_global(self, key).unwrap_or_default();
        let template = ["{name} is not defined", &explanation].concat();
        self.error_about(ErrorKind::Reference, &template, &[key.to_compact_value()])
    }

    fn global_lexical(&self, key: PropertyKey) -> Option<(ObjectId, Location)> {
        let lexicals = self.heap[self.realm()].global_lexicals;
        Some((lexicals, self.heap.locate_own(lexicals, key)?))
    }

    /// An initialised binding that is a plain slot, which the running instruction then caches.
    fn cache_global(
        &mut self,
        frame: Frame,
        key: PropertyKey,
        required: Attributes,
    ) -> Completion<Option<(ObjectId, u32)>> {
        let global = self.global_object();
        let own = || Some((global, self.heap.locate_own(global, key)?));
        let Some((holder, Location { slot, attributes })) = self.global_lexical(key).or_else(own)
        else {
            return Ok(None);
        };
        if self.heap[holder].slot(slot).is_empty() {
            return Err(self.not_initialized());
        }
        if attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY)
            || !attributes.contains(required)
        {
            return Ok(None);
        }
        let cache = Cache {
            shape: Some(self.heap[holder].shape()),
            slot,
            holder: Some(holder),
            ..Cache::EMPTY
        };
        frame.header().resume.set_preceding_cache(cache);
        Ok(Some((holder, slot)))
    }

    pub(super) fn get_global(
        &mut self,
        frame: Frame,
        Global { value: out, key, .. }: Global,
        must_exist: bool,
    ) -> Completion<Step> {
        if let Some((holder, slot)) = self.cache_global(frame, key, Attributes::empty())? {
            frame.set(out, self.heap[holder].slot(slot));
            return Ok(Step::Run);
        }
        let global = self.global_object();
        if self.has_property(global, key)? {
            return self.read_from(frame, out, global, key, global.into());
        }
        if must_exist {
            return Err(self.not_defined(key));
        }
        frame.set(out, Value::UNDEFINED);
        Ok(Step::Run)
    }

    pub(super) fn set_global(
        &mut self,
        frame: Frame,
        Global { value, key, .. }: Global,
    ) -> Completion<Step> {
        if let Some((holder, slot)) = self.cache_global(frame, key, Attributes::WRITABLE)? {
            self.heap[holder].set_slot(slot, frame.get(value));
            return Ok(Step::Run);
        }
        if self.global_lexical(key).is_some() {
            return Err(self.key_error("Assignment to constant variable '{name}'", key));
        }
        self.set_mutable_binding(frame, self.global_object(), key, frame.get(value))
    }

    /// <https://tc39.es/ecma262/#sec-object-environment-records-setmutablebinding-n-v-s>
    fn set_mutable_binding(
        &mut self,
        frame: Frame,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
    ) -> Completion<Step> {
        if !self.has_property(object, key)? && self.is_strict(frame) {
            return Err(self.not_defined(key));
        }
        self.write_from(frame, object, key, value, object.into())
    }

    /// <https://tc39.es/ecma262/#sec-object-environment-records-hasbinding-n>
    pub(super) fn has_binding(
        &mut self,
        object: Value,
        key: PropertyKey,
        is_with: bool,
    ) -> Completion<bool> {
        let object = self.require_object(object)?;
        if !self.has_property(object, key)? {
            return Ok(false);
        }
        let unscopables =
            if is_with { self.get(object, names::SYMBOL_UNSCOPABLES)?.as_object() } else { None };
        let blocked = unscopables.map(|unscopables| self.get(unscopables, key)).transpose()?;
        Ok(!self.to_boolean(blocked.into()))
    }

    pub(super) fn dynamic_binding(
        &mut self,
        frame: Frame,
        opcode: Opcode,
        Dynamic { value, object, key }: Dynamic,
    ) -> Completion<Step> {
        let (global, lexical) = (self.global_object(), self.global_lexical(key));
        match opcode {
            Opcode::HasGlobal => {
                frame.set(value, lexical.is_some() || self.has_property(global, key)?)
            }
            Opcode::DeleteGlobal => {
                frame.set(value, lexical.is_none() && self.delete(global, key)?)
            }
            Opcode::InitializeGlobal => {
                if let Some((lexicals, location)) = lexical {
                    self.heap[lexicals].set_slot(location.slot, frame.get(value));
                }
            }
            Opcode::SetHoistedGlobal if lexical.is_some() => {}
            Opcode::SetHoistedGlobal => {
                return self.write_from(frame, global, key, frame.get(value), global.into());
            }
            _ => {
                let object = self.require_object(frame.get(object))?;
                if opcode == Opcode::SetBinding {
                    return self.set_mutable_binding(frame, object, key, frame.get(value));
                }
                match (opcode, self.has_property(object, key)?) {
                    (Opcode::GetBinding, true) => {
                        return self.read_from(frame, value, object, key, object.into());
                    }
                    (Opcode::GetBinding, false) if self.is_strict(frame) => {
                        return Err(self.not_defined(key));
                    }
                    (Opcode::GetBinding, false) => frame.set(value, Value::UNDEFINED),
                    (_, true) => {}
                    (_, false) => {
                        self.create_data_property_or_throw(object, key, Value::UNDEFINED)?
                    }
                }
            }
        }
        Ok(Step::Run)
    }
}
