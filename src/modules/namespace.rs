//! Module Namespace Exotic Objects: <https://tc39.es/ecma262/#sec-module-namespace-exotic-objects>

use super::exports::Binding;
use super::record::Module;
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
        None => cx.get_module_namespace(module)?.into(),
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
    let exports = cx.bookkeeping::<Namespace>(namespace).exports.keys();
    let keys: Vec<Value> =
        exports.chain([&names::SYMBOL_TO_STRING_TAG]).map(|key| key.to_compact_value()).collect();
    cx.charge(keys.len())?;
    Ok(cx.list_from(&keys))
}

impl Context {
    pub fn is_module_namespace(&self, object: ObjectId) -> bool {
        self.slots::<Namespace>(object).is_some()
    }

    /// <https://tc39.es/ecma262/#sec-getmodulenamespace>
    pub(super) fn get_module_namespace(&mut self, module: Module) -> Completion<ObjectId> {
        if let Some(namespace) = self[module].namespace {
            return Ok(namespace);
        }
        let mut unambiguous = Vec::new();
        let names = self.get_exported_names(module)?;
        self.metered(names).for_each(|cx, (key, provider)| {
            if let Ok(binding) = cx.resolve_export(provider, key)? {
                let name = cx.key_to_string(key);
                unambiguous.push((cx.text(name)?, key, binding));
            }
            Ok(())
        })?;
        self.charge(unambiguous.len() * 4)?;
        unambiguous.sort_unstable_by(|left, right| left.0.units().compare(right.0.units()));
        let exports = unambiguous.into_iter().map(|(_, key, binding)| (key, binding)).collect();
        let namespace = self.new_with_data(
            None,
            Family::Opaque,
            ObjectData::Slots(BoxedSlots::new(Namespace { exports })),
        );
        let tag = self.new_string("Module");
        self.heap.add_property(
            namespace,
            names::SYMBOL_TO_STRING_TAG,
            tag.into(),
            Attributes::empty(),
        );
        self.heap[namespace].add_flags(ObjectFlags::NOT_EXTENSIBLE);
        self[module].namespace = Some(namespace);
        Ok(namespace)
    }
}
