//! String exotic objects.

use crate::heap::{
    Attributes, BoxedSlots, Family, InternalSlots, JsString, ObjectData, ObjectFlags, ObjectId,
    PropertyKey, Value, names, trace_fields,
};
use crate::runtime::{Completion, Context, Descriptor, InternalMethods, List, OwnProperty};

/// \[\[StringData]]
pub(in crate::runtime) struct StringData(pub JsString);

trace_fields!(StringData(traced));

impl InternalSlots for StringData {
    fn internal_methods(&self) -> Option<&'static InternalMethods> {
        Some(&METHODS)
    }
}

static METHODS: InternalMethods = InternalMethods {
    get_own_property: |cx, object, key| {
        Ok(string_get_own_property(cx, object, key)?
            .or_else(|| cx.ordinary_get_own_property(object, key)))
    },
    define_own_property,
    delete: |cx, object, key| {
        Ok(string_get_own_property(cx, object, key)?.is_none() && cx.ordinary_delete(object, key))
    },
    own_property_keys,
    ..InternalMethods::ORDINARY
};

fn string_data(cx: &Context, object: ObjectId) -> JsString {
    cx.slots::<StringData>(object).map_or(JsString::EMPTY, |data| data.0)
}

/// <https://tc39.es/ecma262/#sec-stringgetownproperty>
fn string_get_own_property(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
) -> Completion<Option<OwnProperty>> {
    let Some(index) = key.as_index() else { return Ok(None) };
    let unit = cx.text(string_data(cx, object))?.get(index as usize);
    Ok(unit.map(|unit| OwnProperty {
        value: cx.string_from_unit(unit).into(),
        attributes: Attributes::ENUMERABLE,
    }))
}

fn define_own_property(
    cx: &mut Context,
    object: ObjectId,
    key: PropertyKey,
    descriptor: &Descriptor,
) -> Completion<bool> {
    match string_get_own_property(cx, object, key)? {
        None => cx.ordinary_define_own_property(object, key, descriptor),
        current => cx.is_compatible_property_descriptor(false, descriptor, current),
    }
}

fn own_property_keys(cx: &mut Context, object: ObjectId) -> Completion<List> {
    let length = cx.heap[string_data(cx, object)].len();
    cx.keys_after_indices(object, length)
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-stringcreate>
    pub fn string_create(&mut self, string: JsString, prototype: Option<ObjectId>) -> ObjectId {
        let data = ObjectData::Slots(BoxedSlots::new(StringData(string)));
        let object = self.new_with_data(prototype, Family::Indexed, data);
        let length = self.heap[string].len();
        if length == 0 {
            self.heap[object].add_flags(ObjectFlags::NEVER_INDEXED);
        }
        self.heap.add_property(object, names::LENGTH, length.into(), Attributes::empty());
        object
    }

    /// The indices below `count`, and then the object's ordinary keys.
    pub fn keys_after_indices(&mut self, object: ObjectId, count: usize) -> Completion<List> {
        let (keys, rest) = (self.new_list(), self.ordinary_own_property_keys(object)?);
        let total = count.saturating_add(self.items(rest).len());
        self.reserve_elements(keys.0, total)?;
        self.metered(0..total).for_each(|cx, position| {
            let key =
                position.checked_sub(count).map_or(Value::from(position), |at| cx.items(rest)[at]);
            cx.append(keys, key)
        })?;
        Ok(keys)
    }
}
