// Arrays from iterables and array-like objects.

/**
 * An iterable for a loop, when the iterator method has been read already and must not be read again.
 * @param {Value} items
 * @param {symbol} key
 * @param {Callback} method
 * @returns {Value}
 */
function iterableFromMethod(items, key, method) {
  return { __proto__: null, [key]: () => callFunction(method, items) };
}

/**
 * https://tc39.es/ecma262/#sec-array.from
 * @this {Value}
 * @param {Value} items
 * @param {Callback | undefined} mapper
 * @param {Value} thisValue
 */
function arrayFrom(items, mapper, thisValue) {
  if (mapper !== undefined) requireCallable(mapper);
  const copy = mapper === undefined && this === Array ? copyPlainArray(items) : undefined;
  if (copy !== undefined) return copy;
  const method = getMethod(items, Symbol.iterator);
  let array;
  let index = 0;
  if (method !== undefined) {
    array = this !== Array && isConstructor(this) ? new this() : [];
    for (const item of iterableFromMethod(items, Symbol.iterator, method)) {
      defineElement(array, index, mapper === undefined ? item : callFunction(mapper, thisValue, item, index));
      index++;
    }
  } else {
    const object = toObject(items);
    const length = lengthOfArrayLike(object);
    array = new (isConstructor(this) ? this : Array)(length);
    for (; index < length; index++) {
      const item = object[index];
      defineElement(array, index, mapper === undefined ? item : callFunction(mapper, thisValue, item, index));
    }
  }
  array.length = index;
  return array;
}

/**
 * https://tc39.es/ecma262/#sec-array.fromasync
 * @this {Value}
 * @param {Value} items
 * @param {Callback | undefined} mapper
 * @param {Value} thisValue
 */
async function arrayFromAsync(items, mapper, thisValue) {
  if (mapper !== undefined) requireCallable(mapper);
  const constructor = isConstructor(this) ? this : Array;
  const asyncMethod = getMethod(items, Symbol.asyncIterator);
  const method = asyncMethod ?? getMethod(items, Symbol.iterator);
  let array;
  let index = 0;
  if (method !== undefined) {
    array = new constructor();
    const key = asyncMethod === undefined ? Symbol.iterator : Symbol.asyncIterator;
    for await (const item of iterableFromMethod(items, key, method)) {
      defineElement(array, index, mapper === undefined ? item : await callFunction(mapper, thisValue, item, index));
      index++;
    }
  } else {
    const object = toObject(items);
    const length = lengthOfArrayLike(object);
    for (array = new constructor(length); index < length; index++) {
      const item = await object[index];
      defineElement(array, index, mapper === undefined ? item : await callFunction(mapper, thisValue, item, index));
    }
  }
  array.length = index;
  return array;
}
