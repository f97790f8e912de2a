// What the guest's console sends to onConsole.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sandboxFor } from "./support/package.js";

async function entriesOf(t, source) {
  const entries = [];
  const sandbox = await sandboxFor(t, { onConsole: (entry) => entries.push(entry) });
  await sandbox.evaluate(`${source}; undefined`, { url: "a.js" });
  return entries;
}

for (const [values, text] of [
  [`"a", 1, -0, 2n, null, undefined, Symbol("s")`, "a 1 -0 2n null undefined Symbol(s)"],
  [`"%s is %d%% %f %o%c!", "x", "12.5px", "1.5", ["y"], "color: red", "more"`, "x is 12% 1.5 ['y']! more"],
  [`"%s %s %z", 1`, "1 %s %z"],
  [
    `{ a: [1, , "it's"], "b-c": { [Symbol.iterator]: null } }`,
    "{ a: [1, empty, 'it\\'s'], 'b-c': { [Symbol(Symbol.iterator)]: null } }",
  ],
  [`new Map([[1, {}]]), new Set("ab"), new WeakMap()`, "Map(1) { 1 => {} } Set(2) { 'a', 'b' } WeakMap {}"],
  [`new (class Point { x = 1; #y; })(), Math.max, Promise.resolve(1)`, "Point { x: 1 } [Function: max] Promise { 1 }"],
  [
    `new Date(0), new Date(NaN), /a/g, new Uint8Array(2), Object(1)`,
    "1970-01-01T00:00:00.000Z Invalid Date /a/g Uint8Array(2) [0, 0] [Number: 1]",
  ],
  [`((o) => (o.self = o))({})`, "{ self: [Circular] }"],
  [`Object.assign(new RangeError("far"), { code: 1 })`, /^RangeError: far\n\s+at a\.js:1:\d+ \{ code: 1 \}$/],
  [`Array(1e9)`, /… 999999900 more/],
  [`Array.from({ length: 1e5 }).reduce((inner) => [inner], [])`, "[[[[[[Array]]]]]]"],
]) {
  test(`console.log(${values})`, async (t) => {
    const [entry] = await entriesOf(t, `console.log(${values})`);
    (typeof text === "string" ? assert.equal : assert.match)(entry.text, text);
  });
}

test("no guest code runs", async (t) => {
  const entries = await entriesOf(
    t,
    `const trap = () => console.error("ran");
    const hostile = { get x() { trap(); }, toString: trap, [Symbol.toPrimitive]: trap, get [Symbol.toStringTag]() { trap(); } };
    const proxy = new Proxy({}, new Proxy({}, { get: trap }));
    const error = Object.defineProperty(new Error(), "message", { get: trap });
    console.log("%s %d %o", hostile, hostile, proxy, Object.create(proxy), error)`,
  );
  assert.deepEqual(
    entries.map(({ level }) => level),
    ["log"],
  );
  assert.match(entries[0].text, /x: \[Getter\]/);
});

test("levels, groups, counts and assertions", async (t) => {
  const source = `console.info(1); console.group("g"); console.warn("a\\nb"); console.groupEnd();
    console.count(); console.count(); console.assert(true); console.assert(false, "%d", 2); console.debug()`;
  assert.deepEqual(
    (await entriesOf(t, source)).map(({ level, text }) => `${level}|${text}`),
    ["info|1", "log|g", "warn|  a\n  b", "log|default: 1", "log|default: 2", "error|Assertion failed: 2", "debug|"],
  );
});
