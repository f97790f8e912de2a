// The compiling tier is invisible but for speed. On the stress build these also run with every function compiled at once,
// and with guards that fail: `npm run test:wasm -- --stress tier`.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { generateArrayScript, generateCollectionScript } from "./generators/collections.js";
import { generateProgram } from "./generators/program.js";
import { generateTurncoat } from "./generators/turncoat.js";
import { cloche, isStressBuild, withSettings } from "./support/package.js";
import { seeds } from "./support/random.js";

const MODES = isStressBuild ? [{ CLOCHE_EAGER: 1 }, { CLOCHE_EAGER: 1, CLOCHE_FAILING_GUARDS: 9 }] : [{}];
/** Enough for a small loop to be compiled. */
const TURNS = isStressBuild ? 2000 : 400_000;
const HOT = "function sum(n) { let s = 0; for (let i = 0; i < n; i++) s = (s + i) | 0; return s } sum(1e6)";

/** Lists the modules that are made, with the error of each that the host refuses. */
function watchModules(t, refusal) {
  const [made, { Module }] = [[], WebAssembly];
  WebAssembly.Module = new Proxy(Module, {
    construct(target, [bytes]) {
      made.push(refusal);
      if (refusal) throw refusal;
      try {
        return new target(bytes);
      } catch (error) {
        made.push(error);
        throw error;
      }
    },
  });
  t.after(() => (WebAssembly.Module = Module));
  return made;
}

async function run(source, options, settings = {}) {
  const limits = { cpuMs: Infinity, fuel: 2e8, ...options.limits };
  const sandbox = await withSettings(settings, () => cloche.createSandbox({ jit: true, ...options, limits }));
  const outcome = await sandbox.evaluate(source).catch((error) => {
    if (error.name === "ClosedError") throw new Error(source, { cause: error });
    return `${error.name}: ${error.message}\n${error.guestStack}`;
  });
  await sandbox.idle();
  const { fuel } = sandbox.usage;
  sandbox.dispose();
  return { outcome, fuel };
}

async function assertInvisible(t, sources, limits) {
  const made = watchModules(t);
  for (const source of sources) {
    const expected = await run(source, { jit: false, limits });
    for (const mode of MODES) {
      const actual = await run(source, { limits }, mode);
      assert.deepEqual(actual, expected, `${inspect({ mode, actual, expected })}\n${source}`);
      assert.deepEqual(made.filter(Boolean), [], source);
    }
  }
  assert.ok(made.length >= sources.length, `only ${made.length} modules were made`);
}

test("programs that change types, shapes and prototypes once hot", (t) =>
  assertInvisible(
    t,
    seeds(isStressBuild ? 30 : 12).map((seed) => generateTurncoat(seed, isStressBuild ? 12 : 4000)),
  ));

for (const generate of [generateProgram, generateArrayScript, generateCollectionScript]) {
  test(generate.name, { skip: !isStressBuild && "they never grow hot" }, (t) =>
    assertInvisible(t, seeds(10).map(generate)),
  );
}

const SAMPLES = {
  "a loop that is compiled before its first end": `function f() { let s = 0; for (let k = 0; k < 3; k++) for (let i = 0; i < ${TURNS}; i++) s += i; return s } f()`,
  "the depth limit, and the stack of its error": `let depth = 0; const step = (n) => down(n + 1) + 1; function down(n) { depth = n; return step(n) + 1 }
    let log = ""; for (let i = 0; i < 8; i++) try { down(0) } catch (error) { log += depth + error.stack } log`,
  "an error from an inlined call": `const inner = (o) => o.x.y, outer = (o) => inner(o) + 1; function f() { for (let i = 0; ; i++) outer(i < ${TURNS} ? { x: { y: i } } : {}) } f()`,
  "a return through a finally, after a call": `const id = (v) => v; function f(i) { id(i); try { if (i & 1) return i; } finally { id(0); } return -1 }
    let s = 0; for (let i = 0; i < ${TURNS}; i++) s += f(i); s`,
  "tail calls": `"use strict"; const even = (n) => n === 0 || odd(n - 1), odd = (n) => n !== 0 && even(n - 1); even(${TURNS * 8})`,
  "async functions": `(async () => { let s = 0; for (let i = 0; i < ${TURNS / 4}; i++) s += await (async (v) => v * 2)(i); return s })()`,
  "a buffer that shrinks in the middle of a loop": `const buffer = new ArrayBuffer(800, { maxByteLength: 800 }), view = new Float64Array(buffer);
    function f() { let s = 0; for (let i = 0; i < ${TURNS + 500}; i++) { if (i === ${TURNS}) buffer.resize(80); view[i % 100] = i; s += view[i % 90] ?? 1 } return s } f()`,
};
for (const [title, source] of Object.entries(SAMPLES)) test(title, (t) => assertInvisible(t, [source]));

test("fuel runs out at the same step", (t) =>
  assertInvisible(t, ["const add = (a, b) => a + b; function f() { for (let s = 0; ; ) s = add(s, 1) } f()"], {
    fuel: TURNS * 5,
  }));

test("time runs out in compiled code, in a synchronous call too", async () => {
  const sandbox = await cloche.createSandbox({ jit: true, limits: { cpuMs: 300 } });
  for (const source of ["for (;;);", "(function f(n) { return n ? f(n - 1) + f(n - 1) : 1 })(99)"]) {
    await assert.rejects(sandbox.evaluate(source), { limit: "cpu" });
    assert.throws(() => sandbox.evaluateSync(source), { limit: "cpu" });
  }
});

test("with jit: false nothing is compiled", async (t) => {
  const made = watchModules(t);
  assert.equal((await run(HOT, { jit: false })).outcome, 1783293664);
  assert.equal(made.length, 0);
});

test("a host that refuses to compile is asked once, and the interpreter goes on", async (t) => {
  const made = watchModules(t, new WebAssembly.CompileError("refused"));
  assert.equal((await run(`${HOT}; (${HOT.replace("} sum(", "})(")}`, {})).outcome, 1783293664);
  assert.equal(made.length, 1);
});
