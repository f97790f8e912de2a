// URL, the encodings, structuredClone and the events must give in a sandbox what they give in Node.

import assert from "node:assert/strict";
import { test } from "node:test";
import { compareAll, comparisonOf } from "./support/comparison.js";
import { sandboxFor } from "./support/package.js";
import { Random, seeds } from "./support/random.js";

const textOf = (random, pieces, most) => random.several(0, most, () => random.pick(pieces)).join("");

test("URL and URLSearchParams", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => JSON.stringify([new URL("../é x?q=é#é", new URL("https://bücher.example:443/a/b/"))]),
      () => ["", "urn:", "/", "//a/"].map((start) => new URL(start + "b".repeat(5000), "https://a.example").href),
      () => [URL.canParse("a"), URL.canParse("a", "b:/"), URL.parse("a"), `${URL.parse("a", "b:/")}`],
      () => [URL.name, URL.length, URLSearchParams.prototype.get.name, `${Object(new URL("a:"))[Symbol.toStringTag]}`],
      () => [{ a: 1, "\ud800": null }, new Map([[1, 2]]), "?a&=b&&c=%zz+%C3"].map((x) => [...new URLSearchParams(x)]),
      () => [...new URLSearchParams(new URLSearchParams("a=1&a=2")).keys()],
      () => {
        const [query, seen] = [new URLSearchParams("a=1&b=2&c=3"), []];
        for (const [name] of query) seen.push(name, query.delete("b"));
        query.forEach((value, name, all) => seen.push(value, name, all === query));
        return seen;
      },
      () => {
        class Link extends URL {
          get short() {
            return this.host + this.pathname;
          }
        }
        return [new Link("https://a.example/b").short, new Link("a:") instanceof URL];
      },
    ],
    throwing: [
      () => new URL("nowhere"),
      () => new URL("/a", "nowhere"),
      () => new URL(),
      () => URL("a:"),
      () => (new URL("a:").href = "nowhere"),
      () => URL.prototype.toString.call({}),
      () => new URLSearchParams([["a"]]),
      () => new URLSearchParams([1]),
      () => new URLSearchParams().append("a"),
      () => new URLSearchParams().get(),
      () => new URLSearchParams().get(Symbol()),
    ],
  }));

test("generated changes to a URL and its query", async (t) => {
  const compare = comparisonOf(await sandboxFor(t), (start, steps) => {
    const url = new URL(start);
    const query = url.searchParams;
    return steps.map(([name, ...args]) => {
      const result = name in url ? (url[name] = args[0]) : query[name](...args);
      return [result, url.href, url.origin, url.host, url.search, query.size, [...query]];
    });
  });
  const pieces = ["a", "b", "8", "=", "&", "?", "#", "/", "..", " ", "+", "%41", "%", "é", "😀", "@"];
  const parts = ["protocol", "username", "password", "host", "hostname", "port", "pathname", "search", "hash"];
  const methods = ["append", "append", "set", "get", "getAll", "has", "delete", "sort", "toString"];
  for (const seed of seeds(300)) {
    const random = new Random(seed);
    const texts = () => random.several(random.chance(0.9) ? 2 : 1, 2, () => textOf(random, pieces, 3));
    const steps = random.several(1, 8, () => [random.pick(random.chance(0.4) ? parts : methods), ...texts()]);
    await compare(random.pick(["https://a.example/b?a=1&b=2&a=3", "file:///c", "web+x://h:1/?%41#f"]), steps);
  }
});

test("text and base64", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => [undefined, null, 1, "a\ud800😀"].map((text) => new TextEncoder().encode(text)),
      () => ["UTF8", " latin1 ", "utf-16", "sjis"].map((label) => new TextDecoder(label).encoding),
      () => [new TextDecoder().decode(), new TextDecoder().decode(new DataView(Uint8Array.of(65, 66).buffer, 1))],
      () => new TextDecoder().decode(new TextEncoder().encode("é😀€".repeat(20_000))) === "é😀€".repeat(20_000),
      () => {
        const units = new Uint16Array(1_500_001).map((_, index) => (index % 2 ? 0xd83d : 0xde00));
        return new TextDecoder("utf-16le").decode(units) === "\ufffd" + "😀".repeat(750_000);
      },
      () => [btoa(null), btoa(""), atob(" YQ\n= = "), atob(btoa("\xff".repeat(50_000))).length],
    ],
    throwing: [
      () => new TextDecoder("nonsense"),
      () => new TextDecoder().decode("text"),
      () => new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.of(0xc3)),
      () => new TextEncoder().encodeInto("a", []),
      () => btoa("€"),
      () => btoa(),
      () => atob("a"),
      () => atob("YQ="),
      () => atob("é"),
    ],
  }));

test("generated text is encoded", async (t) => {
  const compare = comparisonOf(await sandboxFor(t), (text, room) => {
    const [encoder, target] = [new TextEncoder(), new Uint8Array(room)];
    const base64 = btoa(String.fromCharCode(...encoder.encode(text)));
    return [{ ...encoder.encodeInto(text, target) }, target, base64, atob(base64), atob(base64.replaceAll("=", ""))];
  });
  for (const seed of seeds(300)) {
    const random = new Random(seed);
    await compare(textOf(random, ["a", "\0", "é", "€", "😀", "\ud800", "\udc00"], 8), random.between(0, 16));
  }
});

test("generated bytes are decoded, whole and as a stream", async (t) => {
  const compare = comparisonOf(await sandboxFor(t), (encoding, options, chunks) => {
    const decoder = new TextDecoder(encoding, options);
    const pieces = chunks.map((chunk) => decoder.decode(Uint8Array.from(chunk), { stream: true }));
    return [pieces.join("") + decoder.decode(), decoder.decode(Uint8Array.from(chunks.flat()))];
  });
  const sequences = {
    "utf-8": [[65], [0xc3, 0xa9], [0xe2, 0x82, 0xac], [0xf0, 0x9f, 0x98, 0x80], [0xed, 0xa0], [0xf4], [0x80], [0xff]],
    "utf-16be": [
      [0, 65],
      [0xd8, 0x3d, 0xde, 0],
      [0xdc, 0],
    ],
    shift_jis: [[65], [0x82, 0xa0], [0x93, 0x5c]],
    "iso-2022-jp": [[65], [0x1b, 0x24, 0x42, 0x24, 0x22, 0x1b, 0x28, 0x42, 65]],
    "koi8-r": [[65], [0xc1], [0xff]],
  };
  for (const seed of seeds(600)) {
    const random = new Random(seed);
    const encoding = random.chance(0.5) ? "utf-8" : random.pick(Object.keys(sequences));
    const bytes = random.several(0, 6, () => random.pick(sequences[encoding])).flat();
    const chunks = [];
    while (bytes.length > 0) chunks.push(bytes.splice(0, random.between(1, 4)));
    await compare(encoding, { fatal: random.chance(0.2) }, chunks);
  }
});

test("a byte-order mark is dropped once, and a stream gives each character as soon as it is whole", async (t) => {
  const decode = (await sandboxFor(t)).evaluateSync(`(encoding, ignoreBOM, bytes) => {
    const decoder = new TextDecoder(encoding, { ignoreBOM });
    return bytes.map((byte) => decoder.decode(Uint8Array.of(byte), { stream: true })).join("|");
  }`);
  assert.equal(await decode("utf-8", false, [0xef, 0xbb, 0xbf, 0xef, 0xbb, 0xbf, 65]), "|||||\ufeff|A");
  assert.equal(await decode("utf-8", true, [0xef, 0xbb, 0xbf]), "||\ufeff");
  assert.equal(await decode("utf-16le", false, [0xff, 0xfe, 65, 0, 0x3d, 0xd8, 0, 0xde]), "|||A||||😀");
});

test("structuredClone", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => {
        const { buffer } = Uint8Array.of(1, 2, 3, 4, 5, 6);
        const [words, view] = structuredClone([new Uint16Array(buffer, 2, 1), new DataView(buffer, 1, 3)]);
        return [words.buffer === view.buffer, words.buffer, words.byteOffset, words, view.byteOffset, view.byteLength];
      },
      () => {
        const error = new RangeError("far", { cause: [1] });
        const copy = structuredClone(error);
        return [copy instanceof RangeError, copy.message, copy.cause, copy.stack === error.stack];
      },
      () => {
        const buffer = new ArrayBuffer(4);
        return [structuredClone(buffer, { transfer: [buffer] }).byteLength, buffer.byteLength];
      },
      () => structuredClone(Object.assign(Object.create({ inherited: 1, method() {} }), { own: 2, [Symbol()]: 3 })),
    ],
    throwing: [
      () => structuredClone(),
      () => structuredClone({ method() {} }),
      () => structuredClone([Symbol()]),
      () => structuredClone(new WeakMap()),
      () => structuredClone(Promise.resolve()),
      () =>
        structuredClone({
          get a() {
            throw new URIError();
          },
        }),
    ],
  }));

test("events and signals", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => {
        const [controller, seen] = [new AbortController(), []];
        const { signal } = controller;
        const either = AbortSignal.any([signal, new AbortController().signal]);
        signal.addEventListener("abort", (event) => seen.push(event.type, event.target === signal));
        signal.onabort = () => seen.push("handler");
        either.addEventListener("abort", () => seen.push(either.reason === signal.reason));
        seen.push(signal.aborted, signal.reason, signal.throwIfAborted());
        controller.abort();
        controller.abort("again");
        return [seen, signal.aborted, signal.reason.name, signal.reason.code, signal.reason instanceof Error];
      },
      () => [AbortSignal.abort(null).reason, AbortSignal.any([AbortSignal.abort(1)]).reason],
      async () => {
        const signal = AbortSignal.timeout(1);
        await new Promise((resolve) => setTimeout(resolve, 20));
        return signal.reason.name;
      },
      () => {
        const [target, controller, seen] = [new (class extends EventTarget {})(), new AbortController(), []];
        const twice = () => seen.push("same");
        target.addEventListener("a", twice);
        target.addEventListener("a", twice);
        target.addEventListener("a", () => seen.push("once"), { once: true });
        target.addEventListener("a", () => seen.push("signal"), { signal: controller.signal });
        target.addEventListener("a", { handleEvent: (event) => event.preventDefault() });
        seen.push(target.dispatchEvent(new Event("a", { cancelable: true })));
        controller.abort();
        target.removeEventListener("a", twice);
        target.addEventListener("a", (event) => event.stopImmediatePropagation());
        target.addEventListener("a", twice);
        return [seen, target.dispatchEvent(new Event("a"))];
      },
      () => [new DOMException("a", "NotFoundError"), new DOMException()].map((error) => [`${error}`, error.code]),
    ],
    throwing: [
      () => new AbortSignal(),
      () => new Event(),
      () => AbortSignal.abort().throwIfAborted(),
      () => AbortSignal.any([{}]),
      () => new EventTarget().dispatchEvent({ type: "a" }),
    ],
  }));

test("crypto and performance", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => {
        const bytes = new Uint8Array(65_538);
        const part = bytes.subarray(1, -1);
        return [crypto.getRandomValues(part) === part, bytes[0], bytes.at(-1), new Set(part).size];
      },
      () => /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(crypto.randomUUID()),
      () => new Set([crypto.randomUUID(), crypto.randomUUID()]).size,
      async () => {
        const start = performance.now();
        await new Promise((resolve) => setTimeout(resolve, 5));
        return [start >= 0, performance.now() > start, performance.timeOrigin > 1e12];
      },
    ],
    throwing: [() => crypto.getRandomValues(new Float32Array(1)), () => crypto.getRandomValues(new Int8Array(65_537))],
  }));

test("Atomics.waitAsync times out, or is notified and leaves no timer", async (t) => {
  const sandbox = await sandboxFor(t, { deterministic: { seed: 1, now: 0 } });
  const outcomes = await sandbox.evaluate(`
    const cells = new Int32Array(new SharedArrayBuffer(8));
    setTimeout(() => Atomics.notify(cells, 1), 70);
    Promise.all([50, 1e6].map(async (limit, cell) => [await Atomics.waitAsync(cells, cell, 0, limit).value, Date.now()]))`);
  assert.equal(outcomes.join(), "timed-out,50,ok,70");
  await sandbox.idle();
  assert.equal(sandbox.evaluateSync("Date.now()"), 70);
});

test("performance counts from the start of its realm, however late it is first read", async (t) => {
  const sandbox = await sandboxFor(t, { deterministic: { seed: 1, now: 5000 } });
  const later =
    "new Promise((resolve) => setTimeout(() => resolve([performance.now(), performance.timeOrigin]), 1000))";
  assert.deepEqual(await sandbox.evaluate(later), [1000, 5000]);
  assert.deepEqual(await sandbox.createRealm().evaluate(later), [1000, 6000]);
});

test("the platform's timers take none of the guest's numbers, and cannot be cleared", async (t) => {
  const sandbox = await sandboxFor(t, { deterministic: { seed: 1, now: 0 } });
  const outcome = await sandbox.evaluate(`
    const signal = AbortSignal.timeout(5);
    const wait = Atomics.waitAsync(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10).value;
    for (let id = -3; id <= 3; id++) clearTimeout(id), clearInterval(2 ** 32 + id);
    const first = setTimeout(() => {});
    wait.then((result) => [first, signal.aborted, result])`);
  assert.deepEqual(outcome, [1, true, "timed-out"]);
});
