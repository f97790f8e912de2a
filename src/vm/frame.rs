//! Execution contexts as they lie on the VM's stack: a header, the callee, `this`, the arguments,
//! and then the registers. A caller builds the callee's frame in its own topmost registers.
//!
//! Registers are not checked in release builds: the compiler uses none past its frame size, and
//! the stack has room for that size before a frame runs. Stack segments never move.
#![allow(unsafe_code)]

use crate::bytecode::instructions::{Goto, Table};
use crate::bytecode::{CodeId, Cursor, Format, Register};
use crate::heap::{EnvironmentId, ObjectId, Parts, Value, copy_values};
use crate::runtime::RealmId;
use std::ptr::NonNull;

const _: () = assert!(size_of::<Header>() == Register::CALLEE.byte_offset());

bitflags::bitflags! {
    /// With none of these, a return just writes the caller's register.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(super) struct FrameFlags: u16 {
        /// A result that is no object gives way to `this`.
        const CONSTRUCTING = 1;
        /// The caller is native, and waits with a continuation.
        const CONTINUES = 1 << 1;
        /// The caller is Rust code that waits in the driver.
        const ENTRY = 1 << 2;
        /// The first frame of a segment.
        const STARTS_SEGMENT = 1 << 3;
        /// A generator that a loop has resumed, which takes its values with no result object.
        const STEPPING = 1 << 4;
        /// A setter, whose result goes nowhere.
        const DISCARDED = 1 << 5;
        /// The caller is not for the hot loop to go on with: it may be compiled.
        const TO_DRIVER = 1 << 6;
        /// Compiled code has given this frame up, and what it does next is worth learning.
        const WATCHED = 1 << 7;
    }
}

/// Where a frame's result goes.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Link {
    pub out: Register,
    pub flags: FrameFlags,
}

impl Link {
    #[inline(always)]
    pub const fn to(out: Register) -> Link {
        Link { out, flags: FrameFlags::empty() }
    }

    pub const fn with(flags: FrameFlags) -> Link {
        Link { out: Register::NONE, flags }
    }
}

/// The collector scans old headers as values. It takes each slot of one for a double, because the
/// header is written whole, has no padding, and no field's high bits are all set.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Header {
    /// The instruction to go on with, whenever this is not the running frame.
    pub resume: Cursor,
    pub caller: Frame,
    /// `None` in a native frame.
    pub code: Option<CodeId>,
    pub environment: Option<EnvironmentId>,
    pub realm: RealmId,
    pub link: Link,
    pub argument_count: u32,
    pub depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Frame(NonNull<Value>);

impl Frame {
    pub(super) fn at(start: NonNull<Value>) -> Frame {
        Frame(start)
    }

    #[inline(always)]
    pub(super) fn address(self) -> usize {
        self.0.addr().get()
    }

    /// For compiled code, which reads and writes the frame.
    pub(super) fn exposed_address(self) -> usize {
        self.0.as_ptr().expose_provenance()
    }

    pub(super) fn add_flags(self, flags: FrameFlags) {
        // SAFETY: see the module's invariants, here and below.
        unsafe { (*self.0.cast::<Header>().as_ptr()).link.flags |= flags }
    }

    pub(super) fn remove_flags(self, flags: FrameFlags) {
        unsafe { (*self.0.cast::<Header>().as_ptr()).link.flags -= flags }
    }

    /// The frame that starts at one of this frame's registers.
    #[inline(always)]
    pub(super) fn window(self, register: Register) -> Frame {
        Frame(unsafe { self.0.byte_add(register.byte_offset()) })
    }

    #[inline(always)]
    pub(super) fn after(self, slots: u32) -> Frame {
        Frame(unsafe { self.0.add(slots as usize) })
    }

    #[inline(always)]
    pub(super) fn get(self, register: Register) -> Value {
        debug_assert!(register >= Register::CALLEE);
        unsafe { self.window(register).0.read() }
    }

    #[inline(always)]
    pub(super) fn parts(self, register: Register) -> Parts {
        debug_assert!(register >= Register::CALLEE);
        unsafe { self.window(register).0.cast().read() }
    }

    /// For a register that holds a double.
    #[inline(always)]
    pub(super) fn double(self, register: Register) -> f64 {
        debug_assert!(self.get(register).is_double());
        // Volatile, so that it is loaded as a double and not pieced together from integers.
        unsafe { self.window(register).0.cast().read_volatile() }
    }

    #[inline(always)]
    pub(super) fn set(self, register: Register, value: impl Into<Value>) {
        debug_assert!(register >= Register::CALLEE);
        unsafe { self.window(register).0.write(value.into()) }
    }

    /// To be used at once, and dropped before the slots are next written.
    #[inline(always)]
    pub(super) fn values<'a>(self, first: Register, count: u32) -> &'a [Value] {
        unsafe { std::slice::from_raw_parts(self.window(first).0.as_ptr(), count as usize) }
    }

    /// `values` must lie outside the slots.
    #[inline(always)]
    pub(super) fn set_values(self, first: Register, values: &[Value]) {
        unsafe { copy_values(values.as_ptr(), self.window(first).0.as_ptr(), values.len()) }
    }

    #[inline(always)]
    pub(super) fn fill_undefined(self, mut slot: u32, end: u32) {
        while slot < end {
            // Volatile, so that the few turns that this usually has are not vectorised.
            unsafe { self.0.add(slot as usize).write_volatile(Value::UNDEFINED) };
            slot += 1;
        }
    }

    #[inline(always)]
    pub(super) fn header(self) -> Header {
        unsafe { self.0.cast().read() }
    }

    #[inline(always)]
    pub(super) fn set_header(self, header: Header) {
        unsafe { self.0.cast().write(header) }
    }

    #[inline(always)]
    pub(super) fn set_resume(self, cursor: Cursor) {
        unsafe { (*self.0.cast::<Header>().as_ptr()).resume = cursor }
    }

    #[inline(always)]
    pub(crate) fn realm(self) -> RealmId {
        self.header().realm
    }

    pub(crate) fn callee(self) -> Value {
        self.get(Register::CALLEE)
    }

    /// The environment that an operand names.
    #[inline(always)]
    pub(super) fn environment_in(self, register: Register) -> Option<EnvironmentId> {
        if register == Register::NONE {
            self.header().environment
        } else {
            self.get(register).as_environment()
        }
    }

    /// The one of a `Switch` instruction's jumps that its value selects.
    #[inline(always)]
    pub(super) fn chosen_case(self, switch: Cursor) -> Cursor {
        let Table { value, low, count } = switch.operands();
        let case = self
            .parts(value)
            .as_int()
            .or_else(|| Value::number(self.get(value).as_number()? + 0.0).as_int());
        let entry = case.map_or(count, |case| case.wrapping_sub(low).cast_unsigned().min(count));
        switch.advance(Table::SIZE + entry as usize * Goto::SIZE)
    }

    #[inline(always)]
    pub(super) fn arguments<'a>(self) -> &'a [Value] {
        self.values(Register::FIRST_ARGUMENT, self.header().argument_count)
    }
}

/// What a native function is called with. It must not outlive that call.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub this: Value,
    pub callee: ObjectId,
    /// `None` unless the function is being constructed.
    pub new_target: Option<ObjectId>,
    pub(super) frame: Frame,
}

impl Call {
    #[inline]
    pub fn arguments(&self) -> &[Value] {
        self.frame.arguments()
    }

    /// `undefined` if there are too few.
    #[inline]
    pub fn arg(&self, index: usize) -> Value {
        self.arguments().get(index).copied().unwrap_or(Value::UNDEFINED)
    }

    pub fn arguments_from(&self, index: usize) -> &[Value] {
        self.arguments().get(index..).unwrap_or_default()
    }
}
