//! Calls, constructions and returns. A small callee is inlined, in the slots that its frame would have.

use super::super::MOST_INLINED;
use super::super::assembler::{Access, FRAME, Op, STACK, Structure, ValueType};
use super::super::feedback::{Kinds, Notes, Seen};
use super::super::helpers::Helper;
use super::super::running::ExitKind;
use super::control::Control;
use super::state::{Fact, Held, Type};
use super::{Activation, Translator};
use crate::bytecode::instructions::*;
use crate::bytecode::{Code, CodeFlags, CodeId, Cursor, Register};
use crate::heap::{ObjectData, ObjectId, Tag, Value, layout};
use crate::runtime::Body;
use crate::vm::fast_paths::PROTOTYPE_SLOT;
use crate::vm::frame::{FrameFlags, Header};
use std::mem::offset_of;

const MOST_LEVELS: u32 = 5;
/// Past this many instructions in all, only what is no larger than a call is inlined.
const INLINING_BUDGET: usize = 100;
const ALWAYS_INLINED: usize = 8;
/// Of a site with several callees.
const MOST_INLINED_AMONG_SEVERAL: usize = 30;

/// A call, by the slots of its parts.
#[derive(Clone, Copy)]
pub(super) struct CallSite {
    pub index: usize,
    pub out: Register,
    pub window: u32,
    pub callee: u32,
    pub this: u32,
    /// The first two. The rest are in the window.
    pub arguments: [u32; 2],
    pub count: u32,
    pub flags: FrameFlags,
}

impl Translator<'_> {
    /// A slot for a constant that no register holds, until the end of the instruction.
    fn constant_slot(&mut self, position: u32, value: Value) -> u32 {
        let slot = self.activation().base + position;
        self.state.set(slot, Held::new(Type::Constant(value), false, true));
        slot
    }

    /// Deep down, a call in tail position drops its caller's frame, which is for `general` to do.
    pub(super) fn check_tail_call(&mut self, index: usize) {
        let outer = self.begin_guards();
        let level = self.activation().level;
        self.code.get(FRAME).load(offset_of!(Header, depth) as u32).with(Op::I32Add, level);
        self.code.load_at(self.layout.watched_depth).op(Op::I32GeU);
        self.leave_if();
        self.end_guards(outer, index, ExitKind::Quiet);
    }

    /// The code of the closure that a slot is known to hold.
    fn known_code(&self, slot: u32) -> Option<CodeId> {
        match self.type_of(slot) {
            Type::Object(Fact::Closure(code)) => Some(code),
            Type::Constant(value) => match Seen::callee(self.heap, value) {
                Seen::Code(code, _) => Some(code),
                _ => None,
            },
            _ => None,
        }
    }

    fn check_callee(&mut self, slot: u32, code: CodeId, closure: Option<ObjectId>) {
        match closure {
            _ if self.known_code(slot) == Some(code) => {}
            Some(closure) => {
                self.name(Seen::Value(closure.into()));
                self.check_identity(slot, closure.into());
            }
            None => self.check_fact(slot, Fact::Closure(code)),
        }
    }

    pub(super) fn call(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (Invocation { out, window, count, callee, this, first, second, is_tail }, site) =
            (cursor.operands(), self.site(index));
        let this = if cursor.opcode() == Opcode::Call {
            self.constant_slot(2, Value::UNDEFINED)
        } else {
            self.slot(this)
        };
        let (window, callee, arguments) =
            (self.slot(window), self.slot(callee), [self.slot(first), self.slot(second)]);
        let call = CallSite {
            index,
            out,
            window,
            callee,
            this,
            arguments,
            count: count.into(),
            flags: FrameFlags::TO_DRIVER,
        };
        let known = match self.type_of(callee) {
            Type::Constant(value) => Some(Seen::callee(self.heap, value)),
            _ => self.known_code(callee).map(|code| Seen::Code(code, None)),
        };
        let is_open =
            known.is_none() && (site.is_unreliable() || site.notes.contains(Notes::TOO_MANY));
        let targets = if known.is_some() { known.as_slice() } else { &site.seen };
        if let &[Seen::Value(native)] = targets
            && !is_open
        {
            let ObjectData::Native { function, .. } = self.heap[native.as_object()?].data else {
                return None;
            };
            matches!(function.body, Body::Native(_) | Body::Constructor(_)).then_some(())?;
            self.name(Seen::Value(native));
            self.check_identity(callee, native);
            if is_tail {
                self.check_tail_call(index);
            }
            if site.is_unreliable() || self.inline_native(call, function).is_none() {
                self.call_out(call, None);
            }
            return Some(());
        }
        if is_tail {
            self.check_tail_call(index);
        }
        if let &[Seen::Code(code, closure)] = targets
            && !is_open
        {
            self.check_callee(callee, code, closure);
            self.call_code(call, code, 0);
            return Some(());
        }
        let done = self.open_inner_label(index);
        self.push_tag(callee);
        self.code.with(Op::I32Eq, Type::OBJECT.tag());
        self.choose(
            ValueType::I32,
            &mut |this| {
                this.push_payload(callee);
                this.code.load(layout::DATA_TAG).with(Op::I32Eq, layout::CLOSURE_TAG);
            },
            &mut |this| _ = this.code.i32(0),
        );
        let has_only_closures =
            !site.is_unreliable() && targets.iter().all(|target| matches!(target, Seen::Code(..)));
        self.code.op(Op::I32Eqz);
        if has_only_closures {
            self.leave_if();
        } else {
            self.when(&mut |this| {
                this.execute(index);
                this.go_on_at(index, done);
            });
        }
        for (variant, &target) in targets.iter().enumerate().filter(|_| !is_open) {
            let Seen::Code(code, _) = target else { continue };
            if self.may_inline(code, window, MOST_INLINED_AMONG_SEVERAL) {
                self.name(Seen::Code(code, None));
                self.push_payload(callee);
                self.code.load(layout::CLOSURE_CODE).with(Op::I32Eq, code.bits());
                self.when(&mut |this| {
                    this.inline(call, code, variant);
                    this.go_on_at(index, done);
                });
            }
        }
        self.call_out(call, Some(None));
        self.finish_inner_label(index);
        Some(())
    }

    pub(super) fn call_code(&mut self, call: CallSite, code: CodeId, variant: usize) {
        self.name(Seen::Code(code, None));
        if self.may_inline(code, call.window, MOST_INLINED) {
            self.inline(call, code, variant)
        } else {
            self.call_out(call, Some(Some(code)))
        }
    }

    pub(super) fn call_getter(
        &mut self,
        index: usize,
        out: Register,
        (code, getter): (CodeId, ObjectId),
        this: u32,
    ) -> Option<()> {
        self.name(Seen::Value(getter.into()));
        let activation = *self.activation();
        // The frame may reach further, with arguments that the function has no parameters for.
        (!activation.flow().needs_own_frame || activation.code.compiled().coroutine.is_some())
            .then_some(())?;
        let (callee, window) =
            (self.constant_slot(2, getter.into()), activation.base + activation.code.frame_size);
        self.frame_size = self.frame_size.max(window + Register::FIRST_ARGUMENT.slot());
        let call = CallSite {
            index,
            out,
            window,
            callee,
            this,
            arguments: [0; 2],
            count: 0,
            flags: FrameFlags::TO_DRIVER,
        };
        self.call_code(call, code, 0);
        Some(())
    }

    pub(super) fn construct(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (Construction { out, window, count, callee, new_target, first, second, .. }, site) =
            (cursor.operands(), self.site(index));
        let mut codes = site.seen.iter().filter(|seen| !matches!(seen, Seen::Shape(_)));
        let (Some(&Seen::Code(code, closure)), None) = (codes.next(), codes.next()) else {
            return None;
        };
        let (record, shapes) = (&self.heap[code], site.shapes().collect::<Vec<_>>());
        let is_derived = record.flags.contains(CodeFlags::DERIVED);
        (record.flags.contains(CodeFlags::CONSTRUCTOR) && (is_derived || !shapes.is_empty()))
            .then_some(())?;
        let (window, callee, new_target) =
            (self.slot(window), self.slot(callee), self.slot(new_target));
        self.check_callee(callee, code, closure);
        let this = self.activation().base + 2;
        if is_derived {
            self.constant_slot(2, Value::UNDEFINED);
        } else {
            self.make_instance(
                new_target,
                &shapes,
                record,
                this,
                site.notes.contains(Notes::TOO_MANY),
            );
        }
        self.code.i32(0);
        self.push_boxed(new_target);
        self.code.memory(Access::Store64, self.layout.new_target);
        let (arguments, flags) = (
            [self.slot(first), self.slot(second)],
            FrameFlags::TO_DRIVER | FrameFlags::CONSTRUCTING,
        );
        self.call_code(
            CallSite { index, out, window, callee, this, arguments, count: count.into(), flags },
            code,
            0,
        );
        Some(())
    }

    /// Puts a new instance in a slot that is never written back.
    fn make_instance(
        &mut self,
        new_target: u32,
        shapes: &[crate::heap::ShapeId],
        constructor: &Code,
        this: u32,
        is_open: bool,
    ) {
        let room = u32::from(constructor.instance_size);
        let kind = if let (&[shape], false) = (shapes, is_open) {
            if self.known_code(new_target).is_none() {
                self.push_object(new_target);
                self.code.load(layout::DATA_TAG).with(Op::I32Ne, layout::CLOSURE_TAG);
                self.leave_if();
            }
            self.push_object(new_target);
            let prototype = Value::from(self.heap[shape].prototype);
            self.code
                .load(layout::SLOTS)
                .memory(Access::Load64, PROTOTYPE_SLOT * 8)
                .i64(prototype.bits())
                .op(Op::I64Ne);
            self.leave_if();
            self.push_new(Helper::NewObject, shape, room);
            Type::Object(Fact::Shape(shape))
        } else {
            self.begin_helper();
            self.push_boxed(new_target);
            self.code.i64(room.into());
            self.call_helper(Helper::NewInstance, 2);
            self.check_not_empty();
            self.code.op(Op::I32WrapI64);
            Type::OBJECT
        };
        self.define(this, kind);
    }

    fn may_inline(&self, id: CodeId, window: u32, most: usize) -> bool {
        let (code, level) = (&self.heap[id], self.activation().level);
        let Some(feedback) = self.tier.profile(code).map(|profile| &profile.feedback) else {
            return false;
        };
        let reached =
            feedback.sites.iter().filter(|site| site.notes.contains(Notes::REACHED)).count();
        let most = if self.instructions > INLINING_BUDGET {
            ALWAYS_INLINED
        } else {
            most / (1 + level as usize / 2)
        };
        (1..=most).contains(&reached)
            && feedback.sites.len() <= MOST_INLINED
            && level < MOST_LEVELS
            && window < 1024
            && !feedback.flow.needs_own_frame
            && code.realm == self.activations[0].code.realm
            && self.activations.iter().all(|activation| activation.id != id)
    }

    /// Moves the callee, `this` and the first arguments to the window, and forgets what the call ends the life of.
    fn fill_window(&mut self, call: CallSite) {
        let activation = *self.activation();
        let sources = [call.callee, call.this, call.arguments[0], call.arguments[1]];
        let sources = &sources[..2 + call.count.min(2) as usize];
        // A part may be in the window already, in the place of another.
        let (staging, first) = (
            self.state.registers.len().max(call.window as usize + 8) as u32,
            call.window + Register::CALLEE.slot(),
        );
        let is_tangled = (first..)
            .zip(sources)
            .any(|(to, &from)| to != from && (first..first + 4).contains(&from));
        for (position, &from) in (0..).zip(sources).filter(|_| is_tangled) {
            self.copy(staging + position, from);
        }
        for (position, &from) in (0..).zip(sources) {
            self.copy(first + position, if is_tangled { staging + position } else { from });
        }
        let live = activation.flow().live_across(activation.code, call.index);
        for slot in activation.base..self.state.registers.len() as u32 {
            let is_kept = if slot < call.window {
                live.has(slot - activation.base)
            } else {
                (first..first + 2 + call.count).contains(&slot)
            };
            if !is_kept {
                self.state.set(slot, Held::DEAD);
            }
        }
    }

    fn forget_window(&mut self, call: CallSite, out: Held) {
        self.state.registers.truncate(call.window as usize);
        self.state.set(self.slot(call.out), out);
    }

    /// All of a header but the environment, the code and the realm.
    fn write_link(
        &mut self,
        caller_base: u32,
        caller_level: u32,
        window: u32,
        callee: &Activation,
    ) {
        let field = |offset: usize| window * 8 + offset as u32;
        self.code
            .get(FRAME)
            .u32(callee.caller_resume)
            .store(caller_base * 8 + offset_of!(Header, resume) as u32);
        self.code.get(FRAME);
        self.push_frame_at(caller_base);
        self.code.store(field(offset_of!(Header, caller)));
        let link = callee.out.byte_offset() as u32 | u32::from(callee.flags.bits()) << 16;
        self.code.get(FRAME).u32(link).store(field(offset_of!(Header, link)));
        self.code
            .get(FRAME)
            .u32(callee.argument_count)
            .store(field(offset_of!(Header, argument_count)));
        self.code
            .get(FRAME)
            .get(FRAME)
            .load(offset_of!(Header, depth) as u32)
            .with(Op::I32Add, caller_level + 1);
        self.code.store(field(offset_of!(Header, depth)));
    }

    /// The activation's callee is in its frame.
    fn write_header(&mut self, level: u32) {
        let (caller, callee) =
            (self.activations[level as usize - 1], self.activations[level as usize]);
        let field = |offset: usize| callee.base * 8 + offset as u32;
        self.write_link(caller.base, caller.level, callee.base, &callee);
        self.code.get(FRAME).u32(callee.id.bits()).store(field(offset_of!(Header, code)));
        self.code.get(FRAME).u32(callee.code.realm.bits()).store(field(offset_of!(Header, realm)));
        self.code
            .get(FRAME)
            .get(FRAME)
            .load(field(Register::CALLEE.byte_offset()))
            .load(layout::CLOSURE_ENVIRONMENT);
        self.code.store(field(offset_of!(Header, environment)));
    }

    /// Writes those of the inlined calls up to this level.
    pub(super) fn write_headers(&mut self, level: u32) {
        for level in self.state.headers + 1..=level {
            self.save(self.activations[level as usize].base + Register::CALLEE.slot());
            self.write_header(level);
        }
        self.state.headers = self.state.headers.max(level);
    }

    /// `closure` is absent for a native callee, and has a closure's code if that is known.
    pub(super) fn call_out(&mut self, call: CallSite, closure: Option<Option<CodeId>>) {
        let caller = *self.activation();
        let caller_resume = self.cursor(call.index + 1).address();
        let callee = Activation {
            caller_resume,
            out: call.out,
            flags: call.flags,
            argument_count: call.count,
            ..caller
        };
        self.fill_window(call);
        self.save_all();
        self.write_link(caller.base, caller.level, call.window, &callee);
        let function = call.window + Register::CALLEE.slot();
        self.code.get(FRAME);
        match closure {
            Some(_) => {
                self.push_payload(function);
                self.code.load(layout::CLOSURE_ENVIRONMENT)
            }
            None => self.code.i32(0),
        }
        .store(call.window * 8 + offset_of!(Header, environment) as u32);
        if let Some(code) = closure {
            self.push_frame_at(call.window);
            self.code.i32(0).get(STACK);
            match code {
                Some(code) => _ = self.code.u32(code.bits()),
                None => {
                    self.push_payload(function);
                    self.code.load(layout::CLOSURE_CODE);
                }
            }
            self.code.load(offset_of!(Code, table_index) as u32).call_through_table();
            let outcome = self.test_for_signal();
            self.open(Structure::If, Control::Anonymous);
            self.begin_helper_in_frame();
            self.code.get(outcome);
            self.push_stack_allowance();
            self.code.i64(u64::from(call.window - caller.base) << 16 | u64::from(call.out.slot()));
            self.call_helper(Helper::FinishCall, 3);
            self.return_if_signal();
            self.code.op(Op::Drop);
            if call.flags.contains(FrameFlags::CONSTRUCTING) {
                // The driver has chosen between the result and `this`, which may be gone.
                self.code.get(FRAME).get(outcome).memory(Access::Store64, (function + 1) * 8);
            }
            self.close();
            self.code.get(outcome);
        } else {
            self.code.u32(self.layout.context);
            self.push_frame_at(call.window);
            self.push_stack_allowance();
            self.call_helper(Helper::CallNative, 1);
            self.return_if_signal();
        }
        self.state.forget_locals();
        self.state.forget_shapes(None);
        let mut kind = Type::Any;
        if call.flags.contains(FrameFlags::CONSTRUCTING) {
            let outcome = self.temporary(2, ValueType::I64);
            self.code.op(Op::I32WrapI64).get(FRAME).load((function + 1) * 8).get(outcome);
            self.take_tag();
            self.code.with(Op::I32Eq, Type::OBJECT.tag()).op(Op::Select);
            kind = Type::OBJECT;
        }
        self.forget_window(call, Held::DEAD);
        self.define(self.slot(call.out), kind);
    }

    fn inline(&mut self, call: CallSite, id: CodeId, variant: usize) {
        let (caller, code) = (*self.activation(), &self.heap[id]);
        let Some(feedback) = self.tier.profile(code).map(|profile| &profile.feedback) else {
            return;
        };
        self.fill_window(call);
        let first_argument = Register::FIRST_ARGUMENT.slot();
        for slot in first_argument + call.count.min(code.parameter_count)
            ..code.initialized_end.max(first_argument + code.parameter_count)
        {
            self.define_constant(call.window + slot, Value::UNDEFINED);
        }
        for slot in feedback.flow.live[0]
            .iter()
            .filter(|&slot| self.type_of(call.window + slot) == Type::Dead)
            .collect::<Vec<_>>()
        {
            self.define_constant(call.window + slot, Value::UNDEFINED);
        }
        self.state.owed += code.cost;
        let (level, region) = (caller.level + 1, self.inner_region(call.index, variant + 1));
        (self.frame_size, self.deepest_level) = (
            self.frame_size.max(call.window + code.frame_size.max(first_argument + call.count)),
            self.deepest_level.max(level),
        );
        let caller_resume = self.cursor(call.index + 1).address();
        let outer_region = std::mem::replace(&mut self.region, region);
        let end = self.open_inner_label(0xFFFF);
        self.activations.push(Activation {
            id,
            code,
            feedback,
            base: call.window,
            level,
            caller_resume,
            out: call.out,
            flags: call.flags,
            argument_count: call.count,
            end,
        });
        self.open(Structure::Block, Control::Exits(level));
        self.translate_range(0, feedback.flow.offsets.len(), None);
        self.code.op(Op::Unreachable);
        self.close();
        self.write_header(level);
        match self.find(&|control| control == Control::Exits(caller.level)) {
            Some(outer) => self.branch(outer),
            None => {
                let outcome = self.temporary(0, ValueType::I64);
                self.code.get(outcome).op(Op::Return);
            }
        }
        self.activations.pop();
        self.is_reachable = false;
        self.close_label();
        self.region = outer_region;
    }

    pub(super) fn return_value(&mut self, mut slot: u32) {
        let callee = *self.activation();
        if callee.level == 0 {
            self.pay_owed(0);
            self.push_boxed(slot);
            self.code.op(Op::Return);
            return self.is_reachable = false;
        }
        let out = self.activations[callee.level as usize - 1].base + callee.out.slot();
        let (this, kinds) = (self.slot(Register::THIS), self.type_of(slot).kinds());
        if callee.flags.contains(FrameFlags::CONSTRUCTING) && kinds != Kinds::OBJECT {
            if kinds.contains(Kinds::OBJECT) {
                self.push_payload(slot);
                self.push_payload(this);
                self.push_tag(slot);
                self.code.with(Op::I32Eq, Type::OBJECT.tag()).op(Op::Select);
                self.define(this, Type::OBJECT);
            }
            slot = this;
        }
        self.copy(out, slot);
        let result = self.state.get(out);
        self.state.registers.truncate(callee.base as usize);
        self.state.set(out, result);
        self.state.headers = self.state.headers.min(callee.level - 1);
        self.go_to(callee.end);
    }

    /// Pushes whether the activation is a construction, unless that is known.
    fn is_constructing(&mut self) -> Option<bool> {
        let Activation { level, flags, .. } = *self.activation();
        if level > 0 {
            return Some(flags.contains(FrameFlags::CONSTRUCTING));
        }
        self.code
            .get(FRAME)
            .load(offset_of!(Header, link) as u32)
            .with(Op::I32And, u32::from(FrameFlags::CONSTRUCTING.bits()) << 16);
        None
    }

    pub(super) fn function_state(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (this, global) =
            (self.slot(Register::THIS), self.heap[self.activation().code.realm].global_object);
        match cursor.opcode() {
            Opcode::CoerceThis => match self.kinds_of(
                this,
                if self.site(index).left.is_empty() {
                    Kinds::OBJECT
                } else {
                    self.site(index).left
                },
            ) {
                Kinds::OBJECT => {
                    self.push_object(this);
                    self.code.op(Op::Drop);
                }
                Kinds::NULLISH if self.type_of(this) != Type::Any => {
                    self.define_constant(this, global)
                }
                kinds if kinds.are_within(Kinds::OBJECT | Kinds::NULLISH) => {
                    self.code.u32(global.bits());
                    self.push_payload(this);
                    self.push_tag(this);
                    let tag = self.keep(2);
                    self.code.with(Op::I32GeU, Tag::Null as u32);
                    let is_nullish = self.keep(3);
                    self.code
                        .get(tag)
                        .with(Op::I32Eq, Type::OBJECT.tag())
                        .op(Op::I32Or)
                        .op(Op::I32Eqz);
                    self.leave_if();
                    self.code.get(is_nullish).op(Op::Select);
                    self.define(this, Type::OBJECT);
                }
                _ => return None,
            },
            Opcode::RequireNew => match self.is_constructing() {
                Some(is_constructing) => is_constructing.then_some(())?,
                None => {
                    self.code.op(Op::I32Eqz);
                    self.leave_if();
                }
            },
            Opcode::LoadNewTarget => {
                self.code
                    .i32(0)
                    .memory(Access::Load64, self.layout.new_target)
                    .i64(Value::UNDEFINED.bits());
                if let Some(is_constructing) = self.is_constructing() {
                    self.code.u32(is_constructing.into());
                }
                self.code.op(Op::Select);
                self.define(self.slot(cursor.first_register()), Type::Any);
            }
            Opcode::LoadGlobalThis => {
                self.define_constant(self.slot(cursor.first_register()), global)
            }
            _ => {
                let Unary { out: this, operand } = cursor.operands();
                (self.site(index).left == Kinds::NULLISH).then_some(())?;
                self.check_identity(self.slot(operand), Value::UNDEFINED);
                self.push_object(self.slot(this));
                self.code.op(Op::Drop);
                self.return_value(self.slot(this));
            }
        }
        Some(())
    }
}
