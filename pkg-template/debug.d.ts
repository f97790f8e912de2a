// The contract of `cloche/debug`: a sandbox that can be paused, stepped and looked into.
// Every view is read from the engine's own records, and looking never runs guest code.

import type { GuestError, LimitError, ModuleRecordView, Sandbox, SandboxOptions } from "cloche";

export function createDebugger(options?: DebuggerOptions): Promise<Debugger>;

export interface DebuggerOptions extends Omit<SandboxOptions, "onConsole" | "onError" | "deterministic" | "jit"> {
  /** Gives the guest `engine.createRealm()`, which returns the new global object, and `engine.collectGarbage()`. */
  exposeEngine?: boolean;
  /** `values` are the call's arguments. Only those of the latest 10,000 can be expanded. */
  onConsole?: (entry: {
    level: "log" | "info" | "warn" | "error" | "debug";
    text: string;
    values: ValueView[];
  }) => void;
  /** What a run threw, and the errors that no call is left to reject. */
  onError?: (error: GuestError | LimitError) => void;
  /** A run has ended well. A script has its completion value. */
  onResult?: (entry: Entry, value: ValueView | undefined) => void;
  /** In order. Linking happens between two statements, so its events come together, each with the record as it was. */
  onModuleEvent?: (event: ModuleEvent) => void;
  onStateChange?: (state: Debugger["state"]) => void;
  /** A step back has begun: forget what the callbacks above have said, for they will say again all that still holds. */
  onRewind?: () => void;
}

export type Entry =
  | { type: "script"; url: string; source: string }
  /** Loaded as `import` would load it. */
  | { type: "module"; specifier: string };

/**
 * Guest code pauses before a statement, but not where Rust has re-entered it (a `valueOf` under a built-in).
 * Time spent paused is free, and the timers' clock stands still for it.
 */
export interface Debugger {
  /** "idle": no job, timer, import or host promise is pending. */
  readonly state: "idle" | "running" | "paused" | "closed";
  readonly pause: Pause | undefined;
  readonly usage: Sandbox["usage"];

  /** Entries start in the order given, each once the job queue is empty. */
  run(entry: Entry): void;
  /** Replaces a file's breakpoints. Each stops at the first statement that starts on its line. */
  setBreakpoints(url: string, lines: readonly number[]): void;
  /** Default "none". An exception is uncaught if no `catch` clause is on the stack. */
  pauseOnExceptions: "none" | "uncaught" | "all";
  /** Whether breakpoints and `debugger` statements pause. Default true. */
  breakpointsActive: boolean;

  /** Pauses at the next statement. Called before `run`, that is the first. */
  requestPause(): void;
  /**
   * Goes on until the next pause. The three steps follow their function across `await`. "job" stops before the next job
   * starts, and "module" at the first chance after the next module event.
   */
  resume(until?: "over" | "into" | "out" | "job" | "module"): void;
  /**
   * Goes back to the pause before this one, or with none to the statement before. It runs everything again in a new
   * sandbox, with the recorded clock, random numbers, loads, order of tasks and evaluations. Functions in `globals`
   * are called again. Resolves once it is there.
   */
  stepBack(): Promise<void>;
  readonly canStepBack: boolean;

  /** Evaluates as a direct eval in a frame of `stack()` would; with no frame, in the global scope. It never pauses. */
  evaluate(
    source: string,
    frame?: number,
  ): { value: ValueView } | { thrown: ValueView } | { limit: LimitError["limit"] };

  /** The execution context stack, the running context first; at most its top 200. */
  stack(): ContextView[];
  /** The Environment Records of a frame of `stack()`, innermost first; with no frame, the global one. */
  environments(frame?: number): EnvironmentView[];
  /** An object's internal slots (`[[Prototype]]` …), private elements and own properties; at most 1,000 of each. */
  properties(id: number): PropertyView[];
  /** At most the first 200 of each. */
  queues(): { jobs: JobView[]; timers: TimerView[] };
  modules(): ModuleRecordView[];
  /** What the engine makes of a source text, which it does not run. */
  analyze(source: string, type: "script" | "module", parts?: readonly AnalysisPart[]): Analysis;

  dispose(): void;
  [Symbol.dispose](): void;
}

/** Lines and columns count from one. */
export interface Location {
  url: string;
  line: number;
  column: number;
  /** Offsets in UTF-16 code units. For a paused frame they span its statement; otherwise they are equal. */
  start: number;
  end: number;
}

export interface Pause {
  reason: "breakpoint" | "debugger" | "step" | "exception" | "job" | "module";
  /** Null between jobs. */
  location: Location | null;
  exception?: ValueView;
}

export interface ValueView {
  type: "undefined" | "null" | "boolean" | "number" | "bigint" | "string" | "symbol" | "function" | "object";
  /** One short line, such as `"text"`, `Array(3)` or `ƒ save`. */
  preview: string;
  /** An object's name for `properties`. It lasts until the guest next runs; from `onConsole` or `evaluate`, as said under the former. After that, or a step back, it names nothing. */
  id?: number;
}

export interface PropertyView {
  name: string;
  kind: "slot" | "private" | "property";
  /** Absent for an accessor. */
  value?: ValueView;
  getter?: ValueView;
  setter?: ValueView;
}

export interface ContextView {
  kind: "script" | "module" | "eval" | "function" | "built-in";
  /** The function's name. */
  name: string;
  /** Zero for the first realm, then in order of creation. */
  realm: number;
  /** \[\[ScriptOrModule]]. Null for a built-in, as `location` is. */
  scriptOrModule: string | null;
  location: Location | null;
}

export interface EnvironmentView {
  kind: "declarative" | "function" | "module" | "object" | "global" | "private";
  /** The syntax that made it: "block", "loop", "switch", "catch", "class", "with", "function", "function body" … */
  origin: string;
  /** Equal for two views of one record, until the guest next runs. Null where the engine needed no storage for it. */
  id: number | null;
  bindings: BindingView[];
  /** For a record that binds `this`. */
  this?: ValueView | "uninitialized";
  /** \[\[BindingObject]] of an object record, or of the global one. */
  object?: ValueView;
}

export interface BindingView {
  name: string;
  /** "var", "let", "const", "class", "function", "parameter", "import", "using", "private field" … */
  kind: string;
  /** Absent while the binding is uninitialised, and for a private name. */
  value?: ValueView;
  immutable: boolean;
  /** What an import is bound to, after any re-exports. A namespace has the name "*". */
  import?: { url: string; name: string };
}

export interface JobView {
  /** "promise reaction", "await", "promise thenable", "microtask", "timer", "module" or "host". */
  kind: string;
  /** The function that it will call or resume, if it has one. */
  target: ValueView | null;
  /** Where guest code was when the job was enqueued; null if the host or another job's end did it. */
  enqueuedAt: Location | null;
}

export interface TimerView {
  /** Negative for a timer of the platform's own, such as that of `AbortSignal.timeout`. */
  id: number;
  dueInMs: number;
  repeats: boolean;
  callback: ValueView;
  enqueuedAt: Location | null;
}

export interface ModuleEvent {
  /**
   * "requested", "loaded" and "load-failed" are the host's fetch; "executing" is the start of the body; "changed" is a new
   * value in some field other than the status; the rest are statuses.
   */
  type: "requested" | "loaded" | "load-failed" | "executing" | "changed" | ModuleRecordView["status"];
  url: string;
  /** Null until the text has been parsed. */
  record: ModuleRecordView | null;
  /** Milliseconds since the debugger was created, less those spent paused. A replay repeats them. */
  time: number;
}

export type AnalysisPart = "tree" | "scopes" | "entries" | "bytecode";

/** With an error, or for a part that was not asked for, the part is absent. */
export interface Analysis {
  error?: { message: string; line: number; column: number; start: number };
  tree?: SyntaxNode;
  /** Outer scopes before inner ones. */
  scopes?: ScopeView[];
  entries?: ModuleEntries;
  bytecode?: { name: string; start: number; registers: number; instructions: string[] }[];
}

export interface SyntaxNode {
  type: string;
  /** A name, an operator or a literal's text. */
  detail?: string;
  start: number;
  end: number;
  /** Past a depth of 200 they are left out. */
  children: SyntaxNode[];
}

export interface ScopeView {
  origin: string;
  /** The name of the function that it belongs to; null in top-level code. */
  function: string | null;
  /** An index into `scopes`. */
  parent: number | null;
  /** Of a function's parameters, a catch clause's parameter, or a module's imports. */
  boundNames: string[];
  varDeclaredNames: string[];
  lexicallyDeclaredNames: string[];
}

export interface ModuleEntries {
  requestedModules: string[];
  /** `importName` is "*" for a namespace. */
  importEntries: { moduleRequest: string; importName: string; localName: string }[];
  localExportEntries: { exportName: string; localName: string }[];
  indirectExportEntries: { exportName: string; moduleRequest: string; importName: string }[];
  starExportEntries: { moduleRequest: string }[];
}
