// The functions of `Object` that consume an iterable.

/**
 * https://tc39.es/ecma262/#sec-object.fromentries
 * @param {Iterable<Value>} iterable
 */
function objectFromEntries(iterable) {
  const object = {};
  for (const entry of iterable) {
    requireEntry(entry);
    const key = entry[0];
    const value = entry[1];
    defineElement(object, toPropertyKey(key), value);
  }
  return object;
}

/** @param {Value} entry */
function requireEntry(entry) {
  if (!isObject(entry)) throwTypeError("Iterator value {} is not an entry object", entry);
}

/**
 * https://tc39.es/ecma262/#sec-object.groupby
 * @param {Iterable<Value>} items
 * @param {Callback} callback
 */
function objectGroupBy(items, callback) {
  requireCallable(callback);
  /** @type {Value} */
  const groups = { __proto__: null };
  let index = 0;
  for (const item of items) {
    const key = toPropertyKey(callback(item, index++));
    const group = groups[key];
    if (group === undefined) groups[key] = [item];
    else defineElement(group, group.length, item);
  }
  return groups;
}
