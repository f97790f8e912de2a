// Warns of options that would be ignored: a limit that is misspelt or in the wrong place would silently not hold.

import type { CallOptions, SandboxOptions } from "cloche";
import { DEFAULT_LIMITS } from "./options.ts";

const COMMON = "globals limits modules onConsole onError wasm";

/** The keys of each place, and how to write a key there. A misplaced key is sent to the first place that has it. */
const PLACES = {
  limits: [Object.keys(DEFAULT_LIMITS).join(" "), "limits.%"],
  modules: ["baseUrl sources importMap allow fetch load", "modules.%"],
  "modules.importMap": ["imports scopes integrity", "modules.importMap.%"],
  deterministic: ["seed now", "deterministic.%"],
  createSandbox: [`${COMMON} deterministic jit`, "createSandbox({ % })"],
  createDebugger: [`${COMMON} exposeEngine onResult onModuleEvent onStateChange onRewind`, "createDebugger({ % })"],
  createRealm: ["globals", "createRealm({ % })"],
  "a call": ["url signal limits", "the % of a call, as in evaluate(source, { % })"],
  "a call's limits": ["cpuMs fuel", "limits.%"],
} satisfies Record<string, [keys: string, form: string]>;

type Place = keyof typeof PLACES;

/** What other sandboxes call them. */
const SYNONYMS: Record<string, string> = {
  timeout: "cpuMs",
  timeoutMs: "cpuMs",
  memory: "memoryBytes",
  memoryLimit: "memoryBytes",
  filename: "url",
  context: "globals",
  sandbox: "globals",
};

const KEYS = new Map(Object.entries(PLACES).map(([place, [keys]]) => [place as Place, keys.split(" ")]));
const MAX_REMEMBERED = 100;

/** Whether they differ only in case, or by a slip or two in one spot. */
function isNear(given: string, known: string): boolean {
  const [left, right] = [given.toLowerCase(), known.toLowerCase()];
  const [shorter, longer] = [Math.min(left.length, right.length), Math.max(left.length, right.length)];
  let [start, end] = [0, 0];
  while (start < shorter && left[start] === right[start]) start++;
  while (start + end < shorter && left.at(-1 - end) === right.at(-1 - end)) end++;
  return longer - start - end <= (longer > 4 ? 2 : 1);
}

function advice(place: Place, key: string, value: unknown): string {
  const name = Object.hasOwn(SYNONYMS, key) ? SYNONYMS[key]! : key;
  const hasSandboxOptions = place !== "createRealm" && !place.startsWith("a call");
  for (const matches of [(known: string) => known === name, (known: string) => isNear(name, known)]) {
    for (const home of [place, ...KEYS.keys()]) {
      const known = KEYS.get(home)!.find(matches);
      if (!known) continue;
      const form = PLACES[home][1].replaceAll("%", known);
      const isForCall = place === "a call" && KEYS.get("a call's limits")!.includes(known);
      const needsOwner = home !== place && form.startsWith(home + ".") && !hasSandboxOptions && !isForCall;
      return `Did you mean ${form}${needsOwner ? " of createSandbox" : ""}?`;
    }
  }
  if (typeof value === "string" && place.startsWith("modules")) {
    return `Did you mean ${place}.${place === "modules" ? "sources" : "imports"}["${key}"]?`;
  }
  return `It takes ${KEYS.get(place)!.join(", ")}.`;
}

/** Gives each warning once. */
export class OptionChecker {
  readonly #given = new Set<string>();

  #warn(text: string): void {
    if (this.#given.has(text) || this.#given.size >= MAX_REMEMBERED) return;
    this.#given.add(text);
    console.warn("%s", `cloche: ${text}`);
  }

  #isRecord(value: unknown, name: string): value is Record<string, unknown> {
    if (!value) return false;
    if (typeof value === "object" && !Array.isArray(value) && !(value instanceof Map)) return true;
    const kind = Array.isArray(value) ? "an array" : value instanceof Map ? "a Map" : `a ${typeof value}`;
    const hint = typeof value === "string" && value.includes("{") ? " Pass JSON text through JSON.parse." : "";
    const subject = /^create|call$/.test(name) ? `the options of ${name}` : name;
    this.#warn(`${subject} must be a plain object, not ${kind}.${hint}`);
    return false;
  }

  #check(options: unknown, place: Place): void {
    if (!this.#isRecord(options, place)) return;
    const keys = KEYS.get(place)!;
    for (const key of Object.keys(options)) {
      if (keys.includes(key) || options[key] === undefined) continue;
      this.#warn(`"${key}" is not an option of ${place}, and is ignored. ${advice(place, key, options[key])}`);
    }
  }

  sandbox(
    options: SandboxOptions | Omit<SandboxOptions, "onConsole">,
    place: "createSandbox" | "createDebugger",
  ): void {
    const { globals, limits, modules } = options;
    this.#check(options, place);
    this.#isRecord(globals, "globals");
    // A stray key among the limits throws.
    this.#isRecord(limits, "limits");
    this.#check(modules, "modules");
    this.#isRecord(modules?.sources, "modules.sources");
    this.#check(modules?.importMap, "modules.importMap");
    this.#isRecord(modules?.importMap?.imports, "modules.importMap.imports");
    this.#isRecord(modules?.importMap?.scopes, "modules.importMap.scopes");
  }

  realm(options: Pick<SandboxOptions, "globals">): void {
    this.#check(options, "createRealm");
    this.#isRecord(options.globals, "globals");
  }

  call(options: CallOptions | undefined): void {
    if (!options) return;
    this.#check(options, "a call");
    this.#check(options.limits, "a call's limits");
  }
}
