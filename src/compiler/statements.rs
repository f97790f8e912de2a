//! Statements other than loops, and their completion values.

use super::assignment::Writing;
use super::control::{Control, Exit, TargetKind};
use super::declarations::AFTER_ALL;
use super::emitter::{Label, Pause};
use super::functions::FunctionName;
use super::{BLOCK_BYTES, Compiler, STATEMENT_BYTES};
use crate::bytecode::Register;
use crate::bytecode::instructions::{Opcode, Table};
use crate::heap::Value;
use crate::syntax::ast::{
    BinaryOperator, Catch, ExprId, ExprKind, List, ScopeId, Span, StmtId, StmtKind, SwitchCase,
};
use crate::syntax::names::Name;

const MIN_TABLE_CASES: usize = 4;

impl Compiler<'_> {
    #[inline(always)]
    pub(super) fn statements(&mut self, list: List<StmtId>) {
        for &statement in &self.ast[list] {
            self.statement(statement);
        }
    }

    /// Evaluation of a statement. Each kind has a frame of its own, to keep this one small.
    /// <https://tc39.es/ecma262/#sec-evaluation>
    #[inline(never)]
    pub(super) fn statement(&mut self, id: StmtId) {
        let is_block = matches!(self.ast[id].kind, StmtKind::Block { .. });
        self.nested_by(if is_block { BLOCK_BYTES } else { STATEMENT_BYTES }, |this| {
            this.mark(id);
            match this.ast[id].kind {
                StmtKind::Block { scope, body } => {
                    this.block_declaration_instantiation(scope);
                    this.statements(body);
                    this.close_block();
                }
                StmtKind::If { .. } => this.if_statement(id),
                StmtKind::While { .. }
                | StmtKind::DoWhile { .. }
                | StmtKind::For { .. }
                | StmtKind::ForEach { .. } => this.loop_evaluation(id, &[]),
                StmtKind::Switch { discriminant, scope, cases } => {
                    this.case_block_evaluation(discriminant, scope, cases)
                }
                StmtKind::Try { block, ref handler, finalizer } => {
                    this.try_statement(block, handler.as_ref(), finalizer)
                }
                StmtKind::Labelled { .. } => this.labelled_evaluation(id),
                StmtKind::With { object, scope, body } => {
                    this.open_with(id, object, scope);
                    this.statement(body);
                    this.close_scope();
                }
                _ => this.simple_statement(id),
            }
        });
    }

    /// A statement whose value would be empty has `undefined` instead.
    #[inline(never)]
    pub(super) fn reset_completion(&mut self) {
        if let Some(completion) = self.completion {
            self.load(completion, Value::UNDEFINED);
        }
    }

    /// Marks what a statement does itself: of one that has a body, only the head.
    #[inline(never)]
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
        let pause = match self.ast[id].kind {
            StmtKind::Debugger => Pause::Requested,
            _ => Pause::Possible,
        };
        self.mark_statement(Span { end, ..span }, pause);
    }

    /// One that has no statement inside it.
    #[inline(never)]
    fn simple_statement(&mut self, id: StmtId) {
        match self.ast[id].kind {
            StmtKind::Function { function, hoists_to_var: true } => {
                self.ast[function].name.into_iter().for_each(|name| self.hoist_block_function(name))
            }
            StmtKind::Expression(expression) => match self.completion {
                Some(completion) => self.value_into_variable(expression, completion),
                None => self.effect(expression),
            },
            StmtKind::Declaration { kind, declarators } => self.declarations(kind, declarators),
            StmtKind::Class { class, binding } => {
                let (out, variable) = (self.temporary(), self.declared(binding, AFTER_ALL));
                self.class_definition(class, FunctionName::Static(binding), out);
                self.initialize_variable(variable, out);
            }
            StmtKind::ExportDefault(value) => {
                self.initialize_with(Name::DEFAULT_EXPORT, Some(value))
            }
            StmtKind::Break(label) => self.break_or_continue(TargetKind::Break, label),
            StmtKind::Continue(label) => self.break_or_continue(TargetKind::Continue, label),
            StmtKind::Return(value) => self.return_statement(value),
            StmtKind::Throw(value) => {
                let value = self.operand(value);
                self.at(self.ast[id].span);
                self.single(Opcode::Throw, value);
            }
            _ => {}
        }
    }

    /// LabelledEvaluation. The labels of one statement share a target.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-labelledevaluation>
    #[inline(never)]
    fn labelled_evaluation(&mut self, mut id: StmtId) {
        let mut label_set = Vec::new();
        while let StmtKind::Labelled { label, body } = self.ast[id].kind {
            label_set.push(label);
            id = body;
        }
        self.open_target(TargetKind::Labelled, &label_set);
        match self.ast[id].kind {
            StmtKind::While { .. }
            | StmtKind::DoWhile { .. }
            | StmtKind::For { .. }
            | StmtKind::ForEach { .. } => {
                self.mark(id);
                self.loop_evaluation(id, &label_set);
            }
            _ => self.statement(id),
        }
        self.close_target();
    }

    #[inline(never)]
    fn open_with(&mut self, statement: StmtId, object: ExprId, scope: ScopeId) {
        let (value, object) = (self.operand(object), self.temporary());
        self.at(self.ast[statement].span);
        self.unary(Opcode::ToObject, object, value);
        self.reset_completion();
        self.open_scope(scope, Vec::new());
        self.set_hidden(0, object);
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

    #[inline(never)]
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

    /// CaseBlockEvaluation, as all the tests and then all the bodies.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-caseblockevaluation>
    #[inline(never)]
    fn case_block_evaluation(
        &mut self,
        discriminant: ExprId,
        scope: ScopeId,
        cases: List<SwitchCase>,
    ) {
        let (value, cases) = (self.temporary(), &self.ast[cases]);
        self.value_into(discriminant, value);
        self.reset_completion();
        let end = self.open_target(TargetKind::Break, &[]);
        self.block_declaration_instantiation(scope);
        for (case, entry) in cases.iter().zip(self.select_case(value, cases, end)) {
            self.bind(entry);
            self.statements(case.body);
        }
        self.close_block();
        self.close_target();
    }

    /// CaseClauseIsSelected for each clause, as a jump. Gives the labels of their bodies.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-caseclauseisselected>
    #[inline(never)]
    fn select_case(&mut self, value: Register, cases: &[SwitchCase], end: Label) -> Vec<Label> {
        let entries: Vec<Label> = cases.iter().map(|_| self.new_label()).collect();
        let default = cases
            .iter()
            .position(|case| case.test.is_none())
            .map_or(end, |position| entries[position]);
        let tests: Vec<_> = cases
            .iter()
            .zip(&entries)
            .filter_map(|(case, &entry)| Some((case.test?, entry)))
            .collect();
        if self.jump_table(value, &tests, default).is_none() {
            for &(test, entry) in &tests {
                self.nested(|this| {
                    this.compare_and_jump(BinaryOperator::StrictEqual, value, test, true, entry)
                });
            }
        }
        self.jump(default);
        entries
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

    #[inline(never)]
    fn try_statement(&mut self, block: StmtId, handler: Option<&Catch>, finalizer: Option<StmtId>) {
        self.reset_completion();
        if finalizer.is_some() {
            self.open_finally();
        }
        if let Some(handler) = handler {
            let start = self.here();
            self.controls.push(Control::Catch);
            self.statement(block);
            let after = self.catch_clause_evaluation(handler, start);
            self.statement(handler.body);
            self.close_scope();
            self.bind(after);
        } else {
            self.statement(block);
        }
        let Some(body) = finalizer else { return };
        let finalizer = self.open_finalizer();
        // The finaliser's own value counts only if it ends abruptly.
        let saved = self.completion.map(|completion| (completion, self.temporary()));
        saved.into_iter().for_each(|(completion, saved)| self.copy(saved, completion));
        self.reset_completion();
        self.statement(body);
        saved.into_iter().for_each(|(completion, saved)| self.copy(completion, saved));
        self.close_finalizer(finalizer);
    }

    /// CatchClauseEvaluation, up to its block, for the code from `start` on. Gives the label of its end.
    /// <https://tc39.es/ecma262/#sec-runtime-semantics-catchclauseevaluation>
    #[inline(never)]
    fn catch_clause_evaluation(&mut self, handler: &Catch, start: u32) -> Label {
        self.controls.pop();
        let (end, exception, after) = (self.here(), self.temporary(), self.new_label());
        self.jump(after);
        self.catch_here(start, end, exception);
        if let Some(handler) = self.output.handlers.last_mut() {
            handler.is_catch_clause = true;
        }
        self.reset_completion();
        self.open_scope(handler.scope, Vec::new());
        if let Some(parameter) = handler.parameter {
            self.write_pattern(parameter, exception, Writing::Initialize);
        }
        after
    }
}
