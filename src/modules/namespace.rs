//! Module Namespace Exotic Objects: <https://tc39.es/ecma262/#sec-module-namespace-exotic-objects>

use super::exports::{Binding, get_exported_names, resolve_export};
use super::record::{Module, bookkeeping};
use crate::heap::{
    Attributes, BoxedSlots, Family, InternalSlots, ObjectData, ObjectFlags, ObjectId, PropertyKey,
    Trace, Tracer, Value, names,
};
use crate::runtime::{
    Completion, Context, Descriptor, ErrorKind, InternalMethods, List, OwnProperty,
};
use indexmap::IndexMap;

struct Namespace {
    /// Sorted by name.
    exports: IndexMap<PropertyKey, Binding, hashbrown::DefaultHashBuilder>,
}

impl Trace for Namespace {
    fn trace(&self, tracer: &mut Tracer) {
        let Namespace { exports } = self;
        exports.iter().for_each(|(&key, &binding)| (key, binding).trace(tracer));
    }
}

impl InternalSlots for Namespace {
    fn internal_methods(&self) -> Option<&'static InternalMethods> {
        Some(&METHODS)
    }
}

static METHODS: InternalMethods = InternalMethods {
    set_prototype_of: |_, _, prototype| Ok(prototype.is_none()),
    get_own_property,
    define_own_property,
    has_property: |cx, namespace, key| Ok(has(cx, namespace, key)),
    get: |cx, namespace, key, _| {
        Ok(get_own_property(cx, namespace, key)?.map(|property| property.value).into())
    },
    set: |_, _, _, _, _| Ok(false),
    delete: |cx, namespace, key| Ok(!has(cx, namespace, key)),
    own_property_keys,
    ..InternalMethods::ORDINARY
};

fn binding(cx: &Context, namespace: ObjectId, key: PropertyKey) -> Option<Binding> {
    cx.slots::<Namespace>(namespace)?.exports.get(&key).copied()
}

fn has(cx: &Context, namespace: ObjectId, key: PropertyKey) -> bool {
    key == names::SYMBOL_TO_STRING_TAG || binding(cx, namespace, key).is_some()
}

fn get_own_property(
    cx: &mut Context,
    namespace: ObjectId,
    key: PropertyKey,
) -> Completion<Option<OwnProperty>> {
    if key.is_symbol() {
        return Ok(cx.ordinary_get_own_property(namespace, key));
    }
    let Some(Binding { module, slot }) = binding(cx, namespace, key) else { return Ok(None) };
    let value = match slot.zip(cx[module].environment) {
        Some((slot, environment)) => cx.heap[environment].get(slot),
        None => get_module_namespace(cx, module)?.into(),
    };
    if value.is_empty() {
        let name = key.to_compact_value();
        return Err(cx.error_about(
            ErrorKind::Reference,
            "Cannot access '{name}' before initialization",
            &[name],
        ));
    }
    Ok(Some(OwnProperty {
        value: cx.root(value),
        attributes: Attributes::WRITABLE | Attributes::ENUMERABLE,
    }))
}

fn define_own_property(
    cx: &mut Context,
    namespace: ObjectId,
    key: PropertyKey,
    descriptor: &Descriptor,
) -> Completion<bool> {
    let Some(mut current) = get_own_property(cx, namespace, key)? else { return Ok(false) };
    if descriptor.writable == Some(!current.is_writable()) {
        return Ok(false);
    }
    // An export says that it is writable, and yet takes no other value.
    current.attributes -= Attributes::WRITABLE;
    cx.is_compatible_property_descriptor(
        false,
        &Descriptor { writable: None, ..*descriptor },
        Some(current),
    )
}

fn own_property_keys(cx: &mut Context, namespace: ObjectId) -> Completion<List> {
    let exports = bookkeeping::<Namespace>(cx, namespace).exports.keys();
    let keys: Vec<Value> =
        exports.chain([&names::SYMBOL_TO_STRING_TAG]).map(|key| key.to_compact_value()).collect();
    cx.charge(keys.len())?;
    Ok(cx.list_from(&keys))
}

pub(crate) fn is_module_namespace(cx: &Context, object: ObjectId) -> bool {
    cx.slots::<Namespace>(object).is_some()
}

/// <https://tc39.es/ecma262/#sec-getmodulenamespace>
pub(super) fn get_module_namespace(cx: &mut Context, module: Module) -> Completion<ObjectId> {
    if let Some(namespace) = cx[module].namespace {
        return Ok(cx.root(namespace));
    }
    let mut unambiguous = Vec::new();
    let names = get_exported_names(cx, module)?;
    cx.metered(names).for_each(|cx, (key, provider)| {
        if let Ok(binding) = resolve_export(cx, provider, key)? {
            let name = cx.key_to_string(key);
            unambiguous.push((cx.text(name)?, key, binding));
        }
        Ok(())
    })?;
    cx.charge(unambiguous.len() * 4)?;
    unambiguous.sort_unstable_by(|left, right| left.0.units().compare(right.0.units()));
    let exports = unambiguous.into_iter().map(|(_, key, binding)| (key, binding)).collect();
    let namespace = cx.new_with_data(
        None,
        Family::Opaque,
        ObjectData::Slots(BoxedSlots::new(Namespace { exports })),
    );
    let tag = cx.new_string("Module");
    cx.heap.add_property(namespace, names::SYMBOL_TO_STRING_TAG, tag.into(), Attributes::empty());
    cx.heap[namespace].add_flags(ObjectFlags::NOT_EXTENSIBLE);
    cx[module].namespace = Some(namespace);
    Ok(namespace)
}
