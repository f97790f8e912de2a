// One sandbox's state on the host's side. It joins the parts, and takes each of the engine's events to the right one.

import type { Event, Outcome } from "#protocol";
import type { Sandbox, SandboxOptions } from "cloche";
import { Connection, type Listener } from "../engine/connection.ts";
import type { Engine } from "../engine/instance.ts";
import { Loader } from "../loader/index.ts";
import { Decoder } from "../transfer/decode.ts";
import { collectNow, collectSoon } from "../transfer/host-collector.ts";
import { References } from "../transfer/references.ts";
import { Calls } from "./calls.ts";
import { createClock } from "./clock.ts";
import type { DebuggerHooks } from "./debugger-hooks.ts";
import { EventLoop } from "./event-loop.ts";
import { HostWork } from "./host-work.ts";
import { Loads } from "./loads.ts";
import { chooseSeed, DEFAULT_LIMITS, resolveLimits, stressOptions } from "./options.ts";
import { Realms } from "./realms.ts";
import { exhaustionError, limitError } from "./reports.ts";
import { endSlice } from "./scheduler.ts";
import { OptionChecker } from "./stray-options.ts";

const OUT_OF_MEMORY = "The sandbox ran out of memory, and is closed";

/** What an observer throws is no business of the guest's. */
export function notify<Value>(observer: (value: Value) => void, value: Value): void {
  try {
    observer(value);
  } catch (error) {
    console.error(error);
  }
}

export class SandboxHost implements Listener {
  readonly optionChecker = new OptionChecker();
  readonly connection = new Connection(this);
  readonly realms = new Realms(this);
  readonly hostWork = new HostWork(this);
  readonly references: References;
  readonly calls: Calls;
  readonly loads: Loads;
  readonly loop: EventLoop;
  readonly hooks: DebuggerHooks | undefined;
  readonly #onConsole: NonNullable<SandboxOptions["onConsole"]>;
  #usage = { memoryBytes: 0, fuel: 0, cpuMs: 0 };

  constructor(engine: Engine, options: SandboxOptions, hooks?: DebuggerHooks) {
    const { deterministic } = options;
    const clock = hooks?.loopClock ?? createClock(deterministic);
    const limits = resolveLimits(options.limits, DEFAULT_LIMITS);
    const onError = options.onError ?? ((error) => console.error(error));
    this.hooks = hooks;
    this.references = new References(this, Boolean(deterministic));
    this.calls = new Calls(this, limits, (error) => notify(onError, error));
    this.loads = new Loads(this, new Loader(options.modules ?? {}, limits.memoryBytes));
    this.loop = new EventLoop(this.connection, clock, () => this.hostWork.promises.size + this.loads.count > 0, hooks);
    this.#onConsole = options.onConsole ?? (({ level, text }) => console[level]("%s", text));
    this.connection.open(engine, hooks?.guestClock ?? clock, {
      memoryBytes: limits.memoryBytes,
      callDepth: limits.callDepth,
      seed: hooks?.seed ?? chooseSeed(deterministic),
      isDeterministic: Boolean(deterministic),
      isRepeatable: Boolean(hooks ?? deterministic),
      hasSmallStack: "WorkerGlobalScope" in globalThis,
      compiles: !hooks && (options.jit ?? stressOptions().isEager),
      ...stressOptions(),
    });
  }

  get usage(): Sandbox["usage"] {
    this.#measure();
    return { ...this.#usage };
  }

  #measure(): void {
    this.connection.commandUnlessClosed((engine) => {
      this.#usage = { memoryBytes: engine.memoryUsed(), fuel: engine.fuelUsed(), cpuMs: engine.timeUsed() };
    });
  }

  dispose(): void {
    this.#measure();
    this.connection.close("The sandbox has been disposed of");
  }

  exhausted(): void {
    // The engine is in the middle of an allocation, so the embedder's code may run only once it is closed.
    const wasAwaited = this.calls.rejectAll(exhaustionError);
    this.connection.close(OUT_OF_MEMORY);
    if (!wasAwaited) this.calls.reject(undefined, exhaustionError());
  }

  closed(): void {
    this.calls.rejectAll(() => this.connection.closedError());
    this.loads.abortAll();
    this.hostWork.promises.clear();
    this.references.hostFunctions.clear();
    this.#usage.memoryBytes = 0;
    this.loop.stop();
  }

  resolve(specifier: string, baseUrl: string | undefined): string {
    return this.loads.loader.resolve(specifier, baseUrl);
  }

  /** A call that `onError` makes is a new one, not a nested one: the budget that failed may have nothing left. */
  #handle(isNested: boolean, handle: () => void): void {
    const wasNested = this.calls.isNested;
    this.calls.isNested = isNested;
    handle();
    this.calls.isNested = wasNested;
  }

  settle(call: number | undefined, outcome: Outcome, message: Uint8Array): void {
    this.#handle(false, () => this.calls.settle(call, outcome, new Decoder(message, this.references)));
  }

  callFunction(id: number, values: Uint8Array): void {
    this.#handle(true, () =>
      this.connection.offer(this.hostWork.callFunction(id, new Decoder(values, this.references))),
    );
  }

  notify(event: Event): void {
    this.#handle(event.type === "console", () => this.#dispatch(event));
  }

  #dispatch(event: Event): void {
    switch (event.type) {
      case "limitReached":
        return this.calls.reject(event.call ?? undefined, limitError(event, this.references.heldCount));
      case "cancelled":
        return this.calls.noteCancelled(event.call);
      case "outOfMemory":
        this.#measure();
        return this.connection.close(OUT_OF_MEMORY);
      case "callForgotten":
        return this.calls.forgetSignal(event.call);
      case "console":
        return notify(this.#onConsole, { level: event.level, text: event.text });
      case "load":
        return this.loads.request(event.load, event.url, event.isJson);
      case "loadWithdrawn":
        return this.loads.withdraw(event.load);
      case "promiseDropped":
        return void this.hostWork.promises.delete(event.promise);
      case "functionsCollected":
        return event.functions.forEach((id) => this.references.hostFunctions.delete(id));
      case "takeTurn":
        return endSlice();
      case "collectSoon":
        if (this.references.releasesEarly) collectSoon(this.connection);
        return endSlice();
      case "collectNow":
        collectNow();
        return this.references.releaseCollected();
      default:
        return this.hooks?.handle(event);
    }
  }
}
