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

/** A debugger that lasts as long as `test`, with lists of what it has reported, and a way to wait for it to stop. */
export async function debuggerFor(test, options = {}) {
  const { createDebugger } = await import(pathToFileURL(join(packageFolder, "debug.js")).href);
  const reports = { lines: [], errors: [], results: [], events: [] };
  let notify = () => {};
  const session = await createDebugger({
    limits: { cpuMs: Infinity },
    onConsole: ({ text }) => reports.lines.push(text),
    onError: (error) => reports.errors.push(error),
    onResult: (_, value) => reports.results.push(value?.preview),
    onModuleEvent: (event) => reports.events.push(event),
    onRewind: () => Object.values(reports).forEach((list) => list.splice(0)),
    onStateChange: () => notify(),
    ...options,
  });
  test.after(() => session.dispose());
  const settled = async () => {
    while (session.state === "running") await new Promise((resolve) => (notify = resolve));
    return session.state;
  };
  return Object.assign(session, reports, { settled });
}

/** It checks itself, is slower, and keeps freed cells out of use. */
export const isStressBuild = packageFolder.endsWith("pkg-stress");

/** Makes a sandbox under these of the stress build's settings, which the package reads from the environment. */
export function withSettings(settings, create) {
  const before = { ...process.env };
  Object.assign(process.env, settings);
  return create().finally(() => {
    for (const name of Object.keys(settings)) delete process.env[name];
    Object.assign(process.env, before);
  });
}
