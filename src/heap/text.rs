//! Flat runs of code units, Latin-1 where they fit and UTF-16 otherwise.
//!
//! A [`Text`] shares its buffer and borrows nothing from the heap, so a built-in can hold one
//! while it calls the guest. Its slices cost no copy.

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

pub(super) const INLINE_CAPACITY: usize = 18;

#[derive(Clone)]
pub(crate) enum Text {
    Inline { length: u8, bytes: [u8; INLINE_CAPACITY] },
    Latin1 { buffer: Rc<[u8]>, start: u32, length: u32 },
    Utf16 { buffer: Rc<[u16]>, start: u32, length: u32 },
}

pub(super) struct SharedBuffer {
    pub address: usize,
    pub length: usize,
    pub users: usize,
}

/// Borrowed code units. UTF-16 units may happen to all fit Latin-1.
#[derive(Clone, Copy)]
pub(crate) enum Units<'a> {
    Latin1(&'a [u8]),
    Utf16(&'a [u16]),
}

impl Text {
    pub const EMPTY: Text = Text::Inline { length: 0, bytes: [0; INLINE_CAPACITY] };

    #[inline(always)]
    pub fn units(&self) -> Units<'_> {
        match self {
            Text::Inline { length, bytes } => Units::Latin1(&bytes[..usize::from(*length)]),
            Text::Latin1 { buffer, start, length } => {
                Units::Latin1(&buffer[*start as usize..][..*length as usize])
            }
            Text::Utf16 { buffer, start, length } => {
                Units::Utf16(&buffer[*start as usize..][..*length as usize])
            }
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        match *self {
            Text::Inline { length, .. } => usize::from(length),
            Text::Latin1 { length, .. } | Text::Utf16 { length, .. } => length as usize,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<u16> {
        if index >= self.len() {
            return None;
        }
        match self {
            Text::Inline { bytes, .. } => bytes.get(index).map(|&byte| byte.into()),
            Text::Latin1 { buffer, start, .. } => {
                buffer.get(*start as usize + index).map(|&byte| byte.into())
            }
            Text::Utf16 { buffer, start, .. } => buffer.get(*start as usize + index).copied(),
        }
    }

    /// The range must lie inside the text.
    pub fn slice(&self, range: Range<usize>) -> Text {
        let (offset, length) = (range.start as u32, range.len() as u32);
        let units = self.units().slice(range);
        match self {
            Text::Latin1 { buffer, start, .. } if units.len() > INLINE_CAPACITY => {
                Text::Latin1 { buffer: buffer.clone(), start: start + offset, length }
            }
            Text::Utf16 { buffer, start, .. } if units.len() > INLINE_CAPACITY => {
                Text::Utf16 { buffer: buffer.clone(), start: start + offset, length }
            }
            _ => units.into(),
        }
    }

    /// `None` for text that lies inline.
    #[inline(always)]
    pub(super) fn buffer(&self) -> Option<SharedBuffer> {
        let (address, length, users) = match self {
            Text::Inline { .. } => return None,
            Text::Latin1 { buffer, .. } => {
                (buffer.as_ptr().addr(), buffer.len(), Rc::strong_count(buffer))
            }
            Text::Utf16 { buffer, .. } => {
                (buffer.as_ptr().addr(), buffer.len(), Rc::strong_count(buffer))
            }
        };
        Some(SharedBuffer { address, length, users })
    }

    /// Whether most of its buffer is other text.
    #[inline(always)]
    pub(super) fn is_small_part(&self) -> bool {
        self.buffer().is_some_and(|buffer| buffer.length / 2 > self.len() + INLINE_CAPACITY)
    }

    /// The same text, keeping no larger buffer alive.
    pub(super) fn compact(&self) -> Text {
        match self {
            Text::Latin1 { buffer, .. } if buffer.len() > self.len() => self.units().into(),
            Text::Utf16 { buffer, .. } if buffer.len() > self.len() => self.units().into(),
            _ => self.clone(),
        }
    }
}

impl From<Units<'_>> for Text {
    fn from(units: Units) -> Text {
        let length = units.len() as u32;
        let is_narrow = units.fits_latin1();
        if is_narrow && units.len() <= INLINE_CAPACITY {
            let mut bytes = [0; INLINE_CAPACITY];
            match units {
                Units::Latin1(source) => bytes[..source.len()].copy_from_slice(source),
                Units::Utf16(source) => {
                    (0..source.len()).for_each(|at| bytes[at] = source[at] as u8)
                }
            }
            return Text::Inline { length: length as u8, bytes };
        }
        match units {
            Units::Latin1(bytes) => Text::Latin1 { buffer: bytes.into(), start: 0, length },
            Units::Utf16(units) if is_narrow => {
                let buffer = units.iter().map(|&unit| unit as u8).collect();
                Text::Latin1 { buffer, start: 0, length }
            }
            Units::Utf16(units) => Text::Utf16 { buffer: units.into(), start: 0, length },
        }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Text {
        if text.is_ascii() {
            Units::Latin1(text.as_bytes()).into()
        } else {
            Units::Utf16(&text.encode_utf16().collect::<Vec<_>>()).into()
        }
    }
}

impl<'a> Units<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Units::Latin1(bytes) => bytes.len(),
            Units::Utf16(units) => units.len(),
        }
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<u16> {
        match self {
            Units::Latin1(bytes) => bytes.get(index).map(|&byte| byte.into()),
            Units::Utf16(units) => units.get(index).copied(),
        }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Units<'a> {
        match self {
            Units::Latin1(bytes) => Units::Latin1(&bytes[range]),
            Units::Utf16(units) => Units::Utf16(&units[range]),
        }
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = u16> + ExactSizeIterator + Clone + 'a {
        (0..self.len()).map(move |index| self.get(index).unwrap_or(0))
    }

    /// The code point at `index` and its length in units. A lone surrogate stands for itself.
    pub fn code_point_at(self, index: usize) -> Option<(u32, usize)> {
        let first = u32::from(self.get(index)?);
        Some(match (first, self.get(index + 1).map(u32::from)) {
            (0xD800..0xDC00, Some(second @ 0xDC00..0xE000)) => {
                (0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00), 2)
            }
            _ => (first, 1),
        })
    }

    pub fn fits_latin1(self) -> bool {
        match self {
            Units::Latin1(_) => true,
            Units::Utf16(units) => units.iter().all(|&unit| unit < 0x100),
        }
    }

    pub fn equals_ascii(self, text: &str) -> bool {
        self == Units::Latin1(text.as_bytes())
    }

    /// Orders by code unit, as `<` does.
    pub fn compare(self, other: Units) -> Ordering {
        match (self, other) {
            (Units::Latin1(left), Units::Latin1(right)) => left.cmp(right),
            (Units::Utf16(left), Units::Utf16(right)) => left.cmp(right),
            (Units::Latin1(left), Units::Utf16(right)) => {
                left.iter().map(|&byte| u16::from(byte)).cmp(right.iter().copied())
            }
            (Units::Utf16(_), Units::Latin1(_)) => other.compare(self).reverse(),
        }
    }

    pub fn to_utf16(self) -> Vec<u16> {
        match self {
            Units::Latin1(bytes) => bytes.iter().map(|&byte| byte.into()).collect(),
            Units::Utf16(units) => units.to_vec(),
        }
    }

    /// Lone surrogates become U+FFFD.
    pub fn to_rust_string(self) -> String {
        if let Units::Latin1(bytes) = self
            && bytes.is_ascii()
            && let Ok(ascii) = str::from_utf8(bytes)
        {
            return ascii.to_owned();
        }
        char::decode_utf16(self.iter()).map(|unit| unit.unwrap_or('\u{FFFD}')).collect()
    }

    /// The integer that these units spell canonically, if it is an array index.
    pub fn to_array_index(self) -> Option<u32> {
        let is_canonical = self.len() == 1 || self.get(0)? != u16::from(b'0');
        if self.len() > 10 || !is_canonical {
            return None;
        }
        let value = self.iter().try_fold(0u64, |value, unit| {
            let digit = unit.wrapping_sub(b'0'.into());
            (digit < 10).then(|| value * 10 + u64::from(digit))
        })?;
        u32::try_from(value).ok().filter(|&index| index != u32::MAX)
    }
}

impl PartialEq for Units<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Units::Latin1(left), Units::Latin1(right)) => left == right,
            (Units::Utf16(left), Units::Utf16(right)) => left == right,
            (left, right) => left.len() == right.len() && left.compare(right).is_eq(),
        }
    }
}
