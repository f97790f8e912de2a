// Hostile values and sources end under fuel and memory limits, without a fault. `npm run bench:overruns` times them.

import assert from "node:assert/strict";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { forEachCall, VALUE_NAMES } from "./hostile/builtins.js";
import { LONG_SOURCES, runLongSource } from "./hostile/sources.js";
import { fuzzTransfer, TRANSFERS_PER_SEED } from "./hostile/transfer.js";
import { guestError } from "./support/assertions.js";
import { cloche, sandboxFor } from "./support/package.js";
import { seeds } from "./support/random.js";

const MEMORY_BYTES = 64 << 20;

for (const valueName of VALUE_NAMES) {
  test(`every built-in ends when it is given the ${valueName}`, async () => {
    // Enough of both for a deep value to meet the caps on nesting.
    const [size, fuel] = valueName.startsWith("deep") ? [44_000, 12_000] : [16_000, 3000];
    const plan = { valueName, size, memoryBytes: MEMORY_BYTES, firstTry: { fuel } };
    const { names, answer } = await forEachCall(cloche, plan, (_, call) => call({ fuel }));
    assert.equal(answer, 42);
    for (const name of ["Array.prototype.flat", "Generator.prototype.next", "console.log", "a in b"]) {
      assert.ok(names.includes(name), `the walk missed ${name}`);
    }
  });
}

test("every long source and large module graph ends", async () => {
  for (const [name, make] of Object.entries(LONG_SOURCES)) {
    const limits = { cpuMs: Infinity, fuel: 1e6, memoryBytes: MEMORY_BYTES };
    const { goesOn } = await runLongSource(cloche, make(3000), limits);
    assert.ok(goesOn, name);
  }
});

test("values that change while they are copied do no harm to either side", async () => {
  let crossed = 0;
  const all = seeds(20);
  for (const seed of all) crossed += await fuzzTransfer(seed);
  assert.ok(crossed > (all.length * TRANSFERS_PER_SEED) / 10, `only ${crossed} values crossed`);
});

test("a host value that lies about itself leaves the sandbox open", async (t) => {
  const sandbox = await sandboxFor(t);
  const identity = sandbox.evaluateSync("(value) => value");
  const lying = (object, key, value) => Object.defineProperty(object, key, { value });
  await assert.rejects(identity(lying(Promise.resolve(), "then", 0)), guestError("TypeError"));
  assert.deepEqual(await identity(lying(/a/, "source", 1)), /1/);
  assert.equal((await identity(lying(new ArrayBuffer(8), "byteLength", undefined))).byteLength, 8);
  const touchy = new Proxy(() => {}, { getPrototypeOf: assert.fail });
  assert.ok(sandbox.callSync(identity, [touchy]) === touchy);
  let length = 3;
  const shrinking = new Proxy([1, 2, 3], { get: (array, key) => (key === "length" ? length-- : array[key]) });
  assert.deepEqual(await identity([shrinking, 4]), [[1, 2, 3], 4]);
});

test("a static block's caller has a place in the source", async (t) => {
  const sandbox = await sandboxFor(t);
  const source = "try { class A { static #b() {}\nstatic { missing; } } } catch (error) { error.stack }";
  assert.deepEqual(
    sandbox
      .evaluateSync(source)
      .match(/\d+:\d+/g)
      .slice(0, 2),
    ["2:10", "2:1"],
  );
});

test("strings whose pieces are shared or have lent their buffers are joined rightly", async (t) => {
  const source = `var [older, newer] = ["€", "a"];
    for (let i = 0; i < 30; i++) [older, newer] = [newer, newer + older];
    var text = "a".repeat(999), earlier = [];
    for (let i = 0; i < 200; i++) earlier.push((text += i % 10)), text[0];
    [newer, earlier.reduce((all, one) => all + one), earlier]`;
  assert.deepEqual((await sandboxFor(t)).evaluateSync(source), structuredClone(runInNewContext(source)));
});

test("long BigInts are divided and read rightly, though in parts", async (t) => {
  const source = `var [long, short] = [7n ** 90000n, 11n ** 35000n + 1n];
    [long / short, -long / short, long % -short, -long % short, BigInt("-" + "1234567".repeat(3000)), ${"9876543".repeat(2000)}n]`;
  assert.deepEqual((await sandboxFor(t)).evaluateSync(source), structuredClone(runInNewContext(source)));
});
