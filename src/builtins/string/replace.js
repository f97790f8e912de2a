// The loop of a `replace` whose replacement is a function, once every match has been found.

/**
 * @param {string} string
 * @param {Callback} replacer
 * @param {unknown[]} records For each match: its start, its end, and the replacer's arguments.
 * @param {number} stride The length of a record.
 */
function replaceByCalls(string, replacer, records, stride) {
  for (let at = 2; at < records.length; at += stride) {
    let replacement;
    if (stride === 5) {
      replacement = replacer(records[at], records[at + 1], string);
    } else if (stride === 6) {
      replacement = replacer(records[at], records[at + 1], records[at + 2], records[at + 3]);
    } else {
      replacement = callWithItems(replacer, records, at, stride - 2);
    }
    records[at] = toText(replacement);
  }
  return spliceReplacements(string, records, stride);
}
