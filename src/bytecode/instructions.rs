//! The instruction set, declared once: each format of operands, with the opcodes that have it.
//!
//! `out` is the register that gets the result. A conditional jump is taken when its condition
//! equals `when`. An iterator `record` is three registers: the iterator, its `next`, and whether it
//! is done; for a plain array, the first two are the array and an index.

use super::encoding::{Encoded, OperandType};
use super::{Cache, CodeId, Cursor, Format, Register};
use crate::heap::{PropertyKey, ShapeId, Value};

macro_rules! instruction_set {
    ($(
        $format:ident { $($field:ident: $type:ty),* } for
        $($(#[$doc:meta])* $opcode:ident),+;
    )*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        #[repr(u8)]
        pub(crate) enum Opcode { $($($(#[$doc])* $opcode,)+)* }

        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(crate) enum FormatName { $($format),* }

        impl Opcode {
            pub(super) const ALL: &[Opcode] = &[$($(Opcode::$opcode,)+)*];

            pub fn format(self) -> FormatName {
                match self { $($(Opcode::$opcode)|+ => FormatName::$format,)* }
            }

            pub fn name(self) -> &'static str {
                concat!($($(stringify!($opcode), " ",)+)*).split(' ').nth(self as usize).unwrap_or_default()
            }

            /// The operands' names, with a space after each, and their types.
            pub(super) fn operand_list(self) -> (&'static str, &'static [OperandType]) {
                const LISTS: &[(&str, &[OperandType])] =
                    &[$((concat!($(stringify!($field), " "),*), &[$(<$type as Encoded>::TYPE),*])),*];
                LISTS[self.format() as usize]
            }

            /// The instruction's length in bytes.
            pub fn size(self) -> usize {
                const SIZES: &[u8] = &[$($({ let _ = Opcode::$opcode; $format::SIZE as u8 },)+)*];
                SIZES[self as usize].into()
            }
        }

        $(
            #[derive(Clone, Copy)]
            #[repr(C, packed)]
            pub(crate) struct $format { $(pub $field: $type),* }

            impl Format for $format {
                const OPCODES: &[Opcode] = &[$(Opcode::$opcode),+];
            }
        )*
    };
}

/// What a method, or a private element, is defined as.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum ElementKind {
    Field,
    Method,
    Getter,
    Setter,
}

/// How a generator was resumed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resumption {
    Next,
    Throw,
    Return,
}

/// An error that the compiler knows will be thrown.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Fault {
    AssignmentToConstant,
    AssignmentToCall,
    DeleteSuper,
    NotDefined,
    SuperCalledTwice,
    IteratorLacksThrow,
}

instruction_set! {
    // The first opcode has a fast path, so that the hot loop's jump table starts at zero.
    Constant { out: Register, value: Value } for LoadConstant;

    Bare {} for
        /// First in a sloppy function that uses `this`; calls with an object skip it.
        CoerceThis,
        /// First in a class constructor; `new` skips it.
        RequireNew;

    Single { register: Register } for
        Return,
        Throw,
        /// Leaves the place of the first throw as it is.
        Rethrow,
        CheckInitialized,
        /// Before destructuring.
        RequireCoercible,
        RequireIteratorResult,
        LoadNewTarget,
        LoadArgumentCount,
        LoadGlobalThis,
        LoadImportMeta,
        /// An ordinary object, with the arguments as its elements.
        CreateArguments,
        /// For a sloppy eval's variables.
        NewVariableObject,
        CopyEnvironment,
        /// Checks the iterator in a record, and gets its `next`.
        IteratorReady,
        /// Wraps the sync iterator in a record.
        IteratorToAsync,
        /// The first act of an async function: makes its promise.
        StartAsync;

    // Before each statement of debugged code. `line` is zero unless the statement is the first on it.
    Marker { start: u32, end: u32, line: u32, is_debugger: bool } for Statement;

    Raise { fault: Fault } for ThrowFault;

    Unary { out: Register, operand: Register } for
        Move,
        Negate,
        BitNot,
        Not,
        Increment,
        Decrement,
        /// `out = operand++`
        PostIncrement,
        /// The `this` for a function found on this binding object, which is nothing for an eval's.
        WithBaseObject,
        Typeof,
        ToNumber,
        ToNumeric,
        ToString,
        ToObject,
        ToPropertyKey,
        GetPrototype,
        /// `out` is the object, which is changed.
        SetPrototype,
        /// `out` is the array.
        Append,
        /// `out` is the function, and the operand its key.
        SetFunctionName,
        /// The operand is the description.
        NewPrivateName,
        /// `out` is the arguments object, and the operand the function's environment.
        MapArguments,
        /// `out` holds an earlier error, or is empty; the operand is a later one.
        SuppressError,
        GetDisposeMethod,
        GetAsyncDisposeMethod,
        /// `out` is the constructor's `this`, and the operand what it returns.
        ReturnDerived,
        /// Starts a `for…in` in the three registers from `out`: object, keys and position.
        StartEnumeration;

    Binary { out: Register, left: Register, right: Register } for
        Add, Subtract, Multiply, Divide, Remainder, Exponent,
        ShiftLeft, ShiftRight, ShiftRightUnsigned, BitAnd, BitOr, BitXor,
        In,
        Instanceof,
        GetElement,
        DeleteElement,
        /// ToPropertyKey of `right`, once `left` is known to be coercible.
        ToElementKey,
        GetPrivate,
        HasPrivate,
        ImportCall,
        NewRegExp,
        /// `left` is the constructor, `right` the heritage or empty; gives the prototype.
        SetUpClass,
        /// `out` is the target, `left` the source, `right` a list of keys to leave out.
        CopyDataProperties;

    BinaryInt { out: Register, left: Register, right: i32 } for
        AddInt, SubtractInt, MultiplyInt, DivideInt, RemainderInt,
        ShiftLeftInt, ShiftRightInt, ShiftRightUnsignedInt, BitAndInt, BitOrInt, BitXorInt,
        GetIndex,
        /// The arguments from `right` on: the elements of `left`, or with no `left` the frame's.
        CreateRest;

    Store { object: Register, key: Register, value: Register } for
        SetElement, DefineElement, SetPrivate;

    Define { object: Register, key: Register, value: Register, kind: ElementKind, enumerable: bool } for
        /// Also names the function.
        DefineMethod,
        DefinePrivate,
        /// `object` holds a private accessor's pair, or is empty; it gets one with this half.
        ExtendAccessor;

    Super { value: Register, base: Register, key: Register, this: Register } for GetSuper, SetSuper;

    Named { value: Register, object: Register, key: PropertyKey, cache: Cache } for
        GetProperty, GetLength, SetProperty, DefineProperty;

    Global { value: Register, key: PropertyKey, cache: Cache } for
        GetGlobal,
        /// `undefined` if there is no such binding, for `typeof`.
        PeekGlobal,
        SetGlobal;

    Dynamic { value: Register, object: Register, key: PropertyKey } for
        // The bindings of a `with` object, or of an eval's variable object.
        GetBinding, SetBinding, DeclareBinding,
        // These have no object.
        HasGlobal, DeleteGlobal, InitializeGlobal,
        /// Annex B's copy of a block's function to a global variable.
        SetHoistedGlobal;

    Slot { value: Register, environment: Register, slot: u32 } for GetSlot, SetSlot, PeekSlot;

    // Counted from the function's [[Environment]].
    Outer { value: Register, hops: u16, slot: u32 } for
        GetOuter,
        SetOuter,
        /// Empty, not an error, if the binding is uninitialised.
        PeekOuter,
        /// The slot and the next name another module's environment and slot.
        GetImport;

    // With no `outer` or `environment`, the function's [[Environment]].
    Scope { out: Register, outer: Register, length: u32, initialized: u32 } for NewEnvironment;
    Closure { out: Register, environment: Register, code: CodeId } for NewClosure;

    Literal { out: Register, first: Register, count: u16, shape: ShapeId } for NewObject, NewArray;
    Series { out: Register, first: Register, count: u16 } for
        /// Joins strings.
        Concatenate;

    // The new frame starts at `window`. The callee, `this` and the first two arguments are copied
    // into it; the rest are there already.
    Invocation {
        out: Register, window: Register, count: u16, callee: Register, this: Register,
        first: Register, second: Register, is_tail: bool
    } for Call, CallMethod;
    Construction {
        out: Register, window: Register, count: u16, callee: Register, new_target: Register,
        first: Register, second: Register, cache: Cache
    } for Construct;
    // `this` is the new target when constructing.
    Spread { out: Register, callee: Register, this: Register, arguments: Register, is_tail: bool } for
        CallSpread, ConstructSpread;
    // Jumps to an ordinary call unless the callee is %eval%; `scope` and `position` say where it is.
    Eval {
        offset: i32, out: Register, callee: Register, arguments: Register, environment: Register,
        scope: u32, position: u32
    } for DirectEval;

    Goto { offset: i32 } for Jump;
    Test { offset: i32, value: Register, when: bool } for
        JumpIfTruthy, JumpIfNullish, JumpIfLooselyNull,
        /// Falls through if the generator's `value` and the mode after it say so, and throws if they say that.
        JumpIfReturning;
    Comparison { offset: i32, left: Register, right: Register, when: bool } for
        JumpIfLess, JumpIfLessEqual, JumpIfGreater, JumpIfGreaterEqual, JumpIfEqual, JumpIfStrictEqual,
        /// `left++`, and then `JumpIfLess`.
        IncrementJumpIfLess;
    ComparisonInt { offset: i32, left: Register, right: i32, when: bool } for
        JumpIfLessInt, JumpIfLessEqualInt, JumpIfGreaterInt, JumpIfGreaterEqualInt,
        JumpIfEqualInt, JumpIfStrictEqualInt;
    Match { offset: i32, value: Register, constant: Value, when: bool } for
        /// By bits, which suits `undefined`, `null`, booleans and empty.
        JumpIfIdentical,
        JumpIfString,
        /// The constant is what `typeof` would give.
        JumpIfType,
        /// If the constant is true, the object must be callable too.
        JumpIfObject;
    Probe { offset: i32, object: Register, key: PropertyKey, is_with: bool } for JumpIfHasBinding;
    // `count` jumps follow, for the cases from `low` up; then what happens otherwise.
    Table { value: Register, low: i32, count: u32 } for Switch;

    Iteration { offset: i32, record: Register, value: Register } for
        /// Calls the value's `@@iterator`; jumps instead if a plain array can stand for its iterator,
        /// unless the offset is zero.
        GetIterator,
        /// Calls the value's `@@asyncIterator`; jumps if it has none.
        GetAsyncIterator,
        /// Jumps if the iterator is done. It either calls `next`, or has the value itself and skips
        /// the `IteratorUnpack` that always follows.
        IteratorStep,
        IteratorUnpack,
        /// For `yield*`: resumes a suspended generator with `undefined`, and jumps for any other
        /// iterator. A plain `yield` in it skips the `DelegateUnpack` that always follows.
        DelegateStep,
        /// Sets `done` if the generator has returned; jumps if it has passed on a result object.
        DelegateUnpack,
        /// Gets the iterator's `return`; jumps if it has none or is done.
        GetReturnMethod,
        /// Jumps if there is a next key.
        NextKey,
        /// Jumps, having appended all of a plain array to the array in `record`, or does nothing.
        AppendPlainArray;

    // `live` registers are kept. A generator resumes with the value in `out` and the mode after it.
    Suspension { out: Register, value: Register, live: u16 } for
        StartGenerator,
        Yield,
        /// Passes on another iterator's result object as it is.
        YieldResult,
        Await;
    Ending { value: Register, is_throw: bool } for FinishCoroutine;
}

impl Cursor {
    /// Of a call or a construction.
    pub fn argument_count(self) -> u32 {
        match self.opcode() {
            Opcode::Construct => self.operands::<Construction>().count.into(),
            _ => self.operands::<Invocation>().count.into(),
        }
    }

    /// How many registers the instruction uses, from this operand up.
    pub fn width_of(self, operand: &str) -> u32 {
        use Opcode::*;
        match (self.opcode(), operand) {
            (Call | CallMethod | Construct, "window") => {
                Register::FIRST_ARGUMENT.slot() + self.argument_count().max(2)
            }
            (NewObject | NewArray, "first") => self.operands::<Literal>().count.into(),
            (Concatenate, "first") => self.operands::<Series>().count.into(),
            (AppendPlainArray, _) => 1,
            (_, "record") | (StartEnumeration, "out") => 3,
            (IteratorReady | IteratorToAsync | StartAsync | JumpIfReturning, _)
            | (Yield | YieldResult, "out") => 2,
            _ => 1,
        }
    }
}

impl Opcode {
    /// Whether the next instruction can follow it.
    pub fn may_go_on(self) -> bool {
        use Opcode::*;
        !matches!(
            self,
            Jump | Switch | Return | ReturnDerived | Throw | Rethrow | ThrowFault | FinishCoroutine
        )
    }

    /// The ticks that it costs besides its bytes, for one that always has work to do in Rust.
    pub fn surcharge(self) -> i32 {
        use Opcode::*;
        match self {
            Throw | Rethrow | ThrowFault | CreateArguments | MapArguments | CreateRest
            | CopyEnvironment | Exponent | Concatenate | DeleteElement | CopyDataProperties
            | NewRegExp | ImportCall | SetPrototype | SetFunctionName | SetUpClass
            | DefineMethod | SuppressError | CallSpread | ConstructSpread | DirectEval
            | StartEnumeration | StartAsync | StartGenerator | Await | FinishCoroutine
            | JumpIfHasBinding | GetBinding | SetBinding => 32,
            _ => 0,
        }
    }
}
