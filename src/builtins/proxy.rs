//! `Proxy`, and the internal methods of proxies with the invariants that they enforce.

use crate::heap::{
    Attributes, BoxedSlots, Family, InternalSlots, ObjectData, ObjectFlags, ObjectId, PropertyKey,
    Value, names, trace_fields,
};
use crate::runtime::{
    Blueprint, Completion, Context, Descriptor, ErrorKind, InternalMethods, List, Member,
    NativeFunction, OwnProperty, Throw,
};
use crate::vm::Call;
use hashbrown::HashSet;

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Proxy",
    2,
    |cx, call| {
        cx.require_new(call)?;
        proxy_create(cx, call)
    },
    &[Member::method("revocable", 2, revocable)],
);

/// The target and the handler, until the proxy is revoked.
struct ProxyData(Option<(ObjectId, ObjectId)>);

trace_fields!(ProxyData(traced));

impl InternalSlots for ProxyData {
    fn internal_methods(&self) -> Option<&'static InternalMethods> {
        Some(&METHODS)
    }
}

static METHODS: InternalMethods = InternalMethods {
    get_prototype_of,
    set_prototype_of,
    is_extensible,
    prevent_extensions,
    get_own_property,
    define_own_property,
    has_property,
    get,
    set,
    delete,
    own_property_keys,
    call: Some(call_or_construct),
    proxy_target: Some(|cx, proxy| Ok(validate_non_revoked_proxy(cx, proxy)?.0)),
};

static REVOKE: NativeFunction = NativeFunction::new("", 0, |cx, call| {
    let [proxy, _] = cx.captures(call.callee);
    cx.set_capture(call.callee, 0, Value::UNDEFINED);
    if let Some(data) = cx.slots_mut::<ProxyData>(proxy) {
        data.0 = None;
    }
    Ok(Value::UNDEFINED)
});

/// <https://tc39.es/ecma262/#sec-proxycreate>
fn proxy_create(cx: &mut Context, call: Call) -> Completion<Value> {
    let Some((target, handler)) = call.arg(0).as_object().zip(call.arg(1).as_object()) else {
        return Err(cx.type_error("Cannot create proxy with a non-object as target or handler"));
    };
    let data = ObjectData::Slots(BoxedSlots::new(ProxyData(Some((target, handler)))));
    let proxy = cx.new_with_data(None, Family::Opaque, data);
    cx.heap[proxy].add_flags(
        cx.heap[target].flags.get() & (ObjectFlags::CALLABLE | ObjectFlags::CONSTRUCTOR),
    );
    Ok(proxy.into())
}

/// <https://tc39.es/ecma262/#sec-proxy.revocable>
fn revocable(cx: &mut Context, call: Call) -> Completion<Value> {
    let proxy = proxy_create(cx, call)?;
    let revoke = cx.new_native_closure(&REVOKE, [proxy, Value::UNDEFINED]);
    let result = cx.new_plain_object();
    for (name, value) in [("proxy", proxy), ("revoke", revoke.into())] {
        let key = cx.key(name);
        cx.heap.add_property(result, key, value, Attributes::DEFAULT);
    }
    Ok(result.into())
}

/// <https://tc39.es/ecma262/#sec-validatenonrevokedproxy>. A trap may revoke, so both parts are rooted.
fn validate_non_revoked_proxy(
    cx: &mut Context,
    proxy: ObjectId,
) -> Completion<(ObjectId, ObjectId)> {
    match cx.slots::<ProxyData>(proxy).and_then(|data| data.0) {
        Some((target, handler)) => Ok((cx.root(target), cx.root(handler))),
        None => Err(cx.type_error("Cannot perform an operation on a proxy that has been revoked")),
    }
}

/// One operation on a proxy.
#[derive(Clone, Copy)]
struct Trap {
    name: PropertyKey,
    target: ObjectId,
    handler: ObjectId,
    function: Option<Value>,
}

impl Trap {
    fn find(cx: &mut Context, proxy: ObjectId, name: PropertyKey) -> Completion<Trap> {
        let (target, handler) = validate_non_revoked_proxy(cx, proxy)?;
        Ok(Trap { name, target, handler, function: cx.get_method(handler.into(), name)? })
    }

    /// Passes the target, the key if there is one, and then `rest`. `None` if the handler lacks the trap.
    fn call(
        &self,
        cx: &mut Context,
        key: Option<PropertyKey>,
        rest: &[Value],
    ) -> Completion<Option<Value>> {
        let Some(function) = self.function else { return Ok(None) };
        let mut arguments = [self.target.into(); 4];
        let start = 1 + usize::from(key.is_some());
        arguments[1] = key.map(|key| cx.key_to_value(key)).into();
        arguments[start..][..rest.len()].copy_from_slice(rest);
        cx.call(function, self.handler.into(), &arguments[..start + rest.len()]).map(Some)
    }

    fn ask(
        &self,
        cx: &mut Context,
        key: Option<PropertyKey>,
        rest: &[Value],
    ) -> Completion<Option<bool>> {
        Ok(self.call(cx, key, rest)?.map(|answer| cx.to_boolean(answer)))
    }

    /// `{}` in the complaint stands for `subject`.
    #[cold]
    fn violation(&self, cx: &mut Context, complaint: &str, subject: Value) -> Throw {
        let template = ["'{name}' on proxy: the trap ", complaint].concat();
        cx.error_about(ErrorKind::Type, &template, &[self.name.to_compact_value(), subject])
    }

    #[cold]
    fn contradiction(&self, cx: &mut Context, key: PropertyKey) -> Throw {
        self.violation(
            cx,
            "contradicts what the target has fixed about property {}",
            key.to_compact_value(),
        )
    }

    /// For a trap that says the property is absent, or gone.
    fn require_removable(&self, cx: &mut Context, key: PropertyKey) -> Completion<()> {
        match cx.get_own_property(self.target, key)? {
            Some(property) if !property.is_configurable() || !cx.is_extensible(self.target)? => {
                Err(self.contradiction(cx, key))
            }
            _ => Ok(()),
        }
    }

    fn require_possible_prototype(
        &self,
        cx: &mut Context,
        prototype: Option<ObjectId>,
    ) -> Completion<()> {
        if cx.is_extensible(self.target)? || cx.get_prototype_of(self.target)? == prototype {
            return Ok(());
        }
        Err(self.violation(
            cx,
            "contradicts the prototype of the non-extensible target {}",
            self.target.into(),
        ))
    }

    fn require_extensibility(&self, cx: &mut Context, claimed: bool) -> Completion<()> {
        if cx.is_extensible(self.target)? == claimed {
            return Ok(());
        }
        Err(self.violation(
            cx,
            "contradicts the extensibility of the target {}",
            self.target.into(),
        ))
    }

    /// The target's property, if it is not configurable and not writable.
    fn fixed_property(
        &self,
        cx: &mut Context,
        key: PropertyKey,
    ) -> Completion<Option<OwnProperty>> {
        Ok(cx
            .get_own_property(self.target, key)?
            .filter(|property| !property.is_configurable() && !property.is_writable()))
    }

    /// For a trap that reports or accepts a descriptor.
    fn require_possible_descriptor(
        &self,
        cx: &mut Context,
        key: PropertyKey,
        descriptor: &Descriptor,
        (current, is_extensible): (Option<OwnProperty>, bool),
    ) -> Completion<()> {
        let is_fixed = current.is_some_and(|current| !current.is_configurable());
        let stays_writable = is_fixed && current.is_some_and(OwnProperty::is_writable);
        if !cx.is_compatible_property_descriptor(is_extensible, descriptor, current)?
            || (descriptor.configurable == Some(false) && !is_fixed)
            || (descriptor.writable == Some(false) && stays_writable)
        {
            return Err(self.contradiction(cx, key));
        }
        Ok(())
    }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-getprototypeof>
fn get_prototype_of(cx: &mut Context, proxy: ObjectId) -> Completion<Option<ObjectId>> {
    let trap = Trap::find(cx, proxy, names::GET_PROTOTYPE_OF)?;
    let Some(prototype) = trap.call(cx, None, &[])? else {
        return cx.get_prototype_of(trap.target);
    };
    if !prototype.is_object() && !prototype.is_null() {
        return Err(trap.violation(
            cx,
            "returned {}, which is neither an object nor null",
            prototype,
        ));
    }
    trap.require_possible_prototype(cx, prototype.as_object())?;
    Ok(prototype.as_object())
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-setprototypeof-v>
fn set_prototype_of(
    cx: &mut Context,
    proxy: ObjectId,
    prototype: Option<ObjectId>,
) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::SET_PROTOTYPE_OF)?;
    match trap.ask(cx, None, &[prototype.map_or(Value::NULL, Value::from)])? {
        None => cx.set_prototype_of(trap.target, prototype),
        Some(false) => Ok(false),
        Some(true) => trap.require_possible_prototype(cx, prototype).map(|()| true),
    }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-isextensible>
fn is_extensible(cx: &mut Context, proxy: ObjectId) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::IS_EXTENSIBLE)?;
    match trap.ask(cx, None, &[])? {
        None => cx.is_extensible(trap.target),
        Some(answer) => trap.require_extensibility(cx, answer).map(|()| answer),
    }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-preventextensions>
fn prevent_extensions(cx: &mut Context, proxy: ObjectId) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::PREVENT_EXTENSIONS)?;
    match trap.ask(cx, None, &[])? {
        None => cx.prevent_extensions(trap.target),
        Some(false) => Ok(false),
        Some(true) => trap.require_extensibility(cx, false).map(|()| true),
    }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-getownproperty-p>
fn get_own_property(
    cx: &mut Context,
    proxy: ObjectId,
    key: PropertyKey,
) -> Completion<Option<OwnProperty>> {
    let trap = Trap::find(cx, proxy, names::GET_OWN_PROPERTY_DESCRIPTOR)?;
    let Some(description) = trap.call(cx, Some(key), &[])? else {
        return cx.get_own_property(trap.target, key);
    };
    if description.is_undefined() {
        return trap.require_removable(cx, key).map(|()| None);
    }
    if !description.is_object() {
        return Err(trap.violation(
            cx,
            "returned {}, which is neither an object nor undefined",
            description,
        ));
    }
    let actual = (cx.get_own_property(trap.target, key)?, cx.is_extensible(trap.target)?);
    let partial = cx.to_property_descriptor(description)?;
    let property = cx.apply_property_descriptor(&partial, None);
    let complete = cx.to_descriptor(property);
    trap.require_possible_descriptor(cx, key, &complete, actual)?;
    Ok(Some(property))
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-defineownproperty-p-desc>
fn define_own_property(
    cx: &mut Context,
    proxy: ObjectId,
    key: PropertyKey,
    descriptor: &Descriptor,
) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::DEFINE_PROPERTY)?;
    if trap.function.is_none() {
        return cx.define_own_property(trap.target, key, descriptor);
    }
    let description = cx.object_from_property_descriptor(descriptor);
    if trap.ask(cx, Some(key), &[description.into()])? == Some(false) {
        return Ok(false);
    }
    let actual = (cx.get_own_property(trap.target, key)?, cx.is_extensible(trap.target)?);
    trap.require_possible_descriptor(cx, key, descriptor, actual).map(|()| true)
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-hasproperty-p>
fn has_property(cx: &mut Context, proxy: ObjectId, key: PropertyKey) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::HAS)?;
    match trap.ask(cx, Some(key), &[])? {
        None => cx.has_property(trap.target, key),
        Some(true) => Ok(true),
        Some(false) => trap.require_removable(cx, key).map(|()| false),
    }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-get-p-receiver>
fn get(cx: &mut Context, proxy: ObjectId, key: PropertyKey, receiver: Value) -> Completion<Value> {
    let trap = Trap::find(cx, proxy, names::GET)?;
    let Some(value) = trap.call(cx, Some(key), &[receiver])? else {
        return cx.get_with_receiver(trap.target, key, receiver);
    };
    let is_possible = match trap.fixed_property(cx, key)? {
        None => true,
        Some(fixed) if fixed.is_accessor() => {
            value.is_undefined() || cx.heap.accessor_pair(fixed.value).0.is_some()
        }
        Some(fixed) => cx.same_value(value, fixed.value)?,
    };
    if is_possible { Ok(value) } else { Err(trap.contradiction(cx, key)) }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-set-p-v-receiver>
fn set(
    cx: &mut Context,
    proxy: ObjectId,
    key: PropertyKey,
    value: Value,
    receiver: Value,
) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::SET)?;
    match trap.ask(cx, Some(key), &[value, receiver])? {
        None => return cx.set_with_receiver(trap.target, key, value, receiver),
        Some(false) => return Ok(false),
        Some(true) => {}
    }
    let is_possible = match trap.fixed_property(cx, key)? {
        None => true,
        Some(fixed) if fixed.is_accessor() => cx.heap.accessor_pair(fixed.value).1.is_some(),
        Some(fixed) => cx.same_value(value, fixed.value)?,
    };
    if is_possible { Ok(true) } else { Err(trap.contradiction(cx, key)) }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-delete-p>
fn delete(cx: &mut Context, proxy: ObjectId, key: PropertyKey) -> Completion<bool> {
    let trap = Trap::find(cx, proxy, names::DELETE_PROPERTY)?;
    match trap.ask(cx, Some(key), &[])? {
        None => cx.delete(trap.target, key),
        Some(false) => Ok(false),
        Some(true) => trap.require_removable(cx, key).map(|()| true),
    }
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-ownpropertykeys>
fn own_property_keys(cx: &mut Context, proxy: ObjectId) -> Completion<List> {
    let trap = Trap::find(cx, proxy, names::OWN_KEYS)?;
    let Some(result) = trap.call(cx, None, &[])? else { return cx.own_property_keys(trap.target) };
    let keys = list_of_keys(cx, &trap, result)?;
    let count = cx.items(keys).len();
    cx.reserve(count.saturating_mul(24))?;
    let seed = cx.heap.seed;
    let mut unchecked: HashSet<u64> = HashSet::with_capacity(count);
    cx.metered(0..count).for_each(|cx, position| {
        let key = cx.items(keys)[position];
        if unchecked.insert(seed.word(key.bits())) {
            Ok(())
        } else {
            Err(trap.violation(cx, "returned {} twice", key))
        }
    })?;
    let is_extensible = cx.is_extensible(trap.target)?;
    let mut omitted = None;
    cx.for_each_own_key(trap.target, &mut |cx, key| {
        let is_fixed = cx
            .get_own_property(trap.target, key)?
            .is_some_and(|property| !property.is_configurable());
        if (is_fixed || !is_extensible)
            && !unchecked.remove(&seed.word(key.to_compact_value().bits()))
        {
            omitted = Some(key);
        }
        Ok(())
    })?;
    match omitted {
        Some(key) => Err(trap.contradiction(cx, key)),
        None if is_extensible || unchecked.is_empty() => Ok(keys),
        None => Err(trap.violation(
            cx,
            "returned keys that the non-extensible target {} lacks",
            trap.target.into(),
        )),
    }
}

/// CreateListFromArrayLike, for property keys. They come back as compact values.
fn list_of_keys(cx: &mut Context, trap: &Trap, result: Value) -> Completion<List> {
    let object = cx.require_object(result)?;
    let (length, keys) = (cx.length_of_array_like(object)?, cx.new_list());
    cx.metered(0..length).for_each(|cx, index| {
        let name = cx.get_index(object, index)?;
        if !name.is_string() && name.as_symbol().is_none() {
            return Err(trap.violation(cx, "returned {}, which is not a property key", name));
        }
        let key = cx.to_property_key(name)?;
        cx.append(keys, key.to_compact_value())
    })?;
    Ok(keys)
}

/// <https://tc39.es/ecma262/#sec-proxy-object-internal-methods-and-internal-slots-call-thisargument-argumentslist>,
/// and the section after it.
fn call_or_construct(cx: &mut Context, call: Call) -> Completion<Value> {
    let name = if call.new_target.is_some() { names::CONSTRUCT } else { names::APPLY };
    let Trap { target, handler, function, .. } = Trap::find(cx, call.callee, name)?;
    let Some(function) = function else {
        return match call.new_target {
            None => cx.tail_call(target.into(), call.this, call.arguments()),
            Some(new_target) => cx.tail_construct(target, call.arguments(), new_target),
        };
    };
    cx.reserve(size_of_val(call.arguments()))?;
    let list = cx.new_array(call.arguments()).into();
    let Some(new_target) = call.new_target else {
        return cx.tail_call(function, handler.into(), &[target.into(), call.this, list]);
    };
    let require_object = |cx: &mut Context, _, outcome: Completion<Value>| match outcome? {
        result if result.is_object() => Ok(result),
        result => Err(cx.type_error_about(
            "'construct' on proxy: the trap returned {}, which is not an object",
            result,
        )),
    };
    cx.call_then(
        function,
        handler.into(),
        &[target.into(), list, new_target.into()],
        require_object,
        [Value::UNDEFINED; 2],
    )
}
