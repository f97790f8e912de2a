//! Link, and the depth-first walk that it shares with Evaluate.

use super::commonjs;
use super::exports::{Binding, Unresolved, export_key, resolve_export, star_modules};
use super::loading::imported_by;
use super::namespace::get_module_namespace;
use super::record::{
    Module, ModuleStatus, lower_ancestor_index, new_value_environment, set_module_status,
};
use crate::bytecode::Script;
use crate::heap::{EnvironmentId, trace_fields};
use crate::runtime::{Completion, Context, ErrorKind};
use crate::syntax::module_entries::ImportName;

/// The state of Tarjan's algorithm for strongly connected components.
#[derive(Default)]
pub(super) struct Walk {
    /// The modules that are being visited, outermost first.
    pub path: Vec<Module>,
    /// For each of those, how many of its requests have been dealt with.
    pub positions: Vec<u32>,
    /// The modules whose component is not complete.
    pub stack: Vec<Module>,
    index: u32,
}

trace_fields!(Walk { path, stack } no_cells { positions, index });

impl Walk {
    pub fn enter(&mut self, cx: &mut Context, module: Module, status: ModuleStatus) {
        let record = &mut cx[module];
        (record.dfs_index, record.dfs_ancestor_index) = (Some(self.index), Some(self.index));
        set_module_status(cx, module, status);
        self.index += 1;
        self.path.push(module);
        self.positions.push(0);
        self.stack.push(module);
    }

    /// The innermost module, and its next request if it has one left.
    pub fn current(&self, cx: &Context) -> Option<(Module, Option<Module>)> {
        let (&module, &position) = self.path.last().zip(self.positions.last())?;
        Some((module, cx[module].loaded_modules.get(position as usize).copied()))
    }

    pub fn advance(&mut self) {
        self.positions.last_mut().into_iter().for_each(|position| *position += 1);
    }

    /// Leaves the innermost module, and gives the component that it is the root of, if any.
    pub fn leave(&mut self, cx: &Context, module: Module) -> Vec<Module> {
        self.path.pop();
        self.positions.pop();
        if cx[module].dfs_ancestor_index != cx[module].dfs_index {
            return Vec::new();
        }
        let start = self.stack.iter().rposition(|&member| member == module);
        self.stack.split_off(start.unwrap_or(0))
    }
}

/// <https://tc39.es/ecma262/#sec-moduledeclarationlinking>
pub(super) fn link(cx: &mut Context, module: Module) -> Completion<()> {
    let mut walk = Walk::default();
    if cx[module].status == ModuleStatus::Unlinked {
        walk.enter(cx, module, ModuleStatus::Linking);
    }
    let result = inner_module_linking(cx, &mut walk);
    for module in walk.stack {
        set_module_status(cx, module, ModuleStatus::Unlinked);
    }
    result
}

/// <https://tc39.es/ecma262/#sec-InnerModuleLinking>
fn inner_module_linking(cx: &mut Context, walk: &mut Walk) -> Completion<()> {
    while let Some((module, required)) = walk.current(cx) {
        cx.charge(1)?;
        match required.map(|required| (required, cx[required].status)) {
            Some((required, ModuleStatus::Unlinked)) => {
                walk.enter(cx, required, ModuleStatus::Linking)
            }
            Some((required, status)) => {
                if status == ModuleStatus::Linking {
                    lower_ancestor_index(cx, module, required);
                }
                walk.advance();
            }
            None => {
                initialize_environment(cx, module)?;
                for member in walk.leave(cx, module) {
                    set_module_status(cx, member, ModuleStatus::Linked);
                }
            }
        }
    }
    Ok(())
}

/// <https://tc39.es/ecma262/#sec-source-text-module-record-initialize-environment>: the imports.
/// The module's own declarations were instantiated when it was parsed.
fn initialize_environment(cx: &mut Context, module: Module) -> Completion<()> {
    let (Some(script), Some(environment)) = (cx[module].script.clone(), cx[module].environment)
    else {
        return Ok(());
    };
    cx.metered(&script.ast.module.indirect_exports).for_each(|cx, entry| {
        resolve_import(cx, module, &script, entry.request, entry.import_name, entry.position)
            .map(drop)
    })?;
    cx.metered(&script.ast.module.imports).for_each(|cx, entry| {
        let binding =
            resolve_import(cx, module, &script, entry.request, entry.import_name, entry.position)?;
        create_import_binding(cx, environment, script.module_slot(entry.local_name), binding)
    })
}

/// <https://tc39.es/ecma262/#sec-createimportbinding>. It takes two slots: the environment that has
/// the value, and the slot there. A namespace gets an environment to itself.
fn create_import_binding(
    cx: &mut Context,
    environment: EnvironmentId,
    slot: Option<u32>,
    binding: Binding,
) -> Completion<()> {
    let source = match binding.slot {
        Some(_) => cx[binding.module].environment,
        None => {
            let namespace = get_module_namespace(cx, binding.module)?;
            Some(new_value_environment(cx, namespace.into()))
        }
    };
    if let Some(slot) = slot {
        cx.heap[environment].set(slot, source.into());
        cx.heap[environment].set(slot + 1, binding.slot.unwrap_or(0).into());
    }
    Ok(())
}

fn resolve_import(
    cx: &mut Context,
    importer: Module,
    script: &Script,
    request: u32,
    name: ImportName,
    position: u32,
) -> Completion<Binding> {
    let exporter = cx[importer].get_imported_module(request);
    let ImportName::Named(name) = name else {
        return Ok(Binding { module: exporter, slot: None });
    };
    let key = export_key(cx, script, name);
    cx.root(key.to_compact_value());
    let complaint = match resolve_export(cx, exporter, key)? {
        Ok(binding) => return Ok(binding),
        Err(Unresolved::Missing) => "does not export",
        Err(Unresolved::Ambiguous) => "has conflicting star exports for",
    };
    let (name, importer) = (script.ast.names.display(name), imported_by(cx, importer.into()));
    let mut message = format!("{} {complaint} '{name}'{importer}", cx[exporter].url);
    cx.charge(cx[exporter].loaded_modules.len())?;
    let is_commonjs = |&provider: &Module| commonjs::is_commonjs(&cx[provider]);
    if let Some(provider) =
        std::iter::once(exporter).chain(star_modules(cx, exporter)).find(is_commonjs)
    {
        let subject = if provider == exporter { "it" } else { &cx[provider].url };
        message.extend([": ", subject, commonjs::ADVICE]);
    }
    let throw = cx.error(ErrorKind::Syntax, &message);
    Err(cx.blame(throw, script, position))
}
