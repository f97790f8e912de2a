//! Views of the pause, the execution context stack and Environment Records; and evaluation in a frame.

use super::Json;
use crate::bytecode::{OuterScope, Script};
use crate::compiler::Enclosing;
use crate::heap::{Attributes, EnvironmentId, JsString, ObjectId, Value, names};
use crate::modules;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::{ScopeId, Span};
use crate::syntax::names::Name;
use crate::syntax::scope::{Binding, BindingKind, PrivateKind, ScopeKind};
use crate::vm::ContextRecord;

const MAX_CONTEXTS: usize = 200;
const MAX_BINDINGS: usize = 1000;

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

fn open_record(json: &mut Json, kind: &str, origin: &str, id: Option<u32>) {
    json.open_object()
        .key("kind")
        .text(kind)
        .key("origin")
        .text(origin)
        .key("id")
        .count_or_null(id);
}

impl Context {
    fn view_location(&self, json: &mut Json, context: Option<&ContextRecord>, is_top: bool) {
        let pause =
            self.debugger.as_ref().and_then(|debugger| debugger.pause.as_ref()).filter(|_| is_top);
        let place =
            context.and_then(|context| Some((&**context.script.as_ref()?, context.position)));
        let statement = pause.and_then(|pause| pause.statement);
        json.key("location").location(
            place.map(|(script, start)| (script, statement.unwrap_or(Span { start, end: start }))),
        );
    }

    pub fn view_pause(&mut self, json: &mut Json) {
        let Some((debugger, pause)) =
            self.debugger.as_ref().and_then(|debugger| Some((debugger, debugger.pause.as_ref()?)))
        else {
            json.null();
            return;
        };
        let [latest, earlier] = debugger.statement_moments;
        json.open_object().key("reason").text(pause.reason).key("moment").number(debugger.moment);
        json.key("previousStatement").number(if latest == debugger.moment {
            earlier
        } else {
            latest
        });
        let exception = debugger.held_exception;
        let running = self.execution_contexts(1);
        self.view_location(json, running.first(), true);
        exception
            .into_iter()
            .for_each(|exception| self.view_value(json.key("exception"), exception));
        json.close_object();
    }

    pub fn view_stack(&mut self, json: &mut Json) {
        json.open_array();
        for (position, context) in self.execution_contexts(MAX_CONTEXTS).iter().enumerate() {
            let script = context.script.as_deref();
            let kind = script.map_or("built-in", |script| {
                if context.is_function {
                    "function"
                } else {
                    origin_name(script.ast[ScopeId::ROOT].kind)
                }
            });
            json.open_object()
                .key("kind")
                .text(kind)
                .key("name")
                .text(&self.peek_text(context.function, names::NAME));
            json.key("realm").number(self.heap[context.realm].host_defined.into());
            let outermost =
                std::iter::successors(script, |script| Some(&*script.outer.as_ref()?.script))
                    .last();
            json.key("scriptOrModule").text_or_null(outermost.map(|script| &*script.url));
            self.view_location(json, Some(context), position == 0);
            json.close_object();
        }
        json.close_array();
    }

    fn context_at(&mut self, frame: Option<usize>) -> Option<ContextRecord> {
        let frame = frame.filter(|&frame| frame < MAX_CONTEXTS)?;
        self.execution_contexts(frame + 1).into_iter().nth(frame)
    }

    /// With no such frame, only the current realm's global record.
    pub fn view_environments(&mut self, json: &mut Json, frame: Option<usize>) {
        json.open_array();
        let context = self.context_at(frame);
        if let Some(ContextRecord {
            script: Some(script), scope: Some(scope), environment, ..
        }) = &context
        {
            let mut environment = *environment;
            for scope in Enclosing::chain(script, *scope, u32::MAX, 0).take(MAX_CONTEXTS) {
                let own = environment.filter(|_| scope.script.known_layout(scope.id).length > 0);
                environment = own.map_or(environment, |own| self.heap[own].outer);
                self.view_scope(json, scope, own);
            }
        }
        self.in_realm(context.map_or(self.realm(), |context| context.realm), |cx| {
            cx.view_global_record(json)
        });
        json.close_array();
    }

    fn view_scope(
        &mut self,
        json: &mut Json,
        enclosing: Enclosing,
        environment: Option<EnvironmentId>,
    ) {
        let (script, scope, layout) =
            (enclosing.script, enclosing.scope(), enclosing.script.known_layout(enclosing.id));
        let kind = match scope.kind {
            ScopeKind::Module => "module",
            ScopeKind::Function => "function",
            ScopeKind::With => "object",
            ScopeKind::Script => return,
            _ if environment.is_none() => return,
            _ => "declarative",
        };
        let (origin, id) = (origin_name(scope.kind), environment.map(EnvironmentId::bits));
        let stored = |position| Some((environment?, layout.slot(position)?));
        let is_private = |binding: &Binding| matches!(binding.kind, BindingKind::Private { .. });
        for wants_private in [false, true] {
            if wants_private && !scope.bindings.iter().any(is_private) {
                break;
            }
            open_record(json, if wants_private { "private" } else { kind }, origin, id);
            json.key("bindings").open_array();
            for (position, binding) in scope.bindings.iter().enumerate().take(MAX_BINDINGS) {
                if let Some(place) = stored(position).filter(|_| {
                    binding.kind != BindingKind::Pseudo && is_private(binding) == wants_private
                }) {
                    self.view_binding(json, script, binding, place);
                }
            }
            let hidden =
                environment.filter(|_| enclosing.has_binding_object()).and_then(|environment| {
                    self.heap[environment].get(layout.first_hidden).as_object()
                });
            hidden
                .into_iter()
                .filter(|_| kind != "object")
                .for_each(|variables| self.view_stored_bindings(json, variables, &|_| Some("var")));
            json.close_array();
            hidden
                .into_iter()
                .filter(|_| kind == "object")
                .for_each(|object| self.view_value(json.key("object"), object.into()));
            match scope
                .find(Name::THIS_BINDING)
                .and_then(stored)
                .map(|(environment, slot)| self.heap[environment].get(slot))
            {
                Some(Value::EMPTY) => _ = json.key("this").text("uninitialized"),
                None if scope.kind != ScopeKind::Module => {}
                this => self.view_value(json.key("this"), this.into()),
            }
            json.close_object();
        }
    }

    fn view_binding(
        &mut self,
        json: &mut Json,
        script: &Script,
        binding: &Binding,
        (environment, slot): (EnvironmentId, u32),
    ) {
        let (kind, is_immutable) = describe_binding(binding.kind);
        json.open_object()
            .key("name")
            .units(&script.ast.names[binding.name])
            .key("kind")
            .text(kind)
            .key("immutable")
            .boolean(is_immutable);
        let mut value = self.heap[environment].get(slot);
        if let Some(source) = value.as_environment() {
            let slot = self.heap[environment].get(slot + 1).as_int().unwrap_or(0).cast_unsigned();
            value = self.heap[source].get(slot);
            self.scoped(|cx| cx.view_import(json, source, slot, value));
        }
        if !value.is_empty() && !matches!(binding.kind, BindingKind::Private { .. }) {
            self.view_value(json.key("value"), value);
        }
        json.close_object();
    }

    fn view_import(&mut self, json: &mut Json, source: EnvironmentId, slot: u32, value: Value) {
        let modules = modules::cyclic_modules(self);
        let required = modules.iter().flat_map(|&module| &self[module].loaded_modules);
        let mut all = modules.iter().chain(required).map(|&module| &self[module]);
        let exporter = all.clone().find(|record| record.environment == Some(source));
        let Some(record) = exporter.or_else(|| {
            all.find(|record| record.namespace.is_some() && record.namespace == value.as_object())
        }) else {
            return;
        };
        json.key("import").open_object().key("url").text(&record.url).key("name");
        let name = record.script.as_ref().and_then(|script| {
            let position = script
                .known_layout(ScopeId::ROOT)
                .slots
                .iter()
                .position(|&found| found == Some(slot))?;
            Some(&script.ast.names[script.ast[ScopeId::ROOT].bindings[position].name])
        });
        match (exporter, name) {
            (None, _) => json.text("*"),
            (_, Some(name)) => json.units(name),
            (_, None) => json.text("default"),
        }
        .close_object();
    }

    /// The data properties of an object that stands for bindings, where `kind_of` gives them a kind.
    fn view_stored_bindings(
        &mut self,
        json: &mut Json,
        holder: ObjectId,
        kind_of: &dyn Fn(Attributes) -> Option<&'static str>,
    ) {
        let properties = self.heap.properties(self.heap[holder].shape());
        let shown = properties.into_iter().enumerate().filter_map(|(slot, property)| {
            let property = property.filter(|property| {
                !property.attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY)
            })?;
            Some((slot as u32, property.key.as_atom()?, kind_of(property.attributes)?))
        });
        for (slot, name, kind) in shown.take(MAX_BINDINGS) {
            json.open_object()
                .key("name")
                .text(&self.excerpt(name))
                .key("kind")
                .text(kind)
                .key("immutable")
                .boolean(kind == "const");
            let value = self.heap.slot(holder, slot);
            if !value.is_empty() {
                self.view_value(json.key("value"), value);
            }
            json.close_object();
        }
    }

    /// Of the global object's properties, only the enumerable ones are listed: the built-ins are not.
    fn view_global_record(&mut self, json: &mut Json) {
        let (global, lexicals) = (self.global_object(), self.heap[self.realm()].global_lexicals);
        open_record(json, "global", "realm", Some(global.bits()));
        json.key("bindings").open_array();
        self.view_stored_bindings(json, lexicals, &|attributes| {
            Some(if attributes.contains(Attributes::WRITABLE) { "let" } else { "const" })
        });
        self.view_stored_bindings(json, global, &|attributes| {
            let kind =
                if attributes.contains(Attributes::CONFIGURABLE) { "property" } else { "var" };
            attributes.contains(Attributes::ENUMERABLE).then_some(kind)
        });
        json.close_array();
        for key in ["this", "object"] {
            self.view_value(json.key(key), global.into());
        }
        json.close_object();
    }

    /// A function that evaluates the text as a strict direct eval in the frame would, or with no
    /// frame as a script. Strictness keeps it from adding variables to a scope that has no room.
    pub fn prepare_evaluation(
        &mut self,
        source: JsString,
        frame: Option<usize>,
    ) -> Completion<ObjectId> {
        let Some(ContextRecord {
            script: Some(script),
            scope: Some(scope),
            environment,
            realm,
            ..
        }) = self.context_at(frame)
        else {
            let script = self.parse_script(source, "<console>".into())?;
            return self.prepare_script(script);
        };
        let outer = OuterScope { script, scope, position: u32::MAX };
        self.in_realm(realm, |cx| cx.prepare_eval(source, Some((outer, environment, true))))
    }
}
