// The built files, and how they load in a page and in Node.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { openPage } from "./support/browser.js";
import { packageFolder, root, sandboxFor } from "./support/package.js";

const script = readFileSync(join(packageFolder, "cloche.js"));
const wasm = readFileSync(join(packageFolder, "cloche.wasm"));

test("a page with a strict Content Security Policy and no bundler runs guest code, eval included", async (t) => {
  const { page, server } = await openPage(t, {
    headers: { "content-security-policy": "script-src 'self' 'wasm-unsafe-eval'" },
    files: {
      "/index.html": `<!doctype html><script type="module" src="main.js"></script><body>`,
      "/main.js": `
        import { createSandbox } from "/pkg/cloche.js";
        const results = [];
        try { results.push(eval("'the policy is not in force'")); } catch (error) { results.push(error.name); }
        try {
          for (const sandbox of [await createSandbox(), await createSandbox()]) {
            results.push(await sandbox.evaluate("eval('6') * new Function('return 7')()"));
          }
        } catch (error) { results.push(error.message); }
        document.body.append(Object.assign(document.createElement("output"), { textContent: results.join() }));`,
    },
  });
  assert.equal(await page.locator("output").textContent(), "EvalError,42,42");
  assert.equal(server.requests.filter((path) => path.endsWith(".wasm")).length, 1);
});

test("sandboxes share nothing", async (t) => {
  const [first, second] = [await sandboxFor(t), await sandboxFor(t)];
  await first.evaluate("Object.prototype.mark = 1");
  first.dispose();
  assert.equal(await second.evaluate("'mark' in {}"), false);
});

test("the engine may be given as bytes, a module or a response", async (t) => {
  for (const source of [wasm, await WebAssembly.compile(wasm), new Response(wasm)]) {
    assert.equal((await sandboxFor(t, { wasm: source })).evaluateSync("6 * 7"), 42);
  }
});

test("the files name no folder of the machine that built them", () => {
  for (const path of [
    `${root}/src`,
    join(homedir(), ".cargo"),
    join(homedir(), ".rustup"),
    "/registry/src/",
    "/usr/lib/",
    "/usr/src/",
  ]) {
    assert.ok(!wasm.includes(path) && !script.includes(path), `found ${path}`);
  }
});

test("the script and the wasm together are at most 680 KB gzipped", (t) => {
  if (WebAssembly.Module.customSections(new WebAssembly.Module(wasm), "name").length > 0 && !process.env.CI) {
    return t.skip("this is a --quick or --names build");
  }
  const size = gzipSync(script, { level: 9 }).length + gzipSync(wasm, { level: 9 }).length;
  assert.ok(size <= 680_000, `${size} bytes`);
});
