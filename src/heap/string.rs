//! String and Symbol cells. They share an arena so that a property key is one index.

use super::arena::{ArenaCell, Id, Mark, unreached};
use super::text::INLINE_CAPACITY;
use super::{Heap, PropertyKey, Text, Trace, Tracer, Units};
use std::cell::Cell;
use std::rc::Rc;

pub(crate) const MAX_STRING_LENGTH: usize = (1 << 29) - 24;

pub(crate) type JsString = Id<StringCell>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) Id<StringCell>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Unique,
    /// From `Symbol.for`.
    Registered,
    /// A Private Name, or a key that the engine hides from the guest.
    Private,
}

pub(super) enum Content {
    Flat(Text),
    Rope {
        left: JsString,
        right: JsString,
    },
    /// The start of a longer string, which took over this one's buffer to append to it.
    Prefix {
        whole: JsString,
    },
    Symbol {
        description: Option<JsString>,
        kind: SymbolKind,
    },
}

pub(crate) struct StringCell {
    pub(super) content: Content,
    length: u32,
    /// The key that this cell stands for, once that is known.
    pub(super) key: Option<PropertyKey>,
    is_wide: bool,
    mark: Cell<Mark>,
}

impl StringCell {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length as usize
    }

    /// `None` until [`Heap::flatten`] has joined the string's pieces.
    #[inline(always)]
    pub fn flat(&self) -> Option<&Text> {
        if let Content::Flat(text) = &self.content { Some(text) } else { None }
    }

    #[inline(always)]
    pub fn known_key(&self) -> Option<PropertyKey> {
        self.key
    }
}

/// The capacity of a buffer that nothing else shares.
fn lendable<Unit>(buffer: &Rc<[Unit]>) -> usize {
    if Rc::strong_count(buffer) == 1 { buffer.len() } else { 0 }
}

fn with_room_to_append(length: usize) -> usize {
    length + length / 4
}

impl JsString {
    pub const EMPTY: JsString = JsString::from_bits(257);

    /// Every heap begins with these 256 strings.
    #[inline(always)]
    pub const fn from_latin1_unit(unit: u8) -> JsString {
        JsString::from_bits(unit as u32 + 1)
    }
}

impl Symbol {
    pub const fn bits(self) -> u32 {
        self.0.bits()
    }

    pub(super) const fn from_bits(bits: u32) -> Symbol {
        Symbol(Id::from_bits(bits))
    }
}

/// A kind of code unit that a rope can be flattened into.
trait CodeUnit: Copy + Default {
    fn copy(target: &mut [Self], source: Units);
    /// The buffer of a text that starts it and is its only user, if it has this capacity.
    fn take_buffer(text: &mut Text, capacity: usize) -> Option<Rc<[Self]>>;
    fn text(buffer: Rc<[Self]>, length: u32) -> Text;
}

macro_rules! code_unit {
    ($unit:ty, $variant:ident) => {
        impl CodeUnit for $unit {
            fn copy(target: &mut [Self], source: Units) {
                match source {
                    Units::$variant(units) if units.len() > 8 => target.copy_from_slice(units),
                    _ => {
                        target.iter_mut().zip(source.iter()).for_each(|(to, unit)| *to = unit as _)
                    }
                }
            }

            fn take_buffer(text: &mut Text, capacity: usize) -> Option<Rc<[Self]>> {
                let Text::$variant { buffer, start: 0, .. } = text else { return None };
                let buffer = (lendable(buffer) >= capacity).then(|| buffer.clone())?;
                *text = Text::EMPTY;
                Some(buffer)
            }

            fn text(buffer: Rc<[Self]>, length: u32) -> Text {
                Text::$variant { buffer, start: 0, length }
            }
        }
    };
}

code_unit!(u8, Latin1);
code_unit!(u16, Utf16);

impl Heap {
    #[inline(always)]
    fn insert_string(&mut self, content: Content, length: usize, is_wide: bool) -> JsString {
        let length = length as u32;
        self.strings.insert(StringCell { content, length, key: None, is_wide, mark: unreached() })
    }

    pub(super) fn insert_text(&mut self, text: Text) -> JsString {
        let (length, is_wide) = (text.len(), matches!(text, Text::Utf16 { .. }));
        self.insert_string(Content::Flat(text), length, is_wide)
    }

    pub fn new_string(&mut self, text: Text) -> JsString {
        match text {
            Text::Inline { length: 0, .. } => JsString::EMPTY,
            Text::Inline { length: 1, bytes } => JsString::from_latin1_unit(bytes[0]),
            text => self.insert_text(text),
        }
    }

    #[inline(never)]
    pub fn integer_string(&mut self, integer: i32) -> JsString {
        self.new_string(Units::Latin1(itoa::Buffer::new().format(integer).as_bytes()).into())
    }

    /// The caller has checked the sum of the lengths against [`MAX_STRING_LENGTH`].
    pub fn concatenate(&mut self, left: JsString, right: JsString) -> JsString {
        let (first, second) = (&self[left], &self[right]);
        let length = first.len() + second.len();
        if first.length == 0 || second.length == 0 {
            return if first.length == 0 { right } else { left };
        }
        if length <= INLINE_CAPACITY
            && let Some(&Text::Inline { mut bytes, .. }) = first.flat()
            && let Some(Text::Inline { bytes: tail, .. }) = second.flat()
        {
            bytes[first.len()..length].iter_mut().zip(tail).for_each(|(to, &byte)| *to = byte);
            let text = Text::Inline { length: length as u8, bytes };
            return self.insert_string(Content::Flat(text), length, false);
        }
        let is_wide = first.is_wide || second.is_wide;
        self.insert_string(Content::Rope { left, right }, length, is_wide)
    }

    fn first_piece(&self, mut string: JsString) -> JsString {
        while let Content::Rope { left, .. } = self[string].content {
            string = left;
        }
        string
    }

    /// An upper bound on what [`Heap::flatten`] allocates.
    pub fn bytes_to_flatten(&self, string: JsString) -> usize {
        let (whole, first) = (&self[string], &self[self.first_piece(string)]);
        let lendable = match first.flat().filter(|_| first.key.is_none()) {
            Some(Text::Latin1 { buffer, start: 0, .. }) if !whole.is_wide => lendable(buffer),
            Some(Text::Utf16 { buffer, start: 0, .. }) => lendable(buffer),
            _ => 0,
        };
        if lendable >= whole.len() {
            0
        } else {
            with_room_to_append(whole.len()) << usize::from(whole.is_wide)
        }
    }

    /// Up to `limit` units from the start of a string, and how many pieces it took to find them.
    /// It gives up with what it has after `most_pieces`.
    pub fn prefix(&self, string: JsString, limit: usize, most_pieces: usize) -> (Text, usize) {
        let limit = limit.min(self[string].len());
        if let Content::Flat(text) = &self[string].content
            && text.len() == limit
        {
            return (text.clone(), 1);
        }
        let (mut units, mut pending, mut pieces) = (Vec::new(), vec![(string, limit)], 0);
        while let Some((piece, wanted)) = pending.pop().filter(|_| pieces < most_pieces) {
            pieces += 1;
            match &self[piece].content {
                Content::Flat(text) => units.extend(text.units().slice(0..wanted).iter()),
                &Content::Rope { left, right } => {
                    let split = self[left].len();
                    pending.extend((wanted > split).then(|| (right, wanted - split)));
                    pending.push((left, wanted.min(split)));
                }
                &Content::Prefix { whole } => pending.push((whole, wanted)),
                Content::Symbol { .. } => {}
            }
        }
        (Units::Utf16(&units).into(), pieces)
    }

    /// Joins the string's pieces, if it has any. Returns the text, and a measure of the work.
    pub fn flatten(&mut self, string: JsString) -> (Text, usize) {
        let (text, copied) = match &self[string].content {
            Content::Flat(text) => return (text.clone(), 0),
            Content::Symbol { .. } => return (Text::EMPTY, 0),
            Content::Rope { .. } | Content::Prefix { .. } if self[string].is_wide => {
                self.join_pieces::<u16>(string)
            }
            Content::Rope { .. } | Content::Prefix { .. } => self.join_pieces::<u8>(string),
        };
        self[string].content = Content::Flat(text.clone());
        (text, copied)
    }

    /// Appending to a string and reading it, turn about, stays linear: the first piece lends its
    /// buffer when that has room, and a buffer made for such a string is given room.
    fn join_pieces<Unit: CodeUnit>(&mut self, string: JsString) -> (Text, usize) {
        let length = self[string].len();
        let first = self.first_piece(string);
        let first_length = self[first].len();
        let mut lent = None;
        if first != string
            && self[first].key.is_none()
            && let Content::Flat(text) = &mut self[first].content
        {
            lent = Unit::take_buffer(text, length);
        }
        let kept = if lent.is_some() { first_length } else { 0 };
        let is_append = first != string && first_length > 256 && first_length > length / 2;
        let capacity = if is_append { with_room_to_append(length) } else { length };
        let mut buffer =
            lent.unwrap_or_else(|| std::iter::repeat_n(Unit::default(), capacity).collect());
        let lender = (kept > 0).then_some(first);
        let pieces =
            Rc::get_mut(&mut buffer).map_or(0, |target| self.copy_pieces(string, target, lender));
        if let Some(lender) = lender {
            self[lender].content = Content::Prefix { whole: string };
        }
        (Unit::text(buffer, length as u32), length - kept + pieces.min(1 << 24) * 32)
    }

    /// Works from right to left, so that the usual left-leaning rope keeps the work list short.
    fn copy_pieces<Unit: CodeUnit>(
        &mut self,
        string: JsString,
        target: &mut [Unit],
        lender: Option<JsString>,
    ) -> usize {
        let (mut pending, mut pieces) = (Vec::new(), 0);
        let mut next = Some((string, 0, self[string].len()));
        // Meeting more pieces than there can be cells shows that some are shared. From then on each
        // rope is walked once, and copied from its first place after that.
        let most_cells = self.held_bytes() / size_of::<StringCell>();
        let mut places: Option<hashbrown::HashMap<u32, u32>> = None;
        while let Some((piece, offset, length)) = next.take().or_else(|| pending.pop()) {
            pieces += 1;
            match &self[piece].content {
                _ if Some(piece) == lender && offset == 0 => {}
                _ if Some(piece) == lender => target.copy_within(..length, offset),
                Content::Flat(text) => {
                    Unit::copy(&mut target[offset..][..length], text.units().slice(0..length));
                }
                &Content::Rope { left, right } => {
                    if pieces > most_cells
                        && let Some(place) =
                            places.get_or_insert_default().insert(piece.bits(), offset as u32)
                    {
                        target.copy_within(place as usize..place as usize + length, offset);
                        continue;
                    }
                    let split = self[left].len();
                    pending.push((left, offset, split));
                    next = Some((right, offset + split, length - split));
                }
                Content::Prefix { .. } => next = Some((self.holder_of(piece), offset, length)),
                Content::Symbol { .. } => {}
            }
        }
        pieces
    }

    /// The string at the end of a chain of prefixes. Each of them then leads straight to it.
    fn holder_of(&mut self, mut prefix: JsString) -> JsString {
        let mut holder = prefix;
        while let Content::Prefix { whole } = self[holder].content {
            holder = whole;
        }
        while let Content::Prefix { whole } = &mut self[prefix].content {
            prefix = std::mem::replace(whole, holder);
        }
        holder
    }

    pub fn new_symbol(&mut self, description: Option<JsString>, kind: SymbolKind) -> Symbol {
        let symbol = Symbol(self.insert_string(Content::Symbol { description, kind }, 0, false));
        self[symbol.0].key = Some(PropertyKey::for_symbol(symbol, kind));
        symbol
    }

    pub fn symbol_description(&self, symbol: Symbol) -> Option<JsString> {
        match self[symbol.0].content {
            Content::Symbol { description, .. } => description,
            _ => None,
        }
    }

    pub fn symbol_kind(&self, symbol: Symbol) -> SymbolKind {
        match self[symbol.0].content {
            Content::Symbol { kind, .. } => kind,
            _ => SymbolKind::Unique,
        }
    }

    #[inline(always)]
    pub fn symbol_key(&self, symbol: Symbol) -> PropertyKey {
        self[symbol.0].key.unwrap_or(PropertyKey::for_symbol(symbol, SymbolKind::Unique))
    }
}

impl StringCell {
    pub(super) fn is_leaf(&self, id: JsString) -> bool {
        self.flat().is_some() && self.key.is_none_or(|key| key.cell().is_none_or(|key| key == id))
    }
}

impl Trace for StringCell {
    fn trace(&self, tracer: &mut Tracer) {
        let StringCell { key, content, length: _, is_wide: _, mark: _ } = self;
        key.trace(tracer);
        match *content {
            Content::Flat(_) => {}
            Content::Rope { left, right } => [left, right].trace(tracer),
            Content::Prefix { whole } => whole.trace(tracer),
            Content::Symbol { description, kind: _ } => description.trace(tracer),
        }
    }
}

impl ArenaCell for StringCell {
    const ADDRESSED: bool = false;

    fn vacant() -> Self {
        let content = Content::Symbol { description: None, kind: SymbolKind::Unique };
        StringCell { content, length: 0, key: None, is_wide: false, mark: Cell::new(Mark::Free) }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}
