// Where errors say that they come from, and what they bring with them.

import assert from "node:assert/strict";
import { test } from "node:test";
import { deferred, guestError } from "./support/assertions.js";
import { sandboxFor, withSettings } from "./support/package.js";

const url = "odd (name):9:9.js";
const failure = (promise) => promise.then(assert.fail, (error) => error);
const globals = {
  tool: async () => Promise.reject(new RangeError("no")),
  refuse: async () => Promise.reject("no"),
  raise() {
    throw "no";
  },
  pass: async () => {},
};
const sources = {
  fine: "export const a = 1",
  broken: "\n\n\n\nlet = = 1",
  "bad.json": "{",
  outer: "\n\n\n\nimport 'gone'",
};

/** Each program is at fault on its third line. */
const SCRIPTS = [
  "\n\nthrow new Error('at x (y.js:1:1)')",
  "\n\nnull.x",
  "\n\n1 +* 2",
  "\n\nthrow 1",
  "\n\nthrow { code: 1 }",
  "const early = new Error();\n\nthrow early",
  "try {\n\nthrow new Error() } catch (error) {\nthrow error }",
  "try {\n\nthrow 1 } finally {\nMath.abs(1) }",
  "try { throw 1 } catch {}\n\nPromise.reject(1)",
  "Promise.reject(1).catch(() => {}).then(() =>\n\nPromise.reject(1))",
  "new Promise((_, reject) => setTimeout(() =>\n\nreject('late')))",
  "async function a() { await 0;\n\nthrow 1 }\nasync function b() { await 0; try { throw 2 } catch {} }\n(async () => { const p = a(); b(); await p })()",
  "Promise.all([(async () => {\n\nthrow 1 })()]).finally(() => {})",
  "\n\nraise()",
  "\n\ntool()",
  "\n\ntool().then(() => {})",
  "(async () => {\n\nawait tool() })()",
  "(async () => {\n\nawait refuse() })()",
  "(async () => {\n\nawait import('./gone.js') })()",
  "\n\nimport('gone')",
  "Promise.resolve('{')\n\n.then(JSON.parse)",
  "\n\nPromise.any([Promise.reject(1)])",
  "\n\nlet taken = [\n]",
  "\n\nvar taken",
  "\n\nclass taken {}",
  "\n\nfunction NaN() {}",
  "const o = { ['f (a.js:7:7)\\n    at b.js:8:8']() {\n\nnull.x } }; Object.values(o)[0]()",
];
const MODULES = [
  "\n\nimport 'gone'",
  "import 'fine';\n\nimport './gone.js'",
  "\n\nexport * from './gone.js'",
  "\n\nimport { b } from 'fine'",
  "\n\nimport data from 'fine' with { type: 'css' }",
  "\n\nthrow 1",
  "await 0;\n\nthrow 1",
  "\n\nawait tool()",
];

for (const [method, programs] of Object.entries({ evaluate: SCRIPTS, evaluateModule: MODULES })) {
  test(`${method} says where each kind of failure is, whatever Error.stackTraceLimit is`, async (t) => {
    // A place names code that may be kept alive by nothing else.
    const sandbox = await withSettings({ CLOCHE_STRESS: 1 }, () =>
      sandboxFor(t, { modules: { sources }, limits: { cpuMs: Infinity } }),
    );
    for (const limit of [10, 0]) {
      for (const source of programs) {
        const realm = sandbox.createRealm({ globals });
        realm.evaluateSync(`let taken; Error.stackTraceLimit = ${limit}`);
        const { location, guestStack } = await failure(realm[method](source, { url }));
        assert.deepEqual([location?.url, location?.line], [url, 3], source);
        if (limit) assert.ok(guestStack.includes(url), source);
        realm.dispose();
      }
    }
  });
}

test("a failure deep in a module graph is placed in the module at fault", async (t) => {
  const sandbox = await sandboxFor(t, { modules: { sources } });
  assert.deepEqual((await failure(sandbox.evaluate("import('outer')"))).location, { url: "outer", line: 5, column: 8 });
  assert.equal((await failure(sandbox.evaluateModule("import 'broken'"))).location.url, "broken");
  assert.equal((await failure(sandbox.import("gone"))).location, undefined);
});

test("a host's rejection has the guest's callers, for the guest too", async (t) => {
  const sandbox = await sandboxFor(t, { globals });
  const source = "async function inner() {\n  await tool() }\nasync function outer() { await inner() }\n";
  const stack = await sandbox.evaluate(`${source} outer().catch((error) => error.stack)`, { url: "a.js" });
  assert.match(stack, /^RangeError: no\n +at async inner \(a\.js:2:9\)\n +at async outer \(a\.js:3:\d+\)$/);
});

test("an unhandled rejection keeps its place while other values are thrown", async (t) => {
  const errors = [];
  const sandbox = await sandboxFor(t, { onError: (error) => errors.push(error) });
  await sandbox.evaluate("Promise.reject(1);\nPromise.reject(1);\n(async () => { throw 1 })(); 0");
  await sandbox.idle();
  assert.deepEqual(
    errors.map((error) => error.location.line),
    [1, 2, 3],
  );
});

test("the stack survives a getter that replaces it and collects", async (t) => {
  const reported = deferred();
  const sandbox = await sandboxFor(t, { onError: reported.resolve });
  const make = `var e = new Error("x");
    Object.defineProperty(e, "name", { get() {
      Error.captureStackTrace(e);
      for (let i = 0; i < 1e5; i++) globalThis.s = "filler filler filler " + i;
      return "E";
    } });`;
  assert.equal((await failure(sandbox.evaluate(`${make} throw e`, { url: "a.js" }))).guestStack, "    at a.js:1:9");
  await sandbox.evaluate(`${make} void Promise.reject(e)`, { url: "a.js" });
  assert.equal((await reported.promise).guestStack, "    at a.js:1:9");
});

test("a limit is placed in the loop that reached it", async (t) => {
  const sandbox = await sandboxFor(t, { globals });
  const loops = [
    "while (true);",
    "while (n >= 0) n++;",
    "for (;;) {}",
    "for (let i = 0; i < 1e15; i++);",
    "for (let i = 0; i !== -1; i++) (() => i);",
    "for (; n < limit; n++);",
    "do n++; while (true);",
    "do ; while (n >= 0);",
    "outer: for (;;) { for (;;) continue outer; }",
    "for (const x of endless);",
    "for (;;) for (const key in endless);",
    "for (;;) try { throw 1 } catch {}",
    "for (;;) Math.abs(n);",
    "for (;;) await 0;",
    "for (;;) await pass();",
    "for await (const x of endless);",
    "(function again() { Promise.resolve().then(again) })(); await new Promise(() => {});",
  ];
  const start = "(async () => { let n = 0, limit = 1e15;\nconst endless = Array(2 ** 32 - 1).keys();\nMath.abs(n);\n\n";
  for (const loop of loops) {
    for (const limits of [{ cpuMs: 30 }, ...[2000, 2001, 2002, 2003, 2005].map((fuel) => ({ fuel }))]) {
      const error = await failure(sandbox.evaluate(`${start}${loop}\nMath.abs(n) })()`, { url, limits }));
      assert.equal(error.name, "LimitError");
      assert.deepEqual([error.location?.url, error.location?.line], [url, 5], `${loop} ${JSON.stringify(limits)}`);
    }
  }
});

test("a thrown error keeps its fields and its cause, less those with no copy", async (t) => {
  const sandbox = await sandboxFor(t);
  const { thrown } = await failure(
    sandbox.evaluate(`
      const shared = { n: 1 }, cause = Object.assign(new RangeError("inner"), { status: 503 });
      const error = new TypeError("outer", { cause });
      Object.assign(error, { code: "E", bad: [shared, Symbol()], detail: shared, errors: [1], self: error, then() {} });
      Object.defineProperty(error, "angry", { enumerable: true, get() { throw 1 } });
      Object.defineProperty(error, "hidden", { value: 1 });
      throw error`),
  );
  assert.ok(thrown instanceof TypeError);
  assert.deepEqual({ ...thrown }, { code: "E", detail: { n: 1 }, errors: [1], self: thrown });
  assert.deepEqual([thrown.cause.message, thrown.cause.status, thrown.hidden], ["inner", 503, undefined]);
  sandbox.setGlobal("back", thrown);
  assert.deepEqual(sandbox.evaluateSync("[back.code, back.cause.status]"), [undefined, undefined]);
});

test("a getter that throws spoils only its own export", async (t) => {
  const sandbox = await sandboxFor(t);
  const exports = await sandbox.evaluateModule(
    "const o = {}; export const a = o, run = () => 1, state = { o, get user() {\nthrow new RangeError('out') } }, z = o",
  );
  assert.equal(await exports.run(), 1);
  assert.equal(exports.a, exports.z);
  assert.throws(() => exports.state, guestError("RangeError", /out/));
  assert.throws(
    () => exports.state,
    ({ location }) => location.line === 2,
  );
});

test("a JSON module's syntax error is in that module, and not at its import", async (t) => {
  const sandbox = await sandboxFor(t, { modules: { sources } });
  const { location } = await failure(
    sandbox.evaluateModule("\n\nimport data from 'bad.json' with { type: 'json' }", { url }),
  );
  assert.deepEqual([location.url.split("/").at(-1), location.line], ["bad.json", 1]);
});
