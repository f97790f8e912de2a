//! Array, object, template, BigInt and regular expression literals.

use super::functions::FunctionName;
use super::iteration::{IteratorKind, IteratorUse};
use super::{Compiler, Failure};
use crate::bytecode::Register;
use crate::bytecode::instructions::{Define, ElementKind, Literal, Opcode, Series, Store};
use crate::heap::{self, Attributes, ObjectFlags, ObjectId, ShapeId, Value, names};
use crate::syntax::ast::*;
use crate::syntax::names::Name;

/// The most values that a literal gathers in registers; the rest are added one by one.
const MAX_GATHERED: usize = 32;

impl Compiler<'_> {
    #[inline(never)]
    pub(super) fn bigint_literal(&mut self, digits: Name, radix: u8, out: Register) {
        let digits = String::from_utf16_lossy(&self.ast.names[digits]);
        if digits.len() as u64 * u64::from(radix.ilog2()) > crate::runtime::MAX_BIGINT_BITS {
            self.failure = Some(Failure::BigIntTooLarge);
        } else if self.charge((digits.len() / 16).pow(2)) {
            let value = crate::runtime::parse_digits(digits.as_bytes(), radix.into());
            let bigint = self.cx.heap.new_bigint(value);
            let bigint = self.keep(bigint);
            self.load(out, bigint);
        }
    }

    #[inline(never)]
    pub(super) fn regexp_literal(
        &mut self,
        [pattern, flags]: [Name; 2],
        span: Span,
        out: Register,
    ) {
        let parts = self.registers(2);
        self.load_string(parts, pattern);
        self.load_string(parts.plus(1), flags);
        self.at(span);
        self.binary(Opcode::NewRegExp, out, parts, parts.plus(1));
    }

    #[inline(never)]
    pub(super) fn template_literal(
        &mut self,
        parts: List<TemplatePart>,
        span: Span,
        out: Register,
    ) {
        let (first, mut count) = (self.registers(0), 0);
        for part in &self.ast[parts] {
            if count >= MAX_GATHERED as u16 {
                self.emit(Opcode::Concatenate, Series { out: first, first, count });
                (self.next_register, count) = (first.slot() + 1, 1);
            }
            if let Some(text) = part.cooked.filter(|&text| text != Name::EMPTY || parts.len() == 1)
            {
                let register = self.temporary();
                self.load_string(register, text);
                count += 1;
            }
            if let Some(substitution) = part.substitution {
                let register = self.temporary();
                let value = self.operand_before(substitution, &[], Some(register));
                self.at(span);
                self.unary(Opcode::ToString, register, value);
                count += 1;
            }
        }
        if count == 1 {
            self.copy(out, first)
        } else {
            self.emit(Opcode::Concatenate, Series { out, first, count })
        }
    }

    /// <https://tc39.es/ecma262/#sec-gettemplateobject>: the code keeps the one for its site.
    #[inline(never)]
    pub(super) fn get_template_object(&mut self, parts: List<TemplatePart>) -> Value {
        let mut frozen_array = |text_of: fn(&TemplatePart) -> Option<Name>| -> ObjectId {
            let strings: Vec<Value> = self.ast[parts]
                .iter()
                .map(|part| text_of(part).map(|text| self.string(text)).into())
                .collect();
            let array = self.cx.new_array(&strings);
            let elements = ObjectFlags::SEALED_ELEMENTS | ObjectFlags::FROZEN_ELEMENTS;
            self.cx.heap[array]
                .add_flags(elements | ObjectFlags::NOT_EXTENSIBLE | ObjectFlags::FIXED_LENGTH);
            array
        };
        let (cooked, raw) = (frozen_array(|part| part.cooked), frozen_array(|part| Some(part.raw)));
        self.cx.heap.add_property(cooked, names::RAW, raw.into(), Attributes::empty());
        self.keep(cooked)
    }

    pub(super) fn new_array(&mut self, out: Register, first: Register, count: usize) {
        let shape = self.cx.heap[self.cx.realm()].shapes.array;
        self.emit(Opcode::NewArray, Literal { out, first, count: count as u16, shape });
    }

    #[inline(never)]
    pub(super) fn array_literal(&mut self, elements: &[ExprId], out: Register) {
        let is_plain = |&&element: &&ExprId| !matches!(self.ast[element].kind, ExprKind::Spread(_));
        let (gathered, rest) =
            elements.split_at(elements.iter().take(MAX_GATHERED).take_while(is_plain).count());
        let array = if rest.is_empty() { out } else { self.temporary() };
        let first = self.registers(gathered.len() as u32);
        for (position, &element) in gathered.iter().enumerate() {
            self.value_into(element, first.plus(position as u32));
        }
        self.new_array(array, first, gathered.len());
        self.append_elements(array, rest);
        self.copy(out, array);
    }

    /// <https://tc39.es/ecma262/#sec-runtime-semantics-arrayaccumulation>
    #[inline(never)]
    pub(super) fn append_elements(&mut self, array: Register, elements: &[ExprId]) {
        for &element in elements {
            self.nested(|this| {
                let ExprKind::Spread(iterable) = this.ast[element].kind else {
                    let value = this.operand(element);
                    return this.unary(Opcode::Append, array, value);
                };
                let (source, record, end) =
                    (this.operand(iterable), this.registers(3), this.new_label());
                this.at(this.ast[iterable].span);
                this.iteration(Opcode::AppendPlainArray, array, source, end);
                this.get_iterator(record, source, IteratorKind::Sync, IteratorUse::Steps);
                this.append_rest(array, record);
                this.bind(end);
            });
        }
    }

    /// A new register with the key, converted.
    pub(super) fn property_key(&mut self, key: PropertyKey) -> Register {
        let out = self.temporary();
        match key {
            PropertyKey::Name(name) => {
                let key = self.key(name).to_compact_value();
                self.load(out, key);
            }
            PropertyKey::Computed(expression) => {
                let value = self.operand_before(expression, &[], Some(out));
                self.at(self.ast[expression].span);
                self.unary(Opcode::ToPropertyKey, out, value);
            }
            PropertyKey::Private(name) => {
                return self.pseudo_variable(name, super::declarations::AFTER_ALL, Some(out));
            }
        }
        out
    }

    /// The shape of the leading properties that are plain data with distinct names, and their number.
    #[inline(never)]
    fn literal_shape(&mut self, properties: &[Property]) -> (ShapeId, usize) {
        let mut shape = self.cx.heap[self.cx.realm()].shapes.object;
        let mut count = 0;
        for property in properties.iter().take(MAX_GATHERED) {
            let key: heap::PropertyKey = match *property {
                Property::Value { key: PropertyKey::Name(name), .. } => self.key(name),
                Property::Method { key: PropertyKey::Name(name), function }
                    if self.ast[function].kind == FunctionKind::Method
                        && !self.uses_super(function) =>
                {
                    self.key(name)
                }
                _ => break,
            };
            if key.as_index().is_some() || self.cx.heap.locate(shape, key).is_some() {
                break;
            }
            shape = self.cx.heap.child_shape(shape, key, Attributes::DEFAULT);
            count += 1;
        }
        self.output.shapes.push(shape);
        (shape, count)
    }

    #[inline(never)]
    pub(super) fn object_literal(&mut self, properties: &[Property], out: Register) {
        let (shape, count) = self.literal_shape(properties);
        let object = if count == properties.len() { out } else { self.temporary() };
        let first = self.registers(count as u32);
        for (position, property) in properties[..count].iter().enumerate() {
            let slot = first.plus(position as u32);
            match *property {
                Property::Value { key: PropertyKey::Name(name), value } => {
                    self.named_value(value, FunctionName::Static(name), slot)
                }
                Property::Method { key: PropertyKey::Name(name), function } => {
                    self.closure(function, FunctionName::Static(name), slot)
                }
                _ => {}
            }
        }
        self.emit(Opcode::NewObject, Literal { out: object, first, count: count as u16, shape });
        for &property in &properties[count..] {
            self.nested(|this| this.property_definition(object, property));
        }
        self.copy(out, object);
    }

    /// <https://tc39.es/ecma262/#sec-runtime-semantics-propertydefinitionevaluation>
    #[inline(never)]
    fn property_definition(&mut self, object: Register, property: Property) {
        match property {
            Property::Value { key: PropertyKey::Name(name), value } => {
                self.define_named(object, name, Some(value))
            }
            Property::Value { key, value } => {
                let key = self.property_key(key);
                self.define_computed(object, key, Some(value));
            }
            Property::Method { key, function } => {
                self.method_definition(object, key, function, true)
            }
            Property::Prototype(value) => {
                let prototype = self.operand(value);
                self.unary(Opcode::SetPrototype, object, prototype);
            }
            Property::Spread(source) => {
                let (source, none) = (self.operand(source), self.loaded(Value::UNDEFINED));
                self.binary(Opcode::CopyDataProperties, object, source, none);
            }
        }
    }

    /// A new register with a property's or field's value.
    pub(super) fn element_value(&mut self, value: Option<ExprId>, name: FunctionName) -> Register {
        let out = self.temporary();
        match value {
            Some(value) => self.named_value(value, name, out),
            None => self.load(out, Value::UNDEFINED),
        }
        out
    }

    pub(super) fn define_named(&mut self, object: Register, name: Name, value: Option<ExprId>) {
        let (value, key) = (self.element_value(value, FunctionName::Static(name)), self.key(name));
        self.named(Opcode::DefineProperty, value, object, key);
    }

    pub(super) fn define_computed(
        &mut self,
        object: Register,
        key: Register,
        value: Option<ExprId>,
    ) {
        let value = self.element_value(value, FunctionName::Key(key));
        self.emit(Opcode::DefineElement, Store { object, key, value });
    }

    /// <https://tc39.es/ecma262/#sec-runtime-semantics-methoddefinitionevaluation>
    pub(super) fn method_definition(
        &mut self,
        object: Register,
        key: PropertyKey,
        function: FunctionId,
        enumerable: bool,
    ) {
        let key = self.property_key(key);
        let (value, kind) = (self.method(function, object), self.element_kind(function));
        self.emit(Opcode::DefineMethod, Define { object, key, value, kind, enumerable });
    }

    pub(super) fn element_kind(&self, function: FunctionId) -> ElementKind {
        match self.ast[function].kind {
            FunctionKind::Getter => ElementKind::Getter,
            FunctionKind::Setter => ElementKind::Setter,
            _ => ElementKind::Method,
        }
    }
}
