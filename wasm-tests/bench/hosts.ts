// Where measurements are taken: each engine in a Node process or a Chromium page of its own.

import { build } from "esbuild";
import { type ChildProcess, fork } from "node:child_process";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { root } from "../../scripts/lib/process.ts";
import { launchChromium } from "../support/chromium.ts";
import { serve } from "../support/server.ts";
import type { Measurement } from "./embedding.ts";
import type { EngineName } from "./engines.ts";
import type * as Worker from "./worker.ts";

export interface Host {
  measure(work: Worker.Request["work"]): Promise<Measurement>;
  close(): void | Promise<void>;
}

const QUICKJS_WASM = import.meta.resolve("@jitl/quickjs-wasmfile-release-sync/wasm");
const bundles = join(root, ".cache/bench");

async function bundleWorker(platform: "node" | "browser"): Promise<string> {
  const outfile = join(bundles, `${platform}.js`);
  const entryPoints = [join(import.meta.dirname, "worker.ts")];
  await build({
    entryPoints,
    outfile,
    platform,
    bundle: true,
    format: "esm",
    packages: platform === "node" ? "external" : "bundle",
  });
  return outfile;
}

function ask(child: ChildProcess, request: Worker.Request): Promise<Measurement> {
  return new Promise((resolve, reject) => {
    const onExit = (): void => reject(new Error("The process ended."));
    child.once("exit", onExit).send(request);
    child.once("message", (reply: Measurement | { error: string }) => {
      child.off("exit", onExit);
      if ("error" in reply) reject(new Error(reply.error));
      else resolve(reply);
    });
  });
}

export async function nodeHost(engine: EngineName, packageFolder: string): Promise<Host> {
  const worker = await bundleWorker("node");
  const execArgv = engine === "jitless" ? ["--jitless", "--no-expose-wasm"] : [];
  const location = engine === "quickjs" ? QUICKJS_WASM : pathToFileURL(join(packageFolder, "cloche.js")).href;
  let child: ChildProcess | undefined;
  function close(): void {
    child?.kill();
    child = undefined;
  }
  return {
    async measure(work) {
      // A wasm engine keeps its process, and with it the code that V8 has optimised.
      if (!child?.connected) child = fork(worker, { execArgv, serialization: "advanced" });
      try {
        return await ask(child, { engine, location, work });
      } finally {
        if (engine === "node" || engine === "jitless") close();
      }
    },
    close,
  };
}

export async function chromiumHost(engine: "cloche" | "compiled" | "quickjs", packageFolder: string): Promise<Host> {
  await bundleWorker("browser");
  const browser = await launchChromium();
  const server = await serve({
    folders: { "/bench/": bundles, "/cloche/": packageFolder, "/quickjs/": dirname(fileURLToPath(QUICKJS_WASM)) },
  });
  const page = await browser.newPage();
  await page.goto(server.origin);
  const location = engine !== "quickjs" ? "/cloche/cloche.js" : `/quickjs/${QUICKJS_WASM.split("/").at(-1)}`;
  return {
    measure: (work) =>
      page.evaluate(
        `import("/bench/browser.js").then((worker) => worker.measure(${JSON.stringify({ engine, location, work })}))`,
      ),
    async close() {
      await browser.close();
      server.close();
    },
  };
}
