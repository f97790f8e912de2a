//! `Error.prepareStackTrace`, and the objects that it is given: <https://v8.dev/docs/stack-trace-api#customizing-stack-traces>

use crate::heap::{Attributes, InternalSlots, JsString, ObjectId, Value, names, trace_fields};
use crate::runtime::{
    Blueprint, Completion, Context, Descriptor, Intrinsic, Member, NativeFunction, OwnProperty,
    UnreadStack,
};
use crate::vm::{Activation, ActivationKind, Call};

struct CallSite(Activation);

trace_fields!(CallSite(traced));
impl InternalSlots for CallSite {}

/// While the hook runs, stacks are plain text: it may well read one.
#[derive(Default)]
struct HookIsRunning(bool);

trace_fields!(HookIsRunning(no_cells));

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::method("getColumnNumber", 0, answer),
    Member::method("getEnclosingColumnNumber", 0, answer),
    Member::method("getEnclosingLineNumber", 0, answer),
    Member::method("getEvalOrigin", 0, answer),
    Member::method("getFileName", 0, answer),
    Member::method("getFunction", 0, answer),
    Member::method("getFunctionName", 0, answer),
    Member::method("getLineNumber", 0, answer),
    Member::method("getMethodName", 0, answer),
    Member::method("getPosition", 0, answer),
    Member::method("getPromiseIndex", 0, answer),
    Member::method("getScriptNameOrSourceURL", 0, answer),
    Member::method("getThis", 0, answer),
    Member::method("getTypeName", 0, answer),
    Member::method("isAsync", 0, answer),
    Member::method("isConstructor", 0, answer),
    Member::method("isEval", 0, answer),
    Member::method("isNative", 0, answer),
    Member::method("isPromiseAll", 0, answer),
    Member::method("isToplevel", 0, answer),
    Member::method("toString", 0, answer),
]);

/// Every method of a call site.
fn answer(cx: &mut Context, call: Call) -> Completion<Value> {
    let activation = cx.require_slots::<CallSite>(call.this, "CallSite")?.0;
    let Activation { site: (code, position), name, class, kind, callee, this } = activation;
    let script = cx.heap[code].script().clone();
    let (line, column) = script.locate(position);
    let (start_line, start_column) = script.locate(cx.heap[code].start());
    let is_eval = script.is_dynamic();
    let or_null = |text| if text == JsString::EMPTY { Value::NULL } else { Value::from(text) };
    Ok(match cx.native_function(call.callee.into()).map_or("", |method| method.name) {
        "getColumnNumber" => column.into(),
        "getEnclosingColumnNumber" => start_column.into(),
        "getEnclosingLineNumber" => start_line.into(),
        "getEvalOrigin" => is_eval.then(|| cx.new_string(script.shown_url())).into(),
        "getFileName" => (!is_eval).then(|| cx.new_string(&script.url)).into(),
        "getFunction" => callee,
        "getFunctionName" => or_null(name),
        "getLineNumber" => line.into(),
        "getMethodName" if class != JsString::EMPTY => or_null(name),
        "getMethodName" | "getPromiseIndex" => Value::NULL,
        "getPosition" => position.into(),
        "getScriptNameOrSourceURL" => cx.new_string(script.shown_url()).into(),
        "getThis" => this,
        "getTypeName" => or_null(class),
        "isAsync" => (kind == ActivationKind::Awaiting).into(),
        "isConstructor" => (kind == ActivationKind::Constructing).into(),
        "isEval" => is_eval.into(),
        "isToplevel" => (class == JsString::EMPTY && kind != ActivationKind::Constructing).into(),
        "toString" => {
            let mut text = String::new();
            cx.write_activation(&activation, &mut text);
            cx.charge_bytes(text.len())?;
            cx.new_string(&text).into()
        }
        _ => Value::FALSE,
    })
}

/// Gets and sets a `stack` that the hook is to make. It captures the object, and the
/// [`UnreadStack`] or, once the hook has been asked, the answer.
static STACK_ACCESSOR: NativeFunction = NativeFunction::new("stack", 0, |cx, call| {
    if let (Some(&assigned), Some(receiver)) = (call.arguments().first(), call.this.as_object()) {
        let descriptor = Descriptor::data(assigned, Attributes::HIDDEN);
        return cx.define_own_property(receiver, names::STACK, &descriptor).map(|_| assigned);
    }
    let [error, stack] = cx.captures(call.callee);
    let Some(unread) = cx.slots::<UnreadStack>(stack) else { return Ok(stack) };
    let (text, activations) = (unread.text, unread.activations.clone());
    cx.set_capture(call.callee, 1, text.into());
    let constructor = cx.intrinsic(Intrinsic::Error);
    let hook = cx.get(constructor, names::PREPARE_STACK_TRACE)?;
    if !cx.is_callable(hook) || cx.agent_state::<HookIsRunning>().0 {
        return Ok(text.into());
    }
    let (prototype, sites) = (cx.intrinsic(Intrinsic::CallSitePrototype), cx.new_list());
    cx.charge(activations.len())?;
    for activation in activations {
        let site = cx.new_with_slots(Some(prototype), CallSite(activation));
        cx.append(sites, site.into())?;
    }
    cx.agent_state::<HookIsRunning>().0 = true;
    let state = [call.callee.into(), Value::UNDEFINED];
    cx.call_then(hook, constructor.into(), &[error, sites.into()], keep_answer, state)
});

fn keep_answer(
    cx: &mut Context,
    [accessor, _]: [Value; 2],
    answer: Completion<Value>,
) -> Completion<Value> {
    cx.agent_state::<HookIsRunning>().0 = false;
    let (answer, accessor) = (answer?, cx.require_object(accessor)?);
    cx.set_capture(accessor, 1, answer);
    Ok(answer)
}

/// What a property that holds an [`UnreadStack`] turns out to be; `None` if it holds something
/// else. Guest code cannot run here, so the hook is left to an accessor.
pub(crate) fn reveal_stack(
    cx: &mut Context,
    object: ObjectId,
    OwnProperty { value, attributes }: OwnProperty,
) -> Option<OwnProperty> {
    let text = cx.slots::<UnreadStack>(value)?.text;
    let attributes = attributes - Attributes::LAZY;
    if !cx.has_stack_hook() {
        return Some(OwnProperty { value: text.into(), attributes });
    }
    let accessor = Some(cx.new_native_closure(&STACK_ACCESSOR, [object.into(), value]));
    Some(OwnProperty {
        value: cx.heap.new_accessor_pair(accessor, accessor),
        attributes: (attributes - Attributes::WRITABLE) | Attributes::ACCESSOR,
    })
}
