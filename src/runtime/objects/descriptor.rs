//! Property Descriptors, and the rules for applying one to a property.

use crate::heap::{Attributes, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context};

/// A property that exists, with all of its attributes.
#[derive(Clone, Copy)]
pub(crate) struct OwnProperty {
    /// For an accessor, the pair: see [`crate::heap::Heap::accessor_pair`].
    pub value: Value,
    pub attributes: Attributes,
}

impl OwnProperty {
    pub fn is_accessor(self) -> bool {
        self.attributes.contains(Attributes::ACCESSOR)
    }

    pub fn is_writable(self) -> bool {
        self.attributes.contains(Attributes::WRITABLE)
    }

    pub fn is_enumerable(self) -> bool {
        self.attributes.contains(Attributes::ENUMERABLE)
    }

    pub fn is_configurable(self) -> bool {
        self.attributes.contains(Attributes::CONFIGURABLE)
    }
}

/// `None` is an absent field. A getter or setter is a function or `undefined`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Descriptor {
    pub value: Option<Value>,
    pub get: Option<Value>,
    pub set: Option<Value>,
    pub writable: Option<bool>,
    pub enumerable: Option<bool>,
    pub configurable: Option<bool>,
}

impl Descriptor {
    pub fn data(value: Value, attributes: Attributes) -> Descriptor {
        Descriptor {
            value: Some(value),
            writable: Some(attributes.contains(Attributes::WRITABLE)),
            enumerable: Some(attributes.contains(Attributes::ENUMERABLE)),
            configurable: Some(attributes.contains(Attributes::CONFIGURABLE)),
            ..Descriptor::default()
        }
    }

    pub fn is_accessor(&self) -> bool {
        self.get.is_some() || self.set.is_some()
    }

    pub fn is_data(&self) -> bool {
        self.value.is_some() || self.writable.is_some()
    }
}

// The specification's names begin with "To".
#[allow(clippy::wrong_self_convention)]
impl Context {
    pub fn to_descriptor(&mut self, property: OwnProperty) -> Descriptor {
        let descriptor = Descriptor::data(property.value, property.attributes);
        if !property.is_accessor() {
            return descriptor;
        }
        let (getter, setter) = self.heap.accessor_pair(property.value);
        let (get, set) = (Some(getter.into()), Some(setter.into()));
        Descriptor { value: None, writable: None, get, set, ..descriptor }
    }

    /// <https://tc39.es/ecma262/#sec-iscompatiblepropertydescriptor>
    pub fn is_compatible_property_descriptor(
        &mut self,
        is_extensible: bool,
        descriptor: &Descriptor,
        current: Option<OwnProperty>,
    ) -> Completion<bool> {
        let Some(current) = current else { return Ok(is_extensible) };
        if current.is_configurable() {
            return Ok(true);
        }
        let changes_kind =
            if current.is_accessor() { descriptor.is_data() } else { descriptor.is_accessor() };
        if changes_kind
            || descriptor.configurable == Some(true)
            || descriptor.enumerable == Some(!current.is_enumerable())
        {
            return Ok(false);
        }
        if current.is_accessor() {
            let (getter, setter) = self.heap.accessor_pair(current.value);
            return Ok(descriptor.get.is_none_or(|get| get == getter.into())
                && descriptor.set.is_none_or(|set| set == setter.into()));
        }
        Ok(current.is_writable()
            || descriptor.writable != Some(true)
                && self.same_value(descriptor.value.unwrap_or(current.value), current.value)?)
    }

    /// The property that results from a compatible descriptor. With no current property, this is
    /// CompletePropertyDescriptor.
    pub fn apply_property_descriptor(
        &mut self,
        descriptor: &Descriptor,
        current: Option<OwnProperty>,
    ) -> OwnProperty {
        let absent = OwnProperty { value: Value::UNDEFINED, attributes: Attributes::empty() };
        let OwnProperty { mut value, mut attributes } = current.unwrap_or(absent);
        let was_accessor = attributes.contains(Attributes::ACCESSOR);
        if descriptor.is_accessor() {
            let (getter, setter) = self.heap.accessor_pair(value);
            let getter = descriptor.get.map_or(getter, Value::as_object);
            let setter = descriptor.set.map_or(setter, Value::as_object);
            value = self.heap.new_accessor_pair(getter, setter);
            self.root(value);
            attributes = (attributes - Attributes::WRITABLE) | Attributes::ACCESSOR;
        } else if descriptor.is_data() {
            value = descriptor.value.unwrap_or(if was_accessor { Value::UNDEFINED } else { value });
            attributes -= Attributes::ACCESSOR;
        }
        for (field, attribute) in [
            (descriptor.writable, Attributes::WRITABLE),
            (descriptor.enumerable, Attributes::ENUMERABLE),
            (descriptor.configurable, Attributes::CONFIGURABLE),
        ] {
            attributes.set(attribute, field.unwrap_or(attributes.contains(attribute)));
        }
        OwnProperty { value, attributes }
    }

    /// <https://tc39.es/ecma262/#sec-frompropertydescriptor>
    pub fn object_from_property_descriptor(&mut self, descriptor: &Descriptor) -> ObjectId {
        let object = self.new_plain_object();
        for (key, field) in [
            (names::VALUE, descriptor.value),
            (names::WRITABLE, descriptor.writable.map(Value::from)),
            (names::GET, descriptor.get),
            (names::SET, descriptor.set),
            (names::ENUMERABLE, descriptor.enumerable.map(Value::from)),
            (names::CONFIGURABLE, descriptor.configurable.map(Value::from)),
        ] {
            if let Some(value) = field {
                self.heap.add_property(object, key, value, Attributes::DEFAULT);
            }
        }
        object
    }

    /// <https://tc39.es/ecma262/#sec-topropertydescriptor>
    pub fn to_property_descriptor(&mut self, value: Value) -> Completion<Descriptor> {
        let Some(object) = value.as_object() else {
            return Err(self.type_error_about("Property description must be an object: {}", value));
        };
        let flag = |cx: &mut Context, key| {
            Ok(cx.descriptor_field(object, key)?.map(|value| cx.to_boolean(value)))
        };
        let function = |cx: &mut Context, key| match cx.descriptor_field(object, key)? {
            Some(value) if !value.is_undefined() && !cx.is_callable(value) => {
                Err(cx.type_error_about("A getter or setter must be a function: {}", value))
            }
            field => Ok(field),
        };
        let descriptor = Descriptor {
            enumerable: flag(self, names::ENUMERABLE)?,
            configurable: flag(self, names::CONFIGURABLE)?,
            value: self.descriptor_field(object, names::VALUE)?,
            writable: flag(self, names::WRITABLE)?,
            get: function(self, names::GET)?,
            set: function(self, names::SET)?,
        };
        if descriptor.is_accessor() && descriptor.is_data() {
            return Err(self.type_error(
                "Invalid property descriptor. Cannot both specify accessors and a value or writable attribute",
            ));
        }
        Ok(descriptor)
    }

    fn descriptor_field(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<Option<Value>> {
        self.has_property(object, key)?.then(|| self.get(object, key)).transpose()
    }
}
