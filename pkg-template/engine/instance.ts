// Compiles the wasm once, and makes an instance of it, with glue of its own, for each sandbox.

import { createGlue, INITIAL_PAGES } from "#glue";
import type { SandboxOptions } from "cloche";
import { node } from "../loader/node.ts";
import { DEFAULT_LIMITS, resolveLimits } from "../sandbox/options.ts";

export type Engine = ReturnType<typeof createGlue>;

type WasmSource = NonNullable<SandboxOptions["wasm"]>;

const PAGE_BYTES = 2 ** 16;
const MOST_PAGES = 2 ** 16;
const SPARE_BYTES = 32 * 2 ** 20;

let bundledModule: Promise<WebAssembly.Module> | undefined;

export function compileEngine(source?: WasmSource): Promise<WebAssembly.Module> {
  return source === undefined ? compileBundled() : compile(source);
}

/** The engine keeps to `memoryBytes` by itself. This is for the gaps between its blocks, and for its bugs. */
function mostPages(memoryBytes: number): number {
  // The stress build keeps freed cells out of use.
  if (STRESS) return MOST_PAGES;
  return Math.min(Math.ceil((3 * memoryBytes + SPARE_BYTES) / PAGE_BYTES), MOST_PAGES);
}

export function instantiateEngine(module: WebAssembly.Module, limits: SandboxOptions["limits"]): Engine {
  const maximum = mostPages(resolveLimits(limits, DEFAULT_LIMITS).memoryBytes);
  const engine = createGlue();
  try {
    engine.initSync({ module, memory: new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum }) });
  } catch (cause) {
    if (!(cause instanceof RangeError)) throw cause;
    const advice = "A browser allows about a hundred at once: dispose of some, or use createRealm.";
    throw new RangeError(`There is no memory for another sandbox. ${advice}`, { cause });
  }
  return engine;
}

function compileBundled(): Promise<WebAssembly.Module> {
  // Bundlers look for exactly this form of URL, and copy the file.
  bundledModule ??= compile(new URL("./cloche.wasm", import.meta.url)).catch((error: unknown) => {
    bundledModule = undefined;
    throw error;
  });
  return bundledModule;
}

async function compile(source: WasmSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (source instanceof ArrayBuffer || ArrayBuffer.isView(source)) return WebAssembly.compile(source);
  if (typeof source !== "string" && !(source instanceof URL)) return compileResponse(source);

  const isFileUrl = String(source).startsWith("file:");
  if (node && isFileUrl) return WebAssembly.compile(await node.files.readFile(new URL(source)));
  return compileResponse(await fetch(source));
}

async function compileResponse(response: Response): Promise<WebAssembly.Module> {
  if (!response.ok) throw new Error(`Cannot load the engine from ${response.url}: status ${response.status}`);
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
