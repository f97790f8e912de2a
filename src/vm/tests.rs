//! The VM's invariants: whatever a program does, and however it is run, the stack ends as it began.

use crate::heap::Value;
use crate::host::Host;
use crate::runtime::{Budget, Completion, Context, Limits, Throw};
use std::cell::Cell;
use std::rc::Rc;

/// Its clock moves by one at each look.
#[derive(Default)]
struct CountingHost {
    time: Cell<f64>,
    result: Cell<Option<f64>>,
}

impl Host for CountingHost {
    fn monotonic_time(&self) -> f64 {
        self.time.replace(self.time.get() + 1.0)
    }

    fn epoch_time(&self) -> f64 {
        0.0
    }

    fn random_seed(&self) -> u64 {
        1
    }

    fn job_failed(&self, cx: &mut Context, failure: Throw) {
        _ = cx.catch(failure);
    }
}

fn evaluate(cx: &mut Context, [source, _]: [Value; 2], _: Completion<Value>) -> Completion<Value> {
    let source = cx.to_string(source)?;
    let script = cx.parse_script(source, "test".into())?;
    let function = cx.prepare_script(script)?;
    cx.call_then(function.into(), Value::UNDEFINED, &[], keep_result, [Value::UNDEFINED; 2])
}

fn keep_result(cx: &mut Context, _: [Value; 2], outcome: Completion<Value>) -> Completion<Value> {
    let (value, host) = (outcome?, &*cx.host as &dyn std::any::Any);
    host.downcast_ref::<CountingHost>().expect("the host").result.set(value.as_number());
    Ok(value)
}

#[derive(Debug, PartialEq)]
struct Run {
    /// `None` if it threw or was stopped.
    result: Option<f64>,
    ticks: f64,
    slices: u32,
}

fn run(source: &str, slice: f64, prepare: impl FnOnce(&mut Context)) -> Run {
    let host = Rc::new(CountingHost::default());
    let mut cx = Context::new(host.clone(), Limits { call_depth: 50_000, ..Limits::default() });
    let realm = cx.initialize_host_defined_realm();
    cx.root(cx.heap[realm].global_object);
    prepare(&mut cx);
    cx.in_realm(realm, |cx| {
        let source = cx.new_string(source);
        cx.enqueue_job(cx.new_job(evaluate, [source.into(), Value::UNDEFINED], Value::UNDEFINED));
    });
    let (bottom, limit, roots, mut slices) = (cx.vm.frame, cx.vm.limit, cx.roots.len(), 0);
    cx.set_clock_running(true);
    while slices == 0 || cx.vm.paused_job.is_some() {
        cx.run_jobs(host.time.get() + slice);
        cx.collect_garbage(false);
        slices += 1;
    }
    cx.set_clock_running(false);
    assert!(cx.vm.frame == bottom && cx.vm.limit == limit, "frames are left: {source}");
    assert!(cx.vm.continuations.is_empty() && cx.vm.request.is_none(), "a native waits: {source}");
    assert!(cx.vm.stepped.is_none() && cx.roots.len() <= roots, "values are left: {source}");
    Run { result: host.result.get(), ticks: cx.meter.total_ticks, slices }
}

fn result_of(source: &str) -> Option<f64> {
    run(source, f64::INFINITY, |_| {}).result
}

const PROGRAMS: &[(&str, f64)] = &[
    ("let sum = 0; for (let i = 0; i < 20000; i++) sum += i % 3; sum", 19999.0),
    ("function depth(n) { return n ? depth(n - 1) + 1 : 0 } depth(9000) + depth(9000)", 18000.0),
    (
        "function* count(n) { while (n--) yield n } let sum = 0;
         for (const value of count(6000)) sum += [value].map(Math.sign.bind(0))[0]; sum",
        5999.0,
    ),
    (
        "let caught = 0; const fail = () => { throw 1 };
         for (let i = 0; i < 4000; i++) try { try { fail.apply() } finally { caught++ } } catch (e) { caught += e } caught",
        8000.0,
    ),
    (
        "class A { get x() { return 1 } } class B extends A {} let sum = 0; const b = new B();
         for (let i = 0; i < 9000; i++) { if (i === 5000) Object.defineProperty(B.prototype, 'x', { value: 2 }); sum += b.x } sum",
        13000.0,
    ),
];

#[test]
fn the_general_path_gives_the_same_results_for_the_same_ticks() {
    for &(source, expected) in PROGRAMS {
        let fast = run(source, f64::INFINITY, |_| {});
        assert_eq!(fast.result, Some(expected), "{source}");
        assert_eq!(run(source, f64::INFINITY, |cx| cx.vm.is_general_only = true), fast, "{source}");
    }
}

#[test]
fn a_pause_and_a_collection_at_every_poll_change_nothing() {
    for &(source, expected) in PROGRAMS {
        let (whole, sliced) = (run(source, f64::INFINITY, |_| {}), run(source, 0.5, |_| {}));
        assert!(whole.slices == 1 && sliced.slices > 1, "{source}");
        assert_eq!((sliced.result, sliced.ticks), (Some(expected), whole.ticks), "{source}");
    }
}

#[test]
fn guest_calls_reach_the_depth_limit_without_recursion_in_rust() {
    let depth = result_of(
        "let depth = 0; function down() { depth++; down(); } try { down() } catch {} depth",
    );
    assert!(depth.is_some_and(|depth| (49_990.0..=50_000.0).contains(&depth)), "{depth:?}");
}

#[test]
fn tail_calls_take_bounded_space() {
    let source = "'use strict'; function down(n) { return n ? down(n - 1) : 7 } down(120000)";
    assert_eq!(result_of(source), Some(7.0));
}

#[test]
fn an_uncaught_throw_unwinds_every_segment() {
    assert_eq!(
        result_of("function down(n) { n ? [0].forEach(() => down(n - 1)) : null.x } down(5000)"),
        None
    );
}

#[test]
fn no_handler_sees_a_termination() {
    for body in [
        "for (;;);",
        "for (const _ of (function* () { for (;;) yield })());",
        "+{ valueOf() { for (;;); } }",
    ] {
        let source =
            format!("(() => {{ try {{ {body} }} catch {{ return 1 }} finally {{ return 2 }} }})()");
        let limited =
            |cx: &mut Context| _ = cx.switch_budget(Budget::new(1, f64::INFINITY, 5000.0));
        assert_eq!(run(&source, f64::INFINITY, limited).result, None, "{body}");
    }
}
