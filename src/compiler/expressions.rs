//! Expressions into registers.

use super::conditions::comparison_jumps;
use super::functions::FunctionName;
use super::variables::Place;
use super::{ARRAY_BYTES, Compiler, EXPRESSION_BYTES};
use crate::bytecode::Register;
use crate::bytecode::instructions::{BinaryInt, Fault, Opcode};
use crate::heap::Value;
use crate::syntax::ast::*;
use crate::syntax::names::Name;

/// How many nodes are looked at for an assignment before one is assumed.
const SEARCH_BUDGET: usize = 48;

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

    /// The register of a variable that can be read in place.
    pub(super) fn register_of(&mut self, id: ExprId) -> Option<Register> {
        let ExprKind::Identifier(name) = self.ast[id].kind else { return None };
        Some(self.plain_register(name, self.ast[id].span)?.0)
    }

    /// A register with the value: a variable's own, so for use at once, or a new one.
    #[inline(always)]
    pub(super) fn operand(&mut self, id: ExprId) -> Register {
        self.operand_before(id, &[], None)
    }

    /// The same, for use once `later` has been evaluated. `spare` serves in place of a new register.
    pub(super) fn operand_before(
        &mut self,
        id: ExprId,
        later: &[ExprId],
        spare: Option<Register>,
    ) -> Register {
        if let Some(register) = self.operand_in_place(id, later, spare) {
            return register;
        }
        let out = spare.unwrap_or_else(|| self.temporary());
        self.value_into(id, out);
        out
    }

    #[inline(never)]
    fn operand_in_place(
        &mut self,
        id: ExprId,
        later: &[ExprId],
        spare: Option<Register>,
    ) -> Option<Register> {
        match self.ast[id].kind {
            ExprKind::This => {
                return Some(self.pseudo_variable(Name::THIS_BINDING, self.ast[id].span, spare));
            }
            ExprKind::Identifier(name) => {
                return self.register_of(id).filter(|_| !self.may_assign(later, name));
            }
            // `x = …` and `++x` leave their value in `x`.
            ExprKind::Assign { target, .. } | ExprKind::Update { target, prefix: true, .. } => {
                if let PatternKind::Identifier { name, .. } = self.ast[target].kind
                    && let Some((register, variable)) =
                        self.plain_register(name, self.ast[target].span)
                    && variable.is_mutable()
                    && !self.may_assign(later, name)
                {
                    self.effect(id);
                    return Some(register);
                }
            }
            _ => {}
        }
        None
    }

    /// Whether the expressions may assign to a variable in a register, which no callee can.
    pub(super) fn may_assign(&self, expressions: &[ExprId], name: Name) -> bool {
        let mut budget = SEARCH_BUDGET;
        expressions.iter().any(|&id| self.search_for_assignment(id, name, &mut budget))
    }

    fn search_for_assignment(&self, id: ExprId, name: Name, budget: &mut usize) -> bool {
        let Some(left) = budget.checked_sub(1) else { return true };
        *budget = left;
        let mut any = |children: &[ExprId]| {
            children.iter().any(|&child| self.search_for_assignment(child, name, budget))
        };
        use ExprKind::*;
        match self.ast[id].kind {
            Null
            | Boolean(_)
            | Number(_)
            | BigInt { .. }
            | String(_)
            | RegExp { .. }
            | Identifier(_)
            | This
            | Hole
            | Function(_)
            | SuperMember(_) => false,
            Member { object: child, .. }
            | PrivateMember { object: child, .. }
            | Unary { operand: child, .. }
            | Spread(child)
            | OptionalChain(child)
            | Await(child) => any(&[child]),
            ComputedMember { object: left, key: right, .. }
            | Binary { left, right, .. }
            | Logical { left, right, .. } => any(&[left, right]),
            Conditional { test, consequent, alternate } => any(&[test, consequent, alternate]),
            Call { callee, arguments, .. } | New { callee, arguments } => {
                any(&[callee]) || any(&self.ast[arguments])
            }
            Array { elements: children, .. } | Sequence(children) => any(&self.ast[children]),
            kind @ (Assign { target, .. } | Update { target, .. }) => {
                let hits_target = match self.ast[target].kind {
                    PatternKind::Identifier { name: assigned, .. } => assigned == name,
                    PatternKind::Expression(member) => any(&[member]),
                    _ => true,
                };
                hits_target || matches!(kind, Assign { value, .. } if any(&[value]))
            }
            _ => true,
        }
    }

    /// Whether [`Compiler::value_into`] writes its register only as its last act, so that the
    /// register may be a variable that the expression reads, or that a `catch` will.
    pub(super) fn writes_last(&self, id: ExprId) -> bool {
        use ExprKind::*;
        matches!(
            self.ast[id].kind,
            Null | Boolean(_)
                | Number(_)
                | String(_)
                | Identifier(_)
                | This
                | Function(_)
                | Member { .. }
                | ComputedMember { .. }
                | PrivateMember { .. }
                | Call { .. }
                | New { .. }
                | Unary { .. }
                | Binary { .. }
                | Conditional { .. }
                | Await(_)
                | Array { .. }
                | Object { .. }
                | Template(_)
        )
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
            ExprKind::Update { increment, target, .. } => this.update(increment, target, None),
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
                this.call_expression(id, out, false)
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
                self.update(increment, target, Some((out, prefix)))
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

    /// Binary and logical operators, from the bottom of their left spine up.
    #[inline(never)]
    fn operator_chain(&mut self, top: ExprId, out: Register) {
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

    fn unary_expression(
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
