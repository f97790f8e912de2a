// Options that would be ignored get a warning.

import assert from "node:assert/strict";
import { format } from "node:util";
import { test } from "node:test";
import { debuggerFor, sandboxFor } from "./support/package.js";

/** Gives a function that takes the warnings so far. */
function watchWarnings(t) {
  const warnings = [];
  t.mock.method(console, "warn", (...values) => warnings.push(format(...values)));
  return () => warnings.splice(0).join("\n");
}

test("a stray option of a sandbox is sent to its place", async (t) => {
  const warnings = watchWarnings(t);
  for (const [options, advice] of [
    [{ cpuMs: 10 }, /"cpuMs".*limits\.cpuMs/],
    [{ timeout: 10 }, /limits\.cpuMs/],
    [{ limit: { cpuMs: 10 } }, /"limit".*\{ limits \}/],
    [{ onconsole() {} }, /onConsole/],
    [{ allow: [] }, /modules\.allow/],
    [{ signal: AbortSignal.abort() }, /of a call/],
    [{ limits: 10 }, /limits must be a plain object/],
    [{ globals: new Map() }, /globals .* not a Map/],
    [{ modules: { baseURL: "file:///" } }, /modules\.baseUrl/],
    [{ modules: { "main.js": "" } }, /modules\.sources\["main\.js"\]/],
    [{ modules: { imports: {} } }, /modules\.importMap\.imports/],
    [{ modules: { importMap: { lodash: "./lodash.js" } } }, /modules\.importMap\.imports\["lodash"\]/],
    [{ modules: { importMap: { imports: [] } } }, /modules\.importMap\.imports .* not an array/],
    [{ modules: { importMap: '{ "imports": {} }' } }, /modules\.importMap .*JSON\.parse/],
    [{ colour: "red" }, /It takes globals, limits/],
  ]) {
    assert.equal((await sandboxFor(t, options)).evaluateSync("1"), 1);
    assert.match(warnings(), advice);
  }
  await debuggerFor(t, { deterministic: { seed: 1, now: 0 } });
  assert.match(warnings(), /createSandbox\(\{ deterministic \}\)/);
});

test("a stray option of a realm or a call is sent to its place, once", async (t) => {
  const [warnings, sandbox] = [watchWarnings(t), await sandboxFor(t)];
  sandbox.createRealm({ limits: {} });
  assert.match(warnings(), /createSandbox\(\{ limits \}\)/);
  await sandbox.evaluate("1", { limits: { memoryBytes: 1 } });
  assert.match(warnings(), /limits\.memoryBytes of createSandbox/);
  sandbox.evaluateSync("1", { fuel: 1 });
  assert.match(warnings(), /limits\.fuel\?/);
  sandbox.evaluateSync("1", { fuel: 1 });
  assert.equal(warnings(), "");
});

test("options in their places get no warning", async (t) => {
  const warnings = watchWarnings(t);
  const modules = { sources: {}, allow: [], importMap: { imports: {}, scopes: {} } };
  const sandbox = await sandboxFor(t, { modules, globals: {}, deterministic: { seed: 1, now: 0 }, other: undefined });
  await sandbox.createRealm({ globals: {} }).evaluate("1", { url: "a.js", limits: { fuel: 100 } });
  await debuggerFor(t, { exposeEngine: true });
  assert.equal(warnings(), "");
});
