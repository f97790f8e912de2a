//! Stack traces in V8's format, and error messages that quote the source.

use super::coroutine::Coroutine;
use super::frame::{Frame, FrameFlags};
use crate::bytecode::{CodeFlags, CodeId, Place, Register, Script};
use crate::heap::{JsString, ObjectData, ObjectId, Value, names, trace_fields};
use crate::runtime::{CodeSite, Context, ErrorKind, PromiseData, RealmId, Throw};
use crate::syntax::ast::FunctionKind;
use std::rc::Rc;

const LONGEST_SUBJECT: usize = 100;
/// Promises may wait for each other in a ring.
const MOST_FOLLOWERS: usize = 256;
/// For a trace that is not an error's.
const SHOWN_FRAMES: usize = 10;

#[derive(Default)]
pub(crate) struct StackTrace {
    /// A line for each frame, each *after* a line break.
    pub text: String,
    /// Of the first frame.
    pub place: Option<Place>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ActivationKind {
    Called,
    Constructing,
    Awaiting,
}

/// What a trace knows of a frame of guest code, running or suspended.
#[derive(Clone, Copy)]
pub(crate) struct Activation {
    pub site: CodeSite,
    pub kind: ActivationKind,
    /// Either may be empty. The class is the `Account` of `Account.save`.
    pub name: JsString,
    pub class: JsString,
    /// Both are `undefined` unless the guest may see them.
    pub callee: Value,
    pub this: Value,
}

trace_fields!(Activation { site, name, class, callee, this } no_cells { kind });

impl Activation {
    pub fn conceal(&mut self) {
        (self.callee, self.this) = (Value::UNDEFINED, Value::UNDEFINED);
    }
}

impl Context {
    pub fn is_running(&mut self, function: ObjectId) -> bool {
        let mut walked = 0;
        let is_running = self.vm.frames().any(|frame| {
            walked += 1;
            frame.callee().as_object() == Some(function)
        });
        self.meter.owe(walked * 8);
        is_running
    }

    /// Where guest code is. Between two of its frames, that is what the running job is about to run.
    pub fn stack_trace(&mut self) -> StackTrace {
        let mut activations = self.activations(SHOWN_FRAMES, None);
        for state in self.vm.job_state.into_iter().rev() {
            if activations.is_empty() {
                activations = match self.guest_code_of(state) {
                    Some(code) => vec![self.activation_at((code, self.heap[code].start()))],
                    None => self.waiting_activations(state, SHOWN_FRAMES),
                };
            }
        }
        self.trace_of(&activations)
    }

    pub fn trace_of(&mut self, activations: &[Activation]) -> StackTrace {
        let mut text = String::new();
        self.write_frames(activations, &mut text);
        StackTrace { text, place: activations.first().map(|first| self.place_of(first.site)) }
    }

    pub fn place_of(&self, (code, position): CodeSite) -> Place {
        self.heap[code].script().place(position)
    }

    /// The code of a function that the guest wrote.
    pub fn guest_code_of(&self, function: Value) -> Option<CodeId> {
        let ObjectData::Closure { code, .. } = self.heap[function.as_object()?].data else {
            return None;
        };
        (!self.heap[code].flags.contains(CodeFlags::SELF_HOSTED)).then_some(code)
    }

    /// The frames of guest code, and then the functions that await them; with `below`, only the
    /// callers of that function. Nothing in them is rooted.
    pub fn activations(&mut self, limit: usize, below: Option<ObjectId>) -> Vec<Activation> {
        let (mut found, mut walked) = (Vec::new(), 0);
        let (mut is_skipping, mut is_concealed, mut outermost) = (below.is_some(), false, None);
        for frame in self.vm.frames() {
            if found.len() >= limit {
                break;
            }
            walked += 1;
            let header = frame.header();
            outermost = header.code.and(Some(frame)).or(outermost);
            if is_skipping {
                is_skipping = frame.callee().as_object() != below;
            } else if let Some(code) = self.guest_code(frame) {
                let kind = match header.link.flags.contains(FrameFlags::CONSTRUCTING) {
                    true => ActivationKind::Constructing,
                    false => ActivationKind::Called,
                };
                let (site, this) =
                    ((code, self.position_in(frame, code)), frame.get(Register::THIS));
                let mut activation = self.activation(site, kind, frame.callee(), this);
                // As in V8, strict code hides its callers too. Top-level code is a function only to the engine.
                let record = &self.heap[code];
                is_concealed |=
                    record.flags.contains(CodeFlags::STRICT) || record.realm != self.realm();
                if is_concealed || record.function.is_none() {
                    activation.conceal();
                }
                found.push(activation);
            }
        }
        self.meter.owe(walked * 8);
        let promise = outermost.filter(|_| !is_skipping).and_then(|frame| self.promise_of(frame));
        self.add_followers(promise, limit, &mut found);
        found
    }

    /// The code that asked for a promise, if that is known, and the functions that await it. It may
    /// be a suspended coroutine instead.
    pub fn waiting_activations(&mut self, promise: Value, limit: usize) -> Vec<Activation> {
        let mut found = Vec::new();
        self.add_followers(Some(promise), limit, &mut found);
        if let Some(site) = self.slots::<PromiseData>(promise).and_then(|data| data.site) {
            match found.first_mut().filter(|first| first.site.0 == site.0) {
                Some(first) => first.site = site,
                None => found.insert(0, self.activation_at(site)),
            }
        }
        found
    }

    fn add_followers(
        &mut self,
        mut follower: Option<Value>,
        limit: usize,
        found: &mut Vec<Activation>,
    ) {
        for _ in 0..MOST_FOLLOWERS {
            let Some(value) = follower.filter(|_| found.len() < limit) else { break };
            self.meter.owe(8);
            if let Some(awaiting) = self.slots(value).and_then(|waiter| self.awaiting(waiter)) {
                found.push(awaiting);
            }
            follower = self.sole_follower(value).or_else(|| self.promise_of_coroutine(value));
        }
    }

    fn awaiting(&self, coroutine: &Coroutine) -> Option<Activation> {
        let (callee, this) = (coroutine.saved(Register::CALLEE)?, coroutine.saved(Register::THIS)?);
        let code = self.guest_code_of(callee)?;
        let site = self.heap[code].compiled().site_before(coroutine.resume);
        let site = (code, site.map_or(0, |site| site.position));
        let mut activation = self.activation(site, ActivationKind::Awaiting, callee, this);
        activation.conceal();
        Some(activation)
    }

    /// For code whose frame is gone, or is yet to be made.
    pub fn activation_at(&self, site: CodeSite) -> Activation {
        let nothing = Value::UNDEFINED;
        let activation = self.activation(site, ActivationKind::Called, nothing, nothing);
        Activation { name: self.heap[site.0].name, this: nothing, ..activation }
    }

    fn activation(
        &self,
        site: CodeSite,
        kind: ActivationKind,
        callee: Value,
        this: Value,
    ) -> Activation {
        let record = &self.heap[site.0];
        let name = callee
            .as_object()
            .and_then(|callee| self.peek_unrooted(callee, names::NAME)?.as_string());
        let is_method = record.function.is_some() && kind != ActivationKind::Constructing;
        let class = if is_method { self.receiver_class(this, record.realm) } else { None };
        let [name, class] = [name, class].map(|text| text.unwrap_or(JsString::EMPTY));
        // An arrow function has no `this` of its own, and gets whatever its caller had to hand.
        let is_arrow = record
            .function
            .is_some_and(|function| record.script().ast[function].kind == FunctionKind::Arrow);
        let this = match this {
            _ if is_arrow => Value::UNDEFINED,
            _ if this.is_nullish() => self.heap[record.realm].global_object.into(),
            _ => this,
        };
        Activation { site, kind, name, class, callee, this }
    }

    /// The promise that the outermost frame of a job is to settle.
    fn promise_of(&self, frame: Frame) -> Option<Value> {
        let code = &self.heap[frame.header().code?];
        let own = code.compiled().coroutine.filter(|_| code.flags.contains(CodeFlags::ASYNC));
        // The handler of a `then` settles the promise that its job's continuation holds.
        let derived = self.vm.continuations.first().map(|(_, state)| state[0]);
        let derived = derived.filter(|&state| self.slots::<PromiseData>(state).is_some());
        derived.or_else(|| {
            let own = frame.get(own?);
            self.promise_of_coroutine(own).or(Some(own))
        })
    }

    fn promise_of_coroutine(&self, coroutine: Value) -> Option<Value> {
        let coroutine = self.slots::<Coroutine>(coroutine)?;
        if coroutine.flags.contains(CodeFlags::GENERATOR) {
            return Some(coroutine.queue.front()?.promise.into());
        }
        coroutine.saved(self.coroutine_register(coroutine.code))
    }

    /// The `Account` of `Account.save`, for an instance or for the class itself.
    fn receiver_class(&self, this: Value, realm: RealmId) -> Option<JsString> {
        let this = this.as_object()?;
        if this == self.heap[realm].global_object {
            return None;
        }
        let class = match self.is_callable(this.into()) {
            true => this,
            false => self.peek_unrooted(this, names::CONSTRUCTOR)?.as_object()?,
        };
        self.peek_unrooted(class, names::NAME)?.as_string().filter(|&name| name != JsString::EMPTY)
    }

    pub fn write_frames(&mut self, activations: &[Activation], text: &mut String) {
        for activation in activations {
            text.push_str("\n    at ");
            self.write_activation(activation, text);
        }
        self.meter.owe(text.len() * 2);
    }

    /// `async Account.save (bank.js:3:9)`
    pub fn write_activation(&mut self, activation: &Activation, text: &mut String) {
        let name = self.excerpt(activation.name);
        let class = if name.contains(' ') { String::new() } else { self.excerpt(activation.class) };
        let prefix = match activation.kind {
            ActivationKind::Called => "",
            ActivationKind::Constructing => "new ",
            ActivationKind::Awaiting => "async ",
        };
        let [name, open, close] = match [prefix, &class, &name] {
            ["" | "async ", "", ""] => ["", "", ""],
            [_, _, ""] => ["<anonymous>", " (", ")"],
            [_, _, name] => [name, " (", ")"],
        };
        let dot = if class.is_empty() { "" } else { "." };
        let url = self.heap[activation.site.0].script().shown_url();
        text.extend([prefix, &class, dot, name, open, url]);
        self.place_of(activation.site).write_numbers(text);
        text.push_str(close);
    }

    /// <https://tc39.es/ecma262/#sec-getactivescriptormodule>: see [`Script::owner`].
    pub fn get_active_script_or_module(&self) -> Option<Rc<Script>> {
        let scripts =
            self.vm.frames().filter_map(|frame| Some(self.heap[frame.header().code?].script()));
        scripts.take(64).find(|script| !script.is_self_hosted).cloned()
    }

    /// The source text that the running instruction is about, if it is short enough to quote.
    pub(super) fn subject(&self) -> Option<String> {
        let header = self.vm.frame.header();
        let code = &self.heap[header.code?];
        let span = code.compiled().site_before(header.resume)?.subject;
        let range = span.start as usize..span.end as usize;
        if !(1..=LONGEST_SUBJECT).contains(&range.len())
            || code.flags.contains(CodeFlags::SELF_HOSTED)
        {
            return None;
        }
        let text = code.script().source.units().slice(range).to_rust_string();
        Some(text.lines().map(str::trim).collect())
    }

    /// A TypeError that names the running instruction's subject, or else describes its value.
    #[cold]
    pub(super) fn error_at_site(&mut self, value: Value, complaint: &str) -> Throw {
        let subject = self.subject().unwrap_or_else(|| self.describe(value));
        self.type_error(&(subject + complaint))
    }

    #[cold]
    pub(super) fn not_initialized(&mut self) -> Throw {
        match self.subject() {
            Some(name) if name == "this" || name.starts_with("super") => {
                self.this_not_initialized()
            }
            name => {
                let message = [
                    "Cannot access '",
                    name.as_deref().unwrap_or("a variable"),
                    "' before initialization",
                ];
                self.error(ErrorKind::Reference, &message.concat())
            }
        }
    }

    #[cold]
    pub(super) fn this_not_initialized(&mut self) -> Throw {
        self.error(
            ErrorKind::Reference,
            "Must call super constructor in derived class before accessing 'this' or returning from derived constructor",
        )
    }
}
