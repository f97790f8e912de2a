// Module graphs fetched in Chromium, against Chromium's own import().

import assert from "node:assert/strict";
import { test } from "node:test";
import { generateGraph, traceImports } from "./generators/module-graph.js";
import { openPage } from "./support/browser.js";
import { Random, seeds } from "./support/random.js";

const LANES = 4;

async function traceInSandbox(source) {
  const { createSandbox } = await import("/pkg/cloche.js");
  const sandbox = await createSandbox({ modules: { allow: ["/graphs/"] } });
  try {
    return await sandbox.evaluate(source);
  } finally {
    sandbox.dispose();
  }
}

async function compareGraphs(t, laneSeeds) {
  const files = {};
  const delays = new Random(laneSeeds[0] ?? 0);
  const { page, server } = await openPage(t, { files, delay: () => delays.between(0, 8) });
  for (const seed of laneSeeds) {
    const graph = generateGraph(seed);
    for (const [name, text] of Object.entries(graph.files)) files[`/graphs/${seed}/${name}`] = text;
    const urls = graph.entries.map((name) => `${server.origin}/graphs/${seed}/${name}`);
    const source = `(${traceImports})(${JSON.stringify(urls)})`;
    const takeRequests = () =>
      server.requests
        .splice(0)
        .filter((path) => path.startsWith("/graphs/"))
        .toSorted();

    const expected = { seed, log: await page.evaluate(source), requests: takeRequests() };
    const actual = { seed, log: await page.evaluate(traceInSandbox, source), requests: takeRequests() };
    assert.match(expected.log[0], /^m\d+ starts/);
    assert.deepEqual(actual, expected);
  }
}

test("random graphs run in Chromium's order, and each URL is fetched once", { timeout: 300_000 }, async (t) => {
  // Most of the time is spent waiting for responses, so several pages share the work.
  const lanes = Array.from({ length: LANES }, (_, lane) => seeds(200).filter((seed) => seed % LANES === lane));
  await Promise.all(lanes.map((laneSeeds) => compareGraphs(t, laneSeeds)));
});

test("siblings load side by side, and run in order although they arrive in reverse", { timeout: 30_000 }, async (t) => {
  let secondWasRequested;
  const secondRequest = new Promise((resolve) => (secondWasRequested = resolve));
  const { page } = await openPage(t, {
    files: {
      "/graphs/main.js": `import "./first.js"; import "./second.js"; export default order;`,
      "/graphs/first.js": `order.push("first");`,
      "/graphs/second.js": `order.push("second");`,
    },
    delay(path) {
      if (path.endsWith("second.js")) setTimeout(secondWasRequested, 20);
      return path.endsWith("first.js") ? secondRequest : 0;
    },
  });
  const source = `globalThis.order = []; import("/graphs/main.js").then((main) => main.default)`;
  assert.deepEqual(await page.evaluate(traceInSandbox, source), ["first", "second"]);
});

test("a failed load names the URL, the importer and the cause", async (t) => {
  const { page } = await openPage(t, { files: { "/graphs/main.js": `import "./absent.js";` } });
  const message = await page.evaluate(traceInSandbox, `import("/graphs/main.js").catch((error) => error.message)`);
  for (const part of [/graphs\/absent\.js/, /graphs\/main\.js/, /\b404\b/]) assert.match(message, part);
});

test("a URL that is not allowed is never requested", async (t) => {
  const files = { "/graphs/main.js": `import "../private.js";`, "/private.js": "" };
  const { page, server } = await openPage(t, { files });
  const message = await page.evaluate(traceInSandbox, `import("/graphs/main.js").catch((error) => error.message)`);
  assert.match(message, /private\.js/);
  assert.ok(!server.requests.includes("/private.js"));
});
