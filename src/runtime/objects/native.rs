//! Built-in function objects, and what a native function may ask the VM to do for it.
//!
//! A native function that calls [`Context::call`] re-enters the VM, which then cannot pause. One
//! that *returns* a request (`tail_call`, `call_then` …) has the VM make the call as an ordinary
//! frame. For anything with a loop of callbacks, write self-hosted JavaScript instead.

use crate::heap::{ObjectData, ObjectFlags, ObjectId, Value};
use crate::runtime::{Completion, Context};
use crate::vm::Call;

pub(crate) type NativeFn = fn(&mut Context, Call) -> Completion<Value>;

/// Native code that goes on later: after a requested call, as a job, or as a promise's reaction.
/// It gets the two values that it left itself and the outcome, and may itself return a request.
pub(crate) type Continuation = fn(&mut Context, [Value; 2], Completion<Value>) -> Completion<Value>;

pub(in crate::runtime) type IteratorStep = fn(&mut Context, Value) -> Completion<Option<Value>>;

#[derive(Clone, Copy)]
pub(crate) enum Body {
    Native(NativeFn),
    /// It also has \[\[Construct]].
    Constructor(NativeFn),
    /// The `next` of a built-in iterator, given `this`; `None` is done. Loops call it directly, with
    /// no result object. It returns no requests.
    IteratorNext(IteratorStep),
    /// The function of this name in the `.js` files under `builtins/`.
    SelfHosted(&'static str),
}

pub(crate) struct NativeFunction {
    /// `@@name` stands for a well-known symbol.
    pub name: &'static str,
    pub length: u8,
    pub body: Body,
}

impl NativeFunction {
    pub const fn new(name: &'static str, length: u8, function: NativeFn) -> NativeFunction {
        NativeFunction { name, length, body: Body::Native(function) }
    }

    pub const fn constructor(name: &'static str, length: u8, function: NativeFn) -> NativeFunction {
        NativeFunction { name, length, body: Body::Constructor(function) }
    }

    pub const fn self_hosted(name: &'static str, length: u8, source: &'static str) -> Self {
        NativeFunction { name, length, body: Body::SelfHosted(source) }
    }

    pub(in crate::runtime) fn flags(&self) -> ObjectFlags {
        match self.body {
            Body::Constructor(_) => ObjectFlags::CALLABLE | ObjectFlags::CONSTRUCTOR,
            _ => ObjectFlags::CALLABLE,
        }
    }
}

impl Context {
    /// <https://tc39.es/ecma262/#sec-createbuiltinfunction>
    pub fn create_builtin_function(
        &mut self,
        function: &'static NativeFunction,
        name: Value,
    ) -> ObjectId {
        let realm = self.realm();
        let shape = self.heap[realm].shapes.method;
        let data = ObjectData::Native { function, realm };
        let length = Value::int(function.length.into());
        let object = self.heap.new_object(shape, function.flags(), data, &[length, name]);
        self.root(object)
    }

    /// A built-in function that keeps two values; see [`Context::captures`].
    pub fn new_native_closure(
        &mut self,
        function: &'static NativeFunction,
        captures: [Value; 2],
    ) -> ObjectId {
        let realm = self.realm();
        let shape = self.heap[realm].shapes.native_closure;
        let name = self.new_string(function.name).into();
        let values = [captures[0], captures[1], Value::int(function.length.into()), name];
        let data = ObjectData::Native { function, realm };
        let object = self.heap.new_object(shape, function.flags(), data, &values);
        self.root(object)
    }

    /// The captures are the first two slots, which no guest can delete or move.
    pub fn captures(&mut self, closure: ObjectId) -> [Value; 2] {
        [0, 1].map(|slot| self.root(self.heap.slot(closure, slot)))
    }

    pub fn set_capture(&mut self, closure: ObjectId, position: u32, value: Value) {
        debug_assert!(position < 2);
        self.heap[closure].set_slot(position, value);
    }

    /// The table entry behind a native function object.
    #[inline]
    pub fn native_function(&self, value: Value) -> Option<&'static NativeFunction> {
        match self.heap[value.as_object()?].data {
            ObjectData::Native { function, .. } => Some(function),
            _ => None,
        }
    }

    /// For a constructor that cannot be called.
    pub fn require_new(&mut self, call: Call) -> Completion<()> {
        match call.new_target {
            Some(_) => Ok(()),
            None => Err(self.type_error_about("Constructor {} requires 'new'", call.callee)),
        }
    }

    /// The error for a method of the current function's class that got some other `this`.
    #[cold]
    pub fn incompatible_receiver(&mut self, class: &str, this: Value) -> crate::runtime::Throw {
        let method = self.native_function(self.vm.frame.callee()).map_or("", |native| native.name);
        let template =
            ["Method ", class, ".prototype.", method, " called on incompatible receiver {}"];
        self.type_error_about(&template.concat(), this)
    }
}
