//! The hot loop. Each arm is a fast path: it either finishes its instruction, or has changed
//! nothing and leaves the instruction to `general`.

use super::cache::getter_epoch;
use super::driver::Step;
use super::frame::{Call, Frame, FrameFlags, Header, Link};
use crate::bytecode::instructions::*;
use crate::bytecode::{Cache, CodeFlags, Cursor, Format, Register};
use crate::heap::{
    Elements, EnvironmentId, Family, JsString, MAX_STRING_LENGTH, ObjectData, ObjectFlags,
    ObjectId, PropertyKey, Value, names,
};
use crate::runtime::numeric::to_int32;
use crate::runtime::{Body, Context, Intrinsic};

/// What calling a native function costs, in ticks.
const NATIVE_CALL_COST: i32 = 64;
/// Where an ECMAScript constructor keeps its `prototype`, which cannot be deleted.
const PROTOTYPE_SLOT: u32 = 2;

#[inline(always)]
fn as_int32(value: Value) -> Option<i32> {
    match value.as_int() {
        Some(integer) => Some(integer),
        None => value.as_number().map(to_int32),
    }
}

/// An index that may be stored as a double. A negative int32 becomes too large for any array.
#[inline(always)]
fn as_index(value: Value) -> Option<u32> {
    match value.as_int() {
        Some(integer) => Some(integer.cast_unsigned()),
        None => value
            .as_number()
            .and_then(|number| Some(number as u32).filter(|&index| f64::from(index) == number)),
    }
}

#[inline(always)]
fn multiply(left: i32, right: i32) -> Option<i32> {
    let product = i64::from(left) * i64::from(right);
    // A zero from a negative factor is -0.
    (i64::from(product as i32) == product && (product != 0 || (left | right) >= 0))
        .then_some(product as i32)
}

#[inline(always)]
fn remainder(left: i32, right: i32) -> Option<i32> {
    (left >= 0 && right > 0).then(|| (left.cast_unsigned() % right.cast_unsigned()).cast_signed())
}

impl Context {
    #[inline(always)]
    fn outer_environment(&self, frame: Frame, hops: u16) -> EnvironmentId {
        let mut environment = EnvironmentId::known(frame.header().environment);
        for _ in 0..hops {
            environment = EnvironmentId::known(self.heap[environment].outer);
        }
        environment
    }

    #[inline(always)]
    fn shared_read(&self, object: ObjectId, key: PropertyKey) -> Option<Value> {
        self.heap.cached_read(object, self.vm.caches.reads.get(self.heap[object].shape(), key)?)
    }

    #[inline(always)]
    fn quick_index(&self, base: Value, index: u32) -> Option<Value> {
        let Some(object) = base.as_object() else {
            let unit = self.heap[base.as_string()?].flat()?.get(index as usize)?;
            return Some(JsString::from_latin1_unit(u8::try_from(unit).ok()?).into());
        };
        let object = &self.heap[object];
        match object.element(index) {
            Some(element) => Some(element),
            None => match &object.data {
                ObjectData::TypedArray(array) => array.quick_get(index as usize),
                _ => {
                    let is_absent = !object.is(ObjectFlags::SPARSE.union(ObjectFlags::EXOTIC))
                        && !self.heap.prototypes_have_indices;
                    (is_absent && index <= PropertyKey::MAX_INDEX).then_some(Value::UNDEFINED)
                }
            },
        }
    }

    #[inline(always)]
    fn quick_set_index(&mut self, object: ObjectId, index: u32, value: Value) -> Option<()> {
        const CANNOT_GROW: ObjectFlags = ObjectFlags::SPARSE
            .union(ObjectFlags::EXOTIC)
            .union(ObjectFlags::NOT_EXTENSIBLE)
            .union(ObjectFlags::FIXED_LENGTH)
            .union(ObjectFlags::PROTOTYPE);
        let may_inherit = self.heap.prototypes_have_indices;
        let object = &mut self.heap[object];
        let flags = object.flags.get();
        if let Some(element) = object.elements.get_mut(index as usize) {
            let is_plain = if element.is_empty() {
                !flags.intersects(CANNOT_GROW) && !may_inherit
            } else {
                !flags.contains(ObjectFlags::FROZEN_ELEMENTS)
            };
            return is_plain.then(|| *element = value);
        }
        if let ObjectData::TypedArray(array) = &object.data {
            return array.quick_set(index as usize, value);
        }
        let is_append = index as usize == object.elements.len()
            && !flags.intersects(CANNOT_GROW)
            && !may_inherit;
        (is_append && object.elements.push_within_capacity(value)).then(|| {
            if let ObjectData::Array { length } = &mut object.data {
                *length = (*length).max(index + 1);
            }
        })
    }

    /// `instanceof` with an ordinary constructor, and a short chain of ordinary prototypes.
    #[inline(always)]
    fn quick_instanceof(&self, value: Value, target: Value) -> Option<bool> {
        let target = target.as_object()?;
        let cell = &self.heap[target];
        let default = self.existing_intrinsic(Intrinsic::FunctionHasInstance)?;
        if !matches!(cell.data, ObjectData::Closure { .. })
            || !cell.is(ObjectFlags::CONSTRUCTOR)
            || self.shared_read(target, names::SYMBOL_HAS_INSTANCE)? != default.into()
        {
            return None;
        }
        let prototype = cell.slot(PROTOTYPE_SLOT).as_object()?;
        let Some(mut object) = value.as_object() else { return Some(false) };
        for _ in 0..16 {
            match self.heap.prototype_of(object) {
                Some(parent) if parent == prototype => return Some(true),
                Some(parent) => object = parent,
                None => return (!self.heap[object].is(ObjectFlags::EXOTIC)).then_some(false),
            }
        }
        None
    }

    /// `this` for a base constructor. The site's cache has the last instance's first shape.
    #[inline(never)]
    fn quick_instance(
        &mut self,
        new_target: Value,
        site_end: Cursor,
        room: u8,
    ) -> Option<ObjectId> {
        let new_target = &self.heap[new_target.as_object()?];
        let ObjectData::Closure { .. } = new_target.data else { return None };
        let prototype = Some(new_target.slot(PROTOTYPE_SLOT).as_object()?);
        let cached = site_end
            .preceding_cache()
            .shape
            .filter(|&shape| self.heap[shape].prototype == prototype);
        let shape = cached.unwrap_or_else(|| {
            let shape = self.heap.root_shape(prototype, Family::Ordinary);
            site_end.set_preceding_cache(Cache { shape: Some(shape), ..Cache::EMPTY });
            shape
        });
        Some(self.heap.new_object_with_room(
            shape,
            ObjectFlags::empty(),
            ObjectData::Ordinary,
            &[],
            room.into(),
        ))
    }

    #[inline(never)]
    fn new_literal(&mut self, frame: Frame, cursor: Cursor) -> ObjectId {
        let Literal { first, count, shape, .. } = cursor.operands();
        let (values, flags) = (frame.values(first, count.into()), ObjectFlags::empty());
        if cursor.opcode() == Opcode::NewObject {
            return self.heap.new_object(shape, flags, ObjectData::Ordinary, values);
        }
        let array =
            self.heap.new_object(shape, flags, ObjectData::Array { length: count.into() }, &[]);
        self.heap[array].elements = Elements::from_slice(values);
        array
    }

    /// Runs bytecode from the running frame's `resume` until the driver is needed.
    pub(super) fn interpret(&mut self) -> Step {
        let mut frame = self.vm.frame;
        let mut pc = frame.header().resume;
        'dispatch: loop {
            'fast: {
                macro_rules! or_general {
                    ($option:expr) => {
                        match $option {
                            Some(value) => value,
                            None => break 'fast,
                        }
                    };
                }
                macro_rules! next {
                    ($format:ty) => {{
                        pc = pc.advance(<$format>::SIZE);
                        continue 'dispatch;
                    }};
                }
                macro_rules! finish {
                    ($format:ty, $out:expr, $value:expr) => {{
                        frame.set($out, $value);
                        next!($format)
                    }};
                }
                macro_rules! spend {
                    ($ticks:expr) => {{
                        self.meter.ticks -= $ticks;
                        if self.meter.ticks < 0 {
                            frame.set_resume(pc);
                            return Step::Poll;
                        }
                    }};
                }
                macro_rules! jump {
                    ($offset:expr) => {{
                        let offset = $offset;
                        pc = pc.jump(offset);
                        if offset < 0 {
                            spend!(-offset);
                        }
                        continue 'dispatch;
                    }};
                }
                macro_rules! branch {
                    ($format:ty, $operands:ident, $condition:expr) => {{
                        if $condition == $operands.when {
                            jump!($operands.offset)
                        } else {
                            next!($format)
                        }
                    }};
                }
                // The right operand as a value, for formats with a register and with an integer.
                macro_rules! right {
                    (Binary, $operands:ident) => {
                        frame.get($operands.right)
                    };
                    (Comparison, $operands:ident) => {
                        frame.get($operands.right)
                    };
                    ($format:ident, $operands:ident) => {
                        Value::int($operands.right)
                    };
                }
                macro_rules! numeric {
                    ($format:ident, $on_ints:expr, $on_doubles:expr) => {{
                        let operands: $format = pc.operands();
                        let (left, right) = (frame.get(operands.left), right!($format, operands));
                        if let (Some(left), Some(right)) = (left.as_int(), right.as_int())
                            && let Some(result) = $on_ints(left, right)
                        {
                            finish!($format, operands.out, Value::int(result));
                        }
                        if let (Some(left), Some(right)) = (left.as_number(), right.as_number()) {
                            finish!($format, operands.out, $on_doubles(left, right));
                        }
                    }};
                }
                macro_rules! bitwise {
                    ($format:ident, $operation:expr) => {{
                        let operands: $format = pc.operands();
                        let left = or_general!(as_int32(frame.get(operands.left)));
                        let right = or_general!(as_int32(right!($format, operands)));
                        finish!($format, operands.out, $operation(left, right))
                    }};
                }
                macro_rules! relational {
                    ($format:ident, $operator:tt) => {{
                        let operands: $format = pc.operands();
                        let (left, right) = (frame.get(operands.left), right!($format, operands));
                        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
                            branch!($format, operands, (left $operator right));
                        }
                        if let (Some(left), Some(right)) = (left.as_number(), right.as_number()) {
                            branch!($format, operands, (left $operator right));
                        }
                    }};
                }
                macro_rules! unary {
                    ($on_int:expr, $on_double:expr) => {{
                        let Unary { out, operand } = pc.operands();
                        let value = frame.get(operand);
                        if let Some(result) = value.as_int().and_then($on_int) {
                            finish!(Unary, out, Value::int(result));
                        }
                        finish!(Unary, out, $on_double(or_general!(value.as_number())))
                    }};
                }
                // Goes on in a new frame, whose callee, `this` and arguments are in place.
                macro_rules! enter {
                    ($format:ty, $window:expr, $code:expr, $environment:expr, $link:expr, $count:expr, $skip:expr) => {{
                        let (window, record, argument_count) = ($window, &self.heap[$code], $count);
                        let (code, environment, realm) = (Some($code), $environment, record.realm);
                        let depth = frame.header().depth + 1;
                        frame.set_resume(pc.advance(<$format>::SIZE));
                        pc = record.entry.advance(usize::from($skip));
                        window.set_header(Header {
                            resume: pc,
                            caller: frame,
                            code,
                            environment,
                            realm,
                            link: $link,
                            argument_count,
                            depth,
                        });
                        record.initialize_frame(window, argument_count);
                        frame = window;
                        self.vm.frame = frame;
                        spend!(record.cost);
                        continue 'dispatch;
                    }};
                }
                macro_rules! leave {
                    ($header:expr, $value:expr) => {{
                        frame = $header.caller;
                        self.vm.frame = frame;
                        frame.set($header.link.out, $value);
                        pc = frame.header().resume;
                        continue 'dispatch;
                    }};
                }
                macro_rules! call {
                    ($operands:ident, $this:expr) => {{
                        let (callee, this) = (frame.get($operands.callee), $this);
                        let function = or_general!(callee.as_object());
                        let depth = frame.header().depth;
                        if depth >= self.vm.watched_depth
                            && ($operands.is_tail || depth >= self.limits.call_depth)
                        {
                            break 'fast;
                        }
                        let (link, count) = (Link::to($operands.out), u32::from($operands.count));
                        match self.heap[function].data {
                            ObjectData::Closure { code, environment } => {
                                if !self.vm.has_room(
                                    frame.window($operands.window),
                                    self.heap[code].frame_size,
                                ) {
                                    break 'fast;
                                }
                                let window = frame.fill_window(
                                    $operands.window,
                                    [callee, this],
                                    $operands.first,
                                    $operands.second,
                                );
                                let skip = if this.is_object() {
                                    self.heap[code].skip_for_object
                                } else {
                                    0
                                };
                                enter!(Invocation, window, code, environment, link, count, skip)
                            }
                            ObjectData::Native { function: native, realm } => {
                                let (Body::Native(run) | Body::Constructor(run)) = native.body
                                else {
                                    break 'fast;
                                };
                                let window = frame.fill_window(
                                    $operands.window,
                                    [callee, this],
                                    $operands.first,
                                    $operands.second,
                                );
                                pc = pc.advance(Invocation::SIZE);
                                frame.set_resume(pc);
                                window.set_header(Header {
                                    resume: pc,
                                    caller: frame,
                                    code: None,
                                    environment: None,
                                    realm,
                                    link,
                                    argument_count: count,
                                    depth: depth + 1,
                                });
                                self.vm.frame = window;
                                let height = self.roots.len();
                                match run(
                                    self,
                                    Call {
                                        this,
                                        callee: function,
                                        new_target: None,
                                        frame: window,
                                    },
                                ) {
                                    Ok(value) if value != Value::REQUEST => {
                                        frame.set(link.out, value)
                                    }
                                    outcome => return outcome.into(),
                                }
                                self.roots.truncate(height);
                                self.vm.frame = frame;
                                spend!(NATIVE_CALL_COST);
                                continue 'dispatch;
                            }
                            _ => break 'fast,
                        }
                    }};
                }
                // The cache for an object's shape: the site's, or else the shared table's.
                macro_rules! cache_for {
                    ($operands:ident, $object:expr, $table:ident) => {{
                        let shape = self.heap[$object].shape();
                        if { $operands.cache.shape } != Some(shape) {
                            let shared =
                                *or_general!(self.vm.caches.$table.get(shape, $operands.key));
                            pc.advance(Named::SIZE).set_preceding_cache(shared);
                        }
                        pc.operands::<Named>().cache
                    }};
                }
                macro_rules! get_property {
                    ($operands:ident, $object:expr, $receiver:expr) => {{
                        let object = $object;
                        let cache = cache_for!($operands, object, reads);
                        if let Some(value) = self.heap.cached_read(object, &cache) {
                            finish!(Named, $operands.value, value);
                        }
                        let holder = or_general!(
                            cache.holder.filter(|_| cache.epoch == getter_epoch(self.heap.epoch))
                        );
                        let getter = or_general!(
                            self.heap.accessor_pair(self.heap[holder].slot(cache.slot)).0
                        );
                        let ObjectData::Closure { code, environment } = self.heap[getter].data
                        else {
                            break 'fast;
                        };
                        let window = frame.after(super::stack::extent(&self.heap, frame));
                        if frame.header().depth >= self.limits.call_depth
                            || !self.vm.has_room(window, self.heap[code].frame_size)
                        {
                            break 'fast;
                        }
                        window.set(Register::CALLEE, getter);
                        window.set(Register::THIS, $receiver);
                        enter!(Named, window, code, environment, Link::to($operands.value), 0, 0u8)
                    }};
                }

                match pc.opcode() {
                    Opcode::Move => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, frame.get(operand))
                    }
                    Opcode::LoadConstant => {
                        let Constant { out, value } = pc.operands();
                        finish!(Constant, out, value)
                    }

                    Opcode::Add => {
                        numeric!(Binary, i32::checked_add, |left, right| Value::arithmetic(
                            left + right
                        ));
                        let Binary { out, left, right } = pc.operands();
                        let (left, right) = (
                            or_general!(frame.get(left).as_string()),
                            or_general!(frame.get(right).as_string()),
                        );
                        if self.heap[left].len() + self.heap[right].len() <= MAX_STRING_LENGTH {
                            finish!(Binary, out, self.heap.concatenate(left, right));
                        }
                    }
                    Opcode::AddInt => {
                        numeric!(BinaryInt, i32::checked_add, |left, right| Value::arithmetic(
                            left + right
                        ))
                    }
                    Opcode::Subtract => {
                        numeric!(Binary, i32::checked_sub, |left, right| Value::arithmetic(
                            left - right
                        ))
                    }
                    Opcode::SubtractInt => {
                        numeric!(BinaryInt, i32::checked_sub, |left, right| Value::arithmetic(
                            left - right
                        ))
                    }
                    Opcode::Multiply => {
                        numeric!(Binary, multiply, |left, right| Value::arithmetic(left * right))
                    }
                    Opcode::MultiplyInt => {
                        numeric!(BinaryInt, multiply, |left, right| Value::arithmetic(left * right))
                    }
                    Opcode::Divide => {
                        numeric!(Binary, |_, _| None, |left, right| Value::number(left / right))
                    }
                    Opcode::DivideInt => {
                        numeric!(BinaryInt, |_, _| None, |left, right| Value::number(left / right))
                    }
                    Opcode::Remainder => {
                        numeric!(Binary, remainder, |left, right| Value::number(left % right))
                    }
                    Opcode::RemainderInt => {
                        numeric!(BinaryInt, remainder, |left, right| Value::number(left % right))
                    }
                    Opcode::BitAnd => bitwise!(Binary, |left, right| left & right),
                    Opcode::BitAndInt => bitwise!(BinaryInt, |left, right| left & right),
                    Opcode::BitOr => bitwise!(Binary, |left, right| left | right),
                    Opcode::BitOrInt => bitwise!(BinaryInt, |left, right| left | right),
                    Opcode::BitXor => bitwise!(Binary, |left, right| left ^ right),
                    Opcode::BitXorInt => bitwise!(BinaryInt, |left, right| left ^ right),
                    Opcode::ShiftLeft => bitwise!(Binary, shift_left),
                    Opcode::ShiftLeftInt => bitwise!(BinaryInt, shift_left),
                    Opcode::ShiftRight => bitwise!(Binary, shift_right),
                    Opcode::ShiftRightInt => bitwise!(BinaryInt, shift_right),
                    Opcode::ShiftRightUnsigned => bitwise!(Binary, shift_right_unsigned),
                    Opcode::ShiftRightUnsignedInt => bitwise!(BinaryInt, shift_right_unsigned),
                    Opcode::Increment => {
                        unary!(|value| value.checked_add(1), |value| Value::arithmetic(value + 1.0))
                    }
                    Opcode::Decrement => {
                        unary!(|value| value.checked_sub(1), |value| Value::arithmetic(value - 1.0))
                    }
                    Opcode::Negate => {
                        unary!(|value| multiply(value, -1), |value: f64| Value::arithmetic(-value))
                    }
                    Opcode::BitNot => unary!(|value| Some(!value), |value| !to_int32(value)),
                    Opcode::ToNumber | Opcode::ToNumeric => unary!(Some, Value::arithmetic),
                    Opcode::PostIncrement => {
                        let Unary { out, operand } = pc.operands();
                        let old = or_general!(frame.get(operand).as_int());
                        frame.set(operand, or_general!(old.checked_add(1)));
                        finish!(Unary, out, old)
                    }
                    Opcode::Not => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, !self.heap.to_boolean(frame.get(operand)))
                    }
                    Opcode::ToString => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, or_general!(frame.get(operand).as_string()))
                    }
                    Opcode::ToElementKey => {
                        let Binary { out, left, right } = pc.operands();
                        if !frame.get(left).is_nullish() && !frame.get(right).is_object() {
                            finish!(Binary, out, frame.get(right));
                        }
                    }
                    Opcode::Instanceof => {
                        let Binary { out, left, right } = pc.operands();
                        finish!(
                            Binary,
                            out,
                            or_general!(self.quick_instanceof(frame.get(left), frame.get(right)))
                        )
                    }

                    Opcode::Jump => jump!(pc.operands::<Goto>().offset),
                    Opcode::JumpIfTruthy => {
                        let test: Test = pc.operands();
                        branch!(Test, test, self.heap.to_boolean(frame.get(test.value)))
                    }
                    Opcode::JumpIfNullish => {
                        let test: Test = pc.operands();
                        branch!(Test, test, frame.get(test.value).is_nullish())
                    }
                    Opcode::JumpIfLooselyNull => {
                        let test: Test = pc.operands();
                        branch!(Test, test, self.heap.is_loosely_null(frame.get(test.value)))
                    }
                    Opcode::JumpIfReturning => {
                        let test: Test = pc.operands();
                        let mode = frame.get(test.value.plus(1));
                        if mode != Value::int(Resumption::Throw as i32) {
                            branch!(Test, test, (mode == Value::int(Resumption::Return as i32)));
                        }
                    }
                    Opcode::JumpIfLess => relational!(Comparison, <),
                    Opcode::JumpIfLessInt => relational!(ComparisonInt, <),
                    Opcode::JumpIfLessEqual => relational!(Comparison, <=),
                    Opcode::JumpIfLessEqualInt => relational!(ComparisonInt, <=),
                    Opcode::JumpIfGreater => relational!(Comparison, >),
                    Opcode::JumpIfGreaterInt => relational!(ComparisonInt, >),
                    Opcode::JumpIfGreaterEqual => relational!(Comparison, >=),
                    Opcode::JumpIfGreaterEqualInt => relational!(ComparisonInt, >=),
                    Opcode::JumpIfEqualInt => relational!(ComparisonInt, ==),
                    Opcode::JumpIfStrictEqualInt => {
                        relational!(ComparisonInt, ==);
                        let test: ComparisonInt = pc.operands();
                        branch!(ComparisonInt, test, false)
                    }
                    Opcode::JumpIfEqual => {
                        relational!(Comparison, ==);
                        let test: Comparison = pc.operands();
                        let (left, right) = (frame.get(test.left), frame.get(test.right));
                        if left.has_tag_of(right) {
                            branch!(
                                Comparison,
                                test,
                                or_general!(self.heap.quick_strict_equality(left, right))
                            );
                        }
                    }
                    Opcode::JumpIfStrictEqual => {
                        let test: Comparison = pc.operands();
                        let (left, right) = (frame.get(test.left), frame.get(test.right));
                        branch!(
                            Comparison,
                            test,
                            or_general!(self.heap.quick_strict_equality(left, right))
                        )
                    }
                    Opcode::IncrementJumpIfLess => {
                        let test: Comparison = pc.operands();
                        let (left, right) = (
                            or_general!(frame.get(test.left).as_int()),
                            or_general!(frame.get(test.right).as_int()),
                        );
                        let left = or_general!(left.checked_add(1));
                        frame.set(test.left, left);
                        if left < right { jump!(test.offset) } else { next!(Comparison) }
                    }
                    Opcode::JumpIfIdentical => {
                        let test: Match = pc.operands();
                        branch!(Match, test, (frame.get(test.value) == { test.constant }))
                    }
                    Opcode::JumpIfString => {
                        let test: Match = pc.operands();
                        branch!(
                            Match,
                            test,
                            or_general!(
                                self.heap
                                    .quick_strict_equality(frame.get(test.value), test.constant)
                            )
                        )
                    }
                    Opcode::JumpIfType => {
                        let test: Match = pc.operands();
                        let name = self.type_name(frame.get(test.value));
                        branch!(Match, test, (name.as_atom() == { test.constant }.as_string()))
                    }
                    Opcode::JumpIfObject => {
                        let test: Match = pc.operands();
                        let value = frame.get(test.value);
                        branch!(
                            Match,
                            test,
                            if { test.constant } == Value::TRUE {
                                self.is_callable(value)
                            } else {
                                value.is_object()
                            }
                        )
                    }
                    Opcode::Switch => {
                        let Table { value, low, count } = pc.operands();
                        let value = frame.get(value);
                        let case = value
                            .as_int()
                            .or_else(|| Value::number(value.as_number()? + 0.0).as_int());
                        let entry = case.map_or(count, |case| {
                            case.wrapping_sub(low).cast_unsigned().min(count)
                        });
                        pc = pc.advance(Table::SIZE + entry as usize * Goto::SIZE);
                        jump!(pc.operands::<Goto>().offset)
                    }

                    Opcode::CheckInitialized => {
                        if !frame.get(pc.operands::<Single>().register).is_empty() {
                            next!(Single);
                        }
                    }
                    Opcode::RequireCoercible => {
                        if !frame.get(pc.operands::<Single>().register).is_nullish() {
                            next!(Single);
                        }
                    }
                    Opcode::GetSlot => {
                        let Slot { value: out, environment, slot } = pc.operands();
                        let value = self.heap[frame.get(environment).known_environment()].get(slot);
                        if !value.is_empty() {
                            finish!(Slot, out, value);
                        }
                    }
                    Opcode::SetSlot => {
                        let Slot { value, environment, slot } = pc.operands();
                        self.heap[frame.get(environment).known_environment()]
                            .set(slot, frame.get(value));
                        next!(Slot)
                    }
                    Opcode::GetOuter => {
                        let Outer { value: out, hops, slot } = pc.operands();
                        let value = self.heap[self.outer_environment(frame, hops)].get(slot);
                        if !value.is_empty() {
                            finish!(Outer, out, value);
                        }
                    }
                    Opcode::PeekOuter => {
                        let Outer { value: out, hops, slot } = pc.operands();
                        finish!(
                            Outer,
                            out,
                            self.heap[self.outer_environment(frame, hops)].get(slot)
                        )
                    }
                    Opcode::PeekSlot => {
                        let Slot { value: out, environment, slot } = pc.operands();
                        finish!(
                            Slot,
                            out,
                            self.heap[frame.get(environment).known_environment()].get(slot)
                        )
                    }
                    Opcode::SetOuter => {
                        let Outer { value, hops, slot } = pc.operands();
                        let environment = self.outer_environment(frame, hops);
                        self.heap[environment].set(slot, frame.get(value));
                        next!(Outer)
                    }
                    Opcode::GetImport => {
                        let Outer { value: out, hops, slot } = pc.operands();
                        let importer = &self.heap[self.outer_environment(frame, hops)];
                        let (source, slot) = (
                            or_general!(importer.get(slot).as_environment()),
                            or_general!(importer.get(slot + 1).as_int()),
                        );
                        let value = self.heap[source].get(slot.cast_unsigned());
                        if !value.is_empty() {
                            finish!(Outer, out, value);
                        }
                    }
                    Opcode::GetGlobal | Opcode::PeekGlobal => {
                        let Global { value: out, cache, .. } = pc.operands();
                        let holder = &self.heap[or_general!(cache.holder)];
                        if Some(holder.shape()) == cache.shape {
                            finish!(Global, out, holder.slot(cache.slot));
                        }
                    }
                    Opcode::SetGlobal => {
                        let Global { value, cache, .. } = pc.operands();
                        let holder = &mut self.heap[or_general!(cache.holder)];
                        if Some(holder.shape()) == cache.shape {
                            holder.set_slot(cache.slot, frame.get(value));
                            next!(Global);
                        }
                    }
                    Opcode::NewEnvironment => {
                        let Scope { out, outer, length, initialized } = pc.operands();
                        frame.set(
                            out,
                            self.heap.new_environment(
                                frame.environment_in(outer),
                                length,
                                initialized,
                            ),
                        );
                        pc = pc.advance(Scope::SIZE);
                        spend!(length as i32 * 4);
                        continue 'dispatch;
                    }
                    Opcode::NewClosure => {
                        let Closure { out, environment, code } = pc.operands();
                        finish!(
                            Closure,
                            out,
                            self.ordinary_function_create(code, frame.environment_in(environment))
                        )
                    }
                    Opcode::NewObject | Opcode::NewArray => {
                        finish!(Literal, pc.operands::<Literal>().out, self.new_literal(frame, pc))
                    }

                    Opcode::GetProperty => {
                        let named: Named = pc.operands();
                        let base = frame.get(named.object);
                        let object = match base.as_object() {
                            Some(object) => object,
                            None if base.is_string() => {
                                or_general!(self.existing_intrinsic(Intrinsic::StringPrototype))
                            }
                            None => break 'fast,
                        };
                        get_property!(named, object, base)
                    }
                    Opcode::GetLength => {
                        let named: Named = pc.operands();
                        let base = frame.get(named.object);
                        let Some(object) = base.as_object() else {
                            finish!(
                                Named,
                                named.value,
                                Value::int(self.heap[or_general!(base.as_string())].len() as i32)
                            )
                        };
                        if let Some(length) = self.heap[object].array_length() {
                            finish!(Named, named.value, length);
                        }
                        let cache = cache_for!(named, object, reads);
                        finish!(
                            Named,
                            named.value,
                            or_general!(self.heap.cached_read(object, &cache))
                        )
                    }
                    Opcode::SetProperty => {
                        let named: Named = pc.operands();
                        let object = or_general!(frame.get(named.object).as_object());
                        let cache = cache_for!(named, object, writes);
                        if self.heap.cached_write(object, &cache, frame.get(named.value)) {
                            next!(Named);
                        }
                    }
                    Opcode::DefineProperty => {
                        let Named { value, object, cache, .. } = pc.operands();
                        let object = or_general!(frame.get(object).as_object());
                        if Some(self.heap[object].shape()) == cache.shape
                            && self.heap.cached_write(object, &cache, frame.get(value))
                        {
                            next!(Named);
                        }
                    }
                    Opcode::GetElement => {
                        let Binary { out, left, right } = pc.operands();
                        let (base, key) = (frame.get(left), frame.get(right));
                        if let Some(index) = as_index(key) {
                            finish!(Binary, out, or_general!(self.quick_index(base, index)));
                        }
                        let (object, key) =
                            (or_general!(base.as_object()), or_general!(self.heap.known_key(key)));
                        finish!(Binary, out, or_general!(self.shared_read(object, key)))
                    }
                    Opcode::GetIndex => {
                        let BinaryInt { out, left, right } = pc.operands();
                        finish!(
                            BinaryInt,
                            out,
                            or_general!(self.quick_index(frame.get(left), right.cast_unsigned()))
                        )
                    }
                    Opcode::GetPrivate => {
                        let Binary { out, left, right } = pc.operands();
                        let object = or_general!(frame.get(left).as_object());
                        let key = PropertyKey::private(or_general!(frame.get(right).as_symbol()));
                        let cache =
                            or_general!(self.vm.caches.reads.get(self.heap[object].shape(), key));
                        if cache.holder.is_none() {
                            finish!(Binary, out, self.heap[object].slot(cache.slot));
                        }
                    }
                    Opcode::In => {
                        let Binary { out, left, right } = pc.operands();
                        let object = &self.heap[or_general!(frame.get(right).as_object())];
                        or_general!(object.element(or_general!(as_index(frame.get(left)))));
                        finish!(Binary, out, Value::TRUE)
                    }
                    Opcode::DefineElement => {
                        let Store { object, key, value } = pc.operands();
                        let array = or_general!(frame.get(object).as_object());
                        let index = or_general!(as_index(frame.get(key)));
                        // On an extensible array, defining an element and assigning to it agree.
                        let cell = &self.heap[array];
                        if cell.array_length().is_some() && !cell.is(ObjectFlags::NOT_EXTENSIBLE) {
                            or_general!(self.quick_set_index(array, index, frame.get(value)));
                            next!(Store);
                        }
                    }
                    Opcode::SetElement | Opcode::SetPrivate => {
                        let Store { object, key, value } = pc.operands();
                        let (object, key, value) = (
                            or_general!(frame.get(object).as_object()),
                            frame.get(key),
                            frame.get(value),
                        );
                        if let Some(index) = as_index(key) {
                            or_general!(self.quick_set_index(object, index, value));
                            next!(Store);
                        }
                        let key = or_general!(self.heap.known_key(key));
                        let cache =
                            or_general!(self.vm.caches.writes.get(self.heap[object].shape(), key));
                        if self.heap.cached_write(object, cache, value) {
                            next!(Store);
                        }
                    }

                    Opcode::IteratorStep => {
                        let Iteration { offset, record, value } = pc.operands();
                        let index = or_general!(frame.get(record.plus(1)).as_int());
                        let array = &self.heap[or_general!(frame.get(record).as_object())];
                        if frame.get(record.plus(2)) == Value::TRUE
                            || array
                                .array_length()
                                .is_some_and(|length| index.cast_unsigned() >= length)
                        {
                            frame.set(record.plus(2), true);
                            frame.set(value, Value::UNDEFINED);
                            jump!(offset);
                        }
                        frame.set(value, or_general!(array.element(index.cast_unsigned())));
                        frame.set(record.plus(1), index + 1);
                        pc = pc.advance(Iteration::SIZE);
                        next!(Iteration)
                    }
                    Opcode::GetReturnMethod => {
                        let Iteration { offset, record, .. } = pc.operands();
                        if frame.get(record.plus(1)).is_number() {
                            jump!(offset);
                        }
                    }
                    Opcode::NextKey => {
                        let Iteration { offset, record, value } = pc.operands();
                        let keys = or_general!(frame.get(record.plus(1)).as_object());
                        let position = or_general!(frame.get(record.plus(2)).as_int());
                        let Some(key) = self.heap[keys].element(position.cast_unsigned()) else {
                            next!(Iteration)
                        };
                        if or_general!(
                            frame
                                .get(record)
                                .as_object()
                                .and_then(|object| self.cached_enumeration(object))
                        )
                        .0 == keys
                        {
                            frame.set(record.plus(2), position + 1);
                            frame.set(value, key);
                            jump!(offset);
                        }
                    }

                    Opcode::Call => {
                        let operands: Invocation = pc.operands();
                        call!(operands, Value::UNDEFINED)
                    }
                    Opcode::CallMethod => {
                        let operands: Invocation = pc.operands();
                        call!(operands, frame.get(operands.this))
                    }
                    Opcode::Construct => {
                        let operands: Construction = pc.operands();
                        let (callee, new_target) =
                            (frame.get(operands.callee), frame.get(operands.new_target));
                        let ObjectData::Closure { code, environment } =
                            self.heap[or_general!(callee.as_object())].data
                        else {
                            break 'fast;
                        };
                        let record = &self.heap[code];
                        if !record.flags.contains(CodeFlags::CONSTRUCTOR)
                            || frame.header().depth >= self.limits.call_depth
                            || !self.vm.has_room(frame.window(operands.window), record.frame_size)
                        {
                            break 'fast;
                        }
                        let this = match record.flags.contains(CodeFlags::DERIVED) {
                            true => Value::UNDEFINED,
                            false => or_general!(self.quick_instance(
                                new_target,
                                pc.advance(Construction::SIZE),
                                record.instance_size
                            ))
                            .into(),
                        };
                        self.vm.new_target = new_target;
                        let window = frame.fill_window(
                            operands.window,
                            [callee, this],
                            operands.first,
                            operands.second,
                        );
                        let link = Link { out: operands.out, flags: FrameFlags::CONSTRUCTING };
                        enter!(
                            Construction,
                            window,
                            code,
                            environment,
                            link,
                            u32::from(operands.count),
                            self.heap[code].skip_for_new
                        )
                    }
                    Opcode::Return => {
                        let (value, header) =
                            (frame.get(pc.operands::<Single>().register), frame.header());
                        if header.link.flags.is_empty() {
                            leave!(header, value);
                        }
                        if header.link.flags != FrameFlags::CONSTRUCTING || value.is_object() {
                            return Step::Return(value);
                        }
                        let (this, code) = (
                            or_general!(frame.get(Register::THIS).as_object()),
                            or_general!(header.code),
                        );
                        self.heap[code].instance_size =
                            self.heap[self.heap[this].shape()].slot_count().min(64) as u8;
                        leave!(header, this)
                    }
                    Opcode::ReturnDerived => {
                        let (Unary { out: this, operand }, header) =
                            (pc.operands(), frame.header());
                        if header.link.flags == FrameFlags::CONSTRUCTING
                            && frame.get(operand).is_undefined()
                        {
                            let this = or_general!(frame.get(this).as_object());
                            leave!(header, this);
                        }
                    }
                    _ => {}
                }
            }
            match self.execute(pc) {
                Step::Run => {
                    frame = self.vm.frame;
                    pc = frame.header().resume;
                }
                step => return step,
            }
        }
    }
}

#[inline(always)]
fn shift_left(value: i32, distance: i32) -> i32 {
    value.wrapping_shl(distance.cast_unsigned())
}

#[inline(always)]
fn shift_right(value: i32, distance: i32) -> i32 {
    value.wrapping_shr(distance.cast_unsigned())
}

#[inline(always)]
fn shift_right_unsigned(value: i32, distance: i32) -> u32 {
    value.cast_unsigned().wrapping_shr(distance.cast_unsigned())
}
