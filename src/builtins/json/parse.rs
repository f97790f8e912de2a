//! Reading JSON text. Each value joins its container as soon as it is made, so the outermost one
//! keeps them all alive.

use crate::builtins::string::piece;
use crate::heap::{ObjectId, PropertyKey, ShapeId, Text, Units, Value};
use crate::runtime::numeric::string_to_number;
use crate::runtime::{Completion, Context, ErrorKind, List, StringBuilder, Throw};

const PREDICTIONS: usize = 64;
/// Up to this many digits make an exact double, and so does the power of ten that scales them.
const EXACT_DIGITS: usize = 15;
/// A string of this length or more shares the buffer of the text.
const SHARED_LENGTH: usize = 1024;

/// An array or object whose closing bracket has not been reached.
#[derive(Clone, Copy)]
struct Open {
    container: ObjectId,
    is_array: bool,
    /// Where the records of its members go, if they are wanted.
    records: Option<ObjectId>,
}

/// The last key that was added to an object of the shape `from`, and the shape that this gave.
#[derive(Clone, Copy)]
struct Prediction {
    from: ShapeId,
    key: PropertyKey,
    to: ShapeId,
}

struct Parser<'a> {
    text: &'a Text,
    units: Units<'a>,
    position: usize,
    /// They name only shapes that lead to that of a live object, and are dropped when that is in doubt.
    predictions: [Option<Prediction>; PREDICTIONS],
}

/// The value, and if wanted its record: an array of the value and either its source text or an object
/// with the records of its members.
pub(super) fn parse(
    cx: &mut Context,
    text: &Text,
    with_records: bool,
) -> Completion<(Value, Value)> {
    let mut parser =
        Parser { text, units: text.units(), position: 0, predictions: [None; PREDICTIONS] };
    let mut stack = Vec::new();
    let outermost = parser.value(cx, &mut stack, with_records)?;
    let height = cx.roots.len();
    let mut is_first = true;
    while let Some(&open) = stack.last() {
        cx.roots.truncate(height);
        let start = parser.position;
        if parser.eat(if open.is_array { b']' } else { b'}' }) {
            stack.pop();
            is_first = false;
        } else if is_first || parser.eat(b',') {
            let depth = stack.len();
            parser.member(cx, open, &mut stack)?;
            is_first = stack.len() > depth;
        } else {
            return Err(parser.unexpected(cx));
        }
        cx.charge_bytes(64 + parser.position - start)?;
    }
    parser.skip_white_space();
    cx.charge_bytes(text.len())?;
    if parser.position < text.len() { Err(parser.unexpected(cx)) } else { Ok(outermost) }
}

impl Parser<'_> {
    /// Zero at the end, and 0xFF for anything past Latin-1.
    #[inline(always)]
    fn peek(&self) -> u8 {
        self.units.get(self.position).map_or(0, |unit| unit.min(0xFF) as u8)
    }

    #[inline]
    fn skip_white_space(&mut self) {
        while matches!(self.peek(), b' ' | b'\t' | b'\n' | b'\r') {
            self.position += 1;
        }
    }

    #[inline]
    fn accept(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == byte;
        self.position += usize::from(is_next);
        is_next
    }

    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        self.skip_white_space();
        self.accept(byte)
    }

    fn expect(&mut self, cx: &mut Context, byte: u8) -> Completion<()> {
        if self.eat(byte) { Ok(()) } else { Err(self.unexpected(cx)) }
    }

    #[cold]
    fn unexpected(&self, cx: &mut Context) -> Throw {
        if let Err(termination) = cx.charge_bytes(self.position) {
            return termination;
        }
        let Some((_, width)) = self.units.code_point_at(self.position) else {
            return cx.error(ErrorKind::Syntax, "Unexpected end of JSON input");
        };
        let token = piece(cx, self.text, self.position..self.position + width);
        cx.error_about(
            ErrorKind::Syntax,
            "Unexpected token '{name}' in JSON at position {}",
            &[token, self.position.into()],
        )
    }

    fn member(&mut self, cx: &mut Context, open: Open, stack: &mut Vec<Open>) -> Completion<()> {
        let Open { container, is_array, records } = open;
        let (key, predicted) = if is_array {
            (PropertyKey::index(cx.heap[container].elements.len() as u32), None)
        } else {
            self.expect(cx, b'"')?;
            let predicted = self.predicted_key(cx, cx.heap[container].shape());
            let key = predicted.map_or_else(|| self.key(cx), |predicted| Ok(predicted.key))?;
            self.expect(cx, b':')?;
            (key, predicted)
        };
        let (value, record) = self.value(cx, stack, records.is_some())?;
        if is_array {
            cx.append(List(container), value)?;
        } else if let Some(Prediction { from, to, .. }) = predicted {
            let slot = cx.heap[from].slot_count();
            cx.heap[container].append_slot(to, slot, value);
        } else {
            self.define(cx, container, key, value)?;
        }
        records.map_or(Ok(()), |records| cx.create_data_property(records, key, record).map(drop))
    }

    fn prediction(&mut self, shape: ShapeId) -> &mut Option<Prediction> {
        &mut self.predictions[(shape.bits().wrapping_mul(0x9E37_79B1) >> 16) as usize % PREDICTIONS]
    }

    /// Passes over the key, if it is the one that came next in the last object of this shape.
    fn predicted_key(&mut self, cx: &Context, shape: ShapeId) -> Option<Prediction> {
        let prediction = self.prediction(shape).filter(|prediction| prediction.from == shape)?;
        let name = cx.heap[prediction.key.as_atom()?].flat()?.units();
        let end = self.plain_end();
        let is_next = self.units.get(end) == Some(b'"'.into())
            && self.units.slice(self.position..end) == name;
        is_next.then(|| self.position = end + 1).map(|()| prediction)
    }

    fn define(
        &mut self,
        cx: &mut Context,
        object: ObjectId,
        key: PropertyKey,
        value: Value,
    ) -> Completion<()> {
        let from = cx.heap[object].shape();
        let (was_dictionary, is_repeated) =
            (cx.heap[from].is_dictionary(), cx.stored_property(object, key).is_some());
        cx.create_data_property(object, key, value)?;
        let to = cx.heap[object].shape();
        if is_repeated || cx.heap[to].is_dictionary() != was_dictionary {
            self.predictions = [None; PREDICTIONS];
        } else if to != from && !was_dictionary {
            *self.prediction(from) = Some(Prediction { from, key, to });
        }
        Ok(())
    }

    /// Reads a primitive or opens a container.
    fn value(
        &mut self,
        cx: &mut Context,
        stack: &mut Vec<Open>,
        with_record: bool,
    ) -> Completion<(Value, Value)> {
        self.skip_white_space();
        let (start, first) = (self.position, self.peek());
        let mut records = None;
        let value = match first {
            b'[' | b'{' => {
                self.position += 1;
                let is_array = first == b'[';
                let container = if is_array { cx.new_array(&[]) } else { cx.new_plain_object() };
                records = with_record.then(|| cx.new_object(None));
                cx.reserve_in(stack, 1)?;
                stack.push(Open { container, is_array, records });
                container.into()
            }
            b'"' => self.string(cx)?,
            b't' => self.word(cx, b"true", Value::TRUE)?,
            b'f' => self.word(cx, b"false", Value::FALSE)?,
            b'n' => self.word(cx, b"null", Value::NULL)?,
            _ => self.number(cx)?.into(),
        };
        let record = with_record.then(|| {
            let details =
                records.map_or_else(|| piece(cx, self.text, start..self.position), Value::from);
            cx.new_array(&[value, details])
        });
        Ok((value, record.into()))
    }

    fn word(&mut self, cx: &mut Context, word: &[u8], value: Value) -> Completion<Value> {
        if word.iter().all(|&byte| self.accept(byte)) {
            Ok(value)
        } else {
            Err(self.unexpected(cx))
        }
    }

    /// Reads at least one digit, and says how many. `sum` takes them in, and may wrap.
    #[inline]
    fn digits(&mut self, cx: &mut Context, sum: &mut u64) -> Completion<usize> {
        let start = self.position;
        while let digit @ b'0'..=b'9' = self.peek() {
            *sum = sum.wrapping_mul(10).wrapping_add((digit - b'0').into());
            self.position += 1;
        }
        if self.position > start { Ok(self.position - start) } else { Err(self.unexpected(cx)) }
    }

    fn number(&mut self, cx: &mut Context) -> Completion<f64> {
        let start = self.position;
        let sign = if self.accept(b'-') { -1.0 } else { 1.0 };
        let mut sum = 0;
        let whole = if self.accept(b'0') { 0 } else { self.digits(cx, &mut sum)? };
        let fraction = if self.accept(b'.') { self.digits(cx, &mut sum)? } else { 0 };
        if self.accept(b'e') || self.accept(b'E') {
            self.position += usize::from(matches!(self.peek(), b'+' | b'-'));
            self.digits(cx, &mut sum)?;
        } else if whole + fraction <= EXACT_DIGITS {
            return Ok(sign * sum as f64 / 10u64.pow(fraction as u32) as f64);
        }
        cx.reserve((self.position - start) * 4)?;
        Ok(string_to_number(self.units.slice(start..self.position)))
    }

    /// The next position inside a string at which there is something other than plain text.
    #[inline]
    fn plain_end(&self) -> usize {
        let is_special = |unit: u16| unit < 0x20 || unit == b'"'.into() || unit == b'\\'.into();
        let length = match self.units.slice(self.position..self.units.len()) {
            Units::Latin1(bytes) => bytes.iter().position(|&byte| is_special(byte.into())),
            Units::Utf16(units) => units.iter().position(|&unit| is_special(unit)),
        };
        length.map_or(self.units.len(), |length| self.position + length)
    }

    fn plain_run(&mut self) -> std::ops::Range<usize> {
        let end = self.plain_end();
        std::mem::replace(&mut self.position, end)..end
    }

    fn key(&mut self, cx: &mut Context) -> Completion<PropertyKey> {
        let plain = self.units.slice(self.plain_run());
        cx.reserve(plain.len() * 2)?;
        if self.accept(b'"') {
            return Ok(cx.key_from_units(plain));
        }
        let name = self.unescape(cx, plain)?;
        Ok(cx.key_from_units(name.units()))
    }

    fn string(&mut self, cx: &mut Context) -> Completion<Value> {
        self.position += 1;
        let plain = self.plain_run();
        if !self.accept(b'"') {
            return self.unescape(cx, self.units.slice(plain))?.finish(cx).map(Value::from);
        }
        let text = if plain.len() < SHARED_LENGTH {
            self.units.slice(plain).into()
        } else {
            self.text.slice(plain)
        };
        Ok(cx.string_from_text(text).into())
    }

    /// Finishes a string that began with `plain`.
    fn unescape(&mut self, cx: &mut Context, plain: Units) -> Completion<StringBuilder> {
        let mut result = StringBuilder::default();
        result.append(cx, plain)?;
        while !self.accept(b'"') {
            let Some(unit) = self.escape() else { return Err(self.unexpected(cx)) };
            result.append(cx, Units::Utf16(&[unit]))?;
            result.append(cx, self.units.slice(self.plain_run()))?;
        }
        Ok(result)
    }

    fn escape(&mut self) -> Option<u16> {
        self.accept(b'\\').then_some(())?;
        if self.accept(b'u') {
            return (0..4).try_fold(0, |unit, _| {
                let digit = char::from(self.peek()).to_digit(16)?;
                self.position += 1;
                Some(unit << 4 | digit as u16)
            });
        }
        let which = b"\"\\/bfnrt".iter().position(|&letter| self.accept(letter))?;
        Some(b"\"\\/\x08\x0C\n\r\t"[which].into())
    }
}
