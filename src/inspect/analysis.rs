//! What the engine makes of a source text: chapter 8's names for each scope, a module's entries,
//! and the bytecode.

use super::Json;
use super::contexts::origin_name;
use crate::bytecode::Script;
use crate::heap::JsString;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::ScopeId;
use crate::syntax::module_entries::ImportName;
use crate::syntax::names::Name;
use crate::syntax::scope::{Binding, BindingKind};

/// The bits that say which parts are wanted, in the order of `ANALYSIS_PARTS` in the package.
const TREE: u32 = 1;
const SCOPES: u32 = 2;
const ENTRIES: u32 = 4;
const BYTECODE: u32 = 8;

impl Context {
    /// A syntax error is thrown.
    pub fn analyze(
        &mut self,
        json: &mut Json,
        source: JsString,
        is_module: bool,
        parts: u32,
    ) -> Completion<()> {
        self.debugger.iter_mut().for_each(|debugger| debugger.is_analyzing = true);
        let script = if is_module {
            self.parse_module(source, "".into())
        } else {
            self.parse_script(source, "".into())
        };
        self.debugger.iter_mut().for_each(|debugger| debugger.is_analyzing = false);
        let script = script?;
        json.open_object();
        if parts & TREE != 0 {
            self.reserve(script.source.len() * 64)?;
            super::tree::write(json.key("tree"), &script);
        }
        if parts & SCOPES != 0 {
            view_scopes(json.key("scopes"), &script);
        }
        if parts & ENTRIES != 0 && is_module {
            view_entries(json.key("entries"), &script);
        }
        if parts & BYTECODE != 0 {
            self.view_bytecode(json.key("bytecode"), &script)?;
        }
        json.close_object();
        Ok(())
    }
}

fn view_scopes(json: &mut Json, script: &Script) {
    let ast = &script.ast;
    // The parser numbers an arrow function's scope after those in its parameters.
    let mut depths = vec![0; ast.scopes.len()];
    let mut levels: Vec<Vec<usize>> = Vec::new();
    for index in 0..ast.scopes.len() {
        // Only as far out as a scope whose depth is known, or deep nests would take quadratic time.
        let mut depth = 0;
        for scope in
            std::iter::successors(Some(ScopeId::from_index(index)), |&scope| ast[scope].parent)
        {
            depth += depths[scope.index()].max(1);
            if depths[scope.index()] > 0 {
                break;
            }
        }
        depths[index] = depth;
        levels.resize(levels.len().max(depth), Vec::new());
        levels[depth - 1].push(index);
    }
    let mut positions = vec![0; ast.scopes.len()];
    json.open_array();
    for (position, index) in levels.into_iter().flatten().enumerate() {
        let scope = &ast.scopes[index];
        positions[index] = position as u32;
        json.open_object().key("origin").text(origin_name(scope.kind)).key("function");
        match scope.function {
            Some(function) => json.units(&ast.names[ast[function].name.unwrap_or(Name::EMPTY)]),
            None => json.null(),
        };
        json.key("parent").count_or_null(scope.parent.map(|parent| positions[parent.index()]));
        for list in ["boundNames", "varDeclaredNames", "lexicallyDeclaredNames"] {
            json.key(list).open_array();
            for binding in scope.bindings.iter().filter(|binding| list_of(binding) == Some(list)) {
                json.units(&ast.names[binding.name]);
            }
            json.close_array();
        }
        json.close_object();
    }
    json.close_array();
}

fn list_of(binding: &Binding) -> Option<&'static str> {
    use BindingKind::*;
    match binding.kind {
        Var | VarFunction => Some("varDeclaredNames"),
        Let | Const | Class | Using | BlockFunction => Some("lexicallyDeclaredNames"),
        Parameter
        | SimpleCatchParameter
        | PatternCatchParameter
        | Import
        | FunctionName
        | ClassName => Some("boundNames"),
        Private { .. } | Pseudo | Arguments => None,
    }
}

fn view_entries(json: &mut Json, script: &Script) {
    let (entries, names) = (&script.ast.module, &script.ast.names);
    let request =
        |index: u32| ("moduleRequest", &names[entries.requests[index as usize].specifier]);
    let imported = |name| {
        (
            "importName",
            if let ImportName::Named(name) = name { &names[name] } else { &[b'*' as u16][..] },
        )
    };
    let write = |json: &mut Json, fields: &[(&str, &[u16])]| {
        json.open_object();
        fields.iter().for_each(|(key, text)| _ = json.key(key).units(text));
        json.close_object();
    };
    json.open_object().key("requestedModules").open_array();
    entries.requests.iter().for_each(|request| _ = json.units(&names[request.specifier]));
    json.close_array().key("importEntries").open_array();
    for entry in &entries.imports {
        write(
            json,
            &[
                request(entry.request),
                imported(entry.import_name),
                ("localName", &names[entry.local_name]),
            ],
        );
    }
    json.close_array().key("localExportEntries").open_array();
    for entry in &entries.local_exports {
        write(
            json,
            &[("exportName", &names[entry.export_name]), ("localName", &names[entry.local_name])],
        );
    }
    json.close_array().key("indirectExportEntries").open_array();
    for entry in &entries.indirect_exports {
        write(
            json,
            &[
                ("exportName", &names[entry.export_name]),
                request(entry.request),
                imported(entry.import_name),
            ],
        );
    }
    json.close_array().key("starExportEntries").open_array();
    entries.star_exports.iter().for_each(|&index| write(json, &[request(index)]));
    json.close_array().close_object();
}
