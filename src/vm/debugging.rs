//! The VM's side of the debugger: the chances to pause, and frames as execution contexts.

use super::coroutine::Coroutine;
use super::frame::Frame;
use crate::bytecode::instructions::Marker;
use crate::bytecode::{CodeFlags, CodeId, Cursor, Script};
use crate::heap::{EnvironmentId, ObjectId, Value};
use crate::runtime::{Context, RealmId};
use crate::syntax::ast::{ScopeId, Span};
use std::rc::Rc;

pub(crate) struct ContextRecord {
    pub function: ObjectId,
    pub realm: RealmId,
    /// `None` for a built-in.
    pub script: Option<Rc<Script>>,
    /// False for top-level code.
    pub is_function: bool,
    pub position: u32,
    /// The scope of the LexicalEnvironment; `None` at the very start of a call.
    pub scope: Option<ScopeId>,
    /// That scope's environment, or else the nearest outer one.
    pub environment: Option<EnvironmentId>,
}

impl Context {
    pub(super) fn guest_code(&self, frame: Frame) -> Option<CodeId> {
        frame.header().code.filter(|&code| !self.heap[code].flags.contains(CodeFlags::SELF_HOSTED))
    }

    pub(super) fn position_in(&self, frame: Frame, code: CodeId) -> u32 {
        self.heap[code]
            .compiled()
            .site_before(frame.header().resume)
            .map_or(0, |site| site.position)
    }

    /// Where the nearest guest code is.
    pub fn running_site(&self) -> Option<(CodeId, u32)> {
        self.vm.frames().take(16).find_map(|frame| {
            self.guest_code(frame).map(|code| (code, self.position_in(frame, code)))
        })
    }

    /// The running context first. The helpers that a built-in calls are part of it.
    pub fn execution_contexts(&mut self, limit: usize) -> Vec<ContextRecord> {
        let contexts = self.vm.frames().filter_map(|frame| {
            let (function, code) = (frame.callee().as_object()?, self.guest_code(frame));
            if code.is_none()
                && self
                    .peek_string(function, crate::heap::names::NAME)
                    .is_none_or(|name| self.heap[name].len() == 0)
            {
                return None;
            }
            let scope = code.and_then(|code| {
                let bytecode = self.heap[code].compiled();
                let offset = bytecode.instructions.offset_of(frame.header().resume);
                bytecode.scopes.iter().rfind(|change| change.0 < offset).copied()
            });
            Some(ContextRecord {
                function,
                realm: frame.realm(),
                script: code.map(|code| self.heap[code].script().clone()),
                is_function: code.is_none_or(|code| self.heap[code].function.is_some()),
                position: code.map_or(0, |code| self.position_in(frame, code)),
                scope: scope.map(|change| change.1),
                environment: scope.and_then(|change| frame.environment_in(change.2)),
            })
        });
        contexts.take(limit).collect()
    }

    /// The function of a coroutine that is suspended.
    pub fn awaiting_function(&self, coroutine: Value) -> Option<Value> {
        self.slots::<Coroutine>(coroutine)?.registers.first().copied()
    }

    /// `marker` is the instruction that the running frame has just passed.
    pub(super) fn pauses_at_statement(&mut self, marker: Cursor) -> bool {
        let (header, Marker { start, end, line, is_debugger }) =
            (self.vm.frame.header(), marker.operands());
        let (Some(debugger), Some(code)) = (&mut self.debugger, header.code) else { return false };
        let url = &self.heap[code].script().url;
        debugger.at_statement(
            url,
            (line > 0).then_some(line),
            Span { start, end },
            header.depth,
            is_debugger,
        )
    }

    /// An exception has its chance once it is in guest code.
    pub(super) fn pauses_at_exception(&mut self) -> bool {
        if self.debugger.is_none()
            || self.is_terminating()
            || self.guest_code(self.vm.frame).is_none()
        {
            return false;
        }
        let exception = self.pending_exception();
        let is_new = self
            .debugger
            .as_ref()
            .is_some_and(|debugger| debugger.seen_exception != Some(exception));
        let is_caught = is_new
            && self.vm.frames().any(|frame| {
                self.guest_code(frame).is_some_and(|code| {
                    let bytecode = self.heap[code].compiled();
                    let offset = bytecode.instructions.offset_of(frame.header().resume);
                    bytecode
                        .handlers
                        .iter()
                        .any(|handler| handler.is_catch_clause && handler.covers(offset))
                })
            });
        self.debugger.as_mut().is_some_and(|debugger| debugger.at_exception(exception, is_caught))
    }
}
