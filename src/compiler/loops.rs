//! Iteration statements. A loop's test comes after its body, so that a turn takes one jump.

use super::Compiler;
use super::assignment::Writing;
use super::control::TargetKind;
use super::emitter::Label;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Comparison, Iteration, Opcode};
use crate::heap::Value;
use crate::syntax::ast::*;
use crate::syntax::names::Name;

/// An iteration statement, with its label set.
#[derive(Clone, Copy)]
struct Loop<'a> {
    statement: StmtId,
    labels: &'a [Name],
}

/// The head and body of a `for…in`, `for…of` or `for await…of`.
#[derive(Clone, Copy)]
struct ForEach<'a> {
    declaration: Option<DeclarationKind>,
    scope: Option<ScopeId>,
    target: PatternId,
    body: StmtId,
    owner: Loop<'a>,
}

impl Compiler<'_> {
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-loopevaluation>
    pub(super) fn loop_evaluation(&mut self, id: StmtId, labels: &[Name], end: Label) {
        let owner = Loop { statement: id, labels };
        match self.ast[id].kind {
            StmtKind::While { test, body } => {
                self.for_body_evaluation(Some(test), None, body, owner, false)
            }
            StmtKind::DoWhile { body, test } => {
                self.at_loop(id, true);
                let top = self.label_here();
                self.loop_body(body, owner);
                self.branch(test, true, top);
            }
            StmtKind::For { scope, init, test, update, body } => {
                self.in_scope(scope, &mut |this| {
                    let init = init.map(|init| (init, this.ast[init].kind));
                    match init {
                        Some((_, StmtKind::Expression(expression))) => this.effect(expression),
                        Some((_, StmtKind::Declaration { kind, declarators })) => {
                            this.ast[declarators].iter().for_each(|&declarator| {
                                this.nested(|this| this.declaration(kind, declarator))
                            });
                        }
                        _ => {}
                    }
                    let is_let = matches!(
                        init,
                        Some((_, StmtKind::Declaration { kind: DeclarationKind::Let, .. }))
                    );
                    let is_captured =
                        scope.is_some_and(|scope| this.script.known_layout(scope).length > 0);
                    this.for_body_evaluation(test, update, body, owner, is_let && is_captured);
                })
            }
            StmtKind::ForEach { kind, declaration, scope, each, subject, body } => {
                if each.initializer.is_some() {
                    self.declaration(DeclarationKind::Var, each);
                }
                let (record, value) = (self.registers(3), self.temporary());
                // ForIn/OfHeadEvaluation: the names are in scope, and uninitialised.
                self.nested(|this| {
                    scope.into_iter().for_each(|scope| this.open_scope(scope, Vec::new()));
                    this.value_into(subject, value);
                    scope.into_iter().for_each(|_| this.close_scope());
                });
                self.at(self.ast[subject].span);
                let head = ForEach { declaration, scope, target: each.target, body, owner };
                match kind {
                    ForEachKind::In => self.for_in(head, record, value),
                    _ => self.for_of(head, record, value, kind == ForEachKind::AwaitOf, end),
                }
            }
            _ => {}
        }
    }

    fn loop_body(&mut self, body: StmtId, owner: Loop) {
        self.with_target(TargetKind::Continue, owner.labels, &mut |this, _| this.statement(body));
        self.at_loop(owner.statement, false);
        self.mark(owner.statement);
    }

    /// A limit stops a loop at its top, and a frame's place is that of the instruction before, so
    /// that must be one of the loop's own. `pads` adds one.
    fn at_loop(&mut self, statement: StmtId, pads: bool) {
        self.site(self.ast[statement].span.start, Span::default());
        if pads {
            self.unary(Opcode::Move, Register::THIS, Register::THIS);
        }
    }

    /// <https://tc39.es/ecma262/#sec-forbodyevaluation>
    fn for_body_evaluation(
        &mut self,
        test: Option<ExprId>,
        update: Option<ExprId>,
        body: StmtId,
        owner: Loop,
        copies: bool,
    ) {
        let copy_environment = |this: &mut Self| {
            if copies {
                this.single(Opcode::CopyEnvironment, this.environment());
            }
        };
        copy_environment(self);
        let (top, check, end) = (self.new_label(), self.new_label(), self.new_label());
        let counting = test.zip(update).and_then(|(test, update)| self.counting_loop(test, update));
        self.at_loop(owner.statement, test.is_none());
        match (test, counting) {
            (Some(test), Some(_)) => self.branch(test, false, end),
            (Some(_), None) => self.jump(check),
            (None, _) => {}
        }
        self.bind(top);
        self.loop_body(body, owner);
        copy_environment(self);
        if let Some((left, right)) = counting {
            self.emit_jump(
                Opcode::IncrementJumpIfLess,
                Comparison { offset: 0, left, right, when: true },
                top,
            );
        } else {
            update.into_iter().for_each(|update| self.effect(update));
            self.bind(check);
            match test {
                Some(test) => self.branch(test, true, top),
                None => self.jump(top),
            }
        }
        self.bind(end);
    }

    /// The registers of `i` and `n` in `i < n; i++`.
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

    /// One turn of <https://tc39.es/ecma262/#sec-runtime-semantics-forin-div-ofbodyevaluation-lhs-stmt-iterator-lhskind-labelset>.
    fn for_each_turn(&mut self, head: ForEach, value: Register) {
        self.with_target(TargetKind::Continue, head.owner.labels, &mut |this, _| {
            this.nested(|this| {
                // A lone variable can be the very register that the value arrives in.
                let is_lone = matches!(this.ast[head.target].kind, PatternKind::Identifier { .. });
                head.scope.into_iter().for_each(|scope| {
                    this.open_scope(scope, if is_lone { vec![value] } else { Vec::new() })
                });
                let mut turn = |this: &mut Self| {
                    match head.declaration {
                        Some(kind) => this.bind_declared(kind, head.target, value),
                        None => this.write_pattern(head.target, value, Writing::Assign),
                    }
                    this.statement(head.body);
                };
                if head.scope.is_none() {
                    return turn(this);
                }
                this.with_disposal(&mut turn);
                this.close_scope();
            });
        });
        self.mark(head.owner.statement);
    }

    fn for_in(&mut self, head: ForEach, state: Register, value: Register) {
        let next = self.new_label();
        self.unary(Opcode::StartEnumeration, state, value);
        self.jump(next);
        let top = self.label_here();
        self.for_each_turn(head, value);
        self.bind(next);
        self.iteration(Opcode::NextKey, state, value, top);
    }

    fn for_of(
        &mut self,
        head: ForEach,
        record: Register,
        value: Register,
        is_async: bool,
        end: Label,
    ) {
        self.get_iterator(record, value, is_async, !is_async);
        // A step that throws has marked the record as done, so the iterator is not closed.
        self.closing_iterator(record, is_async, &mut |this| {
            let top = this.label_here();
            this.at(this.ast[head.target].span);
            if is_async {
                this.load(record.plus(2), Value::TRUE);
                this.call_with(value, record.plus(1), record, &[]);
                this.await_into(value, value);
                this.iteration(Opcode::IteratorUnpack, record, value, end);
            } else {
                this.iterator_step(record, value, end);
            }
            this.for_each_turn(head, value);
            this.jump(top);
        });
    }

    /// <https://tc39.es/ecma262/#sec-getiterator>. Unless `only_steps`, the record has a real iterator.
    pub(super) fn get_iterator(
        &mut self,
        record: Register,
        value: Register,
        is_async: bool,
        only_steps: bool,
    ) {
        let ready = self.new_label();
        if is_async {
            let is_sync = self.new_label();
            self.iteration(Opcode::GetAsyncIterator, record, value, is_sync);
            self.single(Opcode::IteratorReady, record);
            self.jump(ready);
            self.bind(is_sync);
        }
        if only_steps {
            self.iteration(Opcode::GetIterator, record, value, ready);
        } else {
            self.emit(Opcode::GetIterator, Iteration { offset: 0, record, value });
        }
        self.single(Opcode::IteratorReady, record);
        if is_async {
            self.single(Opcode::IteratorToAsync, record);
        }
        self.bind(ready);
    }

    /// <https://tc39.es/ecma262/#sec-iteratorstepvalue>; when done, `value` is `undefined`.
    pub(super) fn iterator_step(&mut self, record: Register, value: Register, done: Label) {
        self.iteration(Opcode::IteratorStep, record, value, done);
        self.iteration(Opcode::IteratorUnpack, record, value, done);
    }

    /// Appends what is left of an iterator to an array.
    pub(super) fn append_rest(&mut self, array: Register, record: Register) {
        let (value, done, top) = (self.temporary(), self.new_label(), self.label_here());
        self.iterator_step(record, value, done);
        self.unary(Opcode::Append, array, value);
        self.jump(top);
        self.bind(done);
    }
}
