// The built package under test: pkg/, or the folder that CLOCHE_PKG names.

import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

export const root = resolve(import.meta.dirname, "../..");
export const packageFolder = resolve(root, process.env.CLOCHE_PKG ?? "pkg");
export const cloche = await import(pathToFileURL(join(packageFolder, "cloche.js")).href);

/** A sandbox that lasts as long as `test`. It has no time limit, which a busy machine could reach. */
export async function sandboxFor(test, options = {}) {
  const sandbox = await cloche.createSandbox({ limits: { cpuMs: Infinity }, ...options });
  test.after(() => sandbox.dispose());
  return sandbox;
}
