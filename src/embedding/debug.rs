//! The commands and events of `cloche/debug`.

use super::protocol::{DebugSettings, Event, ResumeUntil};
use super::{host, loads, notify, outcomes, realms};
use crate::heap::{Attributes, JsString, Value};
use crate::inspect::{self, Analysis, AnalysisRequest, JobView, Lifetime, Location, ValueView};
use crate::modules::Module;
use crate::runtime::{
    Budget, Completion, Context, Continuation, Debugger, Descriptor, Limit, Member, NextPause,
};
use crate::web::clone::Reader;
use crate::web::timers;
use serde::Serialize;

/// The time that a view or an evaluation may take.
const MILLISECONDS: f64 = 2000.0;
const MAX_TIMERS: usize = 200;
const MAX_LOGGED_ARGUMENTS: usize = 100;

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

#[derive(Serialize)]
pub(crate) struct QueuesView {
    jobs: Vec<JobView>,
    timers: Vec<TimerView>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct TimerView {
    id: f64,
    /// By the timers' clock.
    due_at: f64,
    repeats: bool,
    enqueued_at: Option<Location>,
    callback: ValueView,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) enum Evaluation {
    Value(ValueView),
    Thrown(ValueView),
}

/// A sandbox has a debugger from the first time that it is configured.
fn debugger(cx: &mut Context) -> &mut Debugger {
    cx.debugger.get_or_insert_default()
}

pub(crate) fn configure(cx: &mut Context, settings: &DebugSettings) {
    let debugger = debugger(cx);
    debugger.ignores_breakpoints = !settings.breakpoints_active;
    debugger.pauses_on_caught = settings.pauses_on_caught;
    debugger.pauses_on_uncaught = settings.pauses_on_uncaught;
}

pub(crate) fn set_breakpoints(cx: &mut Context, url: String, lines: Vec<u32>) {
    let breakpoints = &mut debugger(cx).breakpoints;
    breakpoints.retain(|(file, _)| *file != url);
    breakpoints.push((url, lines));
}

pub(crate) fn resume(cx: &mut Context, until: ResumeUntil) {
    let next_pause = match until {
        ResumeUntil::Breakpoint => NextPause::None,
        ResumeUntil::Over => NextPause::Over,
        ResumeUntil::Into => NextPause::Into,
        ResumeUntil::Out => NextPause::Out,
        ResumeUntil::Job => NextPause::Job,
        ResumeUntil::ModuleEvent => NextPause::ModuleEvent,
    };
    inspect::resume(cx, next_pause);
}

pub(crate) fn run_to_moment(cx: &mut Context, moment: f64) {
    inspect::resume(cx, NextPause::Moment(moment));
}

/// The debugger has a budget of its own, so that it spends nothing of the guest's.
fn on_own_budget(cx: &mut Context, work: &mut dyn FnMut(&mut Context)) {
    let Some(realm) = realms::find(cx, 0) else { return };
    let budget = Budget::new(0, MILLISECONDS, f64::INFINITY);
    let (outer, was_running) = (cx.switch_budget(budget.clone()), cx.set_clock_running(true));
    cx.in_realm(realm, |cx| {
        work(cx);
        if budget.ended() == Some(Limit::Memory) {
            outcomes::terminated(cx, &budget);
        }
        cx.take_termination();
    });
    cx.set_clock_running(was_running);
    cx.switch_budget(outer);
}

/// `None` if a limit stopped it. Looking leaves the sandbox's count of fuel as it was.
pub(crate) fn look<View>(
    cx: &mut Context,
    mut view: impl FnMut(&mut Context) -> Completion<View>,
) -> Option<View> {
    let mut seen = None;
    on_own_budget(cx, &mut |cx| seen = cx.free_of_fuel(&mut view).ok());
    seen
}

fn take_source(cx: &mut Context) -> JsString {
    let text = Reader::new(&host::embedder(cx).take_message()).text();
    cx.string_from_text(text)
}

pub(crate) fn expose_engine(cx: &mut Context) {
    on_own_budget(cx, &mut |cx| {
        let (engine, key) = (cx.new_plain_object(), cx.key("engine"));
        cx.add_members(engine, ENGINE);
        let descriptor = Descriptor::data(engine.into(), Attributes::HIDDEN);
        let _ = cx.define_own_property(cx.global_object(), key, &descriptor);
    });
}

pub(crate) fn view_queues(cx: &mut Context) -> Completion<QueuesView> {
    let mut view = QueuesView { jobs: inspect::view_jobs(cx)?, timers: Vec::new() };
    for timer in timers::upcoming(cx, MAX_TIMERS) {
        view.timers.push(TimerView {
            id: timer.id.into(),
            due_at: timer.due,
            repeats: timer.repeats,
            enqueued_at: inspect::view_job_site(cx, &timer.job),
            // This is no safepoint, and the copies of the jobs are not roots.
            callback: inspect::view_value_for(cx, timer.job.state[0], Lifetime::Pause),
        });
    }
    Ok(view)
}

/// The embedder's message has the source. `None` if a limit stopped it.
pub(crate) fn evaluate(cx: &mut Context, frame: Option<usize>) -> Option<Evaluation> {
    let (source, mut evaluation) = (take_source(cx), None);
    on_own_budget(cx, &mut |cx| {
        let call: Continuation =
            |cx, [function, _], _| cx.tail_call(function, Value::UNDEFINED, &[]);
        let outcome = inspect::prepare_evaluation(cx, source, frame).and_then(|function| {
            cx.run_job_now(cx.new_job(call, [function.into(); 2], Value::UNDEFINED))
        });
        evaluation = cx.attempt(outcome).ok().map(|outcome| match outcome {
            Ok(value) => Evaluation::Value(view_logged(cx, value)),
            Err(thrown) => Evaluation::Thrown(view_logged(cx, thrown)),
        });
    });
    evaluation
}

/// The embedder's message has the source.
pub(crate) fn analyze(cx: &mut Context, request: &AnalysisRequest) -> Option<Analysis> {
    let source = take_source(cx);
    look(cx, |cx| inspect::analyze(cx, source, request))
}

fn view_logged(cx: &mut Context, value: Value) -> ValueView {
    inspect::view_value_for(cx, value, Lifetime::Log)
}

/// The arguments of the console call that is about to be reported.
pub(super) fn report_logged(cx: &mut Context, values: &[Value]) {
    if cx.debugger.is_some() {
        let shown = values.iter().take(MAX_LOGGED_ARGUMENTS);
        let values: Vec<_> = shown.map(|&value| view_logged(cx, value)).collect();
        notify(cx, Event::Logged { values: &values });
    }
}

pub(super) fn report_result(cx: &mut Context, result: Value) {
    let result = view_logged(cx, result);
    notify(cx, Event::RunEnded { result: &result });
}

pub(super) fn report_module_event(cx: &mut Context, module: Module, step: &str) {
    let record = loads::view_record(cx, module);
    notify(cx, Event::ModuleChanged { step, record: &record });
}
