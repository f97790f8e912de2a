//! The commands and events of `cloche/debug`. Each answer is JSON, in the forms of `debug.d.ts`.

use super::protocol::Event;
use super::{loads, notify, outcomes, realms};
use crate::heap::{Attributes, Text, Value};
use crate::inspect::{Exceptions, Json, NextPause};
use crate::modules::Module;
use crate::runtime::{Budget, Completion, Context, Continuation, ErrorData, Limit, Member};
use crate::web::clone::{Reader, numbered};
use crate::web::timers;

/// The time that a view or an evaluation may take.
const MILLISECONDS: f64 = 2000.0;
/// In the order of `GOALS` in the package.
const GOALS: [NextPause; 6] = [
    NextPause::None,
    NextPause::Over,
    NextPause::Into,
    NextPause::Out,
    NextPause::Job,
    NextPause::ModuleEvent,
];

static ENGINE: &[Member] = &[
    Member::method("createRealm", 0, |cx, _| {
        let number = realms::numbers(cx).len() as u32;
        realms::create(cx, number);
        Ok(realms::find(cx, number).map(|realm| cx.heap[realm].global_object).into())
    }),
    Member::method("collectGarbage", 0, |cx, _| {
        cx.charge_bytes(cx.heap.held_bytes())?;
        cx.collect_garbage(false);
        Ok(Value::UNDEFINED)
    }),
];

numbered! {
    enum DebugCommand {
        Configure,
        SetBreakpoints,
        Resume,
        RunToMoment,
        ExposeEngine,
        Pause,
        Stack,
        Environments,
        Properties,
        Queues,
        Evaluate,
        Analyze,
    }
}

/// `number` is a frame (negative for none), an object's name, a goal or some flags. The message, if
/// there is one, has a text and then perhaps another.
pub(crate) fn carry_out(cx: &mut Context, command: DebugCommand, number: f64) -> String {
    let message = super::host::embedder(cx).take_message();
    let mut reader = Reader::new(&message);
    let text = if message.is_empty() { Text::EMPTY } else { reader.text() };
    let debugger = cx.debugger.get_or_insert_default();
    match command {
        DebugCommand::Configure => {
            debugger.ignores_breakpoints = number as u32 & 1 != 0;
            debugger.exceptions = [Exceptions::Ignored, Exceptions::Uncaught, Exceptions::All]
                [(number as usize >> 1) % 3];
        }
        DebugCommand::SetBreakpoints => {
            let (url, lines) =
                (text.units().to_rust_string(), reader.text().units().to_rust_string());
            debugger.breakpoints.retain(|(file, _)| *file != url);
            debugger
                .breakpoints
                .push((url, lines.split(',').filter_map(|line| line.parse().ok()).collect()));
        }
        DebugCommand::Resume => cx.set_next_pause(GOALS[number as usize % GOALS.len()]),
        DebugCommand::RunToMoment => cx.set_next_pause(NextPause::Moment(number)),
        _ => return answer(cx, command, number, text),
    }
    String::new()
}

/// Views have a budget of their own, so that looking costs the guest nothing.
fn answer(cx: &mut Context, command: DebugCommand, number: f64, text: Text) -> String {
    let Some(realm) = realms::find(cx, 0) else { return String::new() };
    let budget = Budget::new(0, MILLISECONDS, f64::INFINITY);
    let (outer, was_running) = (cx.switch_budget(budget.clone()), cx.set_clock_running(true));
    let mut json = Json::default();
    cx.in_realm(realm, |cx| {
        let _ = view(cx, &mut json, command, number, text);
        if budget.ended() == Some(Limit::Memory) {
            return outcomes::terminated(cx, &budget);
        }
        if cx.take_termination().is_some() {
            json = Json::default();
            json.open_object().key("limit").text("cpu").close_object();
        }
    });
    cx.set_clock_running(was_running);
    cx.switch_budget(outer);
    json.as_str().into()
}

fn view(
    cx: &mut Context,
    json: &mut Json,
    command: DebugCommand,
    number: f64,
    text: Text,
) -> Completion<()> {
    let (frame, source) = ((number >= 0.0).then_some(number as usize), cx.string_from_text(text));
    match command {
        DebugCommand::Pause => cx.view_pause(json),
        DebugCommand::Stack => cx.view_stack(json),
        DebugCommand::Environments => cx.view_environments(json, frame),
        DebugCommand::Properties => cx.view_properties(json, number as u32),
        DebugCommand::Queues => {
            cx.view_jobs(json.open_object().key("jobs"));
            json.key("timers").open_array();
            for timer in timers::upcoming(cx, 200) {
                json.open_object()
                    .key("id")
                    .number(timer.id.into())
                    .key("dueInMs")
                    .number(timer.due);
                cx.view_job_site(json.key("repeats").boolean(timer.repeats), &timer.job);
                cx.view_value(json.key("callback"), timer.job.state[0]);
                json.close_object();
            }
            json.close_array();
            json.close_object();
        }
        DebugCommand::Evaluate => {
            let call: Continuation =
                |cx, [function, _], _| cx.tail_call(function, Value::UNDEFINED, &[]);
            let outcome = cx.prepare_evaluation(source, frame).and_then(|function| {
                cx.run_job_now(cx.new_job(call, [function.into(); 2], Value::UNDEFINED))
            });
            let outcome = cx.attempt(outcome)?;
            let (Ok(value) | Err(value)) = outcome;
            cx.view_named_value(
                json.open_object().key(if outcome.is_ok() { "value" } else { "thrown" }),
                value,
                true,
            );
            json.close_object();
        }
        DebugCommand::Analyze => {
            let outcome = cx.analyze(json, source, number as u32 & 1 != 0, number as u32 >> 1);
            if let Err(error) = cx.attempt(outcome)? {
                let message = error
                    .as_object()
                    .and_then(|error| cx.peek_string(error, crate::heap::names::MESSAGE));
                let [message, frames] =
                    [message, cx.slots::<ErrorData>(error).map(|data| data.frames)].map(|text| {
                        text.map_or(String::new(), |text| {
                            cx.string_prefix(text, 500).units().to_rust_string()
                        })
                    });
                *json = Json::default();
                json.open_object()
                    .key("message")
                    .text(&message)
                    .key("frames")
                    .text(&frames)
                    .close_object();
            }
        }
        _ => {
            let (engine, key) = (cx.new_plain_object(), cx.key("engine"));
            cx.add_members(engine, ENGINE);
            cx.define_own_property(
                cx.global_object(),
                key,
                &crate::runtime::Descriptor::data(engine.into(), Attributes::HIDDEN),
            )?;
            json.null();
        }
    }
    Ok(())
}

fn view_values(cx: &mut Context, values: &[Value]) -> Json {
    let mut json = Json::default();
    json.open_array();
    values.iter().take(100).for_each(|&value| cx.view_named_value(&mut json, value, true));
    json.close_array();
    json
}

/// The arguments of the console call that is about to be reported.
pub(super) fn report_logged(cx: &mut Context, values: &[Value]) {
    if cx.debugger.is_some() {
        let json = view_values(cx, values);
        notify(cx, Event::Logged { json: json.as_str() });
    }
}

pub(super) fn report_result(cx: &mut Context, result: Value) {
    let json = view_values(cx, &[result]);
    notify(cx, Event::RunEnded { json: json.as_str() });
}

pub(super) fn report_module_event(cx: &mut Context, module: Module, step: &str) {
    let record = loads::view_record(cx, module);
    notify(cx, Event::ModuleChanged { step, record: &record });
}
