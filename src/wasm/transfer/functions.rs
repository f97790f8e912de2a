//! Functions that have crossed: the guest's, lent to the embedder, and the embedder's, which the guest calls.

use super::{Encoder, Writer, decode};
use crate::heap::{
    InternalSlots, JsString, Liveness, ObjectId, Trace, Tracer, Value, names, trace_fields,
};
use crate::runtime::{Completion, Context, NativeFunction};
use crate::vm::Call;
use crate::wasm::calls::number_of;
use crate::wasm::protocol::Event;
use crate::wasm::{bridge, realms};
use hashbrown::HashMap;

/// The host's stack that a trip through the package and the embedder's function is allowed.
const HOST_CALL_WEIGHT: u32 = 20;

#[derive(Clone, Copy)]
pub(super) struct Loan {
    pub function: ObjectId,
    pub this: Value,
    /// The object that it is a method of, which with the function makes its identity.
    pub holder: Option<ObjectId>,
}

trace_fields!(Loan { function, this, holder });

impl Loan {
    pub fn identity(&self) -> u64 {
        u64::from(self.function.bits()) << 32 | u64::from(self.holder.map_or(0, ObjectId::bits))
    }
}

#[derive(Default)]
struct Functions {
    /// With the number of the realm that lent each.
    loans: HashMap<u32, (Loan, u32)>,
    loan_ids: HashMap<u64, u32>,
    last_loan_id: u32,
    /// Has the slots [`HostFunctions`].
    host_functions: Option<ObjectId>,
}

impl Trace for Functions {
    fn trace(&self, tracer: &mut Tracer) {
        self.loans.values().for_each(|(loan, _)| loan.trace(tracer));
        self.host_functions.trace(tracer);
    }
}

/// The guest's stand-ins for the embedder's functions, held weakly.
#[derive(Default)]
struct HostFunctions {
    alive: HashMap<u32, ObjectId>,
    collected: Vec<u32>,
}

impl Trace for HostFunctions {
    fn trace(&self, tracer: &mut Tracer) {
        tracer.holds_weakly();
    }
}

impl InternalSlots for HostFunctions {
    fn clear_dead(&mut self, liveness: &Liveness) -> bool {
        let dead = self.alive.extract_if(|_, &mut function| !liveness.is_alive(function.into()));
        self.collected.extend(dead.map(|(id, _)| id));
        false
    }
}

fn host_functions(cx: &mut Context) -> &mut HostFunctions {
    let known = cx.agent_state::<Functions>().host_functions;
    let table = known.unwrap_or_else(|| cx.new_with_slots(None, HostFunctions::default()));
    cx.agent_state::<Functions>().host_functions = Some(table);
    cx.slots_mut(table).unwrap_or_else(|| unreachable!())
}

/// The number that it is lent under already, or a new one.
pub(super) fn loan_id(cx: &mut Context, loan: Loan) -> u32 {
    let functions = cx.agent_state::<Functions>();
    functions.loan_ids.get(&loan.identity()).copied().unwrap_or_else(|| {
        functions.last_loan_id = functions.last_loan_id.wrapping_add(1);
        functions.last_loan_id
    })
}

pub(super) fn lend(cx: &mut Context, id: u32, loan: Loan) {
    let realm = realms::current_number(cx);
    let functions = cx.agent_state::<Functions>();
    functions.loans.entry(id).or_insert((loan, realm));
    functions.loan_ids.insert(loan.identity(), id);
    super::pressure::note_loan(cx);
}

/// The last resort of a sandbox that is full. Says whether any function was released.
pub(crate) fn release_unused(cx: &mut Context) -> bool {
    let count = cx.agent_state::<Functions>().loans.len();
    if count > 0 {
        bridge::send(cx, Event::CollectNow, 0, &[]);
    }
    cx.agent_state::<Functions>().loans.len() < count
}

/// The function and its `this`.
pub(crate) fn lent(cx: &mut Context, id: u32) -> Completion<(ObjectId, Value)> {
    match cx.agent_state::<Functions>().loans.get(&id).copied() {
        Some((loan, _)) => Ok((cx.root(loan.function), cx.root(loan.this))),
        None => Err(cx.type_error("The function has been disposed of")),
    }
}

pub(crate) fn release(cx: &mut Context, id: u32) {
    let functions = cx.agent_state::<Functions>();
    if let Some((loan, _)) = functions.loans.remove(&id) {
        functions.loan_ids.remove(&loan.identity());
    }
}

pub(crate) fn release_realm(cx: &mut Context, realm: u32) {
    let Functions { loans, loan_ids, .. } = cx.agent_state();
    for (_, (loan, _)) in loans.extract_if(|_, &mut (_, lender)| lender == realm) {
        loan_ids.remove(&loan.identity());
    }
}

static HOST_FUNCTION: NativeFunction = NativeFunction::new("", 0, call_host);

fn call_host(cx: &mut Context, call: Call) -> Completion<Value> {
    let [id, _] = cx.captures(call.callee);
    let mut encoder = Encoder::new(cx);
    encoder.arguments(cx, call.arguments())?;
    report_collected(cx);
    let length =
        cx.nested(HOST_CALL_WEIGHT, |cx| Ok(encoder.send(cx, Event::CallHost, number_of(id))))?;
    let outcome = decode::receive_outcome(cx, length);
    let outcome = cx.attempt(outcome)?;
    bridge::check_limits(cx)?;
    outcome.map_err(|error| cx.throw(error))
}

pub(super) fn host_function(cx: &mut Context, id: u32, name: JsString, length: u32) -> ObjectId {
    if let Some(&function) = host_functions(cx).alive.get(&id) {
        return cx.root(function);
    }
    let function = cx.new_native_closure(&HOST_FUNCTION, [id.into(), Value::UNDEFINED]);
    cx.reset_function_property(function, names::NAME, name.into());
    cx.reset_function_property(function, names::LENGTH, length.into());
    host_functions(cx).alive.insert(id, function);
    function
}

pub(super) fn host_function_id(cx: &mut Context, function: ObjectId) -> Option<u32> {
    std::ptr::eq(cx.native_function(function.into())?, &HOST_FUNCTION)
        .then(|| number_of(cx.captures(function)[0]))
}

/// Lets the package forget the functions that the guest no longer has.
pub(crate) fn report_collected(cx: &mut Context) {
    let table = host_functions(cx);
    if table.collected.is_empty() {
        return;
    }
    let mut message = Writer::default();
    for id in
        std::mem::take(&mut table.collected).into_iter().filter(|id| !table.alive.contains_key(id))
    {
        message.count_or_null(Some(id));
    }
    bridge::send(cx, Event::FunctionsCollected, 0, message.bytes());
}
