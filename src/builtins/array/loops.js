// The loops over elements that arrays and typed arrays share. Each checks its callback. A typed array has no holes to
// skip: an element that is gone reads as `undefined`.

/**
 * @param {Value} object
 * @param {number} length
 * @param {Callback} callback
 * @param {Value} thisValue
 * @param {boolean} skipsHoles
 */
function forEachElement(object, length, callback, thisValue, skipsHoles) {
  if (!isCallable(callback)) requireCallable(callback);
  for (let index = 0; index < length; index++) {
    if (!skipsHoles || index in object) callFunction(callback, thisValue, object[index], index, object);
  }
}

/**
 * Whether the callback's answer for some element, as a boolean, is `verdict`.
 * @param {boolean} verdict
 * @param {Value} object
 * @param {number} length
 * @param {Callback} callback
 * @param {Value} thisValue
 * @param {boolean} skipsHoles
 */
function someElementGives(verdict, object, length, callback, thisValue, skipsHoles) {
  if (!isCallable(callback)) requireCallable(callback);
  for (let index = 0; index < length; index++) {
    if (skipsHoles && !(index in object)) continue;
    if (callFunction(callback, thisValue, object[index], index, object) ? verdict : !verdict) return true;
  }
  return false;
}

/**
 * https://tc39.es/ecma262/#sec-findviapredicate
 * @param {Value} object
 * @param {number} length
 * @param {Callback} callback
 * @param {Value} thisValue
 * @param {1 | -1} step
 * @param {boolean} givesIndex
 */
function findViaPredicate(object, length, callback, thisValue, step, givesIndex) {
  if (!isCallable(callback)) requireCallable(callback);
  const end = step > 0 ? length : -1;
  for (let index = step > 0 ? 0 : length - 1; index !== end; index += step) {
    const element = object[index];
    if (callFunction(callback, thisValue, element, index, object)) return givesIndex ? index : element;
  }
  return givesIndex ? -1 : undefined;
}

/**
 * @param {Value} object
 * @param {number} length
 * @param {Callback} callback
 * @param {boolean} hasValue
 * @param {Value} value
 * @param {1 | -1} step
 * @param {boolean} skipsHoles
 */
function reduceElements(object, length, callback, hasValue, value, step, skipsHoles) {
  if (!isCallable(callback)) requireCallable(callback);
  const end = step > 0 ? length : -1;
  for (let index = step > 0 ? 0 : length - 1; index !== end; index += step) {
    if (skipsHoles && !(index in object)) continue;
    value = hasValue ? callback(value, object[index], index, object) : object[index];
    hasValue = true;
  }
  if (!hasValue) throwTypeError("Reduce of empty array with no initial value");
  return value;
}
