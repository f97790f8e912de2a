// npm run bench:overruns [-- --values pattern] [--calls pattern] [--sources pattern] [--size 1e6]
// Looks for native work that the meter misses: anything that keeps it from the clock for 200 ms.

import type { Sandbox } from "cloche";
import { parseArgs } from "node:util";
import { buildPackage } from "../../scripts/lib/package.ts";
import { Failure, main } from "../../scripts/lib/process.ts";

const CPU_MS = 200;
/** The clock is read once in this much fuel, so a cheap call can be repeated that often unseen. */
const FUEL_PER_POLL = 4096;

interface Cost {
  fuel: number;
  milliseconds: number;
}
type Call = (limits: { cpuMs: number }, times?: number) => Promise<unknown>;
const NOTHING: Cost = { fuel: 0, milliseconds: 0 };

/** The helpers are shared with the tests, which have no types. */
const load = (path: string) => import(new URL(path, import.meta.url).href);

/** How long a loop of this call could run between two readings of the clock. */
const blindSpell = ({ fuel, milliseconds }: Cost): number =>
  milliseconds * Math.max(1, FUEL_PER_POLL / (fuel || Infinity));

/** The longest time between two of the engine's readings of the clock. */
async function longestBlindSpell(run: () => Promise<unknown>): Promise<number> {
  const now = performance.now;
  let [last, longest] = [Infinity, 0];
  performance.now = () => {
    const time = now.call(performance);
    longest = Math.max(longest, time - last);
    return (last = time);
  };
  await run();
  performance.now = now;
  return longest;
}

await main(async () => {
  const pattern = { type: "string" } as const;
  const { values } = parseArgs({ options: { values: pattern, calls: pattern, sources: pattern, size: pattern } });
  const isEverything = !(values.values ?? values.calls ?? values.sources);
  if (!process.env["CLOCHE_PKG"]) await buildPackage();
  const { cloche } = await load("../support/package.js");
  const { forEachCall, VALUE_NAMES } = await load("../hostile/builtins.js");
  const { LONG_SOURCES, runLongSource } = await load("../hostile/sources.js");
  let [tried, overruns] = [0, 0];
  const report = (milliseconds: number, title: string): void => {
    overruns++;
    console.log(`${milliseconds.toFixed(0).padStart(7)} ms  ${title}`);
  };

  for (const name of isEverything || values.sources ? Object.keys(LONG_SOURCES) : []) {
    if (!name.match(values.sources ?? "")) continue;
    tried++;
    const source = LONG_SOURCES[name](100_000);
    const time = () => longestBlindSpell(() => runLongSource(cloche, source, { cpuMs: 5 * CPU_MS }));
    let spell = await time();
    if (spell > CPU_MS) spell = Math.min(spell, await time());
    if (spell > CPU_MS) report(spell, JSON.stringify(name));
  }

  for (const valueName of isEverything || values.values || values.calls ? VALUE_NAMES : []) {
    if (!valueName.match(values.values ?? "")) continue;
    let [last, cost]: [Cost, Cost] = [NOTHING, NOTHING];
    const watch = (sandbox: Sandbox): void => {
      const now = { fuel: sandbox.usage.fuel, milliseconds: performance.now() };
      [last, cost] = [now, { fuel: now.fuel - last.fuel, milliseconds: now.milliseconds - last.milliseconds }];
    };
    const size = Number(values.size ?? 1e6);
    const plan = { valueName, size, memoryBytes: 256 << 20, only: new RegExp(values.calls ?? ""), watch };
    await forEachCall(cloche, plan, async (title: string, call: Call) => {
      tried++;
      // The least of three, since a collection or another process may have come between.
      let spell = Infinity;
      for (const times of [1, 4, 4]) {
        if (spell <= CPU_MS) return;
        await call({ cpuMs: 2 }, times);
        spell = Math.min(spell, blindSpell(cost));
      }
      if (spell > CPU_MS) report(spell, `${title}, where x is the ${valueName}`);
    });
  }
  console.log(`${overruns} of ${tried} overran`);
  if (overruns > 0) throw new Failure("Some work is not metered.");
});
