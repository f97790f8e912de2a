//! `$262` and `print`.

use super::host::cluster;
use crate::builtins::array_buffer::detach_array_buffer;
use crate::heap::{Attributes, ObjectFlags, ObjectId, Value, trace_fields};
use crate::runtime::{Completion, Context, Member, NativeFunction, RealmId};
use crate::vm::Call;

#[derive(Default)]
struct AgentState {
    realms: Vec<RealmId>,
}

trace_fields!(AgentState { realms });

static GLOBALS: &[Member] = &[
    Member::method("print", 1, |cx, call| {
        let line = rust_string(cx, call.arg(0))?;
        cluster(cx).print(&line);
        Ok(Value::UNDEFINED)
    }),
    Member::Custom(|cx, global| add_object(cx, global, "$262", DOLLAR_262)),
];

static DOLLAR_262: &[Member] = &[
    Member::method("createRealm", 0, |cx, _| {
        let (realm, key) = (create_realm(cx), cx.key("$262"));
        cx.get(cx.heap[realm].global_object, key)
    }),
    Member::method("evalScript", 1, eval_script),
    Member::method("detachArrayBuffer", 1, |cx, call| {
        detach_array_buffer(cx, call.arg(0)).map(|_| Value::UNDEFINED)
    }),
    Member::Custom(|cx, object| add_object(cx, object, "agent", super::agents::MEMBERS)),
    Member::method("gc", 0, |cx, _| {
        cx.collect_garbage(false);
        Ok(Value::UNDEFINED)
    }),
    Member::getter("IsHTMLDDA", |cx, call| {
        // No sandbox has such an object, so compiled code takes every object to be truthy.
        cx.stop_compiling();
        let (object, html_dda) =
            (cx.require_object(call.this)?, cx.named_builtin(&IS_HTML_DDA, ""));
        cx.heap[html_dda].add_flags(ObjectFlags::IS_HTML_DDA);
        let key = cx.key("IsHTMLDDA");
        cx.create_data_property_or_throw(object, key, html_dda.into())?;
        Ok(html_dda.into())
    }),
    Member::Custom(|cx, object| add(cx, object, "global", cx.global_object())),
];

static IS_HTML_DDA: NativeFunction = NativeFunction::new("IsHTMLDDA", 0, |_, _| Ok(Value::NULL));

fn add(cx: &mut Context, object: ObjectId, name: &str, value: ObjectId) {
    let key = cx.key(name);
    cx.heap.add_property(object, key, value.into(), Attributes::HIDDEN);
}

fn add_object(cx: &mut Context, holder: ObjectId, name: &str, members: &'static [Member]) {
    let object = cx.new_plain_object();
    cx.add_members(object, members);
    add(cx, holder, name, object);
}

pub(super) fn rust_string(cx: &mut Context, value: Value) -> Completion<String> {
    Ok(cx.to_text(value)?.units().to_rust_string())
}

fn eval_script(cx: &mut Context, call: Call) -> Completion<Value> {
    let source = cx.to_string(call.arg(0))?;
    let script = cx.parse_script(source, "evalScript".into())?;
    let function = cx.prepare_script(script)?;
    cx.tail_call(function.into(), Value::UNDEFINED, &[])
}

pub(super) fn create_realm(cx: &mut Context) -> RealmId {
    let realm = cx.initialize_host_defined_realm();
    cx.agent_state::<AgentState>().realms.push(realm);
    cx.in_realm(realm, |cx| cx.add_members(cx.global_object(), GLOBALS));
    realm
}
