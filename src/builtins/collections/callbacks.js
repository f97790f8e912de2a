// The functions of the collections that call back.

/**
 * https://tc39.es/ecma262/#sec-add-entries-from-iterable, and its like for sets.
 * @param {object} collection
 * @param {Iterable<Value>} iterable
 * @param {Callback} adder
 * @param {boolean} takesEntries
 */
function addFromIterable(collection, iterable, adder, takesEntries) {
  for (const item of iterable) {
    if (takesEntries) {
      requireEntry(item);
      callFunction(adder, collection, item[0], item[1]);
    } else {
      callFunction(adder, collection, item);
    }
  }
  return collection;
}

/**
 * @param {object} collection
 * @param {CollectionKind} kind
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function forEachEntry(collection, kind, callback, thisValue) {
  requireCollection(collection, kind);
  if (!isCallable(callback)) requireCallable(callback);
  const cursor = openCursor(collection);
  while (advanceCursor(cursor)) callFunction(callback, thisValue, cursor[1], cursor[0], collection);
}

/**
 * https://tc39.es/ecma262/#sec-map.prototype.foreach
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function mapForEach(callback, thisValue) {
  forEachEntry(this, /* Map */ 0, callback, thisValue);
}

/**
 * https://tc39.es/ecma262/#sec-set.prototype.foreach
 * @this {Value}
 * @param {Callback} callback
 * @param {Value} thisValue
 */
function setForEach(callback, thisValue) {
  forEachEntry(this, /* Set */ 1, callback, thisValue);
}

/**
 * https://tc39.es/ecma262/#sec-map.groupby
 * @param {Iterable<Value>} items
 * @param {Callback} callback
 */
function mapGroupBy(items, callback) {
  requireCallable(callback);
  const groups = newCollection(/* Map */ 0);
  let index = 0;
  for (const item of items) {
    const key = callback(item, index++);
    const group = collectionGet(groups, key);
    if (group === undefined) collectionPut(groups, key, [item]);
    else defineElement(group, group.length, item);
  }
  return groups;
}

/**
 * @param {object} map
 * @param {Value} key
 * @param {Callback} callback
 */
function getOrInsertComputed(map, key, callback) {
  requireCallable(callback);
  if (collectionHas(map, key)) return collectionGet(map, key);
  const value = callback(key === 0 ? 0 : key);
  collectionPut(map, key, value);
  return value;
}

/**
 * https://tc39.es/ecma262/#sec-map.prototype.getorinsertcomputed
 * @this {Value}
 * @param {Value} key
 * @param {Callback} callback
 */
function mapGetOrInsertComputed(key, callback) {
  requireCollection(this, /* Map */ 0);
  return getOrInsertComputed(this, key, callback);
}

/**
 * https://tc39.es/ecma262/#sec-weakmap.prototype.getorinsertcomputed
 * @this {Value}
 * @param {Value} key
 * @param {Callback} callback
 */
function weakMapGetOrInsertComputed(key, callback) {
  requireCollection(this, /* WeakMap */ 2);
  requireWeakKey(key);
  return getOrInsertComputed(this, key, callback);
}
