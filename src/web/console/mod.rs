//! The guest's `console`: <https://console.spec.whatwg.org/>. Nothing here runs guest code.

mod format;
mod render;

pub(crate) use render::{render, summarize_error};

use crate::heap::{Attributes, ObjectId, Value, trace_fields};
use crate::host::ConsoleLevel as Level;
use crate::runtime::{Completion, Context, Member};
use crate::vm::Call;
use hashbrown::HashMap;

/// The most bytes that one call, with all that it starts, may send to `onConsole` and `onError`.
const MAX_OUTPUT_BYTES: usize = 32 << 20;
/// What an entry counts for besides its text, so that empty ones run out too.
const ENTRY_BYTES: usize = 16;
const MAX_GROUP_DEPTH: usize = 32;

#[derive(Default)]
struct Console {
    group_depth: usize,
    counts: HashMap<String, u32>,
    start_times: HashMap<String, f64>,
}

trace_fields!(Console {} no_cells { group_depth, counts, start_times });

pub(crate) static GLOBALS: &[Member] = &[Member::Custom(add_console)];

static METHODS: &[Member] = &[
    Member::method("log", 0, log),
    Member::method("info", 0, |cx, call| print_values(cx, Level::Info, "", call.arguments())),
    Member::method("warn", 0, |cx, call| print_values(cx, Level::Warn, "", call.arguments())),
    Member::method("error", 0, |cx, call| print_values(cx, Level::Error, "", call.arguments())),
    Member::method("debug", 0, |cx, call| print_values(cx, Level::Debug, "", call.arguments())),
    Member::method("dir", 0, show_first),
    Member::method("dirxml", 0, log),
    Member::method("table", 0, show_first),
    Member::method("trace", 0, trace),
    Member::method("assert", 0, assert),
    Member::method("clear", 0, |_, _| Ok(Value::UNDEFINED)),
    Member::method("group", 0, group),
    Member::method("groupCollapsed", 0, group),
    Member::method("groupEnd", 0, group_end),
    Member::method("count", 0, count),
    Member::method("countReset", 0, count_reset),
    Member::method("time", 0, time),
    Member::method("timeLog", 0, |cx, call| print_time(cx, call, false)),
    Member::method("timeEnd", 0, |cx, call| print_time(cx, call, true)),
    Member::string_tag("console"),
];

fn add_console(cx: &mut Context, global: ObjectId) {
    let (console, key) = (cx.new_plain_object(), cx.key("console"));
    cx.add_members(console, METHODS);
    cx.heap.add_property(global, key, console.into(), Attributes::HIDDEN);
}

fn send(cx: &mut Context, level: Level, text: &str) {
    cx.host.clone().print(cx, level, text);
}

/// Counts output against the current call's cap, and says whether it may be sent.
pub(crate) fn admit_output(cx: &mut Context, bytes: usize) -> bool {
    let Some(sent) = cx.budget().chain().last().map(|budget| &budget.output_bytes) else {
        return false;
    };
    let before = sent.replace(sent.get().saturating_add(bytes + ENTRY_BYTES));
    let is_admitted = sent.get() <= MAX_OUTPUT_BYTES;
    if !is_admitted && before <= MAX_OUTPUT_BYTES {
        send(
            cx,
            Level::Warn,
            "This call has written 32 MiB to the console. The rest of its output is dropped.",
        );
    }
    is_admitted
}

fn print(cx: &mut Context, level: Level, text: &str) -> Completion<Value> {
    let indent = "  ".repeat(cx.agent_state::<Console>().group_depth.min(MAX_GROUP_DEPTH));
    cx.reserve(text.len() * (1 + indent.len()).min(4))?;
    let mut indented = String::new();
    for line in text.split_inclusive('\n') {
        format::push_capped(&mut indented, &indent);
        format::push_capped(&mut indented, line);
    }
    if admit_output(cx, indented.len()) {
        send(cx, level, &indented);
    }
    cx.check_limits_after_host().map(|()| Value::UNDEFINED)
}

fn print_values(
    cx: &mut Context,
    level: Level,
    prefix: &str,
    values: &[Value],
) -> Completion<Value> {
    let text = format::format(cx, values)?;
    cx.host.clone().note_logged_values(cx, values);
    print(cx, level, &[prefix, &text].concat())
}

fn log(cx: &mut Context, call: Call) -> Completion<Value> {
    print_values(cx, Level::Log, "", call.arguments())
}

fn show_first(cx: &mut Context, call: Call) -> Completion<Value> {
    print_values(cx, Level::Log, "", &[call.arg(0)])
}

fn trace(cx: &mut Context, call: Call) -> Completion<Value> {
    let text = format::format(cx, call.arguments())?;
    let text =
        [if text.is_empty() { "Trace" } else { "Trace: " }, &text, &cx.stack_trace().text].concat();
    print(cx, Level::Log, &text)
}

fn assert(cx: &mut Context, call: Call) -> Completion<Value> {
    if cx.to_boolean(call.arg(0)) {
        return Ok(Value::UNDEFINED);
    }
    let details = call.arguments_from(1);
    print_values(
        cx,
        Level::Error,
        if details.is_empty() { "Assertion failed" } else { "Assertion failed: " },
        details,
    )
}

fn group(cx: &mut Context, call: Call) -> Completion<Value> {
    if !call.arguments().is_empty() {
        log(cx, call)?;
    }
    let depth = &mut cx.agent_state::<Console>().group_depth;
    *depth = depth.saturating_add(1);
    Ok(Value::UNDEFINED)
}

fn group_end(cx: &mut Context, _: Call) -> Completion<Value> {
    let depth = &mut cx.agent_state::<Console>().group_depth;
    *depth = depth.saturating_sub(1);
    Ok(Value::UNDEFINED)
}

fn label(cx: &mut Context, call: Call) -> Completion<String> {
    if call.arg(0).is_undefined() {
        Ok("default".into())
    } else {
        format::format(cx, &[call.arg(0)])
    }
}

fn count(cx: &mut Context, call: Call) -> Completion<Value> {
    let label = label(cx, call)?;
    let count = cx.agent_state::<Console>().counts.entry(label.clone()).or_insert(0);
    *count = count.saturating_add(1);
    let text = format!("{label}: {count}");
    print(cx, Level::Log, &text)
}

fn count_reset(cx: &mut Context, call: Call) -> Completion<Value> {
    let label = label(cx, call)?;
    cx.agent_state::<Console>().counts.remove(&label);
    Ok(Value::UNDEFINED)
}

fn time(cx: &mut Context, call: Call) -> Completion<Value> {
    let (label, now) = (label(cx, call)?, cx.host.timer_time());
    cx.agent_state::<Console>().start_times.entry(label).or_insert(now);
    Ok(Value::UNDEFINED)
}

fn print_time(cx: &mut Context, call: Call, is_end: bool) -> Completion<Value> {
    let label = label(cx, call)?;
    let times = &mut cx.agent_state::<Console>().start_times;
    let Some(start) = (if is_end { times.remove(&label) } else { times.get(&label).copied() })
    else {
        return print(cx, Level::Warn, &format!("Timer '{label}' does not exist"));
    };
    let elapsed = cx.describe((cx.host.timer_time() - start).round().into());
    let details = if is_end { &[] } else { call.arguments_from(1) };
    print_values(
        cx,
        Level::Log,
        &format!("{label}: {elapsed} ms{}", if details.is_empty() { "" } else { " " }),
        details,
    )
}
