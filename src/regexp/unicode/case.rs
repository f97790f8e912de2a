//! Which characters are the same under `i`: the classes of the specification's Canonicalize.
//!
//! The table links each class of simple case folding into a ring. Without `u` or `v` the classes
//! are the same, but for the characters past the BMP and a few loners, which match only themselves.

use super::tables::{CASE_RINGS, LEGACY_LONERS};
use crate::regexp::Error;
use crate::regexp::caps::Allowance;
use crate::regexp::charset::{CharSet, spans_contain};

/// In place of a distance: the run is made of adjacent pairs.
pub(super) const PAIRS: i32 = 0;

fn next_in_ring(code: u32) -> u32 {
    match CASE_RINGS.get(CASE_RINGS.partition_point(|run| run.1 < code)) {
        Some(&(first, _, PAIRS)) if first <= code => first + ((code - first) ^ 1),
        Some(&(first, _, distance)) if first <= code => code.wrapping_add_signed(distance),
        _ => code,
    }
}

/// Every character that `code` matches when case is ignored, itself first.
pub(in crate::regexp) fn equivalents(code: u32, unicode: bool) -> impl Iterator<Item = u32> {
    let has_cases = move |code| unicode || code <= 0xFFFF && !spans_contain(LEGACY_LONERS, code);
    let next = move |&member: &u32| Some(next_in_ring(member)).filter(|&next| next != code);
    std::iter::successors(Some(code), next)
        .filter(move |&member| member == code || has_cases(code) && has_cases(member))
}

pub(in crate::regexp) fn are_equivalent(left: u32, right: u32, unicode: bool) -> bool {
    if left < 0x80 && right < 0x80 {
        return (left as u8).eq_ignore_ascii_case(&(right as u8));
    }
    equivalents(left, unicode).any(|member| member == right)
}

/// The set with every case of its members.
pub(in crate::regexp) fn closure(
    set: &CharSet,
    unicode: bool,
    allowance: &mut Allowance,
) -> Result<CharSet, Error> {
    // Either side of the set shows which rings it splits. A set with Cyrillic capitals is most
    // likely the larger side, as `\W` and `\S` are.
    let side = set.clone().complement_if(set.contains(0x410));
    let mut spans = set.spans().to_vec();
    allowance.charge(spans.len())?;
    for &(first, last) in side.spans() {
        let runs = &CASE_RINGS[CASE_RINGS.partition_point(|run| run.1 < first)..];
        for run in runs.iter().take_while(|run| run.0 <= last) {
            let (from, to) = (first.max(run.0), last.min(run.1));
            allowance.charge(4 * (to - from + 1) as usize)?;
            for code in from..=to {
                if equivalents(code, unicode).any(|member| set.contains(member)) {
                    spans.extend(equivalents(code, unicode).map(|member| (member, member)));
                }
            }
        }
    }
    Ok(CharSet::new(spans))
}
