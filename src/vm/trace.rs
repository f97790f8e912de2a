//! Stack traces in V8's format, and error messages that quote the source.

use super::coroutine::Coroutine;
use super::frame::{Frame, FrameFlags, Header};
use crate::bytecode::{CodeFlags, CodeId, Cursor, Register, Script};
use crate::heap::{JsString, ObjectId, Value, names};
use crate::runtime::{Context, ErrorKind, PromiseData, RealmId, Throw};
use std::rc::Rc;

const LONGEST_SUBJECT: usize = 100;
/// Promises may wait for each other in a ring.
const MOST_FOLLOWERS: usize = 256;

/// What a line of a trace says of a frame, running or suspended.
struct Activation {
    code: CodeId,
    resume: Cursor,
    callee: Value,
    this: Value,
    prefix: &'static str,
}

impl Activation {
    fn running(frame: Frame) -> Option<Activation> {
        let Header { code, resume, link, .. } = frame.header();
        let prefix = if link.flags.contains(FrameFlags::CONSTRUCTING) { "new " } else { "" };
        let this = frame.get(Register::THIS);
        Some(Activation { code: code?, resume, callee: frame.callee(), this, prefix })
    }

    fn awaiting(coroutine: &Coroutine) -> Option<Activation> {
        Some(Activation {
            code: coroutine.code,
            resume: coroutine.resume,
            callee: coroutine.saved(Register::CALLEE)?,
            this: coroutine.saved(Register::THIS)?,
            prefix: "async ",
        })
    }
}

impl Context {
    /// A line for each frame, each *after* a line break, and then for each function that awaits
    /// them; with `below`, only the callers of that function. Native functions are left out.
    pub fn stack_trace(&mut self, mut limit: usize, below: Option<ObjectId>) -> String {
        let mut frames = self.vm.frames();
        let (mut trace, mut walked) = (String::with_capacity(256), 0);
        let (mut is_skipping, mut outermost) = (below.is_some(), None);
        while limit > 0
            && let Some(frame) = frames.next()
        {
            walked += 1;
            let activation = Activation::running(frame);
            if activation.is_some() {
                outermost = Some(frame);
            }
            if is_skipping {
                is_skipping = frame.callee().as_object() != below;
            } else if activation.is_some_and(|running| self.write_frame(running, &mut trace)) {
                limit -= 1;
            }
        }
        let mut follower =
            outermost.filter(|_| !is_skipping).and_then(|frame| self.promise_of(frame));
        for _ in 0..MOST_FOLLOWERS {
            let Some(value) = follower.filter(|_| limit > 0) else { break };
            walked += 1;
            let activation = self.slots(value).and_then(Activation::awaiting);
            if activation.is_some_and(|awaiting| self.write_frame(awaiting, &mut trace)) {
                limit -= 1;
            }
            follower = self.sole_follower(value).or_else(|| self.promise_of_coroutine(value));
        }
        self.meter.owe(walked * 8 + trace.len() * 2);
        trace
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

    /// Whether the frame is one that a trace shows.
    fn write_frame(&mut self, activation: Activation, trace: &mut String) -> bool {
        let Activation { code, resume, callee, this, prefix } = activation;
        let record = &self.heap[code];
        if record.flags.contains(CodeFlags::SELF_HOSTED) {
            return false;
        }
        let position = record.compiled().site_before(resume).map_or(0, |site| site.position);
        let (is_function, realm) = (record.function.is_some(), record.realm);
        let name = callee.as_object().and_then(|callee| self.peek_string(callee, names::NAME));
        let name = self.excerpt(name.unwrap_or(JsString::EMPTY));
        let class = (is_function && prefix != "new " && !name.contains(' '))
            .then(|| self.receiver_class(this, realm))
            .flatten()
            .map_or(String::new(), |class| self.excerpt(class) + ".");
        self.write_line(code, position, [prefix, &class, &name], trace);
        true
    }

    /// The `Account` of `Account.save`, for an instance or for the class itself.
    fn receiver_class(&self, this: Value, realm: RealmId) -> Option<JsString> {
        let this = this.as_object()?;
        if this == self.heap[realm].global_object {
            return None;
        }
        let class = match self.is_callable(this.into()) {
            true => this,
            false => self.peek(this, names::CONSTRUCTOR)?.as_object()?,
        };
        self.peek_string(class, names::NAME).filter(|&name| name != JsString::EMPTY)
    }

    fn write_line(&self, code: CodeId, position: u32, title: [&str; 3], trace: &mut String) {
        let [prefix, class, _] = title;
        let parts = match title {
            ["" | "async ", "", ""] => ["", "", ""],
            [_, _, ""] => ["<anonymous>", " (", ")"],
            [_, _, name] => [name, " (", ")"],
        };
        trace.extend(["\n    at ", prefix, class, parts[0], parts[1]]);
        self.heap[code].script().write_place(position, trace);
        trace.push_str(parts[2]);
    }

    /// The frame of the last `throw` statement, for a thrown value that has no stack of its own.
    pub fn last_throw_frame(&mut self) -> String {
        let mut trace = String::new();
        if let Some((code, position)) = self.vm.last_throw_site {
            let name = self.excerpt(self.heap[code].name);
            self.write_line(code, position, ["", "", &name], &mut trace);
        }
        trace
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
