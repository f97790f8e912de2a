//! Named properties, globals, bindings, and the making of cells.

use super::super::assembler::{Access, FRAME, Op, ValueType};
use super::super::feedback::{Kinds, Notes, Seen, Site};
use super::super::helpers::Helper;
use super::Translator;
use super::elements::only_element_type;
use super::state::{Fact, Type};
use crate::bytecode::instructions::*;
use crate::bytecode::{Cursor, Register};
use crate::heap::{
    Attributes, EnvironmentId, Family, Location, MAX_SHARED_PROPERTIES, ObjectData, ObjectFlags,
    ObjectId, PropertyKey, ShapeId, Value, layout, names,
};
use crate::runtime::{FREE_PROTOTYPE_HOPS, Intrinsic};
use crate::vm::frame::Header;
use std::mem::offset_of;

/// Where a search for a key ends, for the objects of one shape.
pub(super) struct Search {
    /// The prototypes that it passes through, the holder included.
    prototypes: Vec<ObjectId>,
    location: Option<Location>,
}

impl Search {
    fn is_data(&self) -> bool {
        self.location.is_none_or(|found| !found.attributes.contains(Attributes::ACCESSOR))
    }
}

/// What assigning or defining a property does to the objects of one shape.
struct Write {
    shape: ShapeId,
    slot: u32,
    /// With the prototypes that have no say in it.
    addition: Option<(ShapeId, Vec<ObjectId>)>,
}

impl Translator<'_> {
    fn search(&self, mut shape: ShapeId, key: PropertyKey) -> Option<Search> {
        let (heap, mut prototypes) = (self.heap, Vec::new());
        while prototypes.len() <= FREE_PROTOTYPE_HOPS {
            (heap[shape].family != Family::Opaque || key.is_private()).then_some(())?;
            if let Some(location) = heap.locate(shape, key) {
                return (!location.attributes.contains(Attributes::LAZY))
                    .then_some(Search { prototypes, location: Some(location) });
            }
            (heap.absence_is_cacheable(shape, key) && key.as_index().is_none()).then_some(())?;
            // A dictionary grows in place unless it is told otherwise. A receiver was, when it was watched.
            if let Some(&passed) = prototypes.last().filter(|_| heap[shape].is_dictionary()) {
                heap[passed].add_flags(ObjectFlags::ABSENCE_CACHED);
            }
            let Some(prototype) = heap[shape].prototype.filter(|_| !key.is_private()) else {
                return Some(Search { prototypes, location: None });
            };
            prototypes.push(prototype);
            shape = heap[prototype].shape();
        }
        None
    }

    /// Leaves unless a prototype or a global object still has the shape that it has now.
    pub(super) fn verify(&mut self, object: ObjectId) {
        if !self.state.verified.contains(&object) {
            let shape = self.heap[object].shape();
            self.name(Seen::Value(object.into()));
            self.name(Seen::Shape(shape));
            self.code.load_at(object.bits() + layout::SHAPE).with(Op::I32Ne, shape.bits());
            self.leave_if();
            self.state.verified.push(object);
        }
    }

    pub(super) fn check_fact(&mut self, slot: u32, fact: Fact) {
        if self.type_of(slot) == Type::Object(fact) {
            return;
        }
        let check = |this: &mut Self, offset, expected| {
            this.push_object(slot);
            this.code.load(offset).with(Op::I32Ne, expected);
            this.leave_if();
        };
        match fact {
            Fact::None => {}
            Fact::Array => check(self, layout::DATA_TAG, layout::ARRAY_TAG),
            Fact::Shape(shape) => {
                self.name(Seen::Shape(shape));
                check(self, layout::SHAPE, shape.bits());
            }
            Fact::Closure(code) => {
                self.name(Seen::Code(code, None));
                check(self, layout::DATA_TAG, layout::CLOSURE_TAG);
                check(self, layout::CLOSURE_CODE, code.bits());
            }
        }
        self.learn(slot, Type::Object(fact));
    }

    /// The shapes that the object in a slot is expected to have.
    fn expected_shapes(&self, site: &Site, slot: u32) -> Option<Vec<ShapeId>> {
        if let Type::Object(Fact::Shape(shape)) = self.type_of(slot) {
            // Whether a dictionary has been told of a key that it lacks is known only where it was seen.
            if !self.heap[shape].is_dictionary() {
                return Some(vec![shape]);
            }
        }
        let is_known = !site.is_unreliable()
            && !site.notes.contains(Notes::TOO_MANY)
            && self.kinds_of(slot, site.left) == Kinds::OBJECT;
        Some(site.shapes().collect::<Vec<_>>()).filter(|shapes| is_known && !shapes.is_empty())
    }

    /// What is in the slot that a search has found, for a receiver whose shape has been checked.
    fn push_found(&mut self, receiver: Option<u32>, search: &Search) {
        search.prototypes.iter().for_each(|&prototype| self.verify(prototype));
        let Some(Location { slot, .. }) = search.location else {
            self.code.i64(Value::UNDEFINED.bits());
            return;
        };
        match (search.prototypes.last(), receiver) {
            (Some(holder), _) => _ = self.code.u32(holder.bits()),
            (None, receiver) => self.push_object(receiver.unwrap_or_default()),
        }
        self.code.load(layout::SLOTS).memory(Access::Load64, slot * 8);
    }

    /// Runs the one of `arms` whose shape the object has.
    fn by_shape(
        &mut self,
        index: usize,
        object: u32,
        shapes: &[ShapeId],
        arm: &mut dyn FnMut(&mut Self, usize),
    ) {
        let Some((&last, others)) = shapes.split_last() else { return };
        let done = (!others.is_empty()).then(|| self.open_inner_label(index));
        for (position, &shape) in others.iter().enumerate() {
            self.name(Seen::Shape(shape));
            self.push_object(object);
            self.code.load(layout::SHAPE).with(Op::I32Eq, shape.bits());
            self.when(&mut |this| {
                this.learn(object, Type::Object(Fact::Shape(shape)));
                arm(this, position);
                this.go_on_at(index, done.unwrap_or_default());
            });
        }
        self.check_fact(object, Fact::Shape(last));
        arm(self, others.len());
        if done.is_some() {
            self.finish_inner_label(index);
        }
    }

    fn read(
        &mut self,
        index: usize,
        out: Register,
        [object, this]: [u32; 2],
        key: PropertyKey,
    ) -> Option<()> {
        let shapes = self.expected_shapes(self.site(index), object)?;
        let searches: Vec<_> =
            shapes.iter().map(|&shape| self.search(shape, key)).collect::<Option<_>>()?;
        if let [search] = &searches[..]
            && !search.is_data()
        {
            let (&holder, location) = (search.prototypes.last()?, search.location?);
            let pair = self.heap.slot(holder, location.slot);
            let getter = self.heap.accessor_pair(pair).0?;
            let ObjectData::Closure { code, .. } = self.heap[getter].data else { return None };
            self.check_fact(object, Fact::Shape(shapes[0]));
            self.push_found(Some(object), search);
            self.name(Seen::Value(pair));
            self.code.i64(pair.bits()).op(Op::I64Ne);
            self.leave_if();
            return self.call_getter(index, out, (code, getter), this);
        }
        searches.iter().all(Search::is_data).then_some(())?;
        self.by_shape(index, object, &shapes, &mut |this, position| {
            this.push_found(Some(object), &searches[position]);
            this.define(this.slot(out), Type::Any);
        });
        Some(())
    }

    pub(super) fn get_named(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (Named { value, object, key, .. }, site) = (cursor.operands(), self.site(index));
        let (out, object) = (self.slot(value), self.slot(object));
        let kinds =
            if site.is_unreliable() { Kinds::all() } else { self.kinds_of(object, site.left) };
        if kinds == Kinds::STRING && key == names::LENGTH {
            self.ask_or_leave(Helper::StringLength, &[object], out, Type::Int);
            return Some(());
        } else if kinds == Kinds::STRING {
            let prototype =
                self.heap[self.activation().code.realm].existing(Intrinsic::StringPrototype)?;
            let location = self
                .heap
                .locate_own(prototype, key)
                .filter(|found| found.attributes == Attributes::HIDDEN)?;
            self.push_checked(object, Type::String);
            self.code.op(Op::Drop);
            self.push_found(
                None,
                &Search { prototypes: vec![prototype], location: Some(location) },
            );
            self.define(out, Type::Any);
            return Some(());
        } else if kinds == Kinds::OBJECT
            && site.notes.contains(Notes::ARRAY)
            && site.seen.is_empty()
        {
            self.check_fact(object, Fact::Array);
            self.push_object(object);
            self.code.load(layout::ARRAY_LENGTH);
            self.check_not_negative();
            self.define(out, Type::Int);
            return Some(());
        }
        let is_regular = kinds == Kinds::OBJECT && !site.notes.contains(Notes::ARRAY);
        if is_regular
            && (self.typed_length(site, out, object).is_some()
                || self.read(index, value, [object; 2], key).is_some())
        {
            return Some(());
        }
        self.begin_helper();
        self.push_boxed(object);
        self.code.i64(key.bits().into());
        self.call_helper(Helper::ReadNamed, 2);
        self.or_execute(index, Some((out, Type::Any)));
        Some(())
    }

    fn typed_length(&mut self, site: &Site, out: u32, object: u32) -> Option<()> {
        let (element_type, shapes) =
            (only_element_type(site)?, self.expected_shapes(site, object)?);
        let &[shape] = &shapes[..] else { return None };
        let search = self.search(shape, names::LENGTH)?;
        let pair = self.heap.slot(*search.prototypes.last()?, search.location?.slot);
        let ObjectData::Native { function, .. } = self.heap[self.heap.accessor_pair(pair).0?].data
        else {
            return None;
        };
        (function.name == "length").then_some(())?;
        self.name(Seen::Value(pair));
        self.check_fact(object, Fact::Shape(shape));
        self.push_found(Some(object), &search);
        self.code.i64(pair.bits()).op(Op::I64Ne);
        self.leave_if();
        let array = self.check_typed_array(object, element_type);
        self.push_typed_length(array);
        self.define(out, Type::Int);
        Some(())
    }

    /// With `added`, it is a definition, with those attributes.
    fn plan_write(
        &self,
        shape: ShapeId,
        key: PropertyKey,
        added: Option<Attributes>,
    ) -> Option<Write> {
        let (heap, search) = (self.heap, self.search(shape, key)?);
        let is_writable =
            search.location.is_none_or(|found| found.attributes.contains(Attributes::WRITABLE));
        if let Some(own) = search.location.filter(|_| search.prototypes.is_empty()) {
            return (is_writable && added.is_none()).then_some(Write {
                shape,
                slot: own.slot,
                addition: None,
            });
        }
        let slot = heap[shape].slot_count();
        let may_add = (is_writable || added.is_some()) && (added.is_some() || !key.is_private());
        (may_add && !heap[shape].is_dictionary() && slot < MAX_SHARED_PROPERTIES).then_some(())?;
        let next = heap.existing_child_shape(shape, key, added.unwrap_or(Attributes::DEFAULT))?;
        Some(Write {
            shape,
            slot,
            addition: Some((next, if added.is_some() { Vec::new() } else { search.prototypes })),
        })
    }

    fn write(
        &mut self,
        index: usize,
        [object, value]: [u32; 2],
        key: PropertyKey,
        added: Option<Attributes>,
    ) -> Option<()> {
        let shapes = self.expected_shapes(self.site(index), object)?;
        let writes: Vec<_> = shapes
            .iter()
            .map(|&shape| self.plan_write(shape, key, added))
            .collect::<Option<_>>()?;
        self.by_shape(index, object, &shapes, &mut |this, position| {
            let Write { shape, slot, ref addition } = writes[position];
            if let Some((next, prototypes)) = addition {
                prototypes.iter().for_each(|&prototype| this.verify(prototype));
                this.add_slot(object, slot, shape, *next);
            }
            this.push_object(object);
            this.code.load(layout::SLOTS);
            this.push_boxed(value);
            this.code.memory(Access::Store64, slot * 8);
        });
        Some(())
    }

    fn add_slot(&mut self, object: u32, slot: u32, shape: ShapeId, next: ShapeId) {
        // What is known of prototypes stays true, since none takes this path.
        let refusing = ObjectFlags::WATCHED | ObjectFlags::NOT_EXTENSIBLE | ObjectFlags::PROTOTYPE;
        self.name(Seen::Shape(next));
        self.push_object(object);
        self.code
            .memory(Access::Load16U, layout::OBJECT_FLAGS)
            .with(Op::I32And, refusing.bits().into());
        self.leave_if();
        if slot >= layout::INLINE_SLOTS && slot.is_power_of_two() {
            self.push_object(object);
            self.code
                .memory(Access::Load8U, layout::SLOT_CAPACITY_LOG2)
                .with(Op::I32LeU, slot.ilog2());
            self.choose(
                ValueType::I64,
                &mut |this| {
                    this.begin_helper();
                    this.push_boxed(object);
                    this.code.i64((slot + 1).into());
                    this.call_helper(Helper::GrowSlots, 2);
                },
                &mut |this| _ = this.code.i64(0),
            );
            self.code.op(Op::Drop);
        }
        self.push_object(object);
        self.code.u32(next.bits()).store(layout::SHAPE);
        self.state.forget_shapes(Some(shape));
        self.learn(object, Type::Object(Fact::Shape(next)));
    }

    pub(super) fn set_named(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let Named { value, object, key, .. } = cursor.operands();
        let (object, value, is_definition) =
            (self.slot(object), self.slot(value), cursor.opcode() == Opcode::DefineProperty);
        let is_reliable = !self.site(index).is_unreliable();
        if is_reliable
            && self
                .write(index, [object, value], key, is_definition.then_some(Attributes::DEFAULT))
                .is_some()
        {
            return Some(());
        }
        (!is_definition).then_some(())?;
        self.begin_helper();
        self.push_boxed(object);
        self.code.i64(key.to_compact_value().bits());
        self.push_boxed(value);
        self.call_helper(Helper::Write, 3);
        // It may have added a property.
        self.state.forget_shapes(None);
        self.or_execute(index, None);
        Some(())
    }

    /// The key of the one Private Name that the site has seen, which the slot is checked to hold.
    fn private_key(&mut self, site: &Site, slot: u32) -> Option<PropertyKey> {
        let name = site.value()?;
        let key = PropertyKey::private(name.as_symbol()?);
        self.name(Seen::Value(name));
        self.check_identity(slot, name);
        Some(key)
    }

    pub(super) fn class_member(&mut self, index: usize, cursor: Cursor) -> Option<()> {
        let (site, heap) = (self.site(index), self.heap);
        match cursor.opcode() {
            Opcode::GetPrivate => {
                let Binary { out, left, right } = cursor.operands();
                let (key, object) = (self.private_key(site, self.slot(right))?, self.slot(left));
                self.expected_shapes(site, object)?
                    .iter()
                    .all(|&shape| heap.locate(shape, key).is_some())
                    .then_some(())?;
                self.read(index, out, [object; 2], key)
            }
            Opcode::SetPrivate => {
                let Store { object, key, value } = cursor.operands();
                let key = self.private_key(site, self.slot(key))?;
                self.write(index, [self.slot(object), self.slot(value)], key, None)
            }
            Opcode::DefinePrivate => {
                let Define { object, key, value, kind, .. } = cursor.operands();
                let key = self.private_key(site, self.slot(key))?;
                self.write(
                    index,
                    [self.slot(object), self.slot(value)],
                    key,
                    Some(kind.private_attributes()),
                )
            }
            Opcode::GetSuper => {
                let Super { value, base, key, this } = cursor.operands();
                let Type::Constant(key) = self.type_of(self.slot(key)) else { return None };
                self.read(index, value, [self.slot(base), self.slot(this)], heap.known_key(key)?)
            }
            _ => {
                let Unary { out, operand } = cursor.operands();
                (site.result == Kinds::OBJECT).then_some(())?;
                // A proxy stores no prototype.
                self.push_object(self.slot(operand));
                self.code.load(layout::SHAPE).load(layout::PROTOTYPE);
                let prototype = self.keep(2);
                self.code.op(Op::I32Eqz);
                self.leave_if();
                self.code.get(prototype);
                self.define(self.slot(out), Type::OBJECT);
                Some(())
            }
        }
    }

    pub(super) fn global(&mut self, cursor: Cursor) -> Option<()> {
        let Global { value, cache, .. } = cursor.operands();
        let holder =
            cache.holder.filter(|&holder| Some(self.heap[holder].shape()) == cache.shape)?;
        self.verify(holder);
        self.code.load_at(holder.bits() + layout::SLOTS);
        if cursor.opcode() == Opcode::SetGlobal {
            self.push_boxed(self.slot(value));
            return Some(_ = self.code.memory(Access::Store64, cache.slot * 8));
        }
        self.code.memory(Access::Load64, cache.slot * 8);
        self.define(self.slot(value), Type::Any);
        Some(())
    }

    /// The \[\[Environment]] of the activation's function, where that is one known closure.
    fn known_environment(&self) -> Option<Option<EnvironmentId>> {
        let Type::Constant(callee) = self.type_of(self.slot(Register::CALLEE)) else { return None };
        if let ObjectData::Closure { environment, .. } = self.heap[callee.as_object()?].data {
            Some(environment)
        } else {
            None
        }
    }

    /// The address of the environment that an operand names, or zero.
    pub(super) fn push_environment(&mut self, register: Register) {
        if register != Register::NONE {
            self.push_payload(self.slot(register));
        } else if let Some(environment) = self.known_environment() {
            self.code.u32(environment.map_or(0, EnvironmentId::bits));
        } else if self.activation().level == 0 {
            self.code.get(FRAME).load(offset_of!(Header, environment) as u32);
        } else {
            self.push_payload(self.slot(Register::CALLEE));
            self.code.load(layout::CLOSURE_ENVIRONMENT);
        }
    }

    pub(super) fn binding(&mut self, cursor: Cursor) -> Option<()> {
        use Opcode::*;
        let (opcode, value) = (cursor.opcode(), self.slot(cursor.first_register()));
        let slot = if opcode.format() == FormatName::Slot {
            let Slot { environment, slot, .. } = cursor.operands();
            self.push_environment(environment);
            slot
        } else {
            let Outer { hops, slot, .. } = cursor.operands();
            if let Some(innermost) = self.known_environment() {
                let environment = (0..hops)
                    .try_fold(innermost?, |environment, _| self.heap[environment].outer)?;
                self.code.u32(environment.bits());
            } else {
                self.push_environment(Register::NONE);
                (0..hops).for_each(|_| _ = self.code.load(layout::OUTER));
            }
            slot
        };
        self.code.load(layout::BINDINGS);
        if matches!(opcode, SetSlot | SetOuter) {
            self.push_boxed(value);
            return Some(_ = self.code.memory(Access::Store64, slot * 8));
        } else if opcode == GetImport {
            // Once it is linked, the slot has the exporter's environment and the next its slot there.
            let importer = self.keep(2);
            self.code.load(slot * 8 + 4).with(Op::I32Ne, Type::Environment.tag());
            self.leave_if();
            self.code.get(importer).load(slot * 8).load(layout::BINDINGS);
            self.code
                .get(importer)
                .load(slot * 8 + 8)
                .with(Op::I32Shl, 3)
                .op(Op::I32Add)
                .memory(Access::Load64, 0);
        } else {
            self.code.memory(Access::Load64, slot * 8);
        }
        if !matches!(opcode, PeekSlot | PeekOuter) {
            self.check_not_empty();
        }
        self.define(value, Type::Any);
        Some(())
    }

    /// Leaves the new object's address on the stack. Its slots are to be written before anything collects.
    pub(super) fn push_new(&mut self, helper: Helper, shape: ShapeId, count: u32) {
        self.name(Seen::Shape(shape));
        self.begin_helper();
        self.code.i64(shape.bits().into()).i64(count.into());
        self.call_helper(helper, 2);
        self.code.op(Op::I32WrapI64);
    }

    pub(super) fn allocate(&mut self, cursor: Cursor) -> Option<()> {
        let (opcode, out) = (cursor.opcode(), self.slot(cursor.first_register()));
        match opcode {
            Opcode::NewEnvironment => {
                let Scope { outer, length, initialized, .. } = cursor.operands();
                self.begin_helper();
                self.push_environment(outer);
                self.code.op(Op::I64ExtendI32U).i64(length.into()).i64(initialized.into());
                self.call_helper(Helper::NewEnvironment, 3);
                self.state.owed += length as i32 * crate::vm::TICKS_PER_BINDING;
                self.define_boxed(out, Type::Environment);
            }
            Opcode::CopyEnvironment => {
                self.ask(Helper::CopyEnvironment, &[out]);
                self.state.owed += opcode.surcharge();
                self.define_boxed(out, Type::Environment);
            }
            Opcode::NewClosure => {
                let Closure { environment, code, .. } = cursor.operands();
                self.heap[code].closure_shape?;
                self.begin_helper();
                self.code.i64(code.bits().into());
                self.push_environment(environment);
                self.code.op(Op::I64ExtendI32U);
                self.call_helper(Helper::NewClosure, 2);
                self.define_boxed(out, Type::Object(Fact::Closure(code)));
            }
            _ => {
                let (Literal { first, count, shape, .. }, is_array) =
                    (cursor.operands(), opcode == Opcode::NewArray);
                self.push_new(
                    if is_array { Helper::NewArray } else { Helper::NewObject },
                    shape,
                    count.into(),
                );
                let object = self.keep(2);
                self.code.load(if is_array { layout::FIRST_ELEMENT } else { layout::SLOTS });
                let values = self.keep(3);
                self.code.op(Op::Drop);
                for position in 0..u32::from(count) {
                    self.code.get(values);
                    self.push_boxed(self.slot(first) + position);
                    self.code.memory(Access::Store64, position * 8);
                }
                self.code.get(object);
                self.define(
                    out,
                    Type::Object(if is_array { Fact::Array } else { Fact::Shape(shape) }),
                );
            }
        }
        Some(())
    }
}
