// Running code, errors, host functions that call back in, realms and disposal.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { getEventListeners } from "node:events";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { closedError, deferred, guestError, hostError } from "./support/assertions.js";
import { isStressBuild, packageFolder, sandboxFor } from "./support/package.js";

test("evaluate awaits a thenable in the guest; evaluateSync leaves a promise one, and its jobs for afterwards", async (t) => {
  const sandbox = await sandboxFor(t);
  assert.equal(await sandbox.evaluate("({ then(resolve) { resolve(7); } })"), 7);
  const promise = sandbox.evaluateSync("var ran = false; Promise.resolve().then(() => (ran = true, 8))");
  assert.ok(promise instanceof Promise);
  assert.equal(sandbox.evaluateSync("ran"), false);
  assert.equal(await promise, 8);
});

test("async calls start in the order made, each after the jobs of the last", async (t) => {
  const sandbox = await sandboxFor(t, { globals: { log: [] }, modules: { sources: { two: "log.push(2)" } } });
  const push = sandbox.evaluateSync("(value) => log.push(value)");
  await Promise.all([
    sandbox.evaluate("queueMicrotask(() => log.push(1))"),
    sandbox.import("two"),
    sandbox.evaluateModule("log.push(3)"),
    push(4),
  ]);
  assert.deepEqual(sandbox.evaluateSync("log"), [1, 2, 3, 4]);
});

test("a sync call lets a parked job finish first", async (t) => {
  const started = deferred();
  let isReleased = false;
  const sandbox = await sandboxFor(t, { globals: { started: started.resolve, isReleased: () => isReleased } });
  const call = sandbox.evaluate("var state = 'torn'; started(); while (!isReleased()); state = 'whole'");
  await started.promise;
  isReleased = true;
  assert.equal(sandbox.evaluateSync("state"), "whole");
  await call;
});

test("a GuestError has the guest's name, message, frames and value", async (t) => {
  const sandbox = await sandboxFor(t);
  const failure = (source) => sandbox.evaluate(source, { url: "plugin.js" }).then(assert.fail, (error) => error);
  const error = await failure(
    "class Late extends Error { get name() { return 'Late'; } }\nfunction go() {\n  throw new Late('no');\n}\ngo()",
  );
  guestError("Late", /^no$/)(error);
  assert.match(error.guestStack, /go \(plugin\.js:3:\d+\)/);
  assert.equal(error.thrown.message, "no");
  assert.deepEqual((await failure("throw { code: 7 }")).thrown, { code: 7 });
  assert.equal((await failure("throw 'text'")).message, "text");
  assert.equal((await failure("throw Symbol()")).thrown, undefined);
  assert.match((await failure("\n  1 +* 2")).guestStack, /plugin\.js:2:6/);
});

test("errors with no call go to onError; a rejection only if it is unhandled when the queue is empty", async (t) => {
  const errors = [];
  const sandbox = await sandboxFor(t, { onError: (error) => errors.push(error.message) });
  await sandbox.evaluate(`
    const handledLater = Promise.reject(new Error("handled"));
    queueMicrotask(() => queueMicrotask(() => handledLater.catch(() => {})));
    Promise.reject(new Error("unhandled"));
    setTimeout(() => { throw new Error("timer"); });`);
  await assert.rejects(sandbox.evaluate("Promise.reject(new Error('the call has it'))"), guestError("Error"));
  await sandbox.idle();
  assert.deepEqual(errors, ["unhandled", "timer"]);
});

test("timers fire in order with their arguments, and idle waits for them and for host promises", async (t) => {
  const answer = deferred();
  const sandbox = await sandboxFor(t, { globals: { log: [], answer: () => answer.promise } });
  await sandbox.evaluate(`
    setTimeout((...values) => log.push(...values), 2, "a", "b");
    clearTimeout(setTimeout(() => log.push("cleared")));
    let ticks = 0;
    const interval = setInterval(() => ++ticks === 3 && clearInterval(interval), 1);
    answer().then((value) => log.push(value)); 0`);
  await sandbox.evaluate("new Promise((resolve) => setTimeout(resolve, 3))");
  setImmediate(() => answer.resolve("answer"));
  await sandbox.idle();
  assert.deepEqual(sandbox.evaluateSync("[log, ticks]"), [["a", "b", "answer"], 3]);
});

test("a host function may throw, reject and call back in", async (t) => {
  const globals = {
    fail() {
      throw Object.assign(new RangeError("too far"), { secret: 1 });
    },
    reject: async () => Promise.reject(Object.assign(new Error("denied"), { name: "AuthError" })),
    twice: (callback) => sandbox.callSync(callback, [sandbox.callSync(callback, [1])]),
    later: (callback) => callback(20),
    again: () => sandbox.evaluateSync("again()"),
  };
  const sandbox = await sandboxFor(t, { globals });
  assert.deepEqual(
    sandbox.evaluateSync(
      "try { fail(); } catch (e) { [e instanceof RangeError, e.message, e.secret, e.stack.includes('test.js')] }",
    ),
    [true, "too far", undefined, false],
  );
  assert.equal(await sandbox.evaluate("reject().catch((e) => e.name + ':' + e.message)"), "AuthError:denied");
  assert.equal(await sandbox.evaluate("twice((value) => value * 3)"), 9);
  assert.equal(await sandbox.evaluate("later((value) => value + 1)"), 21);
  await assert.rejects(sandbox.evaluate("again()"), guestError("RangeError"));
  assert.equal(sandbox.evaluateSync("6 * 7"), 42);
});

test("the sandbox may be disposed of at any moment", async (t) => {
  for (const [source, run] of [
    ["try { quit(); } finally { ran(); }", "evaluate"],
    ["quit(); ran()", "evaluateSync"],
    ["({ get x() { quit(); ran(); } })", "evaluate"],
    ["console.log(); ran()", "evaluateModule"],
    ["new Promise(() => setTimeout(() => { nested('quit()'); ran(); }))", "evaluate"],
  ]) {
    const quit = () => sandbox.dispose();
    const ran = t.mock.fn();
    const sandbox = await sandboxFor(t, {
      globals: { quit, ran, nested: (text) => sandbox.evaluateSync(text) },
      onConsole: quit,
    });
    await assert.rejects(async () => sandbox[run](source), closedError);
    assert.equal(ran.mock.callCount(), 0);
    sandbox[Symbol.dispose]();
    await assert.rejects(sandbox.import("./later.js"), closedError);
    assert.throws(() => sandbox.setGlobal("x", 1), closedError);
    assert.throws(() => sandbox.createRealm(), closedError);
    await sandbox.idle();
  }
});

test("a fault inside the engine closes that sandbox and no other", async (t) => {
  const [sandbox, other] = [await sandboxFor(t), await sandboxFor(t)];
  const waiting = assert.rejects(sandbox.evaluate("new Promise(() => {})"), closedError);
  const nest = sandbox.evaluateSync("(function nest() { try { `${{ toString: nest }}`; } catch {} })");
  // The engine's own guards allow for an ordinary stack. This leaves it less and less.
  const squeeze = (depth) => (depth > 0 ? squeeze(depth - 1) + 1 : sandbox.callSync(nest));
  assert.throws(
    () => {
      for (let depth = 0; ; depth += 100) squeeze(depth);
    },
    (error) => closedError(error) && error.cause instanceof RangeError,
  );
  await waiting;
  assert.equal(other.evaluateSync("6 * 7"), 42);
});

test("a realm has its own globals, intrinsics and modules, and ends alone", async (t) => {
  const sandbox = await sandboxFor(t, {
    modules: { sources: { count: "export default globalThis.name" } },
    globals: { name: "main" },
  });
  const realm = sandbox.createRealm({ globals: { name: "other" } });
  const guestFunction = await realm.evaluate("Array.prototype.mark = 1; setInterval(() => {}, 1); () => name");
  assert.equal(sandbox.evaluateSync("[].mark"), undefined);
  assert.deepEqual([(await sandbox.import("count")).default, (await realm.import("count")).default], ["main", "other"]);
  assert.equal(sandbox.callSync(guestFunction), "other");
  const pending = [realm.evaluate("for (;;);"), realm.evaluate("new Promise(() => {})")];
  await new Promise(setImmediate);
  realm.dispose();
  realm.dispose();
  for (const call of [...pending, realm.evaluate("1"), guestFunction()]) await assert.rejects(call, closedError);
  await sandbox.idle();
  assert.equal(sandbox.evaluateSync("name"), "main");
});

test("a signal ends a call that runs, waits or has not started, with its timers", async (t) => {
  const sandbox = await sandboxFor(t, { globals: { never: () => new Promise(() => {}) } });
  const controller = new AbortController();
  const { signal } = controller;
  await sandbox.evaluate("setInterval(() => {}, 1)", { signal });
  const calls = ["never()", "try { for (;;); } finally { globalThis.ran = 1; }", "globalThis.ran = 2"].map((source) =>
    sandbox.evaluate(source, { signal }),
  );
  await new Promise(setImmediate);
  const reason = new Error("enough");
  controller.abort(reason);
  for (const call of [...calls, sandbox.evaluate("1", { signal })])
    await assert.rejects(call, (error) => error === reason);
  await sandbox.idle();
  assert.equal(sandbox.evaluateSync("globalThis.ran"), undefined);
});

test("a signal is let go once its calls have nothing left", async (t) => {
  const sandbox = await sandboxFor(t);
  const { signal } = new AbortController();
  await Promise.all(Array.from({ length: 100 }, () => sandbox.evaluate("setTimeout(() => {})", { signal })));
  await sandbox.idle();
  assert.deepEqual(getEventListeners(signal, "abort"), []);
});

test(
  "a deterministic run repeats, on a virtual clock that waits for the host",
  { skip: isStressBuild && "it also collects where a slice ends" },
  async (t) => {
    async function run(seed, hostDelay) {
      const slow = () => new Promise((resolve) => setTimeout(resolve, hostDelay));
      const sandbox = await sandboxFor(t, { deterministic: { seed, now: 1e12 }, globals: { slow } });
      const result = await sandbox.evaluate(`(async () => {
      const order = [], hour = new Promise((resolve) => setTimeout(() => resolve(order.push("timer")), 3_600_000));
      await slow();
      order.push("host");
      await hour;
      const references = Array.from({ length: 100 }, () => new WeakRef({}));
      await new Promise((resolve) => setTimeout(resolve));
      for (let index = 0; index < 300_000; index++) [index];
      const alive = references.filter((reference) => reference.deref()).length;
      return { order, now: Date.now(), offset: new Date().getTimezoneOffset(), random: Math.random(), alive };
    })()`);
      return { ...result, fuel: sandbox.usage.fuel, memory: sandbox.usage.memoryBytes };
    }
    const first = await run(1, 0);
    assert.deepEqual([first.order, first.now, first.offset], [["host", "timer"], 1e12 + 3_600_000, 0]);
    assert.deepEqual(await run(1, 20), first);
    assert.notEqual((await run(2, 0)).random, first.random);
  },
);

test("wrong options are refused by name", async (t) => {
  await assert.rejects(sandboxFor(t, { limits: { cpuMs: NaN } }), hostError(RangeError, /limits\.cpuMs/));
  await assert.rejects(sandboxFor(t, { limits: { timeout: 1 } }), hostError(TypeError, /limits\.timeout/));
  await assert.rejects((await sandboxFor(t)).evaluate(42), hostError(TypeError, /source/));
  await assert.rejects(
    (await sandboxFor(t)).call(() => {}),
    hostError(TypeError, /this sandbox/),
  );
});

test("Node waits for a guest's timer, and for nothing else", () => {
  const program = `
    import { createSandbox } from "${pathToFileURL(join(packageFolder, "cloche.js"))}";
    const [kept, disposed] = [await createSandbox(), await createSandbox()];
    await disposed.evaluate("setInterval(() => {}, 1e6)");
    disposed.dispose();
    kept.evaluate("clearTimeout(setTimeout(() => {}, 1e6)); setTimeout(console.log, 10, '%s', '100%s'); new Promise(() => {})");`;
  const { status, stdout } = spawnSync(process.execPath, ["--input-type=module", "-e", program], {
    encoding: "utf8",
    timeout: 60_000,
  });
  assert.deepEqual({ status, stdout }, { status: 0, stdout: "100%s\n" });
});
