//! The fields of Source Text and JSON Module Records, and how a record is made from text.

use super::exports::Export;
use crate::bytecode::Script;
use crate::heap::{
    EnvironmentId, InternalSlots, JsString, ObjectId, PropertyKey, Value, names, trace_fields,
};
use crate::runtime::{Budget, Completion, Context, Job};
use crate::syntax::module_entries::ModuleEntries;
use hashbrown::HashMap;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// Names a Module Record: `cx[module]`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Module(pub ObjectId);

trace_fields!(Module(traced));

impl From<Module> for Value {
    fn from(module: Module) -> Value {
        module.0.into()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum ModuleStatus {
    #[default]
    New,
    Unlinked,
    Linking,
    Linked,
    Evaluating,
    EvaluatingAsync,
    Evaluated,
}

impl ModuleStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Unlinked => "unlinked",
            Self::Linking => "linking",
            Self::Linked => "linked",
            Self::Evaluating => "evaluating",
            Self::EvaluatingAsync => "evaluating-async",
            Self::Evaluated => "evaluated",
        }
    }
}

/// \[\[AsyncEvaluation]], with the order in which it became true.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum AsyncOrder {
    #[default]
    Unset,
    Rank(u32),
    Done,
}

impl AsyncOrder {
    pub fn rank(self) -> Option<u32> {
        if let AsyncOrder::Rank(rank) = self { Some(rank) } else { None }
    }
}

/// A JSON module has no script, and is evaluated from the start.
#[derive(Default)]
pub(crate) struct ModuleRecord {
    pub url: Rc<str>,
    /// What its imports are resolved against; `None` for the host's default.
    pub base_url: Option<Rc<str>>,
    pub script: Option<Rc<Script>>,
    pub(super) body: Option<ObjectId>,
    pub environment: Option<EnvironmentId>,
    pub namespace: Option<ObjectId>,
    pub(super) import_meta: Option<ObjectId>,
    /// Its own export entries, and what ResolveExport has found for any name.
    pub(super) exports: HashMap<PropertyKey, Export>,
    /// For each of \[\[RequestedModules]] that has been resolved, its place in the module map.
    pub(super) requested: Vec<u32>,
    /// \[\[LoadedModules]], in the order of the requests. Empty while the status is new.
    pub loaded_modules: Vec<Module>,
    pub status: ModuleStatus,
    pub evaluation_error: Option<Value>,
    pub dfs_index: Option<u32>,
    pub dfs_ancestor_index: Option<u32>,
    pub cycle_root: Option<Module>,
    pub async_evaluation_order: AsyncOrder,
    /// The reactions to \[\[TopLevelCapability]], each on the budget of the import that waits.
    pub(super) waiting_imports: Vec<Job>,
    pub async_parent_modules: Vec<Module>,
    pub pending_async_dependencies: Option<u32>,
    /// What a body with top-level await has returned.
    pub(super) body_promise: Option<ObjectId>,
    /// Who is evaluating it. If that budget ends first, the module fails.
    pub(super) budget: Option<Rc<Budget>>,
}

trace_fields! {
    ModuleRecord { script, body, environment, namespace, import_meta, exports, loaded_modules,
        evaluation_error, cycle_root, waiting_imports, async_parent_modules, body_promise }
    no_cells { url, base_url, requested, status, dfs_index, dfs_ancestor_index,
        async_evaluation_order, pending_async_dependencies, budget }
}

impl InternalSlots for ModuleRecord {}

impl ModuleRecord {
    pub fn entries(&self) -> Option<&ModuleEntries> {
        self.script.as_ref().map(|script| &script.ast.module)
    }

    pub fn has_top_level_await(&self) -> bool {
        self.entries().is_some_and(|entries| entries.has_top_level_await)
    }
}

impl Index<Module> for Context {
    type Output = ModuleRecord;

    #[inline(never)]
    fn index(&self, module: Module) -> &ModuleRecord {
        self.slots(module).unwrap_or_else(|| unreachable!())
    }
}

impl IndexMut<Module> for Context {
    #[inline(never)]
    fn index_mut(&mut self, module: Module) -> &mut ModuleRecord {
        self.slots_mut(module).unwrap_or_else(|| unreachable!())
    }
}

impl Context {
    pub(super) fn set_module_status(&mut self, module: Module, status: ModuleStatus) {
        self[module].status = status;
        self.report_module_step(module, status.name());
    }

    pub(super) fn lower_ancestor_index(&mut self, module: Module, required: Module) {
        if self[required].dfs_ancestor_index < self[module].dfs_ancestor_index {
            self[module].dfs_ancestor_index = self[required].dfs_ancestor_index;
            self.report_module_step(module, "changed");
        }
    }

    /// Tells the debugger, if there is one.
    pub(super) fn report_module_step(&mut self, module: Module, step: &str) {
        if let Some(debugger) = &mut self.debugger {
            debugger.note_module_event();
            self.host.clone().module_event(self, module, step);
        }
    }

    pub fn as_module(&self, value: Value) -> Option<Module> {
        self.slots::<ModuleRecord>(value).and(value.as_object().map(Module))
    }

    /// The slots of an object that this folder made for itself.
    pub(super) fn bookkeeping<T: InternalSlots>(&mut self, object: impl Into<Value>) -> &mut T {
        self.slots_mut(object).unwrap_or_else(|| unreachable!())
    }

    /// <https://tc39.es/ecma262/#sec-parsemodule>
    ///
    /// The environment is made here, where a slice can end between modules, and not during Link.
    pub(super) fn parse_source_text_module(
        &mut self,
        source: JsString,
        url: Rc<str>,
        base_url: Option<Rc<str>>,
    ) -> Completion<Module> {
        let script = self.parse_module(source, base_url.clone().unwrap_or_else(|| url.clone()))?;
        let record =
            ModuleRecord { url, base_url, script: Some(script.clone()), ..Default::default() };
        let module = Module(self.new_with_slots(None, record));
        script.owner.set(module.into());
        let (body, environment) = self.prepare_module(script.clone())?;
        (self[module].body, self[module].environment) = (Some(body), Some(environment));
        self.index_exports(module, &script)?;
        self.module_map().records.push(module);
        self.set_module_status(module, ModuleStatus::New);
        Ok(module)
    }

    /// <https://tc39.es/ecma262/#sec-parse-json-module>
    pub(super) fn parse_json_module(
        &mut self,
        source: JsString,
        url: Rc<str>,
    ) -> Completion<Module> {
        let parsed = crate::builtins::json::parse_json(self, source);
        let value = self.attempt(parsed)?.map_err(|error| {
            let message =
                error.as_object().and_then(|error| self.peek_string(error, names::MESSAGE));
            let message = self.excerpt(message.unwrap_or(JsString::EMPTY));
            self.error(
                crate::runtime::ErrorKind::Syntax,
                &format!("{url} is not valid JSON: {message}"),
            )
        })?;
        let environment = Some(self.new_value_environment(value));
        let status = ModuleStatus::Evaluated;
        let record = ModuleRecord { url, environment, status, ..Default::default() };
        let module = Module(self.new_with_slots(None, record));
        self[module].exports.insert(names::DEFAULT, Export::local(module, 0));
        Ok(module)
    }

    /// An environment whose one binding has this value.
    pub(super) fn new_value_environment(&mut self, value: Value) -> EnvironmentId {
        let environment = self.heap.new_environment(None, 1, 1);
        self.heap[environment].set(0, value);
        self.root(environment)
    }
}
