// Source text at its edges: how deep it may nest, what it costs to keep, and what its errors say.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { runInThisContext } from "node:vm";
import { DEEP_PROGRAMS, runAtDepth } from "./hostile/nesting.js";
import { guestError } from "./support/assertions.js";
import { openPage } from "./support/browser.js";
import { cloche, debuggerFor, sandboxFor } from "./support/package.js";

const sevens = Object.fromEntries(DEEP_PROGRAMS.map(([template]) => [template, 7]));

test("generated code may nest deeply", async () => {
  assert.deepEqual(await runAtDepth(cloche.createSandbox, 1), sevens);
});

test("in a worker it may nest half as deeply", async (t) => {
  const { page } = await openPage(t, { folders: { "/hostile/": join(import.meta.dirname, "hostile") } });
  const outcomes = await page.evaluate(() => {
    const script = `import { createSandbox } from "${location.origin}/pkg/cloche.js";
      import { runAtDepth } from "${location.origin}/hostile/nesting.js";
      postMessage(await runAtDepth(createSandbox, 0.5));`;
    const worker = new Worker(URL.createObjectURL(new Blob([script], { type: "text/javascript" })), { type: "module" });
    return new Promise((resolve, reject) => {
      worker.addEventListener("message", ({ data }) => resolve(data));
      worker.addEventListener("error", ({ message }) => reject(new Error(message)));
    });
  });
  assert.deepEqual(outcomes, sevens);
});

test("the debugger analyses deep code", async (t) => {
  const session = await debuggerFor(t);
  const source = `${"if (1) {".repeat(1000)} ${"0 ? 0 : ".repeat(2500)} a${".b()".repeat(2500)} ${"}".repeat(1000)}`;
  const { tree, scopes, bytecode } = session.analyze(source, "script");
  assert.equal(tree.children[0].type, "IfStatement");
  assert.deepEqual([scopes.length, scopes[1000].parent, bytecode.length], [1001, 999, 1]);
});

test("a chain of any length keeps its order, its receivers and its short cuts", async (t) => {
  const sandbox = await sandboxFor(t);
  const links = [
    ".m(log.push(1))",
    ".self",
    "['m']()",
    ".f()()",
    ".m`t`",
    "?.self",
    ".m?.()",
    "[log.push(2) && 'self']",
  ];
  const prelude = `const log = [], o = { n: 0, get self() { log.push("get"); return this }, f() { return () => this },
    m(x) { log.push(this === o, x, o.n++); return this } };`;
  for (let length = 28; length < 100; length++) {
    const chain = Array.from({ length }, (_, index) => links[(index * 5 + length) % (length % 2 ? 5 : 8)]);
    const text = chain.join("").replaceAll("`t`", length % 2 ? "`t`" : "()");
    const source = `(() => { ${prelude} let v = o; v = v${text}; return JSON.stringify([v === o, log, o.none?.x${text.replaceAll("`t`", "()")}]) })()`;
    assert.equal(sandbox.evaluateSync(source), runInThisContext(source), source);
  }
});

test("a chain of assignments finds its targets from the left, and writes them from the right", async (t) => {
  const source = `(() => { const log = [], at = (n) => (log.push(n), { set x(value) { log.push(-n, value) } });
    let a = {}, b, first = a;
    a.y = at(1).x = a = at(2).x = b = at(3).x = [a] = "z";
    return [log, first.y, a, b] })()`;
  assert.deepEqual((await sandboxFor(t)).evaluateSync(source), runInThisContext(source));
});

const SMALL_SOURCES = {
  script: (sandbox, n) => sandbox.evaluateSync(`kept.push((row) => row.price * ${n})`),
  "script whose function has run": (sandbox, n) => sandbox.evaluateSync(`keep((x) => x + ${n})(1)`),
  "new Function": (sandbox, n) => sandbox.evaluateSync(`kept.push(new Function("row", "return row.price * ${n}"))`),
  eval: (sandbox, n) => sandbox.evaluateSync(`kept.push((0, eval)("(row) => row.price * ${n}"))`),
  module: (sandbox, n) => sandbox.evaluateModule(`kept.push((row) => row.price * ${n})`),
};

for (const [kind, evaluate] of Object.entries(SMALL_SOURCES)) {
  // A module also has its record, its environment and its namespace.
  const bytes = kind === "module" ? 1750 : 1500;
  test(`a small ${kind} is kept in under ${bytes} bytes`, async (t) => {
    const count = 10_000;
    const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, memoryBytes: 2 ** 20 + count * bytes } });
    sandbox.evaluateSync("var kept = [], keep = (f) => (kept.push(f), f)");
    for (let n = 0; n < count; n++) await evaluate(sandbox, n);
    assert.equal(sandbox.evaluateSync("kept.length"), count);
  });
}

test("a misplaced keyword is told where it may stand", async (t) => {
  const sandbox = await sandboxFor(t);
  const places = [
    [
      /only in async functions and at the top level of a module/,
      "const x = await f()",
      "function g() { return await 1 }",
      "async function g() { [].map((x) => await x) }",
      "f(await new A)",
      "`${await 'a'}`",
      "for await (const x of y);",
      "{ await using x = y }",
      "class A { static { await f() } }",
    ],
    [
      /only in generator functions/,
      "function g() { yield 1 }",
      "'use strict'; yield (1)",
      "function* g() { () => yield x }",
    ],
    [/only at the top level of a module, and this code is not run as one/, "import x from 'x'", "export const x = 1"],
    [/only in modules/, "import.meta.url"],
    [/only in functions/, "return 1"],
    [/Unexpected token 'y'/, "await + x y"],
  ];
  for (const [message, ...sources] of places) {
    for (const source of sources)
      assert.throws(() => sandbox.evaluateSync(source), guestError("SyntaxError", message), source);
  }
  await assert.rejects(
    sandbox.evaluateModule("function g() { await f() }"),
    guestError("SyntaxError", /async functions/),
  );
  assert.throws(() => sandbox.evaluateSync("await (1)"), guestError("ReferenceError", /async functions/));
  assert.throws(() => sandbox.evaluateSync("yield* []"), guestError("ReferenceError", /generator functions/));
  assert.equal(sandbox.evaluateSync("var await = 3, yield = 4; await\nawait + yield"), 7);
});
