//! The engine's functions that compiled code imports. All have one signature, so that each is a line.
#![allow(unsafe_code)]

use crate::bytecode::{Cursor, Register};
use crate::heap::{
    Attributes, Family, MAX_STRING_LENGTH, ObjectData, ObjectFlags, ObjectId, Value,
};
use crate::runtime::Context;
use crate::runtime::numeric::exponentiate;
use crate::vm::frame::Frame;

pub(super) type HelperFunction = extern "C" fn(&mut Context, Frame, Value, Value, Value) -> Value;

/// What a fast helper gives when it has changed nothing, and leaves the work to the general path.
pub(super) const DECLINED: Value = Value::EMPTY;

macro_rules! helpers {
    ($($(#[$doc:meta])* $name:ident |$cx:pat_param, $frame:pat_param, $first:pat_param, $second:pat_param, $third:pat_param| $body:expr;)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Helper { $($(#[$doc])* $name),* }

        pub(super) static HELPERS: &[HelperFunction] = &[$({
            extern "C" fn helper(cx: &mut Context, frame: Frame, first: Value, second: Value, third: Value) -> Value {
                #[inline(always)]
                fn body($cx: &mut Context, $frame: Frame, $first: Value, $second: Value, $third: Value) -> Option<Value> {
                    $body
                }
                body(cx, frame, first, second, third).unwrap_or(DECLINED)
            }
            helper
        }),*];
    };
}

/// A number that compiled code passes in place of a value.
fn word(value: Value) -> u32 {
    value.bits() as u32
}

/// An id that compiled code passes in place of a value.
fn id<T>(value: Value) -> crate::heap::Id<T> {
    // SAFETY: compiled code is thrown away when a cell that it names dies.
    unsafe { crate::heap::Id::from_compiled_code(word(value)) }
}

fn at(value: Value) -> Cursor {
    // SAFETY: it is an instruction of a running function.
    unsafe { Cursor::from_compiled_code(word(value)) }
}

fn index(key: Value) -> Option<u32> {
    let number = key.as_number()?;
    Some(number as u32).filter(|&index| f64::from(index) == number)
}

// The first five may run guest code and collect: every live register is in its frame, and each gives
// `running::LEAVE` if compiled code may not go on. The rest are fast: they do neither, and are given
// the frame of the compiled function, whose realm those inlined in it share.
helpers! {
    /// The instruction's address and the stack's allowance. Gives the address to go on at.
    Execute |cx, frame, cursor, stack, _| Some(cx.execute_for_compiled(frame, at(cursor), word(stack)));
    /// The same for an instruction that ends the frame's turn.
    ExecuteLast |cx, frame, cursor, stack, _| Some(cx.execute_last_for_compiled(frame, at(cursor), word(stack)));
    Poll |cx, frame, cursor, _, _| Some(cx.poll_for_compiled(frame, at(cursor)));
    /// What a callee gave in place of a value; and its frame's slot, over the slot for its value. Gives the value.
    FinishCall |cx, frame, outcome, stack, slots| {
        let (window, out) = (frame.after(word(slots) >> 16), Register::at(word(slots) & 0xFFFF));
        Some(cx.finish_call_for_compiled([frame, window], out, outcome, word(stack)))
    };
    /// The callee's frame. Gives its value.
    CallNative |cx, window, stack, _, _| Some(cx.call_native_for_compiled(window, word(stack)));

    NewObject |cx, _, shape, room, _| {
        Some(cx.heap.new_object_with_room(id(shape), ObjectFlags::empty(), ObjectData::Ordinary, &[], word(room) as usize).into())
    };
    NewInstance |cx, _, new_target, room, _| {
        let prototype = cx.fast_prototype_for(new_target)?;
        let shape = cx.heap.root_shape(Some(prototype), Family::Ordinary);
        Some(cx.heap.new_object_with_room(shape, ObjectFlags::empty(), ObjectData::Ordinary, &[], word(room) as usize).into())
    };
    /// The elements are holes.
    NewArray |cx, _, shape, count, _| {
        let array = cx.heap.new_object(id(shape), ObjectFlags::empty(), ObjectData::Array { length: word(count) }, &[]);
        let elements = &mut cx.heap[array].elements;
        elements.reserve_exact(word(count) as usize);
        elements.resize(word(count) as usize);
        Some(array.into())
    };
    NewClosure |cx, _, code, environment, _| {
        Some(cx.new_unrooted_closure(id(code), (word(environment) != 0).then(|| id(environment))).into())
    };
    NewEnvironment |cx, _, outer, length, initialized| {
        Some(cx.heap.new_environment((word(outer) != 0).then(|| id(outer)), word(length), word(initialized)).into())
    };
    CopyEnvironment |cx, _, last, _, _| Some(cx.copy_environment(last));
    /// For one more property than the object has room for.
    GrowSlots |cx, _, object, count, _| {
        cx.heap[object.as_object()?].reserve_slots(word(count) as usize);
        None
    };
    Concatenate |cx, _, left, right, _| {
        let mut string = |value: Value| value.as_string().or_else(|| Some(cx.heap.integer_string(value.as_int()?)));
        let (left, right) = (left.is_string() || right.is_string()).then(|| string(left).zip(string(right)))??;
        (cx.heap[left].len() + cx.heap[right].len() <= MAX_STRING_LENGTH).then(|| cx.heap.concatenate(left, right).into())
    };
    Remainder |_, _, left, right, _| Some((left.as_number()? % right.as_number()?).into());
    Power |_, _, left, right, _| Some(exponentiate(left.as_number()?, right.as_number()?).into());
    IsStrictlyEqual |cx, _, left, right, _| cx.heap.fast_strict_equality(left, right).map(Value::from);
    IsTruthy |cx, _, value, _, _| Some(cx.to_boolean(value).into());
    HasType |cx, _, value, name, _| Some(cx.has_type(value, name).into());
    Instanceof |cx, frame, value, target, _| {
        cx.vm.frame = frame;
        cx.fast_instanceof(value.parts(), target.parts()).map(Value::from)
    };
    StringLength |cx, _, string, _, _| Some(Value::int(cx.heap[string.as_string()?].len() as i32));
    CharCodeAt |cx, _, string, position, _| {
        Some(Value::int(cx.heap[string.as_string()?].flat()?.get(position.as_int()? as usize)?.into()))
    };
    /// The base, and a key of any kind.
    Read |cx, _, base, key, _| match index(key) {
        Some(index) => cx.fast_index(base.parts(), index),
        None => cx.keyed_read(base.as_object()?, cx.heap.known_key(key)?),
    };
    /// The base, and the bits of a key.
    ReadNamed |cx, _, base, key, _| cx.shared_read(base.as_object()?, crate::heap::PropertyKey::with_bits_of(id(key)));
    Write |cx, _, base, key, value| {
        match index(key) {
            Some(index) => cx.fast_set_index(base.as_object()?, index, value),
            None => cx.keyed_write(base.as_object()?, key, value),
        }
        .map(|()| Value::UNDEFINED)
    };
    DefineElement |cx, _, base, key, value| {
        let array: ObjectId = base.as_object().filter(|&array| cx.heap[array].array_length().is_some())?;
        (!cx.heap[array].is(ObjectFlags::NOT_EXTENSIBLE) && cx.heap[array].element_attributes() == Attributes::DEFAULT).then_some(())?;
        cx.fast_set_index(array, index(key)?, value).map(|()| Value::UNDEFINED)
    };
    IsPlainArray |cx, frame, value, _, _| {
        cx.vm.frame = frame;
        cx.scoped(|cx| cx.iterates_as_plain_array(value)).then_some(Value::TRUE)
    };
    /// The object and its keys. Declines if they are no longer the ones that its shape has.
    HasSameKeys |cx, _, object, keys, _| {
        (cx.cached_enumeration(object.as_object()?)?.0 == keys.as_object()?).then_some(Value::TRUE)
    };
}
