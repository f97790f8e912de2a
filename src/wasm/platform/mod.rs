//! The platform of a page, a worker or Node, through js-sys and web-sys.
//!
//! Its state is plain data. The host's objects are only cached, so a copy of the memory can do without them.

mod date_parts;
mod decoding;
mod intl;
mod random;
mod url;
mod values;

pub(super) use values::abandon_if_fatal;

use crate::embedding::protocol::EngineOptions;
use crate::heap::{JsString, Text, Value};
use crate::host::{
    Decoding, IntlMethod, IntlOperand, IntlSettings, LetterCase, Platform, QueryPair, UrlPart,
};
use crate::runtime::{Completion, Context};
use std::cell::RefCell;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};
use web_sys::{Crypto, Performance};

// web-sys reaches these through a window or a worker's scope, and Node has neither.
#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = globalThis)]
    type Global;

    #[wasm_bindgen(static_method_of = Global, js_class = "globalThis", getter)]
    fn performance() -> Performance;

    #[wasm_bindgen(static_method_of = Global, js_class = "globalThis", getter)]
    fn crypto() -> Crypto;

    #[wasm_bindgen(static_method_of = Global, js_class = "globalThis", getter = Intl)]
    fn intl() -> JsValue;
}

pub(super) struct WebPlatform {
    performance: RefCell<Option<Performance>>,
    intl: intl::Intl,
    random: random::Random,
}

impl WebPlatform {
    pub fn new(options: &EngineOptions) -> WebPlatform {
        WebPlatform {
            performance: RefCell::default(),
            intl: intl::Intl::new(options.is_deterministic),
            random: random::Random::new(options.is_repeatable.then_some(options.seed)),
        }
    }
}

pub(super) fn normalize(text: &str, form: &str) -> String {
    js_sys::JsString::from(text).normalize(form).into()
}

impl Platform for WebPlatform {
    fn monotonic_time(&self) -> f64 {
        self.performance.borrow_mut().get_or_insert_with(Global::performance).now()
    }

    fn fill_random(&self, cx: &mut Context, bytes: &mut [u8]) -> Completion<()> {
        self.random.fill(cx, bytes)
    }

    fn normalize(&self, text: &str, form: &str) -> String {
        normalize(text, form)
    }

    fn check_intl_settings(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<()> {
        self.intl.formatter(cx, settings, None).map(drop)
    }

    fn call_intl(
        &self,
        cx: &mut Context,
        settings: &IntlSettings,
        method: IntlMethod,
        operands: &[IntlOperand; 2],
    ) -> Completion<Value> {
        self.intl.formatter(cx, settings, None)?.call(cx, method, operands)
    }

    fn format_date(
        &self,
        cx: &mut Context,
        settings: &IntlSettings,
        time: f64,
    ) -> Completion<Value> {
        self.intl.format_date(cx, settings, time)
    }

    fn has_root_collation(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<bool> {
        self.intl.formatter(cx, settings, None)?.has_root_collation(cx)
    }

    fn change_case(
        &self,
        cx: &mut Context,
        text: &Text,
        case: LetterCase,
        locales: &[String],
    ) -> Completion<Value> {
        self.intl.change_case(cx, text, case, locales)
    }

    fn supported_locales(&self, cx: &mut Context, settings: &IntlSettings) -> Completion<Value> {
        intl::supported_locales(cx, settings)
    }

    fn canonical_locales(&self, cx: &mut Context, locales: &[String]) -> Completion<Value> {
        intl::canonical_locales(cx, locales)
    }

    fn parse_url(&self, cx: &mut Context, text: &str, base: Option<&str>) -> Completion<Value> {
        url::parse(cx, text, base)
    }

    fn change_url(
        &self,
        cx: &mut Context,
        href: &str,
        part: UrlPart,
        value: &str,
    ) -> Completion<Value> {
        url::change(cx, href, part, value)
    }

    fn parse_query(&self, cx: &mut Context, text: &str) -> Completion<Value> {
        url::parse_query(cx, text)
    }

    fn sort_query(&self, cx: &mut Context, pairs: &[QueryPair]) -> Completion<Value> {
        url::sort_query(cx, pairs)
    }

    fn write_query(&self, cx: &mut Context, pairs: &[QueryPair]) -> Completion<Value> {
        url::write_query(cx, pairs)
    }

    fn encoding_name(&self, cx: &mut Context, label: &str) -> Completion<JsString> {
        decoding::encoding_name(cx, label)
    }

    fn decode(
        &self,
        cx: &mut Context,
        bytes: &[u8],
        how: &Decoding,
    ) -> Completion<(JsString, usize)> {
        decoding::decode(cx, bytes, how)
    }

    fn drop_cached_objects(&self) {
        self.performance.take();
        self.intl.drop_formatters();
    }
}
