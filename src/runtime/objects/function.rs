//! ECMAScript function objects and bound functions: their creation and their first properties.

use crate::bytecode::{CodeFlags, CodeId};
use crate::heap::{
    Attributes, EnvironmentId, JsString, ObjectData, ObjectFlags, ObjectId, PropertyKey, ShapeId,
    Value, names,
};
use crate::runtime::execution::realm::{LAZY_PROTOTYPE, LENGTH_AND_NAME, shape_with};
use crate::runtime::{Completion, Context, Intrinsic, List, NativeFunction};
use crate::vm::Call;

static BOUND_FUNCTION: NativeFunction = NativeFunction::constructor("", 0, call_bound_function);

/// <https://tc39.es/ecma262/#sec-bound-function-exotic-objects>
fn call_bound_function(cx: &mut Context, call: Call) -> Completion<Value> {
    // The callee keeps both captures alive.
    let [target, bound] = [0, 1].map(|slot| cx.heap.slot(call.callee, slot));
    let (function, bound) = (cx.require_callable(target)?, List(cx.require_object(bound)?));
    let (this, leading) = (cx.items(bound)[0], cx.items(bound).len() - 1);
    let count = leading + call.arguments().len();
    let mut few = [Value::UNDEFINED; 6];
    let arguments: &[Value] = if count <= few.len() {
        let values = cx.items(bound)[1..].iter().chain(call.arguments());
        few.iter_mut().zip(values).for_each(|(slot, &value)| *slot = value);
        &few[..count]
    } else {
        cx.reserve(count * size_of::<Value>())?;
        &[&cx.items(bound)[1..], call.arguments()].concat()
    };
    match call.new_target {
        None => cx.tail_call(target, this, arguments),
        Some(new_target) if new_target == call.callee => {
            cx.tail_construct(function, arguments, function)
        }
        Some(new_target) => cx.tail_construct(function, arguments, new_target),
    }
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-ordinaryfunctioncreate>, with the name, the length and, where
    /// there is to be one, the `prototype` property.
    pub fn ordinary_function_create(
        &mut self,
        code: CodeId,
        environment: Option<EnvironmentId>,
    ) -> ObjectId {
        let function = self.new_unrooted_closure(code, environment);
        self.root(function)
    }

    /// The same, for the VM, which puts it straight in a register.
    #[inline]
    pub fn new_unrooted_closure(
        &mut self,
        code: CodeId,
        environment: Option<EnvironmentId>,
    ) -> ObjectId {
        let shape =
            self.heap[code].closure_shape.unwrap_or_else(|| self.choose_closure_shape(code));
        let record = &self.heap[code];
        let mut flags = ObjectFlags::CALLABLE;
        flags.set(ObjectFlags::CONSTRUCTOR, record.flags.contains(CodeFlags::CONSTRUCTOR));
        let values = [Value::int(record.length as i32), record.name.into(), Value::UNDEFINED];
        let count = self.heap[shape].slot_count() as usize;
        self.heap.new_object(
            shape,
            flags,
            ObjectData::Closure { code, environment },
            &values[..count.min(3)],
        )
    }

    #[cold]
    fn choose_closure_shape(&mut self, code: CodeId) -> ShapeId {
        let flags = self.heap[code].flags;
        let is_generator = flags.contains(CodeFlags::GENERATOR);
        let prototype = self.intrinsic(match (flags.contains(CodeFlags::ASYNC), is_generator) {
            (false, false) => Intrinsic::FunctionPrototype,
            (false, true) => Intrinsic::GeneratorFunctionPrototype,
            (true, false) => Intrinsic::AsyncFunctionPrototype,
            (true, true) => Intrinsic::AsyncGeneratorFunctionPrototype,
        });
        let is_plain_constructor =
            flags.contains(CodeFlags::CONSTRUCTOR) && !flags.contains(CodeFlags::CLASS_CONSTRUCTOR);
        let properties = [LENGTH_AND_NAME[0], LENGTH_AND_NAME[1], LAZY_PROTOTYPE];
        let count = if is_generator || is_plain_constructor { 3 } else { 2 };
        let shape = shape_with(&mut self.heap, prototype, &properties[..count]);
        self.heap[code].closure_shape = Some(shape);
        shape
    }

    /// The first value of a function's `prototype`: MakeConstructor, put off until it is needed.
    pub(in crate::runtime) fn make_prototype_property(&mut self, function: ObjectId) -> ObjectId {
        let ObjectData::Closure { code, .. } = self.heap[function].data else {
            return self.new_plain_object();
        };
        let flags = self.heap[code].flags;
        self.in_realm(self.heap[code].realm, |cx| {
            if flags.contains(CodeFlags::GENERATOR) {
                let parent = cx.intrinsic(flags.generator_prototype());
                return cx.new_object(Some(parent));
            }
            let prototype = cx.new_plain_object();
            cx.heap.add_property(
                prototype,
                names::CONSTRUCTOR,
                function.into(),
                Attributes::HIDDEN,
            );
            prototype
        })
    }

    /// The name that SetFunctionName gives for a key. `prefix` is empty or ends with a space.
    pub fn function_name(&mut self, key: PropertyKey, prefix: &str) -> Completion<JsString> {
        let name = match key.as_symbol().map(|symbol| self.heap.symbol_description(symbol)) {
            None => self.key_to_string(key),
            Some(None) => JsString::EMPTY,
            Some(Some(description)) if key.is_private() => description,
            Some(Some(description)) => {
                let opened = self.concatenate(JsString::from_latin1_unit(b'['), description)?;
                self.concatenate(opened, JsString::from_latin1_unit(b']'))?
            }
        };
        let prefix = self.new_string(prefix);
        self.concatenate(prefix, name)
    }

    /// Overwrites the `name` or `length` that a new function was made with.
    pub fn reset_function_property(&mut self, function: ObjectId, key: PropertyKey, value: Value) {
        if let Some(location) = self.heap.locate_own(function, key) {
            self.heap[function].set_slot(location.slot, value);
        }
    }

    /// <https://tc39.es/ecma262/#sec-boundfunctioncreate>; `bound` is `this`, then the arguments.
    pub fn bound_function_create(&mut self, target: ObjectId, bound: List) -> Completion<ObjectId> {
        let prototype = self.get_prototype_of(target)?;
        let function = self.new_native_closure(&BOUND_FUNCTION, [target.into(), bound.into()]);
        if !self.is_constructor(target.into()) {
            self.heap[function].remove_flags(ObjectFlags::CONSTRUCTOR);
        }
        if self.heap.prototype_of(function) != prototype {
            self.heap.change_prototype(function, prototype);
        }
        Ok(function)
    }

    /// \[\[BoundTargetFunction]]
    pub fn bound_target(&mut self, function: ObjectId) -> Option<ObjectId> {
        let is_bound = std::ptr::eq(self.native_function(function.into())?, &BOUND_FUNCTION);
        is_bound.then(|| self.root(self.heap.slot(function, 0)).as_object())?
    }
}
