//! Property keys, and the weak table of atoms that makes equal strings one key.

use super::arena::Id;
use super::string::{Content, StringCell};
use super::{Heap, JsString, Symbol, SymbolKind, Text, Units, Value, names};
use std::num::NonZeroU32;

const INDEX: u32 = 1 << 31;
const SYMBOL: u32 = 1 << 30;
const PRIVATE: u32 = 1 << 29;

/// An integer below 2^31, an atom, or a symbol. Larger integers are atoms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct PropertyKey(NonZeroU32);

impl PropertyKey {
    pub const MAX_INDEX: u32 = INDEX - 1;

    #[inline(always)]
    pub fn with_bits_of(id: Id<PropertyKey>) -> PropertyKey {
        PropertyKey(id.non_zero())
    }

    #[inline(always)]
    const fn from_bits(bits: u32) -> PropertyKey {
        PropertyKey(Id::<()>::from_bits(bits).non_zero())
    }

    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.0.get()
    }

    #[inline(always)]
    pub const fn index(index: u32) -> PropertyKey {
        debug_assert!(index <= Self::MAX_INDEX);
        PropertyKey::from_bits(index | INDEX)
    }

    pub(super) const fn for_atom(atom: JsString) -> PropertyKey {
        PropertyKey::from_bits(atom.bits())
    }

    /// For a symbol that is known to be a Private Name.
    #[inline(always)]
    pub const fn private(name: Symbol) -> PropertyKey {
        PropertyKey::for_symbol(name, SymbolKind::Private)
    }

    pub(super) const fn for_symbol(symbol: Symbol, kind: SymbolKind) -> PropertyKey {
        let privacy = if matches!(kind, SymbolKind::Private) { PRIVATE } else { 0 };
        PropertyKey::from_bits(symbol.bits() | SYMBOL | privacy)
    }

    #[inline(always)]
    pub const fn as_index(self) -> Option<u32> {
        if self.bits() & INDEX != 0 { Some(self.bits() & !INDEX) } else { None }
    }

    #[inline(always)]
    pub const fn as_atom(self) -> Option<JsString> {
        if self.bits() < SYMBOL { Some(JsString::from_bits(self.bits())) } else { None }
    }

    pub fn as_symbol(self) -> Option<Symbol> {
        self.cell().filter(|_| self.is_symbol()).map(Symbol)
    }

    #[inline(always)]
    pub const fn is_symbol(self) -> bool {
        self.bits() & (INDEX | SYMBOL) == SYMBOL
    }

    #[inline(always)]
    pub const fn is_private(self) -> bool {
        self.bits() & (INDEX | SYMBOL | PRIVATE) == SYMBOL | PRIVATE
    }

    #[inline(always)]
    pub(super) fn cell(self) -> Option<Id<StringCell>> {
        self.as_index().is_none().then(|| Id::from_bits(self.bits() & (PRIVATE - 1)))
    }

    /// A value that converts back to this key: a string, a symbol, or for an index a *number*.
    #[inline]
    pub fn to_compact_value(self) -> Value {
        match (self.as_index(), self.as_symbol()) {
            (Some(index), _) => index.into(),
            (_, Some(symbol)) => symbol.into(),
            _ => self.as_atom().into(),
        }
    }
}

/// Keys every hash of something that the guest chooses.
#[derive(Clone, Copy)]
pub(crate) struct HashSeed(pub u64);

impl HashSeed {
    #[inline(always)]
    pub fn word(self, word: u64) -> u64 {
        let mixed = (word ^ self.0).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        mixed ^ mixed >> 32
    }

    /// The same for both encodings of a text.
    fn units(self, units: Units) -> u32 {
        fn fold<Unit: Copy + Into<u64>>(seed: HashSeed, units: &[Unit]) -> u64 {
            units.chunks(4).fold(units.len() as u64, |hash, chunk| {
                seed.word(hash ^ chunk.iter().fold(0, |word, &unit| word << 16 | unit.into()))
            })
        }
        match units {
            Units::Latin1(bytes) => fold(self, bytes) as u32,
            Units::Utf16(units) => fold(self, units) as u32,
        }
    }
}

pub(super) struct AtomEntry {
    hash: u32,
    pub atom: JsString,
}

/// The table takes its probe position and its tag from opposite ends of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Heap {
    fn find_key(&self, units: Units) -> Result<PropertyKey, u32> {
        if let Some(index) = units.to_array_index().filter(|&index| index < INDEX) {
            return Ok(PropertyKey::index(index));
        }
        let hash = self.seed.units(units);
        let entry = self.atoms.find(spread(hash), |entry| {
            entry.hash == hash && self[entry.atom].flat().is_some_and(|text| text.units() == units)
        });
        entry.map(|entry| PropertyKey::for_atom(entry.atom)).ok_or(hash)
    }

    fn add_atom(&mut self, atom: JsString, hash: u32) -> PropertyKey {
        self.atoms
            .insert_unique(spread(hash), AtomEntry { hash, atom }, |entry| spread(entry.hash));
        self[atom].key = Some(PropertyKey::for_atom(atom));
        PropertyKey::for_atom(atom)
    }

    pub fn intern(&mut self, units: Units) -> PropertyKey {
        self.find_key(units).unwrap_or_else(|hash| {
            let atom = self.insert_text(units.into());
            self.add_atom(atom, hash)
        })
    }

    /// The key for a string, which the string then remembers.
    pub fn intern_string(&mut self, string: JsString) -> PropertyKey {
        if let Some(key) = self[string].key {
            return key;
        }
        let (text, _) = self.flatten(string);
        let key = self.find_key(text.units()).unwrap_or_else(|hash| {
            self[string].content = Content::Flat(text.compact());
            self.add_atom(string, hash)
        });
        self[string].key = Some(key);
        key
    }

    /// The key for a value made by [`PropertyKey::to_compact_value`], or a string used as a key before.
    #[inline(always)]
    pub fn known_key(&self, value: Value) -> Option<PropertyKey> {
        if let Some(string) = value.as_string() {
            self[string].key
        } else if let Some(index) = value.as_int() {
            (index >= 0).then(|| PropertyKey::index(index as u32))
        } else {
            value.as_symbol().map(|symbol| self.symbol_key(symbol))
        }
    }

    /// The key as an array index, which may be as large as 2^32 - 2.
    pub fn array_index(&self, key: PropertyKey) -> Option<u32> {
        key.as_index().or_else(|| {
            self[key.as_atom()?].flat().filter(|text| text.len() == 10)?.units().to_array_index()
        })
    }

    /// Makes the cells whose indices are constants.
    pub(super) fn create_well_known_cells(&mut self) {
        self.atoms.reserve(1024, |entry| spread(entry.hash));
        for unit in 0..=u8::MAX {
            let string = self.insert_text(Units::Latin1(&[unit]).into());
            self.intern_string(string);
        }
        for name in names::ATOMS {
            let string = self.insert_text(Text::from(*name));
            self.intern_string(string);
        }
        let descriptions = self.well_known_count() as u32;
        let descriptions = descriptions - (names::SYMBOLS.len() * 2) as u32 - names::HIDDEN_COUNT;
        for name in names::SYMBOLS {
            self.insert_text(Text::from(*name));
        }
        for offset in 1..=names::SYMBOLS.len() as u32 {
            self.new_symbol(Some(JsString::from_bits(descriptions + offset)), SymbolKind::Unique);
        }
        for _ in 0..names::HIDDEN_COUNT {
            self.new_symbol(None, SymbolKind::Private);
        }
    }

    pub(super) fn well_known_count(&self) -> usize {
        256 + names::ATOMS.len() + 2 * names::SYMBOLS.len() + names::HIDDEN_COUNT as usize
    }
}
