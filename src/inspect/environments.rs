//! Views of Environment Records.

use super::contexts::context_at;
use super::spell;
use super::values::{ValueView, view_if_any, view_value};
use crate::bytecode::Script;
use crate::compiler::Enclosing;
use crate::heap::{Attributes, EnvironmentId, ObjectId, Value};
use crate::modules;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::ScopeId;
use crate::syntax::names::Name;
use crate::syntax::scope::{Binding, BindingKind, PrivateKind, ScopeKind};
use crate::vm::ContextRecord;
use serde::Serialize;
use std::rc::Rc;

const MAX_SCOPES: usize = 200;
const MAX_BINDINGS: usize = 1000;

#[derive(Serialize)]
pub(crate) struct EnvironmentView {
    kind: &'static str,
    origin: &'static str,
    id: Option<u32>,
    bindings: Vec<BindingView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    this: Option<ThisView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    object: Option<ValueView>,
}

#[cfg(feature = "test262")]
impl EnvironmentView {
    pub fn first_handle(&self) -> Option<u64> {
        let values = self.bindings.iter().filter_map(|binding| binding.value.as_ref());
        values.chain(&self.object).find_map(|value| value.handle)
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum ThisView {
    Value(ValueView),
    State(&'static str),
}

#[derive(Serialize)]
struct BindingView {
    name: String,
    kind: &'static str,
    immutable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    import: Option<ImportView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<ValueView>,
}

#[derive(Serialize)]
struct ImportView {
    url: Rc<str>,
    name: String,
}

pub(super) fn origin_name(kind: ScopeKind) -> &'static str {
    match kind {
        ScopeKind::Script => "script",
        ScopeKind::Module => "module",
        ScopeKind::Eval => "eval",
        ScopeKind::FunctionName => "function name",
        ScopeKind::Function => "function",
        ScopeKind::FunctionBody => "function body",
        ScopeKind::Block => "block",
        ScopeKind::LoopHead => "loop",
        ScopeKind::Switch => "switch",
        ScopeKind::Catch => "catch",
        ScopeKind::Class => "class",
        ScopeKind::With => "with",
    }
}

/// The kind's name, and whether the binding is immutable.
fn describe_binding(kind: BindingKind) -> (&'static str, bool) {
    match kind {
        BindingKind::Var | BindingKind::Arguments | BindingKind::Pseudo => ("var", false),
        BindingKind::VarFunction | BindingKind::BlockFunction => ("function", false),
        BindingKind::Parameter
        | BindingKind::SimpleCatchParameter
        | BindingKind::PatternCatchParameter => ("parameter", false),
        BindingKind::Let => ("let", false),
        BindingKind::Class => ("class", false),
        BindingKind::Const => ("const", true),
        BindingKind::Using => ("using", true),
        BindingKind::FunctionName => ("function", true),
        BindingKind::ClassName => ("class", true),
        BindingKind::Import => ("import", true),
        BindingKind::Private { kind: PrivateKind::Field, .. } => ("private field", true),
        BindingKind::Private { kind: PrivateKind::Method, .. } => ("private method", true),
        BindingKind::Private { .. } => ("private accessor", true),
    }
}

/// With no such frame, only the current realm's global record.
pub(crate) fn view_environments(
    cx: &mut Context,
    frame: Option<usize>,
) -> Completion<Vec<EnvironmentView>> {
    let mut views = Vec::new();
    let context = context_at(cx, frame);
    if let Some(ContextRecord { script: Some(script), scope: Some(scope), environment, .. }) =
        &context
    {
        let mut environment = *environment;
        for scope in Enclosing::chain(script, *scope, u32::MAX, 0).take(MAX_SCOPES) {
            let own = environment.filter(|_| scope.script.known_layout(scope.id).length > 0);
            environment = own.map_or(environment, |own| cx.heap[own].outer);
            add_records(cx, &mut views, scope, own)?;
        }
    }
    let realm = context.map_or(cx.realm(), |context| context.realm);
    views.push(cx.in_realm(realm, view_global_record)?);
    Ok(views)
}

/// The scope's Environment Record, and then its PrivateEnvironment Record if it has one.
fn add_records(
    cx: &mut Context,
    views: &mut Vec<EnvironmentView>,
    enclosing: Enclosing,
    environment: Option<EnvironmentId>,
) -> Completion<()> {
    let (script, scope) = (enclosing.script, enclosing.scope());
    let layout = script.known_layout(enclosing.id);
    let kind = match scope.kind {
        ScopeKind::Module => "module",
        ScopeKind::Function => "function",
        ScopeKind::With => "object",
        ScopeKind::Script => return Ok(()),
        _ if environment.is_none() => return Ok(()),
        _ => "declarative",
    };
    let stored = |position| Some((environment?, layout.slot(position)?));
    let is_private = |binding: &Binding| matches!(binding.kind, BindingKind::Private { .. });
    let (mut bindings, mut private_names) = (Vec::new(), Vec::new());
    for (position, binding) in scope.bindings.iter().enumerate().take(MAX_BINDINGS) {
        if let Some(place) = stored(position).filter(|_| binding.kind != BindingKind::Pseudo) {
            let list = if is_private(binding) { &mut private_names } else { &mut bindings };
            list.push(view_binding(cx, script, binding, place)?);
        }
    }
    let hidden = environment
        .filter(|_| enclosing.has_binding_object())
        .and_then(|environment| cx.heap[environment].get(layout.first_hidden).as_object());
    let mut object = None;
    match hidden {
        Some(hidden) if scope.kind == ScopeKind::With => {
            object = Some(view_value(cx, hidden.into())?);
        }
        Some(variables) => add_stored_bindings(cx, &mut bindings, variables, |_| Some("var"))?,
        None => {}
    }
    let this = scope.find(Name::THIS_BINDING).and_then(stored);
    let this = match this.map(|(environment, slot)| cx.heap[environment].get(slot)) {
        Some(Value::EMPTY) => Some(ThisView::State("uninitialized")),
        None if scope.kind != ScopeKind::Module => None,
        this => Some(ThisView::Value(view_value(cx, this.into())?)),
    };
    let (origin, id) = (origin_name(scope.kind), environment.map(EnvironmentId::bits));
    views.push(EnvironmentView { kind, origin, id, bindings, this, object });
    if scope.bindings.iter().any(is_private) {
        let (kind, bindings) = ("private", private_names);
        views.push(EnvironmentView { kind, origin, id, bindings, this: None, object: None });
    }
    Ok(())
}

fn view_binding(
    cx: &mut Context,
    script: &Script,
    binding: &Binding,
    (environment, slot): (EnvironmentId, u32),
) -> Completion<BindingView> {
    let (kind, immutable) = describe_binding(binding.kind);
    let name = spell(cx, &script.ast, binding.name)?;
    let (mut value, mut import) = (cx.heap[environment].get(slot), None);
    if let Some(source) = value.as_environment() {
        let slot = cx.heap[environment].get(slot + 1).as_int().unwrap_or(0).cast_unsigned();
        value = cx.heap[source].get(slot);
        import = cx.scoped(|cx| view_import(cx, source, slot, value))?;
    }
    let has_value = !matches!(binding.kind, BindingKind::Private { .. });
    let value = view_if_any(cx, has_value.then_some(value))?;
    Ok(BindingView { name, kind, immutable, import, value })
}

fn view_import(
    cx: &mut Context,
    source: EnvironmentId,
    slot: u32,
    value: Value,
) -> Completion<Option<ImportView>> {
    let modules = modules::cyclic_modules(cx);
    cx.charge(modules.len())?;
    let required = modules.iter().flat_map(|&module| &cx[module].loaded_modules);
    let mut all = modules.iter().chain(required).map(|&module| &cx[module]);
    let Some(exporter) = all.clone().find(|record| record.environment == Some(source)) else {
        let record =
            all.find(|record| record.namespace.is_some() && record.namespace == value.as_object());
        return Ok(record.map(|record| ImportView { url: record.url.clone(), name: "*".into() }));
    };
    let (url, mut name) = (exporter.url.clone(), "default".into());
    if let Some(script) = exporter.script.clone()
        && let slots = &script.known_layout(ScopeId::ROOT).slots
        && let Some(position) = slots.iter().position(|&found| found == Some(slot))
    {
        name = spell(cx, &script.ast, script.ast[ScopeId::ROOT].bindings[position].name)?;
    }
    Ok(Some(ImportView { url, name }))
}

/// The data properties of an object that stands for bindings, where `kind_of` gives them a kind.
fn add_stored_bindings(
    cx: &mut Context,
    views: &mut Vec<BindingView>,
    holder: ObjectId,
    kind_of: fn(Attributes) -> Option<&'static str>,
) -> Completion<()> {
    let properties = cx.heap.properties(cx.heap[holder].shape());
    let shown = properties.into_iter().enumerate().filter_map(|(slot, property)| {
        let property = property.filter(|property| {
            !property.attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY)
        })?;
        Some((slot as u32, property.key.as_atom()?, kind_of(property.attributes)?))
    });
    for (slot, name, kind) in shown.take(MAX_BINDINGS) {
        let (name, value) = (cx.excerpt(name), view_if_any(cx, Some(cx.heap.slot(holder, slot)))?);
        views.push(BindingView { name, kind, immutable: kind == "const", import: None, value });
    }
    Ok(())
}

/// Of the global object's properties, only the enumerable ones are listed: the built-ins are not.
fn view_global_record(cx: &mut Context) -> Completion<EnvironmentView> {
    let (global, lexicals) = (cx.global_object(), cx.heap[cx.realm()].global_lexicals);
    let mut bindings = Vec::new();
    add_stored_bindings(cx, &mut bindings, lexicals, |attributes| {
        Some(if attributes.contains(Attributes::WRITABLE) { "let" } else { "const" })
    })?;
    add_stored_bindings(cx, &mut bindings, global, |attributes| {
        let kind = if attributes.contains(Attributes::CONFIGURABLE) { "property" } else { "var" };
        attributes.contains(Attributes::ENUMERABLE).then_some(kind)
    })?;
    Ok(EnvironmentView {
        kind: "global",
        origin: "realm",
        id: Some(global.bits()),
        bindings,
        this: Some(ThisView::Value(view_value(cx, global.into())?)),
        object: Some(view_value(cx, global.into())?),
    })
}
