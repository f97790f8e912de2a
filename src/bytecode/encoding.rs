//! Instructions as bytes: an opcode, then its operands, packed. Inline caches are operands too,
//! and are rewritten in place.
//!
//! Reads are not checked in release builds. The compiler is the only writer, and it keeps these
//! invariants: operands have their opcode's format, jumps land on instructions, and the last
//! instruction does not fall through. Debug builds hold it to them, in `verification`.
#![allow(unsafe_code)]

use super::instructions::{ElementKind, Fault};
use super::{CodeId, Opcode};
use crate::heap::{ObjectId, PropertyKey, ShapeId, Value};
use std::cell::Cell;
use std::ptr::NonNull;

/// A frame starts with a header of two pointers and six words.
const HEADER_SLOTS: u32 = (2 * size_of::<usize>() as u32 + 24) / 8;

/// A slot of a frame, as its offset in bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Register(u16);

impl Register {
    pub const COUNT: u32 = 1 << 13;
    /// Where an operand is optional. It lies in the header, so it is never a real register.
    pub const NONE: Register = Register(0);
    pub const CALLEE: Register = Register::at(HEADER_SLOTS);
    pub const THIS: Register = Register::at(HEADER_SLOTS + 1);
    pub const FIRST_ARGUMENT: Register = Register::at(HEADER_SLOTS + 2);

    #[inline(always)]
    pub const fn at(slot: u32) -> Register {
        Register((slot * 8) as u16)
    }

    #[inline(always)]
    pub const fn slot(self) -> u32 {
        self.0 as u32 / 8
    }

    #[inline(always)]
    pub const fn byte_offset(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub const fn plus(self, slots: u32) -> Register {
        Register(self.0.wrapping_add((slots * 8) as u16))
    }
}

/// What a property access found the last time, for receivers of one shape.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Cache {
    pub shape: Option<ShapeId>,
    pub slot: u32,
    /// For a read, the prototype that has the property.
    pub holder: Option<ObjectId>,
    /// For a write, the shape once the property has been added.
    pub next_shape: Option<ShapeId>,
    /// Matters if either of the two above is there.
    pub epoch: u32,
}

impl Cache {
    pub const EMPTY: Cache =
        Cache { shape: None, slot: 0, holder: None, next_shape: None, epoch: 0 };
}

/// The operands of a group of opcodes. A format is `repr(C, packed)`, and so has no padding.
pub(crate) trait Format: Copy {
    const OPCODES: &[Opcode];
    /// With the opcode.
    const SIZE: usize = 1 + size_of::<Self>();
}

/// Bytes of code. A cache is always the last operand, and a jump's offset the first.
#[derive(Default)]
pub(crate) struct Instructions(Vec<Cell<u8>>);

impl Instructions {
    pub fn len(&self) -> u32 {
        self.0.len() as u32
    }

    #[inline]
    pub fn push<F: Format>(&mut self, opcode: Opcode, operands: F) {
        debug_assert!(F::OPCODES.contains(&opcode));
        // SAFETY: a format has no padding, so all of its bytes are initialised.
        let bytes = unsafe {
            std::slice::from_raw_parts((&raw const operands).cast::<u8>(), size_of::<F>())
        };
        self.push_bytes(opcode, bytes);
    }

    #[inline(never)]
    fn push_bytes(&mut self, opcode: Opcode, operands: &[u8]) {
        self.0.push(Cell::new(opcode as u8));
        self.0.extend(operands.iter().copied().map(Cell::new));
    }

    /// Points the jump at `instruction` to `target`.
    pub fn patch_jump(&mut self, instruction: u32, target: u32) {
        let offset = target.wrapping_sub(instruction).to_ne_bytes();
        self.0[instruction as usize + 1..]
            .iter()
            .zip(offset)
            .for_each(|(cell, byte)| cell.set(byte));
    }

    /// The offset of each instruction; or the first at which there is no whole one.
    pub fn starts(&self) -> Result<Vec<u32>, u32> {
        let (mut starts, mut offset) = (Vec::new(), 0);
        while let Some(byte) = self.0.get(offset as usize) {
            let size = Opcode::ALL.get(usize::from(byte.get())).ok_or(offset)?.size() as u32;
            starts.push(offset);
            offset = Some(offset + size).filter(|&end| end <= self.len()).ok_or(offset)?;
        }
        Ok(starts)
    }

    pub fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit();
    }

    /// Good until the instructions are next changed in length, or dropped.
    pub fn cursor(&self, offset: u32) -> Cursor {
        Cursor(NonNull::from(&self.0[offset as usize..]).cast())
    }

    pub fn offset_of(&self, cursor: Cursor) -> u32 {
        (cursor.0.addr().get() - self.0.as_ptr().addr()) as u32
    }
}

/// The address of an instruction.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Cursor(NonNull<u8>);

impl Cursor {
    /// For a frame that runs no bytecode.
    pub const NOWHERE: Cursor = Cursor(NonNull::dangling());

    /// What compiled code has in place of a cursor.
    pub fn address(self) -> u32 {
        self.0.as_ptr().expose_provenance() as u32
    }

    /// # Safety
    /// The address is from [`Cursor::address`], and the code is alive.
    pub unsafe fn from_compiled_code(address: u32) -> Cursor {
        Cursor(unsafe {
            NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(address as usize))
        })
    }

    pub fn jump_distance(self) -> Option<i32> {
        self.opcode().operand_list().0.starts_with("offset ").then(|| self.jump_offset())
    }

    #[inline(always)]
    pub fn opcode(self) -> Opcode {
        // SAFETY: see the module's invariants, here and below.
        unsafe { self.0.cast().read() }
    }

    #[inline(always)]
    pub fn operands<F: Format>(self) -> F {
        debug_assert!(F::OPCODES.contains(&self.opcode()));
        unsafe { self.0.add(1).cast().read_unaligned() }
    }

    #[inline(always)]
    pub fn advance(self, bytes: usize) -> Cursor {
        Cursor(unsafe { self.0.add(bytes) })
    }

    /// Offsets count from the start of the instruction that jumps.
    #[inline(always)]
    pub fn jump(self, offset: i32) -> Cursor {
        Cursor(unsafe { self.0.offset(offset as isize) })
    }

    /// For a format that starts with a register.
    #[inline(always)]
    pub fn first_register(self) -> Register {
        debug_assert!(matches!(self.named_operands().next(), Some((_, Operand::Register(_)))));
        unsafe { self.0.add(1).cast().read_unaligned() }
    }

    /// For a format that starts with an offset.
    #[inline(always)]
    pub fn jump_offset(self) -> i32 {
        debug_assert!(self.opcode().operand_list().0.starts_with("offset "));
        unsafe { self.0.add(1).cast().read_unaligned() }
    }

    /// For a format that ends with `when`.
    #[inline(always)]
    pub fn when(self) -> bool {
        debug_assert!(self.opcode().operand_list().0.ends_with("when "));
        unsafe { self.0.add(self.opcode().size() - 1).cast().read() }
    }

    /// The cache of the instruction that ends here.
    pub fn preceding_cache(self) -> Cache {
        unsafe { self.0.sub(size_of::<Cache>()).cast().read_unaligned() }
    }

    #[inline(always)]
    pub fn set_preceding_cache(self, cache: Cache) {
        // The bytes are in cells, so they may be written while shared.
        unsafe { self.0.sub(size_of::<Cache>()).cast().write_unaligned(cache) }
    }
}

/// An operand as a disassembly shows it.
pub(crate) enum Operand {
    Register(Register),
    Integer(i64),
    Value(Value),
    Code(CodeId),
    /// A shape or a cache.
    Hidden,
}

/// An operand's size, and how to read it.
pub(super) type OperandType = (usize, fn(Cursor) -> Operand);

pub(super) trait Encoded {
    const TYPE: OperandType;
}

macro_rules! encoded {
    ($($type:ty => $show:expr,)*) => {$(
        impl Encoded for $type {
            // SAFETY: the cursor is at an operand of this type.
            const TYPE: OperandType = (size_of::<$type>(), |cursor| {
                let show: fn($type) -> Operand = $show;
                show(unsafe { cursor.0.cast().read_unaligned() })
            });
        }
    )*};
}

encoded! {
    Register => Operand::Register,
    Value => Operand::Value,
    CodeId => Operand::Code,
    PropertyKey => |key| Operand::Value(key.to_compact_value()),
    bool => |flag| Operand::Value(flag.into()),
    u16 => |number| Operand::Integer(number.into()),
    u32 => |number| Operand::Integer(number.into()),
    i32 => |number| Operand::Integer(number.into()),
    ElementKind => |kind| Operand::Integer(kind as i64),
    Fault => |fault| Operand::Integer(fault as i64),
    ShapeId => |_| Operand::Hidden,
    Cache => |_| Operand::Hidden,
}

impl Cursor {
    pub fn named_operands(self) -> impl Iterator<Item = (&'static str, Operand)> {
        let (names, types) = self.opcode().operand_list();
        let mut next = self.advance(1);
        names.split(' ').zip(types).map(move |(name, &(size, read))| {
            let operand = read(next);
            next = next.advance(size);
            (name, operand)
        })
    }
}
