//! Operations on iterator objects, for native code. Bytecode has instructions of its own.

use crate::heap::{InternalSlots, ObjectData, ObjectFlags, ObjectId, Value, names, trace_fields};
use crate::runtime::{Body, Completion, Context, Intrinsic, List, Throw};

#[derive(Clone, Copy)]
pub(crate) struct IteratorRecord {
    pub iterator: ObjectId,
    pub next: Value,
}

trace_fields!(IteratorRecord { iterator, next });

/// \[\[SyncIteratorRecord]]
pub(crate) struct AsyncFromSyncIterator(pub IteratorRecord);

trace_fields!(AsyncFromSyncIterator(traced));
impl InternalSlots for AsyncFromSyncIterator {}

impl Context {
    /// <https://tc39.es/ecma262/#sec-createasyncfromsynciterator>
    pub fn create_async_from_sync_iterator(
        &mut self,
        record: IteratorRecord,
    ) -> Completion<IteratorRecord> {
        let prototype = self.intrinsic(Intrinsic::AsyncFromSyncIteratorPrototype);
        let iterator = self.new_with_slots(Some(prototype), AsyncFromSyncIterator(record));
        self.get_iterator_direct(iterator)
    }

    /// <https://tc39.es/ecma262/#sec-createiterresultobject>
    pub fn create_iterator_result_object(&mut self, value: Value, done: bool) -> Value {
        let shape = self.heap[self.realm()].shapes.iterator_result;
        let values = [value, done.into()];
        let result =
            self.heap.new_object(shape, ObjectFlags::empty(), ObjectData::Ordinary, &values);
        self.root(result).into()
    }

    /// <https://tc39.es/ecma262/#sec-getiteratordirect>
    pub fn get_iterator_direct(&mut self, iterator: ObjectId) -> Completion<IteratorRecord> {
        Ok(IteratorRecord { iterator, next: self.get_cached(iterator, names::NEXT)? })
    }

    /// <https://tc39.es/ecma262/#sec-getiteratorfrommethod>
    pub fn get_iterator_from_method(
        &mut self,
        value: Value,
        method: Value,
    ) -> Completion<IteratorRecord> {
        let iterator = self.call(method, value, &[])?;
        let iterator = self.require_iterator_object(iterator)?;
        self.get_iterator_direct(iterator)
    }

    pub fn require_iterator_object(&mut self, iterator: Value) -> Completion<ObjectId> {
        iterator
            .as_object()
            .ok_or_else(|| self.type_error_about("The iterator {} is not an object", iterator))
    }

    pub fn require_iterator_result(&mut self, result: Value) -> Completion<ObjectId> {
        result
            .as_object()
            .ok_or_else(|| self.type_error_about("Iterator result {} is not an object", result))
    }

    /// <https://tc39.es/ecma262/#sec-getiterator>, of the sync kind.
    pub fn get_iterator(&mut self, value: Value) -> Completion<IteratorRecord> {
        let method =
            if value.is_nullish() { None } else { self.get_method(value, names::SYMBOL_ITERATOR)? };
        match method {
            Some(method) => self.get_iterator_from_method(value, method),
            None => Err(self.type_error_about("{} is not iterable", value)),
        }
    }

    /// <https://tc39.es/ecma262/#sec-iteratorstepvalue>
    pub fn iterator_step_value(&mut self, record: IteratorRecord) -> Completion<Option<Value>> {
        if let Some(step) = self.direct_step(record.next) {
            let value = self.nested(4, |cx| step(cx, record.iterator.into()))?;
            return Ok(self.root(value));
        }
        let result = self.call(record.next, record.iterator.into(), &[])?;
        self.iterator_result_value(result)
    }

    /// What a built-in `next` of this realm does, less the result object.
    #[inline]
    pub fn direct_step(&self, next: Value) -> Option<super::native::IteratorStep> {
        match self.heap[next.as_object()?].data {
            ObjectData::Native { function, realm } if realm == self.realm() => {
                match function.body {
                    Body::IteratorNext(step) => Some(step),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// IteratorComplete and then, unless it is, IteratorValue.
    pub fn iterator_result_value(&mut self, result: Value) -> Completion<Option<Value>> {
        let result = self.require_iterator_result(result)?;
        let done = self.get_cached(result, names::DONE)?;
        if self.to_boolean(done) {
            Ok(None)
        } else {
            self.get_cached(result, names::VALUE).map(Some)
        }
    }

    /// <https://tc39.es/ecma262/#sec-iteratorclose>, after a normal completion.
    pub fn iterator_close(&mut self, iterator: ObjectId) -> Completion<()> {
        if let Some(method) = self.get_method(iterator.into(), names::RETURN)? {
            let result = self.call(method, iterator.into(), &[])?;
            self.require_iterator_result(result)?;
        }
        Ok(())
    }

    /// IteratorClose after a throw, which goes on whatever closing does.
    pub fn iterator_close_and_rethrow(&mut self, iterator: ObjectId, throw: Throw) -> Throw {
        let outcome = self.catch(throw).and_then(|exception| {
            let closing = self.iterator_close(iterator);
            self.attempt(closing).map(|_| exception)
        });
        outcome.map_or_else(|termination| termination, |exception| self.throw(exception))
    }

    /// A metered loop over what is left of an iterator, which is closed if `body` throws.
    pub fn iterate(
        &mut self,
        record: IteratorRecord,
        body: &mut dyn FnMut(&mut Context, Value) -> Completion<()>,
    ) -> Completion<()> {
        let turns = self.metered(std::iter::repeat(())).any(|cx, ()| {
            let Some(value) = cx.iterator_step_value(record)? else { return Ok(true) };
            body(cx, value)
                .map_err(|throw| cx.iterator_close_and_rethrow(record.iterator, throw))?;
            Ok(false)
        });
        turns.map(drop)
    }

    /// <https://tc39.es/ecma262/#sec-iteratortolist>
    pub fn iterator_to_list(&mut self, record: IteratorRecord) -> Completion<List> {
        let list = self.new_list();
        self.iterate(record, &mut |cx, value| cx.append(list, value))?;
        Ok(list)
    }
}
