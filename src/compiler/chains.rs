//! Chains of members, calls and prefix operators, which may be of any length. A long one is compiled
//! a stretch at a time from its start, so that it takes little stack and few registers.

use super::Compiler;
use crate::bytecode::Register;
use crate::syntax::ast::{ExprId, ExprKind, UnaryOperator};

const STRETCH: usize = 16;

impl Compiler<'_> {
    /// The operands that are evaluated before anything else, from the outermost in. A method is left
    /// out, since its call needs more of it than its value.
    fn links(&self, outermost: ExprId) -> impl Iterator<Item = ExprId> {
        use ExprKind::*;
        let object_of = |id: ExprId| match self.ast[id].kind {
            Member { object, .. }
            | ComputedMember { object, .. }
            | PrivateMember { object, .. } => Some(object),
            _ => None,
        };
        std::iter::successors(Some(outermost), move |&id| match self.ast[id].kind {
            _ if self.chain_start.is_some_and(|(start, _)| start == id) => None,
            Call { callee, .. } | TaggedTemplate { tag: callee, .. } => {
                object_of(callee).or(Some(callee))
            }
            Unary { operator: UnaryOperator::Delete, .. } => None,
            Unary { operand, .. } | Await(operand) | New { callee: operand, .. } => Some(operand),
            _ => object_of(id),
        })
    }

    /// Says whether it has put the value in `out`: that of a constant, of the stretches that have
    /// been compiled, or of a long chain.
    #[inline(never)]
    pub(super) fn value_without_descent(&mut self, id: ExprId, out: Register) -> bool {
        if let Some(constant) = self.constant_value(id) {
            self.load(out, constant);
        } else if let Some((_, value)) = self.chain_start.take_if(|(start, _)| *start == id) {
            self.copy(out, value);
        } else if self.links(id).nth(2 * STRETCH).is_some() {
            self.nested(|this| this.long_chain(id, out));
        } else {
            return false;
        }
        true
    }

    #[inline(never)]
    fn long_chain(&mut self, id: ExprId, out: Register) {
        let mut ends = Vec::new();
        for (position, link) in self.links(id).enumerate() {
            // The last link is no end: it may be a callee that has a `this`.
            if position % STRETCH == 0 && self.links(link).nth(1).is_some() {
                ends.push(link);
            }
        }
        let partial = self.temporary();
        while let Some(end) = ends.pop() {
            self.value_into(end, if ends.is_empty() { out } else { partial });
            self.chain_start = (!ends.is_empty()).then_some((end, partial));
        }
    }
}
