// Programs that never end, fill the memory or recurse, in Node and in Chromium. `npm run bench:runaway` times them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { RECURSIONS, runUnder } from "./hostile/recursion.js";
import { LIMITS, runProgram } from "./hostile/runaway.js";
import { openPage } from "./support/browser.js";
import { cloche, packageFolder } from "./support/package.js";

const hostile = join(import.meta.dirname, "hostile");
const programs = JSON.parse(readFileSync(join(hostile, "runaway-programs.json"), "utf8"));
const FUEL = { cpu: 1e6, memory: 1e9, depth: 1e9 };
/** What the host may have used of its stack when it calls in. */
const HOST_STACK_KIBIBYTES = 100;

const hostilePage = async (t) => (await openPage(t, { folders: { "/hostile/": hostile } })).page;

const HOSTS = {
  Node: () => (args) => runProgram(pathToFileURL(join(packageFolder, "cloche.js")).href, ...args),
  async Chromium(t) {
    const page = await hostilePage(t);
    return (args) =>
      page.evaluate(async (args) => (await import("/hostile/runaway.js")).runProgram("/pkg/cloche.js", ...args), args);
  },
};

for (const [host, open] of Object.entries(HOSTS)) {
  for (const [kind, sources] of Object.entries(programs)) {
    test(`${kind} programs are contained in ${host}`, async (t) => {
      const run = await open(t);
      for (const source of sources) {
        const { outcome, isContained } = await run([
          kind,
          source,
          { ...LIMITS[kind], cpuMs: Infinity, fuel: FUEL[kind] },
        ]);
        assert.ok(isContained, `${source} gave ${outcome}`);
      }
    });
  }
}

async function recurseInBrowser(origin, kibibytes) {
  const { createSandbox } = await import(`${origin}/pkg/cloche.js`);
  const { RECURSIONS, runUnder } = await import(`${origin}/hostile/recursion.js`);
  const outcomes = {};
  for (const name in RECURSIONS) outcomes[name] = await runUnder(createSandbox, kibibytes, RECURSIONS[name]);
  return outcomes;
}

function assertAllCaught(outcomes) {
  assert.deepEqual(Object.keys(outcomes), Object.keys(RECURSIONS));
  assert.deepEqual(
    Object.entries(outcomes).filter(([, outcome]) => outcome !== "finished" && outcome !== "RangeError"),
    [],
  );
}

test("no recursion reaches the end of Node's stack", async () => {
  const outcomes = {};
  for (const [name, source] of Object.entries(RECURSIONS)) {
    outcomes[name] = await runUnder(cloche.createSandbox, HOST_STACK_KIBIBYTES, source);
  }
  assertAllCaught(outcomes);
});

test("no recursion reaches the end of a page's stack", async (t) => {
  const page = await hostilePage(t);
  assertAllCaught(await page.evaluate(`(${recurseInBrowser})(location.origin, ${HOST_STACK_KIBIBYTES})`));
});

test("no recursion reaches the end of a worker's stack, which is half as large", async (t) => {
  const page = await hostilePage(t);
  const script = `postMessage(await (${recurseInBrowser})(location.origin, ${HOST_STACK_KIBIBYTES}))`;
  const outcomes = await page.evaluate((script) => {
    const worker = new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" })), { type: "module" });
    return new Promise((resolve, reject) => {
      worker.addEventListener("message", ({ data }) => resolve(data));
      worker.addEventListener("error", ({ message }) => reject(new Error(message)));
    });
  }, script);
  assertAllCaught(outcomes);
});
