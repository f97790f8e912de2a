// Memory stays flat, in the sandbox and in the process, however long a host goes on.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { cloche, sandboxFor } from "./support/package.js";

const MEBIBYTE = 2 ** 20;
const limits = { cpuMs: Infinity, memoryBytes: 16 * MEBIBYTE };

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

async function processMemory() {
  // What a finalizer lets go of is freed only by a later collection.
  for (let round = 0; round < 3; round++) await setTimeout(5, collect());
  return process.memoryUsage();
}

/** Compares the end of the first fifth of the turns with the end of the last. A sandbox's use rises and falls, so it is the peak that counts. */
async function assertFlat(t, turns, sandbox, takeTurn) {
  const fifths = [];
  for (let turn = 0; turn < turns;) {
    let peak = 0;
    do {
      await takeTurn(turn);
      if (turn % 7 === 0) peak = Math.max(peak, sandbox?.usage.memoryBytes ?? 0);
    } while (++turn % (turns / 5) > 0);
    fifths.push({ sandbox: peak, ...(await processMemory()) });
  }
  for (const [measure, allowed] of Object.entries({ sandbox: 0.5, heapUsed: 1.5, external: 4, rss: 96 })) {
    const [first, last] = [fifths[0], fifths[4]].map((fifth) => fifth[measure] / MEBIBYTE);
    const figures = `${measure}: ${first.toFixed(1)} MiB, then ${last.toFixed(1)}`;
    t.diagnostic(figures);
    assert.ok(last - first < allowed, figures);
  }
}

const EXCHANGE = "(value, callback) => { const kept = callback(value); return () => kept; }";
const freshValue = (turn) => ({ [`key ${turn}`]: turn, text: String(turn).repeat(40) });

test("100,000 sync calls with fresh values and callbacks", async (t) => {
  const sandbox = await sandboxFor(t, { limits });
  const exchange = sandbox.evaluateSync(EXCHANGE);
  await assertFlat(t, 100_000, sandbox, (turn) => {
    sandbox.callSync(exchange, [freshValue(turn), (value) => value])[Symbol.dispose]();
  });
});

test("100,000 async calls with fresh values, async callbacks and a signal", async (t) => {
  const sandbox = await sandboxFor(t, { limits });
  const exchange = sandbox.evaluateSync(EXCHANGE);
  const { signal } = new AbortController();
  await assertFlat(t, 100_000, sandbox, async (turn) => {
    const read = await sandbox.call(exchange, [freshValue(turn), async (value) => value], { signal });
    assert.equal((await read())[`key ${turn}`], turn);
    read[Symbol.dispose]();
  });
});

test("20,000 scripts, of which half throw", async (t) => {
  const sandbox = await sandboxFor(t, { limits });
  await assertFlat(t, 20_000, sandbox, (turn) =>
    sandbox.evaluate(`(() => ({ key${turn}: /${turn}/ }))().key${turn - (turn % 2)}.test("")`).catch(() => {}),
  );
});

async function use(realm, turn) {
  const source = "export default turn; export const f = () => [].map; setTimeout(f, 1e9); new URL('a:')";
  assert.equal((await realm.evaluateModule(source)).default, turn);
  realm.dispose();
}

test("2,000 realms", async (t) => {
  const sandbox = await sandboxFor(t, { limits });
  await assertFlat(t, 2000, sandbox, (turn) => use(sandbox.createRealm({ globals: { turn, call() {} } }), turn));
});

test("2,000 sandboxes", (t) =>
  assertFlat(t, 2000, undefined, async (turn) => use(await cloche.createSandbox({ limits, globals: { turn } }), turn)));

test("a sandbox that has been disposed of gives up its memory, though the host still holds it", async () => {
  const before = await processMemory();
  const held = [];
  while (held.length < 8) {
    const sandbox = await cloche.createSandbox();
    held.push([sandbox, sandbox.evaluateSync("const ballast = new Uint8Array(3e7).fill(1); () => ballast")]);
    sandbox.dispose();
  }
  const grown = ((await processMemory()).external - before.external) / MEBIBYTE;
  assert.ok(grown < 16, `${held.length} sandboxes hold ${grown} MiB`);
});
