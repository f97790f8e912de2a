//! Checks, in debug builds, all that the VM takes on the compiler's word.

use super::instructions::*;
use super::{Bytecode, Code, Cursor, Format, Operand, Register};
use crate::heap::Value;
use hashbrown::HashSet;

/// What is wrong, and the offset of the instruction.
type Flaw = (&'static str, u32);

fn require(holds: bool, flaw: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(flaw) }
}

struct Verifier<'a> {
    code: &'a Code,
    bytecode: &'a Bytecode,
    /// The offsets at which instructions start, in order.
    starts: Vec<u32>,
    constants: HashSet<u64>,
    functions: HashSet<u32>,
    shapes: HashSet<u32>,
}

pub(crate) fn verify(code: &Code) -> Result<(), Flaw> {
    let bytecode = code.compiled();
    let starts =
        bytecode.instructions.starts().map_err(|offset| ("no whole instruction", offset))?;
    let verifier = Verifier {
        code,
        bytecode,
        starts,
        constants: bytecode.constants.iter().map(|constant| constant.bits()).collect(),
        functions: bytecode.functions.iter().map(|function| function.bits()).collect(),
        shapes: bytecode.shapes.iter().map(|shape| shape.bits()).collect(),
    };
    for &offset in &verifier.starts {
        verifier.instruction(offset).map_err(|flaw| (flaw, offset))?;
    }
    verifier.tables().map_err(|flaw| (flaw, bytecode.instructions.len()))
}

impl Verifier<'_> {
    fn opcode_at(&self, offset: u32) -> Option<Opcode> {
        self.starts.binary_search(&offset).ok().map(|_| self.cursor(offset).opcode())
    }

    fn cursor(&self, offset: u32) -> Cursor {
        self.bytecode.instructions.cursor(offset)
    }

    fn registers(&self, first: Register, count: u32) -> Result<(), &'static str> {
        let fit = first >= Register::CALLEE && first.slot() + count <= self.code.frame_size;
        require(fit && first == Register::at(first.slot()), "a register is outside the frame")
    }

    fn tables(&self) -> Result<(), &'static str> {
        let Verifier { code, bytecode, .. } = self;
        let last = self.starts.last().and_then(|&last| self.opcode_at(last));
        require(last == Some(Opcode::Return), "the last instruction falls through")?;
        require(code.initialized_end <= code.frame_size, "a call would write past the frame")?;
        self.registers(Register::FIRST_ARGUMENT, code.parameter_count)?;
        for skip in [code.skip_for_object, code.skip_for_new] {
            require(self.opcode_at(skip.into()).is_some(), "an entry is inside an instruction")?;
        }
        for handler in &bytecode.handlers {
            let offsets = [handler.start, handler.end, handler.target];
            let are_whole = offsets.iter().all(|&offset| self.opcode_at(offset).is_some());
            require(are_whole, "a handler is inside an instruction")?;
            self.registers(handler.exception, 1)?;
        }
        let cached = self.starts.iter().filter_map(|&offset| {
            let opcode = self.cursor(offset).opcode();
            matches!(
                opcode.format(),
                FormatName::Named | FormatName::Global | FormatName::Construction
            )
            .then(|| offset + opcode.size() as u32)
        });
        require(cached.eq(bytecode.caches.iter().copied()), "the list of caches is wrong")?;
        bytecode.coroutine.map_or(Ok(()), |coroutine| self.registers(coroutine, 1))
    }

    fn instruction(&self, offset: u32) -> Result<(), &'static str> {
        let cursor = self.cursor(offset);
        let opcode = cursor.opcode();
        for (name, operand) in cursor.named_operands() {
            match operand {
                Operand::Register(Register::NONE) if is_optional(opcode, name) => {}
                Operand::Register(register) => self.registers(register, cursor.width_of(name))?,
                Operand::Integer(distance) if name == "offset" => {
                    let target = offset.wrapping_add(distance as u32);
                    require(
                        self.opcode_at(target).is_some(),
                        "a jump lands inside an instruction",
                    )?;
                    let is_free = distance == 0 && opcode != Opcode::GetIterator;
                    require(!is_free, "a jump to itself would cost no fuel")?;
                }
                Operand::Integer(live) if name == "live" => {
                    let count = (live as u32).wrapping_sub(Register::CALLEE.slot());
                    self.registers(Register::CALLEE, count)?;
                }
                Operand::Value(value) => {
                    require(self.keeps(value), "a constant is not kept alive")?
                }
                Operand::Code(code) => {
                    require(self.functions.contains(&code.bits()), "a function is not kept alive")?;
                }
                Operand::Integer(_) | Operand::Hidden => {}
            }
        }
        let next = offset + opcode.size() as u32;
        match opcode {
            Opcode::Switch => {
                let entries = 0..=cursor.operands::<Table>().count;
                let mut offsets = entries.map(|entry| next + entry * Goto::SIZE as u32);
                require(
                    offsets.all(|entry| self.opcode_at(entry) == Some(Opcode::Jump)),
                    "a switch lacks its jumps",
                )
            }
            Opcode::IteratorStep | Opcode::DelegateStep => require(
                matches!(
                    self.opcode_at(next),
                    Some(Opcode::IteratorUnpack | Opcode::DelegateUnpack)
                ),
                "a step is not followed by its unpacking",
            ),
            // The realm keeps the shape of arrays, and that of an empty object.
            Opcode::NewObject if { cursor.operands::<Literal>().count } > 0 => {
                let shape = cursor.operands::<Literal>().shape;
                require(self.shapes.contains(&shape.bits()), "a shape is not kept alive")
            }
            _ => Ok(()),
        }
    }

    fn keeps(&self, value: Value) -> bool {
        !value.is_cell()
            || crate::heap::names::is_well_known(value)
            || self.constants.contains(&value.bits())
    }
}

fn is_optional(opcode: Opcode, operand: &str) -> bool {
    use Opcode::*;
    match operand {
        "this" => opcode == Call,
        "outer" | "environment" => matches!(opcode, NewEnvironment | NewClosure | DirectEval),
        "left" => opcode == CreateRest,
        "object" => {
            matches!(opcode, HasGlobal | DeleteGlobal | InitializeGlobal | SetHoistedGlobal)
        }
        "out" => opcode == StartGenerator,
        "value" => matches!(opcode, StartGenerator | DeclareBinding),
        _ => false,
    }
}
