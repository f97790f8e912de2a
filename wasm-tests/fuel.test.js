// Fuel follows from a program and its data: not from the path that runs an instruction, a cache or a collection.
// The settings that vary those are the stress build's: `npm run test:wasm -- --stress fuel`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { generateArrayScript, generateCollectionScript } from "./generators/collections.js";
import { generateProgram } from "./generators/program.js";
import { cloche, isStressBuild, withSettings } from "./support/package.js";
import { seeds } from "./support/random.js";

const SAMPLES = {
  "properties of many shapes, getters and long prototype chains": `let sum = 0, deep = { base: 1, get twice() { return this.base * 2 } };
    const chain = Array.from({ length: 30 }, (_, i) => (deep = { __proto__: deep, ["k" + i]: i }));
    for (let turn = 0; turn < 20; turn++) for (const object of chain) { sum += object.base + object.twice + (object.missing ?? 0); object.turn = turn; }
    sum`,
  "for-in, while a prototype changes": `class Base { m() {} } let count = 0;
    for (let turn = 0; turn < 200; turn++) { if (turn % 7 === 0) Base.prototype["p" + turn] = 1; const object = Object.assign(new Base(), { a: 1, b: 2 }); for (const key in object) count++, delete object.b; for (const key in { ["k" + turn % 3]: 1 }) count++; }
    count`,
  "typed arrays, strings and arguments": `const bytes = new Uint8Array(50), floats = new Float64Array(50), text = "héllo €".repeat(9); let sum = 0;
    function mapped(a) { arguments[0] = a + 1; return a + arguments.length; }
    for (let i = 0; i < 300; i++) { bytes[i % 60] = i; floats[i % 50] += i / 3; sum += (bytes[i % 55] ?? 0) + bytes.length + text.length + (text[i % 70] ?? "").length + text.charCodeAt(i % 9) + mapped(i); }
    sum`,
  "classes, private names, instanceof and natives": `class A { #x = 1; static #n = 0; get x() { return this.#x } set x(v) { this.#x = v } m() { return A.#n++ } } class B extends A { m() { return super.m() + this.x } }
    function C(v) { this.v = v } let sum = 0;
    for (let i = 0; i < 200; i++) { const o = i % 2 ? new B() : new A(); o.x = i; sum += o.m() + (o instanceof B) + (new C(i) instanceof C) + Math.max.call(0, i, 1) + new Map([[1, 2]]).size + C.bind(0, 1).length; }
    sum`,
  "appending to a string that has been sliced": `let text = "a".repeat(400), sum = 0; for (let i = 0; i < 500; i++) { text += i; sum += text.slice(3).length + text.charCodeAt(i); } sum`,
  "weak collections": `const map = new WeakMap(), set = new WeakSet(); for (let i = 0; i < 3000; i++) { map.set({}, i); set.add({}); new WeakRef({}); } 0`,
  "generators, delegation and exceptions": `function* inner() { yield 1; return yield 2 } function* outer() { try { yield* inner(); yield* [3, 4] } finally { yield 5 } } let sum = 0;
    for (let i = 0; i < 100; i++) { for (const v of outer()) sum += v; const [a, b] = outer(); try { null[a + b] } catch { sum++ } switch (i % 4) { case 0: sum++; case 1: break; case 2: sum--; default: } }
    sum`,
};

const SETTINGS = [{ CLOCHE_STRESS: 0 }, { CLOCHE_STRESS: 0, CLOCHE_GENERAL: 1 }, { CLOCHE_STRESS: 13 }];

async function assertSameFuel(sources) {
  const runs = [];
  for (const settings of SETTINGS) {
    const sandbox = await withSettings(settings, () => cloche.createSandbox({ limits: { cpuMs: Infinity } }));
    const run = [];
    for (const source of sources) {
      const result = await sandbox.evaluate(source);
      // Whether the jobs that follow the result have run yet depends on where a slice ended.
      await sandbox.idle();
      run.push([result, sandbox.usage.fuel]);
    }
    sandbox.dispose();
    runs.push(run);
  }
  runs.forEach((run, index) =>
    assert.deepEqual(
      run,
      runs[0],
      `${JSON.stringify(SETTINGS[index])}: ${run.map(([, fuel]) => fuel)} against ${runs[0].map(([, fuel]) => fuel)}`,
    ),
  );
}

const options = { skip: !isStressBuild && "only the stress build has the settings" };
for (const [title, source] of Object.entries(SAMPLES)) test(title, options, () => assertSameFuel([source]));

for (const generate of [generateProgram, generateArrayScript, generateCollectionScript]) {
  test(generate.name, options, () => assertSameFuel(seeds(15).map(generate)));
}
