//! Syntax trees to register bytecode, one function at a time, when it is first called.
//!
//! A variable is a register unless a closure or a direct eval can reach it, and a scope has an
//! environment only if it has such a variable. Compiling never collects. It does not stop at an
//! error either: it notes the failure, and the result is thrown away.

mod assignment;
mod calls;
mod classes;
mod conditions;
mod control;
mod coroutines;
mod declarations;
mod emitter;
mod expressions;
mod functions;
mod instantiation;
mod literals;
mod loops;
mod scopes;
mod self_hosted;
mod source;
mod statements;
mod variables;

pub(crate) use variables::Enclosing;

use crate::bytecode::{Bytecode, CodeId, Register, Script};
use crate::heap::PropertyKey;
use crate::runtime::{Completion, Context, TICKS_PER_FUEL};
use crate::syntax::ast::{Ast, Function, ScopeId};
use crate::syntax::names::Name;
use hashbrown::{HashMap, HashSet};
use std::rc::Rc;

/// The host's stack that one level of the tree takes; see [`Context::nested`].
const LEVEL_WEIGHT: u32 = 3;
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
    resources: Vec<declarations::Resource>,
    /// The value so far of a script or an eval.
    completion: Option<Register>,
    /// Where the innermost optional chain short-circuits to.
    chain_exit: Option<emitter::Label>,
    /// The line of the last statement that was marked for the debugger.
    marked_line: u32,
    levels_left: u32,
    failure: Option<Failure>,
}

impl Compiler<'_> {
    /// Goes one level down the tree, and frees the registers that `body` takes.
    #[inline(always)]
    fn nested(&mut self, body: impl FnOnce(&mut Self)) {
        if self.descend() {
            let first_free = self.next_register;
            body(self);
            self.next_register = first_free;
            self.levels_left += 1;
        }
    }

    fn descend(&mut self) -> bool {
        if self.levels_left == 0 {
            self.failure.get_or_insert(Failure::TooDeep);
        }
        let goes_on = self.charge(TICKS_PER_NODE);
        self.levels_left -= u32::from(goes_on);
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
    /// The current realm must be the code's.
    pub fn compile(&mut self, code: CodeId) -> Completion<()> {
        let script = self.heap[code].script().clone();
        let function = self.heap[code].function.map(|function| &script.ast[function]);
        let mut checked_bindings = HashSet::new();
        loop {
            let known_checks = checked_bindings.len();
            let mut compiler = Compiler {
                levels_left: self.nesting_left(LEVEL_WEIGHT),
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
