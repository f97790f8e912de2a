//! Indexed properties: of arrays, other objects and typed arrays.

use super::super::assembler::{Access, Local, Op, ValueType};
use super::super::feedback::{Kinds, Notes, Seen, Site};
use super::super::helpers::Helper;
use super::Translator;
use super::state::Type;
use crate::bytecode::Cursor;
use crate::bytecode::instructions::*;
use crate::heap::{ObjectFlags, Tag, Value, layout};
use crate::runtime::{ElementType, TypedArray, Window};
use std::mem::offset_of;

const WINDOW: u32 = offset_of!(TypedArray, window) as u32;

/// The one type of element that a site has seen, if it is one that is stored as a number.
pub(super) fn only_element_type(site: &Site) -> Option<ElementType> {
    let mut types = site
        .seen
        .iter()
        .filter_map(|&seen| if let Seen::Elements(seen) = seen { Some(seen) } else { None });
    let is_number = |found: &ElementType| {
        !matches!(found, ElementType::Float16 | ElementType::BigInt64 | ElementType::BigUint64)
    };
    types
        .next()
        .filter(is_number)
        .filter(|_| types.next().is_none() && !site.notes.contains(Notes::PLAIN_ELEMENTS))
}

impl Translator<'_> {
    /// The object's slot and the index's have been checked, or are now.
    pub(super) fn push_element_address(&mut self, object: u32, index: u32) {
        self.push_object(object);
        self.code.load(layout::FIRST_ELEMENT);
        self.push_checked(index, Type::Int);
        self.code.with(Op::I32Shl, 3).op(Op::I32Add);
    }

    /// Leaves unless there is such an element.
    pub(super) fn push_element(&mut self, object: u32, index: u32) {
        self.push_checked(index, Type::Int);
        let index = self.keep(5);
        self.check_bounds(object, index);
        self.code.memory(Access::Load64, 0);
        self.check_not_empty();
    }

    /// Takes the index on the stack, which is also in the local, to the element's address.
    fn check_bounds(&mut self, object: u32, index: Local) {
        self.push_object(object);
        self.code.load(layout::ELEMENT_COUNT).op(Op::I32GeU);
        self.leave_if();
        self.push_object(object);
        self.code.load(layout::FIRST_ELEMENT).get(index).with(Op::I32Shl, 3).op(Op::I32Add);
    }

    /// Gives the local that has the address of the typed array's record, whose window is up to date.
    pub(super) fn check_typed_array(&mut self, object: u32, element_type: ElementType) -> Local {
        self.push_object(object);
        self.code.load(layout::DATA_TAG).with(Op::I32Ne, layout::TYPED_ARRAY_TAG);
        self.leave_if();
        self.push_object(object);
        self.code.load(layout::TYPED_ARRAY);
        let array = self.keep(6);
        self.code.memory(Access::Load64, WINDOW + offset_of!(Window, stamp) as u32);
        self.code
            .i32(0)
            .memory(Access::Load64, Window::epoch_address())
            .i64(element_type as u64)
            .op(Op::I64Or)
            .op(Op::I64Ne);
        self.leave_if();
        array
    }

    pub(super) fn push_typed_length(&mut self, array: Local) {
        self.code.get(array).load(WINDOW + offset_of!(Window, length) as u32);
    }

    fn push_typed_address(&mut self, array: Local, index: Local, element_type: ElementType) {
        self.code.get(array).load(WINDOW + offset_of!(Window, start) as u32);
        self.code.get(index).with(Op::I32Shl, element_type.size().trailing_zeros()).op(Op::I32Add);
    }

    fn index_in_local(&mut self, key: u32, seen: Kinds) -> Local {
        self.push_int(key, seen);
        let index = self.keep(5);
        self.code.op(Op::Drop);
        index
    }

    fn has_plain_indices(&self, site: &Site, object: u32, key: u32) -> bool {
        !site.is_unreliable()
            && self.kinds_of(object, site.left) == Kinds::OBJECT
            && self.is_number(key, site.right)
    }

    pub(super) fn get_element(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (site, [out, object, key]) = (self.site(index), self.binary_operands(cursor));
        let (has_missed, element_type) =
            (site.notes.contains(Notes::MISSED), only_element_type(site));
        if !self.has_plain_indices(site, object, key)
            || (element_type.is_none() && !site.seen.is_empty())
        {
            self.ask(Helper::Read, &[object, key]);
            self.or_execute(index, Some((out, Type::Any)));
            return Some(());
        }
        let position = self.index_in_local(key, site.right);
        let kind = if let Some(element_type) = element_type {
            let array = self.check_typed_array(object, element_type);
            self.code.get(position);
            self.push_typed_length(array);
            self.code.op(Op::I32GeU);
            if has_missed {
                self.choose(
                    ValueType::I64,
                    &mut |this| _ = this.code.i64(Value::UNDEFINED.bits()),
                    &mut |this| {
                        let kind = this.load_typed(array, position, element_type, Kinds::NUMBER);
                        this.box_as(kind);
                    },
                );
                Type::Any
            } else {
                self.leave_if();
                self.load_typed(array, position, element_type, site.result)
            }
        } else if has_missed {
            self.push_element_or_empty(object, position);
            let element = self.test_for_signal();
            self.choose(
                ValueType::I64,
                &mut |this| {
                    this.ask(Helper::Read, &[object, key]);
                    this.check_not_empty();
                },
                &mut |this| _ = this.code.get(element),
            );
            Type::Any
        } else {
            self.code.get(position);
            self.check_bounds(object, position);
            self.code.memory(Access::Load64, 0);
            self.check_not_empty();
            Type::Any
        };
        self.define(out, kind);
        Some(())
    }

    fn push_element_or_empty(&mut self, object: u32, position: Local) {
        self.code.get(position);
        self.push_object(object);
        self.code.load(layout::ELEMENT_COUNT).op(Op::I32LtU);
        self.choose(
            ValueType::I64,
            &mut |this| {
                this.push_object(object);
                this.code
                    .load(layout::FIRST_ELEMENT)
                    .get(position)
                    .with(Op::I32Shl, 3)
                    .op(Op::I32Add)
                    .memory(Access::Load64, 0);
            },
            &mut |this| _ = this.code.i64(Value::EMPTY.bits()),
        );
    }

    fn load_typed(
        &mut self,
        array: Local,
        position: Local,
        element_type: ElementType,
        seen: Kinds,
    ) -> Type {
        use ElementType::*;
        self.push_typed_address(array, position, element_type);
        let access = match element_type {
            Int8 => Access::Load8S,
            Uint8 | Uint8Clamped => Access::Load8U,
            Int16 => Access::Load16S,
            Uint16 => Access::Load16U,
            Float32 => Access::LoadF32,
            Float64 => Access::LoadF64,
            _ => Access::Load32,
        };
        self.code.memory(access, 0);
        match element_type {
            Uint32 if seen == Kinds::INT => self.check_not_negative(),
            Uint32 => {
                self.code.op(Op::F64ConvertI32U);
                return Type::Number;
            }
            Float32 | Float64 => {
                if element_type == Float32 {
                    self.code.op(Op::F64PromoteF32);
                }
                // The guest chooses the bits of a NaN, which must not pass for a tag.
                let number = self.temporary(2, ValueType::F64);
                self.code
                    .tee(number)
                    .f64(f64::from_bits(Value::NAN.bits()))
                    .get(number)
                    .get(number)
                    .op(Op::F64Eq)
                    .op(Op::Select);
                return if seen.contains(Kinds::DOUBLE) { Type::Double } else { Type::Number };
            }
            _ => {}
        }
        Type::Int
    }

    pub(super) fn set_element(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (Store { object, key, value }, site) = (cursor.operands(), self.site(index));
        let [object, key, value] = [object, key, value].map(|register| self.slot(register));
        let is_definition = cursor.opcode() == Opcode::DefineElement;
        let element_type = only_element_type(site)
            .filter(|_| !is_definition && self.is_number(value, site.result));
        let is_plain = self.has_plain_indices(site, object, key) && !is_definition;
        let helper = if is_definition { Helper::DefineElement } else { Helper::Write };
        if !is_plain || (element_type.is_none() && !site.seen.is_empty()) {
            self.ask(helper, &[object, key, value]);
            self.or_execute(index, None);
            return Some(());
        }
        let position = self.index_in_local(key, site.right);
        if let Some(element_type) = element_type {
            self.store_typed(site, [object, value], position, element_type);
            return Some(());
        }
        self.push_object(object);
        self.code
            .memory(Access::Load16U, layout::OBJECT_FLAGS)
            .with(Op::I32And, ObjectFlags::FROZEN_ELEMENTS.bits().into());
        self.leave_if();
        if !site.notes.contains(Notes::MISSED) {
            self.code.get(position);
            self.check_bounds(object, position);
            let address = self.keep(6);
            self.code.load(4).with(Op::I32Eq, Tag::Empty as u32);
            self.leave_if();
            self.code.get(address);
            self.push_boxed(value);
            return Some(_ = self.code.memory(Access::Store64, 0));
        }
        let done = self.open_inner_label(index);
        let store = |this: &mut Self| {
            this.push_object(object);
            this.code.load(layout::FIRST_ELEMENT).get(position).with(Op::I32Shl, 3).op(Op::I32Add);
            this.push_boxed(value);
            this.code.memory(Access::Store64, 0);
            this.go_on_at(index, done);
        };
        // Where a hole may be filled, it makes no difference whether there is one.
        self.code.get(position);
        self.push_object(object);
        self.code.load(layout::ELEMENT_COUNT).op(Op::I32LtU);
        self.push_cannot_grow(object);
        self.code.op(Op::I32Eqz).op(Op::I32And);
        self.when(&mut |this| store(this));
        self.ask(helper, &[object, key, value]);
        let result = self.temporary(3, ValueType::I64);
        self.code.set(result);
        self.use_if_given(index, result, None, done);
        self.execute(index);
        self.finish_inner_label(index);
        Some(())
    }

    /// Pushes zero if an element can be added to the object with no more ado.
    pub(super) fn push_cannot_grow(&mut self, object: u32) {
        self.push_object(object);
        self.code
            .memory(Access::Load16U, layout::OBJECT_FLAGS)
            .with(Op::I32And, ObjectFlags::CANNOT_GROW.bits().into());
        self.code.i32(0).memory(Access::Load8U, self.layout.prototypes_have_indices).op(Op::I32Or);
    }

    fn store_typed(
        &mut self,
        site: &Site,
        [object, value]: [u32; 2],
        position: Local,
        element_type: ElementType,
    ) {
        use ElementType::*;
        let array = self.check_typed_array(object, element_type);
        let stored = self.temporary(
            7,
            if matches!(element_type, Float32 | Float64) { ValueType::F64 } else { ValueType::I32 },
        );
        match element_type {
            Float32 | Float64 => self.push_double(value, site.result),
            Uint8Clamped => {
                self.push_double(value, site.result);
                self.code
                    .f64(0.0)
                    .op(Op::F64Max)
                    .f64(255.0)
                    .op(Op::F64Min)
                    .op(Op::F64Nearest)
                    .truncate_to_i32();
            }
            _ => self.push_truncated(value, site.result),
        }
        self.code.set(stored).get(position);
        self.push_typed_length(array);
        self.code.op(Op::I32LtU);
        // A store past the end does nothing.
        self.open(super::super::assembler::Structure::If, super::control::Control::Anonymous);
        self.push_typed_address(array, position, element_type);
        self.code.get(stored);
        match element_type {
            Float32 => self.code.op(Op::F32DemoteF64).memory(Access::StoreF32, 0),
            Float64 => self.code.memory(Access::StoreF64, 0),
            Int8 | Uint8 | Uint8Clamped => self.code.memory(Access::Store8, 0),
            Int16 | Uint16 => self.code.memory(Access::Store16, 0),
            _ => self.code.store(0),
        };
        self.close();
    }

    /// `index in array`, for an index that is there.
    pub(super) fn has_element(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (site, [out, key, object]) = (self.site(index), self.binary_operands(cursor));
        let is_always_there = site.seen.is_empty() && !site.notes.contains(Notes::MISSED);
        (is_always_there && site.left == Kinds::OBJECT && self.is_int(key, site.right))
            .then_some(())?;
        self.push_element(object, key);
        self.code.op(Op::Drop);
        self.define_constant(out, true);
        Some(())
    }
}
