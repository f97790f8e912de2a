//! The `Date` constructor and prototype. The host says how far local time is from UTC.

mod calendar;
mod format;
mod parse;

pub(crate) use format::{Style, format_date};

use super::locale;
use crate::heap::{Attributes, InternalSlots, JsString, ObjectId, Value, names, trace_fields};
use crate::runtime::{Blueprint, Completion, Context, Hint, Intrinsic, Member, NativeFunction};
use crate::vm::Call;
use calendar::{
    DATE, Fields, HOURS, MAX_TIME, MILLISECONDS, MINUTES, MONTH, MS_PER_DAY, MS_PER_MINUTE,
    SECONDS, YEAR, fields_from_time, make_date, make_full_year, time_clip, week_day,
};

/// A longer string is not a date.
const MAX_TEXT_LENGTH: usize = 1 << 16;

/// \[\[DateValue]]
pub(crate) struct DateValue(pub f64);

trace_fields!(DateValue(no_cells));
impl InternalSlots for DateValue {}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Zone {
    Local,
    Utc,
}

pub(super) static CONSTRUCTOR: Blueprint = Blueprint::constructor(
    "Date",
    7,
    construct,
    &[
        Member::prototype(Intrinsic::DatePrototype),
        Member::method("now", 0, |cx, _| Ok(now(cx).into())),
        Member::method("parse", 1, |cx, call| {
            let string = cx.to_string(call.arg(0))?;
            parse_time(cx, string).map(Value::from)
        }),
        Member::method("UTC", 7, |cx, call| Ok(time_clip(time_from_arguments(cx, &call)?).into())),
    ],
);

/// Each field has a getter and a setter, in local time and in UTC.
macro_rules! field_methods {
    ($($name:literal $field:ident)*) => {
        [$(
            Member::method(concat!("get", $name), 0, |cx, call| get_field(cx, call.this, $field, Zone::Local)),
            Member::method(concat!("getUTC", $name), 0, |cx, call| get_field(cx, call.this, $field, Zone::Utc)),
            Member::method(concat!("set", $name), setter_length($field) as u8, |cx, call| set_fields(cx, call, $field, Zone::Local)),
            Member::method(concat!("setUTC", $name), setter_length($field) as u8, |cx, call| set_fields(cx, call, $field, Zone::Utc)),
        )*]
    };
}

static FIELD_METHODS: [Member; 28] = field_methods! {
    "FullYear" YEAR "Month" MONTH "Date" DATE "Hours" HOURS "Minutes" MINUTES "Seconds" SECONDS "Milliseconds" MILLISECONDS
};

pub(super) static PROTOTYPE: Blueprint = Blueprint::object(&[
    Member::constructor(Intrinsic::Date),
    Member::Custom(|cx, prototype| cx.add_members(prototype, &FIELD_METHODS)),
    Member::method("getDay", 0, |cx, call| {
        get(cx, call.this, Zone::Local, &|time| week_day(time) as f64)
    }),
    Member::method("getUTCDay", 0, |cx, call| {
        get(cx, call.this, Zone::Utc, &|time| week_day(time) as f64)
    }),
    Member::method("getTime", 0, |cx, call| this_time(cx, call.this).map(Value::from)),
    Member::method("getTimezoneOffset", 0, get_timezone_offset),
    Member::method("getYear", 0, |cx, call| {
        get(cx, call.this, Zone::Local, &|time| fields_from_time(time)[YEAR] - 1900.0)
    }),
    Member::method("setTime", 1, set_time),
    Member::method("setYear", 1, set_year),
    Member::method("toDateString", 0, |cx, call| to_text(cx, call.this, Style::Date)),
    Member::method("toISOString", 0, |cx, call| to_text(cx, call.this, Style::Iso)),
    Member::method("toJSON", 1, to_json),
    Member::method("toLocaleDateString", 0, locale::DATE),
    Member::method("toLocaleString", 0, locale::DATE_AND_TIME),
    Member::method("toLocaleTimeString", 0, locale::TIME),
    Member::method("toString", 0, |cx, call| to_text(cx, call.this, Style::Full)),
    Member::method("toTimeString", 0, |cx, call| to_text(cx, call.this, Style::Time)),
    Member::method("toUTCString", 0, |cx, call| to_text(cx, call.this, Style::Utc)),
    Member::Alias("toGMTString", "toUTCString"),
    Member::method("valueOf", 0, |cx, call| this_time(cx, call.this).map(Value::from)),
    Member::Method(NativeFunction::new("@@toPrimitive", 1, to_primitive), Attributes::CONFIGURABLE),
]);

pub(crate) fn new_date(cx: &mut Context, time: f64) -> ObjectId {
    let prototype = cx.intrinsic(Intrinsic::DatePrototype);
    cx.new_with_slots(Some(prototype), DateValue(time_clip(time)))
}

fn now(cx: &Context) -> f64 {
    time_clip(cx.host.epoch_time())
}

fn offset_at(cx: &Context, time: f64) -> f64 {
    let offset = cx.host.local_time_offset(time.clamp(-MAX_TIME, MAX_TIME));
    if offset.abs() < MS_PER_DAY { offset.trunc() } else { 0.0 }
}

impl Zone {
    /// <https://tc39.es/ecma262/#sec-localtime>, for a valid time.
    fn wall_time(self, cx: &Context, time: f64) -> f64 {
        if self == Zone::Local { time + offset_at(cx, time) } else { time }
    }

    /// <https://tc39.es/ecma262/#sec-utc-t>, clipped. A wall time that a change of offset repeats or
    /// skips is read with the offset from before the change.
    fn instant(self, cx: &Context, wall: f64) -> f64 {
        if self == Zone::Utc || !wall.is_finite() {
            return time_clip(wall);
        }
        let [before, after] = [-MS_PER_DAY, MS_PER_DAY].map(|shift| offset_at(cx, wall + shift));
        let fits = |offset: f64| offset_at(cx, wall - offset) == offset;
        time_clip(
            wall - if before != after && !fits(before) && fits(after) { after } else { before },
        )
    }
}

fn parse_time(cx: &mut Context, string: JsString) -> Completion<f64> {
    if cx.heap[string].len() > MAX_TEXT_LENGTH {
        return Ok(f64::NAN);
    }
    let text = cx.text(string)?;
    cx.charge(text.len())?;
    let narrow = |unit: u16| {
        if crate::runtime::numeric::is_white_space(unit) { b' ' } else { unit.min(0xFF) as u8 }
    };
    Ok(match parse::parse(&text.units().iter().map(narrow).collect::<Vec<_>>()) {
        None => f64::NAN,
        Some((wall, None)) => Zone::Local.instant(cx, wall),
        Some((wall, Some(offset))) => time_clip(wall - offset),
    })
}

fn time_from_arguments(cx: &mut Context, call: &Call) -> Completion<f64> {
    let mut fields: Fields = [f64::NAN, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0];
    for (position, field) in fields.iter_mut().enumerate().take(call.arguments().len()) {
        *field = cx.to_number(call.arg(position))?;
    }
    fields[YEAR] = make_full_year(fields[YEAR]);
    Ok(make_date(fields))
}

fn time_from_value(cx: &mut Context, value: Value) -> Completion<f64> {
    if let Some(date) = cx.slots::<DateValue>(value) {
        return Ok(date.0);
    }
    let primitive = cx.to_primitive(value, Hint::Default)?;
    match primitive.as_string() {
        Some(string) => parse_time(cx, string),
        None => cx.to_number(primitive).map(time_clip),
    }
}

/// <https://tc39.es/ecma262/#sec-date>
fn construct(cx: &mut Context, call: Call) -> Completion<Value> {
    if call.new_target.is_none() {
        return Ok(cx.new_string(&format_date(cx, now(cx), Style::Full)).into());
    }
    let time = match call.arguments().len() {
        0 => now(cx),
        1 => time_from_value(cx, call.arg(0))?,
        _ => time_from_arguments(cx, &call).map(|wall| Zone::Local.instant(cx, wall))?,
    };
    let prototype = cx.get_prototype_from_constructor(call.new_target, Intrinsic::DatePrototype)?;
    Ok(cx.new_with_slots(Some(prototype), DateValue(time)).into())
}

pub(super) fn this_time(cx: &mut Context, this: Value) -> Completion<f64> {
    Ok(cx.require_slots::<DateValue>(this, "Date")?.0)
}

fn store(cx: &mut Context, this: Value, time: f64) -> Completion<Value> {
    cx.require_slots::<DateValue>(this, "Date")?.0 = time;
    Ok(time.into())
}

#[inline(never)]
fn get(cx: &mut Context, this: Value, zone: Zone, read: &dyn Fn(f64) -> f64) -> Completion<Value> {
    let time = this_time(cx, this)?;
    Ok(if time.is_nan() { time } else { read(zone.wall_time(cx, time)) }.into())
}

fn get_field(cx: &mut Context, this: Value, field: usize, zone: Zone) -> Completion<Value> {
    get(cx, this, zone, &|time| fields_from_time(time)[field])
}

/// <https://tc39.es/ecma262/#sec-date.prototype.gettimezoneoffset>
fn get_timezone_offset(cx: &mut Context, call: Call) -> Completion<Value> {
    let time = this_time(cx, call.this)?;
    get(cx, call.this, Zone::Local, &|wall| (time - wall) / MS_PER_MINUTE)
}

/// A setter also takes the smaller fields of the date, or of the time.
const fn setter_length(first: usize) -> usize {
    if first < HOURS { HOURS - first } else { MILLISECONDS + 1 - first }
}

#[inline(never)]
fn set_fields(cx: &mut Context, call: Call, first: usize, zone: Zone) -> Completion<Value> {
    let time = this_time(cx, call.this)?;
    let count = call.arguments().len().clamp(1, setter_length(first));
    let values: Vec<f64> =
        (0..count).map(|position| cx.to_number(call.arg(position))).collect::<Completion<_>>()?;
    replace_fields(cx, call.this, time, first, &values, zone)
}

fn replace_fields(
    cx: &mut Context,
    this: Value,
    time: f64,
    first: usize,
    values: &[f64],
    zone: Zone,
) -> Completion<Value> {
    if time.is_nan() && first != YEAR {
        return Ok(Value::NAN);
    }
    let mut fields = fields_from_time(if time.is_nan() { 0.0 } else { zone.wall_time(cx, time) });
    fields[first..first + values.len()].copy_from_slice(values);
    store(cx, this, zone.instant(cx, make_date(fields)))
}

/// <https://tc39.es/ecma262/#sec-date.prototype.setyear>
fn set_year(cx: &mut Context, call: Call) -> Completion<Value> {
    let (time, year) = (this_time(cx, call.this)?, cx.to_number(call.arg(0))?);
    replace_fields(cx, call.this, time, YEAR, &[make_full_year(year)], Zone::Local)
}

/// <https://tc39.es/ecma262/#sec-date.prototype.settime>
fn set_time(cx: &mut Context, call: Call) -> Completion<Value> {
    this_time(cx, call.this)?;
    let time = cx.to_number(call.arg(0))?;
    store(cx, call.this, time_clip(time))
}

pub(super) fn to_text(cx: &mut Context, this: Value, style: Style) -> Completion<Value> {
    let time = this_time(cx, this)?;
    if style == Style::Iso && time.is_nan() {
        return Err(cx.range_error("Invalid time value"));
    }
    Ok(cx.new_string(&format_date(cx, time, style)).into())
}

/// <https://tc39.es/ecma262/#sec-date.prototype.tojson>
fn to_json(cx: &mut Context, call: Call) -> Completion<Value> {
    let object = cx.to_object(call.this)?.into();
    if cx.to_primitive(object, Hint::Number)?.as_number().is_some_and(|time| !time.is_finite()) {
        return Ok(Value::NULL);
    }
    cx.invoke(object, names::TO_ISO_STRING, &[])
}

/// <https://tc39.es/ecma262/#sec-date.prototype-%symbol.toprimitive%>
fn to_primitive(cx: &mut Context, call: Call) -> Completion<Value> {
    let object = cx.require_object(call.this)?;
    let hint = match call.arg(0).as_string().map(|name| cx.string_to_key(name)).transpose()? {
        Some(names::STRING | names::DEFAULT) => Hint::String,
        Some(names::NUMBER) => Hint::Number,
        _ => return Err(cx.type_error_about("Invalid hint: {}", call.arg(0))),
    };
    cx.ordinary_to_primitive(object, hint)
}
