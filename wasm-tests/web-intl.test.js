// Intl, the methods that depend on a locale, and normalize must give in a sandbox what they give in Node.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { compareAll, comparisonOf } from "./support/comparison.js";
import { packageFolder, sandboxFor } from "./support/package.js";
import { Random, seeds } from "./support/random.js";

test("Intl", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => [1234.5, -0, NaN, 10n ** 30n, "1.00000000000000000005", null].map(Intl.NumberFormat("de").format),
      () => new Intl.NumberFormat("en", { style: "currency", currency: "EUR" }).formatToParts(-5),
      () => new Intl.NumberFormat("en", { notation: "compact" }).formatRange(1e3, 5e6),
      () => new Intl.DateTimeFormat("ja", { dateStyle: "full", timeZone: "Asia/Tokyo" }).formatToParts(new Date(0)),
      () => Intl.DateTimeFormat("en", { timeZone: "UTC" }).formatRange(0, 1e10),
      () => Intl.DateTimeFormat().resolvedOptions(),
      () => ["a10", "Z", "a9", "ä"].toSorted(new Intl.Collator("sv", { numeric: true }).compare),
      () => [1, 2, 3, 11].map((count) => new Intl.PluralRules("en", { type: "ordinal" }).select(count)),
      () => new Intl.PluralRules("pl").resolvedOptions(),
      () => new Intl.RelativeTimeFormat("fr", { numeric: "auto" }).format(-1, "day"),
      () => new Intl.ListFormat("en", { type: "disjunction" }).format(new Set("abc")),
      () => [Intl.getCanonicalLocales(["EN-us", "zh-hant"]), Intl.Collator.supportedLocalesOf(["de", "zz"])],
      () => {
        const format = Intl.NumberFormat();
        return [format instanceof Intl.NumberFormat, format.format === format.format, format.constructor.name];
      },
      () => new (class extends Intl.NumberFormat {})("hi").format(1e7),
      () => {
        class Options {
          other = Symbol();
          get style() {
            return "percent";
          }
        }
        return new Intl.NumberFormat({ length: 1, 0: "tr" }, new Options()).format(0.5);
      },
    ],
    throwing: [
      () => new Intl.NumberFormat("not a locale"),
      () => new Intl.NumberFormat([1]),
      () => new Intl.NumberFormat("en", null),
      () => new Intl.NumberFormat("en", { style: "currency" }),
      () => new Intl.NumberFormat("en", { maximumFractionDigits: Infinity }),
      () => new Intl.DateTimeFormat("en", { timeZone: "Nowhere" }),
      () => new Intl.DateTimeFormat().format(NaN),
      () => Intl.PluralRules(),
      () => new Intl.ListFormat().format([1]),
      () => new Intl.RelativeTimeFormat().format(1, "aeon"),
      () => Intl.ListFormat.prototype.format.call(new Intl.Collator(), []),
    ],
  }));

test("the methods that depend on a locale", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => [(1e6).toLocaleString(), 5000n.toLocaleString("fr"), (0.5).toLocaleString("en", { style: "percent" })],
      () => [
        [1e3, null, new Date(0)].toLocaleString("de", { timeZone: "UTC" }),
        Int16Array.of(1e4).toLocaleString("de"),
      ],
      () => ["a".localeCompare("B"), "a".localeCompare("á", "en", { sensitivity: "base" }), "a".localeCompare()],
      () => ["I".toLocaleLowerCase("tr"), "i".toLocaleUpperCase(["tr"]), "ßΣ".toLocaleUpperCase()],
      () => [new Date(NaN).toLocaleDateString("en", { year: "numeric" }), new Date(0).toLocaleTimeString()],
    ],
    throwing: [
      () => Date.prototype.toLocaleString.call(0),
      () => "".localeCompare.call(null, "a"),
      () => "a".toLocaleUpperCase("_"),
      () => new Date(0).toLocaleDateString("en", { timeStyle: "short" }),
      () => new Date(0).toLocaleTimeString("en", { dateStyle: "short" }),
      () => "a".normalize("nfc"),
    ],
  }));

test("generated text is compared, whether or not it is all ASCII", async (t) => {
  const compare = comparisonOf(await sandboxFor(t), (texts) =>
    texts.map((left) => texts.map((right) => left.localeCompare(right)).join()),
  );
  await compare(Array.from({ length: 130 }, (_, code) => String.fromCharCode(code)));
  for (const seed of seeds(30)) {
    const random = new Random(seed);
    await compare(random.several(30, 30, () => random.several(0, 4, () => random.pick("aAaAbBcChH -_19é\0")).join("")));
  }
});

test("a host's own locale decides the order, unless the sandbox is deterministic", () => {
  const program = `
    import { createSandbox } from "${pathToFileURL(join(packageFolder, "cloche.js"))}";
    for (const deterministic of [undefined, { seed: 1, now: 0 }]) {
      console.log((await createSandbox({ deterministic })).evaluateSync("'ch'.localeCompare('d') + ' ' + .5.toLocaleString()"));
    }`;
  const env = { ...process.env, LC_ALL: "cs_CZ.UTF-8" };
  assert.equal(
    execFileSync(process.execPath, ["--input-type=module", "-e", program], { env, encoding: "utf8" }),
    "1 0,5\n-1 0.5\n",
  );
});

test("dates under generated options", async (t) => {
  const compare = comparisonOf(await sandboxFor(t), (method, time, ...settings) => new Date(time)[method](...settings));
  const choices = Object.entries({
    weekday: "long",
    era: "short",
    year: "2-digit",
    month: "short",
    day: "numeric",
    dayPeriod: "short",
    hour: "numeric",
    minute: "2-digit",
    second: "numeric",
    fractionalSecondDigits: 2,
    timeZoneName: "short",
    timeZone: "Asia/Kathmandu",
    hour12: false,
    dateStyle: "medium",
    timeStyle: "short",
  });
  for (const seed of seeds(400)) {
    const random = new Random(seed);
    await compare(
      random.pick(["toLocaleString", "toLocaleDateString", "toLocaleTimeString"]),
      random.bits() * 997,
      random.pick([undefined, "en-US", "de", ["zz", "ar-EG"]]),
      Object.fromEntries(random.several(0, 3, () => random.pick(choices))),
    );
  }
});

test("generated text is normalized, across the pieces in which it goes to the host", async (t) => {
  const compare = comparisonOf(await sandboxFor(t), (text, count, form) => text.repeat(count).normalize(form));
  const characters = [..."eé가ᄀᆨﬁﷺǺ一ｶﾞ😀\u0301\u0323\u1161\ufeff\u0344", "\ud800"];
  for (const seed of seeds(200)) {
    const random = new Random(seed);
    const text = random.several(1, 8, () => random.pick(characters)).join("") + "가";
    await compare(text, random.chance(0.2) ? 4000 : 1, random.pick([undefined, "NFD", "NFKC", "NFKD"]));
  }
});

test("lone surrogates, long texts and negative BigInts reach the host's Intl and come back whole", async (t) =>
  compareAll(t, await sandboxFor(t), {
    returning: [
      () => [1, 20, 3000].map((count) => "I\ud800\ufffd😀".repeat(count).toLocaleLowerCase("tr")),
      () => new Intl.ListFormat("en").formatToParts(["\udc00", "", "\ufeff".repeat(20)]),
      () => [(-(10n ** 400n)).toLocaleString("en"), 0n.toLocaleString("en")],
      () =>
        ["en", "cs", "da", "en-u-kn", "de-u-kf-upper"].map((locale) =>
          ["ch", "d", "aa", "A", "a", "10", "9"].sort(Intl.Collator(locale).compare),
        ),
    ],
    throwing: [() => "a".localeCompare("b", "not a locale")],
  }));

test("a formatter still works after many others have been made", async (t) => {
  const source = `const first = new Intl.NumberFormat("de");
    for (let count = 0; count < 100; count++) new Intl.NumberFormat("en-x-" + count);
    first.format(1234.5)`;
  assert.equal((await sandboxFor(t)).evaluateSync(source), "1.234,5");
});

test("a date's own methods follow a change of the host's time zone", async (t) => {
  const zone = process.env.TZ;
  t.after(() => (zone === undefined ? delete process.env.TZ : (process.env.TZ = zone)));
  const sandbox = await sandboxFor(t);
  for (const [name, expected] of Object.entries({ "Asia/Tokyo": "09:00:00", "Pacific/Honolulu": "14:00:00" })) {
    process.env.TZ = name;
    assert.equal(sandbox.evaluateSync("new Date(0).toLocaleTimeString('de')"), expected);
  }
});

test("a full stack in the host's URL parser closes the sandbox, and is not taken for a bad URL", async (t) => {
  const sandbox = await sandboxFor(t);
  assert.equal(sandbox.evaluateSync("URL.canParse('a:')"), true);
  const overflow = () => overflow() + 1;
  const mocked = t.mock.method(globalThis, "URL", function () {
    overflow();
  });
  assert.throws(() => sandbox.evaluateSync("URL.canParse('a:')"), { name: "ClosedError" });
  mocked.mock.restore();
});
