// The embedder's calls into a sandbox, from their options to their outcomes.

import { Action, Outcome } from "#protocol";
import type { CallOptions, GuestError, LimitError, Limits } from "cloche";
import { ClosedError } from "../errors.ts";
import { type Decoder, isRefusal } from "../transfer/decode.ts";
import { Message } from "../transfer/encode.ts";
import type { RealmState } from "../transfer/references.ts";
import type { SandboxHost } from "./host.ts";
import { DEFAULT_LIMITS, resolveLimits } from "./options.ts";
import { readExports } from "./reports.ts";
import { Signals } from "./signals.ts";

export interface Waiter {
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

/** Everything that a call is, less its options. `write` adds the operands of the action. */
export interface Request {
  realm: RealmState;
  action: Action;
  /** The handle of the guest function to call. */
  callee?: bigint;
  write(message: Message): void;
}

/** A call from a host function has its caller's budget, and no limit besides unless it is given one. */
const NO_LIMITS = { ...DEFAULT_LIMITS, cpuMs: Infinity, fuel: Infinity };

export class Calls {
  /** Whether a call made now comes from code that the guest is waiting for. */
  isNested = false;
  readonly #host: SandboxHost;
  readonly #limits: Required<Limits>;
  /** For the errors that have no call. */
  readonly #bystander: Waiter;
  readonly #waiters = new Map<number, Waiter>();
  readonly #signals = new Signals((id, reason) => this.cancel(reason, (engine) => engine.abortCall(id)));
  #cancellation: unknown;

  constructor(host: SandboxHost, limits: Required<Limits>, onError: (error: GuestError | LimitError) => void) {
    this.#host = host;
    this.#limits = limits;
    this.#bystander = { resolve() {}, reject: onError };
  }

  /** Copies a call's operands as they are now, and gives it a budget. */
  #open(
    { realm, action, callee, write }: Request,
    options: CallOptions | undefined,
    waiter: Waiter,
  ): [number, Message] {
    const [host, isNested] = [this.#host, this.isNested];
    const { cpuMs, fuel } = resolveLimits(options?.limits, isNested ? NO_LIMITS : this.#limits);
    host.optionChecker.call(options);
    const signal = options?.signal;
    const message = new Message(host.references, realm);
    host.realms.requireOpen(realm);
    write(message);
    // A getter among the operands may have done anything.
    host.realms.requireOpen(realm);
    signal?.throwIfAborted();
    const id = host.connection.command((engine) =>
      engine.openCall(realm.id, action, callee, Boolean(signal), isNested, cpuMs, fuel),
    );
    this.#waiters.set(id, waiter);
    if (signal) this.#signals.watch(id, signal);
    return [id, message];
  }

  run(request: () => Request, options: CallOptions | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => this.start(request(), options, { resolve, reject }));
  }

  /** The waiter hears at once, perhaps with the engine on the stack, and so before the next call logs anything. */
  start(request: Request, options: CallOptions | undefined, waiter: Waiter): void {
    const { connection, loop } = this.#host;
    const [id, message] = this.#open(request, options, waiter);
    loop.queueCall(() => connection.command((engine) => engine.startCall(id), message));
  }

  runSync(request: Request, options: CallOptions | undefined): unknown {
    const { connection, loop } = this.#host;
    let outcome: { value: unknown } | { error: unknown } | undefined;
    const waiter: Waiter = {
      resolve: (value) => void (outcome = { value }),
      reject: (error) => void (outcome = { error }),
    };
    loop.finishPausedJob();
    const [id, message] = this.#open(request, options, waiter);
    loop.notice();
    connection.commandUnlessClosed((engine) => engine.runCall(id), message);
    if (outcome && "value" in outcome) return outcome.value;
    throw outcome?.error;
  }

  functionCall(guestFunction: Function, args: readonly unknown[] = []): Request {
    const loan = this.#host.references.loanOf(guestFunction);
    if (!loan) throw new TypeError("The function did not come out of this sandbox");
    if (!Array.isArray(args)) throw new TypeError("The arguments must be an array");
    const realm = this.#host.realms.requireOpen(loan.realm);
    if (!loan.isUsable()) throw new ClosedError("The function has been disposed of");
    const write = (message: Message): void => {
      message.heldFunctions.push(guestFunction);
      for (let index = 0; index < args.length; index++) message.add(args[index], `arguments[${index}]`);
    };
    return { realm, action: Action.Call, callee: loan.handle, write };
  }

  call(guestFunction: Function, args?: unknown[], options?: CallOptions): Promise<unknown> {
    return this.run(() => this.functionCall(guestFunction, args), options);
  }

  /** The engine treats a guest's promise that has crossed as a call. */
  awaitGuestPromise(id: number): Promise<unknown> {
    return new Promise((resolve, reject) => this.#waiters.set(id, { resolve, reject }));
  }

  /** The calls that `command` cancels reject with `reason`. */
  cancel(reason: unknown, command: Parameters<SandboxHost["connection"]["commandUnlessClosed"]>[0]): void {
    this.#cancellation = reason;
    this.#host.connection.commandUnlessClosed(command);
    this.#host.loop.notice();
  }

  #takeWaiter(id: number | undefined): Waiter | undefined {
    if (id === undefined) return this.#bystander;
    const waiter = this.#waiters.get(id);
    this.#waiters.delete(id);
    return waiter;
  }

  settle(id: number | undefined, outcome: Outcome, message: Decoder): void {
    const value = outcome === Outcome.Exports ? readExports(message) : message.value("result");
    const waiter = this.#takeWaiter(id);
    if (isRefusal(value)) waiter?.reject(value.error);
    else waiter?.resolve(value);
  }

  reject(id: number | undefined, error: unknown): void {
    this.#takeWaiter(id)?.reject(error);
  }

  noteCancelled(id: number): void {
    this.reject(id, this.#cancellation);
  }

  forgetSignal(id: number): void {
    this.#signals.forget(id);
  }

  /** Says whether any was waiting. */
  rejectAll(makeError: () => unknown): boolean {
    const waiters = [...this.#waiters.values()];
    this.#waiters.clear();
    this.#signals.forgetAll();
    for (const waiter of waiters) waiter.reject(makeError());
    return waiters.length > 0;
  }
}
