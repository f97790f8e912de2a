//! What `npm run fuzz` feeds with arbitrary bytes. It is not in the published package.
//!
//! A target returns whatever it is given. A panic, a stack overflow or a hang is a finding.

mod regexp;

use crate::heap::{Units, Value};
use crate::host::Host;
use crate::runtime::{Budget, Completion, Context, Continuation, Limits, RealmId, Throw};
use crate::syntax::options::{Goal, Options};
use std::cell::RefCell;
use std::rc::Rc;

const FUEL: f64 = 10_000.0;

/// The targets by name.
pub fn fuzz_target(name: &str) -> Option<fn(&[u8])> {
    Some(match name {
        "parser" => parse_compile_and_run,
        "regexp" => regexp::compile_and_match,
        "json" => parse_and_print_json,
        _ => return None,
    })
}

/// UTF-8, in which a byte that is out of place stands for a lone surrogate.
fn code_units(input: &[u8]) -> Vec<u16> {
    let mut units = Vec::new();
    for chunk in input.utf8_chunks() {
        units.extend(chunk.valid().encode_utf16());
        units.extend(chunk.invalid().iter().map(|&byte| 0xDB40 + u16::from(byte)));
    }
    units
}

struct StillHost;

impl Host for StillHost {
    fn monotonic_time(&self) -> f64 {
        0.0
    }

    fn epoch_time(&self) -> f64 {
        0.0
    }

    fn random_seed(&self) -> u64 {
        1
    }

    fn job_failed(&self, cx: &mut Context, failure: Throw) {
        let _ = cx.catch(failure);
    }
}

fn new_agent() -> (Box<Context>, RealmId) {
    let mut cx =
        Context::new(Rc::new(StillHost), Limits { memory_bytes: 16 << 20, call_depth: 200 });
    let realm = cx.initialize_host_defined_realm();
    cx.root(cx.heap[realm].global_object);
    (cx, realm)
}

fn run_on_text(cx: &mut Context, realm: RealmId, run: Continuation, text: &[u16]) {
    cx.switch_budget(Budget::new(1, f64::INFINITY, FUEL));
    cx.in_realm(realm, |cx| {
        let text = cx.heap.new_string(Units::Utf16(text).into());
        cx.enqueue_job(cx.new_job(run, [Value::UNDEFINED; 2], text.into()));
    });
    cx.run_jobs(f64::INFINITY);
}

/// Most inputs do not parse, and are spared the making of an agent.
fn parse_compile_and_run(input: &[u8]) {
    let text = code_units(input);
    let parses = |goal| {
        let (meter, validate_regexp) = (&mut |_| true, &mut |_: &[u16], _: &[u16], _| Ok(()));
        let options = Options { goal, stack_bytes: 100_000, hash_seed: 1, meter, validate_regexp };
        let parsed = crate::syntax::parser::parse(&text, options);
        parsed.inspect_err(|error| assert!(error.position as usize <= text.len())).is_ok()
    };
    if parses(Goal::Script) || parses(Goal::Module) {
        let (mut cx, realm) = new_agent();
        run_on_text(&mut cx, realm, compile_and_run, &text);
        cx.collect_garbage(true);
    }
}

/// As a module and as a script. Functions are compiled whether or not they are called.
fn compile_and_run(cx: &mut Context, _: [Value; 2], text: Completion<Value>) -> Completion<Value> {
    let source = cx.to_string(text?)?;
    let module = cx.parse_module(source, "module".into());
    if let Ok(module) = cx.attempt(module)? {
        compile_everything(cx, &module)?;
    }
    let script = cx.parse_script(source, "script".into())?;
    compile_everything(cx, &script)?;
    let function = cx.prepare_script(script)?;
    cx.tail_call(function.into(), Value::UNDEFINED, &[])
}

fn compile_everything(cx: &mut Context, script: &Rc<crate::bytecode::Script>) -> Completion<()> {
    let mut pending = vec![cx.unrun_code(script, None)];
    while let Some(code) = pending.pop() {
        cx.compile(code)?;
        pending.extend(&cx.heap[code].compiled().functions);
    }
    Ok(())
}

fn parse_and_print_json(input: &[u8]) {
    thread_local! {
        static AGENT: RefCell<(Box<Context>, RealmId)> = RefCell::new(new_agent());
    }
    AGENT.with_borrow_mut(|(cx, realm)| run_on_text(cx, *realm, round_trip, &code_units(input)));
}

/// What parses must parse with a reviver too, and come back from `stringify` as it went in.
fn round_trip(cx: &mut Context, _: [Value; 2], text: Completion<Value>) -> Completion<Value> {
    const CHECK: &str = "var check = (text, value) => {
        const printed = JSON.stringify(value);
        const revived = JSON.parse(text, (key, value, { source }) =>
            source === undefined ? value : JSON.parse(source));
        return JSON.stringify(revived) === printed
            && JSON.stringify(JSON.parse(JSON.stringify(value, null, 1))) === printed;
    }";
    let (text, global, key) = (cx.to_string(text?)?, cx.global_object(), cx.key("check"));
    let value = crate::builtins::json::parse_json(cx, text)?;
    if !cx.has_property(global, key)? {
        let source = cx.new_string(CHECK);
        let script = cx.parse_script(source, "check".into())?;
        let script = cx.prepare_script(script)?;
        cx.call(script.into(), Value::UNDEFINED, &[])?;
    }
    let holds = cx.invoke(global.into(), key, &[text.into(), value])?;
    assert!(holds == Value::TRUE, "JSON did not survive a round trip");
    Ok(holds)
}

#[cfg(test)]
mod tests {
    /// Each line of a target's seeds, cut short at every place and with each byte left out.
    #[test]
    fn the_targets_survive_damaged_seeds() {
        for (name, seeds) in [
            ("parser", include_str!("../../tests/fuzz/seeds/parser.txt")),
            ("regexp", include_str!("../../tests/fuzz/seeds/regexp.txt")),
            ("json", include_str!("../../tests/fuzz/seeds/json.txt")),
        ] {
            let target = super::fuzz_target(name).unwrap();
            for seed in seeds.lines().map(str::as_bytes) {
                for end in 1..=seed.len() {
                    target(&seed[..end]);
                    target(&[&seed[..end - 1], &seed[end..]].concat());
                }
            }
        }
    }
}
