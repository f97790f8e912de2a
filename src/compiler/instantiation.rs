//! The declaration instantiation of scripts, modules and evals, which happens at run time. That of
//! functions and blocks is compiled into their code.

use super::declarations::variable_scope;
use super::functions::visible_name;
use super::variables::Enclosing;
use crate::bytecode::Script;
use crate::heap::{EnvironmentId, ObjectId, PropertyKey, Units};
use crate::runtime::{Completion, Context, ErrorKind, Throw};
use crate::syntax::ast::ScopeId;
use crate::syntax::names::Name;
use crate::syntax::scope::{BindingKind, ScopeKind};
use std::rc::Rc;

impl Script {
    /// The scopes around a direct eval's call, innermost first.
    fn calling_scopes(&self) -> impl Iterator<Item = Enclosing<'_>> {
        self.outer
            .iter()
            .flat_map(|outer| Enclosing::chain(&outer.script, outer.scope, outer.position, 0))
    }

    /// Whether a lexical binding lies between a sloppy eval and the scope that its variables go to.
    fn has_conflict(&self, name: Name) -> bool {
        for scope in self.calling_scopes() {
            let (kind, function) = (
                scope.scope().kind,
                scope.scope().function.map(|function| &scope.script.ast[function]),
            );
            // Variables of an eval among the parameters go outside all of the function's bindings.
            let is_among_parameters = kind == ScopeKind::Function
                && function.is_some_and(|function| function.has_parameter_expressions);
            let conflicts = scope.find(self, name).is_some_and(|(_, binding)| match binding.kind {
                _ if kind == ScopeKind::Script => false,
                other => {
                    other.is_lexical() || other == BindingKind::ClassName || is_among_parameters
                }
            });
            if conflicts || variable_scope(std::iter::once(scope)).is_some() {
                return conflicts;
            }
        }
        false
    }

    pub(super) fn hoisting_is_blocked(&self, name: Name) -> bool {
        self.has_conflict(name)
    }

    /// VarDeclaredNames of top-level code, with the block functions that Annex B adds.
    pub(super) fn variable_names(&self) -> impl Iterator<Item = Name> {
        let declared =
            self.ast[ScopeId::ROOT].bindings.iter().filter(|binding| !binding.kind.is_lexical());
        let hoisted = self
            .ast
            .hoisting_candidates
            .iter()
            .copied()
            .filter(|&name| !self.hoisting_is_blocked(name));
        hoisted.chain(declared.map(|binding| binding.name))
    }
}

impl Context {
    /// ScriptEvaluation, as far as declaring the script's globals. Calling the result finishes it.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-scriptevaluation>
    pub fn prepare_script(&mut self, script: Rc<Script>) -> Completion<ObjectId> {
        let function = self.top_level_function(&script, None);
        self.global_declaration_instantiation(&script, false)?;
        Ok(function)
    }

    /// NewModuleEnvironment, and the part of InitializeEnvironment that needs no other module:
    /// gives the module's body, and its environment with its functions in place and its imports
    /// not.
    /// <https://tc39.es/ecma262/#sec-newmoduleenvironment>
    pub fn prepare_module(&mut self, script: Rc<Script>) -> Completion<(ObjectId, EnvironmentId)> {
        let layout = script.known_layout(ScopeId::ROOT);
        let environment = self.heap.new_environment(None, layout.length, layout.initialized);
        let body = self.top_level_function(&script, Some(environment));
        self.metered(&script.ast[ScopeId::ROOT].functions).for_each(|cx, declared| {
            let name = visible_name(&script.ast[declared.function], Some(declared.name));
            let name = cx.string_from_text(Units::Utf16(&script.ast.names[name]).into());
            let code = cx.new_code(&script, Some(declared.function), name);
            let function = cx.ordinary_function_create(code, Some(environment));
            script
                .module_slot(declared.name)
                .into_iter()
                .for_each(|slot| cx.heap[environment].set(slot, function.into()));
            Ok(())
        })?;
        Ok((body, environment))
    }

    /// <https://tc39.es/ecma262/#sec-evaldeclarationinstantiation> for sloppy code: the checks, and
    /// global variables. The code itself adds variables to a function.
    pub(super) fn eval_declaration_instantiation(&mut self, script: &Script) -> Completion<()> {
        let depth = script.calling_scopes().count();
        for binding in
            script.ast[ScopeId::ROOT].bindings.iter().filter(|binding| !binding.kind.is_lexical())
        {
            self.charge(depth.saturating_mul(1 + script.ast.names[binding.name].len() / 64))?;
            if script.has_conflict(binding.name) {
                let key = self.name_key(script, binding.name);
                return Err(self.redeclaration(key, script, binding.declared_at));
            }
        }
        let is_global = variable_scope(script.calling_scopes())
            .is_none_or(|scope| scope.scope().kind == ScopeKind::Script);
        if is_global { self.global_declaration_instantiation(script, true) } else { Ok(()) }
    }

    fn name_key(&mut self, script: &Script, name: Name) -> PropertyKey {
        self.key_from_units(Units::Utf16(&script.ast.names[name]))
    }

    fn redeclaration(&mut self, key: PropertyKey, script: &Script, position: u32) -> Throw {
        let throw = self.error_about(
            ErrorKind::Syntax,
            "Identifier '{name}' has already been declared",
            &[key.to_compact_value()],
        );
        self.blame(throw, script, position)
    }

    /// <https://tc39.es/ecma262/#sec-globaldeclarationinstantiation>, and with `is_eval` its
    /// counterpart in EvalDeclarationInstantiation: the lexical names are then the eval's own, and the
    /// variables can be deleted.
    fn global_declaration_instantiation(
        &mut self,
        script: &Script,
        is_eval: bool,
    ) -> Completion<()> {
        let scope = &script.ast[ScopeId::ROOT];
        let bindings =
            || scope.bindings.iter().filter(|binding| !(is_eval && binding.kind.is_lexical()));
        self.metered(bindings()).for_each(|cx, binding| {
            let key = cx.name_key(script, binding.name);
            if cx.has_lexical_declaration(key)
                || (binding.kind.is_lexical() && cx.has_restricted_global_property(key))
            {
                return Err(cx.redeclaration(key, script, binding.declared_at));
            }
            Ok(())
        })?;
        let variables = bindings().filter(|binding| !binding.kind.is_lexical());
        self.metered(variables).for_each(|cx, binding| {
            let key = cx.name_key(script, binding.name);
            let can_declare = match binding.kind {
                BindingKind::Var => cx.can_declare_global_var(key),
                _ => cx.can_declare_global_function(key),
            };
            if !can_declare {
                let throw = cx.key_error("Cannot declare the global '{name}'", key);
                return Err(cx.blame(throw, script, binding.declared_at));
            }
            Ok(())
        })?;

        self.metered(&scope.functions).for_each(|cx, declared| {
            let key = cx.name_key(script, declared.name);
            cx.create_global_function_binding(key, is_eval)
        })?;
        self.metered(script.variable_names()).for_each(|cx, name| {
            let key = cx.name_key(script, name);
            // Annex B passes over a block's function whose name an earlier script has taken.
            if cx.has_lexical_declaration(key) {
                return Ok(());
            }
            cx.create_global_var_binding(key, is_eval)
        })?;
        let lexicals = bindings().filter(|binding| binding.kind.is_lexical());
        self.metered(lexicals).for_each(|cx, binding| {
            let key = cx.name_key(script, binding.name);
            match binding.kind {
                BindingKind::Const => cx.create_immutable_binding(key),
                _ => cx.create_mutable_binding(key),
            }
            Ok(())
        })
    }
}
