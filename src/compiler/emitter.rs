//! Writing instructions: registers, labels, constants and source positions.

use super::{Compiler, Failure};
use crate::bytecode::instructions::*;
use crate::bytecode::{Cache, CodeId, Format, Handler, Register, Site};
use crate::heap::{PropertyKey, Units, Value};
use crate::syntax::ast::Span;
use crate::syntax::names::Name;

#[derive(Clone, Copy)]
pub(super) struct Label(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    Possible,
    /// By a `debugger` statement.
    Requested,
}

impl Compiler<'_> {
    pub(super) fn emit<F: Format>(&mut self, opcode: Opcode, operands: F) {
        self.output.instructions.push(opcode, operands);
    }

    /// For a format that ends with a cache.
    pub(super) fn emit_cached<F: Format>(&mut self, opcode: Opcode, operands: F) {
        self.emit(opcode, operands);
        self.output.caches.push(self.here());
    }

    /// For a format that begins with an offset.
    pub(super) fn emit_jump<F: Format>(&mut self, opcode: Opcode, operands: F, target: Label) {
        self.note_jump(target);
        self.emit(opcode, operands);
    }

    pub(super) fn here(&self) -> u32 {
        self.output.instructions.len()
    }

    pub(super) fn new_label(&mut self) -> Label {
        self.labels.push(u32::MAX);
        Label(self.labels.len() as u32 - 1)
    }

    pub(super) fn bind(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.here();
    }

    pub(super) fn label_here(&mut self) -> Label {
        let label = self.new_label();
        self.bind(label);
        label
    }

    /// What is thrown between `start` and `end` comes to the next instruction, in `exception`.
    pub(super) fn catch_here(&mut self, start: u32, end: u32, exception: Register) {
        self.output.handlers.push(Handler {
            start,
            end,
            target: self.here(),
            exception,
            is_catch_clause: false,
        });
    }

    /// The first of `count` new consecutive registers.
    pub(super) fn registers(&mut self, count: u32) -> Register {
        let first = self.next_register;
        if first + count >= Register::COUNT {
            self.failure.get_or_insert(Failure::TooManyRegisters);
            return Register::FIRST_ARGUMENT;
        }
        self.next_register += count;
        self.frame_size = self.frame_size.max(self.next_register);
        Register::at(first)
    }

    pub(super) fn temporary(&mut self) -> Register {
        self.registers(1)
    }

    /// The instructions from here on come from `position`, and their errors are about `subject`.
    pub(super) fn site(&mut self, position: u32, subject: Span) {
        let site = Site { offset: self.here(), position, subject };
        match self.output.sites.last_mut() {
            Some(last) if last.offset == site.offset => *last = site,
            _ => self.output.sites.push(site),
        }
    }

    pub(super) fn at(&mut self, span: Span) {
        // That is no place in the source.
        if span.start != super::declarations::AFTER_ALL.start {
            self.site(span.start, span);
        }
    }

    /// Gives a debugger a chance to pause.
    pub(super) fn mark_statement(&mut self, Span { start, end }: Span, pause: Pause) {
        if self.script.is_debugged {
            let is_debugger = pause == Pause::Requested;
            let line = self.script.locate(start).0;
            let line =
                if std::mem::replace(&mut self.marked_line, line) == line { 0 } else { line };
            self.site(start, Span::default());
            self.emit(Opcode::Statement, Marker { start, end, line, is_debugger });
        }
    }

    pub(super) fn key(&mut self, name: Name) -> PropertyKey {
        *self.keys.entry(name).or_insert_with(|| {
            let key = self.cx.heap.intern(Units::Utf16(&self.ast.names[name]));
            self.output.constants.push(key.to_compact_value());
            key
        })
    }

    pub(super) fn string(&mut self, name: Name) -> Value {
        let key = self.key(name);
        let string = self.cx.key_to_string(key);
        if key.as_index().is_some() {
            self.output.constants.push(string.into());
        }
        string.into()
    }

    /// Keeps a value alive for as long as the code.
    pub(super) fn keep(&mut self, value: impl Into<Value>) -> Value {
        let value = value.into();
        self.output.constants.push(value);
        value
    }

    /// A cell must have been kept.
    pub(super) fn load(&mut self, out: Register, value: Value) {
        self.emit(Opcode::LoadConstant, Constant { out, value });
    }

    pub(super) fn loaded(&mut self, value: Value) -> Register {
        let out = self.temporary();
        self.load(out, value);
        out
    }

    pub(super) fn copy(&mut self, out: Register, operand: Register) {
        if out != operand {
            self.unary(Opcode::Move, out, operand);
        }
    }

    pub(super) fn single(&mut self, opcode: Opcode, register: Register) {
        self.emit(opcode, Single { register });
    }

    pub(super) fn unary(&mut self, opcode: Opcode, out: Register, operand: Register) {
        self.emit(opcode, Unary { out, operand });
    }

    pub(super) fn binary(
        &mut self,
        opcode: Opcode,
        out: Register,
        left: Register,
        right: Register,
    ) {
        self.emit(opcode, Binary { out, left, right });
    }

    pub(super) fn fault(&mut self, fault: Fault) {
        self.emit(Opcode::ThrowFault, Raise { fault });
    }

    pub(super) fn named(
        &mut self,
        opcode: Opcode,
        value: Register,
        object: Register,
        key: PropertyKey,
    ) {
        self.emit_cached(opcode, Named { value, object, key, cache: Cache::EMPTY });
    }

    pub(super) fn get_property(&mut self, out: Register, object: Register, key: PropertyKey) {
        match key.as_index() {
            Some(index) => {
                self.emit(Opcode::GetIndex, BinaryInt { out, left: object, right: index as i32 })
            }
            None if key == crate::heap::names::LENGTH => {
                self.named(Opcode::GetLength, out, object, key)
            }
            None => self.named(Opcode::GetProperty, out, object, key),
        }
    }

    pub(super) fn jump(&mut self, target: Label) {
        self.emit_jump(Opcode::Jump, Goto { offset: 0 }, target);
    }

    /// A jump to itself would cost no fuel, so an empty loop gets an instruction to pay for.
    fn note_jump(&mut self, target: Label) {
        if self.labels[target.0 as usize] == self.here() {
            self.unary(Opcode::Move, Register::THIS, Register::THIS);
        }
        self.jumps.push((self.here(), target));
    }

    pub(super) fn jump_if(&mut self, opcode: Opcode, value: Register, when: bool, target: Label) {
        self.emit_jump(opcode, Test { offset: 0, value, when }, target);
    }

    pub(super) fn jump_if_identical(
        &mut self,
        value: Register,
        constant: Value,
        when: bool,
        target: Label,
    ) {
        self.emit_jump(Opcode::JumpIfIdentical, Match { offset: 0, value, constant, when }, target);
    }

    pub(super) fn iteration(
        &mut self,
        opcode: Opcode,
        record: Register,
        value: Register,
        target: Label,
    ) {
        self.emit_jump(opcode, Iteration { offset: 0, record, value }, target);
    }

    /// Finishes the bytecode, and makes it the code's.
    pub(super) fn install(mut self, code: CodeId) {
        // Labels may be bound past the last instruction, and a cursor needs a byte to point at.
        self.single(Opcode::Return, Register::THIS);
        let mut output = self.output;
        for (instruction, label) in self.jumps {
            output.instructions.patch_jump(instruction, self.labels[label.0 as usize]);
        }
        output.instructions.shrink_to_fit();
        output.sites.shrink_to_fit();
        output.constants.shrink_to_fit();
        output.caches.shrink_to_fit();
        let code = &mut self.cx.heap[code];
        code.entry = output.instructions.cursor(0);
        code.frame_size = self.frame_size;
        code.parameter_count = self.function.map_or(0, |function| function.parameters.len() as u32);
        code.initialized_end = self.initialized_end;
        code.skip_for_object = (code.entry.opcode() == Opcode::CoerceThis).into();
        code.skip_for_new = (code.entry.opcode().format() == FormatName::Bare).into();
        code.cost = output.instructions.len().min(1 << 24) as i32 + 32;
        code.heat.set(self.cx.tier.first_heat(code.cost));
        code.bytecode = Some(Box::new(output));
        #[cfg(debug_assertions)]
        assert_eq!(crate::bytecode::verification::verify(code), Ok(()));
    }
}
