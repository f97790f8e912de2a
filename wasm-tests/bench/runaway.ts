// npm run bench:runaway [-- --chromium]: how soon each runaway program is stopped, and how far the process grows.
// Each program has a fresh process. Growth is that of the peak resident set; in Chromium, of its renderers, on Linux.

import type { Limits } from "cloche";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { buildPackage } from "../../scripts/lib/package.ts";
import { Failure, main, root } from "../../scripts/lib/process.ts";
import { launchChromium } from "../support/chromium.ts";
import { serve } from "../support/server.ts";

const MOST_GROWTH_MIB = 192;
const hostile = join(root, "wasm-tests/hostile");

interface Measurement {
  outcome: unknown;
  milliseconds: number;
  isContained: boolean;
  growthMib: number;
}

function inNode(folder: string, args: unknown[]): Measurement {
  const url = (...path: string[]): string => JSON.stringify(pathToFileURL(join(...path)).href);
  const script = `import { runProgram } from ${url(hostile, "runaway.js")};
    const before = process.memoryUsage.rss() / 1024;
    const result = await runProgram(${url(folder, "cloche.js")}, ...${JSON.stringify(args)});
    console.log(JSON.stringify({ ...result, growthMib: (process.resourceUsage().maxRSS - before) / 1024 }));`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" }));
}

async function inChromium(folder: string, args: unknown[]): Promise<Measurement> {
  const [browser, server] = [
    await launchChromium(),
    await serve({ folders: { "/pkg/": folder, "/hostile/": hostile } }),
  ];
  try {
    const page = await browser.newPage();
    await page.goto(server.origin);
    const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
    const mebibytes = (field: string): number =>
      processInfo
        .filter(({ type }) => type === "renderer")
        .map(({ id }) => readFileSync(`/proc/${id}/status`, "utf8").match(`${field}:\\s*(\\d+)`)?.[1])
        .reduce((sum, kibibytes) => sum + Number(kibibytes) / 1024, 0);
    const before = mebibytes("VmRSS");
    const result: Measurement = await page.evaluate(
      `import("/hostile/runaway.js").then(({ runProgram }) => runProgram("/pkg/cloche.js", ...${JSON.stringify(args)}))`,
    );
    return { ...result, growthMib: mebibytes("VmHWM") - before };
  } finally {
    await browser.close();
    server.close();
  }
}

await main(async () => {
  const { values } = parseArgs({ options: { chromium: { type: "boolean" } } });
  const folder = process.env["CLOCHE_PKG"] ?? (await buildPackage());
  const programs: Record<string, string[]> = JSON.parse(readFileSync(join(hostile, "runaway-programs.json"), "utf8"));
  const { LIMITS } = (await import(pathToFileURL(join(hostile, "runaway.js")).href)) as {
    LIMITS: Record<string, Required<Limits>>;
  };
  let [contained, total] = [0, 0];
  for (const [kind, limits] of Object.entries(LIMITS)) {
    for (const source of programs[kind] ?? []) {
      const result = await (values.chromium ? inChromium : inNode)(folder, [kind, source, limits]);
      const { outcome, milliseconds, growthMib } = result;
      const holds =
        result.isContained && milliseconds <= 2 * limits.cpuMs && (kind !== "memory" || growthMib < MOST_GROWTH_MIB);
      contained += Number(holds);
      total++;
      const figures = `${milliseconds.toFixed(0).padStart(5)} ms ${growthMib.toFixed(0).padStart(4)} MiB`;
      console.log(holds ? "✓" : "✗", kind.padEnd(6), figures, String(outcome).padEnd(11), source.slice(0, 70));
    }
  }
  console.log(`${contained} of ${total} contained`);
  if (contained < total) throw new Failure("Some programs were not contained.");
});
