//! Evaluate, top-level await, and what a termination leaves behind.
//!
//! A body runs as an ordinary frame: the functions that return a `Completion<Value>` here return a
//! request to the VM, and go on in a continuation.

use super::linking::Walk;
use super::map::{cyclic_modules, module_map};
use super::record::{
    AsyncOrder, Module, ModuleStatus, as_module, bookkeeping, lower_ancestor_index,
    report_module_step, set_module_status,
};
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
    let module = as_module(cx, module).unwrap_or_else(|| unreachable!());
    let executed = outcome.map(|result| await_body(cx, module, result));
    continue_evaluation(cx, evaluation, executed.map(|()| Some(module)))
}

/// The reaction to the promise of a body with top-level await.
fn body_settled(
    cx: &mut Context,
    [module, _]: [Value; 2],
    outcome: Completion<Value>,
) -> Completion<Value> {
    let (outcome, module) = (cx.attempt(outcome)?, Module(cx.require_object(module)?));
    match outcome {
        Ok(_) => async_module_execution_fulfilled(cx, module),
        Err(error) => {
            async_module_execution_rejected(cx, module, error);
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
        Ok(promise) if cx[module].has_top_level_await() => await_body(cx, module, promise),
        Ok(_) => finish_module(cx, module, None),
        Err(error) => async_module_execution_rejected(cx, module, error),
    }
    execute_ancestors(cx, list, position + 1)
}

/// <https://tc39.es/ecma262/#sec-moduleevaluation>; `reaction` is enqueued with the outcome.
pub(super) fn evaluate(cx: &mut Context, module: Module, reaction: Job) -> Completion<Value> {
    let mut walk = Walk::default();
    if cx[module].status == ModuleStatus::Linked {
        start_evaluating(cx, &mut walk, module);
    }
    let evaluation =
        cx.new_with_slots(None, Evaluation { root: module, walk, reaction: Some(reaction) });
    continue_evaluation(cx, evaluation.into(), Ok(None))
}

/// The steps of InnerModuleEvaluation before its loop over the requests: the status, the indices
/// and the stack.
fn start_evaluating(cx: &mut Context, walk: &mut Walk, module: Module) {
    cx[module].pending_async_dependencies = Some(0);
    walk.enter(cx, module, ModuleStatus::Evaluating);
    cx[module].budget = Some(cx.budget().clone());
}

/// `executed` is the module whose body has just returned.
fn continue_evaluation(
    cx: &mut Context,
    evaluation: Value,
    executed: Completion<Option<Module>>,
) -> Completion<Value> {
    // The root reaches all of the walk's modules in the meantime.
    let mut walk = std::mem::take(&mut bookkeeping::<Evaluation>(cx, evaluation).walk);
    let next = executed.and_then(|executed| {
        executed.into_iter().for_each(|module| leave_evaluated(cx, &mut walk, module));
        inner_module_evaluation(cx, &mut walk)
    });
    let result = match next {
        Ok(Some(module)) => {
            bookkeeping::<Evaluation>(cx, evaluation).walk = walk;
            return execute_module(cx, module, resume_evaluation, [evaluation, module.into()]);
        }
        Ok(None) => Ok(Value::UNDEFINED),
        Err(failure) => {
            let caught = cx.catch(failure);
            let error = caught.as_ref().map_or_else(|_| interruption_error(cx), |&error| error);
            walk.stack.into_iter().for_each(|module| finish_module(cx, module, Some(error)));
            caught.map(|_| Value::UNDEFINED)
        }
    };
    let state = bookkeeping::<Evaluation>(cx, evaluation);
    let (module, reaction) = (state.root, state.reaction.take());
    let root = cycle_root(cx, module);
    cx[root].waiting_imports.extend(reaction);
    if cx[root].status == ModuleStatus::Evaluated {
        notify_waiting_imports(cx, root);
    }
    result
}

/// <https://tc39.es/ecma262/#sec-innermoduleevaluation>, as far as the next module whose body must
/// run.
///
/// The walk's path stands for the recursion. One call is [`start_evaluating`], then [`depend_on`]
/// for each request, then the choice here between running and waiting, and last
/// [`leave_evaluated`].
fn inner_module_evaluation(cx: &mut Context, walk: &mut Walk) -> Completion<Option<Module>> {
    while let Some((module, required)) = walk.current(cx) {
        cx.charge(1)?;
        match required {
            Some(required) if cx[required].status == ModuleStatus::Linked => {
                start_evaluating(cx, walk, required)
            }
            Some(required) => {
                depend_on(cx, module, required)?;
                walk.advance();
            }
            None => {
                let is_waiting = cx[module].pending_async_dependencies != Some(0);
                if is_waiting || cx[module].has_top_level_await() {
                    let rank = increment_module_async_evaluation_count(cx);
                    cx[module].async_evaluation_order = AsyncOrder::Rank(rank);
                    report_module_step(cx, module, "changed");
                }
                if !is_waiting {
                    return Ok(Some(module));
                }
                leave_evaluated(cx, walk, module);
            }
        }
    }
    Ok(None)
}

/// <https://tc39.es/ecma262/#sec-IncrementModuleAsyncEvaluationCount>. No graph spans two realms, so
/// each keeps a count of its own.
fn increment_module_async_evaluation_count(cx: &mut Context) -> u32 {
    let count = &mut module_map(cx).async_evaluation_count;
    std::mem::replace(count, *count + 1)
}

/// The rest of a turn of InnerModuleEvaluation's loop over the requests, once the recursive call is
/// over. A module on the stack lowers the ancestor index. Any other is seen through its cycle root,
/// and passes on its error, which for one that had been evaluated is that call's early return. If
/// it is still asynchronous, `module` waits for it.
fn depend_on(cx: &mut Context, module: Module, mut required: Module) -> Completion<()> {
    if cx[required].status == ModuleStatus::Evaluating {
        lower_ancestor_index(cx, module, required);
    } else {
        let own_error = cx[required].evaluation_error;
        required = cycle_root(cx, required);
        if let Some(error) = own_error.or(cx[required].evaluation_error) {
            return Err(cx.throw(error));
        }
    }
    if cx[required].async_evaluation_order.rank().is_some() {
        *cx[module].pending_async_dependencies.get_or_insert(0) += 1;
        cx[required].async_parent_modules.push(module);
        report_module_step(cx, module, "changed");
        report_module_step(cx, required, "changed");
    }
    Ok(())
}

/// The steps of InnerModuleEvaluation after the body has run or been put off: if `module` is the
/// root of a component, its members leave the stack, and get their cycle root and their status.
fn leave_evaluated(cx: &mut Context, walk: &mut Walk, module: Module) {
    for member in walk.leave(cx, module) {
        cx[member].cycle_root = Some(module);
        match cx[member].async_evaluation_order {
            AsyncOrder::Unset => finish_module(cx, member, None),
            _ => set_module_status(cx, member, ModuleStatus::EvaluatingAsync),
        }
    }
}

/// A module that threw before its component was complete is its own root.
fn cycle_root(cx: &Context, module: Module) -> Module {
    cx[module].cycle_root.unwrap_or(module)
}

/// <https://tc39.es/ecma262/#sec-source-text-module-record-execute-module>
fn execute_module(
    cx: &mut Context,
    module: Module,
    then: Continuation,
    state: [Value; 2],
) -> Completion<Value> {
    report_module_step(cx, module, "executing");
    cx.call_then(cx[module].body.into(), Value::UNDEFINED, &[], then, state)
}

/// The rest of ExecuteAsyncModule, given what a body returned: the body is an async function, and
/// makes the promise itself.
/// <https://tc39.es/ecma262/#sec-execute-async-module>
fn await_body(cx: &mut Context, module: Module, result: Value) {
    if let Some(promise) = result.as_object().filter(|_| cx[module].has_top_level_await()) {
        cx[module].body_promise = Some(promise);
        cx.when_settled(promise, body_settled, [module.into(), Value::UNDEFINED]);
    }
}

fn finish_module(cx: &mut Context, module: Module, error: Option<Value>) {
    let record = &mut cx[module];
    record.evaluation_error = error;
    (record.body, record.body_promise, record.budget) = (None, None, None);
    if record.async_evaluation_order != AsyncOrder::Unset {
        record.async_evaluation_order = AsyncOrder::Done;
    }
    set_module_status(cx, module, ModuleStatus::Evaluated);
    notify_waiting_imports(cx, module);
}

fn notify_waiting_imports(cx: &mut Context, module: Module) {
    let error = cx[module].evaluation_error;
    for reaction in std::mem::take(&mut cx[module].waiting_imports) {
        let (value, is_throw) = (error.into(), error.is_some());
        cx.enqueue_job(Job { value, is_throw, thrown_at: cx.throw_site(value), ..reaction });
    }
}

/// <https://tc39.es/ecma262/#sec-async-module-execution-fulfilled>
fn async_module_execution_fulfilled(cx: &mut Context, module: Module) -> Completion<Value> {
    if cx[module].status == ModuleStatus::Evaluated {
        return Ok(Value::UNDEFINED);
    }
    finish_module(cx, module, None);
    let mut available = gather_available_ancestors(cx, module);
    crate::runtime::sort_by_number(&mut available, &|&ancestor| {
        cx[ancestor].async_evaluation_order.rank().unwrap_or(0)
    });
    let list = cx.list_from(&available.into_iter().map(Value::from).collect::<Vec<_>>());
    execute_ancestors(cx, list, 0)
}

/// <https://tc39.es/ecma262/#sec-gather-available-ancestors>; they pass to the current budget.
///
/// Like rejection, it must not stop half way. It follows each edge once, and linking has paid for each.
fn gather_available_ancestors(cx: &mut Context, module: Module) -> Vec<Module> {
    let (mut available, mut pending) = (Vec::new(), vec![module]);
    while let Some(module) = pending.pop() {
        for parent in cx[module].async_parent_modules.clone() {
            if cx[cycle_root(cx, parent)].evaluation_error.or(cx[parent].evaluation_error).is_some()
            {
                continue;
            }
            let count = cx[parent].pending_async_dependencies.get_or_insert(1);
            *count -= 1;
            if *count == 0 {
                cx[parent].budget = Some(cx.budget().clone());
                available.push(parent);
                pending.extend((!cx[parent].has_top_level_await()).then_some(parent));
            }
            report_module_step(cx, parent, "changed");
        }
    }
    available
}

fn execute_ancestors(cx: &mut Context, list: List, start: usize) -> Completion<Value> {
    for position in start..cx.items(list).len() {
        let module = Module(cx.require_object(cx.items(list)[position])?);
        if cx[module].status != ModuleStatus::Evaluated {
            return execute_module(cx, module, resume_ancestors, [list.into(), position.into()]);
        }
    }
    Ok(Value::UNDEFINED)
}

/// <https://tc39.es/ecma262/#sec-async-module-execution-rejected>
fn async_module_execution_rejected(cx: &mut Context, module: Module, error: Value) {
    let mut pending = vec![module];
    while let Some(module) = pending.pop() {
        if cx[module].status != ModuleStatus::Evaluated {
            finish_module(cx, module, Some(error));
            pending.extend(cx[module].async_parent_modules.iter().rev());
        }
    }
}

fn interruption_error(cx: &mut Context) -> Value {
    cx.new_error(ErrorKind::Range, "The module was stopped before it had finished").into()
}

/// A termination is unwinding a call of `callee`, which belongs to this `owner`. If that is a
/// module's body, the module fails with the budget that resumed it.
pub(crate) fn note_terminated_body(cx: &mut Context, owner: Value, callee: Value) {
    if let Some(module) =
        as_module(cx, owner).filter(|&module| cx[module].body == callee.as_object())
    {
        cx[module].budget = Some(cx.budget().clone());
    }
}

/// Fails the current realm's asynchronous modules whose budget has ended, and so all that wait
/// for them. The host calls it between jobs, after any budget has ended.
pub(crate) fn fail_interrupted_modules(cx: &mut Context) {
    cx.scoped(|cx| {
        let modules = cyclic_modules(cx);
        let error = reject_interrupted(cx, &modules);
        // A module that never finishes must not keep every importer that has given up on it.
        for module in modules {
            cx[module].waiting_imports.retain(|job| job.budget.ended().is_none());
            if error.is_some() && cx[module].status == ModuleStatus::EvaluatingAsync {
                let mut parents = std::mem::take(&mut cx[module].async_parent_modules);
                parents.retain(|&parent| cx[parent].evaluation_error != error);
                cx[module].async_parent_modules = parents;
            }
        }
    });
}

/// Gives the error that they have failed with, if any has.
fn reject_interrupted(cx: &mut Context, modules: &[Module]) -> Option<Value> {
    let mut error = None;
    for &module in modules {
        let record = &cx[module];
        let Some(budget) =
            record.budget.clone().filter(|_| record.status == ModuleStatus::EvaluatingAsync)
        else {
            continue;
        };
        let body = record.body_promise.and_then(|promise| cx.slots::<PromiseData>(promise));
        if budget.ended().is_some() {
            let error = *error.get_or_insert_with(|| interruption_error(cx));
            async_module_execution_rejected(cx, module, error);
        } else if let Some(body) = body.filter(|body| body.state != PromiseState::Pending) {
            // The reaction may have been dropped with the budget that settled the promise.
            let job = cx.new_job(body_settled, [module.into(), Value::UNDEFINED], body.result);
            cx.enqueue_job(Job { is_throw: body.state == PromiseState::Rejected, budget, ..job });
        }
    }
    error
}
