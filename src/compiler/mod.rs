//! Syntax trees to register bytecode, one function at a time, when it is first called.
//!
//! A variable is a register unless a closure or a direct eval can reach it, and a scope has an
//! environment only if it has such a variable. Compiling never collects. It does not stop at an
//! error either: it notes the failure, and the result is thrown away.

mod assignment;
mod calls;
mod chains;
mod classes;
mod conditions;
mod control;
mod coroutines;
mod declarations;
mod destructuring;
mod disposal;
mod emitter;
mod expressions;
mod functions;
mod instantiation;
mod iteration;
mod literals;
mod loops;
mod operands;
mod operators;
mod scopes;
mod self_hosted;
mod source;
mod statements;
#[cfg(test)]
mod tests;
mod variables;

pub(crate) use variables::Enclosing;

use crate::bytecode::{Bytecode, CodeId, Register, Script};
use crate::heap::PropertyKey;
use crate::runtime::{Completion, Context, TICKS_PER_FUEL};
use crate::syntax::ast::{Ast, ExprId, Function, ScopeId};
use crate::syntax::names::Name;
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// The host's stack that one level of the tree takes, under either of V8's compilers.
/// `wasm-tests/runaway.test.js` holds them to that.
const STATEMENT_BYTES: u32 = 200;
const BLOCK_BYTES: u32 = 120;
const EXPRESSION_BYTES: u32 = 450;
const ARRAY_BYTES: u32 = 280;
/// A step between those: a condition, a declarator, a property, a part of a pattern.
const PART_BYTES: u32 = 250;
/// One more function on the way.
const FRAME_BYTES: u32 = 150;
const TICKS_PER_NODE: usize = 4 * TICKS_PER_FUEL as usize;

#[derive(Clone, Copy)]
enum Failure {
    TooDeep,
    TooManyRegisters,
    BigIntTooLarge,
    UnknownBuiltin(Name),
    Terminated,
}

/// A binding, as its scope and its position there.
type BindingId = (ScopeId, usize);

struct Compiler<'a> {
    cx: &'a mut Context,
    script: &'a Rc<Script>,
    ast: &'a Ast,
    /// `None` for top-level code.
    function: Option<&'a Function>,
    is_strict: bool,
    output: Bytecode,
    labels: Vec<u32>,
    jumps: Vec<(u32, emitter::Label)>,
    next_register: u32,
    frame_size: u32,
    /// Slots below this are made `undefined` by the call.
    initialized_end: u32,
    keys: HashMap<Name, PropertyKey>,
    scope: ScopeId,
    /// The scopes of this function that enclose the current point.
    open_scopes: Vec<scopes::OpenScope>,
    /// The bindings in registers that some use checks for being uninitialised. They must start
    /// empty, which is known too late, so code that has any is compiled a second time.
    checked_bindings: HashSet<BindingId>,
    controls: Vec<control::Control>,
    resources: Vec<disposal::Resource>,
    /// The value so far of a script or an eval.
    completion: Option<Register>,
    /// Where the innermost optional chain short-circuits to.
    chain_exit: Option<emitter::Label>,
    /// The line of the last statement that was marked for the debugger.
    marked_line: u32,
    /// The start of the chain that is being compiled, and the register that has its value already.
    chain_start: Option<(ExprId, Register)>,
    stack_bytes: u32,
    failure: Option<Failure>,
}

impl Compiler<'_> {
    /// Goes one level down the tree, and frees the registers that `body` takes.
    #[inline(always)]
    fn nested(&mut self, body: impl FnOnce(&mut Self)) {
        self.nested_by(PART_BYTES, body);
    }

    #[inline(always)]
    fn nested_by(&mut self, bytes: u32, body: impl FnOnce(&mut Self)) {
        if self.descend(bytes) {
            let first_free = self.next_register;
            body(self);
            self.next_register = first_free;
            self.stack_bytes += bytes;
        }
    }

    /// For a way to the next level that takes this many frames more than is usual.
    #[inline(always)]
    fn under_frames<T>(&mut self, count: u32, body: impl FnOnce(&mut Self) -> T) -> T {
        let stack_bytes = self.stack_bytes;
        self.stack_bytes = stack_bytes.saturating_sub(count * FRAME_BYTES);
        let result = body(self);
        self.stack_bytes = stack_bytes;
        result
    }

    #[inline(never)]
    fn descend(&mut self, bytes: u32) -> bool {
        if self.stack_bytes < bytes {
            self.failure.get_or_insert(Failure::TooDeep);
        }
        let goes_on = self.charge(TICKS_PER_NODE);
        self.stack_bytes -= if goes_on { bytes } else { 0 };
        goes_on
    }

    /// Says whether to go on.
    fn charge(&mut self, ticks: usize) -> bool {
        if self.failure.is_none() {
            self.cx.meter.owe(ticks);
            if self.cx.meter.ticks < 0 && self.cx.poll_without_collecting().is_err() {
                self.failure = Some(Failure::Terminated);
            }
        }
        self.failure.is_none()
    }
}

impl Context {
    /// What [`Context::nested`] would still allow.
    fn stack_bytes_left(&self) -> u32 {
        const BYTES_PER_WEIGHT: u32 = 200;
        self.nesting_left(1) * BYTES_PER_WEIGHT
    }

    /// The current realm must be the code's.
    pub fn compile(&mut self, code: CodeId) -> Completion<()> {
        let script = self.heap[code].script().clone();
        let function = self.heap[code].function.map(|function| &script.ast[function]);
        let mut checked_bindings = HashSet::new();
        loop {
            let known_checks = checked_bindings.len();
            let mut compiler = Compiler {
                stack_bytes: self.stack_bytes_left(),
                chain_start: None,
                cx: self,
                script: &script,
                ast: &script.ast,
                function,
                is_strict: function.map_or(script.ast.strict, |function| function.strict),
                output: Bytecode::default(),
                labels: Vec::new(),
                jumps: Vec::new(),
                next_register: Register::FIRST_ARGUMENT.slot(),
                frame_size: Register::FIRST_ARGUMENT.slot(),
                initialized_end: 0,
                keys: HashMap::new(),
                scope: ScopeId::ROOT,
                open_scopes: Vec::new(),
                checked_bindings,
                controls: Vec::new(),
                resources: Vec::new(),
                completion: None,
                chain_exit: None,
                marked_line: 0,
                failure: None,
            };
            match function {
                Some(function) => compiler.function_code(function),
                None => compiler.top_level_code(),
            }
            match compiler.failure {
                Some(Failure::TooDeep) => return Err(self.stack_overflow()),
                Some(Failure::TooManyRegisters) => {
                    return Err(self.range_error("The function is too complex to compile"));
                }
                Some(Failure::BigIntTooLarge) => return Err(self.bigint_too_large()),
                Some(Failure::UnknownBuiltin(name)) => {
                    return Err(self.type_error(
                        &["The built-in ", &script.ast.names.display(name), " is missing"].concat(),
                    ));
                }
                Some(Failure::Terminated) => return Err(crate::runtime::Throw::in_flight()),
                None if compiler.checked_bindings.len() > known_checks => {
                    checked_bindings = compiler.checked_bindings
                }
                None => {
                    compiler.install(code);
                    return self.make_room(0);
                }
            }
        }
    }
}
