//! Moving registers between frames, locals and wasm's stack, and checking their types on the way.

use super::super::assembler::{Access, FRAME, Local, Op, PARAMETER_COUNT, ValueType};
use super::super::feedback::Kinds;
use super::Translator;
use super::state::{Fact, Held, State, Type};
use crate::bytecode::Register;
use crate::heap::{Tag, Value};

/// Below this, a double's low bits survive its conversion to 64.
const LARGEST_TRUNCATED: f64 = 9.2e18;

impl Translator<'_> {
    /// In the activation that is being translated.
    pub(super) fn slot(&self, register: Register) -> u32 {
        self.activation().base + register.slot()
    }

    pub(super) fn type_of(&self, slot: u32) -> Type {
        self.state.get(slot).kind
    }

    /// What the slot may hold, going by its type and by what has been seen.
    pub(super) fn kinds_of(&self, slot: u32, seen: Kinds) -> Kinds {
        let known = self.type_of(slot).kinds();
        if (known & seen).is_empty() { known } else { known & seen }
    }

    /// The first few keys are for temporaries, which no slot needs.
    #[inline(never)]
    fn keyed_local(&mut self, key: u32, value_type: ValueType) -> Local {
        let position = key as usize * 3 + (0x7F - value_type as usize).min(2);
        if self.local_numbers.len() <= position {
            self.local_numbers.resize(position + 1, 0);
        }
        if self.local_numbers[position] == 0 {
            self.local_numbers[position] = PARAMETER_COUNT + self.local_types.len() as u32;
            self.local_types.push(value_type);
        }
        Local(self.local_numbers[position])
    }

    pub(super) fn local(&mut self, slot: u32, kind: Type) -> Local {
        self.keyed_local(slot + Self::TEMPORARIES, kind.value_type())
    }

    /// Lasts for one instruction. Numbers 0 and 1 are this file's own.
    pub(super) fn temporary(&mut self, number: u32, value_type: ValueType) -> Local {
        debug_assert!(number < Self::TEMPORARIES);
        self.keyed_local(number, value_type)
    }

    /// Keeps the i32 that is on the stack in a temporary, and leaves it there.
    pub(super) fn keep(&mut self, number: u32) -> Local {
        let local = self.temporary(number, ValueType::I32);
        self.code.tee(local);
        local
    }

    /// Takes the value that is on the stack, in its type's form.
    #[inline(never)]
    pub(super) fn define(&mut self, slot: u32, kind: Type) {
        if !matches!(kind, Type::Constant(_)) {
            let local = self.local(slot, kind);
            self.code.set(local);
        }
        self.state.set(slot, Held::new(kind, true, false));
    }

    pub(super) fn define_constant(&mut self, slot: u32, value: impl Into<Value>) {
        self.define(slot, Type::Constant(value.into()));
    }

    pub(super) fn copy(&mut self, to: u32, from: u32) {
        let kind = self.type_of(from);
        if to != from {
            if !matches!(kind, Type::Constant(_)) {
                self.push_as_it_is(from);
            }
            self.define(to, kind);
        }
    }

    /// Takes the same value as the slot has, in another form.
    fn refine(&mut self, slot: u32, kind: Type) {
        let local = self.local(slot, kind);
        self.code.tee(local);
        self.state.set(slot, Held::new(kind, true, self.state.get(slot).in_frame));
    }

    pub(super) fn learn(&mut self, slot: u32, kind: Type) {
        let held = self.state.get(slot);
        if !matches!(held.kind, Type::Constant(_)) {
            self.state.set(slot, Held::new(kind, held.in_local, held.in_frame));
        }
    }

    /// In the form of its type. A constant is boxed.
    #[inline(never)]
    fn push_as_it_is(&mut self, slot: u32) {
        let Held { kind, in_local, .. } = self.state.get(slot);
        match kind {
            Type::Constant(value) => {
                self.code.i64(value.bits());
                return;
            }
            Type::Dead => {
                self.code.i64(Value::UNDEFINED.bits());
                return;
            }
            _ if in_local => {
                let local = self.local(slot, kind);
                self.code.get(local);
                return;
            }
            Type::Any => _ = self.code.get(FRAME).memory(Access::Load64, slot * 8),
            Type::Double => _ = self.code.get(FRAME).memory(Access::LoadF64, slot * 8),
            Type::Number => {
                self.code.get(FRAME).load(slot * 8).op(Op::F64ConvertI32S);
                self.code.get(FRAME).memory(Access::LoadF64, slot * 8);
                self.code
                    .get(FRAME)
                    .load(slot * 8 + 4)
                    .with(Op::I32Eq, Type::Int.tag())
                    .op(Op::Select);
            }
            _ => _ = self.code.get(FRAME).load(slot * 8),
        }
        self.refine(slot, kind);
    }

    /// Boxes what is on the stack.
    #[inline(never)]
    pub(super) fn box_as(&mut self, kind: Type) {
        match kind {
            Type::Any | Type::Dead | Type::Constant(_) => {}
            Type::Double => _ = self.code.op(Op::I64ReinterpretF64),
            Type::Number => {
                let number = self.temporary(0, ValueType::F64);
                self.code.tee(number).truncate_to_i32();
                let integer = self.keep(0);
                self.box_as(Type::Int);
                self.code.get(number).op(Op::I64ReinterpretF64);
                self.code.get(integer).op(Op::F64ConvertI32S).op(Op::I64ReinterpretF64);
                self.code.get(number).op(Op::I64ReinterpretF64).op(Op::I64Eq).op(Op::Select);
            }
            _ => _ = self.code.op(Op::I64ExtendI32U).i64(u64::from(kind.tag()) << 32).op(Op::I64Or),
        }
    }

    #[inline(never)]
    pub(super) fn push_boxed(&mut self, slot: u32) {
        let Held { kind, in_frame, in_local } = self.state.get(slot);
        let is_cheaper_to_load = in_frame && (kind == Type::Number || !in_local);
        if is_cheaper_to_load && !matches!(kind, Type::Any | Type::Dead | Type::Constant(_)) {
            self.code.get(FRAME).memory(Access::Load64, slot * 8);
            return;
        }
        self.push_as_it_is(slot);
        self.box_as(kind);
    }

    /// Of the boxed value on the stack.
    pub(super) fn take_tag(&mut self) {
        self.code.i64(32).op(Op::I64ShrU).op(Op::I32WrapI64);
    }

    /// A double's is below that of an int32.
    #[inline(never)]
    pub(super) fn push_tag(&mut self, slot: u32) {
        let Held { kind, in_local, .. } = self.state.get(slot);
        match kind {
            Type::Any if !in_local => _ = self.code.get(FRAME).load(slot * 8 + 4),
            Type::Constant(value) => _ = self.code.u32((value.bits() >> 32) as u32),
            _ if kind.value_type() == ValueType::I32 => _ = self.code.u32(kind.tag()),
            _ => {
                self.push_boxed(slot);
                self.take_tag();
            }
        }
    }

    /// The low half of a value, whatever its type.
    pub(super) fn push_payload(&mut self, slot: u32) {
        let Held { kind, in_local, .. } = self.state.get(slot);
        match kind {
            Type::Any if !in_local => _ = self.code.get(FRAME).load(slot * 8),
            Type::Constant(value) => _ = self.code.u32(value.bits() as u32),
            _ if kind.value_type() == ValueType::I32 => self.push_as_it_is(slot),
            _ => {
                self.push_boxed(slot);
                self.code.op(Op::I32WrapI64);
            }
        }
    }

    /// The payload, for a type that has one. It leaves unless the slot has that type.
    #[inline(never)]
    pub(super) fn push_checked(&mut self, slot: u32, wanted: Type) {
        let kind = self.type_of(slot);
        if kind.general().value_type() == ValueType::I32 && kind.general().tag() == wanted.tag() {
            return self.push_payload(slot);
        }
        self.push_tag(slot);
        self.code.with(Op::I32Ne, wanted.tag());
        self.leave_if();
        self.push_payload(slot);
        if kind == Type::Any {
            self.refine(slot, wanted);
        }
    }

    pub(super) fn push_object(&mut self, slot: u32) {
        self.push_checked(slot, Type::OBJECT);
    }

    /// Takes the double on the stack to the int32 that it is, or leaves.
    pub(super) fn narrow_to_int(&mut self) {
        let number = self.temporary(1, ValueType::F64);
        self.code.tee(number).truncate_to_i32();
        let integer = self.keep(1);
        self.code
            .op(Op::F64ConvertI32S)
            .op(Op::I64ReinterpretF64)
            .get(number)
            .op(Op::I64ReinterpretF64)
            .op(Op::I64Ne);
        self.leave_if();
        self.code.get(integer);
    }

    /// An integer, which may have been seen stored as a double.
    #[inline(never)]
    pub(super) fn push_int(&mut self, slot: u32, seen: Kinds) {
        if self.type_of(slot).is_double()
            || self.kinds_of(slot, seen | Kinds::INT).contains(Kinds::DOUBLE)
        {
            self.push_double(slot, seen);
            return self.narrow_to_int();
        }
        self.push_checked(slot, Type::Int);
    }

    #[inline(never)]
    pub(super) fn push_double(&mut self, slot: u32, seen: Kinds) {
        let kind = self.type_of(slot);
        if let Type::Constant(value) = kind
            && let Some(number) = value.as_number()
        {
            self.code.f64(number);
            return;
        }
        match self.kinds_of(slot, seen & Kinds::NUMBER) & Kinds::NUMBER {
            _ if kind.is_double() => self.push_as_it_is(slot),
            Kinds::NUMBER if kind == Type::Any => {
                self.push_tag(slot);
                let tag = self.keep(1);
                self.code.with(Op::I32GtU, Type::Int.tag());
                self.leave_if();
                self.push_payload(slot);
                self.code.op(Op::F64ConvertI32S);
                self.push_bits_as_double(slot);
                self.code.get(tag).with(Op::I32Eq, Type::Int.tag()).op(Op::Select);
                self.refine(slot, Type::Number);
            }
            Kinds::DOUBLE if kind == Type::Any => {
                self.push_tag(slot);
                self.code.with(Op::I32GeU, Type::Int.tag());
                self.leave_if();
                self.push_bits_as_double(slot);
                self.refine(slot, Type::Double);
            }
            _ => {
                self.push_checked(slot, Type::Int);
                self.code.op(Op::F64ConvertI32S);
            }
        }
    }

    fn push_bits_as_double(&mut self, slot: u32) {
        if !self.state.get(slot).in_local {
            self.code.get(FRAME).memory(Access::LoadF64, slot * 8);
            return;
        }
        self.push_as_it_is(slot);
        self.code.op(Op::F64ReinterpretI64);
    }

    /// ToInt32 of a number or a boolean.
    #[inline(never)]
    pub(super) fn push_truncated(&mut self, slot: u32, seen: Kinds) {
        match self.kinds_of(slot, seen) {
            Kinds::BOOLEAN => self.push_checked(slot, Type::Boolean),
            Kinds::INT if !self.type_of(slot).is_double() => self.push_checked(slot, Type::Int),
            _ => {
                self.push_double(slot, seen);
                let number = self.temporary(1, ValueType::F64);
                self.code.tee(number).op(Op::F64Abs).f64(LARGEST_TRUNCATED).op(Op::F64Ge);
                self.leave_if();
                self.code.get(number).truncate_to_i64().op(Op::I32WrapI64);
            }
        }
    }

    /// Leaves unless the slot holds this very value.
    pub(super) fn check_identity(&mut self, slot: u32, value: Value) {
        if self.type_of(slot) != Type::Constant(value) {
            self.push_boxed(slot);
            self.code.i64(value.bits()).op(Op::I64Ne);
            self.leave_if();
            self.state
                .set(slot, Held::new(Type::Constant(value), false, self.state.get(slot).in_frame));
        }
    }

    /// Leaves if the boxed value on the stack is empty, and leaves it there.
    pub(super) fn check_not_empty(&mut self) {
        let value = self.temporary(1, ValueType::I64);
        self.code.tee(value);
        self.take_tag();
        self.code.with(Op::I32Eq, Tag::Empty as u32);
        self.leave_if();
        self.code.get(value);
    }

    /// Writes a value that is not in the frame.
    #[inline(never)]
    pub(super) fn write_back(&mut self, slot: u32, kind: Type) {
        self.code.get(FRAME);
        if let Type::Constant(value) = kind {
            self.code.i64(value.bits());
        } else {
            let local = self.local(slot, kind);
            self.code.get(local);
            self.box_as(kind);
        }
        self.code.memory(Access::Store64, slot * 8);
    }

    pub(super) fn save(&mut self, slot: u32) {
        let held = self.state.get(slot);
        if !held.in_frame {
            self.write_back(slot, held.kind);
            self.state.set(slot, Held { in_frame: true, ..held });
        }
    }

    /// Makes the frames and the meter what the interpreter would have made them.
    pub(super) fn save_all(&mut self) {
        self.state.slots().for_each(|slot| self.save(slot));
        self.write_headers(self.activation().level);
        self.pay_owed(0);
    }

    /// Brings the registers to `target`. It checks whatever is not known to be so.
    pub(super) fn conform(&mut self, target: &State) {
        for slot in target.slots() {
            let (now, wanted) = (self.state.get(slot), target.get(slot));
            if wanted.kind == Type::Dead || now == wanted {
                continue;
            }
            let needs_check = now.kind.join(wanted.kind) != wanted.kind;
            let has_form = now.in_local && now.kind.value_type() == wanted.kind.value_type();
            if needs_check || (wanted.in_local && !has_form) {
                self.convert(slot, wanted.kind);
            }
            if wanted.in_frame {
                self.save(slot);
            }
        }
        target.verified.iter().for_each(|&object| self.verify(object));
        self.write_headers(target.headers);
        self.pay_owed(target.owed);
    }

    fn convert(&mut self, slot: u32, kind: Type) {
        match kind {
            Type::Constant(value) => return self.check_identity(slot, value),
            Type::Any | Type::Dead => self.push_boxed(slot),
            Type::Double | Type::Number => {
                self.push_double(slot, Kinds::NUMBER);
                // The frame may have it as an int32.
                let held = self.state.get(slot);
                self.state
                    .set(slot, Held { in_frame: held.in_frame && kind == Type::Number, ..held });
            }
            Type::Int => self.push_int(slot, Kinds::INT),
            Type::Object(fact) if fact != Fact::None => {
                self.check_fact(slot, fact);
                self.push_object(slot);
            }
            _ => self.push_checked(slot, kind),
        }
        let was_double = self.type_of(slot).is_double() && kind == Type::Int;
        self.refine(slot, kind);
        self.code.op(Op::Drop);
        self.state.registers[slot as usize].in_frame &= !was_double;
    }
}
