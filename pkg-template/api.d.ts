/// <reference lib="esnext.disposable" preserve="true" />

// The API of `cloche`: one ES module that loads in a page, a worker and Node, with its .wasm beside it.

/** Starts a sandbox with a wasm instance and a memory of its own. By default its code can reach nothing outside. */
export function createSandbox(options?: SandboxOptions): Promise<Sandbox>;

/** Here and in the other options, an unknown key is ignored, with a warning on the host's console. Among `limits` it throws. */
export interface SandboxOptions {
  /** Copied onto the guest's global object; see "Values" below. */
  globals?: Record<string, unknown>;
  limits?: Limits;
  modules?: ModuleOptions;
  /** Guest console calls, formatted as a browser would show them. Default: the host's console, as plain text. */
  onConsole?: (entry: { level: "log" | "info" | "warn" | "error" | "debug"; text: string }) => void;
  /** Errors with no call left to reject: thrown in a timer, an unhandled rejection, a late LimitError. Default: console.error. */
  onError?: (error: GuestError | LimitError) => void;
  /**
   * Seeds all randomness and makes the clock virtual, in UTC: it starts at `now`, and jumps to the next timer once no host work
   * is pending. Given the same answers from the host in the same order, a run repeats exactly, collections included.
   */
  deterministic?: { seed: number; now: number };
  /** Compiles hot functions to WebAssembly, for code that runs for seconds. Results, fuel and limits are the same. Default: false. */
  jit?: boolean;
  /** Where the engine comes from. Default: the file beside the package's script, compiled once. */
  wasm?: string | URL | Response | BufferSource | WebAssembly.Module;
}

/**
 * `Infinity` lifts a limit. A call's budget covers all that the call starts: the jobs it enqueues, its timers (every tick of an
 * interval), its imports, what follows its host promises, and calls back in from its host functions.
 */
export interface Limits {
  /** Time spent running guest code, per call; waiting is free. Default 5,000. */
  cpuMs?: number;
  /** Work per call, counted the same on every machine. Default Infinity. */
  fuel?: number;
  /** Everything the sandbox allocates. Default 256 MiB. */
  memoryBytes?: number;
  /** Nested guest calls before a catchable RangeError. Default 10,000. */
  callDepth?: number;
}

export interface ModuleOptions {
  /**
   * What entry specifiers, a call's `url`, `sources` keys and `allow` entries resolve against. The guest can see it. Default: the page's
   * URL less query and fragment; in Node, the working folder; but "sandbox:/" if none of `sources`, `importMap`, `allow` and `load` is set.
   */
  baseUrl?: string | URL;
  /** Module text by URL or bare name. Looked at first. */
  sources?: Record<string, string>;
  /**
   * As in HTML. `integrity` gives hashes by URL, such as "sha384-…", and the strongest algorithm listed counts. It holds for
   * responses and files, and for the UTF-8 of what `sources` and `load` give. In a browser it needs a secure context.
   */
  importMap?: {
    imports?: Record<string, string>;
    scopes?: Record<string, Record<string, string>>;
    integrity?: Record<string, string>;
  };
  /**
   * URLs that may be fetched: folders (ending in "/"), exact files, "data:" and "blob:"; or a predicate. Default: none. An encoded slash
   * or backslash never matches a folder. A `file:` URL is checked by its real path, and all paths to a file are one module. A redirect
   * off the list is never read or run; a browser has by then requested it, while in Node each hop is checked first.
   */
  allow?: readonly (string | URL)[] | ((url: URL) => boolean);
  /** Stands in for the platform's fetch; `allow` still applies. */
  fetch?: typeof fetch;
  /**
   * Supplies the text for a resolved URL, after `sources`; `allow` does not apply. `undefined` falls through to fetch.
   * If it throws, or a fetch fails, the next import of that URL tries again. An error in parsing or evaluating a module stays.
   */
  load?: (url: string, attributes: Record<string, string>) => string | undefined | Promise<string | undefined>;
}

export interface CallOptions {
  /**
   * Names the source in stack traces. Resolved against `baseUrl`, it is the base of its imports and a module's `import.meta.url`.
   * Imports of it find the first module to have run under it, which lasts as long as the realm. Default: an opaque name, with
   * imports based on `baseUrl`.
   */
  url?: string;
  /** Ends the call, running or waiting, as a LimitError would; it rejects with the signal's reason. */
  signal?: AbortSignal;
  limits?: Pick<Limits, "cpuMs" | "fuel">;
}

// Async calls start in the order made. A sync call, `setGlobal` included, first lets a job that is parked between slices finish.
// Slices cannot end where Rust has re-entered the guest (a `valueOf` under a built-in): there only the limits stop it.
export interface Realm {
  /** Runs a Script in slices that keep the page responsive. Resolves with its completion value; a thenable is awaited in the guest. */
  evaluate(source: string, options?: CallOptions): Promise<unknown>;
  /** The same without yielding, for formulas and predicates. A promise stays one, and jobs run afterwards. */
  evaluateSync(source: string, options?: CallOptions): unknown;
  /** Loads, links and evaluates a Module, top-level await included. Resolves with a copy of its exports, less one named `then`. */
  evaluateModule(source: string, options?: CallOptions): Promise<Record<string, unknown>>;
  import(specifier: string, options?: CallOptions): Promise<Record<string, unknown>>;
  setGlobal(name: string, value: unknown): void;
  /** The realm's Cyclic Module Records as they stand now. Runs no guest code. */
  inspectModules(): ModuleRecordView[];
  /** Never throws, at any moment, any number of times. Timers and fetches are cancelled; pending and later calls get a ClosedError. */
  dispose(): void;
  [Symbol.dispose](): void;
}

export interface Sandbox extends Realm {
  /** Calls a function that came out of this sandbox. `fn(...args)` is short for `call(fn, args)`. */
  call(fn: Function, args?: unknown[], options?: Omit<CallOptions, "url">): Promise<unknown>;
  callSync(fn: Function, args?: unknown[], options?: Pick<CallOptions, "limits">): unknown;
  /** Another global object and set of intrinsics. Realms share one memory and its limit, so parties that distrust each other need a sandbox each. */
  createRealm(options?: Pick<SandboxOptions, "globals">): Realm;
  /** Resolves once no job, timer, import or host promise is pending. */
  idle(): Promise<void>;
  readonly usage: { memoryBytes: number; fuel: number; cpuMs: number };
}

/** Other modules are named by their URL. */
export interface ModuleRecordView {
  url: string;
  status: "new" | "unlinked" | "linking" | "linked" | "evaluating" | "evaluating-async" | "evaluated";
  requestedModules: string[];
  hasTLA: boolean;
  dfsIndex: number | null;
  dfsAncestorIndex: number | null;
  cycleRoot: string | null;
  /** [[AsyncEvaluation]]: "unset" if it never was true, a rank in the order of becoming true, "done" once the module has finished. */
  asyncEvaluationOrder: number | "unset" | "done";
  asyncParentModules: string[];
  pendingAsyncDependencies: number | null;
  evaluationError: string | null;
}

/** Lines and columns count from one. A `//# sourceURL=` comment gives the `url` only of text that has none of its own. */
export interface SourceLocation {
  url: string;
  line: number;
  column: number;
}

/** What guest code threw, a failed parse, load or link included. `name` and `message` are the guest's own. */
export class GuestError extends Error {
  /** Guest frames with url:line:column. */
  readonly guestStack: string;
  /** Where it was first thrown, or where the text is at fault; for what the host rejects with, the guest's call. */
  readonly location: SourceLocation | undefined;
  /** A copy of the thrown value; undefined if it has none. An error keeps its cause and its own enumerable fields, less any that have no copy. */
  readonly thrown: unknown;
}

/**
 * Guest code cannot catch this, and its `finally` blocks do not run. After "cpu" or "fuel" the call's pending
 * work is dropped and the sandbox goes on, globals intact: modules that it was evaluating become evaluated with an error, generators
 * that it was running are done, and calls that wait on those modules reject. After "memory" the sandbox is closed.
 */
export class LimitError extends Error {
  readonly name: "LimitError";
  readonly limit: "cpu" | "fuel" | "memory";
  readonly guestStack: string;
  /** Where the guest was stopped. */
  readonly location: SourceLocation | undefined;
}

/** The sandbox or realm was disposed of, ran out of memory earlier, or met a fault in the engine (see `cause`). */
export class ClosedError extends Error {
  readonly name: "ClosedError";
}

// Values. There are no handles, and nothing has to be freed.
// - Data is copied both ways much as structuredClone would copy it: cycles, Map, Set, Date, RegExp, BigInt, errors,
//   buffers and typed arrays, -0, strings with NUL or lone surrogates. A key "__proto__" stays an own key.
//   Unlike there, a view brings only its own bytes (a Node Buffer's pool holds other data), a host error loses its stack,
//   and a promise crosses as a promise, as does an instance of a host class that has a `then`. `console` and `process.env` are
//   plain objects here. Guest getters and proxies run during the copy, under the call's budget; among a module's exports, what
//   one throws is thrown when that export is read.
// - What has no copy throws a TypeError that names its path; among a module's exports, only when that export is read.
//   That is a symbol, a weak collection, a SharedArrayBuffer, an instance of any other host class or of the guest's `URL` and its
//   kin, whatever the host cannot build, and a guest object with a callable `then`, which the host's promises would call
//   outside any budget. Nesting past the stated cap throws a RangeError.
// - A host function appears in the guest as a function. If it returns a promise, the guest gets a promise.
//   If it throws, the guest gets the error's name and message. It may call back in.
// - A guest function appears in the host as an async function; each call from outside has a budget of its own.
// - On either side a method keeps, as its `this`, the object that it was copied from.
// - A function that crosses twice (a method: with the same object) is the same function.
//   A guest function is released when the host's collector gets to it, which a full sandbox hastens, or at once by its `[Symbol.dispose]()`.
