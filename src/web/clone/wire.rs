//! The bytes of a message: tags, counts, numbers and strings.
//!
//! What is read was written by the package, and never by the guest, so it is taken to be well formed.

use super::Tag;
use crate::heap::{Text, Units};

#[derive(Default)]
pub(crate) struct Writer(pub(crate) Vec<u8>);

impl Writer {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    pub fn undefined(&mut self) {
        self.tag(Tag::Undefined);
    }

    pub(crate) fn tag(&mut self, tag: Tag) {
        self.0.push(tag as u8);
    }

    /// Seven bits to a byte, the lowest first.
    pub fn count(&mut self, mut count: u32) {
        while count >= 0x80 {
            self.0.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.0.push(count as u8);
    }

    pub(crate) fn double(&mut self, number: f64) {
        self.0.extend_from_slice(&number.to_le_bytes());
    }

    pub(crate) fn integer(&mut self, integer: i32) {
        self.tag(Tag::Integer);
        self.0.extend_from_slice(&integer.to_le_bytes());
    }

    /// Leaves room for a tag and a handle. Gives the place, for [`Writer::fill_handle`].
    pub(super) fn blank_handle(&mut self) -> usize {
        self.0.extend_from_slice(&[0; 9]);
        self.0.len() - 9
    }

    pub fn fill_handle(&mut self, place: usize, tag: Tag, handle: u64) {
        self.0[place] = tag as u8;
        self.0[place + 1..place + 9].copy_from_slice(&handle.to_le_bytes());
    }

    pub fn boolean(&mut self, value: bool) {
        self.tag(if value { Tag::True } else { Tag::False });
    }

    pub fn units(&mut self, units: Units) {
        self.tag(if matches!(units, Units::Latin1(_)) { Tag::Latin1 } else { Tag::Utf16 });
        self.count(units.len() as u32);
        match units {
            Units::Latin1(bytes) => self.0.extend_from_slice(bytes),
            Units::Utf16(units) => self.0.extend(units.iter().flat_map(|unit| unit.to_le_bytes())),
        }
    }

    pub fn text(&mut self, text: &str) {
        self.units(Text::from(text).units());
    }

    pub fn text_or_null(&mut self, text: Option<&str>) {
        match text {
            Some(text) => self.text(text),
            None => self.tag(Tag::Null),
        }
    }
}

pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub fn new(message: &'a [u8]) -> Self {
        Reader(message)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        taken
    }

    pub(crate) fn array<const LENGTH: usize>(&mut self) -> [u8; LENGTH] {
        std::array::from_fn({
            let bytes = self.take(LENGTH);
            |index| bytes[index]
        })
    }

    pub(crate) fn tag(&mut self) -> Tag {
        Tag::from_number(self.take(1)[0])
    }

    pub(crate) fn count(&mut self) -> u32 {
        let mut count = 0;
        for shift in (0..32).step_by(7) {
            let byte = self.take(1)[0];
            count |= u32::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                break;
            }
        }
        count
    }

    pub(crate) fn double(&mut self) -> f64 {
        f64::from_le_bytes(self.array())
    }

    pub fn handle(&mut self) -> u64 {
        u64::from_le_bytes(self.array())
    }

    pub fn text(&mut self) -> Text {
        let (tag, length) = (self.tag(), self.count() as usize);
        self.text_of(tag, length)
    }

    /// The rest of a string whose tag and length have been read.
    pub(crate) fn text_of(&mut self, tag: Tag, length: usize) -> Text {
        if tag == Tag::Latin1 {
            return Units::Latin1(self.take(length)).into();
        }
        let buffer = self
            .take(length * 2)
            .as_chunks()
            .0
            .iter()
            .map(|&pair| u16::from_le_bytes(pair))
            .collect();
        Text::Utf16 { buffer, start: 0, length: length as u32 }
    }
}
