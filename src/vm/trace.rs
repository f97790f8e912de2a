//! Stack traces in V8's format, and error messages that quote the source.

use super::frame::{Frame, FrameFlags};
use crate::bytecode::{CodeFlags, CodeId, Register, Script};
use crate::heap::{JsString, ObjectId, Value, names};
use crate::runtime::{Context, ErrorKind, Throw};
use std::rc::Rc;

const LONGEST_SUBJECT: usize = 100;

impl Context {
    /// A line for each frame, each *after* a line break; with `below`, only the callers of that
    /// function. A native function that is running is left out.
    pub fn stack_trace(&mut self, limit: usize, below: Option<ObjectId>) -> String {
        let mut frames = self.vm.frames();
        if let Some(function) = below {
            let skipped = frames.position(|frame| frame.callee() == function.into());
            self.meter.owe(skipped.unwrap_or(self.vm.depth() as usize) * 4);
        }
        let (mut trace, mut walked) = (String::with_capacity(256), 0);
        let frames = frames.inspect(|_| walked += 1);
        frames.filter(|&frame| self.write_frame(frame, &mut trace)).take(limit).for_each(drop);
        self.meter.owe(walked * 8 + trace.len() * 2);
        trace
    }

    /// Whether the frame is one that a trace shows.
    fn write_frame(&mut self, frame: Frame, trace: &mut String) -> bool {
        let Some(code) = frame.header().code else { return false };
        let record = &self.heap[code];
        if record.flags.contains(CodeFlags::SELF_HOSTED) {
            return false;
        }
        let position =
            record.compiled().site_before(frame.header().resume).map_or(0, |site| site.position);
        let is_function = record.function.is_some();
        let name =
            frame.callee().as_object().and_then(|callee| self.peek_string(callee, names::NAME));
        let name = self.excerpt(name.unwrap_or(JsString::EMPTY));
        let qualifier = if frame.header().link.flags.contains(FrameFlags::CONSTRUCTING) {
            "new ".into()
        } else if is_function && !name.contains(' ') {
            self.receiver_class(frame).map_or(String::new(), |class| self.excerpt(class) + ".")
        } else {
            String::new()
        };
        self.write_line(code, position, [&qualifier, &name], trace);
        true
    }

    /// The `Account` of `Account.save`, for an instance or for the class itself.
    fn receiver_class(&self, frame: Frame) -> Option<JsString> {
        let this = frame.get(Register::THIS).as_object()?;
        if this == self.heap[frame.header().realm].global_object {
            return None;
        }
        let class = match self.is_callable(this.into()) {
            true => this,
            false => self.peek(this, names::CONSTRUCTOR)?.as_object()?,
        };
        self.peek_string(class, names::NAME).filter(|&name| name != JsString::EMPTY)
    }

    fn write_line(&self, code: CodeId, position: u32, title: [&str; 2], trace: &mut String) {
        let parts = match title {
            ["", ""] => ["", "", "", ""],
            [qualifier, ""] => [qualifier, "<anonymous>", " (", ")"],
            [qualifier, name] => [qualifier, name, " (", ")"],
        };
        trace.extend(["\n    at ", parts[0], parts[1], parts[2]]);
        self.heap[code].script().write_place(position, trace);
        trace.push_str(parts[3]);
    }

    /// The frame of the last `throw` statement, for a thrown value that has no stack of its own.
    pub fn last_throw_frame(&mut self) -> String {
        let mut trace = String::new();
        if let Some((code, position)) = self.vm.last_throw_site {
            let name = self.excerpt(self.heap[code].name);
            self.write_line(code, position, ["", &name], &mut trace);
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
