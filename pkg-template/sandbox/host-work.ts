// The embedder's functions and promises, which the guest calls and waits for.

import { type Decoder, isRefusal } from "../transfer/decode.ts";
import { isError, Message } from "../transfer/encode.ts";
import type { RealmState } from "../transfer/references.ts";
import type { SandboxHost } from "./host.ts";

export class HostWork {
  /** The promises that the guest waits for. */
  readonly promises = new Set<number>();
  readonly #host: SandboxHost;

  constructor(host: SandboxHost) {
    this.#host = host;
  }

  callFunction(id: number, message: Decoder): Message {
    const { realm, target, self } = this.#host.references.hostFunctions.get(id)!;
    const args: unknown[] = [];
    while (!message.isAtEnd) args.push(message.value(`arguments[${args.length}]`));
    const refusal = args.find(isRefusal);
    if (refusal) return this.#failure(realm, refusal.error);
    return this.outcome(realm, () => Reflect.apply(target, self, args));
  }

  forwardPromise(id: number, promise: Promise<unknown>, realm: RealmState): void {
    const { connection, loop } = this.#host;
    const answer = (write: () => Message): void => {
      if (!this.promises.has(id)) return;
      const message = write();
      loop.queueAnswer(`promise ${id}`, () => {
        if (this.promises.delete(id)) connection.command((engine) => engine.settlePromise(id), message);
      });
    };
    this.promises.add(id);
    promise.then(
      (value) => answer(() => this.outcome(realm, () => value)),
      (error: unknown) => answer(() => this.#failure(realm, error)),
    );
  }

  outcome(realm: RealmState, compute: () => unknown): Message {
    try {
      return new Message(this.#host.references, realm).add(compute(), "result");
    } catch (error) {
      return this.#failure(realm, error);
    }
  }

  #failure(realm: RealmState, thrown: unknown): Message {
    const begin = (): Message => new Message(this.#host.references, realm).markAsThrown();
    try {
      return isError(thrown) ? begin().addBareError(thrown) : begin().add(thrown, "thrown");
    } catch {
      return begin().addBareError({ name: "Error", message: "The host threw a value that has no copy" });
    }
  }
}
