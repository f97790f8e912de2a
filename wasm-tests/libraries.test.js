// Real libraries, unmodified and fetched module by module, against the same calls in Node.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { openPage } from "./support/browser.js";
import { root, sandboxFor } from "./support/package.js";
import { Random } from "./support/random.js";
import { serve } from "./support/server.ts";

const SPECIFIERS = {
  lodash: ["lodash-es"],
  zod: ["zod"],
  "date-fns": ["date-fns"],
  "web-globals": ["zod", "date-fns", "lodash-es"],
  preact: ["preact", "preact/hooks", "preact-render-to-string"],
  prettier: ["prettier/standalone", "prettier/plugins/babel", "prettier/plugins/estree"],
};

const folders = { "/node_modules/": join(root, "node_modules"), "/libraries/": join(root, "wasm-tests/libraries") };
const fileToFormat = readFileSync(join(root, "node_modules/benchmark-octane/lib/octane/richards.js"), "utf8");

/** Maps each bare name to the file that Node takes for it. */
function moduleOptions(library, origin) {
  const served = (specifier) => origin + import.meta.resolve(specifier).match(/\/node_modules\/.*/)[0];
  const imports = Object.fromEntries(SPECIFIERS[library].map((specifier) => [specifier, served(specifier)]));
  return { baseUrl: `${origin}/`, allow: [`${origin}/`], importMap: { imports } };
}

async function resultInNode(library) {
  return (await import(`./libraries/${library}.js`)).run(fileToFormat);
}

for (const library of Object.keys(SPECIFIERS)) {
  test(`${library} gives what it gives in Node`, { timeout: 120_000 }, async (t) => {
    const server = await serve({ folders });
    t.after(server.close);
    const expected = await resultInNode(library);
    const sandbox = await sandboxFor(t, { modules: moduleOptions(library, server.origin) });
    const { run } = await sandbox.import(`./libraries/${library}.js`);
    assert.deepEqual(await run(fileToFormat), expected);
  });
}

test("lodash-es loads in Chromium as hundreds of modules that arrive in any order", { timeout: 120_000 }, async (t) => {
  const delays = new Random(0);
  const { page, server } = await openPage(t, { folders, delay: () => delays.between(0, 5) });
  const actual = await page.evaluate(
    async (modules) => {
      const { createSandbox } = await import("/pkg/cloche.js");
      const sandbox = await createSandbox({ modules, limits: { cpuMs: Infinity } });
      return (await sandbox.import("./libraries/lodash.js")).run();
    },
    moduleOptions("lodash", server.origin),
  );
  assert.deepEqual(actual, await resultInNode("lodash"));
  const fetched = server.requests.filter((path) => path.includes("/lodash-es/"));
  assert.ok(fetched.length > 600);
  assert.equal(new Set(fetched).size, fetched.length);
});
