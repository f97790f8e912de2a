// Module Records that nothing can name any more are collected.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sandboxFor } from "./support/package.js";

const limits = { cpuMs: Infinity, memoryBytes: 16 * 2 ** 20 };
const sources = { shared: "export const base = await 1;", stuck: "await new Promise(() => {});" };

test("more texts than a realm may have modules, each exporting a closure, with one URL or none", async (t) => {
  const sandbox = await sandboxFor(t, { limits, modules: { sources } });
  for (let turn = 0; turn < 102_000; turn++) {
    const source = `import { base } from "shared"; export const read = () => base + ${turn};`;
    const { read } = await sandbox.evaluateModule(source, { url: turn % 100 ? "plugin.js" : undefined });
    if (turn % 1000 === 0) assert.equal(await read(), turn + 1);
    read[Symbol.dispose]();
  }
  assert.ok(sandbox.inspectModules().length < 5000);
});

test("texts that fail to load, to link or to run, or that are given up on", async (t) => {
  const sandbox = await sandboxFor(t, { limits, modules: { sources } });
  void sandbox.import("stuck").catch(() => {});
  const ballast = `export const text = "${"x".repeat(100_000)}";`;
  for (const source of ["import './absent.js';", "import { absent } from 'shared';", "throw 0;", "import 'stuck';"]) {
    for (let turn = 0; turn < 200; turn++) {
      const controller = new AbortController();
      const call = sandbox.evaluateModule(source + ballast, { url: "plugin.js", signal: controller.signal });
      const failure = assert.rejects(call, ({ name }) => name !== "LimitError" && name !== "ClosedError");
      await sandbox.idle();
      controller.abort();
      await failure;
    }
  }
});
