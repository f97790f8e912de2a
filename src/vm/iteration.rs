//! The instructions behind `for…of`, `for…in`, spreading and array destructuring.

use super::coroutine::CoroutineState;
use super::driver::Step;
use super::frame::{Frame, FrameFlags, Link};
use super::general::Effect;
use crate::bytecode::instructions::{Iteration, Resumption, Suspension};
use crate::bytecode::{Cursor, Format, Register};
use crate::heap::{Attributes, Family, ObjectFlags, ObjectId, PropertyKey, Value, names};
use crate::runtime::{Completion, Context, FREE_PROTOTYPE_HOPS, Intrinsic, IteratorRecord, List};
use hashbrown::HashSet;

/// Of an object and its prototypes together.
const MOST_CACHED_KEYS: u32 = 2048;

impl Context {
    /// Whether iterating over the value would do no more than read its indices up to its length.
    pub fn iterates_as_plain_array(&mut self, value: Value) -> bool {
        let Some(array) =
            value.as_object().filter(|&array| self.heap[array].array_length().is_some())
        else {
            return false;
        };
        let values = self.intrinsic(Intrinsic::ArrayValues);
        let prototype = self.intrinsic(Intrinsic::ArrayIteratorPrototype);
        self.cached_data(array, names::SYMBOL_ITERATOR) == Some(values.into())
            && self.cached_data(prototype, names::NEXT)
                == Some(self.intrinsic(Intrinsic::ArrayIteratorNext).into())
            && self.cached_data(prototype, names::RETURN) == Some(Value::UNDEFINED)
    }

    /// Lets a plain array stand for its iterator, where the instruction allows that.
    #[inline]
    pub(super) fn starts_on_plain_array(
        &mut self,
        frame: Frame,
        Iteration { offset, record, value }: Iteration,
    ) -> bool {
        let starts = offset > 0 && self.iterates_as_plain_array(frame.get(value));
        if starts {
            frame.set(record, frame.get(value));
            frame.set(record.plus(1), 0);
            frame.set(record.plus(2), false);
        }
        starts
    }

    pub(super) fn call_iterator_method(
        &mut self,
        frame: Frame,
        Iteration { record, value, .. }: Iteration,
        is_async: bool,
    ) -> Completion<Effect> {
        let subject = frame.get(value);
        frame.set(record.plus(2), false);
        Ok(match self.iterator_method(subject, is_async)? {
            Some(method) => Effect::Step(self.call_into(record, method, subject, &[])),
            None => Effect::Jumps(true),
        })
    }

    pub(super) fn iterator_step(&mut self, frame: Frame, cursor: Cursor) -> Completion<Effect> {
        if let Some(step) = self.step_generator(frame, cursor) {
            return Ok(Effect::Step(step));
        }
        let Iteration { record, value, .. } = cursor.operands();
        let (next, done) = (record.plus(1), record.plus(2));
        let was_done = frame.get(done) == Value::TRUE;
        frame.set(done, true);
        let stepped = match (frame.get(record), frame.get(next)) {
            _ if was_done => None,
            (array, index) if index.is_number() => {
                self.step_plain_array(frame, next, array, index)?
            }
            (iterator, next) => match self.direct_step(next) {
                Some(step) => step(self, iterator)?,
                None => return Ok(Effect::Step(self.call_into(value, next, iterator, &[]))),
            },
        };
        frame.set_resume(cursor.advance(2 * Iteration::SIZE));
        Ok(Effect::Jumps(deliver(frame, done, value, stepped)))
    }

    pub(super) fn iterator_unpack(
        &mut self,
        frame: Frame,
        Iteration { record, value, .. }: Iteration,
    ) -> Completion<bool> {
        let unpacked = match self.vm.stepped.take() {
            Some(is_done) => (!is_done).then_some(frame.get(value)),
            None => self.iterator_result_value(frame.get(value))?,
        };
        Ok(deliver(frame, record.plus(2), value, unpacked))
    }

    pub(super) fn delegate_unpack(
        &mut self,
        frame: Frame,
        Iteration { record, .. }: Iteration,
    ) -> bool {
        let stepped = self.vm.stepped.take();
        frame.set(record.plus(2), stepped == Some(true));
        stepped.is_none()
    }

    pub(super) fn get_return_method(
        &mut self,
        frame: Frame,
        Iteration { record, value, .. }: Iteration,
    ) -> Completion<bool> {
        let is_closed =
            frame.get(record.plus(2)) == Value::TRUE || frame.get(record.plus(1)).is_number();
        let method =
            if is_closed { None } else { self.get_method(frame.get(record), names::RETURN)? };
        method.into_iter().for_each(|method| frame.set(value, method));
        Ok(method.is_none())
    }

    /// `None` only if there is no `@@asyncIterator`.
    fn iterator_method(&mut self, subject: Value, is_async: bool) -> Completion<Option<Value>> {
        let key = if is_async { names::SYMBOL_ASYNC_ITERATOR } else { names::SYMBOL_ITERATOR };
        let method = if subject.is_nullish() { subject } else { self.get_v_cached(subject, key)? };
        if self.is_callable(method) || (is_async && method.is_nullish()) {
            return Ok(Some(method).filter(|method| !method.is_nullish()));
        }
        Err(self.error_at_site(
            subject,
            if is_async { " is not async iterable" } else { " is not iterable" },
        ))
    }

    /// Checks a new iterator. A `next` that is a number is made `undefined`, which is as little
    /// callable, since a number there marks a plain array.
    pub(super) fn iterator_ready(&mut self, frame: Frame, record: Register) -> Completion<()> {
        let iterator = self.require_iterator_object(frame.get(record))?;
        let next = self.get_cached(iterator, names::NEXT)?;
        frame.set(record.plus(1), Some(next).filter(|next| !next.is_number()));
        Ok(())
    }

    pub(super) fn iterator_to_async(&mut self, frame: Frame, record: Register) -> Completion<()> {
        let sync = IteratorRecord {
            iterator: self.require_object(frame.get(record))?,
            next: frame.get(record.plus(1)),
        };
        let IteratorRecord { iterator, next } = self.create_async_from_sync_iterator(sync)?;
        frame.set(record, iterator);
        frame.set(record.plus(1), next);
        Ok(())
    }

    fn step_plain_array(
        &mut self,
        frame: Frame,
        position: Register,
        array: Value,
        index: Value,
    ) -> Completion<Option<Value>> {
        let (array, index) = (self.require_object(array)?, self.to_length(index)?);
        if index >= self.length_of_array_like(array)? {
            return Ok(None);
        }
        frame.set(position, index + 1);
        self.get_index(array, index).map(Some)
    }

    /// `IteratorStep` or `DelegateStep` on a suspended generator: resumes it in place of calling `next`.
    #[inline(never)]
    pub(super) fn step_generator(&mut self, frame: Frame, cursor: Cursor) -> Option<Step> {
        let Iteration { record, value: out, .. } = cursor.operands();
        let (iterator, next, done) = (frame.get(record), frame.get(record.plus(1)), record.plus(2));
        let generator = iterator
            .as_object()
            .filter(|_| frame.get(done) != Value::TRUE && self.can_step(iterator, next))?;
        frame.set(done, true);
        frame.set_resume(cursor.advance(Iteration::SIZE));
        Some(self.resume(
            Link { out, flags: FrameFlags::STEPPING },
            generator,
            Resumption::Next,
            Value::UNDEFINED,
        ))
    }

    /// `Yield` in a generator that [`Context::step_generator`] resumed: also does the unpacking that follows the step.
    #[inline(never)]
    pub(super) fn yield_to_loop(&mut self, frame: Frame, cursor: Cursor) -> Option<Step> {
        let (header, operands) = (frame.header(), cursor.operands::<Suspension>());
        let flags = header.link.flags - FrameFlags::TO_DRIVER - FrameFlags::WATCHED;
        let code = header.code.filter(|_| flags == FrameFlags::STEPPING)?;
        frame.set_resume(cursor.advance(Suspension::SIZE));
        self.suspend(
            frame,
            frame.get(self.coroutine_register(code)),
            operands,
            CoroutineState::SuspendedYield,
        );
        let (caller, unpack) = (header.caller, header.caller.header().resume);
        let Iteration { record, value: out, .. } = unpack.operands();
        deliver(caller, record.plus(2), out, Some(frame.get(operands.value)));
        caller.set_resume(unpack.advance(Iteration::SIZE));
        self.vm.frame = caller;
        Some(Step::Run.switching_if(header.link.flags != flags))
    }

    pub(super) fn append_plain_array(
        &mut self,
        frame: Frame,
        Iteration { record, value, .. }: Iteration,
    ) -> Completion<bool> {
        let (target, source) = (frame.get(record), frame.get(value));
        let Some(array) =
            self.as_dense_array(source).filter(|_| self.iterates_as_plain_array(source))
        else {
            return Ok(false);
        };
        let target = self.require_object(target)?;
        let (start, count) = (self.heap[target].elements.len(), self.heap[array].elements.len());
        self.reserve_elements(target, start + count)?;
        self.charge_bytes(count * size_of::<Value>())?;
        let mut elements = std::mem::take(&mut self.heap[target].elements);
        elements.extend_from_slice(&self.heap[array].elements);
        elements[start..].iter_mut().for_each(|element| *element = element.or_undefined());
        self.heap[target].elements = elements;
        self.sync_array_length(target);
        Ok(true)
    }

    /// CreateForInIterator, as three registers: the object, the list of its keys, and a position.
    /// The list's first item is the epoch in which it was made.
    /// <https://tc39.es/ecma262/#sec-createforiniterator>
    pub(super) fn start_enumeration(
        &mut self,
        frame: Frame,
        state: Register,
        subject: Value,
    ) -> Completion<()> {
        let keys = if subject.is_nullish() {
            self.new_list()
        } else {
            let object = self.to_object(subject)?;
            frame.set(state, object);
            match self.cached_enumeration(object) {
                Some(keys) => keys,
                None if self.can_cache_enumeration(object) => self.cache_enumeration(object)?,
                None => self.enumerate_object_properties(object)?,
            }
        };
        frame.set(state.plus(1), keys);
        frame.set(state.plus(2), 1);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn cached_enumeration(&self, object: ObjectId) -> Option<List> {
        let cell = &self.heap[object];
        let keys = List(self.heap[cell.shape()].enumeration?);
        let is_current =
            self.items(keys).first() == Some(&Value::int(self.heap.epoch.cast_signed()));
        (is_current && cell.elements.is_empty() && !self.heap.prototypes_have_indices)
            .then_some(keys)
    }

    /// Whether its shape tells its keys, and finding them is so little work that it can be free.
    fn can_cache_enumeration(&self, object: ObjectId) -> bool {
        let (heap, mut keys) = (&self.heap, 0);
        let mut chain =
            std::iter::successors(Some(object), |&object| heap.prototype_of(object)).enumerate();
        !heap[heap[object].shape()].is_dictionary()
            && heap[object].elements.is_empty()
            && !heap.prototypes_have_indices
            && chain.all(|(depth, holder)| {
                let shape = &heap[heap[holder].shape()];
                keys += shape.slot_count();
                matches!(shape.family, Family::Ordinary | Family::Array)
                    && depth < FREE_PROTOTYPE_HOPS
                    && keys <= MOST_CACHED_KEYS
            })
    }

    /// Costs no fuel, as finding the keys cached costs none.
    fn cache_enumeration(&mut self, object: ObjectId) -> Completion<List> {
        let keys = self.free_of_fuel(&mut |cx| cx.enumerate_object_properties(object))?;
        for prototype in std::iter::successors(self.heap.prototype_of(object), |&object| {
            self.heap.prototype_of(object)
        }) {
            self.heap[prototype].add_flags(ObjectFlags::WATCHED);
        }
        // A collection on the way may have started the epochs again.
        self.items_mut(keys)[0] = Value::int(self.heap.epoch.cast_signed());
        let shape = self.heap[object].shape();
        self.heap[shape].enumeration = Some(keys.0);
        Ok(keys)
    }

    /// <https://tc39.es/ecma262/#sec-enumerate-object-properties>
    fn enumerate_object_properties(&mut self, object: ObjectId) -> Completion<List> {
        let keys = self.list_from(&[Value::int(self.heap.epoch.cast_signed())]);
        let mut visited: Vec<List> = Vec::new();
        let mut seen: HashSet<u64> = HashSet::new();
        let mut current = Some(object);
        while let Some(holder) = current {
            self.charge(1)?;
            let own = self.own_property_keys(holder)?;
            let count = self.items(own).len();
            self.metered(0..count).for_each(|cx, position| {
                let key = cx.key_at(own, position);
                if key.is_symbol() || !cx.is_enumerable_own(holder, key)? {
                    return Ok(());
                }
                // Most prototypes have nothing to enumerate, so the set is filled only when one has.
                for earlier in visited.drain(..) {
                    cx.reserve(cx.items(earlier).len() * 32)?;
                    for position in 0..cx.items(earlier).len() {
                        let key = cx.key_at(earlier, position);
                        seen.insert(cx.heap.seed.word(key.bits().into()));
                    }
                }
                if seen.contains(&cx.heap.seed.word(key.bits().into())) {
                    return Ok(());
                }
                let name = cx.key_to_value(key);
                cx.append(keys, name)
            })?;
            visited.push(own);
            current = self.get_prototype_of(holder)?;
        }
        Ok(keys)
    }

    fn is_enumerable_own(&mut self, object: ObjectId, key: PropertyKey) -> Completion<bool> {
        let is_exotic = self.heap[object].is(ObjectFlags::EXOTIC);
        let property = if is_exotic {
            self.get_own_property(object, key)?
        } else {
            self.stored_property(object, key)
        };
        Ok(property.is_some_and(|property| property.attributes.contains(Attributes::ENUMERABLE)))
    }

    /// Skips the keys that have been deleted since the loop began.
    pub(super) fn next_key(
        &mut self,
        frame: Frame,
        Iteration { record: state, value, .. }: Iteration,
    ) -> Completion<bool> {
        let keys = List(self.require_object(frame.get(state.plus(1)))?);
        for position in self.to_length(frame.get(state.plus(2)))? as usize..self.items(keys).len() {
            let (object, key) =
                (self.require_object(frame.get(state))?, self.key_at(keys, position));
            frame.set(state.plus(2), position + 1);
            if self.is_proxy(object) || self.scoped(|cx| cx.has_property(object, key))? {
                frame.set(value, self.items(keys)[position]);
                return Ok(true);
            }
            self.charge(1)?;
        }
        Ok(false)
    }
}

/// Records a step's outcome, and says whether the iterator is done.
fn deliver(frame: Frame, done: Register, out: Register, value: Option<Value>) -> bool {
    frame.set(done, value.is_none());
    frame.set(out, value);
    value.is_none()
}
