// The methods of `Iterator.prototype` that give a new, lazy iterator.

/**
 * A helper over one iterator. `step` gives the next value, or `end`.
 * @param {Value} iterator
 * @param {(source: IteratorRecord, end: object) => Value} step
 */
function adaptIterator(iterator, step) {
  const source = getIteratorDirect(iterator);
  return newIteratorHelper(
    (end) => step(source, end),
    () => iteratorClose(iterator),
  );
}

/** @param {Value} value */
function toLimit(value) {
  const number = +value;
  if (!(number > -1) || (number >= 2 ** 53 && number !== Infinity))
    throw new RangeError(toText(number) + " is not a valid count");
  return toIntegerOrInfinity(number);
}

/** @param {Value} value */
function requireIntegral(value) {
  if (typeof value !== "number" || value % 1 !== 0) throwTypeError("{} is not an integer", value);
}

/** @param {Value} size */
function requireGroupSize(size) {
  requireIntegral(size);
  if (size < 1 || size >= 2 ** 32) throw new RangeError(toText(size) + " is not a valid size");
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.map
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorMap(callback) {
  checkArgument(this, requireCallable, callback);
  let index = 0;
  return adaptIterator(this, (source, end) => {
    const value = iteratorStepValue(source, end);
    return value === end ? end : callOrClose(source.iterator, callback, value, index++);
  });
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.filter
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorFilter(callback) {
  checkArgument(this, requireCallable, callback);
  let index = 0;
  return adaptIterator(this, (source, end) => {
    for (;;) {
      const value = iteratorStepValue(source, end);
      if (value === end || callOrClose(source.iterator, callback, value, index++)) return value;
    }
  });
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.take
 * @this {Value}
 * @param {Value} limit
 */
function iteratorTake(limit) {
  let remaining = checkArgument(this, toLimit, limit);
  return adaptIterator(this, (source, end) => {
    if (remaining-- > 0) return iteratorStepValue(source, end);
    iteratorClose(source.iterator);
    return end;
  });
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.drop
 * @this {Value}
 * @param {Value} limit
 */
function iteratorDrop(limit) {
  let remaining = checkArgument(this, toLimit, limit);
  return adaptIterator(this, (source, end) => {
    for (; remaining > 0; remaining--) {
      if (iteratorStep(source) === undefined) return end;
    }
    return iteratorStepValue(source, end);
  });
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.flatmap
 * @this {Value}
 * @param {Callback} callback
 */
function iteratorFlatMap(callback) {
  checkArgument(this, requireCallable, callback);
  const outer = getIteratorDirect(this);
  let index = 0;
  /** @type {IteratorRecord | undefined} */
  let inner;
  return newIteratorHelper(
    (end) => {
      for (;;) {
        if (inner === undefined) {
          const item = iteratorStepValue(outer, end);
          if (item === end) return end;
          inner = callOrClose(this, getIteratorFlattenable, callOrClose(this, callback, item, index++), false);
        }
        const value = callOrClose(this, iteratorStepValue, inner, end);
        if (value !== end) return value;
        inner = undefined;
      }
    },
    () => iteratorCloseAll([outer, inner]),
  );
}

/**
 * Adds values to the group until it has `size`, and says whether there were enough.
 * @param {IteratorRecord} source
 * @param {Value[]} group
 * @param {number} size
 */
function fillGroup(source, group, size) {
  while (group.length < size) {
    const value = iteratorStepValue(source, source);
    if (value === source) return false;
    defineElement(group, group.length, value);
  }
  return true;
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.chunks
 * @this {Value}
 * @param {number} size
 */
function iteratorChunks(size) {
  checkArgument(this, requireGroupSize, size);
  let hasMore = true;
  return adaptIterator(this, (source, end) => {
    /** @type {Value[]} */
    const chunk = [];
    hasMore &&= fillGroup(source, chunk, size);
    return chunk.length > 0 ? chunk : end;
  });
}

/**
 * https://tc39.es/ecma262/#sec-iterator.prototype.windows
 * @this {Value}
 * @param {number} size
 * @param {Value} undersized
 */
function iteratorWindows(size, undersized) {
  checkArgument(this, requireGroupSize, size);
  if (undersized !== undefined && undersized !== "only-full" && undersized !== "allow-partial") {
    throw closeAfterError(this, new TypeError('The second argument must be "only-full" or "allow-partial"'));
  }
  let allowsPartial = undersized === "allow-partial";
  let hasMore = true;
  // All of the last window but its first value, out of the guest's reach.
  /** @type {Value[]} */
  let kept = [];
  return adaptIterator(this, (source, end) => {
    if (!hasMore) return end;
    const window = kept;
    hasMore = fillGroup(source, window, size);
    if (!hasMore) return allowsPartial && window.length > 0 ? window : end;
    allowsPartial = false;
    kept = newList(size - 1);
    for (let index = 1; index < size; index++) kept[index - 1] = window[index];
    return window;
  });
}
