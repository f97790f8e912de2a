//! Throw completions, the errors that the engine makes, and how messages describe values.

use crate::bytecode::Place;
use crate::heap::{
    Attributes, InternalSlots, JsString, ObjectFlags, ObjectId, PropertyKey, Value, Variant, names,
    trace_fields,
};
use crate::runtime::{Context, Intrinsic, OwnProperty, Termination};

/// The most code units of a guest's string that a message quotes.
const QUOTED_LENGTH: usize = 80;
/// A stack trace quotes many names with no poll between them, so a deep rope is given up on.
const QUOTED_PIECES: usize = 20_000;

/// Says that a thrown value, or a termination, is waiting in the context.
#[derive(Debug)]
pub(crate) struct Throw(());

impl Throw {
    pub const fn in_flight() -> Throw {
        Throw(())
    }
}

pub(crate) type Completion<T> = Result<T, Throw>;

#[derive(Clone, Copy)]
pub(crate) enum ErrorKind {
    Range,
    Reference,
    Syntax,
    Type,
    Uri,
}

/// \[\[ErrorData]]
pub(crate) struct ErrorData {
    /// The frames where the error was made, whatever the guest later does to `stack`.
    pub frames: JsString,
    /// Where it was first thrown, or what text is at fault; until then, where it was made.
    pub place: Option<Place>,
    /// False for an error that guest code has made and not yet thrown.
    pub is_thrown: bool,
}

trace_fields!(ErrorData { frames } no_cells { place, is_thrown });
impl InternalSlots for ErrorData {}

impl Context {
    pub fn throw(&mut self, value: Value) -> Throw {
        self.exception = value;
        Throw(())
    }

    /// Takes the thrown value. A termination cannot be caught, and goes on.
    pub fn catch(&mut self, throw: Throw) -> Completion<Value> {
        if self.termination.is_some() {
            return Err(throw);
        }
        let exception = std::mem::replace(&mut self.exception, Value::UNDEFINED);
        Ok(self.root(exception))
    }

    /// A completion as data: the inner error is a thrown value, and the outer a termination.
    pub fn attempt<T>(&mut self, completion: Completion<T>) -> Completion<Result<T, Value>> {
        match completion {
            Ok(value) => Ok(Ok(value)),
            Err(throw) => self.catch(throw).map(Err),
        }
    }

    pub fn pending_exception(&self) -> Value {
        self.exception
    }

    pub fn is_terminating(&self) -> bool {
        self.termination.is_some()
    }

    /// Ends a termination. Only for the host, once no frame of the terminated call is left.
    pub fn take_termination(&mut self) -> Option<Termination> {
        self.termination.take()
    }

    /// An error object with no own properties.
    pub fn new_bare_error(&mut self, prototype: ObjectId) -> ObjectId {
        let data = ErrorData { frames: JsString::EMPTY, place: None, is_thrown: true };
        self.new_with_slots(Some(prototype), data)
    }

    pub fn new_error(&mut self, kind: ErrorKind, message: &str) -> ObjectId {
        let prototype = self.intrinsic(match kind {
            ErrorKind::Range => Intrinsic::RangeErrorPrototype,
            ErrorKind::Reference => Intrinsic::ReferenceErrorPrototype,
            ErrorKind::Syntax => Intrinsic::SyntaxErrorPrototype,
            ErrorKind::Type => Intrinsic::TypeErrorPrototype,
            ErrorKind::Uri => Intrinsic::URIErrorPrototype,
        });
        let error = self.new_bare_error(prototype);
        let message = self.new_string(message);
        self.heap.add_property(error, names::MESSAGE, message.into(), Attributes::HIDDEN);
        self.install_stack(error, None);
        error
    }

    /// A data property from the object or its near prototypes, found without running guest code.
    pub fn peek(&mut self, object: ObjectId, key: PropertyKey) -> Option<Value> {
        self.root(self.peek_unrooted(object, key))
    }

    pub fn peek_unrooted(&self, object: ObjectId, key: PropertyKey) -> Option<Value> {
        let chain = std::iter::successors(Some(object), |&object| self.heap.prototype_of(object));
        let property = chain.take(32).find_map(|object| self.stored_property(object, key))?;
        let OwnProperty { value, attributes } = property;
        (!attributes.intersects(Attributes::ACCESSOR | Attributes::LAZY)).then_some(value)
    }

    pub fn peek_string(&mut self, object: ObjectId, key: PropertyKey) -> Option<JsString> {
        self.peek(object, key)?.as_string()
    }

    #[cold]
    pub fn error(&mut self, kind: ErrorKind, message: &str) -> Throw {
        let error = self.new_error(kind, message);
        self.throw(error.into())
    }

    /// Each `{}` in the template takes the next value as [`Context::describe`] shows it; each `{name}`
    /// does too, but leaves a string unquoted.
    #[cold]
    pub fn error_about(&mut self, kind: ErrorKind, template: &str, values: &[Value]) -> Throw {
        let mut message = String::new();
        let mut rest = template;
        for &value in values {
            let Some((before, after)) = rest.split_once('{') else { break };
            let Some((form, after)) = after.split_once('}') else { break };
            message += before;
            message += &match value.as_string() {
                Some(string) if !form.is_empty() => self.excerpt(string),
                _ => self.describe(value),
            };
            rest = after;
        }
        self.error(kind, &(message + rest))
    }

    #[cold]
    pub fn type_error(&mut self, message: &str) -> Throw {
        self.error(ErrorKind::Type, message)
    }

    #[cold]
    pub fn range_error(&mut self, message: &str) -> Throw {
        self.error(ErrorKind::Range, message)
    }

    #[cold]
    pub fn type_error_about(&mut self, template: &str, value: impl Into<Value>) -> Throw {
        self.error_about(ErrorKind::Type, template, &[value.into()])
    }

    #[cold]
    pub fn key_error(&mut self, template: &str, key: PropertyKey) -> Throw {
        self.error_about(ErrorKind::Type, template, &[key.to_compact_value()])
    }

    #[cold]
    pub fn stack_overflow(&mut self) -> Throw {
        self.range_error("Maximum call stack size exceeded")
    }

    /// The start of a string, for a message.
    pub fn excerpt(&mut self, string: JsString) -> String {
        let text = self.prefix_within(string, QUOTED_LENGTH, QUOTED_PIECES);
        let is_cut = text.len() < self.heap[string].len();
        text.units().to_rust_string() + if is_cut { "…" } else { "" }
    }

    /// A few words for a value in a message. Runs no guest code.
    pub fn describe(&mut self, value: Value) -> String {
        match value.variant() {
            Variant::Undefined => "undefined".into(),
            Variant::Null => "null".into(),
            Variant::Boolean(value) => value.to_string(),
            Variant::Number(number) => ryu_js::Buffer::new().format(number).into(),
            Variant::String(string) => ["\"", &self.excerpt(string), "\""].concat(),
            Variant::BigInt(bigint) => match i64::try_from(&*self.heap.bigint(bigint)) {
                Ok(small) => small.to_string() + "n",
                Err(_) => "a large BigInt".into(),
            },
            Variant::Symbol(symbol) => {
                let description = self.heap.symbol_description(symbol).unwrap_or(JsString::EMPTY);
                let description = self.excerpt(description);
                if self.heap.symbol_key(symbol).is_private() {
                    return description;
                }
                ["Symbol(", &description, ")"].concat()
            }
            Variant::Object(object) => self.describe_object(object),
        }
    }

    fn describe_object(&mut self, object: ObjectId) -> String {
        if self.heap[object].is(ObjectFlags::CALLABLE) {
            let name =
                self.peek_string(object, names::NAME).filter(|&name| name != JsString::EMPTY);
            return name.map_or("a function".into(), |name| self.excerpt(name));
        }
        let constructor = self.peek(object, names::CONSTRUCTOR).and_then(Value::as_object);
        let name = constructor.and_then(|constructor| self.peek_string(constructor, names::NAME));
        ["#<", &name.map_or("Object".into(), |name| self.excerpt(name)), ">"].concat()
    }
}
