//! The operations that `using` declarations and the disposable stacks share.

use crate::heap::{Attributes, ObjectId, Value, names};
use crate::runtime::{Completion, Context, Intrinsic, NativeFunction};

/// Stands in for a missing `@@asyncDispose`: it calls `@@dispose`, and does not await the result.
static DISPOSE_SYNCHRONOUSLY: NativeFunction = NativeFunction::new("", 0, |cx, call| {
    let [method, _] = cx.captures(call.callee);
    let settle = |cx: &mut Context, _, outcome: Completion<Value>| {
        let capability = crate::runtime::Capability(cx.new_promise(None));
        cx.settle_capability(capability, outcome.map(|_| Value::UNDEFINED)).map(Value::from)
    };
    cx.call_then(method, call.this, &[], settle, [Value::UNDEFINED; 2])
});

impl Context {
    /// <https://tc39.es/ecma262/#sec-getdisposemethod>, with the checks of CreateDisposableResource:
    /// `undefined` for a nullish resource, and otherwise a function.
    pub fn get_dispose_method(&mut self, resource: Value, is_async: bool) -> Completion<Value> {
        if resource.is_nullish() {
            return Ok(Value::UNDEFINED);
        }
        self.require_object(resource)?;
        if is_async && let Some(method) = self.get_method(resource, names::SYMBOL_ASYNC_DISPOSE)? {
            return Ok(method);
        }
        match self.get_method(resource, names::SYMBOL_DISPOSE)? {
            Some(method) if is_async => {
                Ok(self.new_native_closure(&DISPOSE_SYNCHRONOUSLY, [method; 2]).into())
            }
            Some(method) => Ok(method),
            None => Err(self.type_error_about("{} is not disposable", resource)),
        }
    }

    /// For an error in disposal that follows another.
    pub fn new_suppressed_error(&mut self, error: Value, suppressed: Value) -> ObjectId {
        let prototype = self.intrinsic(Intrinsic::SuppressedErrorPrototype);
        let object = self.new_bare_error(prototype);
        self.heap.add_property(object, names::ERROR, error, Attributes::HIDDEN);
        self.heap.add_property(object, names::SUPPRESSED, suppressed, Attributes::HIDDEN);
        self.install_stack(object, None);
        object
    }
}
