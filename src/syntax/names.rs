//! Interned identifiers, property names, private names and string values.

use hashbrown::HashTable;
use std::cell::{OnceCell, RefCell};
use std::ops::Index;

/// A text that is interned in one [`Names`]. The constants mean the same in all of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) struct Name(u32);

macro_rules! well_known {
    ($($constant:ident $text:literal)*) => {
        #[allow(dead_code, non_camel_case_types, clippy::upper_case_acronyms)]
        enum WellKnown { $($constant,)* }

        #[allow(dead_code, reason = "a reserved word needs its place even if nothing names it")]
        impl Name {
            $(pub(crate) const $constant: Name = Name(WellKnown::$constant as u32);)*
        }

        const WELL_KNOWN: &str = concat!($($text, ",",)*);
    };
}

well_known! {
    EMPTY ""
    // Reserved everywhere.
    BREAK "break" CASE "case" CATCH "catch" CLASS "class" CONST "const" CONTINUE "continue"
    DEBUGGER "debugger" DEFAULT "default" DELETE "delete" DO "do" ELSE "else" ENUM "enum"
    EXPORT "export" EXTENDS "extends" FALSE "false" FINALLY "finally" FOR "for"
    FUNCTION "function" IF "if" IMPORT "import" IN "in" INSTANCEOF "instanceof" NEW "new"
    NULL "null" RETURN "return" SUPER "super" SWITCH "switch" THIS "this" THROW "throw"
    TRUE "true" TRY "try" TYPEOF "typeof" VAR "var" VOID "void" WHILE "while" WITH "with"
    // Reserved in strict code.
    IMPLEMENTS "implements" INTERFACE "interface" LET "let" PACKAGE "package" PRIVATE "private"
    PROTECTED "protected" PUBLIC "public" STATIC "static" YIELD "yield"
    // Special in some places.
    AWAIT "await" ARGUMENTS "arguments" AS "as" ASYNC "async" CONSTRUCTOR "constructor"
    EVAL "eval" FROM "from" GET "get" LENGTH "length" META "meta" OF "of" PROTO "__proto__"
    PROTOTYPE "prototype" SET "set" TARGET "target" UNDEFINED "undefined" USING "using"
    USE_STRICT "use strict" PRIVATE_CONSTRUCTOR "#constructor"
    // Bindings that no identifier can spell.
    DEFAULT_EXPORT "*default*" THIS_BINDING "*this*" NEW_TARGET_BINDING "*new.target*"
    FUNCTION_BINDING "*function*"
}

impl Name {
    /// Dense and from zero, for side tables.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn is_reserved(self) -> bool {
        (Self::BREAK.0..=Self::WITH.0).contains(&self.0)
    }

    pub(super) fn is_reserved_in_strict_code(self) -> bool {
        (Self::IMPLEMENTS.0..=Self::YIELD.0).contains(&self.0)
    }
}

const KNOWN_COUNT: usize = Name::FUNCTION_BINDING.0 as usize + 1;

/// The texts of the well-known names, and where each starts. A comma follows each.
static KNOWN: ([u16; WELL_KNOWN.len()], [u16; KNOWN_COUNT + 1]) = {
    let (mut units, mut starts) = ([0; WELL_KNOWN.len()], [0; KNOWN_COUNT + 1]);
    let (mut offset, mut count) = (0, 0);
    while offset < units.len() {
        units[offset] = WELL_KNOWN.as_bytes()[offset] as u16;
        offset += 1;
        if units[offset - 1] == b',' as u16 {
            count += 1;
            starts[count] = offset as u16;
        }
    }
    (units, starts)
};

/// Each name with its hash, so that growing reads no text.
type Table = HashTable<(Name, u32)>;

/// The names of one source text; `&names[name]` is the text. All share the well-known ones.
#[derive(Default)]
pub(crate) struct Names {
    units: Vec<u16>,
    /// Where the text of each of its own names ends.
    ends: Vec<u32>,
    /// Dropped after the parse, and made again only if an eval looks a name up.
    table: OnceCell<Table>,
    seed: u64,
}

thread_local! {
    /// With its seed. Hashing these anew would take longer than parsing a short source.
    static WELL_KNOWN_TABLE: RefCell<Option<(u64, Table)>> = const { RefCell::new(None) };
}

impl Names {
    pub(super) fn new(seed: u64) -> Self {
        let names = Self { seed, ..Self::default() };
        let table = WELL_KNOWN_TABLE.with_borrow_mut(|known| {
            known.take_if(|known| known.0 != seed);
            known.get_or_insert_with(|| (seed, names.make_table())).1.clone()
        });
        Self { table: table.into(), ..names }
    }

    fn make_table(&self) -> Table {
        let mut table = Table::with_capacity(self.count());
        for name in (0..self.count() as u32).map(Name) {
            insert(&mut table, name, self.hash(&self[name]));
        }
        table
    }

    /// Takes the names, in no more memory than their texts need.
    pub(super) fn finish(&mut self) -> Self {
        self.table.take();
        self.units.shrink_to_fit();
        self.ends.shrink_to_fit();
        std::mem::take(self)
    }

    /// How many names there are.
    pub(crate) fn count(&self) -> usize {
        KNOWN_COUNT + self.ends.len()
    }

    pub(crate) fn find(&self, text: &[u16]) -> Option<Name> {
        self.find_hashed(text, self.hash(text))
    }

    pub(super) fn intern(&mut self, text: &[u16]) -> Name {
        let hash = self.hash(text);
        if let Some(name) = self.find_hashed(text, hash) {
            return name;
        }
        let name = Name(self.count() as u32);
        self.units.extend_from_slice(text);
        self.ends.push(self.units.len() as u32);
        if let Some(table) = self.table.get_mut() {
            insert(table, name, hash);
        }
        name
    }

    /// The text for a message: cut short if it is long, with lone surrogates replaced.
    pub(crate) fn display(&self, name: Name) -> String {
        abbreviate(&self[name])
    }

    fn find_hashed(&self, text: &[u16], hash: u32) -> Option<Name> {
        let same = |entry: &(Name, u32)| entry.1 == hash && self[entry.0] == *text;
        self.table.get_or_init(|| self.make_table()).find(widen(hash), same).map(|entry| entry.0)
    }

    fn hash(&self, text: &[u16]) -> u32 {
        // Folding the high half back in after each step makes collisions depend on the seed.
        let mix = |state: u64, unit: u16| {
            let product = (state ^ u64::from(unit)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            product ^ (product >> 32)
        };
        text.iter().fold(self.seed ^ 0x243f_6a88_85a3_08d3, |state, &unit| mix(state, unit)) as u32
    }
}

fn insert(table: &mut Table, name: Name, hash: u32) {
    table.insert_unique(widen(hash), (name, hash), |entry| widen(entry.1));
}

/// The table takes its tags from the top bits and its buckets from the bottom ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

pub(super) fn abbreviate(text: &[u16]) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from_utf16_lossy(&text[..text.len().min(LONGEST)]);
    if text.len() > LONGEST {
        shown.push('…');
    }
    shown
}

impl Index<Name> for Names {
    type Output = [u16];
    fn index(&self, name: Name) -> &[u16] {
        let Some(own) = name.index().checked_sub(KNOWN_COUNT) else {
            let (units, starts) = &KNOWN;
            return &units[starts[name.index()].into()..usize::from(starts[name.index() + 1]) - 1];
        };
        let start = self.ends.get(own.wrapping_sub(1)).copied().unwrap_or(0);
        &self.units[start as usize..self.ends[own] as usize]
    }
}
