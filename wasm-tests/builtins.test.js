// What the standard library does where test262 is silent, and programs written for browsers rely on it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sandboxFor } from "./support/package.js";

const cases = {
  "digits come from a number's exact value": [
    "[(1.005).toFixed(2), (3).toFixed(21), (25).toExponential(0), (1e23).toPrecision(16), (0.5).toString(2)]",
    ["1.00", "3.000000000000000000000", "3e+1", "9.999999999999999e+22", "0.1"],
  ],
  "Date.parse reads the dates of cookies and mail": [
    "['Thursday, 01-Jan-70 00:00:01 GMT', '1 Jan 1970 01:00 +0100', '1/2/1970 12:00 am UTC', 'soon'].map(Date.parse)",
    [1000, 0, 86_400_000, NaN],
  ],
  "RegExp remembers the last match that succeeded": [
    "/(b)(c)?/.test('abd'); /x/.test('y'); [RegExp.$1, RegExp.$2, RegExp.leftContext, RegExp.rightContext]",
    ["b", "", "a", "d"],
  ],
  "replace notices a changed RegExp.prototype after it has run unchanged": [
    `const run = () => "aa".replace(/a/g, "b");
     const before = run();
     Object.defineProperty(RegExp.prototype, "flags", { get: () => "" });
     const withFlags = run();
     RegExp.prototype.exec = () => null;
     [before, withFlags, run()]`,
    ["bb", "ba", "aa"],
  ],
  "a match that backtracks deeply, and many that are short, both finish": [
    "const text = 'ab'.repeat(1e5); [/^(?:a|b)*c/.test(text + 'c'), text.replace(/a/g, () => '').length]",
    [true, 100_000],
  ],
  "JSON.parse reads deep nesting, and repeated keys among objects of one shape": [
    `[JSON.parse("[".repeat(1e5) + "]".repeat(1e5)).length, JSON.parse('[{"a":1,"b":2},{"a":3,"a":4},{"a":5,"bb":6}]')]`,
    [1, [{ a: 1, b: 2 }, { a: 4 }, { a: 5, bb: 6 }]],
  ],
  "localeCompare orders by letter, then accent, then case": [
    "['f', 'E', 'é', 'e', 'B', 'a', '1'].sort((left, right) => left.localeCompare(right)).join('')",
    "1aBeEéf",
  ],
  "a typed array sorts -0 before 0 and any NaN last": [
    `const numbers = new Float32Array([1, 0, 0, -0, -Infinity, -2]);
     new Uint32Array(numbers.buffer)[1] = 0xffc00001;
     [...numbers.sort()]`,
    [-Infinity, -2, -0, 0, 1, NaN],
  ],
  "set writes nothing to a typed array that its source has put out of bounds": [
    `const buffer = new ArrayBuffer(4, { maxByteLength: 4 });
     new Uint8Array(buffer, 0, 4).set({ 0: 7, get length() { buffer.resize(2); return 1; } });
     new Uint8Array(buffer)[0]`,
    0,
  ],
  "an array that contains itself joins as empty there": ["const a = [1]; a.push([2, a]); a.join('-')", "1-2,"],
  "a join that throws leaves the array joinable": [
    "const a = [Symbol()]; try { a.join() } catch {} a[0] = 1; a.join()",
    "1",
  ],
  "Object.assign calls setters that spreading passes over": [
    `const source = { a: 1, ["__proto__"]: null };
     [Object.assign({}, source), { ...source }].map((copy) => Object.keys(copy) + " " + (copy instanceof Object))`,
    ["a false", "a,__proto__ true"],
  ],
  "a copy of an object has neither its private fields nor its attributes": [
    `class Stamp extends function (object) { return object; } { #field; static has = (object) => #field in object; }
     const copy = { ...Object.freeze(new Stamp({ a: 1 })) };
     [Stamp.has(copy), ++copy.a, copy.a]`,
    [false, 2, 2],
  ],
  "a long new Array can be filled": ["new Array(2 ** 20 + 5).fill(3).lastIndexOf(3)", 2 ** 20 + 4],
  "self-hosted functions look native": [
    "[].map(() => {}); [[].map, [].push].map(String)",
    ["function map() { [native code] }", "function push() { [native code] }"],
  ],
  "a sloppy function's caller is undefined": ["(function f() { return [f.caller] })()", [undefined]],
  "a sloppy function's caller and arguments are null at rest, and cannot be set": [
    "function f() {} f(); f.caller = 1; [f.caller, f.arguments, Function().caller]",
    [null, null, null],
  ],
  "Math is exact where a program can tell": [
    `const { exp, cosh, sinh, tanh, hypot } = Math;
     [exp(1), cosh(-1), sinh(-37), tanh(1e-13), tanh(-0), hypot(2, 10, 11), hypot(1, 1, 1, 1), hypot(NaN, 1, -Infinity), hypot(3e300, 0, 4e300)]`,
    [Math.E, 1.5430806348152437, -5859571186401306, 1e-13, -0, 15, 2, Infinity, 5e300],
  ],
  "a stack starts below the constructors of subclasses": [
    "class Mine extends Error {} function make() { return new Mine('m') } make().stack.split('\\n')[1].trim().split(' ')[1]",
    "make",
  ],
  "a stack names a method with its class": [
    `class Account { save() { return new Error().stack; } static open() { return new Account().save(); } }
     const bank = { run() { return Account.open(); } };
     function main() { return bank.run(); }
     main().match(/at \\S+(?= \\()/g)`,
    ["at Account.save", "at Account.open", "at Object.run", "at main"],
  ],
  "a class's heritage and keys are strict inside sloppy code, and what follows is not": [
    `const frozen = Object.freeze({ key: 1 });
     const outcome = (action) => { try { action(); return "fine"; } catch (error) { return error.name; } };
     [
       () => class extends ((frozen.key = 2), Object) {},
       () => class { [delete frozen.key]() {} },
       () => class { [eval("undeclared = 1")]() {} },
       () => { frozen.key = 2; class Empty {} frozen.key = 2; },
     ].map(outcome)`,
    ["TypeError", "TypeError", "ReferenceError", "fine"],
  ],
  "yield* passes on values, result objects, sent values and returns, however it is driven": [
    `const result = { value: "custom" };
     const custom = { [Symbol.iterator]() { let turn = 0; return { next: () => (turn++ ? { done: true, value: "end" } : result) }; } };
     function* inner() { const sent = yield 1; yield sent; yield yield* custom; return "returned"; }
     function* outer() { yield yield* inner(); }
     const stepped = outer(), sent = outer();
     sent.next();
     const patched = inner();
     patched.next = function () { return { value: arguments.length, done: true }; };
     const looped = [];
     for (const value of outer()) looped.push(value);
     [looped, [1, 2, 3].map(() => stepped.next())[2] === result, sent.next("sent").value,
      (function* () { return yield* patched; })().next().value]`,
    [[1, undefined, "custom", "end", "returned"], true, "sent", 1],
  ],
  "captureStackTrace leaves out the given function": [
    `function inner(target) { Error.captureStackTrace(target, inner); return target; }
     function outer() { return inner({}); }
     outer().stack.split('\\n')[1].trim().split(' ')[1]`,
    "outer",
  ],
  "a guest's prototypes cannot disturb self-hosted code": [
    `const fail = () => { throw new Error("observed"); };
     for (const key of [0, 1, "step", "iterator", "mode"]) Object.defineProperty(Object.prototype, key, { __proto__: null, get: fail, set: fail });
     const source = [3, 1, 2, 9, 8, 7, 6, 5, 4];
     const sorted = source.toSorted((left, right) => left - right);
     Iterator.zip([sorted.values().windows(2), source.values().chunks(4)]).toArray().join(";")`,
    "1,2,3,1,2,9;2,3,8,7,6,5;3,4,4",
  ],
};

for (const [title, [source, expected]] of Object.entries(cases)) {
  test(title, async (t) => assert.deepEqual(await (await sandboxFor(t)).evaluate(source), expected));
}

test("a queue takes fuel in proportion to its length", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, fuel: 1e7 } });
  const source = `const queue = Array.from({ length: 200000 }, (_, index) => index);
    let last;
    while (queue.length > 0) last = queue.shift();
    last`;
  assert.equal(await sandbox.evaluate(source), 199_999);
});

test("a cache that evicts its oldest key takes fuel in proportion to its use", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, fuel: 1e7 } });
  const source = `const cache = new Map();
    for (let key = 0; key < 150000; key++) {
      if (cache.set(key, key).size > 50000) cache.delete(cache.keys().next().value);
    }
    cache.keys().next().value`;
  assert.equal(await sandbox.evaluate(source), 100_000);
});

test("weak collections let go of values whose keys are gone, and only of those", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, memoryBytes: 32 * 2 ** 20 } });
  const source = `const map = new WeakMap(), kept = {};
    map.set(kept, {}).set(map.get(kept), "reached");
    for (let turn = 0; turn < 2000; turn++) {
      const key = {};
      map.set(key, new Array(10000).fill(key));
    }
    map.get(map.get(kept))`;
  assert.equal(await sandbox.evaluate(source), "reached");
});

test("searching a string takes fuel in proportion to its length", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, fuel: 1e6 } });
  const source = `const text = "a".repeat(1e6), needle = "a".repeat(1e4) + "b" + "a".repeat(1e4);
    [text.indexOf(needle), text.lastIndexOf(needle), text.split(needle).length]`;
  assert.deepEqual(await sandbox.evaluate(source), [-1, -1, 1]);
});

async function awaitingCallers() {
  const fail = async () => {
    await Promise.resolve();
    throw new Error("late");
  };
  class Store {
    async load() {
      await fail();
    }
  }
  async function* rows() {
    yield await fail();
  }
  const callers = {
    method: async function method() {
      await new Store().load();
    },
    returned: async function returned() {
      await (async () => fail())();
    },
    chained: async function chained() {
      await fail().then(() => {});
    },
    combined: async function combined() {
      await Promise.all([0, fail()]);
    },
    generated: async function generated() {
      for await (const row of rows()) return row;
    },
    handler: async function handler() {
      await Promise.resolve().then(function mapper() {
        throw new Error("mapped");
      });
    },
  };
  const traces = {};
  for (const [name, caller] of Object.entries(callers)) {
    const { stack } = await caller().catch((error) => error);
    const frames = stack.slice(0, stack.indexOf("at async awaitingCallers")).match(/at (async )?\S+(?= \(.*:\d+:\d+)/g);
    traces[name] = frames;
  }
  return traces;
}

test("a stack goes on through the functions that await, as Node's does", async (t) => {
  const traces = await (await sandboxFor(t)).evaluate(`"use strict"; (${awaitingCallers})()`);
  assert.deepEqual(traces.method, ["at fail", "at async Store.load", "at async method"]);
  assert.deepEqual(traces, await awaitingCallers());
});

test("a stack ends where promises wait for each other in a ring", async (t) => {
  const source = `Error.stackTraceLimit = Infinity;
    const [first, second] = [Promise.withResolvers(), Promise.withResolvers()];
    first.promise.then(second.resolve, second.reject);
    second.promise.then(first.resolve, first.reject);
    new Promise((report) => (async function inner() { await null; report(new Error().stack); })().then(null, first.reject))`;
  assert.match(await (await sandboxFor(t)).evaluate(source), /^Error\n {4}at inner [^\n]+$/);
});

test("a date names the host's time zone, and parses back", async (t) => {
  const zone = process.env.TZ;
  t.after(() => (zone === undefined ? delete process.env.TZ : (process.env.TZ = zone)));
  process.env.TZ = "Europe/London";
  const sandbox = await sandboxFor(t);
  for (const time of [Date.UTC(2020, 0, 1), Date.UTC(2020, 6, 1)]) {
    assert.equal(await sandbox.evaluate(`String(new Date(${time}))`), String(new Date(time)));
  }
  assert.equal(await sandbox.evaluate(`Date.parse("Thu Jan 01 1970 08:00:01 GMT+0800 (中国标准时间)")`), 1000);
});
