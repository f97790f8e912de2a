// The walk of JSON.parse with a reviver.

/**
 * <https://tc39.es/ecma262/#sec-internalizejsonproperty>
 * @param {Value} holder
 * @param {string} name
 * @param {Callback} reviver
 * @param {[Value, Value] | undefined} record The value as parsed; and its source text if it is a
 *   primitive, or else the records of its members.
 * @returns {unknown}
 */
function internalizeJsonProperty(holder, name, reviver, record) {
  const value = holder[name];
  const isUnchanged = record !== undefined && isSameValue(record[0], value);
  const details = isUnchanged ? record[1] : undefined;
  if (!isObject(value)) {
    return callFunction(reviver, holder, name, value, isUnchanged ? { source: details } : {});
  }
  const length = revivedLength(value);
  const keys = length === undefined ? revivedKeys(value) : undefined;
  const count = keys?.length ?? length ?? 0;
  for (let index = 0; index < count; index++) {
    const key = toText(keys === undefined ? index : keys[index]);
    storeRevived(value, key, internalizeJsonProperty(value, key, reviver, details?.[key]));
  }
  return callFunction(reviver, holder, name, value, {});
}
