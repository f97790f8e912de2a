//! Which register an operand is in: a variable's own, unless something may assign to it first.

use super::Compiler;
use crate::bytecode::Register;
use crate::syntax::ast::*;
use crate::syntax::names::Name;

/// How many nodes are looked at for an assignment before one is assumed.
const SEARCH_BUDGET: usize = 48;

impl Compiler<'_> {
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
}
