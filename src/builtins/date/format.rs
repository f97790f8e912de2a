//! Writing dates.

use super::calendar::{MONTHS, MS_PER_MINUTE, fields_from_time, week_day};
use crate::runtime::Context;

const WEEK_DAYS: [&str; 7] = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Full,
    Date,
    Time,
    Utc,
    Iso,
}

fn push_padded(text: &mut String, number: f64, width: usize) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number.abs() as i32);
    text.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
    text.push_str(digits);
}

pub(crate) fn format_date(cx: &Context, time: f64, style: Style) -> String {
    if time.is_nan() {
        return "Invalid Date".into();
    }
    // The letters after a `%` are those of `strftime`, with `E` for an ISO year and `L` for milliseconds.
    let (pattern, is_local) = match style {
        Style::Full => ("%a %b %d %Y %H:%M:%S GMT%z", true),
        Style::Date => ("%a %b %d %Y", true),
        Style::Time => ("%H:%M:%S GMT%z", true),
        Style::Utc => ("%a, %d %b %Y %H:%M:%S GMT", false),
        Style::Iso => ("%E-%m-%dT%H:%M:%S.%LZ", false),
    };
    let offset = if is_local { super::offset_at(cx, time) } else { 0.0 };
    let [year, month, date, hours, minutes, seconds, milliseconds] =
        fields_from_time(time + offset);
    let mut text = String::new();
    for part in pattern.split('%').skip(1) {
        let (code, literal) = part.split_at(1);
        let sign = |number: f64| if number < 0.0 { "-" } else { "+" };
        let zone_minutes = (offset / MS_PER_MINUTE).trunc();
        let (word, digits) = match code {
            "a" => (WEEK_DAYS[week_day(time + offset)], None),
            "b" => (MONTHS[month as usize], None),
            "E" if !(0.0..=9999.0).contains(&year) => (sign(year), Some((year, 6))),
            "E" | "Y" => (if year < 0.0 { "-" } else { "" }, Some((year, 4))),
            "m" => ("", Some((month + 1.0, 2))),
            "d" => ("", Some((date, 2))),
            "H" => ("", Some((hours, 2))),
            "M" => ("", Some((minutes, 2))),
            "S" => ("", Some((seconds, 2))),
            "L" => ("", Some((milliseconds, 3))),
            _ => (sign(offset), Some(((zone_minutes / 60.0).trunc() * 40.0 + zone_minutes, 4))),
        };
        text.push_str(word);
        digits.into_iter().for_each(|(number, width)| push_padded(&mut text, number, width));
        text.push_str(literal);
    }
    if pattern.ends_with('z') {
        let zone = cx.host.time_zone_name(time);
        if !zone.is_empty() {
            text.extend([" (", &zone, ")"]);
        }
    }
    text
}
