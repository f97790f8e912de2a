// The algorithms of RegExp.prototype for an object whose `exec` or flags may be the guest's own.

/**
 * @param {RegExp} regexp
 * @param {string} string
 */
function regExpTest(regexp, string) {
  return regExpExec(regexp, string) !== null;
}

/**
 * @param {RegExp} regexp
 * @param {string} string
 * @param {boolean} isUnicode
 * @param {(result: RegExpExecArray, matched: string) => unknown} pick What to keep of each match.
 */
function regExpCollect(regexp, string, isUnicode, pick) {
  /** @type {Value[]} */
  const kept = [];
  regexp.lastIndex = 0;
  for (let result; (result = regExpExec(regexp, string)) !== null;) {
    const matched = toText(result[0]);
    defineElement(kept, kept.length, pick(result, matched));
    if (matched === "") stepPastEmptyMatch(regexp, string, isUnicode);
  }
  return kept;
}

/**
 * @param {RegExp} regexp
 * @param {string} string
 * @param {boolean} isUnicode
 */
function regExpMatchEvery(regexp, string, isUnicode) {
  const matches = regExpCollect(regexp, string, isUnicode, (_, matched) => matched);
  return matches.length === 0 ? null : matches;
}

/**
 * @param {RegExp} regexp
 * @param {string} string
 * @param {string | Callback} replacement
 * @param {boolean} isGlobal
 * @param {boolean} isUnicode
 */
function regExpReplace(regexp, string, replacement, isGlobal, isUnicode) {
  const results = isGlobal
    ? regExpCollect(regexp, string, isUnicode, (result) => result)
    : [regExpExec(regexp, string)];
  /** @type {unknown[]} */
  const records = [];
  for (let index = 0; index < results.length && results[index] !== null; index++) {
    const result = results[index];
    const count = regExpIndex(result.length);
    const matched = toText(result[0]);
    let position = regExpIndex(result.index);
    if (position > string.length) position = string.length;
    const items = [matched];
    for (let group = 1; group < count; group++) {
      const capture = result[group];
      defineElement(items, group, capture === undefined ? undefined : toText(capture));
    }
    const groups = result.groups;
    let text;
    if (typeof replacement === "string") {
      const named = groups === undefined ? undefined : toObject(groups);
      text = getSubstitution(replacement, string, position, items, named);
    } else {
      defineElement(items, items.length, position);
      defineElement(items, items.length, string);
      if (groups !== undefined) defineElement(items, items.length, groups);
      text = toText(callWithItems(replacement, items, 0, items.length));
    }
    defineElement(records, records.length, position);
    defineElement(records, records.length, position + matched.length);
    defineElement(records, records.length, text);
  }
  return spliceReplacements(string, records, 3);
}

/**
 * @param {RegExp} regexp
 * @param {string} string
 */
function regExpSearch(regexp, string) {
  const previous = regexp.lastIndex;
  if (!isSameValue(previous, 0)) regexp.lastIndex = 0;
  const result = regExpExec(regexp, string);
  if (!isSameValue(regexp.lastIndex, previous)) regexp.lastIndex = previous;
  return result === null ? -1 : result.index;
}

/**
 * SameValue.
 * @param {number} left
 * @param {number} right
 */
function isSameValue(left, right) {
  return left === right ? left !== 0 || 1 / left === 1 / right : left !== left && right !== right;
}

/**
 * @param {RegExp} splitter A sticky copy of the regular expression.
 * @param {string} string
 * @param {number} limit
 * @param {boolean} isUnicode
 */
function regExpSplit(splitter, string, limit, isUnicode) {
  /** @type {unknown[]} */
  const pieces = [];
  if (limit === 0) return pieces;
  if (string === "") return regExpExec(splitter, string) === null ? [string] : pieces;
  const cursor = { lastIndex: 0 };
  let start = 0;
  while (cursor.lastIndex < string.length) {
    splitter.lastIndex = cursor.lastIndex;
    const result = regExpExec(splitter, string);
    let end = result === null ? start : regExpIndex(splitter.lastIndex);
    if (end > string.length) end = string.length;
    if (result === null || end === start) {
      stepPastEmptyMatch(cursor, string, isUnicode);
      continue;
    }
    defineElement(pieces, pieces.length, stringPiece(string, start, cursor.lastIndex));
    if (pieces.length === limit) return pieces;
    const count = regExpIndex(result.length);
    for (let group = 1; group < count; group++) {
      defineElement(pieces, pieces.length, result[group]);
      if (pieces.length === limit) return pieces;
    }
    cursor.lastIndex = start = end;
  }
  defineElement(pieces, pieces.length, stringPiece(string, start, string.length));
  return pieces;
}
