// Which URL a module has, which imports find it, and what a guest learns of the host's address.

import assert from "node:assert/strict";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { guestError } from "./support/assertions.js";
import { openPage } from "./support/browser.js";
import { folderWith } from "./support/folder.js";
import { sandboxFor } from "./support/package.js";

const BASE = "https://modules.invalid/app/";
const ENTRY = "import './helper.js'; export const runs = ++globalThis.count, url = import.meta.url;";

test("a module's text has a URL under the base, and its stack traces the name that it was given", async (t) => {
  const sources = { "./helper.js": "import './plugin.js';", "./plugin.js": ENTRY };
  const sandbox = await sandboxFor(t, { globals: { count: 0 }, modules: { baseUrl: BASE, sources } });
  const source = `${ENTRY} export const stack = new Error().stack, near = new URL("a.png", url).href;`;
  const { stack, ...exports } = await sandbox.evaluateModule(source, { url: "plugin.js" });
  assert.deepEqual(exports, { runs: 1, url: `${BASE}plugin.js`, near: `${BASE}a.png` });
  assert.match(stack, /^Error\n {4}at plugin\.js:1:\d+$/);
  assert.equal((await sandbox.import("./plugin.js")).runs, 1);
  assert.deepEqual(
    sandbox.inspectModules().map(({ url, requestedModules }) => [url, ...requestedModules]),
    [
      ["plugin.js", `${BASE}helper.js`],
      [`${BASE}helper.js`, "plugin.js"],
    ],
  );
});

test("any spelling of a URL names the same module, and text always runs anew", async (t) => {
  const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE } });
  for (const [url, specifier] of [
    ["/a b.js", "../a%20b.js"],
    ["HTTPS://MODULES.invalid:443/x/../app/c.js", "./c.js"],
    ["./lib/d.js?v=1", "/app/lib/d.js?v=1"],
  ]) {
    for (const turn of [1, 2]) {
      assert.equal((await sandbox.evaluateModule(`export default ${turn}`, { url })).default, turn);
    }
    assert.equal((await sandbox.import(specifier)).default, 1);
  }
});

test("a cycle leads back to the second attempt at a module that failed to load", async (t) => {
  const sources = { "./helper.js": "import './plugin.js';" };
  const sandbox = await sandboxFor(t, { globals: { count: 0 }, modules: { baseUrl: BASE, sources } });
  const mistaken = sandbox.evaluateModule(`${ENTRY} import "./absent.js";`, { url: "plugin.js" });
  await assert.rejects(mistaken, guestError("TypeError", /absent\.js/));
  assert.equal((await sandbox.evaluateModule(ENTRY, { url: "plugin.js" })).runs, 1);
});

test("all paths to a file are one module", async (t) => {
  const folder = folderWith(t, {
    "real/a.js": "import '../alias/b.js'; export const runs = ++globalThis.count;",
    "real/b.js": "import '../link.js';",
    "real/data.json": "{}",
    "real/broken.js": "let let",
    alias: { link: "real" },
    "link.js": { link: "real/a.js" },
  });
  const modules = { baseUrl: pathToFileURL(`${folder}/`), allow: ["./"] };
  const sandbox = await sandboxFor(t, { globals: { count: 0 }, modules });
  const distinct = (paths, options) =>
    sandbox.evaluate(`Promise.all(${JSON.stringify(paths)}.map((path) =>
      import(path, ${JSON.stringify(options)}).catch((error) => error))).then((all) => new Set(all).size)`);
  assert.equal(await distinct(["./alias/a.js", "./real/a.js", "./link.js", "./real//%61.js"]), 1);
  assert.equal(sandbox.evaluateSync("count"), 1);
  assert.equal(await distinct(["./alias/data.json", "./real/data.json"], { with: { type: "json" } }), 1);
  assert.equal(await distinct(["./alias/broken.js", "./real/broken.js"]), 1);
  assert.equal(await distinct(["./alias/a.js?x", "./real/a.js?x", "./real/a.js"]), 2);
});

const PRYING = `
  const failures = ["./x", "../x", "/x", "//x/", "x", ""].map((path) => import(path).catch((error) => error.stack));
  export const seen = [import.meta.url, import.meta.resolve("./"), new Error().stack, ...(await Promise.all(failures))].join();`;

test("where no modules are set up, a guest does not learn the working folder", async (t) => {
  for (const modules of [undefined, {}]) {
    const sandbox = await sandboxFor(t, { modules });
    for (const url of [undefined, "plugin.js", "./lib/plugin.js"]) {
      const { seen } = await sandbox.evaluateModule(PRYING, { url });
      assert.match(seen, /Cannot load sandbox:\/x.*not allowed by modules\.allow/);
      assert.ok(!seen.includes("file:") && !seen.includes(process.cwd()), seen);
    }
    await assert.rejects(sandbox.evaluate("import('./x')"), guestError("TypeError", /^Cannot load sandbox:\/x:/));
  }
});

test("nor the page's address", async (t) => {
  const { page, server } = await openPage(t, {});
  const seen = await page.evaluate(async (source) => {
    const sandbox = await (await import("/pkg/cloche.js")).createSandbox();
    return (await sandbox.evaluateModule(source, { url: "plugin.js" })).seen;
  }, PRYING);
  assert.match(seen, /^sandbox:\/plugin\.js,/);
  assert.ok(!seen.includes(new URL(server.origin).host), seen);
});

test("and texts still import each other by the URLs that they were given", async (t) => {
  const sandbox = await sandboxFor(t);
  await sandbox.evaluateModule("export default 1", { url: "one.js" });
  await sandbox.evaluateModule("export default 2", { url: pathToFileURL("two.js").href });
  const sum = "import one from '../one.js'; import two from '../two.js'; export default one + two";
  assert.equal((await sandbox.evaluateModule(sum, { url: "lib/sum.js" })).default, 3);
});
