//! A realm's module map, which asks the host for each URL once and hands the answer to all who wait.

use super::record::Module;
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
}

/// Names one load that the host owes an answer to. The host keeps the realm alive until it has given one.
#[derive(Clone, Copy)]
pub(crate) struct LoadTicket {
    pub realm: RealmId,
    entry: u32,
}

pub(super) enum Entry {
    Unrequested,
    /// The jobs to enqueue once the host has answered.
    Requested(Vec<Job>),
    Arrived(Rc<ModuleSource>),
    /// With the host's reason.
    Unavailable(Rc<str>),
    /// With what parsing threw.
    Invalid(Value),
    Parsed(Module),
}

#[derive(Default)]
pub(super) struct ModuleMap {
    pub entries: IndexMap<(Rc<str>, ModuleType), Entry, hashbrown::DefaultHashBuilder>,
    /// Every Source Text Module Record, held weakly: text that was given with no URL has no entry.
    pub records: Vec<Module>,
    /// \[\[ModuleAsyncEvaluationCount]]
    pub async_evaluation_count: u32,
}

impl Trace for ModuleMap {
    fn trace(&self, tracer: &mut Tracer) {
        let ModuleMap { entries, records: _, async_evaluation_count: _ } = self;
        tracer.holds_weakly();
        for entry in entries.values() {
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

impl Context {
    pub(super) fn module_map(&mut self) -> &mut ModuleMap {
        let realm = self.realm();
        let map = self.heap[realm]
            .module_map
            .unwrap_or_else(|| self.new_with_slots(None, ModuleMap::default()));
        self.heap[realm].module_map = Some(map);
        self.bookkeeping(map)
    }

    /// The current realm's Cyclic Module Records, in the order in which they were parsed.
    pub fn cyclic_modules(&mut self) -> Vec<Module> {
        self.module_map().records.clone()
    }

    /// \[\[RequestedModules]] as URLs; one that has not been resolved is as it was written.
    pub fn requested_urls(&mut self, module: Module) -> Vec<Rc<str>> {
        let Some(script) = self[module].script.clone() else { return Vec::new() };
        let requests = script.ast.module.requests.iter().enumerate();
        let urls = requests.map(|(position, request)| match self[module].requested.get(position) {
            Some(&entry) => self.entry_key(entry).0,
            None => script.ast.names.display(request.specifier).into(),
        });
        urls.collect()
    }

    pub(super) fn entry_for(&mut self, url: Rc<str>, module_type: ModuleType) -> Completion<u32> {
        let entries = &mut self.module_map().entries;
        let is_full = entries.len() >= MAX_MODULES;
        match entries.entry((url, module_type)) {
            indexmap::map::Entry::Vacant(_) if is_full => {
                Err(self.range_error("Too many modules: a realm may import 100,000"))
            }
            entry => {
                let position = entry.index() as u32;
                entry.or_insert(Entry::Unrequested);
                Ok(position)
            }
        }
    }

    pub(super) fn entry_key(&mut self, entry: u32) -> (Rc<str>, ModuleType) {
        let found = self.module_map().entries.get_index(entry as usize);
        found.map_or_else(|| unreachable!(), |(key, _)| key.clone())
    }

    pub(super) fn entry(&mut self, entry: u32) -> &mut Entry {
        &mut self.module_map().entries[entry as usize]
    }

    /// Enqueues `job` once the host has answered for this entry.
    pub(super) fn when_answered(&mut self, entry: u32, job: Job) {
        match self.entry(entry) {
            Entry::Requested(jobs) => jobs.push(job),
            state @ Entry::Unrequested => {
                *state = Entry::Requested(vec![job]);
                let (url, module_type) = self.entry_key(entry);
                let ticket = LoadTicket { realm: self.realm(), entry };
                self.host.clone().load_imported_module(self, ticket, &url, module_type);
            }
            _ => self.enqueue_job(job),
        }
    }

    /// <https://tc39.es/ecma262/#sec-FinishLoadingImportedModule>; a failure is its cause, in a few words.
    ///
    /// This only enqueues jobs, so the host may call it at any moment.
    pub fn finish_loading_imported_module(
        &mut self,
        ticket: LoadTicket,
        answer: Result<ModuleSource, String>,
    ) {
        self.in_realm(ticket.realm, |cx| {
            let entry = cx.entry(ticket.entry);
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
    pub fn withdraw_unwanted_load(&mut self, ticket: LoadTicket) -> bool {
        self.in_realm(ticket.realm, |cx| {
            let entry = cx.entry(ticket.entry);
            let is_unwanted =
                matches!(entry, Entry::Requested(jobs) if jobs.iter().all(|job| job.budget.ended().is_some()));
            if is_unwanted {
                *entry = Entry::Unrequested;
            }
            is_unwanted
        })
    }
}
