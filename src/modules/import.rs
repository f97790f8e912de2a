//! The ways into a module graph, `import()` and the host's own; and `import.meta`.

use super::map::{Entry, ModuleType};
use super::record::Module;
use crate::heap::{Attributes, InternalSlots, JsString, ObjectId, Value, names, trace_fields};
use crate::runtime::{Completion, Context, ErrorKind, NativeFunction};
use hashbrown::HashSet;
use std::rc::Rc;

/// What the host asks to import.
pub(crate) enum ModuleEntry {
    /// Resolved against `base_url`, or else the host's default.
    Specifier { specifier: JsString, base_url: Option<JsString> },
    /// With `is_url`, the name is the base of its imports, and imports of it find this module
    /// unless the URL already means another.
    Text { source: JsString, name: Rc<str>, is_url: bool },
}

/// One import from start to end: a GraphLoadingState Record, and the promise of the namespace.
pub(super) struct Import {
    promise: ObjectId,
    /// `import()` resolves its promise, and so calls an export named `then`. The host's does not.
    is_dynamic: bool,
    pub root: Option<Module>,
    pub is_loading: bool,
    pub pending_modules_count: u32,
    pub visited: Vec<Module>,
    is_visited: HashSet<u32>,
}

trace_fields! {
    Import { promise, root, visited }
    no_cells { is_dynamic, is_loading, pending_modules_count, is_visited }
}
impl InternalSlots for Import {}

impl Import {
    /// Says whether this is the first visit.
    pub fn visit(&mut self, module: Module) -> bool {
        let is_new = self.is_visited.insert(module.0.bits());
        if is_new {
            self.visited.push(module);
        }
        is_new
    }
}

/// <https://tc39.es/ecma262/#sec-ContinueDynamicImport>
fn link_and_evaluate(
    cx: &mut Context,
    state: [Value; 2],
    _: Completion<Value>,
) -> Completion<Value> {
    let (import, module) = (cx.require_object(state[0])?, Module(cx.require_object(state[1])?));
    if let Err(failure) = cx.link(module) {
        cx.reject_import_if_failed(import, Err(failure))?;
        return Ok(Value::UNDEFINED);
    }
    let reaction = cx.new_job(settle_import, state, Value::UNDEFINED);
    cx.evaluate_module(module, reaction)
}

fn settle_import(
    cx: &mut Context,
    [import, module]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let outcome = cx.attempt(outcome)?;
    let (import, module) = (cx.require_object(import)?, Module(cx.require_object(module)?));
    let Import { promise, is_dynamic, .. } = *cx.import_state(import);
    match outcome {
        Err(error) => cx.reject_promise(promise, error)?,
        Ok(_) => {
            let namespace = cx.get_module_namespace(module)?.into();
            if is_dynamic {
                cx.resolve_promise(promise, namespace)?
            } else {
                cx.fulfill_promise(promise, namespace)?
            }
        }
    }
    Ok(Value::UNDEFINED)
}

static IMPORT_META_RESOLVE: NativeFunction = NativeFunction::new("resolve", 1, |cx, call| {
    let ([module, _], specifier) = (cx.captures(call.callee), cx.to_text(call.arg(0))?);
    let url = cx.resolve_specifier(specifier.units(), module)?;
    Ok(cx.new_string(&url).into())
});

impl Context {
    /// Loads, links and evaluates a module in the current realm, in jobs on the current budget. The
    /// promise is fulfilled with its namespace. Only a termination makes this fail.
    pub fn import_module(&mut self, entry: ModuleEntry) -> Completion<ObjectId> {
        let import = self.new_import(false);
        let started = match entry {
            ModuleEntry::Specifier { specifier, base_url } => {
                self.load_specifier(import, specifier, ModuleType::JavaScript, base_url.into())
            }
            ModuleEntry::Text { source, name, is_url } => {
                self.load_text(import, source, name, is_url)
            }
        };
        self.reject_import_if_failed(import, started)
    }

    /// <https://tc39.es/ecma262/#sec-evaluate-import-call>
    ///
    /// `referrer` is a script's `owner`: a Module Record, a Script's URL as a string, or `undefined`.
    pub fn evaluate_import_call(
        &mut self,
        referrer: Value,
        specifier: Value,
        options: Value,
    ) -> Completion<ObjectId> {
        let import = self.new_import(true);
        let started = self.to_string(specifier).and_then(|specifier| {
            let module_type = self.requested_type(options)?;
            self.load_specifier(import, specifier, module_type, referrer)
        });
        self.reject_import_if_failed(import, started)
    }

    /// The value of `import.meta` in the module that is this `owner`.
    pub fn import_meta(&mut self, owner: Value) -> Completion<Value> {
        let Some(module) = self.as_module(owner) else {
            return Err(self.error(ErrorKind::Syntax, "Cannot use 'import.meta' outside a module"));
        };
        if self[module].import_meta.is_none() {
            let meta = self.new_object(None);
            let url = self[module].base_url.clone().unwrap_or_else(|| self[module].url.clone());
            let url = self.new_string(&url);
            let resolve = self.new_native_closure(&IMPORT_META_RESOLVE, [owner, Value::UNDEFINED]);
            self.heap.add_property(meta, names::URL, url.into(), Attributes::DEFAULT);
            self.heap.add_property(meta, names::RESOLVE, resolve.into(), Attributes::DEFAULT);
            self[module].import_meta = Some(meta);
        }
        Ok(self[module].import_meta.into())
    }

    fn new_import(&mut self, is_dynamic: bool) -> ObjectId {
        let state = Import {
            promise: self.new_promise(None),
            is_dynamic,
            root: None,
            is_loading: true,
            pending_modules_count: 1,
            visited: Vec::new(),
            is_visited: HashSet::new(),
        };
        self.new_with_slots(None, state)
    }

    /// Reads the second argument of `import()`. Every attribute is read before any is refused.
    fn requested_type(&mut self, options: Value) -> Completion<ModuleType> {
        let mut module_type = ModuleType::JavaScript;
        if options.is_undefined() {
            return Ok(module_type);
        }
        let options = self.require_object(options)?;
        let attributes = self.get(options, names::WITH)?;
        if attributes.is_undefined() {
            return Ok(module_type);
        }
        let (attributes, pairs) = (self.require_object(attributes)?, self.new_list());
        self.for_each_own_key(attributes, &mut |cx, key| {
            if !key.is_symbol()
                && let Some(value) = cx.get_enumerable_own(attributes, key)?
            {
                let key = cx.key_to_value(key);
                cx.append(pairs, key)?;
                cx.append(pairs, value)?;
            }
            Ok(())
        })?;
        for position in (0..self.items(pairs).len()).step_by(2) {
            let (key, value) = (self.items(pairs)[position], self.items(pairs)[position + 1]);
            if !value.is_string() {
                return Err(self.type_error_about("The import attribute {} must be a string", key));
            }
            let (key, value) = (self.to_text(key)?, self.to_text(value)?);
            module_type = self.attribute_type(key.units(), value.units(), ErrorKind::Type)?;
        }
        Ok(module_type)
    }

    fn load_specifier(
        &mut self,
        import: ObjectId,
        specifier: JsString,
        module_type: ModuleType,
        referrer: Value,
    ) -> Completion<()> {
        let specifier = self.text(specifier)?;
        let url = self.resolve_specifier(specifier.units(), referrer)?;
        let entry = self.entry_for(url, module_type)?;
        self.load_entry(import, entry, referrer);
        Ok(())
    }

    fn load_text(
        &mut self,
        import: ObjectId,
        source: JsString,
        name: Rc<str>,
        is_url: bool,
    ) -> Completion<()> {
        let module =
            self.parse_source_text_module(source, name.clone(), is_url.then(|| name.clone()))?;
        if is_url {
            let entry = self.entry_for(name, ModuleType::JavaScript)?;
            if let state @ Entry::Unrequested = self.entry(entry) {
                *state = Entry::Parsed(module);
            }
        }
        self.inner_module_loading(import, module)
    }

    /// Gives the import's promise.
    pub(super) fn reject_import_if_failed(
        &mut self,
        import: ObjectId,
        step: Completion<()>,
    ) -> Completion<ObjectId> {
        let promise = self.import_state(import).promise;
        if let Err(error) = self.attempt(step)? {
            self.import_state(import).is_loading = false;
            self.reject_promise(promise, error)?;
        }
        Ok(promise)
    }

    pub(super) fn enqueue_link_and_evaluate(&mut self, import: ObjectId) {
        let state = [import.into(), self.import_state(import).root.into()];
        self.enqueue_job(
            self.new_job(link_and_evaluate, state, Value::UNDEFINED)
                .of_kind(crate::runtime::JobKind::Module),
        );
    }
}
