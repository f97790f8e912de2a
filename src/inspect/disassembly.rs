//! The bytecode of a source text and of all its functions, as lines to read.

use crate::bytecode::{CodeId, Operand, Register, Script};
use crate::heap::Value;
use crate::runtime::{Completion, Context};
use crate::syntax::ast::ScopeId;
use crate::syntax::scope::ScopeKind;
use serde::Serialize;
use std::rc::Rc;

#[derive(Serialize)]
pub(super) struct CodeView {
    name: String,
    start: u32,
    registers: u32,
    instructions: Vec<String>,
}

pub(super) fn view_bytecode(cx: &mut Context, script: &Rc<Script>) -> Completion<Vec<CodeView>> {
    let is_module = script.ast[ScopeId::ROOT].kind == ScopeKind::Module;
    let (mut pending, mut views) = (vec![cx.unrun_code(script, None)], Vec::new());
    while let Some(code) = pending.pop() {
        cx.compile(code)?;
        if cx.heap[code].function.is_none() && is_module {
            // A module has these before its body runs.
            let declared = script.ast[ScopeId::ROOT].functions.iter().rev();
            pending.extend(declared.map(|declared| cx.unrun_code(script, Some(declared.function))));
        }
        pending.extend(cx.heap[code].compiled().functions.iter().rev());
        views.push(CodeView {
            name: cx.excerpt(cx.heap[code].name),
            start: cx.heap[code].function.map_or(0, |function| script.ast[function].span.start),
            registers: cx.heap[code].frame_size - Register::FIRST_ARGUMENT.slot(),
            instructions: disassemble(cx, code)?,
        });
    }
    Ok(views)
}

fn disassemble(cx: &mut Context, code: CodeId) -> Completion<Vec<String>> {
    let (mut offset, mut lines) = (0, Vec::new());
    // The last instruction is only there to be jumped past.
    while let instructions = &cx.heap[code].compiled().instructions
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
                Operand::Value(value) => cx.describe(value),
                Operand::Code(code) => ["ƒ", &cx.excerpt(cx.heap[code].name)].concat(),
            };
            line.extend([" ", name, "=", &text]);
        }
        offset += cursor.opcode().size() as u32;
        cx.reserve(line.len())?;
        lines.push(line);
    }
    Ok(lines)
}
