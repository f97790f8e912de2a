//! Conditional jumps, switches, and the steps of loops over arrays and keys.

use super::super::assembler::{Access, Op, ValueType};
use super::super::feedback::{Kinds, Site};
use super::super::helpers::Helper;
use super::Translator;
use super::control::Control;
use super::state::{Fact, Type};
use crate::bytecode::Cursor;
use crate::bytecode::instructions::*;
use crate::heap::{Family, ObjectFlags, Tag, Value, layout, names};

/// A condition is on the stack, unless it is known.
enum Condition {
    Known(bool),
    Pushed,
}

impl Translator<'_> {
    pub(super) fn conditional_jump(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (site, opcode) = (self.site(index), cursor.opcode());
        let condition = match opcode.format() {
            FormatName::Test => {
                self.test(site, opcode, self.slot(cursor.operands::<Test>().value))?
            }
            FormatName::Match => {
                let Match { value, constant, .. } = cursor.operands();
                self.match_constant(opcode, self.slot(value), constant)
            }
            FormatName::ComparisonInt => {
                let ComparisonInt { left, right, .. } = cursor.operands();
                let right = self.immediate(right);
                self.compare(site, opcode, self.slot(left), right)?
            }
            _ => {
                let Comparison { left, right, .. } = cursor.operands();
                self.compare(site, opcode, self.slot(left), self.slot(right))?
            }
        };
        match condition {
            Condition::Known(holds) if holds == cursor.when() => self.take_jump(index),
            Condition::Known(_) => {}
            Condition::Pushed => {
                if !cursor.when() {
                    self.code.op(Op::I32Eqz);
                }
                self.when(&mut |this| this.take_jump(index));
            }
        }
        Some(())
    }

    /// Whether the slot holds one of `kinds`, which its tag tells by this comparison.
    fn test_tag(&mut self, slot: u32, kinds: Kinds, comparison: Op, tag: Tag) -> Condition {
        let known = self.type_of(slot).kinds();
        if known.are_within(kinds) || !known.intersects(kinds) {
            return Condition::Known(known.intersects(kinds));
        }
        self.push_tag(slot);
        self.code.with(comparison, tag as u32);
        Condition::Pushed
    }

    fn test(&mut self, site: &Site, opcode: Opcode, slot: u32) -> Option<Condition> {
        Some(match (opcode, self.type_of(slot)) {
            (Opcode::JumpIfTruthy, Type::Constant(value)) => {
                Condition::Known(self.heap.to_boolean(value))
            }
            (Opcode::JumpIfTruthy, Type::Object(_)) => Condition::Known(true),
            (Opcode::JumpIfTruthy, _) => {
                self.push_truth(slot, site.left);
                Condition::Pushed
            }
            (Opcode::JumpIfReturning, _) => {
                self.check_identity(slot + 1, Value::int(Resumption::Next as i32));
                Condition::Known(false)
            }
            // An agent that has an [[IsHTMLDDA]] object does not compile.
            _ => self.test_tag(slot, Kinds::NULLISH, Op::I32GeU, Tag::Null),
        })
    }

    fn match_constant(&mut self, opcode: Opcode, slot: u32, constant: Value) -> Condition {
        let (kind, name) = (self.type_of(slot), constant.as_string());
        match opcode {
            Opcode::JumpIfIdentical => match kind {
                Type::Constant(value) => return Condition::Known(value == constant),
                _ if !kind.kinds().intersects(Kinds::of(constant)) => {
                    return Condition::Known(false);
                }
                _ => {
                    self.push_boxed(slot);
                    self.code.i64(constant.bits()).op(Op::I64Eq);
                }
            },
            Opcode::JumpIfObject => {
                let is_object = self.test_tag(slot, Kinds::OBJECT, Op::I32Eq, Tag::Object);
                if constant != Value::TRUE || matches!(is_object, Condition::Known(false)) {
                    return is_object;
                } else if matches!(kind, Type::Object(Fact::Closure(_))) {
                    return Condition::Known(true);
                } else if matches!(is_object, Condition::Known(true)) {
                    self.code.i32(1);
                }
                self.choose(
                    ValueType::I32,
                    &mut |this| {
                        this.push_payload(slot);
                        this.code
                            .memory(Access::Load16U, layout::OBJECT_FLAGS)
                            .with(Op::I32And, ObjectFlags::CALLABLE.bits().into());
                    },
                    &mut |this| _ = this.code.i32(0),
                );
            }
            Opcode::JumpIfType if name == names::NUMBER.as_atom() => {
                return self.test_tag(slot, Kinds::NUMBER, Op::I32LeU, Tag::Int);
            }
            Opcode::JumpIfType if name == names::STRING.as_atom() => {
                return self.test_tag(slot, Kinds::STRING, Op::I32Eq, Tag::String);
            }
            Opcode::JumpIfType if name == names::BOOLEAN.as_atom() => {
                return self.test_tag(slot, Kinds::BOOLEAN, Op::I32Eq, Tag::Boolean);
            }
            _ => {
                self.begin_helper();
                self.push_boxed(slot);
                self.code.i64(constant.bits());
                if opcode == Opcode::JumpIfType {
                    self.call_helper(Helper::HasType, 2);
                } else {
                    self.call_helper(Helper::IsStrictlyEqual, 2);
                    self.check_not_empty();
                }
                self.code.op(Op::I32WrapI64);
            }
        }
        Condition::Pushed
    }

    /// Leaves the value of one of two arms, by the i32 on the stack. Neither may change a register.
    pub(super) fn choose(
        &mut self,
        result: ValueType,
        yes: &mut dyn FnMut(&mut Self),
        no: &mut dyn FnMut(&mut Self),
    ) {
        let state = self.state.clone();
        self.code.bytes(&[super::super::assembler::Structure::If as u8, result as u8]);
        self.controls.push(Control::Anonymous);
        yes(self);
        self.state.clone_from(&state);
        self.code.op(Op::Else);
        no(self);
        self.state = state;
        self.close();
    }

    fn compare(&mut self, site: &Site, opcode: Opcode, left: u32, right: u32) -> Option<Condition> {
        use Opcode::*;
        let (on_ints, on_doubles) = match opcode {
            JumpIfLess | JumpIfLessInt | IncrementJumpIfLess => (Op::I32LtS, Op::F64Lt),
            JumpIfLessEqual | JumpIfLessEqualInt => (Op::I32LeS, Op::F64Le),
            JumpIfGreater | JumpIfGreaterInt => (Op::I32GtS, Op::F64Gt),
            JumpIfGreaterEqual | JumpIfGreaterEqualInt => (Op::I32GeS, Op::F64Ge),
            _ => (Op::I32Eq, Op::F64Eq),
        };
        if !self.is_number(left, site.left) || !self.is_number(right, site.right) {
            let is_strict = matches!(opcode, JumpIfStrictEqual | JumpIfStrictEqualInt);
            return (on_ints == Op::I32Eq).then(|| self.equality(site, is_strict, left, right))?;
        }
        if opcode == IncrementJumpIfLess {
            // Every guard comes before the counter changes.
            self.push_double(right, site.right);
            self.code.op(Op::Drop);
            let kind = self.push_stepped(left, site.left, true, 1);
            self.define(left, kind);
        }
        if self.is_int(left, site.left) && self.is_int(right, site.right) {
            self.push_checked(left, Type::Int);
            self.push_checked(right, Type::Int);
            self.code.op(on_ints);
        } else {
            self.push_double(left, site.left);
            self.push_double(right, site.right);
            self.code.op(on_doubles);
        }
        Some(Condition::Pushed)
    }

    fn equality(
        &mut self,
        site: &Site,
        is_strict: bool,
        left: u32,
        right: u32,
    ) -> Option<Condition> {
        let sides =
            [(left, self.kinds_of(left, site.left)), (right, self.kinds_of(right, site.right))];
        let both = sides[0].1 | sides[1].1;
        let by_bits = Kinds::OBJECT | Kinds::BOOLEAN | Kinds::NULLISH | Kinds::OTHER;
        if matches!(both, Kinds::OBJECT | Kinds::BOOLEAN) {
            self.push_checked(left, Type::of_kinds(both));
            self.push_checked(right, Type::of_kinds(both));
            self.code.op(Op::I32Eq);
        } else if is_strict
            && let Some(&(plain, _)) = sides.iter().find(|side| side.1.are_within(by_bits))
        {
            if !self.type_of(plain).kinds().are_within(by_bits) {
                self.check_compares_by_bits(plain, Type::OBJECT.tag());
            }
            self.push_boxed(left);
            self.push_boxed(right);
            self.code.op(Op::I64Eq);
        } else if !is_strict && both.are_within(Kinds::OBJECT | Kinds::NULLISH) {
            // Both nullish values have a payload of zero, and no object has.
            for slot in [left, right] {
                self.push_tag(slot);
                let tag = self.keep(2);
                self.code
                    .with(Op::I32Ne, Type::OBJECT.tag())
                    .get(tag)
                    .with(Op::I32LtU, Tag::Null as u32)
                    .op(Op::I32And);
                self.leave_if();
                self.push_payload(slot);
            }
            self.code.op(Op::I32Eq);
        } else if (is_strict || both == Kinds::STRING) && !both.contains(Kinds::BIGINT) {
            for slot in [left, right].into_iter().filter(|_| !is_strict) {
                self.push_checked(slot, Type::String);
                self.code.op(Op::Drop);
            }
            self.ask(Helper::IsStrictlyEqual, &[left, right]);
            self.check_not_empty();
            self.code.op(Op::I32WrapI64);
        } else {
            return None;
        }
        Some(Condition::Pushed)
    }

    pub(super) fn switch(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (Table { value, low, count }, site) = (cursor.operands(), self.site(index));
        self.is_number(self.slot(value), site.left).then_some(())?;
        self.push_int(self.slot(value), site.left);
        let (case, level) = (self.temporary(2, ValueType::I32), self.activation().level);
        self.code.i32(low).op(Op::I32Sub).set(case);
        // Only the switch leads to its jumps, so the state needs no change on the way.
        let mut labels = Vec::new();
        for entry in index + 1..=index + 1 + count as usize {
            let label = self.find(&|control| matches!(control, Control::Label { level: own, instruction, .. } if (own, instruction) == (level, entry)))?;
            self.arrive(label);
            labels.push(label);
        }
        self.code.get(case).byte(0x0E).unsigned(count);
        labels.into_iter().for_each(|label| self.branch_depth(label));
        self.is_reachable = false;
        Some(())
    }

    pub(super) fn iterate(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (Iteration { offset, record, value }, site) = (cursor.operands(), self.site(index));
        let (record, value) = (self.slot(record), self.slot(value));
        let (position, done) = (record + 1, record + 2);
        match cursor.opcode() {
            Opcode::GetIterator => {
                let are_arrays =
                    site.shapes().all(|shape| self.heap[shape].family == Family::Array);
                (offset > 0 && site.left == Kinds::OBJECT && are_arrays).then_some(())?;
                self.check_fact(value, Fact::Array);
                self.ask(Helper::IsPlainArray, &[value]);
                self.check_not_empty();
                self.code.op(Op::Drop);
                self.copy(record, value);
                self.define_constant(position, 0);
                self.define_constant(done, false);
                self.take_jump(index);
            }
            Opcode::NextKey => {
                // Here the three registers are the object, its keys, and the position among them.
                (site.left == Kinds::OBJECT).then_some(())?;
                let end = self.open_inner_label(index);
                self.push_checked(done, Type::Int);
                self.push_object(position);
                self.code.load(layout::ELEMENT_COUNT).op(Op::I32GeU);
                self.when(&mut |this| this.go_on_at(index, end));
                self.ask(Helper::HasSameKeys, &[record, position]);
                self.code.i64(Value::TRUE.bits()).op(Op::I64Eq);
                self.when(&mut |this| {
                    this.push_element_address(position, done);
                    this.code.memory(Access::Load64, 0);
                    this.define_boxed(value, Type::String);
                    this.push_checked(done, Type::Int);
                    this.code.with(Op::I32Add, 1);
                    this.define(done, Type::Int);
                    this.take_jump(index);
                });
                self.execute(index);
                self.finish_inner_label(index);
            }
            _ if self.kinds_of(position, site.left) != Kinds::INT => return None,
            Opcode::GetReturnMethod => {
                self.push_checked(position, Type::Int);
                self.code.op(Op::Drop);
                self.take_jump(index);
            }
            _ => {
                self.check_fact(record, Fact::Array);
                self.push_checked(position, Type::Int);
                self.push_object(record);
                self.code.load(layout::ARRAY_LENGTH).op(Op::I32GeU);
                self.push_checked(done, Type::Boolean);
                self.code.op(Op::I32Or);
                self.when(&mut |this| {
                    this.define_constant(done, true);
                    this.define_constant(value, Value::UNDEFINED);
                    this.take_jump(index);
                });
                self.push_element(record, position);
                self.define(value, Type::Any);
                self.push_checked(position, Type::Int);
                self.code.with(Op::I32Add, 1);
                self.define(position, Type::Int);
                self.define_constant(done, false);
                self.jump(index + 2, 0);
            }
        }
        Some(())
    }
}
