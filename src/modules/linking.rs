//! Link, and the depth-first walk that it shares with Evaluate.

use super::exports::{Binding, Unresolved};
use super::record::{Module, ModuleStatus};
use crate::bytecode::Script;
use crate::heap::{Attributes, names, trace_fields};
use crate::runtime::{Completion, Context, Intrinsic};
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
        cx.set_module_status(module, status);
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

impl Context {
    /// <https://tc39.es/ecma262/#sec-moduledeclarationlinking>
    pub(super) fn link(&mut self, module: Module) -> Completion<()> {
        let mut walk = Walk::default();
        if self[module].status == ModuleStatus::Unlinked {
            walk.enter(self, module, ModuleStatus::Linking);
        }
        let result = self.inner_module_linking(&mut walk);
        for module in walk.stack {
            self.set_module_status(module, ModuleStatus::Unlinked);
        }
        result
    }

    /// <https://tc39.es/ecma262/#sec-InnerModuleLinking>
    fn inner_module_linking(&mut self, walk: &mut Walk) -> Completion<()> {
        while let Some((module, required)) = walk.current(self) {
            self.charge(1)?;
            match required.map(|required| (required, self[required].status)) {
                Some((required, ModuleStatus::Unlinked)) => {
                    walk.enter(self, required, ModuleStatus::Linking)
                }
                Some((required, status)) => {
                    if status == ModuleStatus::Linking {
                        self.lower_ancestor_index(module, required);
                    }
                    walk.advance();
                }
                None => {
                    self.initialize_environment(module)?;
                    for member in walk.leave(self, module) {
                        self.set_module_status(member, ModuleStatus::Linked);
                    }
                }
            }
        }
        Ok(())
    }

    /// <https://tc39.es/ecma262/#sec-source-text-module-record-initialize-environment>: the imports.
    /// The module's own declarations were instantiated when it was parsed.
    fn initialize_environment(&mut self, module: Module) -> Completion<()> {
        let (Some(script), Some(environment)) =
            (self[module].script.clone(), self[module].environment)
        else {
            return Ok(());
        };
        self.metered(&script.ast.module.indirect_exports).for_each(|cx, entry| {
            cx.resolve_import(module, &script, entry.request, entry.import_name, entry.position)
                .map(drop)
        })?;
        self.metered(&script.ast.module.imports).for_each(|cx, entry| {
            let binding = cx.resolve_import(
                module,
                &script,
                entry.request,
                entry.import_name,
                entry.position,
            )?;
            let source = match binding.slot {
                Some(_) => cx[binding.module].environment,
                None => {
                    let namespace = cx.get_module_namespace(binding.module)?;
                    Some(cx.new_value_environment(namespace.into()))
                }
            };
            if let Some(slot) = script.module_slot(entry.local_name) {
                cx.heap[environment].set(slot, source.into());
                cx.heap[environment].set(slot + 1, binding.slot.unwrap_or(0).into());
            }
            Ok(())
        })
    }

    fn resolve_import(
        &mut self,
        importer: Module,
        script: &Script,
        request: u32,
        name: ImportName,
        position: u32,
    ) -> Completion<Binding> {
        let exporter = self[importer].loaded_modules[request as usize];
        let ImportName::Named(name) = name else {
            return Ok(Binding { module: exporter, slot: None });
        };
        let key = self.export_key(script, name);
        self.root(key.to_compact_value());
        let complaint = match self.resolve_export(exporter, key)? {
            Ok(binding) => return Ok(binding),
            Err(Unresolved::Missing) => "does not export",
            Err(Unresolved::Ambiguous) => "has conflicting star exports for",
        };
        let (name, importer) = (script.ast.names.display(name), self.imported_by(importer.into()));
        let message =
            self.new_string(&format!("{} {complaint} '{name}'{importer}", self[exporter].url));
        let prototype = self.intrinsic(Intrinsic::SyntaxErrorPrototype);
        let error = self.new_bare_error(prototype);
        self.heap.add_property(error, names::MESSAGE, message.into(), Attributes::HIDDEN);
        let mut frame = String::from("\n    at ");
        script.write_place(position, &mut frame);
        self.install_stack(error, &frame, None);
        Err(self.throw(error.into()))
    }
}
