//! The hot loop. Each arm is a fast path: it either finishes its instruction, or has changed
//! nothing and leaves the instruction to `general`.
//!
//! It is one function, with macros for what its arms share, because the instruction and frame
//! pointers must stay in registers from one instruction to the next.

use super::driver::Step;
use super::fast_paths::{
    add, multiply, remainder, shift_left, shift_right, shift_right_unsigned, subtract,
};
use super::frame::{Call, FrameFlags, Header, Link};
use super::stack::extent;
use super::unchecked::{CacheHit, CompiledBinding};
use super::{NATIVE_CALL_COST, TICKS_PER_BINDING};
use crate::bytecode::instructions::*;
use crate::bytecode::{CodeFlags, Format, Register};
use crate::heap::{MAX_STRING_LENGTH, ObjectData, ObjectFlags, PropertyKey, Value};
use crate::runtime::numeric::to_int32;
use crate::runtime::{Body, Context, Intrinsic};

impl Context {
    /// Runs bytecode from the running frame's `resume` until the driver is needed.
    #[inline(never)]
    pub(super) fn interpret(&mut self) -> Step {
        let mut frame = self.vm.frame;
        let mut pc = frame.header().resume;
        'dispatch: loop {
            'fast: {
                macro_rules! or_general {
                    ($option:expr) => {{
                        let Some(value) = $option else { break 'fast };
                        value
                    }};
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
                        continue 'dispatch;
                    }};
                }
                macro_rules! jump {
                    ($offset:expr) => {{
                        let offset = $offset;
                        pc = pc.jump(offset);
                        if offset >= 0 {
                            continue 'dispatch;
                        }
                        spend!(-offset)
                    }};
                }
                macro_rules! branch {
                    ($format:ty, $condition:expr) => {{
                        if $condition == pc.operands::<$format>().when {
                            jump!(pc.operands::<$format>().offset)
                        } else {
                            next!($format)
                        }
                    }};
                }
                macro_rules! object {
                    ($register:expr) => {
                        or_general!(frame.parts($register).as_object())
                    };
                }
                macro_rules! number {
                    ($register:expr) => {{
                        let parts = frame.parts($register);
                        if parts.is_double() {
                            frame.double($register)
                        } else {
                            f64::from(or_general!(parts.as_int()))
                        }
                    }};
                }
                macro_rules! int32 {
                    ($register:expr) => {
                        match frame.parts($register) {
                            parts if let Some(integer) = parts.as_int() => integer,
                            parts if parts.is_double() => to_int32(frame.double($register)),
                            _ => break 'fast,
                        }
                    };
                }
                // The right operand, for formats in which it is a register and an integer.
                macro_rules! right {
                    (Binary $($rest:tt)*) => { right!(Comparison $($rest)*) };
                    (Comparison, int, $right:expr) => { frame.parts($right).as_int() };
                    (Comparison, $convert:ident, $right:expr) => { $convert!($right) };
                    ($format:ident, int, $right:expr) => { Some($right) };
                    ($format:ident, number, $right:expr) => { f64::from($right) };
                    ($format:ident, int32, $right:expr) => { $right };
                }
                macro_rules! numeric {
                    ($format:ident, $on_ints:expr, $box:ident, $operator:tt) => {{
                        let $format { out, left, right } = pc.operands();
                        if let Some(left) = frame.parts(left).as_int()
                            && let Some(right) = right!($format, int, right)
                            && let Some(result) = $on_ints(left, right)
                        {
                            finish!($format, out, Value::int(result));
                        }
                        finish!($format, out, Value::$box(number!(left) $operator right!($format, number, right)))
                    }};
                }
                macro_rules! bitwise {
                    ($format:ident, $operation:expr) => {{
                        let $format { out, left, right } = pc.operands();
                        finish!(
                            $format,
                            out,
                            $operation(int32!(left), right!($format, int32, right))
                        )
                    }};
                }
                macro_rules! relational {
                    ($format:ident, $operator:tt) => {{
                        let $format { left, right, .. } = pc.operands();
                        if let Some(left) = frame.parts(left).as_int() && let Some(right) = right!($format, int, right) {
                            branch!($format, (left $operator right));
                        }
                        branch!($format, (number!(left) $operator right!($format, number, right)))
                    }};
                }
                macro_rules! unary {
                    ($on_int:expr, $on_double:expr) => {{
                        let Unary { out, operand } = pc.operands();
                        if let Some(result) = frame.parts(operand).as_int().and_then($on_int) {
                            finish!(Unary, out, Value::int(result));
                        }
                        finish!(Unary, out, $on_double(number!(operand)))
                    }};
                }
                macro_rules! truth {
                    ($register:expr) => {{
                        let parts = frame.parts($register);
                        parts
                            .fast_truth(&self.heap)
                            .unwrap_or_else(|| self.heap.to_boolean(frame.get($register)))
                    }};
                }
                // An index, which may be stored as a double; a negative one becomes too large for any array.
                macro_rules! index {
                    ($register:expr) => {
                        match frame.parts($register) {
                            parts if let Some(index) = parts.as_int() => {
                                Some(index.cast_unsigned())
                            }
                            parts if parts.is_double() => {
                                let number = frame.double($register);
                                Some(or_general!(
                                    Some(number as u32).filter(|&index| f64::from(index) == number)
                                ))
                            }
                            _ => None,
                        }
                    };
                }
                macro_rules! initialized {
                    ($format:ty, $out:expr, $value:expr) => {
                        finish!(
                            $format,
                            $out,
                            or_general!(Some($value).filter(|&value| value != Value::EMPTY))
                        )
                    };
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
                        if record.warm() {
                            return self.pay(record.cost);
                        }
                        spend!(record.cost)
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
                // Goes on with a step that may have changed the running frame.
                macro_rules! transfer {
                    ($step:expr) => {{
                        let step = $step;
                        if !matches!(step, Step::Run) {
                            return step;
                        }
                        frame = self.vm.frame;
                        pc = frame.header().resume;
                        continue 'dispatch;
                    }};
                }
                macro_rules! call {
                    ($this:expr, $this_is_object:expr) => {{
                        let Invocation {
                            out, window, count, callee, first, second, is_tail, ..
                        } = pc.operands();
                        let (function, depth) = (object!(callee), frame.header().depth);
                        if depth >= self.vm.watched_depth
                            && (is_tail || depth >= self.limits.call_depth)
                        {
                            break 'fast;
                        }
                        let (link, count, this) = (Link::to(out), u32::from(count), $this);
                        if let ObjectData::Closure { code, environment } = self.heap[function].data
                        {
                            if !self.vm.has_room(frame.window(window), self.heap[code].frame_size) {
                                break 'fast;
                            }
                            let skip =
                                if $this_is_object { self.heap[code].skip_for_object } else { 0 };
                            let window =
                                frame.fill_window(window, [frame.get(callee), this], first, second);
                            enter!(Invocation, window, code, environment, link, count, skip)
                        }
                        let ObjectData::Native { function: native, realm } =
                            self.heap[function].data
                        else {
                            break 'fast;
                        };
                        let (Body::Native(run) | Body::Constructor(run)) = native.body else {
                            break 'fast;
                        };
                        let window =
                            frame.fill_window(window, [frame.get(callee), this], first, second);
                        pc = pc.advance(Invocation::SIZE);
                        frame.set_resume(pc);
                        let (code, environment, argument_count, depth) =
                            (None, None, count, depth + 1);
                        window.set_header(Header {
                            resume: pc,
                            caller: frame,
                            code,
                            environment,
                            realm,
                            link,
                            argument_count,
                            depth,
                        });
                        self.vm.frame = window;
                        let height = self.roots.len();
                        match run(
                            self,
                            Call { this, callee: function, new_target: None, frame: window },
                        ) {
                            Ok(value) if value != Value::REQUEST => frame.set(out, value),
                            outcome => return outcome.into(),
                        }
                        self.roots.truncate(height);
                        self.vm.frame = frame;
                        spend!(NATIVE_CALL_COST)
                    }};
                }
                // The cache for an object's shape: the site's, or else the shared table's.
                macro_rules! cache_for {
                    ($object:expr, $table:ident) => {{
                        let Named { key, cache, .. } = pc.operands();
                        match CacheHit::new(&self.heap, $object, cache) {
                            Some(hit) => hit,
                            None => {
                                let shape = self.heap[$object].shape();
                                let cache = *or_general!(self.vm.caches.$table.get(shape, key));
                                pc.advance(Named::SIZE).set_preceding_cache(cache);
                                or_general!(CacheHit::new(&self.heap, $object, cache))
                            }
                        }
                    }};
                }
                macro_rules! get_property {
                    ($object:expr) => {{
                        let (object, Named { value: out, object: receiver, .. }) =
                            ($object, pc.operands());
                        let hit = cache_for!(object, reads);
                        if let Some(value) = hit.read(&self.heap) {
                            finish!(Named, out, value);
                        }
                        let getter = or_general!(hit.getter(&self.heap));
                        let ObjectData::Closure { code, environment } = self.heap[getter].data
                        else {
                            finish!(
                                Named,
                                out,
                                or_general!(self.typed_array_length(object, getter))
                            )
                        };
                        let window = frame.after(extent(&self.heap, frame));
                        if frame.header().depth >= self.limits.call_depth
                            || !self.vm.has_room(window, self.heap[code].frame_size)
                        {
                            break 'fast;
                        }
                        window.set(Register::CALLEE, getter);
                        window.set(Register::THIS, frame.get(receiver));
                        enter!(Named, window, code, environment, Link::to(out), 0, 0u8)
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
                        let Binary { out, left, right } = pc.operands();
                        let Some(left) = frame.parts(left).as_string() else {
                            numeric!(Binary, add, arithmetic, +)
                        };
                        let right = match frame.parts(right) {
                            right if let Some(string) = right.as_string() => string,
                            right => self.heap.integer_string(or_general!(right.as_int())),
                        };
                        if self.heap[left].len() + self.heap[right].len() <= MAX_STRING_LENGTH {
                            finish!(Binary, out, self.heap.concatenate(left, right));
                        }
                    }
                    Opcode::AddInt => numeric!(BinaryInt, add, arithmetic, +),
                    Opcode::Subtract => numeric!(Binary, subtract, arithmetic, -),
                    Opcode::SubtractInt => numeric!(BinaryInt, subtract, arithmetic, -),
                    Opcode::Multiply => numeric!(Binary, multiply, arithmetic, *),
                    Opcode::MultiplyInt => numeric!(BinaryInt, multiply, arithmetic, *),
                    Opcode::Divide => numeric!(Binary, |_, _| None, number, /),
                    Opcode::DivideInt => numeric!(BinaryInt, |_, _| None, number, /),
                    Opcode::Remainder => numeric!(Binary, remainder, number, %),
                    Opcode::RemainderInt => numeric!(BinaryInt, remainder, number, %),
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
                        let old = or_general!(frame.parts(operand).as_int());
                        frame.set(operand, or_general!(old.checked_add(1)));
                        finish!(Unary, out, old)
                    }
                    Opcode::Not => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, !truth!(operand))
                    }
                    Opcode::ToString => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, or_general!(frame.parts(operand).as_string()))
                    }
                    Opcode::ToObject => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, object!(operand))
                    }
                    Opcode::ToElementKey => {
                        let Binary { out, left, right } = pc.operands();
                        if !frame.parts(left).is_nullish() && !frame.parts(right).is_object() {
                            finish!(Binary, out, frame.get(right));
                        }
                    }
                    Opcode::Instanceof => {
                        let Binary { out, left, right } = pc.operands();
                        finish!(
                            Binary,
                            out,
                            or_general!(
                                self.fast_instanceof(frame.parts(left), frame.parts(right))
                            )
                        )
                    }

                    Opcode::Jump => jump!(pc.operands::<Goto>().offset),
                    Opcode::JumpIfTruthy => branch!(Test, truth!(pc.operands::<Test>().value)),
                    Opcode::JumpIfNullish => {
                        branch!(Test, frame.parts(pc.operands::<Test>().value).is_nullish())
                    }
                    Opcode::JumpIfLooselyNull => branch!(
                        Test,
                        self.heap.is_loosely_null(frame.parts(pc.operands::<Test>().value))
                    ),
                    Opcode::JumpIfReturning => {
                        let mode = frame.get(pc.operands::<Test>().value.plus(1));
                        if mode != Value::int(Resumption::Throw as i32) {
                            branch!(Test, (mode == Value::int(Resumption::Return as i32)));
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
                        if frame.parts(pc.operands::<ComparisonInt>().left).is_number() {
                            relational!(ComparisonInt, ==);
                        }
                        branch!(ComparisonInt, false)
                    }
                    Opcode::JumpIfEqual => {
                        let Comparison { left, right, .. } = pc.operands();
                        let (left, right) = (frame.parts(left), frame.parts(right));
                        if left.has_tag_of(right) && !left.is_double() {
                            branch!(Comparison, or_general!(left.fast_equality(right, &self.heap)));
                        }
                        if left.is_nullish() || right.is_nullish() {
                            branch!(
                                Comparison,
                                (self.heap.is_loosely_null(left)
                                    && self.heap.is_loosely_null(right))
                            );
                        }
                        relational!(Comparison, ==)
                    }
                    Opcode::JumpIfStrictEqual => {
                        let Comparison { left, right, .. } = pc.operands();
                        let (left, right) = (frame.parts(left), frame.parts(right));
                        if left.has_tag_of(right) && !left.is_double() {
                            branch!(Comparison, or_general!(left.fast_equality(right, &self.heap)));
                        }
                        if !left.is_number() || !right.is_number() {
                            branch!(Comparison, false);
                        }
                        relational!(Comparison, ==)
                    }
                    Opcode::IncrementJumpIfLess => {
                        let Comparison { offset, left, right, .. } = pc.operands();
                        let (counter, limit) = (
                            or_general!(frame.parts(left).as_int()),
                            or_general!(frame.parts(right).as_int()),
                        );
                        let counter = or_general!(counter.checked_add(1));
                        frame.set(left, counter);
                        if counter >= limit {
                            next!(Comparison);
                        }
                        pc = pc.jump(offset);
                        spend!(-offset)
                    }
                    Opcode::JumpIfIdentical => {
                        let Match { value, constant, .. } = pc.operands();
                        branch!(Match, (frame.get(value) == constant))
                    }
                    Opcode::JumpIfString => {
                        let Match { value, constant, .. } = pc.operands();
                        let value = frame.parts(value);
                        branch!(
                            Match,
                            (value.is_string()
                                && or_general!(value.fast_equality(constant.parts(), &self.heap)))
                        )
                    }
                    Opcode::JumpIfType => {
                        let Match { value, constant, .. } = pc.operands();
                        branch!(Match, self.has_type(frame.get(value), constant))
                    }
                    Opcode::JumpIfObject => {
                        let Match { value, constant, .. } = pc.operands();
                        branch!(Match, self.is_object_as_asked(frame.get(value), constant))
                    }
                    Opcode::Switch => {
                        pc = frame.chosen_case(pc);
                        jump!(pc.operands::<Goto>().offset)
                    }

                    Opcode::CheckInitialized
                        if !frame.parts(pc.operands::<Single>().register).is_empty() =>
                    {
                        next!(Single)
                    }
                    Opcode::RequireCoercible
                        if !frame.parts(pc.operands::<Single>().register).is_nullish() =>
                    {
                        next!(Single)
                    }
                    Opcode::RequireIteratorResult
                        if frame.parts(pc.operands::<Single>().register).is_object() =>
                    {
                        next!(Single)
                    }
                    Opcode::LoadNewTarget => {
                        let is_constructing =
                            frame.header().link.flags.contains(FrameFlags::CONSTRUCTING);
                        finish!(
                            Single,
                            pc.operands::<Single>().register,
                            is_constructing.then_some(self.vm.new_target)
                        )
                    }
                    Opcode::GetSlot => {
                        let Slot { value: out, environment, slot } = pc.operands();
                        initialized!(
                            Slot,
                            out,
                            CompiledBinding::local(frame, environment, slot).get(&self.heap)
                        )
                    }
                    Opcode::PeekSlot => {
                        let Slot { value: out, environment, slot } = pc.operands();
                        finish!(
                            Slot,
                            out,
                            CompiledBinding::local(frame, environment, slot).get(&self.heap)
                        )
                    }
                    Opcode::SetSlot => {
                        let Slot { value, environment, slot } = pc.operands();
                        CompiledBinding::local(frame, environment, slot)
                            .set(&mut self.heap, frame.get(value));
                        next!(Slot)
                    }
                    Opcode::GetOuter => {
                        let Outer { value: out, hops, slot } = pc.operands();
                        initialized!(
                            Outer,
                            out,
                            CompiledBinding::outer(&self.heap, frame, hops, slot).get(&self.heap)
                        )
                    }
                    Opcode::PeekOuter => {
                        let Outer { value: out, hops, slot } = pc.operands();
                        finish!(
                            Outer,
                            out,
                            CompiledBinding::outer(&self.heap, frame, hops, slot).get(&self.heap)
                        )
                    }
                    Opcode::SetOuter => {
                        let Outer { value, hops, slot } = pc.operands();
                        CompiledBinding::outer(&self.heap, frame, hops, slot)
                            .set(&mut self.heap, frame.get(value));
                        next!(Outer)
                    }
                    Opcode::GetImport => {
                        let Outer { value: out, hops, slot } = pc.operands();
                        let import = CompiledBinding::outer(&self.heap, frame, hops, slot);
                        initialized!(Outer, out, or_general!(import.imported(&self.heap)))
                    }
                    Opcode::GetGlobal | Opcode::PeekGlobal => {
                        let Global { value: out, cache, .. } = pc.operands();
                        let hit = or_general!(CacheHit::for_global(&self.heap, cache));
                        finish!(Global, out, or_general!(hit.read(&self.heap)))
                    }
                    Opcode::SetGlobal => {
                        let Global { value, cache, .. } = pc.operands();
                        let hit = or_general!(CacheHit::for_global(&self.heap, cache));
                        if hit.write(&mut self.heap, frame.get(value)) {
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
                        spend!(length as i32 * TICKS_PER_BINDING)
                    }
                    Opcode::NewClosure => {
                        let Closure { out, environment, code } = pc.operands();
                        finish!(
                            Closure,
                            out,
                            self.new_unrooted_closure(code, frame.environment_in(environment))
                        )
                    }
                    Opcode::NewObject | Opcode::NewArray => {
                        finish!(Literal, pc.operands::<Literal>().out, self.new_literal(frame, pc))
                    }

                    Opcode::GetProperty => {
                        get_property!(match frame.parts(pc.operands::<Named>().object) {
                            base if let Some(object) = base.as_object() => object,
                            base if base.is_string() =>
                                or_general!(self.existing_intrinsic(Intrinsic::StringPrototype)),
                            _ => break 'fast,
                        })
                    }
                    Opcode::GetLength => {
                        let Named { value: out, object, .. } = pc.operands();
                        let Some(object) = frame.parts(object).as_object() else {
                            finish!(
                                Named,
                                out,
                                Value::int(
                                    self.heap[or_general!(frame.parts(object).as_string())].len()
                                        as i32
                                )
                            )
                        };
                        let Some(length) = self.heap[object].array_length() else {
                            get_property!(object)
                        };
                        finish!(Named, out, Value::int(or_general!(i32::try_from(length).ok())))
                    }
                    Opcode::SetProperty => {
                        let Named { value, object, .. } = pc.operands();
                        let object = object!(object);
                        if cache_for!(object, writes).write(&mut self.heap, frame.get(value)) {
                            next!(Named);
                        }
                    }
                    Opcode::DefineProperty => {
                        let Named { value, object, cache, .. } = pc.operands();
                        let object = object!(object);
                        if self.heap.cached_write(object, &cache, frame.get(value)) {
                            next!(Named);
                        }
                    }
                    Opcode::GetElement => {
                        let Binary { out, left, right } = pc.operands();
                        if let Some(index) = index!(right) {
                            if let Some(element) = frame
                                .parts(left)
                                .as_object()
                                .and_then(|object| self.heap[object].element(index))
                            {
                                finish!(Binary, out, element);
                            }
                            finish!(
                                Binary,
                                out,
                                or_general!(self.fast_index(frame.parts(left), index))
                            );
                        }
                        let key = or_general!(self.heap.known_key(frame.get(right)));
                        finish!(Binary, out, or_general!(self.keyed_read(object!(left), key)))
                    }
                    Opcode::GetIndex => {
                        let BinaryInt { out, left, right } = pc.operands();
                        finish!(
                            BinaryInt,
                            out,
                            or_general!(self.fast_index(frame.parts(left), right.cast_unsigned()))
                        )
                    }
                    Opcode::SetElement => {
                        let Store { object, key, value } = pc.operands();
                        let (object, value) = (object!(object), frame.get(value));
                        match index!(key) {
                            Some(index) => or_general!(self.fast_set_index(object, index, value)),
                            None => or_general!(self.keyed_write(object, frame.get(key), value)),
                        }
                        next!(Store)
                    }
                    Opcode::In => {
                        let Binary { out, left, right } = pc.operands();
                        or_general!(self.heap[object!(right)].element(or_general!(index!(left))));
                        finish!(Binary, out, Value::TRUE)
                    }
                    Opcode::DefineElement => {
                        // On an extensible array, defining an element and assigning to it agree.
                        let Store { object, key, value } = pc.operands();
                        let array = object!(object);
                        or_general!(
                            self.heap[array]
                                .array_length()
                                .filter(|_| !self.heap[array].is(ObjectFlags::NOT_EXTENSIBLE))
                        );
                        or_general!(self.fast_set_index(
                            array,
                            or_general!(index!(key)),
                            frame.get(value)
                        ));
                        next!(Store)
                    }
                    Opcode::GetPrivate => {
                        let Binary { out, left, right } = pc.operands();
                        let (object, key) = (
                            object!(left),
                            PropertyKey::private(or_general!(frame.parts(right).as_symbol())),
                        );
                        let cache =
                            or_general!(self.vm.caches.reads.get(self.heap[object].shape(), key));
                        if cache.holder.is_none() {
                            finish!(Binary, out, or_general!(self.heap.cached_read(object, cache)));
                        }
                    }
                    Opcode::SetPrivate => {
                        let Store { object, key, value } = pc.operands();
                        or_general!(self.private_write(
                            object!(object),
                            frame.parts(key),
                            frame.get(value),
                            false
                        ));
                        next!(Store)
                    }
                    Opcode::DefinePrivate => {
                        let Define { object, key, value, .. } = pc.operands();
                        or_general!(self.private_write(
                            object!(object),
                            frame.parts(key),
                            frame.get(value),
                            true
                        ));
                        next!(Define)
                    }
                    Opcode::GetPrototype => {
                        let Unary { out, operand } = pc.operands();
                        finish!(Unary, out, or_general!(self.heap.prototype_of(object!(operand))))
                    }
                    Opcode::GetSuper => {
                        let Super { value: out, base, key, .. } = pc.operands();
                        let key = or_general!(self.heap.known_key(frame.get(key)));
                        finish!(Super, out, or_general!(self.keyed_read(object!(base), key)))
                    }

                    Opcode::GetIterator if self.starts_on_plain_array(frame, pc.operands()) => {
                        jump!(pc.operands::<Iteration>().offset)
                    }
                    Opcode::IteratorStep => {
                        let Iteration { offset, record, value } = pc.operands();
                        let Some(index) = frame.parts(record.plus(1)).as_int() else {
                            transfer!(or_general!(self.step_generator(frame, pc)))
                        };
                        let array = &self.heap[object!(record)];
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
                    Opcode::DelegateStep => transfer!(or_general!(self.step_generator(frame, pc))),
                    Opcode::IteratorUnpack => {
                        let Iteration { offset, record, value } = pc.operands();
                        let unpacked = or_general!(self.fast_unpack(frame.get(value)));
                        frame.set(record.plus(2), unpacked.is_none());
                        frame.set(value, unpacked);
                        if unpacked.is_none() { jump!(offset) } else { next!(Iteration) }
                    }
                    Opcode::GetReturnMethod => {
                        let Iteration { offset, record, .. } = pc.operands();
                        if frame.parts(record.plus(1)).is_number() {
                            jump!(offset);
                        }
                    }
                    Opcode::NextKey => {
                        let Iteration { offset, record, value } = pc.operands();
                        let (keys, position) = (
                            object!(record.plus(1)),
                            or_general!(frame.parts(record.plus(2)).as_int()),
                        );
                        let Some(key) = self.heap[keys].element(position.cast_unsigned()) else {
                            next!(Iteration)
                        };
                        if or_general!(self.cached_enumeration(object!(record))).0 == keys {
                            frame.set(record.plus(2), position + 1);
                            frame.set(value, key);
                            jump!(offset);
                        }
                    }

                    Opcode::Yield => transfer!(or_general!(self.yield_to_loop(frame, pc))),

                    Opcode::Call => call!(Value::UNDEFINED, false),
                    Opcode::CallMethod => {
                        let this = pc.operands::<Invocation>().this;
                        call!(frame.get(this), frame.parts(this).is_object())
                    }
                    Opcode::Construct => {
                        let Construction {
                            out,
                            window,
                            count,
                            callee,
                            new_target,
                            first,
                            second,
                            ..
                        } = pc.operands();
                        let ObjectData::Closure { code, environment } =
                            self.heap[object!(callee)].data
                        else {
                            break 'fast;
                        };
                        let (record, new_target) = (&self.heap[code], frame.get(new_target));
                        if !record.flags.contains(CodeFlags::CONSTRUCTOR)
                            || frame.header().depth >= self.limits.call_depth
                            || !self.vm.has_room(frame.window(window), record.frame_size)
                        {
                            break 'fast;
                        }
                        let this = match record.flags.contains(CodeFlags::DERIVED) {
                            true => Value::UNDEFINED,
                            false => or_general!(self.fast_instance(
                                new_target,
                                pc.advance(Construction::SIZE),
                                record.instance_size
                            ))
                            .into(),
                        };
                        self.vm.new_target = new_target;
                        let window =
                            frame.fill_window(window, [frame.get(callee), this], first, second);
                        let link = Link { out, flags: FrameFlags::CONSTRUCTING };
                        enter!(
                            Construction,
                            window,
                            code,
                            environment,
                            link,
                            u32::from(count),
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
                        let this = self.constructed(frame);
                        leave!(header, this)
                    }
                    Opcode::ReturnDerived => {
                        let (Unary { out: this, operand }, header) =
                            (pc.operands(), frame.header());
                        if header.link.flags == FrameFlags::CONSTRUCTING
                            && frame.parts(operand).is_undefined()
                        {
                            let this = object!(this);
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
