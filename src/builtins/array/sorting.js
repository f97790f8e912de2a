// Stable sorting with a comparator from the guest.

/**
 * https://tc39.es/ecma262/#sec-array.prototype.sort
 * @this {Value}
 * @param {Callback | undefined} compare
 */
function arraySort(compare) {
  requireComparator(compare);
  const object = toObject(this);
  const length = lengthOfArrayLike(object);
  replaceElements(object, length, sortArrayElements(listElements(object, length, true), compare));
  return object;
}

/**
 * https://tc39.es/ecma262/#sec-array.prototype.tosorted
 * @this {Value}
 * @param {Callback | undefined} compare
 */
function arrayToSorted(compare) {
  requireComparator(compare);
  const object = toObject(this);
  return sortArrayElements(listElements(object, lengthOfArrayLike(object), false), compare);
}

/** @param {Value} compare */
function requireComparator(compare) {
  if (compare !== undefined && !isCallable(compare)) {
    throwTypeError("The comparison function must be either a function or undefined, not {}", compare);
  }
}

/**
 * Sorts in the order of https://tc39.es/ecma262/#sec-comparearrayelements.
 * @param {Value[]} list
 * @param {Callback | undefined} compare
 */
function sortArrayElements(list, compare) {
  const length = list.length;
  let count = 0;
  for (let index = 0; index < length; index++) {
    const element = list[index];
    list[index] = undefined;
    if (element !== undefined) list[count++] = element;
  }
  if (compare !== undefined) return mergeSort(list, count, compare);
  sortAsStrings(list, count);
  return list;
}

/**
 * Sorts the first `count` values of an internal array, whose others are `undefined`.
 * @param {Value[]} list
 * @param {number} count
 * @param {Callback} compare
 * @returns {Value[]} The same array or another of its length.
 */
function mergeSort(list, count, compare) {
  const shortRun = 8;
  for (let start = 0; start < count; start += shortRun) {
    insertionSort(list, start, start + shortRun < count ? start + shortRun : count, compare);
  }
  if (count <= shortRun) return list;
  let spare = newList(list.length);
  for (let width = shortRun; width < count; width *= 2) {
    for (let start = 0; start < count; start += 2 * width) {
      const middle = start + width < count ? start + width : count;
      mergeRuns(list, spare, start, middle, middle + width < count ? middle + width : count, compare);
    }
    const merged = spare;
    spare = list;
    list = merged;
  }
  return list;
}

/**
 * As in V8, the comparator gets the later value first and is asked whether that is less.
 * @param {Value[]} list
 * @param {number} start
 * @param {number} end
 * @param {Callback} compare
 */
function insertionSort(list, start, end, compare) {
  for (let next = start + 1; next < end; next++) {
    const value = list[next];
    let gap = next;
    for (; gap > start; gap--) {
      const earlier = list[gap - 1];
      if (!(+compare(value, earlier) < 0)) break;
      list[gap] = earlier;
    }
    list[gap] = value;
  }
}

/**
 * @param {Value[]} source
 * @param {Value[]} target
 * @param {number} left
 * @param {number} middle
 * @param {number} end
 * @param {Callback} compare
 */
function mergeRuns(source, target, left, middle, end, compare) {
  let right = middle;
  let output = left;
  if (right < end && +compare(source[right], source[right - 1]) < 0) {
    let earlier = source[left];
    let later = source[right];
    for (;;) {
      if (+compare(later, earlier) < 0) {
        target[output++] = later;
        if (++right === end) break;
        later = source[right];
      } else {
        target[output++] = earlier;
        if (++left === middle) break;
        earlier = source[left];
      }
    }
  }
  while (left < middle) target[output++] = source[left++];
  while (right < end) target[output++] = source[right++];
}
