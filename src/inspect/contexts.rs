//! Views of the pause and of the execution context stack; and evaluation in a frame.

use super::environments::origin_name;
use super::handles::Lifetime;
use super::values::{ValueView, peek_text, view_value_for};
use crate::bytecode::{OuterScope, Script};
use crate::heap::{JsString, ObjectId, names};
use crate::runtime::{Completion, Context};
use crate::syntax::ast::{ScopeId, Span};
use crate::vm::ContextRecord;
use serde::Serialize;
use std::rc::Rc;

const MAX_CONTEXTS: usize = 200;

#[derive(Serialize)]
pub(crate) struct Location {
    url: Rc<str>,
    line: u32,
    column: u32,
    start: u32,
    end: u32,
}

impl Location {
    pub(super) fn new(script: &Script, Span { start, end }: Span) -> Location {
        let (line, column) = script.locate(start);
        Location { url: script.url.clone(), line, column, start, end }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PauseView {
    reason: &'static str,
    location: Option<Location>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exception: Option<ValueView>,
    moment: f64,
    /// The moment of the statement before this pause.
    previous_statement: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ContextView {
    kind: &'static str,
    name: String,
    realm: u32,
    script_or_module: Option<Rc<str>>,
    location: Option<Location>,
}

fn locate(context: &ContextRecord, statement: Option<Span>) -> Option<Location> {
    let point = Span { start: context.position, end: context.position };
    Some(Location::new(context.script.as_ref()?, statement.unwrap_or(point)))
}

/// No limit stops this one, since the package cannot go on without it.
pub(crate) fn view_pause(cx: &mut Context) -> Option<PauseView> {
    let running = context_at(cx, Some(0));
    let debugger = cx.debugger.as_ref()?;
    let pause = debugger.pause.as_ref()?;
    Some(PauseView {
        reason: pause.reason,
        location: running.and_then(|running| locate(&running, pause.statement)),
        moment: debugger.moment,
        previous_statement: debugger.previous_statement(),
        exception: debugger.held_exception.map(|held| view_value_for(cx, held, Lifetime::Pause)),
    })
}

pub(crate) fn view_stack(cx: &mut Context) -> Completion<Vec<ContextView>> {
    let mut statement =
        cx.debugger.as_ref().and_then(|debugger| debugger.pause.as_ref()?.statement);
    let mut views = Vec::new();
    for context in cx.execution_contexts(MAX_CONTEXTS) {
        cx.charge(1)?;
        let script = context.script.as_deref();
        let scripts = std::iter::successors(script, |script| Some(&*script.outer.as_ref()?.script));
        views.push(ContextView {
            kind: match script {
                None => "built-in",
                Some(_) if context.is_function => "function",
                Some(script) => origin_name(script.ast[ScopeId::ROOT].kind),
            },
            name: peek_text(cx, context.function, names::NAME),
            realm: cx.heap[context.realm].host_defined,
            script_or_module: scripts.last().map(|outermost| outermost.url.clone()),
            location: locate(&context, statement.take()),
        });
    }
    Ok(views)
}

pub(super) fn context_at(cx: &mut Context, frame: Option<usize>) -> Option<ContextRecord> {
    let frame = frame.filter(|&frame| frame < MAX_CONTEXTS)?;
    let mut contexts = cx.execution_contexts(frame + 1);
    let context = contexts.pop().filter(|_| contexts.len() == frame)?;
    cx.root(context.environment);
    Some(context)
}

/// A function that evaluates the text as a strict direct eval in the frame would, or with no
/// frame as a script. Strictness keeps it from adding variables to a scope that has no room.
pub(crate) fn prepare_evaluation(
    cx: &mut Context,
    source: JsString,
    frame: Option<usize>,
) -> Completion<ObjectId> {
    let Some(ContextRecord {
        script: Some(script), scope: Some(scope), environment, realm, ..
    }) = context_at(cx, frame)
    else {
        let script = cx.parse_script(source, "<console>".into())?;
        return cx.prepare_script(script);
    };
    let outer = OuterScope { script, scope, position: u32::MAX };
    cx.in_realm(realm, |cx| cx.prepare_eval(source, Some((outer, environment, true))))
}
