//! The fields of Source Text and JSON Module Records, and how a record is made from text.

use super::exports::{Export, index_exports};
use super::map::module_map;
use crate::bytecode::{Place, Script};
use crate::heap::{
    EnvironmentId, InternalSlots, JsString, ObjectId, PropertyKey, Value, names, trace_fields,
};
use crate::runtime::{Budget, Completion, Context, ErrorKind, Job};
use crate::syntax::line_index::LineIndex;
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

#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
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
    /// What messages and views call it: the URL that was asked for, or the name that the host gave its text.
    pub url: Rc<str>,
    /// Its `import.meta.url`, which its imports are resolved against; `None` for the host's default.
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
        self.script.as_ref().map(|script| &*script.ast.module)
    }

    /// <https://tc39.es/ecma262/#sec-GetImportedModule>; a request is its position.
    pub(super) fn get_imported_module(&self, request: u32) -> Module {
        self.loaded_modules[request as usize]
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

pub(super) fn set_module_status(cx: &mut Context, module: Module, status: ModuleStatus) {
    cx[module].status = status;
    report_module_step(cx, module, status.name());
}

pub(super) fn lower_ancestor_index(cx: &mut Context, module: Module, required: Module) {
    if cx[required].dfs_ancestor_index < cx[module].dfs_ancestor_index {
        cx[module].dfs_ancestor_index = cx[required].dfs_ancestor_index;
        report_module_step(cx, module, "changed");
    }
}

/// Tells the debugger, if there is one.
pub(super) fn report_module_step(cx: &mut Context, module: Module, step: &str) {
    if let Some(debugger) = &mut cx.debugger {
        debugger.note_module_event();
        cx.host.clone().module_event(cx, module, step);
    }
}

pub(crate) fn as_module(cx: &Context, value: Value) -> Option<Module> {
    cx.slots::<ModuleRecord>(value).and(value.as_object().map(Module))
}

/// The slots of an object that this folder made for itself.
pub(super) fn bookkeeping<T: InternalSlots>(cx: &mut Context, object: impl Into<Value>) -> &mut T {
    cx.slots_mut(object).unwrap_or_else(|| unreachable!())
}

/// <https://tc39.es/ecma262/#sec-parsemodule>
///
/// The environment is made here, where a slice can end between modules, and not during Link.
pub(super) fn parse_source_text_module(
    cx: &mut Context,
    source: JsString,
    name_in_traces: Rc<str>,
    url: Rc<str>,
    base_url: Option<Rc<str>>,
) -> Completion<Module> {
    let script = cx.parse_module(source, name_in_traces)?;
    let record = ModuleRecord { url, base_url, script: Some(script.clone()), ..Default::default() };
    let module = Module(cx.new_with_slots(None, record));
    script.owner.set(module.into());
    let (body, environment) = cx.prepare_module(script.clone())?;
    (cx[module].body, cx[module].environment) = (Some(body), Some(environment));
    index_exports(cx, module, &script)?;
    module_map(cx).records.push(module);
    set_module_status(cx, module, ModuleStatus::New);
    Ok(module)
}

/// ParseJSONModule, <https://tc39.es/ecma262/#sec-parse-json-module>
pub(super) fn parse_json_module(
    cx: &mut Context,
    source: JsString,
    url: Rc<str>,
) -> Completion<Module> {
    let parsed = crate::builtins::json::parse_json(cx, source);
    let value = match cx.attempt(parsed)? {
        Ok(value) => value,
        Err(error) => return invalid_json(cx, error, source, url),
    };
    Ok(create_default_export_synthetic_module(cx, value, url))
}

/// Restates an error of `JSON.parse`, which ends with a position unless the text ran out, with the
/// module's URL and line.
#[cold]
fn invalid_json(
    cx: &mut Context,
    error: Value,
    source: JsString,
    url: Rc<str>,
) -> Completion<Module> {
    let message = error.as_object().and_then(|error| cx.peek_string(error, names::MESSAGE));
    let message = cx.excerpt(message.unwrap_or(JsString::EMPTY));
    let text = cx.text(source)?;
    let position = message.rsplit(' ').next().and_then(|word| word.parse().ok());
    let position = position.unwrap_or(u32::MAX).min(text.len() as u32);
    cx.reserve(position as usize * 2)?;
    let before = text.units().slice(0..position as usize).to_utf16();
    let (line, column) = LineIndex::new(&before).locate(position);
    let throw = cx.error(ErrorKind::Syntax, &[&url, " is not valid JSON: ", &message].concat());
    Err(cx.blame_place(throw, Place { url: url.clone(), line, column }, &url))
}

/// <https://tc39.es/ecma262/#sec-create-default-export-synthetic-module>
///
/// No guest can tell when such a module is evaluated, so it is from the start: its environment is
/// made with the value that SetSyntheticModuleExport would store, and EvaluateModuleSync has nothing
/// left to do.
fn create_default_export_synthetic_module(cx: &mut Context, value: Value, url: Rc<str>) -> Module {
    let environment = Some(new_value_environment(cx, value));
    let status = ModuleStatus::Evaluated;
    let record = ModuleRecord { url, environment, status, ..Default::default() };
    let module = Module(cx.new_with_slots(None, record));
    cx[module].exports.insert(names::DEFAULT, Export::local(module, 0));
    module
}

/// An environment whose one binding has this value.
pub(super) fn new_value_environment(cx: &mut Context, value: Value) -> EnvironmentId {
    let environment = cx.heap.new_environment(None, 1, 1);
    cx.heap[environment].set(0, value);
    cx.root(environment)
}
