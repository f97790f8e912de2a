// Compiles the wasm once, and makes an instance of it, with glue of its own, for each sandbox.

import { createGlue } from "#glue";
import type { SandboxOptions } from "cloche";

export type Engine = ReturnType<typeof createGlue>;

type WasmSource = NonNullable<SandboxOptions["wasm"]>;

let bundledModule: Promise<WebAssembly.Module> | undefined;

export async function instantiateEngine(source?: WasmSource): Promise<Engine> {
  const module = await (source === undefined ? compileBundled() : compile(source));
  const engine = createGlue();
  engine.initSync({ module });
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

  // Not an import, which a bundler for the web would try to resolve.
  const files = globalThis.process?.getBuiltinModule?.("node:fs/promises");
  const isFileUrl = String(source).startsWith("file:");
  if (files && isFileUrl) return WebAssembly.compile(await files.readFile(new URL(source)));
  return compileResponse(await fetch(source));
}

async function compileResponse(response: Response): Promise<WebAssembly.Module> {
  if (!response.ok) throw new Error(`Cannot load the engine from ${response.url}: status ${response.status}`);
  return response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}
