//! The methods of Global and Object Environment Records, which find bindings by name.

use super::driver::Step;
use super::frame::Frame;
use crate::bytecode::instructions::Global;
use crate::bytecode::{Cache, Register};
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
        // Where they are no operators, `await (x)` parses as a call and `yield* x` as a product.
        let explanation = if key == self.key("await") {
            ": it is an operator only in async functions and at the top level of a module".into()
        } else if key == self.key("yield") {
            ": it is an operator only in generator functions".into()
        } else {
            modules::explain_missing_global(self, key).unwrap_or_default()
        };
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
        if self.heap.slot(holder, slot).is_empty() {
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

    /// GetBindingValue of the global record, together with the HasBinding that resolves the name.
    /// <https://tc39.es/ecma262/#sec-global-environment-records-getbindingvalue-n-s>
    pub(super) fn get_global(
        &mut self,
        frame: Frame,
        Global { value: out, key, .. }: Global,
        must_exist: bool,
    ) -> Completion<Step> {
        if let Some((holder, slot)) = self.cache_global(frame, key, Attributes::empty())? {
            frame.set(out, self.heap.slot(holder, slot));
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

    /// SetMutableBinding of the global record.
    /// <https://tc39.es/ecma262/#sec-global-environment-records-setmutablebinding-n-v-s>
    pub(super) fn set_global(
        &mut self,
        frame: Frame,
        Global { value, key, .. }: Global,
    ) -> Completion<Step> {
        if let Some((holder, slot)) = self.cache_global(frame, key, Attributes::WRITABLE)? {
            self.heap[holder].set_slot(slot, frame.get(value));
            return Ok(Step::Run);
        }
        if self.has_lexical_declaration(key) {
            return Err(self.key_error("Assignment to constant variable '{name}'", key));
        }
        self.set_mutable_binding(frame, self.global_object(), key, frame.get(value))
    }

    /// <https://tc39.es/ecma262/#sec-object-environment-records-setmutablebinding-n-v-s>
    pub(super) fn set_mutable_binding(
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

    /// <https://tc39.es/ecma262/#sec-object-environment-records-getbindingvalue-n-s>
    pub(super) fn get_binding_value(
        &mut self,
        frame: Frame,
        out: Register,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<Step> {
        if self.has_property(object, key)? {
            return self.read_from(frame, out, object, key, object.into());
        }
        if self.is_strict(frame) {
            return Err(self.not_defined(key));
        }
        frame.set(out, Value::UNDEFINED);
        Ok(Step::Run)
    }

    /// CreateMutableBinding and InitializeBinding, for a variable that a sloppy eval adds to a function.
    pub(super) fn declare_binding(
        &mut self,
        variables: ObjectId,
        key: PropertyKey,
    ) -> Completion<()> {
        if !self.has_property(variables, key)? {
            self.create_data_property_or_throw(variables, key, Value::UNDEFINED)?;
        }
        Ok(())
    }

    /// HasBinding of the global record.
    /// <https://tc39.es/ecma262/#sec-global-environment-records-hasbinding-n>
    pub(super) fn has_global_binding(&mut self, key: PropertyKey) -> Completion<bool> {
        Ok(self.has_lexical_declaration(key) || self.has_property(self.global_object(), key)?)
    }

    /// <https://tc39.es/ecma262/#sec-global-environment-records-deletebinding-n>. For an object's
    /// record, the compiler emits the deletion of a property; for a declarative one, `false`.
    pub(super) fn delete_binding(&mut self, key: PropertyKey) -> Completion<bool> {
        Ok(!self.has_lexical_declaration(key) && self.delete(self.global_object(), key)?)
    }

    /// <https://tc39.es/ecma262/#sec-global-environment-records-initializebinding-n-v>. Variables are
    /// initialised as they are created, so the binding is a lexical one.
    pub(super) fn initialize_binding(&mut self, key: PropertyKey, value: Value) {
        if let Some((lexicals, location)) = self.global_lexical(key) {
            self.heap[lexicals].set_slot(location.slot, value);
        }
    }

    pub(super) fn set_hoisted_global(
        &mut self,
        frame: Frame,
        key: PropertyKey,
        value: Value,
    ) -> Completion<Step> {
        if self.has_lexical_declaration(key) {
            return Ok(Step::Run);
        }
        let global = self.global_object();
        self.write_from(frame, global, key, value, global.into())
    }
}
