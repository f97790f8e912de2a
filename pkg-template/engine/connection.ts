// The only way into a sandbox's wasm instance. Once the instance has trapped or been closed, it is never entered again.

import type { Bridge, EngineOptions } from "#protocol";
import { ClosedError } from "../errors.ts";
import type { Clock } from "../sandbox/clock.ts";
import type { Message } from "../transfer/encode.ts";
import type { Engine } from "./instance.ts";

/**
 * The bytes that these are given are the engine's memory, and last until the next command. Only the first three may
 * run the embedder's code.
 */
export interface Listener extends Pick<Bridge, "notify" | "settle" | "callFunction" | "resolve"> {
  /** The memory has reached its maximum, and the engine cannot go on. */
  exhausted(): void;
  closed(): void;
}

export class Connection {
  #engine: Engine | undefined;
  #outgoing: Message | undefined;
  #closure: { reason: string; options: ErrorOptions } | undefined;
  #fault: ErrorOptions | undefined;
  #depth = 0;
  readonly #listener: Listener;
  /** Keeps the guest functions that the last message names, since the engine may collect while it reads that. */
  protected held: Function[] | undefined;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  get isClosed(): boolean {
    return this.#closure !== undefined;
  }

  /** Whether the engine is on the stack. */
  get isInside(): boolean {
    return this.#depth > 0;
  }

  open(engine: Engine, clock: Clock, options: EngineOptions): void {
    const listener = this.#listener;
    const bridge: Bridge = {
      ...clock,
      resolve: (specifier, baseUrl) => listener.resolve(specifier, baseUrl),
      notify: (event) => this.#goOn(listener.notify(event)),
      settle: (call, outcome, message) => this.#goOn(listener.settle(call, outcome, message)),
      callFunction: (id, values) => this.#goOn(listener.callFunction(id, values)),
      exhausted: () => this.#goOn(listener.exhausted()),
      messageLength: () => this.#outgoing?.writer.length ?? 0,
      copyMessage: (target) => {
        this.#outgoing?.deliver(target);
        this.held = this.#outgoing?.heldFunctions;
        this.#outgoing = undefined;
      },
    };
    engine.start(bridge, options);
    this.#engine = engine;
  }

  /** If the embedder's code has closed the sandbox, this unwinds the engine's frames, whose state no longer matters. */
  #goOn<T>(answer: T): T {
    if (!this.#engine) throw this.closedError();
    return answer;
  }

  /** Throws only a ClosedError. The engine may take `message` before the next command. */
  command<Result>(give: (engine: Engine) => Result, message?: Message): Result {
    if (message) this.offer(message);
    this.#depth++;
    try {
      if (this.#engine) return give(this.#engine);
    } catch (cause) {
      // The fault may be that the host's stack is full, and then any call from here may fail too.
      this.#engine = undefined;
      this.#fault ??= { cause };
    } finally {
      this.#depth--;
    }
    this.close("The sandbox was closed by a fault in the engine", this.#fault);
    throw this.closedError();
  }

  /** For commands whose caller has no use for a ClosedError. */
  commandUnlessClosed(give: (engine: Engine) => void, message?: Message): void {
    try {
      if (!this.isClosed) this.command(give, message);
    } catch (error) {
      if (!this.isClosed) throw error;
    }
  }

  /** Holds a message for the engine to take. */
  offer(message: Message): void {
    this.#outgoing = message;
  }

  close(reason: string, options: ErrorOptions = {}): void {
    if (this.#closure) return;
    this.#closure = { reason, options };
    this.#engine = this.#outgoing = undefined;
    this.#listener.closed();
  }

  closedError(): ClosedError {
    return new ClosedError(this.#closure?.reason, this.#closure?.options);
  }
}
