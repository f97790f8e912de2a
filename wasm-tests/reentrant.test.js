// Guest code that the engine calls empties what the engine is working on, and collects. These tests mean most on the
// stress build, which traps at any use of a freed cell: `npm run test:wasm -- --stress reentrant`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sabotageBuiltins } from "./reentrant/builtins.js";
import { withStressPeriod } from "./reentrant/host.js";
import { MODULE_PATHS, sabotagePath, sabotageViews, SCRIPT_PATHS } from "./reentrant/paths.js";
import { fuzzPrograms } from "./reentrant/program.js";
import { cloche } from "./support/package.js";
import { seeds } from "./support/random.js";

test("every built-in survives its arguments being emptied", async () => {
  for (const seed of seeds(1)) {
    const reached = await sabotageBuiltins(seed, 8);
    for (const name of [
      "Array.prototype.sort",
      "Object.assign",
      "JSON.stringify",
      "String.prototype.replace",
      "a + b",
    ]) {
      assert.ok(reached.has(name), `no hook ran under ${name}`);
    }
    assert.ok(reached.size > 350, `hooks ran under only ${reached.size} built-ins`);
  }
});

for (const path of Object.keys({ ...SCRIPT_PATHS, ...MODULE_PATHS })) {
  test(`a value survives being emptied on its way to the host: ${path}`, async () => {
    assert.ok((await sabotagePath(path, 0, [1, 2, 4])) > 0 || path.includes("fuel"), "no hook ran");
  });
}

test("the debugger's views survive their objects being emptied", async (t) => {
  assert.ok((await sabotageViews(t, 7)) > 500);
});

test("generated programs with host functions leave the sandbox sound", async () => {
  let finished = 0;
  const all = seeds(4);
  for (const seed of all) finished += await fuzzPrograms(seed);
  assert.ok(finished > all.length, `only ${finished} programs ran to their end`);
});

test("a copied map keeps a key of which the engine already has the text", async (t) => {
  const sandbox = await withStressPeriod(1, () => cloche.createSandbox({ limits: { cpuMs: Infinity } }));
  t.after(() => sandbox.dispose());
  const entries = [
    ["length", "a"],
    [2n ** 70n, "b"],
    ["prototype", [new Map([["name", 1]])]],
    [{}, 1],
  ];
  assert.deepEqual(await sandbox.evaluateSync("(map) => [...map]")(new Map(entries)), entries);
});
