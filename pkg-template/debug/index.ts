// The entry `cloche/debug`: the debugger that debug.d.ts describes.

import type { ModuleRecordView, Sandbox } from "cloche";
import type * as Api from "cloche/debug";
import { createClock } from "../sandbox/clock.ts";
import { compileEngine, type Engine, instantiateEngine } from "../engine/instance.ts";
import { ClosedError } from "../errors.ts";
import { requireString } from "../sandbox/options.ts";
import { type AnalysisRequest, type DebugSettings, ResumeUntil } from "#protocol";
import { OptionChecker } from "../sandbox/stray-options.ts";
import { DISPOSE } from "../transfer/references.ts";
import { ObjectIds } from "./object-ids.ts";
import { Recording } from "./recording.ts";
import { Run } from "./run.ts";

/** A moment numbers a chance to pause, and is the same in every replay. */
interface EnginePause extends Api.Pause {
  moment: number;
  previousStatement: number;
}

interface EngineQueues {
  jobs: Api.JobView[];
  timers: (Omit<Api.TimerView, "dueInMs"> & { dueAt: number })[];
}

type Evaluation = ReturnType<Api.Debugger["evaluate"]>;
type Until = Parameters<Api.Debugger["resume"]>[0];

const RESUME_UNTIL = new Map<Until, ResumeUntil>([
  [undefined, ResumeUntil.Breakpoint],
  ["over", ResumeUntil.Over],
  ["into", ResumeUntil.Into],
  ["out", ResumeUntil.Out],
  ["job", ResumeUntil.Job],
  ["module", ResumeUntil.ModuleEvent],
]);
const EXCEPTION_MODES = ["none", "uncaught", "all"] as const;
const ANALYSIS_PARTS = ["tree", "scopes", "entries", "bytecode"] as const;

/** A number that does not fit would wrap round, and name another line or frame. */
const fitsEngine = (number: number): boolean => number >= 0 && number < 2 ** 32;
const asFrame = (frame: number | undefined): number | undefined =>
  frame !== undefined && fitsEngine(frame) ? Math.floor(frame) : undefined;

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
  readonly #breakpoints = new Map<string, Uint32Array>();
  readonly #ids = new ObjectIds();
  #run: Run;
  #state: Api.Debugger["state"] = "idle";
  #exceptions: Api.Debugger["pauseOnExceptions"] = "none";
  #breakpointsActive = true;
  /** The pauses so far, and what was done during or after each. */
  #pauses: EnginePause[] = [];
  #entries: { after: number; entry: Api.Entry }[] = [];
  #evaluations: { moment: number; source: string; frame: number | undefined }[] = [];
  #replay: { target: number; arrive(): void } | undefined;
  #idleWatch = 0;

  constructor(module: WebAssembly.Module, options: Api.DebuggerOptions) {
    this.#module = module;
    this.#options = options;
    this.#run = this.#newRun(instantiateEngine(module, options.limits));
  }

  #newRun(engine: Engine): Run {
    return new Run(engine, this.#options, this.#recording, this.#ids, () => this.#enginePaused());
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
    const whole = Array.from(lines, Number).filter((line) => Number.isInteger(line) && fitsEngine(line));
    this.#breakpoints.set(requireString(url, "url"), Uint32Array.from(whole));
    this.#configure();
  }

  #configure(): void {
    if (this.#run.host.connection.isClosed) return;
    const settings: DebugSettings = {
      breakpointsActive: Boolean(this.#breakpointsActive),
      pausesOnCaught: this.#exceptions === "all",
      pausesOnUncaught: this.#exceptions !== "none",
    };
    this.#run.command((engine) => {
      engine.configureDebugger(settings);
      for (const [url, lines] of this.#breakpoints) engine.setBreakpoints(url, lines);
    });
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
      if (!run.host.connection.isClosed) run.setNextPause((engine) => engine.resume(ResumeUntil.Breakpoint));
      this.#endReplay();
      this.#recording.startClock();
      this.#setState(run.host.connection.isClosed ? "closed" : "idle");
    });
    this.#setState("running");
  }

  requestPause(): void {
    if (this.#state === "closed" || this.#run.isPaused || this.#replay) return;
    this.#run.setNextPause((engine) => engine.resume(ResumeUntil.Into));
  }

  resume(until?: Until): void {
    const nextPause = RESUME_UNTIL.get(until);
    if (nextPause === undefined) throw new TypeError(`Cannot resume until "${until}"`);
    if (this.#state !== "paused") return;
    this.#recording.startClock();
    this.#run.resume((engine) => engine.resume(nextPause));
    this.#watchForIdle();
  }

  #enginePaused(): void {
    const pause = this.#run.view<EnginePause>((engine) => engine.viewPause())!;
    if (this.#replay && pause.moment < this.#replay.target) {
      for (const { moment, source, frame } of this.#evaluations) {
        if (moment === pause.moment) this.#evaluate(source, frame);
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
    const stop = this.#evaluations.find(({ moment }) => moment > now)?.moment ?? target;
    this.#run.resume((engine) => engine.runToMoment(stop));
    this.#watchForIdle();
  }

  #endReplay(): void {
    if (!this.#replay) return;
    this.#recording.cut();
    this.#replay.arrive();
    this.#replay = undefined;
  }

  #evaluate(source: string, frame: number | undefined): Evaluation {
    return this.#run.view<Evaluation>((engine) => engine.evaluateInFrame(frame), "log", source) ?? { limit: "cpu" };
  }

  evaluate(source: string, frameNumber?: number): Evaluation {
    requireString(source, "source");
    const frame = asFrame(frameNumber);
    const evaluate = (): Evaluation => this.#evaluate(source, frame);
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

  /** A closed sandbox has nothing to show, and neither has a view that ran out of time. */
  #view<View>(empty: View, give: (engine: Engine) => View | null): View {
    return this.#run.host.connection.isClosed ? empty : (this.#run.view(give) ?? empty);
  }

  stack(): Api.ContextView[] {
    return this.#view([], (engine) => engine.viewStack());
  }

  environments(frameNumber?: number): Api.EnvironmentView[] {
    const frame = asFrame(frameNumber);
    return this.#view([], (engine) => engine.viewEnvironments(frame));
  }

  properties(id: number): Api.PropertyView[] {
    const handle = this.#ids.handleOf(id);
    return handle === undefined ? [] : this.#view([], (engine) => engine.viewProperties(handle));
  }

  queues(): ReturnType<Api.Debugger["queues"]> {
    const { jobs, timers } = this.#view<EngineQueues>({ jobs: [], timers: [] }, (engine) => engine.viewQueues());
    const now = this.#recording.loopClock.timerTime();
    return {
      jobs,
      timers: timers.map(({ dueAt, ...timer }) => ({ ...timer, dueInMs: Math.max(0, Math.round(dueAt - now)) })),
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
    requireString(source, "source");
    const request: AnalysisRequest = {
      isModule: type === "module",
      tree: parts.includes("tree"),
      scopes: parts.includes("scopes"),
      entries: parts.includes("entries"),
      bytecode: parts.includes("bytecode"),
    };
    const analysis = this.#run.host.connection.isClosed
      ? null
      : this.#run.command<Api.Analysis | null>((engine) => engine.analyze(request), source);
    return analysis ?? { error: { message: "The text takes too long to analyse", line: 1, column: 1, start: 0 } };
  }

  dispose(): void {
    this.#run.dispose();
    this.#endReplay();
    this.#setState("closed");
  }
}
