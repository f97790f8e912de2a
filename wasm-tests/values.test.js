// How values cross: the section "Values" of api.d.ts.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { runInNewContext } from "node:vm";
import { generateValue } from "./generators/value.js";
import { closedError, guestError, hostError } from "./support/assertions.js";
import { sandboxFor } from "./support/package.js";
import { Random, seeds } from "./support/random.js";

/** A tree that also shows which parts are shared, and the order of keys, which deepEqual would not compare. */
function show(value, seen = new Map()) {
  if (Object(value) !== value) return value;
  if (seen.has(value)) return { sameAs: seen.get(value) };
  seen.set(value, seen.size);
  if (value instanceof Error) return [value.constructor.name, value.message];
  if (ArrayBuffer.isView(value)) return [inspect(value), show(value.buffer, seen)];
  const type = Object.getPrototypeOf(value).constructor;
  if (![Object, Array, Map, Set].includes(type)) return inspect(value);
  const parts = type === Map || type === Set ? [...value.entries()] : Object.entries(value);
  return [type.name, value.length, parts.map((pair) => pair.map((part) => show(part, seen)))];
}

test("generated values go in and come out as structuredClone copies them", async (t) => {
  const sandbox = await sandboxFor(t);
  const identity = sandbox.evaluateSync("(value) => value");
  for (const seed of seeds(500)) {
    const value = generateValue(new Random(seed));
    assert.deepEqual(show(sandbox.callSync(identity, [value])), show(structuredClone(value)), `seed ${seed}`);
  }
});

test("the guest gets instances of its own classes, and nothing of the host", async (t) => {
  const shared = runInNewContext("({ list: [new Map([[1, 2]]), new Date(5), /x/g] })");
  const globals = { shared, again: shared, own: JSON.parse('{ "__proto__": { "polluted": 1 } }'), host() {} };
  const sandbox = await sandboxFor(t, { globals });
  const checks = `[
    shared === again, shared.list[0].get(1) === 2, +shared.list[1] === 5, shared.list[2].test("x"),
    Object.hasOwn(own, "__proto__"), own.polluted === undefined, host.constructor("return this")() === globalThis,
  ]`;
  assert.deepEqual(sandbox.evaluateSync(checks), Array(7).fill(true));
  assert.deepEqual(Object.keys(sandbox.evaluateSync("own")), ["__proto__"]);
});

test("a view brings only its own bytes, and a host error loses its stack", async (t) => {
  const sandbox = await sandboxFor(t, {
    globals: { bytes: Buffer.from("abc"), error: new TypeError("bad", { cause: 1 }) },
  });
  assert.deepEqual(sandbox.evaluateSync("[bytes.constructor.name, bytes.buffer.byteLength]"), ["Uint8Array", 3]);
  assert.deepEqual(
    sandbox.evaluateSync("new Uint16Array([1, 2, 3]).subarray(1, 2)").buffer,
    new Uint16Array([2]).buffer,
  );
  assert.deepEqual(sandbox.evaluateSync("[error.cause, error.stack.includes('test.js')]"), [1, false]);
});

test("a promise crosses as a promise", async (t) => {
  const onError = t.mock.fn();
  const sandbox = await sandboxFor(t, { globals: { inside: { promise: Promise.resolve([1]) } }, onError });
  const { good, bad } = await sandbox.evaluate(
    "({ good: inside.promise, bad: Promise.reject(new URIError()), ignored: Promise.reject() })",
  );
  assert.deepEqual(await good, [1]);
  await assert.rejects(bad, guestError("URIError"));
  assert.equal(onError.mock.callCount(), 0);
});

test("guest getters and proxies run during the copy", async (t) => {
  const sandbox = await sandboxFor(t);
  const source =
    "[new (class { x = 1; get y() { return 2; } })(), { get z() { return 3; } }, new Proxy([4], { get: (t, k) => k === '0' ? 5 : t[k] })]";
  assert.deepEqual(sandbox.evaluateSync(source), [{ x: 1 }, { z: 3 }, [5]]);
  assert.throws(() => sandbox.evaluateSync("({ get x() { throw new EvalError(); } })"), guestError("EvalError"));
});

test("what has no copy throws a TypeError that names its path", async (t) => {
  const sandbox = await sandboxFor(t, { globals: { take() {}, give: () => ({ deep: [new URL("a:b")] }) } });
  for (const source of [
    "Symbol()",
    "new WeakMap()",
    "new WeakSet()",
    "new SharedArrayBuffer(1)",
    "new Int8Array(new SharedArrayBuffer(1))",
    "{ then() {} }",
    "{ get then() { return take; } }",
    "new (class { then() {} })()",
  ]) {
    await assert.rejects(sandbox.evaluate(`({ a: [0, ${source}] })`), hostError(TypeError, /result\.a\[1\]:/), source);
  }
  for (const value of [
    Symbol(),
    new WeakMap(),
    new SharedArrayBuffer(1),
    new (class Point {
      x = 0;
    })(),
    new Headers(),
  ]) {
    assert.throws(
      () => sandbox.setGlobal("g", { b: new Map([[0, value]]) }),
      hostError(TypeError, /g\.b\.values\(\)\[0\]:/),
    );
  }
  assert.throws(() => sandbox.evaluateSync("take(0, { s: Symbol() })"), guestError("TypeError", /arguments\[1\]\.s/));
  assert.throws(() => sandbox.evaluateSync("give()"), guestError("TypeError", /deep\[0\].*URL/));
  if (!globalThis.Float16Array)
    assert.throws(() => sandbox.evaluateSync("[new Float16Array(1)]"), hostError(TypeError, /result\[0\]/));
});

test("an export with no copy throws only when it is read, and `then` is left out", async (t) => {
  const sandbox = await sandboxFor(t);
  const exports = await sandbox.evaluateModule(
    "const o = { k: 1 }; export const bad = [o, Symbol()], good = o, same = o; export function then() {}",
  );
  assert.deepEqual(Object.keys(exports), ["bad", "good", "same"]);
  assert.deepEqual(exports.good, { k: 1 });
  assert.equal(exports.same, exports.good);
  assert.throws(() => exports.bad, hostError(TypeError, /bad\[1\]/));
});

test("nesting is capped at 10,000", async (t) => {
  const sandbox = await sandboxFor(t);
  const nest = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);
  sandbox.setGlobal("deep", nest(10_000));
  assert.equal(sandbox.evaluateSync("deep").length, 1);
  assert.throws(() => sandbox.evaluateSync("[deep]"), hostError(RangeError, /10,000/));
  assert.throws(() => sandbox.setGlobal("deep", nest(10_001)), hostError(RangeError, /10,000/));
});

test("a method keeps its this, and a function that crosses twice is the same", async (t) => {
  const counter = {
    count: 0,
    add() {
      return ++this.count;
    },
  };
  const plain = () => {};
  const sandbox = await sandboxFor(t, { globals: { counter, plain, other: { count: 10, add: counter.add } } });
  assert.deepEqual([sandbox.evaluateSync("const { add } = counter; add() + other.add()"), counter.count], [12, 1]);
  const isSame = sandbox.evaluateSync("(f, o) => f === plain && o.add === counter.add");
  assert.equal(await isSame(plain, counter), true);
  assert.equal(sandbox.evaluateSync("plain"), plain);

  const { next } = sandbox.evaluateSync("var state = { n: 0, next() { return ++this.n; } }; state");
  assert.deepEqual([await next(), sandbox.evaluateSync("state.n")], [1, 1]);
  assert.equal(sandbox.evaluateSync("state").next, next);
  assert.equal(await sandbox.evaluateSync("(f) => f === state.next")(next), true);
});

test("a guest function that is disposed of finishes the calls already made, and takes no more", async (t) => {
  const sandbox = await sandboxFor(t);
  const first = sandbox.evaluateSync("function answer() { return 42; } answer");
  const call = first();
  first[Symbol.dispose]();
  const second = sandbox.evaluateSync("answer");
  assert.equal(await call, 42);
  await assert.rejects(first(), closedError);
  assert.equal(await second(), 42);
});
