//! Functions that have crossed: the guest's, lent to the embedder, and the embedder's, which the guest calls.

use super::calls::number_of;
use super::protocol::Event;
use super::{host, messages, notify, realms};
use crate::heap::{
    InternalSlots, JsString, Liveness, ObjectId, Trace, Tracer, Value, names, trace_fields,
};
use crate::runtime::{Completion, Context, NativeFunction};
use crate::vm::Call;
use crate::web::clone::{Encoder, Method};
use hashbrown::HashMap;
use slotmap::{DefaultKey, Key, KeyData, SlotMap};

/// The host's stack that a trip through the package and the embedder's function is allowed.
const HOST_CALL_WEIGHT: u32 = 20;

struct Loan {
    method: Method,
    /// The number of the realm that lent it.
    realm: u32,
}

trace_fields!(Loan { method } no_cells { realm });

fn identity(method: Method) -> u64 {
    u64::from(method.function.bits()) << 32 | u64::from(method.holder.map_or(0, ObjectId::bits))
}

#[derive(Default)]
struct Functions {
    loans: SlotMap<DefaultKey, Loan>,
    by_identity: HashMap<u64, DefaultKey>,
    /// Has the slots [`HostFunctions`].
    host_functions: Option<ObjectId>,
}

trace_fields!(Functions { loans, host_functions } no_cells { by_identity });

/// The guest's stand-ins for the embedder's functions, held weakly.
#[derive(Default)]
struct HostFunctions {
    alive: HashMap<u32, ObjectId>,
    collected: Vec<u32>,
}

impl Trace for HostFunctions {
    fn trace(&self, tracer: &mut Tracer) {
        let HostFunctions { alive: _, collected: _ } = self;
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

/// Gives the handle that it is lent under already, or a new one.
pub(super) fn lend(cx: &mut Context, method: Method) -> u64 {
    let realm = realms::current_number(cx);
    let Functions { loans, by_identity, .. } = cx.agent_state();
    by_identity
        .entry(identity(method))
        .or_insert_with(|| loans.insert(Loan { method, realm }))
        .data()
        .as_ffi()
}

/// The last resort of a sandbox that is full. Says whether any function was released.
pub(super) fn release_unused(cx: &mut Context) -> bool {
    let count = cx.agent_state::<Functions>().loans.len();
    if count > 0 {
        notify(cx, Event::CollectNow);
    }
    cx.agent_state::<Functions>().loans.len() < count
}

/// `None` once it has been released.
pub(super) fn find(cx: &mut Context, handle: u64) -> Option<Method> {
    let method = cx.agent_state::<Functions>().loans.get(KeyData::from_ffi(handle).into())?.method;
    cx.root(method.function);
    cx.root(method.this);
    Some(method)
}

pub(super) fn lent(cx: &mut Context, handle: u64) -> Completion<Method> {
    find(cx, handle).ok_or_else(|| cx.type_error("The function has been disposed of"))
}

pub(crate) fn release(cx: &mut Context, handle: u64) {
    let functions = cx.agent_state::<Functions>();
    if let Some(loan) = functions.loans.remove(KeyData::from_ffi(handle).into()) {
        functions.by_identity.remove(&identity(loan.method));
    }
}

pub(super) fn release_realm(cx: &mut Context, realm: u32) {
    let Functions { loans, by_identity, .. } = cx.agent_state();
    loans.retain(|_, loan| {
        loan.realm != realm || by_identity.remove(&identity(loan.method)).is_none()
    });
}

static HOST_FUNCTION: NativeFunction = NativeFunction::new("", 0, call_host);

fn call_host(cx: &mut Context, call: Call) -> Completion<Value> {
    let [id, _] = cx.captures(call.callee);
    let mut encoder = Encoder::new(cx);
    encoder.arguments(cx, call.arguments())?;
    report_collected(cx);
    cx.nested(HOST_CALL_WEIGHT, |cx| {
        let arguments = messages::seal(cx, encoder);
        host::embedder(cx).call_function(cx, number_of(id), arguments.bytes());
        Ok(())
    })?;
    let outcome = messages::receive_outcome(cx);
    let outcome = cx.attempt(outcome)?;
    cx.check_limits_after_host()?;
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
pub(super) fn report_collected(cx: &mut Context) {
    let table = host_functions(cx);
    let mut functions = std::mem::take(&mut table.collected);
    functions.retain(|id| !table.alive.contains_key(id));
    if !functions.is_empty() {
        notify(cx, Event::FunctionsCollected { functions: &functions });
    }
}
