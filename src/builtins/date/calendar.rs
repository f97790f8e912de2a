//! The proleptic Gregorian calendar: between time values and their fields.

pub(super) const MS_PER_MINUTE: f64 = 60_000.0;
pub(super) const MS_PER_DAY: f64 = 86_400_000.0;
pub(super) const MAX_TIME: f64 = 8.64e15;
/// The calendar repeats every 400 years.
const DAYS_PER_ERA: i64 = 146_097;
/// From 1 March of the year 0 to 1 January 1970. Years that start in March end with the leap day.
const DAYS_BEFORE_EPOCH: i64 = 719_468;

pub(super) const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// Year, month from 0, day of the month, hours, minutes, seconds and milliseconds.
pub(super) type Fields = [f64; 7];

pub(super) const YEAR: usize = 0;
pub(super) const MONTH: usize = 1;
pub(super) const DATE: usize = 2;
pub(super) const HOURS: usize = 3;
pub(super) const MINUTES: usize = 4;
pub(super) const SECONDS: usize = 5;
pub(super) const MILLISECONDS: usize = 6;

fn day(time: f64) -> i64 {
    (time as i64).div_euclid(MS_PER_DAY as i64)
}

/// <https://tc39.es/ecma262/#sec-weekday>
pub(super) fn week_day(time: f64) -> usize {
    (day(time) + 4).rem_euclid(7) as usize
}

/// For a finite time.
pub(super) fn fields_from_time(time: f64) -> Fields {
    let days = day(time) + DAYS_BEFORE_EPOCH;
    let (era, day_of_era) = (days.div_euclid(DAYS_PER_ERA), days.rem_euclid(DAYS_PER_ERA));
    let year_of_era =
        (day_of_era - day_of_era / 1460 + day_of_era / 36524 - day_of_era / 146_096) / 365;
    let day_of_year = day_of_era - days_before_year(year_of_era);
    let from_march = (5 * day_of_year + 2) / 153;
    let year = era * 400 + year_of_era + i64::from(from_march >= 10);
    let date = day_of_year - days_before_month(from_march) + 1;
    let within = (time as i64).rem_euclid(MS_PER_DAY as i64);
    [
        year,
        (from_march + 2) % 12,
        date,
        within / 3_600_000,
        within / 60_000 % 60,
        within / 1000 % 60,
        within % 1000,
    ]
    .map(|field| field as f64)
}

fn days_before_year(year_of_era: i64) -> i64 {
    365 * year_of_era + year_of_era / 4 - year_of_era / 100
}

fn days_before_month(from_march: i64) -> i64 {
    (153 * from_march + 2) / 5
}

/// <https://tc39.es/ecma262/#sec-makeday>
fn make_day(year: f64, month: f64, date: f64) -> f64 {
    let months = year * 12.0 + month - 2.0;
    if months.is_nan() || year.abs().max(month.abs()) > 1e12 {
        return f64::NAN;
    }
    let (year, from_march) = ((months as i64).div_euclid(12), (months as i64).rem_euclid(12));
    let day_of_era = days_before_year(year.rem_euclid(400)) + days_before_month(from_march);
    (year.div_euclid(400) * DAYS_PER_ERA + day_of_era - DAYS_BEFORE_EPOCH) as f64 + date - 1.0
}

/// <https://tc39.es/ecma262/#sec-makedate> of MakeDay and MakeTime. The result may be infinite.
pub(super) fn make_date(fields: Fields) -> f64 {
    let [year, month, date, hours, minutes, seconds, milliseconds] = fields.map(f64::trunc);
    let time = hours * 3_600_000.0 + minutes * MS_PER_MINUTE + seconds * 1000.0 + milliseconds;
    make_day(year, month, date) * MS_PER_DAY + time
}

/// <https://tc39.es/ecma262/#sec-makefullyear>
pub(super) fn make_full_year(year: f64) -> f64 {
    if (0.0..=99.0).contains(&year.trunc()) { 1900.0 + year.trunc() } else { year }
}

/// <https://tc39.es/ecma262/#sec-timeclip>
pub(super) fn time_clip(time: f64) -> f64 {
    if time.abs() <= MAX_TIME { time.trunc() + 0.0 } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_and_times_convert_both_ways() {
        assert_eq!(
            fields_from_time(951_827_696_789.0),
            [2000.0, 1.0, 29.0, 12.0, 34.0, 56.0, 789.0]
        );
        for step in -5000..=5000 {
            let time = f64::from(step) * 1_727_999_999_999.0;
            assert_eq!(make_date(fields_from_time(time)), time);
        }
    }
}
