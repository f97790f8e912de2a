//! The longer meanings of the instructions behind expressions and `throw`.

use super::frame::Frame;
use super::general::{Effect, Instruction};
use crate::bytecode::instructions::{BinaryInt, Eval, Fault};
use crate::bytecode::{CodeId, OuterScope, Register};
use crate::heap::{Elements, JsString, ObjectId, Value, names};
use crate::runtime::{
    Arithmetic, Completion, Context, ErrorKind, Intrinsic, List, StringBuilder, Throw,
};

/// Longer results of a template are left as ropes.
const LONGEST_COPIED: usize = 256;

impl Context {
    /// Adds one to a register, and gives the number that it held.
    pub(super) fn increment(&mut self, frame: Frame, register: Register) -> Completion<Value> {
        let old = self.to_numeric(frame.get(register))?;
        frame.set(register, self.apply_with_constant(Arithmetic::Add, old, 1)?);
        Ok(old)
    }

    pub(super) fn instanceof(&mut self, value: Value, target: Value) -> Completion<bool> {
        if let Some(target) = target.as_object() {
            self.plan_read(target, names::SYMBOL_HAS_INSTANCE);
        }
        let ordinary = self.fast_instanceof(value.parts(), target.parts());
        ordinary.map_or_else(|| self.instanceof_operator(value, target), Ok)
    }

    /// `name` is what `typeof` would give.
    #[inline(always)]
    pub(super) fn has_type(&self, value: Value, name: Value) -> bool {
        self.type_name(value).as_atom() == name.as_string()
    }

    #[inline(always)]
    pub(super) fn is_object_as_asked(&self, value: Value, must_be_callable: Value) -> bool {
        if must_be_callable == Value::TRUE { self.is_callable(value) } else { value.is_object() }
    }

    pub(super) fn require_destructurable(&mut self, value: Value) -> Completion<()> {
        if !value.is_nullish() {
            return Ok(());
        }
        let subject =
            self.subject().map_or(String::new(), |subject| ["'", &subject, "' as it is "].concat());
        let message = ["Cannot destructure ", &subject, &self.describe(value)].concat();
        Err(self.type_error(&message))
    }

    pub(super) fn copy_environment(&mut self, last: Value) -> Value {
        let Some(last) = last.as_environment() else { unreachable!() };
        self.meter.owe(self.heap[last].slot_count() * super::TICKS_PER_BINDING as usize);
        self.heap.create_per_iteration_environment(last).into()
    }

    /// `__proto__: prototype` in a literal.
    pub(super) fn set_literal_prototype(
        &mut self,
        object: Value,
        prototype: Value,
    ) -> Completion<()> {
        let object = self.require_object(object)?;
        if prototype.is_object() || prototype.is_null() {
            self.heap.change_prototype(object, prototype.as_object());
        }
        Ok(())
    }

    /// `keys` is a list, or nothing.
    pub(super) fn copy_properties_except(
        &mut self,
        target: Value,
        source: Value,
        keys: Value,
    ) -> Completion<()> {
        let target = self.require_object(target)?;
        let keys = keys.as_object().map_or(&[][..], |keys| &self.heap[keys].elements);
        let mut excluded: Vec<u32> =
            keys.iter().filter_map(|&key| Some(self.heap.known_key(key)?.bits())).collect();
        crate::runtime::sort_by_number(&mut excluded, &|&key| key);
        self.copy_data_properties(target, source, &|key| {
            excluded.binary_search(&key.bits()).is_ok()
        })
    }

    pub(super) fn create_rest(
        &mut self,
        frame: Frame,
        BinaryInt { left, right, .. }: BinaryInt,
    ) -> ObjectId {
        let object = (left != Register::NONE).then(|| frame.get(left).as_object()).flatten();
        let all = object.map_or(frame.arguments(), |object| &self.heap[object].elements);
        let rest = Elements::from_slice(all.get(right as usize..).unwrap_or_default());
        self.array_from_elements(rest)
    }

    pub(super) fn join_strings(&mut self, parts: &[Value]) -> Completion<JsString> {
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

    /// Jumps to an ordinary call unless the callee is %eval%.
    pub(super) fn direct_eval(&mut self, it: Instruction) -> Completion<Effect> {
        let (
            Instruction { frame, code, .. },
            Eval { out, callee, arguments, environment, scope, position, .. },
        ) = (it, it.operands());
        if frame.get(callee) != self.intrinsic(Intrinsic::Eval).into() {
            return Ok(Effect::Jumps(true));
        }
        let arguments = List(self.require_object(frame.get(arguments))?);
        let argument: Value = self.items(arguments).first().copied().into();
        let Some(source) = argument.as_string() else {
            frame.set(out, argument);
            return Ok(Effect::Nothing);
        };
        let scope = crate::syntax::ast::ScopeId::from_index(scope as usize);
        let outer = OuterScope { script: self.heap[code].script().clone(), scope, position };
        let function = self.prepare_eval(
            source,
            Some((outer, frame.environment_in(environment), self.is_strict(frame))),
        )?;
        Ok(Effect::Step(self.call_into(out, function.into(), Value::UNDEFINED, &[])))
    }

    pub(super) fn throw_statement(&mut self, code: CodeId, value: Value) -> Throw {
        // A built-in that throws again what it has caught is not where that came from.
        if !self.heap[code].script().is_self_hosted {
            self.debugger.iter_mut().for_each(|debugger| debugger.seen_exception = None);
            self.vm.last_throw = None;
        }
        self.throw(value)
    }

    pub(super) fn fault(&mut self, fault: Fault) -> Throw {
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
}
