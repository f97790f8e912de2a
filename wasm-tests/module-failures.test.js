// Imports that fail: which are tried again, which are refused for their hash, and what is said of CommonJS.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { guestError } from "./support/assertions.js";
import { openPage } from "./support/browser.js";
import { folderWith } from "./support/folder.js";
import { debuggerFor, sandboxFor } from "./support/package.js";
import { serve } from "./support/server.ts";

const BASE = "https://modules.invalid/app/";

test("a failed fetch is made again, by way of a module that did load too", async (t) => {
  const files = { "/a.js": "export { default } from './b.js'" };
  const server = await serve({ files });
  t.after(() => server.close());
  const sandbox = await sandboxFor(t, { modules: { baseUrl: server.origin, allow: ["/"] } });
  for (const path of ["/a.js", "/b.js", "/a.js"]) {
    await assert.rejects(sandbox.import(path), guestError("TypeError", /b\.js.*404/));
  }
  files["/b.js"] = "export default 7";
  for (const path of ["/a.js", "/b.js"]) assert.equal((await sandbox.import(path)).default, 7);
  assert.deepEqual(server.requests, ["/a.js", "/b.js", "/b.js", "/b.js", "/b.js"]);
});

function failingOnce(text) {
  const load = () => {
    if (++load.calls === 1) throw new Error("busy");
    return text;
  };
  return Object.assign(load, { calls: 0 });
}

test("imports that wait together share a failure, and then a second attempt", async (t) => {
  const load = failingOnce("export default 7");
  const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE, load } });
  const source = `Promise.all([1, 2, 3].map(() =>
    import("./a.js").catch((error) => import("./a.js").then((again) => [error.message, again.default]))))`;
  assert.deepEqual(
    await sandbox.evaluate(source),
    [1, 2, 3].map(() => [`Cannot load ${BASE}a.js: busy`, 7]),
  );
  assert.equal(load.calls, 2);
});

test("an error in parsing or evaluating stays", async (t) => {
  for (const text of ["let let", "throw new SyntaxError()"]) {
    let loads = 0;
    const sandbox = await sandboxFor(t, { modules: { baseUrl: BASE, load: () => (loads++ ? "" : text) } });
    const errors = await sandbox.evaluate(
      "import('./a.js').catch((first) => import('./a.js').catch((second) => [first.name, first === second]))",
    );
    assert.deepEqual([errors, loads], [["SyntaxError", true], 1]);
  }
});

test("a step back repeats a failed load and the attempt after it", async (t) => {
  const load = failingOnce("export default 7");
  const main = `const attempt = () => import("./a.js").then((a) => a.default, (error) => error.name);
    console.log(await attempt(), await attempt());
    debugger;
    console.log("end");`;
  const session = await debuggerFor(t, { modules: { baseUrl: BASE, load, sources: { main } } });
  session.run({ type: "module", specifier: "main" });
  await session.settled();
  session.resume("over");
  await session.settled();
  await session.stepBack();
  assert.deepEqual([session.pause.location.line, session.lines, load.calls], [3, ["TypeError 7"], 2]);
});

const TEXT = "\ufeffexport default 'é'";
const hash = (algorithm, text = TEXT) => `${algorithm}-${createHash(algorithm).update(text).digest("base64")}`;
const MISMATCH = guestError("TypeError", /a\.js.*integrity/);

test("the strongest algorithm in an import map's integrity decides", async (t) => {
  const server = await serve({ files: { "/a.js": TEXT } });
  t.after(() => server.close());
  for (const [metadata, passes] of [
    [hash("sha256"), true],
    [hash("sha384", "other"), false],
    [`${hash("sha256")} ${hash("sha512", "other")}`, false],
    [`${hash("sha512")}\n${hash("sha384", "other")}`, true],
    [`${hash("sha384", "other")} ${hash("sha384")}?option`, true],
    [`SHA512-${createHash("sha512").update(TEXT).digest("base64url")}`, true],
    [`${hash("md5")} sha256-`, false],
    [hash("md5", "other"), true],
  ]) {
    const importMap = { imports: { a: "./a.js" }, integrity: { "./a.js": metadata } };
    const sandbox = await sandboxFor(t, { modules: { baseUrl: server.origin, allow: ["/"], importMap } });
    if (passes) assert.equal((await sandbox.import("a")).default, "é", metadata);
    else await assert.rejects(sandbox.evaluateModule("import 'a'"), MISMATCH, metadata);
  }
});

test("integrity holds wherever the text comes from", async (t) => {
  const server = await serve({ files: { "/a.js": TEXT }, redirects: { "/moved/a.js": "/a.js" } });
  t.after(() => server.close());
  const files = {
    "a.js": TEXT,
    "main.js": "export { default } from './a.js'",
    "moved/a.js": { link: "../a.js" },
    alias: { link: "." },
  };
  const folder = pathToFileURL(`${folderWith(t, files)}/`);
  for (const [modules, specifier] of [
    [{ baseUrl: folder }, "./a.js"],
    [{ baseUrl: folder }, "./moved/a.js"],
    [{ baseUrl: new URL("alias/", folder) }, "./main.js"],
    [{ baseUrl: server.origin }, "./moved/a.js"],
    [{ baseUrl: server.origin }, "./a.js#fragment"],
    [{ baseUrl: BASE, load: () => TEXT }, "./a.js"],
    [{ baseUrl: BASE, sources: { "a.js": TEXT } }, "a.js"],
  ]) {
    const load = async (metadata) => {
      const importMap = { integrity: { "./a.js": metadata } };
      return (await sandboxFor(t, { modules: { ...modules, allow: ["./"], importMap } })).import(specifier);
    };
    assert.equal((await load(hash("sha256"))).default, "é");
    await assert.rejects(load(hash("sha256", "other")), MISMATCH);
  }
});

test("a browser checks integrity, and reads data: URLs if they are allowed", async (t) => {
  const { page } = await openPage(t, { files: { "/a.js": TEXT, "/b.js": TEXT } });
  const integrity = { "/a.js": hash("sha384"), "/b.js": hash("sha384", "other") };
  const results = await page.evaluate(
    async (importMap) => {
      const { createSandbox } = await import("/pkg/cloche.js");
      const sandbox = await createSandbox({ modules: { allow: ["/", "data:"], importMap } });
      const specifiers = ["/a.js", "data:text/javascript,export default 'data'", "/b.js"];
      return Promise.all(specifiers.map((specifier) => sandbox.import(specifier).then((m) => m.default, String)));
    },
    { integrity },
  );
  assert.match(results.join(), /^é,data,TypeError.*integrity/);
});

const COMMONJS = {
  assigning: "module.exports = { a: 1 };",
  transpiled: `"use strict"; Object.defineProperty(exports, "__esModule", { value: true }); exports.a = 1;`,
  requiring: "const path = require('path');",
  aliasing: "var exports = module.exports = {};",
};

test("any import of CommonJS says what it is, and what to do", async (t) => {
  for (const [name, text] of Object.entries(COMMONJS)) {
    const sandbox = await sandboxFor(t, { modules: { sources: { [name]: text, all: `export * from "${name}"` } } });
    for (const [source, type] of [
      [`import a from "${name}"`, "SyntaxError"],
      [`import { a } from "${name}"`, "SyntaxError"],
      [`export { a } from "all"`, "SyntaxError"],
      [`import * as a from "${name}"`, "ReferenceError"],
      [`await import("${name}")`, "ReferenceError"],
    ]) {
      const explained = guestError(type, new RegExp(name), /is CommonJS.*use an ES module build/);
      await assert.rejects(sandbox.evaluateModule(source), explained, source);
    }
  }
});

test("a universal module runs, and other code is not taken for CommonJS", async (t) => {
  const sources = {
    universal: "if (typeof module === 'object') module.exports = 1; else globalThis.universal = 1;",
    modern: "export const exports = { module: 1 };",
    plain: "// module.exports\nglobalThis.plain = 1;",
  };
  const sandbox = await sandboxFor(t, { modules: { sources } });
  assert.equal((await sandbox.evaluateModule("import 'universal'; export default universal")).default, 1);
  await assert.rejects(sandbox.evaluateModule("import a from 'universal'"), guestError("SyntaxError", /is CommonJS/));
  for (const name of ["modern", "plain"]) {
    await assert.rejects(sandbox.evaluateModule(`import a from "${name}"`), guestError("SyntaxError", /\)$/));
  }
  await assert.rejects(
    sandbox.evaluateModule("export default require('a')"),
    guestError("ReferenceError", /^require is not defined: .* is an ES module/),
  );
  await assert.rejects(sandbox.evaluate("require('a')"), guestError("ReferenceError", /^require is not defined$/));
});
