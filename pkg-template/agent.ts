// One sandbox's state on the host's side: its calls, its realms, and the host's work that its guest waits for.

import type { CallOptions, Limits, ModuleRecordView, Sandbox, SandboxOptions } from "cloche";
import { createClock } from "./clock.ts";
import { Connection, type Listener } from "./connection.ts";
import type { Director } from "./director.ts";
import type { Engine } from "./engine.ts";
import { ClosedError, type GuestError, LimitError } from "./errors.ts";
import { EventLoop } from "./event-loop.ts";
import { Loader } from "./loader/index.ts";
import { chooseSeed, DEFAULT_LIMITS, resolveLimits } from "./options.ts";
import { Action, Command, CONSOLE_LEVELS, type DebugCommand, Event, NO_CALL } from "./protocol.ts";
import { readExports, readGuestError, readLimitError, readModuleRecords } from "./reports.ts";
import { createServices, type Services } from "./services/index.ts";
import { endSlice } from "./scheduler.ts";
import { Signals } from "./signals.ts";
import { OptionChecker } from "./stray-options.ts";
import { Crossings, type Owner, type RealmState } from "./transfer/crossings.ts";
import { Decoder, isRefusal } from "./transfer/decode.ts";
import { isError, Message } from "./transfer/encode.ts";
import { collectNow, collectSoon } from "./transfer/host-collector.ts";

interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Everything that a call is, less its options. `write` adds the operands of the action. */
export interface Request {
  realm: RealmState;
  action: Action;
  write(message: Message): void;
}

/** A call from a host function has its caller's budget, and no limit besides unless it is given one. */
const NO_LIMITS = { ...DEFAULT_LIMITS, cpuMs: Infinity, fuel: Infinity };
const OUT_OF_MEMORY = "The sandbox ran out of memory, and is closed";
const LAST_CALL_ID = 2 ** 31 - 2;

let abortReason: DOMException | undefined;

/** One reason serves all: a guest can have 100,000 loads pending, and making one for each takes seconds. */
function abort(load: AbortController | undefined): void {
  load?.abort((abortReason ??= new DOMException("The module is no longer wanted", "AbortError")));
}

/** What an observer throws is no business of the guest's. */
export function notify<Value>(observer: (value: Value) => void, value: Value): void {
  try {
    observer(value);
  } catch (error) {
    console.error(error);
  }
}

export class Agent implements Listener, Owner {
  readonly optionChecker = new OptionChecker();
  readonly #connection = new Connection(this);
  readonly #loop: EventLoop;
  readonly #director: Director | undefined;
  readonly #loader: Loader;
  readonly #crossings: Crossings;
  readonly #signals = new Signals((id, reason) => this.#cancel(Command.AbortCall, id, reason));
  readonly #limits: Required<Limits>;
  readonly #onConsole: NonNullable<SandboxOptions["onConsole"]>;
  readonly #onError: NonNullable<SandboxOptions["onError"]>;
  readonly #realms = new Map<number, RealmState>();
  readonly #waiters = new Map<number, Waiter>();
  readonly #hostPromises = new Set<number>();
  /** A load that `sources` answers has nothing to abort. */
  readonly #loads = new Map<number, AbortController | undefined>();
  readonly #services: Services;
  #isInHostFunction = false;
  #realmCount = 0;
  #lastCallId = NO_CALL;
  #cancellation: unknown;
  #moduleRecords: ModuleRecordView[] = [];
  #usage = { memoryBytes: 0, fuel: 0, cpuMs: 0 };

  constructor(engine: Engine, options: SandboxOptions, director?: Director) {
    const clock = director?.loopClock ?? createClock(options.deterministic);
    this.#director = director;
    this.#limits = resolveLimits(options.limits, DEFAULT_LIMITS);
    this.#loader = new Loader(options.modules ?? {}, this.#limits.memoryBytes);
    this.#crossings = new Crossings(this, Boolean(options.deterministic));
    this.#loop = new EventLoop(this.#connection, clock, () => this.#hostPromises.size + this.#loads.size > 0, director);
    this.#services = createServices(Boolean(options.deterministic), director?.seed ?? options.deterministic?.seed);
    this.#onConsole = options.onConsole ?? (({ level, text }) => console[level]("%s", text));
    this.#onError = options.onError ?? ((error) => console.error(error));
    this.#connection.open(
      engine,
      this.#limits,
      director?.guestClock ?? clock,
      director?.seed ?? chooseSeed(options.deterministic),
    );
  }

  createRealm(): RealmState {
    const realm = { id: this.#realmCount++, isDisposed: false, hostFunctions: new WeakMap() };
    this.#connection.command(Command.CreateRealm, realm.id);
    this.#realms.set(realm.id, realm);
    return realm;
  }

  realm(id: number): RealmState | undefined {
    return this.#realms.get(id);
  }

  disposeRealm(realm: RealmState): void {
    if (realm.isDisposed) return;
    realm.isDisposed = true;
    this.#realms.delete(realm.id);
    this.#cancel(Command.DisposeRealm, realm.id, new ClosedError("The realm has been disposed of"));
  }

  dispose(): void {
    this.#measure();
    this.#connection.close("The sandbox has been disposed of");
  }

  exhausted(): void {
    const error = new LimitError(
      `The guest's memory has too many gaps to grow any more, and the sandbox is closed (limits.memoryBytes)`,
      "memory",
      "",
    );
    if (this.#waiters.size === 0) queueMicrotask(() => notify(this.#onError, error));
    for (const waiter of this.#waiters.values()) waiter.reject(error);
    this.#waiters.clear();
    this.#connection.close(OUT_OF_MEMORY);
  }

  closed(): void {
    for (const waiter of this.#waiters.values()) waiter.reject(this.#connection.closedError());
    for (const load of this.#loads.values()) abort(load);
    for (const table of [this.#waiters, this.#loads, this.#hostPromises, this.#crossings.hostFunctions]) table.clear();
    this.#usage.memoryBytes = 0;
    this.#signals.forgetAll();
    this.#loop.stop();
  }

  idle(): Promise<void> {
    return this.#loop.idle();
  }

  get usage(): Sandbox["usage"] {
    this.#measure();
    return { ...this.#usage };
  }

  #measure(): void {
    this.#unlessClosed(() => {
      const ask = (command: Command): number => this.#connection.command(command);
      this.#usage = { memoryBytes: ask(Command.MemoryUsed), fuel: ask(Command.FuelUsed), cpuMs: ask(Command.TimeUsed) };
    });
  }

  /** For commands whose caller has no use for a ClosedError. */
  #unlessClosed(commands: () => void): void {
    try {
      if (!this.#connection.isClosed) commands();
    } catch (error) {
      if (!this.#connection.isClosed) throw error;
    }
  }

  #cancel(command: Command, id: number, reason: unknown): void {
    this.#cancellation = reason;
    this.#unlessClosed(() => this.#connection.command(command, id));
    this.#loop.notice();
  }

  inspectModules(realm: RealmState): ModuleRecordView[] {
    this.#requireOpen(realm);
    this.#connection.command(Command.InspectModules, realm.id);
    return this.#moduleRecords.splice(0);
  }

  get isClosed(): boolean {
    return this.#connection.isClosed;
  }

  debug(realm: RealmState, command: DebugCommand, number: number, texts: string[]): void {
    const message = new Message(this.#crossings, realm);
    for (const text of texts) message.add(text);
    this.#connection.command(Command.Debug, command, number, texts.length && this.#connection.offer(message));
  }

  wake(): void {
    this.#loop.wake();
  }

  /** A function among the values has `self` as its `this`. */
  setGlobals(realm: RealmState, entries: [string, unknown][], self?: object): void {
    const write: Request["write"] = (message) => {
      for (const [name, value] of entries) message.add(name).add(value, `globals.${name}`, self);
    };
    this.runSync({ realm, action: Action.SetGlobals, write }, undefined);
  }

  #requireOpen(realm: RealmState | undefined): asserts realm {
    if (this.#connection.isClosed) throw this.#connection.closedError();
    if (realm?.isDisposed !== false) throw new ClosedError("The realm has been disposed of");
  }

  /** Copies a call's operands as they are now, and gives it a budget. */
  #open({ realm, write }: Request, options: CallOptions | undefined, waiter: Waiter): [number, Message] {
    const limits = resolveLimits(options?.limits, this.#isInHostFunction ? NO_LIMITS : this.#limits);
    this.optionChecker.call(options);
    const signal = options?.signal;
    const message = new Message(this.#crossings, realm);
    this.#requireOpen(realm);
    write(message);
    // A getter among the operands may have done anything.
    this.#requireOpen(realm);
    signal?.throwIfAborted();
    const id = (this.#lastCallId = (this.#lastCallId % LAST_CALL_ID) + 2);
    const origin = realm.id * 4 + (signal ? 2 : 0) + Number(this.#isInHostFunction);
    this.#connection.command(Command.OpenCall, id, origin, limits.cpuMs, limits.fuel);
    this.#waiters.set(id, waiter);
    if (signal) this.#signals.watch(id, signal);
    return [id, message];
  }

  run(request: () => Request, options: CallOptions | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => this.start(request(), options, { resolve, reject }));
  }

  /** The waiter hears at once, perhaps with the engine on the stack, and so before the next call logs anything. */
  start(request: Request, options: CallOptions | undefined, waiter: Waiter): void {
    const [id, message] = this.#open(request, options, waiter);
    this.#loop.queueCall(() => {
      this.#connection.command(Command.StartCall, id, request.action, this.#connection.offer(message));
    });
  }

  runSync(request: Request, options: CallOptions | undefined): unknown {
    let outcome: { value: unknown } | { error: unknown } | undefined;
    const waiter: Waiter = {
      resolve: (value) => void (outcome = { value }),
      reject: (error) => void (outcome = { error }),
    };
    this.#loop.finishPausedJob();
    const [id, message] = this.#open(request, options, waiter);
    this.#loop.notice();
    this.#unlessClosed(() =>
      this.#connection.command(Command.RunCall, id, request.action, this.#connection.offer(message)),
    );
    if (outcome && "value" in outcome) return outcome.value;
    throw outcome?.error;
  }

  functionCall(guestFunction: Function, args: readonly unknown[] = []): Request {
    const loan = this.#crossings.loanOf(guestFunction);
    if (!loan) throw new TypeError("The function did not come out of this sandbox");
    if (!Array.isArray(args)) throw new TypeError("The arguments must be an array");
    const { id, realm } = loan;
    this.#requireOpen(realm);
    if (!loan.isUsable()) throw new ClosedError("The function has been disposed of");
    const write = (message: Message): void => {
      message.add(id).heldFunctions.push(guestFunction);
      for (let index = 0; index < args.length; index++) message.add(args[index], `arguments[${index}]`);
    };
    return { realm, action: Action.Call, write };
  }

  call(guestFunction: Function, args?: unknown[], options?: CallOptions): Promise<unknown> {
    return this.run(() => this.functionCall(guestFunction, args), options);
  }

  release(id: number, isStillUnused: () => boolean): void {
    const release = (): void => {
      if (isStillUnused()) this.#connection.command(Command.ReleaseFunction, id);
    };
    if (this.#loop.hasQueuedCalls) this.#loop.queueCall(release);
    else this.#unlessClosed(release);
  }

  awaitGuestPromise(id: number): Promise<unknown> {
    return new Promise((resolve, reject) => this.#waiters.set(id, { resolve, reject }));
  }

  forwardHostPromise(id: number, promise: Promise<unknown>, realm: RealmState): void {
    const answer = (write: () => Message): void => {
      if (!this.#hostPromises.has(id)) return;
      const message = write();
      this.#loop.queueAnswer(`promise ${id}`, () => {
        if (this.#hostPromises.delete(id))
          this.#connection.command(Command.SettlePromise, id, this.#connection.offer(message));
      });
    };
    this.#hostPromises.add(id);
    promise.then(
      (value) => answer(() => this.#outcomeMessage(realm, () => value)),
      (error: unknown) => answer(() => this.#failureMessage(realm, error)),
    );
  }

  #outcomeMessage(realm: RealmState, compute: () => unknown): Message {
    try {
      return new Message(this.#crossings, realm).add(compute(), "result");
    } catch (error) {
      return this.#failureMessage(realm, error);
    }
  }

  #failureMessage(realm: RealmState, thrown: unknown): Message {
    let message = new Message(this.#crossings, realm);
    try {
      if (isError(thrown)) message.addBareError(thrown);
      else message.add(thrown, "thrown");
    } catch {
      const error = { name: "Error", message: "The host threw a value that has no copy" };
      message = new Message(this.#crossings, realm).addBareError(error);
    }
    message.isFailure = true;
    return message;
  }

  resolve(specifier: string, baseUrl: string | undefined): string {
    return this.#loader.resolve(specifier, baseUrl);
  }

  entryUrl(name: string): string {
    return this.#loader.entryUrl(name);
  }

  #load(id: number, url: string, isJson: boolean): void {
    const answer = (isFailure: boolean, ...fields: (string | boolean)[]): void => {
      if (!this.#loads.has(id)) return;
      this.#loop.queueAnswer(`load ${id}`, () => {
        this.#director?.noteLoad(isFailure ? "load-failed" : "loaded", url);
        const message = new Message(this.#crossings, this.#realms.get(0)!);
        message.isFailure = isFailure;
        for (const field of fields) message.add(field);
        if (this.#loads.delete(id)) this.#connection.command(Command.AnswerLoad, id, this.#connection.offer(message));
      });
    };
    this.#loads.set(id, undefined);
    this.#director?.noteLoad("requested", url);
    const given = this.#loader.givenSource(url);
    if (given !== undefined) return answer(false, given, url, false);
    const controller = new AbortController();
    this.#loads.set(id, controller);
    const fetchText = (): ReturnType<Loader["load"]> => this.#loader.load(url, isJson, controller.signal);
    (this.#director?.load(url, isJson, fetchText) ?? fetchText()).then(
      ({ text, finalUrl, isFile }) => answer(false, text, finalUrl, isFile),
      (error: unknown) => answer(true, (isError(error) && String(error.message)) || "the loader failed"),
    );
  }

  #withdrawLoad(id: number): void {
    const load = this.#loads.get(id);
    this.#loads.delete(id);
    // The embedder's `fetch` may be listening, and the engine is in the middle of ending a call.
    if (load) queueMicrotask(() => abort(load));
  }

  #takeWaiter(id: number): Waiter | undefined {
    if (id === NO_CALL)
      return { resolve() {}, reject: (error) => notify(this.#onError, error as GuestError | LimitError) };
    const waiter = this.#waiters.get(id);
    this.#waiters.delete(id);
    return waiter;
  }

  #callHost(id: number, message: Decoder): Message {
    const { realm, target, self } = this.#crossings.hostFunctions.get(id)!;
    const args: unknown[] = [];
    while (!message.isAtEnd) args.push(message.value(`arguments[${args.length}]`));
    const refusal = args.find(isRefusal);
    if (refusal) return this.#failureMessage(realm, refusal.error);
    return this.#outcomeMessage(realm, () => Reflect.apply(target, self, args));
  }

  handle(event: Event, id: number, bytes: Uint8Array): Message | void {
    const wasInHostFunction = this.#isInHostFunction;
    // A call that `onError` makes is a new one: the budget that failed may have nothing left.
    this.#isInHostFunction = event === Event.CallHost || event === Event.Console;
    const answer = this.#dispatch(event, id, new Decoder(bytes, this.#crossings));
    this.#isInHostFunction = wasInHostFunction;
    return answer;
  }

  #dispatch(event: Event, id: number, message: Decoder): Message | void {
    switch (event) {
      case Event.Returned: {
        const value = message.value("result");
        return isRefusal(value) ? this.#takeWaiter(id)?.reject(value.error) : this.#takeWaiter(id)?.resolve(value);
      }
      case Event.Exported:
        return this.#takeWaiter(id)?.resolve(readExports(message));
      case Event.Threw:
        return this.#takeWaiter(id)?.reject(readGuestError(message));
      case Event.Ended:
        return this.#takeWaiter(id)?.reject(readLimitError(message, this.#crossings.heldCount) ?? this.#cancellation);
      case Event.OutOfMemory:
        this.#measure();
        return this.#connection.close(OUT_OF_MEMORY);
      case Event.CallForgotten:
        return this.#signals.forget(id);
      case Event.CallHost:
        return this.#callHost(id, message);
      case Event.Service: {
        const service = this.#services[message.string()]!;
        const args: never[] = [];
        while (!message.isAtEnd) args.push(message.value() as never);
        return this.#outcomeMessage(this.#realms.get(0)!, () => service(...args));
      }
      case Event.Console:
        return notify(this.#onConsole, { level: CONSOLE_LEVELS[id]!, text: message.string() });
      case Event.Load:
        return this.#load(id, message.string(), message.value() === true);
      case Event.LoadWithdrawn:
        return this.#withdrawLoad(id);
      case Event.PromiseDropped:
        return void this.#hostPromises.delete(id);
      case Event.FunctionsCollected:
        while (!message.isAtEnd) this.#crossings.hostFunctions.delete((message.value() as number) >>> 0);
        return;
      case Event.CollectSoon:
        if (this.#crossings.releasesEarly) collectSoon();
        return endSlice();
      case Event.TakeTurn:
        return endSlice();
      case Event.CollectNow:
        collectNow();
        for (const unused of this.#crossings.takeCollected()) this.#connection.command(Command.ReleaseFunction, unused);
        return;
      case Event.Debug:
        return this.#director?.handle(id, message);
      case Event.Modules:
        this.#moduleRecords = readModuleRecords(message);
    }
  }
}
