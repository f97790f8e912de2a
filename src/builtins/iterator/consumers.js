// The methods of `Iterator.prototype` that consume their receiver.

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.foreach
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorForEach(callback) {
  checkArgument(this, requireCallable, callback);
  let index = 0;
  for (const value of remainderOf(this)) callback(value, index++);
}

/**
 * Finds the first value for which the callback's answer, as a boolean, is `verdict`.
 * @param {Value} iterator
 * @param {Callback} callback
 * @param {boolean} verdict
 */
function searchIterator(iterator, callback, verdict) {
  checkArgument(iterator, requireCallable, callback);
  let index = 0;
  for (const value of remainderOf(iterator)) {
    if (!callback(value, index++) !== verdict) return { value };
  }
  return undefined;
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.every
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorEvery(callback) {
  return searchIterator(this, callback, false) === undefined;
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.some
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorSome(callback) {
  return searchIterator(this, callback, true) !== undefined;
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.find
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorFind(callback) {
  return searchIterator(this, callback, true)?.value;
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.reduce
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} accumulator
 */
function iteratorReduce(callback, accumulator) {
  let hasValue = argumentCount() > 1;
  checkArgument(this, requireCallable, callback);
  let index = 0;
  for (const value of remainderOf(this)) {
    accumulator = hasValue ? callback(accumulator, value, index) : value;
    hasValue = true;
    index++;
  }
  if (!hasValue) throwTypeError("Reduce of a finished iterator with no initial value");
  return accumulator;
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.toarray
 * @this {Value}
 */
function iteratorToArray() {
  return [...remainderOf(this)];
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.includes
 * @this {Value}
 * @param {Value} wanted
 * @param {Value} skipped
 */
function iteratorIncludes(wanted, skipped) {
  let remaining = checkArgument(this, toSkippedCount, skipped);
  for (const value of remainderOf(this)) {
    if (remaining > 0) remaining--;
    else if (value === wanted || (value !== value && wanted !== wanted)) return true;
  }
  return false;
}

/** @param {Value} count */
function toSkippedCount(count) {
  if (count === undefined) return 0;
  if (count !== Infinity && count !== -Infinity) requireIntegral(count);
  return toLimit(count);
}

/**
 * https://tc39.es/ecma262/#sec-%iteratorprototype%-%symbol.dispose%
 * @this {Value}
 */
function iteratorDispose() {
  const method = getMethod(this, "return");
  if (method !== undefined) callFunction(method, this);
}
