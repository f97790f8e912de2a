//! The host hooks of a test's agents, and what those agents have in common.

use super::Platform;
use crate::heap::{Value, names};
use crate::host::Host;
use crate::modules::{self, LoadTicket, ModuleSource, ModuleType};
use crate::runtime::{Context, Throw};
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

/// An agent cluster.
pub(super) struct Cluster {
    pub platform: Platform,
    pub main_can_block: bool,
    pub is_stepped: bool,
    pub is_general_only: bool,
    pub tier_stress: crate::vm::TierStress,
    pub stress_period: u32,
    pub milliseconds: f64,
    pub output: RefCell<String>,
    /// The source texts of agents that have been asked for.
    pub starting_agents: RefCell<Vec<String>>,
    pub broadcasts: RefCell<Vec<super::agents::Broadcast>>,
    pub reports: RefCell<VecDeque<String>>,
    phase: Cell<&'static str>,
}

impl Cluster {
    pub fn new(
        platform: Platform,
        main_can_block: bool,
        stress_period: u32,
        milliseconds: f64,
    ) -> Cluster {
        Cluster {
            platform,
            main_can_block,
            stress_period,
            milliseconds,
            is_stepped: false,
            is_general_only: false,
            tier_stress: Default::default(),
            output: RefCell::default(),
            starting_agents: RefCell::default(),
            broadcasts: RefCell::default(),
            reports: RefCell::default(),
            phase: Cell::new("runtime"),
        }
    }

    pub fn print(&self, line: &str) {
        self.output.borrow_mut().extend([&line.replace('\n', " "), "\n"]);
    }

    pub fn has_verdict(&self) -> bool {
        self.output
            .borrow()
            .lines()
            .any(|line| line.starts_with('!') || line.starts_with("Test262:Async"))
    }
}

pub(super) struct TestHost {
    pub cluster: Rc<Cluster>,
}

impl TestHost {
    pub fn new(cluster: Rc<Cluster>) -> TestHost {
        TestHost { cluster }
    }
}

pub(super) fn cluster(cx: &Context) -> Rc<Cluster> {
    let host: &dyn std::any::Any = &*cx.host;
    host.downcast_ref::<TestHost>().expect("test262's globals belong to its host").cluster.clone()
}

/// The failure that is about to be reported happened in this phase.
pub(super) fn note_phase(cx: &Context, phase: &'static str) {
    cluster(cx).phase.set(phase);
}

fn describe_thrown(cx: &mut Context, thrown: Value) -> String {
    let Some(error) = thrown.as_object() else { return format!("Value: {}", cx.describe(thrown)) };
    let constructor = cx.peek(error, names::CONSTRUCTOR).and_then(Value::as_object);
    let parts = [
        constructor.and_then(|constructor| cx.peek_string(constructor, names::NAME)),
        cx.peek_string(error, names::MESSAGE),
    ];
    let [name, message] = parts.map(|part| {
        part.map_or(String::new(), |part| cx.string_prefix(part, 300).units().to_rust_string())
    });
    let frames = cx.origin_of_thrown(thrown).0;
    format!("{name}: {message}{}", cx.string_prefix(frames, 300).units().to_rust_string())
}

impl Host for TestHost {
    fn monotonic_time(&self) -> f64 {
        (self.cluster.platform.now)()
    }

    fn epoch_time(&self) -> f64 {
        self.monotonic_time().floor()
    }

    #[cfg(target_arch = "wasm32")]
    fn normalize(&self, text: &str, form: &str) -> String {
        (self.cluster.platform.normalize)(text, form)
    }

    fn random_seed(&self) -> u64 {
        0x5EED_C10C_4E26_2000
    }

    fn job_failed(&self, cx: &mut Context, failure: Throw) {
        let description = match cx.catch(failure) {
            Ok(thrown) => describe_thrown(cx, thrown),
            Err(_) => format!(
                "LimitError: {:?}",
                cx.take_termination().map(|termination| termination.limit)
            ),
        };
        self.cluster.print(&format!("!{} {description}", self.cluster.phase.get()));
    }

    fn resolve_module_specifier(
        &self,
        specifier: &str,
        base_url: Option<&str>,
    ) -> Result<String, String> {
        let folder =
            base_url.and_then(|base| base.rsplit_once('/')).map_or("", |(folder, _)| folder);
        Ok(format!("{folder}/{}", specifier.trim_start_matches("./")))
    }

    fn load_imported_module(&self, cx: &mut Context, ticket: LoadTicket, url: &str, _: ModuleType) {
        let source = (self.cluster.platform.read)(url).map(|text| ModuleSource {
            text: text.as_str().into(),
            final_url: None,
            is_file: false,
        });
        modules::finish_loading_imported_module(cx, ticket, source.ok_or("no such file".into()));
    }
}
