//! Arguments objects, unmapped and mapped.

use super::frame::Frame;
use crate::bytecode::CodeId;
use crate::heap::{
    Attributes, BoxedSlots, Elements, EnvironmentId, Family, InternalSlots, ObjectData,
    ObjectFlags, ObjectId, PropertyKey, ShapeId, Value, names, trace_fields,
};
use crate::runtime::{Completion, Context, Descriptor, InternalMethods, Intrinsic, OwnProperty};

/// \[\[ParameterMap]]. A mapped element is a hole, so that fast paths leave it to the methods here.
struct ParameterMap {
    environment: EnvironmentId,
    /// By index: the parameter's slot, and the property's attributes.
    mapped: Vec<Option<(u32, Attributes)>>,
}

trace_fields!(ParameterMap { environment } no_cells { mapped });

impl InternalSlots for ParameterMap {
    fn internal_methods(&self) -> Option<&'static InternalMethods> {
        Some(&METHODS)
    }
}

static METHODS: InternalMethods = InternalMethods {
    get_own_property: |cx, object, key| {
        let mapped = mapped_property(cx, object, key).map(|(_, _, property)| property);
        cx.root(mapped.map(|property| property.value));
        Ok(mapped.or_else(|| cx.ordinary_get_own_property(object, key)))
    },
    define_own_property,
    delete: |cx, object, key| match mapped_property(cx, object, key) {
        Some((_, _, property)) if !property.is_configurable() => Ok(false),
        Some(_) => {
            set_mapping(cx, object, key, None);
            Ok(true)
        }
        None => Ok(cx.ordinary_delete(object, key)),
    },
    own_property_keys: |cx, object| {
        let keys = cx.ordinary_own_property_keys(object)?;
        let count = cx.slots::<ParameterMap>(object).map_or(0, |map| map.mapped.len() as u32);
        cx.charge(count as usize)?;
        let mut all = cx.items(keys).to_vec();
        let is_mapped =
            |&index: &u32| mapped_property(cx, object, PropertyKey::index(index)).is_some();
        all.extend((0..count).filter(is_mapped).map(Value::from));
        crate::runtime::sort_by_number(&mut all, &|key| {
            key.as_int().map_or(u32::MAX, i32::cast_unsigned)
        });
        Ok(cx.list_from(&all))
    },
    ..InternalMethods::ORDINARY
};

fn mapped_property(
    cx: &Context,
    object: ObjectId,
    key: PropertyKey,
) -> Option<(EnvironmentId, u32, OwnProperty)> {
    let map = cx.slots::<ParameterMap>(object)?;
    let (slot, attributes) = (*map.mapped.get(key.as_index()? as usize)?)?;
    Some((
        map.environment,
        slot,
        OwnProperty { value: cx.heap[map.environment].get(slot), attributes },
    ))
}

fn set_mapping(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
    mapping: Option<(u32, Attributes)>,
) {
    if let (Some(map), Some(index)) = (cx.slots_mut::<ParameterMap>(object), key.as_index()) {
        map.mapped[index as usize] = mapping;
    }
}

fn define_own_property(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
    descriptor: &Descriptor,
) -> Completion<bool> {
    let Some((environment, slot, current)) = mapped_property(cx, object, key) else {
        return cx.ordinary_define_own_property(object, key, descriptor);
    };
    if !cx.is_compatible_property_descriptor(true, descriptor, Some(current))? {
        return Ok(false);
    }
    let property = cx.apply_property_descriptor(descriptor, Some(current));
    if !property.is_accessor() {
        cx.heap[environment].set(slot, property.value);
    }
    set_mapping(cx, object, key, property.is_writable().then_some((slot, property.attributes)));
    Ok(property.is_writable() || cx.add_own_property(object, key, property)?)
}

impl Context {
    /// The shape with `length`, `callee` and `@@iterator`: for strict code, sloppy code, or mapping.
    fn arguments_shape(&mut self, has_callee: bool, is_mapped: bool) -> ShapeId {
        let (realm, kind) = (self.realm(), usize::from(has_callee) + usize::from(is_mapped));
        if let Some(shape) = self.heap[realm].arguments_shapes[kind] {
            return shape;
        }
        let prototype = self.intrinsic(Intrinsic::ObjectPrototype);
        let root = self.heap.root_shape(
            Some(prototype),
            if is_mapped { Family::Indexed } else { Family::Ordinary },
        );
        let callee = if has_callee { Attributes::HIDDEN } else { Attributes::ACCESSOR };
        let properties = [
            (names::LENGTH, Attributes::HIDDEN),
            (names::CALLEE, callee),
            (names::SYMBOL_ITERATOR, Attributes::HIDDEN),
        ];
        let shape = properties
            .into_iter()
            .fold(root, |shape, (key, attributes)| self.heap.child_shape(shape, key, attributes));
        self.heap[realm].arguments_shapes[kind] = Some(shape);
        shape
    }

    /// <https://tc39.es/ecma262/#sec-createunmappedargumentsobject>, and the start of a mapped one.
    pub(super) fn create_arguments(&mut self, frame: Frame, code: CodeId) -> ObjectId {
        let record = &self.heap[code];
        let function = record.function.map(|function| &record.script().ast[function]);
        let has_callee =
            function.is_some_and(|function| !function.strict && function.has_simple_parameters);
        let shape = self
            .arguments_shape(has_callee, !self.heap[code].compiled().mapped_parameters.is_empty());
        let callee = if has_callee {
            frame.callee()
        } else {
            let thrower = Some(self.intrinsic(Intrinsic::ThrowTypeError));
            self.heap.new_accessor_pair(thrower, thrower)
        };
        let values =
            [frame.arguments().len().into(), callee, self.intrinsic(Intrinsic::ArrayValues).into()];
        let object =
            self.heap.new_object(shape, ObjectFlags::ARGUMENTS, ObjectData::Ordinary, &values);
        self.heap[object].elements = Elements::from_slice(frame.arguments());
        object
    }

    /// The rest of <https://tc39.es/ecma262/#sec-createmappedargumentsobject>.
    pub(super) fn map_arguments(&mut self, object: Value, environment: Value, code: CodeId) {
        let (Some(object), Some(environment)) = (object.as_object(), environment.as_environment())
        else {
            unreachable!()
        };
        let slots = self.heap[code]
            .compiled()
            .mapped_parameters
            .iter()
            .take(self.heap[object].elements.len());
        let mapped: Vec<_> =
            slots.map(|slot| slot.map(|slot| (slot, Attributes::DEFAULT))).collect();
        let cell = &mut self.heap[object];
        for (element, _) in
            cell.elements.iter_mut().zip(&mapped).filter(|(_, mapping)| mapping.is_some())
        {
            *element = Value::EMPTY;
        }
        cell.data = ObjectData::Slots(BoxedSlots::new(ParameterMap { environment, mapped }));
        cell.add_flags(ObjectFlags::EXOTIC);
    }
}
