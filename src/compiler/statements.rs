//! Statements other than loops, and their completion values.

use super::Compiler;
use super::assignment::Writing;
use super::control::{Control, Exit, TargetKind};
use super::declarations::AFTER_ALL;
use super::emitter::Label;
use super::functions::FunctionName;
use crate::bytecode::Register;
use crate::bytecode::instructions::{Opcode, Table};
use crate::heap::Value;
use crate::syntax::ast::{
    BinaryOperator, Catch, ExprId, ExprKind, List, ScopeId, Span, StmtId, StmtKind, SwitchCase,
};
use crate::syntax::names::Name;

const MIN_TABLE_CASES: usize = 4;

impl Compiler<'_> {
    pub(super) fn statements(&mut self, list: List<StmtId>) {
        self.ast[list].iter().for_each(|&statement| self.statement(statement));
    }

    pub(super) fn statement(&mut self, id: StmtId) {
        // A loop or a `try` takes the stack of two levels.
        let levels_left = self.levels_left;
        self.levels_left = levels_left.saturating_sub(1);
        self.nested(|this| this.labelled_statement(id, &[]));
        self.levels_left = levels_left;
    }

    /// A statement whose value would be empty has `undefined` instead.
    pub(super) fn reset_completion(&mut self) {
        if let Some(completion) = self.completion {
            self.load(completion, Value::UNDEFINED);
        }
    }

    /// Marks what a statement does itself: of one that has a body, only the head.
    pub(super) fn mark(&mut self, id: StmtId) {
        let (span, start_of) = (self.ast[id].span, |body: StmtId| self.ast[body].span.start);
        let end = match self.ast[id].kind {
            StmtKind::Empty
            | StmtKind::Block { .. }
            | StmtKind::Function { .. }
            | StmtKind::Labelled { .. }
            | StmtKind::Try { .. } => return,
            StmtKind::If { consequent: body, .. }
            | StmtKind::While { body, .. }
            | StmtKind::DoWhile { body, .. }
            | StmtKind::For { body, .. }
            | StmtKind::ForEach { body, .. }
            | StmtKind::With { body, .. } => start_of(body),
            StmtKind::Switch { discriminant, .. } => self.ast[discriminant].span.end + 1,
            _ => span.end,
        };
        self.mark_statement(Span { end, ..span }, matches!(self.ast[id].kind, StmtKind::Debugger));
    }

    /// `labels` is the statement's label set.
    fn labelled_statement(&mut self, id: StmtId, labels: &[Name]) {
        let span = self.ast[id].span;
        self.mark(id);
        match self.ast[id].kind {
            StmtKind::Empty
            | StmtKind::Debugger
            | StmtKind::Function { hoists_to_var: false, .. } => {}
            StmtKind::Function { function, .. } => {
                self.ast[function].name.into_iter().for_each(|name| self.hoist_block_function(name))
            }
            StmtKind::Expression(expression) => match self.completion {
                Some(completion) => self.value_into_variable(expression, completion),
                None => self.effect(expression),
            },
            StmtKind::Declaration { kind, declarators } => {
                for &declarator in &self.ast[declarators] {
                    self.nested(|this| this.declaration(kind, declarator));
                }
            }
            StmtKind::Class { class, binding } => {
                let (out, variable) = (self.temporary(), self.declared(binding, AFTER_ALL));
                self.class_definition(class, FunctionName::Static(binding), out);
                self.initialize_variable(variable, out);
            }
            StmtKind::ExportDefault(value) => {
                self.initialize_with(Name::DEFAULT_EXPORT, Some(value))
            }
            StmtKind::Block { scope, body } => {
                self.in_scope(Some(scope), &mut |this| this.statements(body))
            }
            StmtKind::If { .. } => self.if_statement(id),
            StmtKind::While { .. }
            | StmtKind::DoWhile { .. }
            | StmtKind::For { .. }
            | StmtKind::ForEach { .. } => {
                self.reset_completion();
                self.with_target(TargetKind::Break, &[], &mut |this, end| {
                    this.loop_evaluation(id, labels, end)
                });
            }
            StmtKind::Switch { discriminant, scope, cases } => {
                self.switch_statement(discriminant, scope, cases)
            }
            StmtKind::Break(label) => self.break_or_continue(TargetKind::Break, label),
            StmtKind::Continue(label) => self.break_or_continue(TargetKind::Continue, label),
            StmtKind::Return(value) => self.return_statement(value),
            StmtKind::Throw(value) => {
                let value = self.operand(value);
                self.at(span);
                self.single(Opcode::Throw, value);
            }
            StmtKind::Try { block, handler, finalizer } => {
                self.try_statement(block, handler, finalizer)
            }
            StmtKind::Labelled { label, body } => {
                let labels = [labels, &[label]].concat();
                self.with_target(TargetKind::Labelled, &[label], &mut |this, _| {
                    this.nested(|this| this.labelled_statement(body, &labels));
                });
            }
            StmtKind::With { object, scope, body } => {
                let (value, object) = (self.operand(object), self.temporary());
                self.at(span);
                self.unary(Opcode::ToObject, object, value);
                self.reset_completion();
                self.in_scope(Some(scope), &mut |this| {
                    this.set_hidden(0, object);
                    this.statement(body);
                });
            }
        }
    }

    pub(super) fn return_statement(&mut self, value: Option<ExprId>) {
        let Some(expression) = value else {
            let undefined = self.loaded(Value::UNDEFINED);
            return self.leave(Exit::Return, undefined);
        };
        let mut value = match self.allows_tail_calls() {
            true => return self.return_in_tail_position(expression),
            false => self.operand(expression),
        };
        if self.function.is_some_and(|function| function.is_async && function.is_generator) {
            let awaited = self.temporary();
            self.await_into(awaited, value);
            value = awaited;
        }
        self.leave(Exit::Return, value);
    }

    fn if_statement(&mut self, first: StmtId) {
        self.reset_completion();
        let end = self.new_label();
        let mut rest = Some(first);
        while let Some(id) = rest {
            let StmtKind::If { test, consequent, alternate } = self.ast[id].kind else {
                self.statement(id);
                break;
            };
            if id != first {
                self.mark(id);
            }
            let otherwise = self.new_label();
            self.branch(test, false, otherwise);
            self.statement(consequent);
            if alternate.is_some() {
                self.jump(end);
            }
            self.bind(otherwise);
            rest = alternate;
        }
        self.bind(end);
    }

    /// <https://tc39.es/ecma262/#sec-runtime-semantics-caseblockevaluation>
    fn switch_statement(&mut self, discriminant: ExprId, scope: ScopeId, cases: List<SwitchCase>) {
        let (value, cases) = (self.temporary(), &self.ast[cases]);
        self.value_into(discriminant, value);
        self.reset_completion();
        self.with_target(TargetKind::Break, &[], &mut |this, _| {
            this.in_scope(Some(scope), &mut |this| {
                let entries: Vec<Label> = cases.iter().map(|_| this.new_label()).collect();
                let end = this.new_label();
                let default = cases
                    .iter()
                    .position(|case| case.test.is_none())
                    .map_or(end, |position| entries[position]);
                let tests: Vec<_> = cases
                    .iter()
                    .zip(&entries)
                    .filter_map(|(case, &entry)| Some((case.test?, entry)))
                    .collect();
                if this.jump_table(value, &tests, default).is_none() {
                    for &(test, entry) in &tests {
                        this.nested(|this| {
                            this.compare_and_jump(
                                BinaryOperator::StrictEqual,
                                value,
                                test,
                                true,
                                entry,
                            )
                        });
                    }
                }
                this.jump(default);
                for (case, &entry) in cases.iter().zip(&entries) {
                    this.bind(entry);
                    this.statements(case.body);
                }
                this.bind(end);
            });
        });
    }

    /// For cases that are all small integers, and close together.
    fn jump_table(
        &mut self,
        value: Register,
        tests: &[(ExprId, Label)],
        default: Label,
    ) -> Option<()> {
        let integer = |test: ExprId| match self.ast[test].kind {
            ExprKind::Number(number) => Value::number(number).as_int(),
            _ => None,
        };
        let cases: Vec<(i32, Label)> = tests
            .iter()
            .map(|&(test, entry)| Some((integer(test)?, entry)))
            .collect::<Option<_>>()?;
        let low = cases.iter().map(|case| case.0).min()?;
        let count = cases.iter().map(|case| case.0.abs_diff(low) + 1).max()?;
        if cases.len() < MIN_TABLE_CASES || count as usize > 16 * cases.len() {
            return None;
        }
        let mut table = vec![default; count as usize];
        for &(case, entry) in cases.iter().rev() {
            table[case.abs_diff(low) as usize] = entry;
        }
        self.emit(Opcode::Switch, Table { value, low, count });
        table.into_iter().for_each(|entry| self.jump(entry));
        Some(())
    }

    fn try_statement(&mut self, block: StmtId, handler: Option<Catch>, finalizer: Option<StmtId>) {
        self.reset_completion();
        let mut guarded = |this: &mut Self| match handler {
            Some(handler) => this.try_catch(block, handler),
            None => this.statement(block),
        };
        let Some(finalizer) = finalizer else { return guarded(self) };
        self.try_finally(&mut guarded, &mut |this, _, _| {
            // The finaliser's own value counts only if it ends abruptly.
            let saved = this.completion.map(|completion| (completion, this.temporary()));
            saved.into_iter().for_each(|(completion, saved)| this.copy(saved, completion));
            this.reset_completion();
            this.statement(finalizer);
            saved.into_iter().for_each(|(completion, saved)| this.copy(completion, saved));
        });
    }

    /// <https://tc39.es/ecma262/#sec-runtime-semantics-catchclauseevaluation>
    fn try_catch(&mut self, block: StmtId, handler: Catch) {
        let (start, after) = (self.here(), self.new_label());
        self.controls.push(Control::Catch);
        self.statement(block);
        self.controls.pop();
        let (end, exception) = (self.here(), self.temporary());
        self.jump(after);
        self.catch_here(start, end, exception);
        self.output
            .handlers
            .last_mut()
            .into_iter()
            .for_each(|handler| handler.is_catch_clause = true);
        self.reset_completion();
        self.in_scope(Some(handler.scope), &mut |this| {
            if let Some(parameter) = handler.parameter {
                this.write_pattern(parameter, exception, Writing::Initialize);
            }
            this.statement(handler.body);
        });
        self.bind(after);
    }
}
