//! Derives `tables.rs` and `emoji_sequences.txt` from crates too large to link, and checks that the
//! committed copies agree with them. `UPDATE_TABLES=1 cargo test regexp::unicode` rewrites both.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use icu_casemap::CaseMapper;
use icu_properties::EmojiSetData;
use icu_properties::props::BasicEmoji;
use icu_properties::script::ScriptWithExtensions;

use super::case::{self, PAIRS};
use crate::regexp::charset::{CharSet, LAST_CODE_POINT};

fn check_file(name: &str, expected: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/regexp/unicode").join(name);
    if std::env::var_os("UPDATE_TABLES").is_some() {
        std::fs::write(&path, expected).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == expected, "{name} is out of date");
}

fn canonicalize(character: char, unicode: bool) -> char {
    if unicode {
        return CaseMapper::new().simple_fold(character);
    }
    let text = character.to_string();
    let upper = CaseMapper::new().uppercase_to_string(&text, &"und".parse().unwrap());
    match upper.encode_utf16().collect::<Vec<_>>()[..] {
        [unit] if unit >= 0x80 || character.is_ascii() => char::from_u32(unit.into()).unwrap(),
        _ => character,
    }
}

/// Each character that has other cases, with its whole class in order.
fn classes(unicode: bool) -> BTreeMap<u32, Vec<u32>> {
    let mut by_canonical = BTreeMap::<char, Vec<u32>>::new();
    for character in '\0'..=if unicode { '\u{1FFFF}' } else { '\u{FFFF}' } {
        by_canonical.entry(canonicalize(character, unicode)).or_default().push(character.into());
    }
    let shared = by_canonical.values().filter(|class| class.len() > 1);
    shared.flat_map(|class| class.iter().map(|&member| (member, class.clone()))).collect()
}

fn case_rings() -> Vec<(u32, u32, i32)> {
    let mut runs = Vec::new();
    for (code, class) in classes(true) {
        let next = *class.iter().find(|&&member| member > code).unwrap_or(&class[0]);
        let is_pair = class.len() == 2 && code.abs_diff(next) == 1;
        let distance = if is_pair { PAIRS } else { next as i32 - code as i32 };
        match runs.last_mut() {
            Some((_, last, same)) if *last + 1 == code && *same == distance => *last = code,
            _ => runs.push((code, code, distance)),
        }
    }
    runs
}

fn table(comment: &str, declaration: &str, entries: Vec<String>) -> String {
    let rows: Vec<_> = entries.chunks(4).map(|row| format!("    {},\n", row.join(", "))).collect();
    format!("\n/// {comment}\npub(super) const {declaration} = &[\n{}];\n", rows.concat())
}

fn span_table(comment: &str, name: &str, members: BTreeSet<u32>) -> String {
    let set = CharSet::new(members.into_iter().map(|member| (member, member)).collect());
    let entries = set.spans().iter().map(|(first, last)| format!("({first:#X}, {last:#X})"));
    table(comment, &format!("{name}: &[(u32, u32)]"), entries.collect())
}

#[test]
fn tables_are_current() {
    let rings =
        case_rings().into_iter().map(|(first, last, to)| format!("({first:#X}, {last:#X}, {to})"));
    let legacy = classes(false);
    let loners =
        classes(true).into_keys().filter(|code| *code <= 0xFFFF && !legacy.contains_key(code));
    let scripts =
        (0..=LAST_CODE_POINT).map(|code| ScriptWithExtensions::new().get_script_val32(code));
    let parts = [
        "//! Written by `generate.rs` from Unicode 17 data (Unicode License v3). Do not edit.\n"
            .into(),
        table(
            "First, last, and the distance from each to its next case.",
            "CASE_RINGS: &[(u32, u32, i32)]",
            rings.collect(),
        ),
        span_table(
            "Characters that have other cases only under `u` or `v`.",
            "LEGACY_LONERS",
            loners.collect(),
        ),
        span_table(
            "ICU's numbers for the scripts that have characters.",
            "ENCODED_SCRIPTS",
            scripts.map(|script| script.to_icu4c_value().into()).collect(),
        ),
    ];
    check_file("tables.rs", &parts.concat());
}

#[test]
fn emoji_sequences_are_current() {
    let with_tones =
        emojis::iter().flat_map(|emoji| emoji.skin_tones().into_iter().flatten().chain([emoji]));
    let is_sequence = |text: &&str| !EmojiSetData::new::<BasicEmoji>().contains_str(text);
    let sequences: BTreeSet<_> =
        with_tones.map(emojis::Emoji::as_str).filter(is_sequence).collect();
    check_file(
        "emoji_sequences.txt",
        &sequences.into_iter().flat_map(|text| [text, "\n"]).collect::<String>(),
    );
}

#[test]
fn case_rings_agree_with_canonicalize() {
    for unicode in [false, true] {
        let classes = classes(unicode);
        for code in 0..0x20000 {
            let mut found: Vec<_> = case::equivalents(code, unicode).collect();
            found.sort_unstable();
            assert_eq!(&found, classes.get(&code).unwrap_or(&vec![code]), "U+{code:X}");
        }
    }
}
