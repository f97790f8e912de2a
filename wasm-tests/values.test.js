// How values cross: the section "Values" of api.d.ts.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { generateValue } from "./generators/value.js";
import { closedError, guestError, hostError, limitError } from "./support/assertions.js";
import { sandboxFor } from "./support/package.js";
import { Random, seeds } from "./support/random.js";

/** A tree that also shows which parts are shared, and the order of keys, which deepEqual would not compare. */
function show(value, seen = new Map()) {
  if (Object(value) !== value) return value;
  if (seen.has(value)) return { sameAs: seen.get(value) };
  seen.set(value, seen.size);
  if (value instanceof Error) return [value.constructor.name, value.message];
  const type = Object.getPrototypeOf(value).constructor;
  if (ArrayBuffer.isView(value)) return [type.name, value.byteOffset, value.byteLength, show(value.buffer, seen)];
  if (type === ArrayBuffer) return [type.name, ...new Uint8Array(value)];
  if (![Object, Array, Map, Set].includes(type)) return [type.name, type === RegExp ? String(value) : value.valueOf()];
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

test("generated values take every other way across, and the guest's structuredClone copies them too", async (t) => {
  let value, received;
  const globals = { give: () => value, promise: async () => value, take: (taken) => void (received = taken) };
  const sandbox = await sandboxFor(t, { globals });
  const ways = {
    async "a host function"() {
      await sandbox.evaluate("promise().then(take)");
      return received;
    },
    async "a global and an export"() {
      sandbox.setGlobal("given", value);
      return (await sandbox.evaluateModule("export default given")).default;
    },
    "a throw": () => sandbox.evaluate("throw [give()]").catch(({ thrown }) => thrown[0]),
    structuredClone: () => sandbox.evaluate("structuredClone(give())"),
  };
  for (const seed of seeds(200)) {
    value = generateValue(new Random(seed));
    for (const [name, cross] of Object.entries(ways)) {
      assert.deepEqual(show(await cross()), show(structuredClone(value)), `seed ${seed}, by ${name}`);
    }
  }
});

// A round trip would not show a fault of one direction that the other undoes.
test("each direction alone gives what structuredClone gives", async (t) => {
  const sandbox = await sandboxFor(t);
  const guest = await sandbox.evaluateModule(`
    ${readFileSync(new URL("./generators/value.js", import.meta.url))}
    ${Random}
    export ${show}
    export const generate = (seed) => generateValue(new Random(seed));`);
  for (const seed of seeds(300)) {
    const value = generateValue(new Random(seed));
    const expected = show(structuredClone(value));
    assert.deepEqual(show(await guest.generate(seed)), expected, `seed ${seed}, out`);
    assert.deepEqual(await guest.show(value), expected, `seed ${seed}, in`);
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

test("a copy is under the call's budget", async (t) => {
  const sandbox = await sandboxFor(t, { globals: { take() {} }, limits: { cpuMs: Infinity, fuel: 1e5 } });
  for (const value of ["{ get x() { for (;;); } }", "new Proxy({}, { ownKeys() { for (;;); } })"]) {
    for (const source of [`[${value}]`, `take(${value})`, `throw [${value}]`]) {
      await assert.rejects(sandbox.evaluate(source), limitError("fuel"), source);
    }
    await assert.rejects(sandbox.evaluateModule(`export default ${value}`), limitError("fuel"));
  }
});

test("a copy is a copy, and the guest's keys and tampering change no prototype on either side", async (t) => {
  const settings = { list: [1] };
  const sandbox = await sandboxFor(t, { globals: { settings } });
  sandbox.evaluateSync(`settings.list.push(2);
    for (const key of ["list", "0"]) Object.defineProperty(Object.prototype, key, { set() { throw "set"; } });
    Map.prototype.set = Set.prototype.add = Map = Date = Uint8Array = null`);
  assert.deepEqual(settings, { list: [1] });
  const value = { list: [new Map([[1, 2]]), new Set([3]), new Date(4), Uint8Array.of(5)] };
  assert.deepEqual(await sandbox.evaluateSync("(value) => value")(value), value);
  const keyed = `JSON.parse('{ "__proto__": { "a": 1 }, "constructor": { "prototype": { "a": 1 } } }')`;
  const copy = sandbox.evaluateSync(keyed);
  assert.deepEqual([Object.keys(copy), copy.a, {}.a], [["__proto__", "constructor"], undefined, undefined]);
});

test("an error keeps its class, its cause and its errors, and a buffer its room to grow", async (t) => {
  const identity = (await sandboxFor(t)).evaluateSync("(value) => value");
  const error = await identity(new AggregateError([new URIError("inner")], "outer", { cause: [1] }));
  assert.deepEqual([error.constructor, error.errors[0].constructor, error.cause], [AggregateError, URIError, [1]]);
  assert.equal((await identity(new ArrayBuffer(1, { maxByteLength: 8 }))).maxByteLength, 8);
});

test("nothing of the host is reachable from what it hands over or throws", async (t) => {
  const fail = () => {
    throw new (class Secret extends TypeError {})("no", { cause: process });
  };
  const sandbox = await sandboxFor(t, { globals: { fail, later: async () => fail(), data: [new Date(), /a/] } });
  const reached = await sandbox.evaluate(`(async () => {
    const values = [fail, data, ...data, later().catch(() => {}), await later().catch((error) => error)];
    for (const run of [fail, () => fail(Symbol()), () => new URL(""), () => Intl.Collator("_"), () => import("a")]) {
      try { await run(); } catch (error) { values.push(error); }
    }
    return values.map((value) => value.constructor.constructor === Function && !value.cause && !/file:|node:/.test(value.stack));
  })()`);
  assert.deepEqual(reached, Array(11).fill(true));
});

test("a function of one sandbox is a host function to another", async (t) => {
  const add = (await sandboxFor(t)).evaluateSync("(function add(left, right) { return left + right; })");
  const other = await sandboxFor(t, { globals: { add } });
  assert.deepEqual([add.name, add.length, await other.evaluate("add(1, 2)")], ["add", 2, 3]);
  assert.equal(other.evaluateSync("add"), add);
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

test("console, process.env and other objects of no class are copied, and a library's thenable is a promise", async (t) => {
  class Query {
    // oxlint-disable-next-line no-thenable
    then(resolve) {
      setTimeout(resolve, 0, 7);
    }
  }
  const log = t.mock.method(console, "log", () => {});
  const settings = Object.assign(Object.create({ inherited: 1 }), { own: 2 });
  const sandbox = await sandboxFor(t, { globals: { console, env: process.env, settings, query: () => new Query() } });
  sandbox.evaluateSync("console.log({ a: 1 })");
  assert.deepEqual(log.mock.calls[0].arguments, [{ a: 1 }]);
  assert.deepEqual(sandbox.evaluateSync("[env, settings]"), [{ ...process.env }, { own: 2 }]);
  assert.equal(await sandbox.evaluate("query().finally(() => {})"), 7);
  for (const [value, name] of [
    [new URL("file:///"), "URL"],
    [Object.assign(new (class Account {})(), { constructor: Object }), "Account"],
    [new (class {})(), "a class with no name"],
    [Object.create({ method() {} }), "a class with no name"],
    [globalThis, "global"],
  ]) {
    assert.throws(() => sandbox.setGlobal("x", value), {
      message: `Cannot copy globals.x: it is an instance of ${name}`,
    });
  }
});
