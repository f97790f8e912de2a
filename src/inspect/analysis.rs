//! What the engine makes of a source text that it does not run, and chapter 8's names for each scope.

use super::disassembly::{CodeView, view_bytecode};
use super::environments::origin_name;
use super::module_entries::{EntriesView, view_entries};
use super::spell;
use super::tree::{SyntaxNode, view_tree};
use crate::heap::{JsString, Value, names};
use crate::runtime::{Completion, Context, ErrorData};
use crate::syntax::ast::{Ast, ScopeId};
use crate::syntax::line_index::LineIndex;
use crate::syntax::names::Name;
use crate::syntax::scope::BindingKind;
use serde::{Deserialize, Serialize};

const LONGEST_MESSAGE: usize = 500;

/// The goal symbol, and the parts that are wanted.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AnalysisRequest {
    is_module: bool,
    tree: bool,
    scopes: bool,
    entries: bool,
    bytecode: bool,
}

#[derive(Default, Serialize)]
pub(crate) struct Analysis {
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<ErrorView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tree: Option<SyntaxNode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scopes: Option<Vec<ScopeView>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    entries: Option<EntriesView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytecode: Option<Vec<CodeView>>,
}

#[derive(Serialize)]
struct ErrorView {
    message: String,
    line: u32,
    column: u32,
    start: u32,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct ScopeView {
    origin: &'static str,
    function: Option<String>,
    parent: Option<u32>,
    bound_names: Vec<String>,
    var_declared_names: Vec<String>,
    lexically_declared_names: Vec<String>,
}

pub(crate) fn analyze(
    cx: &mut Context,
    source: JsString,
    request: &AnalysisRequest,
) -> Completion<Analysis> {
    let parts = view_parts(cx, source, request);
    match cx.attempt(parts)? {
        Ok(parts) => Ok(parts),
        Err(error) => {
            Ok(Analysis { error: Some(view_error(cx, source, error)?), ..Analysis::default() })
        }
    }
}

fn view_parts(
    cx: &mut Context,
    source: JsString,
    request: &AnalysisRequest,
) -> Completion<Analysis> {
    cx.debugger.iter_mut().for_each(|debugger| debugger.is_analyzing = true);
    let parse = if request.is_module { Context::parse_module } else { Context::parse_script };
    let script = parse(cx, source, "".into());
    cx.debugger.iter_mut().for_each(|debugger| debugger.is_analyzing = false);
    let (script, mut analysis) = (script?, Analysis::default());
    if request.tree {
        analysis.tree = Some(view_tree(cx, &script)?);
    }
    if request.scopes {
        analysis.scopes = Some(view_scopes(cx, &script.ast)?);
    }
    if request.entries && request.is_module {
        analysis.entries = Some(view_entries(cx, &script.ast)?);
    }
    if request.bytecode {
        analysis.bytecode = Some(view_bytecode(cx, &script)?);
    }
    Ok(analysis)
}

fn view_error(cx: &mut Context, source: JsString, error: Value) -> Completion<ErrorView> {
    let message = error.as_object().and_then(|error| cx.peek_string(error, names::MESSAGE));
    let message = cx.string_prefix(message.unwrap_or(JsString::EMPTY), LONGEST_MESSAGE);
    let place = cx.slots::<ErrorData>(error).and_then(|data| data.place.as_ref());
    // An error that blames no text has the place of the paused code.
    let place = place.filter(|place| place.url.is_empty());
    let (line, column) = place.map_or((1, 1), |place| (place.line, place.column));
    let start = LineIndex::new(&cx.text(source)?.units().to_utf16()).offset_of(line, column);
    Ok(ErrorView { message: message.units().to_rust_string(), line, column, start })
}

/// The parser numbers an arrow function's scope after those in its parameters.
fn outermost_first(ast: &Ast) -> Vec<Vec<usize>> {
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
    levels
}

fn view_scopes(cx: &mut Context, ast: &Ast) -> Completion<Vec<ScopeView>> {
    use BindingKind::*;
    cx.reserve(ast.scopes.len() * size_of::<ScopeView>())?;
    let mut views = Vec::with_capacity(ast.scopes.len());
    let mut positions = vec![0; ast.scopes.len()];
    for &index in outermost_first(ast).iter().flatten() {
        let scope = &ast.scopes[index];
        positions[index] = views.len() as u32;
        let function = scope.function.map(|function| ast[function].name.unwrap_or(Name::EMPTY));
        let mut view = ScopeView {
            origin: origin_name(scope.kind),
            function: function.map(|name| spell(cx, ast, name)).transpose()?,
            parent: scope.parent.map(|parent| positions[parent.index()]),
            ..ScopeView::default()
        };
        for binding in scope.bindings.iter() {
            let list = match binding.kind {
                Var | VarFunction => &mut view.var_declared_names,
                Let | Const | Class | Using | BlockFunction => &mut view.lexically_declared_names,
                Parameter
                | SimpleCatchParameter
                | PatternCatchParameter
                | Import
                | FunctionName
                | ClassName => &mut view.bound_names,
                Private { .. } | Pseudo | Arguments => continue,
            };
            list.push(spell(cx, ast, binding.name)?);
        }
        views.push(view);
    }
    Ok(views)
}
