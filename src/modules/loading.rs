//! LoadRequestedModules: finds, asks for and parses every module of a graph.
//!
//! Each arrival is parsed in a job of its own, so that a slice can end between modules.

use super::import::Import;
use super::map::{Entry, ModuleType};
use super::record::{Module, ModuleStatus};
use crate::heap::{ObjectId, Units, Value};
use crate::runtime::{Completion, Context, ErrorKind};
use crate::syntax::module_entries::ModuleRequest;
use std::rc::Rc;

const MAX_SPECIFIER_LENGTH: usize = 1 << 20;

/// <https://tc39.es/ecma262/#sec-ContinueModuleLoading>
fn continue_module_loading(
    cx: &mut Context,
    [import, referrer]: [Value; 2],
    entry: Completion<Value>,
) -> Completion<Value> {
    let (entry, import) =
        (entry?.as_int().unwrap_or(0).cast_unsigned(), cx.require_object(import)?);
    if cx.import_state(import).is_loading {
        let loaded = cx
            .parsed_module(entry, referrer)
            .and_then(|module| cx.inner_module_loading(import, module));
        cx.reject_import_if_failed(import, loaded)?;
    }
    Ok(Value::UNDEFINED)
}

impl Context {
    pub(super) fn import_state(&mut self, import: ObjectId) -> &mut Import {
        self.bookkeeping(import)
    }

    /// ` (imported by …)`, if the referrer has a URL. A script's `owner` is its URL, as a string.
    pub(super) fn imported_by(&mut self, referrer: Value) -> String {
        let url = self.as_module(referrer).map(|module| self[module].url.clone());
        url.or_else(|| self.base_url(referrer))
            .map_or(String::new(), |url| format!(" (imported by {url})"))
    }

    fn base_url(&mut self, referrer: Value) -> Option<Rc<str>> {
        match self.as_module(referrer) {
            Some(module) => self[module].base_url.clone(),
            None => Some(self.text(referrer.as_string()?).ok()?.units().to_rust_string().into()),
        }
    }

    pub(super) fn resolve_specifier(
        &mut self,
        specifier: Units,
        referrer: Value,
    ) -> Completion<Rc<str>> {
        if specifier.len() > MAX_SPECIFIER_LENGTH {
            return Err(self.range_error("The module specifier is too long"));
        }
        self.charge(16 + specifier.len() / 8)?;
        let (specifier, base_url) = (specifier.to_rust_string(), self.base_url(referrer));
        match self.host.resolve_module_specifier(&specifier, base_url.as_deref()) {
            Ok(url) => Ok(url.into()),
            Err(cause) => {
                let message =
                    format!("Cannot resolve '{specifier}'{}: {cause}", self.imported_by(referrer));
                Err(self.type_error(&message))
            }
        }
    }

    /// What one import attribute says of the module's type. An unknown key is an error of this kind.
    pub(super) fn attribute_type(
        &mut self,
        key: Units,
        value: Units,
        kind: ErrorKind,
    ) -> Completion<ModuleType> {
        let (kind, template, subject) = match (key.equals_ascii("type"), value.equals_ascii("json"))
        {
            (true, true) => return Ok(ModuleType::Json),
            (true, false) => (ErrorKind::Type, "{} is not a supported module type", value),
            (false, _) => (kind, "{} is not a supported import attribute", key),
        };
        let subject = self.string_from_units(subject)?;
        Err(self.error_about(kind, template, &[subject.into()]))
    }

    fn resolve_request(
        &mut self,
        module: Module,
        script: &crate::bytecode::Script,
        request: &ModuleRequest,
    ) -> Completion<u32> {
        let units = |name| Units::Utf16(&script.ast.names[name]);
        let mut module_type = ModuleType::JavaScript;
        for &(key, value) in &request.attributes {
            module_type = self.attribute_type(units(key), units(value), ErrorKind::Syntax)?;
        }
        let url = self.resolve_specifier(units(request.specifier), module.into())?;
        self.entry_for(url, module_type)
    }

    /// Goes on with the graph of `import` once this entry has been answered.
    pub(super) fn load_entry(&mut self, import: ObjectId, entry: u32, referrer: Value) {
        let job = self
            .new_job(continue_module_loading, [import.into(), referrer], entry.into())
            .of_kind(crate::runtime::JobKind::Module);
        self.when_answered(entry, job);
    }

    /// The module of an entry that has been answered.
    fn parsed_module(&mut self, entry: u32, referrer: Value) -> Completion<Module> {
        let (url, module_type) = self.entry_key(entry);
        let source = match self.entry(entry) {
            &mut Entry::Parsed(module) => return Ok(module),
            &mut Entry::Invalid(error) => return Err(self.throw(error)),
            Entry::Arrived(source) => source.clone(),
            Entry::Unavailable(cause) => {
                let cause = cause.clone();
                let message = format!("Cannot load {url}{}: {cause}", self.imported_by(referrer));
                return Err(self.type_error(&message));
            }
            Entry::Unrequested | Entry::Requested(_) => unreachable!(),
        };
        let text = self.string_from_text(source.text.clone());
        let parsed = match module_type {
            ModuleType::Json => self.parse_json_module(text, url),
            ModuleType::JavaScript => {
                let base_url = source.final_url.clone().unwrap_or_else(|| url.clone());
                self.parse_source_text_module(text, url, Some(base_url))
            }
        };
        let parsed = self.attempt(parsed)?;
        *self.entry(entry) = parsed.map_or_else(Entry::Invalid, Entry::Parsed);
        parsed.map_err(|error| self.throw(error))
    }

    /// <https://tc39.es/ecma262/#sec-InnerModuleLoading>; the first module that it is given is the graph's root.
    pub(super) fn inner_module_loading(
        &mut self,
        import: ObjectId,
        module: Module,
    ) -> Completion<()> {
        self.import_state(import).root.get_or_insert(module);
        let mut reached = vec![module];
        while let Some(module) = reached.pop() {
            self.charge(1)?;
            let script =
                self[module].script.clone().filter(|_| self[module].status == ModuleStatus::New);
            if let Some(script) = script.filter(|_| self.import_state(import).visit(module)) {
                for (position, request) in script.ast.module.requests.iter().enumerate() {
                    if self[module].requested.len() == position {
                        let entry = self.resolve_request(module, &script, request)?;
                        self[module].requested.push(entry);
                    }
                    self.charge(1)?;
                    self.import_state(import).pending_modules_count += 1;
                    let entry = self[module].requested[position];
                    match *self.entry(entry) {
                        Entry::Parsed(required) => reached.push(required),
                        _ => self.load_entry(import, entry, module.into()),
                    }
                }
            }
            self.import_state(import).pending_modules_count -= 1;
        }
        if self.import_state(import).pending_modules_count == 0 {
            self.finish_graph_loading(import);
        }
        Ok(())
    }

    fn finish_graph_loading(&mut self, import: ObjectId) {
        self.import_state(import).is_loading = false;
        for module in std::mem::take(&mut self.import_state(import).visited) {
            if self[module].status == ModuleStatus::New {
                let loaded = self[module].requested.clone().into_iter().filter_map(|entry| {
                    match *self.entry(entry) {
                        Entry::Parsed(required) => Some(required),
                        _ => None,
                    }
                });
                self[module].loaded_modules = loaded.collect();
                self.set_module_status(module, ModuleStatus::Unlinked);
            }
        }
        self.enqueue_link_and_evaluate(import);
    }
}
