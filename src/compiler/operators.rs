//! Binary, logical and unary operators.

use super::Compiler;
use super::conditions::comparison_jumps;
use super::variables::Place;
use crate::bytecode::Register;
use crate::bytecode::instructions::{BinaryInt, Fault, Opcode};
use crate::heap::Value;
use crate::syntax::ast::*;

/// The instruction for an operator, and its form with an integer on the right.
fn operator_opcodes(operator: BinaryOperator) -> (Opcode, Option<Opcode>) {
    match operator {
        BinaryOperator::Add => (Opcode::Add, Some(Opcode::AddInt)),
        BinaryOperator::Subtract => (Opcode::Subtract, Some(Opcode::SubtractInt)),
        BinaryOperator::Multiply => (Opcode::Multiply, Some(Opcode::MultiplyInt)),
        BinaryOperator::Divide => (Opcode::Divide, Some(Opcode::DivideInt)),
        BinaryOperator::Remainder => (Opcode::Remainder, Some(Opcode::RemainderInt)),
        BinaryOperator::ShiftLeft => (Opcode::ShiftLeft, Some(Opcode::ShiftLeftInt)),
        BinaryOperator::ShiftRight => (Opcode::ShiftRight, Some(Opcode::ShiftRightInt)),
        BinaryOperator::ShiftRightUnsigned => {
            (Opcode::ShiftRightUnsigned, Some(Opcode::ShiftRightUnsignedInt))
        }
        BinaryOperator::BitAnd => (Opcode::BitAnd, Some(Opcode::BitAndInt)),
        BinaryOperator::BitOr => (Opcode::BitOr, Some(Opcode::BitOrInt)),
        BinaryOperator::BitXor => (Opcode::BitXor, Some(Opcode::BitXorInt)),
        BinaryOperator::Exponent => (Opcode::Exponent, None),
        BinaryOperator::In => (Opcode::In, None),
        _ => (Opcode::Instanceof, None),
    }
}

impl Compiler<'_> {
    /// Binary and logical operators, from the bottom of their left spine up.
    #[inline(never)]
    pub(super) fn operator_chain(&mut self, top: ExprId, out: Register) {
        let (mut spine, mut leftmost, mut first_right) = (Vec::new(), top, top);
        while let ExprKind::Binary { left, right, .. } | ExprKind::Logical { left, right, .. } =
            self.ast[leftmost].kind
        {
            spine.push(leftmost);
            (leftmost, first_right) = (left, right);
        }
        let partial = if matches!(self.ast[top].kind, ExprKind::Logical { .. }) {
            out
        } else {
            self.temporary()
        };
        let mut value = self.operand_before(leftmost, &[first_right], Some(partial));
        while let Some(id) = spine.pop() {
            let result = if spine.is_empty() { out } else { partial };
            self.nested_by(0, |this| match this.ast[id].kind {
                ExprKind::Binary { operator, right, .. } => {
                    this.apply_operator(operator, result, value, right, this.ast[id].span.start)
                }
                ExprKind::Logical { operator, right, .. } => {
                    let end = this.new_label();
                    this.copy(result, value);
                    this.short_circuit(operator, result, end);
                    this.value_into(right, result);
                    this.bind(end);
                }
                _ => {}
            });
            value = result;
        }
    }

    pub(super) fn apply_operator(
        &mut self,
        operator: BinaryOperator,
        out: Register,
        left: Register,
        right: ExprId,
        position: u32,
    ) {
        if comparison_jumps(operator).is_some() {
            return self.truth_into(out, &mut |this, label| {
                this.compare_and_jump(operator, left, right, false, label)
            });
        }
        let (opcode, with_integer) = operator_opcodes(operator);
        if let (Some(opcode), Some(right)) =
            (with_integer, self.constant_value(right).and_then(Value::as_int))
        {
            return self.emit(opcode, BinaryInt { out, left, right });
        }
        let right = self.operand(right);
        self.site(position, Span::default());
        self.binary(opcode, out, left, right);
    }

    /// As [`Compiler::operand`], but a name that nothing binds is `undefined`.
    pub(super) fn typeof_operand(&mut self, id: ExprId) -> Register {
        let ExprKind::Identifier(name) = self.ast[id].kind else { return self.operand(id) };
        self.register_of(id).unwrap_or_else(|| {
            let (variable, out) = (self.resolve_binding(name, self.ast[id].span), self.temporary());
            self.read_variable(variable, out, Opcode::PeekGlobal);
            out
        })
    }

    pub(super) fn unary_expression(
        &mut self,
        operator: UnaryOperator,
        operand: ExprId,
        span: Span,
        out: Register,
    ) {
        let opcode = match operator {
            UnaryOperator::Minus => Opcode::Negate,
            UnaryOperator::Plus => Opcode::ToNumber,
            UnaryOperator::Not => Opcode::Not,
            UnaryOperator::BitNot => Opcode::BitNot,
            UnaryOperator::Typeof => Opcode::Typeof,
            UnaryOperator::Delete => return self.delete(operand, out),
            UnaryOperator::Void => {
                self.effect(operand);
                return self.load(out, Value::UNDEFINED);
            }
        };
        let value = if opcode == Opcode::Typeof {
            self.typeof_operand(operand)
        } else {
            self.operand(operand)
        };
        self.at(span);
        self.unary(opcode, out, value);
    }

    #[inline(never)]
    fn delete(&mut self, operand: ExprId, out: Register) {
        let span = self.ast[operand].span;
        let delete_named = |this: &mut Self, object, name| {
            let key = this.string(name);
            let key = this.loaded(key);
            this.at(span);
            this.binary(Opcode::DeleteElement, out, object, key);
        };
        match self.ast[operand].kind {
            ExprKind::OptionalChain(chain) => {
                self.optional_chain(out, Value::TRUE, &mut |this| this.delete(chain, out))
            }
            ExprKind::Member { object, name, optional } => {
                let object = self.operand(object);
                self.optional_link(optional, object);
                delete_named(self, object, name);
            }
            ExprKind::ComputedMember { object, key, optional } => {
                let object = self.operand_before(object, &[key], None);
                self.optional_link(optional, object);
                let key = self.operand(key);
                self.at(span);
                self.binary(Opcode::DeleteElement, out, object, key);
            }
            ExprKind::SuperMember(_) | ExprKind::SuperComputedMember(_) => {
                self.member_reference(operand, &[], None);
                self.fault(Fault::DeleteSuper);
            }
            ExprKind::Identifier(name) => {
                let variable = self.resolve_binding(name, span);
                self.by_binding_object(
                    variable,
                    &|this, object| delete_named(this, object, name),
                    &|this| match variable.place {
                        Place::Global => {
                            this.dynamic_access(Opcode::DeleteGlobal, name, out, Register::NONE)
                        }
                        _ => this.load(out, Value::FALSE),
                    },
                );
            }
            _ => {
                self.effect(operand);
                self.load(out, Value::TRUE);
            }
        }
    }
}
