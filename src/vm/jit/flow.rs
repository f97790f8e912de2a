//! What a function's bytecode does with its registers, and where it loops.

use crate::bytecode::instructions::*;
use crate::bytecode::{Code, Cursor, Operand, Register};

/// A function with a larger frame is left to the interpreter.
pub(super) const MOST_SLOTS: u32 = 256;

/// A set of the slots of one frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Slots([u64; 4]);

impl Slots {
    pub fn add(&mut self, first: u32, count: u32) {
        for slot in first..first + count {
            self.0[slot as usize / 64] |= 1 << (slot % 64);
        }
    }

    pub fn has(&self, slot: u32) -> bool {
        self.0.get(slot as usize / 64).is_some_and(|word| word >> (slot % 64) & 1 != 0)
    }

    pub fn with(self, other: Slots) -> Slots {
        Slots(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub fn without(self, other: Slots) -> Slots {
        Slots(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    pub fn iter(mut self) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || {
            let word = self.0.iter().position(|&word| word != 0)?;
            let bit = self.0[word].trailing_zeros();
            self.0[word] &= self.0[word] - 1;
            Some(word as u32 * 64 + bit)
        })
    }
}

#[derive(Default)]
pub(super) struct Effects {
    pub reads: Slots,
    /// What it may write.
    pub writes: Slots,
    /// What it writes whenever it does not throw.
    pub overwrites: Slots,
}

pub(super) fn effects(code: &Code, cursor: Cursor) -> Effects {
    use Opcode::*;
    let (opcode, mut effects) = (cursor.opcode(), Effects::default());
    for (name, operand) in cursor.named_operands() {
        let Operand::Register(register) = operand else { continue };
        let (mut first, mut count) = (register.slot(), cursor.width_of(name));
        // Whether it is read, and whether it is written.
        let (is_read, is_written) = match (opcode, name) {
            _ if register == Register::NONE => continue,
            (_, "window") => {
                let in_window = Register::FIRST_ARGUMENT.slot() + 2;
                (first, count) = (first + in_window, count - in_window);
                (true, false)
            }
            (Call | CallMethod | Construct, "first") => (cursor.argument_count() > 0, false),
            (Call | CallMethod | Construct, "second") => (cursor.argument_count() > 1, false),
            (
                SetPrototype | Append | SetFunctionName | MapArguments | ReturnDerived
                | CopyDataProperties,
                "out",
            ) => (true, false),
            (SuppressError | DirectEval | StartEnumeration, "out")
            | (PostIncrement, "operand")
            | (IncrementJumpIfLess, "left")
            | (ExtendAccessor, "object")
            | (CopyEnvironment | IteratorReady | IteratorToAsync, _)
            | (IteratorUnpack | DelegateUnpack | DelegateStep | GetReturnMethod | NextKey, _)
            | (IteratorStep, "record") => (true, true),
            (_, "out")
            | (GetIterator | GetAsyncIterator, "record")
            | (LoadNewTarget | LoadArgumentCount | LoadGlobalThis | LoadImportMeta, _)
            | (CreateArguments | NewVariableObject | StartAsync | IteratorStep, _)
            | (GetSuper | GetProperty | GetLength | GetGlobal | PeekGlobal | GetBinding, "value")
            | (
                HasGlobal | DeleteGlobal | GetSlot | PeekSlot | GetOuter | PeekOuter | GetImport,
                "value",
            ) => (false, true),
            _ => (true, false),
        };
        effects.reads.add(first, if is_read { count } else { 0 });
        effects.writes.add(first, if is_written { count } else { 0 });
    }
    effects.overwrites = effects.writes.without(effects.reads);
    match opcode {
        CreateArguments | CreateRest => {
            effects.reads.add(Register::FIRST_ARGUMENT.slot(), code.parameter_count)
        }
        CoerceThis => effects.writes.add(Register::THIS.slot(), 1),
        Await => effects.writes = effects.writes.with(always_live(code)),
        _ => {}
    }
    effects
}

/// What stack traces and suspensions read.
fn always_live(code: &Code) -> Slots {
    let mut slots = Slots::default();
    slots.add(Register::CALLEE.slot(), 2);
    if let Some(coroutine) = code.compiled().coroutine {
        let is_generator = code.flags.contains(crate::bytecode::CodeFlags::GENERATOR);
        slots.add(coroutine.slot(), if is_generator { 1 } else { 2 });
    }
    slots
}

/// Instructions are named by their index.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub start: usize,
    /// Just past its last jump back.
    pub end: usize,
    pub writes: Slots,
}

pub(super) struct Flow {
    pub offsets: Vec<u32>,
    /// Before each instruction.
    pub live: Vec<Slots>,
    /// By their starts. One that overlaps another lies inside it.
    pub loops: Vec<Loop>,
    /// It reads its frame's arguments as a whole, or suspends its frame.
    pub needs_own_frame: bool,
}

impl Flow {
    pub fn new(code: &Code, offsets: Vec<u32>) -> Flow {
        let live = vec![always_live(code); offsets.len()];
        let mut flow = Flow {
            offsets,
            live,
            loops: Vec::new(),
            needs_own_frame: code.compiled().coroutine.is_some(),
        };
        let all: Vec<_> =
            (0..flow.offsets.len()).map(|index| effects(code, flow.cursor(code, index))).collect();
        for index in 0..flow.offsets.len() {
            let cursor = flow.cursor(code, index);
            flow.needs_own_frame |= matches!(
                cursor.opcode(),
                Opcode::CreateArguments
                    | Opcode::CreateRest
                    | Opcode::DirectEval
                    | Opcode::CallSpread
            );
            if let Some(start) = flow.target(code, index).filter(|&target| target <= index) {
                flow.add_loop(start, index + 1);
            }
        }
        for each in &mut flow.loops {
            each.writes =
                all[each.start..each.end].iter().fold(each.writes, |sum, one| sum.with(one.writes));
        }
        flow.find_live(code, &all);
        flow
    }

    pub fn cursor(&self, code: &Code, index: usize) -> Cursor {
        code.compiled().instructions.cursor(self.offsets[index])
    }

    pub fn index_of(&self, offset: u32) -> usize {
        self.offsets.partition_point(|&start| start < offset)
    }

    /// Where the instruction may jump to.
    pub fn target(&self, code: &Code, index: usize) -> Option<usize> {
        let distance =
            self.cursor(code, index).jump_distance().filter(|&distance| distance != 0)?;
        Some(self.index_of(self.offsets[index].wrapping_add_signed(distance)))
    }

    /// Where it may go on, besides the next instruction and a handler.
    pub fn other_successors(
        &self,
        code: &Code,
        index: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let cursor = self.cursor(code, index);
        let skipped = match cursor.opcode() {
            Opcode::Switch => index + 1..index + 2 + cursor.operands::<Table>().count as usize,
            Opcode::IteratorStep | Opcode::DelegateStep => index + 2..index + 3,
            _ => 0..0,
        };
        skipped.chain(self.target(code, index))
    }

    /// The position in `loops` of the one that starts here.
    pub fn loop_at(&self, index: usize) -> Option<usize> {
        self.loops.binary_search_by_key(&index, |each| each.start).ok()
    }

    pub fn is_in_loop(&self, index: usize) -> bool {
        self.loops.iter().any(|each| (each.start..each.end).contains(&index))
    }

    /// Loops are added in the order of their ends.
    fn add_loop(&mut self, start: usize, end: usize) {
        let position = self.loops.partition_point(|each| each.start < start);
        if self.loop_at(start).is_none() {
            self.loops.insert(position, Loop { start, end, writes: Slots::default() });
        }
        self.loops[position].end = end;
        for earlier in self.loops[..position].iter_mut().rev().filter(|earlier| earlier.end > start)
        {
            earlier.end = end;
        }
    }

    fn find_live(&mut self, code: &Code, all: &[Effects]) {
        let handlers = &code.compiled().handlers;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, effects) in all.iter().enumerate().rev() {
                let cursor = self.cursor(code, index);
                let next = cursor.opcode().may_go_on().then_some(index + 1);
                let after = self
                    .other_successors(code, index)
                    .chain(next)
                    .fold(Slots::default(), |sum, to| sum.with(self.live[to]));
                let mut live =
                    after.without(effects.overwrites).with(effects.reads).with(self.live[index]);
                let end = self.offsets[index] + cursor.opcode().size() as u32;
                if let Some(handler) = handlers.iter().find(|handler| handler.covers(end)) {
                    let mut caught = Slots::default();
                    caught.add(handler.exception.slot(), 1);
                    live = live.with(self.live[self.index_of(handler.target)].without(caught));
                }
                has_changed |= std::mem::replace(&mut self.live[index], live) != live;
            }
        }
    }

    /// What must be in the frame while the instruction's callee runs, and after it.
    pub fn live_across(&self, code: &Code, index: usize) -> Slots {
        let (end, handlers) = (self.offsets[index + 1], &code.compiled().handlers);
        let handler = handlers.iter().find(|handler| handler.covers(end));
        let caught =
            handler.map(|handler| self.live[self.index_of(handler.target)]).unwrap_or_default();
        let overwritten = effects(code, self.cursor(code, index)).overwrites;
        self.live[index + 1].without(overwritten).with(caught)
    }
}
