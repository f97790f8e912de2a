//! ECMAScript language values, NaN-boxed into eight bytes.
//!
//! A double is stored as itself. Everything else is a 32-bit tag, taken from the top of the NaN
//! space, over an int32 or an arena index.

use super::{BigIntId, EnvironmentId, JsString, ObjectId, Symbol};

/// `==` compares bits: it is identity for objects and symbols, but not equality for the rest.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub(crate) struct Value(u64);

// Ordered so that "is a number" and "is nullish" each take one comparison.
const INT: u32 = 0xFFFF_FFF0;
const OBJECT: u32 = INT + 1;
const STRING: u32 = INT + 2;
const SYMBOL: u32 = INT + 3;
const BIGINT: u32 = INT + 4;
const ENVIRONMENT: u32 = INT + 5;
const BOOLEAN: u32 = INT + 6;
const EMPTY: u32 = INT + 7;
const NULL: u32 = INT + 8;
const UNDEFINED: u32 = INT + 9;

/// The tags, as compiled code tests them.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum Tag {
    Int = INT,
    Object = OBJECT,
    String = STRING,
    BigInt = BIGINT,
    Environment = ENVIRONMENT,
    Boolean = BOOLEAN,
    Empty = EMPTY,
    Null = NULL,
}

/// A value taken apart for matching.
#[derive(Clone, Copy)]
pub(crate) enum Variant {
    Undefined,
    Null,
    Boolean(bool),
    Number(f64),
    String(JsString),
    Symbol(Symbol),
    BigInt(BigIntId),
    Object(ObjectId),
}

/// A value's tag and payload, loaded apart. The hot loop tests these, because a test of a whole
/// value compiles to 64-bit masks and constants, which cost it registers.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Parts {
    payload: u32,
    tag: u32,
}

const _: () = assert!(cfg!(target_endian = "little"));

impl Parts {
    #[inline(always)]
    const fn tag(self) -> u32 {
        self.tag
    }

    #[inline(always)]
    pub const fn payload(self) -> u32 {
        self.payload
    }
}

/// What a [`Value`] and its [`Parts`] can both be asked.
macro_rules! inspection {
    ($($type:ty),*) => {$(
        #[allow(dead_code, reason = "each of the two types is asked only some of these")]
        impl $type {
            #[inline(always)]
            pub const fn is_int(self) -> bool {
                self.tag() == INT
            }

            #[inline(always)]
            pub const fn is_double(self) -> bool {
                self.tag() < INT
            }

            #[inline(always)]
            pub const fn is_number(self) -> bool {
                self.tag() <= INT
            }

            #[inline(always)]
            pub const fn is_undefined(self) -> bool {
                self.tag() == UNDEFINED
            }

            #[inline(always)]
            pub const fn is_null(self) -> bool {
                self.tag() == NULL
            }

            #[inline(always)]
            pub const fn is_nullish(self) -> bool {
                self.tag() >= NULL
            }

            #[inline(always)]
            pub const fn is_empty(self) -> bool {
                self.tag() == EMPTY
            }

            #[inline(always)]
            pub const fn is_object(self) -> bool {
                self.tag() == OBJECT
            }

            #[inline(always)]
            pub const fn is_string(self) -> bool {
                self.tag() == STRING
            }

            #[inline(always)]
            pub const fn is_bigint(self) -> bool {
                self.tag() == BIGINT
            }

            /// Whether the value names a cell that the collector must keep.
            #[inline(always)]
            pub const fn is_cell(self) -> bool {
                self.tag().wrapping_sub(OBJECT) <= ENVIRONMENT - OBJECT
            }

            /// Only for a number stored as an int32; an integer may also be stored as a double.
            #[inline(always)]
            pub const fn as_int(self) -> Option<i32> {
                if self.is_int() { Some(self.payload() as i32) } else { None }
            }

            #[inline(always)]
            pub const fn as_boolean(self) -> Option<bool> {
                if self.tag() == BOOLEAN { Some(self.payload() != 0) } else { None }
            }

            #[inline(always)]
            pub fn as_object(self) -> Option<ObjectId> {
                self.is_object().then(|| ObjectId::from_bits(self.payload()))
            }

            #[inline(always)]
            pub fn as_string(self) -> Option<JsString> {
                self.is_string().then(|| JsString::from_bits(self.payload()))
            }

            #[inline(always)]
            pub fn as_symbol(self) -> Option<Symbol> {
                (self.tag() == SYMBOL).then(|| Symbol::from_bits(self.payload()))
            }

            #[inline(always)]
            pub fn as_bigint(self) -> Option<BigIntId> {
                self.is_bigint().then(|| BigIntId::from_bits(self.payload()))
            }

            #[inline(always)]
            pub fn as_environment(self) -> Option<EnvironmentId> {
                (self.tag() == ENVIRONMENT).then(|| EnvironmentId::from_bits(self.payload()))
            }

            /// For values that are not doubles: whether they are of one type.
            #[inline(always)]
            pub const fn has_tag_of(self, other: Self) -> bool {
                self.tag() == other.tag()
            }
        }
    )*};
}

inspection!(Value, Parts);

impl Value {
    pub const UNDEFINED: Value = Value::tagged(UNDEFINED, 0);
    pub const NULL: Value = Value::tagged(NULL, 0);
    pub const FALSE: Value = Value::tagged(BOOLEAN, 0);
    pub const TRUE: Value = Value::tagged(BOOLEAN, 1);
    pub const NAN: Value = Value(0x7FF8_0000_0000_0000);
    /// An array's hole or an uninitialised binding. Guest code never sees it.
    pub const EMPTY: Value = Value::tagged(EMPTY, 0);
    /// What a native function returns to have the VM carry out its request.
    pub const REQUEST: Value = Value::signal(1);

    /// What the engine's own functions give in place of a value. No guest sees one.
    pub const fn signal(number: u32) -> Value {
        Value::tagged(EMPTY, number)
    }

    pub fn as_signal(self) -> Option<u32> {
        self.is_empty().then(|| self.payload())
    }

    #[inline(always)]
    const fn tagged(tag: u32, payload: u32) -> Value {
        Value((tag as u64) << 32 | payload as u64)
    }

    #[inline(always)]
    const fn tag(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    const fn payload(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    pub const fn parts(self) -> Parts {
        Parts { payload: self.payload(), tag: self.tag() }
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub const fn int(value: i32) -> Value {
        Value::tagged(INT, value as u32)
    }

    /// Boxes the result of arithmetic on boxed numbers, whose NaNs never have a payload.
    #[inline(always)]
    pub const fn arithmetic(value: f64) -> Value {
        Value(value.to_bits())
    }

    /// Boxes any double, even a NaN whose bits the guest chose, as an int32 where it is one.
    #[inline(always)]
    pub const fn number(value: f64) -> Value {
        let truncated = value as i32;
        if (truncated as f64).to_bits() == value.to_bits() {
            Value::int(truncated)
        } else if value.is_nan() {
            Value::NAN
        } else {
            Value(value.to_bits())
        }
    }

    #[inline(always)]
    pub const fn as_number(self) -> Option<f64> {
        if self.is_double() {
            Some(f64::from_bits(self.0))
        } else if self.is_int() {
            Some(self.payload() as i32 as f64)
        } else {
            None
        }
    }

    #[inline]
    pub fn variant(self) -> Variant {
        match self.tag() {
            INT => Variant::Number(f64::from(self.payload() as i32)),
            OBJECT => Variant::Object(ObjectId::from_bits(self.payload())),
            STRING => Variant::String(JsString::from_bits(self.payload())),
            SYMBOL => Variant::Symbol(Symbol::from_bits(self.payload())),
            BIGINT => Variant::BigInt(BigIntId::from_bits(self.payload())),
            BOOLEAN => Variant::Boolean(self.payload() != 0),
            NULL => Variant::Null,
            UNDEFINED | EMPTY | ENVIRONMENT => Variant::Undefined,
            _ => Variant::Number(f64::from_bits(self.0)),
        }
    }

    /// `undefined` in place of a hole.
    #[inline(always)]
    pub fn or_undefined(self) -> Value {
        if self.is_empty() { Value::UNDEFINED } else { self }
    }
}

macro_rules! conversions {
    ($($source:ty => |$value:ident| $boxed:expr;)*) => {$(
        impl From<$source> for Value {
            #[inline(always)]
            fn from($value: $source) -> Value {
                $boxed
            }
        }
    )*};
}

conversions! {
    bool => |value| Value::tagged(BOOLEAN, u32::from(value));
    i32 => |value| Value::int(value);
    u32 => |value| i32::try_from(value).map_or(Value::arithmetic(f64::from(value)), Value::int);
    u64 => |value| i32::try_from(value).map_or(Value::arithmetic(value as f64), Value::int);
    i64 => |value| i32::try_from(value).map_or(Value::arithmetic(value as f64), Value::int);
    usize => |value| Value::from(value as u64);
    f64 => |value| Value::number(value);
    ObjectId => |object| Value::tagged(OBJECT, object.bits());
    JsString => |string| Value::tagged(STRING, string.bits());
    Symbol => |symbol| Value::tagged(SYMBOL, symbol.bits());
    BigIntId => |bigint| Value::tagged(BIGINT, bigint.bits());
    EnvironmentId => |environment| Value::tagged(ENVIRONMENT, environment.bits());
}

/// `None` becomes `undefined`.
impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline]
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::UNDEFINED, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_cannot_forge_a_reference() {
        let forged = f64::from_bits(u64::from(OBJECT) << 32 | 64);
        assert_eq!(Value::number(forged), Value::NAN);
    }

    #[test]
    fn negative_zero_stays_a_double() {
        assert_eq!(Value::number(0.0).as_int(), Some(0));
        assert_eq!(Value::number(-0.0).as_number().map(f64::to_bits), Some(1 << 63));
    }
}
