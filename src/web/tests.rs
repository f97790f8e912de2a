//! The console, timers and cloning, on a host with a virtual clock.

use super::timers;
use crate::heap::Value;
use crate::host::{ConsoleLevel, Host};
use crate::runtime::{Completion, Context, Limits, NativeFunction, Throw};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

#[derive(Default)]
struct RecordingHost {
    time: Cell<f64>,
    entries: RefCell<Vec<(ConsoleLevel, String)>>,
}

impl Host for RecordingHost {
    fn monotonic_time(&self) -> f64 {
        self.time.get()
    }

    fn epoch_time(&self) -> f64 {
        self.time.get()
    }

    fn random_seed(&self) -> u64 {
        1
    }

    fn job_failed(&self, cx: &mut Context, failure: Throw) {
        let shown = cx.catch(failure).and_then(|thrown| super::console::render(cx, thrown));
        let shown = shown.unwrap_or_else(|_| panic!("a job was terminated"));
        self.print(cx, ConsoleLevel::Error, &format!("Uncaught {shown}"));
    }

    fn print(&self, _: &mut Context, level: ConsoleLevel, text: &str) {
        self.entries.borrow_mut().push((level, text.into()));
    }

    fn self_hosting_helpers(&self) -> &'static [&'static [NativeFunction]] {
        super::HELPERS
    }
}

fn evaluate(cx: &mut Context, [source, _]: [Value; 2], _: Completion<Value>) -> Completion<Value> {
    let source = cx.to_string(source)?;
    let script = cx.parse_script(source, "test".into())?;
    let function = cx.prepare_script(script)?;
    cx.tail_call(function.into(), Value::UNDEFINED, &[])
}

/// Runs a script and all its timers, with a collection before each, and gives the console's entries.
fn entries(source: &str) -> Vec<(ConsoleLevel, String)> {
    let host = Rc::new(RecordingHost::default());
    let mut cx = Context::new(host.clone(), Limits::default());
    let realm = cx.initialize_host_defined_realm();
    cx.root(cx.heap[realm].global_object);
    cx.in_realm(realm, |cx| {
        super::add_globals(cx);
        let source = cx.new_string(&format!("const {{ log }} = console; {source}"));
        cx.enqueue_job(cx.new_job(evaluate, [source.into(), Value::UNDEFINED], Value::UNDEFINED));
    });
    for _ in 0..1000 {
        cx.run_jobs(f64::INFINITY);
        let due = timers::next_due(&mut cx);
        if due.is_infinite() {
            return host.entries.take();
        }
        host.time.set(due);
        cx.collect_garbage(false);
        timers::fire_next(&mut cx);
    }
    panic!("the timers never end: {source}");
}

#[track_caller]
fn assert_prints(source: &str, expected: &[&str]) {
    let printed: Vec<_> = entries(source).into_iter().map(|entry| entry.1).collect();
    assert_eq!(printed, expected, "{source}");
}

mod console {
    use super::*;

    #[test]
    fn a_format_string_takes_the_arguments_that_it_names() {
        for (arguments, expected) in [
            ("'%s is %d', 'x', 4.7, 'more'", "x is 4 more"),
            ("'%i %f %d %d', '12px', '1.5em', 3n, {}", "12 1.5 3n NaN"),
            ("'%o %O', 'a', [1]", "'a' [1]"),
            ("'%cred', 'color: red'", "red"),
            ("'100%% %s %s %z', 'a'", "100% a %s %z"),
            ("'%s %%'", "%s %%"),
            ("1, '%s', 2", "1 %s 2"),
            ("", ""),
        ] {
            assert_prints(&format!("log({arguments})"), &[expected]);
        }
    }

    #[test]
    fn each_kind_of_value_has_its_form() {
        for (value, expected) in [
            ("-0, 1n, Symbol('s'), null, undefined", "-0 1n Symbol(s) null undefined"),
            ("{ a: 'b', 'c-d': [1, , 3] }", "{ a: 'b', 'c-d': [1, empty, 3] }"),
            ("new Map([[1, new Set('a')]])", "Map(1) { 1 => Set(1) { 'a' } }"),
            ("new (class Point { x = 1 })", "Point { x: 1 }"),
            ("function named() {}, /a/g", "[Function: named] /a/g"),
            ("new Date(0), Uint8Array.of(7)", "1970-01-01T00:00:00.000Z Uint8Array(1) [7]"),
        ] {
            assert_prints(&format!("log({value})"), &[expected]);
        }
    }

    #[test]
    fn showing_a_value_runs_none_of_its_code() {
        assert_prints("log({ get a() { log('ran'); } })", &["{ a: [Getter] }"]);
        let traps = "new Proxy({}, { get: (_, trap) => log(trap) })";
        assert_eq!(entries(&format!("log(new Proxy({{}}, {traps}))")).len(), 1);
    }

    #[test]
    fn a_cycle_is_named_and_a_long_entry_is_cut() {
        assert!(entries("const a = {}; a.self = a; log(a)")[0].1.contains("self: [Circular"));
        let text = &entries("log('é'.repeat(2 ** 20))")[0].1;
        assert!(text.ends_with("é …") && text.len() <= (1 << 20) + " …".len());
    }

    #[test]
    fn groups_indent_every_line() {
        let source =
            "console.group('a'); log('b\\nc'); console.groupEnd(); console.groupEnd(); log('d')";
        assert_prints(source, &["a", "  b\n  c", "d"]);
    }

    #[test]
    fn each_method_has_its_level() {
        use ConsoleLevel::*;
        let source =
            "for (const name of ['log', 'info', 'warn', 'error', 'debug']) console[name]();
            console.assert(true); console.assert(false)";
        let levels: Vec<_> = entries(source).into_iter().map(|entry| entry.0).collect();
        assert_eq!(levels, [Log, Info, Warn, Error, Debug, Error]);
    }
}

mod timing {
    use super::*;

    #[test]
    fn timers_fire_by_due_time_and_then_as_they_were_set() {
        let source =
            "for (const [name, delay] of Object.entries({ a: 20, b: 10, c: -1, d: 10, e: NaN }))
            setTimeout((given) => log(given, Date.now()), delay, name)";
        assert_prints(source, &["c 0", "e 0", "b 10", "d 10", "a 20"]);
    }

    #[test]
    fn microtasks_come_before_the_next_timer() {
        let source = "setTimeout(() => { queueMicrotask(() => log(3)); log(2); });
            setTimeout(log, 0, 4); queueMicrotask(() => log(1))";
        assert_prints(source, &["1", "2", "3", "4"]);
    }

    #[test]
    fn an_interval_outlasts_a_throw_and_ends_when_cleared() {
        let source = "const id = setInterval(() => {
            if (Date.now() === 30) clearInterval(id);
            throw Date.now();
        }, 10)";
        assert_prints(source, &["Uncaught 10", "Uncaught 20", "Uncaught 30"]);
    }

    #[test]
    fn deeply_nested_timers_let_time_pass() {
        let source = "const times = [];
            const next = () => times.push(Date.now()) < 8 ? setTimeout(next) : log(times.join());
            setTimeout(next)";
        assert_prints(source, &["0,0,0,0,0,1,2,3"]);
    }

    #[test]
    fn clearing_stops_that_timer_alone() {
        let source = "setTimeout(() => clearInterval(second), 5);
            const second = setTimeout(log, 5, 'cleared');
            for (let count = 0; count < 500; count++) clearTimeout(setTimeout(log, 1, 'cleared'));
            setTimeout(log, 5, 'kept');
            clearTimeout(); clearTimeout(1e6)";
        assert_prints(source, &["kept"]);
    }

    #[test]
    fn the_platforms_own_timers_cannot_be_cleared() {
        let source =
            "AbortSignal.timeout(5).addEventListener('abort', () => log(performance.now()));
            for (const id of [-1, 0, 1]) clearTimeout(id)";
        assert_prints(source, &["5"]);
    }
}

mod cloning {
    use super::*;

    #[test]
    fn a_copy_looks_like_its_original() {
        for value in [
            "[undefined, null, true, -0, NaN, 2 ** 40, -(2n ** 70n), 'é\\ud800']",
            "Object.assign([1, , 3], { extra: 4 })",
            "new Map([[{ a: 1 }, new Set([2])]])",
            "[new Date(5), /a/giu, Object(1), Object('a')]",
            "new Int16Array(Int16Array.of(1, -2, 3).buffer, 2, 1)",
        ] {
            let source =
                format!("const a = {value}, b = structuredClone(a); log(a); log(b); log(a === b)");
            let printed = entries(&source);
            assert_eq!((&printed[0], &*printed[2].1), (&printed[1], "false"), "{value}");
        }
    }

    #[test]
    fn cycles_and_shared_parts_are_kept() {
        let source =
            "const bytes = new Uint8Array(2), a = { bytes, view: new DataView(bytes.buffer) };
            a.self = a;
            const b = structuredClone(a);
            log(b.self === b, b.bytes.buffer === b.view.buffer, b.bytes.buffer === bytes.buffer)";
        assert_prints(source, &["true true false"]);
    }

    #[test]
    fn an_error_keeps_its_class_message_stack_and_cause() {
        let source = "const a = new RangeError('far', { cause: 1 }), b = structuredClone(a);
            log(b instanceof RangeError, b.message, b.stack === a.stack, b.cause)";
        assert_prints(source, &["true far true 1"]);
    }

    #[test]
    fn a_transferred_buffer_is_detached() {
        let source = "const a = new ArrayBuffer(4);
            log(structuredClone(a, { transfer: [a] }).byteLength, a.detached)";
        assert_prints(source, &["4 true"]);
    }

    #[test]
    fn a_refusal_says_where_and_why() {
        let source = "for (const value of [{ a: [0, log] }, Symbol()])
            try { structuredClone(value); } catch (error) { log(error.name, error.message); }";
        let expected = [
            "DataCloneError Cannot copy value.a[1]: it is a function",
            "DataCloneError Cannot copy value: it is a symbol",
        ];
        assert_prints(source, &expected);
    }

    #[test]
    fn nesting_is_bounded_by_its_cap_and_not_by_the_stack() {
        let source = "for (const depth of [9_999, 10_001]) {
            const nest = Array(depth).fill().reduce((inner) => [inner], 0);
            try { log(structuredClone(nest).length); } catch (error) { log(error.name); }
        }";
        assert_prints(source, &["1", "RangeError"]);
    }
}
