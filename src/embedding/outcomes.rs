//! How calls end, and how errors that have no call reach the embedder.
//!
//! Results and unhandled rejections are reported when the job queue is empty. So a call's jobs have
//! run by the time that it resolves, wherever the slices fell, and a limit that they reach rejects it.

use super::calls::{Calls, number_of};
use super::protocol::{Event, LimitName, Outcome};
use super::{debug, host, loads, messages, notify, promises, realms};
use crate::bytecode::Place;
use crate::heap::{JsString, ObjectId, PropertyKey, Value, names, trace_fields};
use crate::modules;
use crate::runtime::{Budget, Completion, Context, Job, Limit, PromiseData, PromiseState, Throw};
use crate::vm::StackTrace;
use crate::web::clone::{Encoder, Tag, Writer};
use crate::web::{console, timers};
use std::rc::Rc;

const MAX_MESSAGE_LENGTH: usize = 1 << 20;

#[derive(Default)]
struct Reports {
    /// The calls whose promises have settled.
    settled: Vec<u32>,
    /// A job for each promise that had no handler when it was rejected.
    rejections: Vec<Job>,
    /// A budget has ended since modules were last looked over.
    has_interrupted_modules: bool,
}

trace_fields!(Reports { rejections } no_cells { settled, has_interrupted_modules });

pub(super) fn await_promise(cx: &mut Context, id: u32, promise: ObjectId) {
    if let Some(call) = cx.agent_state::<Calls>().pending.get_mut(&id) {
        call.promise = Some(promise);
    }
    let note_settled = |cx: &mut Context, [id, _]: [Value; 2], outcome: Completion<Value>| {
        cx.agent_state::<Reports>().settled.push(number_of(id));
        cx.attempt(outcome).map(|_| Value::UNDEFINED)
    };
    cx.when_settled(promise, note_settled, [id.into(), Value::UNDEFINED]);
}

pub(super) fn note_rejection(cx: &mut Context, promise: ObjectId) {
    let job = cx.new_job(report_rejection, [promise.into(), Value::UNDEFINED], Value::UNDEFINED);
    let mut rejections = std::mem::take(&mut cx.agent_state::<Reports>().rejections);
    // A program that awaits in a loop never empties the queue, and must not pile up what it has caught.
    if rejections.len() == rejections.capacity() {
        rejections.retain(|job| is_unhandled(cx, job.state[0]));
        rejections.reserve(rejections.len());
    }
    rejections.push(job);
    cx.agent_state::<Reports>().rejections = rejections;
}

fn is_unhandled(cx: &Context, promise: Value) -> bool {
    cx.slots::<PromiseData>(promise).is_some_and(|data| !data.is_handled)
}

fn report_rejection(
    cx: &mut Context,
    [promise, _]: [Value; 2],
    started: Completion<Value>,
) -> Completion<Value> {
    match cx.slots::<PromiseData>(promise).filter(|data| !data.is_handled) {
        Some(&PromiseData { result, site, .. }) if started.is_ok() => {
            cx.restore_throw_site(result, site);
            report_error(cx, None, result)
        }
        _ => started,
    }
}

/// Runs when the job queue is empty, and says whether it has added to it.
pub(super) fn enqueue_reports(cx: &mut Context) -> bool {
    fail_interrupted_modules(cx);
    if cx.has_jobs() {
        return true;
    }
    let Reports { settled, rejections, .. } = std::mem::take(cx.agent_state());
    // A promise in a result is the embedder's to handle, so objects are copied before rejections are reported.
    let mut last = rejections;
    for id in settled {
        let Some(call) = cx.agent_state::<Calls>().pending.get(&id).cloned() else { continue };
        let job = call.job(report_settled, [id.into(), call.promise.into()]);
        match cx.slots::<PromiseData>(call.promise) {
            Some(data) if data.result.is_object() => cx.enqueue_job(job),
            _ => last.push(job),
        }
    }
    last.into_iter().for_each(|job| cx.enqueue_job(job));
    cx.has_jobs()
}

fn report_settled(
    cx: &mut Context,
    [id, promise]: [Value; 2],
    started: Completion<Value>,
) -> Completion<Value> {
    started?;
    let id = number_of(id);
    let &mut PromiseData { state, result, site, .. } = cx.require_slots(promise, "Promise")?;
    let Some(call) = cx.agent_state::<Calls>().pending.get(&id) else {
        return Ok(Value::UNDEFINED);
    };
    let (is_import, is_run) = (call.is_import(), call.action.is_some());
    match result.as_object() {
        _ if state == PromiseState::Rejected => {
            cx.restore_throw_site(result, site);
            report_error(cx, Some(id), result)
        }
        // A debugger's runs are shown and not copied, for a copy may run guest code.
        _ if cx.debugger.is_some() && is_run => {
            debug::report_result(cx, result);
            report(cx, id, Ok(Value::UNDEFINED))
        }
        Some(namespace) if is_import => {
            let mut encoder = Encoder::new(cx);
            let copied = write_exports(cx, &mut encoder, namespace);
            report_copy(cx, Some(id), Outcome::Exports, encoder, copied)
        }
        _ => report(cx, id, Ok(result)),
    }
}

/// Ends a call with a value or a throw. Only a termination makes it fail.
pub(super) fn report(cx: &mut Context, id: u32, outcome: Completion<Value>) -> Completion<Value> {
    match cx.attempt(outcome)? {
        Ok(value) => {
            let mut encoder = Encoder::new(cx);
            let copied = encoder.value_or_refusal(cx, value, "result", Value::UNDEFINED);
            report_copy(cx, Some(id), Outcome::Value, encoder, copied)
        }
        Err(error) => report_error(cx, Some(id), error),
    }
}

fn report_copy(
    cx: &mut Context,
    id: Option<u32>,
    outcome: Outcome,
    encoder: Encoder,
    copied: Completion<()>,
) -> Completion<Value> {
    if let Err(error) = cx.attempt(copied)? {
        return report_error(cx, id, error);
    }
    if let Some(id) = id {
        // A getter may have led the embedder to cancel the call.
        let Some(call) = cx.agent_state::<Calls>().pending.remove(&id) else {
            return Ok(Value::UNDEFINED);
        };
        if call.action.is_some() {
            call.budget.is_awaited.set(false);
        }
    }
    let message = messages::seal(cx, encoder);
    host::embedder(cx).settle(cx, id, outcome, message.bytes());
    Ok(Value::UNDEFINED)
}

/// A string property of a thrown object. A getter may run, and what it throws is dropped.
fn error_text(cx: &mut Context, error: Value, key: PropertyKey) -> Completion<Option<JsString>> {
    let Some(object) = error.as_object() else { return Ok(None) };
    let value = cx.get(object, key);
    Ok(cx.attempt(value)?.ok().and_then(Value::as_string))
}

/// For each export its name, and its value or what copying that threw.
fn write_exports(cx: &mut Context, encoder: &mut Encoder, namespace: ObjectId) -> Completion<()> {
    cx.for_each_own_key(namespace, &mut |cx, key| {
        if key.is_symbol() || key == names::THEN {
            return Ok(());
        }
        let name = cx.key_to_string(key);
        encoder.string(cx, name)?;
        let (path, start) = (["exports.", &cx.excerpt(name)].concat(), encoder.writer.len());
        let value = cx.get(namespace, key);
        let copied =
            value.and_then(|value| encoder.value_or_refusal(cx, value, &path, namespace.into()));
        let Err(error) = cx.attempt(copied)? else { return Ok(()) };
        encoder.writer.truncate(start);
        write_error(cx, encoder, error)
    })
}

fn write_place(message: &mut Writer, place: Option<&Place>) {
    message.text_or_null(place.map(|place| &*place.url));
    if let Some(place) = place {
        message.count(place.line);
        message.count(place.column);
    }
}

/// What makes a GuestError: the name, the message, the stack, the place and a copy.
fn write_error(cx: &mut Context, encoder: &mut Encoder, error: Value) -> Completion<()> {
    let (stack, place) = cx.origin_of_thrown(error);
    let name = error_text(cx, error, names::NAME)?.unwrap_or_else(|| cx.new_string("Error"));
    let message = match error_text(cx, error, names::MESSAGE)?.or(error.as_string()) {
        Some(message) => message,
        None => {
            let shown = console::render(cx, error);
            let shown = cx.attempt(shown)?.unwrap_or_default();
            cx.new_string(&shown)
        }
    };
    encoder.writer.tag(Tag::GuestThrew);
    for text in [name, message, stack] {
        encoder.writer.units(cx.string_prefix(text, MAX_MESSAGE_LENGTH).units());
    }
    write_place(&mut encoder.writer, place.as_ref());
    encoder.thrown(cx, error)
}

fn report_error(cx: &mut Context, id: Option<u32>, error: Value) -> Completion<Value> {
    let mut encoder = Encoder::new(cx);
    write_error(cx, &mut encoder, error)?;
    if id.is_none() && !console::admit_output(cx, encoder.writer.len()) {
        return Ok(Value::UNDEFINED);
    }
    report_copy(cx, id, Outcome::Value, encoder, Ok(()))
}

/// Ends a call that came from so deep in host functions that it could not begin.
pub(super) fn report_overflow(cx: &mut Context, id: u32) {
    let mut message = Writer::default();
    message.tag(Tag::GuestThrew);
    ["RangeError", "Maximum call stack size exceeded", ""]
        .into_iter()
        .for_each(|text| message.text(text));
    write_place(&mut message, None);
    message.undefined();
    host::embedder(cx).settle(cx, Some(id), Outcome::Value, message.bytes());
}

pub(super) fn job_failed(cx: &mut Context, failure: Throw) {
    let reported = cx.catch(failure).and_then(|error| report_error(cx, None, error));
    if reported.is_err() {
        terminated(cx, &cx.budget().clone());
        fail_interrupted_modules(cx);
    }
}

/// Takes the termination that has stopped code on this budget.
pub(super) fn terminated(cx: &mut Context, budget: &Rc<Budget>) {
    let Some(termination) = cx.take_termination() else { return };
    let is_out_of_memory = termination.limit == Limit::Memory;
    budget.chain().filter(|_| is_out_of_memory).for_each(|budget| budget.end(Limit::Memory));
    drop_ended_work(cx, &termination.stack);
    let origin = budget.chain().filter(|budget| budget.ended().is_some()).last();
    if termination.limit != Limit::Cancelled
        && origin.is_some_and(|origin| !origin.is_end_reported.replace(true))
    {
        report_end(cx, None, termination.limit, &termination.stack);
    }
    if is_out_of_memory {
        notify(cx, Event::OutOfMemory);
    }
}

fn report_end(cx: &mut Context, call: Option<u32>, limit: Limit, stack: &StackTrace) {
    let limit = match (limit, call) {
        (Limit::Cpu, _) => LimitName::Cpu,
        (Limit::Fuel, _) => LimitName::Fuel,
        (Limit::Memory, _) => LimitName::Memory,
        (Limit::Cancelled, Some(call)) => return notify(cx, Event::Cancelled { call }),
        (Limit::Cancelled, None) => return,
    };
    notify(
        cx,
        Event::LimitReached { call, limit, stack: &stack.text, location: stack.place.as_ref() },
    );
}

/// Rejects the calls whose budgets have ended, and drops all that they were waiting for.
pub(super) fn drop_ended_work(cx: &mut Context, stack: &StackTrace) {
    timers::drop_ended(cx);
    loads::withdraw_unwanted(cx);
    promises::drop_ended(cx);
    cx.agent_state::<Reports>().has_interrupted_modules = true;
    let mut ids: Vec<u32> = cx.agent_state::<Calls>().pending.keys().copied().collect();
    crate::runtime::sort_by_number(&mut ids, &|&id| id);
    for id in ids {
        // The embedder's code has run since the last, so each is looked up afresh.
        let Some(call) = cx.agent_state::<Calls>().pending.get(&id).cloned() else { continue };
        if let Some(limit) = call.budget.ended() {
            cx.agent_state::<Calls>().pending.remove(&id);
            call.budget.is_end_reported.set(true);
            report_end(cx, Some(id), limit, stack);
        } else if cx
            .slots::<PromiseData>(call.promise)
            .is_some_and(|data| data.state != PromiseState::Pending)
        {
            // The job that would have said so may have been on a budget that has ended.
            cx.agent_state::<Reports>().settled.push(id);
        }
    }
}

/// Only between jobs.
fn fail_interrupted_modules(cx: &mut Context) {
    if std::mem::take(&mut cx.agent_state::<Reports>().has_interrupted_modules) {
        for number in realms::numbers(cx) {
            if let Some(realm) = realms::find(cx, number) {
                cx.in_realm(realm, modules::fail_interrupted_modules);
            }
        }
    }
}
