// The methods of `Array.prototype` that call back for each element.

/**
 * https://tc39.es/ecma262/#sec-array.prototype.every
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayEvery(callback, thisValue) {
  const object = toObject(this);
  return !someElementGives(false, object, lengthOfArrayLike(object), callback, thisValue, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.some
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arraySome(callback, thisValue) {
  const object = toObject(this);
  return someElementGives(true, object, lengthOfArrayLike(object), callback, thisValue, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.foreach
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayForEach(callback, thisValue) {
  const object = toObject(this);
  forEachElement(object, lengthOfArrayLike(object), callback, thisValue, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.find
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayFind(callback, thisValue) {
  const object = toObject(this);
  return findViaPredicate(object, lengthOfArrayLike(object), callback, thisValue, 1, false);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.findindex
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayFindIndex(callback, thisValue) {
  const object = toObject(this);
  return findViaPredicate(object, lengthOfArrayLike(object), callback, thisValue, 1, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.findlast
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayFindLast(callback, thisValue) {
  const object = toObject(this);
  return findViaPredicate(object, lengthOfArrayLike(object), callback, thisValue, -1, false);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.findlastindex
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayFindLastIndex(callback, thisValue) {
  const object = toObject(this);
  return findViaPredicate(object, lengthOfArrayLike(object), callback, thisValue, -1, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.reduce
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} initial
 */
function arrayReduce(callback, initial) {
  const object = toObject(this);
  return reduceElements(object, lengthOfArrayLike(object), callback, argumentCount() > 1, initial, 1, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.reduceright
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} initial
 */
function arrayReduceRight(callback, initial) {
  const object = toObject(this);
  return reduceElements(object, lengthOfArrayLike(object), callback, argumentCount() > 1, initial, -1, true);
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.map
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayMap(callback, thisValue) {
  const object = toObject(this);
  const length = lengthOfArrayLike(object);
  if (!isCallable(callback)) requireCallable(callback);
  const result = arraySpeciesCreate(object, length);
  for (let index = 0; index < length; index++) {
    if (index in object) defineElement(result, index, callFunction(callback, thisValue, object[index], index, object));
  }
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.filter
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayFilter(callback, thisValue) {
  const object = toObject(this);
  const length = lengthOfArrayLike(object);
  if (!isCallable(callback)) requireCallable(callback);
  const result = arraySpeciesCreate(object, 0);
  for (let index = 0, count = 0; index < length; index++) {
    if (index in object) {
      const element = object[index];
      if (callFunction(callback, thisValue, element, index, object)) defineElement(result, count++, element);
    }
  }
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.flat
 * @this {Value}
 * @param {Value} depth
 */
function arrayFlat(depth) {
  const object = toObject(this);
  const length = lengthOfArrayLike(object);
  const levels = depth === undefined ? 1 : toIntegerOrInfinity(depth);
  const result = arraySpeciesCreate(object, 0);
  flattenIntoArray(result, 0, object, length, levels, undefined, undefined);
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.flatmap
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function arrayFlatMap(callback, thisValue) {
  const object = toObject(this);
  const length = lengthOfArrayLike(object);
  requireCallable(callback);
  const result = arraySpeciesCreate(object, 0);
  flattenIntoArray(result, 0, object, length, 1, callback, thisValue);
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-flattenintoarray
 * @param {Value[]} target
 * @param {number} count
 * @param {Value} object
 * @param {number} length
 * @param {number} depth
 * @param {Callback | undefined} mapper
 * @param {Value} thisValue
 * @returns {number} How many elements the target then has.
 */
function flattenIntoArray(target, count, object, length, depth, mapper, thisValue) {
  for (let index = 0; index < length; index++) {
    if (!(index in object)) continue;
    let element = object[index];
    if (mapper !== undefined) element = callFunction(mapper, thisValue, element, index, object);
    if (depth > 0 && isObject(element) && isArray(element)) {
      count = flattenIntoArray(target, count, element, lengthOfArrayLike(element), depth - 1, undefined, undefined);
    } else {
      defineElement(target, count++, element);
    }
  }
  return count;
}
