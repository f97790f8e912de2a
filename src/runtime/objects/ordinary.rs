//! The internal methods of ordinary objects, over shapes and elements.

use crate::heap::{
    Attributes, BoxedSlots, Family, InternalSlots, ObjectData, ObjectFlags, ObjectId, PropertyKey,
    Value, names,
};
use crate::runtime::execution::realm::GlobalObject;
use crate::runtime::{Completion, Context, Descriptor, Intrinsic, List, OwnProperty};

/// How far past its elements an object may be written to and stay dense.
const MAX_GAP: u32 = 1024;
/// What one more entry may cost a dictionary that has to grow, for each entry it has.
const DICTIONARY_BYTES_PER_ENTRY: usize = 56;

/// A cache may stand for a search through this many prototypes, so such a search costs no fuel.
pub(crate) const FREE_PROTOTYPE_HOPS: usize = 16;

/// What is left of an assignment once the property has been looked up.
pub(crate) enum Assignment {
    Done(bool),
    CallSetter(ObjectId),
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-ordinaryobjectcreate>
    pub fn new_object(&mut self, prototype: Option<ObjectId>) -> ObjectId {
        self.new_with_data(prototype, Family::Ordinary, ObjectData::Ordinary)
    }

    /// `{}`
    pub fn new_plain_object(&mut self) -> ObjectId {
        let shape = self.heap[self.realm()].shapes.object;
        let object = self.heap.new_object(shape, ObjectFlags::empty(), ObjectData::Ordinary, &[]);
        self.root(object)
    }

    #[inline]
    pub fn new_with_slots(
        &mut self,
        prototype: Option<ObjectId>,
        slots: impl InternalSlots,
    ) -> ObjectId {
        self.new_with_data(prototype, Family::Ordinary, ObjectData::Slots(BoxedSlots::new(slots)))
    }

    /// An object of the `Indexed` or `Opaque` family is exotic, and its data gives its methods.
    pub fn new_with_data(
        &mut self,
        prototype: Option<ObjectId>,
        family: Family,
        data: ObjectData,
    ) -> ObjectId {
        let is_exotic = matches!(family, Family::Indexed | Family::Opaque);
        let flags = if is_exotic { ObjectFlags::EXOTIC } else { ObjectFlags::empty() };
        let shape = self.heap.root_shape(prototype, family);
        let object = self.heap.new_object(shape, flags, data, &[]);
        self.root(object)
    }

    /// The internal slots of a value that is an object of that kind.
    #[inline]
    pub fn slots<T: InternalSlots>(&self, value: impl Into<Value>) -> Option<&T> {
        self.heap[value.into().as_object()?].internal_slots()
    }

    #[inline]
    pub fn slots_mut<T: InternalSlots>(&mut self, value: impl Into<Value>) -> Option<&mut T> {
        self.heap[value.into().as_object()?].internal_slots_mut()
    }

    /// <https://tc39.es/ecma262/#sec-requireinternalslot>; `class` is for the message.
    #[inline]
    pub fn require_slots<T: InternalSlots>(
        &mut self,
        this: Value,
        class: &str,
    ) -> Completion<&mut T> {
        if self.slots::<T>(this).is_none() {
            return Err(self.incompatible_receiver(class, this));
        }
        self.slots_mut(this).ok_or(crate::runtime::Throw::in_flight())
    }

    pub fn ordinary_get_prototype_of(&mut self, object: ObjectId) -> Option<ObjectId> {
        self.root(self.heap.prototype_of(object))
    }

    pub fn ordinary_set_prototype_of(
        &mut self,
        object: ObjectId,
        prototype: Option<ObjectId>,
    ) -> Completion<bool> {
        if self.heap.prototype_of(object) == prototype {
            return Ok(true);
        }
        if self.heap[object].is(ObjectFlags::NOT_EXTENSIBLE | ObjectFlags::IMMUTABLE_PROTOTYPE) {
            return Ok(false);
        }
        // A proxy stores no prototype, so the search ends at one.
        let mut ancestor = prototype;
        while let Some(current) = ancestor {
            if current == object {
                return Ok(false);
            }
            self.charge(1)?;
            ancestor = self.heap.prototype_of(current);
        }
        self.heap.change_prototype(object, prototype);
        Ok(true)
    }

    pub fn ordinary_prevent_extensions(&mut self, object: ObjectId) -> bool {
        self.heap[object].add_flags(ObjectFlags::NOT_EXTENSIBLE);
        true
    }

    /// What the object stores under a key: unrooted, and perhaps lazy.
    #[inline]
    pub fn stored_property(&self, object: ObjectId, key: PropertyKey) -> Option<OwnProperty> {
        let cell = &self.heap[object];
        if let Some(index) = key.as_index()
            && !cell.is(ObjectFlags::SPARSE)
        {
            let value = cell.element(index)?;
            return Some(OwnProperty { value, attributes: cell.element_attributes() });
        }
        if key == names::LENGTH
            && let Some(length) = cell.array_length()
        {
            let mut attributes = Attributes::empty();
            attributes.set(Attributes::WRITABLE, !cell.is(ObjectFlags::FIXED_LENGTH));
            return Some(OwnProperty { value: length.into(), attributes });
        }
        let location = self.heap.locate(cell.shape(), key)?;
        Some(OwnProperty {
            value: self.heap.slot(object, location.slot),
            attributes: location.attributes,
        })
    }

    pub fn ordinary_get_own_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
    ) -> Option<OwnProperty> {
        let mut property = self.stored_property(object, key)?;
        if property.attributes.contains(Attributes::LAZY) {
            property = self.reveal_property(object, property);
            self.replace_named_property(object, key, property);
        }
        self.root(property.value);
        Some(property)
    }

    #[cold]
    fn reveal_property(&mut self, object: ObjectId, lazy: OwnProperty) -> OwnProperty {
        crate::builtins::reveal_stack(self, object, lazy).unwrap_or_else(|| OwnProperty {
            value: self.make_lazy_value(object, lazy.value).into(),
            attributes: lazy.attributes - Attributes::LAZY,
        })
    }

    fn make_lazy_value(&mut self, object: ObjectId, placeholder: Value) -> ObjectId {
        match (self.slots::<GlobalObject>(object), placeholder.as_int()) {
            (Some(&GlobalObject(realm)), Some(which)) => {
                self.in_realm(realm, |cx| cx.intrinsic(Intrinsic::ALL[which as usize]))
            }
            _ => self.make_prototype_property(object),
        }
    }

    pub(in crate::runtime) fn replace_named_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        property: OwnProperty,
    ) {
        let Some(location) = self.heap.locate_own(object, key) else { return };
        self.heap[object].set_slot(location.slot, property.value);
        if location.attributes != property.attributes {
            let slots = location.slot..location.slot + 1;
            self.heap.change_attributes(object, slots, &|_| property.attributes);
        }
    }

    /// Arrays come here too, and take their own course first.
    pub fn ordinary_define_own_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        descriptor: &Descriptor,
    ) -> Completion<bool> {
        if key == names::LENGTH && self.heap[object].array_length().is_some() {
            return self.array_set_length(object, descriptor);
        }
        let current = self.ordinary_get_own_property(object, key);
        let is_extensible = !self.heap[object].is(ObjectFlags::NOT_EXTENSIBLE);
        if !self.is_compatible_property_descriptor(is_extensible, descriptor, current)? {
            return Ok(false);
        }
        let property = self.apply_property_descriptor(descriptor, current);
        if current.is_none() {
            return self.add_own_property(object, key, property);
        }
        if let Some(index) = key.as_index()
            && !self.heap[object].is(ObjectFlags::SPARSE)
        {
            if property.attributes == self.heap[object].element_attributes() {
                self.heap[object].elements[index as usize] = property.value;
                return Ok(true);
            }
            self.make_sparse(object)?;
        }
        self.replace_named_property(object, key, property);
        Ok(true)
    }

    fn make_sparse(&mut self, object: ObjectId) -> Completion<()> {
        let elements = &self.heap[object].elements;
        let (length, count) = (elements.len(), elements.iter().filter(|v| !v.is_empty()).count());
        self.charge_bytes(length)?;
        self.reserve(count.saturating_mul(DICTIONARY_BYTES_PER_ENTRY))?;
        self.heap.make_sparse(object);
        Ok(())
    }

    /// Adds a property that the object lacks, whether or not it is extensible. False only for an
    /// index past the fixed length of an array.
    pub fn add_own_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        OwnProperty { value, attributes }: OwnProperty,
    ) -> Completion<bool> {
        let cell = &self.heap[object];
        let grown_length = cell
            .array_length()
            .and_then(|length| self.heap.array_index(key).filter(|&index| index >= length));
        if grown_length.is_some() && cell.is(ObjectFlags::FIXED_LENGTH) {
            return Ok(false);
        }
        let is_stored = match key.as_index() {
            Some(index) => self.add_element(object, index, OwnProperty { value, attributes })?,
            None => false,
        };
        if !is_stored {
            let count = self.heap[self.heap[object].shape()].slot_count() as usize;
            if count >= 1024 && count.is_power_of_two() {
                self.reserve(count.saturating_mul(DICTIONARY_BYTES_PER_ENTRY))?;
            }
            self.heap.add_property(object, key, value, attributes);
        }
        if let Some(index) = grown_length {
            self.heap[object].data = ObjectData::Array { length: index + 1 };
        }
        Ok(true)
    }

    /// False if the object is sparse, or has had to become so.
    fn add_element(
        &mut self,
        object: ObjectId,
        index: u32,
        property: OwnProperty,
    ) -> Completion<bool> {
        self.heap.note_indexed_property(object);
        let cell = &self.heap[object];
        if cell.is(ObjectFlags::SPARSE) {
            return Ok(false);
        }
        let count = cell.elements.len() as u32;
        let is_near = index <= count.saturating_add(MAX_GAP.max(count / 4))
            || cell.array_length().is_some_and(|length| index < length && length <= 1 << 20);
        if !is_near || property.attributes != cell.element_attributes() {
            self.make_sparse(object)?;
            return Ok(false);
        }
        if index >= count {
            self.resize_elements(object, index as usize + 1)?;
        }
        self.heap[object].elements[index as usize] = property.value;
        Ok(true)
    }

    /// \[\[GetOwnProperty]] for a step of a lookup, with the ordinary case inline.
    #[inline]
    fn own_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<Option<OwnProperty>> {
        if self.heap[object].is(ObjectFlags::EXOTIC) {
            self.get_own_property(object, key)
        } else {
            Ok(self.ordinary_get_own_property(object, key))
        }
    }

    /// Searches the object and then its prototypes, up to an exotic one, which is the error.
    pub fn lookup(
        &mut self,
        mut object: ObjectId,
        key: PropertyKey,
    ) -> Completion<Result<Option<(ObjectId, OwnProperty)>, ObjectId>> {
        let mut hops = 0;
        loop {
            if let Some(property) = self.own_property(object, key)? {
                return Ok(Ok(Some((object, property))));
            }
            match self.heap.prototype_of(object) {
                None => return Ok(Ok(None)),
                Some(parent) if self.heap[parent].is(ObjectFlags::EXOTIC) => {
                    return Ok(Err(self.root(parent)));
                }
                Some(parent) => object = parent,
            }
            hops += 1;
            if hops > FREE_PROTOTYPE_HOPS {
                self.charge_bytes(16)?;
            }
        }
    }

    pub fn ordinary_has_property(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
    ) -> Completion<bool> {
        match self.lookup(object, key)? {
            Ok(found) => Ok(found.is_some()),
            Err(exotic) => self.has_property(exotic, key),
        }
    }

    pub fn ordinary_get(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        receiver: Value,
    ) -> Completion<Value> {
        match self.lookup(object, key)? {
            Ok(None) => Ok(Value::UNDEFINED),
            Ok(Some((_, property))) => self.property_value(property, receiver),
            Err(exotic) => self.get_with_receiver(exotic, key, receiver),
        }
    }

    /// A data property's value, or what an accessor's getter gives.
    pub fn property_value(&mut self, property: OwnProperty, receiver: Value) -> Completion<Value> {
        if !property.is_accessor() {
            return Ok(property.value);
        }
        match self.heap.accessor_pair(property.value).0 {
            Some(getter) => self.call(getter.into(), receiver, &[]),
            None => Ok(Value::UNDEFINED),
        }
    }

    pub fn ordinary_set(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
        receiver: Value,
    ) -> Completion<bool> {
        match self.begin_ordinary_set(object, key, value, receiver)? {
            Assignment::Done(succeeded) => Ok(succeeded),
            Assignment::CallSetter(setter) => {
                self.call(setter.into(), receiver, &[value]).map(|_| true)
            }
        }
    }

    /// OrdinarySet, less the call of a setter, which the VM makes as an ordinary frame.
    pub fn begin_ordinary_set(
        &mut self,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
        receiver: Value,
    ) -> Completion<Assignment> {
        let found = match self.lookup(object, key)? {
            Ok(found) => found,
            Err(exotic) => {
                return self.set_with_receiver(exotic, key, value, receiver).map(Assignment::Done);
            }
        };
        if let Some((_, property)) = found.filter(|(_, property)| !property.is_writable()) {
            let setter = self.heap.accessor_pair(property.value).1;
            return Ok(setter.map_or(Assignment::Done(false), Assignment::CallSetter));
        }
        let Some(receiver) = receiver.as_object() else { return Ok(Assignment::Done(false)) };
        let is_known = receiver == object && !self.heap[object].is(ObjectFlags::EXOTIC);
        let existing = match found {
            _ if !is_known => self.get_own_property(receiver, key)?,
            Some((holder, property)) if holder == receiver => Some(property),
            _ => None,
        };
        let descriptor = Descriptor { value: Some(value), ..Descriptor::default() };
        Ok(Assignment::Done(match existing {
            Some(_) if is_known && self.overwrite(receiver, key, value) => true,
            Some(own) => {
                own.is_writable() && self.define_own_property(receiver, key, &descriptor)?
            }
            None => self.create_data_property(receiver, key, value)?,
        }))
    }

    /// Writes an existing data property, unless it is an array's length.
    fn overwrite(&mut self, object: ObjectId, key: PropertyKey, value: Value) -> bool {
        let elements = &mut self.heap[object].elements;
        if let Some(element) = key.as_index().and_then(|index| elements.get_mut(index as usize)) {
            *element = value;
            return true;
        }
        let location = self.heap.locate_own(object, key);
        location.map(|location| self.heap[object].set_slot(location.slot, value)).is_some()
    }

    pub fn ordinary_delete(&mut self, object: ObjectId, key: PropertyKey) -> bool {
        match self.stored_property(object, key) {
            None => return true,
            Some(property) if !property.is_configurable() => return false,
            Some(_) => {}
        }
        let elements = &mut self.heap[object].elements;
        if let Some(element) = key.as_index().and_then(|index| elements.get_mut(index as usize)) {
            *element = Value::EMPTY;
        } else if let Some(location) = self.heap.locate_own(object, key) {
            self.heap.remove_property(object, key, location.slot);
        }
        true
    }

    pub fn ordinary_own_property_keys(&mut self, object: ObjectId) -> Completion<List> {
        let cell = &self.heap[object];
        let count = cell.elements.len() + self.heap[cell.shape()].slot_count() as usize + 1;
        self.reserve(count.saturating_mul(32))?;
        let cell = &self.heap[object];
        let named: Vec<_> = self.heap.properties(cell.shape()).into_iter().flatten().collect();
        let mut indices: Vec<_> = named
            .iter()
            .filter_map(|named| Some((self.heap.array_index(named.key)?, named.key)))
            .collect();
        crate::runtime::sort_by_number(&mut indices, &|&(index, _)| index);

        let mut keys = Vec::with_capacity(count);
        let present = |&index: &u32| cell.element(index).is_some();
        keys.extend((0..cell.elements.len() as u32).filter(present).map(Value::from));
        keys.extend(indices.iter().map(|(_, key)| key.to_compact_value()));
        keys.extend(cell.array_length().map(|_| names::LENGTH.to_compact_value()));
        for wants_symbols in [false, true] {
            let named = named.iter().map(|property| property.key).filter(|&key| {
                key.is_symbol() == wants_symbols
                    && !key.is_private()
                    && self.heap.array_index(key).is_none()
            });
            keys.extend(named.map(PropertyKey::to_compact_value));
        }
        Ok(self.list_from(&keys))
    }
}
