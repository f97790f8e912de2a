//! The `Atomics` object. Agents take turns on one thread, so every operation is atomic as it stands.

mod waiting;

pub(super) use waiting::WaiterList;
#[cfg(feature = "test262")]
pub(crate) use waiting::poll_async_waiters;
#[cfg(feature = "test262")]
pub(crate) use waiting::set_can_block;

use super::number::is_integer;
use super::typed_array::View;
use super::typed_array::element::{self, Raw, is_bigint, is_float};
use crate::heap::Value;
use crate::runtime::{Blueprint, Completion, Context, ElementType, Member};
use crate::vm::Call;

pub(super) static ATOMICS: Blueprint = Blueprint::object(&[
    Member::method("add", 3, |cx, call| atomic_read_modify_write(cx, call, Raw::wrapping_add)),
    Member::method("and", 3, |cx, call| {
        atomic_read_modify_write(cx, call, |old, operand| old & operand)
    }),
    Member::method("compareExchange", 4, compare_exchange),
    Member::method("exchange", 3, |cx, call| {
        atomic_read_modify_write(cx, call, |_, operand| operand)
    }),
    Member::method("isLockFree", 1, |cx, call| {
        Ok([1.0, 2.0, 4.0, 8.0].contains(&cx.to_integer_or_infinity(call.arg(0))?).into())
    }),
    Member::method("load", 2, |cx, call| {
        Access::validate(cx, &call, is_atomic)?.update(cx, &|old| old)
    }),
    Member::method("notify", 3, waiting::notify),
    Member::method("or", 3, |cx, call| {
        atomic_read_modify_write(cx, call, |old, operand| old | operand)
    }),
    Member::method("pause", 0, pause),
    Member::method("store", 3, store),
    Member::method("sub", 3, |cx, call| atomic_read_modify_write(cx, call, Raw::wrapping_sub)),
    Member::method("wait", 4, waiting::wait),
    Member::method("waitAsync", 4, waiting::wait_async),
    Member::method("xor", 3, |cx, call| {
        atomic_read_modify_write(cx, call, |old, operand| old ^ operand)
    }),
    Member::string_tag("Atomics"),
]);

fn is_atomic(element_type: ElementType) -> bool {
    !is_float(element_type) && element_type != ElementType::Uint8Clamped
}

/// The element that the first two arguments name.
struct Access {
    view: View,
    index: usize,
}

impl Access {
    /// <https://tc39.es/ecma262/#sec-validateatomicaccessonintegertypedarray>
    fn validate(
        cx: &mut Context,
        call: &Call,
        is_allowed: fn(ElementType) -> bool,
    ) -> Completion<Access> {
        let view = View::validate(cx, call.arg(0))?;
        if !is_allowed(view.element_type) {
            return Err(cx.type_error_about(
                "{} has the wrong element type for this atomic operation",
                call.arg(0),
            ));
        }
        let index = cx.to_index(call.arg(1), "atomic access index")?;
        Access::within(cx, view, index)
    }

    fn within(cx: &mut Context, view: View, index: u64) -> Completion<Access> {
        if index >= view.length as u64 {
            return Err(cx.range_error("Invalid atomic access index"));
        }
        Ok(Access { view, index: index as usize })
    }

    fn operand(&self, cx: &mut Context, value: Value) -> Completion<Raw> {
        element::to_raw(cx, self.view.element_type, value)
    }

    /// Gives the old value, after <https://tc39.es/ecma262/#sec-revalidateatomicaccess>.
    fn update(&self, cx: &mut Context, change: &dyn Fn(Raw) -> Raw) -> Completion<Value> {
        let view = View::validate(cx, self.view.object.into())?;
        let Access { view, index } = Access::within(cx, view, self.index as u64)?;
        let old = view.load(index);
        view.store(index, change(old));
        Ok(element::to_value(cx, view.element_type, old))
    }
}

/// <https://tc39.es/ecma262/#sec-atomicreadmodifywrite>
#[inline(never)]
fn atomic_read_modify_write(
    cx: &mut Context,
    call: Call,
    combine: fn(Raw, Raw) -> Raw,
) -> Completion<Value> {
    let access = Access::validate(cx, &call, is_atomic)?;
    let operand = access.operand(cx, call.arg(2))?;
    access.update(cx, &|old| combine(old, operand))
}

/// <https://tc39.es/ecma262/#sec-atomics.compareexchange>
fn compare_exchange(cx: &mut Context, call: Call) -> Completion<Value> {
    let access = Access::validate(cx, &call, is_atomic)?;
    let (expected, replacement) =
        (access.operand(cx, call.arg(2))?, access.operand(cx, call.arg(3))?);
    access.update(cx, &|old| if old == expected { replacement } else { old })
}

/// <https://tc39.es/ecma262/#sec-atomics.store>
fn store(cx: &mut Context, call: Call) -> Completion<Value> {
    let access = Access::validate(cx, &call, is_atomic)?;
    let value = if is_bigint(access.view.element_type) {
        cx.to_bigint(call.arg(2))?
    } else {
        cx.to_integer_or_infinity(call.arg(2))?.into()
    };
    let raw = access.operand(cx, value)?;
    access.update(cx, &|_| raw).map(|_| value)
}

/// <https://tc39.es/proposal-atomics-microwait/#Atomics.pause>
fn pause(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.arg(0).is_undefined() || call.arg(0).as_number().is_some_and(is_integer) {
        return Ok(Value::UNDEFINED);
    }
    Err(cx.type_error_about("{} is not an integer", call.arg(0)))
}
