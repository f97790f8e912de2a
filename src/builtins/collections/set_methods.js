// The methods that combine or compare a set with anything that has `size`, `has` and `keys`.

/**
 * https://tc39.es/ecma262/#sec-getsetrecord, after the check of the receiver.
 * @param {Value} receiver
 * @param {Value} other
 */
function getSetRecord(receiver, other) {
  requireCollection(receiver, /* Set */ 1);
  requireObject(other);
  const claimedSize = +other.size;
  if (claimedSize !== claimedSize) throwTypeError("The size of {} is not a number", other);
  const size = toIntegerOrInfinity(claimedSize);
  if (size < 0) throw new RangeError("The size of a set must not be negative");
  const has = other.has;
  requireCallable(has);
  const keys = other.keys;
  requireCallable(keys);
  return { size, has, keys };
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.union
 * @this {Value}
 * @param {Value} other
 */
function setUnion(other) {
  const keys = getIteratorDirect(callFunction(getSetRecord(this, other).keys, other));
  const result = copySet(this);
  for (let key; (key = iteratorStepValue(keys, keys)) !== keys;) collectionPut(result, key);
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.symmetricdifference
 * @this {Value}
 * @param {Value} other
 */
function setSymmetricDifference(other) {
  const keys = getIteratorDirect(callFunction(getSetRecord(this, other).keys, other));
  const result = copySet(this);
  for (let key; (key = iteratorStepValue(keys, keys)) !== keys;) {
    if (collectionHas(this, key)) collectionDelete(result, key);
    else collectionPut(result, key);
  }
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.intersection
 * @this {Value}
 * @param {Value} other
 */
function setIntersection(other) {
  const record = getSetRecord(this, other);
  const result = newCollection(/* Set */ 1);
  if (collectionSize(this) <= record.size) {
    for (const cursor = openCursor(this); advanceCursor(cursor);) {
      if (callFunction(record.has, other, cursor[0])) collectionPut(result, cursor[0]);
    }
  } else {
    for (const key of iterableFromMethod(other, Symbol.iterator, record.keys)) {
      if (collectionHas(this, key)) collectionPut(result, key);
    }
  }
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.difference
 * @this {Value}
 * @param {Value} other
 */
function setDifference(other) {
  const record = getSetRecord(this, other);
  const result = copySet(this);
  if (collectionSize(this) <= record.size) {
    for (const cursor = openCursor(result); advanceCursor(cursor);) {
      if (callFunction(record.has, other, cursor[0])) collectionDelete(result, cursor[0]);
    }
  } else {
    for (const key of iterableFromMethod(other, Symbol.iterator, record.keys)) collectionDelete(result, key);
  }
  return result;
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.issubsetof
 * @this {Value}
 * @param {Value} other
 */
function setIsSubsetOf(other) {
  const record = getSetRecord(this, other);
  return collectionSize(this) <= record.size && otherAlwaysAnswers(true, this, other, record.has);
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.issupersetof
 * @this {Value}
 * @param {Value} other
 */
function setIsSupersetOf(other) {
  const record = getSetRecord(this, other);
  return collectionSize(this) >= record.size && setAlwaysAnswers(true, this, other, record.keys);
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.isdisjointfrom
 * @this {Value}
 * @param {Value} other
 */
function setIsDisjointFrom(other) {
  const record = getSetRecord(this, other);
  return collectionSize(this) <= record.size
    ? otherAlwaysAnswers(false, this, other, record.has)
    : setAlwaysAnswers(false, this, other, record.keys);
}

/**
 * Asks `other` whether it has each key of `set`.
 * @param {boolean} answer
 * @param {object} set
 * @param {object} other
 * @param {Callback} has
 */
function otherAlwaysAnswers(answer, set, other, has) {
  for (const cursor = openCursor(set); advanceCursor(cursor);) {
    if (!callFunction(has, other, cursor[0]) === answer) return false;
  }
  return true;
}

/**
 * Asks `set` whether it has each key of `other`.
 * @param {boolean} answer
 * @param {object} set
 * @param {object} other
 * @param {Callback} keys
 */
function setAlwaysAnswers(answer, set, other, keys) {
  for (const key of iterableFromMethod(other, Symbol.iterator, keys)) {
    if (collectionHas(set, key) !== answer) return false;
  }
  return true;
}
