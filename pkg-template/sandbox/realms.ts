// A sandbox's realms, and the globals that the embedder gives them.

import { Action } from "#protocol";
import type { ModuleRecordView } from "cloche";
import { ClosedError } from "../errors.ts";
import type { RealmState } from "../transfer/references.ts";
import type { Request } from "./calls.ts";
import type { SandboxHost } from "./host.ts";

const DISPOSED = "The realm has been disposed of";

export class Realms {
  readonly #host: SandboxHost;
  readonly #open = new Map<number, RealmState>();
  #count = 0;

  constructor(host: SandboxHost) {
    this.#host = host;
  }

  create(): RealmState {
    const realm = { id: this.#count++, isDisposed: false, hostFunctions: new WeakMap() };
    this.#host.connection.command((engine) => engine.createRealm(realm.id));
    this.#open.set(realm.id, realm);
    return realm;
  }

  find(id: number): RealmState | undefined {
    return this.#open.get(id);
  }

  /** The sandbox's own, which lasts as long as it does. */
  get first(): RealmState {
    return this.#open.get(0)!;
  }

  dispose(realm: RealmState): void {
    if (realm.isDisposed) return;
    realm.isDisposed = true;
    this.#open.delete(realm.id);
    this.#host.calls.cancel(new ClosedError(DISPOSED), (engine) => engine.disposeRealm(realm.id));
  }

  requireOpen(realm: RealmState | undefined): RealmState {
    if (this.#host.connection.isClosed) throw this.#host.connection.closedError();
    if (realm?.isDisposed !== false) throw new ClosedError(DISPOSED);
    return realm;
  }

  /** A function among the values has `self` as its `this`. */
  setGlobals(realm: RealmState, entries: [string, unknown][], self?: object): void {
    const write: Request["write"] = (message) => {
      for (const [name, value] of entries) message.add(name).add(value, `globals.${name}`, self);
    };
    this.#host.calls.runSync({ realm, action: Action.SetGlobals, write }, undefined);
  }

  inspectModules(realm: RealmState): ModuleRecordView[] {
    this.requireOpen(realm);
    return this.#host.connection.command((engine) => engine.viewModules(realm.id));
  }
}
