//! The essential internal methods, each of which goes to the ordinary or an exotic version.

use crate::heap::{Family, ObjectData, ObjectFlags, ObjectId, PropertyKey, Value};
use crate::runtime::{Completion, Context, Descriptor, List, NativeFn, OwnProperty};

type Method<T> = fn(&mut Context, ObjectId) -> Completion<T>;
type KeyedMethod<T> = fn(&mut Context, ObjectId, PropertyKey) -> Completion<T>;
type Get = fn(&mut Context, ObjectId, PropertyKey, Value) -> Completion<Value>;
type Set = fn(&mut Context, ObjectId, PropertyKey, Value, Value) -> Completion<bool>;

/// An exotic object's internal methods. Write the ones that differ, then `..InternalMethods::ORDINARY`.
/// They never see a private key.
pub(crate) struct InternalMethods {
    pub get_prototype_of: Method<Option<ObjectId>>,
    pub set_prototype_of: fn(&mut Context, ObjectId, Option<ObjectId>) -> Completion<bool>,
    pub is_extensible: Method<bool>,
    pub prevent_extensions: Method<bool>,
    pub get_own_property: KeyedMethod<Option<OwnProperty>>,
    pub define_own_property:
        fn(&mut Context, ObjectId, PropertyKey, &Descriptor) -> Completion<bool>,
    pub has_property: KeyedMethod<bool>,
    /// The last argument is the receiver.
    pub get: Get,
    /// The last two arguments are the value and the receiver.
    pub set: Set,
    pub delete: KeyedMethod<bool>,
    pub own_property_keys: Method<List>,
    /// Both \[\[Call]] and \[\[Construct]], for an object with those flags.
    pub call: Option<NativeFn>,
    /// For a proxy: its target, or an error if it has been revoked.
    pub proxy_target: Option<Method<ObjectId>>,
}

impl InternalMethods {
    pub const ORDINARY: InternalMethods = InternalMethods {
        get_prototype_of: |cx, object| Ok(cx.ordinary_get_prototype_of(object)),
        set_prototype_of: Context::ordinary_set_prototype_of,
        is_extensible: |cx, object| Ok(!cx.heap[object].is(ObjectFlags::NOT_EXTENSIBLE)),
        prevent_extensions: |cx, object| Ok(cx.ordinary_prevent_extensions(object)),
        get_own_property: |cx, object, key| Ok(cx.ordinary_get_own_property(object, key)),
        define_own_property: Context::ordinary_define_own_property,
        has_property: Context::ordinary_has_property,
        get: Context::ordinary_get,
        set: Context::ordinary_set,
        delete: |cx, object, key| Ok(cx.ordinary_delete(object, key)),
        own_property_keys: Context::ordinary_own_property_keys,
        call: None,
        proxy_target: None,
    };
}

/// The stack that a trip through an exotic method and back to this file may take.
const EXOTIC_WEIGHT: u32 = 3;

/// Defines the method that dispatches to one field of [`InternalMethods`].
macro_rules! dispatch {
    ($($(#[$doc:meta])* $name:ident => $field:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        impl Context {$(
            $(#[$doc])*
            pub fn $name(&mut self, object: ObjectId, $($argument: $type),*) -> Completion<$result> {
                match self.exotic_methods(object) {
                    None => (InternalMethods::ORDINARY.$field)(self, object, $($argument),*),
                    Some(methods) => {
                        self.charge_for_exotic(object)?;
                        self.nested(EXOTIC_WEIGHT, |cx| (methods.$field)(cx, object, $($argument),*))
                    }
                }
            }
        )*}
    };
}

dispatch! {
    get_prototype_of => get_prototype_of() -> Option<ObjectId>;
    set_prototype_of => set_prototype_of(prototype: Option<ObjectId>) -> bool;
    is_extensible => is_extensible() -> bool;
    prevent_extensions => prevent_extensions() -> bool;
    get_own_property => get_own_property(key: PropertyKey) -> Option<OwnProperty>;
    define_own_property => define_own_property(key: PropertyKey, descriptor: &Descriptor) -> bool;
    has_property => has_property(key: PropertyKey) -> bool;
    /// \[\[Get]]
    get_with_receiver => get(key: PropertyKey, receiver: Value) -> Value;
    /// \[\[Set]]
    set_with_receiver => set(key: PropertyKey, value: Value, receiver: Value) -> bool;
    delete => delete(key: PropertyKey) -> bool;
    /// The keys are compact values: read them with [`Context::key_at`].
    own_property_keys => own_property_keys() -> List;
}

impl Context {
    /// `None` for an ordinary object or an array.
    #[inline]
    pub fn exotic_methods(&self, object: ObjectId) -> Option<&'static InternalMethods> {
        let object = &self.heap[object];
        match &object.data {
            _ if !object.is(ObjectFlags::EXOTIC) => None,
            ObjectData::Slots(slots) => slots.internal_methods(),
            ObjectData::TypedArray(array) => Some(array.methods),
            _ => None,
        }
    }

    /// An indexed object is free, since caches and fast paths stand for its methods.
    fn charge_for_exotic(&mut self, object: ObjectId) -> Completion<()> {
        let is_indexed = self.heap[self.heap[object].shape()].family == Family::Indexed;
        if is_indexed { Ok(()) } else { self.charge(1) }
    }

    pub fn is_proxy(&self, object: ObjectId) -> bool {
        self.exotic_methods(object).is_some_and(|methods| methods.proxy_target.is_some())
    }

    /// The first object behind any number of proxies.
    pub fn behind_proxies(&mut self, mut object: ObjectId) -> Completion<ObjectId> {
        while let Some(target) =
            self.exotic_methods(object).and_then(|methods| methods.proxy_target)
        {
            self.charge(1)?;
            object = target(self, object)?;
        }
        Ok(object)
    }
}
