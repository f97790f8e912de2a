//! The host's URL parser.

use super::values::{Caught, get, set, to_guest};
use crate::heap::Value;
use crate::host::{QueryPair, UrlPart};
use crate::runtime::{Completion, Context};
use js_sys::Array;
use web_sys::{Url, UrlSearchParams};

/// Punycode takes quadratic time.
const MAX_HOST_LENGTH: usize = 4096;
const MAX_QUERY_PAIRS: usize = 100_000;

/// In UTF-16 code units. Only a special scheme's host is turned into Punycode, and a URL with no
/// scheme may take one from its base.
fn special_authority_length(text: &str) -> usize {
    let is_slash = |byte: &u8| matches!(byte, b'/' | b'\\');
    let mut bytes = text.as_bytes().to_ascii_lowercase();
    bytes.retain(|byte| !matches!(byte, b'\t' | b'\n' | b'\r'));
    let url = &bytes[bytes.iter().take_while(|&&byte| byte <= b' ').count()..];
    let mut schemes = "http: https: ws: wss: ftp: file:".split(' ');
    let after_scheme = schemes.find_map(|scheme| url.strip_prefix(scheme.as_bytes()));
    if after_scheme.is_none() && url.iter().take_while(|byte| is_slash(byte)).count() < 2 {
        return 0;
    }
    let rest = after_scheme.unwrap_or(url).iter().copied().skip_while(is_slash);
    let units_begun = |byte| match byte {
        0x80..0xC0 => 0,
        0xF0.. => 2,
        _ => 1,
    };
    rest.take_while(|byte| !matches!(byte, b'/' | b'\\' | b'?' | b'#')).map(units_begun).sum()
}

fn require_short_host(cx: &mut Context, text: &str) -> Completion<()> {
    if text.len() > MAX_HOST_LENGTH && special_authority_length(text) > MAX_HOST_LENGTH {
        return Err(cx.range_error("The URL's host is too long: it may have 4,096 characters"));
    }
    Ok(())
}

fn parts_of(cx: &mut Context, url: &Url) -> Completion<Value> {
    // Its origin is that of the URL in its path.
    if url.protocol() == "blob:" {
        require_short_host(cx, &url.pathname())?;
    }
    let parts = cx.new_plain_object();
    for part in UrlPart::ALL {
        let text = get(cx, url, part.name())?;
        let (text, key) = (to_guest(cx, &text)?, cx.key(part.name()));
        cx.create_data_property(parts, key, text)?;
    }
    Ok(parts.into())
}

pub(super) fn parse(cx: &mut Context, text: &str, base: Option<&str>) -> Completion<Value> {
    require_short_host(cx, text)?;
    require_short_host(cx, base.unwrap_or_default())?;
    let url = base.map_or_else(|| Url::new(text), |base| Url::new_with_base(text, base));
    url.if_well_formed().map_or(Ok(Value::NULL), |url| parts_of(cx, &url))
}

pub(super) fn change(
    cx: &mut Context,
    href: &str,
    part: UrlPart,
    value: &str,
) -> Completion<Value> {
    match part {
        UrlPart::Href => require_short_host(cx, value)?,
        UrlPart::Host | UrlPart::Hostname => require_short_host(cx, &["//", value].concat())?,
        _ => {}
    }
    // Node's parser can write a URL that it cannot read, and a setter on such a one aborts the process.
    let is_readable = |url: &Url| Url::new(&url.href()).if_well_formed().is_some();
    let mut url = Url::new(href).or_throw(cx)?;
    if is_readable(&url) {
        set(cx, &url, part.name(), &value.into())?;
    }
    if !is_readable(&url) {
        url = Url::new(href).or_throw(cx)?;
    }
    parts_of(cx, &url)
}

pub(super) fn parse_query(cx: &mut Context, text: &str) -> Completion<Value> {
    if text.bytes().filter(|&byte| byte == b'&').count() >= MAX_QUERY_PAIRS {
        return Err(cx.range_error("The query is too long: it may have 100,000 parameters"));
    }
    let query = UrlSearchParams::new_with_str(text).or_throw(cx)?;
    to_guest(cx, &Array::from(&query))
}

fn query_of(cx: &mut Context, pairs: &[QueryPair]) -> Completion<UrlSearchParams> {
    let query = UrlSearchParams::new_with_str("").or_throw(cx)?;
    for [name, value] in pairs {
        query.append(&name.units().to_rust_string(), &value.units().to_rust_string());
    }
    Ok(query)
}

pub(super) fn sort_query(cx: &mut Context, pairs: &[QueryPair]) -> Completion<Value> {
    let query = query_of(cx, pairs)?;
    query.sort().or_throw(cx)?;
    to_guest(cx, &Array::from(&query))
}

pub(super) fn write_query(cx: &mut Context, pairs: &[QueryPair]) -> Completion<Value> {
    let text = query_of(cx, pairs)?.to_string();
    to_guest(cx, &text)
}
