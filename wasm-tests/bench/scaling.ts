// npm run bench:scaling: what ten times the input costs, what an idle sandbox holds, and splay's peak memory.
// Memory is the size of the wasm memory, which never shrinks and so is the peak.

import type { Sandbox, SandboxOptions } from "cloche";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { newQuickJSWASMModule } from "quickjs-emscripten";
import { buildPackage } from "../../scripts/lib/package.ts";
import { Failure, main } from "../../scripts/lib/process.ts";
import { CASES } from "./cases.ts";
import { timed } from "./embedding.ts";
import type { Scripts } from "./worker.ts";

const RUNS = 5;
const MIB = 2 ** 20;

/** The result of each is its size. */
interface Workload {
  size: number;
  source(size: number): string;
  modules?(size: number): Record<string, string>;
}

const numbers = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

const WORKLOADS: Record<string, Workload> = {
  source: {
    size: 10_000,
    source: (size) =>
      `var n = 0;\n${numbers(size)
        .map((index) => `function f${index}(a) { return a + 1; } n = f${index}(n);`)
        .join("\n")}`,
  },
  modules: {
    size: 2000,
    source: () => `import("m0").then((module) => module.default)`,
    modules(size) {
      const text = (index: number): string => {
        const children = [1, 2].map((offset) => 2 * index + offset).filter((child) => child < size);
        const imports = children.map((child) => `import n${child} from "m${child}";`).join("");
        return `${imports} export default ${["1", ...children.map((child) => `n${child}`)].join(" + ")};`;
      };
      return Object.fromEntries(numbers(size).map((index) => [`m${index}`, text(index)]));
    },
  },
  "live objects": {
    size: 300_000,
    source: (size) => `const all = []; for (let i = 0; i < ${size}; i++) all.push({ i, pair: [i, i] }); all.length`,
  },
  "string length": {
    size: 1_000_000,
    source: (size) =>
      `let text = ""; while (text.length < ${size}) text += "ab"; text.toUpperCase().lastIndexOf("B") + 1`,
  },
  "pending promises": {
    size: 100_000,
    source: (size) => `let open, count = 0; const gate = new Promise((resolve) => (open = resolve));
      for (let i = 0; i < ${size}; i++) (async () => { await gate; count++; })();
      open(); gate.then(() => count)`,
  },
};

let latestMemory: WebAssembly.Memory | undefined;

// The package does not hand out its instance's memory.
WebAssembly.Instance = class extends WebAssembly.Instance {
  constructor(module: WebAssembly.Module, imports?: WebAssembly.Imports) {
    super(module, imports);
    latestMemory = this.exports["memory"] as WebAssembly.Memory;
  }
};

const memoryMib = (memory = latestMemory): number => (memory?.buffer.byteLength ?? NaN) / MIB;

await main(async () => {
  const { createSandbox } = (await import(pathToFileURL(join(await buildPackage(), "cloche.js")).href)) as {
    createSandbox: (options?: SandboxOptions) => Promise<Sandbox>;
  };
  const limits = { cpuMs: Infinity, memoryBytes: Infinity };

  async function measure({ source, modules }: Workload, size: number): Promise<[number, number]> {
    const [text, sources] = [source(size), modules?.(size)];
    let best = Infinity;
    for (let run = 0; run < RUNS; run++) {
      const sandbox = await createSandbox({ limits, modules: { sources } });
      const { milliseconds, result } = await timed(() => sandbox.evaluate(text));
      if (result !== size) throw new Failure(`Expected ${size}, and got ${String(result)}`);
      best = Math.min(best, milliseconds);
      sandbox.dispose();
    }
    return [best, memoryMib()];
  }

  for (const [name, workload] of Object.entries(WORKLOADS)) {
    const [[time, memory], [tenTime, tenMemory]] = [
      await measure(workload, workload.size),
      await measure(workload, 10 * workload.size),
    ];
    const growth = (small: number, large: number, unit: string): string =>
      `${small.toFixed(1)} → ${large.toFixed(1)} ${unit} (${(large / small).toFixed(1)}×)`.padEnd(32);
    console.log(
      name.padEnd(18),
      String(workload.size).padEnd(9),
      growth(time, tenTime, "ms"),
      growth(memory, tenMemory, "MiB"),
    );
  }

  const sandbox = await createSandbox({ limits });
  await sandbox.evaluate("6 * 7");
  console.log(`An idle sandbox: ${memoryMib().toFixed(2)} MiB`);

  const { prepare, run } = CASES.find(({ name }) => name === "splay")!.work() as Scripts;
  const splay = `${prepare};${run}`;
  await sandbox.evaluate(splay);
  const ours = memoryMib();
  const peer = await newQuickJSWASMModule();
  peer.evalCode(splay);
  const theirs = memoryMib(peer.getWasmMemory());
  console.log(
    `Splay: ${ours.toFixed(0)} MiB, and on quickjs-emscripten ${theirs.toFixed(0)} MiB (${(ours / theirs).toFixed(2)}×)`,
  );
});
