// The entry `cloche/debug`: the debugger that debug.d.ts describes.

import type { ModuleRecordView, Sandbox } from "cloche";
import type * as Api from "cloche/debug";
import { createClock } from "../sandbox/clock.ts";
import { compileEngine, type Engine, instantiateEngine } from "../engine/instance.ts";
import { ClosedError } from "../errors.ts";
import { requireString } from "../sandbox/options.ts";
import { DebugCommand } from "#protocol";
import { OptionChecker } from "../sandbox/stray-options.ts";
import { DISPOSE } from "../transfer/references.ts";
import { Recording } from "./recording.ts";
import { Run } from "./run.ts";

/** A moment numbers a chance to pause, and is the same in every replay. */
interface EnginePause extends Api.Pause {
  moment: number;
  previousStatement: number;
}

type Evaluation = ReturnType<Api.Debugger["evaluate"]>;

const NO_FRAME = -1;
const GOALS = [undefined, "over", "into", "out", "job", "module"] as const;
const EXCEPTION_MODES = ["none", "uncaught", "all"] as const;
const ANALYSIS_PARTS = ["tree", "scopes", "entries", "bytecode"] as const;

export async function createDebugger(options: Api.DebuggerOptions = {}): Promise<Api.Debugger> {
  new OptionChecker().sandbox(options, "createDebugger");
  const session = new Session(await compileEngine(options.wasm), options);
  return Object.assign(session, { [DISPOSE]: () => session.dispose() }) as unknown as Api.Debugger;
}

class Session implements Omit<Api.Debugger, typeof Symbol.dispose> {
  /** Stepping back needs it again, and `options.wasm` may be a Response, which can be read only once. */
  readonly #module: WebAssembly.Module;
  readonly #options: Api.DebuggerOptions;
  readonly #recording = new Recording(createClock(undefined));
  readonly #breakpoints = new Map<string, readonly number[]>();
  #run: Run;
  #state: Api.Debugger["state"] = "idle";
  #exceptions: Api.Debugger["pauseOnExceptions"] = "none";
  #breakpointsActive = true;
  /** The pauses so far, and what was done during or after each. */
  #pauses: EnginePause[] = [];
  #entries: { after: number; entry: Api.Entry }[] = [];
  #evaluations: { moment: number; source: string; frame: number }[] = [];
  #replay: { target: number; arrive(): void } | undefined;
  #idleWatch = 0;

  constructor(module: WebAssembly.Module, options: Api.DebuggerOptions) {
    this.#module = module;
    this.#options = options;
    this.#run = this.#newRun(instantiateEngine(module, options.limits));
  }

  #newRun(engine: Engine): Run {
    return new Run(engine, this.#options, this.#recording, () => this.#enginePaused());
  }

  get state(): Api.Debugger["state"] {
    return this.#state;
  }

  #setState(state: Api.Debugger["state"]): void {
    if (this.#state === state || this.#state === "closed") return;
    this.#state = state;
    this.#options.onStateChange?.(state);
  }

  get pause(): Api.Pause | undefined {
    if (this.#state !== "paused") return undefined;
    const { reason, location, exception } = this.#pauses.at(-1)!;
    return exception ? { reason, location, exception } : { reason, location };
  }

  get usage(): Sandbox["usage"] {
    return this.#run.host.usage;
  }

  get pauseOnExceptions(): Api.Debugger["pauseOnExceptions"] {
    return this.#exceptions;
  }

  set pauseOnExceptions(mode) {
    if (!EXCEPTION_MODES.includes(mode))
      throw new TypeError(`pauseOnExceptions must be one of ${EXCEPTION_MODES.join(", ")}`);
    this.#exceptions = mode;
    this.#configure();
  }

  get breakpointsActive(): boolean {
    return this.#breakpointsActive;
  }

  set breakpointsActive(isActive) {
    this.#breakpointsActive = isActive;
    this.#configure();
  }

  setBreakpoints(url: string, lines: readonly number[]): void {
    this.#breakpoints.set(requireString(url, "url"), [...lines]);
    this.#configure();
  }

  #configure(): void {
    if (this.#run.host.connection.isClosed) return;
    this.#run.tell(
      DebugCommand.Configure,
      EXCEPTION_MODES.indexOf(this.#exceptions) * 2 + Number(!this.#breakpointsActive),
    );
    for (const [url, lines] of this.#breakpoints) this.#run.tell(DebugCommand.SetBreakpoints, 0, url, lines.join());
  }

  run(entry: Api.Entry): void {
    if (this.#state === "closed") throw new ClosedError("The debugger is closed");
    if (entry.type === "script") requireString(entry.source, "source");
    requireString(entry.type === "script" ? entry.url : entry.specifier, entry.type === "script" ? "url" : "specifier");
    this.#entries.push({ after: this.#pauses.at(-1)?.moment ?? 0, entry: { ...entry } });
    this.#run.start(entry);
    if (this.#state !== "paused") this.#watchForIdle();
  }

  #watchForIdle(): void {
    const [watch, run] = [++this.#idleWatch, this.#run];
    void run.host.loop.idle().then(() => {
      if (watch !== this.#idleWatch || run.isPaused) return;
      // A step that ran off the end must not stop the next run.
      if (!run.host.connection.isClosed) run.tell(DebugCommand.Resume, 0);
      this.#endReplay();
      this.#recording.startClock();
      this.#setState(run.host.connection.isClosed ? "closed" : "idle");
    });
    this.#setState("running");
  }

  requestPause(): void {
    if (this.#state === "closed" || this.#run.isPaused || this.#replay) return;
    this.#run.tell(DebugCommand.Resume, GOALS.indexOf("into"));
  }

  resume(until?: (typeof GOALS)[number]): void {
    if (!GOALS.includes(until)) throw new TypeError(`Cannot resume until "${until}"`);
    if (this.#state !== "paused") return;
    this.#recording.startClock();
    this.#run.resume(DebugCommand.Resume, GOALS.indexOf(until));
    this.#watchForIdle();
  }

  #enginePaused(): void {
    const pause = this.#run.ask<EnginePause>(DebugCommand.Pause);
    if (this.#replay && pause.moment < this.#replay.target) {
      for (const { moment, source, frame } of this.#evaluations) {
        if (moment === pause.moment) this.#run.ask(DebugCommand.Evaluate, frame, source);
      }
      return this.#replayFrom(pause.moment, this.#replay.target);
    }
    const original = this.#pauses.at(-1)?.moment === pause.moment ? this.#pauses.pop() : undefined;
    this.#pauses.push({ ...pause, reason: original?.reason ?? pause.reason });
    this.#endReplay();
    this.#recording.stopClock();
    this.#setState("paused");
  }

  /** The moment that a step back leads to; zero if there is none. */
  get #earlierMoment(): number {
    if (this.#state === "idle") return this.#pauses.at(-1)?.moment ?? 0;
    return this.#state === "paused" ? (this.#pauses.at(-2)?.moment ?? this.#pauses.at(-1)!.previousStatement) : 0;
  }

  get canStepBack(): boolean {
    return this.#earlierMoment > 0;
  }

  async stepBack(): Promise<void> {
    const target = this.#earlierMoment;
    if (target === 0) return;
    const arrived = new Promise<void>((arrive) => (this.#replay = { target, arrive }));
    this.#idleWatch++;
    // Until the new sandbox is there, the old one answers for views.
    this.#run.isPaused = true;
    this.#setState("running");
    // A listener may have asked for this, so the old run is replaced only once the caller has returned.
    const engine = await Promise.resolve(this.#module)
      .then((module) => instantiateEngine(module, this.#options.limits))
      .catch((error: unknown) => {
        this.dispose();
        throw error;
      });
    if (this.#state === "closed") return;
    this.#run.dispose();
    this.#options.onRewind?.();
    this.#pauses = this.#pauses.filter(({ moment }) => moment <= target);
    this.#entries = this.#entries.filter(({ after }) => after < target);
    this.#evaluations = this.#evaluations.filter(({ moment }) => moment < target);
    this.#recording.rewind();
    this.#run = this.#newRun(engine);
    this.#configure();
    for (const { entry } of this.#entries) this.#run.start(entry);
    this.#replayFrom(0, target);
    return arrived;
  }

  #replayFrom(now: number, target: number): void {
    this.#run.resume(DebugCommand.RunToMoment, this.#evaluations.find(({ moment }) => moment > now)?.moment ?? target);
    this.#watchForIdle();
  }

  #endReplay(): void {
    if (!this.#replay) return;
    this.#recording.cut();
    this.#replay.arrive();
    this.#replay = undefined;
  }

  evaluate(source: string, frame = NO_FRAME): Evaluation {
    requireString(source, "source");
    const evaluate = (): Evaluation => this.#run.ask(DebugCommand.Evaluate, frame, source);
    if (this.#state === "paused") this.#evaluations.push({ moment: this.#pauses.at(-1)!.moment, source, frame });
    else if (!this.#replay) this.#recording.tasks.next(() => evaluate);
    try {
      return evaluate();
    } catch (error) {
      // Running out of memory is what closes a sandbox during a command.
      if (this.#state === "closed" || !(error instanceof ClosedError) || error.cause) throw error;
      this.#setState("closed");
      return { limit: "memory" };
    } finally {
      this.#run.host.loop.wake();
      if (this.#state === "idle") this.#watchForIdle();
    }
  }

  /** A closed sandbox has nothing to show, and a view that ran out of time gives what an evaluation would. */
  #view<View extends object>(empty: View, command: DebugCommand, number?: number, ...texts: string[]): View {
    const view = this.#run.host.connection.isClosed ? empty : this.#run.ask<View>(command, number, ...texts);
    return "limit" in view ? empty : view;
  }

  stack(): Api.ContextView[] {
    return this.#view([], DebugCommand.Stack);
  }

  environments(frame = NO_FRAME): Api.EnvironmentView[] {
    return this.#view([], DebugCommand.Environments, frame);
  }

  properties(id: number): Api.PropertyView[] {
    return this.#view([], DebugCommand.Properties, id);
  }

  queues(): ReturnType<Api.Debugger["queues"]> {
    const { jobs, timers } = this.#view<ReturnType<Api.Debugger["queues"]>>(
      { jobs: [], timers: [] },
      DebugCommand.Queues,
    );
    const now = this.#recording.loopClock.timerTime();
    return {
      jobs,
      timers: timers.map((timer) => ({ ...timer, dueInMs: Math.max(0, Math.round(timer.dueInMs - now)) })),
    };
  }

  modules(): ModuleRecordView[] {
    return this.#run.host.connection.isClosed ? [] : this.#run.host.realms.inspectModules(this.#run.realm);
  }

  analyze(
    source: string,
    type: "script" | "module",
    parts: readonly Api.AnalysisPart[] = ANALYSIS_PARTS,
  ): Api.Analysis {
    const flags = ANALYSIS_PARTS.reduce(
      (bits, part, index) => bits | (Number(parts.includes(part)) << (index + 1)),
      Number(type === "module"),
    );
    const tooSlow = { message: "The text takes too long to analyse", frames: "" };
    const answer = this.#view<Api.Analysis | typeof tooSlow>(
      tooSlow,
      DebugCommand.Analyze,
      flags,
      requireString(source, "source"),
    );
    if (!("message" in answer)) return answer;
    const [line = 1, column = 1] = /^\s+at :(\d+):(\d+)/.exec(answer.frames)?.slice(1).map(Number) ?? [];
    const before = source.split(/(?<=\r\n|\r(?!\n)|[\n\u2028\u2029])/, line - 1).join("");
    return { error: { message: answer.message, line, column, start: before.length + column - 1 } };
  }

  dispose(): void {
    this.#run.dispose();
    this.#endReplay();
    this.#setState("closed");
  }
}
