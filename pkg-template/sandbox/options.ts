// Checks the embedder's limits, and fills in their defaults.

import type { EngineOptions } from "#protocol";
import type { Limits, SandboxOptions } from "cloche";

export const DEFAULT_LIMITS: Required<Limits> = {
  cpuMs: 5000,
  fuel: Infinity,
  memoryBytes: 256 * 2 ** 20,
  callDepth: 10_000,
};

/** A wasm memory has 4 GiB at most, and the allocator needs room to spare. */
const MAX_MEMORY_BYTES = 3 * 2 ** 30;

export function resolveLimits(given: Limits | undefined, defaults: Required<Limits>): Required<Limits> {
  if (given === undefined) return defaults;
  const limits = { ...defaults };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(defaults, name)) {
      throw new TypeError(`limits.${name} is not a limit; they are ${Object.keys(defaults).join(", ")}`);
    }
    if (value === undefined) continue;
    if (typeof value !== "number") throw new TypeError(`limits.${name} must be a number`);
    if (!(value >= 0)) throw new RangeError(`limits.${name} must be zero or more`);
    limits[name as keyof Limits] = value;
  }
  limits.memoryBytes = Math.min(limits.memoryBytes, MAX_MEMORY_BYTES);
  return limits;
}

export function chooseSeed(deterministic: SandboxOptions["deterministic"]): number {
  if (!deterministic) return Math.random();
  for (const name of ["seed", "now"] as const) {
    if (!Number.isFinite(deterministic[name])) throw new TypeError(`deterministic.${name} must be a finite number`);
  }
  return deterministic.seed;
}

export function requireString(value: unknown, name: string): string {
  if (typeof value !== "string") throw new TypeError(`The ${name} must be a string`);
  return value;
}

/** The stress build's settings, which the tests give in the environment. */
export function stressOptions(): Pick<
  EngineOptions,
  "stressPeriod" | "isGeneralOnly" | "isEager" | "guardFailurePeriod"
> {
  const settings = STRESS ? globalThis.process?.env : undefined;
  return {
    stressPeriod: Number(settings?.["CLOCHE_STRESS"] ?? 0),
    isGeneralOnly: Boolean(settings?.["CLOCHE_GENERAL"]),
    isEager: Boolean(settings?.["CLOCHE_EAGER"]),
    guardFailurePeriod: Number(settings?.["CLOCHE_FAILING_GUARDS"] ?? 0),
  };
}
