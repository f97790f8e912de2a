//! Iteration statements. A loop's test comes after its body, so that a turn takes one jump.

use super::assignment::Writing;
use super::control::TargetKind;
use super::emitter::Label;
use super::iteration::{IteratorKind, IteratorUse};
use super::{Compiler, STATEMENT_BYTES};
use crate::bytecode::Register;
use crate::bytecode::instructions::{Comparison, Opcode};
use crate::syntax::ast::*;
use crate::syntax::names::Name;

/// An iteration statement, with its label set.
struct Loop<'a> {
    statement: StmtId,
    label_set: &'a [Name],
    body: StmtId,
    end: Label,
}

/// The head of a `for` or a `while`.
#[derive(Default)]
struct ForHead {
    test: Option<ExprId>,
    update: Option<ExprId>,
    /// Whether a closure could tell the variables of one turn from those of the next.
    has_per_iteration_bindings: bool,
}

/// The head of a `for…in`, `for…of` or `for await…of`.
struct ForInOfHead {
    declaration: Option<DeclarationKind>,
    scope: Option<ScopeId>,
    target: PatternId,
    /// `None` where it enumerates keys.
    iterator_kind: Option<IteratorKind>,
    /// The first of the three registers with the iterator.
    record: Register,
    value: Register,
}

impl Compiler<'_> {
    /// LoopEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-loopevaluation>
    #[inline(never)]
    pub(super) fn loop_evaluation(&mut self, statement: StmtId, label_set: &[Name]) {
        self.reset_completion();
        let end = self.open_target(TargetKind::Break, &[]);
        let owner = |body| Loop { statement, label_set, body, end };
        self.nested_by(STATEMENT_BYTES / 2, |this| match this.ast[statement].kind {
            StmtKind::DoWhile { body, test } => this.do_while_loop_evaluation(test, &owner(body)),
            StmtKind::While { test, body } => this.while_loop_evaluation(test, &owner(body)),
            StmtKind::For { scope, init, test, update, body } => {
                let head = ForHead { test, update, ..ForHead::default() };
                this.for_loop_evaluation(scope, init, head, &owner(body))
            }
            StmtKind::ForEach { body, .. } => this.for_in_of_loop_evaluation(&owner(body)),
            _ => {}
        });
        self.close_target();
    }

    /// LoopContinues is decided here: only the body's end, or a `continue` with no label or one of
    /// the set, comes to what follows.
    /// <https://tc39.es/ecma262/#sec-loopcontinues>
    #[inline(always)]
    fn loop_body(&mut self, owner: &Loop) {
        self.open_target(TargetKind::Continue, owner.label_set);
        self.statement(owner.body);
        self.close_target();
        self.at_loop(owner);
        self.mark(owner.statement);
    }

    fn at_loop(&mut self, owner: &Loop) {
        self.site(self.ast[owner.statement].span.start, Span::default());
    }

    /// A limit stops a loop at its top, and a frame's place is that of the instruction before, so
    /// that must be one of the loop's own.
    fn pad_loop(&mut self, owner: &Loop) {
        self.at_loop(owner);
        self.unary(Opcode::Move, Register::THIS, Register::THIS);
    }

    /// DoWhileLoopEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-dowhileloopevaluation>
    fn do_while_loop_evaluation(&mut self, test: ExprId, owner: &Loop) {
        self.pad_loop(owner);
        let top = self.label_here();
        self.loop_body(owner);
        self.branch(test, true, top);
    }

    /// WhileLoopEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-whileloopevaluation>
    fn while_loop_evaluation(&mut self, test: ExprId, owner: &Loop) {
        self.for_body_evaluation(&ForHead { test: Some(test), ..ForHead::default() }, owner);
    }

    /// ForLoopEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-forloopevaluation>
    fn for_loop_evaluation(
        &mut self,
        scope: Option<ScopeId>,
        init: Option<StmtId>,
        mut head: ForHead,
        owner: &Loop,
    ) {
        if let Some(scope) = scope {
            self.block_declaration_instantiation(scope);
        }
        match init.map(|init| self.ast[init].kind) {
            Some(StmtKind::Expression(expression)) => self.effect(expression),
            Some(StmtKind::Declaration { kind, declarators }) => {
                self.declarations(kind, declarators);
                head.has_per_iteration_bindings = kind == DeclarationKind::Let
                    && scope.is_some_and(|scope| self.script.known_layout(scope).length > 0);
            }
            _ => {}
        }
        self.for_body_evaluation(&head, owner);
        if scope.is_some() {
            self.close_block();
        }
    }

    /// ForBodyEvaluation, <https://tc39.es/ecma262/#sec-forbodyevaluation>
    #[inline(never)]
    fn for_body_evaluation(&mut self, head: &ForHead, owner: &Loop) {
        self.create_per_iteration_environment(head);
        let (top, check, end) = (self.new_label(), self.new_label(), self.new_label());
        let counting =
            head.test.zip(head.update).and_then(|(test, update)| self.counting_loop(test, update));
        self.at_loop(owner);
        match (head.test, counting) {
            (Some(test), Some(_)) => self.branch(test, false, end),
            (Some(_), None) => self.jump(check),
            (None, _) => self.pad_loop(owner),
        }
        self.bind(top);
        self.loop_body(owner);
        self.create_per_iteration_environment(head);
        if let Some((left, right)) = counting {
            self.emit_jump(
                Opcode::IncrementJumpIfLess,
                Comparison { offset: 0, left, right, when: true },
                top,
            );
        } else {
            head.update.into_iter().for_each(|update| self.effect(update));
            self.bind(check);
            match head.test {
                Some(test) => self.branch(test, true, top),
                None => self.jump(top),
            }
        }
        self.bind(end);
    }

    /// CreatePerIterationEnvironment, <https://tc39.es/ecma262/#sec-createperiterationenvironment>
    fn create_per_iteration_environment(&mut self, head: &ForHead) {
        if head.has_per_iteration_bindings {
            self.single(Opcode::CopyEnvironment, self.environment());
        }
    }

    /// The registers of `i` and `n` in `i < n; i++`.
    #[inline(never)]
    fn counting_loop(&mut self, test: ExprId, update: ExprId) -> Option<(Register, Register)> {
        let ExprKind::Binary { operator: BinaryOperator::Less, left, right } = self.ast[test].kind
        else {
            return None;
        };
        let ExprKind::Update { increment: true, target, .. } = self.ast[update].kind else {
            return None;
        };
        let PatternKind::Identifier { name, .. } = self.ast[target].kind else { return None };
        let (counter, _) = self
            .plain_register(name, self.ast[target].span)
            .filter(|found| found.1.is_mutable())?;
        self.register_of(left).filter(|&left| left == counter)?;
        match self.ast[right].kind {
            ExprKind::Number(limit) => Some((counter, self.loaded(limit.into()))),
            _ => Some((counter, self.register_of(right)?)),
        }
    }

    /// ForInOfLoopEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-forinofloopevaluation>
    fn for_in_of_loop_evaluation(&mut self, owner: &Loop) {
        if let Some(head) = self.for_in_of_head_evaluation(owner.statement) {
            self.for_in_of_body_evaluation(&head, owner);
        }
    }

    /// ForIn/OfHeadEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-forinofheadevaluation>
    #[inline(never)]
    fn for_in_of_head_evaluation(&mut self, statement: StmtId) -> Option<ForInOfHead> {
        let StmtKind::ForEach { kind, declaration, scope, each, subject, .. } =
            self.ast[statement].kind
        else {
            return None;
        };
        if each.initializer.is_some() {
            self.declaration(DeclarationKind::Var, each);
        }
        let (record, value) = (self.registers(3), self.temporary());
        // The names are in scope, and uninitialised.
        self.nested(|this| {
            scope.into_iter().for_each(|scope| this.open_scope(scope, Vec::new()));
            this.value_into(subject, value);
            scope.into_iter().for_each(|_| this.close_scope());
        });
        self.at(self.ast[subject].span);
        let iterator_kind = match kind {
            ForEachKind::In => None,
            ForEachKind::Of => Some(IteratorKind::Sync),
            ForEachKind::AwaitOf => Some(IteratorKind::Async),
        };
        match iterator_kind {
            Some(kind) => self.get_iterator(record, value, kind, IteratorUse::Steps),
            None => self.unary(Opcode::StartEnumeration, record, value),
        }
        Some(ForInOfHead { declaration, scope, target: each.target, iterator_kind, record, value })
    }

    /// ForIn/OfBodyEvaluation, <https://tc39.es/ecma262/#sec-runtime-semantics-forin-div-ofbodyevaluation-lhs-stmt-iterator-lhskind-labelset>
    #[inline(never)]
    fn for_in_of_body_evaluation(&mut self, head: &ForInOfHead, owner: &Loop) {
        let next_key = self.new_label();
        match head.iterator_kind {
            // A step that throws has marked the record as done, so the iterator is not closed.
            Some(_) => self.open_finally(),
            None => self.jump(next_key),
        }
        let (top, first_free) = (self.label_here(), self.next_register);
        self.open_turn(head, owner);
        self.statement(owner.body);
        if head.scope.is_some() {
            self.close_block();
        }
        self.next_register = first_free;
        self.close_target();
        self.mark(owner.statement);
        if let Some(kind) = head.iterator_kind {
            self.jump(top);
            self.finally_close_iterator(head.record, kind);
        } else {
            self.bind(next_key);
            self.iteration(Opcode::NextKey, head.record, head.value, top);
        }
    }

    /// Takes an iterator's next value, and gives the value or key to the loop's target.
    #[inline(never)]
    fn open_turn(&mut self, head: &ForInOfHead, owner: &Loop) {
        let ForInOfHead { record, value, target, .. } = *head;
        if let Some(kind) = head.iterator_kind {
            self.at(self.ast[target].span);
            match kind {
                IteratorKind::Sync => self.iterator_step(record, value, owner.end),
                IteratorKind::Async => self.async_iterator_step(record, value, owner.end),
            }
        }
        self.open_target(TargetKind::Continue, owner.label_set);
        if let Some(scope) = head.scope {
            self.for_declaration_binding_instantiation(scope, head);
        }
        match head.declaration {
            Some(kind) => self.bind_declared(kind, target, value),
            None => self.write_pattern(target, value, Writing::Assign),
        }
    }

    /// ForDeclarationBindingInstantiation, <https://tc39.es/ecma262/#sec-runtime-semantics-fordeclarationbindinginstantiation>
    fn for_declaration_binding_instantiation(&mut self, scope: ScopeId, head: &ForInOfHead) {
        // A lone variable can be the very register that the value arrives in.
        let is_lone = !self.ast.is_destructuring(head.target);
        self.open_scope(scope, if is_lone { vec![head.value] } else { Vec::new() });
        self.open_disposal();
    }
}
