//! Reading dates: the specification's format, and failing that the loose ones that the web relies on,
//! such as `Dec 25, 1995 1:30 pm EST` and `12/25/1995`.

use super::calendar::{
    DATE, Fields, HOURS, MILLISECONDS, MINUTES, MONTH, MONTHS, MS_PER_MINUTE, SECONDS, YEAR,
    make_date,
};

const ZONES: [(&str, i8); 12] = [
    ("z", 0),
    ("ut", 0),
    ("utc", 0),
    ("gmt", 0),
    ("edt", -4),
    ("est", -5),
    ("cdt", -5),
    ("cst", -6),
    ("mdt", -6),
    ("mst", -7),
    ("pdt", -7),
    ("pst", -8),
];
const MIDNIGHT: Fields = [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0];

/// A time on some wall clock, and how far that clock is ahead of UTC; `None` for local time.
type Reading = (f64, Option<f64>);

pub(super) fn parse(text: &[u8]) -> Option<Reading> {
    let (fields, offset) = match Scanner(text).iso_date() {
        // The year zero has no negative form, and the loose formats must not take it for one.
        _ if text.starts_with(b"-000000") => return None,
        Some(Ok(reading)) => reading,
        Some(Err(Malformed)) => return None,
        None => Scanner(text).loose_date()?,
    };
    let is_end_of_day = fields[HOURS..] == [24.0, 0.0, 0.0, 0.0];
    let is_valid = (0.0..12.0).contains(&fields[MONTH])
        && (1.0..=31.0).contains(&fields[DATE])
        && (is_end_of_day
            || (fields[HOURS] < 24.0 && fields[MINUTES] < 60.0 && fields[SECONDS] < 60.0));
    is_valid.then(|| (make_date(fields), offset.map(|minutes| minutes * MS_PER_MINUTE)))
}

/// The text has gone too far as an ISO date to be anything else.
struct Malformed;

#[derive(Clone, Copy)]
struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    fn eat(&mut self, byte: u8) -> bool {
        let rest = self.0.split_first().filter(|(first, _)| first.eq_ignore_ascii_case(&byte));
        rest.inspect(|(_, rest)| self.0 = rest).is_some()
    }

    fn take_while(&mut self, test: fn(&u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        taken
    }

    fn is_at_digit(&self) -> bool {
        self.0.first().is_some_and(u8::is_ascii_digit)
    }

    fn sign(&mut self) -> Option<f64> {
        self.eat(b'+').then_some(1.0).or_else(|| self.eat(b'-').then_some(-1.0))
    }

    /// Its value and its number of digits.
    fn number(&mut self) -> (f64, usize) {
        let digits = self.take_while(u8::is_ascii_digit);
        (value_of(digits.iter()), digits.len())
    }

    fn exactly(&mut self, count: usize) -> Option<f64> {
        Some(self.number()).filter(|&(_, length)| length == count).map(|(value, _)| value)
    }

    fn milliseconds(&mut self) -> Option<f64> {
        let digits = self.take_while(u8::is_ascii_digit);
        (!digits.is_empty()).then(|| value_of(digits.iter().chain(b"00").take(3)))
    }

    /// Minutes, from `h`, `hh`, `hmm`, `hhmm` or `hh:mm`.
    fn zone_offset(&mut self) -> Option<f64> {
        match self.number() {
            (hours, 1 | 2) if self.eat(b':') => Some(hours * 60.0 + self.number().0),
            (hours, 0..=2) => Some(hours * 60.0),
            (both, 3 | 4) => Some(both - (both / 100.0).trunc() * 40.0),
            _ => None,
        }
    }

    /// <https://tc39.es/ecma262/#sec-date-time-string-format>
    fn iso_date(mut self) -> Option<Result<(Fields, Option<f64>), Malformed>> {
        let mut fields = MIDNIGHT;
        fields[YEAR] = match self.sign() {
            Some(sign) => sign * self.exactly(6)?,
            None => self.exactly(4)?,
        };
        if self.eat(b'-') {
            fields[MONTH] = self.exactly(2)? - 1.0;
            if self.eat(b'-') {
                fields[DATE] = self.exactly(2)?;
            }
        }
        if self.eat(b'T') {
            return Some(
                self.iso_time(&mut fields).map(|offset| (fields, offset)).ok_or(Malformed),
            );
        }
        self.0.is_empty().then_some(Ok((fields, Some(0.0))))
    }

    fn iso_time(mut self, fields: &mut Fields) -> Option<Option<f64>> {
        fields[HOURS] = self.exactly(2)?;
        fields[MINUTES] = self.eat(b':').then(|| self.exactly(2))??;
        if self.eat(b':') {
            fields[SECONDS] = self.exactly(2)?;
            if self.eat(b'.') {
                fields[MILLISECONDS] = self.milliseconds()?;
            }
        }
        let offset = match self.sign() {
            Some(sign) if self.0.len() >= 4 => {
                Some(sign * self.zone_offset().filter(|&minutes| minutes < 24.0 * 60.0)?)
            }
            Some(_) => return None,
            None => self.eat(b'Z').then_some(0.0),
        };
        self.0.is_empty().then_some(offset)
    }

    fn loose_date(mut self) -> Option<(Fields, Option<f64>)> {
        let mut parts = LooseParts { fields: MIDNIGHT, ..LooseParts::default() };
        while let Some(&next) = self.0.first() {
            if next.is_ascii_digit() {
                self.loose_number(&mut parts)?;
            } else if is_letter(&next) {
                parts.word(self.take_while(is_letter))?;
                // As in `01-Jan-70`; after a time or a zone, a hyphen starts an offset.
                if !parts.has_time && parts.offset.is_none() {
                    self.eat(b'-');
                }
            } else if next == b'(' {
                self.skip_comment();
            } else if (parts.has_time || parts.offset == Some(0.0))
                && let Some(sign) = self.sign()
            {
                parts.offset = Some(sign * self.zone_offset()?);
            } else if b"+-)".contains(&next) && parts.has_number() {
                return None;
            } else {
                self.0 = &self.0[1..];
            }
        }
        parts.finish()
    }

    fn skip_comment(&mut self) {
        let mut depth = 0;
        let end = self.0.iter().position(|&byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0
        });
        self.0 = end.map_or(&[], |end| &self.0[end + 1..]);
    }

    fn loose_number(&mut self, parts: &mut LooseParts) -> Option<()> {
        let (number, _) = self.number();
        if !self.eat(b':') {
            self.eat(b'-');
            return (parts.numbers.len() < 3).then(|| parts.numbers.push(number));
        }
        if std::mem::replace(&mut parts.has_time, true) {
            return None;
        }
        (parts.fields[HOURS], parts.fields[MINUTES]) = (number, self.number().0);
        if self.eat(b':') {
            parts.fields[SECONDS] = self.number().0;
            if self.eat(b'.') && self.is_at_digit() {
                parts.fields[MILLISECONDS] = self.milliseconds()?;
            }
        }
        Some(())
    }
}

fn is_letter(byte: &u8) -> bool {
    byte.is_ascii_alphabetic() || !byte.is_ascii()
}

fn value_of<'a>(digits: impl Iterator<Item = &'a u8>) -> f64 {
    digits.fold(0.0, |value, digit| value * 10.0 + f64::from(digit - b'0'))
}

#[derive(Default)]
struct LooseParts {
    fields: Fields,
    /// The year, the day and perhaps the month, in an order that their sizes decide.
    numbers: Vec<f64>,
    named_month: Option<f64>,
    has_time: bool,
    offset: Option<f64>,
}

impl LooseParts {
    fn has_number(&self) -> bool {
        self.has_time || !self.numbers.is_empty()
    }

    /// Unknown words, such as the day of the week, may come only before the first number.
    fn word(&mut self, word: &[u8]) -> Option<()> {
        let is = |known: &str| word.eq_ignore_ascii_case(known.as_bytes());
        let starts = |known: &&str| {
            word.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(known.as_bytes()))
        };
        if (is("am") || is("pm")) && self.has_time {
            let hours = Some(self.fields[HOURS]).filter(|&hours| hours <= 12.0)?;
            self.fields[HOURS] =
                if hours == 12.0 { 0.0 } else { hours } + if is("pm") { 12.0 } else { 0.0 };
        } else if let Some(month) = MONTHS.iter().position(starts) {
            self.named_month = Some(month as f64 + 1.0);
        } else if let Some(&(_, hours)) =
            ZONES.iter().find(|(name, _)| is(name) && self.has_number())
        {
            self.offset = Some(f64::from(hours) * 60.0);
        } else if self.has_number() {
            return None;
        }
        Some(())
    }

    fn finish(mut self) -> Option<(Fields, Option<f64>)> {
        let first = *self.numbers.first()?;
        let [second, third] = [1, 2].map(|at| self.numbers.get(at).copied().unwrap_or(1.0));
        let (year, month, date) = match (self.named_month, (1.0..=31.0).contains(&first)) {
            (Some(month), true) => (second, month, first),
            (Some(month), false) => (first, month, second),
            (None, true) => (third, first, second),
            (None, false) => (first, second, third),
        };
        let century = if year < 50.0 {
            2000.0
        } else if year < 100.0 {
            1900.0
        } else {
            0.0
        };
        self.fields[..HOURS].copy_from_slice(&[year + century, month - 1.0, date]);
        Some((self.fields, self.offset))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loose_formats_name_the_same_time() {
        let wall = make_date([1995.0, 11.0, 25.0, 13.0, 30.0, 0.0, 0.0]);
        for (text, hours) in [
            ("December 25, 1995 13:30:00", None),
            ("12/25/95 1:30 PM", None),
            ("1995/12/25 13:30", None),
            ("1995-12-25 13:30:00Z", Some(0.0)),
            ("25-Dec-1995 13:30 EST", Some(-5.0)),
            ("Mon, 25 Dec 1995 13:30:00 +0430", Some(4.5)),
            ("Mon Dec 25 1995 13:30:00 GMT-0100 (Some (nested) Zone)", Some(-1.0)),
        ] {
            assert_eq!(
                parse(text.as_bytes()),
                Some((wall, hours.map(|hours| hours * 3_600_000.0))),
                "{text}"
            );
        }
    }

    #[test]
    fn nonsense_is_refused() {
        for text in
            ["", "tomorrow", "13/25/1995", "1995-12-25T13", "Dec 25 1995 oops", "1/1/1 25:00"]
        {
            assert_eq!(parse(text.as_bytes()), None, "{text}");
        }
    }
}
