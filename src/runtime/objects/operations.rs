//! The abstract operations on objects.

use crate::heap::{Attributes, ObjectData, ObjectFlags, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context, Descriptor, Intrinsic, OwnProperty, RealmId, Throw};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IntegrityLevel {
    Sealed,
    Frozen,
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-get-o-p>
    pub fn get(&mut self, object: ObjectId, key: PropertyKey) -> Completion<Value> {
        self.get_with_receiver(object, key, object.into())
    }

    /// The key for an integer up to 2^53.
    #[inline]
    pub fn index_key(&mut self, index: u64) -> PropertyKey {
        if index <= u64::from(PropertyKey::MAX_INDEX) {
            PropertyKey::index(index as u32)
        } else {
            self.key(&index.to_string())
        }
    }

    pub fn get_index(&mut self, object: ObjectId, index: u64) -> Completion<Value> {
        if let Some(element) =
            u32::try_from(index).ok().and_then(|index| self.heap[object].element(index))
        {
            return Ok(self.root(element));
        }
        if let ObjectData::TypedArray(array) = &self.heap[object].data
            && let Some(number) =
                usize::try_from(index).ok().and_then(|index| array.fast_get(index))
        {
            return Ok(number);
        }
        let key = self.index_key(index);
        self.get(object, key)
    }

    /// <https://tc39.es/ecma262/#sec-getv>
    pub fn get_v(&mut self, value: Value, key: PropertyKey) -> Completion<Value> {
        if value.is_nullish() {
            return Err(self.nullish_access(value, key, "read", "reading"));
        }
        let is_own = value.is_string() && (key == names::LENGTH || key.as_index().is_some());
        let object = match self.primitive_prototype(value) {
            Some(prototype) if !is_own => prototype,
            _ => self.to_object(value)?,
        };
        self.get_with_receiver(object, key, value)
    }

    #[cold]
    pub fn nullish_access(
        &mut self,
        base: Value,
        key: PropertyKey,
        verb: &str,
        doing: &str,
    ) -> Throw {
        let template = ["Cannot ", verb, " properties of {} (", doing, " '{name}')"].concat();
        self.error_about(
            crate::runtime::ErrorKind::Type,
            &template,
            &[base, key.to_compact_value()],
        )
    }

    /// <https://tc39.es/ecma262/#sec-set-o-p-v-throw>, throwing on failure.
    pub fn set(&mut self, object: ObjectId, key: PropertyKey, value: Value) -> Completion<()> {
        if self.set_with_receiver(object, key, value, object.into())? {
            return Ok(());
        }
        Err(self.assignment_failure(object.into(), key))
    }

    pub fn set_index(&mut self, object: ObjectId, index: u64, value: Value) -> Completion<()> {
        let key = self.index_key(index);
        self.set(object, key, value)
    }

    #[cold]
    pub fn assignment_failure(&mut self, target: Value, key: PropertyKey) -> Throw {
        let template = match target.as_object() {
            None => "Cannot create property '{name}' on {}",
            Some(object) if self.is_proxy(object) => {
                "The proxy refused to set property '{name}' of {}"
            }
            Some(object) => {
                let chain =
                    std::iter::successors(Some(object), |&link| self.heap.prototype_of(link));
                match chain.take(32).find_map(|link| self.stored_property(link, key)) {
                    Some(found) if found.is_accessor() => {
                        "Cannot set property {name} of {} which has only a getter"
                    }
                    None if self.heap[object].is(ObjectFlags::NOT_EXTENSIBLE) => {
                        "Cannot add property {name}, object is not extensible"
                    }
                    _ => "Cannot assign to read only property '{name}' of {}",
                }
            }
        };
        self.error_about(
            crate::runtime::ErrorKind::Type,
            template,
            &[key.to_compact_value(), target],
        )
    }

    /// <https://tc39.es/ecma262/#sec-createdataproperty>
    pub fn create_data_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
    ) -> Completion<bool> {
        let attributes = Attributes::DEFAULT;
        if !self.heap[object].is(ObjectFlags::EXOTIC | ObjectFlags::NOT_EXTENSIBLE)
            && self.stored_property(object, key).is_none()
        {
            return self.add_own_property(object, key, OwnProperty { value, attributes });
        }
        self.define_own_property(object, key, &Descriptor::data(value, attributes))
    }

    /// <https://tc39.es/ecma262/#sec-createdatapropertyorthrow>
    pub fn create_data_property_or_throw(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
    ) -> Completion<()> {
        let succeeded = self.create_data_property(object, key, value)?;
        self.require_defined(succeeded, object, key)
    }

    /// <https://tc39.es/ecma262/#sec-definepropertyorthrow>
    pub fn define_property_or_throw(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        descriptor: &Descriptor,
    ) -> Completion<()> {
        let succeeded = self.define_own_property(object, key, descriptor)?;
        self.require_defined(succeeded, object, key)
    }

    fn require_defined(
        &mut self,
        succeeded: bool,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<()> {
        if succeeded {
            return Ok(());
        }
        let is_closed = self.heap[object].is(ObjectFlags::NOT_EXTENSIBLE);
        let template = match self.stored_property(object, key) {
            Some(_) => "Cannot redefine property: {name}",
            None if is_closed => "Cannot define property {name}, object is not extensible",
            None => "Cannot define property {name}",
        };
        Err(self.key_error(template, key))
    }

    /// <https://tc39.es/ecma262/#sec-deletepropertyorthrow>
    pub fn delete_property_or_throw(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<()> {
        if self.delete(object, key)? {
            return Ok(());
        }
        let values = [key.to_compact_value(), object.into()];
        Err(self.error_about(
            crate::runtime::ErrorKind::Type,
            "Cannot delete property '{name}' of {}",
            &values,
        ))
    }

    /// <https://tc39.es/ecma262/#sec-hasownproperty>
    pub fn has_own_property(&mut self, object: ObjectId, key: PropertyKey) -> Completion<bool> {
        if !self.heap[object].is(ObjectFlags::EXOTIC) {
            return Ok(self.stored_property(object, key).is_some());
        }
        Ok(self.get_own_property(object, key)?.is_some())
    }

    /// <https://tc39.es/ecma262/#sec-getmethod>
    pub fn get_method(&mut self, value: Value, key: PropertyKey) -> Completion<Option<Value>> {
        let method = self.get_v_cached(value, key)?;
        if method.is_nullish() {
            return Ok(None);
        }
        if !self.is_callable(method) {
            let values = [method, key.to_compact_value()];
            return Err(self.error_about(
                crate::runtime::ErrorKind::Type,
                "{} is not a function (the value of {name})",
                &values,
            ));
        }
        Ok(Some(method))
    }

    /// <https://tc39.es/ecma262/#sec-invoke>
    pub fn invoke(
        &mut self,
        value: Value,
        key: PropertyKey,
        arguments: &[Value],
    ) -> Completion<Value> {
        match self.get_method(value, key)? {
            Some(method) => self.call(method, value, arguments),
            None => Err(self.key_error("{name} is not a function", key)),
        }
    }

    #[inline]
    pub fn is_callable(&self, value: Value) -> bool {
        value.as_object().is_some_and(|object| self.heap[object].is(ObjectFlags::CALLABLE))
    }

    #[inline]
    pub fn is_constructor(&self, value: Value) -> bool {
        value.as_object().is_some_and(|object| self.heap[object].is(ObjectFlags::CONSTRUCTOR))
    }

    pub fn require_callable(&mut self, value: Value) -> Completion<ObjectId> {
        let function = value.as_object().filter(|_| self.is_callable(value));
        function.ok_or_else(|| self.type_error_about("{} is not a function", value))
    }

    pub fn require_constructor(&mut self, value: Value) -> Completion<ObjectId> {
        let constructor = value.as_object().filter(|_| self.is_constructor(value));
        constructor.ok_or_else(|| self.type_error_about("{} is not a constructor", value))
    }

    pub fn require_object(&mut self, value: Value) -> Completion<ObjectId> {
        value.as_object().ok_or_else(|| self.type_error_about("{} is not an object", value))
    }

    /// <https://tc39.es/ecma262/#sec-lengthofarraylike>
    pub fn length_of_array_like(&mut self, object: ObjectId) -> Completion<u64> {
        if let Some(length) = self.heap[object].array_length() {
            return Ok(length.into());
        }
        let length = self.get(object, names::LENGTH)?;
        self.to_length(length)
    }

    /// Gets `@@species`, without a call if the getter is a built-in one.
    pub fn get_species(&mut self, constructor: ObjectId) -> Completion<Value> {
        let own = self.stored_property(constructor, names::SYMBOL_SPECIES);
        let getter = own.and_then(|own| self.heap.accessor_pair(own.value).0);
        if self.native_function(getter.into()).is_some_and(|getter| getter.name == "@@species") {
            return Ok(constructor.into());
        }
        self.get_cached(constructor, names::SYMBOL_SPECIES)
    }

    /// <https://tc39.es/ecma262/#sec-speciesconstructor>
    pub fn species_constructor(
        &mut self,
        object: ObjectId,
        default: Intrinsic,
    ) -> Completion<ObjectId> {
        let constructor = self.get_cached(object, names::CONSTRUCTOR)?;
        if constructor.is_undefined() {
            return Ok(self.intrinsic(default));
        }
        let constructor = self.require_object(constructor)?;
        let species = self.get_species(constructor)?;
        if species.is_nullish() {
            Ok(self.intrinsic(default))
        } else {
            self.require_constructor(species)
        }
    }

    /// <https://tc39.es/ecma262/#sec-getprototypefromconstructor>; no constructor gives the default.
    pub fn get_prototype_from_constructor(
        &mut self,
        constructor: Option<ObjectId>,
        default: Intrinsic,
    ) -> Completion<ObjectId> {
        let Some(constructor) = constructor else { return Ok(self.intrinsic(default)) };
        if let Some(prototype) = self.get_cached(constructor, names::PROTOTYPE)?.as_object() {
            return Ok(prototype);
        }
        let realm = self.get_function_realm(constructor)?;
        Ok(self.in_realm(realm, |cx| cx.intrinsic(default)))
    }

    /// <https://tc39.es/ecma262/#sec-getfunctionrealm>
    pub fn get_function_realm(&mut self, mut function: ObjectId) -> Completion<RealmId> {
        loop {
            function = self.behind_proxies(function)?;
            let Some(target) = self.bound_target(function) else { break };
            self.charge(1)?;
            function = target;
        }
        Ok(match self.heap[function].data {
            ObjectData::Closure { code, .. } => self.heap[code].realm,
            ObjectData::Native { realm, .. } => realm,
            _ => self.realm(),
        })
    }

    /// <https://tc39.es/ecma262/#sec-instanceofoperator>
    pub fn instanceof_operator(&mut self, value: Value, target: Value) -> Completion<bool> {
        if !target.is_object() {
            return Err(self.type_error("Right-hand side of 'instanceof' is not an object"));
        }
        let default = self.existing_intrinsic(Intrinsic::FunctionHasInstance);
        match self.get_method(target, names::SYMBOL_HAS_INSTANCE)? {
            Some(handler) if handler.as_object() != default => {
                self.call(handler, target, &[value]).map(|result| self.to_boolean(result))
            }
            None if !self.is_callable(target) => {
                Err(self.type_error("Right-hand side of 'instanceof' is not callable"))
            }
            _ => self.ordinary_has_instance(target, value),
        }
    }

    /// <https://tc39.es/ecma262/#sec-ordinaryhasinstance>
    pub fn ordinary_has_instance(&mut self, constructor: Value, value: Value) -> Completion<bool> {
        let Some(function) = constructor.as_object().filter(|_| self.is_callable(constructor))
        else {
            return Ok(false);
        };
        if let Some(target) = self.bound_target(function) {
            return self.nested(2, |cx| cx.instanceof_operator(value, target.into()));
        }
        let Some(object) = value.as_object() else { return Ok(false) };
        let prototype = self.get(function, names::PROTOTYPE)?;
        match prototype.as_object() {
            Some(prototype) => self.inherits_from(object, prototype),
            None => Err(self.type_error_about(
                "Function has non-object prototype {} in instanceof check",
                prototype,
            )),
        }
    }

    /// Whether `prototype` is on the object's prototype chain.
    pub fn inherits_from(&mut self, mut object: ObjectId, prototype: ObjectId) -> Completion<bool> {
        let height = self.roots.len();
        while let Some(parent) = self.get_prototype_of(object)? {
            if parent == prototype {
                return Ok(true);
            }
            self.roots.truncate(height);
            object = self.root(parent);
            self.charge_bytes(16)?;
        }
        Ok(false)
    }

    /// <https://tc39.es/ecma262/#sec-setintegritylevel>
    pub fn set_integrity_level(
        &mut self,
        object: ObjectId,
        level: IntegrityLevel,
    ) -> Completion<bool> {
        if !self.prevent_extensions(object)? {
            return Ok(false);
        }
        if !self.heap[object].is(ObjectFlags::EXOTIC) {
            return self.restrict_ordinary(object, level).map(|()| true);
        }
        self.for_each_own_key(object, &mut |cx, key| {
            let mut descriptor = Descriptor { configurable: Some(false), ..Descriptor::default() };
            if level == IntegrityLevel::Frozen {
                let Some(current) = cx.get_own_property(object, key)? else { return Ok(()) };
                descriptor.writable = (!current.is_accessor()).then_some(false);
            }
            cx.define_property_or_throw(object, key, &descriptor)
        })?;
        Ok(true)
    }

    fn restrict_ordinary(&mut self, object: ObjectId, level: IntegrityLevel) -> Completion<()> {
        let count = self.heap[self.heap[object].shape()].slot_count();
        self.charge(count as usize)?;
        let mut removed = Attributes::CONFIGURABLE;
        self.heap[object].add_flags(ObjectFlags::SEALED_ELEMENTS);
        if level == IntegrityLevel::Frozen {
            removed |= Attributes::WRITABLE;
            self.heap[object].add_flags(ObjectFlags::FROZEN_ELEMENTS | ObjectFlags::FIXED_LENGTH);
        }
        self.heap.change_attributes(object, 0..count, &|property| {
            if property.key.is_private() {
                property.attributes
            } else {
                property.attributes - removed
            }
        });
        Ok(())
    }

    /// <https://tc39.es/ecma262/#sec-copydataproperties>
    pub fn copy_data_properties(
        &mut self,
        target: ObjectId,
        source: Value,
        is_excluded: &dyn Fn(PropertyKey) -> bool,
    ) -> Completion<()> {
        if source.is_nullish() {
            return Ok(());
        }
        let source = self.to_object(source)?;
        if self.copy_plain_properties(
            target,
            source,
            crate::runtime::CopyMode::Define,
            is_excluded,
        )? {
            return Ok(());
        }
        self.for_each_own_key(source, &mut |cx, key| {
            if is_excluded(key) {
                return Ok(());
            }
            match cx.get_enumerable_own(source, key)? {
                Some(value) => cx.create_data_property_or_throw(target, key, value),
                None => Ok(()),
            }
        })
    }

    /// The value under a key, if the object has it as an enumerable own property.
    pub fn get_enumerable_own(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<Option<Value>> {
        match self.get_own_property(object, key)?.filter(|property| property.is_enumerable()) {
            None => Ok(None),
            Some(_) if self.heap[object].is(ObjectFlags::EXOTIC) => self.get(object, key).map(Some),
            Some(property) => self.property_value(property, object.into()).map(Some),
        }
    }
}
