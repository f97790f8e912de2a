// Budgets, and the caps that keep a guest from exhausting its host.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { closedError, deferred, guestError, limitError } from "./support/assertions.js";
import { sandboxFor } from "./support/package.js";

const MEBIBYTE = 2 ** 20;
const FUELLED = { cpuMs: Infinity, fuel: 200_000 };

test("a limit at any step of a generator leaves later loops unharmed", async (t) => {
  const sandbox = await sandboxFor(t);
  sandbox.evaluateSync(`function* empty() {}
    function count() {
      let left = 3, turns = 0;
      for (const _ of { [Symbol.iterator]: () => ({ next: () => ({ done: left-- === 0 }) }) }) turns++;
      return turns;
    }`);
  for (let fuel = 1000; fuel < 1100; fuel++) {
    assert.throws(
      () => sandbox.evaluateSync("for (;;) for (const _ of empty());", { limits: { fuel } }),
      limitError("fuel"),
    );
    assert.equal(sandbox.evaluateSync("count()"), 3);
  }
});

test("a call's budget covers all that the call starts, and the sandbox goes on", async (t) => {
  const globals = {
    wait: async () => {},
    swallow(callback) {
      assert.throws(() => sandbox.callSync(callback, [], { limits: { fuel: Infinity } }));
    },
    each: (callback) => callback(),
  };
  const sandbox = await sandboxFor(t, { limits: FUELLED, globals, modules: { sources: { loop: "for (;;);" } } });
  sandbox.evaluateSync("var escaped = false");
  for (const source of [
    "try { for (;;); } catch { escaped = true; } finally { escaped = true; }",
    "(function again() { Promise.resolve().then(again); })()",
    "new Promise(() => setInterval(() => { for (let i = 0; i < 20_000; i++); }))",
    "import('loop').catch(() => (escaped = true))",
    "(async () => { for (;;) await wait(); })()",
    "swallow(() => { for (;;); }); escaped = true",
    "(async function again() { await each(again); })()",
    "({ get result() { for (;;); } })",
    "throw { get message() { for (;;); } }",
  ]) {
    await assert.rejects(sandbox.evaluate(source), limitError("fuel"), source);
    await sandbox.idle();
    assert.equal(sandbox.evaluateSync("escaped"), false, source);
  }
});

test("each call has a budget of its own, and may be given another", async (t) => {
  const sandbox = await sandboxFor(t, { limits: FUELLED });
  const count = sandbox.evaluateSync("(end) => { for (var i = 0; i < end; i++); return i; }");
  for (let turn = 0; turn < 20; turn++) assert.equal(await count(100_000), 100_000);
  assert.throws(() => sandbox.callSync(count, [1e7]), limitError("fuel"));
  assert.equal(await sandbox.call(count, [1e7], { limits: { fuel: Infinity } }), 1e7);
  await assert.rejects(sandbox.call(count, [Infinity], { limits: { fuel: Infinity, cpuMs: 10 } }), limitError("cpu"));
});

test("a host function can give a callback a smaller budget, and go on", async (t) => {
  const attempt = (callback) =>
    assert.throws(() => sandbox.callSync(callback, [], { limits: { fuel: 1000 } }), limitError("fuel"));
  const sandbox = await sandboxFor(t, { globals: { attempt } });
  assert.equal(await sandbox.evaluate("attempt(() => { for (;;); }); 'went on'"), "went on");
});

test("a limit that is reached after the call has resolved goes to onError, once", async (t) => {
  const errors = [];
  const sandbox = await sandboxFor(t, {
    limits: FUELLED,
    onError: (error) => errors.push(error, sandbox.evaluateSync("6 * 7")),
  });
  await sandbox.evaluate("setInterval(function spin() { for (;;); }); setTimeout(() => {}, 1e9)");
  await sandbox.idle();
  assert.deepEqual(errors.slice(1), [42]);
  limitError("fuel")(errors[0]);
  assert.match(errors[0].guestStack, /spin/);
});

test("a call that waits pays for what it does next; a listener is paid for by the call that sets it off", async (t) => {
  const gate = deferred();
  const sandbox = await sandboxFor(t, { limits: FUELLED, globals: { gate: gate.promise } });
  const controller = new AbortController();
  const outcomes = [
    assert.rejects(sandbox.evaluate("gate.then(() => { for (;;); })"), limitError("fuel")),
    assert.rejects(sandbox.evaluate("gate.then(() => (globalThis.ran = true))", controller), { name: "AbortError" }),
  ];
  await sandbox.evaluate(`var emit, events = 0;
    (async () => { for (;; events++) for (let i = await new Promise((resolve) => (emit = resolve)); i > 0; i--); })(); 0`);
  controller.abort();
  gate.resolve();
  await Promise.all(outcomes);
  for (let turn = 0; turn < 20; turn++) await sandbox.evaluate("emit(100_000)");
  assert.deepEqual(sandbox.evaluateSync("[events, globalThis.ran]"), [20, undefined]);
});

test("a termination finishes generators, fails modules, and rejects the calls that wait on them", async (t) => {
  const gate = deferred();
  const sources = {
    slow: "await gate(); for (;;);",
    user: "import 'slow';",
    resumed: "await new Promise((resolve) => (globalThis.resume = resolve)); for (;;);",
  };
  const sandbox = await sandboxFor(t, { limits: FUELLED, globals: { gate: () => gate.promise }, modules: { sources } });
  await assert.rejects(sandbox.evaluate("var g = (function* () { for (;;); })(); g.next()"), limitError("fuel"));
  assert.deepEqual(sandbox.evaluateSync("g.next()"), { value: undefined, done: true });

  await sandbox.evaluate("void import('resumed').catch(() => {})");
  await sandbox.evaluate("0");
  const outcomes = [
    assert.rejects(sandbox.import("slow"), limitError("fuel")),
    assert.rejects(sandbox.import("user"), guestError("RangeError", /stopped/)),
    assert.rejects(sandbox.import("resumed"), guestError("RangeError", /stopped/)),
    assert.rejects(sandbox.evaluate("resume()"), limitError("fuel")),
  ];
  await outcomes.at(-1);
  gate.resolve();
  await Promise.all(outcomes);
  for (const { status, evaluationError } of sandbox.inspectModules()) {
    assert.equal(status, "evaluated");
    assert.match(evaluationError, /stopped/);
  }
});

test("running out of memory closes the sandbox", async (t) => {
  for (const source of [
    "const keep = []; for (;;) try { keep.push({}); } catch {}",
    "Array(1000).fill('x'.repeat(1e6))",
    "Array.from({ length: 40_000 }, () => () => {})",
    "({ get next() { return Array.from({ length: 1e4 }, () => Object.create(null, Object.getOwnPropertyDescriptors(this))); } })",
  ]) {
    const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, memoryBytes: 16 * MEBIBYTE } });
    const waiting = assert.rejects(sandbox.evaluate("new Promise(() => {})"), closedError);
    await assert.rejects(sandbox.evaluate(source), limitError("memory"));
    await waiting;
    assert.throws(() => sandbox.evaluateSync("1"), closedError);
  }
});

test("callDepth is a RangeError that the guest can catch", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { callDepth: 100 } });
  const depth = sandbox.evaluateSync(
    "let depth = 0; try { (function down() { depth++; down(); })(); } catch (e) { e instanceof RangeError && depth }",
  );
  assert.ok(depth > 90 && depth <= 100, String(depth));
});

test("timers and console output are capped", async (t) => {
  let length = 0;
  let last;
  const sandbox = await sandboxFor(t, { onConsole: (entry) => (length += (last = entry).text.length) });
  await sandbox.evaluate("const text = 'x'.repeat(4e6); for (let i = 0; i < 50; i++) console.log(text)");
  assert.ok(length > 30 * MEBIBYTE && length <= 32 * MEBIBYTE, String(length));
  assert.match(last.text, /dropped/);
  await assert.rejects(sandbox.evaluate("for (;;) setTimeout(() => {}, 1e9)"), guestError("RangeError", /timers/));
});

test("rejections that have been caught are not kept", async (t) => {
  const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, memoryBytes: 8 * MEBIBYTE } });
  const source =
    "let caught = 0; while (caught < 2e5) try { await Promise.reject(); } catch { caught++; } export { caught }";
  assert.deepEqual(await sandbox.evaluateModule(source), { caught: 2e5 });
});

test("holes cost the host nothing", async (t) => {
  const sandbox = await sandboxFor(t);
  const arrays = sandbox.evaluateSync("Array.from({ length: 1000 }, () => Object.assign([], { length: 3e7 }))");
  assert.deepEqual([arrays.length, arrays[999].length], [1000, 3e7]);
});

test("each side's collector releases the other's functions", async (t) => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, memoryBytes: 16 * MEBIBYTE } });
  const wrap = sandbox.evaluateSync(
    "(callback) => { const ballast = new Uint8Array(1e6); return () => callback(ballast); }",
  );
  const callbacks = [];
  for (let turn = 0; turn < 60; turn++) {
    const callback = () => turn;
    callbacks.push(new WeakRef(callback));
    await wrap(callback);
    await new Promise((resolve) => setTimeout(resolve));
    collect();
  }
  assert.equal(callbacks[0].deref(), undefined);
});
