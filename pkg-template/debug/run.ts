// One sandbox under a debugger. A step back disposes of it and makes another.

import type { GuestError, LimitError } from "cloche";
import type { DebuggerOptions, Entry, ValueView } from "cloche/debug";
import { SandboxHost, notify } from "../sandbox/host.ts";
import type { Clock } from "../sandbox/clock.ts";
import type { DebugEvent, DebuggerHooks, TaskName } from "../sandbox/debugger-hooks.ts";
import type { Engine } from "../engine/instance.ts";
import { ClosedError } from "../errors.ts";
import type { LoadedModule } from "../loader/fetcher.ts";
import { Action, DebugCommand } from "#protocol";
import type { RealmState } from "../transfer/references.ts";
import { Message } from "../transfer/encode.ts";
import type { Recording } from "./recording.ts";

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
  #logged: ValueView[] = [];
  readonly #results: ValueView[] = [];

  constructor(engine: Engine, options: DebuggerOptions, recording: Recording, onPause: () => void) {
    ({ seed: this.seed, loopClock: this.loopClock, guestClock: this.guestClock } = recording);
    this.#recording = recording;
    this.#options = options;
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
    this.tell(DebugCommand.Configure);
    if (exposeEngine) this.tell(DebugCommand.ExposeEngine);
  }

  tell(command: DebugCommand, number = 0, ...texts: string[]): string {
    const message = new Message(this.host.references, this.realm);
    for (const text of texts) message.add(text);
    return this.host.connection.command((engine) => engine.debug(command, number), message);
  }

  ask<Answer>(command: DebugCommand, number = 0, ...texts: string[]): Answer {
    return JSON.parse(this.tell(command, number, ...texts)) as Answer;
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

  resume(command: DebugCommand, number: number): void {
    this.tell(command, number);
    this.isPaused = false;
    this.host.loop.wake();
  }

  dispose(): void {
    this.#isDisposed = true;
    this.host.dispose();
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
    if (event.type === "logged") this.#logged = JSON.parse(event.json) as ValueView[];
    else if (event.type === "runEnded") this.#results.push(...(JSON.parse(event.json) as ValueView[]));
    else this.#announce({ type: event.step as "executing", url: event.record.url, record: event.record });
  }
}
