//! The properties that `\p{…}` can name, by their exact names and aliases.

use icu_properties::props::{BasicEmoji, GeneralCategory, GeneralCategoryGroup, Script};
use icu_properties::script::ScriptWithExtensions;
use icu_properties::{
    CodePointMapData, CodePointSetData, CodePointSetDataBorrowed, EmojiSetData, PropertyParser,
};

use super::tables::ENCODED_SCRIPTS;
use crate::regexp::Error;
use crate::regexp::caps::Allowance;
use crate::regexp::charset::{CharSet, LAST_CODE_POINT, spans_contain};

/// The recommended emoji that ICU's Basic_Emoji leaves out, one to a line.
const EMOJI_SEQUENCES: &str = include_str!("emoji_sequences.txt");
/// The work of walking a table that covers every code point.
const TABLE_WALK: usize = 20_000;

#[derive(Clone, Copy)]
pub(in crate::regexp) enum Property {
    UpTo(u32),
    Binary(CodePointSetDataBorrowed<'static>),
    Category(GeneralCategoryGroup),
    Script(Script),
    ScriptExtensions(Script),
    Emoji(EmojiKind),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::regexp) enum EmojiKind {
    All,
    Basic,
    Keycap,
    Flag,
    Modifier,
    Tag,
    Joined,
}

impl Property {
    /// Looks up the text between the braces, without touching the property's members.
    pub(in crate::regexp) fn named(text: &str) -> Option<Self> {
        if let Some((name, value)) = text.split_once('=') {
            return match name {
                "General_Category" | "gc" => category(value),
                "Script" | "sc" => script(value).map(Self::Script),
                "Script_Extensions" | "scx" => script(value).map(Self::ScriptExtensions),
                _ => None,
            };
        }
        Some(match text {
            "Any" => Self::UpTo(LAST_CODE_POINT),
            "ASCII" => Self::UpTo(0x7F),
            "Assigned" => Self::Category(GeneralCategoryGroup::Unassigned.complement()),
            "space" => return Self::named("White_Space"),
            "RGI_Emoji" => Self::Emoji(EmojiKind::All),
            "Basic_Emoji" => Self::Emoji(EmojiKind::Basic),
            "Emoji_Keycap_Sequence" => Self::Emoji(EmojiKind::Keycap),
            "RGI_Emoji_Flag_Sequence" => Self::Emoji(EmojiKind::Flag),
            "RGI_Emoji_Modifier_Sequence" => Self::Emoji(EmojiKind::Modifier),
            "RGI_Emoji_Tag_Sequence" => Self::Emoji(EmojiKind::Tag),
            "RGI_Emoji_ZWJ_Sequence" => Self::Emoji(EmojiKind::Joined),
            _ => CodePointSetData::new_for_ecma262(text.as_bytes())
                .map(Self::Binary)
                .or_else(|| category(text))?,
        })
    }

    pub(in crate::regexp) fn is_of_strings(self) -> bool {
        matches!(self, Self::Emoji(_))
    }

    /// The single characters and the longer strings that have the property.
    pub(in crate::regexp) fn members(
        self,
        allowance: &mut Allowance,
    ) -> Result<(CharSet, Vec<Vec<u32>>), Error> {
        if !matches!(self, Self::UpTo(_) | Self::Binary(_)) {
            allowance.charge(TABLE_WALK)?;
        }
        let characters = match self {
            Self::UpTo(last) => CharSet::of(&[(0, last)]),
            Self::Binary(set) => CharSet::from_ranges(&mut set.iter_ranges()),
            Self::Category(group) => {
                let categories = CodePointMapData::<GeneralCategory>::new();
                CharSet::from_ranges(&mut categories.iter_ranges_for_group(group))
            }
            Self::Script(script) => script_members(script, allowance)?,
            Self::ScriptExtensions(script) => script_extension_members(script),
            Self::Emoji(kind) => return Ok(emoji_members(kind)),
        };
        Ok((characters, Vec::new()))
    }
}

fn category(name: &str) -> Option<Property> {
    PropertyParser::<GeneralCategoryGroup>::new().get_strict(name).map(Property::Category)
}

/// ICU also names ISO 15924 scripts that Unicode does not encode.
fn script(name: &str) -> Option<Script> {
    let script = PropertyParser::<Script>::new().get_strict(name)?;
    spans_contain(ENCODED_SCRIPTS, script.to_icu4c_value().into()).then_some(script)
}

fn script_extension_members(script: Script) -> CharSet {
    CharSet::from_ranges(&mut ScriptWithExtensions::new().get_script_extensions_ranges(script))
}

/// Sifts the Script_Extensions table, which saves linking a second one for Script.
fn script_members(script: Script, allowance: &mut Allowance) -> Result<CharSet, Error> {
    let candidates = match script {
        Script::Unknown => return Ok(script_extension_members(script)),
        // Only these two are left out of the extensions of their own characters.
        Script::Common | Script::Inherited => {
            script_extension_members(Script::Unknown).complement()
        }
        _ => script_extension_members(script),
    };
    let scripts = ScriptWithExtensions::new();
    let mut spans = Vec::new();
    for &(first, last) in candidates.spans() {
        allowance.charge((last - first) as usize / 4)?;
        for code in (first..=last).filter(|&code| scripts.get_script_val32(code) == script) {
            match spans.last_mut() {
                Some((_, end)) if *end + 1 == code => *end = code,
                _ => spans.push((code, code)),
            }
        }
    }
    Ok(CharSet::new(spans))
}

fn emoji_members(kind: EmojiKind) -> (CharSet, Vec<Vec<u32>>) {
    let code_points = |text: &str| text.chars().map(u32::from).collect();
    let wanted = |sequence: &&str| kind == EmojiKind::All || kind == sequence_kind(sequence);
    let mut strings: Vec<_> = EMOJI_SEQUENCES.lines().filter(wanted).map(code_points).collect();
    let mut characters = CharSet::default();
    if matches!(kind, EmojiKind::All | EmojiKind::Basic) {
        let basic = EmojiSetData::new::<BasicEmoji>().static_to_owned();
        let list = basic.to_code_point_inversion_list_string_list();
        characters = CharSet::from_ranges(&mut list.code_points().iter_ranges());
        strings.extend(list.strings().iter().map(code_points));
    }
    (characters, strings)
}

fn sequence_kind(sequence: &str) -> EmojiKind {
    match sequence.chars().next_back() {
        _ if sequence.contains('\u{200D}') => EmojiKind::Joined,
        Some('\u{20E3}') => EmojiKind::Keycap,
        Some('\u{1F1E6}'..='\u{1F1FF}') => EmojiKind::Flag,
        Some('\u{E007F}') => EmojiKind::Tag,
        _ => EmojiKind::Modifier,
    }
}
