//! Writes the JSON that views are made of.

use crate::bytecode::Script;
use crate::heap::Units;
use crate::syntax::ast::Span;

#[derive(Default)]
pub(crate) struct Json(String);

impl Json {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    #[inline(never)]
    fn raw(&mut self, text: &str) -> &mut Json {
        if !matches!(self.0.as_bytes().last(), None | Some(b'{' | b'[' | b':')) {
            self.0.push(',');
        }
        self.0.push_str(text);
        self
    }

    pub fn open_object(&mut self) -> &mut Json {
        self.raw("{")
    }

    pub fn close_object(&mut self) -> &mut Json {
        self.0.push('}');
        self
    }

    pub fn open_array(&mut self) -> &mut Json {
        self.raw("[")
    }

    pub fn close_array(&mut self) -> &mut Json {
        self.0.push(']');
        self
    }

    #[inline(never)]
    pub fn key(&mut self, key: &str) -> &mut Json {
        self.text(key).0.push(':');
        self
    }

    #[inline(never)]
    pub fn text(&mut self, text: &str) -> &mut Json {
        self.raw("\"");
        for character in text.chars() {
            match character {
                '"' | '\\' => self.0.extend(['\\', character]),
                '\0'..' ' => self.0.push_str(&format!("\\u{:04x}", u32::from(character))),
                _ => self.0.push(character),
            }
        }
        self.0.push('"');
        self
    }

    pub fn units(&mut self, units: &[u16]) -> &mut Json {
        self.text(&Units::Utf16(units).to_rust_string())
    }

    /// The number must be finite.
    #[inline(never)]
    pub fn number(&mut self, number: f64) -> &mut Json {
        self.raw(ryu_js::Buffer::new().format(number))
    }

    pub fn count_or_null(&mut self, count: Option<u32>) -> &mut Json {
        match count {
            Some(count) => self.number(count.into()),
            None => self.null(),
        }
    }

    pub fn text_or_null(&mut self, text: Option<&str>) -> &mut Json {
        match text {
            Some(text) => self.text(text),
            None => self.null(),
        }
    }

    pub fn boolean(&mut self, value: bool) -> &mut Json {
        self.raw(if value { "true" } else { "false" })
    }

    pub fn null(&mut self) -> &mut Json {
        self.raw("null")
    }

    /// The fields `start` and `end`.
    pub fn span(&mut self, span: Span) -> &mut Json {
        self.key("start").number(span.start.into()).key("end").number(span.end.into())
    }

    pub fn location(&mut self, place: Option<(&Script, Span)>) -> &mut Json {
        let Some((script, span)) = place else { return self.null() };
        let (line, column) = script.locate(span.start);
        self.open_object().key("url").text(&script.url).key("line").number(line.into());
        self.key("column").number(column.into()).span(span).close_object()
    }
}
