//! What ordinary code expects of a host: `URL`, `TextEncoder`, `Intl` and the like.
//!
//! Each global is made, on first use, by the self-hosted function `make…` in the `.js` files here.
//! What takes large tables is left to the host's `Platform`.

pub(super) mod bytes;
pub(super) mod intl;
pub(super) mod random;
pub(super) mod url;

use super::clone;
use super::timers;
use crate::builtins::array_buffer::detach_array_buffer;
use crate::heap::{
    Attributes, BoxedSlots, InternalSlots, ObjectData, ObjectId, PropertyKey, Value, names,
    trace_fields,
};
use crate::runtime::{Completion, Context, Descriptor, NativeFunction};
use crate::vm::Call;

const GLOBALS: &str = "AbortController AbortSignal DOMException Event EventTarget Intl TextDecoder \
    TextEncoder URL URLSearchParams atob btoa crypto performance structuredClone";

/// How an error speaks of an instance of each class.
const DESCRIPTIONS: &str = "a URL,a URLSearchParams,a TextEncoder,a TextDecoder,an Event,\
    an EventTarget,an AbortSignal,an AbortController,an object of Intl";

/// An instance of one of these classes. Its state is in private fields, so it has no copy.
pub(crate) struct PlatformObject {
    pub description: &'static str,
    /// What the console shows: an object's properties, or an array of names with values.
    pub shown: Option<ObjectId>,
}

trace_fields!(PlatformObject { shown } no_cells { description });
impl InternalSlots for PlatformObject {}

pub(crate) static HELPERS: [NativeFunction; 12] = [
    NativeFunction::new("webGlobal", 1, |cx, call| {
        let name = cx.to_property_key(call.arg(0))?;
        web_global(cx, name)
    }),
    NativeFunction::new("publish", 2, publish),
    NativeFunction::new("expose", 3, expose),
    NativeFunction::new("defineHidden", 3, |cx, call| {
        let (object, key) = (cx.require_object(call.arg(0))?, cx.to_property_key(call.arg(1))?);
        cx.define_property_or_throw(object, key, &hidden(call.arg(2)))?;
        Ok(Value::UNDEFINED)
    }),
    NativeFunction::new("defineAccessor", 4, |cx, call| {
        let (object, key) = (cx.require_object(call.arg(0))?, cx.to_property_key(call.arg(1))?);
        let pair = cx.heap.new_accessor_pair(call.arg(2).as_object(), call.arg(3).as_object());
        cx.heap.add_property(object, key, pair, Attributes::ACCESSOR | Attributes::CONFIGURABLE);
        Ok(Value::UNDEFINED)
    }),
    NativeFunction::new("renameClass", 3, |cx, call| {
        let class = cx.require_object(call.arg(1))?;
        let class = if call.arg(2) == Value::TRUE { callable_class(cx, class)? } else { class };
        set_name(cx, class, call.arg(0)).map(|()| class.into())
    }),
    NativeFunction::new("cloneValue", 2, |cx, call| match clone::clone_value(cx, call.arg(0))? {
        Ok(copy) => Ok(copy),
        Err(reason) => {
            let reason = cx.new_string(&reason).into();
            cx.tail_call(call.arg(1), Value::UNDEFINED, &[reason])
        }
    }),
    NativeFunction::new("detachBuffer", 1, |cx, call| {
        detach_array_buffer(cx, call.arg(0)).map(|_| Value::UNDEFINED)
    }),
    NativeFunction::new("timerTime", 0, |cx, _| Ok(cx.host.timer_time().into())),
    NativeFunction::new("epochTime", 0, |cx, _| Ok(cx.host.epoch_time().into())),
    NativeFunction::new("startTimer", 2, |cx, call| {
        timers::set_timer(cx, call, timers::Purpose::Platform)
    }),
    NativeFunction::new("enqueueCall", 1, timers::queue_microtask),
];

/// Making a global runs code, which may fail, so until then it is an accessor.
static STAND_IN: NativeFunction = NativeFunction::new("", 0, |cx, call| {
    let [name, _] = cx.captures(call.callee);
    let (name, global) = (cx.to_property_key(name)?, cx.global_object());
    let value = match call.arguments().first() {
        Some(&assigned) => assigned,
        None => web_global(cx, name)?,
    };
    let holder = call.this.as_object().filter(|_| !call.arguments().is_empty()).unwrap_or(global);
    cx.define_own_property(holder, name, &hidden(value))?;
    Ok(value)
});

pub(super) fn add_globals(cx: &mut Context) {
    // `performance` is made late, and counts from now.
    let origins = [("timerOrigin", cx.host.timer_time()), ("epochOrigin", cx.host.epoch_time())];
    for (name, time) in origins {
        let (made, key) = (cx.heap[cx.realm()].self_hosted, cx.key(name));
        cx.heap.add_property(made, key, time.into(), Attributes::DEFAULT);
    }
    let global = cx.global_object();
    for name in GLOBALS.split(' ') {
        let key = cx.key(name);
        let stand_in = cx.new_native_closure(&STAND_IN, [key.to_compact_value(), Value::UNDEFINED]);
        let pair = cx.heap.new_accessor_pair(Some(stand_in), Some(stand_in));
        cx.heap.add_property(global, key, pair, Attributes::ACCESSOR | Attributes::CONFIGURABLE);
    }
}

fn hidden(value: Value) -> Descriptor {
    Descriptor::data(value, Attributes::HIDDEN)
}

/// The realm's own, whatever the guest has done to the global object.
fn web_global(cx: &mut Context, name: PropertyKey) -> Completion<Value> {
    let made = cx.heap[cx.realm()].self_hosted;
    if let Some(property) = cx.stored_property(made, name) {
        return Ok(property.value);
    }
    let mut text = cx.to_text(name.to_compact_value())?.units().to_rust_string();
    text[..1].make_ascii_uppercase();
    let maker = cx.self_hosted_value(&["make", &text].concat());
    let value = cx.call(maker.into(), Value::UNDEFINED, &[])?;
    cx.create_data_property(made, name, value)?;
    Ok(value)
}

fn expose(cx: &mut Context, call: Call) -> Completion<Value> {
    let (object, class) = (cx.require_object(call.arg(0))?, cx.to_text(call.arg(1))?);
    let class = class.units().to_rust_string();
    let description =
        DESCRIPTIONS.split(',').find(|text| text.ends_with(&class)).unwrap_or_default();
    // A base class that the guest has put in may have made the object.
    if matches!(cx.heap[object].data, ObjectData::Ordinary)
        || cx.slots::<PlatformObject>(object).is_some()
    {
        let slots = PlatformObject { description, shown: call.arg(2).as_object() };
        cx.heap[object].data = ObjectData::Slots(BoxedSlots::new(slots));
    }
    Ok(call.arg(2))
}

/// A function that constructs the class, with or without `new`, and takes its place.
fn callable_class(cx: &mut Context, class: ObjectId) -> Completion<ObjectId> {
    static CONSTRUCT: NativeFunction = NativeFunction::constructor("", 0, |cx, call| {
        let [class, _] = cx.captures(call.callee);
        let class = cx.require_object(class)?;
        Ok(cx.construct(class, call.arguments(), call.new_target.unwrap_or(class))?.into())
    });
    let function = cx.new_native_closure(&CONSTRUCT, [class.into(), Value::UNDEFINED]);
    for key in [names::PROTOTYPE, cx.key("supportedLocalesOf")] {
        let member = cx.get(class, key)?;
        cx.define_property_or_throw(function, key, &hidden(member))?;
    }
    let prototype = cx.get(class, names::PROTOTYPE)?;
    let prototype = cx.require_object(prototype)?;
    cx.define_property_or_throw(prototype, names::CONSTRUCTOR, &hidden(function.into()))?;
    Ok(function)
}

fn set_name(cx: &mut Context, function: ObjectId, name: Value) -> Completion<()> {
    let name = Descriptor::data(name, Attributes::CONFIGURABLE);
    cx.define_property_or_throw(function, names::NAME, &name)
}

/// Names a function, or tags a class or an object: self-hosted code has no names of its own.
fn publish(cx: &mut Context, call: Call) -> Completion<Value> {
    let (name, object) = (call.arg(0), cx.require_object(call.arg(1))?);
    let mut tagged = Some(object);
    if cx.is_callable(object.into()) {
        set_name(cx, object, name)?;
        tagged =
            cx.get_own_property(object, names::PROTOTYPE)?.and_then(|own| own.value.as_object());
    }
    if let Some(tagged) = tagged {
        cx.for_each_own_key(tagged, &mut |cx, key| {
            let member = cx.peek(tagged, key).filter(|&member| cx.is_callable(member));
            match member.and_then(Value::as_object) {
                Some(method) if method != object && !key.is_symbol() => {
                    set_name(cx, method, key.to_compact_value())
                }
                _ => Ok(()),
            }
        })?;
        let (key, tag) =
            (cx.member_key("@@toStringTag"), Descriptor::data(name, Attributes::CONFIGURABLE));
        cx.define_property_or_throw(tagged, key, &tag)?;
    }
    Ok(object.into())
}
