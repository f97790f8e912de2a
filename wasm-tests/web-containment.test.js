// The web's globals inside a sandbox: limits, repeatability, tampering, the console and the boundary.

import assert from "node:assert/strict";
import { test } from "node:test";
import { guestError, hostError, limitError } from "./support/assertions.js";
import { sandboxFor } from "./support/package.js";

const GLOBALS = `AbortController AbortSignal DOMException Event EventTarget Intl TextDecoder TextEncoder URL
URLSearchParams atob btoa crypto performance structuredClone`.split(/\s/);
const DETERMINISTIC = { deterministic: { seed: 7, now: 1e12 } };

/** Uses every one of the globals, and no method of the language's own but those that the host serves. */
function useEverything() {
  const url = new URL("https://a.example/?b=1&a=2");
  url.searchParams.set("c", "é");
  url.searchParams.sort();
  url.hash = "top";
  const controller = new AbortController();
  let heard = "";
  controller.signal.addEventListener("abort", (event) => (heard += event.type));
  controller.abort();
  const bytes = new TextEncoder().encode("é€");
  const settings = { __proto__: null, month: "long", style: "percent" };
  return `${url.href} ${url.searchParams.getAll("a")[0]} ${new URLSearchParams("x=1").has("x")} ${heard}
    ${controller.signal.reason.name} ${new TextDecoder().decode(bytes)} ${new TextDecoder("koi8-r").decode(bytes)}
    ${atob(btoa("ab"))} ${structuredClone({ list: [bytes] }).list[0][1]} ${crypto.getRandomValues(bytes)[0]}
    ${crypto.randomUUID()} ${performance.now()} ${performance.timeOrigin} ${new Intl.DateTimeFormat().format()}
    ${new Intl.NumberFormat(["de"], settings).formatToParts(0.5)[0].value} ${new Intl.PluralRules().select(1)}
    ${new Date().toLocaleString("fr", settings)} ${"a".localeCompare("B")} ${"é".normalize("NFD")}`;
}

test("a deterministic run repeats, its fuel included, in en-US and UTC", async (t) => {
  async function run(seed) {
    const sandbox = await sandboxFor(t, { deterministic: { seed, now: 1e12 } });
    const source = `new Promise((resolve) => setTimeout(resolve, 250)).then(${useEverything})`;
    return [await sandbox.evaluate(source), sandbox.usage.fuel];
  }
  const first = await run(1);
  const zone = process.env.TZ;
  t.after(() => (zone === undefined ? delete process.env.TZ : (process.env.TZ = zone)));
  process.env.TZ = "Pacific/Honolulu";
  assert.deepEqual(await run(1), first);
  assert.match(first[0], / 9\/9\/2001\n/);
  assert.notEqual((await run(2))[0], first[0]);
});

test("they work in a guest that has tampered with every prototype and global", async (t) => {
  function tamper(kept) {
    const { defineProperty, getPrototypeOf } = Object;
    const fail = () => {
      throw "tampering was noticed";
    };
    const classes = [
      Object,
      Function,
      Array,
      String,
      Number,
      Map,
      Set,
      RegExp,
      Promise,
      Error,
      ArrayBuffer,
      Uint8Array,
    ];
    const holders = [...classes, ...classes.map((type) => type.prototype), globalThis, JSON, Reflect, Math];
    holders.push(getPrototypeOf(Uint8Array.prototype), getPrototypeOf([].values()));
    const doomed = holders.flatMap((holder) =>
      Reflect.ownKeys(holder)
        .filter((key) => !kept.includes(key) && Object.getOwnPropertyDescriptor(holder, key).configurable)
        .map((key) => [holder, key]),
    );
    for (const key of [0, 1, 2, "get", "value", "href", "type", "transfer", "toJSON"])
      doomed.push([Object.prototype, key]);
    const [trap, arrayPrototype] = [{ __proto__: null, get: fail, set: fail }, Array.prototype];
    defineProperty(arrayPrototype, "then", { value: fail });
    for (let index = 0; index < doomed.length; index++) defineProperty(doomed[index][0], doomed[index][1], trap);
  }
  const kept = [...GLOBALS, "Date", "localeCompare", "normalize"];
  const [plain, tampered] = [await sandboxFor(t, DETERMINISTIC), await sandboxFor(t, DETERMINISTIC)];
  tampered.evaluateSync(`(${tamper})(${JSON.stringify(kept)})`);
  assert.throws(() => tampered.evaluateSync("[].map"), /tampering was noticed/);
  assert.equal(tampered.evaluateSync(`(${useEverything})()`), plain.evaluateSync(`(${useEverything})()`));
});

test("they can be detected, replaced, shadowed and frozen, each realm's apart", async (t) => {
  const sandbox = await sandboxFor(t, { globals: { crypto: "mine" } });
  const inRealm = (source) => sandbox.createRealm().evaluateSync(source);
  assert.equal(sandbox.evaluateSync("crypto"), "mine");
  for (const name of GLOBALS) {
    assert.match(inRealm(`typeof ${name} + (${name} === globalThis.${name})`), /^(function|object)true$/);
    for (const source of [`${name} = 1`, `var ${name} = 1`, `let ${name} = 1`]) {
      assert.equal(inRealm(`${source}; ${name}`), 1, source);
    }
    assert.equal(inRealm(`function ${name}() { return 1; } ${name}()`), 1);
    assert.equal(inRealm(`delete globalThis.${name}; typeof ${name}`), "undefined");
    assert.equal(inRealm(`Object.freeze(globalThis); ${name} === ${name} && ${name} !== undefined`), true);
  }
  assert.deepEqual(inRealm("Object.keys(globalThis)"), []);
  assert.equal(inRealm("DOMException = null; try { atob('a'); } catch (error) { error.code }"), 5);
  assert.match(inRealm("`${URL} ${atob}`"), /^(function \w*\(\) \{ \[native code\] \} ?){2}$/);
  const absent = "[typeof window, typeof fetch, typeof process, typeof Intl.Segmenter, typeof crypto.subtle]";
  assert.deepEqual(inRealm(absent), Array(5).fill("undefined"));
});

test("a limit that ends the first use of a global leaves it usable", async (t) => {
  const sandbox = await sandboxFor(t, DETERMINISTIC);
  let stopped = 0;
  for (let fuel = 20; ; fuel = Math.ceil(fuel * 1.15)) {
    const realm = sandbox.createRealm();
    const run = realm.evaluateSync(`(${useEverything})`);
    const hasFinished = await sandbox
      .call(run, [], { limits: { fuel } })
      .then(Boolean, (error) => !limitError("fuel")(error));
    assert.match(await run(), /^https:.*a=2&b=1/);
    realm.dispose();
    if (hasFinished) break;
    stopped++;
  }
  assert.ok(stopped > 10, String(stopped));
});

test("their work is paid for by its size", async (t) => {
  const sandbox = await sandboxFor(t);
  sandbox.evaluateSync(`var inputs = [4, 400_000].map((length) => ({
    text: "é".repeat(length), digits: "A".repeat(length), bytes: new Uint8Array(length), list: Array(length).fill(0),
  }))`);
  for (const source of [
    "new TextEncoder().encode(text)",
    "new TextDecoder().decode(bytes)",
    "new TextDecoder('utf-16le').decode(bytes)",
    "btoa(text)",
    "atob(digits)",
    "structuredClone(list)",
    "new URL('a:/b/c/' + digits)",
    "new URLSearchParams(text)",
    "text.localeCompare(text)",
    "text.toLocaleUpperCase('tr')",
    "text.normalize('NFD')",
  ]) {
    const run = sandbox.evaluateSync(`(size) => { const { text, digits, bytes, list } = inputs[size]; ${source}; }`);
    await run(0);
    const limits = { fuel: 5000 };
    sandbox.callSync(run, [0], { limits });
    assert.throws(() => sandbox.callSync(run, [1], { limits }), limitError("fuel"), source);
    await run(1);
  }
});

test("an input that would hold the host up or bring it down is refused", async (t) => {
  const sandbox = await sandboxFor(t);
  for (const [source, message] of [
    ["new URL('a:/b/c/' + 'a'.repeat(3e6))", /2 MiB/],
    ["new URL('https://' + 'é'.repeat(5000))", /host is too long/],
    ["new URL('https://a').hostname = 'é'.repeat(5000)", /host is too long/],
    ["new URL(' /\\t\\\\' + 'é'.repeat(5000), 'https://a')", /host is too long/],
    ["new URL('data:https://' + 'é'.repeat(5000)).protocol = 'blob'", /host is too long/],
    ["new URLSearchParams('a&'.repeat(2e5))", /100,000 parameters/],
    ["'é'.localeCompare('a'.repeat(3e6))", /2 MiB/],
    ["'\\u0301\\u0323'.repeat(200).normalize()", /256 combining marks/],
    ["'\\u0301\\u0323'.repeat(200).localeCompare('a')", /256 combining marks/],
    ["new Intl.Collator({ length: 2 ** 53 })", /100 may be given/],
    ["new Intl.Collator('en-x-' + 'a-'.repeat(5000))", /too long/],
    ["new Intl.ListFormat().format(Array(1001).fill('a'))", /too long/],
    ["Intl.NumberFormat('en', { maximumSignificantDigits: 3 }).format('1e-999999999')", /too long/],
    ["Intl.NumberFormat().formatToParts(10n ** 2000n)", /too long/],
    ["Intl.DateTimeFormat('my', { calendar: 'islamic-civil' }).formatToParts(0)", /not split into parts/],
    ["Intl.DateTimeFormat('my-u-ca-islamic').formatRangeToParts(0, 1e14)", /not split into parts/],
    ["Intl.DateTimeFormat('de-CH', { weekday: 'short', hour: 'numeric' }).formatRangeToParts(-1e14, 0)", /not split/],
    ["(1n << 100_000n).toLocaleString()", /too long/],
    ["structuredClone(Array(10_001).fill().reduce((inner) => [inner], 0))", /10,000 deep/],
  ]) {
    assert.throws(() => sandbox.evaluateSync(source), guestError("RangeError", message), source);
  }
});

test("a change that would leave a URL unreadable is ignored", async (t) => {
  const source = "Object.assign(new URL('a://b:1/'), { host: ':2', search: 'c' }).href";
  assert.equal((await sandboxFor(t)).evaluateSync(source), "a://b:1/?c");
});

test("what they make counts against the memory limit", async (t) => {
  for (const source of [
    "new TextEncoder().encode('€'.repeat(2e6))",
    "structuredClone(Array(100).fill('a'.repeat(1e6)))",
    "'ﷺ '.repeat(4e5).normalize('NFKD')",
    "for (const query = new URLSearchParams(); ; ) query.append('a', 'b')",
  ]) {
    const sandbox = await sandboxFor(t, { limits: { cpuMs: Infinity, memoryBytes: 8 * 2 ** 20 } });
    await assert.rejects(sandbox.evaluate(source), limitError("memory"), source);
  }
});

test("the console shows their state", async (t) => {
  let shown;
  const sandbox = await sandboxFor(t, { onConsole: ({ text }) => (shown = text) });
  for (const [source, pattern] of [
    ["Object.assign(new URL('https://a.example'), { hash: 'b' })", /^URL \{\n {2}href: 'https:\/\/a\.example\/#b',\n/],
    ["new URL('a:?b=1&b=2').searchParams", /^URLSearchParams \{ 'b' => '1', 'b' => '2' \}$/],
    ["new AbortController()", /^AbortController \{ signal: AbortSignal \{ aborted: false \} \}$/],
    ["AbortSignal.abort()", /^AbortSignal \{ aborted: true \}$/],
    ["new TextDecoder()", /^TextDecoder \{ encoding: 'utf-8', fatal: false, ignoreBOM: false \}$/],
    ["new Event('a')", /^Event \{ type: 'a' \}$/],
    ["new DOMException('gone', 'AbortError')", /^AbortError: gone\n/],
    ["new Intl.Collator(), URL, atob", /^Collator \{\} \[Function: URL\] \[Function: atob\]$/],
  ]) {
    sandbox.evaluateSync(`console.log(${source})`);
    assert.match(shown, pattern);
  }
});

test("an instance has no copy, and a DOMException crosses as an error", async (t) => {
  const sandbox = await sandboxFor(t);
  for (const [source, what] of [
    ["new URL('a:')", "a URL"],
    ["new URLSearchParams()", "a URLSearchParams"],
    ["new TextEncoder()", "a TextEncoder"],
    ["new AbortController().signal", "an AbortSignal"],
    ["new EventTarget()", "an EventTarget"],
    ["new Intl.Collator()", "an object of Intl"],
  ]) {
    const message = new RegExp(`\\.a: it is ${what}$`);
    assert.throws(() => sandbox.evaluateSync(`({ a: ${source} })`), hostError(TypeError, message));
    assert.throws(
      () => sandbox.evaluateSync(`structuredClone({ a: ${source} })`),
      guestError("DataCloneError", message),
    );
  }
  assert.equal(String(sandbox.evaluateSync("new DOMException('gone', 'AbortError')")), "AbortError: gone");
});

test("what a listener throws goes to onError, and the next listener runs", async (t) => {
  const errors = [];
  const sandbox = await sandboxFor(t, { onError: (error) => errors.push(error.message) });
  await sandbox.evaluate(`const target = new EventTarget();
    for (const message of ["first", "second"]) target.addEventListener("a", () => { throw new Error(message); });
    target.dispatchEvent(new Event("a"))`);
  await sandbox.idle();
  assert.deepEqual(errors, ["first", "second"]);
});
