// What the standard library does where test262 is silent, and programs written for browsers rely on it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sandboxFor } from "./support/package.js";

const cases = {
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
  "a stack starts below the constructors of subclasses": [
    "class Mine extends Error {} function make() { return new Mine('m') } make().stack.split('\\n')[1].trim().split(' ')[1]",
    "make",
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
