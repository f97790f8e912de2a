//! The code of one function, script, module or eval, which is compiled when it is first called.

use super::{Cache, Cursor, Instructions, Register, Script};
use crate::heap::{
    ArenaCell, Id, JsString, Liveness, Mark, ShapeId, Trace, Tracer, Value, trace_fields, unreached,
};
use crate::runtime::{Intrinsic, RealmId};
use crate::syntax::ast::{FunctionId, ScopeId, Span};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

pub(crate) type CodeId = Id<Code>;

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub(crate) struct CodeFlags: u8 {
        const STRICT = 1;
        const ASYNC = 1 << 1;
        const GENERATOR = 1 << 2;
        const CONSTRUCTOR = 1 << 3;
        const CLASS_CONSTRUCTOR = 1 << 4;
        const DERIVED = 1 << 5;
        /// Part of the standard library, which must look native.
        const SELF_HOSTED = 1 << 6;
    }
}

impl CodeFlags {
    pub fn generator_prototype(self) -> Intrinsic {
        if self.contains(CodeFlags::ASYNC) {
            Intrinsic::AsyncGeneratorPrototype
        } else {
            Intrinsic::GeneratorPrototype
        }
    }
}

/// Catches what instructions from `start` to `end` throw. Inner handlers come first.
#[derive(Clone, Copy)]
pub(crate) struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    pub exception: Register,
    /// False where it only cleans up, or rejects a promise.
    pub is_catch_clause: bool,
}

impl Handler {
    /// Whether it covers the instruction that ends at `offset`.
    pub fn covers(&self, offset: u32) -> bool {
        self.start < offset && offset <= self.end
    }
}

/// Where in the source the instructions from `offset` on come from.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub offset: u32,
    pub position: u32,
    /// The text that an error message names.
    pub subject: Span,
}

#[derive(Default)]
pub(crate) struct Bytecode {
    pub instructions: Instructions,
    pub handlers: Vec<Handler>,
    pub sites: Vec<Site>,
    /// In sloppy code, the instructions of its class definitions, which are strict. In order.
    pub strict_ranges: Vec<Range<u32>>,
    /// The offsets at which instructions with a cache end.
    pub caches: Vec<u32>,
    /// The cells that operands name.
    pub constants: Vec<Value>,
    pub shapes: Vec<ShapeId>,
    pub functions: Vec<CodeId>,
    /// Holds a generator's object; for an async function, its promise, and after it its coroutine.
    pub coroutine: Option<Register>,
    /// For the debugger: from each offset on, the scope, and the register with its environment.
    pub scopes: Vec<(u32, ScopeId, Register)>,
    /// For each parameter that the arguments object maps, its slot in the environment.
    pub mapped_parameters: Vec<Option<u32>>,
}

impl Bytecode {
    /// The site of the instruction that ends at `cursor`.
    pub fn site_before(&self, cursor: Cursor) -> Option<Site> {
        let offset = self.instructions.offset_of(cursor);
        let count = self.sites.partition_point(|site| site.offset < offset);
        self.sites.get(count.saturating_sub(1)).copied()
    }

    /// Whether the instruction that ends at `cursor` is in one of `strict_ranges`.
    pub fn is_in_class(&self, cursor: Cursor) -> bool {
        let offset = self.instructions.offset_of(cursor);
        let index = self.strict_ranges.partition_point(|range| range.end < offset);
        self.strict_ranges.get(index).is_some_and(|range| range.start < offset)
    }
}

pub(crate) struct Code {
    /// The fields up to `cost` are all that a call reads.
    pub entry: Cursor,
    /// In slots. Until the code is compiled, so large that no call fits and takes the fast path.
    pub frame_size: u32,
    pub parameter_count: u32,
    /// Slots below this that are not arguments start as `undefined`.
    pub initialized_end: u32,
    /// How many bytes to skip when `this` is an object, and when constructing.
    pub skip_for_object: u8,
    pub skip_for_new: u8,
    /// How many properties the last object that this constructed had.
    pub instance_size: u8,
    pub flags: CodeFlags,
    pub realm: RealmId,
    /// The ticks left until the driver, and not the hot loop, chooses how it is run.
    pub heat: Cell<i32>,
    /// Of its compiled code; zero if it has none.
    pub table_index: Cell<u32>,
    /// Which of the compiling tier's profiles is its own; zero if none is.
    pub profile: Cell<u32>,
    /// The ticks that a call is charged.
    pub cost: i32,
    pub length: u32,
    pub name: JsString,
    pub closure_shape: Option<ShapeId>,
    /// `None` for top-level code.
    pub function: Option<FunctionId>,
    /// `None` in a free cell.
    script: Option<Rc<Script>>,
    pub bytecode: Option<Box<Bytecode>>,
    mark: Cell<Mark>,
}

impl Code {
    const UNCOMPILED_FRAME_SIZE: u32 = 1 << 27;

    pub fn new(script: Rc<Script>, function: Option<FunctionId>, realm: RealmId) -> Code {
        Code { script: Some(script), function, realm, mark: unreached(), ..Code::vacant() }
    }

    pub fn script(&self) -> &Rc<Script> {
        self.script.as_ref().unwrap_or_else(|| unreachable!())
    }

    /// Counts a call, and says whether the code is hot.
    #[inline(always)]
    pub fn warm(&self) -> bool {
        self.heat.set(self.heat.get().wrapping_sub(self.cost));
        self.heat.get() < 0
    }

    /// Where its text begins in the script.
    pub fn start(&self) -> u32 {
        self.function.map_or(0, |function| self.script().ast[function].span.start)
    }

    /// For code that has a frame, and so has been compiled.
    pub fn compiled(&self) -> &Bytecode {
        self.bytecode.as_ref().unwrap_or_else(|| unreachable!())
    }

    pub fn clear_caches(&self) {
        let Some(bytecode) = &self.bytecode else { return };
        for &end in &bytecode.caches {
            bytecode.instructions.cursor(end).set_preceding_cache(Cache::EMPTY);
        }
    }

    /// Caches do not keep shapes alive. A live shape keeps its prototypes, and so the holder.
    pub fn clear_dead_caches(&self, liveness: &Liveness) {
        let Some(bytecode) = &self.bytecode else { return };
        for &end in &bytecode.caches {
            let cursor = bytecode.instructions.cursor(end);
            let cache = cursor.preceding_cache();
            if [cache.shape, cache.next_shape]
                .iter()
                .flatten()
                .any(|&shape| !liveness.is_shape_alive(shape))
            {
                cursor.set_preceding_cache(Cache::EMPTY);
            }
        }
    }
}

trace_fields! {
    Code { realm, name, closure_shape, script, bytecode }
    no_cells { entry, frame_size, parameter_count, initialized_end, skip_for_object, skip_for_new,
        instance_size, flags, heat, table_index, profile, cost, length, function, mark }
}

trace_fields! {
    Bytecode { constants, shapes, functions }
    no_cells { instructions, handlers, sites, strict_ranges, caches, coroutine, scopes,
        mapped_parameters }
}

/// An eval's outer scripts have the same owner as it has.
impl Trace for Rc<Script> {
    fn trace(&self, tracer: &mut Tracer) {
        self.owner.trace(tracer);
    }
}

impl ArenaCell for Code {
    fn vacant() -> Self {
        Code {
            entry: Cursor::NOWHERE,
            frame_size: Code::UNCOMPILED_FRAME_SIZE,
            parameter_count: 0,
            initialized_end: 0,
            skip_for_object: 0,
            skip_for_new: 0,
            instance_size: 0,
            flags: CodeFlags::empty(),
            realm: RealmId::DANGLING,
            heat: Cell::new(i32::MAX),
            table_index: Cell::new(0),
            profile: Cell::new(0),
            cost: 0,
            length: 0,
            name: JsString::EMPTY,
            closure_shape: None,
            function: None,
            script: None,
            bytecode: None,
            mark: Cell::new(Mark::Free),
        }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}
