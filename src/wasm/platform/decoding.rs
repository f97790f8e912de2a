//! The encodings other than UTF-8.

use super::values::Caught;
use crate::heap::JsString;
use crate::host::Decoding;
use crate::runtime::{Completion, Context};
use web_sys::{TextDecodeOptions, TextDecoder, TextDecoderOptions};

const LONGEST_CHARACTER: usize = 4;

pub(super) fn encoding_name(cx: &mut Context, label: &str) -> Completion<JsString> {
    let decoder = TextDecoder::new_with_label(label).or_throw(cx)?;
    Ok(cx.new_string(&decoder.encoding()))
}

pub(super) fn decode(
    cx: &mut Context,
    bytes: &[u8],
    how: &Decoding,
) -> Completion<(JsString, usize)> {
    // Its escape sequences set a state that outlasts any character.
    if how.is_stream && how.encoding == "iso-2022-jp" {
        return Ok((JsString::EMPTY, 0));
    }
    let (settings, options) = (TextDecoderOptions::new(), TextDecodeOptions::new());
    settings.set_fatal(how.is_fatal);
    // web-sys has no setter for this one.
    super::values::set(cx, &settings, "ignoreBOM", &true.into())?;
    options.set_stream(how.is_stream);
    for end in (1..=bytes.len()).rev().take(LONGEST_CHARACTER) {
        let decoder =
            TextDecoder::new_with_label_and_options(how.encoding, &settings).or_throw(cx)?;
        let text =
            decoder.decode_with_u8_array_and_options(&bytes[..end], &options).or_throw(cx)?;
        if !how.is_stream || decoder.decode().if_well_formed().is_some_and(|rest| rest.is_empty()) {
            cx.reserve(text.len())?;
            return Ok((cx.new_string(&text), end));
        }
    }
    Ok((JsString::EMPTY, 0))
}
