// Ordinary programs keep their sandbox, with nothing disposed of by hand and no way to call the host's collector.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { closedError, limitError } from "./support/assertions.js";
import { debuggerFor, isStressBuild, sandboxFor } from "./support/package.js";

const MEBIBYTE = 2 ** 20;
const limits = { cpuMs: Infinity, memoryBytes: 32 * MEBIBYTE };
const globals = { lock: (action) => void action() };
const passing = (length) => `{ const rows = Array(${length}).fill(0); lock(() => rows.length) }`;

for (const [title, calls, takeTurn, options] of [
  ["callbacks", 1000, (sandbox) => sandbox.evaluate(passing(1e5))],
  [
    "callbacks that each hold most of the memory",
    12,
    (sandbox) => sandbox.evaluate(passing(1e6).replace("{", "{ const more = new ArrayBuffer(12e6); lock(() => more);")),
  ],
  [
    "callbacks in a deterministic sandbox",
    200,
    (sandbox) => sandbox.evaluate(passing(1e5)),
    { deterministic: { seed: 1, now: 0 } },
  ],
  [
    "callbacks of one long call",
    1,
    (sandbox) => sandbox.evaluate(`for (let i = 0; i < 200; i++) { ${passing(1e5)} }`),
    { globals: { lock() {} } },
  ],
  ["callbacks of synchronous calls", 200, (sandbox) => (sandbox.evaluateSync(passing(1e5)), setImmediate())],
  [
    "a module's exports",
    200,
    (sandbox) => sandbox.evaluateModule("const rows = Array(1e5).fill(0); export const size = () => rows.length"),
  ],
  [
    "thrown functions",
    200,
    (sandbox) =>
      sandbox
        .evaluate("{ const rows = Array(1e5).fill(0); throw { size: () => rows.length } }")
        .catch((error) => assert.ok(error.thrown.size)),
  ],
]) {
  test(`dropped functions are released: ${title}`, async (t) => {
    const sandbox = await sandboxFor(t, { limits, globals, ...options });
    const kept = sandbox.evaluateSync("{ const rows = [1, 2, 3]; () => rows.length }");
    for (let call = 0; call < calls; call++) await takeTurn(sandbox);
    assert.equal(await kept(), 3);
  });
}

test("a roomy sandbox does not fill up with dropped functions", async (t) => {
  const sandbox = await sandboxFor(t, { globals });
  let peak = 0;
  for (let call = 0; call < 400; call++) {
    await sandbox.evaluate(passing(1e5));
    peak = Math.max(peak, sandbox.usage.memoryBytes);
  }
  assert.ok(peak < 160 * MEBIBYTE, `it reached ${peak / MEBIBYTE} MiB, of the 305 that the functions held`);
});

test("a loop that never yields is told how many functions the host holds", async (t) => {
  const sandbox = await sandboxFor(t, { limits, globals: { lock() {} } });
  let calls = 0;
  const loop = () => {
    for (; calls < 1000; calls++) sandbox.evaluateSync(passing(1e5));
  };
  assert.throws(loop, (error) => {
    assert.match(error.message, new RegExp(`holds (${calls}|${calls + 1}) of the guest's functions.*Symbol\\.dispose`));
    return limitError("memory")(error);
  });
});

test("a short part of a text does not keep the rest", async (t) => {
  for (const part of [
    "/b{60}/.exec(text)[0]",
    "text.slice(-60)",
    "text.split('-')[1]",
    "(text.slice(-60) + ' ').trim()",
    'JSON.parse(`["${text}", "${\'b\'.repeat(2000)}"]`)[1].slice(0, 60)',
  ]) {
    for (const filler of ["a", "€"]) {
      const sandbox = await sandboxFor(t, { limits });
      const source = `const kept = [];
        for (let i = 0; i < 200; i++) { const text = "${filler}".repeat(5e5) + i + "-" + "b".repeat(60); kept.push(${part}); }
        [kept.length, new Set(kept)]`;
      assert.deepEqual(await sandbox.evaluate(source), [200, new Set(["b".repeat(60)])], part);
    }
  }
});

test("a regular expression near the memory limit compiles, or reaches that limit", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { ...limits, memoryBytes: 8 * MEBIBYTE } });
  const source = `const kept = []; for (let i = 0; ; i++) kept.push(new RegExp("[\\\\p{L}\\\\d]{40}" + i, "iu"));`;
  await assert.rejects(sandbox.evaluate(source), limitError("memory"));
});

test("garbage does not count against a regular expression", async (t) => {
  const sandbox = await sandboxFor(t, { limits });
  const source = `var ballast = new ArrayBuffer(3e7); ballast = 0; new RegExp("(a|b)c".repeat(5000)).test("ac".repeat(5000))`;
  assert.equal(await sandbox.evaluate(source), true);
});

test("a guest that leaves gaps in its memory reaches the maximum as a limit", { skip: isStressBuild }, async (t) => {
  const sandbox = await sandboxFor(t, { limits });
  // Each round keeps just enough small buffers that the gaps between them are of no use to the next.
  const source = `let kept = [];
    for (let size = 512; ; size *= 2) {
      const added = Array.from({ length: Math.floor(12e6 / size) }, () => new ArrayBuffer(size, { maxByteLength: size }));
      for (const buffer of added) buffer.resize(300);
      kept.push(added.filter((_, index) => index % 2));
      if (size > 4e6) break;
    }`;
  await assert.rejects(sandbox.evaluate(source), (error) => limitError("memory")(error) && /gaps/.test(error.message));
  await assert.rejects(sandbox.evaluate("1"), closedError);
});

test("an object's id from an earlier pause names nothing", async (t) => {
  const session = await debuggerFor(t);
  const source = "{ const first = { a: 1 }; debugger; }\n{ const second = { b: 2 }; debugger; }";
  const look = () => session.environments(0)[0].bindings[0].value.id;
  const names = (id) => session.properties(id).map(({ name }) => name);
  session.run({ type: "script", url: "main.js", source });
  await session.settled();
  const first = look();
  assert.deepEqual(names(first), ["a", "[[Prototype]]"]);
  session.resume();
  await session.settled();
  const second = look();
  assert.deepEqual([names(first), names(second)], [[], ["b", "[[Prototype]]"]]);
  await session.stepBack();
  const again = look();
  assert.deepEqual([names(first), names(second), names(again)], [[], [], ["a", "[[Prototype]]"]]);
});
