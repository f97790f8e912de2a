// What crosses by reference: functions and promises, in both directions.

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
  readonly id: number;
  /** Undefined if it was disposed of before the function crossed. */
  readonly realm: RealmState | undefined;
  isUsable(): boolean;
}

/** What the tables need of their sandbox. */
export interface Owner {
  realm(id: number): RealmState | undefined;
  call(guestFunction: Function, args: unknown[]): Promise<unknown>;
  /** Frees the guest's side, if `isStillUnused` says so when the calls already made have started. */
  release(id: number, isStillUnused: () => boolean): void;
  awaitGuestPromise(id: number): Promise<unknown>;
  forwardHostPromise(id: number, promise: Promise<unknown>, realm: RealmState): void;
}

export class Crossings {
  /** Those that the guest can reach. */
  readonly hostFunctions = new Map<number, HostFunction>();
  readonly #owner: Owner;
  readonly #guestFunctions = new Map<number, WeakRef<Function>>();
  readonly #loans = new WeakMap<Function, Loan>();
  readonly #collected: FinalizationRegistry<number> | undefined;
  #lastId = 0;

  /** The host's collector must not show in a deterministic run. */
  constructor(owner: Owner, isDeterministic: boolean) {
    this.#owner = owner;
    if (!isDeterministic) this.#collected = new FinalizationRegistry((id) => this.#release(id));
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

  guestFunction(id: number, realmId: number, length: number, name: string): Function {
    const known = this.#guestFunctions.get(id)?.deref();
    if (known) return known;
    const guestFunction = async (...args: unknown[]): Promise<unknown> => this.#owner.call(guestFunction, args);
    const realm = this.#owner.realm(realmId);
    const token = new WeakRef(guestFunction);
    const isHeld = (): boolean => this.#guestFunctions.get(id) === token;
    const dispose = (): void => {
      if (!isHeld()) return;
      this.#guestFunctions.delete(id);
      this.#collected?.unregister(token);
      this.#release(id);
    };
    Object.defineProperties(guestFunction, {
      length: { value: length },
      name: { value: name },
      [DISPOSE]: { value: dispose },
    });
    this.#guestFunctions.set(id, token);
    this.#loans.set(guestFunction, { id, realm, isUsable: () => isHeld() && realm?.isDisposed === false });
    this.#collected?.register(guestFunction, id, token);
    return guestFunction;
  }

  /** If not, a function is released only when the sandbox would otherwise run out of memory. */
  get releasesEarly(): boolean {
    return this.#collected !== undefined;
  }

  get heldCount(): number {
    return this.#guestFunctions.size;
  }

  /** Forgets the guest functions that the host has collected, without waiting to be told of them, and gives their ids. */
  takeCollected(): number[] {
    const ids = [...this.#guestFunctions].filter(([, token]) => !token.deref()).map(([id]) => id);
    for (const id of ids) this.#guestFunctions.delete(id);
    return ids;
  }

  /** The function may have crossed again in the meantime. */
  #release(id: number): void {
    this.#owner.release(id, () => {
      if (this.#guestFunctions.get(id)?.deref()) return false;
      this.#guestFunctions.delete(id);
      return true;
    });
  }

  guestPromise(id: number): Promise<unknown> {
    const promise = this.#owner.awaitGuestPromise(id);
    // The guest must not be able to end a Node process with a rejection that the embedder never asked for.
    promise.catch(() => {});
    return promise;
  }

  forward(id: number, promise: Promise<unknown>, realm: RealmState): void {
    this.#owner.forwardHostPromise(id, promise, realm);
  }
}
