//! The arithmetic and bitwise operators, for operands of any type.

use super::numeric::{exponentiate, to_int32};
use crate::heap::Value;
use crate::runtime::{Completion, Context, Hint};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Exponent,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    BitAnd,
    BitOr,
    BitXor,
}

impl Arithmetic {
    pub fn apply_to_numbers(self, left: f64, right: f64) -> f64 {
        let shift = || to_int32(right).cast_unsigned();
        match self {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left / right,
            Arithmetic::Remainder => left % right,
            Arithmetic::Exponent => exponentiate(left, right),
            Arithmetic::ShiftLeft => to_int32(left).wrapping_shl(shift()).into(),
            Arithmetic::ShiftRight => to_int32(left).wrapping_shr(shift()).into(),
            Arithmetic::ShiftRightUnsigned => {
                to_int32(left).cast_unsigned().wrapping_shr(shift()).into()
            }
            Arithmetic::BitAnd => (to_int32(left) & to_int32(right)).into(),
            Arithmetic::BitOr => (to_int32(left) | to_int32(right)).into(),
            Arithmetic::BitXor => (to_int32(left) ^ to_int32(right)).into(),
        }
    }
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-applystringornumericbinaryoperator>
    pub fn apply_string_or_numeric_binary_operator(
        &mut self,
        operator: Arithmetic,
        mut left: Value,
        mut right: Value,
    ) -> Completion<Value> {
        if let (Some(left), Some(right)) = (left.as_bigint(), right.as_bigint()) {
            return self.bigint_arithmetic(operator, left, right);
        }
        if operator == Arithmetic::Add {
            left = self.to_primitive(left, Hint::Default)?;
            right = self.to_primitive(right, Hint::Default)?;
            if left.is_string() || right.is_string() {
                let (left, right) = (self.to_string(left)?, self.to_string(right)?);
                return self.concatenate(left, right).map(Value::from);
            }
        }
        let (left, right) = (self.to_numeric(left)?, self.to_numeric(right)?);
        if let (Some(left), Some(right)) = (left.as_number(), right.as_number()) {
            return Ok(operator.apply_to_numbers(left, right).into());
        }
        match (left.as_bigint(), right.as_bigint()) {
            (Some(left), Some(right)) => self.bigint_arithmetic(operator, left, right),
            _ => {
                Err(self.type_error("Cannot mix BigInt and other types, use explicit conversions"))
            }
        }
    }

    /// A unary operator, written as a binary one with a small constant: `-x` is `x * -1`.
    pub fn apply_with_constant(
        &mut self,
        operator: Arithmetic,
        operand: Value,
        constant: i32,
    ) -> Completion<Value> {
        let operand = self.to_numeric(operand)?;
        match operand.as_bigint() {
            Some(bigint) => {
                let constant = self.heap.new_short_bigint(constant.into());
                self.bigint_arithmetic(operator, bigint, constant)
            }
            None => Ok(operator.apply_to_numbers(self.to_number(operand)?, constant.into()).into()),
        }
    }
}
