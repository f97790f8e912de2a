//! What classes and methods need at run time: heritage, method definitions and private elements.

use super::driver::Step;
use super::frame::Frame;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Define, ElementKind, Store};
use crate::heap::{Attributes, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context, Descriptor, Intrinsic, OwnProperty};

impl Context {
    /// Links a new constructor to its heritage, and gives its prototype.
    pub(super) fn set_up_class(
        &mut self,
        constructor: Value,
        heritage: Value,
    ) -> Completion<ObjectId> {
        let constructor = self.require_object(constructor)?;
        let mut parent_prototype =
            heritage.is_empty().then(|| self.intrinsic(Intrinsic::ObjectPrototype));
        if !heritage.is_empty() && !heritage.is_null() {
            let Some(parent) = heritage.as_object().filter(|_| self.is_constructor(heritage))
            else {
                return Err(self.type_error_about(
                    "Class extends value {} is not a constructor or null",
                    heritage,
                ));
            };
            let prototype = self.get(parent, names::PROTOTYPE)?;
            if !prototype.is_object() && !prototype.is_null() {
                return Err(self.type_error_about(
                    "Class extends value does not have valid prototype property {}",
                    prototype,
                ));
            }
            parent_prototype = prototype.as_object();
            self.heap.change_prototype(constructor, Some(parent));
        }
        let prototype = self.new_object(parent_prototype);
        self.heap.add_property(
            constructor,
            names::PROTOTYPE,
            prototype.into(),
            Attributes::empty(),
        );
        self.heap.add_property(
            prototype,
            names::CONSTRUCTOR,
            constructor.into(),
            Attributes::HIDDEN,
        );
        Ok(prototype)
    }

    /// <https://tc39.es/ecma262/#sec-setfunctionname>, on a function that has no name yet.
    pub(super) fn set_function_name(
        &mut self,
        function: Value,
        key: Value,
        prefix: &str,
    ) -> Completion<()> {
        let (function, key) = (self.require_object(function)?, self.to_property_key(key)?);
        let name = self.function_name(key, prefix)?;
        self.reset_function_property(function, names::NAME, name.into());
        Ok(())
    }

    /// Names the function, and gives the descriptor that defines it.
    fn method_descriptor(&mut self, frame: Frame, operands: Define) -> Completion<Descriptor> {
        let Define { key, value, kind, enumerable, .. } = operands;
        let value = Some(frame.get(value));
        let blank = Descriptor {
            enumerable: Some(enumerable),
            configurable: Some(true),
            ..Descriptor::default()
        };
        let (prefix, descriptor) = match kind {
            ElementKind::Getter => ("get ", Descriptor { get: value, ..blank }),
            ElementKind::Setter => ("set ", Descriptor { set: value, ..blank }),
            ElementKind::Field | ElementKind::Method => {
                ("", Descriptor { value, writable: Some(true), ..blank })
            }
        };
        self.set_function_name(value.into(), frame.get(key), prefix).map(|()| descriptor)
    }

    pub(super) fn define_method(&mut self, frame: Frame, operands: Define) -> Completion<()> {
        let descriptor = self.method_descriptor(frame, operands)?;
        let object = self.require_object(frame.get(operands.object))?;
        let key = self.to_property_key(frame.get(operands.key))?;
        self.define_property_or_throw(object, key, &descriptor)
    }

    pub(super) fn extend_accessor(&mut self, frame: Frame, operands: Define) -> Completion<Value> {
        let descriptor = self.method_descriptor(frame, operands)?;
        let pair = OwnProperty {
            value: frame.get(operands.object).or_undefined(),
            attributes: Attributes::ACCESSOR,
        };
        Ok(self.apply_property_descriptor(&descriptor, Some(pair)).value)
    }

    /// PrivateFieldAdd and PrivateMethodOrAccessorAdd. A private element is a property with a
    /// private key, which no internal method ever sees.
    pub(super) fn add_private_element(&mut self, frame: Frame, operands: Define) -> Completion<()> {
        let Define { object, key, value, kind, .. } = operands;
        let [object, name, value] = [object, key, value].map(|register| frame.get(register));
        let (object, key) = (self.require_object(object)?, self.to_property_key(name)?);
        if self.heap.locate_own(object, key).is_some() {
            return Err(self.key_error("Cannot initialize {} twice on the same object", key));
        }
        let attributes = kind.private_attributes();
        if let Some(cache) = self.plan_addition(object, key, attributes) {
            self.vm.caches.writes.insert(key, cache);
        }
        self.heap.add_property(object, key, value, attributes);
        Ok(())
    }

    /// <https://tc39.es/ecma262/#sec-privateelementfind>, which must succeed.
    fn private_element_find(
        &mut self,
        base: Value,
        name: Value,
    ) -> Completion<(ObjectId, PropertyKey, OwnProperty)> {
        let key = self.to_property_key(name)?;
        let found = base
            .as_object()
            .and_then(|object| Some((object, key, self.stored_property(object, key)?)));
        found.ok_or_else(|| {
            self.key_error(
                "Cannot access private member {} of an object whose class did not declare it",
                key,
            )
        })
    }

    /// <https://tc39.es/ecma262/#sec-privateget>
    pub(super) fn private_get(
        &mut self,
        frame: Frame,
        out: Register,
        base: Value,
        name: Value,
    ) -> Completion<Step> {
        let (object, key, element) = self.private_element_find(base, name)?;
        if element.is_accessor() && self.heap.accessor_pair(element.value).0.is_none() {
            return Err(self.key_error("'{}' was defined without a getter", key));
        }
        self.plan_read(object, key);
        Ok(self.read_property(frame, out, Some(element), base))
    }

    /// <https://tc39.es/ecma262/#sec-privateset>
    pub(super) fn private_set(
        &mut self,
        frame: Frame,
        Store { object, key, value }: Store,
    ) -> Completion<Step> {
        let [base, name, value] = [object, key, value].map(|register| frame.get(register));
        let (object, key, element) = self.private_element_find(base, name)?;
        if let Some(cache) = self.plan_write(object, key) {
            self.heap.cached_write(object, &cache, value);
            return Ok(Step::Run);
        }
        match self.heap.accessor_pair(element.value).1 {
            Some(setter) => Ok(self.call_setter(setter, base, value)),
            None if element.is_accessor() => {
                Err(self.key_error("'{}' was defined without a setter", key))
            }
            None => Err(self.key_error("Private method '{}' is not writable", key)),
        }
    }

    pub(super) fn has_private(&mut self, name: Value, target: Value) -> Completion<bool> {
        let (object, key) = (self.require_object(target)?, self.to_property_key(name)?);
        Ok(self.heap.locate_own(object, key).is_some())
    }
}

impl ElementKind {
    pub(super) fn private_attributes(self) -> Attributes {
        match self {
            ElementKind::Field => Attributes::WRITABLE,
            ElementKind::Method => Attributes::empty(),
            ElementKind::Getter | ElementKind::Setter => Attributes::ACCESSOR,
        }
    }
}
