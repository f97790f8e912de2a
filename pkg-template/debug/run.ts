// One sandbox under a debugger. A step back disposes of it and makes another.

import type { GuestError, LimitError } from "cloche";
import type { DebuggerOptions, Entry, ValueView } from "cloche/debug";
import { Agent, notify } from "../agent.ts";
import type { Clock } from "../clock.ts";
import type { Director, TaskName } from "../director.ts";
import type { Engine } from "../engine.ts";
import { ClosedError } from "../errors.ts";
import type { LoadedModule } from "../loader/fetcher.ts";
import { Action, DebugCommand, DebugEvent } from "../protocol.ts";
import { readModuleRecords } from "../reports.ts";
import type { RealmState } from "../transfer/crossings.ts";
import type { Decoder } from "../transfer/decode.ts";
import type { Message } from "../transfer/encode.ts";
import type { Recording } from "./recording.ts";

export class Run implements Director {
  readonly seed: number;
  readonly loopClock: Clock;
  readonly guestClock: Clock;
  readonly paused: () => void;
  readonly agent: Agent;
  readonly realm: RealmState;
  isPaused = false;
  #isDisposed = false;
  readonly #recording: Recording;
  readonly #options: DebuggerOptions;
  #answer = "null";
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
    this.agent = new Agent(engine, { limits, modules, onError, onConsole: onConsole && withValues }, this);
    this.realm = this.agent.createRealm();
    if (globals) this.agent.setGlobals(this.realm, Object.entries(globals), globals);
    this.tell(DebugCommand.Configure);
    if (exposeEngine) this.tell(DebugCommand.ExposeEngine);
  }

  tell(command: DebugCommand, number = 0, ...texts: string[]): void {
    this.agent.debug(this.realm, command, number, texts);
  }

  ask<Answer>(command: DebugCommand, number = 0, ...texts: string[]): Answer {
    this.tell(command, number, ...texts);
    return JSON.parse(this.#answer) as Answer;
  }

  start(entry: Entry): void {
    const [action, ...operands] =
      entry.type === "script" ? [Action.Script, entry.source, entry.url] : [Action.Import, entry.specifier, undefined];
    const { onResult, onError = console.error } = this.#options;
    const write = (message: Message): void => operands.forEach((operand) => message.add(operand));
    this.agent.start({ realm: this.realm, action, write }, undefined, {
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
    this.agent.wake();
  }

  dispose(): void {
    this.#isDisposed = true;
    this.agent.dispose();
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

  handle(event: DebugEvent, message: Decoder): void {
    const text = message.string();
    if (event === DebugEvent.Answer) this.#answer = text;
    else if (event === DebugEvent.Logged) this.#logged = JSON.parse(text) as ValueView[];
    else if (event === DebugEvent.Result) this.#results.push(...(JSON.parse(text) as ValueView[]));
    else
      for (const record of readModuleRecords(message))
        this.#announce({ type: text as "executing", url: record.url, record });
  }
}
