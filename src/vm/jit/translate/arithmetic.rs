//! The operators.

use super::super::assembler::{Op, ValueType};
use super::super::feedback::{Kinds, Site};
use super::super::helpers::Helper;
use super::Translator;
use super::state::Type;
use crate::bytecode::instructions::*;
use crate::bytecode::{Cursor, Register};
use crate::heap::Tag;

/// Where an instruction's integer operand is put, so that it can be treated as a register. No frame
/// has a register there.
pub(super) const IMMEDIATE: Register = Register::at(1);

impl Translator<'_> {
    pub(super) fn immediate(&mut self, number: i32) -> u32 {
        let slot = self.slot(IMMEDIATE);
        self.state.set(slot, super::state::Held::new(Type::Constant(number.into()), false, true));
        slot
    }

    /// The slots of `out`, `left` and `right`.
    pub(super) fn binary_operands(&mut self, cursor: Cursor) -> [u32; 3] {
        if cursor.opcode().format() == FormatName::BinaryInt {
            let BinaryInt { out, left, right } = cursor.operands();
            return [self.slot(out), self.slot(left), self.immediate(right)];
        }
        let Binary { out, left, right } = cursor.operands();
        [out, left, right].map(|register| self.slot(register))
    }

    fn constant_int(&self, slot: u32) -> Option<i32> {
        if let Type::Constant(value) = self.type_of(slot) { value.as_int() } else { None }
    }

    /// Whether the slot is best taken as an int32.
    pub(super) fn is_int(&self, slot: u32, seen: Kinds) -> bool {
        self.kinds_of(slot, seen) == Kinds::INT && !self.type_of(slot).is_double()
    }

    pub(super) fn is_number(&self, slot: u32, seen: Kinds) -> bool {
        self.kinds_of(slot, seen).are_within(Kinds::NUMBER)
    }

    pub(super) fn binary(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        use Opcode::*;
        let (site, opcode) = (self.site(index), cursor.opcode());
        (opcode != CreateRest).then_some(())?;
        let [out, left, right] = self.binary_operands(cursor);
        let are_numbers = self.is_number(left, site.left) && self.is_number(right, site.right);
        let are_ints = self.is_int(left, site.left)
            && self.is_int(right, site.right)
            && site.result == Kinds::INT;
        let bitwise = match opcode {
            BitAnd | BitAndInt => Op::I32And,
            BitOr | BitOrInt => Op::I32Or,
            BitXor | BitXorInt => Op::I32Xor,
            ShiftLeft | ShiftLeftInt => Op::I32Shl,
            ShiftRight | ShiftRightInt => Op::I32ShrS,
            ShiftRightUnsigned | ShiftRightUnsignedInt => Op::I32ShrU,
            Add | AddInt if site.result == Kinds::STRING => {
                ((site.left | site.right).are_within(Kinds::STRING | Kinds::INT)).then_some(())?;
                self.ask_or_leave(Helper::Concatenate, &[left, right], out, Type::String);
                return Some(());
            }
            Instanceof => {
                self.ask(Helper::Instanceof, &[left, right]);
                self.or_execute(index, Some((out, Type::Boolean)));
                return Some(());
            }
            _ if !are_numbers => return None,
            Add | AddInt if are_ints => {
                self.add_ints(out, left, right, Op::I32Add);
                return Some(());
            }
            Subtract | SubtractInt if are_ints => {
                self.add_ints(out, left, right, Op::I32Sub);
                return Some(());
            }
            Multiply | MultiplyInt if are_ints => {
                self.multiply_ints(out, left, right);
                return Some(());
            }
            Remainder | RemainderInt if are_ints => {
                self.remainder_of_ints(out, left, right);
                return Some(());
            }
            Remainder | RemainderInt => {
                self.ask_or_leave(Helper::Remainder, &[left, right], out, Type::Any);
                return Some(());
            }
            Exponent => {
                self.ask_or_leave(Helper::Power, &[left, right], out, Type::Any);
                self.state.owed += opcode.surcharge();
                return Some(());
            }
            Add | AddInt => {
                self.on_doubles(site, [out, left, right], Op::F64Add);
                return Some(());
            }
            Subtract | SubtractInt => {
                self.on_doubles(site, [out, left, right], Op::F64Sub);
                return Some(());
            }
            Multiply | MultiplyInt => {
                self.on_doubles(site, [out, left, right], Op::F64Mul);
                return Some(());
            }
            Divide | DivideInt => {
                self.on_doubles(site, [out, left, right], Op::F64Div);
                return Some(());
            }
            _ => return None,
        };
        let is_truncatable =
            |kinds: Kinds| kinds.are_within(Kinds::NUMBER) || kinds == Kinds::BOOLEAN;
        (is_truncatable(self.kinds_of(left, site.left))
            && is_truncatable(self.kinds_of(right, site.right)))
        .then_some(())?;
        self.push_truncated(left, site.left);
        self.push_truncated(right, site.right);
        self.code.op(bitwise);
        let may_be_large = bitwise == Op::I32ShrU
            && self.constant_int(right).is_none_or(|distance| distance & 31 == 0);
        if may_be_large && site.result != Kinds::INT {
            self.code.op(Op::F64ConvertI32U);
            self.define(out, Type::Number);
            return Some(());
        } else if may_be_large {
            self.check_not_negative();
        }
        self.define(out, Type::Int);
        Some(())
    }

    pub(super) fn ask_or_leave(&mut self, helper: Helper, slots: &[u32], out: u32, kind: Type) {
        self.ask(helper, slots);
        self.check_not_empty();
        self.define_boxed(out, kind);
    }

    /// Of the i32 on the stack, which stays there.
    pub(super) fn check_not_negative(&mut self) {
        let result = self.keep(2);
        self.code.with(Op::I32LtS, 0);
        self.leave_if();
        self.code.get(result);
    }

    fn on_doubles(&mut self, site: &Site, [out, left, right]: [u32; 3], operation: Op) {
        self.push_double(left, site.left);
        self.push_double(right, site.right);
        self.code.op(operation);
        let has_fraction = site.left == Kinds::DOUBLE || site.right == Kinds::DOUBLE;
        if operation == Op::F64Div && site.result == Kinds::INT {
            self.narrow_to_int();
            return self.define(out, Type::Int);
        }
        let is_never_int =
            site.result == Kinds::DOUBLE || (has_fraction && operation != Op::F64Div);
        self.define(out, if is_never_int { Type::Double } else { Type::Number });
    }

    fn push_ints(&mut self, left: u32, right: u32) -> [super::super::assembler::Local; 2] {
        self.push_checked(left, Type::Int);
        let first = self.keep(2);
        self.push_checked(right, Type::Int);
        [first, self.keep(3)]
    }

    /// Leaves the sum or the difference on the stack.
    pub(super) fn push_sum(&mut self, left: u32, right: u32, operation: Op) {
        let [first, second] = self.push_ints(left, right);
        self.code.op(operation);
        let result = self.keep(4);
        let addend = self.constant_int(right).and_then(|number| {
            if operation == Op::I32Add { Some(number) } else { number.checked_neg() }
        });
        match addend {
            Some(addend) => {
                self.code.get(first).op(if addend < 0 { Op::I32GtS } else { Op::I32LtS })
            }
            None if operation == Op::I32Add => self
                .code
                .get(first)
                .op(Op::I32Xor)
                .get(result)
                .get(second)
                .op(Op::I32Xor)
                .op(Op::I32And)
                .with(Op::I32LtS, 0),
            None => self
                .code
                .get(first)
                .op(Op::I32Xor)
                .get(first)
                .get(second)
                .op(Op::I32Xor)
                .op(Op::I32And)
                .with(Op::I32LtS, 0),
        };
        self.leave_if();
        self.code.get(result);
    }

    fn add_ints(&mut self, out: u32, left: u32, right: u32, operation: Op) {
        self.push_sum(left, right, operation);
        self.define(out, Type::Int);
    }

    fn multiply_ints(&mut self, out: u32, left: u32, right: u32) {
        let [first, second] = self.push_ints(left, right);
        let product = self.temporary(2, ValueType::I64);
        self.code
            .op(Op::Drop)
            .op(Op::I64ExtendI32S)
            .get(second)
            .op(Op::I64ExtendI32S)
            .op(Op::I64Mul)
            .tee(product)
            .op(Op::I32WrapI64);
        let result = self.keep(4);
        self.code.op(Op::I64ExtendI32S).get(product).op(Op::I64Ne);
        self.leave_if();
        // With a negative factor, zero is -0.
        if self.constant_int(right).or(self.constant_int(left)).is_none_or(|factor| factor <= 0) {
            self.code.get(result).op(Op::I32Eqz);
            self.open(super::super::assembler::Structure::If, super::control::Control::Anonymous);
            self.code.get(first).get(second).op(Op::I32Or).with(Op::I32LtS, 0);
            self.leave_if();
            self.close();
        }
        self.code.get(result);
        self.define(out, Type::Int);
    }

    fn remainder_of_ints(&mut self, out: u32, left: u32, right: u32) {
        let [first, second] = self.push_ints(left, right);
        self.code.get(second).with(Op::I32LeS, 0);
        self.leave_if();
        self.code.op(Op::I32RemS);
        let result = self.keep(4);
        self.code.op(Op::I32Eqz).get(first).with(Op::I32LtS, 0).op(Op::I32And);
        self.leave_if();
        self.code.get(result);
        self.define(out, Type::Int);
    }

    /// Leaves the slot's number plus `step` on the stack, and gives its type.
    pub(super) fn push_stepped(
        &mut self,
        slot: u32,
        seen: Kinds,
        stays_int: bool,
        step: i32,
    ) -> Type {
        if self.is_int(slot, seen) && stays_int {
            let step = self.immediate(step);
            self.push_sum(slot, step, Op::I32Add);
            return Type::Int;
        }
        self.push_double(slot, seen);
        self.code.f64(step.into()).op(Op::F64Add);
        Type::Number
    }

    pub(super) fn unary(&mut self, site: &Site, cursor: Cursor) -> Option<()> {
        let Unary { out, operand } = cursor.operands();
        let (out, operand, opcode) = (self.slot(out), self.slot(operand), cursor.opcode());
        let stays_int = site.result == Kinds::INT;
        let kind = match opcode {
            Opcode::Not => {
                self.push_truth(operand, site.left);
                self.code.op(Op::I32Eqz);
                Type::Boolean
            }
            _ if !self.is_number(operand, site.left) => return None,
            Opcode::Increment => self.push_stepped(operand, site.left, stays_int, 1),
            Opcode::Decrement => self.push_stepped(operand, site.left, stays_int, -1),
            Opcode::PostIncrement => {
                (out != operand).then_some(())?;
                let kind = self.push_stepped(operand, site.left, stays_int, 1);
                self.copy(out, operand);
                self.define(operand, kind);
                return Some(());
            }
            Opcode::BitNot => {
                self.push_truncated(operand, site.left);
                self.code.with(Op::I32Xor, u32::MAX);
                Type::Int
            }
            Opcode::Negate if self.is_int(operand, site.left) && stays_int => {
                let minus_one = self.immediate(-1);
                self.multiply_ints(out, operand, minus_one);
                return Some(());
            }
            Opcode::Negate => {
                self.push_double(operand, site.left);
                self.code.op(Op::F64Neg);
                if site.left == Kinds::DOUBLE { Type::Double } else { Type::Number }
            }
            Opcode::ToNumber | Opcode::ToNumeric => {
                self.push_double(operand, site.left);
                self.code.op(Op::Drop);
                self.copy(out, operand);
                return Some(());
            }
            _ => return None,
        };
        self.define(out, kind);
        Some(())
    }

    /// ToBoolean, as an i32 that is zero or not.
    pub(super) fn push_truth(&mut self, slot: u32, seen: Kinds) {
        let (kind, kinds) = (self.type_of(slot), self.kinds_of(slot, seen));
        let by_contents = Kinds::DOUBLE | Kinds::STRING | Kinds::BIGINT;
        if let Type::Constant(value) = kind {
            self.code.u32(self.heap.to_boolean(value).into());
        } else if kind.is_double() {
            self.push_double(slot, seen);
            self.code.op(Op::F64Abs).f64(0.0).op(Op::F64Gt);
        } else if kinds.intersects(by_contents) {
            self.ask(Helper::IsTruthy, &[slot]);
            self.code.op(Op::I32WrapI64);
        } else if matches!(kinds, Kinds::INT | Kinds::BOOLEAN | Kinds::OBJECT) {
            self.push_checked(slot, Type::of_kinds(kinds));
        } else {
            // Of all the rest, exactly the false ones have a payload of zero.
            self.check_compares_by_bits(slot, Type::Int.tag());
            self.push_payload(slot);
        }
    }

    /// Leaves if the slot holds a string, a BigInt, or a number whose tag is below `lowest`.
    pub(super) fn check_compares_by_bits(&mut self, slot: u32, lowest: u32) {
        self.push_tag(slot);
        let tag = self.keep(2);
        self.code
            .with(Op::I32LtU, lowest)
            .get(tag)
            .with(Op::I32Eq, Type::String.tag())
            .op(Op::I32Or);
        self.code.get(tag).with(Op::I32Eq, Tag::BigInt as u32).op(Op::I32Or);
        self.leave_if();
    }
}
