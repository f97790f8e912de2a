//! The part of a typed array that the VM reads and writes directly.

use crate::heap::{ObjectId, Value, trace_fields};
use crate::runtime::InternalMethods;
use crate::runtime::values::numeric::to_int32;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// A Data Block. A buffer and its views share it, as do agents for a Shared Data Block. Detaching
/// a buffer empties it.
pub(crate) type Bytes = Rc<RefCell<Vec<u8>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ElementType {
    Int8,
    Uint8,
    Uint8Clamped,
    Int16,
    Uint16,
    Int32,
    Uint32,
    Float16,
    Float32,
    Float64,
    BigInt64,
    BigUint64,
}

impl ElementType {
    pub const fn size(self) -> usize {
        match self {
            Self::Int8 | Self::Uint8 | Self::Uint8Clamped => 1,
            Self::Int16 | Self::Uint16 | Self::Float16 => 2,
            Self::Int32 | Self::Uint32 | Self::Float32 => 4,
            Self::Float64 | Self::BigInt64 | Self::BigUint64 => 8,
        }
    }

    /// Element `index` of little-endian `bytes`. `None` past the end, and for Float16 and BigInts.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], index: usize) -> Option<Value> {
        Some(match self {
            Self::Int8 => Value::int(bytes.get(index)?.cast_signed().into()),
            Self::Uint8 | Self::Uint8Clamped => Value::int((*bytes.get(index)?).into()),
            Self::Int16 => Value::int(i16::from_le_bytes(*bytes.as_chunks().0.get(index)?).into()),
            Self::Uint16 => Value::int(u16::from_le_bytes(*bytes.as_chunks().0.get(index)?).into()),
            Self::Int32 => Value::int(i32::from_le_bytes(*bytes.as_chunks().0.get(index)?)),
            Self::Uint32 => u32::from_le_bytes(*bytes.as_chunks().0.get(index)?).into(),
            Self::Float32 => f64::from(f32::from_le_bytes(*bytes.as_chunks().0.get(index)?)).into(),
            Self::Float64 => f64::from_le_bytes(*bytes.as_chunks().0.get(index)?).into(),
            Self::Float16 | Self::BigInt64 | Self::BigUint64 => return None,
        })
    }

    /// The reverse of [`ElementType::read`]. `None` also if the value is not a number.
    #[inline(always)]
    pub fn write(self, bytes: &mut [u8], index: usize, value: Value) -> Option<()> {
        let integer = || value.as_int().or_else(|| value.as_number().map(to_int32));
        match self {
            Self::Int8 | Self::Uint8 => *bytes.get_mut(index)? = integer()? as u8,
            Self::Uint8Clamped => {
                *bytes.get_mut(index)? = value.as_number()?.round_ties_even() as u8
            }
            Self::Int16 | Self::Uint16 => {
                *bytes.as_chunks_mut().0.get_mut(index)? = (integer()? as u16).to_le_bytes()
            }
            Self::Int32 | Self::Uint32 => {
                *bytes.as_chunks_mut().0.get_mut(index)? = integer()?.to_le_bytes()
            }
            Self::Float32 => {
                *bytes.as_chunks_mut().0.get_mut(index)? = (value.as_number()? as f32).to_le_bytes()
            }
            Self::Float64 => {
                *bytes.as_chunks_mut().0.get_mut(index)? = value.as_number()?.to_le_bytes()
            }
            Self::Float16 | Self::BigInt64 | Self::BigUint64 => return None,
        }
        Some(())
    }
}

thread_local! {
    /// A multiple of sixteen, which leaves room for an element type.
    static BLOCK_EPOCH: Cell<u64> = const { Cell::new(16) };
}

/// Where a typed array's elements were, for compiled code. It holds until any block moves or changes in length.
#[derive(Clone, Copy, Default)]
pub(crate) struct Window {
    /// The epoch at which it was true, and the type of element.
    pub stamp: u64,
    pub start: usize,
    pub length: usize,
}

impl Window {
    pub fn epoch_address() -> u32 {
        BLOCK_EPOCH.with(|epoch| epoch.as_ptr().expose_provenance() as u32)
    }

    /// To be called whenever a block moves or changes in length.
    pub fn outdate_views_of(bytes: &Bytes) {
        if Rc::strong_count(bytes) > 1 {
            BLOCK_EPOCH.set(BLOCK_EPOCH.get() + 16);
        }
    }
}

/// The object is of the `Indexed` family.
pub(crate) struct TypedArray {
    pub element_type: ElementType,
    /// \[\[ViewedArrayBuffer]]
    pub buffer: ObjectId,
    pub bytes: Bytes,
    pub byte_offset: usize,
    /// The offset just past the last element; `None` if the array tracks its buffer's length.
    pub byte_end: Option<usize>,
    pub methods: &'static InternalMethods,
    pub window: Cell<Window>,
}

trace_fields! {
    TypedArray { buffer }
    no_cells { element_type, bytes, byte_offset, byte_end, methods, window }
}

impl TypedArray {
    /// Where the elements are in a block of this length. It may lie outside the block.
    #[inline(always)]
    pub fn byte_range(&self, block_length: usize) -> std::ops::Range<usize> {
        self.byte_offset..self.byte_end.unwrap_or(block_length)
    }

    /// Zero when the array is out of bounds.
    #[inline]
    pub fn length(&self) -> usize {
        let bytes = self.bytes.borrow();
        let byte_length = bytes.get(self.byte_range(bytes.len())).map_or(0, <[u8]>::len);
        byte_length >> self.element_type.size().trailing_zeros()
    }

    pub fn refresh_window(&self) {
        let start =
            self.bytes.borrow_mut().as_mut_ptr().expose_provenance().wrapping_add(self.byte_offset);
        self.window.set(Window {
            stamp: BLOCK_EPOCH.get() | self.element_type as u64,
            start,
            length: self.length(),
        });
    }

    /// `None` where the exotic methods must decide.
    #[inline(always)]
    pub fn fast_get(&self, index: usize) -> Option<Value> {
        let bytes = self.bytes.try_borrow().ok()?;
        self.element_type.read(bytes.get(self.byte_range(bytes.len()))?, index)
    }

    #[inline(always)]
    pub fn fast_set(&self, index: usize, value: Value) -> Option<()> {
        let mut bytes = self.bytes.try_borrow_mut().ok()?;
        let range = self.byte_range(bytes.len());
        self.element_type.write(bytes.get_mut(range)?, index, value)
    }
}
