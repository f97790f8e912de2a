// The operations on iterators that self-hosted code shares, and Iterator Helper objects.

/**
 * https://tc39.es/ecma262/#sec-getiteratordirect
 * @param {Value} iterator
 * @returns {IteratorRecord}
 */
function getIteratorDirect(iterator) {
  if (!isObject(iterator)) requireObject(iterator);
  return { iterator, next: iterator.next };
}

/**
 * https://tc39.es/ecma262/#sec-getiterator
 * @param {Value} iterable
 */
function getIterator(iterable) {
  const method = getMethod(iterable, Symbol.iterator);
  if (method === undefined) throwTypeError("{} is not iterable", iterable);
  return getIteratorDirect(callFunction(method, iterable));
}

/**
 * https://tc39.es/ecma262/#sec-getiteratorflattenable
 * @param {Value} value
 * @param {boolean} acceptsStrings
 */
function getIteratorFlattenable(value, acceptsStrings) {
  if (!acceptsStrings || typeof value !== "string") requireObject(value);
  const method = getMethod(value, Symbol.iterator);
  return getIteratorDirect(method === undefined ? value : callFunction(method, value));
}

/**
 * https://tc39.es/ecma262/#sec-iteratorstep; `undefined` is done.
 * @param {IteratorRecord} record
 */
function iteratorStep(record) {
  const result = callFunction(record.next, record.iterator);
  if (!isObject(result)) throwTypeError("Iterator result {} is not an object", result);
  return result.done ? undefined : result;
}

/**
 * https://tc39.es/ecma262/#sec-iteratorstepvalue; `end`, which no guest may have, is done.
 * @param {IteratorRecord} record
 * @param {object} end
 */
function iteratorStepValue(record, end) {
  const result = iteratorStep(record);
  return result === undefined ? end : result.value;
}

/**
 * https://tc39.es/ecma262/#sec-iteratorclose
 * @param {object} iterator
 */
function iteratorClose(iterator) {
  const method = getMethod(iterator, "return");
  if (method !== undefined) requireObject(callFunction(method, iterator));
}

/**
 * IteratorClose for a throw. Gives the error back, to be thrown again.
 * @param {object} iterator
 * @param {Value} error
 */
function closeAfterError(iterator, error) {
  try {
    iteratorClose(iterator);
  } catch {
    // The first error is the one that counts.
  }
  return error;
}

/**
 * IfAbruptCloseIterator around a call.
 * @param {object} iterator
 * @param {Callback} callback
 * @param {Value} first
 * @param {Value} second
 */
function callOrClose(iterator, callback, first, second) {
  try {
    return callback(first, second);
  } catch (error) {
    throw closeAfterError(iterator, error);
  }
}

/**
 * Checks a method's receiver and then an argument. A bad argument closes the receiver.
 * @param {Value} receiver
 * @param {Callback} check
 * @param {Value} argument
 */
function checkArgument(receiver, check, argument) {
  requireObject(receiver);
  return callOrClose(receiver, check, argument, undefined);
}

/**
 * Lets a loop take the iterator as GetIteratorDirect does.
 * @param {Value} iterator
 * @returns {Iterable<Value>}
 */
function remainderOf(iterator) {
  return { [Symbol.iterator]: () => iterator };
}

/**
 * @param {IteratorHelperState["step"]} step
 * @param {IteratorHelperState["close"]} close
 */
function newIteratorHelper(step, close) {
  const state = { step, close, hasStarted: false, isRunning: false, isDone: false };
  return newBranded(IteratorHelperPrototype, "Iterator Helper", state);
}

/**
 * @param {Value} helper
 * @returns {IteratorHelperState}
 */
function idleHelperState(helper) {
  const state = brandedState(helper, "Iterator Helper");
  if (state.isRunning) throwTypeError("The iterator is already running");
  return state;
}

/**
 * https://tc39.es/ecma262/#sec-%iteratorhelperprototype%.next
 * @this {Value}
 */
function iteratorHelperNext() {
  const state = idleHelperState(this);
  let value = state;
  if (!state.isDone) {
    state.hasStarted = state.isRunning = true;
    try {
      value = state.step(state);
    } finally {
      state.isRunning = false;
      state.isDone = value === state;
    }
  }
  return value === state ? { value: undefined, done: true } : { value, done: false };
}

/**
 * https://tc39.es/ecma262/#sec-%iteratorhelperprototype%.return
 * @this {Value}
 */
function iteratorHelperReturn() {
  const state = idleHelperState(this);
  if (!state.isDone) {
    state.isDone = true;
    state.isRunning = state.hasStarted;
    try {
      state.close();
    } finally {
      state.isRunning = false;
    }
  }
  return { value: undefined, done: true };
}

/**
 * https://tc39.es/ecma262/#sec-%asynciteratorprototype%-%symbol.asyncdispose%
 * @this {Value}
 */
async function asyncIteratorDispose() {
  const method = getMethod(this, "return");
  if (method !== undefined) await callFunction(method, this);
}
