// A project and its latest run. The editor, the toolbar and the panels read from here, and it knows nothing of them.

import { createDebugger, type Debugger, type DebuggerOptions, type Location } from "cloche/debug";
import { DEFAULT_LIMITS, type Position, positionOf, type Project, type SourceFile, urlOf } from "../project.ts";
import { ConsoleBuffer } from "./console-buffer.ts";
import { describeEvaluation } from "./evaluation.ts";
import { Consent, moduleOptions } from "./loading.ts";
import { ModuleLog } from "./module-log.ts";
import { Notifier } from "./notifier.ts";

export type Status = "ready" | "running" | "paused" | "finished" | "failed" | "stopped" | "stuck";
export type Step = NonNullable<Parameters<Debugger["resume"]>[0]>;

export type Topic =
  | "open" // Another project has taken this one's place.
  | "edit" // `project` has changed.
  | "file" // `file` is another one.
  | "reveal" // The editor should put its cursor at `revealed`.
  | "start" // A run has begun.
  | "status"
  | "view" // The stack, the environments, the queues or `frame` may have changed.
  | "tick" // Time has passed in a run.
  | "console"
  | "modules"
  | "consent"
  | "dispose";

export type SessionOptions = Pick<DebuggerOptions, "globals" | "exposeEngine" | "wasm">;

const TICK_MS = 200;

interface Run {
  readonly project: Project;
  readonly ending: AbortController;
  debugger?: Debugger;
  failed: boolean;
  /** The entries that have yet to end well. */
  unfinished: number;
  /** How many pauses have led to this point. */
  pauses: number;
  rewinding: boolean;
}

export class Session {
  readonly #notifier = new Notifier<Topic>();
  readonly console = new ConsoleBuffer();
  readonly modules = new ModuleLog();
  readonly consent = new Consent(() => this.#notifier.now("consent"));
  readonly #options: SessionOptions;
  #project: Project;
  #fileName = "";
  #revealed: Position | undefined;
  #run: Run | undefined;
  #status: Status = "ready";
  #frame = 0;
  #moment = 0;
  #usage = { cpuMs: 0, memoryBytes: 0 };
  #pauseOnExceptions: Debugger["pauseOnExceptions"] = "none";
  #ticker: ReturnType<typeof setInterval> | undefined;

  constructor(project: Project, options: SessionOptions = {}) {
    this.#project = project;
    this.#options = options;
  }

  /** Listens until the session is disposed of. One change that touches several of the topics makes one call. */
  on(topics: readonly Topic[], listener: () => void): void {
    this.#notifier.on(topics, listener);
  }

  get project(): Project {
    return this.#project;
  }

  /** The file in the editor. */
  get file(): SourceFile {
    const { files } = this.#project;
    return files.find(({ name }) => name === this.#fileName) ?? files[0] ?? { name: "main.js", text: "" };
  }

  get revealed(): Position | undefined {
    return this.#revealed;
  }

  get status(): Status {
    return this.#status;
  }

  get isActive(): boolean {
    return this.#status === "running" || this.#status === "paused";
  }

  /** For looking. It outlives a run that ends by itself, but not Stop. */
  get debugger(): Debugger | undefined {
    const run = this.#run;
    return !run || run.rewinding || run.debugger?.state === "closed" ? undefined : run.debugger;
  }

  /** The chosen entry of the paused stack, if there is one. */
  get frame(): number | undefined {
    return this.#status === "paused" && this.debugger?.pause?.location ? this.#frame : undefined;
  }

  /** Where the chosen frame stands. */
  get location(): Location | undefined {
    if (this.frame === undefined) return undefined;
    return (this.frame === 0 ? this.debugger?.pause : this.debugger?.stack()[this.frame])?.location ?? undefined;
  }

  /** Changes whenever guest code may have run, which ends the life of most object ids. */
  get moment(): number {
    return this.#moment;
  }

  get usage(): { cpuMs: number; memoryBytes: number } {
    return this.#usage;
  }

  get canStepBack(): boolean {
    return this.#status !== "running" && this.debugger?.canStepBack === true;
  }

  get pauseOnExceptions(): Debugger["pauseOnExceptions"] {
    return this.#pauseOnExceptions;
  }

  set pauseOnExceptions(which: Debugger["pauseOnExceptions"]) {
    this.#pauseOnExceptions = which;
    if (this.debugger) this.debugger.pauseOnExceptions = which;
  }

  /** Whether the run has this very text, so that its locations hold in the editor. */
  isAsRun({ name, text }: SourceFile): boolean {
    return this.#run?.project.files.some((file) => file.name === name && file.text === text) ?? false;
  }

  open(project: Project): void {
    this.#reset();
    this.consent.forget();
    this.#project = project;
    this.#fileName = "";
    this.#status = "ready";
    this.#notifier.flush("open", "file", "status", "view", "console", "modules");
  }

  edit(change: Partial<Project>): void {
    this.#project = { ...this.#project, ...change };
    this.#notifier.now("edit");
  }

  editFile(name: string, change: Partial<SourceFile>): void {
    if (name === this.file.name) this.#fileName = change.name ?? name;
    this.edit({ files: this.#project.files.map((file) => (file.name === name ? { ...file, ...change } : file)) });
    if (this.debugger)
      this.#sendBreakpoints(
        this.debugger,
        this.#project.files.filter((file) => file.name === name),
      );
  }

  showFile(name: string): void {
    if (!this.#project.files.some((file) => file.name === name)) return;
    this.#fileName = name;
    this.#notifier.now("file");
  }

  reveal(position: Position): void {
    this.showFile(position.file);
    this.#revealed = position;
    if (this.file.name === position.file) this.#notifier.now("reveal");
  }

  selectFrame(frame: number): void {
    this.#frame = frame;
    if (this.location) this.showFile(positionOf(this.location).file);
    this.#notifier.now("view");
  }

  clearConsole(): void {
    this.console.clear();
    this.#notifier.now("console");
  }

  /** Runs the project afresh, as far as a breakpoint, or with "into" its first statement. */
  async run(until?: "into"): Promise<void> {
    this.#reset();
    const { mode, files } = this.#project;
    const entries = mode === "module" ? files.slice(0, 1) : files;
    this.#notifier.now("start", "console", "modules");
    const started = await this.#start(entries.length);
    if (!started) return;
    if (until) started.requestPause();
    for (const { name, text } of entries) {
      const url = urlOf(name);
      started.run(mode === "module" ? { type: "module", specifier: url } : { type: "script", url, source: text });
    }
  }

  stop(): void {
    if (!this.isActive) return;
    this.#end();
    this.#setStatus("stopped");
  }

  pause(): void {
    if (this.#status === "running") this.debugger?.requestPause();
  }

  resume(until?: Step): void {
    if (this.#status === "paused") this.debugger?.resume(until);
  }

  async stepBack(): Promise<void> {
    const run = this.#run;
    if (!run || !this.canStepBack) return;
    run.rewinding = true;
    if (this.#status === "paused" && run.pauses > 1) run.pauses--;
    this.#setStatus("running");
    try {
      await run.debugger?.stepBack();
    } catch (error) {
      this.#fail(run, error);
    }
    run.rewinding = false;
    this.#follow(run);
  }

  /** Evaluates in the chosen frame, or else globally; with no run to look into, in an empty sandbox. */
  async evaluate(source: string): Promise<void> {
    if (!this.debugger && !this.isActive) await this.#start(0);
    const run = this.#run;
    const target = this.debugger;
    if (!run || !target) return;
    this.console.addPrompted(run.pauses, { level: "input", text: source });
    this.console.addPrompted(run.pauses, ...describeEvaluation(target, target.evaluate(source, this.frame)));
    this.#notifier.soon("console");
    this.#setStatus(this.#statusOf(run));
  }

  dispose(): void {
    this.#end();
    this.#notifier.now("dispose");
    this.#notifier.close();
  }

  async #start(entryCount: number): Promise<Debugger | undefined> {
    this.#end();
    const project = this.#project;
    const run: Run = {
      project,
      ending: new AbortController(),
      failed: false,
      unfinished: entryCount,
      pauses: 0,
      rewinding: false,
    };
    this.#run = run;
    this.#setStatus("running");
    try {
      run.debugger = await createDebugger(this.#debuggerOptions(run));
    } catch (error) {
      this.#fail(run, error);
      this.#follow(run);
      return undefined;
    }
    if (this.#run !== run) return void run.debugger.dispose();
    run.debugger.pauseOnExceptions = this.#pauseOnExceptions;
    this.#sendBreakpoints(
      run.debugger,
      this.#project.files.filter(({ breakpoints }) => breakpoints?.length),
    );
    return run.debugger;
  }

  #debuggerOptions(run: Run): DebuggerOptions {
    const { files, limits: { cpuMs, memoryBytes } = DEFAULT_LIMITS } = run.project;
    // A run that has ended is not heard from again.
    const whileCurrent =
      <Argument>(callback: (argument: Argument) => void) =>
      (argument?: Argument): void => {
        if (this.#run === run) callback(argument as Argument);
      };
    return {
      ...this.#options,
      limits: { cpuMs: cpuMs ?? Infinity, memoryBytes },
      modules: moduleOptions(files, () => this.#project.fetches ?? [], this.consent, run.ending.signal),
      onConsole: whileCurrent(({ level, text, values }) => {
        this.console.add({ level, text }, values);
        this.#notifier.soon("console");
      }),
      onModuleEvent: whileCurrent((event) => {
        this.modules.add(event);
        this.#notifier.soon("modules");
      }),
      onError: (error) => this.#fail(run, error),
      onResult: () => run.unfinished--,
      onStateChange: (state) => {
        if (state === "paused" && !run.rewinding) run.pauses++;
        // The engine may be on the stack, and the last result or error may be yet to come.
        queueMicrotask(() => this.#follow(run));
      },
      onRewind: whileCurrent(() => {
        this.console.rewind(run.pauses);
        this.modules.clear();
        run.failed = false;
        run.unfinished = run.project.mode === "module" ? 1 : files.length;
      }),
    };
  }

  #sendBreakpoints(target: Debugger, files: SourceFile[]): void {
    for (const file of files) if (this.isAsRun(file)) target.setBreakpoints(urlOf(file.name), file.breakpoints ?? []);
  }

  #fail(run: Run, error: unknown): void {
    if (this.#run !== run) return;
    run.failed = true;
    this.console.addError(error);
    this.#notifier.soon("console");
  }

  #statusOf({ debugger: target, failed, unfinished }: Run): Status {
    if (target?.state === "running" || target?.state === "paused") return target.state;
    if (failed || target?.state !== "idle") return "failed";
    return unfinished > 0 ? "stuck" : "finished";
  }

  #follow(run: Run): void {
    if (this.#run !== run || run.rewinding) return;
    const status = this.#statusOf(run);
    if (status === "stuck" && this.#status !== "stuck") {
      this.console.add({ level: "warn", text: "A top-level await is waiting for a promise that nothing can settle." });
    }
    this.#frame = 0;
    const location = run.debugger?.pause?.location;
    if (location) this.showFile(positionOf(location).file);
    this.#setStatus(status);
  }

  #setStatus(status: Status): void {
    this.#status = status;
    this.#moment++;
    clearInterval(this.#ticker);
    if (status !== "running") {
      this.#readEngine();
      return this.#notifier.flush("status", "view", "console", "modules");
    }
    this.#ticker = setInterval(() => {
      this.#moment++;
      this.#readEngine();
      this.#notifier.now("tick");
    }, TICK_MS);
    // Most steps are over before this is heard, so the panels do not flicker.
    this.#notifier.soon("view");
    this.#notifier.now("status");
  }

  /** Keeps what is still shown once the sandbox is gone. */
  #readEngine(): void {
    this.#usage = this.#run?.debugger?.usage ?? this.#usage;
    if (this.debugger && this.#status !== "running") this.modules.records = this.debugger.modules();
    else if (this.#status === "running") this.modules.records = [];
  }

  #end(): void {
    const run = this.#run;
    this.#readEngine();
    this.#run = undefined;
    clearInterval(this.#ticker);
    run?.ending.abort();
    run?.debugger?.dispose();
    this.consent.endRun();
  }

  #reset(): void {
    this.#end();
    this.console.rewind(0);
    this.modules.clear();
    this.#usage = { cpuMs: 0, memoryBytes: 0 };
  }
}
