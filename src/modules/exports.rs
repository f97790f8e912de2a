//! ResolveExport and GetExportedNames.

use super::record::Module;
use crate::bytecode::Script;
use crate::heap::{PropertyKey, Trace, Tracer, Units, names, trace_fields};
use crate::runtime::{Completion, Context};
use crate::syntax::module_entries::ImportName;
use crate::syntax::names::Name;
use hashbrown::HashSet;
use indexmap::IndexMap;

/// A ResolvedBinding Record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Binding {
    pub module: Module,
    /// In the module's environment; `None` stands for its namespace.
    pub slot: Option<u32>,
}

trace_fields!(Binding { module } no_cells { slot });

#[derive(Clone, Copy)]
pub(super) enum Export {
    Resolved(Binding),
    /// An export of a requested module, or with no name its namespace.
    Indirect {
        request: u32,
        name: Option<PropertyKey>,
    },
}

impl Export {
    pub fn local(module: Module, slot: u32) -> Export {
        Export::Resolved(Binding { module, slot: Some(slot) })
    }
}

impl Trace for Export {
    fn trace(&self, tracer: &mut Tracer) {
        match self {
            Export::Resolved(binding) => binding.trace(tracer),
            Export::Indirect { name, request: _ } => name.trace(tracer),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Unresolved {
    Missing,
    Ambiguous,
}

pub(super) fn export_key(cx: &mut Context, script: &Script, name: Name) -> PropertyKey {
    cx.key_from_units(Units::Utf16(&script.ast.names[name]))
}

pub(super) fn index_exports(cx: &mut Context, module: Module, script: &Script) -> Completion<()> {
    cx.metered(&script.ast.module.local_exports).for_each(|cx, entry| {
        let key = export_key(cx, script, entry.export_name);
        let slot = script.module_slot(entry.local_name).unwrap_or_else(|| unreachable!());
        cx[module].exports.insert(key, Export::local(module, slot));
        Ok(())
    })?;
    cx.metered(&script.ast.module.indirect_exports).for_each(|cx, entry| {
        let key = export_key(cx, script, entry.export_name);
        let name = match entry.import_name {
            ImportName::Named(name) => Some(export_key(cx, script, name)),
            ImportName::Namespace => None,
        };
        cx[module].exports.insert(key, Export::Indirect { request: entry.request, name });
        Ok(())
    })
}

/// The modules that it names in `export * from`.
pub(super) fn star_modules(cx: &Context, module: Module) -> impl Iterator<Item = Module> {
    let record = &cx[module];
    let requests = record.entries().into_iter().flat_map(|entries| &entries.star_exports);
    requests.map(|&request| record.get_imported_module(request))
}

/// <https://tc39.es/ecma262/#sec-resolveexport>
///
/// The result depends only on which bindings can be reached from the pair of module and name.
/// So they are sought in any order, and a result is kept, which makes chains of re-exports linear.
pub(super) fn resolve_export(
    cx: &mut Context,
    module: Module,
    name: PropertyKey,
) -> Completion<Result<Binding, Unresolved>> {
    if let Some(&Export::Resolved(binding)) = cx[module].exports.get(&name) {
        return Ok(Ok(binding));
    }
    let (mut resolve_set, mut pending, mut resolution) =
        (HashSet::new(), vec![(module, name)], None);
    while let Some((module, name)) = pending.pop() {
        cx.charge(2)?;
        if !resolve_set.insert((module.0.bits(), name)) {
            continue;
        }
        let record = &cx[module];
        let binding = match record.exports.get(&name).copied() {
            Some(Export::Resolved(binding)) => binding,
            Some(Export::Indirect { request, name: None }) => {
                Binding { module: record.get_imported_module(request), slot: None }
            }
            Some(Export::Indirect { request, name: Some(name) }) => {
                pending.push((record.get_imported_module(request), name));
                continue;
            }
            None if name == names::DEFAULT => continue,
            None => {
                pending.extend(star_modules(cx, module).map(|other| (other, name)));
                continue;
            }
        };
        if *resolution.get_or_insert(binding) != binding {
            return Ok(Err(Unresolved::Ambiguous));
        }
    }
    if let Some(binding) = resolution {
        cx[module].exports.insert(name, Export::Resolved(binding));
    }
    Ok(resolution.ok_or(Unresolved::Missing))
}

/// <https://tc39.es/ecma262/#sec-getexportednames>, in no particular order.
///
/// With each name comes a module to resolve it from: the one that provides it, if only one
/// does, which spares a search of the whole graph for each name.
pub(super) fn get_exported_names(
    cx: &mut Context,
    module: Module,
) -> Completion<Vec<(PropertyKey, Module)>> {
    let mut providers = IndexMap::<_, _, hashbrown::DefaultHashBuilder>::default();
    let (mut export_star_set, mut pending) = (HashSet::new(), vec![module]);
    while let Some(current) = pending.pop() {
        cx.charge(1)?;
        if !export_star_set.insert(current.0.bits()) {
            continue;
        }
        cx.charge(cx[current].exports.len())?;
        for &name in
            cx[current].exports.keys().filter(|&&name| current == module || name != names::DEFAULT)
        {
            providers.entry(name).and_modify(|provider| *provider = module).or_insert(current);
        }
        pending.extend(star_modules(cx, current));
    }
    Ok(providers.into_iter().collect())
}
