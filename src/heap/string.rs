//! String and Symbol cells. They share an arena so that a property key is one index.

use super::arena::{ArenaCell, Id, Mark, unreached};
use super::text::INLINE_CAPACITY;
use super::{Heap, PropertyKey, Text, Trace, Tracer, Units};
use std::cell::Cell;
use std::rc::Rc;

pub(crate) const MAX_STRING_LENGTH: usize = (1 << 29) - 24;

const PIECES_WALKED_FREELY: usize = 1 << 16;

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
    Rope { left: JsString, right: JsString },
    Symbol { description: Option<JsString>, kind: SymbolKind },
}

pub(crate) struct StringCell {
    pub(super) content: Content,
    length: u32,
    /// The key that this cell stands for, once that is known.
    pub(super) key: Option<PropertyKey>,
    is_wide: bool,
    /// Nothing has been written after it in its buffer, and only it may have that done.
    owns_spare_room: bool,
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
    /// `None` if the text has other units, or lies inline.
    fn buffer(text: &Text) -> Option<Rc<[Self]>>;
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

            fn buffer(text: &Text) -> Option<Rc<[Self]>> {
                if let Text::$variant { buffer, .. } = text { Some(buffer.clone()) } else { None }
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
        self.strings.insert(StringCell {
            content,
            length,
            key: None,
            is_wide,
            owns_spare_room: false,
            mark: unreached(),
        })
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

    /// The rope's first piece, if the rest can be written after it in its own buffer. That follows
    /// from what has been joined before, and not from who else has the buffer, so fuel does too.
    fn lender(&self, rope: JsString) -> Option<JsString> {
        let (whole, first) = (&self[rope], self.first_piece(rope));
        let buffer = self[first].flat()?.buffer()?;
        let fits = self[first].is_wide == whole.is_wide && buffer.length >= whole.len();
        (fits && self[first].owns_spare_room && self[first].key.is_none()).then_some(first)
    }

    /// An upper bound on what [`Heap::flatten`] allocates.
    pub fn bytes_to_flatten(&self, string: JsString) -> usize {
        let whole = &self[string];
        match self.lender(string) {
            Some(_) => 0,
            None => with_room_to_append(whole.len()) << usize::from(whole.is_wide),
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
            Content::Rope { .. } if self[string].is_wide => self.join_pieces::<u16>(string),
            Content::Rope { .. } => self.join_pieces::<u8>(string),
        };
        self[string].content = Content::Flat(text.clone());
        (text, copied)
    }

    /// Appending to a string and reading it, turn about, stays linear: the first piece lends its
    /// buffer when that has room, and a buffer made for such a string is given room.
    fn join_pieces<Unit: CodeUnit>(&mut self, string: JsString) -> (Text, usize) {
        let (length, first_length) = (self[string].len(), self[self.first_piece(string)].len());
        let lender = self.lender(string);
        let lent = lender.and_then(|lender| {
            self[lender].owns_spare_room = false;
            Unit::buffer(self[lender].flat()?)
        });
        let kept = if lent.is_some() { first_length } else { 0 };
        let is_append = first_length > 256 && first_length > length / 2;
        let capacity = if is_append { with_room_to_append(length) } else { length };
        let buffer =
            lent.unwrap_or_else(|| std::iter::repeat_n(Unit::default(), capacity).collect());
        self[string].owns_spare_room = buffer.len() > length;
        // SAFETY: the buffer is new, or no text covers what follows its lender.
        #[allow(unsafe_code)]
        let target = unsafe { super::storage::unused_part(&buffer, kept..length) };
        let pieces = self.copy_pieces(string, target);
        (Unit::text(buffer, length as u32), length - kept + pieces.min(1 << 24) * 32)
    }

    /// Fills `target` with the end of the string. It works from right to left, so that the usual left-leaning rope keeps the work list short.
    fn copy_pieces<Unit: CodeUnit>(&self, string: JsString, target: &mut [Unit]) -> usize {
        let (mut pending, mut pieces) = (Vec::new(), 0);
        let (mut next, mut end) = (Some(string), target.len());
        // Pieces may be shared, so in a large rope each fork is walked once, and copied from its last
        // place after that. A rope that only leans left has no forks, and takes no table.
        let mut places: Option<hashbrown::HashMap<u32, u32>> = None;
        while let Some(piece) = next.take().or_else(|| pending.pop()).filter(|_| end > 0) {
            pieces += 1;
            let length = self[piece].len();
            match &self[piece].content {
                Content::Flat(text) => Unit::copy(&mut target[end - length..end], text.units()),
                &Content::Rope { left, right } => {
                    let is_remembered = pieces > PIECES_WALKED_FREELY
                        && self[right].flat().is_none()
                        && length <= end;
                    let place = is_remembered.then(|| {
                        places.get_or_insert_default().insert(piece.bits(), (end - length) as u32)
                    });
                    let Some(Some(place)) = place else {
                        pending.push(left);
                        next = Some(right);
                        continue;
                    };
                    target.copy_within(place as usize..place as usize + length, end - length);
                }
                Content::Symbol { .. } => {}
            }
            end -= length;
        }
        pieces
    }

    /// Gives slices copies of their own, where they are all that is left of a buffer and a small part of it.
    pub(super) fn detach_slices(&mut self, slices: &[JsString]) {
        // By a buffer's address: how many of the slices use it, and their length together.
        let mut shares = hashbrown::HashMap::<u64, (usize, usize)>::new();
        let buffer_of = |heap: &Heap, slice: JsString| heap[slice].flat().and_then(Text::buffer);
        for &slice in slices {
            let Some(buffer) = buffer_of(self, slice) else { continue };
            let (count, length) = shares.entry(buffer.address as u64).or_default();
            (*count, *length) = (*count + 1, length.saturating_add(self[slice].len()));
        }
        for &slice in slices {
            if let Some(buffer) = buffer_of(self, slice)
                && let Some(&(count, length)) = shares.get(&(buffer.address as u64))
                && buffer.users <= count
                && length < buffer.length / 2
                && let Content::Flat(text) = &mut self[slice].content
            {
                *text = text.compact();
                self[slice].is_wide = matches!(self[slice].flat(), Some(Text::Utf16 { .. }));
            }
        }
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
        let StringCell { key, content, length: _, is_wide: _, owns_spare_room: _, mark: _ } = self;
        key.trace(tracer);
        match *content {
            Content::Flat(_) => {}
            Content::Rope { left, right } => [left, right].trace(tracer),
            Content::Symbol { description, kind: _ } => description.trace(tracer),
        }
    }
}

impl ArenaCell for StringCell {
    const ADDRESSED: bool = false;

    fn vacant() -> Self {
        let content = Content::Symbol { description: None, kind: SymbolKind::Unique };
        StringCell {
            content,
            length: 0,
            key: None,
            is_wide: false,
            owns_spare_room: false,
            mark: Cell::new(Mark::Free),
        }
    }

    fn mark(&self) -> &Cell<Mark> {
        &self.mark
    }
}
