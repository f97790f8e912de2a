// The recipes of docs/embedding.md, run as they stand there.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createContext, runInContext } from "node:vm";
import { openPage } from "./support/browser.js";
import { folderWith } from "./support/folder.js";
import { packageFolder, root, sandboxFor } from "./support/package.js";

const manual = readFileSync(join(root, "docs/embedding.md"), "utf8");
const recipes = Object.fromEntries(
  [...manual.matchAll(/^```js\n(?:\/\/ (\S+)\n)?(.*?)^```/gms)].map(([, name, source]) => [name, source]),
);
const expectedLines = (name) => [...recipes[name].matchAll(/\/\/ → (.*)/g)].map((match) => match[1]);

const MOCK_CDN = `
  import { readFileSync } from "node:fs";
  globalThis.fetch = async (url) => {
    const file = url.replace("https://cdn.example/lodash-es@4", ${JSON.stringify(join(root, "node_modules/lodash-es"))});
    return new Response(readFileSync(file), { headers: { "content-type": "text/javascript" } });
  };`;

test("no recipe goes untested", () => {
  assert.deepEqual(Object.keys(recipes), ["formula.js", "plugin.js", "cdn.js", "worker.js", "page.js"]);
});

for (const name of ["formula.js", "plugin.js", "cdn.js"]) {
  test(name, (t) => {
    const cwd = folderWith(t, {
      [name]: recipes[name],
      "mock-cdn.js": MOCK_CDN,
      "package.json": `{ "type": "module" }`,
      "node_modules/cloche/package.json": readFileSync(join(root, "package.json")),
      "node_modules/cloche/pkg": { link: packageFolder },
    });
    const options = { cwd, encoding: "utf8", timeout: 60_000 };
    const { status, stdout, stderr } = spawnSync(process.execPath, ["--import=./mock-cdn.js", name], options);
    assert.equal(status, 0, stderr);
    assert.deepEqual(stdout.trimEnd().split("\n"), expectedLines(name));
  });
}

test("page.js and worker.js", async (t) => {
  const worker = recipes["worker.js"].replace('"cloche"', '"/pkg/cloche.js"');
  const { page } = await openPage(t, { files: { "/page.js": recipes["page.js"], "/worker.js": worker } });
  const lines = await page.evaluate(async () => {
    const logged = [];
    console.log = (value) => logged.push(String(value));
    await import("/page.js");
    return logged;
  });
  assert.deepEqual(lines, expectedLines("page.js"));
});

test("the table of globals lists exactly what a guest has beside the language's own", async (t) => {
  const table = manual.slice(manual.indexOf("## The guest's globals"), manual.indexOf("## The command"));
  const listed = table.match(/^\| `[^|]*/gm).flatMap((cell) => cell.match(/\w+/g));
  const names = "Object.getOwnPropertyNames(globalThis)";
  const newerThanNode = "AsyncDisposableStack DisposableStack Float16Array Iterator SuppressedError".split(" ");
  const language = [...runInContext(names, createContext()), ...newerThanNode];
  const added = (await sandboxFor(t)).evaluateSync(names).filter((name) => !language.includes(name));
  assert.deepEqual(listed.toSorted(), [...added, "Intl", "console"].toSorted());
});
