// The typed array methods that call back for each element. The loops are the ones that arrays use.

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.every
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayEvery(callback, thisValue) {
  return !someElementGives(false, this, typedArrayLength(this), callback, thisValue, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.some
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArraySome(callback, thisValue) {
  return someElementGives(true, this, typedArrayLength(this), callback, thisValue, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.foreach
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayForEach(callback, thisValue) {
  forEachElement(this, typedArrayLength(this), callback, thisValue, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.find
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayFind(callback, thisValue) {
  return findViaPredicate(this, typedArrayLength(this), callback, thisValue, 1, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.findindex
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayFindIndex(callback, thisValue) {
  return findViaPredicate(this, typedArrayLength(this), callback, thisValue, 1, true);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.findlast
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayFindLast(callback, thisValue) {
  return findViaPredicate(this, typedArrayLength(this), callback, thisValue, -1, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.findlastindex
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayFindLastIndex(callback, thisValue) {
  return findViaPredicate(this, typedArrayLength(this), callback, thisValue, -1, true);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.reduce
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} initial
 */
function typedArrayReduce(callback, initial) {
  return reduceElements(this, typedArrayLength(this), callback, argumentCount() > 1, initial, 1, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.reduceright
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} initial
 */
function typedArrayReduceRight(callback, initial) {
  return reduceElements(this, typedArrayLength(this), callback, argumentCount() > 1, initial, -1, false);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.map
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayMap(callback, thisValue) {
  const length = typedArrayLength(this);
  requireCallable(callback);
  const result = typedArraySpeciesCreate(this, length);
  for (let index = 0; index < length; index++) {
    result[index] = callFunction(callback, thisValue, this[index], index, this);
  }
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.filter
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function typedArrayFilter(callback, thisValue) {
  const length = typedArrayLength(this);
  requireCallable(callback);
  /** @type {Value[]} */
  const kept = [];
  for (let index = 0; index < length; index++) {
    const element = this[index];
    if (callFunction(callback, thisValue, element, index, this)) defineElement(kept, kept.length, element);
  }
  return storeInTypedArray(typedArraySpeciesCreate(this, kept.length), kept);
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.prototype.sort
 * @param {Value} array
 * @param {Callback | undefined} compare
 */
function typedArraySort(array, compare) {
  requireComparator(compare);
  if (compare === undefined) return typedArraySortNumerically(array);
  const length = typedArrayLength(array);
  return storeInTypedArray(array, mergeSort(listElements(array, length, false), length, compare));
}

/**
 * @param {Value} array
 * @param {Value[]} list
 */
function storeInTypedArray(array, list) {
  for (let index = 0; index < list.length; index++) array[index] = list[index];
  return array;
}

/**
 * https://tc39.es/ecma262/#sec-%typedarray%.from
 * @this {Value}
 * @param {Value} source
 * @param {Callback | undefined} mapper
 * @param {Value} thisValue
 */
function typedArrayFrom(source, mapper, thisValue) {
  if (!isConstructor(this)) throwTypeError("{} is not a constructor", this);
  if (mapper !== undefined) requireCallable(mapper);
  const method = getMethod(source, Symbol.iterator);
  const items = method === undefined ? toObject(source) : [...iterableFromMethod(source, Symbol.iterator, method)];
  const length = lengthOfArrayLike(items);
  const result = typedArrayCreate(this, length);
  for (let index = 0; index < length; index++) {
    const item = items[index];
    result[index] = mapper === undefined ? item : callFunction(mapper, thisValue, item, index);
  }
  return result;
}
