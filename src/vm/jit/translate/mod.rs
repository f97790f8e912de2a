//! One function's bytecode and feedback to the body of a wasm function.

mod arithmetic;
mod branches;
mod calls;
mod control;
mod elements;
mod natives;
mod properties;
mod registers;
mod state;

use super::assembler::{Access, Assembler, ENTRY, FRAME, Op, STACK, Structure, ValueType};
use super::feedback::{Feedback, Kinds, Notes, Seen, Site};
use super::flow::{self, Flow};
use super::helpers::Helper;
use super::running::{Exit, ExitKind, NOT_ENTERED};
use super::{Tier, Unit};
use crate::bytecode::instructions::*;
use crate::bytecode::{Code, CodeId, Cursor, Register};
use crate::heap::{Heap, Tag, Value};
use crate::runtime::Context;
use crate::vm::frame::{FrameFlags, Header};
use control::{Control, Guarded, Merge, Place};
use hashbrown::HashMap;
use state::{Held, State, Type};
use std::mem::offset_of;

const MOST_TRANSLATIONS: usize = 20;
/// From this compilation on, what has not been reached is compiled for anything, and is no exit.
const LAST_CHOOSY_COMPILATION: u8 = 7;

pub(super) struct Translation {
    pub body: Vec<u8>,
    pub unit: Unit,
    pub exits: Vec<Exit>,
    /// With those inlined, in all of its translations.
    pub instructions: usize,
}

/// The addresses of what compiled code reads in the context.
struct Addresses {
    context: u32,
    ticks: u32,
    stack_limit: u32,
    call_depth: u32,
    watched_depth: u32,
    new_target: u32,
    prototypes_have_indices: u32,
    guard_count: u32,
}

/// The compiled function, or a call that is inlined in it.
#[derive(Clone, Copy)]
struct Activation<'a> {
    id: CodeId,
    code: &'a Code,
    feedback: &'a Feedback,
    /// Its frame's first slot.
    base: u32,
    /// Zero for the compiled function.
    level: u32,
    /// What an inlined call's header says.
    caller_resume: u32,
    out: Register,
    flags: FrameFlags,
    argument_count: u32,
    /// The position among the controls of the label that it returns to.
    end: usize,
}

impl<'a> Activation<'a> {
    fn flow(&self) -> &'a Flow {
        &self.feedback.flow
    }
}

struct Translator<'a> {
    heap: &'a Heap,
    tier: &'a Tier,
    layout: Addresses,
    /// The instructions at which the driver may enter.
    entries: Vec<usize>,
    compiles_unreached: bool,
    merges: HashMap<Place, Merge>,
    regions: HashMap<Place, u32>,
    local_numbers: Vec<u32>,
    local_types: Vec<ValueType>,
    /// With the functions that are inlined, as far as they are known.
    frame_size: u32,
    deepest_level: u32,

    // The rest is for one translation.
    code: Assembler,
    state: State,
    is_reachable: bool,
    /// No state that a jump was brought to has turned out wrong.
    is_settled: bool,
    activations: Vec<Activation<'a>>,
    region: u32,
    controls: Vec<Control>,
    /// Where the depth of each branch is in the code, and the control that it names.
    branches: Vec<(usize, usize)>,
    loop_places: Vec<Place>,
    guarded: Option<Guarded>,
    exits: Vec<Exit>,
    names: Vec<Seen>,
    instructions: usize,
}

pub(super) fn translate(heap: &Heap, tier: &Tier, id: CodeId, context: u32) -> Option<Translation> {
    let (code, profile) = (&heap[id], tier.profile(&heap[id])?);
    let flow = &profile.feedback.flow;
    let is_entry = |&index: &usize| {
        let is_reached = profile.feedback.sites[index].notes.contains(Notes::REACHED);
        index == 0
            || is_reached
                && (flow.loop_at(index).is_some() || follows_suspension(flow, code, index))
    };
    let at = |offset: usize| context + offset as u32;
    let mut translator = Translator {
        heap,
        tier,
        layout: Addresses {
            context,
            ticks: at(offset_of!(Context, meter.ticks)),
            stack_limit: at(offset_of!(Context, vm.limit)),
            call_depth: at(offset_of!(Context, limits.call_depth)),
            watched_depth: at(offset_of!(Context, vm.watched_depth)),
            new_target: at(offset_of!(Context, vm.new_target)),
            prototypes_have_indices: at(offset_of!(Context, heap.prototypes_have_indices)),
            guard_count: at(offset_of!(Context, tier.run.guard_count)),
        },
        entries: (0..flow.offsets.len()).filter(is_entry).collect(),
        compiles_unreached: profile.compilations >= LAST_CHOOSY_COMPILATION
            || (tier.stress.is_eager && code.profile.get().is_multiple_of(3)),
        merges: HashMap::new(),
        regions: HashMap::new(),
        local_numbers: Vec::new(),
        local_types: Vec::new(),
        frame_size: code.frame_size,
        deepest_level: 0,
        code: Assembler::default(),
        state: State::default(),
        is_reachable: true,
        is_settled: false,
        activations: vec![Activation {
            id,
            code,
            feedback: &profile.feedback,
            base: 0,
            level: 0,
            caller_resume: 0,
            out: Register::NONE,
            flags: FrameFlags::empty(),
            argument_count: 0,
            end: 0,
        }],
        region: 0,
        controls: Vec::new(),
        branches: Vec::new(),
        loop_places: Vec::new(),
        guarded: None,
        exits: Vec::new(),
        names: Vec::new(),
        instructions: 0,
    };
    let mut work = 0;
    for _ in 0..MOST_TRANSLATIONS {
        translator.translate_body();
        work += translator.instructions;
        if translator.is_settled {
            return Some(translator.finish(work / 3));
        } else if work > super::MOST_INSTRUCTIONS * 8 {
            break;
        }
    }
    None
}

/// A generator that a loop has resumed comes back to that loop past the unpacking of its step.
fn follows_suspension(flow: &Flow, code: &Code, index: usize) -> bool {
    flow.cursor(code, index - 1).opcode().format() == FormatName::Suspension
}

impl<'a> Translator<'a> {
    const TEMPORARIES: u32 = 8;

    fn activation(&self) -> &Activation<'a> {
        &self.activations[self.activations.len() - 1]
    }

    fn site(&self, index: usize) -> &'a Site {
        &self.activation().feedback.sites[index]
    }

    fn cursor(&self, index: usize) -> Cursor {
        self.activation().flow().cursor(self.activation().code, index)
    }

    /// Notes a cell that the code is about to name.
    fn name(&mut self, cell: Seen) {
        if !self.names.contains(&cell) {
            self.names.push(cell);
        }
    }

    fn translate_body(&mut self) {
        self.code.0.clear();
        (self.exits, self.names, self.branches, self.loop_places) = Default::default();
        (self.is_settled, self.instructions) = (true, 0);
        self.assume_start();
        self.translate_range(0, self.activation().flow().offsets.len(), None);
        self.code.op(Op::Unreachable).op(Op::End);
    }

    fn assume_start(&mut self) {
        let Activation { code, feedback, .. } = *self.activation();
        let variables =
            Register::FIRST_ARGUMENT.slot() + code.parameter_count..code.initialized_end;
        (self.state, self.is_reachable) = (State::default(), true);
        for slot in feedback.flow.live[0].iter() {
            let undefined = Held::new(Type::Constant(Value::UNDEFINED), false, false);
            self.state.set(slot, if variables.contains(&slot) { undefined } else { Held::UNKNOWN });
        }
    }

    /// Puts the locals and the checks of a call in front of the body.
    fn finish(self, instructions: usize) -> Translation {
        let Activation { id, code, feedback, .. } = *self.activation();
        let (call_depth, layout) = (self.deepest_level + 1, &self.layout);
        // V8's baseline compiler gives every local a place of its own.
        let stack_bytes = 160 + 8 * self.local_types.len() as u32;
        let mut body = Assembler::default();
        body.unsigned(self.local_types.len() as u32);
        self.local_types.iter().for_each(|&value_type| _ = body.byte(1).byte(value_type as u8));
        body.get(STACK).with(Op::I32Sub, stack_bytes).set(STACK);
        body.get(ENTRY).op(Op::I32Eqz).bytes(&[Structure::If as u8, super::assembler::NO_RESULT]);
        body.get(STACK)
            .load_at(layout.ticks)
            .i32(code.cost)
            .op(Op::I32Sub)
            .op(Op::I32Or)
            .with(Op::I32LtS, 0);
        body.get(FRAME)
            .with(Op::I32Add, self.frame_size * 8)
            .load_at(layout.stack_limit)
            .op(Op::I32GtU)
            .op(Op::I32Or);
        body.get(FRAME).load(offset_of!(Header, depth) as u32).with(Op::I32Add, call_depth);
        body.load_at(layout.call_depth).op(Op::I32GtU).op(Op::I32Or);
        body.bytes(&[Structure::If as u8, super::assembler::NO_RESULT])
            .i64(NOT_ENTERED.bits())
            .op(Op::Return)
            .op(Op::End);
        body.i32(0).load_at(layout.ticks).i32(code.cost).op(Op::I32Sub).store(layout.ticks);
        body.get(FRAME).u32(id.bits()).store(offset_of!(Header, code) as u32);
        body.get(FRAME).u32(code.realm.bits()).store(offset_of!(Header, realm) as u32);
        if code.parameter_count > 0 {
            let count = offset_of!(Header, argument_count) as u32;
            body.bytes(&[Structure::Block as u8, super::assembler::NO_RESULT]);
            for parameter in (0..code.parameter_count).rev() {
                body.get(FRAME).load(count).with(Op::I32GtU, parameter).bytes(&[0x0D, 0]);
                let offset = Register::FIRST_ARGUMENT.plus(parameter).byte_offset() as u32;
                body.get(FRAME).i64(Value::UNDEFINED.bits()).memory(Access::Store64, offset);
            }
            body.op(Op::End);
        }
        // The driver has done all that, and its entry at the start is no entry further in.
        body.op(Op::Else)
            .get(ENTRY)
            .i32(0)
            .get(ENTRY)
            .with(Op::I32Ne, 1)
            .op(Op::Select)
            .set(ENTRY)
            .op(Op::End);
        body.bytes(&self.code.0);
        let entries = self.entries.iter().map(|&index| feedback.flow.offsets[index]).collect();
        let unit = Unit {
            entries,
            names: self.names,
            frame_size: self.frame_size,
            call_depth,
            stack_bytes,
        };
        Translation { body: body.0, unit, exits: self.exits, instructions }
    }

    fn translate_instruction(&mut self, index: usize) {
        let (site, cursor) = (self.site(index), self.cursor(index));
        self.instructions += 1;
        self.prune(self.activation().flow().live[index]);
        // A call may skip the first, and a switch its jumps.
        let is_passed_over =
            cursor.opcode() == Opcode::Jump || cursor.opcode().format() == FormatName::Bare;
        let is_reached = site.notes.contains(Notes::REACHED) || is_passed_over;
        if !is_reached && !self.compiles_unreached {
            return self.leave(index, ExitKind::Unreached);
        }
        if cfg!(debug_assertions) && self.tier.stress.failure_period > 0 && !is_passed_over {
            self.fail_now_and_then(index);
        }
        let outer = self.begin_guards();
        if self.translate_plain(index, cursor).is_none()
            && (!is_reached || self.speculate(index, cursor).is_none())
        {
            self.execute(index);
        }
        self.end_guards(outer, index, ExitKind::Guard);
    }

    fn fail_now_and_then(&mut self, index: usize) {
        let (outer, address) = (self.begin_guards(), self.layout.guard_count);
        self.code
            .i32(0)
            .load_at(address)
            .with(Op::I32Mul, 1_664_525)
            .with(Op::I32Add, 1_013_904_223)
            .store(address);
        self.code.load_at(address).with(Op::I32LtU, u32::MAX / self.tier.stress.failure_period);
        self.leave_if();
        self.end_guards(outer, index, ExitKind::Quiet);
    }

    /// The instructions that need no feedback.
    fn translate_plain(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        match cursor.opcode() {
            Opcode::LoadConstant => {
                let Constant { out, value } = cursor.operands();
                self.define_constant(self.slot(out), value);
            }
            Opcode::Move => {
                let Unary { out, operand } = cursor.operands();
                self.copy(self.slot(out), self.slot(operand));
            }
            Opcode::Jump => {
                let target = self.activation().flow().target(self.activation().code, index)?;
                if !self.translate_first_test(index, target) {
                    self.take_jump(index);
                }
            }
            Opcode::Return => self.return_value(self.slot(cursor.first_register())),
            Opcode::LoadArgumentCount => {
                let Activation { level, argument_count, .. } = *self.activation();
                if level > 0 {
                    self.code.u32(argument_count);
                } else {
                    self.code.get(FRAME).load(offset_of!(Header, argument_count) as u32);
                }
                self.define(self.slot(cursor.first_register()), Type::Int);
            }
            _ => return None,
        }
        Some(())
    }

    /// `None`, with nothing written that matters, leaves the instruction to `general`.
    fn speculate(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        use Opcode::*;
        let site = self.site(index);
        match cursor.opcode() {
            GetProperty | GetLength => self.get_named(index, cursor),
            SetProperty | DefineProperty => self.set_named(index, cursor),
            GetElement | GetIndex => self.get_element(index, cursor),
            SetElement | DefineElement => self.set_element(index, cursor),
            Call | CallMethod => self.call(index, cursor),
            _ if site.is_unreliable() => None,
            Construct => self.construct(index, cursor),
            CoerceThis | RequireNew | LoadNewTarget | LoadGlobalThis | ReturnDerived => {
                self.function_state(index, cursor)
            }
            GetGlobal | PeekGlobal | SetGlobal => self.global(cursor),
            GetPrivate | SetPrivate | DefinePrivate | GetSuper | GetPrototype => {
                self.class_member(index, cursor)
            }
            GetSlot | PeekSlot | SetSlot | GetOuter | PeekOuter | SetOuter | GetImport => {
                self.binding(cursor)
            }
            NewEnvironment | CopyEnvironment | NewClosure | NewObject | NewArray => {
                self.allocate(cursor)
            }
            In => self.has_element(index, cursor),
            GetIterator | IteratorStep | GetReturnMethod | NextKey => self.iterate(index, cursor),
            Switch => self.switch(index, cursor),
            CheckInitialized
            | RequireCoercible
            | RequireIteratorResult
            | ToObject
            | ToString
            | ToElementKey => self.check(site, cursor),
            opcode => match opcode.format() {
                FormatName::Binary | FormatName::BinaryInt => self.binary(index, cursor),
                FormatName::Unary => self.unary(site, cursor),
                FormatName::Test
                | FormatName::Comparison
                | FormatName::ComparisonInt
                | FormatName::Match => self.conditional_jump(index, cursor),
                _ => None,
            },
        }
    }

    fn check(&mut self, site: &Site, cursor: Cursor) -> Option<()> {
        let (first, opcode) = (self.slot(cursor.first_register()), cursor.opcode());
        let leave_if_tag = |this: &mut Self, slot, comparison, tag| {
            if !matches!(
                this.type_of(slot).general().kinds(),
                Kinds::OBJECT | Kinds::INT | Kinds::NUMBER | Kinds::STRING
            ) {
                this.push_tag(slot);
                this.code.with(comparison, tag as u32);
                this.leave_if();
            }
        };
        match opcode {
            Opcode::CheckInitialized => leave_if_tag(self, first, Op::I32Eq, Tag::Empty),
            Opcode::RequireCoercible => leave_if_tag(self, first, Op::I32GeU, Tag::Null),
            Opcode::RequireIteratorResult => {
                self.push_object(first);
                self.code.op(Op::Drop);
            }
            Opcode::ToElementKey => {
                let Binary { left, right, .. } = cursor.operands();
                (!site.right.contains(Kinds::OBJECT)).then_some(())?;
                leave_if_tag(self, self.slot(left), Op::I32GeU, Tag::Null);
                if self.type_of(self.slot(right)).kinds().contains(Kinds::OBJECT) {
                    self.push_tag(self.slot(right));
                    self.code.with(Op::I32Eq, Type::OBJECT.tag());
                    self.leave_if();
                }
                self.copy(first, self.slot(right));
            }
            _ => {
                let kind = if opcode == Opcode::ToObject { Type::OBJECT } else { Type::String };
                let operand = self.slot(cursor.operands::<Unary>().operand);
                (self.kinds_of(operand, site.left) == kind.kinds()).then_some(())?;
                self.push_checked(operand, kind);
                self.code.op(Op::Drop);
                self.copy(first, operand);
            }
        }
        Some(())
    }

    /// Pushes a fast helper's first two arguments.
    fn begin_helper(&mut self) {
        self.code.u32(self.layout.context).get(FRAME);
    }

    /// The same for one that runs in the frame of the activation.
    fn begin_helper_in_frame(&mut self) {
        self.code.u32(self.layout.context);
        self.push_frame_at(self.activation().base);
    }

    fn push_frame_at(&mut self, base: u32) {
        self.code.get(FRAME);
        if base > 0 {
            self.code.with(Op::I32Add, base * 8);
        }
    }

    fn push_stack_allowance(&mut self) {
        self.code.get(STACK).op(Op::I64ExtendI32U);
    }

    /// `given` of its three values have been pushed.
    #[inline(never)]
    fn call_helper(&mut self, helper: Helper, given: usize) {
        (given..3).for_each(|_| _ = self.code.i64(0));
        self.code.call(helper as u32);
    }

    /// Calls a fast helper on the values of some slots.
    fn ask(&mut self, helper: Helper, slots: &[u32]) {
        self.begin_helper();
        slots.iter().for_each(|&slot| self.push_boxed(slot));
        self.call_helper(helper, slots.len());
    }

    /// Pushes whether the value on the stack is a signal, and gives the local that then has it.
    fn test_for_signal(&mut self) -> super::assembler::Local {
        let outcome = self.temporary(2, ValueType::I64);
        self.code.tee(outcome);
        self.take_tag();
        self.code.with(Op::I32Eq, Tag::Empty as u32);
        outcome
    }

    /// Passes on a helper's word that compiled code is to leave; any other result stays on the stack.
    fn return_if_signal(&mut self) {
        let outcome = self.test_for_signal();
        self.open(Structure::If, Control::Anonymous);
        self.code.get(outcome).op(Op::Return);
        self.close();
        self.code.get(outcome);
    }

    /// With a fast helper's result on the stack: uses it, or has `general` do what it has declined.
    fn or_execute(&mut self, index: usize, out: Option<(u32, Type)>) {
        let result = self.temporary(3, ValueType::I64);
        self.code.set(result);
        let done = self.open_inner_label(index);
        self.use_if_given(index, result, out, done);
        self.execute(index);
        self.finish_inner_label(index);
    }

    fn use_if_given(
        &mut self,
        index: usize,
        result: super::assembler::Local,
        out: Option<(u32, Type)>,
        done: usize,
    ) {
        self.code.get(result).i64(super::helpers::DECLINED.bits()).op(Op::I64Ne);
        self.when(&mut |this| {
            if let Some((slot, kind)) = out {
                this.code.get(result);
                this.define_boxed(slot, kind);
            }
            this.go_on_at(index, done);
        });
    }

    /// Takes a boxed value that is known to have a type.
    fn define_boxed(&mut self, slot: u32, kind: Type) {
        if kind != Type::Any {
            self.code.op(Op::I32WrapI64);
        }
        self.define(slot, kind);
    }

    /// Ends one of the arms of an instruction.
    fn go_on_at(&mut self, index: usize, label: usize) {
        self.prune(self.activation().flow().live[index + 1]);
        self.go_to(label);
    }

    fn finish_inner_label(&mut self, index: usize) {
        self.prune(self.activation().flow().live[index + 1]);
        self.close_label();
    }

    /// The instruction's own jump.
    fn take_jump(&mut self, index: usize) {
        let Activation { code, feedback, .. } = *self.activation();
        let target = feedback.flow.target(code, index).unwrap_or(index);
        self.jump(target, (-self.cursor(index).jump_offset()).max(0));
    }

    /// Has `general` carry out the instruction.
    fn execute(&mut self, index: usize) {
        use Opcode::*;
        let (activation, cursor) = (*self.activation(), self.cursor(index));
        let (flow, opcode) = (activation.flow(), cursor.opcode());
        let is_tail_call = match opcode {
            CallSpread => cursor.operands::<Spread>().is_tail,
            Call | CallMethod => cursor.operands::<Invocation>().is_tail,
            _ => false,
        };
        if is_tail_call {
            self.check_tail_call(index);
        }
        let is_last =
            opcode.format() == FormatName::Suspension || (!opcode.may_go_on() && opcode != Switch);
        self.save_all();
        self.begin_helper_in_frame();
        self.code.i64(cursor.address().into());
        self.push_stack_allowance();
        self.call_helper(if is_last { Helper::ExecuteLast } else { Helper::Execute }, 2);
        if is_last {
            self.code.op(Op::Return);
            return self.is_reachable = false;
        }
        self.return_if_signal();
        let resume = self.temporary(2, ValueType::I32);
        self.code.op(Op::I32WrapI64).set(resume);
        self.state.forget_locals();
        self.state.forget_shapes(None);
        flow::effects(activation.code, cursor)
            .writes
            .iter()
            .for_each(|slot| self.state.set(activation.base + slot, Held::UNKNOWN));
        for successor in flow.other_successors(activation.code, index) {
            // A switch has taken its jump too.
            let target = if opcode == Switch {
                flow.target(activation.code, successor).unwrap_or(successor)
            } else {
                successor
            };
            let address = self.cursor(target).address();
            self.code.get(resume).with(Op::I32Eq, address);
            self.when(&mut |this| this.jump(target, 0));
        }
        if opcode == Switch {
            self.code.op(Op::Unreachable);
            self.is_reachable = false;
        }
    }
}
