// 200,000 calls that pass closures, reload modules, throw and time out, with nothing disposed of by hand.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./support/browser.js";
import { cloche } from "./support/package.js";

const MEBIBYTE = 2 ** 20;

/** Gives the most memory in use in each tenth of the calls, and how the calls ended. It is sent to the page as text. */
async function soak({ createSandbox }, calls) {
  let listener;
  const sandbox = await createSandbox({
    limits: { cpuMs: Infinity, memoryBytes: 32 * 2 ** 20 },
    globals: { lock: (action) => action(), listen: (given) => void (listener = given), later: async (value) => value },
    modules: { sources: { shared: "export const double = (value) => value * 2" } },
  });
  const rows = "const rows = Array(200).fill(0);";
  const { work } = await sandbox.evaluateModule(
    `export const work = (callback) => { ${rows} callback(() => rows); return () => rows.length; }`,
  );
  const kinds = [
    () => sandbox.evaluate(`{ ${rows} lock(() => rows.length) }`),
    async () => (await work(() => {}))(),
    async () => (await sandbox.evaluate(`{ ${rows} listen(() => later(rows.length)) }`), listener()),
    () => sandbox.evaluate(`{ ${rows} throw Object.assign(new TypeError("no"), { retry: () => rows }) }`),
    async (call) => {
      const source = `import { double } from "shared"; ${rows} export const size = () => double(rows.length) / 2; // ${call}`;
      return (await sandbox.evaluateModule(source, call % 2 ? { url: "plugin.js" } : {})).size();
    },
  ];
  const timeOut = (limits) =>
    sandbox.evaluate(`{ ${rows} setTimeout(() => rows, 1e9); listen(() => rows); for (;;); }`, { limits });
  const [peaks, outcomes] = [Array(10).fill(0), {}];
  for (let call = 0; call < calls; call++) {
    const run =
      call % 50 === 49
        ? timeOut(call % 100 === 99 ? { cpuMs: 0.2 } : { fuel: 3000 })
        : kinds[call % kinds.length](call);
    const outcome = await run.catch((error) => error.limit ?? error.name);
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    const tenth = Math.floor((call * 10) / calls);
    if (call % 16 === 0) peaks[tenth] = Math.max(peaks[tenth], sandbox.usage.memoryBytes);
  }
  sandbox.dispose();
  return { peaks, outcomes };
}

const CALLS = 200_000;

function check(t, { peaks, outcomes }) {
  t.diagnostic(`peaks in MiB: ${peaks.map((peak) => (peak / MEBIBYTE).toFixed(1)).join(" ")}`);
  assert.deepEqual(outcomes, { 200: CALLS * 0.78, TypeError: CALLS * 0.2, cpu: CALLS * 0.01, fuel: CALLS * 0.01 });
  // The peaks follow the host's collections, which are irregular. A leak would lift even the lowest of the later ones.
  assert.ok(Math.min(...peaks.slice(7)) < Math.max(...peaks.slice(0, 3)) + MEBIBYTE);
}

test("memory stays flat in Node", async (t) => check(t, await soak(cloche, CALLS)));

test("memory stays flat in Chromium", async (t) => {
  const { page } = await openPage(t);
  check(t, await page.evaluate(`import("/pkg/cloche.js").then((cloche) => (${soak})(cloche, ${CALLS}))`));
});
