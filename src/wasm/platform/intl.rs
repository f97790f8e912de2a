//! The host's `Intl`. A deterministic sandbox has en-US and UTC in place of the host's own defaults.

use super::values::{Caught, get, invoke, set, to_guest, to_host_string, to_rust};
use super::{Global, date_parts};
use crate::heap::{Text, Units, Value};
use crate::host::{IntlClass, IntlMethod, IntlOperand, IntlOption, IntlSettings, LetterCase};
use crate::runtime::{Completion, Context};
use js_sys::{Array, BigInt, Date, Function, Object, Reflect};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use wasm_bindgen::{JsCast, JsValue};

const KEPT_FORMATTERS: usize = 32;

/// An object of `Intl`, with what has been found out about it.
pub(super) struct Formatter {
    settings: IntlSettings,
    /// The local time zone's, if the object is to serve only while that holds.
    zone_offset: Option<f64>,
    object: JsValue,
    last_method: Cell<Option<(IntlMethod, Function)>>,
    has_root_collation: Cell<Option<bool>>,
    is_safe_to_split: Cell<bool>,
}

pub(super) struct Intl {
    is_deterministic: bool,
    /// Making one takes as long as using it a hundred times.
    formatters: RefCell<Vec<Rc<Formatter>>>,
}

fn locale_list(locales: &[String], ends_with_english: bool) -> Array {
    let list = Array::new();
    for locale in locales.iter().map(String::as_str).chain(ends_with_english.then_some("en-US")) {
        list.push(&locale.into());
    }
    list
}

impl Intl {
    pub fn new(is_deterministic: bool) -> Intl {
        Intl { is_deterministic, formatters: RefCell::default() }
    }

    pub fn drop_formatters(&self) {
        self.formatters.take();
    }

    pub fn formatter(
        &self,
        cx: &mut Context,
        settings: &IntlSettings,
        zone_offset: Option<f64>,
    ) -> Completion<Rc<Formatter>> {
        for kept in self.formatters.borrow().iter() {
            if kept.settings == *settings && kept.zone_offset == zone_offset {
                return Ok(kept.clone());
            }
        }
        cx.meter.hasten_poll();
        let formatter = Rc::new(Formatter {
            object: self.construct(cx, settings)?,
            settings: settings.clone(),
            zone_offset,
            last_method: Cell::new(None),
            has_root_collation: Cell::new(None),
            is_safe_to_split: Cell::new(settings.class != IntlClass::DateTimeFormat),
        });
        let mut formatters = self.formatters.borrow_mut();
        if formatters.len() == KEPT_FORMATTERS {
            formatters.clear();
        }
        formatters.push(formatter.clone());
        Ok(formatter)
    }

    /// The constructors that js-sys declares could not throw.
    fn construct(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<JsValue> {
        let options = Object::new();
        if self.is_deterministic {
            set(cx, &options, "timeZone", &"UTC".into())?;
        }
        for (name, option) in &settings.options {
            let value = match option {
                IntlOption::Null => JsValue::NULL,
                IntlOption::Boolean(flag) => (*flag).into(),
                IntlOption::Number(number) => (*number).into(),
                IntlOption::Text(text) => text.into(),
            };
            set(cx, &options, name, &value)?;
        }
        let class: Function = get(cx, &Global::intl(), settings.class.name())?.unchecked_into();
        let arguments = Array::new();
        arguments.push(&locale_list(&settings.locales, self.is_deterministic));
        arguments.push(&options);
        Reflect::construct(&class, &arguments).or_throw(cx)
    }

    pub fn format_date(
        &self,
        cx: &mut Context,
        settings: &IntlSettings,
        time: f64,
    ) -> Completion<Value> {
        // One zone can have many offsets over the years, and each would take a formatter.
        const INSTANT: f64 = 1.7e12;
        let offset =
            (!self.is_deterministic).then(|| Date::new(&INSTANT.into()).get_timezone_offset());
        let operands = [IntlOperand::Number(time), IntlOperand::Absent];
        self.formatter(cx, settings, offset)?.call(cx, IntlMethod::Format, &operands)
    }

    pub fn change_case(
        &self,
        cx: &mut Context,
        text: &Text,
        case: LetterCase,
        locales: &[String],
    ) -> Completion<Value> {
        let method = match case {
            LetterCase::Lower => "toLocaleLowerCase",
            LetterCase::Upper => "toLocaleUpperCase",
        };
        let (text, locales) = (to_host_string(text), locale_list(locales, self.is_deterministic));
        let changed = invoke(cx, &Object::get_prototype_of(&text), method, &text, &locales)?;
        to_guest(cx, &changed)
    }
}

fn to_host(cx: &mut Context, operand: &IntlOperand) -> Completion<JsValue> {
    Ok(match operand {
        IntlOperand::Absent => JsValue::UNDEFINED,
        IntlOperand::Number(number) => (*number).into(),
        IntlOperand::Text(text) => to_host_string(text).into(),
        IntlOperand::BigInt(hex) => {
            let is_negative = hex.get(0) == Some(b'-'.into());
            let digits = Units::slice(hex.units(), is_negative.into()..hex.len()).to_rust_string();
            let magnitude = BigInt::new(&["0x", &digits].concat().into());
            let magnitude = magnitude.map_err(JsValue::from).or_throw(cx)?;
            if is_negative { -magnitude } else { magnitude }.into()
        }
        IntlOperand::List(items) => {
            let list = Array::new();
            for item in items {
                list.push(&to_host_string(item));
            }
            list.into()
        }
    })
}

impl Formatter {
    fn resolved_options(&self, cx: &mut Context) -> Completion<JsValue> {
        invoke(cx, &self.object, "resolvedOptions", &self.object, &JsValue::UNDEFINED)
    }

    pub fn call(
        &self,
        cx: &mut Context,
        method: IntlMethod,
        [first, second]: &[IntlOperand; 2],
    ) -> Completion<Value> {
        if method.gives_parts() && !self.is_safe_to_split.get() {
            let resolved = self.resolved_options(cx)?;
            date_parts::require_safe_to_split(cx, &resolved)?;
            self.is_safe_to_split.set(true);
        }
        let function = match self.last_method.take() {
            Some((last, function)) if last == method => function,
            _ => get(cx, &self.object, method.name())?.unchecked_into(),
        };
        let result = function.call2(&self.object, &to_host(cx, first)?, &to_host(cx, second)?);
        self.last_method.set(Some((method, function)));
        let result = result.or_throw(cx)?;
        to_guest(cx, &result)
    }

    pub fn has_root_collation(&self, cx: &mut Context) -> Completion<bool> {
        if let Some(known) = self.has_root_collation.get() {
            return Ok(known);
        }
        let resolved = self.resolved_options(cx)?;
        let locale = to_rust(&get(cx, &resolved, "locale")?);
        let (language, region) = locale.split_once('-').unwrap_or((&locale, ""));
        let has_it = self.settings.options.is_empty()
            && "de en es fr it nl pt".split(' ').any(|known| known == language)
            && region.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
        self.has_root_collation.set(Some(has_it));
        Ok(has_it)
    }
}

fn ask_about_locales(
    cx: &mut Context,
    holder: &JsValue,
    method: &str,
    locales: &[String],
) -> Completion<Value> {
    let answer = invoke(cx, holder, method, holder, &locale_list(locales, false))?;
    to_guest(cx, &answer)
}

pub(super) fn supported_locales(cx: &mut Context, settings: &IntlSettings) -> Completion<Value> {
    let class = get(cx, &Global::intl(), settings.class.name())?;
    ask_about_locales(cx, &class, "supportedLocalesOf", &settings.locales)
}

pub(super) fn canonical_locales(cx: &mut Context, locales: &[String]) -> Completion<Value> {
    ask_about_locales(cx, &Global::intl(), "getCanonicalLocales", locales)
}
