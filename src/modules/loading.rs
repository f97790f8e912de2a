//! LoadRequestedModules: finds, asks for and parses every module of a graph.
//!
//! Each arrival is parsed in a job of its own, so that a slice can end between modules.

use super::import::{Import, enqueue_link_and_evaluate, reject_import_if_failed};
use super::map::{Entry, ModuleType, entry_for, entry_key, entry_state, module_map, when_answered};
use super::record::{
    Module, ModuleStatus, as_module, bookkeeping, parse_json_module, parse_source_text_module,
    set_module_status,
};
use crate::heap::{ObjectId, Units, Value};
use crate::runtime::{Completion, Context, ErrorKind, Throw};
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
    if !import_state(cx, import).is_loading {
        return Ok(Value::UNDEFINED);
    }
    if matches!(entry_state(cx, entry), Entry::Unrequested | Entry::Requested(_)) {
        // The load failed, and another import has asked again since.
        load_entry(cx, import, entry, referrer);
    } else {
        let loaded = parsed_module(cx, entry, referrer)
            .map_err(|throw| blame_request(cx, throw, referrer, entry))
            .and_then(|module| inner_module_loading(cx, import, module));
        reject_import_if_failed(cx, import, loaded)?;
    }
    Ok(Value::UNDEFINED)
}

pub(super) fn import_state(cx: &mut Context, import: ObjectId) -> &mut Import {
    bookkeeping(cx, import)
}

/// ` (imported by …)`, if the referrer has a URL. A script's `owner` is its URL, as a string.
pub(super) fn imported_by(cx: &mut Context, referrer: Value) -> String {
    let url = as_module(cx, referrer).map(|module| cx[module].url.clone());
    url.or_else(|| base_url(cx, referrer))
        .map_or(String::new(), |url| format!(" (imported by {url})"))
}

fn base_url(cx: &mut Context, referrer: Value) -> Option<Rc<str>> {
    match as_module(cx, referrer) {
        Some(module) => cx[module].base_url.clone(),
        None => Some(cx.text(referrer.as_string()?).ok()?.units().to_rust_string().into()),
    }
}

pub(super) fn resolve_specifier(
    cx: &mut Context,
    specifier: Units,
    referrer: Value,
) -> Completion<Rc<str>> {
    if specifier.len() > MAX_SPECIFIER_LENGTH {
        return Err(cx.range_error("The module specifier is too long"));
    }
    cx.charge(16 + specifier.len() / 8)?;
    let (specifier, base_url) = (specifier.to_rust_string(), base_url(cx, referrer));
    match cx.host.resolve_module_specifier(&specifier, base_url.as_deref()) {
        Ok(url) => Ok(url.into()),
        Err(cause) => {
            let message =
                format!("Cannot resolve '{specifier}'{}: {cause}", imported_by(cx, referrer));
            Err(cx.type_error(&message))
        }
    }
}

/// One turn of AllImportAttributesSupported, where HostGetSupportedImportAttributes lists only
/// `type`: what an attribute says of the module's type. An unknown key is an error of this kind.
/// <https://tc39.es/ecma262/#sec-AllImportAttributesSupported>
pub(super) fn attribute_type(
    cx: &mut Context,
    key: Units,
    value: Units,
    kind: ErrorKind,
) -> Completion<ModuleType> {
    let (kind, template, subject) = match (key.equals_ascii("type"), value.equals_ascii("json")) {
        (true, true) => return Ok(ModuleType::Json),
        (true, false) => (ErrorKind::Type, "{} is not a supported module type", value),
        (false, _) => (kind, "{} is not a supported import attribute", key),
    };
    let subject = cx.string_from_units(subject)?;
    Err(cx.error_about(kind, template, &[subject.into()]))
}

fn resolve_request(
    cx: &mut Context,
    module: Module,
    script: &crate::bytecode::Script,
    request: &ModuleRequest,
) -> Completion<u32> {
    let units = |name| Units::Utf16(&script.ast.names[name]);
    let mut module_type = ModuleType::JavaScript;
    for &(key, value) in &request.attributes {
        module_type = attribute_type(cx, units(key), units(value), ErrorKind::Syntax)?;
    }
    let url = resolve_specifier(cx, units(request.specifier), module.into())?;
    entry_for(cx, url, module_type)
}

/// An error in loading that has no place of its own is the fault of the declaration that asked.
fn blame_request(cx: &mut Context, throw: Throw, referrer: Value, entry: u32) -> Throw {
    if cx.as_unplaced_error(cx.pending_exception()).is_some()
        && let Some(module) = as_module(cx, referrer)
        && let Some(script) = cx[module].script.clone()
        && let Some(request) = cx[module].requested.iter().position(|&other| other == entry)
    {
        return cx.blame(throw, &script, script.ast.module.request_positions[request]);
    }
    throw
}

/// Goes on with the graph of `import` once this entry has been answered.
pub(super) fn load_entry(cx: &mut Context, import: ObjectId, entry: u32, referrer: Value) {
    let job = cx
        .new_job(continue_module_loading, [import.into(), referrer], entry.into())
        .of_kind(crate::runtime::JobKind::Module);
    when_answered(cx, entry, job);
}

/// The module of an entry that has been answered.
fn parsed_module(cx: &mut Context, entry: u32, referrer: Value) -> Completion<Module> {
    let (url, module_type) = entry_key(cx, entry);
    let source = match entry_state(cx, entry) {
        &mut Entry::Parsed(module) => return Ok(cx.root(module)),
        &mut Entry::Invalid(error) => return Err(cx.throw(error)),
        Entry::Arrived(source) => source.clone(),
        Entry::Unavailable(cause) => {
            let cause = cause.clone();
            let message = format!("Cannot load {url}{}: {cause}", imported_by(cx, referrer));
            return Err(cx.type_error(&message));
        }
        Entry::Unrequested | Entry::Requested(_) => unreachable!(),
    };
    let final_url = source.final_url.clone().unwrap_or_else(|| url.clone());
    let file = source.is_file.then(|| (final_url.clone(), module_type));
    let text = cx.string_from_text(source.text.clone());
    let parsed = match (file.as_ref().and_then(|file| module_map(cx).files.get(file)), module_type)
    {
        (Some(&Entry::Parsed(module)), _) => Ok(cx.root(module)),
        (Some(&Entry::Invalid(error)), _) => Err(cx.throw(error)),
        (_, ModuleType::Json) => parse_json_module(cx, text, url),
        (_, ModuleType::JavaScript) => {
            parse_source_text_module(cx, text, final_url.clone(), url, Some(final_url))
        }
    };
    let parsed = cx.attempt(parsed)?;
    if let Some(file) = file {
        module_map(cx).files.insert(file, parsed.map_or_else(Entry::Invalid, Entry::Parsed));
    }
    *entry_state(cx, entry) = parsed.map_or_else(Entry::Invalid, Entry::Parsed);
    parsed.map_err(|error| cx.throw(error))
}

/// <https://tc39.es/ecma262/#sec-InnerModuleLoading>; the first module that it is given is the graph's root.
pub(super) fn inner_module_loading(
    cx: &mut Context,
    import: ObjectId,
    module: Module,
) -> Completion<()> {
    import_state(cx, import).root.get_or_insert(module);
    let mut reached = vec![module];
    while let Some(module) = reached.pop() {
        cx.charge(1)?;
        let script = cx[module].script.clone().filter(|_| cx[module].status == ModuleStatus::New);
        if let Some(script) = script.filter(|_| import_state(cx, import).visit(module)) {
            for (position, request) in script.ast.module.requests.iter().enumerate() {
                if cx[module].requested.len() == position {
                    let entry = resolve_request(cx, module, &script, request).map_err(|throw| {
                        cx.blame(throw, &script, script.ast.module.request_positions[position])
                    })?;
                    cx[module].requested.push(entry);
                }
                cx.charge(1)?;
                import_state(cx, import).pending_modules_count += 1;
                let entry = cx[module].requested[position];
                match *entry_state(cx, entry) {
                    Entry::Parsed(required) => reached.push(required),
                    _ => load_entry(cx, import, entry, module.into()),
                }
            }
        }
        import_state(cx, import).pending_modules_count -= 1;
    }
    if import_state(cx, import).pending_modules_count == 0 {
        finish_graph_loading(cx, import);
    }
    Ok(())
}

fn finish_graph_loading(cx: &mut Context, import: ObjectId) {
    import_state(cx, import).is_loading = false;
    for module in import_state(cx, import).visited.clone() {
        if cx[module].status == ModuleStatus::New {
            let loaded = cx[module].requested.clone().into_iter().filter_map(|entry| {
                match *entry_state(cx, entry) {
                    Entry::Parsed(required) => Some(required),
                    _ => None,
                }
            });
            cx[module].loaded_modules = loaded.collect();
            set_module_status(cx, module, ModuleStatus::Unlinked);
        }
    }
    enqueue_link_and_evaluate(cx, import);
}
