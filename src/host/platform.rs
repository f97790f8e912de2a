//! What the engine leaves to the platform that it runs on, because it takes large tables or entropy.
//!
//! Nothing here can be interrupted: `builtins::Request` caps the input and pays for it beforehand.

use crate::heap::{JsString, Text, Value};
use crate::runtime::{Completion, Context};

/// An enum whose variants have names in JavaScript.
macro_rules! named {
    ($(#[$note:meta])* enum $name:ident { $($variant:ident = $text:literal,)* }) => {
        $(#[$note])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(crate) enum $name { $($variant,)* }

        impl $name {
            pub const ALL: &[$name] = &[$($name::$variant,)*];

            pub fn name(self) -> &'static str {
                [$($text,)*][self as usize]
            }

            pub fn from_name(name: &Text) -> Option<$name> {
                $name::ALL.iter().copied().find(|known| name.units().equals_ascii(known.name()))
            }
        }
    };
}

named! {
    enum IntlClass {
        Collator = "Collator",
        DateTimeFormat = "DateTimeFormat",
        ListFormat = "ListFormat",
        NumberFormat = "NumberFormat",
        PluralRules = "PluralRules",
        RelativeTimeFormat = "RelativeTimeFormat",
    }
}

named! {
    enum IntlMethod {
        Format = "format",
        Compare = "compare",
        Select = "select",
        SelectRange = "selectRange",
        FormatRange = "formatRange",
        FormatToParts = "formatToParts",
        FormatRangeToParts = "formatRangeToParts",
        ResolvedOptions = "resolvedOptions",
    }
}

impl IntlMethod {
    pub fn gives_parts(self) -> bool {
        matches!(self, IntlMethod::FormatToParts | IntlMethod::FormatRangeToParts)
    }
}

named! {
    enum UrlPart {
        Href = "href",
        Origin = "origin",
        Protocol = "protocol",
        Username = "username",
        Password = "password",
        Host = "host",
        Hostname = "hostname",
        Port = "port",
        Pathname = "pathname",
        Search = "search",
        Hash = "hash",
    }
}

#[derive(Clone, PartialEq)]
pub(crate) enum IntlOption {
    Null,
    Boolean(bool),
    Number(f64),
    Text(String),
}

/// All that an object of `Intl` is made from.
#[derive(Clone, PartialEq)]
pub(crate) struct IntlSettings {
    pub class: IntlClass,
    pub locales: Vec<String>,
    pub options: Vec<(&'static str, IntlOption)>,
}

pub(crate) enum IntlOperand {
    Absent,
    Number(f64),
    /// In hexadecimal, after any sign.
    BigInt(Text),
    Text(Text),
    List(Vec<Text>),
}

#[derive(Clone, Copy)]
pub(crate) enum LetterCase {
    Lower,
    Upper,
}

/// How a `TextDecoder` is to read a piece of its input.
pub(crate) struct Decoding<'a> {
    pub encoding: &'a str,
    pub is_fatal: bool,
    pub is_stream: bool,
}

pub(crate) type QueryPair = [Text; 2];

/// A method that takes the context makes its result, or its error, in the current realm, and pays
/// for the size of it. None runs guest code.
pub(crate) trait Platform {
    /// Milliseconds on a clock that never goes back.
    fn monotonic_time(&self) -> f64;
    fn fill_random(&self, cx: &mut Context, bytes: &mut [u8]) -> Completion<()>;
    fn normalize(&self, text: &str, form: &str) -> String;

    /// Throws what the class's constructor would.
    fn check_intl_settings(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<()>;
    fn call_intl(
        &self,
        cx: &mut Context,
        settings: &IntlSettings,
        method: IntlMethod,
        operands: &[IntlOperand; 2],
    ) -> Completion<Value>;
    /// Unlike an object of `Intl`, this follows a change of the local time zone.
    fn format_date(
        &self,
        cx: &mut Context,
        settings: &IntlSettings,
        time: f64,
    ) -> Completion<Value>;
    /// Whether this collator puts ASCII text in the order of Unicode's root collation.
    fn has_root_collation(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<bool>;
    fn change_case(
        &self,
        cx: &mut Context,
        text: &Text,
        case: LetterCase,
        locales: &[String],
    ) -> Completion<Value>;
    fn supported_locales(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<Value>;
    fn canonical_locales(&self, cx: &mut Context, locales: &[String]) -> Completion<Value>;

    /// An object with each [`UrlPart`], or `null` if the text is no URL.
    fn parse_url(&self, cx: &mut Context, text: &str, base: Option<&str>) -> Completion<Value>;
    /// The parts of the URL once one of them has been set.
    fn change_url(
        &self,
        cx: &mut Context,
        href: &str,
        part: UrlPart,
        value: &str,
    ) -> Completion<Value>;
    /// An array of pairs.
    fn parse_query(&self, cx: &mut Context, text: &str) -> Completion<Value>;
    fn sort_query(&self, cx: &mut Context, pairs: &[QueryPair]) -> Completion<Value>;
    fn write_query(&self, cx: &mut Context, pairs: &[QueryPair]) -> Completion<Value>;

    fn encoding_name(&self, cx: &mut Context, label: &str) -> Completion<JsString>;
    /// The text, and how many bytes it stands for: a stream leaves those of an unfinished character.
    fn decode(
        &self,
        cx: &mut Context,
        bytes: &[u8],
        how: &Decoding,
    ) -> Completion<(JsString, usize)>;

    /// Lets go of every object of the platform's. Each is made again when it is next needed.
    fn drop_cached_objects(&self);
}
