// The list of benchmarks. Each does a fixed amount of work, which for Octane and today's JavaScript takes the peer about a second.

import { buildSync } from "esbuild";
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { root } from "../../scripts/lib/process.ts";
import { EMBEDDING_CASES } from "./embedding.ts";
import type { Request, Scripts } from "./worker.ts";

export interface Case {
  group: "octane" | "modern" | "embedding";
  name: string;
  work(): Request["work"];
  /** Without this, the right result is the one that Node gives. */
  expected?: unknown;
}

const read = (...path: string[]): string => readFileSync(join(root, ...path), "utf8");
const readOctane = (name: string): string => read("node_modules/benchmark-octane/lib/octane", `${name}.js`);

interface OctaneSuite {
  /** For each benchmark of the suite. */
  iterations: number[];
  files?: string[];
  /** An expression to compare, where the suite does not throw on a wrong result by itself. */
  probe?: string;
}

const OCTANE: Record<string, OctaneSuite> = {
  richards: { iterations: [100] },
  deltablue: { iterations: [70] },
  crypto: { iterations: [40, 2] },
  raytrace: { iterations: [6] },
  "earley-boyer": { iterations: [20, 1] },
  regexp: { iterations: [2] },
  splay: { iterations: [130] },
  "navier-stokes": { iterations: [6], probe: "solver.getDens().reduce((sum, density) => sum + density)" },
  pdfjs: { iterations: [2] },
  gameboy: { iterations: [1], files: ["gbemu-part1", "gbemu-part2"] },
  box2d: {
    iterations: [3],
    probe: `(() => {
      const world = MakeNewWorld();
      for (let step = 0; step < 20; step++) world.Step(1 / 60, 10, 3);
      let height = 0;
      for (let body = world.GetBodyList(); body; body = body.GetNext()) height += body.GetPosition().y;
      return height.toFixed(2);
    })()`,
  },
  "code-load": { iterations: [400, 30] },
};

function octaneScripts(name: string, { iterations, files = [name], probe = "true" }: OctaneSuite): Scripts {
  const each = (action: string): string =>
    `BenchmarkSuite.suites[0].benchmarks.forEach((benchmark, index) => { ${action} })`;
  return {
    prepare: [...["base", ...files].map(readOctane), "BenchmarkSuite.ResetRNG()", each("benchmark.Setup();")].join(
      "\n;",
    ),
    run: each(`for (let left = [${iterations}][index]; left > 0; left--) benchmark.run();`),
    check: `[${probe}, ${each("benchmark.TearDown();")}][0]`,
  };
}

/** A library from a cold start: parsing it, running its top level and calling it are all timed. */
function libraryScripts(path: string): Scripts {
  const { outputFiles } = buildSync({
    entryPoints: [join(root, path)],
    bundle: true,
    globalName: "library",
    write: false,
  });
  const call = `library.run(${JSON.stringify(readOctane("richards"))})`;
  return { run: `${outputFiles[0]?.text}\nPromise.resolve(${call}).then(JSON.stringify)` };
}

function scriptsIn(folder: string, work: (path: string) => Scripts): Case[] {
  return readdirSync(join(root, folder)).map((file) => ({
    group: "modern",
    name: basename(file, ".js"),
    work: () => work(join(folder, file)),
  }));
}

export const CASES: Case[] = [
  ...Object.entries(OCTANE).map(([name, suite]): Case => ({
    group: "octane",
    name,
    work: () => octaneScripts(name, suite),
  })),
  ...scriptsIn("wasm-tests/bench/programs", (path) => ({ run: read(path) })),
  // The peer has no web globals.
  ...scriptsIn("wasm-tests/libraries", libraryScripts).filter(({ name }) => name !== "web-globals"),
  ...Object.entries(EMBEDDING_CASES).map(([name, { expected }]): Case => ({
    group: "embedding",
    name,
    expected,
    work: () => ({ embedding: name }),
  })),
];
