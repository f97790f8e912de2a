// Sends generated values across in both directions while their getters and traps change them, throw or call back in.

import assert from "node:assert/strict";
import { cloche } from "../support/package.js";
import { Random } from "../support/random.js";

const KEYS = ["a", "0", "1", "9999", "length", "then", "__proto__", "constructor", "name", "message"]
  .concat(["stack", "cause", "errors", "source", "flags", "buffer", "byteLength", "byteOffset", "resizable", "\ud800"])
  .map((key) => JSON.stringify(key))
  .concat(["far - 1", "Symbol.toStringTag", "Symbol.iterator"]);
const PRIMITIVES = [
  "undefined",
  "null",
  "0",
  "-1",
  "1.5",
  "NaN",
  "3",
  "2 ** 32",
  "2 ** 53",
  "-(9n ** 99n)",
  "Symbol()",
].concat(["'Map'", "'Error'", "'Promise'", "'ArrayBuffer'", "'Number'", "'RegExp'", "'\\udc00\\0'", "'é'.repeat(7e4)"]);
const TRAPS = ["get", "ownKeys", "getOwnPropertyDescriptor", "getPrototypeOf", "has"];
const VARIABLES = ["a", "b", "c", "d"];
const SOURCES_PER_SEED = 20;
export const TRANSFERS_PER_SEED = 3 * SOURCES_PER_SEED;

/**
 * The body of a function that either side can run. It is given `cross`, which leads to the other side and back. The
 * host's arrays stay shorter than the guest's, since nothing would stop it from joining one.
 */
function generateSource(random) {
  const [variable, key] = [() => random.pick(VARIABLES), () => random.pick(KEYS)];
  const value = () => (random.chance(0.6) ? variable() : random.pick(PRIMITIVES));
  const oneOf = (...makers) => random.pick(makers)();
  const meddling = () => `{ if (turns-- > 0) { ${change(false)}; return ${value()}; } }`;
  const object = () =>
    oneOf(
      () => `{ [${key()}]: ${value()}, get [${key()}]() ${meddling()} }`,
      () => `[${value()}, { get a() ${meddling()} }, ${random.pick(["", value()])}, ${value()}]`,
      () => `new Map([[${value()}, ${value()}], [{ get a() ${meddling()} }, 0]])`,
      () => `new Set([${value()}, ${value()}])`,
      () => `new Proxy(Object(${variable()}), { ${random.pick(TRAPS)}() ${meddling()} })`,
      () => `new Proxy([1, 2, 3], { get(target, key) { if (key !== ${key()}) return target[key]; ${meddling()} } })`,
      () => `new ArrayBuffer(16, ${random.pick(["{}", "{ maxByteLength: 64 }"])})`,
      () =>
        `new ${random.pick(["Uint8Array", "Float64Array", "DataView"])}(buffer${random.pick(["", ", 8", ", 8, 1"])})`,
      () => `new ${random.pick(["Error", "AggregateError"])}([], { cause: ${value()} })`,
      () => `Array.from({ length: ${random.chance(0.02) ? 10_001 : 9} }).reduce((inner) => [inner], ${value()})`,
      () => `Object(${value()})`,
      () => `Promise.resolve([${value()}])`,
      () => random.pick(["new Date(NaN)", "/(?<a>.)/dgv", "new WeakSet()", "() => a", "class {}", "buffer"]),
      () => "(({ proxy, revoke }) => (revoke(), proxy))(Proxy.revocable([], {}))",
    );
  const change = (isOutermost) =>
    oneOf(
      () => `${variable()}[${key()}] = ${value()}`,
      () => `delete ${variable()}[${key()}]`,
      () => `${variable()}.length = ${random.pick([0, 1, 9, "far"])}`,
      () => `Object.defineProperty(${variable()}, ${key()}, { value: ${value()} })`,
      () => `Object.setPrototypeOf(${variable()}, ${value()})`,
      () => `${variable()}.clear?.()`,
      () => `buffer.resize(${random.pick([0, 9, 64])})`,
      () => "structuredClone(buffer, { transfer: [buffer] })",
      () => `${variable()} = cross(${value()})`,
      () =>
        isOutermost
          ? `Object.defineProperty(${variable()}, ${key()}, { enumerable: true, get() ${meddling()} })`
          : oneOf(
              () => `throw ${value()}`,
              () => "for (let i = 0; i < 40; i++) new Uint8Array(1e5)",
            ),
    );
  const steps = random.several(2, 12, () => (random.chance(0.5) ? `${variable()} = ${object()}` : change(true)));
  return `let turns = 20, far = typeof process === "undefined" ? 2 ** 32 - 1 : 1e5, buffer = new ArrayBuffer(32, { maxByteLength: 64 }), a = {}, b = [1, 2], c = new Map(), d = buffer;
    ${steps.map((step) => `try { ${step}; } catch {}`).join("\n")}
    return ${random.pick([variable(), "[a, b, c, d]"])};`;
}

const prototypeKeys = () => [Object, Array, Error, Function, Map].map((type) => Reflect.ownKeys(type.prototype));

/** Throws if the engine faults, or the host's prototypes change. Gives the number of values that crossed. */
export async function fuzzTransfer(seed) {
  const random = new Random(seed);
  const keysBefore = prototypeKeys();
  const sandbox = await cloche.createSandbox({
    limits: { cpuMs: Infinity, fuel: 1e6, memoryBytes: 32 << 20 },
    globals: { cross: (value) => value },
    onError() {},
  });
  const identity = sandbox.evaluateSync("(value) => value");
  const cross = (value) => sandbox.callSync(identity, [value]);
  let crossed = 0;
  for (let turn = 0; turn < SOURCES_PER_SEED; turn++) {
    const source = generateSource(random);
    const limits = { fuel: random.chance(0.2) ? random.between(1, 3000) : 1e6 };
    for (const send of [
      () => sandbox.evaluateSync(`(() => { ${source} })()`, { limits }),
      () => sandbox.evaluateSync(`throw (() => { ${source} })()`, { limits }),
      () => sandbox.callSync(identity, [new Function("cross", source)(cross)], { limits }),
    ]) {
      try {
        cross(send());
        crossed++;
      } catch {
        // A getter may throw anything at all. What matters is that the sandbox is sound afterwards.
      }
      try {
        assert.deepEqual(cross([new Map([[turn, "é"]])]), [new Map([[turn, "é"]])]);
      } catch (cause) {
        throw new Error(`Seed ${seed} broke the sandbox in ${send}, with:\n${source}`, { cause });
      }
    }
  }
  await sandbox.evaluate("0");
  sandbox.dispose();
  assert.deepEqual(prototypeKeys(), keysBefore, `seed ${seed}`);
  return crossed;
}
