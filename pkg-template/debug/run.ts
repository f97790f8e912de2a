// One sandbox under a debugger. A step back disposes of it and makes another.

import type { GuestError, LimitError } from "cloche";
import type { DebuggerOptions, Entry, ValueView } from "cloche/debug";
import { SandboxHost, notify } from "../sandbox/host.ts";
import type { Clock } from "../sandbox/clock.ts";
import type { DebugEvent, DebuggerHooks, TaskName } from "../sandbox/debugger-hooks.ts";
import type { Engine } from "../engine/instance.ts";
import { ClosedError } from "../errors.ts";
import type { LoadedModule } from "../loader/fetcher.ts";
import { Action, type DebugSettings } from "#protocol";
import type { RealmState } from "../transfer/references.ts";
import { Message } from "../transfer/encode.ts";
import type { Lifetime, ObjectIds } from "./object-ids.ts";
import type { Recording } from "./recording.ts";

export const DEFAULT_SETTINGS: DebugSettings = {
  breakpointsActive: true,
  pausesOnCaught: false,
  pausesOnUncaught: false,
};

export class Run implements DebuggerHooks {
  readonly seed: number;
  readonly loopClock: Clock;
  readonly guestClock: Clock;
  readonly paused: () => void;
  readonly host: SandboxHost;
  readonly realm: RealmState;
  isPaused = false;
  #isDisposed = false;
  readonly #recording: Recording;
  readonly #options: DebuggerOptions;
  readonly #ids: ObjectIds;
  #logged: ValueView[] = [];
  readonly #results: ValueView[] = [];

  constructor(engine: Engine, options: DebuggerOptions, recording: Recording, ids: ObjectIds, onPause: () => void) {
    ({ seed: this.seed, loopClock: this.loopClock, guestClock: this.guestClock } = recording);
    this.#recording = recording;
    this.#options = options;
    this.#ids = ids;
    this.paused = () => {
      this.isPaused = true;
      queueMicrotask(() => this.#isDisposed || onPause());
    };
    const { onConsole, onError, limits, modules, globals, exposeEngine } = options;
    const withValues = (entry: Omit<Parameters<NonNullable<typeof onConsole>>[0], "values">): void =>
      onConsole?.({ ...entry, values: this.#logged.splice(0) });
    this.host = new SandboxHost(engine, { limits, modules, onError, onConsole: onConsole && withValues }, this);
    this.realm = this.host.realms.create();
    if (globals) this.host.realms.setGlobals(this.realm, Object.entries(globals), globals);
    this.command(() => engine.configureDebugger(DEFAULT_SETTINGS));
    if (exposeEngine) this.command(() => engine.exposeEngine());
  }

  /** A source text crosses in a message, which keeps its lone surrogates. */
  command<Result>(give: (engine: Engine) => Result, source?: string): Result {
    if (source === undefined) return this.host.connection.command(give);
    const message = new Message(this.host.references, this.realm);
    message.add(source);
    return this.host.connection.command(give, message);
  }

  /** Null if a limit stopped it. */
  view<View>(give: (engine: Engine) => View | null, lifetime: Lifetime = "pause", source?: string): View | null {
    return this.#ids.publish(this.command(give, source), lifetime);
  }

  /** For `resume` and `runToMoment`, which end the engine's pause. */
  setNextPause(give: (engine: Engine) => void): void {
    this.command(give);
    this.#ids.forget("pause");
  }

  start(entry: Entry): void {
    const [action, ...operands] =
      entry.type === "script" ? [Action.Script, entry.source, entry.url] : [Action.Import, entry.specifier, undefined];
    const { onResult, onError = console.error } = this.#options;
    const write = (message: Message): void => operands.forEach((operand) => message.add(operand));
    this.host.calls.start({ realm: this.realm, action, write }, undefined, {
      resolve: () => {
        const result = this.#results.shift();
        notify(() => onResult?.(entry, entry.type === "script" ? result : undefined), undefined);
      },
      reject(error) {
        if (!(error instanceof ClosedError)) notify(onError, error as GuestError | LimitError);
      },
    });
  }

  resume(give: (engine: Engine) => void): void {
    this.setNextPause(give);
    this.isPaused = false;
    this.host.loop.wake();
  }

  dispose(): void {
    this.#isDisposed = true;
    this.host.dispose();
    this.#ids.forget("pause");
    this.#ids.forget("log");
  }

  recordedTask(): TaskName | (() => void) | undefined {
    return this.#recording.tasks.peek();
  }

  tookTask(name: TaskName): void {
    this.#recording.tasks.next(() => name);
  }

  load(url: string, isJson: boolean, fetchText: () => Promise<LoadedModule>): Promise<LoadedModule> {
    return this.#recording.load(url, isJson, fetchText, () => !this.#isDisposed);
  }

  noteLoad(type: "requested" | "loaded" | "load-failed", url: string): void {
    this.#announce({ type, url, record: null });
  }

  #announce(event: Omit<Parameters<NonNullable<DebuggerOptions["onModuleEvent"]>>[0], "time">): void {
    const time = this.guestClock.timerTime();
    // The listener may look at the sandbox, which is in the middle of changing.
    queueMicrotask(() => this.#isDisposed || this.#options.onModuleEvent?.({ ...event, time }));
  }

  handle(event: DebugEvent): void {
    if (event.type === "logged") this.#logged = this.#ids.publish(event.values, "log");
    else if (event.type === "runEnded") this.#results.push(this.#ids.publish(event.result, "log"));
    else this.#announce({ type: event.step as "executing", url: event.record.url, record: event.record });
  }
}
