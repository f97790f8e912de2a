//! Type conversion.

use super::numeric::{self, MAX_SAFE_INTEGER};
use crate::heap::{
    Heap, InternalSlots, JsString, ObjectFlags, ObjectId, Parts, PropertyKey, Value, Variant,
    names, trace_fields,
};
use crate::runtime::{Completion, Context, ErrorKind, Intrinsic};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hint {
    Default,
    Number,
    String,
}

/// \[\[BooleanData]], \[\[NumberData]], \[\[SymbolData]] or \[\[BigIntData]].
pub(crate) struct PrimitiveWrapper(pub Value);

trace_fields!(PrimitiveWrapper(traced));
impl InternalSlots for PrimitiveWrapper {}

impl Parts {
    /// ToBoolean for the types that conditions mostly test.
    #[inline(always)]
    pub fn fast_truth(self, heap: &Heap) -> Option<bool> {
        if self.as_boolean().is_some() || self.is_int() {
            Some(self.payload() != 0)
        } else if let Some(object) = self.as_object() {
            Some(!heap[object].is(ObjectFlags::IS_HTML_DDA))
        } else {
            self.is_nullish().then_some(false)
        }
    }
}

impl Heap {
    /// <https://tc39.es/ecma262/#sec-toboolean>
    #[inline(never)]
    pub fn to_boolean(&self, value: Value) -> bool {
        if let Some(truth) = value.parts().fast_truth(self) {
            truth
        } else if let Some(string) = value.as_string() {
            self[string].len() != 0
        } else if let Some(number) = value.as_number() {
            number.abs() > 0.0
        } else {
            value.as_bigint().is_none_or(|bigint| !self.is_zero(bigint))
        }
    }
}

// The specification's names begin with "To", and conversions may run guest code.
#[allow(clippy::wrong_self_convention)]
impl Context {
    pub fn to_boolean(&self, value: Value) -> bool {
        self.heap.to_boolean(value)
    }

    /// <https://tc39.es/ecma262/#sec-toprimitive>
    pub fn to_primitive(&mut self, value: Value, hint: Hint) -> Completion<Value> {
        let Some(object) = value.as_object() else { return Ok(value) };
        let Some(convert) = self.get_method(value, names::SYMBOL_TO_PRIMITIVE)? else {
            return self.ordinary_to_primitive(object, hint);
        };
        let hint = match hint {
            Hint::Default => names::DEFAULT,
            Hint::Number => names::NUMBER,
            Hint::String => names::STRING,
        };
        let result = self.call(convert, value, &[hint.to_compact_value()])?;
        if result.is_object() {
            return Err(self.type_error("Cannot convert object to primitive value"));
        }
        Ok(result)
    }

    /// <https://tc39.es/ecma262/#sec-ordinarytoprimitive>
    pub fn ordinary_to_primitive(&mut self, object: ObjectId, hint: Hint) -> Completion<Value> {
        let mut keys = [names::VALUE_OF, names::TO_STRING];
        if hint == Hint::String {
            keys.reverse();
        }
        for key in keys {
            let method = self.get(object, key)?;
            if self.is_callable(method) {
                let result = self.call(method, object.into(), &[])?;
                if !result.is_object() {
                    return Ok(result);
                }
            }
        }
        Err(self.type_error("Cannot convert object to primitive value"))
    }

    /// <https://tc39.es/ecma262/#sec-tonumeric>
    pub fn to_numeric(&mut self, value: Value) -> Completion<Value> {
        let primitive = self.to_primitive(value, Hint::Number)?;
        if primitive.is_bigint() {
            Ok(primitive)
        } else {
            self.to_number(primitive).map(Value::from)
        }
    }

    /// <https://tc39.es/ecma262/#sec-tonumber>
    pub fn to_number(&mut self, value: Value) -> Completion<f64> {
        if let Some(number) = value.as_number() {
            return Ok(number);
        }
        match self.to_primitive(value, Hint::Number)?.variant() {
            Variant::Number(number) => Ok(number),
            Variant::Undefined | Variant::Object(_) => Ok(f64::NAN),
            Variant::Null => Ok(0.0),
            Variant::Boolean(boolean) => Ok(u8::from(boolean).into()),
            Variant::String(string) => {
                let text = self.text(string)?;
                self.reserve(text.len() * 4)?;
                Ok(numeric::string_to_number(text.units()))
            }
            Variant::Symbol(_) => Err(self.type_error("Cannot convert a Symbol value to a number")),
            Variant::BigInt(_) => Err(self.type_error("Cannot convert a BigInt value to a number")),
        }
    }

    /// <https://tc39.es/ecma262/#sec-tointegerorinfinity>
    pub fn to_integer_or_infinity(&mut self, value: Value) -> Completion<f64> {
        let number = self.to_number(value)?;
        Ok(if number.is_nan() { 0.0 } else { number.trunc() + 0.0 })
    }

    pub fn to_int32(&mut self, value: Value) -> Completion<i32> {
        value.as_int().map_or_else(|| self.to_number(value).map(numeric::to_int32), Ok)
    }

    pub fn to_uint32(&mut self, value: Value) -> Completion<u32> {
        self.to_int32(value).map(i32::cast_unsigned)
    }

    /// <https://tc39.es/ecma262/#sec-tolength>
    pub fn to_length(&mut self, value: Value) -> Completion<u64> {
        Ok((self.to_number(value)? as u64).min(MAX_SAFE_INTEGER))
    }

    /// <https://tc39.es/ecma262/#sec-toindex>; `what` names the value in the error.
    pub fn to_index(&mut self, value: Value, what: &str) -> Completion<u64> {
        let integer = self.to_integer_or_infinity(value)?;
        if (0.0..=MAX_SAFE_INTEGER as f64).contains(&integer) {
            return Ok(integer as u64);
        }
        Err(self.error_about(ErrorKind::Range, &["Invalid ", what, ": {}"].concat(), &[value]))
    }

    /// A position from 0 to `length`, where a negative argument counts from the end.
    pub fn relative_index(&mut self, value: Value, length: u64) -> Completion<u64> {
        let relative = self.to_integer_or_infinity(value)?;
        let position = if relative < 0.0 { length as f64 + relative } else { relative };
        Ok((position as u64).min(length))
    }

    /// The same, but `undefined` is the end.
    pub fn relative_end(&mut self, value: Value, length: u64) -> Completion<u64> {
        if value.is_undefined() { Ok(length) } else { self.relative_index(value, length) }
    }

    /// <https://tc39.es/ecma262/#sec-tostring>
    pub fn to_string(&mut self, value: Value) -> Completion<JsString> {
        if let Some(string) = value.as_string() {
            return Ok(string);
        }
        let name = match self.to_primitive(value, Hint::String)?.variant() {
            Variant::String(string) => return Ok(string),
            Variant::Number(number) => return Ok(self.number_to_string(number)),
            Variant::BigInt(bigint) => return self.bigint_to_string(bigint, 10),
            Variant::Symbol(_) => {
                return Err(self.type_error("Cannot convert a Symbol value to a string"));
            }
            Variant::Undefined | Variant::Object(_) => names::UNDEFINED,
            Variant::Null => names::NULL,
            Variant::Boolean(true) => names::TRUE,
            Variant::Boolean(false) => names::FALSE,
        };
        Ok(self.key_to_string(name))
    }

    pub fn number_to_string(&mut self, number: f64) -> JsString {
        if f64::from(number as i32) == number {
            let string = self.heap.integer_string(number as i32);
            return self.root(string);
        }
        self.new_string(ryu_js::Buffer::new().format(number))
    }

    /// <https://tc39.es/ecma262/#sec-topropertykey>
    pub fn to_property_key(&mut self, value: Value) -> Completion<PropertyKey> {
        if let Some(key) = self.heap.known_key(value) {
            return Ok(key);
        }
        let primitive = self.to_primitive(value, Hint::String)?;
        let number = primitive.as_number().map_or(primitive, |number| (number + 0.0).into());
        if let Some(key) = self.heap.known_key(number) {
            return Ok(key);
        }
        let string = self.to_string(primitive)?;
        self.string_to_key(string)
    }

    /// The string or symbol that guest code sees for a key.
    pub fn key_to_value(&mut self, key: PropertyKey) -> Value {
        key.as_symbol().map_or_else(|| self.key_to_string(key).into(), Value::from)
    }

    /// Empty for a symbol.
    pub fn key_to_string(&mut self, key: PropertyKey) -> JsString {
        match key.as_index() {
            Some(index) => self.number_to_string(index.into()),
            None => key.as_atom().unwrap_or(JsString::EMPTY),
        }
    }

    /// <https://tc39.es/ecma262/#sec-requireobjectcoercible>
    pub fn require_object_coercible(&mut self, value: Value) -> Completion<Value> {
        if value.is_nullish() {
            return Err(self.type_error_about("Cannot convert {} to object", value));
        }
        Ok(value)
    }

    /// Where a primitive's properties are looked up. `None` for an object, `undefined` and `null`.
    #[inline]
    pub fn primitive_prototype(&mut self, value: Value) -> Option<ObjectId> {
        Some(self.intrinsic(match value.variant() {
            Variant::String(_) => Intrinsic::StringPrototype,
            Variant::Number(_) => Intrinsic::NumberPrototype,
            Variant::Boolean(_) => Intrinsic::BooleanPrototype,
            Variant::Symbol(_) => Intrinsic::SymbolPrototype,
            Variant::BigInt(_) => Intrinsic::BigIntPrototype,
            Variant::Undefined | Variant::Null | Variant::Object(_) => return None,
        }))
    }

    /// <https://tc39.es/ecma262/#sec-toobject>
    pub fn to_object(&mut self, value: Value) -> Completion<ObjectId> {
        if let Some(object) = self.require_object_coercible(value)?.as_object() {
            return Ok(object);
        }
        let prototype = self.primitive_prototype(value);
        Ok(match value.as_string() {
            Some(string) => self.string_create(string, prototype),
            None => self.new_with_slots(prototype, PrimitiveWrapper(value)),
        })
    }

    /// The value itself if it is a primitive, or else the primitive that it wraps.
    pub fn unwrap_primitive(&mut self, value: Value) -> Option<Value> {
        if !value.is_object() {
            return Some(value);
        }
        let wrapped = self.slots::<PrimitiveWrapper>(value).map(|wrapper| wrapper.0);
        self.root(wrapped.or_else(|| {
            self.slots::<crate::runtime::objects::string_object::StringData>(value)
                .map(|data| data.0.into())
        }))
    }

    /// What `typeof` gives.
    pub fn type_name(&self, value: Value) -> PropertyKey {
        match value.variant() {
            Variant::Undefined => names::UNDEFINED,
            Variant::Boolean(_) => names::BOOLEAN,
            Variant::Number(_) => names::NUMBER,
            Variant::String(_) => names::STRING,
            Variant::Symbol(_) => names::SYMBOL,
            Variant::BigInt(_) => names::BIGINT,
            Variant::Object(object) if self.heap[object].is(ObjectFlags::IS_HTML_DDA) => {
                names::UNDEFINED
            }
            Variant::Object(object) if self.heap[object].is(ObjectFlags::CALLABLE) => {
                names::FUNCTION
            }
            Variant::Object(_) | Variant::Null => names::OBJECT,
        }
    }
}
