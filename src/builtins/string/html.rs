//! Annex B's methods that wrap a string in an HTML element.

use super::this_string;
use crate::heap::{Units, Value};
use crate::runtime::{Completion, Context, Member, StringBuilder};
use crate::vm::Call;

macro_rules! elements {
    ($($name:literal $tag:literal $attribute:literal)*) => {
        [$(Member::method($name, !$attribute.is_empty() as u8, |cx, call| create_html(cx, call, $tag, $attribute))),*]
    };
}

pub(super) static METHODS: [Member; 13] = elements! {
    "anchor" "a" "name"
    "big" "big" ""
    "blink" "blink" ""
    "bold" "b" ""
    "fixed" "tt" ""
    "fontcolor" "font" "color"
    "fontsize" "font" "size"
    "italics" "i" ""
    "link" "a" "href"
    "small" "small" ""
    "strike" "strike" ""
    "sub" "sub" ""
    "sup" "sup" ""
};

/// <https://tc39.es/ecma262/#sec-createhtml>
fn create_html(cx: &mut Context, call: Call, tag: &str, attribute: &str) -> Completion<Value> {
    let content = this_string(cx, &call)?;
    let mut html = StringBuilder::default();
    html.push_str(&["<", tag].concat());
    if !attribute.is_empty() {
        html.push_str(&[" ", attribute, "=\""].concat());
        for unit in cx.to_text(call.arg(0))?.units().iter() {
            let is_quote = unit == u16::from(b'"');
            let plain = [unit];
            html.append(
                cx,
                if is_quote { Units::Latin1(b"&quot;") } else { Units::Utf16(&plain) },
            )?;
        }
        html.push_str("\"");
    }
    html.push_str(">");
    html.append_string(cx, content)?;
    html.append(cx, Units::Latin1(["</", tag, ">"].concat().as_bytes()))?;
    html.finish(cx).map(Value::from)
}
