//! The whole meaning of each instruction. The hot loop and compiled code are shortcuts through it:
//! they give the same results, and charge the same fuel.

use super::driver::Step;
use super::frame::{Frame, FrameFlags};
use super::globals::VariableObject;
use super::unchecked::CompiledBinding;
use crate::bytecode::instructions::*;
use crate::bytecode::{CodeId, Cursor, Format, Register};
use crate::heap::{ObjectId, PropertyKey, SymbolKind, Value};
use crate::modules;
use crate::runtime::{Arithmetic, Completion, Context, List};
use std::cmp::Ordering;

/// The instruction that is being carried out.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub frame: Frame,
    pub code: CodeId,
    pub cursor: Cursor,
}

impl Instruction {
    #[inline(always)]
    pub fn operands<F: Format>(self) -> F {
        self.cursor.operands()
    }

    fn register(self) -> Register {
        self.cursor.first_register()
    }

    /// The value of the first operand.
    fn value(self) -> Value {
        self.frame.get(self.register())
    }

    /// The values of `out` and of the operand.
    fn unary(self) -> (Value, Value) {
        let Unary { out, operand } = self.operands();
        (self.frame.get(out), self.frame.get(operand))
    }

    fn operand(self) -> Value {
        self.unary().1
    }

    #[inline(never)]
    fn binary(self) -> (Value, Value) {
        if self.cursor.opcode().format() == FormatName::BinaryInt {
            let BinaryInt { left, right, .. } = self.operands();
            return (self.frame.get(left), right.into());
        }
        let Binary { left, right, .. } = self.operands();
        (self.frame.get(left), self.frame.get(right))
    }

    #[inline(never)]
    fn compared(self) -> (Value, Value) {
        if self.cursor.opcode().format() == FormatName::ComparisonInt {
            let ComparisonInt { left, right, .. } = self.operands();
            return (self.frame.get(left), right.into());
        }
        let Comparison { left, right, .. } = self.operands();
        (self.frame.get(left), self.frame.get(right))
    }

    /// The value and the constant.
    fn matched(self) -> (Value, Value) {
        let Match { value, constant, .. } = self.operands();
        (self.frame.get(value), constant)
    }

    fn tested(self) -> Value {
        self.frame.get(self.operands::<Test>().value)
    }

    fn name(self) -> PropertyKey {
        self.operands::<Dynamic>().key
    }

    fn binding_object(self) -> ObjectId {
        self.frame
            .get(self.operands::<Dynamic>().object)
            .as_object()
            .unwrap_or_else(|| unreachable!())
    }

    fn local(self) -> CompiledBinding {
        let Slot { environment, slot, .. } = self.operands();
        CompiledBinding::local(self.frame, environment, slot)
    }

    fn outer(self, cx: &Context) -> CompiledBinding {
        let Outer { hops, slot, .. } = self.operands();
        CompiledBinding::outer(&cx.heap, self.frame, hops, slot)
    }
}

/// What is left to do once an instruction's work is done.
pub(super) enum Effect {
    Nothing,
    /// Goes in the register that is the first operand.
    Result(Value),
    /// The condition of a jump that has a `when`.
    Condition(bool),
    /// Whether any other jump is taken.
    Jumps(bool),
    Step(Step),
}

impl<T: Into<Value>> From<T> for Effect {
    #[inline(always)]
    fn from(value: T) -> Effect {
        Effect::Result(value.into())
    }
}

impl Context {
    /// Carries out the instruction at `cursor` of the running frame.
    #[inline(never)]
    pub(super) fn execute(&mut self, cursor: Cursor) -> Step {
        let (frame, opcode) = (self.vm.frame, cursor.opcode());
        let Some(code) = frame.header().code else { unreachable!() };
        frame.set_resume(cursor.advance(opcode.size()));
        self.meter.ticks -= opcode.surcharge();
        let height = self.roots.len();
        let step = match self.effect_of(Instruction { frame, code, cursor }) {
            Ok(Effect::Nothing) => Step::Run,
            Ok(Effect::Result(value)) => {
                frame.set(cursor.first_register(), value);
                Step::Run
            }
            Ok(Effect::Condition(holds)) if holds != cursor.when() => Step::Run,
            Ok(Effect::Jumps(false)) => Step::Run,
            Ok(Effect::Condition(_) | Effect::Jumps(true)) => self.jump(frame, cursor),
            Ok(Effect::Step(step)) => step,
            Err(_) => Step::Throw,
        };
        self.roots.truncate(height);
        step
    }

    fn jump(&mut self, frame: Frame, cursor: Cursor) -> Step {
        let offset = cursor.jump_offset();
        frame.set_resume(cursor.jump(offset));
        if offset < 0 { self.pay(-offset) } else { Step::Run }
    }

    /// A safepoint between two instructions.
    #[inline]
    pub(super) fn pay(&mut self, ticks: i32) -> Step {
        self.meter.ticks -= ticks;
        if self.meter.ticks < 0 { Step::Poll } else { Step::Run }
    }

    #[inline(always)]
    #[deny(clippy::wildcard_enum_match_arm)]
    fn effect_of(&mut self, it: Instruction) -> Completion<Effect> {
        use Opcode::*;
        let Instruction { frame, code, cursor } = it;
        let done = |()| Effect::Nothing;
        Ok(match cursor.opcode() {
            // Registers and checks.
            LoadConstant => { it.operands::<Constant>().value }.into(),
            Move => it.operand().into(),
            CoerceThis => done(self.ordinary_call_bind_this(frame)?),
            RequireNew => return Err(self.called_without_new(code)),
            CheckInitialized => self.initialized(it.value())?,
            RequireCoercible => done(self.require_destructurable(it.value())?),
            RequireIteratorResult => self.require_iterator_result(it.value())?.into(),
            LoadNewTarget => frame
                .header()
                .link
                .flags
                .contains(FrameFlags::CONSTRUCTING)
                .then_some(self.vm.new_target)
                .into(),
            LoadArgumentCount => frame.header().argument_count.into(),
            LoadGlobalThis => self.global_object().into(),
            LoadImportMeta => {
                modules::import_meta(self, self.heap[code].script().owner.get())?.into()
            }
            Statement => Effect::Step(Step::Statement(cursor)),

            // Operators.
            Add | AddInt => self.arithmetic(it, Arithmetic::Add)?,
            Subtract | SubtractInt => self.arithmetic(it, Arithmetic::Subtract)?,
            Multiply | MultiplyInt => self.arithmetic(it, Arithmetic::Multiply)?,
            Divide | DivideInt => self.arithmetic(it, Arithmetic::Divide)?,
            Remainder | RemainderInt => self.arithmetic(it, Arithmetic::Remainder)?,
            Exponent => self.arithmetic(it, Arithmetic::Exponent)?,
            ShiftLeft | ShiftLeftInt => self.arithmetic(it, Arithmetic::ShiftLeft)?,
            ShiftRight | ShiftRightInt => self.arithmetic(it, Arithmetic::ShiftRight)?,
            ShiftRightUnsigned | ShiftRightUnsignedInt => {
                self.arithmetic(it, Arithmetic::ShiftRightUnsigned)?
            }
            BitAnd | BitAndInt => self.arithmetic(it, Arithmetic::BitAnd)?,
            BitOr | BitOrInt => self.arithmetic(it, Arithmetic::BitOr)?,
            BitXor | BitXorInt => self.arithmetic(it, Arithmetic::BitXor)?,
            Negate => self.apply_with_constant(Arithmetic::Multiply, it.operand(), -1)?.into(),
            BitNot => self.apply_with_constant(Arithmetic::BitXor, it.operand(), -1)?.into(),
            Increment => self.apply_with_constant(Arithmetic::Add, it.operand(), 1)?.into(),
            Decrement => self.apply_with_constant(Arithmetic::Subtract, it.operand(), 1)?.into(),
            PostIncrement => self.increment(frame, it.operands::<Unary>().operand)?.into(),
            Not => (!self.to_boolean(it.operand())).into(),
            Typeof => self.type_name(it.operand()).to_compact_value().into(),
            ToNumber => self.to_number(it.operand())?.into(),
            ToNumeric => self.to_numeric(it.operand())?.into(),
            ToString => self.to_string(it.operand())?.into(),
            ToObject => self.to_object(it.operand())?.into(),
            ToPropertyKey => self.to_property_key(it.operand())?.to_compact_value().into(),
            In => self.in_operator(it.binary().0, it.binary().1)?.into(),
            Instanceof => self.instanceof(it.binary().0, it.binary().1)?.into(),
            Concatenate => {
                let Series { first, count, .. } = it.operands();
                self.join_strings(frame.values(first, count.into()))?.into()
            }

            // Jumps.
            Jump => Effect::Jumps(true),
            JumpIfTruthy => Effect::Condition(self.to_boolean(it.tested())),
            JumpIfNullish => Effect::Condition(it.tested().is_nullish()),
            JumpIfLooselyNull => Effect::Condition(self.heap.is_loosely_null(it.tested().parts())),
            JumpIfReturning => {
                Effect::Condition(self.is_returning(frame, it.operands::<Test>().value)?)
            }
            JumpIfLess | JumpIfLessInt => self.relation(it, Ordering::is_lt)?,
            JumpIfLessEqual | JumpIfLessEqualInt => self.relation(it, Ordering::is_le)?,
            JumpIfGreater | JumpIfGreaterInt => self.relation(it, Ordering::is_gt)?,
            JumpIfGreaterEqual | JumpIfGreaterEqualInt => self.relation(it, Ordering::is_ge)?,
            IncrementJumpIfLess => {
                self.increment(frame, it.operands::<Comparison>().left)?;
                self.relation(it, Ordering::is_lt)?
            }
            JumpIfEqual | JumpIfEqualInt => {
                Effect::Condition(self.is_loosely_equal(it.compared().0, it.compared().1)?)
            }
            JumpIfStrictEqual | JumpIfStrictEqualInt => {
                Effect::Condition(self.is_strictly_equal(it.compared().0, it.compared().1)?)
            }
            JumpIfIdentical => Effect::Condition(it.matched().0 == it.matched().1),
            JumpIfString => {
                Effect::Condition(self.is_strictly_equal(it.matched().0, it.matched().1)?)
            }
            JumpIfType => Effect::Condition(self.has_type(it.matched().0, it.matched().1)),
            JumpIfObject => {
                Effect::Condition(self.is_object_as_asked(it.matched().0, it.matched().1))
            }
            Switch => Effect::Step(self.jump(frame, frame.chosen_case(cursor))),

            // Bindings.
            NewEnvironment => {
                let Scope { out, outer, length, initialized } = it.operands();
                frame.set(
                    out,
                    self.heap.new_environment(frame.environment_in(outer), length, initialized),
                );
                Effect::Step(self.pay(length as i32 * super::TICKS_PER_BINDING))
            }
            CopyEnvironment => self.copy_environment(it.value()).into(),
            GetSlot => self.initialized(it.local().get(&self.heap))?,
            GetOuter => self.initialized(it.outer(self).get(&self.heap))?,
            GetImport => {
                self.initialized(it.outer(self).imported(&self.heap).unwrap_or(Value::EMPTY))?
            }
            PeekSlot => it.local().get(&self.heap).into(),
            PeekOuter => it.outer(self).get(&self.heap).into(),
            SetSlot => {
                it.local().set(&mut self.heap, it.value());
                Effect::Nothing
            }
            SetOuter => {
                it.outer(self).set(&mut self.heap, it.value());
                Effect::Nothing
            }
            GetGlobal => Effect::Step(self.get_global(frame, it.operands(), true)?),
            PeekGlobal => Effect::Step(self.get_global(frame, it.operands(), false)?),
            SetGlobal => Effect::Step(self.set_global(frame, it.operands())?),
            HasGlobal => self.has_global_binding(it.name())?.into(),
            DeleteGlobal => self.delete_binding(it.name())?.into(),
            InitializeGlobal => {
                self.initialize_binding(it.name(), it.value());
                Effect::Nothing
            }
            SetHoistedGlobal => {
                Effect::Step(self.set_hoisted_global(frame, it.name(), it.value())?)
            }
            GetBinding => Effect::Step(self.get_binding_value(
                frame,
                it.register(),
                it.binding_object(),
                it.name(),
            )?),
            SetBinding => Effect::Step(self.set_mutable_binding(
                frame,
                it.binding_object(),
                it.name(),
                it.value(),
            )?),
            DeclareBinding => done(self.declare_binding(it.binding_object(), it.name())?),
            JumpIfHasBinding => {
                let Probe { object, key, is_with, .. } = it.operands();
                Effect::Jumps(self.has_binding(frame.get(object), key, is_with)?)
            }
            NewVariableObject => self.new_with_slots(None, VariableObject).into(),
            WithBaseObject => {
                self.slots::<VariableObject>(it.operand()).is_none().then_some(it.operand()).into()
            }

            // Properties.
            GetProperty | GetLength => Effect::Step(self.get_named(frame, it.operands())?),
            SetProperty => Effect::Step(self.set_named(frame, it.operands())?),
            DefineProperty => done(self.define_named(frame, it.operands())?),
            GetElement | GetIndex => Effect::Step(self.get_element(
                frame,
                cursor.first_register(),
                it.binary().0,
                it.binary().1,
            )?),
            SetElement => Effect::Step(self.set_element(frame, it.operands())?),
            DefineElement => done(self.define_element(frame, it.operands())?),
            DeleteElement => self.delete_element(frame, it.binary().0, it.binary().1)?.into(),
            ToElementKey => self.to_element_key(it.binary().0, it.binary().1)?.into(),
            GetSuper => Effect::Step(self.get_super(frame, it.operands())?),
            SetSuper => Effect::Step(self.set_super(frame, it.operands())?),
            GetPrivate => Effect::Step(self.private_get(
                frame,
                cursor.first_register(),
                it.binary().0,
                it.binary().1,
            )?),
            SetPrivate => Effect::Step(self.private_set(frame, it.operands())?),
            HasPrivate => self.has_private(it.binary().0, it.binary().1)?.into(),
            GetPrototype => {
                let object = self.require_object(it.operand())?;
                self.get_prototype_of(object)?.map_or(Value::NULL, Value::from).into()
            }

            // Literals, functions and classes.
            NewObject | NewArray => self.new_literal(frame, cursor).into(),
            NewRegExp => self.regexp_create(it.binary().0, it.binary().1)?.into(),
            NewClosure => {
                let Closure { environment, code, .. } = it.operands();
                self.ordinary_function_create(code, frame.environment_in(environment)).into()
            }
            NewPrivateName => {
                self.heap.new_symbol(it.operand().as_string(), SymbolKind::Private).into()
            }
            Append => {
                let array = self.require_object(it.unary().0)?;
                done(self.append(List(array), it.operand())?)
            }
            SetPrototype => done(self.set_literal_prototype(it.unary().0, it.operand())?),
            CopyDataProperties => {
                let target = it.value();
                done(self.copy_properties_except(target, it.binary().0, it.binary().1)?)
            }
            SetFunctionName => done(self.set_function_name(it.unary().0, it.operand(), "")?),
            SetUpClass => self.set_up_class(it.binary().0, it.binary().1)?.into(),
            DefineMethod => done(self.define_method(frame, it.operands())?),
            DefinePrivate => done(self.add_private_element(frame, it.operands())?),
            ExtendAccessor => self.extend_accessor(frame, it.operands())?.into(),
            CreateArguments => self.create_arguments(frame, code).into(),
            MapArguments => {
                self.map_arguments(it.unary().0, it.operand(), code);
                Effect::Nothing
            }
            CreateRest => self.create_rest(frame, it.operands()).into(),

            // Calls and completions.
            Call => Effect::Step(self.general_call(frame, it.operands(), Value::UNDEFINED)?),
            CallMethod => {
                let call: Invocation = it.operands();
                Effect::Step(self.general_call(frame, call, frame.get(call.this))?)
            }
            Construct => Effect::Step(self.general_construct(frame, it.operands())?),
            CallSpread => Effect::Step(self.spread_call(frame, it.operands(), false)?),
            ConstructSpread => Effect::Step(self.spread_call(frame, it.operands(), true)?),
            DirectEval => self.direct_eval(it)?,
            ImportCall => {
                let referrer = self.heap[code].script().owner.get();
                modules::evaluate_import_call(self, referrer, it.binary().0, it.binary().1)?.into()
            }
            Return => Effect::Step(self.return_value(frame, it.value())),
            ReturnDerived => Effect::Step(self.return_derived(frame, it.unary().0, it.operand())),
            Throw => return Err(self.throw_statement(code, it.value())),
            Rethrow => return Err(self.throw(it.value())),
            ThrowFault => return Err(self.fault(it.operands::<Raise>().fault)),
            GetDisposeMethod => self.get_dispose_method(it.operand(), false)?.into(),
            GetAsyncDisposeMethod => self.get_dispose_method(it.operand(), true)?.into(),
            SuppressError if it.unary().0.is_empty() => it.operand().into(),
            SuppressError => self.new_suppressed_error(it.operand(), it.unary().0).into(),

            // Iteration.
            GetIterator if self.starts_on_plain_array(frame, it.operands()) => Effect::Jumps(true),
            GetIterator => self.call_iterator_method(frame, it.operands(), false)?,
            GetAsyncIterator => self.call_iterator_method(frame, it.operands(), true)?,
            IteratorReady => done(self.iterator_ready(frame, it.register())?),
            IteratorToAsync => done(self.iterator_to_async(frame, it.register())?),
            IteratorStep => self.iterator_step(frame, cursor)?,
            IteratorUnpack => Effect::Jumps(self.iterator_unpack(frame, it.operands())?),
            DelegateStep => {
                self.step_generator(frame, cursor).map_or(Effect::Jumps(true), Effect::Step)
            }
            DelegateUnpack => Effect::Jumps(self.delegate_unpack(frame, it.operands())),
            GetReturnMethod => Effect::Jumps(self.get_return_method(frame, it.operands())?),
            AppendPlainArray => Effect::Jumps(self.append_plain_array(frame, it.operands())?),
            StartEnumeration => done(self.start_enumeration(frame, it.register(), it.operand())?),
            NextKey => Effect::Jumps(self.next_key(frame, it.operands())?),

            // Coroutines.
            StartAsync => {
                frame.set(it.register().plus(1), Value::UNDEFINED);
                self.new_promise(None).into()
            }
            StartGenerator => Effect::Step(self.start_generator(frame, code, it.operands())?),
            Yield if let Some(step) = self.yield_to_loop(frame, cursor) => Effect::Step(step),
            Yield => Effect::Step(self.yield_value(frame, code, it.operands(), false)?),
            YieldResult => Effect::Step(self.yield_value(frame, code, it.operands(), true)?),
            Await => Effect::Step(self.await_value(frame, code, it.operands())?),
            FinishCoroutine => {
                let Ending { value, is_throw } = it.operands();
                Effect::Step(self.finish_coroutine(frame, code, frame.get(value), is_throw)?)
            }
        })
    }

    #[inline(never)]
    fn arithmetic(&mut self, it: Instruction, operator: Arithmetic) -> Completion<Effect> {
        let (left, right) = it.binary();
        Ok(self.apply_string_or_numeric_binary_operator(operator, left, right)?.into())
    }

    #[inline(never)]
    fn relation(&mut self, it: Instruction, is_wanted: fn(Ordering) -> bool) -> Completion<Effect> {
        let (left, right) = it.compared();
        Ok(Effect::Condition(self.compare(left, right)?.is_some_and(is_wanted)))
    }

    fn initialized(&mut self, value: Value) -> Completion<Effect> {
        if value.is_empty() { Err(self.not_initialized()) } else { Ok(value.into()) }
    }
}
