//! The ways into a module graph, `import()` and the host's own; and `import.meta`.

use super::evaluation::evaluate;
use super::linking::link;
use super::loading::{
    attribute_type, import_state, inner_module_loading, load_entry, resolve_specifier,
};
use super::map::{Entry, ModuleType, entry_for, entry_state, module_map};
use super::namespace::get_module_namespace;
use super::record::{Module, ModuleStatus, as_module, parse_source_text_module};
use crate::heap::{Attributes, InternalSlots, JsString, ObjectId, Value, names, trace_fields};
use crate::runtime::{Completion, Context, ErrorKind, NativeFunction};
use hashbrown::HashSet;
use std::rc::Rc;

/// What the host asks to import.
pub(crate) enum ModuleEntry {
    /// Resolved against `base_url`, or else the host's default.
    Specifier { specifier: JsString, base_url: Option<JsString> },
    /// Stack traces show the name. The URL is the base of its imports, and imports of it find this
    /// module unless it already means another.
    Text { source: JsString, name: Rc<str>, url: Option<Rc<str>> },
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
    if let Err(failure) = link(cx, module) {
        reject_import_if_failed(cx, import, Err(failure))?;
        return Ok(Value::UNDEFINED);
    }
    let reaction = cx.new_job(settle_import, state, Value::UNDEFINED);
    evaluate(cx, module, reaction)
}

fn settle_import(
    cx: &mut Context,
    [import, module]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let outcome = cx.attempt(outcome)?;
    let (import, module) = (cx.require_object(import)?, Module(cx.require_object(module)?));
    let Import { promise, is_dynamic, .. } = *import_state(cx, import);
    match outcome {
        Err(error) => cx.reject_promise(promise, error)?,
        Ok(_) => {
            let namespace = get_module_namespace(cx, module)?.into();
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
    let url = resolve_specifier(cx, specifier.units(), module)?;
    Ok(cx.new_string(&url).into())
});

/// Loads, links and evaluates a module in the current realm, in jobs on the current budget. The
/// promise is fulfilled with its namespace. Only a termination makes this fail.
pub(crate) fn import_module(cx: &mut Context, entry: ModuleEntry) -> Completion<ObjectId> {
    let import = new_import(cx, false);
    let started = match entry {
        ModuleEntry::Specifier { specifier, base_url } => {
            load_specifier(cx, import, specifier, ModuleType::JavaScript, base_url.into())
        }
        ModuleEntry::Text { source, name, url } => load_text(cx, import, source, name, url),
    };
    reject_import_if_failed(cx, import, started)
}

/// <https://tc39.es/ecma262/#sec-evaluate-import-call>
///
/// `referrer` is a script's `owner`: a Module Record, a Script's URL as a string, or `undefined`.
pub(crate) fn evaluate_import_call(
    cx: &mut Context,
    referrer: Value,
    specifier: Value,
    options: Value,
) -> Completion<ObjectId> {
    let import = new_import(cx, true);
    let promise = import_state(cx, import).promise;
    cx.note_promise_origin(promise);
    let started = cx.to_string(specifier).and_then(|specifier| {
        let module_type = requested_type(cx, options)?;
        load_specifier(cx, import, specifier, module_type, referrer)
    });
    reject_import_if_failed(cx, import, started)
}

/// The value of `import.meta` in the module that is this `owner`.
pub(crate) fn import_meta(cx: &mut Context, owner: Value) -> Completion<Value> {
    let Some(module) = as_module(cx, owner) else {
        return Err(cx.error(ErrorKind::Syntax, "Cannot use 'import.meta' outside a module"));
    };
    if cx[module].import_meta.is_none() {
        let meta = cx.new_object(None);
        let url = cx[module].base_url.clone().unwrap_or_else(|| cx[module].url.clone());
        let url = cx.new_string(&url);
        let resolve = cx.new_native_closure(&IMPORT_META_RESOLVE, [owner, Value::UNDEFINED]);
        cx.heap.add_property(meta, names::URL, url.into(), Attributes::DEFAULT);
        cx.heap.add_property(meta, names::RESOLVE, resolve.into(), Attributes::DEFAULT);
        cx[module].import_meta = Some(meta);
    }
    Ok(cx.root(cx[module].import_meta.into()))
}

/// LoadRequestedModules begins with this state, and goes on in [`inner_module_loading`].
/// <https://tc39.es/ecma262/#sec-LoadRequestedModules>
fn new_import(cx: &mut Context, is_dynamic: bool) -> ObjectId {
    let state = Import {
        promise: cx.new_promise(None),
        is_dynamic,
        root: None,
        is_loading: true,
        pending_modules_count: 1,
        visited: Vec::new(),
        is_visited: HashSet::new(),
    };
    cx.new_with_slots(None, state)
}

/// Reads the second argument of `import()`. Every attribute is read before any is refused.
fn requested_type(cx: &mut Context, options: Value) -> Completion<ModuleType> {
    let mut module_type = ModuleType::JavaScript;
    if options.is_undefined() {
        return Ok(module_type);
    }
    let options = cx.require_object(options)?;
    let attributes = cx.get(options, names::WITH)?;
    if attributes.is_undefined() {
        return Ok(module_type);
    }
    let (attributes, pairs) = (cx.require_object(attributes)?, cx.new_list());
    cx.for_each_own_key(attributes, &mut |cx, key| {
        if !key.is_symbol()
            && let Some(value) = cx.get_enumerable_own(attributes, key)?
        {
            let key = cx.key_to_value(key);
            cx.append(pairs, key)?;
            cx.append(pairs, value)?;
        }
        Ok(())
    })?;
    for position in (0..cx.items(pairs).len()).step_by(2) {
        let (key, value) = (cx.items(pairs)[position], cx.items(pairs)[position + 1]);
        if !value.is_string() {
            return Err(cx.type_error_about("The import attribute {} must be a string", key));
        }
        let (key, value) = (cx.to_text(key)?, cx.to_text(value)?);
        module_type = attribute_type(cx, key.units(), value.units(), ErrorKind::Type)?;
    }
    Ok(module_type)
}

fn load_specifier(
    cx: &mut Context,
    import: ObjectId,
    specifier: JsString,
    module_type: ModuleType,
    referrer: Value,
) -> Completion<()> {
    let specifier = cx.text(specifier)?;
    let url = resolve_specifier(cx, specifier.units(), referrer)?;
    let entry = entry_for(cx, url, module_type)?;
    load_entry(cx, import, entry, referrer);
    Ok(())
}

fn load_text(
    cx: &mut Context,
    import: ObjectId,
    source: JsString,
    name: Rc<str>,
    url: Option<Rc<str>>,
) -> Completion<()> {
    let module = parse_source_text_module(cx, source, name.clone(), name, url.clone())?;
    if let Some(url) = url {
        let entry = entry_for(cx, url, ModuleType::JavaScript)?;
        if is_vacant(cx, entry) {
            *entry_state(cx, entry) = Entry::Parsed(module);
        }
    }
    inner_module_loading(cx, import, module)
}

/// Whether the host's text may take this entry. A module that failed to load or link gives way, so
/// that a cycle leads back to the second attempt; but not while an import may be counting on it.
fn is_vacant(cx: &mut Context, entry: u32) -> bool {
    match *entry_state(cx, entry) {
        Entry::Unrequested | Entry::Unavailable(_) => true,
        Entry::Parsed(module) => {
            matches!(cx[module].status, ModuleStatus::New | ModuleStatus::Unlinked)
                && !may_be_importing(cx)
        }
        _ => false,
    }
}

/// An import that has not reached its evaluation has a job, in the queue or waiting for the host.
fn may_be_importing(cx: &mut Context) -> bool {
    let entries = module_map(cx).entries.len();
    cx.meter.owe(entries);
    !cx.queued_jobs().is_empty()
        || module_map(cx).entries.values().any(|entry| matches!(entry, Entry::Requested(_)))
}

/// Gives the import's promise.
pub(super) fn reject_import_if_failed(
    cx: &mut Context,
    import: ObjectId,
    step: Completion<()>,
) -> Completion<ObjectId> {
    let promise = import_state(cx, import).promise;
    if let Err(error) = cx.attempt(step)? {
        import_state(cx, import).is_loading = false;
        cx.reject_promise(promise, error)?;
    }
    Ok(promise)
}

pub(super) fn enqueue_link_and_evaluate(cx: &mut Context, import: ObjectId) {
    let state = [import.into(), import_state(cx, import).root.into()];
    cx.enqueue_job(
        cx.new_job(link_and_evaluate, state, Value::UNDEFINED)
            .of_kind(crate::runtime::JobKind::Module),
    );
}
