//! The bytecode of a source text and of all its functions, as lines to read.

use super::Json;
use crate::bytecode::{CodeId, Operand, Register, Script};
use crate::heap::Value;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::ScopeId;
use crate::syntax::scope::ScopeKind;
use std::rc::Rc;

impl Context {
    pub(super) fn view_bytecode(&mut self, json: &mut Json, script: &Rc<Script>) -> Completion<()> {
        let is_module = script.ast[ScopeId::ROOT].kind == ScopeKind::Module;
        let mut pending = vec![self.unrun_code(script, None)];
        json.open_array();
        while let Some(code) = pending.pop() {
            self.compile(code)?;
            if self.heap[code].function.is_none() && is_module {
                // A module has these before its body runs.
                let declared = script.ast[ScopeId::ROOT].functions.iter().rev();
                pending.extend(
                    declared.map(|declared| self.unrun_code(script, Some(declared.function))),
                );
            }
            pending.extend(self.heap[code].compiled().functions.iter().rev());
            let start =
                self.heap[code].function.map_or(0, |function| script.ast[function].span.start);
            json.open_object()
                .key("name")
                .text(&self.excerpt(self.heap[code].name))
                .key("start")
                .number(start.into());
            json.key("registers")
                .number((self.heap[code].frame_size - Register::FIRST_ARGUMENT.slot()).into());
            self.disassemble(json.key("instructions"), code);
            json.close_object();
        }
        json.close_array();
        Ok(())
    }

    fn disassemble(&mut self, json: &mut Json, code: CodeId) {
        json.open_array();
        let mut offset = 0;
        // The last instruction is only there to be jumped past.
        while let instructions = &self.heap[code].compiled().instructions
            && let cursor = instructions.cursor(offset)
            && offset + (cursor.opcode().size() as u32) < instructions.len()
        {
            let mut line = format!("{offset:>5}  {}", cursor.opcode().name());
            for (name, operand) in cursor.named_operands() {
                let text = match operand {
                    Operand::Register(Register::NONE) | Operand::Hidden => continue,
                    Operand::Register(Register::CALLEE) => "callee".into(),
                    Operand::Register(Register::THIS) => "this".into(),
                    Operand::Register(register) => {
                        format!("r{}", register.slot() - Register::FIRST_ARGUMENT.slot())
                    }
                    Operand::Integer(distance) if name == "offset" => {
                        format!("→{}", i64::from(offset) + distance)
                    }
                    Operand::Integer(integer) => integer.to_string(),
                    Operand::Value(Value::EMPTY) => "empty".into(),
                    Operand::Value(value) => self.describe(value),
                    Operand::Code(code) => ["ƒ", &self.excerpt(self.heap[code].name)].concat(),
                };
                line.extend([" ", name, "=", &text]);
            }
            json.text(&line);
            offset += cursor.opcode().size() as u32;
        }
        json.close_array();
    }
}
