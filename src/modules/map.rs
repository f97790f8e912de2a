//! A realm's module map, which asks the host for a URL until it has its text, and hands each answer
//! to all who wait.

use super::record::{Module, bookkeeping};
use crate::heap::{InternalSlots, Liveness, Text, Trace, Tracer, Value};
use crate::runtime::{Completion, Context, Job, RealmId};
use indexmap::IndexMap;
use std::rc::Rc;

/// The most URLs that one realm may name.
const MAX_MODULES: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum ModuleType {
    JavaScript,
    Json,
}

pub(crate) struct ModuleSource {
    pub text: Text,
    /// Where the text came from, if a redirect made that differ from what was asked for.
    pub final_url: Option<Rc<str>>,
    /// The final URL is a file's real path, and all the URLs that lead to it are one module.
    pub is_file: bool,
}

/// Names one load that the host owes an answer to. The host keeps the realm alive until it has given one.
#[derive(Clone, Copy)]
pub(crate) struct LoadTicket {
    pub realm: RealmId,
    entry: u32,
}

crate::heap::trace_fields!(LoadTicket { realm } no_cells { entry });

pub(super) enum Entry {
    Unrequested,
    /// The jobs to enqueue once the host has answered.
    Requested(Vec<Job>),
    Arrived(Rc<ModuleSource>),
    /// With the host's reason, for those who were waiting. The next import asks again.
    Unavailable(Rc<str>),
    /// With what parsing threw.
    Invalid(Value),
    Parsed(Module),
}

type Entries = IndexMap<(Rc<str>, ModuleType), Entry, hashbrown::DefaultHashBuilder>;

#[derive(Default)]
pub(super) struct ModuleMap {
    /// None is ever removed, so a position names one for good.
    pub entries: Entries,
    /// What parsing each file has come to, by its real path.
    pub files: Entries,
    /// Every Source Text Module Record, held weakly: text that was given with no URL has no entry.
    pub records: Vec<Module>,
    /// \[\[ModuleAsyncEvaluationCount]]
    pub async_evaluation_count: u32,
}

impl Trace for ModuleMap {
    fn trace(&self, tracer: &mut Tracer) {
        let ModuleMap { entries, files, records: _, async_evaluation_count: _ } = self;
        tracer.holds_weakly();
        for entry in entries.values().chain(files.values()) {
            match entry {
                Entry::Requested(jobs) => jobs.trace(tracer),
                Entry::Invalid(error) => error.trace(tracer),
                Entry::Parsed(module) => module.trace(tracer),
                Entry::Unrequested | Entry::Arrived(_) | Entry::Unavailable(_) => {}
            }
        }
    }
}

impl InternalSlots for ModuleMap {
    fn clear_dead(&mut self, liveness: &Liveness) -> bool {
        self.records.retain(|&module| liveness.is_alive(module.into()));
        false
    }
}

pub(super) fn module_map(cx: &mut Context) -> &mut ModuleMap {
    let realm = cx.realm();
    let map =
        cx.heap[realm].module_map.unwrap_or_else(|| cx.new_with_slots(None, ModuleMap::default()));
    cx.heap[realm].module_map = Some(map);
    bookkeeping(cx, map)
}

/// The current realm's Cyclic Module Records, in the order in which they were parsed. They are
/// rooted, for the list that they come from is weak.
pub(crate) fn cyclic_modules(cx: &mut Context) -> Vec<Module> {
    let records = module_map(cx).records.clone();
    cx.roots.extend(records.iter().map(|&module| Value::from(module)));
    records
}

/// \[\[RequestedModules]] as URLs; one that has not been resolved is as it was written.
pub(crate) fn requested_urls(cx: &mut Context, module: Module) -> Vec<Rc<str>> {
    let Some(script) = cx[module].script.clone() else { return Vec::new() };
    let requests = script.ast.module.requests.iter().enumerate();
    let urls = requests.map(|(position, request)| match cx[module].requested.get(position) {
        Some(&entry) => match *entry_state(cx, entry) {
            Entry::Parsed(required) => cx[required].url.clone(),
            _ => entry_key(cx, entry).0,
        },
        None => script.ast.names.display(request.specifier).into(),
    });
    urls.collect()
}

/// The map's key does the work of ModuleRequestsEqual: a request comes down to its URL and its one
/// attribute.
/// <https://tc39.es/ecma262/#sec-ModuleRequestsEqual>
pub(super) fn entry_for(
    cx: &mut Context,
    url: Rc<str>,
    module_type: ModuleType,
) -> Completion<u32> {
    let entries = &mut module_map(cx).entries;
    let is_full = entries.len() >= MAX_MODULES;
    match entries.entry((url, module_type)) {
        indexmap::map::Entry::Vacant(_) if is_full => {
            Err(cx.range_error("Too many modules: a realm may import 100,000"))
        }
        entry => {
            let position = entry.index() as u32;
            entry.or_insert(Entry::Unrequested);
            Ok(position)
        }
    }
}

pub(super) fn entry_key(cx: &mut Context, entry: u32) -> (Rc<str>, ModuleType) {
    let found = module_map(cx).entries.get_index(entry as usize);
    found.map_or_else(|| unreachable!(), |(key, _)| key.clone())
}

pub(super) fn entry_state(cx: &mut Context, entry: u32) -> &mut Entry {
    &mut module_map(cx).entries[entry as usize]
}

/// Enqueues `job` once the host has answered for this entry.
pub(super) fn when_answered(cx: &mut Context, entry: u32, job: Job) {
    match entry_state(cx, entry) {
        Entry::Requested(jobs) => jobs.push(job),
        state @ (Entry::Unrequested | Entry::Unavailable(_)) => {
            *state = Entry::Requested(vec![job]);
            let (url, module_type) = entry_key(cx, entry);
            let ticket = LoadTicket { realm: cx.realm(), entry };
            cx.host.clone().load_imported_module(cx, ticket, &url, module_type);
        }
        _ => cx.enqueue_job(job),
    }
}

/// <https://tc39.es/ecma262/#sec-FinishLoadingImportedModule>; a failure is its cause, in a few words.
///
/// This only enqueues jobs, so the host may call it at any moment.
pub(crate) fn finish_loading_imported_module(
    cx: &mut Context,
    ticket: LoadTicket,
    answer: Result<ModuleSource, String>,
) {
    cx.in_realm(ticket.realm, |cx| {
        let entry = entry_state(cx, ticket.entry);
        let Entry::Requested(jobs) = entry else { return };
        let jobs = std::mem::take(jobs);
        *entry = match answer {
            Ok(source) => Entry::Arrived(Rc::new(source)),
            Err(cause) => Entry::Unavailable(cause.into()),
        };
        jobs.into_iter().for_each(|job| cx.enqueue_job(job));
    });
}

/// Withdraws the request if every call that waited for it has ended, and says whether it did.
pub(crate) fn withdraw_unwanted_load(cx: &mut Context, ticket: LoadTicket) -> bool {
    cx.in_realm(ticket.realm, |cx| {
        let entry = entry_state(cx, ticket.entry);
        let Entry::Requested(jobs) = entry else { return false };
        jobs.retain(|job| job.budget.ended().is_none());
        let is_unwanted = jobs.is_empty();
        if is_unwanted {
            *entry = Entry::Unrequested;
        }
        is_unwanted
    })
}
