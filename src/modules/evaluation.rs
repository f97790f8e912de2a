//! Evaluate, top-level await, and what a termination leaves behind.
//!
//! A body runs as an ordinary frame: the functions that return a `Completion<Value>` here return a
//! request to the VM, and go on in a continuation.

use super::linking::Walk;
use super::record::{AsyncOrder, Module, ModuleStatus};
use crate::heap::{InternalSlots, Value, trace_fields};
use crate::runtime::{
    Completion, Context, Continuation, ErrorKind, Job, List, PromiseData, PromiseState,
};

struct Evaluation {
    root: Module,
    walk: Walk,
    /// The import that started it.
    reaction: Option<Job>,
}

trace_fields!(Evaluation { root, walk, reaction });
impl InternalSlots for Evaluation {}

/// Goes on with InnerModuleEvaluation once a body has returned.
fn resume_evaluation(
    cx: &mut Context,
    [evaluation, module]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let module = cx.as_module(module).unwrap_or_else(|| unreachable!());
    let executed = outcome.map(|result| cx.await_body(module, result));
    cx.continue_evaluation(evaluation, executed.map(|()| Some(module)))
}

/// The reaction to the promise of a body with top-level await.
fn body_settled(
    cx: &mut Context,
    [module, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let (outcome, module) = (cx.attempt(outcome)?, Module(cx.require_object(module)?));
    match outcome {
        Ok(_) => cx.async_module_execution_fulfilled(module),
        Err(error) => {
            cx.async_module_execution_rejected(module, error);
            Ok(Value::UNDEFINED)
        }
    }
}

/// Goes on with the ancestors that an asynchronous module has released, once one of their bodies has returned.
fn resume_ancestors(
    cx: &mut Context,
    [list, position]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let outcome = cx.attempt(outcome)?;
    let (list, position) =
        (List(cx.require_object(list)?), position.as_int().unwrap_or(0) as usize);
    let module = Module(cx.require_object(cx.items(list)[position])?);
    match outcome {
        Ok(promise) if cx[module].has_top_level_await() => cx.await_body(module, promise),
        Ok(_) => cx.finish_module(module, None),
        Err(error) => cx.async_module_execution_rejected(module, error),
    }
    cx.execute_ancestors(list, position + 1)
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-moduleevaluation>; `reaction` is enqueued with the outcome.
    pub(super) fn evaluate_module(&mut self, module: Module, reaction: Job) -> Completion<Value> {
        let mut walk = Walk::default();
        if self[module].status == ModuleStatus::Linked {
            self.start_evaluating(&mut walk, module);
        }
        let evaluation =
            self.new_with_slots(None, Evaluation { root: module, walk, reaction: Some(reaction) });
        self.continue_evaluation(evaluation.into(), Ok(None))
    }

    fn start_evaluating(&mut self, walk: &mut Walk, module: Module) {
        self[module].pending_async_dependencies = Some(0);
        walk.enter(self, module, ModuleStatus::Evaluating);
        self[module].budget = Some(self.budget().clone());
    }

    /// `executed` is the module whose body has just returned.
    fn continue_evaluation(
        &mut self,
        evaluation: Value,
        executed: Completion<Option<Module>>,
    ) -> Completion<Value> {
        // The root reaches all of the walk's modules in the meantime.
        let mut walk = std::mem::take(&mut self.bookkeeping::<Evaluation>(evaluation).walk);
        let next = executed.and_then(|executed| {
            executed.into_iter().for_each(|module| self.leave_evaluated(&mut walk, module));
            self.inner_module_evaluation(&mut walk)
        });
        let result = match next {
            Ok(Some(module)) => {
                self.bookkeeping::<Evaluation>(evaluation).walk = walk;
                return self.execute_module(module, resume_evaluation, [evaluation, module.into()]);
            }
            Ok(None) => Ok(Value::UNDEFINED),
            Err(failure) => {
                let caught = self.catch(failure);
                let error =
                    caught.as_ref().map_or_else(|_| self.interruption_error(), |&error| error);
                walk.stack.into_iter().for_each(|module| self.finish_module(module, Some(error)));
                caught.map(|_| Value::UNDEFINED)
            }
        };
        let state = self.bookkeeping::<Evaluation>(evaluation);
        let (module, reaction) = (state.root, state.reaction.take());
        let root = self.cycle_root(module);
        self[root].waiting_imports.extend(reaction);
        if self[root].status == ModuleStatus::Evaluated {
            self.notify_waiting_imports(root);
        }
        result
    }

    /// <https://tc39.es/ecma262/#sec-innermoduleevaluation>, as far as the next module whose body must run.
    fn inner_module_evaluation(&mut self, walk: &mut Walk) -> Completion<Option<Module>> {
        while let Some((module, required)) = walk.current(self) {
            self.charge(1)?;
            match required {
                Some(required) if self[required].status == ModuleStatus::Linked => {
                    self.start_evaluating(walk, required)
                }
                Some(required) => {
                    self.depend_on(module, required)?;
                    walk.advance();
                }
                None => {
                    let is_waiting = self[module].pending_async_dependencies != Some(0);
                    if is_waiting || self[module].has_top_level_await() {
                        let count = &mut self.module_map().async_evaluation_count;
                        let rank = std::mem::replace(count, *count + 1);
                        self[module].async_evaluation_order = AsyncOrder::Rank(rank);
                        self.report_module_step(module, "changed");
                    }
                    if !is_waiting {
                        return Ok(Some(module));
                    }
                    self.leave_evaluated(walk, module);
                }
            }
        }
        Ok(None)
    }

    fn depend_on(&mut self, module: Module, mut required: Module) -> Completion<()> {
        if self[required].status == ModuleStatus::Evaluating {
            self.lower_ancestor_index(module, required);
        } else {
            let own_error = self[required].evaluation_error;
            required = self.cycle_root(required);
            if let Some(error) = own_error.or(self[required].evaluation_error) {
                return Err(self.throw(error));
            }
        }
        if self[required].async_evaluation_order.rank().is_some() {
            *self[module].pending_async_dependencies.get_or_insert(0) += 1;
            self[required].async_parent_modules.push(module);
            self.report_module_step(module, "changed");
            self.report_module_step(required, "changed");
        }
        Ok(())
    }

    fn leave_evaluated(&mut self, walk: &mut Walk, module: Module) {
        for member in walk.leave(self, module) {
            self[member].cycle_root = Some(module);
            match self[member].async_evaluation_order {
                AsyncOrder::Unset => self.finish_module(member, None),
                _ => self.set_module_status(member, ModuleStatus::EvaluatingAsync),
            }
        }
    }

    /// A module that threw before its component was complete is its own root.
    fn cycle_root(&self, module: Module) -> Module {
        self[module].cycle_root.unwrap_or(module)
    }

    /// <https://tc39.es/ecma262/#sec-source-text-module-record-execute-module>
    fn execute_module(
        &mut self,
        module: Module,
        then: Continuation,
        state: [Value; 2],
    ) -> Completion<Value> {
        self.report_module_step(module, "executing");
        self.call_then(self[module].body.into(), Value::UNDEFINED, &[], then, state)
    }

    /// The rest of <https://tc39.es/ecma262/#sec-execute-async-module>, given what a body returned.
    fn await_body(&mut self, module: Module, result: Value) {
        if let Some(promise) = result.as_object().filter(|_| self[module].has_top_level_await()) {
            self[module].body_promise = Some(promise);
            self.when_settled(promise, body_settled, [module.into(), Value::UNDEFINED]);
        }
    }

    fn finish_module(&mut self, module: Module, error: Option<Value>) {
        let record = &mut self[module];
        record.evaluation_error = error;
        (record.body, record.body_promise, record.budget) = (None, None, None);
        if record.async_evaluation_order != AsyncOrder::Unset {
            record.async_evaluation_order = AsyncOrder::Done;
        }
        self.set_module_status(module, ModuleStatus::Evaluated);
        self.notify_waiting_imports(module);
    }

    fn notify_waiting_imports(&mut self, module: Module) {
        let error = self[module].evaluation_error;
        for reaction in std::mem::take(&mut self[module].waiting_imports) {
            self.enqueue_job(Job { value: error.into(), is_throw: error.is_some(), ..reaction });
        }
    }

    /// <https://tc39.es/ecma262/#sec-async-module-execution-fulfilled>
    fn async_module_execution_fulfilled(&mut self, module: Module) -> Completion<Value> {
        if self[module].status == ModuleStatus::Evaluated {
            return Ok(Value::UNDEFINED);
        }
        self.finish_module(module, None);
        let mut available = self.gather_available_ancestors(module);
        crate::runtime::sort_by_number(&mut available, &|&ancestor| {
            self[ancestor].async_evaluation_order.rank().unwrap_or(0)
        });
        let list = self.list_from(&available.into_iter().map(Value::from).collect::<Vec<_>>());
        self.execute_ancestors(list, 0)
    }

    /// <https://tc39.es/ecma262/#sec-gather-available-ancestors>; they pass to the current budget.
    ///
    /// Like rejection, it must not stop half way. It follows each edge once, and linking has paid for each.
    fn gather_available_ancestors(&mut self, module: Module) -> Vec<Module> {
        let (mut available, mut pending) = (Vec::new(), vec![module]);
        while let Some(module) = pending.pop() {
            for parent in self[module].async_parent_modules.clone() {
                if self[self.cycle_root(parent)]
                    .evaluation_error
                    .or(self[parent].evaluation_error)
                    .is_some()
                {
                    continue;
                }
                let count = self[parent].pending_async_dependencies.get_or_insert(1);
                *count -= 1;
                if *count == 0 {
                    self[parent].budget = Some(self.budget().clone());
                    available.push(parent);
                    pending.extend((!self[parent].has_top_level_await()).then_some(parent));
                }
                self.report_module_step(parent, "changed");
            }
        }
        available
    }

    fn execute_ancestors(&mut self, list: List, start: usize) -> Completion<Value> {
        for position in start..self.items(list).len() {
            let module = Module(self.require_object(self.items(list)[position])?);
            if self[module].status != ModuleStatus::Evaluated {
                return self.execute_module(
                    module,
                    resume_ancestors,
                    [list.into(), position.into()],
                );
            }
        }
        Ok(Value::UNDEFINED)
    }

    /// <https://tc39.es/ecma262/#sec-async-module-execution-rejected>
    fn async_module_execution_rejected(&mut self, module: Module, error: Value) {
        let mut pending = vec![module];
        while let Some(module) = pending.pop() {
            if self[module].status != ModuleStatus::Evaluated {
                self.finish_module(module, Some(error));
                pending.extend(self[module].async_parent_modules.iter().rev());
            }
        }
    }

    fn interruption_error(&mut self) -> Value {
        self.new_error(ErrorKind::Range, "The module was stopped before it had finished").into()
    }

    /// A termination is unwinding a call of `callee`, which belongs to this `owner`. If that is a
    /// module's body, the module fails with the budget that resumed it.
    pub fn note_terminated_body(&mut self, owner: Value, callee: Value) {
        if let Some(module) =
            self.as_module(owner).filter(|&module| self[module].body == callee.as_object())
        {
            self[module].budget = Some(self.budget().clone());
        }
    }

    /// Fails the current realm's asynchronous modules whose budget has ended, and so all that wait
    /// for them. The host calls it between jobs, after any budget has ended.
    pub fn fail_interrupted_modules(&mut self) {
        let mut error = None;
        for module in self.cyclic_modules() {
            let record = &self[module];
            let Some(budget) =
                record.budget.clone().filter(|_| record.status == ModuleStatus::EvaluatingAsync)
            else {
                continue;
            };
            let body = record.body_promise.and_then(|promise| self.slots::<PromiseData>(promise));
            if budget.ended().is_some() {
                let error = *error.get_or_insert_with(|| self.interruption_error());
                self.async_module_execution_rejected(module, error);
            } else if let Some(body) = body.filter(|body| body.state != PromiseState::Pending) {
                // The reaction may have been dropped with the budget that settled the promise.
                let job =
                    self.new_job(body_settled, [module.into(), Value::UNDEFINED], body.result);
                self.enqueue_job(Job {
                    is_throw: body.state == PromiseState::Rejected,
                    budget,
                    ..job
                });
            }
        }
    }
}
