//! The whole meaning of each instruction, for when its fast path does not apply or it has none.

use super::driver::Step;
use super::frame::Frame;
use super::globals::VariableObject;
use crate::bytecode::instructions::*;
use crate::bytecode::{CodeId, Cursor, Register};
use crate::heap::{Elements, JsString, SymbolKind, Value};
use crate::modules;
use crate::runtime::{
    Arithmetic, Completion, Context, ErrorKind, Intrinsic, List, StringBuilder, Throw,
};
use std::cmp::Ordering;

/// What leaving the hot loop costs, in ticks.
const GENERAL_COST: i32 = 32;
/// Longer results of a template are left as ropes.
const LONGEST_COPIED: usize = 256;

fn arithmetic(opcode: Opcode) -> Option<Arithmetic> {
    Some(match opcode {
        Opcode::Add | Opcode::AddInt => Arithmetic::Add,
        Opcode::Subtract | Opcode::SubtractInt => Arithmetic::Subtract,
        Opcode::Multiply | Opcode::MultiplyInt => Arithmetic::Multiply,
        Opcode::Divide | Opcode::DivideInt => Arithmetic::Divide,
        Opcode::Remainder | Opcode::RemainderInt => Arithmetic::Remainder,
        Opcode::Exponent => Arithmetic::Exponent,
        Opcode::ShiftLeft | Opcode::ShiftLeftInt => Arithmetic::ShiftLeft,
        Opcode::ShiftRight | Opcode::ShiftRightInt => Arithmetic::ShiftRight,
        Opcode::ShiftRightUnsigned | Opcode::ShiftRightUnsignedInt => {
            Arithmetic::ShiftRightUnsigned
        }
        Opcode::BitAnd | Opcode::BitAndInt => Arithmetic::BitAnd,
        Opcode::BitOr | Opcode::BitOrInt => Arithmetic::BitOr,
        Opcode::BitXor | Opcode::BitXorInt => Arithmetic::BitXor,
        _ => return None,
    })
}

impl Context {
    /// Carries out the instruction at `cursor` of the running frame.
    #[inline(never)]
    pub(super) fn execute(&mut self, cursor: Cursor) -> Step {
        let frame = self.vm.frame;
        frame.set_resume(cursor.advance(cursor.opcode().size()));
        self.meter.ticks -= GENERAL_COST;
        let height = self.roots.len();
        let step = self.execute_by_format(frame, cursor).unwrap_or(Step::Throw);
        self.roots.truncate(height);
        step
    }

    #[inline(always)]
    fn execute_by_format(&mut self, frame: Frame, cursor: Cursor) -> Completion<Step> {
        let (opcode, Some(code)) = (cursor.opcode(), frame.header().code) else { unreachable!() };
        match opcode.format() {
            FormatName::Bare if opcode == Opcode::CoerceThis => {
                let this = frame.get(Register::THIS);
                frame.set(
                    Register::THIS,
                    if this.is_nullish() { self.global_object() } else { self.to_object(this)? },
                );
            }
            FormatName::Bare => {
                let name = self.heap[code].name;
                return Err(self.type_error_about(
                    "Class constructor {name} cannot be invoked without 'new'",
                    name,
                ));
            }
            FormatName::Single => {
                return self.single(frame, code, opcode, cursor.operands::<Single>().register);
            }
            FormatName::Marker => return Ok(Step::Statement(cursor)),
            FormatName::Raise => return Err(self.fault(cursor.operands::<Raise>().fault)),
            FormatName::Unary => return self.unary(frame, code, opcode, cursor.operands()),
            FormatName::Binary => {
                let Binary { out, left, right } = cursor.operands();
                return self.binary(frame, opcode, out, frame.get(left), frame.get(right));
            }
            FormatName::BinaryInt => {
                let BinaryInt { out, left, right } = cursor.operands();
                if opcode != Opcode::CreateRest {
                    return self.binary(frame, opcode, out, frame.get(left), right.into());
                }
                let object =
                    (left != Register::NONE).then(|| frame.get(left).as_object()).flatten();
                let all = object.map_or(frame.arguments(), |object| &self.heap[object].elements);
                let rest = Elements::from_slice(all.get(right as usize..).unwrap_or_default());
                frame.set(out, self.array_from_elements(rest));
            }
            FormatName::Store => {
                let Store { object, key, value } = cursor.operands();
                let (base, key, value) = (frame.get(object), frame.get(key), frame.get(value));
                if opcode == Opcode::SetPrivate {
                    return self.private_set(base, key, value);
                }
                let key = self.element_key(base, key, true)?;
                if opcode == Opcode::SetElement {
                    return self.put_value(frame, base, key, value, false);
                }
                let object = self.require_object(base)?;
                self.create_data_property_or_throw(object, key, value)?;
            }
            FormatName::Define => self.define(frame, opcode, cursor.operands())?,
            FormatName::Super => {
                let Super { value, base, key, this } = cursor.operands();
                let key =
                    self.element_key(frame.get(base), frame.get(key), opcode == Opcode::SetSuper)?;
                let start = self.require_object(frame.get(base))?;
                return match opcode {
                    Opcode::GetSuper => {
                        self.plan_read(start, key);
                        self.read_from(frame, value, start, key, frame.get(this))
                    }
                    _ => self.write_from(frame, start, key, frame.get(value), frame.get(this)),
                };
            }
            FormatName::Named => {
                let named @ Named { value, object, key, .. } = cursor.operands();
                match opcode {
                    Opcode::SetProperty => {
                        return self.put_value(
                            frame,
                            frame.get(object),
                            key,
                            frame.get(value),
                            true,
                        );
                    }
                    Opcode::DefineProperty => self.define_named(frame, named)?,
                    _ => return self.get_named(frame, named),
                }
            }
            FormatName::Global if opcode == Opcode::SetGlobal => {
                return self.set_global(frame, cursor.operands());
            }
            FormatName::Global => {
                return self.get_global(frame, cursor.operands(), opcode == Opcode::GetGlobal);
            }
            FormatName::Dynamic => return self.dynamic_binding(frame, opcode, cursor.operands()),
            FormatName::Slot | FormatName::Outer => return Err(self.not_initialized()),
            FormatName::Series => {
                let Series { out, first, count } = cursor.operands();
                frame.set(out, self.join_strings(frame.values(first, count.into()))?);
            }
            FormatName::Invocation => {
                let call: Invocation = cursor.operands();
                let this =
                    if opcode == Opcode::Call { Value::UNDEFINED } else { frame.get(call.this) };
                return self.general_call(frame, call, this);
            }
            FormatName::Construction => return self.general_construct(frame, cursor.operands()),
            FormatName::Spread => {
                return self.spread_call(
                    frame,
                    cursor.operands(),
                    opcode == Opcode::ConstructSpread,
                );
            }
            FormatName::Eval => return self.direct_eval(frame, code, cursor),
            FormatName::Test => {
                // Only a generator that is resumed with a throw leaves the fast path.
                return Err(self.throw(frame.get(cursor.operands::<Test>().value)));
            }
            FormatName::Comparison
            | FormatName::ComparisonInt
            | FormatName::Match
            | FormatName::Probe => {
                return self.conditional_jump(frame, cursor);
            }
            FormatName::Iteration => return self.iteration(frame, cursor),
            FormatName::Suspension => {
                return match opcode {
                    Opcode::StartGenerator => self.start_generator(frame, code, cursor.operands()),
                    Opcode::Await => self.await_value(frame, code, cursor.operands()),
                    _ => self.yield_value(
                        frame,
                        code,
                        cursor.operands(),
                        opcode == Opcode::YieldResult,
                    ),
                };
            }
            FormatName::Ending => {
                let Ending { value, is_throw } = cursor.operands();
                return self.finish_coroutine(frame, code, frame.get(value), is_throw);
            }
            FormatName::Constant
            | FormatName::Scope
            | FormatName::Closure
            | FormatName::Literal
            | FormatName::Goto
            | FormatName::Table => unreachable!(),
        }
        Ok(Step::Run)
    }

    pub(super) fn jump(&mut self, frame: Frame, cursor: Cursor, offset: i32) -> Step {
        frame.set_resume(cursor.jump(offset));
        self.meter.ticks += offset.min(0);
        if self.meter.ticks < 0 { Step::Poll } else { Step::Run }
    }

    fn conditional_jump(&mut self, frame: Frame, cursor: Cursor) -> Completion<Step> {
        let opcode = cursor.opcode();
        let (offset, left, right, when) = match opcode.format() {
            FormatName::Comparison => {
                let Comparison { offset, left, right, when } = cursor.operands();
                if opcode == Opcode::IncrementJumpIfLess {
                    frame.set(left, self.apply_with_constant(Arithmetic::Add, frame.get(left), 1)?);
                }
                (offset, left, frame.get(right), when)
            }
            FormatName::ComparisonInt => {
                let ComparisonInt { offset, left, right, when } = cursor.operands();
                (offset, left, right.into(), when)
            }
            FormatName::Match => {
                let Match { offset, value, constant, when } = cursor.operands();
                (offset, value, constant, when)
            }
            _ => {
                let Probe { offset, object, key, is_with } = cursor.operands();
                let is_there = self.has_binding(frame.get(object), key, is_with)?;
                return Ok(if is_there { self.jump(frame, cursor, offset) } else { Step::Run });
            }
        };
        let left = frame.get(left);
        let is_wanted: fn(Ordering) -> bool = match opcode {
            Opcode::JumpIfLessEqual | Opcode::JumpIfLessEqualInt => Ordering::is_le,
            Opcode::JumpIfGreater | Opcode::JumpIfGreaterInt => Ordering::is_gt,
            Opcode::JumpIfGreaterEqual | Opcode::JumpIfGreaterEqualInt => Ordering::is_ge,
            _ => Ordering::is_lt,
        };
        let holds = match opcode {
            Opcode::JumpIfEqual | Opcode::JumpIfEqualInt => self.is_loosely_equal(left, right)?,
            Opcode::JumpIfStrictEqual | Opcode::JumpIfStrictEqualInt | Opcode::JumpIfString => {
                self.is_strictly_equal(left, right)?
            }
            _ => self.compare(left, right)?.is_some_and(is_wanted),
        };
        Ok(if holds == when { self.jump(frame, cursor, offset) } else { Step::Run })
    }

    fn fault(&mut self, fault: Fault) -> Throw {
        let subject = self.subject().unwrap_or_default();
        let (kind, message) = match fault {
            Fault::AssignmentToConstant => {
                (ErrorKind::Type, "Assignment to constant variable '{}'")
            }
            Fault::AssignmentToCall => (ErrorKind::Reference, "Invalid assignment target"),
            Fault::DeleteSuper => (ErrorKind::Reference, "Cannot delete a property of 'super'"),
            Fault::NotDefined => (ErrorKind::Reference, "{} is not defined"),
            Fault::SuperCalledTwice => {
                (ErrorKind::Reference, "Super constructor may only be called once")
            }
            Fault::IteratorLacksThrow => {
                (ErrorKind::Type, "The iterator does not provide a 'throw' method")
            }
        };
        self.error(kind, &message.replacen("{}", &subject, 1))
    }

    fn single(
        &mut self,
        frame: Frame,
        code: CodeId,
        opcode: Opcode,
        register: Register,
    ) -> Completion<Step> {
        let value = frame.get(register);
        match opcode {
            Opcode::Return => return Ok(Step::Return(value)),
            // A built-in that throws again what it has caught is not where that came from.
            Opcode::Throw if self.heap[code].script().is_self_hosted => {
                return Err(self.throw(value));
            }
            Opcode::Throw => {
                self.debugger.iter_mut().for_each(|debugger| debugger.seen_exception = None);
                self.vm.last_throw = None;
                return Err(self.throw(value));
            }
            Opcode::Rethrow => return Err(self.throw(value)),
            Opcode::CheckInitialized => return Err(self.not_initialized()),
            Opcode::RequireCoercible => {
                let subject = self
                    .subject()
                    .map_or(String::new(), |subject| ["'", &subject, "' as it is "].concat());
                let message = ["Cannot destructure ", &subject, &self.describe(value)].concat();
                return Err(self.type_error(&message));
            }
            Opcode::RequireIteratorResult => _ = self.require_iterator_result(value)?,
            Opcode::LoadArgumentCount => frame.set(register, frame.header().argument_count),
            Opcode::LoadGlobalThis => frame.set(register, self.global_object()),
            Opcode::LoadImportMeta => frame
                .set(register, modules::import_meta(self, self.heap[code].script().owner.get())?),
            Opcode::CreateArguments => frame.set(register, self.create_arguments(frame, code)),
            Opcode::NewVariableObject => {
                frame.set(register, self.new_with_slots(None, VariableObject))
            }
            Opcode::IteratorReady => self.iterator_ready(frame, register)?,
            Opcode::IteratorToAsync => self.iterator_to_async(frame, register)?,
            Opcode::StartAsync => {
                frame.set(register, self.new_promise(None));
                frame.set(register.plus(1), Value::UNDEFINED);
            }
            _ => {
                if let Some(last) = value.as_environment() {
                    frame.set(register, self.heap.create_per_iteration_environment(last));
                    self.meter.owe(self.heap[last].slot_count() * 4);
                }
            }
        }
        Ok(Step::Run)
    }

    fn unary(
        &mut self,
        frame: Frame,
        code: CodeId,
        opcode: Opcode,
        Unary { out, operand }: Unary,
    ) -> Completion<Step> {
        let (value, target) = (frame.get(operand), frame.get(out));
        let result = match opcode {
            Opcode::Negate => self.apply_with_constant(Arithmetic::Multiply, value, -1)?,
            Opcode::BitNot => self.apply_with_constant(Arithmetic::BitXor, value, -1)?,
            Opcode::Increment => self.apply_with_constant(Arithmetic::Add, value, 1)?,
            Opcode::Decrement => self.apply_with_constant(Arithmetic::Subtract, value, 1)?,
            Opcode::PostIncrement => {
                let old = self.to_numeric(value)?;
                frame.set(operand, self.apply_with_constant(Arithmetic::Add, old, 1)?);
                old
            }
            Opcode::WithBaseObject => {
                self.slots::<VariableObject>(value).map_or(value, |_| Value::UNDEFINED)
            }
            Opcode::Typeof => self.type_name(value).to_compact_value(),
            Opcode::ToNumber => self.to_number(value)?.into(),
            Opcode::ToNumeric => self.to_numeric(value)?,
            Opcode::ToString => self.to_string(value)?.into(),
            Opcode::ToObject => self.to_object(value)?.into(),
            Opcode::ToPropertyKey => self.to_property_key(value)?.to_compact_value(),
            Opcode::NewPrivateName => {
                self.heap.new_symbol(value.as_string(), SymbolKind::Private).into()
            }
            Opcode::GetDisposeMethod => self.get_dispose_method(value, false)?,
            Opcode::GetAsyncDisposeMethod => self.get_dispose_method(value, true)?,
            Opcode::SuppressError if target.is_empty() => value,
            Opcode::SuppressError => self.new_suppressed_error(value, target).into(),
            Opcode::ReturnDerived => return Ok(self.return_derived(frame, target, value)),
            Opcode::StartEnumeration => {
                return self.start_enumeration(frame, out, value).map(|()| Step::Run);
            }
            Opcode::GetPrototype => {
                let object = self.require_object(value)?;
                self.get_prototype_of(object)?.map_or(Value::NULL, Value::from)
            }
            _ => {
                let object = self.require_object(target)?;
                match (opcode, value.as_environment()) {
                    (Opcode::Append, _) => self.append(List(object), value)?,
                    (Opcode::SetFunctionName, _) => self.set_function_name(target, value, "")?,
                    (Opcode::MapArguments, Some(environment)) => {
                        self.map_arguments(object, environment, code)
                    }
                    _ if value.is_object() || value.is_null() => {
                        self.heap.change_prototype(object, value.as_object())
                    }
                    _ => {}
                }
                target
            }
        };
        frame.set(out, result);
        Ok(Step::Run)
    }

    fn binary(
        &mut self,
        frame: Frame,
        opcode: Opcode,
        out: Register,
        left: Value,
        right: Value,
    ) -> Completion<Step> {
        let result = match (opcode, arithmetic(opcode)) {
            (_, Some(operator)) => {
                self.apply_string_or_numeric_binary_operator(operator, left, right)?
            }
            (Opcode::GetElement | Opcode::GetIndex, _) => {
                return self.get_element(frame, out, left, right);
            }
            (Opcode::GetPrivate, _) => return self.private_get(frame, out, left, right),
            (Opcode::In, _) => self.in_operator(left, right)?.into(),
            (Opcode::Instanceof, _) => {
                if let Some(target) = right.as_object() {
                    self.plan_read(target, crate::heap::names::SYMBOL_HAS_INSTANCE);
                }
                self.instanceof_operator(left, right)?.into()
            }
            (Opcode::DeleteElement, _) => self.delete_element(frame, left, right)?.into(),
            (Opcode::ToElementKey, _) => self.element_key(left, right, false)?.to_compact_value(),
            (Opcode::HasPrivate, _) => self.has_private(left, right)?.into(),
            (Opcode::SetUpClass, _) => self.set_up_class(left, right)?.into(),
            (Opcode::NewRegExp, _) => self.regexp_create(left, right)?.into(),
            (Opcode::ImportCall, _) => {
                let referrer = frame.header().code.map(|code| self.heap[code].script().owner.get());
                modules::evaluate_import_call(self, referrer.into(), left, right)?.into()
            }
            _ => {
                let target = self.require_object(frame.get(out))?;
                let keys = right.as_object().map_or(&[][..], |keys| &self.heap[keys].elements);
                let mut excluded: Vec<u32> =
                    keys.iter().filter_map(|&key| Some(self.heap.known_key(key)?.bits())).collect();
                crate::runtime::sort_by_number(&mut excluded, &|&key| key);
                self.copy_data_properties(target, left, &|key| {
                    excluded.binary_search(&key.bits()).is_ok()
                })?;
                target.into()
            }
        };
        frame.set(out, result);
        Ok(Step::Run)
    }

    fn join_strings(&mut self, parts: &[Value]) -> Completion<JsString> {
        let mut strings = parts.iter().filter_map(|part| part.as_string());
        if strings.clone().any(|string| self.heap[string].len() > LONGEST_COPIED) {
            return strings
                .try_fold(JsString::EMPTY, |joined, string| self.concatenate(joined, string));
        }
        let mut builder = StringBuilder::default();
        builder.reserve(self, strings.clone().map(|string| self.heap[string].len()).sum())?;
        for string in strings {
            builder.extend(self.text(string)?.units());
        }
        builder.finish(self)
    }

    fn direct_eval(&mut self, frame: Frame, code: CodeId, cursor: Cursor) -> Completion<Step> {
        let Eval { offset, out, callee, arguments, environment, scope, position } =
            cursor.operands();
        if frame.get(callee) != self.intrinsic(Intrinsic::Eval).into() {
            return Ok(self.jump(frame, cursor, offset));
        }
        let arguments = List(self.require_object(frame.get(arguments))?);
        let argument: Value = self.items(arguments).first().copied().into();
        let Some(source) = argument.as_string() else {
            frame.set(out, argument);
            return Ok(Step::Run);
        };
        let scope = crate::syntax::ast::ScopeId::from_index(scope as usize);
        let outer = crate::bytecode::OuterScope {
            script: self.heap[code].script().clone(),
            scope,
            position,
        };
        let function = self.prepare_eval(
            source,
            Some((outer, frame.environment_in(environment), self.is_strict(frame))),
        )?;
        Ok(self.call_into(out, function.into(), Value::UNDEFINED, &[]))
    }
}

impl Frame {
    /// The environment that an operand names.
    #[inline(always)]
    pub(super) fn environment_in(self, register: Register) -> Option<crate::heap::EnvironmentId> {
        if register == Register::NONE {
            self.header().environment
        } else {
            self.get(register).as_environment()
        }
    }
}
