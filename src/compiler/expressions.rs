//! Expressions into registers.

use super::assignment::UpdateResult;
use super::calls::CallPosition;
use super::functions::FunctionName;
use super::{ARRAY_BYTES, Compiler, EXPRESSION_BYTES};
use crate::bytecode::Register;
use crate::bytecode::instructions::Opcode;
use crate::heap::Value;
use crate::syntax::ast::*;
use crate::syntax::names::Name;

impl Compiler<'_> {
    /// The value of a literal.
    pub(super) fn constant_value(&mut self, id: ExprId) -> Option<Value> {
        let operand_number = |operand: ExprId| {
            if let ExprKind::Number(number) = self.ast[operand].kind { Some(number) } else { None }
        };
        match self.ast[id].kind {
            ExprKind::Null => Some(Value::NULL),
            ExprKind::Boolean(value) => Some(value.into()),
            ExprKind::Number(number) => Some(number.into()),
            ExprKind::String(name) => Some(self.string(name)),
            ExprKind::Identifier(name) => self.global_constant(name, self.ast[id].span),
            ExprKind::Unary { operator, operand } => match operator {
                UnaryOperator::Minus => Some((-operand_number(operand)?).into()),
                UnaryOperator::Not => Some((operand_number(operand)? == 0.0).into()),
                UnaryOperator::Void => operand_number(operand).map(|_| Value::UNDEFINED),
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn value_into_variable(&mut self, id: ExprId, variable: Register) {
        self.nested(|this| {
            let out = if this.writes_last(id) { variable } else { this.temporary() };
            this.value_into(id, out);
            this.copy(variable, out);
        });
    }

    /// Evaluates an expression whose value is not wanted.
    pub(super) fn effect(&mut self, id: ExprId) {
        self.nested(|this| match this.ast[id].kind {
            ExprKind::Assign { operator, target, value } => {
                _ = this.assignment(operator, target, value)
            }
            ExprKind::Update { increment, target, .. } => {
                this.update(increment, target, UpdateResult::Unused)
            }
            ExprKind::Sequence(list) => this.ast[list].iter().for_each(|&item| this.effect(item)),
            ExprKind::Logical { operator, left, right }
                if operator != LogicalOperator::Coalesce =>
            {
                let end = this.new_label();
                this.branch(left, operator == LogicalOperator::Or, end);
                this.effect(right);
                this.bind(end);
            }
            ExprKind::Conditional { .. } => this.choose(id, &mut Self::effect),
            _ if this.constant_value(id).is_some() => {}
            _ => {
                let unused = this.temporary();
                this.value_into(id, unused);
            }
        });
    }

    /// A conditional, and those that are its arms. `arm` compiles each of the other arms.
    #[inline(never)]
    pub(super) fn choose(&mut self, mut id: ExprId, arm: &mut dyn FnMut(&mut Self, ExprId)) {
        let (end, mut alternates) = (self.new_label(), Vec::new());
        loop {
            while let ExprKind::Conditional { test, consequent, alternate } = self.ast[id].kind {
                let otherwise = self.new_label();
                self.branch(test, false, otherwise);
                alternates.push((otherwise, alternate));
                id = consequent;
            }
            arm(self, id);
            let Some((otherwise, alternate)) = alternates.pop() else { return self.bind(end) };
            self.jump(end);
            self.bind(otherwise);
            id = alternate;
        }
    }

    /// Evaluation of an expression, and GetValue of the result.
    /// <https://tc39.es/ecma262/#sec-evaluation>
    #[inline(never)]
    pub(super) fn value_into(&mut self, id: ExprId, out: Register) {
        if self.value_without_descent(id, out) {
            return;
        }
        // The kinds that nest most often do without the large frame of `evaluate`.
        let kind = &self.ast[id].kind;
        let bytes =
            if matches!(kind, ExprKind::Array { .. }) { ARRAY_BYTES } else { EXPRESSION_BYTES };
        self.nested_by(bytes, |this| match *kind {
            ExprKind::Array { elements, .. } => this.array_literal(&this.ast[elements], out),
            ExprKind::Object { properties, .. } => this.object_literal(&this.ast[properties], out),
            ExprKind::Call { .. } | ExprKind::TaggedTemplate { .. } => {
                this.call_expression(id, out, CallPosition::Inner)
            }
            ExprKind::Binary { .. } | ExprKind::Logical { .. }
                if !this.is_shallow_comparison(id) =>
            {
                this.operator_chain(id, out)
            }
            _ => this.evaluate(id, out),
        });
    }

    #[inline(never)]
    fn evaluate(&mut self, id: ExprId, out: Register) {
        let span = self.ast[id].span;
        match self.ast[id].kind {
            ExprKind::Null
            | ExprKind::Boolean(_)
            | ExprKind::Number(_)
            | ExprKind::String(_)
            | ExprKind::Spread(_)
            | ExprKind::Array { .. }
            | ExprKind::Object { .. }
            | ExprKind::Call { .. }
            | ExprKind::TaggedTemplate { .. }
            | ExprKind::Logical { .. } => {}
            ExprKind::Hole => self.load(out, Value::EMPTY),
            ExprKind::BigInt { digits, radix } => self.bigint_literal(digits, radix, out),
            ExprKind::RegExp { pattern, flags } => self.regexp_literal([pattern, flags], span, out),
            ExprKind::Template(parts) => self.template_literal(parts, span, out),
            ExprKind::Identifier(name) => {
                let variable = self.resolve_binding(name, span);
                self.read_variable(variable, out, Opcode::GetGlobal);
            }
            kind @ (ExprKind::This | ExprKind::NewTarget) => {
                let name = if matches!(kind, ExprKind::This) {
                    Name::THIS_BINDING
                } else {
                    Name::NEW_TARGET_BINDING
                };
                let value = self.pseudo_variable(name, span, Some(out));
                self.copy(out, value);
            }
            ExprKind::ImportMeta => self.single(Opcode::LoadImportMeta, out),
            ExprKind::Function(function) => self.closure(function, FunctionName::None, out),
            ExprKind::Class(class) => self.class_definition(class, FunctionName::None, out),
            ExprKind::Member { .. }
            | ExprKind::ComputedMember { .. }
            | ExprKind::PrivateMember { .. }
            | ExprKind::SuperMember(_)
            | ExprKind::SuperComputedMember(_) => {
                self.member_into(id, out, &[], None);
            }
            ExprKind::SuperCall(arguments) => self.super_call(arguments, span, out),
            ExprKind::New { callee, arguments } => {
                self.new_expression(callee, arguments, span, out)
            }
            ExprKind::ImportCall { specifier, options } => {
                self.import_call(specifier, options, span, out)
            }
            ExprKind::OptionalChain(chain) => {
                self.optional_chain(out, Value::UNDEFINED, &mut |this| this.value_into(chain, out))
            }
            ExprKind::Unary { operator, operand } => {
                self.unary_expression(operator, operand, span, out)
            }
            ExprKind::Update { increment, prefix, target } => {
                let result = if prefix { UpdateResult::New(out) } else { UpdateResult::Old(out) };
                self.update(increment, target, result)
            }
            ExprKind::Binary { .. } => {
                self.truth_into(out, &mut |this, label| this.branch(id, false, label))
            }
            ExprKind::PrivateIn { name, object } => {
                let (object, name) = (self.operand(object), self.pseudo_variable(name, span, None));
                self.at(span);
                self.binary(Opcode::HasPrivate, out, name, object);
            }
            ExprKind::Conditional { .. } => {
                self.choose(id, &mut |this, arm| this.value_into_variable(arm, out));
            }
            ExprKind::Assign { operator, target, value } => {
                let result = self.assignment(operator, target, value);
                self.copy(out, result);
            }
            ExprKind::Sequence(list) => {
                if let Some((&last, others)) = self.ast[list].split_last() {
                    others.iter().for_each(|&item| self.effect(item));
                    self.value_into(last, out);
                }
            }
            ExprKind::Yield(value) => self.yield_expression(value, out),
            ExprKind::YieldStar(iterable) => self.yield_star(iterable, out),
            ExprKind::Await(value) => {
                let value = self.operand(value);
                self.at(span);
                self.await_into(out, value);
            }
        }
    }

    /// If a link of `chain` short-circuits, `out` gets `otherwise`.
    pub(super) fn optional_chain(
        &mut self,
        out: Register,
        otherwise: Value,
        chain: &mut dyn FnMut(&mut Self),
    ) {
        let (exit, end) = (self.new_label(), self.new_label());
        let outer = self.chain_exit.replace(exit);
        self.under_frames(1, chain);
        self.chain_exit = outer;
        self.jump(end);
        self.bind(exit);
        self.load(out, otherwise);
        self.bind(end);
    }

    pub(super) fn optional_link(&mut self, is_optional: bool, value: Register) {
        if let Some(exit) = self.chain_exit.filter(|_| is_optional) {
            self.jump_if(Opcode::JumpIfNullish, value, true, exit);
        }
    }
}
