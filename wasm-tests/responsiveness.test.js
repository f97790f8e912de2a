// The page keeps getting turns while a guest loops. How long it waits for one is measured by `npm run bench pause`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openPage } from "./support/browser.js";

const LOOPS = {
  "at top level": "started(); for (;;) {}",
  "inside a forEach callback": "[1].forEach(() => { started(); for (;;) {} })",
  "through promise jobs": "started(); (async () => { for (;;) await 0; })()",
};

async function loopAndStop({ source, method, stopBy }) {
  const { createSandbox } = await import("/pkg/cloche.js");
  const { promise: hasStarted, resolve: started } = Promise.withResolvers();
  const sandbox = await createSandbox({ globals: { started }, limits: { cpuMs: Infinity } });
  const controller = new AbortController();
  let outcome = "running";
  const call = sandbox[method](source, { signal: controller.signal }).then(
    () => (outcome = "finished"),
    (error) => (outcome = error.name),
  );
  await Promise.race([hasStarted, call]);
  for (let turn = 0; turn < 5; turn++) {
    await new Promise((resolve) => setTimeout(resolve));
    await new Promise(requestAnimationFrame);
  }
  const before = outcome;
  if (stopBy === "signal") controller.abort();
  else sandbox.dispose();
  await call;
  const afterwards = await sandbox.evaluate("6 * 7").catch((error) => error.name);
  return { before, outcome, afterwards };
}

for (const [where, source] of Object.entries(LOOPS)) {
  test(`timers and frames go on during a loop ${where}, until it is stopped`, { timeout: 30_000 }, async (t) => {
    const { page } = await openPage(t);
    assert.deepEqual(await page.evaluate(loopAndStop, { source, method: "evaluate", stopBy: "signal" }), {
      before: "running",
      outcome: "AbortError",
      afterwards: 42,
    });
    assert.deepEqual(
      await page.evaluate(loopAndStop, {
        source: `await (0, eval)(${JSON.stringify(source)})`,
        method: "evaluateModule",
        stopBy: "dispose",
      }),
      {
        before: "running",
        outcome: "ClosedError",
        afterwards: "ClosedError",
      },
    );
  });
}
