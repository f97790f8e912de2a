// The functions of `Iterator`, which make one iterator out of others.

/**
 * https://tc39.es/ecma262/#sec-iterator.from
 * @param {Value} value
 */
function iteratorFrom(value) {
  const record = getIteratorFlattenable(value, true);
  if (isIteratorInstance(record.iterator)) return record.iterator;
  return newBranded(WrapForValidIteratorPrototype, "Iterator", record);
}

/**
 * https://tc39.es/ecma262/#sec-%wrapforvaliditeratorprototype%.next
 * @this {Value}
 */
function wrappedIteratorNext() {
  const record = brandedState(this, "Iterator");
  return callFunction(record.next, record.iterator);
}

/**
 * https://tc39.es/ecma262/#sec-%wrapforvaliditeratorprototype%.return
 * @this {Value}
 */
function wrappedIteratorReturn() {
  const iterator = brandedState(this, "Iterator").iterator;
  const method = getMethod(iterator, "return");
  return method === undefined ? { value: undefined, done: true } : callFunction(method, iterator);
}

/**
 * https://tc39.es/ecma262/#sec-iterator.concat
 * @param {Value[]} items
 */
function iteratorConcat(...items) {
  const methods = newList(items.length);
  for (let index = 0; index < items.length; index++) {
    requireObject(items[index]);
    methods[index] = getMethod(items[index], Symbol.iterator) ?? throwTypeError("{} is not iterable", items[index]);
  }
  let position = 0;
  /** @type {IteratorRecord | undefined} */
  let current;
  return newIteratorHelper(
    (end) => {
      for (; position < items.length; position++) {
        current ??= getIteratorDirect(callFunction(methods[position], items[position]));
        const value = iteratorStepValue(current, end);
        if (value !== end) return value;
        current = undefined;
      }
      return end;
    },
    () => iteratorCloseAll([current]),
  );
}

/**
 * https://tc39.es/ecma262/#sec-iteratorcloseall, which passes over `undefined`.
 * @param {(IteratorRecord | undefined)[]} records
 */
function iteratorCloseAll(records) {
  for (let index = records.length - 1; index >= 0; index--) {
    const record = records[index];
    records[index] = undefined;
    try {
      if (record !== undefined) iteratorClose(record.iterator);
    } catch (error) {
      throw closeAllAfterError(records, error);
    }
  }
}

/**
 * @param {(IteratorRecord | undefined)[]} records
 * @param {Value} error
 */
function closeAllAfterError(records, error) {
  for (let index = records.length - 1; index >= 0; index--) {
    const record = records[index];
    if (record !== undefined) closeAfterError(record.iterator, error);
  }
  return error;
}

/**
 * @param {Value} iterables
 * @param {Value} options
 */
function readZipOptions(iterables, options) {
  requireObject(iterables);
  if (options === undefined) return { mode: "shortest", padding: undefined };
  requireObject(options);
  const mode = options.mode;
  if (mode !== undefined && mode !== "shortest" && mode !== "longest" && mode !== "strict") {
    throwTypeError('The mode must be "shortest", "longest" or "strict", not {}', mode);
  }
  const padding = mode === "longest" ? options.padding : undefined;
  if (padding !== undefined) requireObject(padding);
  return { mode: mode ?? "shortest", padding };
}

/**
 * https://tc39.es/ecma262/#sec-iterator.zip
 * @param {Iterable<Value>} iterables
 * @param {Value} options
 */
function iteratorZip(iterables, options) {
  const { mode, padding } = readZipOptions(iterables, options);
  /** @type {IteratorRecord[]} */
  const records = [];
  try {
    for (const iterable of iterables) {
      try {
        defineElement(records, records.length, getIteratorFlattenable(iterable, false));
      } catch (error) {
        // These close before `iterables` does.
        closeAllAfterError(records, error);
        records.length = 0;
        throw error;
      }
    }
    const fillers = newList(records.length);
    if (padding !== undefined) readPadding(getIterator(padding), fillers);
    return zipIterators(records, mode, fillers, (values) => values);
  } catch (error) {
    throw closeAllAfterError(records, error);
  }
}

/**
 * @param {IteratorRecord} source
 * @param {Value[]} fillers
 */
function readPadding(source, fillers) {
  for (let index = 0; index < fillers.length; index++) {
    const value = iteratorStepValue(source, source);
    if (value === source) return;
    fillers[index] = value;
  }
  iteratorClose(source.iterator);
}

/**
 * https://tc39.es/ecma262/#sec-iterator.zipkeyed
 * @param {Value} iterables
 * @param {Value} options
 */
function iteratorZipKeyed(iterables, options) {
  const { mode, padding } = readZipOptions(iterables, options);
  const keys = ownKeys(iterables);
  /** @type {IteratorRecord[]} */
  const records = [];
  const fillers = newList(keys.length);
  try {
    for (let index = 0; index < keys.length; index++) {
      const iterable = isEnumerableOwn(iterables, keys[index]) ? iterables[keys[index]] : undefined;
      if (iterable === undefined) continue;
      keys[records.length] = keys[index];
      defineElement(records, records.length, getIteratorFlattenable(iterable, false));
    }
    for (let index = 0; padding !== undefined && index < records.length; index++) fillers[index] = padding[keys[index]];
  } catch (error) {
    throw closeAllAfterError(records, error);
  }
  return zipIterators(records, mode, fillers, (values) => {
    const result = { __proto__: null };
    for (let index = 0; index < values.length; index++) defineElement(result, keys[index], values[index]);
    return result;
  });
}

/**
 * https://tc39.es/ecma262/#sec-IteratorZip
 * @param {(IteratorRecord | undefined)[]} records
 * @param {string} mode
 * @param {Value[]} fillers
 * @param {(values: Value[]) => object} finish
 */
function zipIterators(records, mode, fillers, finish) {
  let openCount = records.length;
  return newIteratorHelper(
    (end) => {
      const values = newList(records.length);
      try {
        for (let index = 0; index < records.length; index++) {
          // An iterator is off the list while it runs, so that it is not closed if it throws or ends.
          const record = records[index];
          records[index] = undefined;
          const value = record === undefined ? end : iteratorStepValue(record, end);
          values[index] = value === end ? fillers[index] : value;
          if (value !== end) records[index] = record;
          else if (mode === "longest") openCount -= record === undefined ? 0 : 1;
          else {
            if (mode === "strict") requireAllFinished(records, index);
            openCount = 0;
            break;
          }
        }
      } catch (error) {
        throw closeAllAfterError(records, error);
      }
      if (openCount > 0) return finish(values);
      iteratorCloseAll(records);
      return end;
    },
    () => iteratorCloseAll(records),
  );
}

/**
 * @param {(IteratorRecord | undefined)[]} records
 * @param {number} firstFinished
 */
function requireAllFinished(records, firstFinished) {
  let index = 1;
  for (; firstFinished === 0 && index < records.length; index++) {
    const record = /** @type {IteratorRecord} */ (records[index]);
    records[index] = undefined;
    if (iteratorStep(record) === undefined) continue;
    records[index] = record;
    break;
  }
  if (index < records.length) throwTypeError("The iterators of a strict zip differ in length");
}
