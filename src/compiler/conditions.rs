//! Expressions whose value only decides a jump.

use super::Compiler;
use super::emitter::Label;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Comparison, ComparisonInt, Match, Opcode};
use crate::heap::Value;
use crate::syntax::ast::{BinaryOperator, ExprId, ExprKind, LogicalOperator, UnaryOperator};

/// The jumps for a comparison, with a register and with an integer, and whether it is their negation.
pub(super) fn comparison_jumps(operator: BinaryOperator) -> Option<(Opcode, Opcode, bool)> {
    Some(match operator {
        BinaryOperator::Less => (Opcode::JumpIfLess, Opcode::JumpIfLessInt, false),
        BinaryOperator::LessEqual => (Opcode::JumpIfLessEqual, Opcode::JumpIfLessEqualInt, false),
        BinaryOperator::Greater => (Opcode::JumpIfGreater, Opcode::JumpIfGreaterInt, false),
        BinaryOperator::GreaterEqual => {
            (Opcode::JumpIfGreaterEqual, Opcode::JumpIfGreaterEqualInt, false)
        }
        BinaryOperator::Equal | BinaryOperator::NotEqual => {
            (Opcode::JumpIfEqual, Opcode::JumpIfEqualInt, operator == BinaryOperator::NotEqual)
        }
        BinaryOperator::StrictEqual | BinaryOperator::StrictNotEqual => (
            Opcode::JumpIfStrictEqual,
            Opcode::JumpIfStrictEqualInt,
            operator == BinaryOperator::StrictNotEqual,
        ),
        _ => return None,
    })
}

fn is_equality(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::JumpIfEqual | Opcode::JumpIfStrictEqual)
}

impl Compiler<'_> {
    /// Jumps if the expression's truth is `when`.
    pub(super) fn branch(&mut self, mut test: ExprId, mut when: bool, target: Label) {
        while let ExprKind::Unary { operator: UnaryOperator::Not, operand } = self.ast[test].kind {
            (test, when) = (operand, !when);
        }
        self.nested(|this| match this.ast[test].kind {
            ExprKind::Logical { operator, .. } if operator != LogicalOperator::Coalesce => {
                this.branch_on_logical(test, operator, when, target)
            }
            ExprKind::Binary { operator, left, right } if this.is_shallow_comparison(test) => {
                this.branch_on_comparison(operator, [left, right], when, target);
            }
            _ => match this.constant_value(test) {
                Some(constant) if this.cx.to_boolean(constant) == when => this.jump(target),
                Some(_) => {}
                None if this.self_hosted_test(test, when, target) => {}
                None => {
                    let value = this.operand(test);
                    this.jump_if(Opcode::JumpIfTruthy, value, when, target);
                }
            },
        });
    }

    /// A comparison that is not the top of a long chain of comparisons, which takes a loop.
    pub(super) fn is_shallow_comparison(&self, id: ExprId) -> bool {
        let left_of_comparison = |id: ExprId| match self.ast[id].kind {
            ExprKind::Binary { operator, left, .. } => comparison_jumps(operator).map(|_| left),
            _ => None,
        };
        left_of_comparison(id).is_some_and(|left| left_of_comparison(left).is_none())
    }

    fn branch_on_logical(
        &mut self,
        mut test: ExprId,
        operator: LogicalOperator,
        when: bool,
        target: Label,
    ) {
        let mut operands = Vec::new();
        while let ExprKind::Logical { operator: next, left, right } = self.ast[test].kind
            && next == operator
        {
            operands.push(right);
            test = left;
        }
        // The truth at which the chain stops early.
        let (deciding, end) = (operator == LogicalOperator::Or, self.new_label());
        while let Some(next) = operands.pop() {
            self.branch(test, deciding, if deciding == when { target } else { end });
            test = next;
        }
        self.branch(test, when, target);
        self.bind(end);
    }

    fn branch_on_comparison(
        &mut self,
        operator: BinaryOperator,
        [mut left, mut right]: [ExprId; 2],
        when: bool,
        target: Label,
    ) {
        let Some((opcode, _, is_negated)) = comparison_jumps(operator) else { return };
        if is_equality(opcode) && self.constant_value(left).is_some() {
            (left, right) = (right, left);
        }
        if let (
            ExprKind::Unary { operator: UnaryOperator::Typeof, operand },
            ExprKind::String(name),
        ) = (self.ast[left].kind, self.ast[right].kind)
            && is_equality(opcode)
        {
            let (value, constant) = (self.typeof_operand(operand), self.string(name));
            return self.emit_jump(
                Opcode::JumpIfType,
                Match { offset: 0, value, constant, when: when != is_negated },
                target,
            );
        }
        let left = self.operand_before(left, &[right], None);
        self.compare_and_jump(operator, left, right, when, target);
    }

    pub(super) fn compare_and_jump(
        &mut self,
        operator: BinaryOperator,
        left: Register,
        right: ExprId,
        when: bool,
        target: Label,
    ) {
        let Some((opcode, with_integer, is_negated)) = comparison_jumps(operator) else { return };
        let (offset, when, constant) = (0, when != is_negated, self.constant_value(right));
        let is_strict = opcode == Opcode::JumpIfStrictEqual;
        if let Some(right) = constant.and_then(Value::as_int) {
            return self.emit_jump(
                with_integer,
                ComparisonInt { offset, left, right, when },
                target,
            );
        }
        match constant {
            Some(constant)
                if is_strict && (constant.is_nullish() || constant.as_boolean().is_some()) =>
            {
                self.jump_if_identical(left, constant, when, target);
            }
            Some(constant) if is_strict && constant.is_string() => {
                self.emit_jump(
                    Opcode::JumpIfString,
                    Match { offset, value: left, constant, when },
                    target,
                );
            }
            Some(constant) if is_equality(opcode) && constant.is_nullish() => {
                self.jump_if(Opcode::JumpIfLooselyNull, left, when, target)
            }
            _ => {
                let right = self.operand(right);
                self.emit_jump(opcode, Comparison { offset, left, right, when }, target);
            }
        }
    }

    /// Turns a jump that is taken when something is false into `true` or `false`.
    pub(super) fn truth_into(
        &mut self,
        out: Register,
        jump_if_false: &mut dyn FnMut(&mut Self, Label),
    ) {
        let (is_false, end) = (self.new_label(), self.new_label());
        jump_if_false(self, is_false);
        self.load(out, Value::TRUE);
        self.jump(end);
        self.bind(is_false);
        self.load(out, Value::FALSE);
        self.bind(end);
    }

    /// Jumps if `&&`, `||` or `??` would not go on past this value.
    pub(super) fn short_circuit(
        &mut self,
        operator: LogicalOperator,
        value: Register,
        target: Label,
    ) {
        match operator {
            LogicalOperator::Coalesce => self.jump_if(Opcode::JumpIfNullish, value, false, target),
            _ => self.jump_if(Opcode::JumpIfTruthy, value, operator == LogicalOperator::Or, target),
        }
    }
}
