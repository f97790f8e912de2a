//! Making and reading strings within the limits.

use crate::heap::{JsString, MAX_STRING_LENGTH, PropertyKey, Text, Units, Value};
use crate::runtime::{Completion, Context, Throw};

/// Collects code units, as Latin-1 until one does not fit.
#[derive(Default)]
pub(crate) struct StringBuilder {
    narrow: Vec<u8>,
    /// Holds everything once it is not empty.
    wide: Vec<u16>,
}

impl StringBuilder {
    pub fn units(&self) -> Units<'_> {
        if self.wide.is_empty() { Units::Latin1(&self.narrow) } else { Units::Utf16(&self.wide) }
    }

    pub fn len(&self) -> usize {
        self.narrow.len() + self.wide.len()
    }

    /// Unmetered: for a loop that pays for its turns, or after [`StringBuilder::reserve`].
    #[inline]
    pub fn push(&mut self, unit: u16) {
        match u8::try_from(unit) {
            Ok(byte) if self.wide.is_empty() => self.narrow.push(byte),
            _ => self.extend(Units::Utf16(&[unit])),
        }
    }

    /// Unmetered.
    pub fn push_code_point(&mut self, code_point: u32) {
        match code_point.checked_sub(0x10000) {
            None => self.push(code_point as u16),
            Some(rest) => self.extend(Units::Utf16(&[
                0xD800 | (rest >> 10) as u16,
                0xDC00 | (rest & 0x3FF) as u16,
            ])),
        }
    }

    /// Unmetered.
    pub fn push_str(&mut self, text: &str) {
        if text.is_ascii() {
            self.extend(Units::Latin1(text.as_bytes()));
        } else {
            text.encode_utf16().for_each(|unit| self.push(unit));
        }
    }

    /// Unmetered. Writes the prefix, and this many lower-case hexadecimal digits.
    pub fn push_hex(&mut self, prefix: &str, value: u16, digits: u32) {
        self.push_str(prefix);
        for place in (0..digits).rev() {
            self.push(b"0123456789abcdef"[usize::from(value >> (place * 4) & 15)].into());
        }
    }

    /// Unmetered.
    pub fn extend(&mut self, units: Units) {
        match units {
            Units::Latin1(bytes) if self.wide.is_empty() => self.narrow.extend_from_slice(bytes),
            Units::Latin1(bytes) => self.wide.extend(bytes.iter().map(|&byte| u16::from(byte))),
            Units::Utf16(wide) if self.wide.is_empty() && units.fits_latin1() => {
                self.narrow.extend(wide.iter().map(|&unit| unit as u8));
            }
            Units::Utf16(wide) => {
                self.wide.extend(std::mem::take(&mut self.narrow).into_iter().map(u16::from));
                self.wide.extend_from_slice(wide);
            }
        }
    }

    /// Pays for `count` more units, and checks them against the length cap and the memory limit.
    pub fn reserve(&mut self, cx: &mut Context, count: usize) -> Completion<()> {
        if self.len().saturating_add(count) > MAX_STRING_LENGTH {
            return Err(cx.string_too_long());
        }
        if self.wide.is_empty() {
            cx.reserve_in(&mut self.narrow, count)?;
        } else {
            cx.reserve_in(&mut self.wide, count)?;
        }
        cx.charge_bytes(count)
    }

    pub fn append(&mut self, cx: &mut Context, units: Units) -> Completion<()> {
        // A builder that has widened has no narrow capacity.
        if let Units::Latin1(bytes) = units
            && self.narrow.len() + bytes.len() <= self.narrow.capacity().min(MAX_STRING_LENGTH)
        {
            match *bytes {
                [byte] => self.narrow.push(byte),
                _ => self.narrow.extend_from_slice(bytes),
            }
            return cx.charge_bytes(bytes.len());
        }
        self.reserve(cx, units.len())?;
        if self.wide.is_empty() && !units.fits_latin1() {
            cx.reserve((self.len() + units.len()) * 2)?;
        }
        self.extend(units);
        Ok(())
    }

    pub fn append_string(&mut self, cx: &mut Context, string: JsString) -> Completion<()> {
        let text = cx.text(string)?;
        self.append(cx, text.units())
    }

    pub fn finish(self, cx: &mut Context) -> Completion<JsString> {
        cx.string_from_units(self.units())
    }
}

impl Context {
    #[cold]
    pub fn string_too_long(&mut self) -> Throw {
        self.range_error("Invalid string length")
    }

    /// For text whose size the guest does not choose.
    pub fn new_string(&mut self, text: &str) -> JsString {
        self.string_from_text(text.into())
    }

    /// Copies nothing: with [`Text::slice`], this is how to take a substring.
    pub fn string_from_text(&mut self, text: Text) -> JsString {
        let string = self.heap.new_string(text);
        self.root(string)
    }

    pub fn string_from_units(&mut self, units: Units) -> Completion<JsString> {
        if units.len() > MAX_STRING_LENGTH {
            return Err(self.string_too_long());
        }
        self.reserve(units.len() << usize::from(matches!(units, Units::Utf16(_))))?;
        Ok(self.string_from_text(units.into()))
    }

    #[inline]
    pub fn string_from_unit(&mut self, unit: u16) -> JsString {
        match u8::try_from(unit) {
            Ok(byte) => JsString::from_latin1_unit(byte),
            Err(_) => self.string_from_text(Units::Utf16(&[unit]).into()),
        }
    }

    /// The string's code units. Reading through them is for the caller to pay for.
    pub fn text(&mut self, string: JsString) -> Completion<Text> {
        if let Some(text) = self.heap[string].flat() {
            return Ok(text.clone());
        }
        self.reserve(self.heap.bytes_to_flatten(string))?;
        let (text, work) = self.heap.flatten(string);
        self.charge_bytes(work)?;
        Ok(text)
    }

    /// Up to `limit` units from the start of a string, without joining the rest.
    pub fn string_prefix(&mut self, string: JsString, limit: usize) -> Text {
        self.prefix_within(string, limit, usize::MAX)
    }

    pub(in crate::runtime) fn prefix_within(
        &mut self,
        string: JsString,
        limit: usize,
        pieces: usize,
    ) -> Text {
        let (text, pieces) = self.heap.prefix(string, limit, pieces);
        self.meter.owe(text.len() + pieces * 16);
        text
    }

    /// ToString, and then its code units.
    #[allow(clippy::wrong_self_convention)]
    pub fn to_text(&mut self, value: Value) -> Completion<Text> {
        let string = self.to_string(value)?;
        self.text(string)
    }

    pub fn concatenate(&mut self, left: JsString, right: JsString) -> Completion<JsString> {
        if self.heap[left].len() + self.heap[right].len() > MAX_STRING_LENGTH {
            return Err(self.string_too_long());
        }
        let string = self.heap.concatenate(left, right);
        Ok(self.root(string))
    }

    /// The key for a name that has no constant in `names`.
    pub fn key(&mut self, name: &str) -> PropertyKey {
        if name.is_ascii() {
            return self.key_from_units(Units::Latin1(name.as_bytes()));
        }
        self.key_from_units(Text::from(name).units())
    }

    pub fn key_from_units(&mut self, units: Units) -> PropertyKey {
        let key = self.heap.intern(units);
        self.root(key.as_atom());
        key
    }

    /// Equal strings give the same key, which the string keeps alive.
    pub fn string_to_key(&mut self, string: JsString) -> Completion<PropertyKey> {
        if let Some(key) = self.heap[string].known_key() {
            return Ok(key);
        }
        let length = self.text(string)?.len();
        self.charge_bytes(length * 4)?;
        Ok(self.heap.intern_string(string))
    }
}
