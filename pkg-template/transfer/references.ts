// What crosses by reference: functions and promises, in both directions.

import type { SandboxHost } from "../sandbox/host.ts";

export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

export interface RealmState {
  readonly id: number;
  isDisposed: boolean;
  /** By function, and then by the object that it is a method of. */
  readonly hostFunctions: WeakMap<Function, WeakMap<object, HostFunction>>;
}

export interface HostFunction {
  readonly id: number;
  readonly realm: RealmState;
  readonly target: Function;
  readonly self: object | undefined;
}

/** A guest function that the host holds. */
export interface Loan {
  readonly handle: bigint;
  /** Undefined if it was disposed of before the function crossed. */
  readonly realm: RealmState | undefined;
  isUsable(): boolean;
}

export class References {
  /** Those that the guest can reach. */
  readonly hostFunctions = new Map<number, HostFunction>();
  readonly #host: SandboxHost;
  readonly #guestFunctions = new Map<bigint, WeakRef<Function>>();
  readonly #loans = new WeakMap<Function, Loan>();
  readonly #collected: FinalizationRegistry<bigint> | undefined;
  #lastId = 0;

  /** The host's collector must not show in a deterministic run. */
  constructor(host: SandboxHost, isDeterministic: boolean) {
    this.#host = host;
    if (!isDeterministic) this.#collected = new FinalizationRegistry((handle) => this.#release(handle));
  }

  nextId(): number {
    return (this.#lastId = (this.#lastId + 1) >>> 0);
  }

  hostFunction(
    realm: RealmState,
    target: Function,
    holder: object | undefined,
    self: object | undefined,
  ): HostFunction {
    let byHolder = realm.hostFunctions.get(target);
    if (!byHolder) realm.hostFunctions.set(target, (byHolder = new WeakMap()));
    let entry = byHolder.get(holder ?? target);
    if (!entry) byHolder.set(holder ?? target, (entry = { id: this.nextId(), realm, target, self }));
    return entry;
  }

  /** Undefined for a function that did not come out of this sandbox. */
  loanOf(guestFunction: Function): Loan | undefined {
    return this.#loans.get(guestFunction);
  }

  guestFunction(handle: bigint, realmId: number, length: number, name: string): Function {
    const known = this.#guestFunctions.get(handle)?.deref();
    if (known) return known;
    const guestFunction = async (...args: unknown[]): Promise<unknown> => this.#host.calls.call(guestFunction, args);
    const realm = this.#host.realms.find(realmId);
    const token = new WeakRef(guestFunction);
    const isHeld = (): boolean => this.#guestFunctions.get(handle) === token;
    const dispose = (): void => {
      if (!isHeld()) return;
      this.#guestFunctions.delete(handle);
      this.#collected?.unregister(token);
      this.#release(handle);
    };
    Object.defineProperties(guestFunction, {
      length: { value: length },
      name: { value: name },
      [DISPOSE]: { value: dispose },
    });
    this.#guestFunctions.set(handle, token);
    this.#loans.set(guestFunction, { handle, realm, isUsable: () => isHeld() && realm?.isDisposed === false });
    this.#collected?.register(guestFunction, handle, token);
    return guestFunction;
  }

  /** If not, a function is released only when the sandbox would otherwise run out of memory. */
  get releasesEarly(): boolean {
    return this.#collected !== undefined;
  }

  get heldCount(): number {
    return this.#guestFunctions.size;
  }

  /** Releases the guest functions that the host has collected, without waiting to be told of them. */
  releaseCollected(): void {
    for (const handle of this.#guestFunctions.keys()) this.#releaseIfUnused(handle);
  }

  /** The calls already made may name it, so they start first. */
  #release(handle: bigint): void {
    const { loop } = this.#host;
    if (loop.hasQueuedCalls) loop.queueCall(() => this.#releaseIfUnused(handle));
    else this.#releaseIfUnused(handle);
  }

  /** The function may have crossed again in the meantime. */
  #releaseIfUnused(handle: bigint): void {
    if (this.#guestFunctions.get(handle)?.deref()) return;
    this.#guestFunctions.delete(handle);
    this.#host.connection.commandUnlessClosed((engine) => engine.releaseFunction(handle));
  }

  guestPromise(id: number): Promise<unknown> {
    const promise = this.#host.calls.awaitGuestPromise(id);
    // The guest must not be able to end a Node process with a rejection that the embedder never asked for.
    promise.catch(() => {});
    return promise;
  }

  forward(id: number, promise: Promise<unknown>, realm: RealmState): void {
    this.#host.hostWork.forwardPromise(id, promise, realm);
  }
}
