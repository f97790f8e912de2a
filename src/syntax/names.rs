//! Interned identifiers, property names, private names and string values.

use hashbrown::HashTable;
use std::cell::RefCell;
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

/// The interner; `&names[name]` is the text.
#[derive(Clone, Default)]
pub(crate) struct Names {
    units: Vec<u16>,
    /// The text of name `n` lies between bounds `n` and `n + 1`.
    bounds: Vec<u32>,
    /// Each name with its hash, so that growing reads no text.
    table: HashTable<(Name, u32)>,
    seed: u64,
}

thread_local! {
    /// Interning these anew would take longer than parsing a short source.
    static WELL_KNOWN_NAMES: RefCell<Option<Names>> = const { RefCell::new(None) };
}

impl Names {
    pub(super) fn new(seed: u64) -> Self {
        WELL_KNOWN_NAMES.with_borrow_mut(|known| {
            known.take_if(|names| names.seed != seed);
            known.get_or_insert_with(|| Self::well_known(seed)).clone()
        })
    }

    fn well_known(seed: u64) -> Self {
        let table = HashTable::with_capacity(100);
        let mut names = Self { units: Vec::with_capacity(512), bounds: vec![0], table, seed };
        let units: Vec<u16> = WELL_KNOWN.bytes().map(u16::from).collect();
        for text in units[..units.len() - 1].split(|&unit| unit == u16::from(b',')) {
            names.intern(text);
        }
        names
    }

    /// How many names there are.
    pub(crate) fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(crate) fn find(&self, text: &[u16]) -> Option<Name> {
        self.find_hashed(text, self.hash(text))
    }

    pub(crate) fn intern(&mut self, text: &[u16]) -> Name {
        let hash = self.hash(text);
        if let Some(name) = self.find_hashed(text, hash) {
            return name;
        }
        let name = Name(self.count() as u32);
        self.units.extend_from_slice(text);
        self.bounds.push(self.units.len() as u32);
        self.table.insert_unique(widen(hash), (name, hash), |entry| widen(entry.1));
        name
    }

    /// The text for a message: cut short if it is long, with lone surrogates replaced.
    pub(crate) fn display(&self, name: Name) -> String {
        abbreviate(&self[name])
    }

    fn find_hashed(&self, text: &[u16], hash: u32) -> Option<Name> {
        let same = |entry: &(Name, u32)| entry.1 == hash && self[entry.0] == *text;
        self.table.find(widen(hash), same).map(|entry| entry.0)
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
        &self.units[self.bounds[name.index()] as usize..self.bounds[name.index() + 1] as usize]
    }
}
