//! Which dates may be split into parts.
//!
//! V8 aborts the process when it splits a pattern with a field that it does not expect, and the data
//! of a few locales has one: Burmese with an Islamic calendar, for instance. A pattern cannot be seen
//! from here, so only widely used ones pass.

use super::values::{get, to_rust};
use crate::runtime::{Completion, Context};
use wasm_bindgen::JsValue;

fn languages_of(calendar: &str) -> &'static str {
    match calendar {
        "gregory" => {
            "af am ar bg bn ca cs da de el en es et fa fi fil fr gu he hi hr hu id it ja kn ko lt \
            lv ml mr ms nb nl no pl pt ro ru sk sl sr sv sw ta th tr uk ur vi zh"
        }
        "buddhist" => "th",
        "hebrew" => "he",
        "islamic-umalqura" => "ar",
        "japanese" => "ja",
        "persian" => "fa",
        _ => "",
    }
}

pub(super) fn require_safe_to_split(
    cx: &mut Context,
    resolved_options: &JsValue,
) -> Completion<()> {
    let mut option = |name| get(cx, resolved_options, name).map(|value| to_rust(&value));
    let (locale, calendar) = (option("locale")?, option("calendar")?);
    let language = locale.split('-').next();
    let is_common = languages_of(&calendar).split(' ').any(|known| Some(known) == language);
    // Swiss German has such a field where a weekday meets an era, which a range can bring in unasked.
    let is_swiss_weekday = locale.starts_with("de-CH")
        && (!option("weekday")?.is_empty() || option("dateStyle")? == "full");
    if is_common && !is_swiss_weekday {
        return Ok(());
    }
    let ending = " calendar, can be formatted, but not split into parts";
    Err(cx.range_error(&["This date in ", &locale, ", with the ", &calendar, ending].concat()))
}
