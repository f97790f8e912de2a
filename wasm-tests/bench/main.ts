// npm run bench: times Cloche beside its peers, checks every result, and prints the ratios.

import { resolve } from "node:path";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { buildPackage } from "../../scripts/lib/package.ts";
import { Failure, main } from "../../scripts/lib/process.ts";
import { type Case, CASES } from "./cases.ts";
import type { EngineName } from "./engines.ts";
import { chromiumHost, type Host, nodeHost } from "./hosts.ts";

const ENGINES: EngineName[] = ["cloche", "compiled", "quickjs", "jitless", "node"];

const USAGE = `Usage: npm run bench -- [options] [group or part of a case's name …]

  --chromium       run the wasm engines in Chromium, not in Node
  --engines a,b    among ${ENGINES.join(", ")}; default cloche,quickjs,jitless
  --runs n         take the best of n; default 3
  --pkg folder     measure the package in this folder and build nothing; repeat it to compare builds
  --list           print the groups and their cases`;

interface Contender {
  label: string;
  engine: EngineName;
  host: Host;
}

/** The best time of each contender, or nothing where it failed or does not take part. */
type Times = (number | undefined)[];

function selectCases(filters: string[]): Case[] {
  const matches = ({ group, name }: Case, filter: string): boolean => group === filter || name.includes(filter);
  const unknown = filters.find((filter) => !CASES.some((entry) => matches(entry, filter)));
  if (unknown !== undefined) throw new Failure(`No case matches "${unknown}"; see --list.`);
  return CASES.filter((entry) => filters.length === 0 || filters.some((filter) => matches(entry, filter)));
}

function selectEngines(list: string): EngineName[] {
  return list.split(",").map((name) => {
    const engine = ENGINES.find((known) => known === name);
    if (!engine) throw new Failure(`There is no engine "${name}"; choose among ${ENGINES.join(", ")}.`);
    return engine;
  });
}

const isCloche = (engine: EngineName) => engine === "cloche" || engine === "compiled";
const isWasm = (engine: EngineName) => isCloche(engine) || engine === "quickjs";

async function measureCase(entry: Case, contenders: Contender[], reference: Host, runs: number): Promise<Times> {
  const work = entry.work();
  const expected = entry.expected ?? (await reference.measure(work)).result;
  const times: Times = contenders.map(({ engine }) => ("run" in work || isWasm(engine) ? Infinity : undefined));
  // Engines take turns, so that a slow spell of the machine falls on all of them.
  for (let run = 0; run < runs; run++) {
    for (const [index, { label, host }] of contenders.entries()) {
      const best = times[index];
      if (best === undefined) continue;
      try {
        const { milliseconds, result } = await host.measure(work);
        if (!isDeepStrictEqual(result, expected)) throw new Error(`Wrong result: ${String(result).slice(0, 200)}`);
        times[index] = Math.min(best, milliseconds);
      } catch (error) {
        console.error(`✗ ${entry.name} on ${label}: ${error instanceof Error ? error.message : String(error)}`);
        times[index] = undefined;
        process.exitCode = 1;
      }
    }
  }
  return times;
}

function printRow(title: string, cells: string[]): void {
  console.log(title.padEnd(22) + cells.map((cell) => cell.padStart(14)).join(""));
}

function formatTime(time: number | undefined): string {
  return time === undefined ? "-" : time.toFixed(time < 20 ? 2 : 0);
}

/** NaN stands for a missing time, and carries through a mean, which would otherwise flatter an engine that failed. */
function ratios([first = NaN, ...others]: Times): number[] {
  return others.map((other = NaN) => other / first);
}

function formatRatio(ratio: number): string {
  return Number.isNaN(ratio) ? "-" : `${ratio.toFixed(2)}×`;
}

async function measureGroup(
  group: string,
  cases: Case[],
  contenders: Contender[],
  reference: Host,
  runs: number,
): Promise<void> {
  const labels = contenders.map(({ label }) => label);
  console.log();
  printRow(group, [...labels.map((label) => `${label} ms`), ...labels.slice(1).map((label) => `vs ${label}`)]);
  let products = labels.slice(1).map(() => 1);
  for (const entry of cases) {
    const times = await measureCase(entry, contenders, reference, runs);
    printRow(`  ${entry.name}`, [...times.map(formatTime), ...ratios(times).map(formatRatio)]);
    products = ratios(times).map((ratio, index) => ratio * (products[index] ?? NaN));
  }
  if (group !== "embedding" && products.length > 0) {
    printRow("  geometric mean", [
      ...labels.map(() => ""),
      ...products.map((product) => formatRatio(product ** (1 / cases.length))),
    ]);
  }
}

await main(async () => {
  const { values, positionals } = parseArgs({
    options: {
      chromium: { type: "boolean" },
      engines: { type: "string", default: "cloche,quickjs,jitless" },
      runs: { type: "string", default: "3" },
      pkg: { type: "string", multiple: true },
      list: { type: "boolean" },
      help: { type: "boolean" },
    },
    allowPositionals: true,
  });
  if (values.help) return console.log(USAGE);
  const cases = selectCases(positionals);
  if (values.list) return console.log(cases.map(({ group, name }) => `${group} ${name}`).join("\n"));
  const runs = Number(values.runs);
  if (!Number.isInteger(runs) || runs < 1) throw new Failure("--runs takes a whole number, 1 or more.");
  const engines = selectEngines(values.engines);
  const folders =
    values.pkg?.map((folder) => resolve(folder)) ?? (engines.some(isCloche) ? [await buildPackage()] : []);

  const reference = await nodeHost("node", "");
  const contenders: Contender[] = [];
  try {
    for (const engine of engines) {
      for (const [index, folder] of (isCloche(engine) ? folders : [""]).entries()) {
        const host = await (values.chromium && isWasm(engine)
          ? chromiumHost(engine, folder)
          : nodeHost(engine, folder));
        contenders.push({ engine, host, label: index === 0 ? engine : `${engine} ${index + 1}` });
      }
    }
    console.log(
      `In ${values.chromium ? "Chromium" : `Node ${process.version}`}, best of ${runs}. Above 1×, ${engines[0]} is the faster.`,
    );
    for (const group of new Set(cases.map((entry) => entry.group))) {
      await measureGroup(
        group,
        cases.filter((entry) => entry.group === group),
        contenders,
        reference,
        runs,
      );
    }
  } finally {
    await Promise.all(contenders.map(async ({ host }) => host.close()));
  }
});
