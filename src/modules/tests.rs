//! The invariants of the records, checked at every step of chosen and of random graphs.

use super::record::ModuleStatus::{self, *};
use super::*;
use crate::heap::{ObjectId, Value};
use crate::host::Host;
use crate::runtime::{Budget, Context, Limit, Limits, PromiseData, PromiseState, RealmId, Throw};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Default)]
struct GraphHost {
    sources: RefCell<HashMap<String, String>>,
    requests: RefCell<Vec<String>>,
    statuses: RefCell<HashMap<Rc<str>, ModuleStatus>>,
    executed: RefCell<String>,
}

impl Host for GraphHost {
    fn monotonic_time(&self) -> f64 {
        0.0
    }

    fn epoch_time(&self) -> f64 {
        0.0
    }

    fn random_seed(&self) -> u64 {
        1
    }

    fn job_failed(&self, cx: &mut Context, _: Throw) {
        assert!(cx.take_termination().is_some(), "a module's job has thrown");
    }

    fn load_imported_module(&self, cx: &mut Context, ticket: LoadTicket, url: &str, _: ModuleType) {
        self.requests.borrow_mut().push(url.into());
        let text = self.sources.borrow().get(url).map(|text| text.as_str().into());
        let source = text.map(|text| ModuleSource { text, final_url: None, is_file: false });
        finish_loading_imported_module(cx, ticket, source.ok_or("absent".into()));
    }

    fn module_event(&self, cx: &mut Context, module: Module, step: &str) {
        cx.collect_garbage(false);
        let record = &cx[module];
        let (before, now) =
            (self.statuses.borrow_mut().insert(record.url.clone(), record.status), record.status);
        let is_allowed = before.is_none_or(|before| {
            before == now
                || matches!(
                    (before, now),
                    (New | Linking, Unlinked)
                        | (Unlinked, Linking)
                        | (Linking, Linked)
                        | (Linked, Evaluating)
                        | (Evaluating, EvaluatingAsync | Evaluated)
                        | (EvaluatingAsync, Evaluated)
                )
        });
        assert!(is_allowed, "{} went from {before:?} to {now:?}", record.url);
        assert!(record.dfs_ancestor_index <= record.dfs_index);
        if step == "executing" {
            assert_eq!(record.pending_async_dependencies, Some(0));
            assert!(!self.executed.borrow().contains(&*record.url), "{} runs twice", record.url);
            self.executed.borrow_mut().push_str(&record.url);
        }
    }
}

/// Modules are named by one letter.
struct Graph {
    cx: Box<Context>,
    host: Rc<GraphHost>,
    realm: RealmId,
}

impl Graph {
    /// Each module is its name, those that it imports, and the rest of its text.
    fn new(modules: &[(&str, &str, &str)]) -> Graph {
        let host = Rc::new(GraphHost::default());
        // The allocator's count is shared by all the tests that are running.
        let mut cx =
            Context::new(host.clone(), Limits { memory_bytes: usize::MAX / 4, call_depth: 100 });
        cx.debugger = Some(Box::default());
        let realm = cx.initialize_host_defined_realm();
        cx.root(cx.heap[realm].global_object);
        let graph = Graph { cx, host, realm };
        modules.iter().for_each(|&(name, imports, body)| graph.add(name, imports, body));
        graph
    }

    fn add(&self, name: &str, imports: &str, body: &str) {
        let header: String = imports.chars().map(|other| format!("import '{other}';")).collect();
        self.host.sources.borrow_mut().insert(name.into(), header + body);
    }

    fn start(
        &mut self,
        budget: Rc<Budget>,
        entry: impl FnOnce(&mut Context) -> ModuleEntry,
    ) -> ObjectId {
        self.cx.switch_budget(budget);
        let promise = self.cx.in_realm(self.realm, |cx| {
            let promise = cx.scoped(|cx| {
                let entry = entry(cx);
                import_module(cx, entry).unwrap()
            });
            cx.root(promise)
        });
        self.run();
        promise
    }

    fn import_on(&mut self, budget: Rc<Budget>, name: &str) -> ObjectId {
        self.start(budget, |cx| ModuleEntry::Specifier {
            specifier: cx.new_string(name),
            base_url: None,
        })
    }

    fn import(&mut self, name: &str) -> PromiseState {
        let promise = self.import_on(Budget::unlimited(), name);
        self.state(promise)
    }

    fn state(&self, promise: ObjectId) -> PromiseState {
        self.cx.slots::<PromiseData>(promise).unwrap().state
    }

    /// Runs until no job is left, and checks what must hold between jobs.
    fn run(&mut self) {
        self.cx.run_jobs(f64::INFINITY);
        self.cx.switch_budget(Budget::unlimited());
        self.cx.in_realm(self.realm, fail_interrupted_modules);
        self.cx.run_jobs(f64::INFINITY);
        let modules = self.modules();
        modules.iter().for_each(|&module| check_at_rest(&self.cx, module, &modules));
    }

    fn modules(&mut self) -> Vec<Module> {
        let mut modules = self.cx.in_realm(self.realm, |cx| cx.scoped(cyclic_modules));
        modules.sort_by_key(|&module| self.cx[module].url.clone());
        modules
    }

    /// One field of each record, in the order of their names.
    fn column<T>(&mut self, read: impl Fn(&Context, &record::ModuleRecord) -> T) -> Vec<T> {
        self.modules().into_iter().map(|module| read(&self.cx, &self.cx[module])).collect()
    }

    fn statuses(&mut self) -> Vec<ModuleStatus> {
        self.column(|_, record| record.status)
    }

    fn errors(&mut self) -> Vec<Option<i32>> {
        self.column(|_, record| record.evaluation_error.and_then(Value::as_int))
    }

    fn executed(&self) -> String {
        self.host.executed.borrow().clone()
    }
}

fn reaches(cx: &Context, from: Module, to: Module) -> bool {
    let (mut seen, mut pending) = (Vec::new(), vec![from]);
    while let Some(module) = pending.pop() {
        if !seen.contains(&module) {
            seen.push(module);
            pending.extend(&cx[module].loaded_modules);
        }
    }
    seen.contains(&to)
}

fn check_at_rest(cx: &Context, module: Module, all: &[Module]) {
    let record = &cx[module];
    let is_waiting = record.status == EvaluatingAsync;
    assert!(!matches!(record.status, Linking | Evaluating));
    let loaded = if record.status == New { 0 } else { record.entries().unwrap().requests.len() };
    assert_eq!(record.loaded_modules.len(), loaded);
    for &required in &record.loaded_modules {
        assert_ne!(cx[required].status, New);
        assert!(record.status == Unlinked || cx[required].status != Unlinked);
    }
    assert_eq!(record.async_evaluation_order.rank().is_some(), is_waiting);
    assert_eq!(record.budget.is_some(), is_waiting);
    assert_eq!(record.body.is_none(), record.status == Evaluated);
    assert!(record.evaluation_error.is_none() || record.status == Evaluated);
    assert!(record.waiting_imports.is_empty() || is_waiting);
    if let Some(root) = record.cycle_root {
        assert_eq!(cx[root].dfs_index, cx[root].dfs_ancestor_index);
        assert!(cx[root].dfs_index <= record.dfs_ancestor_index);
        for &other in all {
            let is_in_cycle = reaches(cx, module, other) && reaches(cx, other, module);
            assert_eq!(cx[other].cycle_root == Some(root), is_in_cycle);
        }
    } else {
        assert!(!is_waiting && (record.status != Evaluated || record.evaluation_error.is_some()));
    }
    for &parent in record.async_parent_modules.iter().filter(|_| is_waiting) {
        let rank = cx[parent].async_evaluation_order.rank();
        assert!(rank.is_none() || rank >= record.async_evaluation_order.rank());
    }
}

const FOR_EVER: &str = "await new Promise(() => {});";

#[test]
fn a_cycle_has_the_first_of_its_members_as_its_root() {
    let mut graph = Graph::new(&[("A", "B", ""), ("B", "CD", ""), ("C", "B", ""), ("D", "", "")]);
    assert!(graph.import("A") == PromiseState::Fulfilled);
    assert_eq!(graph.executed(), "CDBA");
    let indices =
        graph.column(|_, record| record.dfs_index.zip(record.dfs_ancestor_index).unwrap());
    assert_eq!(indices, [(0, 0), (1, 1), (2, 1), (3, 3)]);
    assert_eq!(
        graph.column(|cx, record| cx[record.cycle_root.unwrap()].url.to_string()).concat(),
        "ABBD"
    );
}

#[test]
fn waiting_modules_are_ranked_as_they_would_have_run() {
    let modules = |last| [("A", "CB", ""), ("B", "D", ""), ("C", "D", ""), ("D", "", last)];
    let mut graph = Graph::new(&modules(FOR_EVER));
    assert!(graph.import("A") == PromiseState::Pending);
    assert_eq!(
        graph.column(|_, record| record.async_evaluation_order.rank().unwrap()),
        [3, 2, 1, 0]
    );
    assert_eq!(graph.column(|_, record| record.pending_async_dependencies.unwrap()), [2, 1, 1, 0]);

    let mut graph = Graph::new(&modules("await 0;"));
    assert!(graph.import("A") == PromiseState::Fulfilled);
    assert_eq!(graph.executed(), "DCBA");
}

#[test]
fn a_failed_load_leaves_the_graph_new_and_is_tried_again() {
    let mut graph = Graph::new(&[("A", "BC", ""), ("B", "", "")]);
    assert!(graph.import("A") == PromiseState::Rejected);
    assert_eq!(graph.statuses(), [New, New]);
    graph.add("C", "", "");
    assert!(graph.import("A") == PromiseState::Fulfilled);
    assert_eq!(graph.host.requests.borrow().concat(), "ABCC");
}

#[test]
fn a_failed_link_keeps_only_the_components_that_were_complete() {
    let mut graph =
        Graph::new(&[("A", "BC", "import { absent } from 'C';"), ("B", "A", ""), ("C", "", "")]);
    assert!(graph.import("A") == PromiseState::Rejected);
    assert_eq!(graph.statuses(), [Unlinked, Unlinked, Linked]);
    assert_eq!(graph.executed(), "");
}

#[test]
fn a_throw_fails_the_stack_and_leaves_what_was_not_reached() {
    let mut graph =
        Graph::new(&[("A", "BCD", ""), ("B", "", ""), ("C", "", "throw 7;"), ("D", "", "")]);
    assert!(graph.import("A") == PromiseState::Rejected);
    assert_eq!(graph.statuses(), [Evaluated, Evaluated, Evaluated, Linked]);
    assert_eq!(graph.errors(), [Some(7), None, Some(7), None]);
}

#[test]
fn a_rejection_fails_those_that_wait_and_no_sibling() {
    let mut graph =
        Graph::new(&[("A", "BC", ""), ("B", "", "await 0; throw 7;"), ("C", "", FOR_EVER)]);
    assert!(graph.import("A") == PromiseState::Rejected);
    assert_eq!(graph.statuses(), [Evaluated, Evaluated, EvaluatingAsync]);
    assert_eq!(graph.errors(), [Some(7), Some(7), None]);
}

#[test]
fn a_budget_that_ends_fails_its_modules_and_the_imports_that_wait_for_them() {
    let mut graph =
        Graph::new(&[("A", "B", ""), ("B", "", FOR_EVER), ("C", "D", ""), ("D", "", "for (;;);")]);
    let budget = Budget::new(1, f64::INFINITY, f64::INFINITY);
    graph.import_on(budget.clone(), "B");
    let waiting = graph.import_on(Budget::unlimited(), "A");
    budget.end(Limit::Cancelled);
    graph.run();
    assert!(graph.state(waiting) == PromiseState::Rejected);
    graph.import_on(Budget::new(2, f64::INFINITY, 10_000.0), "C");
    assert_eq!(graph.column(|_, record| record.evaluation_error.is_some()), [true; 4]);
}

#[test]
fn a_record_that_nothing_names_is_collected() {
    let mut graph = Graph::new(&[("A", "", "await 0;")]);
    graph.import("A");
    let height = graph.cx.roots.len();
    graph.start(Budget::unlimited(), |cx| ModuleEntry::Text {
        source: cx.new_string("import 'A'; export const read = () => read;"),
        name: "B".into(),
        url: None,
    });
    graph.cx.collect_garbage(false);
    assert_eq!(graph.modules().len(), 2);
    graph.cx.roots.truncate(height);
    graph.cx.collect_garbage(false);
    assert_eq!(graph.modules().len(), 1);
}

#[test]
fn random_graphs_keep_the_invariants_and_repeat_their_outcomes() {
    const NAMES: [&str; 7] = ["A", "B", "C", "D", "E", "F", "G"];
    const BODIES: [&str; 7] = [
        "await 0;",
        "await 0; await 0;",
        "await 0;",
        FOR_EVER,
        "throw 1;",
        "await 0; throw 2;",
        "import { absent } from 'A';",
    ];
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    for _ in 0..300 {
        let mut graph = Graph::new(&[]);
        for name in NAMES {
            let imports: String = (0..below(3)).map(|_| NAMES[below(7)]).collect();
            graph.add(name, &imports, BODIES.get(below(16)).unwrap_or(&""));
        }
        let promises = NAMES.map(|name| graph.import_on(Budget::unlimited(), name));
        for (name, promise) in NAMES.into_iter().zip(promises) {
            assert!(graph.import(name) == graph.state(promise), "{:?}", graph.host.sources);
        }
        assert_eq!(graph.host.requests.borrow().len(), NAMES.len());
    }
}
