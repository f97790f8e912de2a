//! The property keys that every heap begins with, so that they can be constants.

use super::{JsString, PropertyKey, Symbol, SymbolKind};

macro_rules! well_known {
    (
        atoms { $($atom:ident $text:literal)* }
        symbols { $($symbol:ident $description:literal)* }
        hidden { $($(#[$doc:meta])* $hidden:ident)* }
    ) => {
        pub(super) const ATOMS: &[&str] = &[$($text),*];
        pub(crate) const SYMBOLS: &[&str] = &[$($description),*];
        pub(super) const HIDDEN_COUNT: u32 = [$(Hidden::$hidden),*].len() as u32;

        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Atom { $($atom),* }
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum WellKnownSymbol { $($symbol),* }
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Hidden { $($hidden),* }

        $(pub(crate) const $atom: PropertyKey = atom(Atom::$atom as u32);)*
        $(pub(crate) const $symbol: PropertyKey = symbol(WellKnownSymbol::$symbol as u32);)*
        $($(#[$doc])* pub(crate) const $hidden: PropertyKey = hidden(Hidden::$hidden as u32);)*
    };
}

const FIRST_SYMBOL: u32 = JsString::EMPTY.bits() + (ATOMS.len() + SYMBOLS.len()) as u32;

const fn atom(position: u32) -> PropertyKey {
    PropertyKey::for_atom(JsString::from_bits(JsString::EMPTY.bits() + position))
}

/// The well-known symbol at this position of [`SYMBOLS`].
pub(crate) const fn symbol(position: u32) -> PropertyKey {
    PropertyKey::for_symbol(Symbol::from_bits(FIRST_SYMBOL + position), SymbolKind::Unique)
}

/// Whether it is one of the strings and symbols that every heap keeps.
#[cfg(debug_assertions)]
pub(crate) fn is_well_known(value: super::Value) -> bool {
    let bits = value.as_string().map(JsString::bits).or(value.as_symbol().map(Symbol::bits));
    bits.is_some_and(|bits| bits < FIRST_SYMBOL + SYMBOLS.len() as u32 + HIDDEN_COUNT)
}

const fn hidden(position: u32) -> PropertyKey {
    let symbol = Symbol::from_bits(FIRST_SYMBOL + SYMBOLS.len() as u32 + position);
    PropertyKey::for_symbol(symbol, SymbolKind::Private)
}

well_known! {
    atoms {
        EMPTY ""
        LENGTH "length"
        NAME "name"
        PROTOTYPE "prototype"
        CONSTRUCTOR "constructor"
        VALUE "value"
        DONE "done"
        NEXT "next"
        RETURN "return"
        THROW "throw"
        THEN "then"
        GET "get"
        SET "set"
        HAS "has"
        ADD "add"
        WRITABLE "writable"
        ENUMERABLE "enumerable"
        CONFIGURABLE "configurable"
        TO_STRING "toString"
        VALUE_OF "valueOf"
        TO_JSON "toJSON"
        TO_ISO_STRING "toISOString"
        TO_LOCALE_STRING "toLocaleString"
        JOIN "join"
        MESSAGE "message"
        STACK "stack"
        CAUSE "cause"
        ERRORS "errors"
        ERROR "error"
        SUPPRESSED "suppressed"
        CALLEE "callee"
        RAW "raw"
        DEFAULT "default"
        UNDEFINED "undefined"
        NULL "null"
        TRUE "true"
        FALSE "false"
        OBJECT "object"
        FUNCTION "function"
        NUMBER "number"
        STRING "string"
        SYMBOL "symbol"
        BIGINT "bigint"
        BOOLEAN "boolean"
        NAN "NaN"
        INFINITY "Infinity"
        LAST_INDEX "lastIndex"
        INDEX "index"
        INPUT "input"
        GROUPS "groups"
        INDICES "indices"
        EXEC "exec"
        FLAGS "flags"
        SOURCE "source"
        GLOBAL "global"
        IGNORE_CASE "ignoreCase"
        MULTILINE "multiline"
        DOT_ALL "dotAll"
        UNICODE "unicode"
        UNICODE_SETS "unicodeSets"
        STICKY "sticky"
        HAS_INDICES "hasIndices"
        RESOLVE "resolve"
        REJECT "reject"
        PROMISE "promise"
        URL "url"
        WITH "with"
        APPLY "apply"
        CONSTRUCT "construct"
        DEFINE_PROPERTY "defineProperty"
        DELETE_PROPERTY "deleteProperty"
        GET_OWN_PROPERTY_DESCRIPTOR "getOwnPropertyDescriptor"
        GET_PROTOTYPE_OF "getPrototypeOf"
        SET_PROTOTYPE_OF "setPrototypeOf"
        IS_EXTENSIBLE "isExtensible"
        PREVENT_EXTENSIONS "preventExtensions"
        OWN_KEYS "ownKeys"
        GLOBAL_THIS "globalThis"
        STACK_TRACE_LIMIT "stackTraceLimit"
        PREPARE_STACK_TRACE "prepareStackTrace"
    }
    symbols {
        SYMBOL_ASYNC_DISPOSE "Symbol.asyncDispose"
        SYMBOL_ASYNC_ITERATOR "Symbol.asyncIterator"
        SYMBOL_DISPOSE "Symbol.dispose"
        SYMBOL_HAS_INSTANCE "Symbol.hasInstance"
        SYMBOL_IS_CONCAT_SPREADABLE "Symbol.isConcatSpreadable"
        SYMBOL_ITERATOR "Symbol.iterator"
        SYMBOL_MATCH "Symbol.match"
        SYMBOL_MATCH_ALL "Symbol.matchAll"
        SYMBOL_REPLACE "Symbol.replace"
        SYMBOL_SEARCH "Symbol.search"
        SYMBOL_SPECIES "Symbol.species"
        SYMBOL_SPLIT "Symbol.split"
        SYMBOL_TO_PRIMITIVE "Symbol.toPrimitive"
        SYMBOL_TO_STRING_TAG "Symbol.toStringTag"
        SYMBOL_UNSCOPABLES "Symbol.unscopables"
    }
    hidden {
        /// A method's \[\[HomeObject]].
        HOME_OBJECT
        /// The function that defines a class's \[\[Fields]] and \[\[PrivateMethods]].
        FIELDS
        /// What a native closure has captured.
        FIRST_CAPTURE
        SECOND_CAPTURE
    }
}
