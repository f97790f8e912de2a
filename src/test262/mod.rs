//! The host that test262 describes in its INTERPRETING.md. It is not in the published package.
//!
//! Each agent is a [`Context`] of its own. They take turns of a few milliseconds, so each makes
//! forward progress, and they share nothing but Shared Data Blocks.

mod agents;
mod globals;
mod host;

use crate::heap::Value;
use crate::inspect;
use crate::modules::{self, ModuleEntry};
use crate::runtime::{
    Budget, Completion, Context, Continuation, Limits, NextPause, RealmId, Status,
};
use host::{Cluster, TestHost};
use std::rc::Rc;

const TURN_MILLISECONDS: f64 = 2.0;
/// Views cost far more than pauses, and a test of tail calls pauses 300,000 times.
const PAUSES_ALWAYS_VIEWED: u64 = 2000;
const LATER_VIEW_PERIOD: u64 = 101;

type Read = dyn Fn(&str) -> Option<String>;

/// What the runner lends to a test.
pub struct Platform {
    /// The text of a file, by its path inside the suite.
    pub read: Box<Read>,
    /// Milliseconds since the epoch, with fractions.
    pub now: fn() -> f64,
    #[cfg(target_arch = "wasm32")]
    pub normalize: fn(&str, &str) -> String,
    #[cfg(target_arch = "wasm32")]
    pub(crate) linker: fn() -> Box<dyn crate::host::Linker>,
}

struct Agent {
    cx: Box<Context>,
    realm: RealmId,
    host: Rc<TestHost>,
    pauses: u64,
}

impl Agent {
    fn new(cluster: &Rc<Cluster>, is_main: bool) -> Agent {
        let host = Rc::new(TestHost::new(cluster.clone()));
        let mut cx =
            Context::new(host.clone(), Limits { memory_bytes: 1 << 30, ..Limits::default() });
        cx.switch_budget(Budget::new(1, cluster.milliseconds, f64::INFINITY));
        cx.tier.stress = cluster.tier_stress;
        // An instance has one gate to compiled code.
        #[cfg(target_arch = "wasm32")]
        if is_main && cluster.tier_stress.is_eager {
            cx.tier.turn_on((cluster.platform.linker)(), false);
        }
        let realm = globals::create_realm(&mut cx);
        crate::builtins::atomics::set_can_block(&mut cx, !is_main || cluster.main_can_block);
        cx.debugger = cluster.is_stepped.then(Box::default);
        cx.meter.set_collector_stress(cluster.stress_period);
        cx.vm.is_general_only = cluster.is_general_only;
        Agent { cx, realm, host, pauses: 0 }
    }

    fn enqueue(&mut self, run: Continuation, path: &str, source: &str) {
        self.cx.in_realm(self.realm, |cx| {
            let state = [cx.new_string(path).into(), cx.new_string(source).into()];
            cx.enqueue_job(cx.new_job(run, state, Value::UNDEFINED));
        });
    }

    /// Says whether the agent has anything left to do or to wait for.
    fn take_turn(&mut self) -> bool {
        let is_waiting = self.cx.in_realm(self.realm, agents::deliver_events);
        let slice_end = (self.host.cluster.platform.now)() + TURN_MILLISECONDS;
        let had_jobs = self.cx.has_jobs();
        inspect::resume(&mut self.cx, NextPause::Into);
        let status = self.cx.run_jobs(slice_end);
        if self.cx.debugger.as_ref().is_some_and(|debugger| debugger.is_paused()) {
            self.pauses += 1;
            if self.pauses <= PAUSES_ALWAYS_VIEWED || self.pauses.is_multiple_of(LATER_VIEW_PERIOD)
            {
                let _ = self.cx.in_realm(self.realm, look_at_everything);
                self.cx.take_termination();
            }
        }
        self.cx.roots.clear();
        status != Status::Idle || is_waiting || had_jobs
    }
}

/// Neither pausing nor looking may change a test's result.
fn look_at_everything(cx: &mut Context) -> Completion<()> {
    inspect::view_pause(cx);
    inspect::view_stack(cx)?;
    inspect::view_jobs(cx)?;
    let records = inspect::view_environments(cx, Some(0))?;
    if let Some(handle) = records.iter().find_map(inspect::EnvironmentView::first_handle) {
        inspect::view_properties(cx, handle)?;
    }
    Ok(())
}

fn evaluate_script(
    cx: &mut Context,
    [path, source]: [Value; 2],
    _: Completion<Value>,
) -> Completion<Value> {
    let (url, source) = (cx.to_text(path)?.units().to_rust_string(), cx.to_string(source)?);
    let script =
        cx.parse_script(source, url.into()).inspect_err(|_| host::note_phase(cx, "parse"))?;
    script.owner.set(path);
    let function = cx.prepare_script(script)?;
    cx.tail_call(function.into(), Value::UNDEFINED, &[])
}

fn evaluate_module(
    cx: &mut Context,
    [path, source]: [Value; 2],
    _: Completion<Value>,
) -> Completion<Value> {
    let (url, source): (Rc<str>, _) =
        (cx.to_text(path)?.units().to_rust_string().into(), cx.to_string(source)?);
    cx.parse_module(source, url.clone()).inspect_err(|_| host::note_phase(cx, "parse"))?;
    let namespace = modules::import_module(
        cx,
        ModuleEntry::Text { source, name: url.clone(), url: Some(url) },
    )?;
    cx.when_settled(namespace, report_module_outcome, [Value::UNDEFINED; 2]);
    Ok(Value::UNDEFINED)
}

fn report_module_outcome(
    cx: &mut Context,
    _: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    if outcome.is_err()
        && modules::cyclic_modules(cx).iter().all(|&module| cx[module].evaluation_error.is_none())
    {
        host::note_phase(cx, "resolution");
    }
    outcome
}

/// Runs one test in one mode. `request` has tab-separated fields: the flags, the collector's stress
/// period, the time limit in milliseconds, the test's path, and then those of its harness files.
///
/// The result is what the test printed, a line each, and `!phase Name: message` for a failure.
pub fn run_test262(request: &str, platform: Platform) -> String {
    let fields: Vec<&str> = request.split('\t').collect();
    let [flags, stress_period, milliseconds, path, harness @ ..] = &fields[..] else {
        return "!request Error: malformed".into();
    };
    let has_flag = |wanted| flags.split(',').any(|flag| flag == wanted);
    let (stress_period, milliseconds) =
        (stress_period.parse().unwrap_or(0), milliseconds.parse().unwrap_or(0.0));
    let mut cluster =
        Cluster::new(platform, !has_flag("CanBlockIsFalse"), stress_period, milliseconds);
    cluster.is_stepped = has_flag("stepped");
    cluster.is_general_only = has_flag("general");
    cluster.tier_stress.is_eager = has_flag("eager");
    cluster.tier_stress.failure_period = if has_flag("failing-guards") { 7 } else { 0 };
    let cluster = Rc::new(cluster);
    let read =
        |path| (cluster.platform.read)(path).unwrap_or_else(|| "throw 'missing file'".into());
    let mut agents = vec![Agent::new(&cluster, true)];
    for file in harness {
        agents[0].enqueue(evaluate_script, file, &read(file));
    }
    let prologue = if has_flag("strict") { "\"use strict\";\n" } else { "" };
    agents[0].enqueue(
        if has_flag("module") { evaluate_module } else { evaluate_script },
        path,
        &(prologue.to_owned() + &read(path)),
    );

    let deadline = (cluster.platform.now)() + milliseconds;
    let mut others_are_busy = false;
    while (agents[0].take_turn() || (others_are_busy && has_flag("async")))
        && !cluster.has_verdict()
    {
        if (cluster.platform.now)() > deadline {
            cluster.print("!runtime TimeOut: the test took too long");
        }
        for source in cluster.starting_agents.take() {
            let mut agent = Agent::new(&cluster, false);
            agent.enqueue(evaluate_script, "agent", &source);
            agents.push(agent);
        }
        others_are_busy =
            agents[1..].iter_mut().fold(false, |is_busy, agent| agent.take_turn() | is_busy);
    }
    cluster.output.take()
}
